//! The Teach view: a font or the print in view goes in, and a model is trained, put to use and saved.

use std::path::PathBuf;
use std::time::Duration;

use super::dialog::Dialog;
use super::session::Session;
use super::training::Training;
use crate::error::{About, Error};
use crate::generate::{Font, sheet};
use crate::output::{Paper, save_drawing};
use crate::recognize::Model;
use crate::scene::WINDOW_FRAMES;
use crate::train::Lesson;
use crate::train::{Original, Progress, Recipe, train_face};

/// The number of frames to learn from: a few seconds' worth.
const FILMED: usize = 100;

/// The interval at which the window checks whether training has ended.
const POLL: Duration = Duration::from_millis(200);

pub struct Teach {
    /// As typed: a font's name or file, the characters to learn of it, and the text in view.
    pub font: String,
    pub characters: String,
    pub text: String,
    /// Listed when first asked for.
    installed: Option<Vec<String>>,
    running: Option<Training>,
    learnt: Option<Model>,
}

impl Default for Teach {
    fn default() -> Self {
        let (font, text, characters) = (String::new(), String::new(), sheet::ALPHANUMERIC.into());
        Self { font, characters, text, installed: None, running: None, learnt: None }
    }
}

impl Teach {
    /// The installed fonts whose names hold what was typed, or all of them once one is chosen.
    pub fn matching_fonts(&mut self) -> Vec<String> {
        let (names, typed) = (self.installed.get_or_insert_with(Font::installed_names), self.font.to_lowercase());
        let is_chosen = names.contains(&self.font);
        names.iter().filter(|name| is_chosen || name.to_lowercase().contains(&typed)).cloned().collect()
    }

    /// How far training has come, while it runs.
    pub fn progress(&self) -> Option<Progress> {
        self.running.as_ref().map(Training::progress)
    }

    pub fn has_model(&self) -> bool {
        self.learnt.is_some()
    }

    pub fn learn_font(&mut self, session: &Session) {
        let (name, recipe) = (PathBuf::from(&self.font), Recipe::of(&self.characters).for_camera(session.profile()));
        self.running = Some(Training::start(session.context.clone(), move |report| {
            train_face(&Font::open(&name)?, &recipe, report).about(&name).map(Model::from)
        }));
    }

    pub fn film_and_learn(&mut self, session: &mut Session) {
        let (text, reader, bursts) = (self.text.clone(), session.reader(), session.tap());
        self.running = Some(Training::start(session.context.clone(), move |report| {
            let failed = |cause: String| Error::new("training", cause);
            let mut lesson = Lesson::new(&text).map_err(failed)?;
            for burst in bursts.iter().take(3 * FILMED / WINDOW_FRAMES) {
                reader.teach(&mut lesson, &burst);
                let progress = Progress { total: FILMED, ..lesson.progress() };
                if report(progress).is_break() || lesson.frames >= FILMED {
                    break;
                }
            }
            lesson.learn("filmed print", report).map_err(failed)
        }));
    }

    pub fn cancel(&mut self) {
        self.running = None;
    }

    /// Saves a sheet of the characters to print, and expects its text to be filmed next.
    pub fn save_sheet(&mut self, session: &mut Session) {
        let (name, alphabet) = (PathBuf::from(&self.font), Recipe::of(&self.characters).alphabet());
        self.text = sheet::text(&alphabet);
        session.save_with(Dialog::Save("sheet.pdf"), |path| {
            let font = Font::open(&name)?;
            Original::all(&font, &alphabet).about(&name)?;
            save_drawing(path, &sheet::drawing(&font, &alphabet), Paper::A4)
        });
    }

    pub fn save_model(&self, session: &mut Session) {
        if let Some(model) = &self.learnt {
            session.save_with(Dialog::Save("my.model"), |path| model.save(path));
        }
    }

    pub fn choose_font_file(&mut self, session: &Session) {
        if let Some(path) = session.ask(Dialog::Open) {
            self.font = path.to_string_lossy().into_owned();
        }
    }

    /// Puts a model to use as soon as it is ready, whatever the window is showing.
    pub fn catch_up(&mut self, session: &mut Session) {
        if let Some(outcome) = self.running.take_if(|running| running.is_finished()).map(Training::finish) {
            self.learnt = outcome.as_ref().ok().cloned().or(self.learnt.take());
            session.add_model(outcome);
        } else if self.running.is_some() {
            session.context.request_repaint_after(POLL);
        }
    }
}

/// Asks for a model's file, and reads with it too.
pub fn use_model(session: &mut Session) {
    if let Some(path) = session.ask(Dialog::Open) {
        session.add_model(Model::load(path));
    }
}
