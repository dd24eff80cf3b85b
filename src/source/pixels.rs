//! The layouts that cameras and decoders give, turned into frames.
//!
//! A driver's code names a [`Layout`], and a [`Packing`] says where the rows lie.

use std::borrow::Cow;
use std::sync::Arc;

use super::ycbcr::{Samples, half_size_chroma, to_rgb};
use crate::picture::{Frame, FrameError, MAX_PIXELS, Plane};

type Size = (usize, usize);

/// How a camera's buffer holds its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layout {
    Jpeg,
    Grey,
    Rgb,
    Bgr,
    Yuyv,
    Nv12,
    Uyvy,
    Yvyu,
    Nv21,
    Yu12,
    Yv12,
    Bgra,
}

/// The size of a camera's frames, and where their rows lie in its buffers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packing {
    pub layout: Layout,
    pub size: Size,
    /// Bytes from one row of the first plane to the next.
    pub stride: usize,
    /// Whether the last row comes first, as in a Windows bitmap. Only a layout of one plane can be so.
    pub is_bottom_up: bool,
    /// Whether YUV has black at 0 and white at 255, instead of at 16 and 235.
    pub is_full_range: bool,
}

impl Layout {
    /// From the four letters by which Linux or Windows knows it.
    #[cfg_attr(not(any(target_os = "linux", windows, test)), expect(dead_code, reason = "macOS gives only BGRA"))]
    pub fn of_fourcc(code: [u8; 4]) -> Option<Self> {
        Some(match &code {
            b"MJPG" | b"JPEG" => Self::Jpeg,
            b"GREY" | b"Y800" | b"Y8  " => Self::Grey,
            b"RGB3" => Self::Rgb,
            b"BGR3" => Self::Bgr,
            b"YUYV" | b"YUY2" => Self::Yuyv,
            b"NV12" => Self::Nv12,
            b"UYVY" => Self::Uyvy,
            b"YVYU" => Self::Yvyu,
            b"NV21" => Self::Nv21,
            b"YU12" | b"I420" | b"IYUV" => Self::Yu12,
            b"YV12" => Self::Yv12,
            b"BGR4" | b"XR24" | b"AR24" => Self::Bgra,
            _ => return None,
        })
    }

    /// The bytes in a row of the first plane, without padding.
    fn row_length(self, width: usize) -> usize {
        match self {
            Self::Jpeg | Self::Grey | Self::Yu12 | Self::Yv12 => width,
            Self::Nv12 | Self::Nv21 => width.next_multiple_of(2),
            Self::Yuyv | Self::Uyvy | Self::Yvyu => 2 * width.next_multiple_of(2),
            Self::Rgb | Self::Bgr => 3 * width,
            Self::Bgra => 4 * width,
        }
    }
}

impl Packing {
    /// Top row first, with no padding, and with the limited range if it is YUV.
    pub fn tight(layout: Layout, size: Size) -> Self {
        Self { layout, size, stride: layout.row_length(size.0), is_bottom_up: false, is_full_range: false }
    }

    /// The bytes in a whole frame, unless it is compressed.
    pub fn length(self) -> usize {
        let (stride, height) = (self.stride, self.size.1);
        let colour_stride = match self.layout {
            Layout::Nv12 | Layout::Nv21 => stride,
            Layout::Yu12 | Layout::Yv12 => stride.div_ceil(2).saturating_mul(2),
            _ => 0,
        };
        stride.saturating_mul(height).saturating_add(colour_stride.saturating_mul(height.div_ceil(2)))
    }

    /// Takes the rows to be unpadded if the stride is too short, or if a buffer of `length` holds exactly such a frame.
    /// Virtual cameras state no stride, or that of an earlier format.
    pub fn fitted(self, length: usize) -> Self {
        let tight = Self { stride: self.layout.row_length(self.size.0), ..self };
        if self.stride < tight.stride || length == tight.length() { tight } else { self }
    }

