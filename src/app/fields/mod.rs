//! The Fields view: the set and its editor, the list of values, the boxes on the picture, and the plots.

mod list;
mod overlay;
mod plots;

use eframe::egui::{Align, Button, ComboBox, Grid, Label, Layout, Panel, RichText, TextEdit, Ui};

use super::state::fields::{Editor, FieldStatus, Fields};
use super::state::session::Session;
use super::style::{self, Textures};
use crate::fields::{Field, PRESETS};
use crate::source::Subject;
pub use overlay::{hint, paint};
pub use plots::plots;

/// The most of the panel's height that the set takes before it scrolls.
const SET_SHARE: f32 = 0.55;

pub fn panel(ui: &mut Ui, fields: &mut Fields, session: &mut Session, textures: &mut Textures) {
    Panel::bottom("log").frame(Default::default()).show_separator_line(false).show(ui, |ui| log(ui, fields, session));
    ui.horizontal(|ui| {
        style::heading(ui, "Fields");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.add_enabled(!session.fields().is_empty(), Button::new("Save set…")).clicked() {
                fields.save_set(session);
            }
            if ui.add_enabled(!fields.is_locked(), Button::new("Open set…")).clicked() {
                fields.open_set(session);
            }
        });
    });
    let scrolled = eframe::egui::ScrollArea::vertical().id_salt("set").max_height(SET_SHARE * ui.available_height());
    scrolled.show(ui, |ui| set(ui, fields, session));
    ui.separator();
    list::show(ui, fields, session, textures);
}

fn set(ui: &mut Ui, fields: &mut Fields, session: &mut Session) {
    if session.fields().is_empty() {
        ui.weak("Drag a box round a display to log it. For serial numbers, add a field with a pattern and no box.");
    }
    for (index, field) in session.fields().to_vec().iter().enumerate() {
        style::well(ui).show(ui, |ui| {
            ui.set_width(ui.available_width());
            if fields.editor.as_ref().is_some_and(|editor| editor.index == index) {
                edited(ui, fields, field, session);
            } else if settled(ui, field, session, fields.is_locked()) {
                fields.edit(index, session);
            }
        });
    }
    if fields.editor.is_none() && !fields.is_locked() {
        ui.horizontal_wrapped(|ui| {
            if ui.button("Add a field without a box").clicked() {
                fields.add(session);
            }
            let is_demo = session.demo().is_some_and(|demo| demo.subject == Subject::Meters);
            if is_demo && session.fields().is_empty() && ui.button("Log both displays").clicked() {
                fields.use_demos(session);
            }
        });
    }
}

/// Draws a field that is not being edited. Returns whether its Edit button was clicked.
fn settled(ui: &mut Ui, field: &Field, session: &Session, is_locked: bool) -> bool {
    let row = |ui: &mut Ui| {
        let edit = ui.add_enabled(!is_locked, Button::new("Edit")).on_disabled_hover_text("Stop the log first");
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(field.name()).weak()).truncate());
            present(ui, &FieldStatus::of(field, session));
        });
        edit.clicked()
    };
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row).inner).inner
}

/// A field's values, or why it has none.
fn present(ui: &mut Ui, shown: &FieldStatus) {
    let values: Vec<&str> = shown.values.iter().map(|value| value.value.as_str()).collect();
    let text = match values.join(", ") {
        values if values.is_empty() => RichText::new(shown.reason).color(ui.visuals().warn_fg_color),
        values => RichText::new(values).size(1.3 * style::em(ui)).strong().color(style::accent(ui)),
    };
    ui.add(Label::new(text).truncate());
}

