//! Writing the source's frames to a folder, until the user stops it or another source is opened.

use super::dialog::Dialog;
use super::player::Update;
use super::session::Session;
use crate::output::Recorder;

#[derive(Default)]
pub struct Recording(Option<Recorder>);

impl Recording {
    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    pub fn start(&mut self, session: &mut Session) {
        match session.ask(Dialog::Folder).map(|parent| Recorder::start(&parent)).transpose() {
            Ok(recorder) => self.0 = recorder,
            Err(error) => session.report(Err(error)),
        }
    }

    pub fn stop(&mut self, session: &mut Session) {
        if let Some(recorder) = self.0.take() {
            session.report(recorder.finish());
        }
    }

    pub fn update(&mut self, update: &Update, session: &mut Session) {
        match update {
            Update::Frame(frame) => self.0.iter_mut().for_each(|recorder| recorder.add(frame)),
            // Report only a failure, so that a success does not replace the new source's notice.
            Update::Opened => {
                if let Some(Err(error)) = self.0.take().map(Recorder::finish) {
                    session.report(Err(error));
                }
            }
            _ => {}
        }
    }

    pub fn catch_up(&mut self, session: &mut Session) {
        if self.0.as_ref().is_some_and(Recorder::has_failed) {
            self.stop(session);
        }
    }
}

impl Drop for Recording {
    /// Waits for the last frames to be written.
    fn drop(&mut self) {
        self.0.take().map(Recorder::finish);
    }
}
