//! The fixed-point networks against PyTorch, whose output `training/reference.py` has stored.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use blurread::lab::{ALPHABET, Network, Plane};

use crate::kit::fixture;

/// The largest difference from the stored output, which has a plane for each channel, of size `cells`.
fn largest_error(name: &str, size: (usize, usize), cells: (usize, usize), channels: usize) -> f32 {
    let bytes = std::fs::read(fixture(&format!("tests/networks/{name}.f16"))).unwrap();
    let mut input: Vec<f32> = bytes.as_chunks().0.iter().map(|&pair| half::f16::from_le_bytes(pair).into()).collect();
    let expected = input.split_off(size.0 * size.1);
    let network = Network::embedded(&std::fs::read(fixture(&format!("models/{name}.onnx"))).unwrap());
    assert_eq!(expected.len(), channels * cells.0 * cells.1);
    let output = network.run(&Plane::new(size.0, size.1, input));
    let error = |(index, expected): (usize, &f32)| {
        let (x, y, channel) = (index % cells.0, index / cells.0 % cells.1, index / (cells.0 * cells.1));
        (output.at(x, y, channel..channel + 1).sum::<f32>() - expected).abs()
    };
    expected.iter().enumerate().map(error).fold(0.0, f32::max)
}

#[test]
fn the_reading_networks_give_pytorchs_scores() {
    for (name, bound) in [("line", 0.3), ("lettering", 0.4)] {
        let error = largest_error(name, (96, 24), (24, 1), 2 * (1 + ALPHABET.chars().count()) + 6);
        // In nats, on scores that span about fifty. The median error is a tenth of this.
        assert!(error < bound, "{name}: {error}");
    }
}

#[test]
fn the_detector_gives_pytorchs_maps() {
    let error = largest_error("detector", (96, 64), (24, 16), 6);
    assert!(error < 0.1, "{error}");
}
