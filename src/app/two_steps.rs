//! The two-step recogniser at work on the character that the user chose.

use eframe::egui::{self, Button, Color32, Grid, Image, ProgressBar, RichText, ScrollArea, TextStyle, Ui, Vec2, vec2};
use egui_plot::{Legend, MarkerShape, Plot, PlotPoints, Points};

use super::state::session::Session;
use super::state::snapshot::Snapshot;
use super::state::two_steps::TwoSteps;
use super::style::{self, Textures};
use crate::picture::{Plane, Point};
use crate::recognize::{Explanation, FirstStep, Group, Rival, SecondStep};
use crate::sort::SortByFloat;

const MEMBER_COLOURS: [Color32; 5] = [
    Color32::from_rgb(30, 170, 156),
    Color32::from_rgb(232, 140, 30),
    Color32::from_rgb(140, 110, 230),
    Color32::from_rgb(224, 84, 130),
    Color32::from_rgb(70, 140, 230),
];

/// Of more lines than this, only the nearest to the chosen one are listed.
const LINES_SHOWN: usize = 6;

/// The view is laid out for this many points, and enlarged to fill any more.
const USUAL_SIZE: Vec2 = vec2(1100.0, 570.0);

/// A table of fewer rows than this is not stretched further.
const MIN_ROWS: usize = 3;

pub fn show(ui: &mut Ui, two_steps: &mut TwoSteps, session: &mut Session, textures: &mut Textures) {
    style::panel(ui).show(ui, |ui| {
        let room = ui.available_size();
        style::enlarge(ui, (room / USUAL_SIZE).min_elem().max(1.0));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let top = ui.cursor().top();
            ui.columns_const(|[left, right]| {
                chooser(left, two_steps, session);
                verdict(right, two_steps, session);
            });
            let Some(explanation) = two_steps.shown.as_ref().and_then(|shown| shown.explanation.as_ref()) else {
                return;
            };
            ui.separator();
            frames(ui, explanation, 0.15 * room.y, textures);
            ui.separator();
            // Each step's heading and caption come off the height that is left.
            let height = (room.y - (ui.cursor().top() - top) - 4.0 * style::em(ui)).max(10.0 * style::em(ui));
            ui.columns_const(|[first, second]| {
                first_step(first, &explanation.first, height, textures);
                second_step(second, explanation.second.as_ref(), height, textures);
            });
        });
    });
}

/// The characters as buttons.
fn chooser(ui: &mut Ui, two_steps: &mut TwoSteps, session: &mut Session) {
    let (snapshot, chosen, em) =
        (two_steps.snapshot(session), two_steps.shown.as_ref().map(|shown| shown.place), style::em(ui));
    let lines = &snapshot.reading().lines;
    ui.horizontal(|ui| {
        style::heading(ui, "Choose a character");
        style::caption(ui, "Step 2 ran for those in colour, and changed those underlined");
    });
    let first =
        chosen.map_or(0, |(row, _)| row.saturating_sub(LINES_SHOWN / 2).min(lines.len().saturating_sub(LINES_SHOWN)));
    let count = if chosen.is_some() { LINES_SHOWN } else { lines.len() };
    (ui.spacing_mut().item_spacing, ui.spacing_mut().button_padding, ui.spacing_mut().interact_size) =
        (Vec2::ZERO, vec2(0.1, 0.05) * em, vec2(0.0, 1.4 * em));
    for (row, line) in lines.iter().enumerate().skip(first).take(count) {
        ui.horizontal_wrapped(|ui| {
            for (index, character) in line.characters.iter().enumerate() {
                let text = marked(RichText::new(character.text).monospace().size(1.1 * em), &snapshot, (row, index));
                if character.text == ' ' {
                    ui.add_space(0.7 * em);
                } else if ui.add(Button::selectable(chosen == Some((row, index)), text)).clicked() {
                    two_steps.choose((row, index), session);
                }
            }
        });
    }
}

fn marked(text: RichText, snapshot: &Snapshot, place: (usize, usize)) -> RichText {
    match snapshot.effect_of_second_step(place) {
        Some(_) if snapshot.was_corrected(place) => text.color(MEMBER_COLOURS[1]).underline(),
        Some(_) => text.color(MEMBER_COLOURS[1]),
        None => text,
    }
}

