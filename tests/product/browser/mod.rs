//! The source `browser`. Every server listens on the loopback address.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

#[cfg(target_os = "linux")]
mod chromium;
pub mod client;
// Only on Linux can the command's settings be moved to a scratch folder.
#[cfg(target_os = "linux")]
mod command;
#[cfg(target_os = "linux")]
mod page;
mod server;

use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Only a test that has already failed waits this long.
const PATIENCE: Duration = Duration::from_secs(240);

/// Waits for the first line that `wanted` takes.
#[track_caller]
pub fn first(lines: &mpsc::Receiver<String>, wanted: impl Fn(&str) -> bool) -> String {
    let deadline = Instant::now() + PATIENCE;
    let next = || lines.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok();
    std::iter::from_fn(next).find(|line| wanted(line)).expect("it never came")
}

#[track_caller]
fn eventually(what: &str, mut is_so: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < PATIENCE, "never true: {what}");
        std::thread::sleep(Duration::from_millis(30));
    }
}
