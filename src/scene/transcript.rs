//! Which text was where, and when: the scene's lines go in as entries, and passages come out.
//!
//! A passage ends when a text is replaced in its place, when print comes or goes before a steady camera, or when
//! nothing of it is in view and other text comes. Entries are taken up some frames late, when it is known whether they
//! lasted.

use std::ops::Range;

use super::contradiction::{Sensitivity, contradict, has_other_number};
use super::entry::Entry;
use super::schedule::LOOK_INTERVAL;
use super::stitcher::Finding;
use super::view::{Placed, rows};
use super::witness::Witness;
use super::word::{MIN_DISTINCTIVE, Word, have_moved, similarity};
use crate::picture::{Affine, Rect};
use crate::reading::Line;

/// How many frames after its first an entry is taken up.
pub const LAG: usize = 7 * LOOK_INTERVAL;

/// Print that returns within so many frames has only been hidden.
const MAX_HIDDEN: usize = 24;

/// After a loss, a passage goes on if this share of the text that comes next is its own.
const MIN_FAMILIAR_SHARE: f32 = 0.3;

/// More print begins a new passage only if the last addition has stood for so many frames: a caption may be typed out.
const MIN_STANDING: usize = 20;

/// The lines of one passage, and the frames during which they were in view.
pub struct Text {
    pub lines: Vec<Line>,
    /// The same lines in the shot's plane.
    pub in_plane: Vec<Line>,
    pub frames: Range<usize>,
}

#[derive(Default)]
pub struct Transcript {
    pub witness: Witness,
    /// Which frames belong to which passage, until a clip takes this.
    pub findings: Vec<Finding>,
    /// Entries that have not been taken up yet, and those of the open passage.
    waiting: Vec<Entry>,
    open: Vec<Entry>,
    /// Those of the passage before.
    closed: Vec<Entry>,
    /// The first frame of the open passage, and the frame up to which print that went has been noticed.
    start: usize,
    reviewed: usize,
    /// The newest passage that has ended. The next may prove to be the same again.
    held: Option<Text>,
    finished: Vec<Text>,
}

impl Transcript {
    /// Takes in the present state of a line.
    pub fn note(&mut self, entry: Entry) {
        match self.waiting.iter_mut().chain(&mut self.open).find(|known| known.id == entry.id) {
            Some(known) => known.update(entry),
            // A text that has been replaced may still be borne out by a late window.
            None if self.closed.iter().any(|old| old.id == entry.id) && entry.frames.end <= self.start + LAG / 2 => {}
            None => self.waiting.push(entry),
        }
    }

    /// The passages that are complete, now that the frames before `end` have been read. A text must last for `steady` frames.
    pub fn advance(&mut self, end: usize, steady: usize) -> Vec<Text> {
        self.take_up(end.saturating_sub(LAG), end, steady);
        std::mem::take(&mut self.finished)
    }

    /// All the passages that remain.
    pub fn finish(&mut self, end: usize, steady: usize) -> Vec<Text> {
        self.take_up(end, end, steady);
        self.close(end, steady);
        self.finished.drain(..).chain(self.held.take()).collect()
    }

    /// Goes through what happened before frame `until`, in order.
    fn take_up(&mut self, until: usize, end: usize, steady: usize) {
        loop {
            let is_ready = |entry: &Entry| entry.frames.start < until && entry.is_credible(steady);
            let next = (0..self.waiting.len())
                .filter(|&it| is_ready(&self.waiting[it]))
                .min_by_key(|&it| self.waiting[it].frames.start);
            let now = next.map_or(until, |next| self.waiting[next].frames.start);
            while let Some(frame) = self.departure(now, end, steady) {
                self.close(frame, steady);
            }
            let Some(next) = next else { break };
            let entry = self.waiting.swap_remove(next);
            self.admit(entry, steady);
        }
        self.waiting.retain(|entry| entry.frames.end + LAG > until);
        self.note_shown(until);
    }

    /// Notes the frames before `end` in which the open passage was in view.
    fn note_shown(&mut self, end: usize) {
        let ranges = self.open.iter().map(|entry| entry.frames.start.max(self.start)..entry.frames.end.min(end));
        self.findings.push(Finding::Shown(ranges.collect()));
    }

