//! The demo's conditions, and how each reader fares under them.

use eframe::egui::{Grid, ProgressBar, Slider, Ui};

use super::look;
use crate::source::Demo;

pub fn sliders(ui: &mut Ui, demo: &Demo) {
    let mut shoot = demo.shoot();
    let mut light = 100.0 * shoot.camera.sensor.light;
    ui.spacing_mut().slider_width = ui.available_width() - 142.0;
    Grid::new("conditions").spacing([7.0, 3.0]).min_col_width(58.0).show(ui, |ui| {
        let sliders = [
            ("Shake", Slider::new(&mut shoot.shake, 0.0..=16.0).suffix(" px").fixed_decimals(1)),
            ("Print size", Slider::new(&mut shoot.capital, 3.5..=8.5).suffix(" px").fixed_decimals(1)),
            ("Defocus", Slider::new(&mut shoot.camera.lens.defocus, 0.0..=5.0).suffix(" px").fixed_decimals(1)),
            ("Light", Slider::new(&mut light, 1.0..=100.0).logarithmic(true).suffix(" %").fixed_decimals(0)),
        ];
        for (name, slider) in sliders {
            let label = ui.weak(name);
            ui.add(slider).labelled_by(label.id);
            ui.end_row();
        }
    });
    shoot.camera.sensor.light = light / 100.0;
    demo.set(shoot);
}

pub fn errors(ui: &mut Ui, errors: &[(&str, f32)]) {
    look::caption(ui, "Characters wrong, against the page's known text");
    ui.columns(errors.len(), |columns| {
        for (ui, (name, share)) in columns.iter_mut().zip(errors) {
            ui.spacing_mut().item_spacing.y = 3.0;
            ui.label(format!("{name}: {:.1}%", 100.0 * share));
            let bar = ProgressBar::new(*share).desired_height(5.0).corner_radius(1).fill(ui.visuals().warn_fg_color);
            look::describe(&ui.add(bar), &format!("Errors of {name}"));
        }
    });
}
