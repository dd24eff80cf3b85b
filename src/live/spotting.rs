//! What the tracker thread does instead when it looks for traffic signs.

use crossbeam_channel::Receiver;

use super::capture::Captured;
use super::{Event, SourceFrame};
use crate::signs::{SignModel, Spotter};

/// Runs until the source ends or nobody is listening.
pub fn run(captured: &Receiver<Captured>, model: SignModel, announce: &dyn Fn(Event) -> bool) {
    let mut spotter = Spotter::new(model);
    captured.iter().all(|item| match item {
        Captured::Frame(frame, place) => {
            let signs = spotter.step(&frame);
            announce(Event::Frame(SourceFrame { frame, place })) && announce(Event::Signs(signs))
        }
        Captured::News(news) => announce(news),
    });
}
