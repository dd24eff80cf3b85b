//! The Two steps view: the character that is chosen, and how it was read.

use super::player::Update;
use super::preferences::Tab;
use super::session::Session;
use super::snapshot::Snapshot;
use crate::picture::Point;
use crate::recognize::Explanation;

/// A line of a snapshot's reading, and a character of that.
type Place = (usize, usize);

#[derive(Default)]
pub struct TwoSteps {
    pub chosen: Option<Place>,
    is_users_choice: bool,
    explained: Option<(Snapshot, Place, Option<Explanation>)>,
}

impl TwoSteps {
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explained.as_ref().filter(|explained| Some(explained.1) == self.chosen)?.2.as_ref()
    }

    /// Stops at this snapshot, to show how one of its characters was read.
    pub fn choose(&mut self, line: usize, character: usize, session: &mut Session) {
        (self.chosen, session.preferences.tab) = (Some((line, character)), Tab::TwoSteps);
        self.is_users_choice = true;
        session.player.set_paused(true);
    }

    /// Chooses the character at a place in the frame, if one is near.
    pub fn choose_near(&mut self, at: Point, session: &mut Session) {
        if let Some((line, character)) = session.player.snapshot.reading().character_near(at) {
            self.choose(line, character, session);
        }
    }

    pub fn update(&mut self, update: &Update) {
        if let Update::Opened = update {
            self.chosen = None;
        }
    }

    /// Until the user chooses, the view shows the character for which step 2 mattered most.
    pub fn catch_up(&mut self, session: &mut Session) {
        if session.preferences.tab != Tab::TwoSteps {
            return *self = Self::default();
        }
        let snapshot = session.player.snapshot.clone();
        // Readings still arrive just after a pause, and their lines may be others.
        let is_open = self.chosen.is_none() || session.player.paused && !self.is_users_choice;
        if let Some((line, character)) = is_open.then(|| snapshot.most_changed_by_second_step()).flatten() {
            self.choose(line, character, session);
            self.is_users_choice = false;
        }
        let Some(chosen) = self.chosen else { return };
        if !self.explained.as_ref().is_some_and(|(about, place, _)| about.is(&snapshot) && *place == chosen) {
            let explanation = snapshot.explain(&session.reader(), chosen.0, chosen.1);
            self.explained = Some((snapshot, chosen, explanation));
        }
    }
}
