//! Records which text was where and when. The scene's lines go in as entries, and passages come out.
//!
//! A passage ends when a text is replaced at its position, when print appears or vanishes before a steady camera, or
//! when none of its text is in view and other text appears. Entries are processed [`LAG`] frames late, when it is known
//! whether they lasted.

use std::ops::Range;

use super::contradiction::{Sensitivity, contradict, has_other_number};
use super::entry::{Entry, TIMING_TOLERANCE};
use super::history::FrameHistory;
use super::persistence::Persistence;
use super::schedule::{LOOK_INTERVAL, REGULAR_LOOK_INTERVAL};
use super::stitcher::PassageEvent;
use super::view::{Placed, rows};
use super::word::{MIN_DISTINCTIVE_LENGTH, Word, have_moved, similarity};
use crate::picture::{Affine, Rect};
use crate::reading::Line;

/// An entry is processed this many frames after its first. By then it has had three regular looks, which show whether
/// it lasts.
pub const LAG: usize = 7 * LOOK_INTERVAL;

/// Print that returns within this many frames was only occluded.
const MAX_HIDDEN_FRAMES: usize = 24;

/// After all tracks are lost, the passage continues if this share of the next text belongs to it.
const MIN_FAMILIAR_SHARE: f32 = 0.3;

/// Added print begins a new passage only if the previous addition is this many frames old, since a caption may appear
/// word by word.
const MIN_STABLE_FRAMES: usize = 20;

/// The lines of one passage, and the frames during which they were in view.
pub struct PassageText {
    pub lines: Vec<Line>,
    /// The same lines in the shot's plane.
    pub in_plane: Vec<Line>,
    pub frames: Range<usize>,
}

#[derive(Default)]
pub struct Transcript {
    pub history: FrameHistory,
    /// Events that tell the stitcher which frames belong to which passage. `Clip` drains them.
    pub events: Vec<PassageEvent>,
    /// Entries that have not been processed yet.
    waiting: Vec<Entry>,
    /// The entries of the open passage.
    open: Vec<Entry>,
    /// The entries of the previous passage.
    closed: Vec<Entry>,
    /// The first frame of the open passage.
    start: usize,
    /// The frame up to which vanished print has been checked for.
    reviewed: usize,
    /// The newest passage that has ended. It is held back, since the next may have the same text and be merged with it.
    last_closed: Option<PassageText>,
    finished: Vec<PassageText>,
}

impl Transcript {
    /// Adds or updates the entry for a line.
    pub fn note(&mut self, entry: Entry) {
        match self.waiting.iter_mut().chain(&mut self.open).find(|known| known.id == entry.id) {
            Some(known) => known.update(entry),
            // A window that ends late may still confirm a text that has been replaced.
            None if self.closed.iter().any(|old| old.id == entry.id) && entry.frames.end <= self.start + LAG / 2 => {}
            None => self.waiting.push(entry),
        }
    }

    /// Returns the passages that are complete, now that the frames before `end` have been read.
    pub fn advance(&mut self, end: usize, persistence: Persistence) -> Vec<PassageText> {
        self.process_until(end.saturating_sub(LAG), end, persistence);
        std::mem::take(&mut self.finished)
    }

    /// All the passages that remain.
    pub fn finish(&mut self, end: usize, persistence: Persistence) -> Vec<PassageText> {
        self.process_until(end, end, persistence);
        self.close(end, persistence);
        self.finished.drain(..).chain(self.last_closed.take()).collect()
    }

    /// Processes the appearances and disappearances before frame `until`, in order of time.
    fn process_until(&mut self, until: usize, end: usize, persistence: Persistence) {
        loop {
            let is_ready = |entry: &Entry| entry.frames.start < until && entry.is_credible(persistence);
            let next = (0..self.waiting.len())
                .filter(|&it| is_ready(&self.waiting[it]))
                .min_by_key(|&it| self.waiting[it].frames.start);
            let now = next.map_or(until, |next| self.waiting[next].frames.start);
            while let Some(frame) = self.departure(now, end, persistence) {
                self.close(frame, persistence);
            }
            let Some(next) = next else { break };
            let entry = self.waiting.swap_remove(next);
            self.admit(entry, persistence);
        }
        self.waiting.retain(|entry| entry.frames.end + LAG > until);
        self.note_shown(until);
    }

