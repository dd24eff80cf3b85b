//! The Fields view: the field that is being edited, the values that have been taken, and the file that logs them.

mod chime;
pub mod collected;
mod editor;

use std::path::Path;
use std::time::Instant;

use super::dialog::Dialog;
use super::player::Update;
use super::preferences::Tab;
use super::session::Session;
use crate::error::{About, Error};
use crate::fields::{Changes, Doubt, Field};
use crate::output::{Log, Rows, Table};
use crate::picture::{Frame, Quad, Rect};
use crate::reading::FieldValue;
use crate::storage::write_whole;
use collected::Collected;
pub use editor::Editor;

pub struct Fields {
    pub editor: Option<Editor>,
    pub collected: Collected,
    /// The outlines of the values that were last collected, and when.
    pub flash: Option<(Vec<Quad>, Instant)>,
    log: Option<Log>,
    /// The fields being collected, and whether each value is collected only once. `table` is built from both.
    collecting: (Vec<Field>, bool),
    table: Table,
    /// The frames of the values that the table has not emitted yet.
    pictures: Vec<(FieldValue, Frame)>,
    chime: chime::Chime,
}

/// What a field shows at present.
pub struct FieldStatus {
    pub values: Vec<FieldValue>,
    /// The field's box, at its tracked position.
    pub place: Option<Rect>,
    /// Why it has no value, if it has none.
    pub reason: &'static str,
}

impl Default for Fields {
    fn default() -> Self {
        Self {
            editor: None,
            collected: Collected::default(),
            flash: None,
            log: None,
            collecting: (Vec::new(), false),
            table: Table::new(&[], false),
            pictures: Vec::new(),
            chime: Default::default(),
        }
    }
}

impl FieldStatus {
    pub fn of(field: &Field, session: &Session) -> Self {
        let snapshot = &session.player.snapshot;
        let state = snapshot.fields().iter().find(|state| state.field == *field);
        let values = snapshot.reading().fields.iter().filter(|value| state.is_some() && value.name == field.name());
        let corners = field.region().zip(session.player.frame.as_ref());
        let reason = match state.map(|state| state.doubt) {
            _ if corners.is_some_and(|(region, frame)| !frame.bounds().contains(region.min)) => "Outside the picture",
            None => "Reading…",
            Some(Doubt::NoText) => "No text",
            Some(Doubt::NoMatch) => "No match",
            Some(Doubt::Unsure) => "Too doubtful",
            Some(Doubt::Changing) => "Changing…",
            Some(Doubt::AtEdge) => "Cut by the edge",
            Some(Doubt::Covered) => "Covered",
        };
        Self { values: values.cloned().collect(), place: state.and_then(|it| it.place).or(field.region()), reason }
    }
}

impl Fields {
    pub fn update(&mut self, update: &Update, session: &mut Session) {
        match update {
            Update::Opened => self.table.changes.restart(),
            Update::Reading(snapshot) => self.follow(snapshot, session),
            // The source may have been lost.
            Update::Ended | Update::Notice(_) => self.flush(session),
            Update::Started | Update::Frame(_) | Update::Signs(..) => {}
        }
    }

    /// Rebuilds the table when the set changes. A field collects nothing while it is edited.
    pub fn catch_up(&mut self, session: &mut Session) {
        session.is_logging = self.log.is_some();
        let edited = self.editor.as_ref().map(|editor| editor.index);
        let settled = session.fields().iter().enumerate().filter(|&(index, _)| Some(index) != edited);
        let collecting = (settled.map(|(_, field)| field.clone()).collect(), session.preferences.once);
        if collecting != self.collecting {
            self.flush(session);
            let changes = if collecting.1 == self.collecting.1 {
                std::mem::take(&mut self.table.changes)
            } else {
                self.known(collecting.1)
            };
            self.table = Table::new(&collecting.0, collecting.1);
            (self.table.changes, self.collecting) = (changes, collecting);
            // Collect from the current snapshot, since a still picture gives no further reading.
            self.follow(&session.player.snapshot.clone(), session);
        } else if session.player.paused {
            self.flush(session);
        }
    }

