//! Teaching the reader a typeface: from a font, or from what is in view.

use std::path::Path;
use std::time::Duration;

use eframe::egui::{Button, ProgressBar, ScrollArea, TextEdit, Ui};

use super::learning::Learning;
use super::session::Session;
use super::{Dialog, look};
use crate::error::{About, Error};
use crate::generate::{Font, sheet};
use crate::output::{Paper, save_drawing};
use crate::reader::{Lesson, WINDOW_FRAMES};
use crate::recognize::{Face, Model, Original, Progress, Recipe};

/// Frames that are filmed: a few seconds' worth.
const FILMED: usize = 100;

pub struct Teach {
    font: String,
    characters: String,
    text: String,
    /// Listed when first asked for.
    installed: Option<Vec<String>>,
    running: Option<Learning>,
    learnt: Option<Model>,
}

impl Default for Teach {
    fn default() -> Self {
        let (font, text, characters) = (String::new(), String::new(), sheet::ALPHANUMERIC.into());
        Self { font, characters, text, installed: None, running: None, learnt: None }
    }
}

impl Teach {
    /// Puts a model to use as soon as it is ready, whatever the window is showing.
    pub fn catch_up(&mut self, ui: &Ui, session: &mut Session) {
        if let Some(outcome) = self.running.take_if(|running| running.is_finished()).map(Learning::finish) {
            self.learnt = outcome.as_ref().ok().cloned().or(self.learnt.take());
            session.add_model(outcome);
        } else if self.running.is_some() {
            ui.ctx().request_repaint_after(Duration::from_millis(200));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.add_enabled_ui(self.running.is_none(), |ui| {
                self.font_section(ui, session);
                ui.separator();
                self.film_section(ui, session);
            });
            ui.separator();
            if let Some(progress) = self.running.as_ref().map(Learning::progress) {
                ui.label(format!("Training: {}, {} of {}", progress.stage, progress.done, progress.total));
                let bar = ProgressBar::new(progress.done as f32 / progress.total as f32).desired_height(6.0);
                look::describe(&ui.add(bar.fill(look::accent(ui))), "Progress of training");
                self.running.take_if(|_| ui.button("Cancel").clicked());
            }
            ui.horizontal(|ui| {
                let save = ui.add_enabled(self.learnt.is_some(), Button::new("Save the model…")).clicked();
                if let Some(model) = self.learnt.as_ref().filter(|_| save) {
                    session.save_with(Dialog::Save("my.model"), |path| model.save(path));
                }
                if let Some(path) = ui.button("Use a model…").clicked().then(|| session.ask(Dialog::Open)).flatten() {
                    session.add_model(Model::load(path));
                }
            });
        });
    }

    fn font_section(&mut self, ui: &mut Ui, session: &mut Session) {
        look::heading(ui, "From a font");
        field(ui, "Font", TextEdit::singleline(&mut self.font).hint_text("its name or its file"));
        ui.horizontal(|ui| {
            ui.menu_button("Installed fonts", |ui| {
                let (names, typed) =
                    (self.installed.get_or_insert_with(Font::installed_names), self.font.to_lowercase());
                let is_chosen = names.contains(&self.font);
                ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
                    for name in names.iter().filter(|name| is_chosen || name.to_lowercase().contains(&typed)) {
                        if look::chosen(ui, name) {
                            self.font = name.clone();
                        }
                    }
                });
            });
            if let Some(path) = ui.button("Font file…").clicked().then(|| session.ask(Dialog::Open)).flatten() {
                self.font = path.to_string_lossy().into_owned();
            }
        });
        field(ui, "Characters", TextEdit::multiline(&mut self.characters).desired_rows(2));
        let (name, recipe) = (Path::new(&self.font).to_owned(), Recipe::of(&self.characters));
        let buttons = |ui: &mut Ui| ["Learn the font", "Save a sheet to film…"].map(|label| ui.button(label).clicked());
        let [learn, print] = ui.add_enabled_ui(!self.font.is_empty(), |ui| ui.horizontal(buttons).inner).inner;
        if print {
            self.text = sheet::text(&recipe.alphabet());
            session.save_with(Dialog::Save("sheet.pdf"), |path| {
                let font = Font::open(&name)?;
                Original::all(&font, &recipe.alphabet()).about(&name)?;
                save_drawing(path, &sheet::drawing(&font, &recipe.alphabet()), Paper::A4)
            });
        } else if learn {
            let recipe = recipe.for_camera(session.profile());
            self.running = Some(Learning::start(ui.ctx().clone(), move |report| {
                Face::train(&Font::open(&name)?, &recipe, report).about(&name).map(Model::from)
            }));
        }
    }

    fn film_section(&mut self, ui: &mut Ui, session: &mut Session) {
        look::heading(ui, "From what is in view");
        ui.weak("For a stamp, a dot-matrix label or a display. Hold it upright, and move a little.");
        field(ui, "Its text, line by line", TextEdit::multiline(&mut self.text).desired_rows(2));
        if ui.add_enabled(!self.text.trim().is_empty(), Button::new("Film and learn")).clicked() {
            let (text, reader, bursts) = (self.text.clone(), session.reader(), session.tap());
            self.running = Some(Learning::start(ui.ctx().clone(), move |report| {
                let failed = |cause: String| Error::new("training", cause);
                let mut lesson = Lesson::new(&text).map_err(failed)?;
                for burst in bursts.iter().take(3 * FILMED / WINDOW_FRAMES) {
                    lesson.add(&reader, &burst);
                    let progress = Progress { total: FILMED, ..lesson.progress() };
                    if report(progress).is_break() || lesson.frames >= FILMED {
                        break;
                    }
                }
                lesson.learn("filmed print", report).map_err(failed)
            }));
        }
    }
}

fn field(ui: &mut Ui, name: &str, edit: TextEdit) {
    let label = look::caption(ui, name);
    ui.add(edit.desired_width(f32::INFINITY).margin(eframe::egui::vec2(8.0, 4.0))).labelled_by(label.id);
}