/// The outcome in large type, or what the view is waiting for.
fn verdict(ui: &mut Ui, two_steps: &TwoSteps, session: &mut Session) {
    let (em, is_searching) = (style::em(ui), two_steps.is_searching(session));
    ui.horizontal(|ui| {
        if is_searching {
            ui.weak("Looking for a letter or digit that step 2 corrects…");
        } else if session.player.paused && ui.button("Play on to another").on_hover_text("The key is Space").clicked() {
            session.player.toggle_pause();
        }
    });
    match two_steps.shown.as_ref().map(|shown| shown.explanation.as_ref()) {
        Some(Some(Explanation { verdict, confidence, correction, .. })) => {
            let verdict = format!("Read as {verdict}  ({} sure)", percentage(*confidence));
            ui.label(RichText::new(verdict).size(2.6 * em).color(style::accent(ui)));
            if let Some([before, after]) = correction {
                ui.label(RichText::new(format!("Step 2 corrected “{before}” to “{after}”")).size(1.7 * em));
            }
            if let Some(capital) = two_steps.shown.as_ref().and_then(|shown| shown.shrunk_to) {
                ui.weak(format!("The frames were shrunk to capitals of {capital:.1} px, where step 1 begins to err."));
            }
        }
        Some(None) => _ = ui.weak("No workings were kept for this character."),
        None if is_searching => {}
        None if session.player.snapshot.reading().lines.is_empty() => _ = ui.weak("Nothing read"),
        None => _ = ui.weak("Step 2 has not been needed. It is for tiny print, and for characters that stand alone."),
    }
}

