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

type Outcome = Result<Passage, blurread::Error>;

/// What is read together, with its path: a file, a folder's film, or the frames that were added.
type Part = (Option<PathBuf>, Vec<Outcome>);

#[pyclass(frozen, module = "blurread._native")]
pub struct Recording {
    /// `None` for a file, and after the last frame.
    frames: Mutex<Option<Sender<blurread::Frame>>>,
    parts: Receiver<Vec<Part>>,
    stop: Arc<AtomicBool>,
}

#[pymethods]
impl Recording {
    /// Begins to read a file or a folder, or without one the frames that are to be added.
    #[new]
    fn new(reader: &Reader, path: Option<PathBuf>, is_film: Option<bool>) -> PyResult<Self> {
        let ((add, frames), (report, parts), stop) = (bounded(FRAMES_AHEAD), bounded(1), Arc::<AtomicBool>::default());
        let options = PassageOptions::default().with_frames(reader.frames).with_stop(Arc::clone(&stop));
        let (reader, add) = (reader.inner.clone(), path.is_none().then_some(add));
        let is_wanted = {
            let stop = Arc::clone(&stop);
            move |_: &PathBuf| !stop.load(Ordering::Relaxed)
        };
        let read = move || {
            let Some(path) = path else { return vec![(None, reader.passages_of(frames, options).collect())] };
            let paths = if path.is_dir() { reader.sources_in(&path, is_film) } else { Ok(vec![path]) };
            let part = |path: PathBuf| {
                let passages = reader.passages_with(path.clone(), options.clone());
                (Some(path), passages.map_or_else(|error| vec![Err(error)], Vec::from_iter))
            };
            match paths {
                Ok(paths) => paths.into_iter().take_while(is_wanted).map(part).collect(),
                Err(error) => vec![(None, vec![Err(error)])],
            }
        };
        let started = std::thread::Builder::new().spawn(move || _ = report.send(read()));
        started.map_err(|error| failure(format_args!("no thread could be started: {error}")))?;
        Ok(Self { frames: Mutex::new(add), parts, stop })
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

    /// Waits for the end. Gives each part's path and its passages as tuples, with the errors in their places.
    fn finish(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        self.end_frames();
        let pair = |(path, outcomes): Part| {
            let objects: PyResult<Vec<_>> = outcomes.into_iter().map(|outcome| object(py, outcome)).collect();
            (path.map(PathBuf::into_os_string), objects?).into_py_any(py)
        };
        loop {
            match py.detach(|| self.parts.recv_timeout(SIGNAL_INTERVAL)) {
                Ok(parts) => return parts.into_iter().map(pair).collect(),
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

fn object(py: Python<'_>, outcome: Outcome) -> PyResult<Py<PyAny>> {
    match outcome {
        Ok(Passage { reading, seconds, page, omissions, .. }) => {
            let (start, end) = seconds.map(|seconds| (seconds.start, seconds.end)).unzip();
            (Reading(reading), page, start, end, omissions).into_py_any(py)
        }
        Err(error) => Ok(exception(error).into_value(py).into_any()),
    }
}
