//! The fonts to print in, each as often as its weight says.

use std::error::Error;
use std::path::Path;

use blurread::lab::{Font, Random};

use crate::dice::Dice;

pub struct Fonts {
    fonts: Vec<Font>,
    cumulative_weights: Vec<f32>,
}

impl Fonts {
    /// Reads lines of a weight, a tab and a font's path.
    pub fn open(list: &Path) -> Result<Self, Box<dyn Error>> {
        let (mut fonts, mut cumulative_weights, mut total) = (Vec::new(), Vec::new(), 0.0);
        for line in std::fs::read_to_string(list)?.lines() {
            let (weight, path) = line.split_once('\t').ok_or("a line of the font list has no tab")?;
            fonts.push(Font::new(std::fs::read(path)?)?);
            total += weight.parse::<f32>()?;
            cumulative_weights.push(total);
        }
        Ok(Self { fonts, cumulative_weights })
    }

    /// A font that has all these characters, if a good many tries find one.
    pub fn having(&self, characters: &str, random: &mut Random) -> &Font {
        let mut pick = || {
            let drawn = random.between(0.0, self.cumulative_weights[self.fonts.len() - 1]);
            &self.fonts[self.cumulative_weights.partition_point(|&weight| weight < drawn)]
        };
        let found = (0..400).map(|_| pick()).find(|font| characters.chars().all(|character| font.has(character)));
        found.unwrap_or(&self.fonts[0])
    }
}

/// Whether a font draws its small letters as capitals, which have no descenders.
pub fn has_only_capitals(font: &Font) -> bool {
    font.set("p", 0.0).0.iter().all(|glyph| glyph.outline.bounds().max.y < 0.07)
}
