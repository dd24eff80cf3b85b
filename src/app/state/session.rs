//! What all panels share, and the actions that change it: the source, how it is read, and the preferences.

use std::path::{Path, PathBuf};

use crossbeam_channel::Receiver;
use eframe::egui::Context;

use super::dialog::{Dialog, Dialogs};
use super::invitation::Invitation;
use super::notice::Notice;
use super::options::Options;
use super::player::{Player, Update};
use super::preferences::{Preferences, Tab};
use crate::calibrate::Shelf;
use crate::error::{Error, Result};
use crate::fields::{Field, Stored};
use crate::live::Settings;
use crate::optics::{Profile, Psf};
use crate::pack::Pack;
use crate::picture::{Frame, Rect};
use crate::reader::Reader;
use crate::recognize::Model;
use crate::signs::SignModel;
use crate::source::{Address, Browser, Demo, Medium, SLOW_LINK, Subject, cameras};

pub struct Session {
    pub context: Context,
    pub player: Player,
    /// While a phone or a screen is the source.
    invitation: Option<Invitation>,
    pub notice: Option<Notice>,
    /// Whether the fields' values are being written to a file.
    pub is_logging: bool,
    pub preferences: Preferences,
    /// The preferences as they were last applied.
    committed: Preferences,
    /// The preferences' file. `None` if it must not be written, as when it could not be parsed.
    preferences_path: Option<PathBuf>,
    options: Options,
    settings_folder: Option<PathBuf>,
    source: SourceState,
    dialogs: Dialogs,
}

