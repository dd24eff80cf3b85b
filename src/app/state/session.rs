//! What all panels share, and the actions that change it: the source, how it is read, and the preferences.

use std::path::{Path, PathBuf};

use crossbeam_channel::Receiver;
use eframe::egui::Context;

use super::dialog::{Dialog, Dialogs};
use super::notice::Notice;
use super::options::Options;
use super::player::Player;
use super::preferences::{Preferences, Tab};
use crate::calibrate::Shelf;
use crate::error::Result;
use crate::live::Settings;
use crate::optics::{Profile, Psf};
use crate::pack::Pack;
use crate::picture::{Frame, Rect};
use crate::reader::Reader;
use crate::recognize::Model;
use crate::signs::SignModel;
use crate::source::{Address, Demo, Subject, cameras};

pub struct Session {
    pub context: Context,
    pub player: Player,
    pub notice: Option<Notice>,
    pub preferences: Preferences,
    /// The preferences as they were last acted on, and their file unless it must be left alone.
    committed: Preferences,
    preferences_path: Option<PathBuf>,
    options: Options,
    shelf: Option<Shelf>,
    dialogs: Dialogs,
}

impl Session {
    /// Opens `address`, or else the camera used last, the first camera or the demo.
    pub fn new(
        context: Context,
        address: Option<Address>,
        settings: Settings,
        preferences_path: Option<PathBuf>,
        dialogs: Dialogs,
    ) -> Self {
        let loaded = preferences_path.as_deref().map(Preferences::load).transpose();
        let preferences = loaded.clone().ok().flatten().unwrap_or_default();
        let mut session = Self {
            options: Options::new(settings.reader.clone()),
            player: Player::new(context.clone(), settings),
            context,
            notice: None,
            committed: preferences.clone(),
            preferences,
            shelf: preferences_path.as_deref().and_then(Path::parent).map(Shelf::within),
            preferences_path: preferences_path.filter(|_| loaded.is_ok()),
            dialogs,
        };
        match address.or_else(|| session.usual_camera()) {
            Some(address) => session.open(address),
            None => {
                session.open(session.fitting_demo());
                session.notice = Some(Notice::Info(
                    "No camera was found, so this is the demo. Plug one in, or type a phone's address above.".into(),
                ));
            }
        }
        if let Err(error) = loaded {
            session.notice =
                Some(Notice::Error(format!("{error}. The file is left as it is, and changes will not be remembered.")));
        }
        session
    }

    pub fn open(&mut self, address: Address) {
        if let Address::Demo(demo) = &address
            && demo.subject != self.fitting_subject()
        {
            self.preferences.tab = match demo.subject {
                Subject::Page => Tab::Read,
                Subject::Road => Tab::Signs,
                Subject::Chart => Tab::Calibrate,
            };
        }
        self.preferences.camera = address.camera_name().or(self.preferences.camera.take());
        (self.notice, self.options.region) = (None, None);
        self.options.profiles.clear();
        for profile in self.shelf.as_ref().map(|shelf| shelf.profiles(&address)).unwrap_or_default() {
            match profile {
                Ok(profile) => self.options.add_profile(profile),
                Err(error) => self.report(Err(error)),
            }
        }
        self.player.open(address);
        self.seek(0);
    }

    /// Starts the source again at a frame.
    pub fn seek(&mut self, frame: usize) {
        let sign_model = || self.options.sign_model.clone().unwrap_or_else(SignModel::embedded);
        self.player.start(frame, self.reader(), self.preferences.wants_signs().then(sign_model));
    }

    /// The frames from now on, in place of any earlier tap's. A recording plays from its start.
    pub fn tap(&mut self) -> Receiver<Vec<Frame>> {
        self.player.set_paused(false);
        if matches!(self.player.address, Address::Path(_)) {
            self.seek(0);
        }
        self.player.tap()
    }

    pub fn reader(&self) -> Reader {
        self.options.reader(&self.preferences.only)
    }

