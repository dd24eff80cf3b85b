//! One picture from any source. Its size is validated once, by the constructors.

use std::panic::UnwindSafe;
use std::sync::{Arc, LazyLock, OnceLock};

use multiversion::multiversion;

use super::{Affine, Plane, Point, Rect, median};

/// The most pixels that a frame may have, which is more than any phone's or scanner's usual picture.
pub const MAX_PIXELS: usize = 250_000_000;

/// The number of pyramid levels: enough to take the largest frame down to a few pixels.
const LEVELS: usize = 14;

/// Why pixels were not accepted as a [`Frame`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// The width or the height is zero.
    #[error("the picture has no pixels")]
    Empty,
    /// The picture has more than 250 megapixels.
    #[error("the picture has more than {} megapixels", MAX_PIXELS / 1_000_000)]
    TooLarge,
    /// The buffer's length does not match the size.
    #[error("{found} bytes were given for a picture of {expected}")]
    WrongLength {
        /// The bytes that the width and height call for.
        expected: usize,
        /// The bytes given.
        found: usize,
    },
    /// The rows would overlap.
    #[error("the stride is shorter than a row of pixels")]
    ShortStride,
}

/// One picture, in the tone curve that the camera gave it. Clones share the pixels.
#[derive(Clone)]
pub struct Frame(Arc<Pixels>);

type Painter = Box<dyn FnOnce() -> Vec<u8> + Send + UnwindSafe>;

struct Pixels {
    /// Lazy colours may share it.
    grey: Arc<Plane<u8>>,
    rgb: Option<LazyLock<Vec<u8>, Painter>>,
    smaller: [OnceLock<Plane<u8>>; LEVELS],
    metadata: OnceLock<Metadata>,
}

/// What a decoder knows of a picture besides its pixels.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    /// Pixels to the inch of paper, if the file says.
    pub resolution: Option<f32>,
    /// Warnings about text that the file holds but the picture does not show.
    pub omissions: Vec<String>,
}

impl Frame {
    /// A frame from one byte per pixel, row by row.
    pub fn from_grey(width: usize, height: usize, pixels: Vec<u8>) -> Result<Self, FrameError> {
        check(width, height, 1, &pixels)?;
        Ok(Self::new(Plane::new(width, height, pixels), None))
    }

    /// A frame from three bytes per pixel (red, green, blue), row by row.
    pub fn from_rgb(width: usize, height: usize, pixels: Vec<u8>) -> Result<Self, FrameError> {
        check(width, height, 3, &pixels)?;
        let grey = Plane::new(width, height, weighted_colours(&pixels, [77, 150, 29], 128));
        Ok(Self::new(grey, Some(pixels)))
    }

    #[doc(hidden)]
    pub fn new(grey: Plane<u8>, rgb: Option<Vec<u8>>) -> Self {
        let rgb = rgb.map(|rgb| LazyLock::new(Box::new(|| rgb) as Painter));
        Self(Arc::new(Pixels { grey: grey.into(), rgb, smaller: Default::default(), metadata: OnceLock::new() }))
    }

    /// A frame whose colours are computed only on demand. Reading seldom needs them.
    pub(crate) fn with_late_colour(
        grey: impl Into<Arc<Plane<u8>>>,
        rgb: impl FnOnce() -> Vec<u8> + Send + UnwindSafe + 'static,
    ) -> Self {
        let rgb = Some(LazyLock::new(Box::new(rgb) as Painter));
        Self(Arc::new(Pixels { grey: grey.into(), rgb, smaller: Default::default(), metadata: OnceLock::new() }))
    }

    /// Attaches metadata to a frame that has just been decoded.
    pub(crate) fn with_metadata(self, metadata: Metadata) -> Self {
        self.0.metadata.get_or_init(|| metadata);
        self
    }

    pub(crate) fn metadata(&self) -> &Metadata {
        self.0.metadata.get_or_init(Metadata::default)
    }

    /// Unlike [`rgb`](Self::rgb), this does not compute lazy colours.
    pub(crate) fn has_colour(&self) -> bool {
        self.0.rgb.is_some()
    }

    /// The width in pixels.
    pub fn width(&self) -> usize {
        self.0.grey.width()
    }

    /// The height in pixels.
    pub fn height(&self) -> usize {
        self.0.grey.height()
    }

    /// The brightness, one byte per pixel, row by row.
    pub fn grey(&self) -> &[u8] {
        self.0.grey.values()
    }

    /// The colours, three bytes per pixel, unless the frame is grey.
    pub fn rgb(&self) -> Option<&[u8]> {
        self.0.rgb.as_ref().map(|rgb| rgb.as_slice())
    }

    #[doc(hidden)]
    pub fn bounds(&self) -> Rect {
        self.0.grey.bounds()
    }

    pub(crate) fn size(&self) -> (usize, usize) {
        (self.width(), self.height())
    }

    /// Whether two frames share their pixels, because one is a clone of the other.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The part within a rectangle of whole pixels, unless that is empty.
    pub(crate) fn cropped(&self, part: Rect) -> Option<Self> {
        let part = part.overlap(Rect::sized(self.width() as f32, self.height() as f32));
        let (left, top, width, height) =
            (part.min.x as usize, part.min.y as usize, part.width() as usize, part.height() as usize);
        (width > 0 && height > 0).then(|| {
            let rows = |rgb: &[u8]| {
                Vec::from_iter((top..top + height).map(|y| &rgb[3 * (y * self.width() + left)..][..3 * width])).concat()
            };
            Self::new(
                self.0.grey.crop((left as isize, top as isize), (width, height), |byte| byte),
                self.rgb().map(rows),
            )
        })
    }

