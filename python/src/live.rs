//! Frames that a program pushes in.

use std::sync::Mutex;

use pyo3::prelude::*;

use crate::error::{exception, unlocked};
use crate::pixels::Frame;
use crate::reader::Reader;
use crate::reading::Reading;

#[pyclass(frozen, module = "blurread._native")]
pub struct LiveReader {
    reader: Py<Reader>,
    /// Locked only without the interpreter's lock, so the two cannot deadlock.
    live: Mutex<blurread::LiveReader>,
}

#[pymethods]
impl LiveReader {
    #[new]
    fn new(reader: Py<Reader>) -> Self {
        Self { live: Mutex::new(start(reader.get())), reader }
    }

    fn push(&self, py: Python<'_>, frame: &Frame) -> PyResult<Reading> {
        unlocked(py, || {
            self.reader.get().inner.check_frame(&frame.0).map_err(exception)?;
            let mut live = self.live.lock().unwrap_or_else(|poisoned| {
                // A panic may have left the scene half updated.
                let mut live = poisoned.into_inner();
                *live = start(self.reader.get());
                self.live.clear_poison();
                live
            });
            Ok(Reading(live.push(&frame.0)))
        })
    }
}

fn start(reader: &Reader) -> blurread::LiveReader {
    blurread::LiveReader::with_frames(&reader.inner, reader.frames)
}
