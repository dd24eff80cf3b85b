//! The top bar: the source, the view, and the tools.

use eframe::egui::{Align, Grid, Key, Layout, RichText, TextEdit, Ui};

use super::preferences::{Tab, Theme};
use super::session::{Notice, Session};
use super::{Dialog, SHORTCUTS, look};
use crate::source::{Address, CameraEntry, CameraFormat, Demo, cameras, format_name};

const TABS: [(Tab, &str); 6] = [
    (Tab::Read, "Read"),
    (Tab::Compare, "Compare"),
    (Tab::TwoSteps, "Two steps"),
    (Tab::Calibrate, "Calibrate"),
    (Tab::Teach, "Teach"),
    (Tab::Signs, "Signs"),
];

#[derive(Default)]
pub struct SourceBar {
    typed: String,
    /// Listed when the menu opens, since asking the devices takes time.
    cameras: Option<Vec<(CameraEntry, Vec<CameraFormat>)>>,
}

impl SourceBar {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        ui.horizontal(|ui| {
            if ui.menu_button("Source", |ui| self.sources(ui, session)).inner.is_none() {
                self.cameras = None;
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.menu_button("Shortcuts", shortcuts);
                ui.menu_button("Tools", |ui| tools(ui, session));
                if session.recorder.is_some()
                    && ui.button(RichText::new("Stop recording").color(ui.visuals().error_fg_color)).clicked()
                {
                    session.stop_recording();
                }
                ui.separator();
                for (tab, name) in TABS.into_iter().rev() {
                    ui.selectable_value(&mut session.preferences.tab, tab, name);
                }
                ui.separator();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| self.address(ui, session));
            });
        });
        notice(ui, session);
    }

    fn address(&mut self, ui: &mut Ui, session: &mut Session) {
        let label = ui.label(RichText::new("Address").weak());
        let hint = format!("{}  ·  paste a phone's URL or a path", session.address);
        let field = TextEdit::singleline(&mut self.typed)
            .hint_text(hint)
            .desired_width(f32::INFINITY)
            .margin(eframe::egui::vec2(8.0, 4.0));
        if ui.add(field).labelled_by(label.id).lost_focus()
            && ui.input(|input| input.key_pressed(Key::Enter))
            && !self.typed.trim().is_empty()
        {
            // Cleared, so that a password does not stay on the screen.
            session.open(Address::parse(std::mem::take(&mut self.typed).trim().as_ref()));
        }
    }

    fn sources(&mut self, ui: &mut Ui, session: &mut Session) {
        let with_formats = |camera: CameraEntry| (camera.clone(), camera.formats().unwrap_or_default());
        let cameras = self.cameras.get_or_insert_with(|| cameras().into_iter().map(with_formats).collect());
        if cameras.is_empty() {
            ui.weak("No camera found");
        }
        for (camera, formats) in cameras {
            ui.menu_button(&camera.name, |ui| {
                let choices = formats.iter().take(24).map(|&format| (format_name(format), Some(format)));
                for (name, format) in std::iter::once(("Best format".into(), None)).chain(choices) {
                    if look::chosen(ui, &name) {
                        session.open(Address::camera(camera.number, format));
                    }
                }
            });
        }
        ui.separator();
        for (name, dialog) in [("Open a picture or video…", Dialog::Open), ("Open a folder of frames…", Dialog::Folder)]
        {
            if look::chosen(ui, name) {
                session.open_chosen(dialog);
            }
        }
        for (name, demo) in [("Demo", Demo::default()), ("Demo drive", Demo::drive())] {
            if look::chosen(ui, name) {
                session.open(Address::Demo(demo));
            }
        }
    }
}

fn tools(ui: &mut Ui, session: &mut Session) {
    ui.checkbox(&mut session.preferences.plots, "Blur plots");
    ui.separator();
    for (theme, name) in [(Theme::System, "System theme"), (Theme::Light, "Light theme"), (Theme::Dark, "Dark theme")] {
        ui.radio_value(&mut session.preferences.theme, theme, name);
    }
    ui.separator();
    if session.recorder.is_none() && look::chosen(ui, "Record the source…") {
        session.start_recording();
    }
    if look::chosen(ui, "Save what each stage saw…") {
        session.save_stages();
    }
}

fn shortcuts(ui: &mut Ui) {
    Grid::new("shortcuts").spacing([16.0, 2.0]).show(ui, |ui| {
        for (keys, action) in SHORTCUTS {
            ui.label(RichText::new(keys).color(look::accent(ui)));
            ui.label(action);
            ui.end_row();
        }
    });
}

fn notice(ui: &mut Ui, session: &mut Session) {
    let (text, colour) = match session.notice.clone() {
        Some(Notice::News(text)) => (text, look::accent(ui)),
        Some(Notice::Trouble(text)) => (text, ui.visuals().error_fg_color),
        None => return,
    };
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            if ui.button("Dismiss").clicked() {
                session.notice = None;
            }
            ui.with_layout(Layout::left_to_right(Align::Center).with_main_wrap(true), |ui| {
                ui.colored_label(colour, text)
            });
        });
    });
}
