//! The library's view of a running source.

use std::ffi::OsStr;
use std::num::NonZeroUsize;
use std::task::Poll;
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::RecvTimeoutError;

use super::{Cue, Event, Live, Settings, SourceFrame};
use crate::error::Error;
use crate::picture::Frame;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::source::{Address, Moment, Server};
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
    latest: Option<WatchedFrame>,
    /// The frames before the source was last opened, at which it counted from zero again.
    earlier_frames: usize,
}

/// The frame that a [`Watch`]'s reading refers to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WatchedFrame {
    /// Its pixels.
    pub frame: Frame,
    /// From 0, and counted on when a lost source returns. Frames that were dropped leave gaps.
    pub number: usize,
    /// How far into a recording it is.
    pub seconds: Option<f64>,
    /// When a live source gave it.
    pub taken: Option<SystemTime>,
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
        let live = server.is_ok().then(|| Live::start(address, settings, Cue::default(), || ()));
        Self { live, server, name, latest: None, earlier_frames: 0 }
    }

    /// For the source `browser`, the address of the page that makes a phone the camera. Readings begin once a phone
    /// has opened it. It ends with a secret key, so show it only to the user.
    pub fn browser_url(&self) -> Option<&str> {
        self.server.as_ref().ok()?.as_ref()?.urls().first().map(String::as_str)
    }

    /// The frame of the last reading.
    pub fn latest_frame(&self) -> Option<&WatchedFrame> {
        self.latest.as_ref()
    }

    /// Whether readings may still come. After an error, this tells one that it goes on from and one that has ended it.
    pub fn is_running(&self) -> bool {
        self.live.is_some()
    }

    /// Like [`next`](Iterator::next), but gives up after `timeout`, since a source may be silent for ever.
    pub fn next_within(&mut self, timeout: Duration) -> Poll<Option<Result<Reading, Error>>> {
        let deadline = Instant::now().checked_add(timeout);
        while let Some(Live { events, .. }) = &self.live {
            let event = match deadline.map_or_else(|| Ok(events.recv()?), |deadline| events.recv_deadline(deadline)) {
                Ok(event) => event,
                Err(RecvTimeoutError::Timeout) => return Poll::Pending,
                // The events stop without an end only if a thread has died.
                Err(_) => Event::Ended(Some(Error::new(&self.name, "reading stopped unexpectedly"))),
            };
            match event {
                Event::Reading(snapshot) => return Poll::Ready(Some(Ok(snapshot.reading))),
                Event::Skipped(error) | Event::Lost(error) => return Poll::Ready(Some(Err(error))),
                Event::Ended(error) => {
                    (self.live, self.server) = (None, Ok(None));
                    return Poll::Ready(error.map(Err));
                }
                Event::Frame(tracked) => self.advance(tracked),
                Event::Signs(_) | Event::Back => {}
            }
        }
        Poll::Ready(std::mem::replace(&mut self.server, Ok(None)).err().map(Err))
    }

    fn advance(&mut self, SourceFrame { frame, place }: SourceFrame) {
        if let Some(last) = self.latest.take().filter(|last| self.earlier_frames + place.number <= last.number) {
            self.earlier_frames = last.number + 1;
        }
        let (seconds, taken) = match place.time {
            Moment::Seconds(seconds) => (Some(seconds), None),
            Moment::Clock(taken) => (None, Some(taken)),
        };
        self.latest = Some(WatchedFrame { frame, number: self.earlier_frames + place.number, seconds, taken });
    }
}

impl Iterator for Watch {
    type Item = Result<Reading, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Poll::Ready(item) = self.next_within(Duration::MAX) {
                return item;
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
        let watch = Watch { live: Some(live), server: Ok(None), name: "demo".into(), latest: None, earlier_frames: 0 };
        let errors: Vec<Error> = watch.filter_map(Result::err).collect();
        assert_eq!(errors.iter().map(Error::to_string).collect::<Vec<_>>(), ["demo: reading stopped unexpectedly"]);
    }
}
