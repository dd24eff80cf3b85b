//! One line of a track: its observations, its current text, and whether recent frames confirm that text.

use std::ops::Range;

use super::contradiction::{LARGE_CAPITAL, SINGLE_FRAME_CAPITAL, Sensitivity, contradict, differ_beyond_misreading};
use super::evidence::{Change, Evidence};
use super::observation::Observation;
use super::persistence::Persistence;
use super::word::{LEGIBLE_CONFIDENCE, Word, characters, have_moved, joined, mean_confidence, similarity};
use crate::picture::{Affine, Point, Rect};
use crate::reading::Line;
use crate::recognize::NetworkReader;

/// An observation confirms the current text if their [`similarity`] is at least this.
const MIN_SIMILARITY: f32 = 0.5;

/// An observation with less than this share of the strongest one's weight can confirm the text, but does not vote.
const MIN_RELATIVE_WEIGHT: f32 = 0.12;

/// Frames for which a line that is legible in one frame may be missing before it counts as gone.
const MAX_MISSING_FRAMES: usize = 3;
/// The same for a line that needs several frames.
const MAX_MISSING_FRAMES_IF_FUSED: usize = 15;

/// A word's displayed box moves only when its position changes by this many capitals, which suppresses jitter.
const MAX_JITTER: f32 = 0.15;

pub struct TrackedLine {
    /// Identifies this text at this position. It changes when the text changes.
    pub id: usize,
    /// The id of the first text at this position. All its successors have the same line coordinates.
    pub lineage: usize,
    /// The map from line coordinates to the track's canvas.
    pub to_canvas: Affine,
    pub evidence: Evidence,
    /// The result of the vote in `evidence`. Never empty.
    pub words: Vec<Word>,
    /// The words as they were last displayed, kept for their boxes.
    shown: Vec<Word>,
    pub status: Status,
    /// From the first frame with this text to the last frame that confirmed it.
    pub frames: Range<usize>,
    /// The number of observations that have confirmed this text.
    pub confirmations: usize,
    /// The number of observations that the line has received.
    pub revision: usize,
    /// The frame at which this text replaced another, or zero. Observations from earlier frames are ignored.
    pub changed_at: usize,
    /// One past the last frame in which the line was looked for.
    pub looked_until: usize,
    /// One past the last frame in which the pack looked for it.
    pub pack_looked_until: Option<usize>,
    /// Whether only the pack has been able to read it.
    pub needs_pack: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// The newest observation confirmed the text.
    Confirmed,
    /// A change is suspected, starting at this frame.
    Disputed(usize),
    /// No similar text could be read from this frame on.
    Missing(usize),
    /// Missing since this frame, and for too long to be displayed. Its position is still read.
    Gone(usize),
}

impl Status {
    /// The frame since which the text has been contradicted or not found, while that is unsettled.
    pub fn doubted_since(self) -> Option<usize> {
        match self {
            Self::Disputed(frame) | Self::Missing(frame) => Some(frame),
            Self::Confirmed | Self::Gone(_) => None,
        }
    }
}

impl TrackedLine {
    pub fn new(id: usize, to_canvas: Affine, first: Observation, by_pack: bool) -> Self {
        let (frames, mut evidence) = (first.frames().clone(), Evidence::default());
        evidence.add(first, &mut [], false);
        Self {
            id,
            lineage: id,
            to_canvas,
            words: evidence.verdict(Persistence::VIDEO).0,
            shown: Vec::new(),
            evidence,
            status: Status::Confirmed,
            confirmations: 1,
            revision: 0,
            changed_at: 0,
            looked_until: frames.end,
            pack_looked_until: by_pack.then_some(frames.end),
            needs_pack: by_pack,
            frames,
        }
    }

    /// The line's text, with its boxes on the track's canvas.
    pub fn line(&self) -> Option<Line> {
        joined(&self.words, self.to_canvas)
    }

    /// The bounding box of the line, one capital high, on the track's canvas.
    pub fn bounds(&self) -> Rect {
        let middles = Rect::around(characters(&self.words).map(|character| Point::mean(character.quad)));
        middles.grown(0.5, 0.5).mapped(self.to_canvas)
    }

    pub fn is_gone(&self) -> bool {
        matches!(self.status, Status::Gone(_))
    }

    pub fn has_foreign_script(&self) -> bool {
        characters(&self.words).any(|character| character.text.is_alphabetic() && !NetworkReader::knows(character.text))
    }

    /// Whether one frame is enough to read the line.
    pub fn reads_in_one_frame(&self) -> bool {
        let is_legible =
            mean_confidence(&self.words) > LEGIBLE_CONFIDENCE || matches!(self.status, Status::Disputed(_));
        self.is_large() || self.capital() >= SINGLE_FRAME_CAPITAL && is_legible
    }

    /// Whether the print is so large that fusing frames adds nothing.
    pub fn is_large(&self) -> bool {
        self.capital() >= LARGE_CAPITAL
    }

    /// The height of a capital, in frame pixels.
    fn capital(&self) -> f32 {
        self.evidence.newest().map_or(0.0, Observation::capital)
    }