    /// The first frame before `now`, not yet noticed, at which print went for good while the rest stayed.
    fn departure(&mut self, now: usize, end: usize, steady: usize) -> Option<usize> {
        let has_gone = |entry: &&Entry| {
            let last = entry.frames.end;
            let takes_its_place = |other: &Entry| {
                let is_next = |words: Vec<Word>| {
                    other.frames.start <= last + 2 * LOOK_INTERVAL || !other.contradicts(entry, &words)
                };
                other.frames.end > last && other.is_credible(steady) && entry.words_under(other).is_some_and(is_next)
            };
            (self.reviewed + 1..=now).contains(&last)
                && last + MIN_STANDING <= end
                && entry.has_stood(2 * LOOK_INTERVAL)
                && self.open.iter().any(|other| other.frames.end >= last + MIN_STANDING)
                && !self.waiting.iter().chain(&self.open).any(takes_its_place)
                && self.witness.has_print_only_in(entry.place(), last - 1, last + 2 * LOOK_INTERVAL)
        };
        let frame = self.open.iter().filter(has_gone).map(|entry| entry.frames.end).min();
        self.reviewed = self.reviewed.max(frame.unwrap_or(now));
        frame
    }

    fn admit(&mut self, mut entry: Entry, steady: usize) {
        if self.open.iter().chain(&self.closed).any(|old| entry.is_echo_of(old)) {
            return;
        }
        let start = entry.frames.start;
        let is_anything_in_view = self.open.iter().any(|old| {
            old.frames.end > start + LOOK_INTERVAL
                || old.frames.end > start
                    && (old.frames.start + steady > start || old.frames.end + LOOK_INTERVAL >= entry.frames.end)
        });
        let goes_on = is_anything_in_view || self.find_again(&entry, steady);
        // After a long gap the plane may have drifted, unless the line has been followed all along or nothing moves.
        let is_comparable = |old: &Entry| {
            old.frames.end + LAG > start || old.lineage == entry.lineage || !have_moved(old.to_frame, entry.to_frame)
        };
        let precedes = |old: &&Entry| old.is_followed_by(&entry) && is_comparable(old);
        let replaced: Vec<_> =
            self.open.iter().filter(precedes).filter_map(|old| Some((old, old.words_under(&entry)?))).collect();
        let has_moved = || {
            !entry.is_abrupt
                && entry.length() >= MIN_DISTINCTIVE
                && self
                    .open
                    .iter()
                    .any(|old| old.words_under(&entry).is_none() && self.words_if_moved(old, &entry).is_some())
        };
        let is_new = if replaced.is_empty() {
            let has_stood = self.open.iter().all(|old| old.frames.start + MIN_STANDING <= start);
            let before = start.saturating_sub(2 * LOOK_INTERVAL);
            !goes_on
                || has_stood
                    && entry.has_stood(LOOK_INTERVAL)
                    && is_anything_in_view
                    && self.witness.has_print_only_in(entry.place(), start + steady, before)
        } else {
            !goes_on && replaced.iter().all(|(old, _)| old.frames.end + MAX_HIDDEN < start)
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
            // What changed too fast to be read leaves a passage without that line.
            for frame in gap.into_iter().chain([start]) {
                self.close(frame, steady);
                self.open.retain(|old| goes_on && !replaced.contains(&old.id));
            }
        }
        // The same text in the same place comes first, so that equal rows do not take each other's.
        let mut open = std::mem::take(&mut self.open);
        let count = open.len();
        entry.take_over(&mut open);
        // Text that stands in two places at once, such as a common price, does not show which line this is.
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

    /// The words of `old` in the coordinates of `new`, if they are the same text and `old` should be in view but is not.
    fn words_if_moved(&self, old: &Entry, new: &Entry) -> Option<Vec<Word>> {
        let start = new.frames.start;
        let is_missed = old.frames.end <= start + LOOK_INTERVAL
            && old.frames.end < new.frames.end
            && (old.shot != new.shot || self.witness.shows(old.place(), start.max(old.frames.end)));
        (is_missed && old.resembles(new)).then(|| old.words_over(new)).filter(|words| {
            !contradict(words, &new.words, Sensitivity::LongWord, true) && !has_other_number(words, &new.words)
        })
    }

    /// Whether the text that comes with `first`, just after all has been lost, is that of the open passage again. If
    /// so, the passage moves to where that text is now.
    fn find_again(&mut self, first: &Entry, steady: usize) -> bool {
        let is_with_it = |entry: &&Entry| entry.frames.start < first.frames.end && entry.is_credible(steady);
        let next: Vec<&Entry> = self.waiting.iter().filter(is_with_it).chain([first]).collect();
        let counterpart = |new: &Entry| {
            let alike =
                self.open.iter().filter(|old| old.frames.end + MAX_HIDDEN >= first.frames.start && old.resembles(new));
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
        self.findings.push(Finding::Moved(moved));
        for entry in self.open.iter_mut().filter(|entry| entry.frames.end <= first.frames.start + LOOK_INTERVAL) {
            (entry.to_plane, entry.central_to_plane) = (moved * entry.to_plane, moved * entry.central_to_plane);
        }
        true
    }

    /// Ends the open passage at a frame. The entries that last beyond it begin the next.
    fn close(&mut self, frame: usize, steady: usize) {
        self.note_shown(frame);
        let mut entries = std::mem::take(&mut self.open);
        self.open = entries.iter().filter(|entry| entry.frames.end >= frame + steady).cloned().collect();
        self.closed.clone_from(&entries);
        let since = self.start;
        self.start = frame.max(since);
        let Some(last) = entries.iter().map(|entry| entry.frames.end).max() else { return };
        // A change is dated by the new text, and the last look at the old one may be some frames before.
        let end = if last + 2 * LOOK_INTERVAL > frame && (last >= frame || steady > 1) { frame } else { last };
        let frames = entries.iter().map(|entry| entry.frames.start).min().unwrap_or(0).max(since)..end;
        let is_final = entries.iter().any(|entry| entry.is_final && entry.frames.end <= frame);
        let changing =
            entries.iter().filter(|it| it.frames.start + LAG > frames.start || it.frames.end < frames.end + LAG);
        let places: Vec<Rect> = changing.map(Entry::place).collect();
        if frames.is_empty() || !is_final && (frames.len() < steady || self.witness.is_blend(&places, frames.clone())) {
            return self.findings.push(Finding::Closed(None));
        }
        entries.sort_by_key(|entry| entry.frames.end);
        let entries = folded(entries);
        // What was all in view together at the end needs no plane, which a change of text may have jolted.
        let is_one_view = entries.iter().all(|it| it.frames.end + 2 * LOOK_INTERVAL >= end.min(last) && !it.is_moving);
        let lines = |to_output: fn(&Entry) -> Affine| -> Vec<Line> {
            let to_order = |it: &Entry| if is_one_view { it.to_frame } else { it.central_to_plane };
            let placed =
                |it: &Entry| Placed { words: it.words.clone(), to_order: to_order(it), to_output: to_output(it) };
            rows(&entries.iter().map(placed).collect::<Vec<_>>()).into_iter().map(|row| row.0).collect()
        };
        let mut text = Text { lines: lines(|it| it.to_frame), in_plane: lines(|it| it.central_to_plane), frames };
        let is_same = |held: &mut Text| {
            held.frames.end + MAX_HIDDEN >= text.frames.start
                && held.lines.iter().map(|it| &it.text).eq(text.lines.iter().map(|it| &it.text))
        };
        if let Some(held) = self.held.take_if(is_same) {
            text.frames.start = held.frames.start;
        }
        self.findings.push(Finding::Closed(Some(text.frames.clone())));
        self.finished.extend(self.held.replace(text));
    }
}

/// Joins the entries that the scene has found to be parts of one line. They must be in the order of their last frames.
fn folded(entries: Vec<Entry>) -> Vec<Entry> {
    let mut folded: Vec<Entry> = Vec::new();
    for mut entry in entries {
        entry.take_over(&mut folded);
        folded.push(entry);
    }
    folded
}
