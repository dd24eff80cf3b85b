//! Fits the coefficients of the confidence that a film's pooled readings get, on simulated films of random words.
//!
//! It prints the pair under which it is likeliest that just the right words were right, and how well that is calibrated.

use std::io::Write;

use blurread::lab::{COEFFICIENTS, Font, Random, Shoot, Support, supports};
use blurread::{LiveReader, Reader};
use rand::{RngExt, SeedableRng};

const FILMS: u64 = 150;
const FRAMES: usize = 50;

/// The support for each character of a word, and whether the word is right.
type Sample = (Vec<Support>, bool);

fn main() -> std::io::Result<()> {
    let samples: Vec<Sample> = (0..FILMS).flat_map(film).collect();
    let grid =
        (0..=25).flat_map(|repetition| (0..=20).map(move |dissent| [0.1 * repetition as f32, -0.5 * dissent as f32]));
    let best = grid.min_by(|a, b| loss(&samples, *a).total_cmp(&loss(&samples, *b))).unwrap_or(COEFFICIENTS);
    let mut out = std::io::stdout();
    writeln!(out, "{} words; in use {COEFFICIENTS:?}, best {best:.1?}", samples.len())?;
    for sureness in [0.0..0.5, 0.5..0.9, 0.9..0.99, 0.99..1.01] {
        let band: Vec<&Sample> = samples.iter().filter(|it| sureness.contains(&confidence(&it.0, best))).collect();
        let right = 100.0 * band.iter().filter(|it| it.1).count() as f32 / band.len() as f32;
        writeln!(out, "confidence {sureness:?}: {} words, {right:.1}% right", band.len())?;
    }
    Ok(())
}

/// The words that a live reader shows at a few moments of a film whose conditions are drawn by lot.
fn film(seed: u64) -> Vec<Sample> {
    let random = &mut Random::seed_from_u64(seed);
    let list: Vec<&str> =
        include_str!("../models/words.txt").lines().filter_map(|line| line.split(' ').next()).collect();
    let word = |_| match random.random_range(0..4) {
        0 => format!("{:.2}", random.random_range(0.0..900.0)),
        1 => (0..6).map(|_| char::from(random.sample(rand::distr::Alphanumeric))).collect(),
        _ => list[random.random_range(0..list.len())].into(),
    };
    let words: Vec<String> = (0..12).map(word).collect();
    let text = words.chunks(4).map(|line| line.join(" ")).collect::<Vec<_>>().join("\n");
    let mut shoot = Shoot {
        size: (384, 128),
        capital: random.random_range(4.0..9.0),
        // A camera at rest errs alike in frame after frame, as real film with its codec mostly does.
        shake: if random.random_bool(0.5) { 0.0 } else { random.random_range(0.0..7.0) },
        ..Shoot::default()
    };
    shoot.camera.lens.sigma = random.random_range(0.5..1.2);
    (shoot.camera.sensor.noise, shoot.camera.sensor.quality) =
        (random.random_range(0.003..0.04), Some(random.random_range(25..90)));
    let (mut reader, mut samples) = (LiveReader::new(&Reader::new()), Vec::new());
    for (number, frame) in (1..=FRAMES).zip(shoot.film(&Font::century(), &text, seed).0) {
        reader.push(&frame);
        let shown = if number % 25 == 0 { supports(&reader) } else { Vec::new() };
        let judged =
            |(text, supports): (String, _)| (supports, text.split(' ').all(|word| words.iter().any(|it| it == word)));
        samples.extend(shown.into_iter().filter(|(text, _)| !text.is_empty()).map(judged));
    }
    samples
}

fn confidence(word: &[Support], coefficients: [f32; 2]) -> f32 {
    word.iter().map(|support| support.confidence(coefficients)).product()
}

fn loss(samples: &[Sample], coefficients: [f32; 2]) -> f32 {
    let chance = |(word, is_right): &Sample| {
        let confidence = confidence(word, coefficients).clamp(1e-4, 1.0 - 1e-4);
        if *is_right { confidence } else { 1.0 - confidence }
    };
    -samples.iter().map(|sample| chance(sample).ln()).sum::<f32>()
}
