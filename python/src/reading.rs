//! A reading whose parts cross into Python only when they are asked for. Objects for each character of a page would
//! take longer to make than the page takes to follow.

use pyo3::prelude::*;

use crate::error::failure;

#[pyclass(frozen, module = "blurread._native")]
pub struct Reading(pub blurread::Reading);

#[pymethods]
impl Reading {
    #[getter]
    fn text(&self) -> &str {
        &self.0.text
    }

    /// One member of the command's JSON object, so that the names and the numbers are the command's.
    fn json(&self, member: &str) -> PyResult<String> {
        match member {
            "lines" => serde_json::to_string(&self.0.lines),
            "frames" => serde_json::to_string(&self.0.frames),
            "fields" => serde_json::to_string(&self.0.fields),
            other => return Err(failure(format_args!("a reading has no {other}"))),
        }
        .map_err(failure)
    }
}
