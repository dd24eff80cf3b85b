//! Videos and streams in every other format, decoded by the user's own ffmpeg.

mod container;
mod deinterlace;
mod messages;
mod process;
mod times;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::process::{ChildStdout, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::clock::{Clock, USUAL_RATE};
use super::frames::{Fault, Pace, Source};
use super::pixels;
use super::url::Url;
use super::watchdog::{Backlog, SLOWEST_START, watch};
use crate::error::{About, Error, ErrorKind, Result};
use crate::picture::{Frame, FrameError, MAX_PIXELS};
use deinterlace::Deinterlacer;
use messages::{Description, Messages};
pub use process::accept_any_certificate;
use process::{Process, Product, Version};
use times::Times;

/// ffmpeg has protocols that read local files or join inputs; a typed URL gets none of them.
const STREAM_SCHEMES: [&str; 5] = ["rtsp", "rtsps", "rtmp", "rtmps", "https"];

const UNREADABLE: &str = "not a picture or a video that ffmpeg can read";
const UNREADABLE_HEIC: &str =
    "this HEIC picture cannot be read through the installed ffmpeg; convert it to JPEG, as `heif-convert` does";

/// Errors are given under `name`.
pub fn open_file(path: &Path, name: &Path, first: usize) -> Result<Source> {
    let whole = Recording::of_file(path, name, &[], UNREADABLE)?;
    if first == 0 {
        return Ok(whole.into_source());
    }
    // Half a frame early, since times are rounded. The length is an estimate, so the last frame may be sooner.
    let frame = first.min(whole.length().map_or(first, |length| length.saturating_sub(1)));
    let fields = whole.output.fields_per_picture();
    let seconds = (((frame - frame % fields) as f32 - 0.5 * fields as f32) / whole.rate()).max(0.0);
    drop(whole);
    let rest = Recording::of_file(path, name, &["-ss", &seconds.to_string()], UNREADABLE)?;
    let rest = Recording { start: seconds.into(), ..rest }.into_source();
    Ok(Source { frames: Box::new(rest.frames.skip(frame % fields)), ..rest })
}

pub fn open_heic(path: &Path, name: &Path) -> Result<Source> {
    Ok(Recording::of_file(path, name, &[], UNREADABLE_HEIC)?.into_source())
}

pub fn tiff_to_png(mut tiff: impl Read) -> Result<Vec<u8>, String> {
    let copy = tempfile::NamedTempFile::new().and_then(|mut copy| std::io::copy(&mut tiff, &mut copy).map(|_| copy));
    let copy = copy.map_err(|error| format!("it could not be copied to a temporary file: {error}"))?;
    let input = file_input(copy.path()).map_err(|error| error.to_string())?;
    let (mut process, mut pictures, messages) =
        Process::start(&["-f", "tiff_pipe"], &input, Stdio::null(), Product::Png, Version::installed())?;
    let (messages, mut png) = (Messages::listen(messages), Vec::new());
    let is_whole = pictures.read_to_end(&mut png).is_ok() && process.succeeded() && !png.is_empty();
    if is_whole { Ok(png) } else { Err(explained("ffmpeg cannot read it either", &messages.last_error())) }
}

/// With the prefix, no name can be taken for an option or for another protocol.
fn file_input(path: &Path) -> std::io::Result<OsString> {
    let mut input = OsString::from("file:");
    input.push(std::path::absolute(path)?);
    Ok(input)
}

/// `start` is a copy of the pipe's first bytes.
pub fn open_pipe(mut pipe: impl Read + Send + 'static, start: Vec<u8>, name: &Path) -> Result<Source> {
    let ((feed, mut funnel), is_cut_off) = (std::io::pipe().about(name)?, Arc::<AtomicBool>::default());
    let found_cut_off = is_cut_off.clone();
    // The pipe to ffmpeg closes only after the flag is set, so the truncation is known before ffmpeg ends.
    std::thread::spawn(move || {
        let length = std::io::copy(&mut pipe, &mut funnel);
        let is_cut_off = length.is_ok_and(|length| container::is_cut_off(Cursor::new(start), length));
        found_cut_off.store(is_cut_off, Ordering::SeqCst);
    });
    let options = ["-protocol_whitelist", "pipe"];
    let recording = Recording::start(&options, "pipe:0".as_ref(), feed.into(), Version::installed(), name, UNREADABLE)?;
    Ok(Recording { is_cut_off, ..recording }.into_source())
}

pub fn open_stream(url: &Url, backlog: Backlog) -> Result<Source> {
    if !STREAM_SCHEMES.contains(&url.scheme()) {
        return Err(Error::new(url, format!("a stream's address begins with http, {}", STREAM_SCHEMES.join(", "))));
    }
    // The watchdog fires first. These timeouts end an orphaned ffmpeg on a system without a shell.
    let timeout = SLOWEST_START.as_micros().to_string();
    let version = Version::installed();
    let timing: &[&str] = match url.scheme().starts_with("rtsp") {
        true => &["-rtsp_flags", "prefer_tcp", if version == Version::Recent { "-timeout" } else { "-stimeout" }],
        false => &["-rw_timeout"],
    };
    let options = [timing, &[&timeout, "-flags", "low_delay", "-analyzeduration", "500000"]].concat();
    let (process, mut output, _) = FfmpegOutput::start(&options, url.with_login().as_ref(), Stdio::null(), version)
        .map_err(|cause| Error::new(url, cause))?;

    let (name, secrets) = (url.to_string(), url.clone());
    let open = move || {
        let failure = move |output: &FfmpegOutput, what| {
            Error::new(&secrets, explained(what, &secrets.redact(&output.messages.last_error())))
        };
        let layout = output.layout().ok_or_else(|| failure(&output, "the stream could not be opened"))?;
        Ok(move || {
            let planes = output.planes(layout.size).ok_or_else(|| failure(&output, "the stream broke off"))?;
            Ok((layout, planes))
        })
    };
    Ok(watch(url.to_string(), backlog, open, move |(layout, planes): (Y4mHeader, Vec<u8>)| {
        // This closure owns the process, so that it is killed even while the thread is blocked on it.
        let _held = &process;
        layout.frame(planes).map_err(|error| Fault::Damaged(Error::new(&name, error)))
    }))
}

type Size = (usize, usize);

/// What the YUV4MPEG header says of every frame.
#[derive(Clone, Copy)]
struct Y4mHeader {
    size: Size,
    is_full_range: bool,
    /// A pixel's width over its height.
    aspect: f32,
}

impl Y4mHeader {
    fn of(header: &str) -> Option<Self> {
        let field = |tag| header.split_whitespace().find_map(|field| field.strip_prefix(tag));
        let size: Size = (field('W')?.parse().ok()?, field('H')?.parse().ok()?);
        let ratio = |(width, height): (&str, &str)| Some(width.parse::<f32>().ok()? / height.parse::<f32>().ok()?);
        let aspect = field('A').and_then(|field| ratio(field.split_once(':')?)).unwrap_or(1.0);
        let is_full_range = header.contains("XCOLORRANGE=FULL");
        (size.0.saturating_mul(size.1) <= MAX_PIXELS).then_some(Self { size, is_full_range, aspect })
    }