    /// Reports the frames before `end` in which the open passage was in view.
    fn note_shown(&mut self, end: usize) {
        let ranges = self.open.iter().map(|entry| entry.frames.start.max(self.start)..entry.frames.end.min(end));
        self.events.push(PassageEvent::Shown(ranges.collect()));
    }

    /// The first unchecked frame up to `now` at which some print vanished for good while the rest stayed.
    fn departure(&mut self, now: usize, end: usize, persistence: Persistence) -> Option<usize> {
        let has_gone = |entry: &&Entry| {
            let last = entry.frames.end;
            let takes_its_place = |other: &Entry| {
                let is_next = |words: Vec<Word>| {
                    other.frames.start <= last + TIMING_TOLERANCE || !other.contradicts(entry, &words)
                };
                other.frames.end > last
                    && other.is_credible(persistence)
                    && entry.words_under(other).is_some_and(is_next)
            };
            (self.reviewed + 1..=now).contains(&last)
                && last + MIN_STABLE_FRAMES <= end
                && entry.has_lasted(REGULAR_LOOK_INTERVAL)
                && self.open.iter().any(|other| other.frames.end >= last + MIN_STABLE_FRAMES)
                && !self.waiting.iter().chain(&self.open).any(takes_its_place)
                && self.history.has_print_only_in(entry.place(), last - 1, last + TIMING_TOLERANCE)
        };
        let frame = self.open.iter().filter(has_gone).map(|entry| entry.frames.end).min();
        self.reviewed = self.reviewed.max(frame.unwrap_or(now));
        frame
    }

    /// Adds an entry to the open passage. If the entry marks a change, that passage is closed first.
    fn admit(&mut self, entry: Entry, persistence: Persistence) {
        if self.open.iter().chain(&self.closed).any(|old| entry.is_repeat_of(old)) {
            return;
        }
        let start = entry.frames.start;
        let is_in_view = self.is_in_view_with(&entry, persistence);
        let is_continued = is_in_view || self.find_again(&entry, persistence);
        let predecessors = self.predecessors(&entry);
        let is_contradiction =
            predecessors.iter().any(|(old, words)| old.is_established() && entry.contradicts(old, words));
        let begins_passage = if predecessors.is_empty() {
            !is_continued || is_in_view && self.is_added_print(&entry, persistence)
        } else {
            let is_after_gap = predecessors.iter().all(|(old, _)| old.frames.end + MAX_HIDDEN_FRAMES < start);
            !is_continued && is_after_gap || is_contradiction && entry.is_established() && !self.has_only_moved(&entry)
        };
        if begins_passage {
            let gap = predecessors.iter().map(|(old, _)| old.frames.end).max().filter(|end| end + LAG <= start);
            let replaced: Vec<usize> = predecessors.iter().map(|(old, _)| old.id).collect();
            // If the text changed too fast to be read, the gap becomes a passage without that line.
            for frame in gap.into_iter().chain([start]) {
                self.close(frame, persistence);
                self.open.retain(|old| is_continued && !replaced.contains(&old.id));
            }
        } else if is_contradiction && !entry.is_established() {
            return;
        }
        self.merge_into_open(entry);
    }

    /// Whether any of the open passage is still in view when `new` appears.
    fn is_in_view_with(&self, new: &Entry, persistence: Persistence) -> bool {
        let start = new.frames.start;
        self.open.iter().any(|old| {
            let began_with_it = old.frames.start + persistence.frames > start;
            let ended_with_it = old.frames.end + LOOK_INTERVAL >= new.frames.end;
            old.frames.end > start + LOOK_INTERVAL || old.frames.end > start && (began_with_it || ended_with_it)
        })
    }

