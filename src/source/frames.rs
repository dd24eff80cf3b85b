//! An open source: its frames, their pace, and the faults that may come in their place.

use crossbeam_channel::Receiver;

use super::clock::Clock;
use crate::error::Error;
use crate::picture::Frame;

/// Why a source gave no frame.
#[derive(Clone, Debug)]
pub enum Fault {
    /// This frame is unusable, but the next may be good.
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
    /// In real time.
    Live,
    /// On demand. The number is the frame rate at which they were recorded.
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
    /// Receives or disconnects once a live source has a frame or has failed.
    pub(super) started: Option<Receiver<()>>,
}

impl Source {
    pub(super) fn new(pace: Pace, frames: impl Iterator<Item = Result<Frame, Fault>> + 'static) -> Self {
        Self { pace, length: None, frames: Box::new(frames), is_paged: false, clock: Clock::default(), started: None }
    }
}