    /// Adds an observation, repeats the vote, and updates the text and the status. A new text gets `next_id`. For
    /// `supersedes`, see [`Evidence::add`].
    pub fn observe(&mut self, new: Observation, supersedes: bool, persistence: Persistence, next_id: usize) {
        let frames = new.frames().clone();
        // A window that spans a change has fused two different texts.
        let is_mixed = matches!(self.status, Status::Disputed(frame) | Status::Gone(frame) if frames.start < frame && frame < frames.end && new.saw_jump());
        if frames.start < self.changed_at || is_mixed {
            return;
        }
        self.revision += 1;
        let is_alike = similarity(&new.words, &self.words) >= MIN_SIMILARITY;
        if self.is_gone() && frames.end <= self.frames.end {
            return;
        } else if self.is_gone() {
            // A line that returns gets a new id, and keeps its old observations only if the text may be the same.
            self.begin(next_id, frames.start);
            self.status = Status::Confirmed;
            if differ_beyond_misreading(&self.words, &new.words) || !is_alike {
                (self.evidence, self.words) = (Evidence::default(), new.words.clone());
            }
        }
        if new.weight < MIN_RELATIVE_WEIGHT * self.evidence.strength() {
            return if is_alike { self.confirm(frames.end) } else { self.miss(frames) };
        }
        let has_moved =
            self.evidence.newest().is_some_and(|last| have_moved(last.conditions.to_frame, new.conditions.to_frame));
        let own = new.words.clone();
        self.shown = self.steadied_words();
        self.evidence.add(new, &mut self.words, supersedes);
        let (mut words, change) = self.evidence.verdict(persistence);
        match change {
            Change::Suspected(frame) => return self.status = Status::Disputed(frame),
            Change::Certain(frame) => {
                self.evidence.forget_before(frame);
                self.begin(next_id, frame);
                (words, self.changed_at, self.confirmations) =
                    (self.evidence.verdict(persistence).0, frame, self.evidence.count() - 1);
            }
            // The vote has flipped without a change point, because the old text's observations were weak or dropped.
            Change::None if contradict(&self.words, &words, Sensitivity::of(self.capital(), false), has_moved) => {
                self.changed_at = if let Status::Disputed(frame) = self.status { frame } else { frames.start };
                self.begin(next_id, self.changed_at);
            }
            Change::None => {}
        }
        if words.is_empty() || !is_alike && similarity(&own, &words) < MIN_SIMILARITY {
            return self.miss(frames);
        }
        (self.words, self.status) = (words, Status::Confirmed);
        self.confirm(
            self.evidence.newest().filter(|_| change != Change::None).map_or(frames.end, |it| it.frames().end),
        );
    }

    /// The words, each with its previous boxes if it has hardly moved. Every observation places them slightly
    /// differently.
    fn steadied_words(&self) -> Vec<Word> {
        let mut words = self.words.clone();
        for word in &mut words {
            let has_stayed = |old: &&Word| {
                old.is_spelled_as(word) && (old.core().centre() - word.core().centre()).length() < MAX_JITTER
            };
            if let Some(old) = self.shown.iter().find(has_stayed) {
                word.characters.iter_mut().zip(&old.characters).for_each(|(new, old)| new.quad = old.quad);
            }
        }
        words
    }

    /// The words to display. During a suspected change, those that the newest observation lacks are at most half sure.
    pub fn shown_words(&self) -> Vec<Word> {
        let mut words = self.steadied_words();
        if let Some(newest) = self.evidence.newest().filter(|_| matches!(self.status, Status::Disputed(_))) {
            let is_disputed = |word: &&mut Word| newest.words.iter().all(|other| !other.is_spelled_as(word));
            let characters = words.iter_mut().filter(is_disputed).flat_map(|word| &mut word.characters);
            characters.for_each(|character| character.confidence = character.confidence.min(0.5));
        }
        words
    }

    /// Records that the line was looked for in these frames, and no similar text was read.
    pub fn miss(&mut self, frames: Range<usize>) {
        let max_missing = if self.reads_in_one_frame() { MAX_MISSING_FRAMES } else { MAX_MISSING_FRAMES_IF_FUSED };
        self.status = match self.status {
            _ if frames.end < self.frames.end => self.status,
            Status::Gone(since) => Status::Gone(since),
            Status::Missing(since) if frames.end >= since + max_missing => Status::Gone(since),
            Status::Missing(since) => Status::Missing(since),
            Status::Confirmed | Status::Disputed(_) => Status::Missing(frames.start.max(self.frames.end)),
        };
    }

    fn confirm(&mut self, end: usize) {
        // An observation too weak to vote cannot rule out a suspected change.
        if !matches!(self.status, Status::Disputed(_)) {
            self.confirmations += usize::from(end > self.frames.end);
            (self.status, self.frames.end) = (Status::Confirmed, self.frames.end.max(end));
        }
    }

    /// Starts a new text at this position.
    fn begin(&mut self, id: usize, frame: usize) {
        (self.id, self.frames, self.confirmations, self.pack_looked_until) = (id, frame..frame, 0, None);
    }
}
