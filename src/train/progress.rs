//! Telling how far training has come, and being told to stop.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub stage: &'static str,
    pub done: usize,
    pub total: usize,
}

/// Hears of each step, from any thread, and says whether to go on.
pub type OnProgress<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// An [`OnProgress`] for training that nobody watches.
pub fn ignore_progress(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Does `total` pieces of work in parallel.
pub fn each<T: Send>(
    stage: &'static str,
    total: usize,
    report: OnProgress,
    work: impl Fn(usize) -> T + Sync,
) -> Result<Vec<T>, String> {
    let done = AtomicUsize::new(0);
    let counted = |index: usize| {
        let result = work(index);
        tell(report, Progress { stage, done: done.fetch_add(1, Ordering::Relaxed) + 1, total }).map(|()| result)
    };
    (0..total).into_par_iter().map(counted).collect()
}

/// Does `total` pieces of work one at a time.
pub fn each_in_turn<T>(
    stage: &'static str,
    total: usize,
    report: OnProgress,
    work: impl Fn(usize) -> T,
) -> Result<Vec<T>, String> {
    let counted = |index: usize| {
        let result = work(index);
        tell(report, Progress { stage, done: index + 1, total }).map(|()| result)
    };
    (0..total).map(counted).collect()
}

fn tell(report: OnProgress, progress: Progress) -> Result<(), String> {
    match report(progress) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err("training was cancelled".to_string()),
    }
}
