//! The pixel test: where a block's picture differs abruptly from that in the frame before.
//!
//! It only hurries the next look at a line, and so dates a change to the frame. The recogniser decides whether the
//! print has changed, and every line gets its regular looks whatever this says.

use crate::layout::CAPITAL;
use crate::picture::{Affine, Frame, Plane, Point, quantile};

/// Canvas pixels to one of a thumbnail's, which leaves six to a capital.
const REDUCTION: f32 = 2.0;

/// The side of a cell in a thumbnail: about half a character.
const CELL: usize = 3;

/// A cell has changed if its squared difference is this share of the print's, and [`OUTLIER_RATIO`] times that of
/// the quietest print. Noise and shake disturb all the print alike.
const MIN_SHARE: f32 = 0.04;
const OUTLIER_RATIO: f32 = 12.0;

/// It has also changed if the share is this, which no shake leaves of legible print.
const CERTAIN_SHARE: f32 = 1.2;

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
    pub fn changes_since(&self, earlier: &Self, frame: &Frame) -> Vec<Point> {
        let mut difference = self.detail.clone();
        difference.update(&earlier.detail, |now, before| now - before);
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
        let threshold = (OUTLIER_RATIO * quiet).clamp(MIN_SHARE * print, CERTAIN_SHARE * print);
        let changed = cells.into_iter().filter(|&cell| difference[cell] > threshold);
        changed.map(|cell| Affine::from_binned(REDUCTION) * middle(cell)).collect()
    }
}
