//! The values that have been taken, the newest first, each beside its picture.

use eframe::egui::{Align, Button, Id, Image, Label, Layout, RichText, ScrollArea, TextEdit, Ui, vec2};

use crate::app::state::fields::Fields;
use crate::app::state::fields::collected::{MAX_VALUES, Taken};
use crate::app::state::session::Session;
use crate::app::style::{self, Textures};
use crate::source::Moment;

const ROW_HEIGHT: f32 = 44.0;

/// The share of a row's width that its picture has.
const PICTURE_SHARE: f32 = 0.42;

/// Textures are reused after this many rows, which is more than a screen holds.
const TEXTURES: usize = 128;

enum Action {
    Correct(String),
    Delete,
}

pub fn show(ui: &mut Ui, fields: &mut Fields, session: &mut Session, textures: &mut Textures) {
    let count = fields.collected.len();
    ui.horizontal(|ui| {
        style::heading(ui, &format!("Values ({}{count})", if count == MAX_VALUES { "last " } else { "" }));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            // A menu forces a second click, since the list may hold an hour's work.
            ui.add_enabled_ui(count > 0, |ui| {
                ui.menu_button("Clear", |ui| style::chosen(ui, "Delete all the values").then(|| fields.clear()))
            });
        });
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut session.preferences.once, "Each value once").on_hover_text("For serial numbers");
        ui.checkbox(&mut session.preferences.sound, "Sound");
    });
    let mut actions = Vec::new();
    let list = ScrollArea::vertical().id_salt("values").auto_shrink(false);
    list.show_rows(ui, ROW_HEIGHT, fields.collected.len(), |ui, rows| {
        for taken in fields.collected.values().skip(rows.start).take(rows.len()) {
            let (size, layout) = (vec2(ui.available_width(), ROW_HEIGHT), Layout::left_to_right(Align::Center));
            let action =
                ui.push_id(taken.id, |ui| ui.allocate_ui_with_layout(size, layout, |ui| row(ui, taken, textures)));
            actions.extend(action.inner.inner.map(|action| (taken.id, action)));
        }
    });
    for (id, action) in actions {
        match action {
            Action::Correct(value) => fields.correct(id, &value),
            Action::Delete => fields.delete(id, session),
        }
    }
}

fn row(ui: &mut Ui, taken: &Taken, textures: &mut Textures) -> Option<Action> {
    ui.set_height(ROW_HEIGHT);
    let (_, room) = ui.allocate_space(vec2(PICTURE_SHARE * ui.available_width(), ROW_HEIGHT));
    if let Some(picture) = &taken.picture {
        let size = vec2(picture.width() as f32, picture.height() as f32);
        let texture = textures.frame(ui, &format!("value {}", taken.id % TEXTURES), picture);
        let fitted = Image::new((texture, size * (room.size() / size).min_elem())).corner_radius(3);
        let shown = ui.place(room, fitted.alt_text(format!("Picture of {}", taken.value)));
        shown.on_hover_ui(|ui| _ = ui.add(Image::new((texture, 1.5 * size))));
    }
    let controls = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let delete = ui.add(Button::new("×").frame_when_inactive(false)).on_hover_text("Delete");
        style::name_button(&delete, &format!("Delete {}", taken.value));
        let correction = ui.with_layout(Layout::top_down(Align::Min), |ui| value(ui, taken)).inner;
        delete.clicked().then_some(Action::Delete).or(correction.map(Action::Correct))
    });
    controls.inner
}

/// Draws an editable value. Returns the user's correction once the editing is finished.
fn value(ui: &mut Ui, taken: &Taken) -> Option<String> {
    ui.spacing_mut().item_spacing.y = 2.0;
    let id = Id::unique(("value", taken.id));
    let mut typed = ui.data(|data| data.get_temp::<String>(id)).unwrap_or_else(|| taken.value.clone());
    let edit = ui.add(TextEdit::singleline(&mut typed).id(id).desired_width(f32::INFINITY));
    let time = match taken.time {
        Moment::Seconds(seconds) => format!("{seconds:.1} s"),
        clock => format!("{} UTC", clock.to_string().get(11..19).unwrap_or_default()),
    };
    let caption = format!("{}  ·  {}", taken.name, if taken.is_corrected { "corrected" } else { &time });
    let caption = ui.add(Label::new(RichText::new(caption).small().weak()).truncate());
    if edit.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, typed));
        edit.labelled_by(caption.id);
        return None;
    }
    edit.labelled_by(caption.id);
    ui.data_mut(|data| data.remove_temp::<String>(id)).map(|_| typed)
}
