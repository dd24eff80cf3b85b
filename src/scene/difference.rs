//! The pixel test: finds where a block's picture differs abruptly from the previous frame. Such a place is a **jump**.
//!
//! A jump brings the next look at a line forward, which dates a change to the frame, and makes smaller differences in
//! the text count as a change. The recogniser decides whether the print has changed, and every line gets its regular
//! looks whatever this test finds.

use super::contradiction::LARGE_CAPITAL;
use super::residual::residual;
use crate::layout::CAPITAL;
use crate::picture::{Affine, Frame, Plane, Point, Rect, quantile};

/// Canvas pixels per thumbnail pixel, which leaves six to a capital.
const REDUCTION: f32 = 2.0;

/// The side of a cell, in thumbnail pixels: about half a character.
const CELL: usize = 3;

/// The threshold on a cell's mean squared difference, above which the cell has changed.
struct Thresholds {
    /// The threshold's lower bound, as a share of the print's energy.
    least: f32,
    /// Its upper bound, in the same unit. It is needed when no unchanged print is left to compare with.
    certain: f32,
    /// Between the bounds, the threshold is this multiple of the lower quartile of the printed cells' differences,
    /// which measures noise and shake.
    outlier_ratio: f32,
}

/// Small print needs higher thresholds: its thumbnail averages no noise away, and a video codec alters whole strokes.
const SMALL_PRINT: Thresholds = Thresholds { least: 0.12, certain: 0.9, outlier_ratio: 25.0 };
const LARGE_PRINT: Thresholds = Thresholds { least: 0.025, certain: 0.25, outlier_ratio: 12.0 };

/// The print's energy is capped at this multiple of its horizontal gradient's, so that a bright edge nearby cannot
/// raise the threshold.
const STROKE_GAIN: f32 = 5.0;

/// The points on a canvas that differ from the previous frame.
#[derive(Clone, Default)]
pub struct PixelChanges {
    /// Differences larger than noise or a codec could cause.
    pub jumps: Vec<Point>,
    /// Differences as large as one changed stroke. In small print these may also be noise.
    pub hints: Vec<Point>,
}

/// A reduced, high-pass filtered picture of a block in one frame.
pub struct Thumbnail {
    detail: Plane,
    /// The map from its pixels to the frame's.
    pose: Affine,
}

impl Thumbnail {
    /// `pose` maps a canvas of `size` to the frame.
    pub fn of(frame: &Frame, pose: Affine, size: (usize, usize)) -> Self {
        let (pose, reduced) = (pose * Affine::from_binned(REDUCTION), |length| (length as f32 / REDUCTION) as usize);
        let view = frame.view(pose, (reduced(size.0), reduced(size.1)), |value| value);
        Self { detail: view.blurred(0.6).detail((CAPITAL / REDUCTION) as usize), pose }
    }

    /// The points on the canvas, within `frame`, that differ from an earlier thumbnail of the same size. `parts` are
    /// where on the canvas the print lies.
    pub fn changes_since(&self, earlier: &Self, frame: &Frame, parts: &[Rect]) -> PixelChanges {
        let difference = residual(&self.detail, &earlier.detail);
        let [difference, mut ink, before] =
            [&difference, &self.detail, &earlier.detail].map(|plane| plane.binned(CELL, |value| value * value));
        ink.update(&before, f32::max);
        let to_pixels = Affine::from_binned(CELL as f32);
        let middle = |(x, y): (usize, usize)| to_pixels * Point::new(x as f32, y as f32);
        let inner = frame.bounds().grown(-self.pose.magnification() * 4.0, -self.pose.magnification() * 4.0);
        let is_inner = |cell| [self, earlier].iter().all(|it| inner.contains(it.pose * middle(cell)));
        let (right, bottom) = (ink.width().saturating_sub(1), ink.height().saturating_sub(1));
        let are_all_inner = [(0, 0), (right, 0), (0, bottom), (right, bottom)].into_iter().all(is_inner);
        let mut cells = Vec::with_capacity(ink.values().len());
        (0..ink.height()).for_each(|y| cells.extend((0..ink.width()).map(|x| (x, y))));
        if !are_all_inner {
            cells.retain(|&cell| is_inner(cell));
        }
        // The edge of a bright housing may have far more energy than the dim digits within it. The high-pass filter
        // spreads it over them, but it hardly varies along the line, so horizontal differences measure the digits alone.
        let along_line = |y: usize, steps: &mut [f32]| {
            steps[1..].iter_mut().zip(self.detail.row(y).array_windows()).for_each(|(step, [a, b])| *step = a - b);
        };
        let strokes =
            Plane::from_rows(self.detail.width(), self.detail.height(), along_line).binned(CELL, |it| it * it);
        let to_cells = (Affine::from_binned(REDUCTION) * to_pixels).inverse();
        let in_part = |part: &Rect| {
            let part = part.mapped(to_cells).overlap(ink.bounds().grown(-0.5, -0.5));
            let along = |from: f32, to: f32| from.ceil() as usize..(to + 1.0) as usize;
            along(part.min.y, part.max.y).flat_map(move |y| along(part.min.x, part.max.x).map(move |x| (x, y)))
        };
        let own = parts.iter().flat_map(in_part).map(|cell| STROKE_GAIN * strokes[cell]).reduce(f32::max);
        let print = quantile(cells.iter().map(|&cell| ink[cell]), 0.95).min(own.unwrap_or(f32::MAX)).max(1e-6);
        let quiet = quantile(cells.iter().filter(|&&cell| ink[cell] > 0.5 * print).map(|&cell| difference[cell]), 0.25);
        let is_large = self.pose.magnification() * CAPITAL / REDUCTION >= LARGE_CAPITAL;
        let beyond = |Thresholds { least, certain, outlier_ratio }| {
            let threshold = (outlier_ratio * quiet).clamp(least * print, certain * print);
            let changed = cells.iter().filter(|&&cell| difference[cell] > threshold);
            changed.map(|&cell| Affine::from_binned(REDUCTION) * middle(cell)).collect()
        };
        PixelChanges { jumps: beyond(if is_large { LARGE_PRINT } else { SMALL_PRINT }), hints: beyond(LARGE_PRINT) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dim_stroke_that_appears_within_a_bright_housing_is_a_jump() {
        let display = |strokes: &[usize]| {
            let shade = |x: usize, y: usize| match (24..120).contains(&y) {
                true if (54..90).contains(&y) && strokes.contains(&(x / 4)) => 40,
                true => 10,
                false => 240,
            };
            Frame::new(Plane::from_fn(300, 144, shade), None)
        };
        let (before, now) = (display(&[30, 36, 42]), display(&[30, 36, 42, 48]));
        let [earlier, later] = [&before, &now].map(|frame| Thumbnail::of(frame, Affine::scale(3.0), (100, 48)));
        let print = Rect { min: Point::new(38.0, 18.0), max: Point::new(58.0, 30.0) };
        let jumps = later.changes_since(&earlier, &now, &[print]).jumps;
        assert!(!jumps.is_empty() && jumps.iter().all(|at| (at.x - 64.5).abs() < CAPITAL), "{jumps:?}");
    }
}
