//! Each field whose values are numbers, against time.

use eframe::egui::{Ui, vec2};
use egui_plot::Line;

use crate::app::plots::fixed;
use crate::app::state::fields::Fields;
use crate::app::state::session::Session;
use crate::app::style;

/// More would be too narrow to read.
const MAX_PLOTS: usize = 4;

/// The least time that a plot spans, in seconds.
const MIN_SPAN: f64 = 10.0;

/// Each field's name, and its numbers with their ages.
fn series<'a>(fields: &'a Fields, session: &'a Session) -> impl Iterator<Item = (&'a str, Vec<(f64, f64)>)> {
    let numbers = |name: &'a str| (name, fields.collected.numbers(name, session.player.place.time));
    let all = session.fields().iter().map(move |field| numbers(field.name()));
    all.filter(|(_, numbers)| !numbers.is_empty()).take(MAX_PLOTS)
}

pub fn plots(ui: &mut Ui, fields: &Fields, session: &Session) {
    let all: Vec<_> = series(fields, session).collect();
    if all.is_empty() {
        ui.centered_and_justified(|ui| ui.weak("Values that are numbers are plotted here against time"));
        return;
    }
    ui.spacing_mut().item_spacing = vec2(14.0, 4.0);
    ui.columns(all.len().max(1), |columns| {
        for (ui, (name, numbers)) in columns.iter_mut().zip(&all) {
            let values = || numbers.iter().map(|&(_, value)| value);
            let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
            style::caption(ui, format!("{name}  ·  {least} to {most}  ·  seconds ago"));
            // A display holds its value until the next.
            let ends = numbers.iter().skip(1).map(|&(age, _)| age).chain([0.0]);
            let steps = numbers.iter().zip(ends).flat_map(|(&(age, value), end)| [[-age, value], [-end, value]]);
            let line =
                Line::new(*name, steps.collect::<Vec<_>>()).color(style::accent(ui)).width(1.5).allow_band(false);
            let plot = fixed(name).include_x(-MIN_SPAN).include_x(0.0).y_axis_min_width(32.0);
            let plot = plot.x_axis_formatter(|mark, _| format!("{}", mark.value.abs()));
            let shown = plot.height(ui.available_height()).show(ui, |plot| plot.line(line));
            style::describe(&shown.response, &format!("Plot of {name} against time"));
        }
    });
}
