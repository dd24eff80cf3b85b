//! What the window knows, and what can be done in it. Nothing here draws.

mod files;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crossbeam_channel::Receiver;
use eframe::egui::Context;

use super::Dialogs;
use super::meters::Meters;
use super::preferences::{Preferences, Tab};
use super::signs::Sightings;
use super::study::{Questions, Study};
use super::tap::Tap;
use crate::calibrate::Shelf;
use crate::error::Result;
use crate::live::{Cue, Event, Live, Place, Settings};
use crate::optics::Profile;
use crate::output::Recorder;
use crate::picture::{Frame, Rect};
use crate::reader::{Insight, Reader, Reading, advice};
use crate::recognize::Model;
use crate::signs::SignModel;
use crate::source::{Address, DEMO_TEXT, Demo, cameras};

/// Texts kept in the history.
const HISTORY: usize = 50;

/// A text enters the history when this many readings in a row have given it.
const STEADY: usize = 4;

#[derive(Clone, PartialEq)]
pub enum Notice {
    News(String),
    Trouble(String),
}

pub struct Session {
    context: Context,
    dialogs: Dialogs,
    settings: Settings,
    live: Option<Live>,
    pub address: Address,
    pub paused: bool,
    pub region: Option<Rect>,

    pub frame: Option<Frame>,
    pub place: Place,
    /// The settled text, placed on `frame`.
    pub reading: Reading,
    pub insight: Arc<Insight>,
    /// How many readings in a row have had this text.
    repeats: usize,
    pub history: VecDeque<String>,
    pub hint: Option<&'static str>,
    pub notice: Option<Notice>,
    pub meters: Meters,

    pub study: Study,
    /// The line and the character whose recognition is shown.
    pub chosen: Option<(usize, usize)>,
    pub signs: Sightings,
    /// The user's own, if one has been chosen.
    sign_model: Option<SignModel>,
    pub recorder: Option<Recorder>,
    tap: Option<Tap>,
    shelf: Option<Shelf>,
    /// Those of the present source, the newest last.
    profiles: Vec<Profile>,

    pub preferences: Preferences,
    /// The preferences as they were last acted on, and their file unless it must be left alone.
    committed: Preferences,
    preferences_path: Option<PathBuf>,
}

impl Session {
    pub fn new(
        context: Context,
        address: Option<Address>,
        settings: Settings,
        preferences_path: Option<PathBuf>,
        dialogs: Dialogs,
    ) -> Self {
        let loaded = preferences_path.as_deref().map(Preferences::load).transpose();
        let preferences = loaded.clone().ok().flatten().unwrap_or_default();
        let mut session = Self {
            study: Study::start(context.clone()),
            context,
            dialogs,
            settings,
            live: None,
            address: Address::Demo(Demo::default()),
            paused: false,
            region: None,
            frame: None,
            place: Place::default(),
            reading: Reading::default(),
            insight: Arc::default(),
            repeats: 0,
            history: VecDeque::new(),
            hint: None,
            notice: None,
            meters: Meters::default(),
            chosen: None,
            signs: Sightings::default(),
            sign_model: None,
            recorder: None,
            tap: None,
            shelf: preferences_path.as_deref().and_then(Path::parent).map(Shelf::within),
            profiles: Vec::new(),
            committed: preferences.clone(),
            preferences,
            preferences_path: preferences_path.filter(|_| loaded.is_ok()),
        };
        match address.or_else(|| session.usual_camera()) {
            Some(address) => session.open(address),
            None => {
                session.open(session.fitting_demo());
                session.notice = Some(Notice::News(
                    "No camera was found, so this is the demo. Plug one in, or type a phone's address above.".into(),
                ));
            }
        }
        if let Err(error) = loaded {
            session.notice = Some(Notice::Trouble(format!(
                "{error}. The file is left as it is, and changes will not be remembered."
            )));
        }
        session
    }

    fn fitting_demo(&self) -> Address {
        Address::Demo(if self.wants_signs() { Demo::drive() } else { Demo::default() })
    }

