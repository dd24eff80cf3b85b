//! Picture files, and the two kinds of video that need no ffmpeg: GIF and Motion JPEG.

mod density;
mod input;

use std::io::{BufRead, Cursor, Read};
use std::path::Path;
use std::time::Duration;

use image::codecs::gif::GifDecoder;
use image::error::{LimitError, LimitErrorKind};
use image::metadata::Orientation;
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, ImageResult, Limits};

use super::clock::{Clock, USUAL_RATE};
use super::ffmpeg;
use super::frames::{Fault, Pace, Source};
use super::jpeg::{Attachments, Splitter};
use super::pixels::compact;
use crate::error::{About, Cause, ErrorKind, Result};
use crate::picture::{Frame, FrameError, MAX_PIXELS};
use density::Density;
pub use input::{Input, ReadSeek};

pub const LARGEST_FILE: u64 = 1 << 30;

/// The seconds for which a frame is shown, where the file does not say.
const USUAL_INTERVAL: f64 = 1.0 / USUAL_RATE as f64;

/// Opens a picture, an animated GIF or JPEG pictures one after another.
pub fn open(mut input: impl BufRead + 'static, name: &Path) -> Result<Source> {
    let start = input.fill_buf().about(name)?;
    match image::guess_format(start).ok() {
        Some(ImageFormat::Gif) => animation(whole(input).about(name)?, name),
        Some(ImageFormat::Jpeg) => Ok(jpeg_sequence(input, name)),
        None if super::jpeg::is_multipart(start) => Ok(motion_jpeg(jpegs(input, name))),
        _ => Ok(Source::new(Pace::Recorded(USUAL_RATE), std::iter::once(Ok(picture(input).about(name)?)))),
    }
}

/// Reads one picture from a camera or a stream, where only a failure's message is needed.
pub fn read(input: impl BufRead) -> Result<Frame, String> {
    picture(input).map(compact).map_err(|cause| cause.to_string())
}

/// Like [`read`], for a picture that has been cut from its stream.
pub fn decode(bytes: &[u8]) -> Result<Frame, String> {
    decode_any(bytes).map(compact).map_err(|cause| cause.to_string())
}

/// Reads one picture in any of the known formats.
pub fn picture(mut input: impl BufRead) -> Result<Frame, Cause> {
    let (start, empty) = (input.fill_buf()?, || invalid("the file is empty"));
    if start.is_empty() {
        Err(empty())
    } else if start.starts_with(&[0xFF, 0xD8]) {
        // The decoder would fill a cut-off JPEG with grey and say nothing.
        decode_any(&Splitter::new(input).next_part()?.ok_or_else(empty)?.map_err(invalid)?)
    } else {
        decode_any(&whole(input)?)
    }
}

fn invalid(message: &str) -> Cause {
    ErrorKind::Invalid.because(message)
}

/// Refuses a picture file that is too long to hold in memory.
pub fn check_length(bytes: u64) -> Result<(), Cause> {
    if bytes > LARGEST_FILE {
        Err(ErrorKind::TooLarge.because("the file is larger than the limit of 1 GB"))
    } else {
        Ok(())
    }
}

pub fn whole(input: impl Read) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    let length = input.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    check_length(length as u64).map(|()| bytes)
}

/// Decodes a picture and turns it the way its EXIF tag says.
fn decode_any(bytes: &[u8]) -> Result<Frame, Cause> {
    const UNKNOWN: &str = "not a picture in a format that blurread knows (JPEG, PNG, GIF, WebP, TIFF, BMP, PNM)";
    decode_as(&mut Cursor::new(bytes), image::guess_format(bytes).map_err(|_| ErrorKind::Unsupported.because(UNKNOWN))?)
}

pub fn decode_as(input: &mut dyn ReadSeek, format: ImageFormat) -> Result<Frame, Cause> {
    let density = Density::of(Input::new(input), format);
    input.rewind()?;
    match upright(Input::new(input), format) {
        Ok((picture, is_transposed)) => {
            let density = density.map(|density| if is_transposed { density.transposed() } else { density });
            Ok(density.into_iter().fold(Frame::from_image(picture)?, |frame, density| density.apply(frame)))
        }
        Err(ImageError::Limits(limit)) if limit.kind() == LimitErrorKind::DimensionError => {
            Err(FrameError::TooLarge.into())
        }
        Err(ImageError::Unsupported(_)) if format == ImageFormat::Tiff => unusual_tiff(input),
        Err(error) => {
            let kind = match error {
                ImageError::Unsupported(_) => ErrorKind::Unsupported,
                ImageError::Limits(_) => ErrorKind::TooLarge,
                _ => ErrorKind::Invalid,
            };
            Err(kind.because(format_args!("the picture cannot be decoded: {error}")))
        }
    }
}