    /// A frame from any layout that is not compressed.
    pub fn frame(self, bytes: &[u8]) -> Result<Frame, String> {
        let (width, height) = self.size;
        match self.layout {
            Layout::Grey => Frame::from_grey(width, height, self.unpadded(&self.upright(bytes)?)),
            _ => Frame::from_rgb(width, height, self.rgb(bytes)?),
        }
        .map_err(|error| error.to_string())
    }

    /// Three bytes a pixel, from any layout that is not compressed.
    pub fn rgb(self, bytes: &[u8]) -> Result<Vec<u8>, String> {
        let bytes = self.upright(bytes)?;
        let (luma, colour) = bytes.split_at(self.stride * self.size.1);
        let (first, second) = colour.split_at(colour.len() / 2);
        let (stride, half_stride) = (self.stride, self.stride.div_ceil(2));
        let packed = |[y, blue, red]: [usize; 3]| {
            self.converted(|row| {
                [(y, 2), (blue, 4), (red, 4)].map(|(start, step)| Samples::new(luma, row * stride + start, step))
            })
        };
        let paired = |blue: usize, red: usize| {
            let colour = |row: usize, start: usize| Samples::new(colour, row / 2 * stride + start, 2);
            self.converted(|row| [Samples::new(luma, row * stride, 1), colour(row, blue), colour(row, red)])
        };
        let planar = |blue, red| {
            self.converted(|row| {
                [
                    Samples::new(luma, row * stride, 1),
                    Samples::new(blue, row / 2 * half_stride, 1),
                    Samples::new(red, row / 2 * half_stride, 1),
                ]
            })
        };
        Ok(match self.layout {
            Layout::Jpeg => return Err("a compressed frame has no rows".into()),
            Layout::Grey => self.unpadded(luma).into_iter().flat_map(|grey| [grey; 3]).collect(),
            Layout::Rgb => self.unpadded(luma),
            Layout::Bgr => self.swapped::<3>(luma),
            Layout::Bgra => self.swapped::<4>(luma),
            Layout::Yuyv => packed([0, 1, 3]),
            Layout::Uyvy => packed([1, 0, 2]),
            Layout::Yvyu => packed([0, 3, 1]),
            Layout::Nv12 => paired(0, 1),
            Layout::Nv21 => paired(1, 0),
            Layout::Yu12 => planar(first, second),
            Layout::Yv12 => planar(second, first),
        })
    }

    /// RGB from pixels of so many `BYTES` that begin with blue, green and red.
    fn swapped<const BYTES: usize>(self, rows: &[u8]) -> Vec<u8> {
        let mut rgb = Vec::with_capacity(self.size.0 * self.size.1);
        for row in rows.chunks(self.stride) {
            rgb.extend(row.as_chunks::<BYTES>().0[..self.size.0].iter().map(|pixel| [pixel[2], pixel[1], pixel[0]]));
        }
        rgb.into_flattened()
    }

    fn converted<'a>(self, components: impl Fn(usize) -> [Samples<'a>; 3]) -> Vec<u8> {
        to_rgb(self.size, self.is_full_range, components)
    }

    /// Checks the size, stride and length, and returns one frame's bytes, top row first. The converters rely on that.
    fn upright(self, bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
        let (layout, (width, height)) = (self.layout, self.size);
        match width.saturating_mul(height) {
            0 => return Err(FrameError::Empty.to_string()),
            pixels if pixels > MAX_PIXELS => return Err(FrameError::TooLarge.to_string()),
            _ => {}
        }
        let Some(whole) = bytes.get(..self.length()).filter(|_| self.stride >= layout.row_length(width)) else {
            let layout = format!("{layout:?}").to_uppercase();
            return Err(format!("{} bytes are too few for a {width}×{height} {layout} frame", bytes.len()));
        };
        Ok(if self.is_bottom_up {
            whole.rchunks(self.stride).collect::<Vec<_>>().concat().into()
        } else {
            whole.into()
        })
    }

    fn unpadded(self, rows: &[u8]) -> Vec<u8> {
        rows.chunks(self.stride).map(|row| &row[..self.layout.row_length(self.size.0)]).collect::<Vec<_>>().concat()
    }
}

/// The bytes in a plane of Y and in planes of Cb and Cr at half its size.
pub fn planar_length((width, height): Size) -> usize {
    width * height + 2 * width.div_ceil(2) * height.div_ceil(2)
}

