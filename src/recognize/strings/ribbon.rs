//! A strip laid out column by column, so that any stretch of it is one slice.

use crate::layout::{STRIP_HEIGHT, Strip};
use crate::picture::dot;

/// The rows from ascenders to descenders: the thesis's y₀ to y₁.
pub const ROWS: usize = 20;
pub const TOP: usize = (STRIP_HEIGHT - ROWS) / 2;

pub struct Ribbon {
    values: Vec<f32>,
    /// The sum of the values and of their squares before each column.
    totals: Vec<(f64, f64)>,
}

impl Ribbon {
    pub fn new(strip: &Strip) -> Self {
        let pixels = &strip.pixels;
        let values: Vec<f32> =
            (0..pixels.width()).flat_map(|x| (TOP..TOP + ROWS).map(move |y| pixels[(x, y)])).collect();
        let mut totals = vec![(0.0, 0.0)];
        for column in values.chunks(ROWS) {
            let (sum, squares) = totals[totals.len() - 1];
            totals.push((sum + f64::from(column.iter().sum::<f32>()), squares + f64::from(dot(column, column))));
        }
        Self { values, totals }
    }

    pub(super) fn width(&self) -> usize {
        self.values.len() / ROWS
    }

    pub(super) fn columns(&self, start: usize, count: usize) -> &[f32] {
        &self.values[start * ROWS..][..count * ROWS]
    }

    /// A stretch's squared length once its mean is taken away (Eq. 4.2).
    pub(super) fn energy(&self, start: usize, count: usize) -> f32 {
        let (before, after) = (self.totals[start], self.totals[start + count]);
        ((after.1 - before.1 - (after.0 - before.0).powi(2) / (count * ROWS) as f64) as f32).max(1e-6)
    }
}
