//! A line of the fused picture made level, and what a drawing of its text leaves unexplained.
//!
//! Pictures here lie on their side: each row of a plane is one column of print, so a character is one slice.

use nalgebra::{Matrix3, Vector3};

use crate::layout::{CAPITAL, Strip};
use crate::optics::to_linear;
use crate::picture::{Plane, Point, add_scaled, dot};

/// Samples from above the ascenders to below the descenders, and the one of them on the baseline.
pub const ROWS: usize = 20;
pub const BASELINE: f32 = 14.5;

/// Columns from a character's middle to the end of its picture: half the widest letter, and its blur.
pub const REACH: usize = 12;
pub const SPAN: usize = 2 * REACH + 1;

/// Blank columns at either end.
const MARGIN: usize = 2 * REACH;

/// Light and the height of the baseline are taken to change evenly over so many columns, and are fitted to about so
/// many such stretches on either side.
const EVEN: usize = 16;
const AROUND: f32 = 3.0;

/// A character at its place in a band.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub character: char,
    /// The column at the middle of its advance.
    pub at: f32,
}

#[derive(Clone)]
pub struct Band {
    /// The canvas's x at the first column, and its pixels to one sample.
    left: f32,
    step: f32,
    /// The canvas's y of the baseline at each column.
    baseline: Vec<f32>,
    /// The print, with paper at zero and ink about one.
    pub seen: Plane,
    /// That less the drawing.
    pub residual: Plane,
}

impl Band {
    /// Along a strip, at the size that makes `capital` pixels of the canvas [`CAPITAL`] samples.
    pub fn along(strip: &Strip, capital: f32) -> Self {
        let (step, last) = (capital / CAPITAL, strip.pixels.width() as f32 - 1.0);
        let (first, end) = (strip.middle(0.0).x, strip.middle(last).x);
        let (left, columns) = (first - MARGIN as f32 * step, ((end - first).max(0.0) / step) as usize + 2 * MARGIN);
        let mut traced = 0.0;
        let baseline = |column: usize| {
            while traced < last && strip.middle(traced).x < left + column as f32 * step {
                traced += 1.0;
            }
            strip.middle(traced).y + 0.5 * capital
        };
        let baseline: Vec<f32> = (0..columns).map(baseline).collect();
        let blank = Plane::filled(ROWS, columns, 0.0);
        // Tracing sways with the letters, and print does not.
        Self { left, step, baseline: smoothed(&baseline, 3 * EVEN), seen: blank.clone(), residual: blank }
    }

    /// The band's column at a point of the canvas.
    pub fn column(&self, at: Point) -> f32 {
        self.within((at.x - self.left) / self.step)
    }

    /// The point of the canvas in the middle of the line at a column.
    pub fn middle(&self, column: f32) -> Point {
        Point::new(self.left + column * self.step, self.baseline[column as usize] - 0.5 * CAPITAL * self.step)
    }

    /// The nearest column at which a character's picture fits.
    pub fn within(&self, column: f32) -> f32 {
        within(&self.seen, column)
    }

    /// Samples the picture, and fits the light and the baseline to a drawing of the text.
    pub fn level(&mut self, picture: &Plane, drawing: &Plane) {
        let raw = self.sampled(picture);
        let terms = |column: usize| {
            let drawn = drawing.row(column);
            let slope = |row: usize| 0.5 * (drawn[(row + 1).min(ROWS - 1)] - drawn[row.saturating_sub(1)]);
            [std::array::from_fn(|row| drawn[row]), [1.0; ROWS], std::array::from_fn(slope)]
        };
        let mut sums = vec![(Matrix3::zeros(), Vector3::zeros()); raw.height().div_ceil(EVEN)];
        for column in MARGIN..raw.height().saturating_sub(MARGIN) {
            let (terms, (normal, right)) = (terms(column), &mut sums[column / EVEN]);
            let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
            *normal += Matrix3::from_fn(|a, b| product(&terms[a], &terms[b]));
            *right += Vector3::from_fn(|a, _| product(&terms[a], raw.row(column)));
        }
        let fit = |here: usize| {
            let weight = |other: usize| 1e-4 + (-0.5 * (other.abs_diff(here) as f32 / AROUND).powi(2)).exp();
            let around = sums.iter().enumerate().map(|(other, sum)| (sum.0 * weight(other), sum.1 * weight(other)));
            let (normal, right) =
                around.fold((Matrix3::identity() * 1e-6, Vector3::zeros()), |a, b| (a.0 + b.0, a.1 + b.1));
            normal.cholesky().map_or(Vector3::x(), |normal| normal.solve(&right))
        };
        let fits: Vec<Vector3<f32>> = (0..sums.len()).map(fit).collect();
        let fit_at = |column: usize| {
            let place = (column as f32 / EVEN as f32 - 0.5).max(0.0);
            let fit = fits[place as usize].lerp(&fits[(place as usize + 1).min(fits.len() - 1)], place.fract());
            (fit.x.abs().max(1e-4).copysign(fit.x), fit.y, fit.z)
        };
        for (column, baseline) in self.baseline.iter_mut().enumerate() {
            let (contrast, _, rise) = fit_at(column);
            *baseline -= (rise / contrast).clamp(-1.0, 1.0) * self.step;
        }
        self.seen = self.sampled(picture);
        for column in 0..raw.height() {
            let (contrast, paper, _) = fit_at(column);
            self.seen.row_mut(column).iter_mut().for_each(|value| *value = (*value - paper) / contrast);
        }
        self.redraw(drawing);
    }