/// Positive values dark on white, and negative ones in teal.
fn eigenvector(ui: &mut Ui, image: &Plane, name: &str, side: f32, textures: &mut Textures) {
    // Its sign is arbitrary, so its strongest part is shown as ink.
    let peak = image.values().iter().fold(1e-6_f32, |peak, &value| if value.abs() > peak.abs() { value } else { peak });
    let colour = |value: f32| {
        let full = if value / peak < 0.0 { MEMBER_COLOURS[0] } else { style::BACKDROP };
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

/// Each frame is a square of at most `side` points.
fn frames(ui: &mut Ui, explanation: &Explanation, side: f32, textures: &mut Textures) {
    /// More frames than this to a row would be too small to see.
    const TO_A_ROW: usize = 10;
    style::heading(ui, "Its raw frames, and the blur of each");
    let values = || explanation.frames.iter().flat_map(|(picture, _)| picture.values().iter().copied());
    let (darkest, lightest) = (values().fold(1.0, f32::min), values().fold(0.0, f32::max));
    let grey = |value: f32| Color32::from_gray((255.0 * (value - darkest) / (lightest - darkest).max(1e-3)) as u8);
    for (row, frames) in explanation.frames.chunks(TO_A_ROW).enumerate() {
        ui.columns(explanation.frames.len().min(TO_A_ROW), |columns| {
            for (number, (ui, (picture, blur))) in (row * TO_A_ROW + 1..).zip(columns.iter_mut().zip(frames)) {
                ui.vertical_centered(|ui| {
                    ui.spacing_mut().item_spacing.y = 2.0;
                    let name = format!("Raw frame {number}");
                    let (texture, side) =
                        (textures.plane(ui, &name, picture.map(grey)), side.min(ui.available_width()));
                    ui.add(Image::new((texture, vec2(side, side))).corner_radius(3).alt_text(name));
                    style::caption(ui, format!("{:.0} px {:.0}°", blur.extent, blur.angle.floor()));
                });
            }
        });
    }
}

fn first_step(ui: &mut Ui, step: &FirstStep, height: f32, textures: &mut Textures) {
    match step {
        FirstStep::Network(readings) => {
            style::heading(ui, "Step 1: the line network");
            style::caption(ui, "Its readings of the word, in the fused picture");
            let bar = |(text, prior): &(String, f32)| (text.clone(), *prior, percentage(*prior));
            bars(ui, "Probability of", height, readings.iter().map(bar).collect());
        }
        FirstStep::Subspaces { font, ranked, eigenvectors } => {
            style::heading(ui, "Step 1: subspaces");
            style::caption(ui, format!("Similarity over all frames, in {font}"));
            let bar = |&(character, it): &(char, f32)| (character.to_string(), 2.0 * it - 1.0, format!("{it:.3}"));
            bars(
                ui,
                "Similarity to",
                height * if eigenvectors.is_empty() { 1.0 } else { 0.55 },
                ranked.iter().map(bar).collect(),
            );
            if !eigenvectors.is_empty() {
                style::caption(ui, "Leading eigenvectors of the best");
            }
            let side = (ui.available_width() / 6.0 - ui.spacing().item_spacing.x).min(0.28 * height);
            ui.horizontal(|ui| {
                for (number, axis) in (1..).zip(eigenvectors) {
                    eigenvector(ui, axis, &format!("Eigenvector {number}"), side, textures);
                }
            });
        }
        FirstStep::Other(reader) => _ = ui.weak(format!("This was read by {reader}, in one step.")),
    }
}

/// A table whose rows are `height` points apart, with type to suit them.
fn table(ui: &mut Ui, name: &str, height: f32, rows: impl FnOnce(&mut Ui)) {
    let (em, gap) = (style::em(ui), 0.1 * height);
    ui.scope(|ui| {
        let size = (0.5 * height).clamp(em, 1.5 * em).floor();
        ui.style_mut().text_styles.insert(TextStyle::Body, egui::FontId::proportional(size));
        ui.style_mut().text_styles.insert(TextStyle::Monospace, egui::FontId::monospace(size));
        Grid::new(name).min_col_width(em).min_row_height(height - gap).spacing([em, gap]).show(ui, rows);
    });
}

/// Each row is a text, the length of its bar from 0 to 1, and its figure.
fn bars(ui: &mut Ui, what: &str, height: f32, rows: Vec<(String, f32, String)>) {
    let (width, row) = ((0.45 * ui.available_width()).max(40.0), height / rows.len().max(MIN_ROWS) as f32);
    table(ui, what, row, |ui| {
        for (text, length, figure) in rows {
            ui.monospace(&text);
            let bar = ProgressBar::new(length).desired_width(width).desired_height(0.3 * row).corner_radius(2);
            style::describe(&ui.add(bar.fill(style::accent(ui))), &format!("{what} {text}"));
            ui.label(figure);
            ui.end_row();
        }
    });
}

fn percentage(probability: f32) -> String {
    format!("{:.1}%", 100.0 * probability)
}

fn second_step(ui: &mut Ui, step: Option<&SecondStep>, height: f32, textures: &mut Textures) {
    match step {
        Some(SecondStep::Redrawn { font, seen, rivals }) => {
            style::heading(ui, "Step 2: the rivals against the frames");
            style::caption(ui, format!("Drawn in {font}, corrected by this page, and blurred as it was"));
            redrawn(ui, seen, rivals, height / (rivals.len() + 1).max(MIN_ROWS) as f32, textures);
        }
        Some(SecondStep::Eigenspace(group)) => {
            style::heading(ui, "Step 2: the look-alikes' eigenspace");
            style::caption(ui, "The training points that the blur allows; the nearest wins");
            eigenspace(ui, group, height - ui.spacing().item_spacing.y);
        }
        None => {
            style::heading(ui, "Step 2");
            ui.weak("It was not asked about this character, so step 1's answer stands.");
        }
    }
}

fn redrawn(ui: &mut Ui, seen: &Plane, rivals: &[Rival], row: f32, textures: &mut Textures) {
    let height = (0.42 * ui.available_width() * seen.height() as f32 / seen.width() as f32).min(0.9 * row);
    table(ui, "rivals", row, |ui| {
        style::caption(ui, "seen");
        word_picture(ui, seen, "The word as it was seen", height, textures);
        style::caption(ui, "misfit").on_hover_text("How much worse than the winner it explains the frames, in nats");
        style::caption(ui, "both steps");
        ui.end_row();
        let drawn = rivals.iter().filter_map(|rival| Some((rival, rival.redrawn.as_ref()?)));
        for (rank, (rival, redrawn)) in drawn.enumerate() {
            let colour = if rank == 0 { style::accent(ui) } else { ui.visuals().text_color() };
            ui.label(RichText::new(rival.text()).monospace().color(colour));
            word_picture(ui, &redrawn.picture, &format!("Drawing of {}", rival.text()), height, textures);
            ui.label(format!("{:+.1}", redrawn.misfit));
            ui.colored_label(colour, percentage(redrawn.posterior));
            ui.end_row();
        }
    });
}

fn eigenspace(ui: &mut Ui, group: &Group, height: f32) {
    let plotted = |points: &[Point]| points.iter().map(|at| [f64::from(at.x), f64::from(at.y)]).collect::<PlotPoints>();
    let (ink, em) = (ui.visuals().text_color(), style::em(ui));
    let plot = Plot::new("eigenspace")
        .height(height)
        .show_axes(false)
        .show_grid(false)
        .allow_scroll(false)
        .legend(Legend::default());
    let mut nearest: Vec<_> = group.members.iter().collect();
    nearest.sort_ascending(|near| near.distance);
    let shown = plot.show(ui, |plot| {
        for (member, &colour) in nearest.iter().zip(&MEMBER_COLOURS) {
            let name = format!("{} at {:.3}", member.character, member.distance);
            plot.points(Points::new(name, plotted(&member.references)).color(colour).radius(0.12 * em));
        }
        let frames = Points::new("frames", plotted(&group.frames));
        plot.points(frames.color(ink).shape(MarkerShape::Diamond).radius(0.35 * em));
    });
    style::describe(&shown.response, "Plot of the eigenspace");
}
