//! Reading a source as it runs: a capture thread, a tracker thread and the worker pool.
//!
//! ```text
//! capture ─▶ tracker ─▶ events
//!             ▼   ▲
//!            workers
//! ```
//!
//! Every channel is bounded. When the workers fall behind, the least urgent jobs wait; when the tracker or
//! the listener does, a live source's frames are dropped, so the picture never lags.

mod backlog;
mod caption;
mod capture;
mod spotting;
mod tracking;
mod watch;

use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::error::Error;
use crate::fields::FieldState;
use crate::picture::Frame;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::recognize::Origin;
use crate::scene::{Sighted, WINDOW_FRAMES};
use crate::signs::{Sign, SignModel};
use crate::source::{Address, Moment};
use crate::sweep::Posed;
pub use watch::{Watch, WatchOptions, WatchedFrame};

/// What a running source reports, in order.
pub enum Event {
    Frame(SourceFrame),
    /// After each frame, and whenever the text changes between two.
    Reading(Box<Snapshot>),
    /// Those in the latest frame.
    Signs(Vec<Sign>),
    /// A frame was unusable.
    Skipped(Error),
    /// The source has gone, and is being opened again.
    Lost(Error),
    Back,
    /// The source has ended and its last window has been read, or it could not be opened.
    Ended(Option<Error>),
}

pub struct SourceFrame {
    pub frame: Frame,
    pub place: SourcePosition,
}

/// The text in the latest frame, and what it rests on.
#[derive(Default)]
pub struct Snapshot {
    pub reading: Reading,
    /// For each of its lines, what each character was read from, if the options keep that.
    pub origins: Vec<Vec<Option<Origin>>>,
    /// The last frames of the shot, the latest last.
    pub frames: Vec<Frame>,
    pub sighted: Sighted,
    /// One for each of the reader's fields.
    pub fields: Vec<FieldState>,
    /// The latest frame in its shot's plane.
    pub posed: Option<Posed>,
}

/// Where a frame stands in its source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SourcePosition {
    pub number: usize,
    /// The same, but counted on when the source is opened again or starts over.
    pub running_number: usize,
    /// The recording's length in frames, if it is known.
    pub length: Option<usize>,
    pub time: Moment,
}

/// Where a recording starts to play.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cue {
    pub frame: usize,
    pub paused: bool,
}

#[derive(Clone)]
pub struct Settings {
    pub reader: Reader,
    /// Frames in a window.
    pub window: usize,
    /// Whether a recording starts again at its end.
    pub repeat: bool,
    /// With this, traffic signs are looked for instead of text.
    pub signs: Option<SignModel>,
}

impl Settings {
    pub fn of(reader: Reader) -> Self {
        Self { reader, window: WINDOW_FRAMES, repeat: false, signs: None }
    }
}

/// A running source. Dropping it ends the threads.
pub struct Live {
    pub events: Receiver<Event>,
    pause: Option<Sender<bool>>,
    readers: Sender<Reader>,
    /// Disconnects when the capture thread has closed its source.
    closed: Receiver<()>,
}

impl Live {
    /// `wake` is called after each event, from another thread.
    pub fn start(address: Address, settings: Settings, cue: Cue, wake: impl Fn() + Send + 'static) -> Self {
        let ((announce, events), (pause, pauses), (open, closed)) = (bounded(16), bounded(16), bounded(0));
        let (frames, (readers, new_readers)) = (capture::Outlet::new(), bounded(16));
        let browser = address.as_browser().cloned();
        let plan = capture::Plan { address, cue, run_up: settings.window - 1, repeat: settings.repeat };
        let captured = frames.inlet();
        std::thread::spawn(move || {
            capture::run(&plan, frames, pauses);
            drop(open);
        });
        std::thread::spawn(move || {
            let caption = caption::Caption::default();
            let announce = |event| {
                if let (Some(browser), Event::Reading(snapshot)) = (&browser, &event) {
                    browser.show_text(&caption.of(snapshot));
                }
                announce.send(event).map(|()| wake()).is_ok()
            };
            match settings.signs.clone() {
                Some(model) => spotting::run(&captured, model, &announce),
                None => tracking::run(&captured, &new_readers, settings, &announce),
            }
        });
        Self { events, pause: Some(pause), readers, closed }
    }

    /// Reads the present window again, and those to come, with another reader.
    pub fn set_reader(&self, reader: Reader) {
        self.readers.try_send(reader).ok();
    }

    /// A paused camera or stream is closed, and opened again afterwards.
    pub fn set_paused(&self, paused: bool) {
        self.pause.iter().for_each(|pause| _ = pause.try_send(paused));
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        (self.pause, self.events) = (None, crossbeam_channel::never());
        // Long enough for a camera to be free for the next user, but a driver may block for ever.
        self.closed.recv_timeout(Duration::from_millis(200)).ok();
    }
}
