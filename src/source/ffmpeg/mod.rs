//! Videos and streams in every other format, decoded by the user's own ffmpeg.

mod messages;
mod process;

use std::ffi::{OsStr, OsString};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{ChildStdout, Stdio};

use super::address::Url;
use super::watchdog::{Backlog, SLOWEST_START, watch};
use super::{Fault, Pace, Source, USUAL_RATE, pixels};
use crate::error::{About, Error, Result};
use crate::picture::{Frame, FrameError, MAX_PIXELS};
use messages::{Description, Messages};
use process::{Process, Product};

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
    let seconds = ((frame as f32 - 0.5) / whole.rate()).max(0.0);
    drop(whole);
    Ok(Recording::of_file(path, name, &["-ss", &seconds.to_string()], UNREADABLE)?.into_source())
}

pub fn open_heic(path: &Path, name: &Path) -> Result<Source> {
    Ok(Recording::of_file(path, name, &[], UNREADABLE_HEIC)?.into_source())
}

pub fn tiff_to_png(tiff: &[u8]) -> Result<Vec<u8>, String> {
    let copy = tempfile::NamedTempFile::new().and_then(|mut copy| copy.write_all(tiff).map(|()| copy));
    let copy = copy.map_err(|error| format!("it could not be copied to a temporary file: {error}"))?;
    let input = file_input(copy.path()).map_err(|error| error.to_string())?;
    let (mut process, mut pictures, messages) =
        Process::start(&["-f", "tiff_pipe"], &input, Stdio::null(), Product::Png)?;
    let (messages, mut png) = (Messages::listen(messages), Vec::new());
    let is_whole = pictures.read_to_end(&mut png).is_ok() && process.succeeded() && !png.is_empty();
    if is_whole { Ok(png) } else { Err(explained("ffmpeg cannot read it either", &messages.complaint())) }
}

/// With the prefix, no name can be taken for an option or for another protocol.
fn file_input(path: &Path) -> std::io::Result<OsString> {
    let mut input = OsString::from("file:");
    input.push(std::path::absolute(path)?);
    Ok(input)
}

pub fn open_pipe(mut pipe: impl Read + Send + 'static, name: &Path) -> Result<Source> {
    let (feed, mut funnel) = std::io::pipe().about(name)?;
    std::thread::spawn(move || std::io::copy(&mut pipe, &mut funnel));
    let options = ["-protocol_whitelist", "pipe"];
    Ok(Recording::start(&options, "pipe:0".as_ref(), feed.into(), name, UNREADABLE)?.into_source())
}

pub fn open_stream(url: &Url, backlog: Backlog) -> Result<Source> {
    if !STREAM_SCHEMES.contains(&url.scheme()) {
        return Err(Error::new(url, format!("a stream's address begins with http, {}", STREAM_SCHEMES.join(", "))));
    }
    // The watchdog is sooner. These end an ffmpeg that has lost us on a system without a shell.
    let timeout = SLOWEST_START.as_micros().to_string();
    let timing: &[&str] = match url.scheme().starts_with("rtsp") {
        true => &["-rtsp_flags", "prefer_tcp", if process::is_recent() { "-timeout" } else { "-stimeout" }],
        false => &["-rw_timeout"],
    };
    let options = [timing, &[&timeout, "-flags", "low_delay", "-analyzeduration", "500000"]].concat();
    let (process, mut output) =
        Output::start(&options, url.with_login().as_ref(), Stdio::null()).map_err(|cause| Error::new(url, cause))?;

    let (name, secrets) = (url.to_string(), url.clone());
    let open = move || {
        let failure = move |output: &Output, what| {
            Error::new(&secrets, explained(what, &secrets.redact(&output.messages.complaint())))
        };
        let size = output.size().ok_or_else(|| failure(&output, "the stream could not be opened"))?;
        Ok(move || Ok((size, output.planes(size).ok_or_else(|| failure(&output, "the stream broke off"))?)))
    };
    Ok(watch(url.to_string(), backlog, open, move |(size, planes): (Size, Vec<u8>)| {
        // Held on this side, the process is ended even while the thread waits for it.
        let _held = &process;
        pixels::from_planar(size, &planes).map_err(|error| Fault::Damaged(Error::new(&name, error)))
    }))
}

