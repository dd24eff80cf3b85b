//! The guided calibration: its steps, its results, and the chart on the whole screen.

use eframe::egui::{self, Button, CentralPanel, Color32, Image, Key, Panel, ProgressBar, RichText, Ui, vec2};
use egui_plot::{Line, PlotBounds, PlotPoints};

use super::plots;
use super::state::calibrate::{Calibrate, Status, save_chart};
use super::state::session::Session;
use super::style::{self, Textures};
use crate::calibrate::{ENOUGH_FRAMES, ENOUGH_SHAKES, Verdict};
use crate::generate::{Camera, chart};
use crate::optics::{Blur, Lens, Measured, Profile, Psf, point_spread};
use crate::output::Paper;

/// The side of the PSF's picture, in samples.
const SPREAD_SIDE: usize = 64;

pub fn steps(ui: &mut Ui, calibrate: &mut Calibrate, session: &mut Session) {
    let status = calibrate.status();
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        style::heading(ui, "1. Show the chart, or any page");
        ui.weak(if session.demo().is_some() {
            "The demo films the chart through a lens that is known, now still and now shaken."
        } else {
            "Any page of print gives a rough lens. For the exact one, print the chart and lay it flat, or point a phone \
             at this screen. Film from the distance that you read at."
        });
        ui.horizontal_wrapped(|ui| chart_buttons(ui, calibrate, session));
        ui.separator();
        style::heading(ui, "2. Hold still, then shake");
        if !calibrate.is_running() && ui.button("Start calibrating").clicked() {
            calibrate.start(session);
        }
        let (frames, shakes) = if status.is_from_page {
            ("Frames of print", "Shakes (of the chart)")
        } else {
            ("Still frames accepted", "Shakes (optional)")
        };
        for (name, done, enough) in [(frames, status.frames, ENOUGH_FRAMES), (shakes, status.shakes, ENOUGH_SHAKES)] {
            ui.label(format!("{name}: {} of {enough}", done.min(enough)));
            let bar = ProgressBar::new(done as f32 / enough as f32).desired_height(6.0).fill(style::accent(ui));
            style::describe(&ui.add(bar), &format!("Progress of {}", name.to_lowercase()));
        }
        ui.separator();
        style::heading(ui, "3. Keep the result");
        status.profile.iter().flat_map(|profile| profile.0.summary()).for_each(|line| _ = ui.label(line));
        if let Some(Camera { lens, exposure, sensor }) = session.demo().map(|demo| demo.shoot().camera) {
            ui.weak(format!(
                "The demo's true camera: Gaussian {:.2} px, defocus {:.2} px, gamma {:.2}, noise {:.1}%, exposure {:.0}%",
                lens.sigma,
                lens.defocus,
                sensor.gamma,
                100.0 * sensor.noise,
                100.0 * exposure
            ));
        }
        ui.horizontal(|ui| {
            let save = ui.add_enabled(status.profile.is_some(), Button::new("Save profile")).clicked();
            if let Some(profile) = status.profile.filter(|_| save) {
                calibrate.keep(profile, session);
            }
            if ui.add_enabled(calibrate.is_running(), Button::new("Cancel")).clicked() {
                calibrate.cancel();
            }
        });
    });
}

fn chart_buttons(ui: &mut Ui, calibrate: &mut Calibrate, session: &mut Session) {
    ui.menu_button("Save the chart", |ui| {
        let files = [
            ("PDF for A4…", "chart.pdf", Paper::A4),
            ("PDF for Letter…", "chart.pdf", Paper::Letter),
            ("PNG…", "chart.png", Paper::A4),
        ];
        for (item, name, paper) in files {
            if style::chosen(ui, item) {
                save_chart(name, paper, session);
            }
        }
    });
    if ui.button("Show it full-screen").clicked() {
        calibrate.show_chart(session);
    }
}

/// Fills the window with the chart if that was asked for, and says whether it did.
pub fn full_screen(ui: &mut Ui, calibrate: &mut Calibrate, textures: &mut Textures) -> bool {
    let (Some(chart), status) = (calibrate.on_screen.clone(), calibrate.status()) else { return false };
    Panel::bottom("advice").frame(style::bar(ui)).show(ui, |ui| {
        ui.horizontal(|ui| {
            if ui.button("Back").clicked() || ui.input(|input| input.key_pressed(Key::Escape)) {
                calibrate.hide_chart();
            }
            ui.weak(format!("{} of {ENOUGH_FRAMES} frames", status.frames.min(ENOUGH_FRAMES)));
            ui.label(RichText::new(status.advice.unwrap_or_default()).size(16.0));
        })
    });
    CentralPanel::default().frame(egui::Frame::new().fill(Color32::WHITE)).show(ui, |ui| {
        let texture = (textures.frame(ui, "chart", &chart), vec2(chart.width() as f32, chart.height() as f32));
        ui.centered_and_justified(|ui| ui.add(Image::new(texture).shrink_to_fit().alt_text("Calibration chart")));
    });
    true
}

