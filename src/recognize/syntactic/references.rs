//! A primitive string and its level in, the character with the nearest reference string out.

use serde::{Deserialize, Serialize};

use super::diagnosis::Diagnoser;
use super::levels::Level;
use super::primitives::{TIER_BYTES, distance};
use crate::recognize::confidence::closest;

/// What the syntactic reader knows of one font. Changing these fields makes a new version of the model file.
#[derive(Clone, Serialize, Deserialize)]
pub struct Syntax {
    pub font: String,
    pub characters: Vec<char>,
    /// The width in capitals that nearly all characters share, if they stand in squares as Chinese does.
    pub pitch: Option<f32>,
    pub diagnoser: Diagnoser,
    /// For each level, each character's three reference strings.
    pub references: [Vec<u8>; 7],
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

    pub fn is_consistent(&self) -> bool {
        let fits = |level: Level| {
            self.references[level as usize].len() == self.characters.len() * 3 * level.tiers() * TIER_BYTES
        };
        !self.characters.is_empty()
            && self.pitch.is_none_or(|pitch| (1.0..4.0).contains(&pitch))
            && Level::ALL.into_iter().all(fits)
    }
}