    /// The blur that a frame is taken to have when nothing moves.
    pub fn psf(&self, frame: &Frame) -> Psf {
        self.reader().options.psf(frame)
    }

    pub fn demo(&self) -> Option<&Demo> {
        if let Address::Demo(demo) = &self.player.address { Some(demo) } else { None }
    }

    pub fn region(&self) -> Option<Rect> {
        self.options.region
    }

    pub fn set_region(&mut self, region: Option<Rect>) {
        if std::mem::replace(&mut self.options.region, region) != region {
            self.player.set_reader(self.reader());
        }
    }

    pub fn add_model(&mut self, model: Result<Model>) {
        self.report(model.as_ref().map(|model| format!("Now reading {} too", model.font())).map_err(Clone::clone));
        self.options.base = model.into_iter().fold(self.options.base.clone(), Reader::with_model);
        self.player.set_reader(self.reader());
    }

    pub fn set_pack(&mut self, pack: Option<Pack>) {
        self.options.base.options.pack = pack;
        self.player.set_reader(self.reader());
    }

    pub fn use_sign_model(&mut self, path: &Path) {
        match SignModel::load(path) {
            Ok(model) => {
                self.report(Ok(format!("Now looking for {}", model.labels().join(", "))));
                self.options.sign_model = Some(model);
                self.seek(self.player.place.number);
            }
            Err(error) => self.report(Err(error)),
        }
    }

    /// The profile of the present source at its present size.
    pub fn profile(&self) -> Option<Profile> {
        let size = self.player.frame.as_ref()?.size();
        self.options.profiles.iter().map(|(profile, _)| profile).rfind(|profile| profile.0.size == size).cloned()
    }

    /// Shelves a camera's profile, or asks where another should go, and puts it to use. Returns whether it was saved.
    pub fn keep_profile(&mut self, profile: Profile) -> bool {
        let saved = match self.shelf.as_ref().and_then(|shelf| shelf.put(&profile).transpose()) {
            None => self.save_with(Dialog::Save("profile.ron"), |path| profile.save(path)),
            Some(outcome) => {
                let saved = outcome.is_ok();
                self.report(
                    outcome.map(|path| format!("Saved {}, and it is used for this camera from now on", path.display())),
                );
                saved
            }
        };
        if saved {
            self.options.add_profile(profile);
        }
        self.player.set_reader(self.reader());
        saved
    }

    /// Acts on the preferences that have changed, and remembers them.
    pub fn commit(&mut self) {
        if self.preferences == self.committed {
            return;
        }
        if self.demo().is_some_and(|demo| demo.subject != self.fitting_subject()) {
            self.open(self.fitting_demo());
        } else if self.preferences.wants_signs() != self.player.looks_for_signs() {
            self.seek(self.player.place.number);
        } else if self.preferences.only != self.committed.only {
            self.player.set_reader(self.reader());
        }
        self.committed = self.preferences.clone();
        if let Some(Err(error)) = self.preferences_path.as_ref().map(|path| self.preferences.save(path)) {
            self.report(Err(error));
        }
    }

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

    pub fn save_stages(&mut self) {
        if let Some(parent) = self.ask(Dialog::Folder) {
            let folder = self.player.snapshot.save_stages(&self.reader(), &parent);
            self.report(folder.map(|folder| format!("Saved each stage in {}", folder.display())));
        }
    }

    pub fn report(&mut self, outcome: Result<String>) {
        self.notice = Some(outcome.into());
    }

    fn fitting_demo(&self) -> Address {
        Address::Demo(Demo::of(self.fitting_subject()))
    }

    fn fitting_subject(&self) -> Subject {
        match self.preferences.tab {
            Tab::Signs => Subject::Road,
            Tab::Calibrate => Subject::Chart,
            _ => Subject::Page,
        }
    }

    fn usual_camera(&self) -> Option<Address> {
        let cameras = cameras();
        let camera =
            cameras.iter().find(|camera| Some(&camera.name) == self.preferences.camera.as_ref()).or(cameras.first())?;
        Some(Address::camera(camera.number, None))
    }
}
