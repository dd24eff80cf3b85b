//! The two-step recogniser at work on the character that the user chose.

use eframe::egui::{self, Button, Color32, Grid, Image, ProgressBar, RichText, ScrollArea, Ui, vec2};
use egui_plot::{Legend, MarkerShape, Plot, PlotPoints, Points};

use super::look::{self, Textures};
use super::state::session::Session;
use super::state::two_steps::TwoSteps;
use crate::picture::{Plane, Point};
use crate::recognize::{Explanation, FirstStep, Group, Rival, SecondStep};

const MEMBER_COLOURS: [Color32; 5] = [
    Color32::from_rgb(30, 170, 156),
    Color32::from_rgb(232, 140, 30),
    Color32::from_rgb(140, 110, 230),
    Color32::from_rgb(224, 84, 130),
    Color32::from_rgb(70, 140, 230),
];

/// Of more lines than this, only those next to the chosen one are listed.
const ALL_SHOWN: usize = 6;

pub fn show(ui: &mut Ui, two_steps: &mut TwoSteps, session: &mut Session, textures: &mut Textures) {
    look::panel(ui).show(ui, |ui| {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            chooser(ui, two_steps, session);
            let Some(explanation) = two_steps.explanation() else { return };
            frames(ui, explanation, textures);
            ui.separator();
            ui.columns_const(|[first, second]| {
                first_step(first, &explanation.first, textures);
                second_step(second, explanation, textures);
            });
        });
    });
}

/// The characters as buttons.
fn chooser(ui: &mut Ui, two_steps: &mut TwoSteps, session: &mut Session) {
    let snapshot = session.player.snapshot.clone();
    let lines = &snapshot.reading().lines;
    ui.horizontal(|ui| {
        look::heading(ui, "Choose a character");
        look::caption(ui, "here or in the picture. Step 2 ran for those in colour.");
        if session.player.paused && ui.button("Play").clicked() {
            session.player.toggle_pause();
        }
    });
    let near_chosen =
        |row: usize| two_steps.chosen.is_none_or(|(line, _)| line >= lines.len() || row.abs_diff(line) <= 1);
    let rows: Vec<_> =
        lines.iter().enumerate().filter(|&(row, _)| lines.len() <= ALL_SHOWN || near_chosen(row)).take(30).collect();
    ui.scope(|ui| {
        (ui.spacing_mut().item_spacing, ui.spacing_mut().button_padding, ui.spacing_mut().interact_size) =
            (vec2(0.0, 0.0), vec2(1.5, 1.0), vec2(0.0, 18.0));
        for (row, line) in rows {
            ui.horizontal_wrapped(|ui| {
                for (index, character) in line.characters.iter().enumerate() {
                    let text = RichText::new(character.text).monospace().size(14.0);
                    let text = if snapshot.was_redrawn(row, index) { text.color(MEMBER_COLOURS[1]) } else { text };
                    if character.text == ' ' {
                        ui.add_space(9.0);
                    } else if ui.add(Button::selectable(two_steps.chosen == Some((row, index)), text)).clicked() {
                        two_steps.choose(row, index, session);
                    }
                }
            });
        }
    });
    ui.separator();
}

/// Positive values dark on white, and negative ones in teal.
fn eigenvector(ui: &mut Ui, image: &Plane, name: &str, side: f32, textures: &mut Textures) {
    // Its sign is arbitrary, so its strongest part is shown as ink.
    let peak = image.values().iter().fold(1e-6_f32, |peak, &value| if value.abs() > peak.abs() { value } else { peak });
    let colour = |value: f32| {
        let full = if value / peak < 0.0 { MEMBER_COLOURS[0] } else { look::BACKDROP };
        Color32::WHITE.lerp_to_gamma(full, (value / peak).abs())
    };
    let texture = textures.plane(ui, name, image.map(colour));
    let shown = ui.add(Image::new((texture, vec2(side, side))).corner_radius(3).alt_text(name));
    ui.painter().rect_stroke(shown.rect, 3, ui.visuals().widgets.noninteractive.bg_stroke, egui::StrokeKind::Inside);
}

/// A picture that has its ink positive, `height` points high.
fn word_picture(ui: &mut Ui, picture: &Plane, name: &str, height: f32, textures: &mut Textures) {
    let texture = textures.plane(ui, name, picture.map(|ink| Color32::from_gray((245.0 - 270.0 * ink) as u8)));
    let size = vec2(picture.width() as f32 / picture.height() as f32, 1.0) * height;
    ui.add(Image::new((texture, size)).corner_radius(3).alt_text(name));
}

