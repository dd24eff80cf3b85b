//! A font in, what Liu's reader needs out: each character's reference strings at each level of
//! degradation, and a Gaussian for each level by which a cell is diagnosed.

use std::sync::LazyLock;

use nalgebra::SMatrix;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::degradation::Degradation;
use super::glyphs::Original;
use super::progress::{OnProgress, each, ignore_progress};
use super::recipe::Recipe;
use crate::generate::{Font, Random};
use crate::picture::{Affine, Plane, Point, median};
use crate::recognize::syntactic::{
    Diagnoser, FEATURES, Features, Gaussian, Level, PER_CAPITAL, SIDE, Syntax, TIER_BYTES, features, primitives,
};

/// Cells of each level that the diagnosis is learnt from.
const DIAGNOSED: usize = 400;

const MOST_CHARACTERS: usize = 25_000;

/// Learns an alphabet in a font.
pub fn train_syntax(font: &Font, alphabet: &[char], report: OnProgress) -> Result<Syntax, String> {
    if alphabet.len() > MOST_CHARACTERS {
        return Err(format!("a syntactic model holds at most {MOST_CHARACTERS} characters"));
    }
    let originals = Original::all(font, alphabet)?;
    let levels = each("diagnosis", Level::ALL.len(), report, |level| examples(&originals, Level::ALL[level]))?;
    let strings = each("references", originals.len(), report, |category| {
        let glyph = [originals[category].centred()];
        Level::ALL.map(|level| {
            let strings =
                Degradation::references(level).map(|degradation| primitives(&degradation.cell(&glyph, PER_CAPITAL)));
            strings.each_ref().map(|string| &string[..level.tiers() * TIER_BYTES]).concat()
        })
    })?;
    let pitch = median(originals.iter().map(|original| original.advance));
    let in_squares = originals.iter().filter(|original| (original.advance - pitch).abs() < 0.01).count();
    Ok(Syntax {
        font: font.name(),
        characters: alphabet.to_vec(),
        pitch: (pitch > 1.15 && 10 * in_squares >= 9 * originals.len()).then_some(pitch),
        diagnoser: Diagnoser(std::array::from_fn(|level| gaussian(&levels[level]))),
        references: std::array::from_fn(|level| strings.iter().flat_map(|own| &own[level]).copied().collect()),
    })
}

/// Printable ASCII in the shipped Century. The first call trains it, and must not come from a worker.
pub fn built_in_syntax() -> &'static Syntax {
    static SYNTAX: LazyLock<Syntax> = LazyLock::new(|| {
        train_syntax(&Font::century(), &Recipe::default().alphabet(), &ignore_progress)
            .expect("the font has all of ASCII")
    });
    &SYNTAX
}

/// Cells as a reader meets them: alone or among neighbours, not quite in size or place, and with noise.
fn examples(originals: &[Original], level: Level) -> Vec<Features> {
    let mut random = Random::seed_from_u64(level as u64);
    let example = |_| {
        let [before, original, after] = [(); 3].map(|()| originals.choose(&mut random).unwrap_or(&originals[0]));
        let mut shapes = vec![original.ink.clone()];
        shapes.extend(original.flanked_by(before, after).into_iter().filter(|_| random.random_bool(0.6)));
        let centre = original.ink.mass().1 + Point::new(random.random_range(-0.1..0.1), random.random_range(-0.1..0.1));
        let shapes: Vec<_> = shapes.iter().map(|shape| shape.placed(Affine::shift(-centre))).collect();
        let mut cell =
            Degradation::sample(level, &mut random).cell(&shapes, PER_CAPITAL * random.random_range(0.9..1.1));
        let (noise, grain) = (random.random_range(0.001..0.06), random.random_range(0.0..1.5));
        let noise = Plane::from_fn(SIDE, SIDE, |_, _| random.random_range(-noise..noise)).blurred(grain);
        cell.update(&noise, |ink, noise| ink + noise);
        features(&cell)
    };
    (0..DIAGNOSED).map(example).collect()
}

/// The Gaussian of some cells' features.
fn gaussian(cells: &[Features]) -> Gaussian {
    let share = 1.0 / cells.len() as f32;
    let mean: Features = cells.iter().sum::<Features>() * share;
    let spread: SMatrix<f32, FEATURES, FEATURES> =
        cells.iter().map(|cell| (cell - mean) * (cell - mean).transpose() * share).sum();
    // A real camera is a little unlike the training in every feature.
    let factor = (spread + SMatrix::identity() * 1e-3).cholesky().and_then(|factor| factor.l().try_inverse());
    Gaussian { mean: mean.into(), whitening: factor.unwrap_or_else(SMatrix::identity).into() }
}
