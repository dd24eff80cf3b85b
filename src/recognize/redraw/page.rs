//! Fits a drawing of the text to a block of print: the typeface, its size, the blur, and each character's place.
//! Then each character's shape is corrected by its examples, as far as the page shows that they differ from the
//! typeface's.

use rayon::prelude::*;

use super::band::{BASELINE, Band, Placed, REACH, ROWS, SPAN, gather, nudge, stamp};
use super::shapes::{Shape, Shapes};
use crate::layout::CAPITAL;
use crate::picture::{Plane, Point, add_scaled, dot, median};
use crate::recognize::candidate::score;
use crate::recognize::typeface::Typeface;
use crate::sort::SortByFloat;

/// About so many characters decide the typeface, its size and the blur.
const SAMPLE: usize = 30;

/// So many lines show the blur well enough.
const BLUR_ROWS: usize = 3;

/// A character's ink and blur reach about so many columns beyond its width.
const OVERHANG: f32 = 1.2;

/// The most examples that a typeface's own shape can be worth.
const FULL_TRUST: f32 = 50.0;

/// A line with its text.
#[derive(Clone)]
pub struct Row {
    pub band: Band,
    /// Spaces too, each with the confidence in it.
    pub text: Vec<(Placed, f32)>,
}

pub struct Page<'a> {
    pub rows: Vec<Row>,
    pub shapes: Shapes<'a>,
    /// How many examples the typeface's own shape is worth.
    pub trust: f32,
}

impl Row {
    pub fn printed(&self) -> impl Iterator<Item = &(Placed, f32)> {
        self.text.iter().filter(|(placed, _)| placed.character != ' ')
    }

    fn drawing<'a>(&self, shapes: &'a Shapes, picture: fn(&'a Shape) -> &'a [f32]) -> Plane {
        let mut drawing = Plane::filled(ROWS, self.band.seen.height(), 0.0);
        for (Placed { character, at }, _) in self.printed() {
            stamp(&mut drawing, picture(shapes.of(*character)), *at, 1.0);
        }
        drawing
    }

    fn settle(&mut self, picture: &Plane, shapes: &Shapes) {
        self.band.level(picture, &self.drawing(shapes, |shape| &shape.picture));
        for _ in 0..2 {
            for (placed, _) in self.text.iter_mut().filter(|(placed, _)| placed.character != ' ') {
                placed.at = nudge(&mut self.band.residual, &shapes.of(placed.character).picture, placed.at);
            }
        }
    }

    /// Each two characters that follow one another in a word.
    pub fn pairs(&self) -> impl Iterator<Item = (Placed, Placed)> {
        let pairs = self.text.windows(2).map(|pair| (pair[0].0, pair[1].0));
        pairs.filter(|(a, b)| a.character != ' ' && b.character != ' ')
    }
}

/// The rows with most sure characters, up to a [`SAMPLE`] of them.
fn surest(rows: &[Row]) -> Vec<Row> {
    let (mut ranked, mut sample): (Vec<&Row>, Vec<Row>) = (rows.iter().collect(), Vec::new());
    let sure = |row: &Row| score(row.printed().map(|&(_, confidence)| confidence));
    ranked.sort_descending(|row| sure(row));
    for row in ranked {
        if sample.iter().map(|row| row.text.len()).sum::<usize>() < SAMPLE {
            sample.push(row.clone());
        }
    }
    sample
}

impl<'a> Page<'a> {
    /// With nothing fitted yet, and capitals `size` times as large as they were traced.
    pub fn new(rows: Vec<Row>, typeface: &'a Typeface, size: f32) -> Self {
        Self { rows, shapes: Shapes::new(typeface, Point::new(CAPITAL, CAPITAL) * size), trust: FULL_TRUST }
    }

