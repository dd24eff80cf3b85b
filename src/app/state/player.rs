//! Plays the source, and turns the events of `live` into updates for the panels.

use crossbeam_channel::Receiver;
use eframe::egui::Context;

use super::notice::Notice;
use super::snapshot::Snapshot;
use super::tap::Tap;
use crate::live::{Cue, Event, Live, Settings, SourcePosition};
use crate::picture::Frame;
use crate::reader::Reader;
use crate::signs::{Sign, SignModel};
use crate::source::{Address, Demo, Subject};

/// The most events processed per repaint, so that a fast source cannot hold up drawing.
const MOST_EVENTS: usize = 64;

/// What has happened to the source.
pub enum Update {
    /// Another source was opened.
    Opened,
    /// Playback has started or jumped to a frame, so earlier readings no longer apply.
    Started,
    Frame(Frame),
    Reading(Snapshot),
    /// The signs in a frame.
    Signs(Vec<Sign>, Frame),
    Notice(Notice),
    Ended,
}

pub struct Player {
    context: Context,
    settings: Settings,
    live: Option<Live>,
    /// Updates that the panels have not had yet.
    pending: Vec<Update>,
    tap: Option<Tap>,
    pub address: Address,
    pub paused: bool,
    /// Whether no frame has come since the source was opened or lost.
    pub is_waiting: bool,
    /// The newest frame.
    pub frame: Option<Frame>,
    /// That frame's position in the source.
    pub place: SourcePosition,
    /// What the newest reading was made from.
    pub snapshot: Snapshot,
}

impl Player {
    pub fn new(context: Context, settings: Settings) -> Self {
        Self {
            context,
            settings,
            live: None,
            pending: Vec::new(),
            tap: None,
            address: Address::Demo(Demo::of(Subject::Page)),
            paused: false,
            is_waiting: true,
            frame: None,
            place: SourcePosition::default(),
            snapshot: Snapshot::default(),
        }
    }

    /// Changes to another source, which plays from the next [`start`](Self::start).
    pub fn open(&mut self, address: Address) {
        (self.address, self.paused, self.frame, self.place) = (address, false, None, SourcePosition::default());
        (self.live, self.is_waiting) = (None, true);
        self.pending.push(Update::Opened);
    }

    /// Plays from a frame. With a model of `signs`, it looks for those instead of text.
    pub fn start(&mut self, frame: usize, reader: Reader, signs: Option<SignModel>) {
        // A camera must be closed before it can be opened.
        self.live = None;
        (self.snapshot, self.place.number) = (Snapshot::default(), frame);
        (self.settings.reader, self.settings.signs) = (reader, signs);
        let (context, cue) = (self.context.clone(), Cue { frame, paused: self.paused });
        self.live =
            Some(Live::start(self.address.clone(), self.settings.clone(), cue, move || context.request_repaint()));
        self.pending.push(Update::Started);
        self.context.request_repaint();
    }

    pub fn looks_for_signs(&self) -> bool {
        self.settings.signs.is_some()
    }

    pub fn set_reader(&self, reader: Reader) {
        if let Some(live) = &self.live {
            live.set_reader(reader);
        }
    }

    pub fn set_paused(&mut self, paused: bool) {
        if std::mem::replace(&mut self.paused, paused) != paused {
            self.live.iter().for_each(|live| live.set_paused(paused));
        }
    }

    pub fn toggle_pause(&mut self) {
        self.set_paused(!self.paused);
    }

    /// Returns a channel of the frames from now on, in bursts. It closes any earlier tap.
    pub fn tap(&mut self) -> Receiver<Vec<Frame>> {
        let (tap, bursts) = Tap::new();
        self.tap = Some(tap);
        bursts
    }

    /// The updates since the last call, in order. It never blocks.
    pub fn updates(&mut self) -> Vec<Update> {
        let events: Vec<Event> = self.live.iter().flat_map(|live| live.events.try_iter().take(MOST_EVENTS)).collect();
        let mut updates = std::mem::take(&mut self.pending);
        updates.extend(events.into_iter().filter_map(|event| self.convert(event)));
        updates
    }

    fn failure(&self, message: String) -> Update {
        let is_camera = matches!(self.address, Address::Camera(_));
        Update::Notice(if is_camera { Notice::CameraError(message) } else { Notice::Error(message) })
    }

    fn convert(&mut self, event: Event) -> Option<Update> {
        Some(match event {
            Event::Frame(tracked) => {
                self.tap.take_if(|tap| !tap.add(&tracked.frame));
                self.place = SourcePosition { length: tracked.place.length.or(self.place.length), ..tracked.place };
                (self.frame, self.is_waiting) = (Some(tracked.frame.clone()), false);
                Update::Frame(tracked.frame)
            }
            Event::Reading(snapshot) => {
                self.snapshot = (*snapshot).into();
                Update::Reading(self.snapshot.clone())
            }
            Event::Signs(signs) => Update::Signs(signs, self.frame.clone()?),
            Event::Lost(error) => {
                self.is_waiting = true;
                self.failure(format!("{error}. Trying again…"))
            }
            Event::Back => Update::Notice(Notice::Info(format!("{} is back", self.address))),
            Event::Skipped(error) => Update::Notice(Notice::Error(error.to_string())),
            Event::Ended(Some(error)) => self.failure(error.to_string()),
            Event::Ended(None) => {
                if let Some(mut tap) = self.tap.take() {
                    tap.flush();
                }
                Update::Ended
            }
        })
    }
}
