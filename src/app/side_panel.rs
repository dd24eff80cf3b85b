//! The text beside the picture, and what was read before.

use eframe::egui::text::{LayoutJob, TextFormat as Style};
use eframe::egui::{
    Align, Button, CollapsingHeader, Color32, FontId, Label, Layout, Panel, ScrollArea, Stroke, TextEdit, Ui,
};

use super::packs::Packs;
use super::state::dialog::Dialog;
use super::state::session::Session;
use super::state::text::Text;
use super::{camera_controls, demo_panel, style};
use crate::output::TextFormat;
use crate::reading::{Character, Reading};
use crate::source::Address;

pub fn show(ui: &mut Ui, text: &Text, packs: &mut Packs, session: &mut Session, is_presenting: bool) {
    Panel::bottom("below the text").frame(Default::default()).show_separator_line(false).show(ui, |ui| {
        ui.add_space(6.0);
        if session.preferences.shows_plots() {
            let level =
                text.diagnosis().unwrap_or(if text.reading.lines.is_empty() { "no print" } else { "not diagnosed" });
            ui.weak(format!("Print: {level}"))
                .on_hover_text("Liu's diagnosis, where the motion, the edges or the reading bear it out");
        }
        if !is_presenting {
            settings(ui, text, packs, session);
        }
        if let Address::Demo(demo) = &session.player.address {
            CollapsingHeader::new("Demo conditions")
                .default_open(true)
                .show_unindented(ui, |ui| demo_panel::sliders(ui, demo));
        }
    });
    ui.horizontal(|ui| {
        style::heading(ui, "Text");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add_enabled_ui(!text.reading.text.is_empty(), |ui| actions(ui, text, session))
        });
    });
    lines(ui, "reading", &text.reading);
}

fn settings(ui: &mut Ui, text: &Text, packs: &mut Packs, session: &mut Session) {
    ui.horizontal(|ui| {
        let label = ui.weak("Only these");
        let field =
            TextEdit::singleline(&mut session.preferences.only).hint_text("any character").desired_width(f32::INFINITY);
        ui.add(field.margin(eframe::egui::vec2(8.0, 4.0))).labelled_by(label.id);
    });
    history(ui, text);
    CollapsingHeader::new("Pack").show_unindented(ui, |ui| packs.show(ui, || session.ask(Dialog::Folder)));
    camera_controls::show(ui, &session.player.address);
}

fn actions(ui: &mut Ui, text: &Text, session: &mut Session) {
    ui.menu_button("Save", |ui| {
        for format in TextFormat::ALL {
            if style::chosen(ui, &format!("Save as {}…", format.names().0)) {
                text.save(format, session);
            }
        }
    });
    if ui.button("Copy").clicked() {
        text.copy(session);
    }
}

/// A reading as selectable text that fills the room left.
pub fn lines(ui: &mut Ui, name: &str, reading: &Reading) {
    style::well(ui).show(ui, |ui| {
        ScrollArea::vertical().id_salt(name).auto_shrink(false).min_scrolled_height(20.0).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 3.0;
            if reading.lines.is_empty() {
                ui.weak("Nothing read");
            }
            let (size, sure, doubtful) =
                (style::reading_size(ui), ui.visuals().text_color(), ui.visuals().warn_fg_color);
            for line in &reading.lines {
                ui.add(Label::new(marked(&line.characters, size, sure, doubtful)).selectable(true).wrap());
            }
        });
    });
}

/// Characters with the doubtful ones coloured and underlined.
pub fn marked(characters: &[Character], size: f32, sure: Color32, doubtful: Color32) -> LayoutJob {
    let (mut job, is_doubtful) = (LayoutJob::default(), |character: &Character| character.confidence < style::DOUBTFUL);
    for run in characters.chunk_by(|a, b| is_doubtful(a) == is_doubtful(b)) {
        let (color, underline) =
            if is_doubtful(&run[0]) { (doubtful, Stroke::new(1.0, doubtful)) } else { (sure, Stroke::NONE) };
        let style = Style { font_id: FontId::proportional(size), color, underline, ..Style::default() };
        job.append(&run.iter().map(|character| character.text).collect::<String>(), 0.0, style);
    }
    job
}

fn history(ui: &mut Ui, text: &Text) {
    let records = &text.history.records;
    CollapsingHeader::new(format!("History ({})", records.len())).id_salt("history").show_unindented(ui, |ui| {
        let area = ScrollArea::vertical().id_salt("earlier texts").max_height(120.0).min_scrolled_height(120.0);
        area.show_rows(ui, ui.spacing().interact_size.y, records.len(), |ui, shown| {
            for record in records.range(shown) {
                let mut news = LayoutJob::default();
                for (run, is_new) in &record.news {
                    let color = if *is_new { ui.visuals().strong_text_color() } else { ui.visuals().weak_text_color() };
                    news.append(run, 0.0, Style::simple(FontId::proportional(13.0), color));
                }
                let entry = ui.add(Button::new(news).truncate());
                if entry.on_hover_text(format!("{}\n\nClick to copy", record.text)).clicked() {
                    ui.ctx().copy_text(record.text.clone());
                }
            }
        });
    });
}
