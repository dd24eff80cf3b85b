//! Reads a recording of any length. Frames go in one at a time, and each text comes out when another takes its place.
//!
//! A long one is read in rounds: while the workers do all the jobs that are due, the next few frames are followed. The
//! results are taken in after a fixed number of frames, so they do not depend on which is done first.

use std::collections::VecDeque;
use std::ops::Range;

use super::inspection::Inspection;
use super::job::Job;
use super::schedule::Pace;
use super::state::Scene;
use super::transcript::Transcript;
use crate::picture::Frame;
use crate::pipeline::{BlockReading, Options};
use crate::reading::{Motion, Reading};
use crate::workers::on_workers;

/// A text, and the numbers of the frames during which it was in view.
pub struct Passage {
    pub reading: Reading,
    pub frames: Range<usize>,
}

pub struct Clip<'a> {
    scene: Scene,
    /// Frames for the next round.
    waiting: VecDeque<Frame>,
    transcript: Transcript,
    /// The first frame that belongs to no earlier passage, and the motion in each from there on.
    first: usize,
    motions: Vec<Motion>,
    /// The number after the last frame that showed text.
    text_end: usize,
    /// Whether any print has seemed to be in a script that only a pack could read.
    pub has_other_script: bool,
    observe: Option<&'a mut dyn FnMut(Inspection)>,
}

impl<'a> Clip<'a> {
    /// `window` is how many frames to read together, if the user has chosen. `observe` sees each window that is read.
    pub fn new(options: &Options, window: Option<usize>, observe: Option<&'a mut dyn FnMut(Inspection)>) -> Self {
        let scene = Scene::new(options, Pace::Recorded, window);
        Self {
            scene,
            waiting: VecDeque::new(),
            transcript: Transcript::default(),
            first: 0,
            motions: Vec::new(),
            text_end: 0,
            has_other_script: false,
            observe,
        }
    }

    pub fn push(&mut self, frame: &Frame) -> Vec<Passage> {
        self.waiting.push_back(frame.clone());
        let mut passages = Vec::new();
        while self.waiting.len() >= self.scene.frames_to_a_round().max(1) {
            passages.extend(self.round());
        }
        passages
    }

    /// The passages that remain. If the clip has no text at all, there is one without.
    pub fn finish(&mut self) -> Vec<Passage> {
        let mut passages = Vec::new();
        while !self.waiting.is_empty() {
            passages.extend(self.round());
        }
        let end = self.scene.end();
        passages.extend(self.read(Some(end), None));
        passages.push(self.close(end));
        passages
    }

    /// Follows the next frames, as far as a cut, and returns the passages that end meanwhile.
    fn round(&mut self) -> Vec<Passage> {
        let (first, count) = (self.scene.end(), self.scene.frames_to_a_round());
        let jobs = if count > 0 { self.scene.round() } else { Vec::new() };
        let mut frames = std::iter::from_fn(|| self.waiting.pop_front()).take(count.max(1));
        let follow = || frames.any(|frame| self.scene.push(&frame));
        let (is_cut, done) = on_workers(|| rayon::join(follow, || Job::run_all(jobs)));
        let end = self.scene.end();
        self.motions.extend(self.scene.motions(first..end));

        let mut blocks =
            (!done.is_empty()).then(|| done.into_iter().filter_map(|done| self.scene.take_in(done)).collect());
        let ended = if is_cut { self.read(Some(end - 1), blocks.take()) } else { None };
        let next = match blocks {
            Some(blocks) => self.transcribe(None, blocks),
            None if count == 0 => self.read(None, None),
            None => None,
        };
        self.text_end = (first..end).rfind(|&number| self.scene.has_text(number)).map_or(self.text_end, |at| at + 1);
        ended.into_iter().chain(next).collect()
    }

    /// Does the work that is due, and returns the passage that ends by what it finds, or by the `blocks` just read.
    fn read(&mut self, last: Option<usize>, blocks: Option<Vec<BlockReading>>) -> Option<Passage> {
        let (has_news, mut blocks, is_observed) =
            (blocks.is_some(), blocks.unwrap_or_default(), self.observe.is_some());
        let has_worked = self.scene.work(last, |block| blocks.extend(is_observed.then_some(block)));
        (has_news || has_worked).then(|| self.transcribe(last, blocks))?
    }

    fn transcribe(&mut self, last: Option<usize>, mut blocks: Vec<BlockReading>) -> Option<Passage> {
        blocks.retain(|block| !block.pieces.is_empty());
        let end = last.unwrap_or(self.scene.end());
        let span = self.scene.span(end);
        self.has_other_script |= self.scene.has_other_script();
        if let Some(observe) = self.observe.as_mut().filter(|_| !blocks.is_empty() || last.is_some()) {
            observe(Inspection::after(&self.scene, end, blocks));
        }
        let open = span.start.max(self.first)..end;
        for (kept, motion) in self.motions[open.start - self.first..].iter_mut().zip(self.scene.motions(open.clone())) {
            *kept = Motion { shift: motion.shift.or(kept.shift), blur: motion.blur.or(kept.blur) };
        }
        let mut rows = self.scene.rows(open);
        // In a long film there is time to read a doubtful line twice, and many chances to invent one.
        rows.iter_mut().for_each(|row| row.is_confirmed |= self.scene.is_short_shot(end));
        let ended = self.transcript.break_at(&rows).map(|frame| self.close(frame.max(self.first)));
        rows.retain(|row| row.frames.end > self.first);
        self.text_end = rows.iter().map(|row| row.frames.end).fold(self.text_end, usize::max);
        self.transcript.add(rows);
        ended.filter(|passage| !passage.reading.lines.is_empty())
    }

    /// Ends the passage before frame `end`.
    fn close(&mut self, end: usize) -> Passage {
        let transcript = std::mem::take(&mut self.transcript);
        let frames = transcript.start().map_or(self.first..end, |start| {
            let start = start.max(self.first);
            start..self.text_end.min(end).max(start + 1)
        });
        let lines = transcript.into_lines();
        // The motions of frames without text go with the next passage.
        let end = if lines.is_empty() && end < self.scene.end() { self.first } else { end };
        let motions = self.motions.drain(..end - self.first).collect();
        self.first = end;
        Passage { reading: Reading::new(lines, motions), frames }
    }
}
