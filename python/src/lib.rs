//! `blurread._native`: the library's calls, made without the interpreter's lock.
//!
//! Arguments are checked, and results dressed, by the Python modules beside it. `_native.pyi` has the types.

mod arrow;
mod error;
mod live;
mod pixels;
mod reader;
mod reading;
mod recording;
mod watch;

use std::time::Duration;

// Only Rust's allocations go through it. See the command's `main.rs` for what it saves.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The longest wait before Python's signal handlers may run, and so the delay of Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        live::LiveReader,
        pixels::Frame,
        reader::{Pack, Reader},
        reading::Reading,
        recording::Recording,
        watch::Watch,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn wait_for_workers() {
        blurread::wait_for_workers();
    }

    #[pyfunction]
    fn accept_any_certificate() {
        blurread::accept_any_certificate();
    }

    #[pyfunction]
    fn listen_on(address: &str) -> PyResult<()> {
        let refusal = |_| crate::error::bad_value("listen: expected ADDRESS:PORT, such as 127.0.0.1:28443");
        address.parse().map(blurread::listen_on).map_err(refusal)
    }
}