fn edited(ui: &mut Ui, fields: &mut Fields, field: &Field, session: &mut Session) {
    let Some(editor) = &mut fields.editor else { return };
    if Grid::new("editor").num_columns(2).show(ui, |ui| form(ui, editor, &FieldStatus::of(field, session))).inner {
        editor.apply(session);
    }
    if let Some(mistake) = &editor.mistake {
        ui.colored_label(ui.visuals().error_fg_color, mistake);
    }
    let is_sound = editor.mistake.is_none();
    ui.horizontal(|ui| {
        if ui.add_enabled(is_sound, Button::new("Done").fill(ui.visuals().selection.bg_fill)).clicked() {
            fields.editor = None;
        }
        if ui.button("Remove field").clicked() {
            fields.remove_edited(session);
        }
    });
}

/// Returns whether anything was changed.
fn form(ui: &mut Ui, editor: &mut Editor, shown: &FieldStatus) -> bool {
    let before = (editor.name.clone(), editor.pattern.clone(), editor.region);
    let (label, fill) = (ui.weak("Name"), ui.visuals().widgets.inactive.weak_bg_fill);
    let name = TextEdit::singleline(&mut editor.name).background_color(fill).desired_width(f32::INFINITY);
    let name = ui.add(name).labelled_by(label.id);
    // A grid's first layout pass is invisible, and its widgets cannot take the focus then.
    if name.enabled() && std::mem::take(&mut editor.is_new) {
        name.request_focus();
    }
    ui.end_row();

    let label = ui.weak("Preset");
    let chosen = match PRESETS.iter().find(|preset| preset.name == editor.pattern) {
        Some(preset) => preset.name,
        None if editor.pattern.is_empty() => "All the text",
        None => "My own pattern",
    };
    let presets = ComboBox::from_id_salt("preset").selected_text(chosen).height(f32::INFINITY).show_ui(ui, |ui| {
        ui.selectable_value(&mut editor.pattern, String::new(), "All the text");
        for preset in &PRESETS {
            ui.selectable_value(&mut editor.pattern, preset.name.into(), preset.name).on_hover_text(preset.example);
        }
    });
    presets.response.labelled_by(label.id);
    ui.end_row();

    let label = ui.weak("Pattern");
    let pattern = TextEdit::singleline(&mut editor.pattern)
        .background_color(fill)
        .hint_text(r"such as SN-\d{4}")
        .code_editor()
        .lock_focus(false);
    let help = "A preset's name or a regular expression. With a (group) in it, the value is that group.";
    ui.add(pattern.desired_width(f32::INFINITY)).labelled_by(label.id).on_hover_text(help);
    ui.end_row();

    ui.weak("Box");
    ui.horizontal(|ui| match editor.region {
        Some([_, _, width, height]) => {
            ui.label(format!("{width}×{height}")).on_hover_text("Drag on the picture to draw it again");
            editor.region.take_if(|_| ui.button("Look everywhere").clicked());
        }
        None => _ = ui.label("None; drag to draw one"),
    });
    ui.end_row();

    ui.weak("Matches");
    present(ui, shown);
    ui.end_row();
    (&editor.name, &editor.pattern, editor.region) != (&before.0, &before.1, before.2)
}

fn log(ui: &mut Ui, fields: &mut Fields, session: &mut Session) {
    ui.add_space(7.0);
    ui.horizontal(|ui| {
        let has_values = !fields.collected.is_empty();
        if ui.add_enabled(has_values, Button::new("Copy")).clicked() {
            fields.copy(session);
        }
        if ui.add_enabled(has_values, Button::new("Export…")).clicked() {
            fields.export(session);
        }
        if fields.is_locked() {
            if ui.button(RichText::new("Stop the log").color(ui.visuals().error_fg_color)).clicked() {
                fields.stop_log(session);
            }
        } else {
            let button = ui.add_enabled(!session.fields().is_empty(), Button::new("Log to a file…"));
            if button
                .on_hover_text("Rows are added as they come. An earlier log is continued, never replaced.")
                .clicked()
            {
                fields.start_log(session);
            }
        }
    });
    if let Some(path) = fields.log_path() {
        ui.add(Label::new(RichText::new(format!("Logging to {}", path.display())).small().weak()).truncate());
    }
}
