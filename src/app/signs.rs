//! Traffic signs: marked in the picture, and listed beside it.

use eframe::egui::{Align2, Color32, FontId, Image, Painter, RichText, ScrollArea, Stroke, Ui, vec2};

use super::state::dialog::Dialog;
use super::state::session::Session;
use super::state::signs::Signs;
use super::style::{self, Textures, position};
use crate::picture::Affine;

pub fn paint(painter: &Painter, signs: &Signs, to_screen: Affine) {
    for sign in &signs.in_view {
        let (centre, radius) = (position(to_screen * sign.centre), sign.radius * to_screen.magnification() + 4.0);
        painter.circle_stroke(centre, radius, Stroke::new(2.0, style::TEAL));
        let name = painter.layout_no_wrap(sign.label.clone(), FontId::proportional(14.0), Color32::WHITE);
        let (view, above) = (painter.clip_rect(), centre - vec2(0.0, radius + 6.0));
        let place = Align2::CENTER_BOTTOM.anchor_size(above, name.size());
        let overhang = (view.left() + 6.0 - place.left()).max(0.0) - (place.right() + 6.0 - view.right()).max(0.0);
        let place = place.translate(vec2(overhang, 0.0));
        painter.rect_filled(place.expand2(vec2(6.0, 2.0)), 5, Color32::from_black_alpha(200));
        painter.galley(place.min, name, Color32::WHITE);
    }
}

pub fn panel(ui: &mut Ui, signs: &Signs, session: &mut Session, textures: &mut Textures) {
    style::heading(ui, "Traffic signs");
    ui.weak("Round signs with a red ring. This is not for driving.");
    if let Some(path) = ui.button("Use a model…").clicked().then(|| session.ask(Dialog::Open)).flatten() {
        session.use_sign_model(&path);
    }
    style::well(ui).show(ui, |ui| {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            if signs.passed.is_empty() {
                ui.weak("No sign yet");
            }
            for (place, (sign, crop)) in signs.passed.iter().enumerate() {
                ui.horizontal(|ui| {
                    let texture = (textures.frame(ui, &format!("sign {place}"), crop), vec2(44.0, 44.0));
                    ui.add(Image::new(texture).corner_radius(5).alt_text("The sign as it was seen"));
                    ui.vertical(|ui| {
                        ui.label(RichText::new(&sign.label).size(14.0));
                        style::caption(
                            ui,
                            format!("{:.0} px wide, confidence {:.2}", 2.0 * sign.radius, sign.confidence),
                        );
                    });
                });
            }
        });
    });
}
