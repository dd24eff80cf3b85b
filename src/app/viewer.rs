//! The live picture with the reading drawn in place, and the controls beneath it.

use std::f32::consts::FRAC_PI_2;

use eframe::egui::epaint::{TextShape, Vertex};
use eframe::egui::{
    self, Align2, Color32, FontId, Key, Mesh, Painter, Panel, PointerButton, Response, Sense, Shape, Slider, Stroke,
    TextureId, Ui,
};

use super::calibrating::Standing;
use super::look::{self, Textures, point, position};
use super::preferences::Preferences;
use super::session::Session;
use crate::picture::{Affine, Point, Quad, Rect};
use crate::reader::Line;
use crate::source::Address;

const ZOOM_STEP: f32 = 1.25;
const MOST_ZOOM: f32 = 16.0;

/// What is drawn over the picture.
#[derive(Clone, Copy)]
pub enum Overlay<'a> {
    Reading,
    Chart(&'a Standing),
    Signs,
}

pub struct Viewer {
    zoom: f32,
    /// How far the picture's centre is from the view's, in points.
    pan: Point,
    /// Where in the frame a drag began.
    drag_start: Option<Point>,
    /// The frame that the position slider is being dragged to.
    scrubbing: Option<usize>,
}

impl Default for Viewer {
    fn default() -> Self {
        Self { zoom: 1.0, pan: Point::default(), drag_start: None, scrubbing: None }
    }
}

