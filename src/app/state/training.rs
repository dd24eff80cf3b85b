//! A model being trained on a thread of its own.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use eframe::egui::Context;

use crate::error::{Error, Result};
use crate::recognize::Model;
use crate::train::{OnProgress, Progress};

/// Dropping it cancels the training.
pub struct Training {
    progress: Arc<Mutex<Progress>>,
    thread: JoinHandle<Result<Model>>,
}

impl Training {
    pub fn start(context: Context, train: impl FnOnce(OnProgress) -> Result<Model> + Send + 'static) -> Self {
        let progress = Arc::new(Mutex::new(Progress { stage: "starting", done: 0, total: 1 }));
        let watched = Arc::downgrade(&progress);
        let thread = std::thread::spawn(move || {
            train(&|progress| {
                let Some(shown) = watched.upgrade() else { return ControlFlow::Break(()) };
                *shown.lock().unwrap_or_else(PoisonError::into_inner) = progress;
                context.request_repaint();
                ControlFlow::Continue(())
            })
        });
        Self { progress, thread }
    }

    pub fn progress(&self) -> Progress {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn finish(self) -> Result<Model> {
        self.thread.join().unwrap_or_else(|_| Err(Error::new("training", "it stopped unexpectedly")))
    }
}
