//! The two-step recogniser at work on the character that the user chose.

use eframe::egui::{self, Button, Color32, Grid, Image, ProgressBar, RichText, ScrollArea, Ui, vec2};
use egui_plot::{Legend, MarkerShape, Plot, PlotPoints, Points};

use super::look::{self, Textures};
use super::state::session::Session;
use super::state::two_steps::TwoSteps;
use crate::picture::{Plane, Point};
use crate::recognize::{Explanation, Group};

const MEMBER_COLOURS: [Color32; 5] = [
    Color32::from_rgb(30, 170, 156),
    Color32::from_rgb(232, 140, 30),
    Color32::from_rgb(140, 110, 230),
    Color32::from_rgb(224, 84, 130),
    Color32::from_rgb(70, 140, 230),
];

pub fn show(ui: &mut Ui, two_steps: &mut TwoSteps, session: &mut Session, textures: &mut Textures) {
    look::panel(ui).show(ui, |ui| {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            chooser(ui, two_steps, session);
            let Some(explanation) = two_steps.explanation() else { return };
            frames(ui, explanation, textures);
            ui.separator();
            ui.columns_const(|[first, second]| {
                first_step(first, explanation, textures);
                second_step(second, explanation);
            });
        });
    });
}

/// The window's characters as buttons: of every line, or of the chosen one's.
fn chooser(ui: &mut Ui, two_steps: &mut TwoSteps, session: &mut Session) {
    let snapshot = session.player.snapshot.clone();
    let lines = &snapshot.reading().lines;
    ui.horizontal(|ui| {
        look::heading(ui, "Choose a character");
        look::caption(ui, "here or in the picture. Look-alikes such as l and I show step 2.");
        if session.player.paused && ui.button("Play").clicked() {
            session.player.toggle_pause();
        }
    });
    let near_chosen =
        |row: usize| two_steps.chosen.is_none_or(|(line, _)| line >= lines.len() || row.abs_diff(line) <= 1);
    let rows: Vec<_> = lines.iter().enumerate().filter(|&(row, _)| near_chosen(row)).take(30).collect();
    ui.scope(|ui| {
        (ui.spacing_mut().item_spacing, ui.spacing_mut().button_padding, ui.spacing_mut().interact_size) =
            (vec2(0.0, 0.0), vec2(1.5, 1.0), vec2(0.0, 18.0));
        for (row, line) in rows {
            ui.horizontal_wrapped(|ui| {
                for (index, character) in line.characters.iter().enumerate() {
                    if character.text == ' ' {
                        ui.add_space(9.0);
                    } else if ui
                        .add(Button::selectable(
                            two_steps.chosen == Some((row, index)),
                            RichText::new(character.text).monospace().size(14.0),
                        ))
                        .clicked()
                    {
                        two_steps.choose(row, index, session);
                    }
                }
            });
        }
    });
    ui.separator();
}

/// Positive values dark on white, and negative ones in teal.
fn thumbnail(ui: &mut Ui, image: &Plane, name: &str, side: f32, signed: bool, textures: &mut Textures) {
    // An eigenvector's sign is arbitrary, so its strongest part is shown as ink.
    let peak = image
        .values()
        .iter()
        .fold(1e-6_f32, |peak, &value| if (signed || value > 0.0) && value.abs() > peak.abs() { value } else { peak });
    let colour = |value: f32| {
        Color32::WHITE.lerp_to_gamma(
            if value / peak < 0.0 && signed { MEMBER_COLOURS[0] } else { look::BACKDROP },
            (value / peak).max(if signed { -1.0 } else { 0.0 }).abs(),
        )
    };
    let texture = textures.plane(ui, name, image.map(colour));
    let shown = ui.add(Image::new((texture, vec2(side, side))).corner_radius(3).alt_text(name));
    ui.painter().rect_stroke(shown.rect, 3, ui.visuals().widgets.noninteractive.bg_stroke, egui::StrokeKind::Inside);
}

fn frames(ui: &mut Ui, explanation: &Explanation, textures: &mut Textures) {
    look::heading(ui, "Its raw frames, with the neighbours painted out, and the blur of each");
    let side = (ui.available_width() / 10.0 - 7.5).min(72.0);
    ui.horizontal_wrapped(|ui| {
        for (number, (image, blur)) in (1..).zip(&explanation.frames) {
            ui.allocate_ui_with_layout(vec2(side, side + 20.0), egui::Layout::top_down(egui::Align::Center), |ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                thumbnail(ui, image, &format!("Raw frame {number}"), side, false, textures);
                look::caption(ui, format!("{:.0} px {:.0}°", blur.extent, blur.angle.floor()));
            });
        }
    });
}

fn first_step(ui: &mut Ui, explanation: &Explanation, textures: &mut Textures) {
    look::heading(ui, "Step 1: subspaces");
    look::caption(ui, format!("Similarity over all frames, in {}", explanation.font));
    let width = ui.available_width();
    Grid::new("candidates").min_col_width(14.0).min_row_height(18.0).spacing([7.0, 3.0]).show(ui, |ui| {
        for &(character, similarity) in &explanation.candidates {
            ui.label(RichText::new(character).monospace().size(15.0));
            let bar = ProgressBar::new(2.0 * similarity - 1.0)
                .desired_width(width - 90.0)
                .desired_height(9.0)
                .corner_radius(2)
                .fill(look::accent(ui));
            look::describe(&ui.add(bar), &format!("Similarity to {character}"));
            ui.label(format!("{similarity:.3}"));
            ui.end_row();
        }
    });
    look::caption(ui, "Leading eigenvectors of the best");
    ui.horizontal(|ui| {
        for (number, axis) in (1..).zip(&explanation.eigenvectors) {
            thumbnail(ui, axis, &format!("Eigenvector {number}"), (width / 6.0 - 9.0).min(64.0), true, textures);
        }
    });
}

fn second_step(ui: &mut Ui, explanation: &Explanation) {
    look::heading(ui, "Step 2: the look-alikes' eigenspace");
    match &explanation.group {
        Some(group) => {
            look::caption(ui, "The training points that the blur allows; the nearest wins");
            eigenspace(ui, group);
        }
        None => _ = ui.weak("In training, step 1 seldom took another character for this one, so its answer stands."),
    }
    ui.label(RichText::new(format!("Read as {}", explanation.verdict)).size(16.0).color(look::accent(ui)));
}

fn eigenspace(ui: &mut Ui, group: &Group) {
    let plotted = |points: &[Point]| points.iter().map(|at| [f64::from(at.x), f64::from(at.y)]).collect::<PlotPoints>();
    let (ink, height) = (ui.visuals().text_color(), (ui.available_height() - 36.0).clamp(150.0, 360.0));
    let plot = Plot::new("eigenspace")
        .height(height)
        .show_axes(false)
        .show_grid(false)
        .allow_scroll(false)
        .legend(Legend::default());
    let mut nearest: Vec<_> = group.members.iter().collect();
    nearest.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    let shown = plot.show(ui, |plot| {
        for (member, &colour) in nearest.iter().zip(&MEMBER_COLOURS) {
            let name = format!("{} at {:.3}", member.character, member.distance);
            plot.points(Points::new(name, plotted(&member.references)).color(colour).radius(1.6));
        }
        plot.points(Points::new("frames", plotted(&group.frames)).color(ink).shape(MarkerShape::Diamond).radius(4.5));
    });
    look::describe(&shown.response, "Plot of the eigenspace");
}
