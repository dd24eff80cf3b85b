//! The resolution that a picture file states, which the `image` crate does not give.

use std::io::Read;

use image::ImageFormat;
use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::input::Input;
use crate::picture::{Frame, Metadata};
use crate::source::jpeg::header_segments;

/// A stated resolution of up to this many pixels per inch is a camera's or an editor's default, and is ignored.
const PLACEHOLDER: f32 = 96.5;

/// The bytes at the start of a PNG or a JPEG within which its resolution is looked for.
const HEAD: u64 = 1 << 16;

const INCHES_PER_METRE: f32 = 39.370_08;

/// Pixels to the inch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Density {
    across: f32,
    down: f32,
}

impl Density {
    /// Leaves the input at any position. Resolutions without a unit are ignored, since writers disagree on their order.
    pub fn of(mut input: Input, format: ImageFormat) -> Option<Self> {
        let mut head = Vec::new();
        let (across, down, units_per_inch) = match format {
            ImageFormat::Tiff => of_tiff(input),
            ImageFormat::Png => input.by_ref().take(HEAD).read_to_end(&mut head).ok().and_then(|_| of_png(&head)),
            ImageFormat::Jpeg => input.by_ref().take(HEAD).read_to_end(&mut head).ok().and_then(|_| of_jpeg(&head)),
            _ => None,
        }?;
        let density = Self { across: across * units_per_inch, down: down * units_per_inch };
        (density.across.is_normal() && density.down.is_normal()).then_some(density)
    }

    /// For the picture after a quarter turn.
    pub fn transposed(self) -> Self {
        Self { across: self.down, down: self.across }
    }

    /// Makes the frame's pixels square, and records their size.
    pub fn apply(self, frame: Frame) -> Frame {
        let (width, frame) = (frame.width() as f32, frame.with_square_pixels(self.down / self.across));
        let resolution = Some(self.across * frame.width() as f32 / width).filter(|&density| density > PLACEHOLDER);
        frame.with_metadata(Metadata { resolution, ..Metadata::default() })
    }
}

/// Pixels to a unit across and down, and the units in an inch.
type Stated = (f32, f32, f32);

fn of_tiff(input: Input) -> Option<Stated> {
    let mut decoder = Decoder::new(input).ok()?;
    let mut ratio = |tag| match decoder.find_tag(tag).ok()?? {
        Value::Rational(numerator, denominator) => Some(numerator as f32 / denominator as f32),
        _ => None,
    };
    let (across, down) = (ratio(Tag::XResolution)?, ratio(Tag::YResolution)?);
    match decoder.find_tag_unsigned::<u16>(Tag::ResolutionUnit).ok()? {
        None | Some(2) => Some((across, down, 1.0)),
        Some(3) => Some((across, down, 2.54)),
        _ => None,
    }
}

fn of_png(head: &[u8]) -> Option<Stated> {
    let number = |bytes: &[u8]| bytes.first_chunk().copied().map(u32::from_be_bytes);
    // Each chunk is its length, its name, its data and a checksum.
    let mut chunks = std::iter::successors(head.get(8..), |chunk| chunk.get(12..)?.get(number(chunk)? as usize..));
    let data = chunks.find_map(|chunk| chunk.get(4..17)?.strip_prefix(b"pHYs"))?;
    (data[8] == 1).then_some((number(data)? as f32, number(&data[4..])? as f32, INCHES_PER_METRE.recip()))
}

fn of_jpeg(head: &[u8]) -> Option<Stated> {
    let jfif = header_segments(head).find_map(|segment| segment.strip_prefix(b"JFIF\0")?.first_chunk::<7>())?;
    let number = |at: usize| f32::from(u16::from_be_bytes([jfif[at], jfif[at + 1]]));
    match jfif[2] {
        1 => Some((number(3), number(5), 1.0)),
        2 => Some((number(3), number(5), 2.54)),
        _ => None,
    }
}
