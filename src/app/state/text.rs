//! The text panel: the reading, what was read before, and why the print is hard to read.

use std::collections::VecDeque;

use super::analysis::Analysis;
use super::dialog::Dialog;
use super::player::Update;
use super::session::Session;
use crate::output::TextFormat;
use crate::reading::Reading;
use crate::recognize::syntactic::Level;
use crate::storage::write_whole;

/// Texts kept in the history.
const HISTORY: usize = 50;

/// A text enters the history when this many readings in a row have given it.
const STEADY: usize = 4;

/// Two texts more alike than this are one, which has only been sharpened.
const SAME_TEXT: f64 = 0.85;

pub struct Text {
    /// The settled text, placed on the newest frame.
    pub reading: Reading,
    /// How many readings in a row have had this text.
    repeats: usize,
    /// The newest first.
    pub history: VecDeque<String>,
    pub hint: Option<&'static str>,
    diagnosis: Analysis<(), Level>,
}

impl Text {
    pub fn new(session: &Session) -> Self {
        let diagnosis = Analysis::start(session, |reader, snapshot, ()| snapshot.diagnose(reader));
        Self { reading: Reading::default(), repeats: 0, history: VecDeque::new(), hint: None, diagnosis }
    }

    /// How the sharpest frame's print is degraded, if it has any.
    pub fn diagnosis(&self) -> Option<Level> {
        self.diagnosis.answer().copied()
    }

    pub fn copy(&self, session: &mut Session) {
        if !self.reading.text.is_empty() {
            session.context.copy_text(self.reading.text.clone());
            session.report(Ok("Copied".into()));
        }
    }

    pub fn save(&self, format: TextFormat, session: &mut Session) {
        let text = format.render(&self.reading);
        session.save_with(Dialog::Save(format.names().1), |path| write_whole(path, text.as_bytes()));
    }

    pub fn update(&mut self, update: &Update) {
        match update {
            Update::Opened => {
                self.hint = None;
                self.diagnosis.clear();
            }
            Update::Started => self.reading = Reading::default(),
            Update::Frame { moved, .. } => {
                let lines = moved.map(|moved| self.reading.lines.iter().map(|line| line.moved(moved)).collect());
                self.reading = Reading::new(lines.unwrap_or_default(), std::mem::take(&mut self.reading.frames));
            }
            Update::Reading { reading, snapshot, .. } => {
                self.repeats = if reading.text == self.reading.text { self.repeats + 1 } else { 1 };
                (self.hint, self.reading) = (snapshot.hint(), reading.clone());
                if self.repeats == STEADY {
                    self.remember();
                }
            }
            Update::Ended => self.remember(),
            Update::Signs(..) | Update::Notice(_) => {}
        }
    }

    pub fn catch_up(&mut self, session: &Session) {
        if session.preferences.shows_plots() {
            self.diagnosis.ask(session, ());
        }
    }

    fn remember(&mut self) {
        if !self.reading.text.is_empty() {
            self.history.pop_front_if(|last| strsim::normalized_levenshtein(last, &self.reading.text) > SAME_TEXT);
            self.history.retain(|text| *text != self.reading.text);
            self.history.push_front(self.reading.text.clone());
            self.history.truncate(HISTORY);
        }
    }
}
