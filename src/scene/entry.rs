//! An entry of a transcript: one text at one position, with the frames that showed it and the best reading of each
//! word.

use std::ops::Range;

use super::assign::{MIN_COVER, cover, share_a_baseline};
use super::contradiction::{Sensitivity, contradict, differ_at_all};
use super::line::TrackedLine;
use super::persistence::Persistence;
use super::schedule::{LOOK_INTERVAL, REGULAR_LOOK_INTERVAL};
use super::state::Scene;
use super::track::Track;
use super::word::{
    Displacement, LEGIBLE_CONFIDENCE, MAX_OVERHANG_DIFFERENCE, MIN_DISTINCTIVE_LENGTH, Word, bounding_box, characters,
    have_moved, joined, lacks_a_point, mean_confidence, overhang, similarity, spans, spelling, within,
};
use crate::picture::{Affine, Rect};
use crate::recognize::log_odds;

/// The first and last frames of a text are known only to within the time between two looks.
pub const TIMING_TOLERANCE: usize = REGULAR_LOOK_INTERVAL;

/// A word in view that a later reading lacks is kept if it has this much weight and is [`LEGIBLE_CONFIDENCE`].
const MIN_LASTING_WEIGHT: f32 = 1.5;

/// Text with this many confirmations counts as repeatedly seen.
const MIN_CONFIRMATIONS: usize = 2;
/// The mean confidence above which repeatedly seen text counts as print.
const MIN_CONFIDENCE: f32 = 0.7;

/// Two entries with at least this similarity may be one line that was lost and found again.
const MIN_RESEMBLANCE: f32 = 0.6;

/// The fewest shared characters that identify a part of a longer line. Fewer may match by chance.
const MIN_SHARED: usize = 12;

/// Print that shifts by more than this many capitals per frame is moving.
const MAX_RESTING_SPEED: f32 = 0.15;
/// Moving print that the frame's edge crops must last this many frames, or it is a fragment of a passing line.
const MIN_CROPPED_FRAMES: usize = 20;

/// A text that has been shown for this many frames is assumed complete.
const MIN_SETTLED_FRAMES: usize = 15;

/// The factor of ln(weight) in a word's merit, which is otherwise its log-odds.
const LOG_WEIGHT_FACTOR: f32 = 2.0;

#[derive(Clone)]
pub struct Entry {
    /// The id of the scene's line.
    pub id: usize,
    pub lineage: usize,
    /// In line coordinates.
    pub words: Vec<Word>,
    /// The map from line coordinates to the shot's plane.
    pub to_plane: Affine,
    /// The map from line coordinates to the last frame that showed the text.
    pub to_frame: Affine,
    /// The region of that frame that was read.
    pub bounds: Rect,
    /// `to_plane` when the text was first seen. Print that is not on the dominant surface drifts through the plane.
    pub first_to_plane: Affine,
    /// `to_plane` when the text was nearest to the frame's centre. The pieces of a row get there together, so this
    /// keeps them level with each other.
    pub central_to_plane: Affine,
    /// The distance from the frame's centre at that moment, in pixels.
    pub eccentricity: f32,
    /// Whether the text was moving when it was last seen.
    pub is_moving: bool,
    /// Whether the pixels jumped when the text appeared.
    pub is_abrupt: bool,
    /// The first frame of its shot.
    pub shot: usize,
    pub frames: Range<usize>,
    pub confirmations: usize,
    /// Whether the text was in view at the end of a short clip's or a time-lapse's shot. No later look could confirm it,
    /// so it needs no confirmation.
    pub is_final: bool,
}

impl Entry {
    /// A snapshot of a line in the last frame that confirmed it. `None` if that frame is no longer kept.
    pub fn of(scene: &Scene, track: &Track, line: &TrackedLine) -> Option<Self> {
        let last = line.frames.end.checked_sub(1)?;
        let (pose, shown) = track.pose_at(last).zip(scene.recent.get(last))?;
        let to_frame = pose * line.to_canvas;
        let (to_plane, shot, first) =
            (shown.plane_to_frame.inverse() * to_frame, scene.schedule.shot_start(last + 1), line.frames.start);
        Some(Self {
            id: line.id,
            lineage: line.lineage,
            bounds: shown.frame.bounds().mapped(Affine::shift(scene.corner())),
            first_to_plane: to_plane,
            central_to_plane: to_plane,
            eccentricity: (pose * line.bounds().centre() - shown.frame.bounds().centre()).length(),
            is_moving: track
                .motion(last)
                .shift
                .is_none_or(|shift| shift.length() > MAX_RESTING_SPEED * to_frame.magnification()),
            is_abrupt: scene.schedule.persistence.is_time_lapse()
                || (first.saturating_sub(2)..=first).any(|it| track.jumps_at(it, line.bounds())),
            words: line.words.clone(),
            to_plane,
            to_frame: Affine::shift(scene.corner()) * to_frame,
            shot,
            frames: line.frames.clone(),
            confirmations: line.confirmations,
            is_final: false,
        })
    }

