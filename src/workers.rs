//! The threads that read. Training uses rayon's global pool instead, so that reading never queues behind it.

use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

static WORKERS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| ThreadPoolBuilder::new().build().ok());

/// Runs `work` on the worker pool, or on the pool that the caller is already in.
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    match rayon::current_thread_index().is_none().then(|| WORKERS.as_ref()).flatten() {
        Some(workers) => workers.install(work),
        None => work(),
    }
}

/// Runs slow `work` on a pool of half as many threads, so that the workers stay free for what is urgent.
pub fn in_background(work: impl FnOnce() + Send) {
    static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        ThreadPoolBuilder::new().num_threads(cores.div_ceil(2)).build().ok()
    });
    match POOL.as_ref() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}
