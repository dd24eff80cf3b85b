//! An ONNX network run by rten: a picture of three channels goes in, and one tensor comes out.
//!
//! rten cannot be lent a rayon pool, so networks run on its own, which has a thread for each physical core.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use rten::{Dimension, Model, ModelOptions, RunOptions, ThreadPool, Value};

use crate::error::{About, Error, Result};
use crate::workers::PerProcess;

/// Whether this build can run networks.
pub const AVAILABLE: Result<(), &str> = Ok(());

pub struct Network {
    path: PathBuf,
    model: Model,
}

impl Network {
    pub fn open(path: &Path) -> Result<Self> {
        // The optimiser runs only on rten's own pool.
        let optimises = replacement_pool().is_none();
        let model = guarded(|| Ok(ModelOptions::with_all_ops().enable_optimization(optimises).load_file(path)?))
            .map_err(|cause| format!("it is not an ONNX network that can be run ({cause})"))
            .about(path)?;
        Ok(Self { path: path.into(), model })
    }

    pub fn metadata(&self, name: &str) -> Option<&str> {
        self.model.metadata().get(name)
    }

    /// The height of the input, if the network takes only one.
    pub fn fixed_height(&self) -> Option<usize> {
        match self.model.input_shape(0)?.get(2)? {
            Dimension::Fixed(height) => Some(*height),
            Dimension::Symbolic(_) => None,
        }
    }

    /// The shape and the values of the output, which must have `N` dimensions. `channels` holds three planes.
    pub fn run<const N: usize>(
        &self,
        (width, height): (usize, usize),
        channels: Vec<f32>,
    ) -> Result<([usize; N], Vec<f32>)> {
        let output = guarded(|| {
            let input = Value::from_shape([1, 3, height, width], channels)?;
            let options = RunOptions::default().with_thread_pool(replacement_pool().cloned());
            Ok(self.model.run_one(input.into(), Some(options))?.into_shape_vec()?)
        });
        output.map_err(|cause| self.fault(format_args!("it does not run as PP-OCR's network of this name ({cause})")))
    }

    /// An error that names the network's file.
    pub fn fault(&self, cause: impl Display) -> Error {
        Error::new(self.path.display(), cause)
    }
}

/// Runs `work` where networks run, so that its parallel parts share their threads.
pub fn on_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    replacement_pool().map_or_else(|| rten::thread_pool(), Arc::as_ref).run(work)
}

/// A pool for the child of a `fork`, in which rten's own has no threads. Elsewhere there is none.
fn replacement_pool() -> Option<&'static Arc<ThreadPool>> {
    static FIRST_USER: LazyLock<u32> = LazyLock::new(std::process::id);
    static POOL: PerProcess<Arc<ThreadPool>> = PerProcess::new();
    let start = || Arc::new(ThreadPool::with_num_threads(std::thread::available_parallelism().map_or(1, usize::from)));
    (*FIRST_USER != std::process::id()).then(|| POOL.get_or_init(start))
}

/// The file is the user's, and rten may panic on a malformed one.
fn guarded<T>(work: impl FnOnce() -> Result<T, Box<dyn std::error::Error>>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| "it is malformed")?.map_err(|cause| cause.to_string())
}
