//! Adding, changing and removing fields. Each valid change is applied at once, to show what it matches.

use super::{FieldStatus, Fields};
use crate::app::state::dialog::Dialog;
use crate::app::state::session::Session;
use crate::fields::{Field, Stored};
use crate::generate::instruments;
use crate::picture::{Point, Rect};

/// The text typed for one field of the set.
pub struct Editor {
    pub index: usize,
    pub name: String,
    /// Empty for all the text.
    pub pattern: String,
    pub region: Option<[u32; 4]>,
    /// Why the typed text is invalid. The set then keeps the field as it was.
    pub mistake: Option<String>,
    /// Whether the name still has to be given keyboard focus, so that typing does not trigger shortcuts.
    pub is_new: bool,
}

impl Editor {
    /// Stores the typed field in the set, unless it is invalid.
    pub fn apply(&mut self, session: &mut Session) {
        let pattern = Some(self.pattern.clone()).filter(|pattern| !pattern.is_empty());
        let mut set = session.fields().to_vec();
        let outcome = Stored { name: self.name.clone(), region: self.region, pattern }.checked().and_then(|field| {
            set[self.index] = field;
            crate::Reader::new().with_fields(set.clone())
        });
        self.mistake = outcome.err().map(|error| error.to_string());
        if self.mistake.is_none() {
            session.set_fields(set);
        }
    }
}

impl Fields {
    /// Whether editing is blocked, because the columns of a running log cannot change.
    pub fn is_locked(&self) -> bool {
        self.log.is_some()
    }

    pub fn edit(&mut self, index: usize, session: &Session) {
        let Some(field) = session.fields().get(index).filter(|_| !self.is_locked()) else { return };
        let Stored { name, region, pattern } = field.into();
        self.editor =
            Some(Editor { index, name, pattern: pattern.unwrap_or_default(), region, mistake: None, is_new: true });
    }

    /// Edits the field whose box contains a point of the frame.
    pub fn edit_at(&mut self, point: Point, session: &Session) {
        let is_hit = |field: &Field| FieldStatus::of(field, session).place.is_some_and(|place| place.contains(point));
        session.fields().iter().position(is_hit).into_iter().for_each(|index| self.edit(index, session));
    }

    /// A box that has been drawn goes to the field that is being edited, or else makes a new one.
    pub fn draw(&mut self, drawn: Rect, session: &mut Session) {
        if self.is_locked() {
            return session.report(Ok("Stop the log to change its fields".into()));
        }
        if self.editor.is_none() {
            self.add(session);
        }
        if let Some(editor) = &mut self.editor {
            editor.region = Some(whole_pixels(drawn));
            editor.apply(session);
        }
    }

    /// Adds a field for all the text, and edits it.
    pub fn add(&mut self, session: &mut Session) {
        let mut set = session.fields().to_vec();
        let unused = |name: &String| set.iter().all(|field| field.name() != name);
        let name = (1..).map(|number| format!("field{number}")).find(unused).unwrap_or_default();
        set.extend(Field::new(&name));
        session.set_fields(set);
        self.edit(session.fields().len().saturating_sub(1), session);
    }

    pub fn remove_edited(&mut self, session: &mut Session) {
        let mut set = session.fields().to_vec();
        self.editor.take().into_iter().for_each(|editor| _ = set.remove(editor.index));
        session.set_fields(set);
    }

    pub fn use_demos(&mut self, session: &mut Session) {
        let field = |(name, region): (&str, [u32; 4])| {
            Stored { name: name.into(), region: Some(region), pattern: Some("number".into()) }.checked()
        };
        session.set_fields(["volts", "amps"].into_iter().zip(instruments::DISPLAYS).flat_map(field).collect());
    }

    pub fn open_set(&mut self, session: &mut Session) {
        match session.ask(Dialog::Open).map(Field::load_all) {
            Some(Ok(set)) => {
                self.editor = None;
                session.set_fields(set);
            }
            Some(Err(error)) => session.report(Err(error)),
            None => {}
        }
    }

    /// Saves each box at its tracked position, since the next run starts from there.
    pub fn save_set(&self, session: &mut Session) {
        let moved = |field: &Field| {
            let mut moved = field.clone();
            moved.area = FieldStatus::of(field, session).place.map(whole_pixels);
            moved
        };
        let set: Vec<Field> = session.fields().iter().map(moved).collect();
        session.save_with(Dialog::Save("fields.ron"), |path| Field::save_all(&set, path));
    }
}

fn whole_pixels(place: Rect) -> [u32; 4] {
    [place.min.x, place.min.y, place.width().max(1.0), place.height().max(1.0)].map(|length| length.round() as u32)
}
