//! What the window opens and saves.

use std::path::{Path, PathBuf};

use super::super::Dialog;
use super::Session;
use crate::error::Result;
use crate::optics::Profile;
use crate::output::{Recorder, TextFormat, save_stages};
use crate::signs::SignModel;
use crate::source::Address;
use crate::storage::write_whole;

impl Session {
    pub fn ask(&self, dialog: Dialog) -> Option<PathBuf> {
        (self.dialogs)(dialog)
    }

    /// Asks where, and says how it went. Returns whether the file was written.
    pub fn save_with(&mut self, dialog: Dialog, write: impl FnOnce(&Path) -> Result<()>) -> bool {
        let Some(path) = self.ask(dialog) else { return false };
        let outcome = write(&path).map(|()| format!("Saved {}", path.display()));
        let written = outcome.is_ok();
        self.report(outcome);
        written
    }

    pub fn open_chosen(&mut self, dialog: Dialog) {
        if let Some(path) = self.ask(dialog) {
            self.open(Address::Path(path));
        }
    }

    pub fn use_sign_model(&mut self, path: &Path) {
        match SignModel::load(path) {
            Ok(model) => {
                self.report(Ok(format!("Now looking for {}", model.labels().join(", "))));
                self.sign_model = Some(model);
                self.seek(self.place.number);
            }
            Err(error) => self.report(Err(error)),
        }
    }

    /// Shelves a camera's profile, or asks where another should go, and puts it to use. Returns whether it was saved.
    pub fn keep_profile(&mut self, profile: Profile) -> bool {
        let saved = match self.shelf.as_ref().and_then(|shelf| shelf.put(&profile).transpose()) {
            None => self.save_with(Dialog::Save("profile.ron"), |path| profile.save(path)),
            Some(outcome) => {
                self.report(
                    outcome
                        .clone()
                        .map(|path| format!("Saved {}, and it is used for this camera from now on", path.display())),
                );
                outcome.is_ok()
            }
        };
        self.profiles.extend(saved.then_some(profile));
        self.renew_reader();
        saved
    }

    pub fn save(&mut self, format: TextFormat) {
        let text = format.render(&self.reading);
        self.save_with(Dialog::Save(format.names().1), |path| write_whole(path, text.as_bytes()));
    }

    pub fn save_stages(&mut self) {
        if let Some(parent) = self.ask(Dialog::Folder) {
            self.report(
                save_stages(&parent, &self.insight).map(|folder| format!("Saved each stage in {}", folder.display())),
            );
        }
    }

    pub fn start_recording(&mut self) {
        match self.ask(Dialog::Folder).map(|parent| Recorder::start(&parent)).transpose() {
            Ok(recorder) => self.recorder = recorder,
            Err(error) => self.report(Err(error)),
        }
    }

    pub fn stop_recording(&mut self) {
        if let Some(recorder) = self.recorder.take() {
            self.report(recorder.finish());
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop_recording();
    }
}
