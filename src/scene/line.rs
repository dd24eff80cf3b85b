//! One line of a track: its evidence, its text, and how recently the frames have borne that out.

use std::ops::Range;

use super::contradiction::{CLEAR_CAPITAL, LARGE_CAPITAL, Sensitivity, contradict, differ};
use super::evidence::{Change, Evidence};
use super::observation::Observation;
use super::word::{LEGIBLE, Word, characters, have_moved, joined, mean_confidence, similarity};
use crate::picture::{Affine, Point, Rect};
use crate::reading::Line;
use crate::recognize::NetworkReader;

/// An observation bears a text out if their [`similarity`] is at least this.
const MIN_SIMILARITY: f32 = 0.5;

/// An observation with less than this share of the strongest one's weight can bear the text out, but has no vote.
const MIN_RELATIVE_WEIGHT: f32 = 0.12;

/// For how many frames a line may be missed before it has gone: one that single frames show, and any other.
const CLEAR_PATIENCE: usize = 3;
const FAINT_PATIENCE: usize = 15;

/// A word's box stays where it is until its observations place it this many capitals away.
const MAX_JITTER: f32 = 0.15;

pub struct TrackedLine {
    /// It stays the same for as long as this text stays in this place.
    pub id: usize,
    /// That of the first text in this place. All that follow it have the same line coordinates.
    pub lineage: usize,
    /// From line coordinates to the track's canvas.
    pub to_canvas: Affine,
    pub evidence: Evidence,
    /// The evidence's verdict. Never empty.
    pub words: Vec<Word>,
    /// The words as they were last shown, for their boxes.
    shown: Vec<Word>,
    pub status: Status,
    /// From the first frame with this text to the last that bore it out.
    pub frames: Range<usize>,
    /// How many observations have borne it out.
    pub confirmations: usize,
    /// How many observations it has been given.
    pub revision: usize,
    /// The frames before this one showed other text here.
    pub changed_at: usize,
    /// The number after the last frame in which it has been looked for: at all, and by the pack.
    pub looked: usize,
    pub refined: Option<usize>,
    /// Whether only the pack has been able to read it.
    pub needs_pack: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// The newest observation bore the text out.
    Confirmed,
    /// The frames from this one on seem to show other text.
    Disputed(usize),
    /// Nothing like it could be read from this frame on.
    Missing(usize),
    /// It has been missing for too long to be shown, but its place is still watched.
    Gone(usize),
}

impl TrackedLine {
    pub fn new(id: usize, to_canvas: Affine, first: Observation, by_pack: bool) -> Self {
        let (frames, mut evidence) = (first.frames().clone(), Evidence::default());
        evidence.add(first, &[], false);
        Self {
            id,
            lineage: id,
            to_canvas,
            words: evidence.verdict(1).0,
            shown: Vec::new(),
            evidence,
            status: Status::Confirmed,
            confirmations: 1,
            revision: 0,
            changed_at: 0,
            looked: frames.end,
            refined: by_pack.then_some(frames.end),
            needs_pack: by_pack,
            frames,
        }
    }

    /// Its text on the track's canvas.
    pub fn line(&self) -> Option<Line> {
        joined(&self.words, self.to_canvas)
    }

    /// The box round its capitals, on the track's canvas.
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

    /// Whether one frame is enough to read it.
    pub fn is_clear(&self) -> bool {
        let is_legible = mean_confidence(&self.words) > LEGIBLE || matches!(self.status, Status::Disputed(_));
        self.is_large() || self.capital() >= CLEAR_CAPITAL && is_legible
    }

    /// Whether one frame reads it as well as several.
    pub fn is_large(&self) -> bool {
        self.capital() >= LARGE_CAPITAL
    }

    /// The height of its capitals in the frames.
    fn capital(&self) -> f32 {
        self.evidence.newest().map_or(0.0, Observation::capital)
    }

