//! The pixel test: where a block's picture differs abruptly from that in the frame before.
//!
//! It only hurries the next look at a line, and so dates a change to the frame. The recogniser decides whether the
//! print has changed, and every line gets its regular looks whatever this says.

use super::contradiction::LARGE_CAPITAL;
use crate::layout::CAPITAL;
use crate::picture::{Affine, Frame, Plane, Point, add_scaled, dot, quantile};

/// Canvas pixels to one of a thumbnail's, which leaves six to a capital.
const REDUCTION: f32 = 2.0;

/// The side of a cell in a thumbnail: about half a character.
const CELL: usize = 3;

/// When a cell has changed, by its squared difference as a share of the print's energy.
struct Thresholds {
    /// Never below the first share, and always above the second, since there may be no unchanged print to compare with.
    least: f32,
    certain: f32,
    /// Between them, if it differs this many times as much as the quietest print. Noise and shake disturb all alike.
    outlier_ratio: f32,
}

/// A thumbnail of small print has all the noise of its frame, and a video codec redraws whole strokes of it.
const SMALL_PRINT: Thresholds = Thresholds { least: 0.12, certain: 0.9, outlier_ratio: 25.0 };
const LARGE_PRINT: Thresholds = Thresholds { least: 0.025, certain: 0.25, outlier_ratio: 12.0 };

/// The side of the tiles, in a thumbnail's pixels, within which misregistration and blur are taken to be the same.
const TILE: usize = 12;

/// The most of a difference that is put down to each of these: a gain, a shift across and down in pixels, and a blur
/// across and down, as half its variance.
const MAX_COEFFICIENTS: [f32; 5] = [0.15, 0.6, 0.6, 0.25, 0.25];

/// A tile that differs nowhere by this share of white is not worth fitting.
const NEGLIGIBLE: f32 = 0.015;

/// The places on a canvas that differ from the frame before.
#[derive(Clone, Default)]
pub struct Changes {
    /// By more than noise or a codec would make them.
    pub jumps: Vec<Point>,
    /// By as much as one stroke would. In small print that is only a hint.
    pub hints: Vec<Point>,
}

/// A block in one frame, without its lighting.
pub struct Thumbnail {
    detail: Plane,
    /// From its pixels to the frame's.
    pose: Affine,
}

impl Thumbnail {
    /// `pose` maps a canvas of `size` to the frame.
    pub fn of(frame: &Frame, pose: Affine, size: (usize, usize)) -> Self {
        let (pose, reduced) = (pose * Affine::from_binned(REDUCTION), |length| (length as f32 / REDUCTION) as usize);
        let view = frame.view(pose, (reduced(size.0), reduced(size.1)), |value| value);
        Self { detail: view.blurred(0.6).detail((CAPITAL / REDUCTION) as usize), pose }
    }

    /// The places on the canvas that have changed since an earlier thumbnail of the same size, within `frame`.
    pub fn changes_since(&self, earlier: &Self, frame: &Frame) -> Changes {
        let difference = residual(&self.detail, &earlier.detail);
        let [difference, mut ink, before] =
            [&difference, &self.detail, &earlier.detail].map(|plane| plane.binned(CELL, |value| value * value));
        ink.update(&before, f32::max);
        let to_pixels = Affine::from_binned(CELL as f32);
        let middle = |(x, y): (usize, usize)| to_pixels * Point::new(x as f32, y as f32);
        let inner = frame.bounds().grown(-self.pose.magnification() * 4.0, -self.pose.magnification() * 4.0);
        let cells = (0..ink.height()).flat_map(|y| (0..ink.width()).map(move |x| (x, y)));
        let cells: Vec<_> =
            cells.filter(|&cell| [self, earlier].iter().all(|it| inner.contains(it.pose * middle(cell)))).collect();
        let print = quantile(cells.iter().map(|&cell| ink[cell]), 0.95).max(1e-6);
        let quiet = quantile(cells.iter().filter(|&&cell| ink[cell] > 0.5 * print).map(|&cell| difference[cell]), 0.25);
        let is_large = self.pose.magnification() * CAPITAL / REDUCTION >= LARGE_CAPITAL;
        let beyond = |Thresholds { least, certain, outlier_ratio }| {
            let threshold = (outlier_ratio * quiet).clamp(least * print, certain * print);
            let changed = cells.iter().filter(|&&cell| difference[cell] > threshold);
            changed.map(|&cell| Affine::from_binned(REDUCTION) * middle(cell)).collect()
        };
        Changes { jumps: beyond(if is_large { LARGE_PRINT } else { SMALL_PRINT }), hints: beyond(LARGE_PRINT) }
    }
}

/// The difference of two pictures, less what a small change of light, place and blur in each tile explains.
fn residual(now: &Plane, before: &Plane) -> Plane {
    let (mut mean, mut residual) = (now.clone(), now.clone());
    mean.update(before, f32::midpoint);
    residual.update(before, |now, before| now - before);
    let corners = (0..now.height()).step_by(TILE).flat_map(|y| (0..now.width()).step_by(TILE).map(move |x| (x, y)));
    for (left, top) in corners {
        let size = (TILE.min(now.width() - left), TILE.min(now.height() - top));
        let crop = |plane: &Plane, right, down| {
            plane.crop((left as isize + right, top as isize + down), size, |value| value).into_values()
        };
        let mut left_over = crop(&residual, 0, 0);
        if left_over.iter().all(|value| value.abs() < NEGLIGIBLE) {
            continue;
        }
        let [here, west, east, north, south] =
            [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)].map(|(x, y)| crop(&mean, x, y));
        let slope = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| 0.5 * (b - a)).collect::<Vec<_>>();
        let curvature =
            |a: &[f32], b: &[f32]| a.iter().zip(b).zip(&here).map(|((a, b), it)| a + b - 2.0 * it).collect();
        let terms = [
            here.clone(),
            slope(&west, &east),
            slope(&north, &south),
            curvature(&west, &east),
            curvature(&north, &south),
        ];

        for (term, most) in terms.iter().zip(MAX_COEFFICIENTS) {
            let coefficient = dot(term, &left_over) / (dot(term, term) + f32::MIN_POSITIVE);
            add_scaled(&mut left_over, -coefficient.clamp(-most, most), term);
        }
        for (y, row) in (top..).zip(left_over.chunks(size.0)) {
            residual.row_mut(y)[left..][..size.0].copy_from_slice(row);
        }
    }
    residual
}
