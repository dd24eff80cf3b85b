//! An entry of a transcript: one text in one place, with the frames that showed it and the best reading of each word.

use std::ops::Range;

use super::assign::{MIN_COVER, cover, share_a_baseline};
use super::contradiction::{Sensitivity, contradict, differ_in_letters};

use super::line::TrackedLine;
use super::schedule::LOOK_INTERVAL;
use super::state::Scene;
use super::track::Track;
use super::word::{
    Displacement, LEGIBLE, MIN_DISTINCTIVE, SAME_CUT, Word, characters, have_moved, joined, lacks_a_point,
    mean_confidence, overhang, similarity, spans, spelling, within,
};
use crate::picture::{Affine, Rect};
use crate::recognize::log_odds;

/// A word that a later reading lacks, though it is in view, stays if it has this much weight and is [`LEGIBLE`].
const MIN_LASTING_WEIGHT: f32 = 1.5;

/// Text that has been borne out by so many looks needs only this mean confidence to be taken for print.
const MIN_CONFIRMATIONS: usize = 2;
const MIN_CONFIDENCE: f32 = 0.7;

/// Entries that share this much of their text may be one line, which has been lost and found again.
const MIN_RESEMBLANCE: f32 = 0.6;

/// Fewer characters than this may be part of a longer line by chance.
const MIN_SHARED: usize = 12;

/// Print that moves by more than this many capitals in a frame, and is cut by the frame's edge, must last so many
/// frames. Otherwise it is a scrap of a line that is coming or going.
const MAX_RESTING_SPEED: f32 = 0.15;
const MIN_CUT_FRAMES: usize = 20;

/// A text that has been shown for so many frames is complete.
const MIN_SETTLED: usize = 15;

/// How many nats of a word's log-odds are worth e times the weight.
const WEIGHT_MERIT: f32 = 2.0;

#[derive(Clone)]
pub struct Entry {
    /// That of the scene's line.
    pub id: usize,
    pub lineage: usize,
    /// In line coordinates.
    pub words: Vec<Word>,
    /// From those to the shot's plane, and to the last frame that showed it.
    pub to_plane: Affine,
    pub to_frame: Affine,
    /// Those of the part of that frame that was read.
    pub bounds: Rect,
    /// The map to the plane when it was first seen. Print that is not on the main surface drifts through the plane.
    pub first_to_plane: Affine,
    /// That when it was nearest to the middle of the frame, and that distance. A row's pieces get there together, so
    /// this keeps them level with each other.
    pub central_to_plane: Affine,
    pub eccentricity: f32,
    /// Whether it was crossing the frame when it was last seen.
    pub is_moving: bool,
    /// Whether the pixels jumped when it came.
    pub is_abrupt: bool,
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
        let (pose, shown) = track.pose_at(last).zip(scene.recent.get(last))?;
        let to_frame = pose * line.to_canvas;
        let (to_plane, shot, first) =
            (shown.plane.inverse() * to_frame, scene.schedule.shot_start(last + 1), line.frames.start);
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
            is_abrupt: scene.schedule.steady == 1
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

    /// Whether it is print that was really shown, and not clutter or the middle of a change.
    pub fn is_credible(&self, steady: usize) -> bool {
        let confidence = mean_confidence(&self.words);
        // Any speck is read surely as a few characters, but not twice.
        let is_distinctive = self.length() >= if self.is_moving { 3 } else { MIN_DISTINCTIVE };
        let is_print = confidence > LEGIBLE && (is_distinctive || steady == 1 || self.frames.start == self.shot)
            || confidence > MIN_CONFIDENCE && self.confirmations >= MIN_CONFIRMATIONS;
        let is_scrap = self.is_moving
            && self.frames.len() < MIN_CUT_FRAMES
            && self.words.iter().all(|word| word.overhang > SAME_CUT);
        self.is_final || self.frames.len() >= steady && is_print && !is_scrap
    }

    /// Whether it may begin or end a passage. Unless the pixels jumped, a text of a few frames is more likely a slip.
    pub fn is_established(&self) -> bool {
        let is_repeated = self.confirmations >= MIN_CONFIRMATIONS && self.frames.len() >= LOOK_INTERVAL;
        is_repeated || self.is_abrupt || self.is_final || self.frames.start == self.shot
    }

    /// Whether it is sure and whole, and has lasted so many frames.
    pub fn has_stood(&self, frames: usize) -> bool {
        self.frames.len() >= frames && mean_confidence(&self.words) > LEGIBLE && overhang(&self.words) == 0.0
    }

    /// Whether it is only a last glimpse of an `old` entry that was racing out of view.
    pub fn is_echo_of(&self, old: &Self) -> bool {
        let is_glimpse = self.is_moving && !self.is_final && self.frames.len() <= 2 * LOOK_INTERVAL;
        is_glimpse
            && old.frames.end + 2 * LOOK_INTERVAL >= self.frames.start
            && old.resembles(self)
            && !self.contradicts(old, &old.words_over(self))
    }

    /// Whether it began and ended before another, and was hardly shown beside it.
    pub fn is_followed_by(&self, later: &Self) -> bool {
        let (own, other) = (&self.frames, &later.frames);
        own.start < other.start && own.end < other.end && own.end <= other.start + 2 * LOOK_INTERVAL
    }

    pub fn length(&self) -> usize {
        characters(&self.words).count()
    }

    /// The box round it in the shot's plane.
    pub fn place(&self) -> Rect {
        Rect::around(characters(&self.words).flat_map(|character| character.quad)).mapped(self.to_plane)
    }