    pub fn redraw(&mut self, drawing: &Plane) {
        self.residual = self.seen.clone();
        add_scaled(self.residual.values_mut(), -1.0, drawing.values());
    }

    /// The share of the print's energy that the drawing leaves, as its two parts.
    pub fn unexplained(&self) -> (f32, f32) {
        let energy = |plane: &Plane| {
            let inner = &plane.values()[MARGIN * ROWS..plane.values().len() - MARGIN * ROWS];
            dot(inner, inner) - inner.iter().sum::<f32>().powi(2) / inner.len().max(1) as f32
        };
        (energy(&self.residual), energy(&self.seen))
    }

    fn sampled(&self, picture: &Plane) -> Plane {
        let mut raw = Plane::filled(ROWS, self.baseline.len(), 0.0);
        for (column, baseline) in self.baseline.iter().enumerate() {
            let top = Point::new(self.left + column as f32 * self.step, baseline - BASELINE * self.step);
            picture.sample_along(top, Point::new(0.0, self.step), raw.row_mut(column));
        }
        raw.map(to_linear)
    }
}

fn within(plane: &Plane, column: f32) -> f32 {
    column.max(REACH as f32).min((plane.height() - REACH - 2) as f32)
}

/// The two whole places that a character's picture is shared between: each one's first value, and its share.
fn places(at: f32) -> [(usize, f32); 2] {
    let first = (at as usize - REACH) * ROWS;
    [(first, 1.0 - at.fract()), (first + ROWS, at.fract())]
}

/// Adds `factor` times a character's picture, with its middle at a column.
pub fn stamp(plane: &mut Plane, picture: &[f32], at: f32, factor: f32) {
    for (first, share) in places(at) {
        add_scaled(&mut plane.values_mut()[first..][..SPAN * ROWS], factor * share, picture);
    }
}

/// Adds to `sum` `factor` times what lies about a column.
pub fn gather(sum: &mut [f32], plane: &Plane, at: f32, factor: f32) {
    for (first, share) in places(at) {
        add_scaled(sum, factor * share, &plane.values()[first..][..SPAN * ROWS]);
    }
}

/// Moves a character that is stamped at `at` one Gauss-Newton step towards where it leaves least, and says where.
pub fn nudge(residual: &mut Plane, picture: &[f32], at: f32) -> f32 {
    const MOST: f32 = 0.7;
    let (earlier, later) = (&picture[..(SPAN - 2) * ROWS], &picture[2 * ROWS..]);
    let steepness = 0.25 * (dot(earlier, earlier) + dot(later, later) - 2.0 * dot(earlier, later));
    let pull = |(first, share): (usize, f32)| {
        let around = &residual.values()[first + ROWS..][..earlier.len()];
        0.5 * share * (dot(around, earlier) - dot(around, later))
    };
    let step = places(at).into_iter().map(pull).sum::<f32>() / steepness.max(1e-6);
    let moved = within(residual, at + step.clamp(-MOST, MOST));
    stamp(residual, picture, at, 1.0);
    stamp(residual, picture, moved, -1.0);
    moved
}

/// The mean of the values up to `reach` away, and no further on one side than on the other, so slopes are kept.
fn smoothed(values: &[f32], reach: usize) -> Vec<f32> {
    let mean = |here: usize| {
        let reach = reach.min(here).min(values.len() - 1 - here);
        values[here - reach..=here + reach].iter().sum::<f32>() / (2 * reach + 1) as f32
    };
    (0..values.len()).map(mean).collect()
}