    /// Whether the entry is real print, and not clutter or a transition between two texts.
    pub fn is_credible(&self, persistence: Persistence) -> bool {
        let confidence = mean_confidence(&self.words);
        // A speck can be read confidently as a few characters, but seldom twice.
        let is_distinctive = self.length() >= if self.is_moving { 3 } else { MIN_DISTINCTIVE_LENGTH };
        let is_print = confidence > LEGIBLE_CONFIDENCE
            && (is_distinctive || persistence.is_time_lapse() || self.frames.start == self.shot)
            || confidence > MIN_CONFIDENCE && self.confirmations >= MIN_CONFIRMATIONS;
        let is_fragment = self.is_moving
            && self.frames.len() < MIN_CROPPED_FRAMES
            && self.words.iter().all(|word| word.overhang > MAX_OVERHANG_DIFFERENCE);
        self.is_final || self.frames.len() >= persistence.frames && is_print && !is_fragment
    }

    /// Whether the entry may begin or end a passage. A text of a few frames is probably a misreading, unless the pixels
    /// jumped.
    pub fn is_established(&self) -> bool {
        let is_repeated = self.confirmations >= MIN_CONFIRMATIONS && self.frames.len() >= LOOK_INTERVAL;
        is_repeated || self.is_abrupt || self.is_final || self.frames.start == self.shot
    }

    /// Whether the text is confident and complete, and has lasted at least this many frames.
    pub fn has_lasted(&self, frames: usize) -> bool {
        self.frames.len() >= frames && mean_confidence(&self.words) > LEGIBLE_CONFIDENCE && overhang(&self.words) == 0.0
    }

    /// Whether the entry is only a brief second sighting of an `old` one that was moving out of view.
    pub fn is_repeat_of(&self, old: &Self) -> bool {
        let is_glimpse = self.is_moving && !self.is_final && self.frames.len() <= REGULAR_LOOK_INTERVAL;
        is_glimpse
            && old.frames.end + TIMING_TOLERANCE >= self.frames.start
            && old.resembles(self)
            && !self.contradicts(old, &old.words_over(self))
    }

    /// Whether the entry began and ended before a `later` one, and hardly overlapped it in time.
    pub fn is_followed_by(&self, later: &Self) -> bool {
        let (own, other) = (&self.frames, &later.frames);
        own.start < other.start && own.end < other.end && own.end <= other.start + TIMING_TOLERANCE
    }

    pub fn length(&self) -> usize {
        characters(&self.words).count()
    }

    /// The entry's bounding box in the shot's plane.
    pub fn place(&self) -> Rect {
        bounding_box(&self.words).mapped(self.to_plane)
    }

    /// The entry's words in the coordinates of a `later` one, if the two overlap on one baseline.
    pub fn words_under(&self, later: &Self) -> Option<Vec<Word>> {
        let to_later = match self.is_followed_by(later) {
            _ if self.lineage == later.lineage => Affine::IDENTITY,
            true => later.first_to_plane.inverse() * self.to_plane,
            false => later.central_to_plane.inverse() * self.central_to_plane,
        };
        let [own, theirs] = [self, later].map(|it| bounding_box(&it.words));
        (own.mapped(to_later).overlap(theirs).area() > 0.0).then_some(())?;
        let (own, theirs) = (joined(&self.words, to_later)?, joined(&later.words, Affine::IDENTITY)?);
        (share_a_baseline(&own, &theirs) || to_later.across.unit().x > 0.9 && cover(&own, &theirs) > MIN_COVER)
            .then_some(())?;
        let mut words = self.words.clone();
        words.iter_mut().for_each(|word| word.move_by(to_later));
        Displacement::between(&words, &later.words).apply(&mut words);
        Some(words)
    }

    /// Whether the entry confidently differs from an `old` one, whose `words` are given in this entry's coordinates.
    pub fn contradicts(&self, old: &Self, words: &[Word]) -> bool {
        let start = |entry: &Self, words: &[Word]| entry.to_frame * Affine::shift(words[0].core().min);
        let has_moved = have_moved(start(old, &old.words), start(self, words));
        let sensitivity = Sensitivity::of(self.to_frame.magnification(), self.is_abrupt);
        // Once both texts have lasted, neither is still appearing letter by letter, so any added letter is a change.
        let are_settled = [old, self]
            .iter()
            .all(|it| it.frames.len() >= MIN_SETTLED_FRAMES && mean_confidence(&it.words) > LEGIBLE_CONFIDENCE);
        contradict(words, &self.words, sensitivity, has_moved)
            || sensitivity == Sensitivity::Letter && are_settled && !has_moved && differ_at_all(words, &self.words)
    }

    /// Whether the two may be one line, judged by their text alone. One may be a long part of the other.
    pub fn resembles(&self, other: &Self) -> bool {
        let shared = Displacement::anywhere(&self.words, &other.words).shared;
        similarity(&self.words, &other.words) >= MIN_RESEMBLANCE
            || shared >= MIN_SHARED && shared as f32 >= MIN_RESEMBLANCE * self.length().min(other.length()) as f32
    }