pub fn unusual_tiff(input: &mut dyn ReadSeek) -> Result<Frame, Cause> {
    let density = input.rewind().ok().and_then(|()| Density::of(Input::new(input), ImageFormat::Tiff));
    input.rewind()?;
    let unsupported = |cause| ErrorKind::Unsupported.because(format!("an unusual kind of TIFF; {cause}"));
    let png = ffmpeg::tiff_to_png(input).map_err(unsupported)?;
    let (picture, _) =
        upright(Input::new(&mut Cursor::new(png)), ImageFormat::Png).map_err(|error| unsupported(error.to_string()))?;
    Ok(density.into_iter().fold(Frame::from_image(picture)?, |frame, density| density.apply(frame)))
}

/// Also says whether the stored rows have become columns.
fn upright(input: Input, format: ImageFormat) -> ImageResult<(DynamicImage, bool)> {
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};

    let mut reader = ImageReader::with_format(input, format);
    reader.limits(limits());
    let mut decoder = reader.into_decoder()?;
    check_size(decoder.dimensions())
        .map_err(|_| ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError)))?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut picture = DynamicImage::from_decoder(decoder)?;
    picture.apply_orientation(orientation);
    Ok((picture, matches!(orientation, Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH)))
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_alloc = Some(8 * MAX_PIXELS as u64);
    limits
}

fn check_size((width, height): (u32, u32)) -> Result<(), Cause> {
    if u64::from(width) * u64::from(height) > MAX_PIXELS as u64 { Err(FrameError::TooLarge.into()) } else { Ok(()) }
}

fn animation(bytes: Vec<u8>, name: &Path) -> Result<Source> {
    let mut decoder = GifDecoder::new(Cursor::new(bytes)).about(name)?;
    check_size(decoder.dimensions()).about(name)?;
    decoder.set_limits(limits()).about(name)?;
    let mut frames = decoder.into_frames().peekable();
    let seconds = |frame: &image::Frame| {
        Some(Duration::from(frame.delay()).as_secs_f64()).filter(|&seconds| seconds > 0.0).unwrap_or(USUAL_INTERVAL)
    };
    let rate = frames.peek().and_then(|first| first.as_ref().ok()).map_or(USUAL_INTERVAL, seconds).recip() as f32;
    let (name, clock) = (name.to_owned(), Clock::default());
    let ticking = clock.clone();
    let frames = frames.map(move |frame| {
        let frame = frame.about(&name)?;
        ticking.tick(None, seconds(&frame));
        Frame::from_image(frame.into_buffer().into()).about(&name)
    });
    Ok(Source { clock, ..Source::new(Pace::Recorded(rate), frames.map(|frame| frame.map_err(Fault::Lost))) })
}

/// Motion JPEG states no times, so its frames are given the usual ones.
fn motion_jpeg(frames: impl Iterator<Item = Result<Frame, Fault>> + 'static) -> Source {
    let clock = Clock::default();
    let ticking = clock.clone();
    let frames = frames.inspect(move |_| ticking.tick(None, USUAL_INTERVAL));
    Source { clock, ..Source::new(Pace::Recorded(USUAL_RATE), frames) }
}

fn jpegs<R: BufRead>(input: R, name: &Path) -> impl Iterator<Item = Result<Frame, Fault>> + use<R> {
    let (mut splitter, mut attachments, name) = (Splitter::new(input), Attachments::default(), name.to_owned());
    let parts = std::iter::from_fn(move || splitter.next_part().transpose());
    parts.filter(move |part| !matches!(part, Ok(Ok(picture)) if attachments.include(picture))).map(move |part| {
        let part = part.about(&name).map_err(Fault::Lost)?;
        part.map_err(invalid).and_then(|bytes| decode_any(&bytes)).about(&name).map_err(Fault::Damaged)
    })
}

/// A phone may append previews, depth maps or a video to its photograph without listing them. So the file is taken
/// for a sequence only if its second picture, or its third in case that one is damaged, has the size of the first.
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
    motion_jpeg(opening.into_iter().chain(frames).take(count))
}
