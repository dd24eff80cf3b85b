//! The Two steps view: the character that is shown, and how it was read.
//!
//! Until the user chooses a character, the view searches the film for a letter or digit that step 2 corrects.

use super::analysis::Analysis;
use super::examples::{Attempt, Example};
use super::player::Update;
use super::preferences::Tab;
use super::session::Session;
use super::snapshot::{CharacterIndex, Snapshot};
use crate::picture::Point;
use crate::recognize::Explanation;

/// After this many windows without a correction, the view settles for a character that step 2 only confirmed.
const MAX_WINDOWS: usize = 24;

pub struct TwoSteps {
    pub shown: Option<Shown>,
    search: ExampleSearch,
    /// The question is the height to shrink capitals to.
    attempts: Analysis<Option<f32>, Attempt>,
}

/// A character of a snapshot, which stays as it is while the film goes on.
pub struct Shown {
    pub snapshot: Snapshot,
    pub place: CharacterIndex,
    pub explanation: Option<Explanation>,
    /// The height of capitals in pixels, if the frames were shrunk to give step 2 work.
    pub shrunk_to: Option<f32>,
}

#[derive(Clone, Copy, PartialEq)]
enum ExampleSearch {
    /// `tried` windows have been tried. The next is shrunk to capitals of at most `capital` pixels.
    Running { tried: usize, capital: Option<f32> },
    /// The search has stopped at an example. `has_paused` says whether it paused the source, rather than the user.
    Found { has_paused: bool },
    /// The user has chosen a character, which paused the source.
    Overruled,
}

impl ExampleSearch {
    const START: Self = Self::Running { tried: 0, capital: None };
}

impl TwoSteps {
    pub fn new(session: &Session) -> Self {
        let attempts = Analysis::start(session, |reader, live, capital| Some(Attempt::on(reader, &live, capital)));
        Self { shown: None, search: ExampleSearch::START, attempts }
    }

    /// The snapshot whose characters can be chosen.
    pub fn snapshot(&self, session: &Session) -> Snapshot {
        self.shown.as_ref().map_or(&session.player.snapshot, |shown| &shown.snapshot).clone()
    }

    /// Whether a correction may yet take the place of what is shown.
    pub fn is_searching(&self, session: &Session) -> bool {
        let has_text = !session.player.snapshot.reading().lines.is_empty();
        has_text && matches!(self.search, ExampleSearch::Running { tried, .. } if tried < MAX_WINDOWS)
    }

    /// Stops, to show how one of the characters on offer was read.
    pub fn choose(&mut self, place: CharacterIndex, session: &mut Session) {
        let shrunk_to = self.shown.as_ref().and_then(|shown| shown.shrunk_to);
        self.show(self.snapshot(session), place, shrunk_to, session);
        (self.search, session.preferences.tab) = (ExampleSearch::Overruled, Tab::TwoSteps);
        session.player.set_paused(true);
    }

    /// Chooses the character at a place in the frame, if one is near.
    pub fn choose_near(&mut self, at: Point, session: &mut Session) {
        if let Some(place) = self.snapshot(session).reading().character_near(at) {
            self.choose(place, session);
        }
    }

    pub fn update(&mut self, update: &Update) {
        if let Update::Opened = update {
            self.restart();
        }
    }

    pub fn catch_up(&mut self, session: &mut Session) {
        if session.preferences.tab != Tab::TwoSteps {
            if self.search == (ExampleSearch::Found { has_paused: true }) {
                session.player.set_paused(false);
            }
            return self.restart();
        }
        match self.search {
            ExampleSearch::Running { tried, capital } if self.is_searching(session) => {
                self.search_on(tried, capital, session)
            }
            // Resuming playback asks for another example.
            ExampleSearch::Found { .. } if !session.player.paused => self.search = ExampleSearch::START,
            ExampleSearch::Overruled if !session.player.paused => self.restart(),
            _ => {}
        }
    }

    fn search_on(&mut self, tried: usize, capital: Option<f32>, session: &mut Session) {
        let Some(Attempt { example, next_capital }) = self.attempts.take() else {
            return self.attempts.ask(session, capital);
        };
        self.search = ExampleSearch::Running { tried: tried + 1, capital: Some(next_capital) };
        let is_correction = example.as_ref().is_some_and(|example| example.is_correction);
        // An example from the frames as they are fills the view at once, and only a correction replaces it.
        let is_wanted = |example: &Example| is_correction || self.shown.is_none() && example.shrunk_to.is_none();
        if let Some(Example { snapshot, place, shrunk_to, .. }) = example.filter(is_wanted) {
            self.show(snapshot, place, shrunk_to, session);
        }
        if is_correction || tried + 1 == MAX_WINDOWS && self.shown.is_some() {
            self.search = ExampleSearch::Found { has_paused: !session.player.paused };
            session.player.set_paused(true);
        } else {
            self.attempts.ask(session, Some(next_capital));
        }
    }

    fn show(&mut self, snapshot: Snapshot, place: CharacterIndex, shrunk_to: Option<f32>, session: &Session) {
        self.shown =
            Some(Shown { explanation: snapshot.explain(&session.reader(), place), snapshot, place, shrunk_to });
    }

    fn restart(&mut self) {
        (self.shown, self.search) = (None, ExampleSearch::START);
        self.attempts.clear();
    }
}
