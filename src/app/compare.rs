//! One raw frame and its reading, beside the fused window and its reading.

use eframe::egui::{self, Panel, Sense, Ui};

use super::state::compare::{Compare, Comparison};
use super::style::{self, Textures, point};
use super::viewer::paint_picture;
use super::{demo_panel, side_panel};
use crate::picture::{Affine, Frame, Plane, quantile};
use crate::source::Demo;

/// A `demo` is given if its sliders are shown nowhere else.
pub fn show(ui: &mut Ui, compare: &Compare, demo: Option<&Demo>, textures: &mut Textures) {
    if compare.errors.count() > 0 {
        Panel::bottom("errors").frame(style::bar(ui)).show(ui, |ui| {
            if let Some(demo) = demo {
                demo_panel::sliders_in_a_row(ui, demo);
            }
            demo_panel::errors(ui, &compare.errors);
        });
    }
    style::panel(ui).show(ui, |ui| {
        ui.set_min_size(ui.available_size());
        let Some(Comparison { snapshot, single, fused, pictures, .. }) = &compare.comparison else {
            ui.weak("Waiting for frames…");
            return;
        };
        let frames = pictures.as_ref().map_or(snapshot.frames().len(), |&(frames, _)| frames);
        let pictures = pictures.as_ref().map(|(_, pictures)| pictures.each_ref().map(brightened));
        let sides = [
            ("One raw frame".to_string(), single),
            (format!("{frames} frame{} fused", if frames == 1 { "" } else { "s" }), fused),
        ];
        ui.columns(2, |columns| {
            for (side, (ui, (title, reading))) in columns.iter_mut().zip(sides).enumerate() {
                style::heading(ui, &title);
                let shown = pictures.as_ref().map(|pictures| &pictures[side]).or(snapshot.frames().last());
                picture(ui, shown, &format!("Picture of {}", ["one frame", "the fused frames"][side]), textures);
                side_panel::lines(ui, &side.to_string(), reading);
            }
        });
    });
}

/// Both sides get the same treatment, so that dim print can be seen from the back of a room.
fn brightened(picture: &Plane) -> Frame {
    let white = quantile(picture.values().iter().copied().step_by(13), 0.98).max(0.05);
    Frame::new(picture.map(|value| 0.93 * value / white).to_bytes(), None)
}

fn picture(ui: &mut Ui, frame: Option<&Frame>, name: &str, textures: &mut Textures) {
    let size = egui::vec2(ui.available_width(), (0.56 * ui.available_height()).min(0.5 * ui.available_width()));
    let (response, painter) = ui.allocate_painter(size, Sense::hover());
    style::describe(&response, name);
    painter.rect_filled(response.rect, 0, style::BACKDROP);
    if let Some(frame) = frame {
        let scale = (size.x / frame.width() as f32).min(size.y / frame.height() as f32);
        let place = Affine::shift(point(response.rect.center()))
            * Affine::scale(scale)
            * Affine::shift(-frame.bounds().centre());
        paint_picture(&painter, textures.frame(ui, name, frame), frame.bounds().mapped(place).corners());
    }
}