    pub fn wants_signs(&self) -> bool {
        self.preferences.tab == Tab::Signs
    }

    fn usual_camera(&self) -> Option<Address> {
        let cameras = cameras();
        let camera =
            cameras.iter().find(|camera| Some(&camera.name) == self.preferences.camera.as_ref()).or(cameras.first())?;
        Some(Address::camera(camera.number, None))
    }

    pub fn open(&mut self, address: Address) {
        self.stop_recording();
        if let Address::Demo(demo) = &address
            && demo.is_drive() != self.wants_signs()
        {
            self.preferences.tab = if demo.is_drive() { Tab::Signs } else { Tab::Read };
        }
        self.preferences.camera = address.camera_name().or(self.preferences.camera.take());
        (self.address, self.paused, self.region, self.frame, self.place) =
            (address, false, None, None, Place::default());
        (self.notice, self.hint, self.chosen, self.study.findings, self.meters) =
            (None, None, None, None, Meters::default());
        self.profiles.clear();
        for profile in self.shelf.iter().flat_map(|shelf| shelf.profiles(&self.address)).collect::<Vec<_>>() {
            match profile {
                Ok(profile) => self.profiles.push(profile),
                Err(error) => self.report(Err(error)),
            }
        }
        self.seek(0);
    }

    /// The frames from now on, in place of any earlier tap's. A recording plays from its start.
    pub fn tap(&mut self) -> Receiver<Vec<Frame>> {
        let (tap, bursts) = Tap::new();
        self.tap = Some(tap);
        if matches!(self.address, Address::Path(_)) {
            self.paused = false;
            self.seek(0);
        } else if self.paused {
            self.toggle_pause();
        }
        bursts
    }

    /// The profile of the present source at its present size.
    pub fn profile(&self) -> Option<Profile> {
        self.profiles.iter().rfind(|profile| Some(profile.0.size) == self.frame.as_ref().map(Frame::size)).cloned()
    }

    pub fn add_model(&mut self, model: Result<Model>) {
        self.report(model.as_ref().map(|model| format!("Now reading {} too", model.font())).map_err(Clone::clone));
        self.settings.reader = model.into_iter().fold(self.settings.reader.clone(), Reader::with_model);
        self.renew_reader();
    }

    pub fn shows_plots(&self) -> bool {
        self.preferences.plots && matches!(self.preferences.tab, Tab::Read | Tab::Compare)
    }

    fn renew_reader(&self) {
        self.live.iter().for_each(|live| live.set_reader(self.reader()));
    }

    /// Starts the source again at a frame.
    pub fn seek(&mut self, frame: usize) {
        // A camera must be closed before it can be opened.
        self.live = None;
        (self.reading, self.insight, self.place.number) = (Reading::default(), Arc::default(), frame);
        self.signs = Sightings::default();
        self.settings.signs = self.wants_signs().then(|| self.sign_model.clone().unwrap_or_else(SignModel::embedded));
        let (context, settings) = (self.context.clone(), Settings { reader: self.reader(), ..self.settings.clone() });
        self.live = Some(Live::start(self.address.clone(), settings, Cue { frame, paused: self.paused }, move || {
            context.request_repaint()
        }));
    }

    pub fn toggle_pause(&mut self) {
        self.paused = !self.paused;
        self.live.iter().for_each(|live| live.set_paused(self.paused));
    }

    pub fn set_region(&mut self, region: Option<Rect>) {
        if std::mem::replace(&mut self.region, region) != region {
            self.renew_reader();
        }
    }

    /// Stops at this window, to show how one of its characters is recognised.
    pub fn choose(&mut self, line: usize, character: usize) {
        (self.chosen, self.preferences.tab) = (Some((line, character)), Tab::TwoSteps);
        if !self.paused {
            self.toggle_pause();
        }
    }

    pub fn copy(&mut self) {
        if !self.reading.text.is_empty() {
            self.context.copy_text(self.reading.text.clone());
            self.notice = Some(Notice::News("Copied".into()));
        }
    }

