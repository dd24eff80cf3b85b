//! Opens an address or a path, by handing it to the module for its kind of source.

use std::path::Path;

use super::address::Address;
use super::clock::USUAL_RATE;
use super::frames::{Fault, Pace, Source};
use super::watchdog::Backlog;
use super::{ffmpeg, file, folder, http};
use crate::error::{About, Error, ErrorKind, Result};
use crate::picture::Frame;

impl Source {
    /// Opens a source to give its frames one after another, from the first.
    pub fn open(address: &Address) -> Result<Self> {
        Self::open_with(address, 0, Backlog::Kept)
    }

    /// Opens a recording at frame number `first`. A live source drops the frames that are not taken in time.
    pub fn open_at(address: &Address, first: usize) -> Result<Self> {
        Self::open_with(address, first, Backlog::Dropped)
    }

    fn open_with(address: &Address, first: usize, backlog: Backlog) -> Result<Self> {
        // A driver, a server or ffmpeg reports only text, so the kind of error is inferred from the kind of source.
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
}

impl Frame {
    /// The picture in a file, turned as its EXIF tag says. Of a document or a video, this is the first page or frame.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_all(&path)?.next().ok_or("it holds no picture").about(path.as_ref())?
    }

    /// Every page of a TIFF or PDF, or every frame of a video or a folder, each decoded when it is asked for.
    ///
    /// A damaged page or frame gives an error in its place, and the rest follow.
    pub fn open_all(path: impl AsRef<Path>) -> Result<impl Iterator<Item = Result<Self, Error>>, Error> {
        let (mut frames, mut is_lost) = (Source::open(&Address::Path(path.as_ref().into()))?.frames, false);
        Ok(std::iter::from_fn(move || {
            let frame = if is_lost { None } else { frames.next() }?;
            is_lost = matches!(frame, Err(Fault::Lost(_)));
            Some(frame.map_err(Fault::into_error))
        }))
    }
}
