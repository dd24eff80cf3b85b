//! What the window knows, and what can be done in it. Nothing here draws.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::Context;

use super::meters::Meters;
use super::preferences::{Preferences, Tab};
use super::study::{Questions, Study};
use super::{Dialog, Dialogs};
use crate::error::Result;
use crate::export::{Recorder, TextFormat, save_stages};
use crate::live::{Cue, Event, Live, Place, Settings};
use crate::picture::{Frame, Rect};
use crate::reader::{Insight, Reader, Reading, advice};
use crate::source::{Address, DEMO_TEXT, Demo, cameras};
use crate::storage::write_whole;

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
    pub recorder: Option<Recorder>,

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
            recorder: None,
            committed: preferences.clone(),
            preferences,
            preferences_path: preferences_path.filter(|_| loaded.is_ok()),
        };
        match address.or_else(|| session.usual_camera()) {
            Some(address) => session.open(address),
            None => {
                session.open(session.address.clone());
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

    fn usual_camera(&self) -> Option<Address> {
        let cameras = cameras();
        let camera =
            cameras.iter().find(|camera| Some(&camera.name) == self.preferences.camera.as_ref()).or(cameras.first())?;
        Some(Address::camera(camera.number, None))
    }

    pub fn open(&mut self, address: Address) {
        self.stop_recording();
        self.preferences.camera = address.camera_name().or(self.preferences.camera.take());
        (self.address, self.paused, self.region, self.frame, self.place) =
            (address, false, None, None, Place::default());
        (self.notice, self.hint, self.chosen, self.study.findings, self.meters) =
            (None, None, None, None, Meters::default());
        self.seek(0);
    }

    pub fn open_chosen(&mut self, dialog: Dialog) {
        if let Some(path) = (self.dialogs)(dialog) {
            self.open(Address::Path(path));
        }
    }

    /// Starts the source again at a frame.
    pub fn seek(&mut self, frame: usize) {
        // A camera must be closed before it can be opened.
        self.live = None;
        (self.reading, self.insight, self.place.number) = (Reading::default(), Arc::default(), frame);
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
            self.live.iter().for_each(|live| live.set_reader(self.reader()));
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

    pub fn save(&mut self, format: TextFormat) {
        if let Some(path) = (self.dialogs)(Dialog::Save(format.names().1)) {
            self.report(
                write_whole(&path, format.render(&self.reading).as_bytes())
                    .map(|()| format!("Saved {}", path.display())),
            );
        }
    }

    pub fn save_stages(&mut self) {
        if let Some(parent) = (self.dialogs)(Dialog::Folder) {
            self.report(
                save_stages(&parent, &self.insight).map(|folder| format!("Saved each stage in {}", folder.display())),
            );
        }
    }

    pub fn start_recording(&mut self) {
        match (self.dialogs)(Dialog::Folder).map(|parent| Recorder::start(&parent)).transpose() {
            Ok(recorder) => self.recorder = recorder,
            Err(error) => self.report(Err(error)),
        }
    }

    pub fn stop_recording(&mut self) {
        if let Some(recorder) = self.recorder.take() {
            self.report(recorder.finish());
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
        let questions =
            Questions { single: tab == Tab::Compare, truth, character: self.chosen.filter(|_| tab == Tab::TwoSteps) };
        self.study.pursue(&self.reader(), &self.insight, questions);
    }

    /// Acts on the preferences that have changed, and remembers them.
    pub fn commit(&mut self) {
        if self.preferences == self.committed {
            return;
        }
        if self.preferences.only != self.committed.only {
            self.live.iter().for_each(|live| live.set_reader(self.reader()));
        }
        self.committed = self.preferences.clone();
        if let Some(Err(error)) = self.preferences_path.as_ref().map(|path| self.preferences.save(path)) {
            self.report(Err(error));
        }
    }

    /// The command line's reader, with the window's own restrictions in place of its.
    fn reader(&self) -> Reader {
        let mut reader = self.settings.reader.clone();
        if !self.preferences.only.trim().is_empty() {
            reader = reader.with_only(&self.preferences.only);
        }
        match self.region {
            Some(part) => {
                reader.with_region(part.min.x as u32, part.min.y as u32, part.width() as u32, part.height() as u32)
            }
            None => reader,
        }
    }

    fn take_in(&mut self, event: Event) {
        match event {
            Event::Frame(tracked) => {
                let lines =
                    tracked.moved.map(|moved| self.reading.lines.iter().map(|line| line.moved(moved)).collect());
                self.reading = Reading::new(lines.unwrap_or_default(), std::mem::take(&mut self.reading.frames));
                self.meters.add_frame(&tracked);
                self.recorder.iter_mut().for_each(|recorder| recorder.add(&tracked.frame));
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
            Event::Lost(error) => self.notice = Some(Notice::Trouble(format!("{error}. Trying again…"))),
            Event::Back => self.notice = Some(Notice::News(format!("{} is back", self.address))),
            Event::Skipped(error) | Event::Ended(Some(error)) => self.report(Err(error)),
            Event::Ended(None) => self.remember(),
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

impl Drop for Session {
    fn drop(&mut self) {
        self.stop_recording();
    }
}
