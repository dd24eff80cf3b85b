//! The window's state and actions. Nothing here draws.
//!
//! `session` holds what all panels share: the `player` of the source, the reader's `options`, and the `preferences`.
//! Each panel's state has a file of its own, with up to two methods that [`State::catch_up`] calls on every repaint:
//! `update` for each event from the player, and then `catch_up` to poll its threads. Only `player` knows the events of
//! `live`, and only `snapshot` knows what a reading was made from.

mod analysis;
pub mod calibrate;
pub mod compare;
pub mod dialog;
mod examples;
pub mod fields;
pub mod history;
pub mod invitation;
pub mod notice;
mod options;
mod player;
pub mod plots;
pub mod preferences;
pub mod presentation;
pub mod recording;
pub mod session;
pub mod signs;
pub mod snapshot;
pub mod source_bar;
pub mod stitching;
pub mod sweep;
mod tap;
pub mod teach;
pub mod text;
mod training;
pub mod two_steps;
pub mod viewer;

use session::Session;

pub struct State {
    pub session: Session,
    pub source_bar: source_bar::SourceBar,
    pub recording: recording::Recording,
    pub presentation: presentation::Presentation,
    pub viewer: viewer::Viewer,
    pub text: text::Text,
    pub sweep: sweep::Sweep,
    pub plots: plots::Plots,
    pub compare: compare::Compare,
    pub two_steps: two_steps::TwoSteps,
    pub calibrate: calibrate::Calibrate,
    pub teach: teach::Teach,
    pub signs: signs::Signs,
    pub fields: fields::Fields,
}

impl State {
    pub fn new(session: Session) -> Self {
        Self {
            source_bar: Default::default(),
            recording: Default::default(),
            presentation: Default::default(),
            viewer: Default::default(),
            text: text::Text::new(&session),
            sweep: sweep::Sweep::new(&session),
            plots: Default::default(),
            compare: compare::Compare::new(&session),
            two_steps: two_steps::TwoSteps::new(&session),
            calibrate: Default::default(),
            teach: Default::default(),
            signs: Default::default(),
            fields: Default::default(),
            session,
        }
    }

    /// Processes what the threads have sent, and gives them new work. It never blocks.
    pub fn catch_up(&mut self) {
        for update in self.session.player.updates() {
            self.recording.update(&update, &mut self.session);
            self.text.update(&update);
            self.sweep.update(&update, &self.session);
            self.plots.update(&update);
            self.compare.update(&update);
            self.two_steps.update(&update);
            self.calibrate.update(&update);
            self.signs.update(&update);
            self.fields.update(&update, &mut self.session);
            self.session.update(update);
        }
        self.recording.catch_up(&mut self.session);
        self.teach.catch_up(&mut self.session);
        self.fields.catch_up(&mut self.session);
        self.text.catch_up(&self.session);
        self.sweep.catch_up(&mut self.session);
        self.compare.catch_up(&self.session);
        self.two_steps.catch_up(&mut self.session);
    }
}
