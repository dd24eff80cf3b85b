//! The threads that read. Training uses rayon's global pool instead, so that reading never queues behind it.

use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

static WORKERS: PerProcess<Option<ThreadPool>> = PerProcess::new();

/// Runs `work` on the worker pool, or on the pool that the caller is already in.
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let workers = || WORKERS.get_or_init(|| ThreadPoolBuilder::new().build().ok()).as_ref();
    match rayon::current_thread_index().is_none().then(workers).flatten() {
        Some(workers) => workers.install(work),
        None => work(),
    }
}

/// Runs slow `work` on a pool of half as many threads, so that the workers stay free for what is urgent.
pub fn in_background(work: impl FnOnce() + Send) {
    static POOL: PerProcess<Option<ThreadPool>> = PerProcess::new();
    let start = || {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        ThreadPoolBuilder::new().num_threads(cores.div_ceil(2)).build().ok()
    };
    match POOL.get_or_init(start) {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// Waits for each worker's present job. One may still be unpacking a model after the call that needed it has
/// returned, and a child that is forked meanwhile would wait for that model for ever.
pub fn wait_for_workers() {
    if let Some(workers) = WORKERS.get().and_then(Option::as_ref) {
        workers.broadcast(|_| ());
    }
}

/// A lazy value that is made again in the child of a `fork`, which inherits a pool but not its threads.
///
/// It is a list that only grows, with a link for each generation, so there is no lock that a fork could leave held.
pub struct PerProcess<T>(OnceLock<Box<Generation<T>>>);

struct Generation<T> {
    process: u32,
    value: T,
    next: PerProcess<T>,
}

impl<T> PerProcess<T> {
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        let process = std::process::id();
        let vacant = match self.latest() {
            Some(latest) if latest.process == process => return &latest.value,
            Some(latest) => &latest.next,
            None => self,
        };
        &vacant.0.get_or_init(|| Box::new(Generation { process, value: make(), next: Self::new() })).value
    }

    fn get(&self) -> Option<&T> {
        self.latest().filter(|latest| latest.process == std::process::id()).map(|latest| &latest.value)
    }

    fn latest(&self) -> Option<&Generation<T>> {
        std::iter::successors(self.0.get(), |generation| generation.next.0.get()).last().map(Box::as_ref)
    }
}
