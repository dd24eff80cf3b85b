//! Frames from the ways in which other programs hold pixels: with transparency, in padded rows, or as the `image`
//! crate's pictures.

use image::DynamicImage;

use super::{Frame, FrameError, MAX_PIXELS};
use crate::error::{Cause, ErrorKind};

/// The bytes of one pixel, for [`Frame::from_rows`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PixelFormat {
    /// Brightness alone. The first plane of NV12 or I420 is this.
    Grey,
    /// Red, green, blue.
    Rgb,
    /// Blue, green, red, as OpenCV has them.
    Bgr,
    /// Red, green, blue, and a byte that is ignored.
    Rgbx,
    /// Blue, green, red, and a byte that is ignored.
    Bgrx,
}

impl PixelFormat {
    fn bytes(self) -> usize {
        match self {
            Self::Grey => 1,
            Self::Rgb | Self::Bgr => 3,
            Self::Rgbx | Self::Bgrx => 4,
        }
    }
}

impl Frame {
    /// A frame from four bytes per pixel (red, green, blue, and alpha that is not premultiplied), row by row.
    ///
    /// The picture is laid on black if what shows is light, and otherwise on white.
    pub fn from_rgba(width: usize, height: usize, pixels: &[u8]) -> Result<Self, FrameError> {
        let expected = 4 * pixel_count(width, height)?;
        if pixels.len() != expected {
            return Err(FrameError::WrongLength { expected, found: pixels.len() });
        }
        Self::from_rgba_pixels(width, height, pixels.as_chunks().0.iter().copied())
    }

    /// Like [`from_rgba`](Self::from_rgba), for pixels that lie in memory in any other way. They are gone through twice.
    pub fn from_rgba_pixels(
        width: usize,
        height: usize,
        pixels: impl Iterator<Item = [u8; 4]> + Clone,
    ) -> Result<Self, FrameError> {
        // One more than is needed, so that too many are refused and an endless run is no harm.
        let pixels = pixels.take(pixel_count(width, height)? + 1);
        let lightness: i64 = pixels
            .clone()
            .map(|[r, g, b, alpha]| (i64::from(r) + i64::from(g) + i64::from(b) - 384) * i64::from(alpha))
            .sum();
        let ground: u32 = if lightness > 0 { 0 } else { 255 };
        let over = |[r, g, b, alpha]: [u8; 4]| {
            [r, g, b].map(|value| ((u32::from(value) * u32::from(alpha) + ground * u32::from(255 - alpha)) / 255) as u8)
        };
        Self::from_rgb(width, height, pixels.flat_map(over).collect())
    }

    /// A frame from rows that begin `stride` bytes apart, as a camera's buffer has them. The last needs no padding,
    /// and whatever follows it is ignored.
    pub fn from_rows(
        width: usize,
        height: usize,
        stride: usize,
        format: PixelFormat,
        bytes: &[u8],
    ) -> Result<Self, FrameError> {
        let (count, row) = (pixel_count(width, height)?, width * format.bytes());
        let expected = stride.saturating_mul(height - 1).saturating_add(row);
        if stride < row {
            return Err(FrameError::ShortStride);
        } else if bytes.len() < expected {
            return Err(FrameError::WrongLength { expected, found: bytes.len() });
        }
        let mut pixels = Vec::with_capacity(count * format.bytes().min(3));
        for row in bytes.chunks(stride).take(height).map(|padded| &padded[..row]) {
            let each = row.chunks_exact(format.bytes());
            match format {
                PixelFormat::Grey | PixelFormat::Rgb => pixels.extend_from_slice(row),
                PixelFormat::Rgbx => pixels.extend(each.flat_map(|pixel| [pixel[0], pixel[1], pixel[2]])),
                PixelFormat::Bgr | PixelFormat::Bgrx => {
                    pixels.extend(each.flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]));
                }
            }
        }
        (if format == PixelFormat::Grey { Self::from_grey } else { Self::from_rgb })(width, height, pixels)
    }

    /// A frame from a picture of the `image` crate, version 0.25. Transparency is treated as by
    /// [`from_rgba`](Self::from_rgba).
    pub fn from_image(picture: DynamicImage) -> Result<Self, FrameError> {
        let (width, height) = (picture.width() as usize, picture.height() as usize);
        pixel_count(width, height)?;
        match (picture.color().has_alpha(), picture.color().has_color()) {
            (true, _) => Self::from_rgba(width, height, &picture.into_rgba8()),
            (false, true) => Self::from_rgb(width, height, picture.into_rgb8().into_raw()),
            (false, false) => Self::from_grey(width, height, picture.into_luma8().into_raw()),
        }
    }
}

fn pixel_count(width: usize, height: usize) -> Result<usize, FrameError> {
    match width.saturating_mul(height) {
        0 => Err(FrameError::Empty),
        count if count > MAX_PIXELS => Err(FrameError::TooLarge),
        count => Ok(count),
    }
}

impl From<FrameError> for Cause {
    fn from(error: FrameError) -> Self {
        (if error == FrameError::TooLarge { ErrorKind::TooLarge } else { ErrorKind::Invalid }).because(error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padded_rows_of_each_format_give_the_same_colours() {
        let layouts: [(PixelFormat, usize, &[u8]); 4] = [
            (PixelFormat::Rgb, 4, &[1, 2, 3, 99, 4, 5, 6]),
            (PixelFormat::Bgr, 3, &[3, 2, 1, 6, 5, 4, 99, 99, 99]),
            (PixelFormat::Rgbx, 4, &[1, 2, 3, 0, 4, 5, 6, 0]),
            (PixelFormat::Bgrx, 5, &[3, 2, 1, 0, 99, 6, 5, 4, 0, 99]),
        ];
        for (format, stride, bytes) in layouts {
            let frame = Frame::from_rows(1, 2, stride, format, bytes).unwrap();
            assert_eq!(frame.rgb(), Some(&[1, 2, 3, 4, 5, 6][..]), "{format:?}");
        }
        assert_eq!(Frame::from_rows(2, 2, 3, PixelFormat::Grey, &[1, 2, 99, 3, 4]).unwrap().grey(), [1, 2, 3, 4]);
    }

    #[test]
    fn rows_that_do_not_fit_are_refused() {
        let refusal = |width, stride| Frame::from_rows(width, 2, stride, PixelFormat::Rgb, &[0; 12]).err();
        assert_eq!(refusal(2, 5), Some(FrameError::ShortStride));
        assert_eq!(refusal(2, 7), Some(FrameError::WrongLength { expected: 13, found: 12 }));
        assert_eq!(refusal(2, usize::MAX), Some(FrameError::WrongLength { expected: usize::MAX, found: 12 }));
        assert_eq!((refusal(0, 0), refusal(usize::MAX, 0)), (Some(FrameError::Empty), Some(FrameError::TooLarge)));
        assert_eq!(Frame::from_rgba(1, 1, &[0; 5]).err(), Some(FrameError::WrongLength { expected: 4, found: 5 }));
    }

    #[test]
    fn a_transparent_ground_is_the_opposite_of_its_print() {
        assert_eq!(Frame::from_rgba(2, 1, &[0, 0, 0, 255, 0, 0, 0, 0]).unwrap().grey(), [0, 255]);
        let light = image::GrayAlphaImage::from_raw(2, 1, vec![255, 255, 255, 0]).unwrap();
        assert_eq!(Frame::from_image(light.into()).unwrap().grey(), [255, 0]);
    }
}