type Size = (usize, usize);

/// The frames and messages of an ffmpeg.
struct Output {
    pictures: BufReader<ChildStdout>,
    messages: Messages,
}

impl Output {
    fn start(options: &[&str], input: &OsStr, feed: Stdio) -> Result<(Process, Self), String> {
        let (process, pictures, messages) = Process::start(options, input, feed, Product::Frames)?;
        Ok((process, Self { pictures: BufReader::new(pictures), messages: Messages::listen(messages) }))
    }

    /// Reads the header, which comes before the frames.
    fn size(&mut self) -> Option<Size> {
        let header = self.line()?;
        let field = |tag| header.split_whitespace().find_map(|field| field.strip_prefix(tag)?.parse::<usize>().ok());
        field('W').zip(field('H')).filter(|(width, height)| width.saturating_mul(*height) <= MAX_PIXELS)
    }

    fn planes(&mut self, (width, height): Size) -> Option<Vec<u8>> {
        self.line().filter(|line| line.starts_with("FRAME"))?;
        let mut planes = vec![0; 3 * width * height];
        self.pictures.read_exact(&mut planes).ok().map(|()| planes)
    }

    fn line(&mut self) -> Option<String> {
        let mut line = String::new();
        self.pictures.by_ref().take(1024).read_line(&mut line).ok().map(|_| line)
    }
}

fn explained(what: &str, complaint: &str) -> String {
    // ffmpeg begins with the input's name, which the error has already.
    match complaint.rsplit(": ").next().unwrap_or_default().trim() {
        "" => what.into(),
        said => format!("{what} ({said})"),
    }
}

struct Recording {
    process: Process,
    output: Output,
    name: String,
    size: Size,
    description: Description,
}

impl Recording {
    fn of_file(path: &Path, name: &Path, options: &[&str], unreadable: &str) -> Result<Self> {
        let input = file_input(path).about(name)?;
        Self::start(&[&["-protocol_whitelist", "file"], options].concat(), &input, Stdio::null(), name, unreadable)
    }

    fn start(options: &[&str], input: &OsStr, feed: Stdio, name: &Path, unreadable: &str) -> Result<Self> {
        let (process, mut output) = Output::start(options, input, feed).about(name)?;
        let Some(size) = output.size() else {
            drop(process);
            return Err(explained(unreadable, &output.messages.complaint())).about(name);
        };
        let description = output.messages.description();
        if description.is_tiled {
            return Err(explained(unreadable, "it would give only one of the picture's tiles")).about(name);
        }
        Ok(Self { process, output, name: name.display().to_string(), size, description })
    }

    fn rate(&self) -> f32 {
        self.description.rate.filter(|rate| (0.1..=1000.0).contains(rate)).unwrap_or(USUAL_RATE)
    }

    fn length(&self) -> Option<usize> {
        self.description.seconds.map(|seconds| (seconds * self.rate()).round() as usize)
    }

    fn into_source(self) -> Source {
        Source { length: self.length(), ..Source::new(Pace::Recorded(self.rate()), self) }
    }
}

impl Iterator for Recording {
    type Item = Result<Frame, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        let Some(planes) = self.output.planes(self.size) else {
            let cause = |output: &Output| explained("the video broke off", &output.messages.complaint());
            return (!self.process.succeeded()).then(|| Err(Fault::Lost(Error::new(&self.name, cause(&self.output)))));
        };
        let damaged = |error: FrameError| Fault::Damaged(Error::new(&self.name, error));
        Some(pixels::from_planar(self.size, &planes).map_err(damaged))
    }
}
