//! A camera's exposure, gain and focus.

use eframe::egui::{Checkbox, CollapsingHeader, Grid, Role, Slider, SliderClamping, Ui, WidgetInfo};

use crate::source::{Address, Control, Controls, Knob};

/// Room for a row's name, number and switch, in points.
const BESIDE_SLIDER: f32 = 196.0;

pub fn show(ui: &mut Ui, address: &Address) {
    if let Address::Camera(camera) = address {
        section(ui, &camera.controls);
    }
}

fn section(ui: &mut Ui, controls: &Controls) {
    let offered = controls.list();
    if offered.is_empty() {
        return;
    }
    CollapsingHeader::new("Camera").default_open(true).show_unindented(ui, |ui| {
        ui.spacing_mut().slider_width = (ui.available_width() - BESIDE_SLIDER).max(40.0);
        Grid::new("camera controls").spacing([7.0, 3.0]).show(ui, |ui| {
            for mut control in offered {
                if row(ui, &mut control) {
                    controls.set(control);
                }
                ui.end_row();
            }
        });
        if let Some(refusal) = controls.refusal() {
            ui.colored_label(ui.visuals().error_fg_color, format!("The camera refused the change: {refusal}"));
        }
    });
}

/// Returns whether the user has changed the control.
fn row(ui: &mut Ui, control: &mut Control) -> bool {
    let (name, advice) = match control.knob {
        Knob::Exposure => ("Exposure", "A shorter exposure smears less, and needs more light"),
        Knob::Gain => ("Gain", "More gain makes up for a short exposure, and adds noise"),
        Knob::Focus => ("Focus", "A fixed focus does not hunt while the print moves"),
    };
    let label = ui.weak(name).on_hover_text(advice);
    let mut slider = Slider::new(&mut control.value, control.range.clone()).clamping(SliderClamping::Edits);
    slider = slider.step_by(control.step.into());
    if control.knob == Knob::Exposure {
        slider = slider.logarithmic(true).suffix(" ms").custom_formatter(|tenths, _| format!("{:.1}", tenths / 10.0));
        slider = slider.custom_parser(|typed| typed.trim().parse::<f64>().ok().map(|milliseconds| 10.0 * milliseconds));
    }
    let moved = ui.add(slider).labelled_by(label.id).changed();
    let Some(automatic) = &mut control.automatic else { return moved };
    *automatic &= !moved;
    let switch = ui.add(Checkbox::new(automatic, "Auto"));
    switch.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, *automatic, format!("{name}: auto")));
    moved || switch.changed()
}

#[cfg(test)]
mod tests {
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    use super::*;
    use crate::source::Source;
    use crate::source::scripted::{Condition, Scripted};

    #[test]
    fn the_controls_reach_the_camera_and_a_refusal_is_shown() {
        let camera = Scripted::new(Condition::Working);
        let chosen = camera.camera();
        let mut window = Harness::new_ui(|ui| section(ui, &chosen.controls));
        assert!(window.query_by_label("Camera").is_none());

        let mut frames = Source::open(&Address::Camera(chosen.clone())).unwrap().frames;
        let mut catch_up = |window: &mut Harness| {
            window.run_steps(2);
            // More frames than can have been waiting.
            frames.nth(12).unwrap().unwrap();
            window.run_steps(2);
            camera.script().controls.iter().map(|control| (control.value, control.automatic)).collect::<Vec<_>>()
        };
        assert_eq!(catch_up(&mut window), [(250, Some(true)), (0, None)]);
        window.get_by_role_and_label(Role::Slider, "Exposure").set_value_accesskit(40.0);
        window.get_by_role_and_label(Role::Slider, "Focus").set_value_accesskit(101.0);
        assert_eq!(catch_up(&mut window), [(40, Some(false)), (100, None)]);
        window.get_by_label("Exposure: auto").click_accesskit();
        window.get_by_role_and_label(Role::Slider, "Focus").set_value_accesskit(250.0);
        assert_eq!(catch_up(&mut window), [(40, Some(true)), (100, None)]);
        assert!(window.query_by_label_contains("out of reach").is_some());
        assert_eq!(chosen.controls.list()[1].value, 100);
    }
}
