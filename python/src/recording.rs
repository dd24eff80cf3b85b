//! A file or a run of frames, read on a thread of its own while the caller's attends to signals.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use blurread::{Passage, PassageOptions};
use crossbeam_channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender, bounded};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::SIGNAL_INTERVAL;
use crate::error::{exception, failure, panicked};
use crate::pixels::Frame;
use crate::reader::Reader;
use crate::reading::Reading;

/// Frames that are copied ahead of the reading. The scene takes a few at a time.
const FRAMES_AHEAD: usize = 4;

type Outcomes = Vec<Result<Passage, blurread::Error>>;

#[pyclass(frozen, module = "blurread._native")]
pub struct Recording {
    /// `None` for a file, and after the last frame.
    frames: Mutex<Option<Sender<blurread::Frame>>>,
    outcomes: Receiver<Outcomes>,
    stop: Arc<AtomicBool>,
}

#[pymethods]
impl Recording {
    /// Begins to read a file, or without one the frames that are to be added.
    #[new]
    fn new(reader: &Reader, path: Option<PathBuf>) -> PyResult<Self> {
        let ((add, frames), (report, outcomes), stop) = (bounded(FRAMES_AHEAD), bounded(1), Arc::default());
        let options = PassageOptions::default().with_frames(reader.frames).with_stop(Arc::clone(&stop));
        let (reader, add) = (reader.inner.clone(), path.is_none().then_some(add));
        let read = move || match path {
            Some(path) => reader.passages_with(path, options).map_or_else(|error| vec![Err(error)], Vec::from_iter),
            None => reader.passages_of(frames, options).collect(),
        };
        let started = std::thread::Builder::new().spawn(move || _ = report.send(read()));
        started.map_err(|error| failure(format_args!("no thread could be started: {error}")))?;
        Ok(Self { frames: Mutex::new(add), outcomes, stop })
    }

    /// Returns whether more frames are wanted.
    fn add(&self, py: Python<'_>, frame: &Frame) -> PyResult<bool> {
        let Some(frames) = self.frames.lock().unwrap_or_else(PoisonError::into_inner).clone() else { return Ok(false) };
        loop {
            py.check_signals()?;
            match py.detach(|| frames.send_timeout(frame.0.clone(), SIGNAL_INTERVAL)) {
                Err(SendTimeoutError::Timeout(_)) => {}
                sent => return Ok(sent.is_ok()),
            }
        }
    }

    /// Waits for the end. Gives each passage as a tuple, with the errors in their places among them.
    fn finish(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        self.end_frames();
        loop {
            match py.detach(|| self.outcomes.recv_timeout(SIGNAL_INTERVAL)) {
                Ok(outcomes) => return outcomes.into_iter().map(|outcome| object(py, outcome)).collect(),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Err(panicked()),
            }
        }
    }

    /// Has the thread end before its next frame, without waiting for that.
    fn cancel(&self) {
        self.stop.store(true, Ordering::Relaxed);
        self.end_frames();
    }
}

impl Recording {
    fn end_frames(&self) {
        *self.frames.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

fn object(py: Python<'_>, outcome: Result<Passage, blurread::Error>) -> PyResult<Py<PyAny>> {
    match outcome {
        Ok(Passage { reading, seconds, page, omissions, .. }) => {
            let (start, end) = seconds.map(|seconds| (seconds.start, seconds.end)).unzip();
            (Reading(reading), page, start, end, omissions).into_py_any(py)
        }
        Err(error) => Ok(exception(error).into_value(py).into_any()),
    }
}