    /// In the typeface that explains the print best.
    pub fn fitted(picture: &Plane, rows: Vec<Row>, typefaces: &[&'a Typeface]) -> Option<Self> {
        let few = surest(&rows);
        let tried = typefaces.par_iter().map(|typeface| {
            let mut page = Self::new(few.clone(), typeface, 1.0);
            page.fit_width();
            page.settle(picture);
            page.fit_typeface();
            page.settle(picture);
            page
        });
        let mut page = Self { rows, ..tried.min_by(|a, b| a.unexplained().total_cmp(&b.unexplained()))? };
        page.settle(picture);
        page.settle(picture);
        page.fit_typeface();
        page.settle(picture);
        page.trust = page.measured_trust();
        page.correct();
        page.settle(picture);
        page.correct();
        Some(page)
    }

    /// The share of the print's energy that the drawing leaves.
    pub fn unexplained(&self) -> f32 {
        let parts = self.rows.iter().map(|row| row.band.unexplained());
        let (left, all) = parts.fold((0.0, 1e-6), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        left / all
    }

    /// Fits the light, the baselines and the characters' places.
    pub fn settle(&mut self, picture: &Plane) {
        self.shapes.include(self.rows.iter().flat_map(Row::printed).map(|(placed, _)| placed.character));
        self.rows.par_iter_mut().for_each(|row| row.settle(picture, &self.shapes));
    }

    fn fit_typeface(&mut self) {
        self.fit_height();
        self.fit_width();
        self.fit_blur();
    }

    /// It must have been settled, and must be again.
    pub fn fit_blur(&mut self) {
        let rows = self.rows.iter().take(BLUR_ROWS);
        let pairs: Vec<_> = rows.map(|row| (row.drawing(&self.shapes, |shape| &shape.sharp), &row.band.seen)).collect();
        self.shapes.measure_blur(pairs.into_iter());
        self.shapes.clear();
    }

    /// From the steps between characters. Wide spacing is not taken for wide letters beyond a quarter.
    pub fn fit_width(&mut self) {
        let (mut seen, mut expected) = (1e-3, 1e-3);
        for (a, b) in self.rows.iter().flat_map(Row::pairs) {
            seen += b.at - a.at;
            expected += 0.5 * (self.shapes.advance(a.character) + self.shapes.advance(b.character));
        }
        self.shapes.scale.x = (self.shapes.scale.x * seen / expected).clamp(0.7 * CAPITAL, 1.25 * CAPITAL);
    }

    /// One Gauss-Newton step, of a stretch about the middle of the small letters.
    fn fit_height(&mut self) {
        let (mut pull, mut steepness) = (0.0, 1e-3);
        for Row { band, .. } in &self.rows {
            let columns = band.seen.values().chunks(ROWS).zip(band.residual.values().chunks(ROWS));
            for (seen, left) in columns {
                for row in 1..ROWS - 1 {
                    let slope = 0.5 * (seen[row + 1] - left[row + 1] - seen[row - 1] + left[row - 1]);
                    let change = slope * (BASELINE - 0.38 * CAPITAL - row as f32);
                    (pull, steepness) = (pull + change * left[row], steepness + change * change);
                }
            }
        }
        let height = self.shapes.scale.y * (1.0 + (pull / steepness).clamp(-0.08, 0.08));
        self.shapes.scale.y = height.clamp(0.8 * CAPITAL, 1.2 * CAPITAL);
    }

    /// What examples of one character leave in common is the typeface's error, and the rest is noise.
    /// Their ratio says how many examples the typeface is worth.
    fn measured_trust(&mut self) -> f32 {
        let (mut common, mut pairs, mut all, mut count) = (0.0, 1e-3, 0.0, 1e-3);
        for (character, _) in self.shapes.iter_mut() {
            let (mut sum, mut own, mut examples) = ([0.0; SPAN * ROWS], 0.0, 0.0);
            let middle = (REACH - 3) * ROWS..(REACH + 4) * ROWS;
            for row in &self.rows {
                for (placed, _) in row.printed().filter(|(placed, sure)| placed.character == character && *sure > 0.9) {
                    let mut left = [0.0; SPAN * ROWS];
                    gather(&mut left, &row.band.residual, placed.at, 1.0);
                    add_scaled(&mut sum, 1.0, &left);
                    (own, examples) = (own + dot(&left[middle.clone()], &left[middle.clone()]), examples + 1.0);
                }
            }
            if examples > 1.0 {
                common += (dot(&sum[middle.clone()], &sum[middle]) - own) / (examples - 1.0);
                (pairs, all, count) = (pairs + examples, all + own, count + examples);
            }
        }
        let common = (common / pairs).max(1e-6);
        ((all / count - common) / common).clamp(0.3, FULL_TRUST)
    }

    /// How freely each column of a character's picture may be corrected, from 0 to 1: hardly beyond its own width.
    pub fn freedom(advance: f32) -> [f32; SPAN] {
        let beyond = |column: usize| (column.abs_diff(REACH) as f32 - 0.5 * advance).max(0.0) / OVERHANG;
        std::array::from_fn(|column| 1e-4 + (-0.5 * beyond(column).powi(2)).exp())
    }

    /// How much an example counts, given the confidence in it.
    pub fn weight(confidence: f32) -> f32 {
        confidence.powi(3)
    }

    /// One round of ridge regression, a character at a time.
    fn correct(&mut self) {
        let (typeface, scale) = (self.shapes.typeface, self.shapes.scale.x);
        for (character, shape) in self.shapes.iter_mut() {
            let is_example = |(placed, _): &&(Placed, f32)| placed.character == character;
            let mut change = [0.0; SPAN * ROWS];
            shape.examples = 0.0;
            for row in &self.rows {
                for &(placed, confidence) in row.text.iter().filter(is_example) {
                    gather(&mut change, &row.band.residual, placed.at, Self::weight(confidence));
                    shape.examples += Self::weight(confidence);
                }
            }
            let freedom = Self::freedom(scale * typeface.advance(character).unwrap_or(0.8));
            for (index, change) in change.iter_mut().enumerate() {
                let trust = self.trust / freedom[index / ROWS];
                *change = (*change - trust * shape.correction[index]) / (shape.examples + trust);
            }
            add_scaled(&mut shape.correction, 1.0, &change);
            add_scaled(&mut shape.picture, 1.0, &change);
            for Row { band, text } in &mut self.rows {
                text.iter()
                    .filter(is_example)
                    .for_each(|(placed, _)| stamp(&mut band.residual, &change, placed.at, -1.0));
            }
        }
    }

    /// How far the step between two characters usually is from what their widths give, in samples.
    pub fn spacing_error(&self) -> f32 {
        let expected =
            |a: Placed, b: Placed| 0.5 * (self.shapes.advance(a.character) + self.shapes.advance(b.character));
        1.5 * median(self.rows.iter().flat_map(Row::pairs).map(|(a, b)| (b.at - a.at - expected(a, b)).abs()))
    }
}
