//! Reads a clip of any length, and gives each new text once.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::{Insight, Motion, Reader, Reading, Settler, WINDOW_FRAMES};
use crate::picture::Frame;
use crate::timing::{Stage, timed};
use crate::track::movement;
use crate::workers::on_workers;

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
    /// Frames that have yet to be compared with the one before. That is done for many at once, in parallel.
    arrived: Vec<Frame>,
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
        Self {
            reader,
            window,
            arrived: Vec::new(),
            waiting: Vec::new(),
            overlap: None,
            passage: Settler::lasting(),
            motions: Vec::new(),
            given: VecDeque::new(),
            observe,
        }
    }

    pub fn push(&mut self, frame: Frame) -> Vec<Reading> {
        let batch = self.window.unwrap_or(WINDOW_FRAMES).min(room_for(&frame) / 4);
        self.arrived.push(frame);
        if self.arrived.len() < batch { Vec::new() } else { self.sort_arrived() }
    }

    /// The readings that remain. The last has no text if the clip ends with nothing new.
    pub fn finish(mut self) -> Vec<Reading> {
        let mut finished = self.sort_arrived();
        finished.extend(self.read_waiting(self.waiting.len()));
        finished.push(self.close_passage().unwrap_or_else(|| Reading::new(Vec::new(), self.motions)));
        finished
    }

    /// Moves the frames that have arrived to those waiting, and reads each scene that ends and each full window.
    fn sort_arrived(&mut self) -> Vec<Reading> {
        let (frames, mut finished) = (std::mem::take(&mut self.arrived), Vec::new());
        let last = self.waiting.last();
        let continues = |index: usize| {
            let before = index.checked_sub(1).map_or(last, |before| Some(&frames[before]));
            before.and_then(|before| movement(before, &frames[index], None)).is_some()
        };
        let continuing: Vec<bool> =
            timed(Stage::Scenes, || on_workers(|| (0..frames.len()).into_par_iter().map(continues).collect()));
        for (frame, continues) in frames.into_iter().zip(continuing) {
            if !continues {
                finished.extend(self.read_waiting(self.waiting.len()));
                self.overlap = None;
            }
            let room = room_for(&frame);
            self.waiting.push(frame);
            if self.waiting.len() > self.window.unwrap_or(SHORT_SCENE).min(room) {
                finished.extend(self.read_waiting(self.window.unwrap_or(WINDOW_FRAMES).min(room)));
            }
        }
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
        let is_new = !reading.lines.is_empty()
            && (self.passage.familiarity(&reading) < 0.3 || self.passage.is_contradicted_by(&reading));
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
        let is_repeated = |given: &Settler| given.familiarity(&reading) > 0.8 && given.has_numbers_of(&passage);
        if reading.lines.is_empty() || self.given.iter().any(is_repeated) {
            return None;
        }
        self.given.truncate(REMEMBERED - 1);
        self.given.push_front(passage);
        Some(Reading { frames: std::mem::take(&mut self.motions), ..reading })
    }
}

/// How many frames of this size may wait.
fn room_for(frame: &Frame) -> usize {
    (MOST_PIXELS_WAITING / (frame.width() * frame.height())).max(1)
}