    /// The open entries that were at the position of `new` before it, each with its words in the coordinates of `new`.
    fn predecessors(&self, new: &Entry) -> Vec<(&Entry, Vec<Word>)> {
        // After a long gap the plane may have drifted, unless the line was tracked throughout or has not moved.
        let is_comparable = |old: &Entry| {
            old.frames.end + LAG > new.frames.start
                || old.lineage == new.lineage
                || !have_moved(old.to_frame, new.to_frame)
        };
        let earlier = self.open.iter().filter(|old| old.is_followed_by(new) && is_comparable(old));
        earlier.filter_map(|old| Some((old, old.words_under(new)?))).collect()
    }

    /// Whether `new` has appeared beside a stable passage, where the pixels were blank. Otherwise it was only overlooked.
    fn is_added_print(&self, new: &Entry, persistence: Persistence) -> bool {
        let start = new.frames.start;
        let (with, without) = (start + persistence.frames, start.saturating_sub(TIMING_TOLERANCE));
        self.open.iter().all(|old| old.frames.start + MIN_STABLE_FRAMES <= start)
            && new.has_lasted(LOOK_INTERVAL)
            && self.history.has_print_only_in(new.place(), with, without)
    }

    /// Whether `new` is a line of the open passage that has slid to another line's position, as in a scroll.
    fn has_only_moved(&self, new: &Entry) -> bool {
        !new.is_abrupt
            && new.length() >= MIN_DISTINCTIVE_LENGTH
            && self.open.iter().any(|old| old.words_under(new).is_none() && self.words_if_moved(old, new).is_some())
    }

    /// Joins an entry with the open ones of the same line: by position if it can, so that equal rows are not confused,
    /// and otherwise by text.
    fn merge_into_open(&mut self, mut entry: Entry) {
        let mut open = std::mem::take(&mut self.open);
        let count = open.len();
        entry.take_over(&mut open);
        // Text that appears at two positions at once, such as a common price, cannot identify a line.
        let moved = |(index, old): (usize, &Entry)| {
            let words = self.words_if_moved(old, &entry)?;
            open.iter().chain(&self.waiting).all(|other| !old.has_twin_in(other)).then_some((index, words))
        };
        if let Some((index, words)) = (open.len() == count).then(|| open.iter().enumerate().find_map(moved)).flatten() {
            entry.absorb(&words, open.remove(index).frames);
        }
        open.push(entry);
        self.open = open;
    }

    /// The words of `old` in the coordinates of `new`, if they have the same text and `old` is missing where it should
    /// be in view.
    fn words_if_moved(&self, old: &Entry, new: &Entry) -> Option<Vec<Word>> {
        let start = new.frames.start;
        let is_missed = old.frames.end <= start + LOOK_INTERVAL
            && old.frames.end < new.frames.end
            && (old.shot != new.shot || self.history.shows(old.place(), start.max(old.frames.end)));
        (is_missed && old.resembles(new)).then(|| old.words_over(new)).filter(|words| {
            !contradict(words, &new.words, Sensitivity::LongWord, true) && !has_other_number(words, &new.words)
        })
    }

    /// Whether the text that appears with `first`, just after all tracks were lost, belongs to the open passage. If so,
    /// the passage's entries are moved to that text's position.
    fn find_again(&mut self, first: &Entry, persistence: Persistence) -> bool {
        let is_with_it = |entry: &&Entry| entry.frames.start < first.frames.end && entry.is_credible(persistence);
        let next: Vec<&Entry> = self.waiting.iter().filter(is_with_it).chain([first]).collect();
        let counterpart = |new: &Entry| {
            let alike = self
                .open
                .iter()
                .filter(|old| old.frames.end + MAX_HIDDEN_FRAMES >= first.frames.start && old.resembles(new));
            let alike = alike.filter(|old| !contradict(&old.words_over(new), &new.words, Sensitivity::Word, true));
            alike.max_by(|a, b| similarity(&a.words, &new.words).total_cmp(&similarity(&b.words, &new.words)))
        };
        let pairs: Vec<(&Entry, &Entry)> = next.iter().filter_map(|&new| Some((counterpart(new)?, new))).collect();
        let familiar: usize = pairs.iter().map(|pair| pair.1.length()).sum();
        let is_enough = familiar as f32 >= MIN_FAMILIAR_SHARE * next.iter().map(|it| it.length()).sum::<usize>() as f32;
        let Some((old, new)) = pairs.into_iter().max_by_key(|pair| pair.1.length()).filter(|_| is_enough) else {
            return false;
        };
        let shift = old.words_over(new)[0].core().min - old.words[0].core().min;
        let moved = new.first_to_plane * Affine::shift(shift) * old.to_plane.inverse();
        self.note_shown(first.frames.start);
        self.events.push(PassageEvent::Moved(moved));
        for entry in self.open.iter_mut().filter(|entry| entry.frames.end <= first.frames.start + LOOK_INTERVAL) {
            (entry.to_plane, entry.central_to_plane) = (moved * entry.to_plane, moved * entry.central_to_plane);
        }
        true
    }

