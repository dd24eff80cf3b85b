//! How each character looks in the fused picture: a typeface's outline, blurred, plus what the page has taught.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::band::{BASELINE, REACH, ROWS, SPAN};
use crate::layout::CAPITAL;
use crate::picture::{Plane, Point};
use crate::recognize::typeface::Typeface;

/// Samples from the middle of the blur to its edge.
const BLUR_REACH: usize = 5;
const BLUR_SIDE: usize = 2 * BLUR_REACH + 1;

/// The blur's standard deviation in samples, before it is measured.
const FIRST_BLUR: f32 = 1.1;

#[derive(Clone)]
pub struct Shapes<'a> {
    pub typeface: &'a Typeface,
    /// Samples to one of the typeface's capitals, across and down.
    pub scale: Point,
    /// What lens, motion and fusion together make of a point.
    blur: Plane,
    shapes: BTreeMap<char, Shape>,
}

#[derive(Clone)]
pub struct Shape {
    pub sharp: Vec<f32>,
    /// Blurred, and with the correction.
    pub picture: Vec<f32>,
    /// How the page's own characters differ from the typeface's, and how many have shown that.
    pub correction: Vec<f32>,
    pub examples: f32,
}

impl<'a> Shapes<'a> {
    pub fn new(typeface: &'a Typeface, scale: Point) -> Self {
        let offset = |index: usize| (index as f32 - BLUR_REACH as f32) / FIRST_BLUR;
        let bell = Plane::from_fn(BLUR_SIDE, BLUR_SIDE, |x, y| (-0.5 * (offset(x).powi(2) + offset(y).powi(2))).exp());
        let total: f32 = bell.values().iter().sum();
        Self { typeface, scale, blur: bell.map(|value| value / total), shapes: BTreeMap::new() }
    }

    /// Draws those of the characters that it has not yet. One that the typeface lacks is blank.
    pub fn include(&mut self, characters: impl IntoIterator<Item = char>) {
        for character in characters {
            if !self.shapes.contains_key(&character) {
                self.shapes.insert(character, self.drawn(character));
            }
        }
    }

    /// Forgets all that is drawn, after the scale or the blur has changed.
    pub fn clear(&mut self) {
        self.shapes.clear();
    }

    /// It must have been included.
    pub fn of(&self, character: char) -> &Shape {
        &self.shapes[&character]
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (char, &mut Shape)> {
        self.shapes.iter_mut().map(|(&character, shape)| (character, shape))
    }

    /// A character's width in samples.
    pub fn advance(&self, character: char) -> f32 {
        self.scale.x * self.typeface.advance(character).unwrap_or(0.8)
    }

    fn drawn(&self, character: char) -> Shape {
        let start = Point::new(BASELINE, REACH as f32 - 0.5 * self.advance(character));
        let on_its_side = |at: Point| Point::new(at.y * self.scale.y, at.x * self.scale.x);
        let mut sharp = Plane::filled(ROWS, SPAN, 0.0);
        self.typeface.ink(character).mapped(|at| start + on_its_side(at)).paint(&mut sharp, 1.0);
        let picture = self.blur.correlated_with(&bordered(&sharp, BLUR_REACH)).into_values();
        Shape { sharp: sharp.into_values(), picture, correction: vec![0.0; ROWS * SPAN], examples: 0.0 }
    }

    /// Takes the blur that best turns each sharp drawing into what was seen, by least squares.
    pub fn measure_blur<'b>(&mut self, pairs: impl Iterator<Item = (Plane, &'b Plane)>) {
        let (mut own, mut cross) = (Plane::filled(2 * BLUR_SIDE - 1, 2 * BLUR_SIDE - 1, 0.0), self.blur.map(|_| 0.0));
        for (sharp, seen) in pairs {
            own.update(&sharp.correlated_with(&bordered(&sharp, 2 * BLUR_REACH)), |sum, more| sum + more);
            cross.update(&seen.correlated_with(&bordered(&sharp, BLUR_REACH)), |sum, more| sum + more);
        }
        // A pull towards the blur so far keeps a few characters from deciding every value.
        let pull = 0.01 * own[(2 * BLUR_REACH, 2 * BLUR_REACH)].max(CAPITAL);
        let lag = |a: usize, b: usize| 2 * BLUR_REACH + a - b;
        let normal = DMatrix::from_fn(BLUR_SIDE.pow(2), BLUR_SIDE.pow(2), |a, b| {
            own[(lag(a % BLUR_SIDE, b % BLUR_SIDE), lag(a / BLUR_SIDE, b / BLUR_SIDE))] + pull * f32::from(a == b)
        });
        let right = DVector::from_column_slice(cross.values()) + DVector::from_column_slice(self.blur.values()) * pull;
        if let Some(normal) = normal.cholesky() {
            self.blur = Plane::new(BLUR_SIDE, BLUR_SIDE, normal.solve(&right).data.into());
        }
    }
}

/// With zeros all round.
pub fn bordered(plane: &Plane, border: usize) -> Plane {
    let mut bordered = Plane::filled(plane.width() + 2 * border, plane.height() + 2 * border, 0.0);
    for y in 0..plane.height() {
        bordered.row_mut(y + border)[border..][..plane.width()].copy_from_slice(plane.row(y));
    }
    bordered
}
