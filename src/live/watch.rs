//! The library's view of a running source.

use std::ffi::OsStr;
use std::num::NonZeroUsize;

use super::{Cue, Event, Live, Settings};
use crate::error::Error;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::source::{Address, Server};
use crate::storage::settings_folder;

/// The text in a running source: a steady [`Reading`] for each frame, with text or without.
///
/// An error does not end it. A damaged frame is skipped, and a camera or stream that is lost is opened
/// again. It ends with a recording, or with an error when the source could never be opened or reading
/// has failed. Dropping it closes the source.
///
/// ```
/// let mut readings = blurread::Watch::open("demo", blurread::Reader::new()).flatten();
/// assert!(readings.any(|reading| reading.text.contains("Ten of them together")));
/// ```
pub struct Watch {
    live: Option<Live>,
    /// That of the source `browser`, or why it did not start.
    server: Result<Option<Server>, Error>,
    /// The source's name, without any password.
    name: String,
}

/// How a [`Watch`] plays and reads its source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WatchOptions {
    frames: Option<NonZeroUsize>,
    repeat: bool,
}

impl WatchOptions {
    /// Reads so many frames together, instead of ten. Zero means the usual.
    #[must_use]
    pub fn with_frames(self, frames: usize) -> Self {
        Self { frames: NonZeroUsize::new(frames), ..self }
    }

    /// Starts a recording again at its end.
    #[must_use]
    pub fn with_repeat(self, repeat: bool) -> Self {
        Self { repeat, ..self }
    }
}

impl Watch {
    /// `source` is as on the command line: a camera's number or name, a URL, a video, a folder of frames, `demo`, or
    /// [`browser`](Self::browser_url). A recording plays at its own speed.
    /// This returns at once; a failure to open is the first item.
    pub fn open(source: impl AsRef<OsStr>, reader: Reader) -> Self {
        Self::open_with(source, reader, WatchOptions::default())
    }

    /// Like [`open`](Self::open), with options.
    pub fn open_with(source: impl AsRef<OsStr>, reader: Reader, options: WatchOptions) -> Self {
        let (address, usual) = (Address::parse(source.as_ref()), Settings::of(reader));
        let window = options.frames.map_or(usual.window, NonZeroUsize::get);
        let settings = Settings { window, repeat: options.repeat, ..usual };
        let (name, server) = (address.to_string(), address.serve(settings_folder().as_deref()));
        Self { live: server.is_ok().then(|| Live::start(address, settings, Cue::default(), || ())), server, name }
    }

    /// For the source `browser`, the address of the page that makes a phone the camera. Readings begin once a phone
    /// has opened it. It ends with a secret key, so show it only to the user.
    pub fn browser_url(&self) -> Option<&str> {
        self.server.as_ref().ok()?.as_ref()?.urls().first().map(String::as_str)
    }
}

impl Iterator for Watch {
    type Item = Result<Reading, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.server.is_err() {
            return std::mem::replace(&mut self.server, Ok(None)).err().map(Err);
        }
        loop {
            // The events stop without an end only if a thread has died.
            let died = |_| Event::Ended(Some(Error::new(&self.name, "reading stopped unexpectedly")));
            match self.live.as_ref()?.events.recv().unwrap_or_else(died) {
                Event::Reading(snapshot) => return Some(Ok(snapshot.reading)),
                Event::Skipped(error) | Event::Lost(error) => return Some(Err(error)),
                Event::Ended(error) => {
                    (self.live, self.server) = (None, Ok(None));
                    return error.map(Err);
                }
                Event::Frame(_) | Event::Signs(_) | Event::Back => {}
            }
        }
    }
}

impl std::fmt::Debug for Watch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Watch").field("running", &self.live.is_some()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_that_dies_is_reported_once() {
        let live = Live::start(Address::parse("demo".as_ref()), Settings::of(Reader::new()), Cue::default(), || {
            panic!("on purpose")
        });
        let errors: Vec<Error> =
            Watch { live: Some(live), server: Ok(None), name: "demo".into() }.filter_map(Result::err).collect();
        assert_eq!(errors.iter().map(Error::to_string).collect::<Vec<_>>(), ["demo: reading stopped unexpectedly"]);
    }
}
