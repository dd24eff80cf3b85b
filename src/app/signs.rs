//! Traffic signs: marked in the picture, and listed beside it.

use std::collections::VecDeque;

use eframe::egui::{Align2, Color32, FontId, Image, Painter, RichText, ScrollArea, Stroke, Ui, vec2};

use super::Dialog;
use super::look::{self, Textures, position};
use super::session::Session;
use crate::picture::{Affine, Frame, Rect};
use crate::signs::Sign;

const LISTED: usize = 30;

#[derive(Default)]
pub struct Sightings {
    pub in_view: Vec<Sign>,
    /// Each sign as it was last seen, the newest first.
    passed: VecDeque<(Sign, Frame)>,
}

impl Sightings {
    pub fn add(&mut self, signs: Vec<Sign>, frame: &Frame) {
        for sign in &signs {
            let around = Rect::around([sign.centre]).grown(1.2 * sign.radius, 1.2 * sign.radius);
            let Some(crop) = frame.cropped(around) else { continue };
            match self.passed.iter_mut().find(|(known, _)| known.track == sign.track) {
                // A sign that is leaving the picture keeps its last whole portrait.
                Some(_) if around.overlap(frame.bounds()) != around => {}
                Some(known) => *known = (sign.clone(), crop),
                None => self.passed.push_front((sign.clone(), crop)),
            }
        }
        self.passed.truncate(LISTED);
        self.in_view = signs;
    }

    pub fn paint(&self, painter: &Painter, to_screen: Affine) {
        for sign in &self.in_view {
            let (centre, radius) = (position(to_screen * sign.centre), sign.radius * to_screen.magnification() + 4.0);
            painter.circle_stroke(centre, radius, Stroke::new(2.0, look::TEAL));
            let name = painter.layout_no_wrap(sign.label.clone(), FontId::proportional(14.0), Color32::WHITE);
            let (view, above) = (painter.clip_rect(), centre - vec2(0.0, radius + 6.0));
            let place = Align2::CENTER_BOTTOM.anchor_size(above, name.size());
            let overhang = (view.left() + 6.0 - place.left()).max(0.0) - (place.right() + 6.0 - view.right()).max(0.0);
            let place = place.translate(vec2(overhang, 0.0));
            painter.rect_filled(place.expand2(vec2(6.0, 2.0)), 5, Color32::from_black_alpha(200));
            painter.galley(place.min, name, Color32::WHITE);
        }
    }
}

pub fn panel(ui: &mut Ui, session: &mut Session, textures: &mut Textures) {
    look::heading(ui, "Traffic signs");
    ui.weak("Round signs with a red ring. This is not for driving.");
    if let Some(path) = ui.button("Use a model…").clicked().then(|| session.ask(Dialog::Open)).flatten() {
        session.use_sign_model(&path);
    }
    look::well(ui).show(ui, |ui| {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            if session.signs.passed.is_empty() {
                ui.weak("No sign yet");
            }
            for (place, (sign, crop)) in session.signs.passed.iter().enumerate() {
                ui.horizontal(|ui| {
                    let texture = (textures.frame(ui, &format!("sign {place}"), crop), vec2(44.0, 44.0));
                    ui.add(Image::new(texture).corner_radius(5).alt_text("The sign as it was seen"));
                    ui.vertical(|ui| {
                        ui.label(RichText::new(&sign.label).size(14.0));
                        look::caption(
                            ui,
                            format!("{:.0} px wide, confidence {:.2}", 2.0 * sign.radius, sign.confidence),
                        );
                    });
                });
            }
        });
    });
}