    /// A level of the grey pyramid: the frame halved `level` times. Each level is made once, when first needed.
    #[doc(hidden)]
    pub fn level(&self, level: usize) -> &Plane<u8> {
        match level.checked_sub(1) {
            None => &self.0.grey,
            Some(larger) => self.0.smaller[larger].get_or_init(|| self.level(larger).halved()),
        }
    }

    /// The map from a level's pixels to the frame's.
    pub(crate) fn from_level(level: usize) -> Affine {
        Affine::from_binned((1 << level) as f32)
    }

    /// The level whose pixels are nearest to `step` of the frame's, erring towards finer.
    pub(crate) fn level_for(step: f32) -> usize {
        ((step.log2() + 0.3).max(0.0) as usize).min(LEVELS - 4)
    }

    /// Resamples a part: pixel `p` of the result is the frame at `source * p`, through `tone`.
    ///
    /// Outside the frame the part's median is used, so that strokes at the edge are not smeared outwards.
    #[doc(hidden)]
    pub fn view(&self, source: Affine, (width, height): (usize, usize), tone: impl Fn(f32) -> f32) -> Plane {
        let level = Self::level_for(source.magnification());
        let (pixels, source) = (self.level(level), Self::from_level(level).inverse() * source);
        let wanted = Rect::sized(width as f32, height as f32).mapped(source).grown(3.0, 3.0);
        let part = wanted.overlap(pixels.bounds().grown(4.0, 4.0));
        let (left, top) = (part.min.x.floor() as isize, part.min.y.floor() as isize);
        let size = (part.width() as usize + 2, part.height() as usize + 2);
        let mut crop = pixels.crop((left, top), size, |byte| tone(f32::from(byte) * (1.0 / 255.0)));
        if part.overlap(pixels.bounds()) != part {
            let shade = median(crop.values().iter().copied().step_by(crop.values().len() / 500 + 1));
            let inside = |start: isize, length: usize, within: usize| {
                let index = |at: isize| (at - start).clamp(0, within as isize) as usize;
                index(0)..index(length as isize)
            };
            let (columns, rows) = (inside(left, pixels.width(), size.0), inside(top, pixels.height(), size.1));
            for y in 0..size.1 {
                let kept = if rows.contains(&y) { columns.clone() } else { 0..0 };
                crop.row_mut(y)[..kept.start].fill(shade);
                crop.row_mut(y)[kept.end..].fill(shade);
            }
        }
        crop.warped_within_margin(Affine::shift(-Point::new(left as f32, top as f32)) * source, (width, height))
    }
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Frame({}×{})", self.width(), self.height())
    }
}

/// The sum of each pixel's red, green and blue, with an `offset` and `weights` in 256ths. It must come to a byte.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(super) fn weighted_colours(rgb: &[u8], weights: [i16; 3], offset: u16) -> Vec<u8> {
    // Sums that wrap on the way still end right, and sixteen bits vectorise well.
    let [red, green, blue] = weights.map(i16::cast_unsigned);
    let grey = |&[r, g, b]: &[u8; 3]| {
        let sum = offset.wrapping_add(red.wrapping_mul(r.into())).wrapping_add(green.wrapping_mul(g.into()));
        (sum.wrapping_add(blue.wrapping_mul(b.into())) >> 8) as u8
    };
    let mut greys = vec![0; rgb.len() / 3];
    greys.iter_mut().zip(rgb.as_chunks().0).for_each(|(result, pixel)| *result = grey(pixel));
    greys
}

fn check(width: usize, height: usize, channels: usize, pixels: &[u8]) -> Result<(), FrameError> {
    match width.saturating_mul(height) {
        0 => Err(FrameError::Empty),
        count if count > MAX_PIXELS => Err(FrameError::TooLarge),
        count if count * channels != pixels.len() => {
            Err(FrameError::WrongLength { expected: count * channels, found: pixels.len() })
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pixels_that_do_not_fit_are_refused() {
        assert_eq!(Frame::from_grey(0, 5, vec![]).err(), Some(FrameError::Empty));
        assert_eq!(Frame::from_grey(usize::MAX, 2, vec![]).err(), Some(FrameError::TooLarge));
        assert_eq!(Frame::from_rgb(2, 2, vec![0; 4]).err(), Some(FrameError::WrongLength { expected: 12, found: 4 }));
    }

    #[test]
    fn a_reduced_view_keeps_its_place() {
        let frame = Frame::new(Plane::from_fn(200, 200, |x, _| x as u8), None);
        let view = frame.view(Affine::shift(Point::new(50.0, 50.0)) * Affine::scale(4.0), (10, 10), |v| v * 255.0);
        assert!((view[(5, 5)] - 70.0).abs() <= 1.0);
    }

    #[test]
    fn weighted_colours_agree_with_wide_arithmetic_for_weights_of_either_sign() {
        let rgb: Vec<u8> =
            (0..900_u32).map(|index| [0, 255, (index * index) as u8][(index * index / 7 % 3) as usize]).collect();
        for (weights, offset) in [([77, 150, 29], 128), ([-128, 100, 28], 255 * 128), ([0, -256, 0], 255 * 256)] {
            let term = |(&level, weight): (&u8, i16)| i32::from(level) * i32::from(weight);
            let plain = |pixel: &[u8]| (pixel.iter().zip(weights).map(term).sum::<i32>() + i32::from(offset)) / 256;
            assert!(weighted_colours(&rgb, weights, offset).into_iter().map(i32::from).eq(rgb.chunks(3).map(plain)));
        }
    }
}
