//! The library's view of a running source.

use std::ffi::OsStr;

use super::{Cue, Event, Live, Settings};
use crate::error::Error;
use crate::reader::{Reader, Reading};
use crate::source::Address;

/// The text in a running source: one settled [`Reading`] for each window that is read, with text or without.
///
/// An error does not end it. A damaged frame is skipped, and a camera or stream that is lost is opened
/// again. It ends with a recording, or when the source could never be opened. Dropping it closes the source.
///
/// ```
/// let mut readings = blurread::Watch::open("demo", blurread::Reader::new()).flatten();
/// assert!(readings.any(|reading| reading.text.contains("Ten of them together")));
/// ```
pub struct Watch(Option<Live>);

impl Watch {
    /// `source` is as on the command line: a camera's number or name, a URL, a video, a folder of frames, or `demo`.
    /// A recording plays at its own speed. This returns at once; a failure to open is the first item.
    pub fn open(source: impl AsRef<OsStr>, reader: Reader) -> Self {
        Self(Some(Live::start(Address::parse(source.as_ref()), Settings::of(reader), Cue::default(), || ())))
    }
}

impl Iterator for Watch {
    type Item = Result<Reading, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.0.as_ref()?.events.recv().ok()? {
                Event::Reading { reading, .. } => return Some(Ok(reading)),
                Event::Skipped(error) | Event::Lost(error) => return Some(Err(error)),
                Event::Ended(error) => {
                    self.0 = None;
                    return error.map(Err);
                }
                Event::Frame(_) | Event::Signs(_) | Event::Back => {}
            }
        }
    }
}

impl std::fmt::Debug for Watch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Watch").field("running", &self.0.is_some()).finish()
    }
}