    /// The values that are in the list already.
    fn known(&self, once: bool) -> Changes {
        let mut changes = Changes::new(once);
        self.collected.values().filter(|_| once).for_each(|taken| changes.remember(&taken.name, &taken.value));
        changes
    }

    fn follow(&mut self, snapshot: &super::snapshot::Snapshot, session: &mut Session) {
        let Some(frame) = snapshot.frames().last().filter(|_| !self.collecting.0.is_empty()) else { return };
        // Skip values that were read with a field's definition from before an edit.
        let is_settled = |name: &str| {
            snapshot.fields().iter().any(|state| state.field.name() == name && self.collecting.0.contains(&state.field))
        };
        let mut reading = crate::Reading::default();
        reading.fields.extend(snapshot.reading().fields.iter().filter(|value| is_settled(&value.name)).cloned());
        self.pictures.extend(reading.fields.iter().map(|value| (value.clone(), frame.clone())));
        let rows = self.table.follow(&reading, session.player.place.time);
        self.take(&rows, session);
    }

    fn flush(&mut self, session: &mut Session) {
        let rows = self.table.flush();
        self.take(&rows, session);
    }

    fn take(&mut self, rows: &Rows, session: &mut Session) {
        let pictures = std::mem::take(&mut self.pictures);
        if self.table.is_waiting() {
            self.pictures = pictures;
            return;
        } else if rows.news.is_empty() {
            return;
        }
        let source = session.player.address.to_string();
        self.collected.add(rows, &source, &pictures);
        self.flash = Some((rows.news.iter().map(|value| value.quad).collect(), Instant::now()));
        if session.preferences.sound && session.preferences.tab == Tab::Fields {
            self.chime.play();
        }
        if let Some(Err(error)) = self.log.as_mut().map(|log| log.append(&rows.csv(&source))) {
            self.log = None;
            session.report(Err(Error::new("The log has stopped", error)));
        }
    }

    /// Replaces a value with the user's correction, which is then not collected again if it is read later.
    pub fn correct(&mut self, id: usize, value: &str) {
        if let Some(taken) = self.collected.correct(id, value).filter(|_| self.collecting.1) {
            self.table.changes.remember(&taken.name, &taken.value);
        }
    }

    /// Deletes a value. It can be collected again, unless it is in view and would come straight back.
    pub fn delete(&mut self, id: usize, session: &Session) {
        let Some(taken) = self.collected.remove(id) else { return };
        if session.player.snapshot.reading().fields.iter().all(|shown| shown.value != taken.value) {
            self.table.changes.forget(&taken.name, &taken.value);
        }
    }

    pub fn clear(&mut self) {
        (self.collected, self.table.changes) = (Collected::default(), Changes::new(self.collecting.1));
    }

    pub fn copy(&self, session: &mut Session) {
        if !self.collected.is_empty() {
            session.context.copy_text(self.collected.to_tsv());
            session.report(Ok("Copied".into()));
        }
    }

    pub fn export(&self, session: &mut Session) {
        let is_log =
            |path: &Path| self.log_path().is_some_and(|log| log.canonicalize().ok() == path.canonicalize().ok());
        session.save_with(Dialog::Save("values.csv"), |path| {
            if is_log(path) {
                return Err("it is the running log; name another file").about(path);
            }
            write_whole(path, self.collected.to_csv().as_bytes())
        });
    }

    pub fn log_path(&self) -> Option<&Path> {
        self.log.as_ref().map(Log::path)
    }

    /// The columns are those of the set, which cannot be edited until the log stops.
    pub fn start_log(&mut self, session: &mut Session) {
        self.editor = None;
        self.catch_up(session);
        let Some(path) = session.ask(Dialog::Save("log.csv")) else { return };
        match Log::open(&path, self.table.names()) {
            Ok(log) => {
                // The log begins with what the displays show now.
                self.table.changes.restart();
                self.log = Some(log);
            }
            Err(error) => session.report(Err(error)),
        }
    }

    pub fn stop_log(&mut self, session: &mut Session) {
        self.flush(session);
        self.log = None;
    }
}