/// The PSF, the MTF, the verdict, and the chart's print before and after. Until there is a profile, the lens is the
/// one that the reader finds in the print.
pub fn results(ui: &mut Ui, status: &Status, session: &Session, textures: &mut Textures) {
    let known = session.demo().map(|demo| demo.shoot().camera.lens);
    let (psf, mtf) = match (&status.profile, session.player.snapshot.sighted().lens) {
        (Some(Profile(measured)), _) => (Psf::from(measured), measured.mtf.clone()),
        (None, Some(lens)) => (lens.into(), Measured::mtf_of(lens)),
        (None, None) => {
            ui.weak("The lens's PSF and MTF appear here once print or the chart is in view.");
            return;
        }
    };
    let side = ui.available_height() - 20.0;
    ui.spacing_mut().item_spacing = vec2(12.0, 4.0);
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            let width = (2.0 * (psf.lens.defocus + 3.0 * psf.lens.sigma + 1.0)).ceil();
            style::caption(ui, format!("PSF, {width} px wide"));
            let spread = point_spread(&psf, &Blur::default().into(), SPREAD_SIDE, SPREAD_SIDE as f32 / width);
            let peak = spread.values().iter().copied().fold(f32::MIN_POSITIVE, f32::max);
            let texture = textures.plane(ui, "measured", spread.map(|value| style::heat(value / peak)));
            ui.add(Image::new((texture, vec2(side, side))).corner_radius(2).alt_text("Measured point spread function"));
        });
        ui.vertical(|ui| {
            ui.set_width(1.3 * side);
            style::caption(ui, format!("MTF to Nyquist; {} in grey", if known.is_some() { "true" } else { "usual" }));
            transfer(ui, &mtf, known.unwrap_or(Lens::WEBCAM), side);
        });
        ui.vertical(|ui| {
            if status.profile.is_none() {
                ui.label(format!("The print in view shows MTF50 {:.2} cycles per pixel", psf.lens.mtf50()));
            }
            verdict(ui, status);
            status.print.iter().for_each(|texts| chart_print(ui, texts));
        });
    });
}

fn verdict(ui: &mut Ui, status: &Status) {
    match status.verdict.as_ref().map(|verdict| verdict.get()) {
        None => _ = style::caption(ui, "The verdict follows when the lens is calibrated"),
        Some(None) => _ = style::caption(ui, "Reading test print of several sizes, for the verdict…"),
        Some(Some(verdict)) => {
            let size = 0.5 * (style::em(ui) + style::reading_size(ui)) + 2.0;
            ui.label(RichText::new(verdict.conclusion()).size(size).color(style::accent(ui)));
            ui.label(verdict.sizes());
            style::caption(ui, Verdict::METHOD);
        }
    }
}

/// The chart's own print as it was read in the camera's frames, as far as there is room.
fn chart_print(ui: &mut Ui, texts: &[String; 2]) {
    ui.separator();
    ui.columns(2, |columns| {
        for (ui, (when, text)) in columns.iter_mut().zip(["before", "after"].into_iter().zip(texts)) {
            ui.spacing_mut().item_spacing.y = 1.0;
            style::caption(ui, format!("Print {when}: {} wrong", strsim::levenshtein(&chart::text(), text)));
            for line in text.lines() {
                if ui.available_height() > style::em(ui) {
                    ui.add(egui::Label::new(RichText::new(line).small()).truncate());
                }
            }
        }
    });
}

fn transfer(ui: &mut Ui, mtf: &[f32], beside: Lens, height: f32) {
    let curve = |mtf: &[f32]| -> PlotPoints {
        mtf.iter()
            .enumerate()
            .map(|(step, &passed)| [step as f32 * Measured::MTF_STEP, passed].map(f64::from))
            .collect()
    };
    let beside = Line::new("Beside", curve(&Measured::mtf_of(beside))).color(Color32::GRAY).width(5.0);
    let measured = Line::new("Measured", curve(mtf)).color(style::accent(ui)).width(2.0);
    let shown = plots::fixed("mtf").height(height).show_axes(false).show(ui, |plot| {
        plot.set_plot_bounds(PlotBounds::from_min_max([0.0, -0.15], [0.5, 1.2]));
        plot.line(beside);
        plot.line(measured);
    });
    style::describe(&shown.response, "Plot of the modulation transfer function");
}
