//! Videos and streams in every other format, decoded by the user's own ffmpeg.

use std::ffi::{OsStr, OsString};
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::address::Url;
use super::{Fault, Pace, Source, USUAL_RATE, pixels};
use crate::error::{About, Error, Result};
use crate::picture::{Frame, FrameError, MAX_PIXELS};

const NOT_INSTALLED: &str = "this needs ffmpeg, which was not found; install it (`apt install ffmpeg`, `brew install ffmpeg` or \
                             `winget install ffmpeg`). Pictures, GIF and MJPEG are read without it";

/// ffmpeg has protocols that read local files or join inputs; a typed URL gets none of them.
const STREAM_SCHEMES: [&str; 5] = ["rtsp", "rtsps", "rtmp", "rtmps", "https"];

/// Microseconds of silence after which a stream counts as lost.
const STALL: &str = "2500000";

pub fn open_file(path: &Path, first: usize) -> Result<Source> {
    // With the prefix, no name can be taken for an option or for another protocol.
    let mut input = OsString::from("file:");
    input.push(std::path::absolute(path).about(path)?);
    let start = |seek: &[&str]| {
        Video::start(&[&["-protocol_whitelist", "file"], seek].concat(), &input, path.display().to_string(), None)
    };
    let mut video = start(&[])?;
    if first > 0 {
        video = start(&["-ss", &(first as f32 / video.rate).to_string()])?;
    }
    let length = video.seconds.try_recv().ok().map(|seconds| (seconds * video.rate).round() as usize);
    Ok(Source { length, ..Source::new(Pace::Recorded(video.rate), video) })
}

pub fn open_stream(url: &Url) -> Result<Source> {
    if !STREAM_SCHEMES.contains(&url.scheme()) {
        return Err(Error::new(url, format!("a stream's address begins with http, {}", STREAM_SCHEMES.join(", "))));
    }
    let timeout =
        if url.scheme().starts_with("rtsp") { &["-rtsp_transport", "tcp", "-timeout"][..] } else { &["-rw_timeout"] };
    let options = [timeout, &[STALL, "-flags", "low_delay", "-analyzeduration", "500000"]].concat();
    Ok(Source::new(Pace::Live, Video::start(&options, url.with_login().as_ref(), url.to_string(), Some(url.clone()))?))
}

/// A running ffmpeg that writes YUV4MPEG. Dropping it ends the process.
struct Video {
    process: Child,
    output: BufReader<ChildStdout>,
    complaint: Option<JoinHandle<String>>,
    seconds: Receiver<f32>,
    name: String,
    url: Option<Url>,
    size: (usize, usize),
    rate: f32,
}

impl Video {
    fn start(options: &[&str], input: &OsStr, name: String, url: Option<Url>) -> Result<Self> {
        let mut command = Command::new("ffmpeg");
        command
            .args(["-nostdin", "-nostats", "-hide_banner", "-loglevel", "level+info"])
            .args(options)
            .arg("-i")
            .arg(input);
        command.args([
            "-map",
            "0:v:0",
            "-vf",
            "scale=out_range=full:out_color_matrix=bt601",
            "-pix_fmt",
            "yuv444p",
            "-f",
            "yuv4mpegpipe",
            "-",
        ]);
        let mut process =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(|error| {
                match error.kind() {
                    ErrorKind::NotFound => Error::new(&name, NOT_INSTALLED),
                    _ => Error::new(&name, format!("ffmpeg could not be started: {error}")),
                }
            })?;
        let (output, messages) = process.stdout.take().zip(process.stderr.take()).expect("both were piped");
        let (found, seconds) = bounded(1);
        let complaint = Some(std::thread::spawn(move || listen(messages, &found)));
        let mut video = Self {
            process,
            output: BufReader::new(output),
            complaint,
            seconds,
            name,
            url,
            size: (0, 0),
            rate: USUAL_RATE,
        };

        let header = video.line();
        let field = |tag: char| header.split_whitespace().skip(1).find_map(|field| field.strip_prefix(tag));
        let Some(size) = field('W')
            .and_then(|width| width.parse::<usize>().ok())
            .zip(field('H').and_then(|height| height.parse().ok()))
        else {
            let what = if video.url.is_some() {
                "the stream could not be opened"
            } else {
                "not a picture or a video that ffmpeg can read"
            };
            return Err(video.failure(what));
        };
        if size.0.saturating_mul(size.1) > MAX_PIXELS {
            return Err(Error::new(&video.name, FrameError::TooLarge));
        }
        let rate = field('F')
            .and_then(|rate| rate.split_once(':'))
            .and_then(|(frames, seconds)| Some(frames.parse::<f32>().ok()? / seconds.parse::<f32>().ok()?));
        (video.size, video.rate) = (size, rate.filter(|rate| (0.1..=1000.0).contains(rate)).unwrap_or(USUAL_RATE));
        Ok(video)
    }

    /// Empty at the end of the output.
    fn line(&mut self) -> String {
        let mut line = String::new();
        self.output.by_ref().take(1024).read_line(&mut line).map_or_else(|_| String::new(), |_| line)
    }

    fn failure(&mut self, what: &str) -> Error {
        self.stop();
        let said = self.complaint.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        let said = self.url.as_ref().map_or(said.clone(), |url| url.redact(&said));
        // ffmpeg begins with the input's name, which the error has already.
        let said = said.rsplit(": ").next().unwrap_or_default().trim();
        Error::new(&self.name, if said.is_empty() { what.into() } else { format!("{what} ({said})") })
    }

    fn stop(&mut self) {
        // Both fail only if it has ended already.
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

/// Reads ffmpeg's messages, which would otherwise fill the pipe. Passes on the duration, and returns the last error.
fn listen(messages: impl Read, duration: &Sender<f32>) -> String {
    let mut complaint = String::new();
    for line in BufReader::new(messages).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if let Some((_, said)) = line.split_once("[error]").or_else(|| line.split_once("[fatal]")) {
            complaint = said.into();
        } else if let Some((time, _)) = line.split_once("Duration: ").and_then(|(_, rest)| rest.split_once(',')) {
            let seconds = time.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f32>().ok()?));
            seconds.map(|seconds| duration.try_send(seconds));
        }
    }
    complaint
}

impl Iterator for Video {
    type Item = Result<Frame, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut planes = vec![0; 3 * self.size.0 * self.size.1];
        if self.line().starts_with("FRAME") && self.output.read_exact(&mut planes).is_ok() {
            return Some(
                pixels::from_planar(self.size, &planes).map_err(|error| Fault::Damaged(Error::new(&self.name, error))),
            );
        }
        let complete = self.url.is_none() && self.process.wait().is_ok_and(|status| status.success());
        (!complete).then(|| Err(Fault::Lost(self.failure("the video broke off"))))
    }
}

impl Drop for Video {
    fn drop(&mut self) {
        self.stop();
    }
}
