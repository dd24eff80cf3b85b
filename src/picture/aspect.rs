//! Resamples the non-square pixels of a fax or of anamorphic video to square ones.

use std::ops::Range;

use super::{Affine, Frame, MAX_PIXELS, Plane, Point};

/// The ratios of a pixel's longer side to its shorter that are corrected. A smaller one is rounding, and a larger one
/// is a wrong tag: the coarsest fax has 4.
const CORRECTED: Range<f32> = 1.02..4.5;

impl Frame {
    /// Enlarges one axis so that pixels which are `aspect` times as wide as high become square. No detail is lost.
    pub(crate) fn with_square_pixels(self, aspect: f32) -> Self {
        let (width, height) = self.size();
        let enlarged = |side: usize, factor: f32| (side as f32 * factor.max(1.0)).round() as usize;
        let size = (enlarged(width, aspect), enlarged(height, aspect.recip()));
        if !CORRECTED.contains(&aspect.max(aspect.recip())) || size.0.saturating_mul(size.1) > MAX_PIXELS {
            return self;
        }
        let grey = resized(self.level(0), size);
        if !self.has_colour() {
            return Self::new(grey, None);
        }
        Self::with_late_colour(grey, move || {
            let pixels = self.rgb().unwrap_or_default().as_chunks::<3>().0;
            let channel = |index: usize| Plane::new(width, height, pixels.iter().map(|pixel| pixel[index]).collect());
            let channels = [0, 1, 2].map(|index| resized(&channel(index), size).into_values());
            (0..size.0 * size.1).flat_map(|at| channels.each_ref().map(|channel| channel[at])).collect()
        })
    }
}

fn resized(plane: &Plane<u8>, (width, height): (usize, usize)) -> Plane<u8> {
    let (half, to_source) = (
        Point::new(0.5, 0.5),
        Affine::stretch(plane.width() as f32 / width as f32, plane.height() as f32 / height as f32),
    );
    let to_source = Affine::shift(-half) * to_source * Affine::shift(half);
    plane.map(f32::from).warped(to_source, width, height).map(|value| (value + 0.5) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_coarser_axis_is_enlarged_and_a_senseless_aspect_is_ignored() {
        let frame = Frame::from_rgb(6, 4, [200, 90, 10].repeat(24)).unwrap();
        let sizes =
            [2.0, 0.5, 1.01, 0.0, 100.0, f32::NAN].map(|aspect| frame.clone().with_square_pixels(aspect).size());
        assert_eq!(sizes, [(12, 4), (6, 8), (6, 4), (6, 4), (6, 4), (6, 4)]);
        assert_eq!(frame.with_square_pixels(2.0).rgb().unwrap(), [200, 90, 10].repeat(48));
    }
}
