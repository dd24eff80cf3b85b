//! A frame goes in, and the places of its lines of text come out.
//!
//! The network marks the core of each line, shrunk so that neighbours do not touch (Liao et al., "Real-time scene text
//! detection with differentiable binarization"). The rectangle around each core is grown back to the whole line.

use std::path::Path;

use super::input::{Normalisation, Picture};
use super::network::Network;
use super::regions::{Region, regions};
use crate::error::Result;
use crate::picture::{Affine, Frame, Plane, Point, Quad};

/// ImageNet's, which PP-OCR applies to blue, green and red in that order.
const NORMALISATION: Normalisation = Normalisation { mean: [0.485, 0.456, 0.406], deviation: [0.229, 0.224, 0.225] };

/// The network halves its input five times, so each side must be a multiple of this.
const STRIDE: usize = 32;

/// The bounds on the network's input, before it is padded. Time and memory grow with its area.
const MOST_PIXELS: f32 = 1280.0 * 720.0;
const LONGEST_SIDE: f32 = 4096.0;

/// The makers' settings for PP-OCRv6: the probability of a core's pixels, the mean that a core needs, and how far it
/// is grown, as a multiple of its area over its perimeter.
const CORE: f32 = 0.2;
const LEAST_SCORE: f32 = 0.45;
const GROWTH: f32 = 1.4;

/// A core thinner than this, in the network's pixels, is a speck.
const THINNEST: f32 = 2.0;

/// A place this much higher than it is wide is a column, as of Chinese, and is read downwards.
const COLUMN: f32 = 1.5;

pub struct Detector(Network);

/// Where a line of text is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detection {
    /// A rectangle with some paper around the print, in the frame's pixels. It runs rightwards or, for a column,
    /// downwards: the detector cannot tell print that is upside down.
    pub quad: Quad,
    /// The mean probability of text in its core.
    pub score: f32,
}

impl Detector {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let detector = Self(Network::open(path)?);
        detector.probabilities(Picture::Grey(Plane::filled(2 * STRIDE, STRIDE, 0.5)))?;
        Ok(detector)
    }

    /// The lines in a frame, from the top down.
    ///
    /// The frame is enlarged by `zoom`, or by less if that would give more pixels than 1280×720.
    pub fn detect(&self, frame: &Frame, zoom: f32) -> Result<Vec<Detection>> {
        let (zoom, size) = working_size(frame.size(), zoom);
        let to_frame = Affine::from_binned(1.0 / zoom);
        let cores = regions(self.probabilities(Picture::of(frame, to_frame, size))?, CORE).into_iter();
        let lines = cores
            .filter(|core| {
                core.mean_probability >= LEAST_SCORE && core.rect.width().min(core.rect.height()) >= THINNEST
            })
            .map(|core| Detection { quad: grown(core).map(|corner| to_frame * corner), score: core.mean_probability });
        Ok(lines.filter(|line| frame.bounds().contains(Point::mean(line.quad))).collect())
    }

    fn probabilities(&self, picture: Picture) -> Result<Plane> {
        let (width, height) = picture.size();
        let (shape, values) = self.0.run((width, height), picture.into_channels(NORMALISATION))?;
        if shape != [1, 1, height, width] {
            return Err(self.0.fault("it is not a PP-OCR detector: it gives no map of the picture's size"));
        }
        Ok(Plane::new(width, height, values))
    }
}

/// The zoom that is within bounds, and the size that holds the frame at it.
fn working_size((width, height): (usize, usize), zoom: f32) -> (f32, (usize, usize)) {
    let longest = width.max(height) as f32;
    let largest = (MOST_PIXELS / (width * height) as f32).sqrt().min(LONGEST_SIDE / longest);
    let zoom = zoom.max(1.0 / longest).min(largest);
    let side = |length: usize| ((length as f32 * zoom).round() as usize).max(1).next_multiple_of(STRIDE);
    (zoom, (side(width), side(height)))
}

fn grown(Region { rect, turn, .. }: Region) -> Quad {
    let margin = GROWTH * rect.area() / (2.0 * (rect.width() + rect.height()));
    let line = rect.grown(margin, margin);
    let mut corners = line.corners().map(|corner| turn * corner);
    corners.rotate_left(usize::from(line.height() >= COLUMN * line.width()));
    corners
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_working_size_is_bounded_whatever_the_frame() {
        for size in [(1, 1), (640, 480), (15_000, 15_000), (1, 200_000), (200_000, 90)] {
            for zoom in [0.0, 1.0, 1e9, f32::NAN] {
                let (_, (width, height)) = working_size(size, zoom);
                assert!((1..1_100_000).contains(&(width * height)) && width % STRIDE + height % STRIDE == 0);
            }
        }
        assert_eq!(working_size((640, 470), 1.0), (1.0, (640, 480)));
    }
}
