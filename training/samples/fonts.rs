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

    /// A font that has all these characters.
    pub fn having(&self, characters: &str, random: &mut Random) -> &Font {
        self.such_that(|font| characters.chars().all(|character| font.has(character)), random)
    }

    /// A font that suits, if a good many tries find one.
    pub fn such_that(&self, suits: impl Fn(&Font) -> bool, random: &mut Random) -> &Font {
        let mut pick = || {
            let drawn = random.between(0.0, self.cumulative_weights[self.fonts.len() - 1]);
            &self.fonts[self.cumulative_weights.partition_point(|&weight| weight < drawn)]
        };
        let found = (0..2000).map(|_| pick()).find(|font| suits(font));
        found.unwrap_or(&self.fonts[0])
    }
}

pub fn is_monospaced(font: &Font) -> bool {
    (font.set("i", 0.0).width() - font.set("m", 0.0).width()).abs() < 0.01
}

/// Whether a font is upright, and its capitals and figures are of one height.
pub fn is_plain(font: &Font) -> bool {
    let ink = |text: &str| font.set(text, 0.0).0.first().map(|glyph| glyph.outline.bounds());
    let is_upright = ink("l").is_some_and(|stem| stem.width() < 0.3);
    is_upright && ink("0").is_some_and(|zero| zero.height() > 0.9) && !has_only_capitals(font)
}

/// Whether a font draws its small letters as capitals, which have no descenders.
pub fn has_only_capitals(font: &Font) -> bool {
    font.set("p", 0.0).0.iter().all(|glyph| glyph.outline.bounds().max.y < 0.07)
}
