//! Rust's errors and panics as the exceptions of `blurread._errors`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use blurread::ErrorKind;
use pyo3::prelude::*;

pyo3::import_exception!(blurread._errors, Error);
pyo3::import_exception!(blurread._errors, NotFoundError);
pyo3::import_exception!(blurread._errors, BadTypeError);
pyo3::import_exception!(blurread._errors, BadValueError);

pub fn exception(error: blurread::Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::NotFound => return NotFoundError::new_err(error.to_string()),
        ErrorKind::PermissionDenied => "permission-denied",
        ErrorKind::Unsupported => "unsupported",
        ErrorKind::Invalid => "invalid",
        ErrorKind::Encrypted => "encrypted",
        ErrorKind::TooLarge => "too-large",
        ErrorKind::Unavailable => "unavailable",
        _ => "other",
    };
    Error::new_err((error.to_string(), kind))
}

pub fn bad_type(message: impl ToString) -> PyErr {
    BadTypeError::new_err(message.to_string())
}

pub fn bad_value(message: impl ToString) -> PyErr {
    BadValueError::new_err(message.to_string())
}

pub fn failure(message: impl ToString) -> PyErr {
    Error::new_err(message.to_string())
}

pub fn panicked() -> PyErr {
    failure("reading stopped unexpectedly")
}

/// Runs `work` without the interpreter's lock. PyO3 would raise a panic as a `BaseException`, which few handlers catch.
pub fn unlocked<T: Send>(py: Python<'_>, work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(panicked())))
}
