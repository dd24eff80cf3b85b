//! The raw layouts that cameras and decoders give, turned into frames.

use nokhwa::utils::FrameFormat;

use super::still;
use crate::picture::{Frame, FrameError};

type Size = (usize, usize);

/// Full-range planes of Y, Cb and Cr, each of the picture's size.
pub fn from_planar((width, height): Size, planes: &[u8]) -> Result<Frame, FrameError> {
    let (luma, colour) = planes.split_at(width * height);
    let (blue, red) = colour.split_at(width * height);
    let pixels: Vec<[u8; 3]> = luma.iter().zip(blue.iter().zip(red)).map(|(&y, (&cb, &cr))| rgb(y, cb, cr)).collect();
    Frame::from_rgb(width, height, pixels.into_flattened())
}

/// How many rows of equal length a camera's buffer has, unless it is compressed.
pub fn rows(format: FrameFormat, height: usize) -> Option<usize> {
    match format {
        FrameFormat::MJPEG => None,
        FrameFormat::NV12 => Some(height + height.div_ceil(2)),
        _ => Some(height),
    }
}

/// A camera's buffer. Rows may be padded; their length is worked out from the buffer's.
pub fn from_camera(format: FrameFormat, (width, height): Size, bytes: &[u8]) -> Result<Frame, String> {
    let Some(rows) = rows(format, height) else { return still::read(bytes) };
    let bytes_per_pixel = match format {
        FrameFormat::YUYV => 2,
        FrameFormat::RAWRGB | FrameFormat::RAWBGR => 3,
        _ => 1,
    };
    let stride = bytes.len() / rows.max(1);
    let paired = matches!(format, FrameFormat::NV12 | FrameFormat::YUYV);
    if stride < bytes_per_pixel * if paired { width.next_multiple_of(2) } else { width } {
        return Err(format!("{} bytes are too few for a {width}×{height} {format} frame", bytes.len()));
    }
    let mut pixels = Vec::with_capacity(width * height);
    for y in 0..height {
        let row = &bytes[y * stride..];
        pixels.extend((0..width).map(|x| match format {
            FrameFormat::YUYV => video_rgb(row[2 * x], row[4 * (x / 2) + 1], row[4 * (x / 2) + 3]),
            FrameFormat::NV12 => {
                let colour = &bytes[(height + y / 2) * stride + 2 * (x / 2)..];
                video_rgb(row[x], colour[0], colour[1])
            }
            FrameFormat::RAWRGB => [row[3 * x], row[3 * x + 1], row[3 * x + 2]],
            FrameFormat::RAWBGR => [row[3 * x + 2], row[3 * x + 1], row[3 * x]],
            FrameFormat::GRAY | FrameFormat::MJPEG => [row[x]; 3],
        }));
    }
    Frame::from_rgb(width, height, pixels.into_flattened()).map_err(|error| error.to_string())
}

/// BT.601 with black at 16 and white at 235, as cameras give it.
fn video_rgb(luma: u8, blue: u8, red: u8) -> [u8; 3] {
    let stretched =
        |value: u8, zero: i32, to: i32, span: i32| (to + (i32::from(value) - zero) * 255 / span).clamp(0, 255) as u8;
    rgb(stretched(luma, 16, 0, 219), stretched(blue, 128, 128, 224), stretched(red, 128, 128, 224))
}

/// BT.601 at full range, with weights in 256ths.
fn rgb(luma: u8, blue: u8, red: u8) -> [u8; 3] {
    let (luma, blue, red) = (i32::from(luma) * 256 + 128, i32::from(blue) - 128, i32::from(red) - 128);
    [luma + 359 * red, luma - 88 * blue - 183 * red, luma + 454 * blue].map(|value| (value >> 8).clamp(0, 255) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padded_rows_of_each_layout_give_the_same_picture() {
        let layouts: [(FrameFormat, &[u8]); 4] = [
            (FrameFormat::GRAY, &[0, 255, 7, 255, 0, 7]),
            (FrameFormat::YUYV, &[16, 128, 235, 128, 7, 7, 235, 128, 16, 128, 7, 7]),
            (FrameFormat::NV12, &[16, 235, 7, 7, 235, 16, 7, 7, 128, 128, 7, 7]),
            (FrameFormat::RAWBGR, &[0, 0, 0, 255, 255, 255, 7, 255, 255, 255, 0, 0, 0, 7]),
        ];
        for (format, bytes) in layouts {
            assert_eq!(from_camera(format, (2, 2), bytes).unwrap().grey(), [0, 255, 255, 0], "{format}");
            assert!(from_camera(format, (20, 2), bytes).unwrap_err().contains("too few"));
        }
    }

    #[test]
    fn an_mjpeg_frame_has_its_own_size_and_needs_no_huffman_tables() {
        let mut jpeg = Vec::new();
        let picture = image::RgbImage::from_pixel(24, 16, image::Rgb([200; 3]));
        image::codecs::jpeg::JpegEncoder::new(&mut jpeg).encode_image(&picture).unwrap();
        while let Some(at) = jpeg.windows(2).position(|marker| marker == [0xFF, 0xC4]) {
            jpeg.drain(at..at + 2 + usize::from(jpeg[at + 3]));
        }
        jpeg.extend([0; 100]);
        assert_eq!(from_camera(FrameFormat::MJPEG, (640, 480), &jpeg).unwrap().grey(), [200; 24 * 16]);
    }

    #[test]
    fn red_stays_red() {
        let [red, green, blue] = video_rgb(81, 90, 240);
        assert!(red > 250 && green < 5 && blue < 5);
    }
}