    /// Its words in the coordinates of a `later` entry, if that came on its baseline and overlaps it.
    pub fn words_under(&self, later: &Self) -> Option<Vec<Word>> {
        let to_later = match self.is_followed_by(later) {
            _ if self.lineage == later.lineage => Affine::IDENTITY,
            true => later.first_to_plane.inverse() * self.to_plane,
            false => later.central_to_plane.inverse() * self.central_to_plane,
        };
        let [own, theirs] =
            [self, later].map(|it| Rect::around(characters(&it.words).flat_map(|character| character.quad)));
        (own.mapped(to_later).overlap(theirs).area() > 0.0).then_some(())?;
        let (own, theirs) = (joined(&self.words, to_later)?, joined(&later.words, Affine::IDENTITY)?);
        (share_a_baseline(&own, &theirs) || to_later.across.unit().x > 0.9 && cover(&own, &theirs) > MIN_COVER)
            .then_some(())?;
        let mut words = self.words.clone();
        words.iter_mut().for_each(|word| word.move_by(to_later));
        Displacement::between(&words, &later.words).apply(&mut words);
        Some(words)
    }

    /// Whether it surely says something else than an `old` entry, whose `words` are given in its own coordinates.
    pub fn contradicts(&self, old: &Self, words: &[Word]) -> bool {
        let start = |entry: &Self, words: &[Word]| entry.to_frame * Affine::shift(words[0].core().min);
        let has_moved = have_moved(start(old, &old.words), start(self, words));
        let sensitivity = Sensitivity::of(self.to_frame.magnification(), self.is_abrupt);
        // A text that has stood is no longer being typed out, so more or less of it is another text.
        let are_settled =
            [old, self].iter().all(|it| it.frames.len() >= MIN_SETTLED && mean_confidence(&it.words) > LEGIBLE);
        contradict(words, &self.words, sensitivity, has_moved)
            || sensitivity == Sensitivity::Letter && are_settled && !has_moved && differ_in_letters(words, &self.words)
    }

    /// Whether both may be one line, by their text alone. Either may be only a long part of it.
    pub fn resembles(&self, other: &Self) -> bool {
        let shared = Displacement::anywhere(&self.words, &other.words).shared;
        similarity(&self.words, &other.words) >= MIN_RESEMBLANCE
            || shared >= MIN_SHARED && shared as f32 >= MIN_RESEMBLANCE * self.length().min(other.length()) as f32
    }

    /// Whether another entry had the same text at the same time, in another place.
    pub fn has_twin_in(&self, other: &Self) -> bool {
        let together = self.frames.start.max(other.frames.start)..self.frames.end.min(other.frames.end);
        together.len() > LOOK_INTERVAL
            && spelling(&self.words) == spelling(&other.words)
            && self.words_under(other).is_none()
    }

    /// Its words in the coordinates of an entry of like text, wherever that is.
    pub fn words_over(&self, other: &Self) -> Vec<Word> {
        let start = |entry: &Self| entry.words[0].core().min;
        let mut words = self.words.clone();
        words.iter_mut().for_each(|word| word.move_by(Affine::shift(start(other) - start(self))));
        Displacement::anywhere(&words, &other.words).apply(&mut words);
        words
    }

    /// Becomes a `later` entry of the same line, keeping the words that it has read better.
    pub fn update(&mut self, later: Self) {
        let mut earlier = std::mem::replace(self, later);
        Displacement::between(&earlier.words, &self.words).apply(&mut earlier.words);
        // The final reading of a short clip has used all the frames of the earlier ones again.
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

    /// Takes in, and out of the list, the entries whose place it has taken or whose text it has in the same place.
    pub fn take_over(&mut self, earlier: &mut Vec<Self>) {
        earlier.retain(|old| {
            let Some(words) = old.words_under(self).filter(|_| old.frames.end <= self.frames.end) else { return true };
            let (is_next, is_other) = (old.is_followed_by(self), self.contradicts(old, &words));
            let has_its_words =
                old.resembles(self) || 2 * Displacement::between(&words, &self.words).shared > old.length();
            let is_same =
                is_next && self.frames.start <= old.frames.end + 2 * LOOK_INTERVAL || has_its_words && !is_other;
            // A slip, or a value that did not last, has nothing to add to the text that came after it.
            if is_same && !is_other {
                self.absorb(&words, old.frames.clone());
                self.confirmations += old.confirmations;
                self.is_abrupt |= old.is_abrupt;
            }
            !is_same
        });
    }

    /// Takes in earlier words of the same text, which are in its own coordinates, and the frames that showed them.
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

/// Of two readings of a span, the one with more of it in view, or else the one with more evidence.
fn better<'a>(old: &'a [Word], new: &'a [Word]) -> &'a [Word] {
    let weight = |words: &[Word]| words.iter().map(|word| word.weight).fold(f32::MAX, f32::min);
    let merit = |words: &[Word]| {
        let all_right: f32 = characters(words).map(|character| character.confidence).product();
        log_odds(all_right) + WEIGHT_MERIT * weight(words).ln()
    };
    let is_lasting = |words: &[Word]| mean_confidence(words) > LEGIBLE && weight(words) >= MIN_LASTING_WEIGHT;
    let [old_length, new_length] =
        [old, new].map(|words| characters(words).filter(|it| it.text.is_alphanumeric()).count());
    let keeps_old = match (old, new) {
        ([], _) => false,
        (_, []) => is_lasting(old),
        _ if (overhang(old) - overhang(new)).abs() > SAME_CUT => overhang(old) < overhang(new),
        _ if lacks_a_point(new, old) && is_lasting(old) => true,
        _ if lacks_a_point(old, new) && is_lasting(new) => false,
        // A finger, or a caption that is typed out, leaves a part that is read as surely as the whole.
        _ if old_length > new_length + 1 && is_lasting(old) => true,
        _ if new_length > old_length && is_lasting(new) => false,
        _ => merit(old) > merit(new),
    };
    if keeps_old { old } else { new }
}
