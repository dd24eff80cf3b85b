//! Reads a clip of any length, and gives each new text once.

use std::collections::VecDeque;

use super::{Insight, Motion, Reader, Reading, Settler, WINDOW_FRAMES};
use crate::picture::Frame;
use crate::timing::{Stage, timed};
use crate::track::{Step, Tracker};

/// A scene of up to this many frames is read as one window: more frames read smaller print.
const SHORT_SCENE: usize = 32;

/// Large frames are read in shorter windows, so that those waiting stay under this many pixels.
const MOST_PIXELS_WAITING: usize = 100_000_000;

/// How many earlier texts a new one is compared with.
const REMEMBERED: usize = 16;

/// Frames go in one at a time; a reading comes out when its text has gone from view.
pub struct Clip<'a> {
    reader: &'a Reader,
    window: Option<usize>,
    tracker: Tracker,
    waiting: Vec<Frame>,
    /// The frame before those waiting, if it is of the same scene.
    overlap: Option<Frame>,
    passage: Settler,
    motions: Vec<Motion>,
    given: VecDeque<Settler>,
    observe: &'a mut dyn FnMut(&Insight),
}

impl<'a> Clip<'a> {
    /// `window` is how many frames to read together, if the user has chosen. `observe` sees each window.
    pub fn new(reader: &'a Reader, window: Option<usize>, observe: &'a mut dyn FnMut(&Insight)) -> Self {
        let (tracker, passage) = (Tracker::default(), Settler::lasting());
        Self {
            reader,
            window,
            tracker,
            waiting: Vec::new(),
            overlap: None,
            passage,
            motions: Vec::new(),
            given: VecDeque::new(),
            observe,
        }
    }

    pub fn push(&mut self, frame: Frame) -> Vec<Reading> {
        let mut finished = Vec::new();
        let step = timed(Stage::Scenes, || self.tracker.step(&frame));
        if step == Step::NewScene {
            finished.extend(self.read_waiting(self.waiting.len()));
            self.overlap = None;
        }
        let room = (MOST_PIXELS_WAITING / (frame.width() * frame.height())).max(1);
        self.waiting.push(frame);
        if self.waiting.len() > self.window.unwrap_or(SHORT_SCENE).min(room) {
            finished.extend(self.read_waiting(self.window.unwrap_or(WINDOW_FRAMES).min(room)));
        }
        finished
    }

    /// The readings that remain. The last has no text if the clip ends with nothing new.
    pub fn finish(mut self) -> Vec<Reading> {
        let mut finished: Vec<Reading> = self.read_waiting(self.waiting.len()).into_iter().collect();
        finished.push(self.close_passage().unwrap_or_else(|| Reading::new(Vec::new(), self.motions)));
        finished
    }

    fn read_waiting(&mut self, count: usize) -> Option<Reading> {
        // One frame of overlap gives the shift from one window into the next.
        let overlap = self.overlap.take().filter(|_| self.window != Some(1));
        let frames: Vec<Frame> = overlap.into_iter().chain(self.waiting.drain(..count)).collect();
        self.overlap = Some(frames.last()?.clone());
        let insight = self.reader.inspect(&frames);
        (self.observe)(&insight);
        let reading = insight.reading;
        let is_new = !reading.lines.is_empty() && self.passage.familiarity(&reading) < 0.3;
        let finished = if is_new { self.close_passage() } else { None };
        if !reading.lines.is_empty() {
            self.passage.add(&reading);
        }
        self.motions.extend(&reading.frames[frames.len() - count..]);
        finished
    }

    fn close_passage(&mut self) -> Option<Reading> {
        let passage = std::mem::replace(&mut self.passage, Settler::lasting());
        let reading = Reading::new(passage.lines(), Vec::new());
        if reading.lines.is_empty() || self.given.iter().any(|given| given.familiarity(&reading) > 0.8) {
            return None;
        }
        self.given.truncate(REMEMBERED - 1);
        self.given.push_front(passage);
        Some(Reading { frames: std::mem::take(&mut self.motions), ..reading })
    }
}
