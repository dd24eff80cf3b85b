//! Liu's adaptive reader: it diagnoses a character's degradation, and matches its primitive string
//! against the references for that level. A string is a few hundred bytes, so thousands of characters fit.

mod diagnosis;
mod levels;
mod primitives;

use std::sync::LazyLock;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::progress::{Report, each, unwatched};
use super::two_step::closest;
use super::{Original, Recipe};
use crate::generate::{Font, Random};
use crate::picture::{Affine, Plane, Point};
use diagnosis::{Diagnoser, Features, features};
pub use levels::Level;
#[cfg(feature = "lab")]
pub use levels::{Degradation, HEAVY, LIGHT, MOVED};
pub use primitives::{TIER_BYTES, distance, primitives};

/// The side of a cell, in samples, and the samples to a capital.
pub const SIDE: usize = 64;
pub const PER_CAPITAL: f32 = 40.0;

/// Cells of each level that the diagnosis is learnt from.
const DIAGNOSED: usize = 400;

const MOST_CHARACTERS: usize = 25_000;

/// What the syntactic reader knows of one font. Changing these fields makes a new version of the model file.
#[derive(Clone, Serialize, Deserialize)]
pub struct Syntax {
    pub font: String,
    pub characters: Vec<char>,
    /// The width in capitals that nearly all characters share, if they stand in squares as Chinese does.
    pub pitch: Option<f32>,
    pub diagnoser: Diagnoser,
    /// For each level, each character's three reference strings.
    references: [Vec<u8>; 7],
}

/// A cell's nearest character.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub character: char,
    pub confidence: f32,
    /// The distance to it, over the distance to an empty cell.
    pub misfit: f32,
}

impl Syntax {
    pub fn train(font: &Font, alphabet: &[char], report: Report) -> Result<Self, String> {
        if alphabet.len() > MOST_CHARACTERS {
            return Err(format!("a syntactic model holds at most {MOST_CHARACTERS} characters"));
        }
        let originals = Original::all(font, alphabet)?;
        let levels = each("diagnosis", Level::ALL.len(), report, |level| examples(&originals, Level::ALL[level]))?;
        let strings = each("references", originals.len(), report, |category| {
            let glyph = [originals[category].centred()];
            Level::ALL.map(|level| {
                let strings = level.references().map(|degradation| primitives(&degradation.cell(&glyph, PER_CAPITAL)));
                strings.each_ref().map(|string| &string[..level.tiers() * TIER_BYTES]).concat()
            })
        })?;
        let pitch = crate::picture::median(originals.iter().map(|original| original.advance));
        let in_squares = originals.iter().filter(|original| (original.advance - pitch).abs() < 0.01).count();
        Ok(Self {
            font: font.name(),
            characters: alphabet.to_vec(),
            pitch: (pitch > 1.15 && 10 * in_squares >= 9 * originals.len()).then_some(pitch),
            diagnoser: Diagnoser::learn(&levels),
            references: std::array::from_fn(|level| strings.iter().flat_map(|own| &own[level]).copied().collect()),
        })
    }

    /// Printable ASCII in the shipped Century. The first call trains it, and must not come from a worker.
    pub fn built_in() -> &'static Self {
        static SYNTAX: LazyLock<Syntax> = LazyLock::new(|| {
            Syntax::train(&Font::century(), &Recipe::default().alphabet(), &unwatched)
                .expect("the font has all of ASCII")
        });
        &SYNTAX
    }

    /// Eq. 7, with all the weight on one level.
    pub fn read(&self, string: &[u8], level: Level, allowed: impl Fn(char) -> bool) -> Option<Match> {
        let nearest = |own: &[u8]| {
            own.chunks(level.tiers() * TIER_BYTES).map(|reference| distance(string, reference)).min().unwrap_or(0)
        };
        let references = self.references(level).enumerate().filter(|&(category, _)| allowed(self.characters[category]));
        let distances: Vec<(usize, f32)> = references.map(|(category, own)| (category, nearest(own) as f32)).collect();
        let least = distances.iter().map(|&(_, distance)| distance).fold(f32::MAX, f32::min);
        let (category, confidence) = closest(distances.into_iter())?;
        let inked = distance(string, &vec![0; level.tiers() * TIER_BYTES]).max(1) as f32;
        Some(Match { character: self.characters[category], confidence, misfit: least / inked })
    }

    /// Each character's three strings for a level.
    pub fn references(&self, level: Level) -> impl Iterator<Item = &[u8]> {
        self.references[level as usize].chunks(3 * level.tiers() * TIER_BYTES)
    }

    pub(super) fn is_consistent(&self) -> bool {
        let fits = |level: Level| {
            self.references[level as usize].len() == self.characters.len() * 3 * level.tiers() * TIER_BYTES
        };
        !self.characters.is_empty()
            && self.pitch.is_none_or(|pitch| (1.0..4.0).contains(&pitch))
            && Level::ALL.into_iter().all(fits)
    }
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
        let mut cell = level.sample(&mut random).cell(&shapes, PER_CAPITAL * random.random_range(0.9..1.1));
        let (noise, grain) = (random.random_range(0.001..0.06), random.random_range(0.0..1.5));
        let noise = Plane::from_fn(SIDE, SIDE, |_, _| random.random_range(-noise..noise)).blurred(grain);
        cell.update(&noise, |ink, noise| ink + noise);
        features(&cell)
    };
    (0..DIAGNOSED).map(example).collect()
}