fn frames(ui: &mut Ui, explanation: &Explanation, textures: &mut Textures) {
    look::heading(ui, "Its raw frames, and the blur of each");
    let side = (ui.available_width() / 10.0 - 7.5).min(72.0);
    let values = || explanation.frames.iter().flat_map(|(picture, _)| picture.values().iter().copied());
    let (darkest, lightest) = (values().fold(1.0, f32::min), values().fold(0.0, f32::max));
    let grey = |value: f32| Color32::from_gray((255.0 * (value - darkest) / (lightest - darkest).max(1e-3)) as u8);
    ui.horizontal_wrapped(|ui| {
        for (number, (picture, blur)) in (1..).zip(&explanation.frames) {
            ui.allocate_ui_with_layout(vec2(side, side + 20.0), egui::Layout::top_down(egui::Align::Center), |ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                let name = format!("Raw frame {number}");
                let texture = textures.plane(ui, &name, picture.map(grey));
                ui.add(Image::new((texture, vec2(side, side))).corner_radius(3).alt_text(name));
                look::caption(ui, format!("{:.0} px {:.0}°", blur.extent, blur.angle.floor()));
            });
        }
    });
}

fn first_step(ui: &mut Ui, step: &FirstStep, textures: &mut Textures) {
    match step {
        FirstStep::Network(readings) => {
            look::heading(ui, "Step 1: the line network");
            look::caption(ui, "Its readings of the word, in the fused picture");
            let row = |(text, prior): &(String, f32)| (text.clone(), *prior, percentage(*prior));
            bars(ui, "Probability of", readings.iter().map(row));
        }
        FirstStep::Subspaces { font, ranked, eigenvectors } => {
            look::heading(ui, "Step 1: subspaces");
            look::caption(ui, format!("Similarity over all frames, in {font}"));
            let row = |&(character, it): &(char, f32)| (character.to_string(), 2.0 * it - 1.0, format!("{it:.3}"));
            bars(ui, "Similarity to", ranked.iter().map(row));
            if !eigenvectors.is_empty() {
                look::caption(ui, "Leading eigenvectors of the best");
            }
            let side = (ui.available_width() / 6.0 - 9.0).min(64.0);
            ui.horizontal(|ui| {
                for (number, axis) in (1..).zip(eigenvectors) {
                    eigenvector(ui, axis, &format!("Eigenvector {number}"), side, textures);
                }
            });
        }
        FirstStep::Other(reader) => _ = ui.weak(format!("This was read by {reader}, in one step.")),
    }
}

/// Each row is a text, the length of its bar from 0 to 1, and its figure.
fn bars(ui: &mut Ui, what: &str, rows: impl Iterator<Item = (String, f32, String)>) {
    let width = (0.4 * ui.available_width()).max(40.0);
    Grid::new(what).min_col_width(14.0).min_row_height(18.0).spacing([7.0, 3.0]).show(ui, |ui| {
        for (text, length, figure) in rows {
            ui.label(RichText::new(&text).monospace().size(15.0));
            let bar = ProgressBar::new(length).desired_width(width).desired_height(9.0).corner_radius(2);
            look::describe(&ui.add(bar.fill(look::accent(ui))), &format!("{what} {text}"));
            ui.label(figure);
            ui.end_row();
        }
    });
}

fn percentage(probability: f32) -> String {
    format!("{:.1}%", 100.0 * probability)
}

fn second_step(ui: &mut Ui, explanation: &Explanation, textures: &mut Textures) {
    match &explanation.second {
        Some(SecondStep::Redrawn { font, seen, rivals }) => {
            look::heading(ui, "Step 2: the rivals against the frames");
            look::caption(ui, format!("Drawn in {font}, corrected by this page, and blurred as it was"));
            redrawn(ui, seen, rivals, textures);
        }
        Some(SecondStep::Eigenspace(group)) => {
            look::heading(ui, "Step 2: the look-alikes' eigenspace");
            look::caption(ui, "The training points that the blur allows; the nearest wins");
            eigenspace(ui, group);
        }
        None => {
            look::heading(ui, "Step 2");
            ui.weak("It was not asked about this character, so step 1's answer stands.");
        }
    }
    let Explanation { verdict, confidence, .. } = explanation;
    let verdict = format!("Read as {verdict}  ({} sure)", percentage(*confidence));
    ui.label(RichText::new(verdict).size(16.0).color(look::accent(ui)));
}

fn redrawn(ui: &mut Ui, seen: &Plane, rivals: &[Rival], textures: &mut Textures) {
    let height = (0.42 * ui.available_width() * seen.height() as f32 / seen.width() as f32).min(34.0);
    Grid::new("rivals").min_col_width(14.0).spacing([9.0, 2.0]).show(ui, |ui| {
        look::caption(ui, "seen");
        word_picture(ui, seen, "The word as it was seen", height, textures);
        look::caption(ui, "misfit").on_hover_text("How much worse than the winner it explains the frames, in nats");
        look::caption(ui, "both steps");
        ui.end_row();
        for (rival, redrawn) in rivals.iter().filter_map(|rival| Some((rival, rival.redrawn.as_ref()?))) {
            ui.label(RichText::new(rival.text()).monospace().size(15.0));
            word_picture(ui, &redrawn.picture, &format!("Drawing of {}", rival.text()), height, textures);
            ui.label(format!("{:+.1}", redrawn.misfit));
            ui.label(percentage(redrawn.posterior));
            ui.end_row();
        }
    });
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
