//! The user's options, with their files opened.

use std::ffi::OsString;
use std::path::PathBuf;

use blurread::{Field, Method, Model, Profile};
use pyo3::prelude::*;

use crate::error::{bad_value, exception, unlocked};
use crate::pixels::Frame;

#[pyclass(frozen, module = "blurread._native")]
pub struct Pack(blurread::Pack);

#[pymethods]
impl Pack {
    #[staticmethod]
    fn find(py: Python<'_>, name: Option<OsString>) -> PyResult<Option<Self>> {
        unlocked(py, || Ok(blurread::Pack::find(name.as_deref()).map_err(exception)?.map(Self)))
    }
}

/// The attributes of `blurread._options.Choices`.
#[derive(FromPyObject)]
struct Choices {
    method: String,
    models: Vec<PathBuf>,
    pack: Option<Py<Pack>>,
    profile: Option<PathBuf>,
    only: String,
    region: Option<[u32; 4]>,
    field_file: Option<PathBuf>,
    fields: Vec<String>,
    frames: usize,
}

#[pyclass(frozen, module = "blurread._native")]
pub struct Reader {
    pub inner: blurread::Reader,
    /// How many frames are read together, or 0 for the usual.
    pub frames: usize,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, choices: Choices) -> PyResult<Self> {
        let method = match choices.method.as_str() {
            "auto" => Method::Auto,
            "network" => Method::Network,
            "two-step" => Method::TwoStep,
            "subspace" => Method::Subspace,
            "syntactic" => Method::Syntactic,
            other => {
                let expected = "auto, network, two-step, subspace or syntactic";
                return Err(bad_value(format_args!("reader: expected {expected}, not {other:?}")));
            }
        };
        unlocked(py, || Ok(Self { inner: choices.open(method).map_err(exception)?, frames: choices.frames }))
    }

    fn is_film(&self, py: Python<'_>, pictures: Vec<Py<Frame>>) -> PyResult<bool> {
        let pictures: Vec<blurread::Frame> = pictures.iter().map(|picture| picture.get().0.clone()).collect();
        unlocked(py, || Ok(self.inner.is_film(&pictures)))
    }
}

impl Choices {
    fn open(&self, method: Method) -> Result<blurread::Reader, blurread::Error> {
        let mut reader = blurread::Reader::new().with_method(method).with_only(&self.only);
        for path in &self.models {
            reader = reader.with_model(Model::load(path)?);
        }
        if let Some(pack) = &self.pack {
            reader = reader.with_pack(pack.get().0.clone());
        }
        if let Some(path) = &self.profile {
            reader = reader.with_profile(&Profile::load(path)?);
        }
        if let Some([x, y, width, height]) = self.region {
            reader = reader.with_region(x, y, width, height);
        }
        if let Some(path) = &self.field_file {
            reader = reader.with_fields(Field::load_all(path)?)?;
        }
        for typed in &self.fields {
            reader = reader.with_fields([typed.parse()?])?;
        }
        reader.check().map(|()| reader)
    }
}
