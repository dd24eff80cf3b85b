//! Reads a recording of any length. Frames go in one at a time, and each text comes out when another takes its place.

use std::ops::Range;

use super::inspection::Inspection;
use super::schedule::Pace;
use super::state::Scene;
use super::transcript::Transcript;
use crate::picture::Frame;
use crate::pipeline::Options;
use crate::reading::{Motion, Reading};

/// A text, and the numbers of the frames during which it was in view.
pub struct Passage {
    pub reading: Reading,
    pub frames: Range<usize>,
}

pub struct Clip<'a> {
    scene: Scene,
    transcript: Transcript,
    /// The first frame that belongs to no earlier passage, and the motion in each from there on.
    first: usize,
    motions: Vec<Motion>,
    /// The number after the last frame that showed text.
    text_end: usize,
    /// Whether any print has seemed to be in a script that only a pack could read.
    pub has_other_script: bool,
    observe: Option<&'a mut dyn FnMut(&Inspection)>,
}

impl<'a> Clip<'a> {
    /// `window` is how many frames to read together, if the user has chosen. `observe` sees each window that is read.
    pub fn new(options: &Options, window: Option<usize>, observe: Option<&'a mut dyn FnMut(&Inspection)>) -> Self {
        let scene = Scene::new(options, Pace::Recorded, window);
        Self {
            scene,
            transcript: Transcript::default(),
            first: 0,
            motions: Vec::new(),
            text_end: 0,
            has_other_script: false,
            observe,
        }
    }

    pub fn push(&mut self, frame: &Frame) -> Vec<Passage> {
        let (number, is_cut) = (self.scene.end(), self.scene.push(frame));
        self.motions.extend(self.scene.motions(number..number + 1));
        let ended = if is_cut { self.read(Some(number)) } else { None };
        let passages = ended.into_iter().chain(self.read(None)).collect();
        self.text_end = if self.scene.has_text(number) { number + 1 } else { self.text_end };
        passages
    }

    /// The passages that remain. If the clip has no text at all, there is one without.
    pub fn finish(&mut self) -> Vec<Passage> {
        let end = self.scene.end();
        self.read(Some(end)).into_iter().chain([self.close(end)]).collect()
    }

    /// Does the work that is due, and returns the passage that ends by what it finds.
    fn read(&mut self, last: Option<usize>) -> Option<Passage> {
        let (mut blocks, is_observed) = (Vec::new(), self.observe.is_some());
        self.scene
            .work(last, |block| blocks.extend((is_observed && !block.pieces.is_empty()).then_some(block)))
            .then_some(())?;
        let end = last.unwrap_or(self.scene.end());
        let span = self.scene.span(end);
        self.has_other_script |= self.scene.has_other_script();
        if let Some(observe) = self.observe.as_mut().filter(|_| !blocks.is_empty() || last.is_some()) {
            observe(&Inspection::after(&self.scene, end, blocks));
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
