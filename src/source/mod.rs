//! Where frames come from: cameras, browsers, network streams, videos, folders, pictures, documents and the demo.

mod address;
mod browser;
mod camera;
mod clock;
mod demo;
mod ffmpeg;
mod file;
pub mod folder;
mod http;
mod jpeg;
mod open;
mod pages;
mod pdf;
mod pixels;
mod still;
mod tiff;
mod watchdog;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use crate::error::{Error, ErrorKind, Result};
use crate::picture::Frame;
pub use address::{Address, HIDDEN};
#[cfg(feature = "lab")]
pub use browser::Timeouts;
pub use browser::{Browser, CERTIFICATE_ADVICE, LOCAL_ONLY, Medium, SLOW_LINK, Server, listen_on, qr_code};
#[cfg(test)]
pub(crate) use camera::scripted;
pub use camera::{CameraEntry, Control, Controls, Knob, cameras, format_name, isolate_cameras};
pub use clock::{Clock, Moment};
pub use demo::{DEMO_TEXT, Demo, Subject};
pub use ffmpeg::accept_any_certificate;
#[cfg(feature = "lab")]
pub use jpeg::{Part, Splitter};
pub use nokhwa::utils::CameraFormat;
use watchdog::Backlog;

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

impl Fault {
    pub fn into_error(self) -> Error {
        let (Self::Damaged(error) | Self::Lost(error)) = self;
        error
    }
}

/// How fast a source's frames come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// As they are taken.
    Live,
    /// As fast as they are asked for; they were taken at this many a second.
    Recorded(f32),
}

/// An open source. A live one connects in the background, and gives a failure to do so in place of its first frame.
pub struct Source {
    pub pace: Pace,
    /// How many frames a recording has in all, if that is known beforehand.
    pub length: Option<usize>,
    pub frames: Box<dyn Iterator<Item = Result<Frame, Fault>>>,
    /// Whether the frames are the pages of a document that has several, each to be read alone.
    pub is_paged: bool,
    pub clock: Clock,
    /// Answers or disconnects once a live source has a frame or has failed.
    started: Option<Receiver<()>>,
}

impl Source {
    /// Opens a source to give its frames one after another, from the first.
    pub fn open(address: &Address) -> Result<Self> {
        Self::open_with(address, 0, Backlog::Kept)
    }

    /// Opens a recording at frame number `first`, and a live source at the present, where it stays however slowly its
    /// frames are taken.
    pub fn open_at(address: &Address, first: usize) -> Result<Self> {
        Self::open_with(address, first, Backlog::Dropped)
    }

    /// Waits for a live source's first frame, but only for as long as a running one may be silent.
    pub fn is_slow_to_start(&self) -> bool {
        self.started.as_ref().is_some_and(|news| news.recv_timeout(watchdog::STALL) == Err(RecvTimeoutError::Timeout))
    }

    fn open_with(address: &Address, first: usize, backlog: Backlog) -> Result<Self> {
        // What a driver, a server or ffmpeg reports is only words, so its kind is told by where it arose.
        let loss = if address.is_live() { ErrorKind::Unavailable } else { ErrorKind::Invalid };
        let source = Self::connect(address, first, backlog);
        let source = source.map_err(|error| if address.is_live() { error.or_kind(loss) } else { error })?;
        let with_kind = move |fault| match fault {
            Fault::Damaged(error) => Fault::Damaged(error.or_kind(ErrorKind::Invalid)),
            Fault::Lost(error) => Fault::Lost(error.or_kind(loss)),
        };
        Ok(Self { frames: Box::new(source.frames.map(move |frame| frame.map_err(with_kind))), ..source })
    }

    fn connect(address: &Address, first: usize, backlog: Backlog) -> Result<Self> {
        match address {
            Address::Demo(demo) => Ok(Self::new(Pace::Recorded(USUAL_RATE), demo.frames().map(Ok))),
            Address::Camera(camera) => camera.open(backlog),
            Address::Browser(browser) => browser.open(backlog),
            Address::Http(url) => Ok(http::open(url, backlog)),
            Address::Stream(url) => ffmpeg::open_stream(url, backlog),
            Address::Path(path) if path.is_dir() => folder::open(path, first),
            Address::Path(path) => file::open(path, first),
            Address::Input => file::open_pipe(std::io::stdin(), "standard input".as_ref()),
        }
    }

    fn new(pace: Pace, frames: impl Iterator<Item = Result<Frame, Fault>> + 'static) -> Self {
        Self { pace, length: None, frames: Box::new(frames), is_paged: false, clock: Clock::default(), started: None }
    }
}
