//! Records which text was where and when. The scene's lines go in as entries, and passages come out.
//!
//! A passage ends when a text is replaced at its position, when print appears or vanishes before a steady camera, or
//! when none of its text is in view and other text appears. Entries are processed [`LAG`] frames late, when it is known
//! whether they lasted.

use std::ops::Range;

use super::contradiction::{Sensitivity, contradict, has_other_number};
use super::entry::Entry;
use super::history::FrameHistory;
use super::schedule::LOOK_INTERVAL;
use super::stitcher::PassageEvent;
use super::view::{Placed, rows};
use super::word::{MIN_DISTINCTIVE_LENGTH, Word, have_moved, similarity};
use crate::picture::{Affine, Rect};
use crate::reading::Line;

/// An entry is processed this many frames after its first.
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
    held: Option<PassageText>,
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

    /// Returns the passages that are complete, now that the frames before `end` have been read. A text must last for
    /// `hold_frames` frames.
    pub fn advance(&mut self, end: usize, hold_frames: usize) -> Vec<PassageText> {
        self.process_until(end.saturating_sub(LAG), end, hold_frames);
        std::mem::take(&mut self.finished)
    }

    /// All the passages that remain.
    pub fn finish(&mut self, end: usize, hold_frames: usize) -> Vec<PassageText> {
        self.process_until(end, end, hold_frames);
        self.close(end, hold_frames);
        self.finished.drain(..).chain(self.held.take()).collect()
    }

    /// Processes the appearances and disappearances before frame `until`, in order of time.
    fn process_until(&mut self, until: usize, end: usize, hold_frames: usize) {
        loop {
            let is_ready = |entry: &Entry| entry.frames.start < until && entry.is_credible(hold_frames);
            let next = (0..self.waiting.len())
                .filter(|&it| is_ready(&self.waiting[it]))
                .min_by_key(|&it| self.waiting[it].frames.start);
            let now = next.map_or(until, |next| self.waiting[next].frames.start);
            while let Some(frame) = self.departure(now, end, hold_frames) {
                self.close(frame, hold_frames);
            }
            let Some(next) = next else { break };
            let entry = self.waiting.swap_remove(next);
            self.admit(entry, hold_frames);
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
    fn departure(&mut self, now: usize, end: usize, hold_frames: usize) -> Option<usize> {
        let has_gone = |entry: &&Entry| {
            let last = entry.frames.end;
            let takes_its_place = |other: &Entry| {
                let is_next = |words: Vec<Word>| {
                    other.frames.start <= last + 2 * LOOK_INTERVAL || !other.contradicts(entry, &words)
                };
                other.frames.end > last
                    && other.is_credible(hold_frames)
                    && entry.words_under(other).is_some_and(is_next)
            };
            (self.reviewed + 1..=now).contains(&last)
                && last + MIN_STABLE_FRAMES <= end
                && entry.has_lasted(2 * LOOK_INTERVAL)
                && self.open.iter().any(|other| other.frames.end >= last + MIN_STABLE_FRAMES)
                && !self.waiting.iter().chain(&self.open).any(takes_its_place)
                && self.history.has_print_only_in(entry.place(), last - 1, last + 2 * LOOK_INTERVAL)
        };
        let frame = self.open.iter().filter(has_gone).map(|entry| entry.frames.end).min();
        self.reviewed = self.reviewed.max(frame.unwrap_or(now));
        frame
    }

    /// Adds an entry to the open passage. If the entry marks a change, that passage is closed first.
    fn admit(&mut self, mut entry: Entry, hold_frames: usize) {
        if self.open.iter().chain(&self.closed).any(|old| entry.is_repeat_of(old)) {
            return;
        }
        let start = entry.frames.start;
        let is_anything_in_view = self.open.iter().any(|old| {
            old.frames.end > start + LOOK_INTERVAL
                || old.frames.end > start
                    && (old.frames.start + hold_frames > start || old.frames.end + LOOK_INTERVAL >= entry.frames.end)
        });
        let goes_on = is_anything_in_view || self.find_again(&entry, hold_frames);
        // After a long gap the plane may have drifted, unless the line was tracked throughout or has not moved.
        let is_comparable = |old: &Entry| {
            old.frames.end + LAG > start || old.lineage == entry.lineage || !have_moved(old.to_frame, entry.to_frame)
        };
        let precedes = |old: &&Entry| old.is_followed_by(&entry) && is_comparable(old);
        let replaced: Vec<_> =
            self.open.iter().filter(precedes).filter_map(|old| Some((old, old.words_under(&entry)?))).collect();
        let has_moved = || {
            !entry.is_abrupt
                && entry.length() >= MIN_DISTINCTIVE_LENGTH
                && self
                    .open
                    .iter()
                    .any(|old| old.words_under(&entry).is_none() && self.words_if_moved(old, &entry).is_some())
        };
        let is_new = if replaced.is_empty() {
            let has_lasted = self.open.iter().all(|old| old.frames.start + MIN_STABLE_FRAMES <= start);
            let before = start.saturating_sub(2 * LOOK_INTERVAL);
            !goes_on
                || has_lasted
                    && entry.has_lasted(LOOK_INTERVAL)
                    && is_anything_in_view
                    && self.history.has_print_only_in(entry.place(), start + hold_frames, before)
        } else {
            !goes_on && replaced.iter().all(|(old, _)| old.frames.end + MAX_HIDDEN_FRAMES < start)
                || entry.is_established()
                    && replaced.iter().any(|(old, words)| old.is_established() && entry.contradicts(old, words))
                    && !has_moved()
        };
        if !is_new
            && replaced
                .iter()
                .any(|(old, words)| !entry.is_established() && old.is_established() && entry.contradicts(old, words))
        {
            return;
        } else if is_new {
            let gap = replaced.iter().map(|(old, _)| old.frames.end).max().filter(|end| end + LAG <= start);
            let replaced: Vec<usize> = replaced.iter().map(|(old, _)| old.id).collect();
            // If the text changed too fast to be read, the gap becomes a passage without that line.
            for frame in gap.into_iter().chain([start]) {
                self.close(frame, hold_frames);
                self.open.retain(|old| goes_on && !replaced.contains(&old.id));
            }
        }
        // Match by position before matching by text, so that equal rows are not confused.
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
    fn find_again(&mut self, first: &Entry, hold_frames: usize) -> bool {
        let is_with_it = |entry: &&Entry| entry.frames.start < first.frames.end && entry.is_credible(hold_frames);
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
    fn close(&mut self, frame: usize, hold_frames: usize) {
        self.note_shown(frame);
        let mut entries = std::mem::take(&mut self.open);
        self.open = entries.iter().filter(|entry| entry.frames.end >= frame + hold_frames).cloned().collect();
        self.closed.clone_from(&entries);
        let since = self.start;
        self.start = frame.max(since);
        let Some(last) = entries.iter().map(|entry| entry.frames.end).max() else { return };
        // A change is dated by the new text, since the last look at the old one may be some frames earlier.
        let end = if last + 2 * LOOK_INTERVAL > frame && (last >= frame || hold_frames > 1) { frame } else { last };
        let frames = entries.iter().map(|entry| entry.frames.start).min().unwrap_or(0).max(since)..end;
        let is_final = entries.iter().any(|entry| entry.is_final && entry.frames.end <= frame);
        let changing =
            entries.iter().filter(|it| it.frames.start + LAG > frames.start || it.frames.end < frames.end + LAG);
        let placements: Vec<Rect> = changing.map(Entry::place).collect();
        if frames.is_empty()
            || !is_final && (frames.len() < hold_frames || self.history.is_blend(&placements, frames.clone()))
        {
            return self.events.push(PassageEvent::Closed(None));
        }
        entries.sort_by_key(|entry| entry.frames.end);
        let entries = merged(entries);
        // If all entries were in view together, order them in the frame: a change of text may have disturbed the plane.
        let is_one_view = entries.iter().all(|it| it.frames.end + 2 * LOOK_INTERVAL >= end.min(last) && !it.is_moving);
        let lines = |to_output: fn(&Entry) -> Affine| -> Vec<Line> {
            let to_order = |it: &Entry| if is_one_view { it.to_frame } else { it.central_to_plane };
            let placed =
                |it: &Entry| Placed { words: it.words.clone(), to_order: to_order(it), to_output: to_output(it) };
            rows(&entries.iter().map(placed).collect::<Vec<_>>()).into_iter().map(|row| row.0).collect()
        };
        let mut text =
            PassageText { lines: lines(|it| it.to_frame), in_plane: lines(|it| it.central_to_plane), frames };
        let is_same = |held: &mut PassageText| {
            held.frames.end + MAX_HIDDEN_FRAMES >= text.frames.start
                && held.lines.iter().map(|it| &it.text).eq(text.lines.iter().map(|it| &it.text))
        };
        if let Some(held) = self.held.take_if(is_same) {
            text.frames.start = held.frames.start;
        }
        self.events.push(PassageEvent::Closed(Some(text.frames.clone())));
        self.finished.extend(self.held.replace(text));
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
