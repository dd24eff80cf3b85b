//! A font's outlines and widths, as a model keeps them for drawing text.

use serde::{Deserialize, Serialize};

use crate::generate::Outline;
use crate::picture::Point;

/// Stored lengths are whole numbers, so many to a capital.
const STEPS: f32 = 128.0;

/// No glyph reaches further than so many capitals.
const REACH: f32 = 8.0;

/// Changing these fields, or their order, makes a new version of the model file.
#[derive(Clone, Serialize, Deserialize)]
pub struct Typeface {
    pub font: String,
    glyphs: Vec<Glyph>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Glyph {
    character: char,
    advance: i16,
    /// Each point as the step to it from the one before, which is shorter to store.
    polygons: Vec<Vec<[i16; 2]>>,
}

impl Typeface {
    /// Each character comes with its ink from the start of its baseline, and its advance. Lengths are in capitals.
    pub fn new<'a>(font: String, glyphs: impl Iterator<Item = (char, &'a Outline, f32)>) -> Self {
        let whole = |length: f32| (length.clamp(-REACH, REACH) * STEPS).round() as i16;
        let steps = |polygon: &Vec<Point>| {
            let mut last = [0, 0];
            let step = |at: &Point| {
                let from = std::mem::replace(&mut last, [whole(at.x), whole(at.y)]);
                [last[0] - from[0], last[1] - from[1]]
            };
            polygon.iter().map(step).collect()
        };
        let glyph = |(character, ink, advance): (char, &Outline, f32)| Glyph {
            character,
            advance: whole(advance),
            polygons: ink.0.iter().map(steps).collect(),
        };
        Self { font, glyphs: glyphs.map(glyph).collect() }
    }

    /// A character's width in capitals, if the font has it.
    pub fn advance(&self, character: char) -> Option<f32> {
        self.glyph(character).map(|glyph| (f32::from(glyph.advance) / STEPS).clamp(0.0, REACH))
    }

    /// Its ink in capitals, from the start of its baseline.
    pub fn ink(&self, character: char) -> Outline {
        let points = |steps: &Vec<[i16; 2]>| {
            let mut at = Point::default();
            let moved = |from: f32, by: i16| (from + f32::from(by) / STEPS).clamp(-REACH, REACH);
            let next = |&[x, y]: &[i16; 2]| {
                at = Point::new(moved(at.x, x), moved(at.y, y));
                at
            };
            steps.iter().map(next).collect()
        };
        Outline(self.glyph(character).into_iter().flat_map(|glyph| &glyph.polygons).map(points).collect())
    }

    fn glyph(&self, character: char) -> Option<&Glyph> {
        self.glyphs.iter().find(|glyph| glyph.character == character)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outline_comes_back_to_a_hundredth_of_a_capital() {
        let ink = Outline(vec![vec![Point::new(0.1, -1.0), Point::new(0.83, -0.4), Point::new(0.3, 0.27)]]);
        let typeface = Typeface::new(String::new(), [('a', &ink, 0.75)].into_iter());
        let back = typeface.ink('a').0.concat();
        assert!(back.len() == 3 && back.iter().zip(&ink.0[0]).all(|(&a, &b)| (a - b).length() < 0.01));
        assert_eq!((typeface.advance('a'), typeface.advance('b')), (Some(0.75), None));
    }
}