    /// Ends the open passage at a frame. The entries that last beyond it begin the next.
    fn close(&mut self, frame: usize, persistence: Persistence) {
        self.note_shown(frame);
        let mut entries = std::mem::take(&mut self.open);
        self.open = entries.iter().filter(|entry| entry.frames.end >= frame + persistence.frames).cloned().collect();
        self.closed.clone_from(&entries);
        let since = self.start;
        self.start = frame.max(since);
        let Some(last) = entries.iter().map(|entry| entry.frames.end).max() else { return };
        // A change is dated by the new text, since the last look at the old one may be some frames earlier.
        let end = if last + TIMING_TOLERANCE > frame && (last >= frame || !persistence.is_time_lapse()) {
            frame
        } else {
            last
        };
        let frames = entries.iter().map(|entry| entry.frames.start).min().unwrap_or(0).max(since)..end;
        let is_final = entries.iter().any(|entry| entry.is_final && entry.frames.end <= frame);
        let changing =
            entries.iter().filter(|it| it.frames.start + LAG > frames.start || it.frames.end < frames.end + LAG);
        let areas: Vec<Rect> = changing.map(Entry::place).collect();
        if frames.is_empty()
            || !is_final && (frames.len() < persistence.frames || self.history.is_blend(&areas, frames.clone()))
        {
            return self.events.push(PassageEvent::Closed(None));
        }
        entries.sort_by_cached_key(|entry| entry.frames.end);
        let entries = merged(entries);
        // If all entries were in view together, order them in the frame: a change of text may have disturbed the plane.
        let is_one_view = entries.iter().all(|it| it.frames.end + TIMING_TOLERANCE >= end.min(last) && !it.is_moving);
        let lines = |to_output: fn(&Entry) -> Affine| -> Vec<Line> {
            let to_order = |it: &Entry| if is_one_view { it.to_frame } else { it.central_to_plane };
            let placed =
                |it: &Entry| Placed { words: it.words.clone(), to_order: to_order(it), to_output: to_output(it) };
            rows(&entries.iter().map(placed).collect::<Vec<_>>()).into_iter().map(|row| row.0).collect()
        };
        let mut text =
            PassageText { lines: lines(|it| it.to_frame), in_plane: lines(|it| it.central_to_plane), frames };
        let is_same = |before: &mut PassageText| {
            before.frames.end + MAX_HIDDEN_FRAMES >= text.frames.start
                && before.lines.iter().map(|it| &it.text).eq(text.lines.iter().map(|it| &it.text))
        };
        if let Some(before) = self.last_closed.take_if(is_same) {
            text.frames.start = before.frames.start;
        }
        self.events.push(PassageEvent::Closed(Some(text.frames.clone())));
        self.finished.extend(self.last_closed.replace(text));
    }
}

/// Merges the entries that are parts of one line. They must be sorted by their last frames.
fn merged(entries: Vec<Entry>) -> Vec<Entry> {
    let mut merged: Vec<Entry> = Vec::new();
    for mut entry in entries {
        entry.take_over(&mut merged);
        merged.push(entry);
    }
    merged
}
