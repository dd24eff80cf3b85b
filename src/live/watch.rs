//! The library's view of a running source.

use std::ffi::OsStr;
use std::num::NonZeroUsize;
use std::task::Poll;
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, select};

use super::backlog::{Backlog, Inlet, backlog};
use super::{Cue, Event, Live, Settings, SourceFrame};
use crate::error::Error;
use crate::picture::Frame;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::source::{Address, Moment, Server};
use crate::storage::settings_folder;

/// The text in a running source: a steady [`Reading`] for each frame, with text or without. A caller that falls
/// behind is given the newest.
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
    running: Option<Running>,
    /// That of the source `browser`, or why it did not start.
    server: Result<Option<Server>, Error>,
    /// The source's name, without any password.
    name: String,
    latest: Option<WatchedFrame>,
}

struct Running {
    /// Dropping it ends the relay. It comes first, since `Live` waits for its source to close.
    _relay: Sender<()>,
    backlog: Backlog<Item>,
    _live: Live,
}

enum Item {
    Reading(Reading, Option<WatchedFrame>),
    /// An error after which the source goes on.
    Trouble(Error),
    Ended(Option<Error>),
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
        let running = server.is_ok().then(|| Running::of(Live::start(address, settings, Cue::default(), || ())));
        Self { running, server, name, latest: None }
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
        self.running.is_some()
    }

    /// Like [`next`](Iterator::next), but gives up after `timeout`, since a source may be silent for ever.
    pub fn next_within(&mut self, timeout: Duration) -> Poll<Option<Result<Reading, Error>>> {
        let Some(Running { backlog, .. }) = &mut self.running else {
            return Poll::Ready(std::mem::replace(&mut self.server, Ok(None)).err().map(Err));
        };
        let item = match backlog.next_within(timeout) {
            Ok(item) => item,
            Err(RecvTimeoutError::Timeout) => return Poll::Pending,
            // The events stop without an end only if a thread has died.
            Err(_) => Item::Ended(Some(Error::new(&self.name, "reading stopped unexpectedly"))),
        };
        Poll::Ready(match item {
            Item::Reading(reading, frame) => {
                self.latest = frame;
                Some(Ok(reading))
            }
            Item::Trouble(error) => Some(Err(error)),
            Item::Ended(error) => {
                (self.running, self.server) = (None, Ok(None));
                error.map(Err)
            }
        })
    }
}

impl Running {
    fn of(live: Live) -> Self {
        let ((inlet, backlog), (relay_guard, stop), events) = (backlog(), bounded(0), live.events.clone());
        std::thread::spawn(move || relay(&events, &stop, &inlet));
        Self { _relay: relay_guard, backlog, _live: live }
    }
}

/// Pairs each reading with its frame, until the events end or `stop` disconnects.
fn relay(events: &Receiver<Event>, stop: &Receiver<()>, inlet: &Inlet<Item>) {
    let mut latest = None;
    while let Some(event) = select! { recv(events) -> event => event.ok(), recv(stop) -> _ => None } {
        match event {
            Event::Reading(snapshot) => inlet.update(Instant::now(), Item::Reading(snapshot.reading, latest.clone())),
            Event::Skipped(error) | Event::Lost(error) => inlet.notify(Item::Trouble(error)),
            Event::Ended(error) => return inlet.notify(Item::Ended(error)),
            Event::Frame(SourceFrame { frame, place }) => {
                let (seconds, taken) = match place.time {
                    Moment::Seconds(seconds) => (Some(seconds), None),
                    Moment::Clock(taken) => (None, Some(taken)),
                };
                latest = Some(WatchedFrame { frame, number: place.running_number, seconds, taken });
            }
            Event::Signs(_) | Event::Back => {}
        }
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
        f.debug_struct("Watch").field("running", &self.running.is_some()).finish()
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
        let watch = Watch { running: Some(Running::of(live)), server: Ok(None), name: "demo".into(), latest: None };
        let errors: Vec<Error> = watch.filter_map(Result::err).collect();
        assert_eq!(errors.iter().map(Error::to_string).collect::<Vec<_>>(), ["demo: reading stopped unexpectedly"]);
    }
}