    fn frame(self, planes: Vec<u8>) -> Result<Frame, FrameError> {
        Ok(pixels::from_planar(self.size, planes, self.is_full_range)?.with_square_pixels(self.aspect))
    }
}

/// The frames and messages of an ffmpeg.
struct FfmpegOutput {
    pictures: BufReader<ChildStdout>,
    messages: Messages,
    /// For interlaced pictures, each of which gives two frames.
    fields: Option<Deinterlacer>,
    second_field: Option<Vec<u8>>,
}

impl FfmpegOutput {
    fn start(options: &[&str], input: &OsStr, feed: Stdio, version: Version) -> Result<(Process, Self, Times), String> {
        let (process, pictures, messages) = Process::start(options, input, feed, Product::Frames, version)?;
        let (times, messages) = Times::from_log(messages);
        let (pictures, messages) = (BufReader::new(pictures), Messages::listen(messages));
        Ok((process, Self { pictures, messages, fields: None, second_field: None }, times))
    }

    /// Reads the header, which comes before the frames.
    fn layout(&mut self) -> Option<Y4mHeader> {
        let header = self.line()?;
        let layout = Y4mHeader::of(&header)?;
        self.fields = Deinterlacer::of(&header, layout.size, || self.messages.description().rotation.unwrap_or(0.0));
        Some(layout)
    }

    fn fields_per_picture(&self) -> usize {
        if self.fields.is_some() { 2 } else { 1 }
    }

    /// The next frame: a picture, or one field of an interlaced one.
    fn planes(&mut self, size: Size) -> Option<Vec<u8>> {
        if let Some(field) = self.second_field.take() {
            return Some(field);
        }
        self.line().filter(|line| line.starts_with("FRAME"))?;
        // Reading into spare capacity avoids zeroing the buffer first.
        let length = pixels::planar_length(size);
        let mut planes = Vec::with_capacity(length);
        self.pictures.by_ref().take(length as u64).read_to_end(&mut planes).ok().filter(|&read| read == length)?;
        let Some([first, second]) = self.fields.as_mut().map(|fields| fields.split(&planes)) else {
            return Some(planes);
        };
        self.second_field = Some(second);
        Some(first)
    }

