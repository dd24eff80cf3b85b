//! Hands runs of consecutive frames to a thread that measures or learns.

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

    /// Returns whether anyone still listens. A burst that they have no time for is dropped.
    pub fn add(&mut self, frame: &Frame) -> bool {
        self.gathered.push(frame.clone());
        self.gathered.len() < WINDOW_FRAMES || self.flush()
    }

    pub fn flush(&mut self) -> bool {
        !matches!(self.bursts.try_send(std::mem::take(&mut self.gathered)), Err(TrySendError::Disconnected(_)))
    }
}
