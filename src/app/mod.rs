//! The window. Its state and actions are in `state`, and each other file draws one panel from its part of that.

mod calibrate;
mod camera_controls;
mod compare;
mod demo_panel;
mod fields;
mod invitation;
mod keys;
pub mod packs;
mod plots;
mod side_panel;
mod signs;
mod source_bar;
mod state;
mod style;
mod sweep;
mod teach;
mod two_steps;
mod viewer;

use std::path::PathBuf;

use eframe::egui::{self, CentralPanel, Context, OutputCommand, Panel, Ui};

use crate::error::{Error, Result};
use crate::live::Settings;
use crate::source::Address;
use state::State;
#[cfg(feature = "lab")]
pub use state::dialog::Dialog;
use state::dialog::{Dialogs, native_dialog};
use state::preferences::{Preferences, Tab};
use state::session::Session;
use viewer::Overlay;

pub struct App {
    state: State,
    packs: packs::Packs,
    textures: style::Textures,
}

/// Opens the window and returns when it is closed. If `is_pack_named`, the reader's pack overrules the remembered one.
/// With `once`, each value of a field is taken only the first time.
pub fn run(address: Option<Address>, settings: Settings, is_pack_named: bool, once: bool) -> Result<()> {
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
        let mut app = if is_pack_named { app } else { app.with_remembered_pack() };
        app.state.session.preferences.once |= once;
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

impl App {
    fn new(
        context: &Context,
        address: Option<Address>,
        settings: Settings,
        preferences: Option<PathBuf>,
        dialogs: Dialogs,
    ) -> Self {
        style::install(context);
        let packs = packs::Packs::usual(settings.reader.options.pack.as_ref());
        let session = Session::new(context.clone(), address, settings, preferences, dialogs);
        Self { state: State::new(session), packs, textures: Default::default() }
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
        Self::new(context, source.map(Address::parse), settings, Some(preferences), dialogs).with_remembered_pack()
    }

    fn with_remembered_pack(mut self) -> Self {
        if let Some(choice) = self.state.session.preferences.pack.clone() {
            self.packs.choose(&self.state.session.context, choice);
        }
        self
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let Self { state, packs, textures } = self;
        if let Some((choice, pack)) = packs.catch_up() {
            state.session.preferences.pack = Some(choice);
            state.session.set_pack(pack);
        }
        state.catch_up();
        state.presentation.fit(ui.ctx(), state.calibrate.on_screen.is_some());
        if calibrate::full_screen(ui, &mut state.calibrate, textures) {
            return;
        }
        keys::handle(ui, state);
        let (session, is_presenting) = (&mut state.session, state.presentation.is_on());
        ui.ctx().set_theme(session.preferences.theme);
        style::set_type(ui, is_presenting);
        let top = Panel::top("source").frame(style::bar(ui));
        top.show(ui, |ui| source_bar::show(ui, &mut state.source_bar, &mut state.recording, session));
        let (tab, status) = (session.preferences.tab, state.calibrate.status());
        // Presentation mode enlarges the text, and hides the settings and whatever a view already shows.
        let (name, width) = match tab {
            Tab::Read if is_presenting => ("large text", 400.0),
            Tab::Fields => ("fields", 340.0),
            _ => ("text", 300.0),
        };
        let side = Panel::right(name).frame(style::panel(ui)).default_size(width).size_range(260.0..=520.0);
        match tab {
            Tab::TwoSteps => {}
            Tab::Compare if is_presenting => {}
            Tab::Calibrate => _ = side.show(ui, |ui| calibrate::steps(ui, &mut state.calibrate, session)),
            Tab::Teach => _ = side.show(ui, |ui| teach::show(ui, &mut state.teach, session)),
            Tab::Signs => _ = side.show(ui, |ui| signs::panel(ui, &state.signs, session, textures)),
            Tab::Fields => _ = side.show(ui, |ui| fields::panel(ui, &mut state.fields, session, textures)),
            Tab::Sweep => _ = side.show(ui, |ui| sweep::panel(ui, &mut state.sweep, session, textures)),
            Tab::Read | Tab::Compare => {
                side.show(ui, |ui| side_panel::show(ui, &state.text, packs, session, is_presenting));
            }
        }
        let height = (0.2 * ui.available_height()).clamp(160.0, 240.0);
        let below = Panel::bottom("plots").frame(style::panel(ui)).exact_size(height).resizable(false);
        let has_plots = session.preferences.shows_plots() && !(is_presenting && tab == Tab::Compare);
        if tab == Tab::Calibrate {
            below.show(ui, |ui| calibrate::results(ui, &status, session, textures));
        } else if tab == Tab::Fields && !session.preferences.once && session.pending_invitation().is_none() {
            below.show(ui, |ui| fields::plots(ui, &state.fields, session));
        } else if has_plots && session.pending_invitation().is_none() {
            below.show(ui, |ui| plots::show(ui, &state.plots, session, textures));
        }
        CentralPanel::no_frame().show(ui, |ui| {
            if let Some(invitation) = session.pending_invitation() {
                return invitation::show(ui, invitation);
            }
            let overlay = match tab {
                Tab::Compare => {
                    return compare::show(ui, &state.compare, session.demo().filter(|_| is_presenting), textures);
                }
                Tab::TwoSteps => return two_steps::show(ui, &mut state.two_steps, session, textures),
                Tab::Sweep => return sweep::show(ui, &state.sweep, session, textures),
                Tab::Read | Tab::Teach => Overlay::Reading(&state.text),
                Tab::Calibrate => Overlay::Chart(&status),
                Tab::Fields => Overlay::Fields(&state.fields),
                Tab::Signs => Overlay::Signs(&state.signs),
            };
            match viewer::show(ui, &mut state.viewer, session, overlay, textures) {
                Some(clicked) if tab == Tab::Fields => state.fields.edit_at(clicked, session),
                Some(clicked) => state.two_steps.choose_near(clicked, session),
                None => {}
            }
            if let Some(drawn) = state.viewer.drawn.take() {
                state.fields.draw(drawn, session);
            }
        });
        session.commit();
    }

    /// eframe would do this with its feature `links`, which needs many more crates.
    fn open_links(&mut self, context: &Context) {
        let is_link = |command: &mut OutputCommand| matches!(command, OutputCommand::OpenUrl(_));
        for command in context.output_mut(|output| output.commands.extract_if(.., is_link).collect::<Vec<_>>()) {
            if let OutputCommand::OpenUrl(link) = command
                && let Err(error) = open::that_detached(link.url)
            {
                let cause =
                    format!("none could be started ({error}); click the address to copy it, and open it in one");
                self.state.session.report(Err(Error::new("browser", cause)));
            }
        }
    }
}

impl eframe::App for App {
    /// Runs even while the window is hidden, so that the source is never held up.
    fn logic(&mut self, _: &Context, _: &mut eframe::Frame) {
        self.state.catch_up();
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
        self.open_links(ui.ctx());
    }
}