    /// Takes in what the threads have sent. It never waits.
    pub fn catch_up(&mut self) {
        let events: Vec<Event> = self.live.iter().flat_map(|live| live.events.try_iter().take(64)).collect();
        events.into_iter().for_each(|event| self.take_in(event));
        if self.recorder.as_ref().is_some_and(Recorder::has_failed) {
            self.stop_recording();
        }
        let tab = self.preferences.tab;
        let truth = (tab == Tab::Compare && matches!(self.address, Address::Demo(_))).then_some(DEMO_TEXT);
        let questions = Questions {
            single: tab == Tab::Compare,
            diagnosis: self.shows_plots(),
            truth,
            character: self.chosen.filter(|_| tab == Tab::TwoSteps),
        };
        self.study.pursue(&self.reader(), &self.insight, questions);
    }

    /// Acts on the preferences that have changed, and remembers them.
    pub fn commit(&mut self) {
        if self.preferences == self.committed {
            return;
        }
        if self.wants_signs() != self.settings.signs.is_some() {
            match self.address {
                Address::Demo(_) => self.open(self.fitting_demo()),
                _ => self.seek(self.place.number),
            }
        } else if self.preferences.only != self.committed.only {
            self.renew_reader();
        }
        self.committed = self.preferences.clone();
        if let Some(Err(error)) = self.preferences_path.as_ref().map(|path| self.preferences.save(path)) {
            self.report(Err(error));
        }
    }

    /// The command line's reader, with the window's own restrictions in place of its.
    pub fn reader(&self) -> Reader {
        let mut reader = self.profiles.iter().rev().fold(self.settings.reader.clone(), Reader::with_remembered);
        if !self.preferences.only.trim().is_empty() {
            reader = reader.with_only(&self.preferences.only);
        }
        self.region.into_iter().fold(reader, Reader::within)
    }

    fn take_in(&mut self, event: Event) {
        match event {
            Event::Frame(tracked) => {
                let lines =
                    tracked.moved.map(|moved| self.reading.lines.iter().map(|line| line.moved(moved)).collect());
                self.reading = Reading::new(lines.unwrap_or_default(), std::mem::take(&mut self.reading.frames));
                self.meters.add_frame(&tracked);
                self.recorder.iter_mut().for_each(|recorder| recorder.add(&tracked.frame));
                self.tap.take_if(|tap| !tap.add(&tracked.frame));
                self.place = Place { length: tracked.place.length.or(self.place.length), ..tracked.place };
                self.frame = Some(tracked.frame);
            }
            Event::Reading { reading, insight, age } => {
                self.meters.add_reading(&insight, age);
                self.repeats = if reading.text == self.reading.text { self.repeats + 1 } else { 1 };
                (self.hint, self.reading, self.insight) = (advice(&insight), reading, insight);
                if self.repeats == STEADY {
                    self.remember();
                }
            }
            Event::Signs(signs) => {
                self.frame.iter().zip([signs]).for_each(|(frame, signs)| self.signs.add(signs, frame))
            }
            Event::Lost(error) => self.notice = Some(Notice::Trouble(format!("{error}. Trying again…"))),
            Event::Back => self.notice = Some(Notice::News(format!("{} is back", self.address))),
            Event::Skipped(error) | Event::Ended(Some(error)) => self.report(Err(error)),
            Event::Ended(None) => {
                self.tap.take().map(|mut tap| tap.flush());
                self.remember();
            }
        }
    }

    /// A text that has only been sharpened replaces its earlier form.
    fn remember(&mut self) {
        if !self.reading.text.is_empty() {
            self.history.pop_front_if(|last| strsim::normalized_levenshtein(last, &self.reading.text) > 0.85);
            self.history.retain(|text| *text != self.reading.text);
            self.history.push_front(self.reading.text.clone());
            self.history.truncate(HISTORY);
        }
    }

    fn report(&mut self, outcome: Result<String>) {
        self.notice = Some(outcome.map_or_else(|error| Notice::Trouble(error.to_string()), Notice::News));
    }
}