/// From such planes. Unless they have the full range, black is 16 and white 235.
pub fn from_planar((width, height): Size, bytes: Vec<u8>, is_full_range: bool) -> Result<Frame, FrameError> {
    let (pixels, expected) = (width * height, planar_length((width, height)));
    if pixels == 0 || bytes.len() != expected {
        return Err(if pixels == 0 {
            FrameError::Empty
        } else {
            FrameError::WrongLength { expected, found: bytes.len() }
        });
    }
    let widened = |&luma: &u8| ((u16::from(luma.clamp(16, 235) - 16) * 149 + 64) >> 7) as u8;
    let grey = if is_full_range { bytes[..pixels].to_vec() } else { bytes[..pixels].iter().map(widened).collect() };
    let widened = |&chroma: &u8| (128.5 + (f32::from(chroma) - 128.0) * (255.0 / 224.0)) as u8;
    let colour = if is_full_range { bytes[pixels..].to_vec() } else { bytes[pixels..].iter().map(widened).collect() };
    Ok(with_chroma(Plane::new(width, height, grey), colour))
}

/// A frame with its colour kept at half size, as a video has it. A stream's frames then take under half the memory.
pub fn compact(frame: Frame) -> Frame {
    let Some(colour) = frame.rgb().map(|rgb| half_size_chroma(rgb, frame.width())) else { return frame };
    with_chroma(frame.level(0).clone(), colour).with_metadata(frame.metadata().clone())
}

/// `colour` is a plane of Cb and one of Cr, at half size and with the full range.
fn with_chroma(grey: Plane<u8>, colour: Vec<u8>) -> Frame {
    let (width, height, grey) = (grey.width(), grey.height(), Arc::new(grey));
    Frame::with_late_colour(grey.clone(), move || {
        let (blue, red) = colour.split_at(colour.len() / 2);
        let colour = |plane, y: usize| Samples::new(plane, y / 2 * width.div_ceil(2), 1);
        to_rgb((width, height), true, |y| [Samples::new(grey.row(y), 0, 1), colour(blue, y), colour(red, y)])
    })
}

