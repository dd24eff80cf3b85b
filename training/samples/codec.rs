//! What a video codec such as H.264 does to small print.
//!
//! Each frame is predicted from the last decoded one, and only the coarse part of the difference is kept. So the frames
//! share their errors, and a later one brings less new detail than it would as a JPEG.

use std::f32::consts::PI;

use blurread::lab::{Affine, Frame, Plane, Point, Random};

use crate::dice::Dice;

/// The share of a step from which a coefficient is rounded up. Encoders favour zero, and more so in predicted frames.
const KEY_ROUNDING: f32 = 1.0 / 3.0;
const PREDICTED_ROUNDING: f32 = 1.0 / 6.0;

pub struct Codec {
    /// The quantiser's step, in grey levels.
    step: f32,
    /// The orthonormal DCT of one side of a block, a frequency to a row.
    basis: Plane,
    /// The last decoded frame, and where the scene lay in it.
    last: Option<(Plane, Point)>,
}

impl Codec {
    /// `range` is the share of the grey scale that the print spans. An encoder spends its bits on what there is.
    pub fn pick(range: f32, random: &mut Random) -> Self {
        let side = *random.pick(&[4, 8, 8]);
        let cosine = |x: usize, frequency: usize| {
            let scale = if frequency == 0 { 1.0 } else { 2.0 } / side as f32;
            scale.sqrt() * (PI * frequency as f32 * (x as f32 + 0.5) / side as f32).cos()
        };
        Self { step: random.scale(5.0, 26.0) * range, basis: Plane::from_fn(side, side, cosine), last: None }
    }

    /// The frame as it is decoded. The scene lies at `place` in it, and a block begins at `corner`.
    pub fn coded(&mut self, frame: &Frame, place: Point, corner: Point) -> Frame {
        let (source, side) = (frame.level(0).map(f32::from), self.basis.width());
        let (width, height) = (source.width(), source.height());
        let quarters = |length: f32| (4.0 * length).round() / 4.0;
        let (mut decoded, rounding) = match &self.last {
            Some((last, from)) => {
                let motion = Point::new(quarters(from.x - place.x), quarters(from.y - place.y));
                (last.warped(Affine::shift(motion), width, height), PREDICTED_ROUNDING)
            }
            None => (source.local_mean(side), KEY_ROUNDING),
        };
        let starts =
            |offset: f32, length: usize| (offset.rem_euclid(side as f32) as usize..length - side).step_by(side);
        for top in starts(corner.y, height) {
            for left in starts(corner.x, width) {
                let residual =
                    Plane::from_fn(side, side, |x, y| source[(left + x, top + y)] - decoded[(left + x, top + y)]);
                let kept = self.quantised(&residual, rounding);
                (0..side * side).for_each(|at| decoded[(left + at % side, top + at / side)] += kept.values()[at]);
            }
        }
        // The deblocking filter smooths steps that the quantiser could have made.
        let (smooth, limit) = (decoded.blurred(0.7), self.step / 8.0);
        decoded.update(&smooth, |value, smooth| value + (smooth - value) * limit / (limit + (smooth - value).abs()));
        let bytes = decoded.map(|value| value.round() as u8);
        self.last = Some((decoded, place));
        Frame::new(bytes, None)
    }

    fn quantised(&self, residual: &Plane, rounding: f32) -> Plane {
        let side = self.basis.width();
        // Each pass transforms the rows and transposes the block.
        let pass = |block: &Plane, weight: &dyn Fn(usize, usize) -> f32| {
            Plane::from_fn(side, side, |x, y| (0..side).map(|at| weight(at, y) * block[(at, x)]).sum())
        };
        let (forward, back) = (|x, frequency| self.basis[(x, frequency)], |frequency, x| self.basis[(x, frequency)]);
        let levels = pass(&pass(residual, &forward), &forward)
            .map(|value| (value.abs() / self.step + rounding).floor().copysign(value) * self.step);
        if levels.values().iter().all(|&level| level == 0.0) { levels } else { pass(&pass(&levels, &back), &back) }
    }
}
