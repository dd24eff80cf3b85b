//! The smooth shift and gain that make a frame continue the surface where the two overlap.
//!
//! An affine pose leaves out perspective, the lens's distortion and the paper's curl, so it is right only to a few
//! pixels. Blocks are matched, and their shifts are spread by normalised convolution. Away from the overlap the
//! correction fades, so that the surface never drifts from the plane.

use rayon::prelude::*;

use super::surface::{CELL, Surface, brightness};
use crate::picture::{Affine, Plane, Point, cosine};
use crate::track::PosedFrame;

/// Surface pixels per pixel used for matching.
const REDUCTION: usize = 2;
/// The side of a matched block, in reduced pixels.
const BLOCK: usize = 40;

/// The largest shift, in reduced pixels. A longer search could match a row of print with the next.
const REACH: usize = 8;

/// The correlation above which a match is accepted.
const MIN_CORRELATION: f32 = 0.6;

/// A block whose detail has a lower root mean square than this, of full brightness, is blank.
const BLANK: f32 = 0.015;

pub struct Registration {
    /// For each block, the x and y shift from the surface to the frame.
    shifts: [Plane; 2],
    /// For each block, the log of the surface's brightness over the frame's.
    log_gains: Plane,
    /// The map from the surface's pixels to blocks.
    to_blocks: Affine,
    /// For each of the area's cells, the mean squared difference that remains, with brightness from 0 to 1.
    pub mismatch: Plane,
}

/// One block's measurements. Each is a value and its weight.
#[derive(Clone, Copy, Default)]
struct BlockMatch {
    shift: [(f32, f32); 2],
    log_gain: (f32, f32),
}

impl Registration {
    /// `area` is the left, top, width and height of the surface's pixels that the frame lies within.
    pub fn of(view: &PosedFrame, surface: &Surface, (left, top, width, height): (usize, usize, usize, usize)) -> Self {
        let (width, height) = (width / REDUCTION, height / REDUCTION);
        let from_reduced = Affine::shift(Point::new(left as f32, top as f32)) * Affine::from_binned(REDUCTION as f32);
        let to_frame = view.pose * surface.from_plane.inverse() * from_reduced;
        let new = view.frame.view(to_frame, (width, height), |value| value);
        let pixel = |x: usize, y: usize| surface.pixels[(left + x, top + y)];
        let shared = Plane::from_fn(width, height, |x, y| {
            let is_in_frame = view.frame.bounds().contains(to_frame * Point::new(x as f32, y as f32));
            is_in_frame && pixel(REDUCTION * x, REDUCTION * y)[3] != 0
        });
        // Beyond the overlap the surface is padded with the frame, so that its edge is not matched as a feature.
        let old = Plane::from_fn(width, height, |x, y| {
            let square = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| pixel(REDUCTION * x + i, REDUCTION * y + j));
            let is_seen = square.iter().all(|pixel| pixel[3] != 0);
            if is_seen { square.map(brightness).iter().sum::<f32>() / 4.0 } else { new[(x, y)] }
        });
        let details = [&old, &new].map(|picture| picture.blurred(0.8).detail(6));

        let (columns, rows) = (width.div_ceil(BLOCK), height.div_ceil(BLOCK));
        let matched = |index: usize| {
            let corner = ((BLOCK * (index % columns)) as isize, (BLOCK * (index / columns)) as isize);
            let shared = shared.crop(corner, (BLOCK, BLOCK), f32::from);
            if shared.mean() < 0.5 {
                BlockMatch::default()
            } else {
                BlockMatch::of(corner, &shared, [&old, &new], &details)
            }
        };
        let matches = Plane::new(columns, rows, (0..columns * rows).into_par_iter().map(matched).collect());
        let mut registration = Self {
            shifts: [0, 1].map(|axis| spread(&matches.map(|it| it.shift[axis]))),
            log_gains: spread(&matches.map(|it| it.log_gain)),
            to_blocks: (from_reduced * Affine::from_binned(BLOCK as f32)).inverse(),
            mismatch: Plane::default(),
        };
        let difference = |x: usize, y: usize| {
            let at = Point::new(x as f32, y as f32);
            let (shift, gain) = registration.at(from_reduced * at);
            gain * new.linear_at(at + shift * (REDUCTION as f32).recip()) - old[(x, y)]
        };
        let differences = Plane::from_fn(width, height, |x, y| if shared[(x, y)] { difference(x, y) } else { 0.0 });
        // The surface is fused and the frame is not, so their finest detail differs anyway.
        registration.mismatch = differences.blurred(0.8).binned(CELL / REDUCTION, |difference| difference * difference);
        registration
    }

    /// The shift and the gain for a pixel of the surface.
    pub fn at(&self, pixel: Point) -> (Point, f32) {
        let block = self.to_blocks * pixel;
        let shift = Point::new(self.shifts[0].linear_at(block), self.shifts[1].linear_at(block));
        (shift * REDUCTION as f32, self.log_gains.linear_at(block).exp())
    }
}