/// What has been learnt from the present source's frames.
#[derive(Default)]
struct SourceState {
    has_worked: bool,
    /// The phone's camera whose profiles are in use.
    phone: Option<String>,
    was_slow: bool,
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
            invitation: None,
            notice: None,
            is_logging: false,
            committed: preferences.clone(),
            preferences,
            settings_folder: preferences_path.as_deref().and_then(Path::parent).map(Path::to_path_buf),
            source: SourceState::default(),
            preferences_path: preferences_path.filter(|_| loaded.is_ok()),
            dialogs,
        };
        let remembered = session.load_fields();
        match address.or_else(|| session.usual_camera()) {
            Some(address) => session.open(address),
            None => {
                session.open(session.fitting_demo());
                session.notice = Some(Notice::NoCamera);
            }
        }
        if let Err(error) = remembered {
            session.report(Err(Error::new("The remembered fields cannot be used", error)));
        }
        if let Err(error) = loaded {
            session.notice =
                Some(Notice::Error(format!("{error}. The file is left as it is, and changes will not be remembered.")));
        }
        session
    }

    /// Loads the fields: those from the command line, which open the Fields view, or else the remembered set.
    fn load_fields(&mut self) -> Result<()> {
        if self.options.fields.is_empty() {
            let set: Vec<Field> = self.preferences.fields.iter().map(Stored::checked).collect::<Result<_>>()?;
            self.options.fields = Reader::new().with_fields(set)?.fields;
        } else {
            self.preferences.tab = Tab::Fields;
        }
        Ok(())
    }

    pub fn fields(&self) -> &[Field] {
        &self.options.fields
    }

    /// Replaces the fields. Their names must differ.
    pub fn set_fields(&mut self, set: Vec<Field>) {
        (self.preferences.fields, self.options.fields) = (set.iter().map(Stored::from).collect(), set);
        self.player.set_reader(self.reader());
    }

    pub fn open(&mut self, address: Address) {
        if let Address::Demo(demo) = &address
            && demo.subject != self.fitting_subject()
        {
            self.preferences.tab = match demo.subject {
                Subject::Page => Tab::Read,
                Subject::Meters => Tab::Fields,
                Subject::Road => Tab::Signs,
                Subject::Chart => Tab::Calibrate,
            };
        }
        self.options.reads_fields |= self.preferences.tab == Tab::Fields;
        self.preferences.camera = address.camera_name().or(self.preferences.camera.take());
        (self.notice, self.options.region) = (None, None);
        self.player.open(address);
        // The last server must close before the next can have its port.
        (self.source, self.invitation) = Default::default();
        self.load_profiles();
        match self.invite() {
            Ok(()) => self.seek(0),
            Err(error) => self.report(Err(error)),
        }
    }

    /// Serves the page of a phone or a screen, and opens the latter's.
    fn invite(&mut self) -> Result<()> {
        let Some(browser) = self.player.address.as_browser() else { return Ok(()) };
        let invitation = Invitation::new(browser.serve(self.settings_folder.as_deref())?, browser.medium);
        if browser.medium == Medium::Screen {
            invitation.open_here(&self.context);
        }
        self.invitation = Some(invitation);
        Ok(())
    }

    /// The invitation, unless a browser is sending frames. A pause shows the viewer, which has the button to end it.
    pub fn pending_invitation(&mut self) -> Option<&mut Invitation> {
        self.invitation.as_mut().filter(|_| self.player.is_waiting && !self.player.paused)
    }

    fn shelf(&self) -> Option<Shelf> {
        self.settings_folder.as_deref().map(Shelf::within)
    }

    fn load_profiles(&mut self) {
        self.options.profiles.clear();
        for profile in self.shelf().map(|shelf| shelf.profiles(&self.player.address)).unwrap_or_default() {
            match profile {
                Ok(profile) => self.options.add_profile(profile),
                Err(error) => self.report(Err(error)),
            }
        }
    }

    pub fn update(&mut self, update: Update) {
        match update {
            Update::Notice(notice) => self.notice = Some(notice),
            Update::Frame(_) => self.follow_source(),
            _ => {}
        }
    }

    /// Reacts to what is known only once frames arrive: that a stream works, which phone has connected, and whether its
    /// link is slow.
    fn follow_source(&mut self) {
        if !std::mem::replace(&mut self.source.has_worked, true) {
            self.preferences.remember_stream(&self.player.address);
        }
        let browser = self.player.address.as_browser();
        let (phone, is_slow) = (browser.and_then(Browser::camera_name), browser.is_some_and(Browser::is_slow));
        if phone != self.source.phone {
            self.source.phone = phone;
            self.load_profiles();
            self.player.set_reader(self.reader());
        }
        if is_slow && !std::mem::replace(&mut self.source.was_slow, true) {
            self.report(Err(Error::new(&self.player.address, SLOW_LINK)));
        }
    }

    /// Starts the source again at a frame.
    pub fn seek(&mut self, frame: usize) {
        let sign_model = || self.options.sign_model.clone().unwrap_or_else(SignModel::embedded);
        self.player.start(frame, self.reader(), self.preferences.wants_signs().then(sign_model));
    }

    /// Returns a channel of the frames from now on, and closes any earlier tap. A recording plays from its start.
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

    /// The PSF assumed for a frame, without motion blur.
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

    /// Saves a profile with the camera's others, or where the user chooses, and starts using it. Returns whether it was
    /// saved.
    pub fn keep_profile(&mut self, profile: Profile) -> bool {
        let saved = match self.shelf().and_then(|shelf| shelf.put(&profile).transpose()) {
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

    /// Applies the preferences that have changed, and saves them.
    pub fn commit(&mut self) {
        if self.preferences == self.committed {
            return;
        }
        let was_reading_fields = self.options.reads_fields;
        self.options.reads_fields |= self.preferences.tab == Tab::Fields;
        // The meters demo also suits the text views while it is being logged, so that the log goes on.
        let suits = |subject: Subject| {
            subject == self.fitting_subject()
                || (subject, self.fitting_subject()) == (Subject::Meters, Subject::Page) && self.is_logging
        };
        if self.demo().is_some_and(|demo| !suits(demo.subject)) {
            self.open(self.fitting_demo());
        } else if self.preferences.wants_signs() != self.player.looks_for_signs() {
            self.seek(self.player.place.number);
        } else if self.preferences.only != self.committed.only || self.options.reads_fields != was_reading_fields {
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

    /// Asks the user for a path, writes to it, and reports the outcome. Returns whether the file was written.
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
            Tab::Fields => Subject::Meters,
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
