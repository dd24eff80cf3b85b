//! The live plots of blur, and the point spread function.

use eframe::egui::{self, Align2, FontId, Label, Painter, RichText, Sense, Shape, Stroke, Ui, vec2};
use egui_plot::Plot;

use super::state::plots::{HISTORY, Plots};
use super::state::session::Session;
use super::style::{self, Textures, point, position};
use crate::optics::{Blur, Psf, Trail, point_spread};
use crate::picture::Point;

/// The side of the PSF's picture, in samples.
const SPREAD_SIDE: usize = 64;

pub fn show(ui: &mut Ui, plots: &Plots, session: &Session, textures: &mut Textures) {
    let (reach, now) = (plots.scale(), plots.now());
    let (side, width) = (ui.available_height() - 20.0, ui.available_width());
    ui.spacing_mut().item_spacing = vec2(14.0, 4.0);
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            ui.set_width(width - 3.0 * side - 30.0);
            let rates = if session.player.paused {
                "paused".into()
            } else {
                format!("{:.0} frames/s, {:.0} readings/s", plots.frames.per_second(), plots.readings.per_second())
            };
            style::caption(ui, format!("Blur extent  ·  {rates}"));
            over_time(ui, plots, reach, side);
        });
        ui.vertical(|ui| {
            let figure = |(blur, _): &(Blur, Trail)| format!("Now {:.1} px at {:.0}°", blur.extent, blur.angle.floor());
            style::caption(ui, now.as_ref().map_or("Now: not tracked".into(), figure));
            polar(ui, plots, now.as_ref().map(|&(blur, _)| blur), reach, side);
        });
        ui.vertical(|ui| {
            let profile = session.player.frame.as_ref().map(|frame| session.psf(frame)).filter(|psf| !psf.is_usual());
            let (psf, origin) = match (profile, session.player.snapshot.sighted().lens) {
                (Some(psf), _) => (psf, "measured lens".into()),
                (None, Some(lens)) => (lens.into(), format!("lens from print, MTF50 {:.2}", lens.mtf50())),
                (None, None) => (Psf::USUAL, "usual lens".into()),
            };
            let caption = RichText::new(format!("PSF: {origin} × motion")).small().weak();
            ui.add(Label::new(caption).truncate()).on_hover_text("MTF50 is in cycles per pixel");
            let motion = now.clone().unwrap_or_else(|| (Blur::default(), Blur::default().into()));
            spread(ui, motion, &psf, reach + 2.0 * psf.lens.defocus + 3.0 * psf.lens.sigma, side, textures);
        });
    });
}

/// A plot that the pointer does not move.
pub fn fixed(name: &str) -> Plot<'_> {
    let plot = Plot::new(name).show_x(false).show_y(false).allow_drag(false).allow_zoom(false).allow_scroll(false);
    plot.allow_boxed_zoom(false).allow_axis_zoom_drag(false)
}

/// The newest frame is on the right. Where tracking was lost, the line has a gap.
fn over_time(ui: &mut Ui, plots: &Plots, reach: f32, height: f32) {
    const LABEL_WIDTH: f32 = 40.0;
    let name = format!("Plot of blur extent over time, from 0 to {reach} px");
    let (area, painter) = framed(ui, vec2(ui.available_width().max(2.0 * LABEL_WIDTH), height), &name);
    let area = area.shrink2(vec2(4.0, 9.0)).with_min_x(area.left() + LABEL_WIDTH);
    let place =
        |age: usize, extent: f32| area.lerp_inside(vec2(1.0 - age as f32 / HISTORY as f32, 1.0 - extent / reach));
    for extent in [0.0, reach / 2.0, reach] {
        let left = place(HISTORY, extent);
        painter.line_segment([left, place(0, extent)], ui.visuals().widgets.noninteractive.bg_stroke);
        let (label, font) = (format!("{extent} px"), FontId::proportional(10.0));
        painter.text(left - vec2(4.0, 0.0), Align2::RIGHT_CENTER, label, font, ui.visuals().weak_text_color());
    }
    for run in plots.runs() {
        match run.into_iter().map(|(age, extent)| place(age, extent)).collect::<Vec<_>>() {
            points if points.len() == 1 => painter.circle_filled(points[0], 1.2, style::accent(ui)),
            points => painter.line(points, Stroke::new(1.5, style::accent(ui))),
        };
    }
}

