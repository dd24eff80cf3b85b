//! The live picture with the reading drawn in place, and the controls beneath it.

use eframe::egui::epaint::{TextShape, Vertex};
use eframe::egui::{
    self, Align2, Color32, FontId, Mesh, Painter, Panel, PointerButton, Response, Sense, Shape, Slider, Stroke,
    TextureId, Ui,
};

use super::side_panel::marked;
use super::state::calibrate::Status;
use super::state::fields::Fields;
use super::state::session::Session;
use super::state::signs::Signs;
use super::state::text::Text;
use super::state::viewer::{MOST_ZOOM, Viewer};
use super::style::{self, Textures, point, position};
use super::{fields, signs};
use crate::picture::{Affine, Point, Quad, Rect};
use crate::reading::Line;
use crate::source::Address;

/// What is drawn over the picture.
#[derive(Clone, Copy)]
pub enum Overlay<'a> {
    Reading(&'a Text),
    Chart(&'a Status),
    Signs(&'a Signs),
    Fields(&'a Fields),
}

/// Returns the place in the frame that was clicked, if any.
pub fn show(
    ui: &mut Ui,
    viewer: &mut Viewer,
    session: &mut Session,
    overlay: Overlay,
    textures: &mut Textures,
) -> Option<Point> {
    Panel::bottom("controls").frame(style::bar(ui)).show(ui, |ui| ui.horizontal(|ui| controls(ui, viewer, session)));
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
    style::describe(&response, "Live picture");
    painter.rect_filled(response.rect, 0, style::BACKDROP);
    let Some(frame) = session.player.frame.clone() else {
        painter.text(
            response.rect.center(),
            Align2::CENTER_CENTER,
            "No picture yet",
            FontId::proportional(16.0),
            Color32::GRAY,
        );
        return None;
    };
    let view = Rect { min: point(response.rect.min), max: point(response.rect.max) };
    let to_screen = viewer.placement(frame.bounds(), view, &session.preferences);
    paint_picture(
        &painter,
        textures.frame(ui, "live", &frame),
        frame.bounds().corners().map(|corner| to_screen * corner),
    );
    let outline = |corners: Quad| {
        painter.add(Shape::closed_line(
            corners.map(|corner| position(to_screen * corner)).into(),
            Stroke::new(2.0, style::TEAL),
        ));
    };
    let hint = match overlay {
        Overlay::Reading(text) => {
            let lines = text.reading.lines.iter().filter(|_| session.preferences.overlay);
            lines.for_each(|line| paint_line(&painter, &line.moved(to_screen)));
            text.hint()
        }
        Overlay::Signs(signs) => {
            if session.preferences.overlay {
                signs::paint(&painter, signs, to_screen);
            }
            frame.rgb().is_none().then_some("This source is grey, and signs are found by their red")
        }
        Overlay::Fields(state) => {
            if session.preferences.overlay {
                fields::paint(&painter, state, session, to_screen);
            }
            fields::hint(state, session)
        }
        Overlay::Chart(status) => {
            status.outline.into_iter().for_each(outline);
            status.advice
        }
    };
    let dragged = handle_pointer(ui, viewer, &response, to_screen.inverse(), frame.bounds(), session);
    dragged
        .or(session.region())
        .filter(|_| !session.preferences.wants_signs())
        .into_iter()
        .for_each(|region| outline(region.corners()));
    if let Some(hint) = hint {
        paint_hint(ui, &painter, hint);
    }
    let clicked = response.interact_pointer_pos().filter(|_| response.clicked() && !session.preferences.wants_signs());
    clicked.map(|at| to_screen.inverse() * point(at))
}

fn paint_hint(ui: &mut Ui, painter: &Painter, hint: &str) {
    let size =
        painter.layout_no_wrap(hint.into(), FontId::proportional(14.0), style::AMBER).size() + egui::vec2(32.0, 12.0);
    let place = egui::Rect::from_center_size(painter.clip_rect().center_top() + egui::vec2(0.0, 26.0), size);
    painter.rect_filled(place, 15, Color32::from_black_alpha(200));
    ui.place(place, egui::Label::new(egui::RichText::new(hint).size(14.0).color(style::AMBER)).selectable(false));
}

/// Returns the region that is being dragged out, if one is.
fn handle_pointer(
    ui: &Ui,
    viewer: &mut Viewer,
    response: &Response,
    to_frame: Affine,
    frame: Rect,
    session: &mut Session,
) -> Option<Rect> {
    if let Some(at) = response.hover_pos() {
        viewer.zoom_by(
            ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp()),
            point(at) - point(response.rect.center()),
        );
    }
    if response.dragged_by(PointerButton::Secondary) || response.dragged_by(PointerButton::Middle) {
        viewer.pan = viewer.pan + point(response.drag_delta().to_pos2());
    }
    let at = to_frame * point(response.interact_pointer_pos().filter(|_| !session.preferences.wants_signs())?);
    if response.drag_started_by(PointerButton::Primary) {
        viewer.drag_start = ui.input(|input| input.pointer.press_origin()).map(|origin| to_frame * point(origin));
    }
    let dragged = Rect::around([viewer.drag_start?, at]).overlap(frame);
    if response.drag_stopped() {
        viewer.finish_drag(dragged, session);
    }
    Some(dragged)
}

fn controls(ui: &mut Ui, viewer: &mut Viewer, session: &mut Session) {
    if ui.add_sized([58.0, 24.0], egui::Button::new(if session.player.paused { "Play" } else { "Pause" })).clicked() {
        session.player.toggle_pause();
    }
    ui.toggle_value(&mut session.preferences.overlay, "Overlay").on_hover_text("The key O hides or shows it");
    ui.toggle_value(&mut session.preferences.mirrored, "Mirror");
    if ui.button("Rotate").clicked() {
        session.preferences.rotate();
    }
    let mut zoom = viewer.zoom;
    let label = ui.weak("Zoom");
    ui.add(egui::DragValue::new(&mut zoom).range(1.0..=MOST_ZOOM).speed(0.02).fixed_decimals(1).suffix("×"))
        .labelled_by(label.id);
    viewer.zoom_by(zoom / viewer.zoom, Point::default());
    if session.region().is_some() && ui.button("Clear region").clicked() {
        session.set_region(None);
    }
    let length = session.player.place.length.unwrap_or(session.player.place.number + 1);
    if matches!(session.player.address, Address::Path(_)) && length > 1 {
        let (label, mut number) =
            (ui.weak("Frame"), viewer.scrubbing.unwrap_or(session.player.place.number).min(length - 1));
        ui.spacing_mut().slider_width = (ui.available_width() - 60.0).max(40.0);
        let slider = ui.add(Slider::new(&mut number, 0..=length - 1)).labelled_by(label.id);
        viewer.scrubbing = slider.changed().then_some(number).or(viewer.scrubbing);
        // Each seek opens the file again, so it waits for the end of the drag.
        if let Some(frame) = viewer.scrubbing.take_if(|_| !slider.is_pointer_button_down_on()) {
            session.seek(frame);
        }
    }
}

/// Stretches a texture over four corners.
pub fn paint_picture(painter: &Painter, texture: TextureId, corners: Quad) {
    let mut mesh = Mesh::with_texture(texture);
    let vertex = |(corner, within): (Point, Point)| Vertex {
        pos: position(corner),
        uv: position(within),
        color: Color32::WHITE,
    };
    mesh.vertices.extend(corners.into_iter().zip(Rect::sized(1.0, 1.0).corners()).map(vertex));
    mesh.indices.extend([0, 1, 2, 0, 2, 3]);
    painter.add(mesh);
}

/// Draws a line, given in points on the screen, over its print. Each word is set whole, to fill its place.
fn paint_line(painter: &Painter, line: &Line) {
    let mut band = Mesh::default();
    for (first, character) in (0..).step_by(4).zip(&line.characters) {
        character
            .quad
            .into_iter()
            .for_each(|corner| band.colored_vertex(position(corner), Color32::from_rgba_unmultiplied(10, 28, 34, 215)));
        band.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| first + corner));
    }
    painter.add(band);
    let natural = painter.layout_no_wrap(line.text.clone(), FontId::proportional(20.0), Color32::WHITE).size().x;
    // Whole sizes only, so that camera shake does not fill the font atlas.
    let size =
        (0.98 * line.height()).min(19.0 * (line.quad[1] - line.quad[0]).length() / natural).clamp(5.0, 160.0).floor();
    for word in line.characters.split(|character| character.text == ' ') {
        let (Some(first), Some(last)) = (word.first(), word.last()) else { continue };
        let galley = painter.layout_job(marked(word, size, Color32::WHITE, style::AMBER));
        let (start, end) = ((first.quad[0] + first.quad[3]) * 0.5, (last.quad[1] + last.quad[2]) * 0.5);
        // Mirrored print is labelled the readable way round, with the same side up.
        let along = (end - start).unit() * (end - start).turned().dot(first.quad[3] - first.quad[0]).signum();
        let corner = (start + end - along * galley.size().x - along.turned() * galley.size().y) * 0.5;
        painter.add(TextShape::new(position(corner), galley, Color32::WHITE).with_angle(along.angle()));
    }
}