#[cfg(test)]
pub(super) mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::generate::Random;

    /// A code for each layout that is not compressed.
    pub const RAW_CODES: [&[u8; 4]; 11] =
        [b"GREY", b"RGB3", b"BGR3", b"YUYV", b"NV12", b"UYVY", b"YVYU", b"NV21", b"YU12", b"YV12", b"XR24"];

    /// One pixel, by the layout's definition and that of BT.601.
    fn plainly(
        Packing { layout, size: (_, height), stride, is_full_range, .. }: Packing,
        bytes: &[u8],
        x: usize,
        y: usize,
    ) -> [u8; 3] {
        let (row, colour) = (&bytes[y * stride..], &bytes[height * stride..]);
        let (four, pair) = (4 * (x / 2), y / 2 * stride + 2 * (x / 2));
        let (first, second) = (y / 2 * stride.div_ceil(2) + x / 2, height.div_ceil(2) * stride.div_ceil(2));
        let (luma, blue, red) = match layout {
            Layout::Jpeg | Layout::Grey => return [row[x]; 3],
            Layout::Rgb => return [0, 1, 2].map(|at| row[3 * x + at]),
            Layout::Bgr => return [2, 1, 0].map(|at| row[3 * x + at]),
            Layout::Bgra => return [2, 1, 0].map(|at| row[4 * x + at]),
            Layout::Yuyv => (row[2 * x], row[four + 1], row[four + 3]),
            Layout::Yvyu => (row[2 * x], row[four + 3], row[four + 1]),
            Layout::Uyvy => (row[2 * x + 1], row[four], row[four + 2]),
            Layout::Nv12 => (row[x], colour[pair], colour[pair + 1]),
            Layout::Nv21 => (row[x], colour[pair + 1], colour[pair]),
            Layout::Yu12 => (row[x], colour[first], colour[first + second]),
            Layout::Yv12 => (row[x], colour[first + second], colour[first]),
        };
        let (black, luma_span, colour_span) = if is_full_range { (0.0, 255.0, 255.0) } else { (16.0, 219.0, 224.0) };
        let [blue, red] = [blue, red].map(|value| (f32::from(value) - 128.0) / colour_span);
        [1.402 * red, -0.344 * blue - 0.714 * red, 1.772 * blue]
            .map(|tint| (255.0 * ((f32::from(luma) - black) / luma_span + tint)).round() as u8)
    }

    #[test]
    fn every_layout_agrees_with_its_definition_at_any_size_padding_and_range() {
        let mut random = Random::seed_from_u64(1);
        for layout in RAW_CODES.repeat(40).into_iter().map(|code| Layout::of_fourcc(*code).unwrap()) {
            let (width, height) = (random.random_range(1..150), random.random_range(1..6));
            let mut packing = Packing::tight(layout, (width, height));
            packing.stride += 2 * random.random_range(0..4_usize);
            packing.is_full_range = random.random_bool(0.5);
            let bytes: Vec<u8> = (0..packing.length()).map(|_| random.random_range(16..=240)).collect();
            for (index, found) in packing.rgb(&bytes).unwrap().chunks(3).enumerate() {
                let wanted = plainly(packing, &bytes, index % width, index / width);
                let is_close = found.iter().zip(wanted).all(|(found, wanted)| found.abs_diff(wanted) <= 3);
                assert!(is_close, "{packing:?}, pixel {index}: {found:?} for {wanted:?}");
            }
            assert!(packing.frame(&bytes[1..]).unwrap_err().contains("too few"));
        }
    }

    #[test]
    fn levels_beyond_black_and_white_do_not_wrap() {
        for (luma, grey) in [(0, 0), (255, 255)] {
            let frame = Packing::tight(Layout::Yuyv, (100, 1)).frame(&[luma, 128].repeat(100)).unwrap();
            assert_eq!(frame.grey(), [grey; 100]);
        }
    }

    #[test]
    fn a_bottom_up_frame_is_turned_over() {
        let packing = Packing { stride: 4, is_bottom_up: true, ..Packing::tight(Layout::Bgr, (1, 2)) };
        assert_eq!(packing.rgb(&[1, 2, 3, 0, 4, 5, 6, 0]).unwrap(), [6, 5, 4, 3, 2, 1]);
    }

    #[test]
    fn a_missing_or_stale_stride_gives_way_to_the_buffers_length() {
        let stride = |stride, length| Packing { stride, ..Packing::tight(Layout::Yu12, (8, 2)) }.fitted(length).stride;
        assert_eq!([stride(0, 32), stride(16, 24), stride(16, 48), stride(16, 30)], [8, 8, 16, 16]);
    }

    #[test]
    fn impossible_sizes_are_refused() {
        for size in [(0, 4), (4, 0), (60_000, 60_000)] {
            assert!(Packing::tight(Layout::Bgra, size).frame(&[0; 64]).is_err());
        }
    }

    #[test]
    fn a_videos_greys_are_kept_exactly_and_red_stays_red() {
        let greys: Vec<u8> = (0..=255).collect();
        assert_eq!(from_planar((256, 1), [&greys[..], &[128; 256]].concat(), true).unwrap().grey(), greys);
        assert_eq!(from_planar((3, 1), vec![9, 126, 235, 128, 128, 128, 128], false).unwrap().grey(), [0, 128, 255]);
        assert!(matches!(from_planar((1, 1), vec![76, 85, 255], true).unwrap().rgb(), Some([251..=255, 0..5, 0..5])));
    }

    #[test]
    fn a_compact_frame_keeps_its_brightness_and_its_colours() {
        for (width, height) in [(1, 1), (5, 3), (70, 9)] {
            let frame = Frame::from_rgb(width, height, [200, 40, 90].repeat(width * height)).unwrap();
            let compact = compact(frame.clone());
            assert_eq!(compact.grey(), frame.grey());
            assert!(compact.rgb().unwrap().iter().zip(frame.rgb().unwrap()).all(|(a, b)| a.abs_diff(*b) <= 3));
        }
    }
}
