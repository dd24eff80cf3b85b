//! The Two steps view: the character that the user chose, and how it is recognised.

use super::analysis::Analysis;
use super::player::Update;
use super::preferences::Tab;
use super::session::Session;
use crate::picture::Point;
use crate::recognize::Explanation;

pub struct TwoSteps {
    /// A line of the snapshot's reading, and a character of that.
    pub chosen: Option<(usize, usize)>,
    analysis: Analysis<(usize, usize), Explanation>,
}

impl TwoSteps {
    pub fn new(session: &Session) -> Self {
        let analysis =
            Analysis::start(session, |reader, snapshot, (line, character)| snapshot.explain(reader, line, character));
        Self { chosen: None, analysis }
    }

    pub fn explanation(&self) -> Option<&Explanation> {
        self.analysis.answer()
    }

    /// Stops at this snapshot, to show how one of its characters is recognised.
    pub fn choose(&mut self, line: usize, character: usize, session: &mut Session) {
        (self.chosen, session.preferences.tab) = (Some((line, character)), Tab::TwoSteps);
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

    pub fn catch_up(&mut self, session: &Session) {
        match self.chosen.filter(|_| session.preferences.tab == Tab::TwoSteps) {
            Some(chosen) => self.analysis.ask(session, chosen),
            None => self.analysis.clear(),
        }
    }
}