    fn line(&mut self) -> Option<String> {
        let mut line = String::new();
        self.pictures.by_ref().take(1024).read_line(&mut line).ok().map(|_| line)
    }
}

fn explained(what: &str, last_error: &str) -> String {
    // ffmpeg begins with the input's name, which the error has already.
    match last_error.rsplit(": ").next().unwrap_or_default().trim() {
        "" => what.into(),
        said => format!("{what} ({said})"),
    }
}

struct Recording {
    process: Process,
    output: FfmpegOutput,
    name: String,
    layout: Y4mHeader,
    /// Whether the input is shorter than its container says. For a pipe, another thread finds out.
    is_cut_off: Arc<AtomicBool>,
    has_ended: bool,
    description: Description,
    times: Times,
    /// The seconds into the video from which the times count.
    start: f64,
    clock: Clock,
}

impl Recording {
    fn of_file(path: &Path, name: &Path, options: &[&str], unreadable: &str) -> Result<Self> {
        let input = file_input(path).about(name)?;
        let options = [&["-protocol_whitelist", "file"], options].concat();
        let start = |version| Self::start(&options, &input, Stdio::null(), version, name, unreadable);
        // A file can be opened twice, so the version is asked for only if the likelier one fails.
        let recording = start(Version::Recent).or_else(|error| match Version::installed() {
            Version::Recent => Err(error),
            Version::Old => start(Version::Old),
        })?;
        let file = File::open(path).about(name)?;
        let is_cut_off = container::is_cut_off(&file, file.metadata().about(name)?.len());
        Ok(Self { is_cut_off: Arc::new(is_cut_off.into()), ..recording })
    }

    fn start(
        options: &[&str],
        input: &OsStr,
        feed: Stdio,
        version: Version,
        name: &Path,
        unreadable: &str,
    ) -> Result<Self> {
        let unsupported = |cause: String| ErrorKind::Unsupported.because(cause);
        let (process, mut output, times) =
            FfmpegOutput::start(options, input, feed, version).map_err(unsupported).about(name)?;
        let Some(layout) = output.layout() else {
            drop(process);
            let last_error = output.messages.last_error();
            let kind = if last_error == FrameError::TooLarge.to_string() {
                ErrorKind::TooLarge
            } else {
                ErrorKind::Unsupported
            };
            return Err(kind.because(explained(unreadable, &last_error))).about(name);
        };
        let description = output.messages.description();
        if description.is_tiled {
            return Err(unsupported(explained(unreadable, "it would give only one of the picture's tiles")))
                .about(name);
        }
        let (name, clock) = (name.display().to_string(), Clock::default());
        let (is_cut_off, has_ended) = (Arc::default(), false);
        Ok(Self { process, output, name, layout, is_cut_off, has_ended, description, times, start: 0.0, clock })
    }

    /// Why there are no more frames, unless the video has simply ended.
    fn loss(&mut self) -> Option<Error> {
        let (succeeded, errors) = (self.process.succeeded(), self.output.messages.errors());
        if errors.is_cut_off || self.is_cut_off.load(Ordering::SeqCst) {
            let seconds = self.clock.now().map_or(self.start, |last| last.end);
            return Some(Error::new(&self.name, format_args!("the video is cut off after {seconds:.1} seconds")));
        }
        (!succeeded).then(|| Error::new(&self.name, explained("the video broke off", &errors.last_error)))
    }

    fn rate(&self) -> f32 {
        let pictures = self.description.rate.filter(|rate| (0.1..=1000.0).contains(rate)).unwrap_or(USUAL_RATE);
        pictures * self.output.fields_per_picture() as f32
    }

    fn length(&self) -> Option<usize> {
        self.description.seconds.map(|seconds| (seconds * self.rate()).round() as usize)
    }

    fn into_source(self) -> Source {
        Source { length: self.length(), clock: self.clock.clone(), ..Source::new(Pace::Recorded(self.rate()), self) }
    }
}

impl Iterator for Recording {
    type Item = Result<Frame, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        let begins_a_picture = self.output.second_field.is_none();
        let Some(planes) = self.output.planes(self.layout.size) else {
            let is_news = !std::mem::replace(&mut self.has_ended, true);
            return is_news.then(|| self.loss())?.map(|error| Err(Fault::Lost(error)));
        };
        let stated = if begins_a_picture { self.times.take() } else { None };
        self.clock.tick(stated.map(|time| self.start + time), f64::from(self.rate()).recip());
        let damaged = |error: FrameError| Fault::Damaged(Error::new(&self.name, error));
        Some(self.layout.frame(planes).map_err(damaged))
    }
}