impl Viewer {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, overlay: Overlay, textures: &mut Textures) {
        Panel::bottom("controls").frame(look::bar(ui)).show(ui, |ui| ui.horizontal(|ui| self.controls(ui, session)));
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        look::describe(&response, "Live picture");
        painter.rect_filled(response.rect, 0, look::BACKDROP);
        let Some(frame) = session.frame.clone() else {
            painter.text(
                response.rect.center(),
                Align2::CENTER_CENTER,
                "No picture yet",
                FontId::proportional(16.0),
                Color32::GRAY,
            );
            return;
        };
        let to_screen = self.placement(frame.bounds(), response.rect, &session.preferences);
        paint_picture(
            &painter,
            textures.frame(ui, "live", &frame),
            frame.bounds().corners().map(|corner| to_screen * corner),
        );
        let outline = |corners: Quad| {
            painter.add(Shape::closed_line(
                corners.map(|corner| position(to_screen * corner)).into(),
                Stroke::new(2.0, look::TEAL),
            ));
        };
        let hint = match overlay {
            Overlay::Reading => {
                let lines = session.reading.lines.iter().filter(|_| session.preferences.overlay);
                lines.for_each(|line| paint_line(&painter, &line.moved(to_screen)));
                session.hint
            }
            Overlay::Signs => {
                if session.preferences.overlay {
                    session.signs.paint(&painter, to_screen);
                }
                frame.rgb().is_none().then_some("This source is grey, and signs are found by their red")
            }
            Overlay::Chart(standing) => {
                standing.outline.into_iter().for_each(outline);
                standing.advice
            }
        };
        let dragged = self.obey_pointer(ui, &response, to_screen.inverse(), frame.bounds(), session);
        dragged
            .or(session.region)
            .filter(|_| !session.wants_signs())
            .into_iter()
            .for_each(|region| outline(region.corners()));
        if let Some(hint) = hint {
            let size = painter.layout_no_wrap(hint.into(), FontId::proportional(14.0), look::AMBER).size()
                + egui::vec2(32.0, 12.0);
            let place = egui::Rect::from_center_size(response.rect.center_top() + egui::vec2(0.0, 26.0), size);
            painter.rect_filled(place, 15, Color32::from_black_alpha(200));
            ui.place(
                place,
                egui::Label::new(egui::RichText::new(hint).size(14.0).color(look::AMBER)).selectable(false),
            );
        }
    }

    pub fn obey_keys(&mut self, pressed: impl Fn(Key) -> bool) {
        for (key, factor) in
            [(Key::Plus, ZOOM_STEP), (Key::Equals, ZOOM_STEP), (Key::Minus, 1.0 / ZOOM_STEP), (Key::Num0, 0.0)]
        {
            if pressed(key) {
                self.zoom_by(factor, Point::default());
            }
        }
    }

    /// Zooms about a place, given from the view's centre.
    fn zoom_by(&mut self, factor: f32, about: Point) {
        let zoom = (self.zoom * factor).clamp(1.0, MOST_ZOOM);
        self.pan = if zoom == 1.0 { Point::default() } else { about + (self.pan - about) * (zoom / self.zoom) };
        self.zoom = zoom;
    }

    /// From the frame's pixels to the screen.
    fn placement(&self, frame: Rect, view: egui::Rect, preferences: &Preferences) -> Affine {
        let mirror = Affine::stretch(if preferences.mirrored { -1.0 } else { 1.0 }, 1.0);
        let turned = mirror * Affine::turn(FRAC_PI_2 * f32::from(preferences.turns)) * Affine::shift(-frame.centre());
        let fit = (view.width() / frame.mapped(turned).width()).min(view.height() / frame.mapped(turned).height());
        Affine::shift(point(view.center()) + self.pan) * Affine::scale(fit * self.zoom) * turned
    }

    /// Returns the region that is being dragged out, if one is.
    fn obey_pointer(
        &mut self,
        ui: &Ui,
        response: &Response,
        to_frame: Affine,
        frame: Rect,
        session: &mut Session,
    ) -> Option<Rect> {
        if let Some(at) = response.hover_pos() {
            self.zoom_by(
                ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp()),
                point(at) - point(response.rect.center()),
            );
        }
        if response.dragged_by(PointerButton::Secondary) || response.dragged_by(PointerButton::Middle) {
            self.pan = self.pan + point(response.drag_delta().to_pos2());
        }
        let at = to_frame * point(response.interact_pointer_pos().filter(|_| !session.wants_signs())?);
        if response.clicked()
            && let Some((line, character)) = session.insight.reading.character_near(at)
        {
            session.choose(line, character);
        }
        if response.drag_started_by(PointerButton::Primary) {
            self.drag_start = ui.input(|input| input.pointer.press_origin()).map(|origin| to_frame * point(origin));
        }
        let dragged = Rect::around([self.drag_start?, at]).overlap(frame);
        if response.drag_stopped() {
            self.drag_start = None;
            session.set_region(Some(dragged).filter(|region| region.width() >= 8.0 && region.height() >= 8.0));
        }
        Some(dragged)
    }

    fn controls(&mut self, ui: &mut Ui, session: &mut Session) {
        if ui.add_sized([58.0, 24.0], egui::Button::new(if session.paused { "Play" } else { "Pause" })).clicked() {
            session.toggle_pause();
        }
        ui.toggle_value(&mut session.preferences.overlay, "Overlay");
        ui.toggle_value(&mut session.preferences.mirrored, "Mirror");
        if ui.button("Rotate").clicked() {
            session.preferences.rotate();
        }
        let mut zoom = self.zoom;
        let label = ui.weak("Zoom");
        ui.add(egui::DragValue::new(&mut zoom).range(1.0..=MOST_ZOOM).speed(0.02).fixed_decimals(1).suffix("×"))
            .labelled_by(label.id);
        self.zoom_by(zoom / self.zoom, Point::default());
        if session.region.is_some() && ui.button("Clear region").clicked() {
            session.set_region(None);
        }
        let length = session.place.length.unwrap_or(session.place.number + 1);
        if matches!(session.address, Address::Path(_)) && length > 1 {
            let (label, mut number) =
                (ui.weak("Frame"), self.scrubbing.unwrap_or(session.place.number).min(length - 1));
            ui.spacing_mut().slider_width = (ui.available_width() - 60.0).max(40.0);
            let slider = ui.add(Slider::new(&mut number, 0..=length - 1)).labelled_by(label.id);
            self.scrubbing = slider.changed().then_some(number).or(self.scrubbing);
            // Each seek opens the file again, so it waits for the end of the drag.
            if let Some(frame) = self.scrubbing.take_if(|_| !slider.is_pointer_button_down_on()) {
                session.seek(frame);
            }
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
    // Whole sizes, so that the font's atlas does not grow with every tremor.
    let size =
        (0.98 * line.height()).min(19.0 * (line.quad[1] - line.quad[0]).length() / natural).clamp(5.0, 160.0).floor();
    for word in line.characters.split(|character| character.text == ' ') {
        let (Some(first), Some(last)) = (word.first(), word.last()) else { continue };
        let galley = painter.layout_job(super::side_panel::marked(word, size, Color32::WHITE, look::AMBER));
        let (start, end) = ((first.quad[0] + first.quad[3]) * 0.5, (last.quad[1] + last.quad[2]) * 0.5);
        // Mirrored print is labelled the readable way round, with the same side up.
        let along = (end - start).unit() * (end - start).turned().dot(first.quad[3] - first.quad[0]).signum();
        let corner = (start + end - along * galley.size().x - along.turned() * galley.size().y) * 0.5;
        painter.add(TextShape::new(position(corner), galley, Color32::WHITE).with_angle(along.angle()));
    }
}
