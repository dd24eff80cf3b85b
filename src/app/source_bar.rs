//! The top bar: the source, the view, and the tools.

use eframe::egui::{Align, Button, Grid, Key, Layout, RichText, TextEdit, Ui};

use super::keys::SHORTCUTS;
use super::state::dialog::Dialog;
use super::state::notice::Notice;
use super::state::preferences::{Tab, Theme};
use super::state::recording::Recording;
use super::state::session::Session;
use super::state::source_bar::{ListedCamera, SourceBar, open_chosen};
use super::style;
use crate::source::{Address, Demo, Medium, Subject, format_name};

const TABS: [(Tab, &str); 8] = [
    (Tab::Read, "Read"),
    (Tab::Fields, "Fields"),
    (Tab::Sweep, "Sweep"),
    (Tab::Compare, "Compare"),
    (Tab::TwoSteps, "Two steps"),
    (Tab::Calibrate, "Calibrate"),
    (Tab::Teach, "Teach"),
    (Tab::Signs, "Signs"),
];

/// In a bar narrower than this many points, the tabs are packed tightly to leave room for the address.
const NARROW: f32 = 960.0;

pub fn show(ui: &mut Ui, bar: &mut SourceBar, recording: &mut Recording, session: &mut Session) {
    let is_narrow = ui.available_width() < NARROW;
    ui.horizontal(|ui| {
        if ui.menu_button("Source", |ui| sources(ui, bar, session)).inner.is_none() {
            bar.forget_cameras();
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.menu_button("Shortcuts", shortcuts);
            ui.menu_button("Tools", |ui| tools(ui, recording, session));
            if recording.is_on()
                && ui.button(RichText::new("Stop recording").color(ui.visuals().error_fg_color)).clicked()
            {
                recording.stop(session);
            }
            ui.separator();
            if is_narrow {
                (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (1.0, 4.0);
            }
            for (tab, name) in TABS.into_iter().rev() {
                ui.selectable_value(&mut session.preferences.tab, tab, name);
            }
            ui.separator();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| address(ui, bar, session));
        });
    });
    notice(ui, session);
}

fn address(ui: &mut Ui, bar: &mut SourceBar, session: &mut Session) {
    let label = ui.label(RichText::new("Address").weak());
    let hint = format!("{}  ·  paste a stream's URL or a path", session.player.address);
    let field = TextEdit::singleline(&mut bar.typed)
        .hint_text(hint)
        .desired_width(f32::INFINITY)
        .margin(eframe::egui::vec2(8.0, 4.0));
    if ui.add(field).labelled_by(label.id).lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
        bar.open_typed(session);
    }
}

fn sources(ui: &mut Ui, bar: &mut SourceBar, session: &mut Session) {
    match bar.cameras(ui.ctx()) {
        None => _ = ui.weak("Looking for cameras…"),
        Some([]) => _ = ui.weak("No camera found"),
        Some(cameras) => {
            for camera in cameras {
                ui.menu_button(&camera.entry.name, |ui| formats(ui, camera, session));
            }
        }
    }
    for (name, medium) in [("Phone", Medium::Camera), ("Screen", Medium::Screen)] {
        if style::chosen(ui, name) {
            session.open(Address::browser(medium));
        }
    }
    recent_streams(ui, bar, session);
    ui.separator();
    for (name, dialog) in [("Open a picture or video…", Dialog::Open), ("Open a folder of frames…", Dialog::Folder)]
    {
        if style::chosen(ui, name) {
            open_chosen(dialog, session);
        }
    }
    for (name, subject) in [
        ("Demo", Subject::Page),
        ("Demo meters", Subject::Meters),
        ("Demo drive", Subject::Road),
        ("Demo chart", Subject::Chart),
    ] {
        if style::chosen(ui, name) {
            session.open(Address::Demo(Demo::of(subject)));
        }
    }
}

fn formats(ui: &mut Ui, camera: &ListedCamera, session: &mut Session) {
    let formats = camera.formats(ui.ctx());
    let choices = formats.unwrap_or_default().iter().take(24).map(|&format| (format_name(format), Some(format)));
    for (name, format) in std::iter::once(("Best format".into(), None)).chain(choices) {
        if style::chosen(ui, &name) {
            session.open(Address::camera(camera.entry.number, format));
        }
    }
    if formats.is_none() {
        ui.weak("Asking the camera…");
    }
}

fn recent_streams(ui: &mut Ui, bar: &mut SourceBar, session: &mut Session) {
    if session.preferences.recent.is_empty() {
        return;
    }
    ui.separator();
    for url in session.preferences.recent.clone() {
        if style::chosen(ui, &url) {
            bar.open_recent(&url, session);
        }
    }
    if style::chosen(ui, "Forget these addresses") {
        session.preferences.recent.clear();
    }
}

fn tools(ui: &mut Ui, recording: &mut Recording, session: &mut Session) {
    ui.checkbox(&mut session.preferences.plots, "Blur plots");
    ui.separator();
    for (theme, name) in [(Theme::System, "System theme"), (Theme::Light, "Light theme"), (Theme::Dark, "Dark theme")] {
        ui.radio_value(&mut session.preferences.theme, theme, name);
    }
    ui.separator();
    if !recording.is_on() && style::chosen(ui, "Record the source…") {
        recording.start(session);
    }
    if style::chosen(ui, "Save what each stage saw…") {
        session.save_stages();
    }
}

fn shortcuts(ui: &mut Ui) {
    Grid::new("shortcuts").spacing([16.0, 2.0]).show(ui, |ui| {
        for (keys, action) in SHORTCUTS {
            ui.label(RichText::new(keys).color(style::accent(ui)));
            ui.label(action);
            ui.end_row();
        }
    });
}

fn notice(ui: &mut Ui, session: &mut Session) {
    let Some(notice) = session.notice.clone() else { return };
    let offers_phone = matches!(notice, Notice::NoCamera | Notice::CameraError(_));
    let (text, colour) = match notice {
        Notice::Info(text) => (text, style::accent(ui)),
        Notice::NoCamera => {
            ("No camera was found, so this is the demo. Any phone can be one.".into(), style::accent(ui))
        }
        Notice::Error(text) | Notice::CameraError(text) => (text, ui.visuals().error_fg_color),
    };
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            if ui.button("Dismiss").clicked() {
                session.notice = None;
            }
            if offers_phone && ui.add(Button::new("Use a phone").fill(ui.visuals().selection.bg_fill)).clicked() {
                session.open(Address::browser(Medium::Camera));
            }
            ui.with_layout(Layout::left_to_right(Align::Center).with_main_wrap(true), |ui| {
                ui.colored_label(colour, text)
            });
        });
    });
}
