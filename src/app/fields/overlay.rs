//! The boxes and the values on the live picture, and the flash when one is taken.

use eframe::egui::{Align2, Color32, FontId, Painter, Shape, Stroke, StrokeKind, vec2};

use crate::app::state::fields::{FieldStatus, Fields};
use crate::app::state::session::Session;
use crate::app::style::{self, position};
use crate::picture::{Affine, Quad, Rect};

const FLASH_SECONDS: f32 = 0.5;
const FLASH: Color32 = Color32::from_rgb(90, 255, 130);

pub fn hint(fields: &Fields, session: &Session) -> Option<&'static str> {
    match &fields.editor {
        None => session.fields().is_empty().then_some("Drag a box round a value"),
        Some(_) => Some("Its values are taken once you press Done"),
    }
}

pub fn paint(painter: &Painter, fields: &Fields, session: &Session, to_screen: Affine) {
    let on_screen = |quad: Quad| quad.map(|corner| position(to_screen * corner)).to_vec();
    for field in session.fields() {
        let FieldStatus { values, place, reason } = FieldStatus::of(field, session);
        let colour = if values.is_empty() { style::AMBER } else { style::TEAL };
        let label = |text: &str, under: Quad| {
            let corner = position(Rect::around(under.map(|corner| to_screen * corner)).min);
            tag(painter, &format!("{}: {text}", field.name()), corner, colour);
        };
        if let Some(place) = place {
            painter.add(Shape::closed_line(on_screen(place.corners()), Stroke::new(2.0, colour)));
            let texts: Vec<&str> = values.iter().map(|value| value.value.as_str()).collect();
            label(&if texts.is_empty() { reason.into() } else { texts.join(", ") }, place.corners());
        }
        for value in values.iter().filter(|_| place.is_none()) {
            painter.add(Shape::closed_line(on_screen(value.quad), Stroke::new(2.0, colour)));
            label(&value.value, value.quad);
        }
    }
    let Some((quads, since)) = &fields.flash else { return };
    let strength = 1.0 - since.elapsed().as_secs_f32() / FLASH_SECONDS;
    if strength > 0.0 {
        for &quad in quads {
            painter.add(Shape::convex_polygon(on_screen(quad), FLASH.gamma_multiply(0.45 * strength), Stroke::NONE));
        }
        // Someone collecting serial numbers watches the labels, so flash the whole border. A log changes too often for
        // that.
        if session.preferences.once {
            let border = Stroke::new(16.0, FLASH.gamma_multiply(strength));
            painter.rect_stroke(painter.clip_rect(), 0, border, StrokeKind::Inside);
        }
        painter.ctx().request_repaint();
    }
}

/// A label that stands on a corner.
fn tag(painter: &Painter, text: &str, corner: eframe::egui::Pos2, colour: Color32) {
    let galley = painter.layout_no_wrap(text.into(), FontId::proportional(14.0), style::BACKDROP);
    let place = Align2::LEFT_BOTTOM.anchor_size(corner - vec2(1.0, 0.0), galley.size() + vec2(12.0, 4.0));
    painter.rect_filled(place, 2, colour);
    painter.galley(place.min + vec2(6.0, 2.0), galley, style::BACKDROP);
}
