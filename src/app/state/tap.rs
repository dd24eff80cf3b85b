//! Hands bursts of consecutive frames to a thread that calibrates or trains.

use crossbeam_channel::{Receiver, Sender, TrySendError, bounded};

use crate::picture::Frame;
use crate::scene::WINDOW_FRAMES;

pub struct Tap {
    bursts: Sender<Vec<Frame>>,
    gathered: Vec<Frame>,
}

impl Tap {
    /// The receiver ends when the tap is dropped.
    pub fn new() -> (Self, Receiver<Vec<Frame>>) {
        let (bursts, receiver) = bounded(1);
        (Self { bursts, gathered: Vec::new() }, receiver)
    }

    /// Adds a frame, and returns whether the receiver still exists. A burst is dropped if the receiver is busy.
    pub fn add(&mut self, frame: &Frame) -> bool {
        self.gathered.push(frame.clone());
        self.gathered.len() < WINDOW_FRAMES || self.flush()
    }

    pub fn flush(&mut self) -> bool {
        !matches!(self.bursts.try_send(std::mem::take(&mut self.gathered)), Err(TrySendError::Disconnected(_)))
    }
}