impl BlockMatch {
    /// `shared` is one where both pictures show the block, and zero elsewhere. Each pair is the surface and the frame.
    fn of(corner: (isize, isize), shared: &Plane, pictures: [&Plane; 2], details: &[Plane; 2]) -> Self {
        let block = |picture: &Plane, (x, y): (isize, isize)| {
            let mut block = picture.crop((corner.0 + x, corner.1 + y), (BLOCK, BLOCK), |value| value);
            block.update(shared, |value, shared| value * shared);
            block
        };
        let [old, new] = pictures.map(|picture| block(picture, (0, 0)).mean() / shared.mean());
        let log_gain = (((old + 0.02) / (new + 0.02)).ln().clamp(-0.7, 0.7), 1.0);
        let template = block(&details[0], (0, 0));
        let is_blank = |block: &Plane| block.map(|value| value * value).mean() < BLANK * BLANK;
        if is_blank(&template) || is_blank(&block(&details[1], (0, 0))) {
            return Self { log_gain, ..Self::default() };
        }

        let (reach, side) = (REACH as isize, 2 * REACH + 1);
        let scene =
            details[1].crop((corner.0 - reach, corner.1 - reach), (BLOCK + side - 1, BLOCK + side - 1), |it| it);
        let scores = template.correlated_with(&scene);
        // Of two similar matches, as along a rule or a row of equal digits, prefer the nearer.
        let preference = |&(x, y): &(usize, usize)| {
            scores[(x, y)] * (1.0 - 0.02 * (x.abs_diff(REACH) as f32).hypot(y.abs_diff(REACH) as f32))
        };
        let places = (1..side - 1).flat_map(|y| (1..side - 1).map(move |x| (x, y)));
        let (x, y) = places.max_by(|a, b| preference(a).total_cmp(&preference(b))).unwrap_or((REACH, REACH));
        let correlation =
            cosine(template.values(), block(&details[1], (x as isize - reach, y as isize - reach)).values());
        let (is_found, peak) = (correlation > MIN_CORRELATION, scores[(x, y)]);
        // A parabola gives the subpixel offset, and its curvature the weight for that axis.
        let refined = |whole: usize, before: f32, after: f32| {
            let curvature = 2.0 * peak - before - after;
            if !is_found || curvature <= 0.0 {
                return (0.0, 0.0);
            }
            let fraction = (0.5 * (after - before) / curvature).clamp(-1.0, 1.0);
            (whole as f32 - REACH as f32 + fraction, (10.0 * curvature / peak).min(1.0) * correlation.powi(4))
        };
        let shift =
            [refined(x, scores[(x - 1, y)], scores[(x + 1, y)]), refined(y, scores[(x, y - 1)], scores[(x, y + 1)])];
        Self { shift, log_gain }
    }
}

/// Normalised convolution: a smooth field through (value, weight) samples, which falls to zero some blocks from them.
fn spread(samples: &Plane<(f32, f32)>) -> Plane {
    const PRIOR_WEIGHT: f32 = 0.002;
    let smoothed = |plane: Plane| {
        let mut near = plane.blurred(0.8);
        near.update(&plane.blurred(3.0), |near, far| near + 0.1 * far);
        near
    };
    let mut field = smoothed(samples.map(|(value, weight)| value * weight));
    field.update(&smoothed(samples.map(|(_, weight)| weight)), |sum, weight| sum / (weight + PRIOR_WEIGHT));
    field
}
