//! An entry of a transcript: one text in one place, with the frames that showed it and the best reading of each word.

use std::ops::Range;

use super::assign::share_a_baseline;
use super::evidence::{SAME_CUT, TRACKING_ERROR};
use super::line::{LEGIBLE, TrackedLine};
use super::state::Scene;
use super::track::Track;
use super::word::{Displacement, Word, characters, joined, mean_confidence, spans, within};
use crate::picture::{Affine, Rect};
use crate::recognize::log_odds;

/// A word that a later reading lacks, though it is in view, stays if it has this much weight and is [`LEGIBLE`].
const MIN_LASTING_WEIGHT: f32 = 1.5;

/// Text that has been borne out by so many looks needs only this mean confidence to be taken for print.
const MIN_CONFIRMATIONS: usize = 2;
const MIN_CONFIDENCE: f32 = 0.7;

/// How many nats of a word's log-odds are worth e times the weight.
const WEIGHT_MERIT: f32 = 2.0;

#[derive(Clone)]
pub struct Entry {
    /// That of the scene's line.
    pub id: usize,
    /// In line coordinates.
    pub words: Vec<Word>,
    /// From those to the shot's plane, and to the last frame that showed it.
    pub to_plane: Affine,
    pub to_frame: Affine,
    /// The first frame of its shot.
    pub shot: usize,
    pub frames: Range<usize>,
    pub confirmations: usize,
    /// Whether it was still in view at the end of a clip too short to bear it out again.
    pub is_final: bool,
}

impl Entry {
    /// A line as the last frame that bore it out showed it, unless that frame is no longer kept.
    pub fn of(scene: &Scene, track: &Track, line: &TrackedLine) -> Option<Self> {
        let last = line.frames.end.checked_sub(1)?;
        let to_frame = track.pose_at(last)? * line.to_canvas;
        Some(Self {
            id: line.id,
            words: line.words.clone(),
            to_plane: scene.plane_at(last)?.inverse() * to_frame,
            to_frame: Affine::shift(scene.corner()) * to_frame,
            shot: scene.schedule.shot_start(last + 1),
            frames: line.frames.clone(),
            confirmations: line.confirmations,
            is_final: false,
        })
    }

    /// Whether it is print that was really shown, and not clutter or the middle of a change.
    pub fn is_credible(&self, steady: usize) -> bool {
        let confidence = mean_confidence(&self.words);
        let is_print = confidence > LEGIBLE || confidence > MIN_CONFIDENCE && self.confirmations >= MIN_CONFIRMATIONS;
        self.is_final || self.frames.len() >= steady && is_print
    }

    pub fn length(&self) -> usize {
        characters(&self.words).count()
    }

    /// The box round it in the shot's plane.
    pub fn place(&self) -> Rect {
        Rect::around(characters(&self.words).flat_map(|character| character.quad)).mapped(self.to_plane)
    }

    /// Whether both are on one baseline of one plane, and overlap there.
    pub fn shares_place_with(&self, other: &Self) -> bool {
        let lines = || joined(&self.words, self.to_plane).zip(joined(&other.words, other.to_plane));
        self.shot == other.shot
            && self.place().overlap(other.place()).area() > 0.0
            && lines().is_some_and(|(own, theirs)| share_a_baseline(&own, &theirs))
    }

    /// Its words in the coordinates of an entry that shares its place.
    pub fn words_beside(&self, other: &Self) -> Vec<Word> {
        let mut words = self.words.clone();
        words.iter_mut().for_each(|word| word.move_by(other.to_plane.inverse() * self.to_plane));
        aligned(words, &other.words, TRACKING_ERROR)
    }

    /// Its words in the coordinates of an entry of like text, wherever that is.
    pub fn words_over(&self, other: &Self) -> Vec<Word> {
        let start = |entry: &Self| entry.words[0].core().min;
        let mut words = self.words.clone();
        words.iter_mut().for_each(|word| word.move_by(Affine::shift(start(other) - start(self))));
        aligned(words, &other.words, f32::MAX)
    }

    /// Becomes a `later` entry of the same line, keeping the words that it has read better.
    pub fn update(&mut self, later: Self) {
        let earlier = std::mem::replace(self, later);
        self.absorb(&aligned(earlier.words, &self.words, TRACKING_ERROR), earlier.frames);
        self.is_final |= earlier.is_final;
    }

    /// Takes in earlier words of the same text, which are in its own coordinates, and the frames that showed them.
    pub fn absorb(&mut self, earlier: &[Word], frames: Range<usize>) {
        let better = |span| better(within(earlier, span), within(&self.words, span)).to_vec();
        self.words = spans(earlier.iter().chain(&self.words)).into_iter().flat_map(better).collect();
        self.frames = self.frames.start.min(frames.start)..self.frames.end.max(frames.end);
    }
}

fn aligned(mut words: Vec<Word>, onto: &[Word], reach: f32) -> Vec<Word> {
    Displacement::between(&words, onto, reach).apply(&mut words);
    words
}

/// Of two readings of a span, the one with more of it in view, or else the one with more evidence.
fn better<'a>(old: &'a [Word], new: &'a [Word]) -> &'a [Word] {
    let cut = |words: &[Word]| words.iter().map(|word| word.overhang).fold(0.0, f32::max);
    let weight = |words: &[Word]| words.iter().map(|word| word.weight).fold(f32::MAX, f32::min);
    let merit = |words: &[Word]| {
        let all_right: f32 = characters(words).map(|character| character.confidence).product();
        log_odds(all_right) + WEIGHT_MERIT * weight(words).ln()
    };
    let is_lasting = |words: &[Word]| mean_confidence(words) > LEGIBLE && weight(words) >= MIN_LASTING_WEIGHT;
    let [old_length, new_length] = [old, new].map(|words| characters(words).count());
    let keeps_old = match (old, new) {
        ([], _) => false,
        (_, []) => is_lasting(old),
        _ if (cut(old) - cut(new)).abs() > SAME_CUT => cut(old) < cut(new),
        // A finger, or a caption that is typed out, leaves a part that is read as surely as the whole.
        _ if old_length > new_length + 1 && is_lasting(old) => true,
        _ if new_length > old_length && is_lasting(new) => false,
        _ => merit(old) > merit(new),
    };
    if keeps_old { old } else { new }
}
