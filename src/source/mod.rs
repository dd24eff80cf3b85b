//! Where frames come from: cameras, network streams, videos, folders, pictures and the demo.

mod address;
mod camera;
mod demo;
mod ffmpeg;
mod folder;
mod http;
mod jpeg;
mod pixels;
mod still;
#[cfg(target_os = "linux")]
mod v4l2;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use crate::error::{About, Error, Result};
use crate::picture::Frame;
pub use address::Address;
pub use camera::{CameraEntry, cameras, format_name};
pub use demo::{DEMO_TEXT, Demo};
pub use nokhwa::utils::CameraFormat;

/// Frames a second of a recording that does not say.
const USUAL_RATE: f32 = 30.0;

/// Why a source gave no frame.
#[derive(Clone, Debug)]
pub enum Fault {
    /// This frame is unusable, but the next may do.
    Damaged(Error),
    /// There will be no more frames unless the source is opened again.
    Lost(Error),
}

/// How fast a source's frames come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// As they are taken.
    Live,
    /// As fast as they are asked for; they were taken at this many a second.
    Recorded(f32),
}

/// An open source. It stays on the thread that opened it, as cameras must.
pub struct Source {
    pub pace: Pace,
    /// How many frames a recording has in all, if that is known beforehand.
    pub length: Option<usize>,
    pub frames: Box<dyn Iterator<Item = Result<Frame, Fault>>>,
}

impl Source {
    pub fn open(address: &Address) -> Result<Self> {
        Self::open_at(address, 0)
    }

    /// Opens a recording at frame number `first`. Other sources begin where they are.
    pub fn open_at(address: &Address, first: usize) -> Result<Self> {
        match address {
            Address::Demo(demo) => Ok(Self::new(Pace::Recorded(USUAL_RATE), demo.frames().map(Ok))),
            Address::Camera(wanted, format) => camera::open(wanted, *format),
            Address::Http(url) => http::open(url),
            Address::Stream(url) => ffmpeg::open_stream(url),
            Address::Path(path) if path.is_dir() => folder::open(path, first),
            Address::Path(path) => Self::from_file(BufReader::new(File::open(path).about(path)?), path, first),
            Address::Input => still::open(std::io::stdin().lock(), Path::new("standard input")),
        }
    }

    fn new(pace: Pace, frames: impl Iterator<Item = Result<Frame, Fault>> + 'static) -> Self {
        Self { pace, length: None, frames: Box::new(frames) }
    }

    /// Files are told apart by their first bytes, since names often lie.
    fn from_file(mut file: BufReader<File>, path: &Path, first: usize) -> Result<Self> {
        let start = file.fill_buf().about(path)?.to_vec();
        if start.is_empty()
            || image::guess_format(&start).is_ok_and(|format| format.reading_enabled())
            || jpeg::is_multipart(&start)
        {
            still::open(file, path).map(|source| Self::new(source.pace, source.frames.skip(first)))
        } else if start.iter().all(|byte| byte.is_ascii_whitespace() || !byte.is_ascii_control())
            && !start.starts_with(b"YUV4MPEG")
        {
            Err("this is text, not a picture or a video").about(path)
        } else {
            ffmpeg::open_file(path, first)
        }
    }
}
