//! A running source, waited for in short turns so that signals are attended to.
//!
//! A camera's driver runs in this process. Only the command starts a copy of itself for that.

use std::ffi::OsString;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::UNIX_EPOCH;

use blurread::WatchOptions;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::SIGNAL_INTERVAL;
use crate::error::{exception, failure, unlocked};
use crate::reader::Reader;
use crate::reading::Reading;

#[pyclass(frozen, module = "blurread._native")]
pub struct Watch {
    /// `None` once it is closed. It is locked only without the interpreter's lock, so the two cannot deadlock.
    state: Mutex<Option<State>>,
    /// The only process that has its threads.
    process: u32,
    #[pyo3(get)]
    url: Option<String>,
}

struct State {
    watch: blurread::Watch,
    /// Until the regions have been checked against the first frame. A phone that is turned must not end the run.
    unchecked: Option<blurread::Reader>,
}

enum Item {
    /// With its frame's number, the seconds into a recording, and the Unix time of a live frame.
    Reading(Reading, Option<usize>, Option<f64>, Option<f64>),
    /// An error after which the source goes on.
    Trouble(PyErr),
    End,
}

#[pymethods]
impl Watch {
    #[new]
    fn new(py: Python<'_>, reader: &Reader, source: OsString) -> PyResult<Self> {
        unlocked(py, || {
            let options = WatchOptions::default().with_frames(reader.frames);
            let mut watch = blurread::Watch::open_with(source, reader.inner.clone(), options);
            if let Some(Err(error)) = (!watch.is_running()).then(|| watch.next()).flatten() {
                return Err(exception(error));
            }
            let url = watch.browser_url().map(String::from);
            let state = Mutex::new(Some(State { watch, unchecked: Some(reader.inner.clone()) }));
            Ok(Self { state, process: std::process::id(), url })
        })
    }

    /// A reading as a tuple, an error after which it goes on, or `None` at the end. One that ends it is raised.
    fn next(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        if self.is_inherited() {
            return Err(failure("a watch cannot be used in a forked process; call watch() there"));
        }
        loop {
            py.check_signals()?;
            match unlocked(py, || self.state().as_mut().map_or(Ok(Some(Item::End)), State::poll))? {
                Some(Item::Reading(reading, frame, seconds, taken)) => {
                    return (reading, frame, seconds, taken).into_py_any(py);
                }
                Some(Item::Trouble(error)) => return Ok(error.into_value(py).into_any()),
                Some(Item::End) => return Ok(py.None()),
                None => {}
            }
        }
    }

    fn close(&self, py: Python<'_>) {
        if !self.is_inherited() {
            py.detach(|| *self.state() = None);
        }
    }
}

impl Watch {
    fn state(&self) -> MutexGuard<'_, Option<State>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        // Closing it would wait for threads that the child of a fork does not have.
        if self.is_inherited() {
            std::mem::forget(std::mem::take(&mut self.state));
        }
    }
}

impl State {
    /// `None` if nothing has come yet.
    fn poll(&mut self) -> PyResult<Option<Item>> {
        let reading = match self.watch.next_within(SIGNAL_INTERVAL) {
            Poll::Pending => return Ok(None),
            Poll::Ready(None) => return Ok(Some(Item::End)),
            Poll::Ready(Some(Err(error))) if self.watch.is_running() => {
                return Ok(Some(Item::Trouble(exception(error))));
            }
            Poll::Ready(Some(reading)) => Reading(reading.map_err(exception)?),
        };
        let Some(latest) = self.watch.latest_frame() else { return Ok(Some(Item::Reading(reading, None, None, None))) };
        if let Some(reader) = self.unchecked.take() {
            reader.check_frame(&latest.frame).map_err(exception)?;
        }
        let taken = latest.taken.map(|taken| taken.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64());
        Ok(Some(Item::Reading(reading, Some(latest.number), latest.seconds, taken)))
    }
}
