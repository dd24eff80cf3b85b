//! The Sweep view: what the camera has passed over, stitched as it goes.

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::dialog::Dialog;
use super::player::Update;
use super::preferences::Tab;
use super::session::Session;
use super::stitching::{self, Format, Preview, StitchCommand, StitchEvent};
use crate::picture::Quad;
use crate::source::Address;
use crate::sweep::Posed;

/// While this many frames wait to be stitched, newer ones are dropped.
const MOST_WAITING: usize = 12;

pub struct Sweep {
    commands: Sender<StitchCommand>,
    events: Receiver<StitchEvent>,
    pub preview: Option<Preview>,
    /// The corners of the newest frame, in the plane.
    pub in_view: Option<Quad>,
    pub is_saving: bool,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    /// The view has not been opened on this source.
    Idle,
    /// With the number of the last frame reached.
    Running(usize),
    /// A recording has played to its end. Stitching its replay would give every page again.
    Complete,
}

impl Sweep {
    pub fn new(session: &Session) -> Self {
        let ((commands, inbox), (outbox, events), context) = (unbounded(), unbounded(), session.context.clone());
        std::thread::spawn(move || {
            stitching::run(&inbox, &|item| {
                outbox.send(item).ok();
                context.request_repaint();
            });
        });
        Self { commands, events, preview: None, in_view: None, is_saving: false, progress: Progress::Idle }
    }

    pub fn is_complete(&self) -> bool {
        self.progress == Progress::Complete
    }

    /// Forgets what has been stitched. A recording plays from its start.
    pub fn restart(&mut self, session: &mut Session) {
        session.player.set_paused(false);
        if matches!(session.player.address, Address::Path(_)) {
            session.seek(0);
        }
        self.clear(Progress::Running(0));
    }

    pub fn save(&mut self, format: Format, session: &Session) {
        if let Some(path) = session.ask(Dialog::Save(format.usual_name())) {
            self.is_saving = self.commands.send(StitchCommand::Save(path, format, session.reader())).is_ok();
        }
    }

    pub fn update(&mut self, update: &Update, session: &Session) {
        let (is_shown, place) = (session.preferences.tab == Tab::Sweep, session.player.place.number);
        match (update, self.progress) {
            (Update::Started, _) => self.clear(if is_shown { Progress::Running(0) } else { Progress::Idle }),
            (Update::Reading(_), Progress::Running(reached)) if place < reached => {
                (self.progress, self.in_view) = (Progress::Complete, None);
            }
            (Update::Reading(snapshot), Progress::Running(_)) if is_shown => {
                let (Some(Posed { view, .. }), Some(whole)) = (snapshot.posed(), snapshot.frames().last()) else {
                    return;
                };
                self.in_view = Some(view.frame.bounds().corners().map(|corner| view.pose.inverse() * corner));
                self.progress = Progress::Running(place);
                if self.commands.len() < MOST_WAITING {
                    self.commands.send(StitchCommand::Add(snapshot.clone(), session.psf(whole))).ok();
                }
            }
            _ => {}
        }
    }

    pub fn catch_up(&mut self, session: &mut Session) {
        if self.progress == Progress::Idle && session.preferences.tab == Tab::Sweep {
            self.restart(session);
        }
        for events in self.events.try_iter() {
            match events {
                StitchEvent::Preview(preview) => self.preview = preview,
                StitchEvent::Saved(outcome) => {
                    self.is_saving = false;
                    session.report(outcome);
                }
            }
        }
    }

    fn clear(&mut self, progress: Progress) {
        (self.preview, self.in_view, self.progress) = (None, None, progress);
        self.commands.send(StitchCommand::Clear).ok();
    }
}
