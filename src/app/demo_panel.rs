//! The demo's sliders, and each reader's error rate under those conditions.

use eframe::egui::{Grid, ProgressBar, RichText, Slider, Ui};

use super::state::compare::RunningErrors;
use super::style;
use crate::source::Demo;

/// The room that a slider's name and value take beside it.
const BESIDE_SLIDER: f32 = 142.0;

pub fn sliders(ui: &mut Ui, demo: &Demo) {
    sliders_in_columns(ui, demo, 1);
}

pub fn sliders_in_a_row(ui: &mut Ui, demo: &Demo) {
    sliders_in_columns(ui, demo, 4);
}

fn sliders_in_columns(ui: &mut Ui, demo: &Demo, columns: usize) {
    let mut shoot = demo.shoot();
    let percent = 100.0 * shoot.camera.sensor.light;
    let mut light = percent;
    ui.spacing_mut().slider_width = (ui.available_width() / columns as f32 - BESIDE_SLIDER).max(20.0);
    Grid::new("conditions").spacing([7.0, 3.0]).min_col_width(58.0).show(ui, |ui| {
        let sliders = [
            ("Shake", Slider::new(&mut shoot.shake, 0.0..=16.0).suffix(" px").fixed_decimals(1)),
            ("Print size", Slider::new(&mut shoot.capital, 3.5..=8.5).suffix(" px").fixed_decimals(1)),
            ("Defocus", Slider::new(&mut shoot.camera.lens.defocus, 0.0..=5.0).suffix(" px").fixed_decimals(1)),
            ("Light", Slider::new(&mut light, 1.0..=100.0).logarithmic(true).suffix(" %").fixed_decimals(0)),
        ];
        for (number, (name, slider)) in (1..).zip(sliders) {
            let label = ui.weak(name);
            ui.add(slider).labelled_by(label.id);
            if number % columns == 0 {
                ui.end_row();
            }
        }
    });
    // Rounding on the way to per cent and back must not pass for a change of conditions.
    if light != percent {
        shoot.camera.sensor.light = light / 100.0;
    }
    demo.set(shoot);
}

pub fn errors(ui: &mut Ui, errors: &RunningErrors) {
    let windows = match errors.count() {
        1 => "in one window".into(),
        count => format!("mean of {count} windows"),
    };
    style::caption(ui, format!("Characters wrong, against the page's known text: {windows}"));
    let means = errors.means();
    ui.columns(means.len(), |columns| {
        for (ui, (name, share)) in columns.iter_mut().zip(means) {
            ui.spacing_mut().item_spacing.y = 3.0;
            ui.label(RichText::new(format!("{name}: {:.1}%", 100.0 * share)).size(style::reading_size(ui)));
            let bar = ProgressBar::new(share).desired_height(5.0).corner_radius(1).fill(ui.visuals().warn_fg_color);
            style::describe(&ui.add(bar), &format!("Errors of {name}"));
        }
    });
}
