//! Picture files, and the two kinds of video that need no ffmpeg: GIF and Motion JPEG.

use std::io::{BufRead, Cursor, Read};
use std::path::Path;

use image::codecs::gif::GifDecoder;
use image::error::{LimitError, LimitErrorKind};
use image::{
    AnimationDecoder, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, ImageResult, Limits, RgbaImage,
};

use super::jpeg::Splitter;
use super::{Fault, Pace, Source, USUAL_RATE, ffmpeg};
use crate::error::{About, Result};
use crate::picture::{Frame, FrameError, MAX_PIXELS};

const LARGEST_FILE: u64 = 1 << 30;

/// Opens a picture, an animated GIF or JPEG pictures one after another.
pub fn open(mut input: impl BufRead + 'static, name: &Path) -> Result<Source> {
    let start = input.fill_buf().about(name)?;
    match image::guess_format(start).ok() {
        Some(ImageFormat::Gif) => animation(whole(input).about(name)?, name),
        Some(ImageFormat::Jpeg) => Ok(jpeg_sequence(input, name)),
        None if super::jpeg::is_multipart(start) => Ok(Source::new(Pace::Recorded(USUAL_RATE), jpegs(input, name))),
        _ => Ok(Source::new(Pace::Recorded(USUAL_RATE), std::iter::once(Ok(read(input).about(name)?)))),
    }
}

/// Reads one picture in any of the known formats.
pub fn read(mut input: impl BufRead) -> Result<Frame, String> {
    let start = input.fill_buf().map_err(|error| error.to_string())?;
    if start.is_empty() {
        Err("the file is empty".into())
    } else if start.starts_with(&[0xFF, 0xD8]) {
        // The decoder would fill a cut-off JPEG with grey and say nothing.
        decode(&Splitter::new(input).next_part().map_err(|error| error.to_string())?.ok_or("the file is empty")??)
    } else {
        decode(&whole(input)?)
    }
}

/// Refuses a picture file that is too long to hold in memory.
pub fn check_length(bytes: u64) -> Result<(), String> {
    if bytes > LARGEST_FILE { Err("the file is larger than the limit of 1 GB".into()) } else { Ok(()) }
}

fn whole(input: impl Read) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let length = input.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    check_length(length as u64).map(|()| bytes)
}

/// Decodes a picture and turns it the way its EXIF tag says.
pub fn decode(bytes: &[u8]) -> Result<Frame, String> {
    let format = image::guess_format(bytes)
        .map_err(|_| "not a picture in a format that blurread knows (JPEG, PNG, GIF, WebP, TIFF, BMP, PNM)")?;
    let picture = match upright(bytes, format) {
        Ok(picture) => picture,
        Err(ImageError::Limits(limit)) if limit.kind() == LimitErrorKind::DimensionError => {
            return Err(FrameError::TooLarge.to_string());
        }
        Err(ImageError::Unsupported(_)) if format == ImageFormat::Tiff => {
            return decode(&ffmpeg::tiff_to_png(bytes).map_err(|cause| format!("an unusual kind of TIFF; {cause}"))?);
        }
        Err(error) => return Err(format!("the picture cannot be decoded: {error}")),
    };
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    let frame = match (picture.color().has_alpha(), picture.color().has_color()) {
        (true, _) => flattened(&picture.into_rgba8()),
        (false, true) => Frame::from_rgb(width, height, picture.into_rgb8().into_raw()),
        (false, false) => Frame::from_grey(width, height, picture.into_luma8().into_raw()),
    };
    frame.map_err(|error| error.to_string())
}

fn upright(bytes: &[u8], format: ImageFormat) -> ImageResult<DynamicImage> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(limits());
    let mut decoder = reader.into_decoder()?;
    check_size(decoder.dimensions())
        .map_err(|_| ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError)))?;
    let orientation = decoder.orientation();
    let mut picture = DynamicImage::from_decoder(decoder)?;
    orientation.into_iter().for_each(|orientation| picture.apply_orientation(orientation));
    Ok(picture)
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_alloc = Some(8 * MAX_PIXELS as u64);
    limits
}

fn check_size((width, height): (u32, u32)) -> Result<(), String> {
    if u64::from(width) * u64::from(height) > MAX_PIXELS as u64 {
        Err(FrameError::TooLarge.to_string())
    } else {
        Ok(())
    }
}

/// Lays a transparent picture on black if what shows is light, and otherwise on white.
fn flattened(picture: &RgbaImage) -> Result<Frame, FrameError> {
    let pixels = picture.as_raw().as_chunks::<4>().0;
    let lightness: i64 = pixels
        .iter()
        .map(|&[r, g, b, alpha]| (i64::from(r) + i64::from(g) + i64::from(b) - 384) * i64::from(alpha))
        .sum();
    let ground: u32 = if lightness > 0 { 0 } else { 255 };
    let over = |&[r, g, b, alpha]: &[u8; 4]| {
        [r, g, b].map(|value| ((u32::from(value) * u32::from(alpha) + ground * u32::from(255 - alpha)) / 255) as u8)
    };
    Frame::from_rgb(picture.width() as usize, picture.height() as usize, pixels.iter().flat_map(over).collect())
}

fn animation(bytes: Vec<u8>, name: &Path) -> Result<Source> {
    let mut decoder = GifDecoder::new(Cursor::new(bytes)).about(name)?;
    check_size(decoder.dimensions()).about(name)?;
    decoder.set_limits(limits()).about(name)?;
    let mut frames = decoder.into_frames().peekable();
    let delay = frames
        .peek()
        .and_then(|first| first.as_ref().ok())
        .map(|first| std::time::Duration::from(first.delay()).as_secs_f32());
    let rate = delay.filter(|&seconds| seconds > 0.0).map_or(USUAL_RATE, f32::recip);
    let name = name.to_owned();
    let frames = frames.map(move |frame| flattened(frame.about(&name)?.buffer()).about(&name));
    Ok(Source::new(Pace::Recorded(rate), frames.map(|frame| frame.map_err(Fault::Lost))))
}

fn jpegs<R: BufRead>(input: R, name: &Path) -> impl Iterator<Item = Result<Frame, Fault>> + use<R> {
    let (mut splitter, name) = (Splitter::new(input), name.to_owned());
    std::iter::from_fn(move || {
        let part = splitter.next_part().transpose()?.about(&name).map_err(Fault::Lost);
        Some(part.and_then(|part| {
            part.map_err(String::from).and_then(|bytes| decode(&bytes)).about(&name).map_err(Fault::Damaged)
        }))
    })
}

/// A phone appends previews, depth maps or a video to its photograph. So the file is taken for a sequence only if
/// its second picture, or its third in case that one is damaged, has the size of the first.
fn jpeg_sequence(input: impl BufRead + 'static, name: &Path) -> Source {
    let mut frames = jpegs(input, name);
    let mut opening: Vec<_> = frames.next().into_iter().collect();
    let is_sequence = match opening.first() {
        Some(Ok(first)) => {
            let size = first.bounds();
            frames.by_ref().take(2).any(|frame| {
                let matches = frame.as_ref().is_ok_and(|frame| frame.bounds() == size);
                opening.push(frame);
                matches
            })
        }
        first => matches!(first, Some(Err(Fault::Damaged(_)))),
    };
    let count = if is_sequence { usize::MAX } else { 1 };
    Source::new(Pace::Recorded(USUAL_RATE), opening.into_iter().chain(frames).take(count))
}
