//! The text panel: the reading, what was read before, and why the print is hard to read.

use super::analysis::Analysis;
use super::dialog::Dialog;
use super::history::History;
use super::player::Update;
use super::session::Session;
use super::snapshot::Snapshot;
use crate::output::{Record, TextFormat};
use crate::reader::Reader;
use crate::reading::Reading;
use crate::scene::advice;
use crate::storage::write_whole;
use crate::workers::on_workers;

/// A text enters the history when this many readings in a row have given it.
const REPEATS_FOR_HISTORY: usize = 3;

pub struct Text {
    /// The newest reading.
    pub reading: Reading,
    /// How many readings in a row have had this text.
    repeats: usize,
    pub history: History,
    hint: Analysis<(), &'static str>,
    diagnosis: Analysis<(), String>,
}

impl Text {
    pub fn new(session: &Session) -> Self {
        let diagnosis = Analysis::start(session, |reader, snapshot, ()| diagnose(reader, &snapshot));
        let hint = Analysis::start(session, |reader, snapshot, ()| hint(reader, &snapshot));
        Self { reading: Reading::default(), repeats: 0, history: History::default(), hint, diagnosis }
    }

    /// Why the text is missing or doubtful, if it is.
    pub fn hint(&self) -> Option<&'static str> {
        self.hint.answer().copied()
    }

    /// How the newest frame's print is degraded, if it has any.
    pub fn diagnosis(&self) -> Option<&str> {
        self.diagnosis.answer().map(String::as_str)
    }

    pub fn copy(&self, session: &mut Session) {
        if !self.reading.text.is_empty() {
            session.context.copy_text(self.reading.text.clone());
            session.report(Ok("Copied".into()));
        }
    }

    pub fn save(&self, format: TextFormat, session: &mut Session) {
        let size = session.player.frame.as_ref().map_or((0, 0), |frame| frame.size());
        let text = format.render(&Record::new(&self.reading, &session.player.address.to_string(), size));
        session.save_with(Dialog::Save(format.names().1), |path| write_whole(path, text.as_bytes()));
    }

    pub fn update(&mut self, update: &Update) {
        match update {
            Update::Opened => {
                self.hint.clear();
                self.diagnosis.clear();
            }
            Update::Started => self.reading = Reading::default(),
            Update::Reading(snapshot) => {
                let reading = snapshot.reading();
                self.repeats = if reading.text == self.reading.text { self.repeats + 1 } else { 1 };
                self.reading = reading.clone();
                if self.repeats == REPEATS_FOR_HISTORY {
                    self.history.add(&self.reading);
                }
            }
            Update::Ended => self.history.add(&self.reading),
            Update::Frame(_) | Update::Signs(..) | Update::Notice(_) => {}
        }
    }

    pub fn catch_up(&mut self, session: &Session) {
        self.hint.ask(session, ());
        if session.preferences.shows_plots() {
            self.diagnosis.ask(session, ());
        }
    }
}

/// Only the region that is read is measured, so that a bright or sharp background does not hide the cause.
fn hint(reader: &Reader, snapshot: &Snapshot) -> Option<&'static str> {
    advice(&reader.options.cropped(snapshot.frames().last()?)?, snapshot.reading(), snapshot.sighted())
}

/// How the main block is degraded in the newest frame. This waits for the workers.
fn diagnose(reader: &Reader, snapshot: &Snapshot) -> Option<String> {
    let (syntactic, frame) = (reader.options.syntactic(), reader.options.cropped(snapshot.frames().last()?)?);
    let block = snapshot.sighted().block.as_ref()?;
    let level = on_workers(|| syntactic.diagnose(&frame, block))?.level();
    snapshot.sighted().describe(level, &frame, snapshot.reading())
}