    /// Takes in an observation. New text must hold for `steady` frames. If the text is a new one, it gets `next_id`.
    pub fn observe(&mut self, new: Observation, supersedes: bool, steady: usize, next_id: usize) {
        let frames = new.frames().clone();
        // A window across a change shows a mixture.
        let is_mixed = matches!(self.status, Status::Disputed(frame) | Status::Gone(frame) if frames.start < frame && frame < frames.end && new.saw_jump());
        if frames.start < self.changed_at || is_mixed {
            return;
        }
        self.revision += 1;
        let is_alike = similarity(&new.words, &self.words) >= MIN_SIMILARITY;
        if self.is_gone() && frames.end <= self.frames.end {
            return;
        } else if self.is_gone() {
            // What comes back is a new sighting, and keeps the old evidence only if it may be the same text.
            self.begin(next_id, frames.start);
            self.status = Status::Confirmed;
            if differ(&self.words, &new.words) || !is_alike {
                (self.evidence, self.words) = (Evidence::default(), new.words.clone());
            }
        }
        if new.weight < MIN_RELATIVE_WEIGHT * self.evidence.strength() {
            return if is_alike { self.confirm(frames.end) } else { self.miss(frames) };
        }
        let has_moved =
            self.evidence.newest().is_some_and(|last| have_moved(last.conditions.to_frame, new.conditions.to_frame));
        let own = new.words.clone();
        self.evidence.add(new, &self.words, supersedes);
        let (mut words, change) = self.evidence.verdict(steady);
        match change {
            Change::Suspected(frame) => return self.status = Status::Disputed(frame),
            Change::Certain(frame) => {
                self.evidence.forget_before(frame);
                self.begin(next_id, frame);
                (words, self.changed_at, self.confirmations) =
                    (self.evidence.verdict(steady).0, frame, self.evidence.count() - 1);
            }
            // The old text's observations have lost their vote, or were too weak to hold out.
            Change::None if contradict(&self.words, &words, Sensitivity::of(self.capital(), false), has_moved) => {
                self.changed_at = if let Status::Disputed(frame) = self.status { frame } else { frames.start };
                self.begin(next_id, self.changed_at);
            }
            Change::None => {}
        }
        if words.is_empty() || !is_alike && similarity(&own, &words) < MIN_SIMILARITY {
            return self.miss(frames);
        }
        self.shown = self.steadied_words();
        (self.words, self.status) = (words, Status::Confirmed);
        self.confirm(
            self.evidence.newest().filter(|_| change != Change::None).map_or(frames.end, |it| it.frames().end),
        );
    }

    /// Its words, each in the boxes that it had if it has hardly moved: every observation places them a little differently.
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

    /// Its words, with no character sure that the newest observation disputes.
    pub fn shown_words(&self) -> Vec<Word> {
        let mut words = self.steadied_words();
        if let Some(newest) = self.evidence.newest().filter(|_| matches!(self.status, Status::Disputed(_))) {
            let is_disputed = |word: &&mut Word| newest.words.iter().all(|other| !other.is_spelled_as(word));
            let characters = words.iter_mut().filter(is_disputed).flat_map(|word| &mut word.characters);
            characters.for_each(|character| character.confidence = character.confidence.min(0.5));
        }
        words
    }

    /// It was looked for in these frames, and nothing like it was read.
    pub fn miss(&mut self, frames: Range<usize>) {
        let patience = if self.is_clear() { CLEAR_PATIENCE } else { FAINT_PATIENCE };
        self.status = match self.status {
            _ if frames.end < self.frames.end => self.status,
            Status::Gone(since) => Status::Gone(since),
            Status::Missing(since) if frames.end >= since + patience => Status::Gone(since),
            Status::Missing(since) => Status::Missing(since),
            Status::Confirmed | Status::Disputed(_) => Status::Missing(frames.start.max(self.frames.end)),
        };
    }

    fn confirm(&mut self, end: usize) {
        // An observation without a vote cannot settle a dispute.
        if !matches!(self.status, Status::Disputed(_)) {
            self.confirmations += usize::from(end > self.frames.end);
            (self.status, self.frames.end) = (Status::Confirmed, self.frames.end.max(end));
        }
    }

    fn begin(&mut self, id: usize, frame: usize) {
        (self.id, self.frames, self.confirmations, self.refined) = (id, frame..frame, 0, None);
    }
}
