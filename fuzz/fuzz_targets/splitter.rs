//! Any bytes split into the same parts however they arrive, and each part is one whole JPEG.

#![no_main]

use std::io::BufReader;

use blurread::lab::source::{Part, Splitter};

fn parts(bytes: &[u8], at_a_time: usize) -> Vec<Part> {
    let mut splitter = Splitter::new(BufReader::with_capacity(at_a_time, bytes));
    std::iter::from_fn(|| splitter.next_part().ok()?).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let found = parts(bytes, 1 << 12);
    assert_eq!(found, parts(bytes, 1 + bytes.len() % 7));
    for picture in found.into_iter().flatten() {
        assert!(picture.starts_with(b"\xFF\xD8") && picture.ends_with(b"\xFF\xD9"));
        assert_eq!(parts(&picture, 1 << 12), [Ok(picture)]);
    }
});
