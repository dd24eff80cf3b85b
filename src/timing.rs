//! How long each stage has taken since the process began.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub enum Stage {
    Load,
    Decode,
    Scenes,
    Survey,
    Follow,
    Fuse,
    Trace,
    Recognize,
    Retry,
    Pack,
}

const NAMES: [&str; 10] =
    ["load", "decode", "scenes", "survey", "follow", "fuse", "trace", "recognize", "retry", "pack"];

static NANOSECONDS: [AtomicU64; NAMES.len()] = [const { AtomicU64::new(0) }; NAMES.len()];

/// Does `work`, and adds the time that passes to a stage's.
pub fn timed<T>(stage: Stage, work: impl FnOnce() -> T) -> T {
    let (began, result) = (Instant::now(), work());
    NANOSECONDS[stage as usize].fetch_add(began.elapsed().as_nanos() as u64, Ordering::Relaxed);
    result
}

/// Each stage's name and time. Stages that ran side by side both count that time.
pub fn totals() -> impl Iterator<Item = (&'static str, Duration)> {
    NAMES.into_iter().zip(NANOSECONDS.iter().map(|total| Duration::from_nanos(total.load(Ordering::Relaxed))))
}
