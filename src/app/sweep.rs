//! The sweep as it grows, with the camera's place on it, and the means to save it.

use eframe::egui::{Align2, Button, Color32, FontId, Image, Sense, Shape, Stroke, Ui, vec2};

use super::state::session::Session;
use super::state::stitching::Format;
use super::state::sweep::Sweep;
use super::state::viewer::Viewer;
use super::style::{self, Textures, point, position};
use super::viewer::paint_picture;
use crate::picture::Rect;

/// The most room that the live picture takes in the panel.
const LIVE_HEIGHT: f32 = 220.0;

pub fn show(ui: &mut Ui, sweep: &Sweep, session: &Session, textures: &mut Textures) {
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::hover());
    painter.rect_filled(response.rect, 0, style::BACKDROP);
    let Some(preview) = &sweep.preview else {
        let advice = "Hold the camera over some print";
        style::describe(&response, advice);
        painter.text(response.rect.center(), Align2::CENTER_CENTER, advice, FontId::proportional(16.0), Color32::GRAY);
        return;
    };
    style::describe(&response, "Stitched picture");
    let room = Rect { min: point(response.rect.min), max: point(response.rect.max) }.grown(-24.0, -24.0);
    let bounds = preview.picture.bounds();
    let to_screen = Viewer::default().placement(bounds, room, &session.preferences);
    paint_picture(&painter, textures.frame(ui, "sweep", &preview.picture), bounds.corners().map(|at| to_screen * at));
    if let Some(corners) = sweep.in_view {
        let corners = corners.map(|corner| position(to_screen * preview.from_plane * corner));
        painter.add(Shape::closed_line(corners.into(), Stroke::new(2.0, style::TEAL)));
    }
}

pub fn panel(ui: &mut Ui, sweep: &mut Sweep, session: &mut Session, textures: &mut Textures) {
    style::heading(ui, "Sweep");
    ui.weak(
        "Move the camera slowly over the page. The outline is what it sees now, and chequers mark what is missing.",
    );
    if let Some(frame) = &session.player.frame {
        let size = vec2(frame.width() as f32, frame.height() as f32);
        let size = size * (ui.available_width() / size.x).min(LIVE_HEIGHT / size.y);
        ui.add(Image::new((textures.frame(ui, "live", frame), size)).corner_radius(5).alt_text("Live picture"));
    }
    match sweep.preview.as_ref().map(|preview| preview.page) {
        _ if sweep.is_saving => _ = ui.label("Saving…"),
        Some(_) if sweep.is_complete() => _ = ui.label("The recording has been stitched to its end."),
        Some(page @ 2..) => _ = ui.label(format!("This is page {page}. Those before it are saved too.")),
        _ => {}
    }
    ui.horizontal_wrapped(|ui| {
        for (format, label) in [(Format::Pdf, "Save as PDF…"), (Format::Png, "Save as PNG…")] {
            if ui.add_enabled(sweep.preview.is_some() && !sweep.is_saving, Button::new(label)).clicked() {
                sweep.save(format, session);
            }
        }
        if ui.button("Start again").clicked() {
            sweep.restart(session);
        }
    });
}