fn framed(ui: &mut Ui, size: egui::Vec2, name: &str) -> (egui::Rect, Painter) {
    let (response, painter) = ui.allocate_painter(size, Sense::hover());
    style::describe(&response, name);
    painter.rect(
        response.rect,
        2,
        ui.visuals().extreme_bg_color,
        ui.visuals().widgets.noninteractive.bg_stroke,
        egui::StrokeKind::Inside,
    );
    (response.rect, painter)
}

/// A blur's direction has no sign, so each is drawn on both sides of the centre.
fn polar(ui: &mut Ui, plots: &Plots, now: Option<Blur>, reach: f32, side: f32) {
    const TAIL: usize = 40;
    let (area, painter) = framed(ui, vec2(side, side), "Polar plot of blur extent and angle");
    let (radius, grid) = (side / 2.0 - 6.0, ui.visuals().widgets.noninteractive.bg_stroke);
    let place = |offset: Point| position(point(area.center()) + offset * (radius / reach));
    for share in [0.5, 1.0] {
        painter.circle_stroke(area.center(), share * radius, grid);
    }
    for spoke in [0.0_f32, 45.0, 90.0, 135.0].map(|angle| Point::along(angle.to_radians()) * reach) {
        painter.line_segment([place(spoke), place(-spoke)], grid);
    }
    painter.text(
        area.right_bottom() - vec2(3.0, 1.0),
        Align2::RIGHT_BOTTOM,
        reach,
        FontId::proportional(10.0),
        ui.visuals().weak_text_color(),
    );
    for (age, blur) in plots.blurs.iter().rev().take(TAIL).enumerate() {
        let Some(tip) = blur.map(Blur::displacement) else { continue };
        let colour = style::accent(ui).gamma_multiply(1.0 - age as f32 / TAIL as f32);
        [tip, -tip].into_iter().for_each(|tip| _ = painter.circle_filled(place(tip), 1.8, colour));
    }
    if let Some(tip) = now.map(Blur::displacement) {
        painter.line_segment([place(tip), place(-tip)], Stroke::new(2.0, ui.visuals().warn_fg_color));
    }
}

/// The PSF of a frame, and its profiles along and across the motion.
fn spread(ui: &mut Ui, (blur, trail): (Blur, Trail), psf: &Psf, reach: f32, side: f32, textures: &mut Textures) {
    let spread = point_spread(psf, &trail, SPREAD_SIDE, SPREAD_SIDE as f32 / (reach + 2.0));
    let peak = spread.values().iter().copied().fold(1e-9, f32::max);
    ui.horizontal_top(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let texture = textures.plane(ui, "psf", spread.map(|value| style::heat(value / peak)));
        ui.add(egui::Image::new((texture, vec2(side, side))).corner_radius(2).alt_text("Point spread function"));

        let (area, painter) = framed(ui, vec2(side, side), "Profile of the point spread function");
        let (area, along) = (area.shrink(5.0), Point::along(blur.angle.to_radians()));
        let middle = Point::new(0.5, 0.5) * SPREAD_SIDE as f32;
        let offsets = || (0..SPREAD_SIDE).map(|step| step as f32 - SPREAD_SIDE as f32 / 2.0);
        let profile = |axis: Point| -> Vec<f32> {
            offsets()
                .map(|at| offsets().map(|aside| spread.linear_at(middle + axis * at + axis.turned() * aside)).sum())
                .collect()
        };
        for (profile, colour) in
            [(profile(along.turned()), style::accent(ui)), (profile(along), ui.visuals().warn_fg_color)]
        {
            let top = profile.iter().copied().fold(1e-9, f32::max);
            let place = |(step, value): (usize, &f32)| {
                area.lerp_inside(vec2(step as f32 / (SPREAD_SIDE - 1) as f32, 1.0 - 0.9 * value / top))
            };
            painter.add(Shape::line(profile.iter().enumerate().map(place).collect(), Stroke::new(1.5, colour)));
        }
        for (name, align, colour) in
            [("along", Align2::LEFT_TOP, ui.visuals().warn_fg_color), ("across", Align2::RIGHT_TOP, style::accent(ui))]
        {
            painter.text(align.pos_in_rect(&area) - vec2(0.0, 3.0), align, name, FontId::proportional(10.0), colour);
        }
    });
}
