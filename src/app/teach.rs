//! Teaching the reader a typeface: from a font, or from what is in view.

use eframe::egui::{Button, ProgressBar, ScrollArea, TextEdit, Ui};

use super::state::session::Session;
use super::state::teach::{Teach, use_model};
use super::style;

pub fn show(ui: &mut Ui, teach: &mut Teach, session: &mut Session) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add_enabled_ui(teach.progress().is_none(), |ui| {
            font_section(ui, teach, session);
            ui.separator();
            film_section(ui, teach, session);
        });
        ui.separator();
        if let Some(progress) = teach.progress() {
            ui.label(format!("Training: {}, {} of {}", progress.stage, progress.done, progress.total));
            let bar = ProgressBar::new(progress.done as f32 / progress.total as f32).desired_height(6.0);
            style::describe(&ui.add(bar.fill(style::accent(ui))), "Progress of training");
            if ui.button("Cancel").clicked() {
                teach.cancel();
            }
        }
        ui.horizontal(|ui| {
            if ui.add_enabled(teach.has_model(), Button::new("Save the model…")).clicked() {
                teach.save_model(session);
            }
            if ui.button("Use a model…").clicked() {
                use_model(session);
            }
        });
    });
}

fn font_section(ui: &mut Ui, teach: &mut Teach, session: &mut Session) {
    style::heading(ui, "From a font");
    field(ui, "Font", TextEdit::singleline(&mut teach.font).hint_text("its name or its file"));
    ui.horizontal(|ui| {
        ui.menu_button("Installed fonts", |ui| {
            ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
                for name in teach.matching_fonts() {
                    if style::chosen(ui, &name) {
                        teach.font = name;
                    }
                }
            });
        });
        if ui.button("Font file…").clicked() {
            teach.choose_font_file(session);
        }
    });
    field(ui, "Characters", TextEdit::multiline(&mut teach.characters).desired_rows(2));
    let buttons = |ui: &mut Ui| ["Learn the font", "Save a sheet to film…"].map(|label| ui.button(label).clicked());
    let [learn, print] = ui.add_enabled_ui(!teach.font.is_empty(), |ui| ui.horizontal(buttons).inner).inner;
    if print {
        teach.save_sheet(session);
    } else if learn {
        teach.learn_font(session);
    }
}

fn film_section(ui: &mut Ui, teach: &mut Teach, session: &mut Session) {
    style::heading(ui, "From what is in view");
    ui.weak("For a stamp, a dot-matrix label or a display. Hold it upright, and move a little.");
    field(ui, "Its text, line by line", TextEdit::multiline(&mut teach.text).desired_rows(2));
    if ui.add_enabled(!teach.text.trim().is_empty(), Button::new("Film and learn")).clicked() {
        teach.film_and_learn(session);
    }
}

fn field(ui: &mut Ui, name: &str, edit: TextEdit) {
    let label = style::caption(ui, name);
    ui.add(edit.desired_width(f32::INFINITY).margin(eframe::egui::vec2(8.0, 4.0))).labelled_by(label.id);
}
