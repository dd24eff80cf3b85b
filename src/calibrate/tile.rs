//! The middle of the pattern as a frame shows it, and the chart laid exactly over it.

use std::sync::LazyLock;

use nalgebra::{SMatrix, SVector};

use super::Projection;
use crate::generate::{Drawing, chart};
use crate::picture::{Affine, Frame, Plane, Point, correlation, dot};

/// The tile's side in pixels.
pub const SIDE: usize = 256;

/// How soft a printed edge is, as a standard deviation in millimetres. It is not the lens's doing.
const PRINT_SOFTNESS: f32 = 0.07;

/// The correlation with the chart below which something covers it.
const LEAST_MATCH: f32 = 0.8;

/// A quadratic in x and y, which takes up the markers' error, a rolling shutter and some distortion.
const TERMS: usize = 6;

/// The chart at samples to the millimetre: for measuring, and for aligning.
static SHARP: LazyLock<(Plane, Affine)> = LazyLock::new(|| {
    const SCALE: f32 = 12.0;
    // Painting and interpolating have each blurred it a little already.
    let remaining = ((PRINT_SOFTNESS * SCALE).powi(2) - 0.25).sqrt();
    (chart::drawing().painted(SCALE).blurred(remaining), Drawing::to_pixels(SCALE))
});
static SMOOTH: LazyLock<(Plane, Affine)> = LazyLock::new(|| (chart::drawing().painted(3.0), Drawing::to_pixels(3.0)));

pub struct Tile {
    /// In linear light.
    pub seen: Plane,
    corner: Point,
    to_chart: Projection,
    correction: [Point; TERMS],
}

impl Tile {
    /// `None` if the frame does not show the pattern clearly.
    pub fn aligned(frame: &Frame, place: Projection, gamma: f32) -> Option<Self> {
        let corner = place.at(chart::PATTERN.centre()) - Point::new(0.5, 0.5) * SIDE as f32;
        let corner = Point::new(corner.x.round(), corner.y.round());
        let linear: [f32; 256] = std::array::from_fn(|level| (level as f32 / 255.0).powf(gamma));
        let seen = frame
            .level(0)
            .crop((corner.x as isize, corner.y as isize), (SIDE, SIDE), |level| linear[usize::from(level)]);
        let mut tile = Self { seen, corner, to_chart: place.inverse(), correction: Default::default() };
        let (seen, weights) = (tile.seen.blurred(1.0).detail(8), tile.weights());
        let mut fit = 0.0;
        for _ in 0..4 {
            fit = tile.step(&seen, &weights)?;
        }
        (fit > LEAST_MATCH).then_some(tile)
    }

    /// The chart's reflectance, with `zoom` samples to the pixel.
    pub fn chart(&self, zoom: usize) -> Plane {
        self.painted(&SHARP, zoom)
    }

    /// One within the pattern, fading to nothing at its edge and the tile's.
    pub fn weights(&self) -> Plane {
        let fade = |inside: f32| {
            let share = inside.clamp(0.0, 1.0);
            share * share * (3.0 - 2.0 * share)
        };
        Plane::from_fn(SIDE, SIDE, |x, y| {
            let at = self.on_chart(Point::new(x as f32, y as f32));
            let (before, after) = (at - chart::PATTERN.min, chart::PATTERN.max - at);
            let from_edge = x.min(y).min(SIDE - 1 - x.max(y));
            fade(before.x.min(before.y).min(after.x).min(after.y) / 12.0) * fade(from_edge as f32 / 28.0)
        })
    }

    fn painted(&self, (chart, to_pixels): &(Plane, Affine), zoom: usize) -> Plane {
        let at = |x: usize, y: usize| Point::new(x as f32, y as f32) * (1.0 / zoom as f32);
        Plane::from_fn(SIDE * zoom, SIDE * zoom, |x, y| chart.linear_at(*to_pixels * self.on_chart(at(x, y))))
    }

    fn on_chart(&self, at: Point) -> Point {
        let corrected = self.correction.iter().zip(terms(at)).fold(at, |at, (&shift, term)| at + shift * term);
        self.to_chart.at(self.corner + corrected)
    }

    /// One Gauss-Newton step on the correction. Returns the correlation before it.
    fn step(&mut self, seen: &Plane, weights: &Plane) -> Option<f32> {
        type Row = SVector<f32, { 2 * TERMS }>;
        let expected = self.painted(&SMOOTH, 1).blurred(1.5).detail(8);
        let places = (1..SIDE - 1).step_by(2).flat_map(|y| (1..SIDE - 1).step_by(2).map(move |x| (x, y)));
        let places: Vec<(usize, usize)> = places.filter(|&at| weights[at] > 0.3).collect();
        let [found, wanted] = [seen, &expected].map(|plane| places.iter().map(|&at| plane[at]).collect::<Vec<f32>>());
        let gain = dot(&found, &wanted) / dot(&wanted, &wanted);

        // The seen slopes stand on one side, so that the step is right whatever the lens's blur.
        let (mut normal, mut pull) = (SMatrix::<f32, { 2 * TERMS }, { 2 * TERMS }>::zeros(), Row::zeros());
        for &(x, y) in &places {
            let terms = terms(Point::new(x as f32, y as f32));
            let row = |plane: &Plane| {
                let slope = [plane[(x + 1, y)] - plane[(x - 1, y)], plane[(x, y + 1)] - plane[(x, y - 1)]];
                Row::from_fn(|unknown, _| 0.5 * slope[unknown % 2] * terms[unknown / 2])
            };
            let slopes = row(&expected);
            normal += slopes * row(seen).transpose();
            pull += slopes * (seen[(x, y)] - gain * expected[(x, y)]);
        }
        let change = normal.lu().solve(&pull).filter(|change| change.amax() < 20.0)?;
        for (term, shift) in self.correction.iter_mut().enumerate() {
            *shift = *shift + Point::new(change[2 * term], change[2 * term + 1]);
        }
        Some(correlation(&found, &wanted))
    }
}

fn terms(at: Point) -> [f32; TERMS] {
    let Point { x, y } = at * (2.0 / SIDE as f32) - Point::new(1.0, 1.0);
    [1.0, x, y, x * x, x * y, y * y]
}
