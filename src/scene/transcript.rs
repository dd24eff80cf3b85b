//! Which text was where, and when: the scene's lines go in as entries, and passages come out.
//!
//! A passage ends when a text is replaced in its place, when print comes or goes before a steady camera, or when
//! nothing of it is in view and other text comes. Entries are taken up some frames late, when it is known whether they
//! lasted.

use std::ops::Range;

use super::contradiction::contradict;
use super::entry::Entry;
use super::schedule::LOOK_INTERVAL;
use super::view::{Placed, rows};
use super::witness::Witness;
use super::word::{Word, similarity};
use crate::picture::{Affine, Rect};
use crate::reading::Line;

/// How many frames after its first an entry is taken up. Print that returns sooner has only been hidden.
const LAG: usize = 7 * LOOK_INTERVAL;

/// Entries with at least this similarity may be one line that has been lost and found again.
const SAME_LINE: f32 = 0.7;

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
    /// Entries that have not been taken up yet, and those of the open passage.
    waiting: Vec<Entry>,
    open: Vec<Entry>,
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
            // More has been made of the same frames, which is no further evidence beside the old.
            Some(known) if entry.is_final => {
                *known = Entry { frames: known.frames.start.min(entry.frames.start)..entry.frames.end, ..entry }
            }
            Some(known) => known.update(entry),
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
    }

    /// The first frame before `now`, not yet noticed, at which print went for good while the rest stayed.
    fn departure(&mut self, now: usize, end: usize, steady: usize) -> Option<usize> {
        let has_gone = |entry: &&Entry| {
            let last = entry.frames.end;
            let returns = |other: &Entry| {
                other.frames.end > last
                    && other.is_credible(steady)
                    && other.shares_place_with(entry)
                    && !contradict(&entry.words_beside(other), &other.words)
            };
            let is_replaced = |other: &Entry| {
                other.frames.start <= last + 2 * LOOK_INTERVAL
                    && other.frames.end > last
                    && other.shares_place_with(entry)
            };
            (self.reviewed + 1..=now).contains(&last)
                && last + MIN_STANDING <= end
                && self.open.iter().any(|other| other.frames.end >= last + MIN_STANDING)
                && !self.waiting.iter().chain(&self.open).any(|other| returns(other) || is_replaced(other))
                && self.witness.has_print_only_in(entry.place(), last - 1, last + 2 * LOOK_INTERVAL)
        };
        let frame = self.open.iter().filter(has_gone).map(|entry| entry.frames.end).min();
        self.reviewed = self.reviewed.max(frame.unwrap_or(now));
        frame
    }

    fn admit(&mut self, mut entry: Entry, steady: usize) {
        let start = entry.frames.start;
        let is_before = |old: &Entry| old.frames.end < entry.frames.end && old.frames.end <= start + 2 * LOOK_INTERVAL;
        let is_recent = |old: &Entry| is_before(old) && old.frames.end + LAG > start && old.shares_place_with(&entry);
        let is_replaced =
            self.open.iter().any(|old| is_recent(old) && contradict(&old.words_beside(&entry), &entry.words));
        let is_anything_in_view = self.open.iter().any(|old| old.frames.end > start || is_recent(old));
        let has_come = self.open.iter().all(|old| old.frames.start + MIN_STANDING <= start && !is_recent(old))
            && self.witness.has_print_only_in(entry.place(), start + steady, start.saturating_sub(2 * LOOK_INTERVAL));
        if is_replaced || if is_anything_in_view { has_come } else { !self.goes_on_with(&entry, steady) } {
            self.close(start, steady);
        }
        let mut earlier = std::mem::take(&mut self.open);
        earlier.retain(|old| match self.as_same_text(old, &entry) {
            Some(words) => {
                entry.absorb(&words, old.frames.clone());
                false
            }
            None => true,
        });
        self.open = earlier;
        self.open.push(entry);
    }

    /// If `old` is an earlier sighting of the same text, its words in the coordinates of `new`.
    fn as_same_text(&self, old: &Entry, new: &Entry) -> Option<Vec<Word>> {
        let start = new.frames.start;
        let is_alike = || similarity(&old.words, &new.words) >= SAME_LINE;
        if old.frames.end > new.frames.end {
            return None;
        } else if old.shares_place_with(new) && (old.frames.end + LAG > start || is_alike()) {
            return Some(old.words_beside(new));
        }
        // Equal rows in different places stay apart, unless the first should be in view and is not.
        let has_moved =
            old.frames.end <= start + LOOK_INTERVAL && (old.shot != new.shot || self.witness.shows(old.place(), start));
        (has_moved && is_alike()).then(|| old.words_over(new)).filter(|words| !contradict(words, &new.words))
    }

    /// Whether the text that comes with `first`, after all has been lost, is that of the open passage again. If so, the
    /// passage moves to where that text is now.
    fn goes_on_with(&mut self, first: &Entry, steady: usize) -> bool {
        let together = |entry: &&Entry| entry.frames.start < first.frames.end && entry.is_credible(steady);
        let next: Vec<&Entry> = self.waiting.iter().filter(together).chain([first]).collect();
        let counterpart = |new: &Entry| {
            let alike = self.open.iter().map(|old| (similarity(&old.words, &new.words), old));
            alike.filter(|(similarity, _)| *similarity >= SAME_LINE).max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
        };
        let pairs: Vec<(&Entry, &Entry)> = next.iter().filter_map(|&new| Some((counterpart(new)?, new))).collect();
        let [familiar, all] =
            [pairs.iter().map(|pair| pair.1.length()).sum::<usize>(), next.iter().map(|it| it.length()).sum()];
        let Some(&(old, new)) = pairs.iter().max_by_key(|pair| pair.1.length()) else { return false };
        // A line of the same layout with another number is another label.
        let is_other = |new: &&Entry| {
            self.open.iter().any(|old| {
                let words = old.words_over(new);
                similarity(&words, &new.words) >= 0.3
                    && counterpart(new).is_none_or(|it| it.id == old.id)
                    && next.iter().all(|it| it.id == new.id || counterpart(it).is_none_or(|it| it.id != old.id))
                    && contradict(&words, &new.words)
            })
        };
        if (familiar as f32) < MIN_FAMILIAR_SHARE * all as f32 || next.iter().any(is_other) {
            return false;
        }
        let start = |entry: &Entry| Affine::shift(entry.words[0].core().min);
        let (moved, from, to) = (new.to_plane * start(new) * (old.to_plane * start(old)).inverse(), old.shot, new.shot);
        for entry in self.open.iter_mut().filter(|entry| entry.shot == from) {
            (entry.to_plane, entry.shot) = (moved * entry.to_plane, to);
        }
        true
    }

    /// Ends the open passage at a frame. The entries that last beyond it begin the next.
    fn close(&mut self, frame: usize, steady: usize) {
        let mut entries = std::mem::take(&mut self.open);
        self.open = entries.iter().filter(|entry| entry.frames.end >= frame + steady).cloned().collect();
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
            return;
        }
        entries.sort_by_key(|entry| (entry.shot, entry.frames.end));
        let entries = folded(entries);
        let lines = |to_output: fn(&Entry) -> Affine| -> Vec<Line> {
            let placed =
                |it: &Entry| Placed { words: it.words.clone(), to_order: it.to_plane, to_output: to_output(it) };
            let shots = entries.chunk_by(|a, b| a.shot == b.shot);
            shots.flat_map(|shot| rows(&shot.iter().map(placed).collect::<Vec<_>>())).map(|row| row.0).collect()
        };
        let mut text = Text { lines: lines(|it| it.to_frame), in_plane: lines(|it| it.to_plane), frames };
        let is_same = |held: &mut Text| {
            held.frames.end + LAG > text.frames.start
                && held.lines.iter().map(|it| &it.text).eq(text.lines.iter().map(|it| &it.text))
        };
        if let Some(held) = self.held.take_if(is_same) {
            text.frames.start = held.frames.start;
        }
        self.finished.extend(self.held.replace(text));
    }
}

/// Joins the entries that the scene has found to be parts of one line. They must be in the order of their last frames.
fn folded(entries: Vec<Entry>) -> Vec<Entry> {
    let mut folded: Vec<Entry> = Vec::new();
    for mut entry in entries {
        let is_part = |old: &Entry, new: &Entry| old.frames.end + LAG > new.frames.start && old.shares_place_with(new);
        while let Some(index) = folded.iter().position(|old| is_part(old, &entry)) {
            let old = folded.remove(index);
            entry.absorb(&old.words_beside(&entry), old.frames);
        }
        folded.push(entry);
    }
    folded
}
