//! The window. What it knows and does is in `session`; each other file draws one part.

mod calibrate;
mod calibrating;
mod camera_controls;
mod compare;
mod demo_panel;
mod learning;
mod look;
mod meters;
mod plots;
mod preferences;
mod session;
mod side_panel;
mod signs;
mod source_bar;
mod study;
mod tap;
mod teach;
mod two_steps;
mod viewer;

use std::path::PathBuf;

use eframe::egui::{self, CentralPanel, Context, Key, Panel, Ui};

use crate::error::{Error, Result};
use crate::live::Settings;
use crate::source::Address;
use preferences::{Preferences, Tab};
use session::Session;
use viewer::{Overlay, Viewer};

/// The keys, as they are listed, and what each does.
const SHORTCUTS: [(&str, &str); 9] = [
    ("C", "Copy the text"),
    ("Space", "Pause or play"),
    ("O", "Show or hide the reading on the picture"),
    ("M", "Mirror the picture"),
    ("R", "Rotate the picture"),
    ("Wheel, + and -", "Zoom; 0 shows the whole picture"),
    ("Drag", "Read only a region; Esc reads everything again"),
    ("Right drag", "Move the zoomed picture"),
    ("Click", "See how a character is recognised"),
];

/// What the user is asked to choose.
#[derive(Clone, Copy, Debug)]
pub enum Dialog {
    Open,
    Folder,
    /// A file to write, with the name to suggest.
    Save(&'static str),
}

pub struct App {
    session: Session,
    viewer: Viewer,
    source_bar: source_bar::SourceBar,
    calibrate: calibrate::Calibrate,
    teach: teach::Teach,
    textures: look::Textures,
}

/// Opens the window and returns when it is closed.
pub fn run(address: Option<Address>, settings: Settings) -> Result<()> {
    let instead = "`blurread read` and `blurread watch` need no window";
    let has = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(target_os = "linux") && !has("DISPLAY") && !has("WAYLAND_DISPLAY") {
        return Err(Error::new(
            "window",
            format!("there is no display; run this from a desktop, or through `ssh -X`. {instead}"),
        ));
    }
    let viewport =
        egui::ViewportBuilder::default().with_inner_size([1200.0, 760.0]).with_min_inner_size([800.0, 520.0]);
    let create = |context: &eframe::CreationContext| {
        let app = App::new(&context.egui_ctx, address, settings, Preferences::usual_path(), Box::new(native_dialog));
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    let options =
        eframe::NativeOptions { viewport: viewport.with_app_id("blurread").with_icon(icon()), ..Default::default() };
    // The windowing crates panic when a system library is missing.
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        eframe::run_native("blurread", options, Box::new(create))
    }));
    let outcome = outcome
        .map_err(|_| "see the message above".to_string())
        .and_then(|outcome| outcome.map_err(|error| error.to_string()));
    outcome.map_err(|cause| {
        Error::new("window", format!("it failed ({cause}); it needs a desktop with OpenGL. {instead}"))
    })
}

fn icon() -> egui::IconData {
    eframe::icon_data::from_png_bytes(include_bytes!("../../assets/blurread.png")).unwrap_or_default()
}

fn native_dialog(dialog: Dialog) -> Option<PathBuf> {
    match dialog {
        Dialog::Open => rfd::FileDialog::new().pick_file(),
        Dialog::Folder => rfd::FileDialog::new().pick_folder(),
        Dialog::Save(name) => rfd::FileDialog::new().set_file_name(name).save_file(),
    }
}

type Dialogs = Box<dyn Fn(Dialog) -> Option<PathBuf>>;

impl App {
    fn new(
        context: &Context,
        address: Option<Address>,
        settings: Settings,
        preferences: Option<PathBuf>,
        dialogs: Dialogs,
    ) -> Self {
        look::install(context);
        let session = Session::new(context.clone(), address, settings, preferences, dialogs);
        Self {
            session,
            viewer: Viewer::default(),
            source_bar: Default::default(),
            calibrate: Default::default(),
            teach: Default::default(),
            textures: Default::default(),
        }
    }

    /// The window with its settings in a given file, and with the user's choices of file made by `dialogs`.
    #[cfg(feature = "lab")]
    pub fn scripted(
        context: &Context,
        source: Option<&std::ffi::OsStr>,
        preferences: PathBuf,
        dialogs: Dialogs,
    ) -> Self {
        let settings = Settings { repeat: true, ..Settings::of(crate::Reader::new()) };
        Self::new(context, source.map(Address::parse), settings, Some(preferences), dialogs)
    }

    pub fn show(&mut self, ui: &mut Ui) {
        self.session.catch_up();
        self.teach.catch_up(ui, &mut self.session);
        if self.calibrate.full_screen(ui, &mut self.textures) {
            return;
        }
        self.obey_keys(ui);
        let (session, textures) = (&mut self.session, &mut self.textures);
        ui.ctx().set_theme(session.preferences.theme);
        Panel::top("source").frame(look::bar(ui)).show(ui, |ui| self.source_bar.show(ui, session));
        let (tab, standing) = (session.preferences.tab, self.calibrate.standing());
        let side = Panel::right("text").frame(look::panel(ui)).default_size(300.0).size_range(260.0..=520.0);
        side.show(ui, |ui| match tab {
            Tab::Calibrate => self.calibrate.steps(ui, session),
            Tab::Teach => self.teach.show(ui, session),
            Tab::Signs => signs::panel(ui, session, textures),
            Tab::Read | Tab::Compare | Tab::TwoSteps => side_panel::show(ui, session),
        });
        let below = Panel::bottom("plots").frame(look::panel(ui)).exact_size(160.0).resizable(false);
        if tab == Tab::Calibrate {
            below.show(ui, |ui| calibrate::findings(ui, &standing, textures));
        } else if session.shows_plots() {
            below.show(ui, |ui| plots::show(ui, session, textures));
        }
        CentralPanel::no_frame().show(ui, |ui| match tab {
            Tab::Read | Tab::Teach => self.viewer.show(ui, session, Overlay::Reading, textures),
            Tab::Calibrate => self.viewer.show(ui, session, Overlay::Chart(&standing), textures),
            Tab::Signs => self.viewer.show(ui, session, Overlay::Signs, textures),
            Tab::Compare => compare::show(ui, session, textures),
            Tab::TwoSteps => two_steps::show(ui, session, textures),
        });
        session.commit();
    }

    fn obey_keys(&mut self, ui: &Ui) {
        let session = &mut self.session;
        if let Some(path) = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            session.open(Address::Path(path));
        }
        if ui.ctx().text_edit_focused() {
            return;
        }
        let pressed = |key: Key| ui.input(|input| input.key_pressed(key) && !input.modifiers.command);
        // Space also presses whichever control has the keyboard.
        if pressed(Key::Space) && ui.memory(|memory| memory.focused().is_none()) {
            session.toggle_pause();
        }
        if pressed(Key::C) {
            session.copy();
        }
        if pressed(Key::Escape) {
            session.set_region(None);
        }
        session.preferences.overlay ^= pressed(Key::O);
        session.preferences.mirrored ^= pressed(Key::M);
        if pressed(Key::R) {
            session.preferences.rotate();
        }
        self.viewer.obey_keys(pressed);
    }
}

impl eframe::App for App {
    /// Runs even while the window is hidden, so that the source is never held up.
    fn logic(&mut self, _: &Context, _: &mut eframe::Frame) {
        self.session.catch_up();
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