    /// Whether the `other` entry had the same text at the same time, at another position.
    pub fn has_twin_in(&self, other: &Self) -> bool {
        let together = self.frames.start.max(other.frames.start)..self.frames.end.min(other.frames.end);
        together.len() > LOOK_INTERVAL
            && spelling(&self.words) == spelling(&other.words)
            && self.words_under(other).is_none()
    }

    /// The entry's words aligned to an entry with similar text, regardless of their positions.
    pub fn words_over(&self, other: &Self) -> Vec<Word> {
        let start = |entry: &Self| entry.words[0].core().min;
        let mut words = self.words.clone();
        words.iter_mut().for_each(|word| word.move_by(Affine::shift(start(other) - start(self))));
        Displacement::anywhere(&words, &other.words).apply(&mut words);
        words
    }

    /// Replaces the entry with a `later` snapshot of the same line, but keeps the words that were read better before.
    pub fn update(&mut self, later: Self) {
        let mut earlier = std::mem::replace(self, later);
        Displacement::between(&earlier.words, &self.words).apply(&mut earlier.words);
        // The final reading of a short clip used all the earlier readings' frames, so it supersedes them.
        earlier.words.retain(|word| !self.is_final || !self.has_in_view(word));
        self.absorb(&earlier.words, earlier.frames);
        self.is_final |= earlier.is_final;
        (self.is_abrupt, self.first_to_plane) = (earlier.is_abrupt, earlier.first_to_plane);
        if earlier.eccentricity < self.eccentricity {
            (self.central_to_plane, self.eccentricity) = (earlier.central_to_plane, earlier.eccentricity);
        }
    }

    fn has_in_view(&self, word: &Word) -> bool {
        word.core().corners().into_iter().all(|corner| self.bounds.contains(self.to_frame * corner))
    }

    /// Removes from `earlier` the entries that this one succeeds or repeats at the same position, and merges in their
    /// words.
    pub fn take_over(&mut self, earlier: &mut Vec<Self>) {
        earlier.retain(|old| {
            let Some(words) = old.words_under(self).filter(|_| old.frames.end <= self.frames.end) else { return true };
            let (is_next, is_other) = (old.is_followed_by(self), self.contradicts(old, &words));
            let has_its_words =
                old.resembles(self) || 2 * Displacement::between(&words, &self.words).shared > old.length();
            let is_same =
                is_next && self.frames.start <= old.frames.end + TIMING_TOLERANCE || has_its_words && !is_other;
            // An entry that this one contradicts was a misreading or a transient value, so its words are dropped.
            if is_same && !is_other {
                self.absorb(&words, old.frames.clone());
                self.confirmations += old.confirmations;
                self.is_abrupt |= old.is_abrupt;
            }
            !is_same
        });
    }

    /// Merges in earlier words of the same text, given in this entry's coordinates, and the frames that showed them.
    pub fn absorb(&mut self, earlier: &[Word], frames: Range<usize>) {
        if !earlier.is_empty() {
            let better = |span| match [earlier, &self.words].map(|words| within(words, span)) {
                [old, []] if !old.iter().all(|word| self.has_in_view(word)) => old.to_vec(),
                [old, new] => better(old, new).to_vec(),
            };
            self.words = spans(earlier.iter().chain(&self.words)).into_iter().flat_map(better).collect();
        }
        self.frames = self.frames.start.min(frames.start)..self.frames.end.max(frames.end);
    }
}

/// Of two readings of a span, the one that the frame's edge crops less, or else the one with more evidence.
fn better<'a>(old: &'a [Word], new: &'a [Word]) -> &'a [Word] {
    let weight = |words: &[Word]| words.iter().map(|word| word.weight).fold(f32::MAX, f32::min);
    let merit = |words: &[Word]| {
        let all_right: f32 = characters(words).map(|character| character.confidence).product();
        log_odds(all_right) + LOG_WEIGHT_FACTOR * weight(words).ln()
    };
    let is_lasting =
        |words: &[Word]| mean_confidence(words) > LEGIBLE_CONFIDENCE && weight(words) >= MIN_LASTING_WEIGHT;
    let [old_length, new_length] =
        [old, new].map(|words| characters(words).filter(|it| it.text.is_alphanumeric()).count());
    let keeps_old = match (old, new) {
        ([], _) => false,
        (_, []) => is_lasting(old),
        _ if (overhang(old) - overhang(new)).abs() > MAX_OVERHANG_DIFFERENCE => overhang(old) < overhang(new),
        _ if lacks_a_point(new, old) && is_lasting(old) => true,
        _ if lacks_a_point(old, new) && is_lasting(new) => false,
        // Prefer the longer: a partly covered or partly typed word is read as confidently as the whole.
        _ if old_length > new_length + 1 && is_lasting(old) => true,
        _ if new_length > old_length && is_lasting(new) => false,
        _ => merit(old) > merit(new),
    };
    if keeps_old { old } else { new }
}
