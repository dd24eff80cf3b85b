//! The characters that a model is to learn, as a font draws them.

use crate::generate::{Font, Outline};
use crate::picture::Affine;

/// Lengths are in capitals.
pub struct Original {
    pub character: char,
    /// From the start of its baseline.
    pub ink: Outline,
    pub advance: f32,
}

impl Original {
    pub fn of(font: &Font, character: char) -> Self {
        let line = font.set(&character.to_string(), 0.0);
        let advance = line.width();
        Self { character, ink: Outline(line.0.into_iter().flat_map(|glyph| glyph.outline.0).collect()), advance }
    }

    /// The error says which characters the font lacks.
    pub fn all(font: &Font, alphabet: &[char]) -> Result<Vec<Self>, String> {
        let originals: Vec<Self> = alphabet.iter().map(|&character| Self::of(font, character)).collect();
        // A damaged font may hold a glyph of any size.
        let is_sound = |original: &Self| {
            let ink = original.ink.bounds();
            font.has(original.character) && ink.area() > 0.0 && ink.min.length().max(ink.max.length()) < 8.0
        };
        let missing: Vec<char> = originals.iter().filter(|one| !is_sound(one)).map(|one| one.character).collect();
        match missing.len() {
            0 if alphabet.is_empty() => Err("no characters were asked for".into()),
            0 => Ok(originals),
            1..=40 => Err(format!("the font has no glyph for: {}", String::from_iter(missing))),
            count => {
                Err(format!("the font has no glyph for: {} and {} more", String::from_iter(&missing[..20]), count - 20))
            }
        }
    }

    /// The ink about its centre of mass.
    pub fn centred(&self) -> Outline {
        self.ink.placed(Affine::shift(-self.ink.mass().1))
    }

    /// How far the centre of its ink lies below the middle of the line.
    pub fn drop(&self) -> f32 {
        self.ink.mass().1.y + 0.5
    }

    /// Two others as they would stand before and after it.
    pub fn flanked_by(&self, before: &Self, after: &Self) -> [Outline; 2] {
        [(before, -before.advance), (after, self.advance)]
            .map(|(other, start)| other.ink.placed(Affine::shift([start, 0.0].into())))
    }
}

/// The 3,755 commonest Chinese characters: level 1 of GB 2312.
pub fn gb2312() -> String {
    let codes = (0xB0..=0xD7_u8).flat_map(|row| (0xA1..=0xFE_u8).map(move |cell| [row, cell]));
    encoding_rs::GBK.decode(&codes.take(3755).flatten().collect::<Vec<u8>>()).0.into_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn level_one_runs_from_a_to_zuo() {
        let characters = super::gb2312();
        assert!(characters.starts_with('啊') && characters.ends_with('座') && characters.chars().count() == 3755);
    }
}
