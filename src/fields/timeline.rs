//! The values of a recording, in order. Frames go in one at a time, and passages come out a little after they have ended.
//!
//! A passage begins whenever any field takes a new value, and has the values of all the fields at that moment.

use std::ops::Range;

use super::Field;
use super::readout::Sighting;
use super::scenes::Scenes;
use crate::picture::{Frame, Point, Rect};
use crate::pipeline::Options;
use crate::reading::{Line, Reading};
use crate::scene::{LOOK_INTERVAL, Passage, Persistence, REGULAR_LOOK_INTERVAL, ReadingMode};
use crate::track::Demultiplexer;

/// A value is processed this many frames after its first. Until then, a better reading may replace it.
const LAG: usize = 8 * LOOK_INTERVAL;

/// A value that is seen again within this many frames counts as uninterrupted.
const MAX_GAP: usize = REGULAR_LOOK_INTERVAL;

pub struct FieldClip {
    demultiplexer: Demultiplexer,
    scenes: Scenes,
    timeline: Timeline,
}

#[derive(Default)]
struct Timeline {
    entries: Vec<TimelineEntry>,
    /// The first frame of the open passage, and its values.
    open: Option<(usize, Vec<Sighting>)>,
    has_passages: bool,
}

struct TimelineEntry {
    sighting: Sighting,
    is_processed: bool,
}

impl FieldClip {
    /// `window` is the number of frames to fuse, if the user has chosen one.
    pub fn new(options: &Options, fields: &[Field], window: Option<usize>) -> Self {
        let scenes = Scenes::new(options, fields, ReadingMode::Recorded, window);
        Self { demultiplexer: Demultiplexer::recorded(), scenes, timeline: Timeline::default() }
    }

    /// Sets the time between frames. In a time-lapse, a value is accepted from a single frame.
    pub fn set_frame_time(&mut self, seconds: f64) {
        self.scenes.set_frame_time(seconds);
    }

    pub fn push(&mut self, frame: &Frame) -> Vec<Passage> {
        self.demultiplexer.push(frame).map_or_else(Vec::new, |frame| self.read(&frame))
    }

    fn read(&mut self, frame: &Frame) -> Vec<Passage> {
        self.scenes.push(frame);
        let end = self.scenes.end();
        if !end.is_multiple_of(LOOK_INTERVAL) {
            return Vec::new();
        }
        // Tracking runs ahead of the looks, so that it is known whether a jump is a change or flicker.
        self.scenes.work(end - LOOK_INTERVAL, false);
        self.scenes.take_seen().into_iter().for_each(|sighting| self.timeline.note(sighting));
        self.timeline.advance(end.saturating_sub(LAG), self.scenes.any().persistence())
    }

    /// Returns the remaining passages. A clip with no value gives one empty passage.
    pub fn finish(&mut self) -> Vec<Passage> {
        let mut passages: Vec<Passage> =
            self.demultiplexer.finish().iter().flat_map(|frame| self.read(frame)).collect();
        let end = self.scenes.end();
        self.scenes.work(end, true);
        self.scenes.take_seen().into_iter().for_each(|sighting| self.timeline.note(sighting));
        passages.extend(self.timeline.advance(usize::MAX, self.scenes.any().persistence()));
        if !self.timeline.has_passages {
            passages.push(passage(Reading::default(), 0..end));
        }
        if let ([only], true) = (&mut passages[..], self.scenes.any().is_short()) {
            // A short clip has only one text, so its passage can carry all the lines.
            only.reading = Reading { fields: std::mem::take(&mut only.reading.fields), ..self.scenes.window_reading() };
        }
        passages
    }
}

impl Timeline {
    fn note(&mut self, mut new: Sighting) {
        let (mut is_processed, place) = (false, Rect::around(new.value.quad));
        let is_in_place = |old: &Sighting| place.contains(Point::mean(old.value.quad));
        // A moving value is identified by its text, but two equal values that are in view together stay apart.
        let is_same = |entry: &TimelineEntry| {
            let old = &entry.sighting;
            (old.field, &old.value.value) == (new.field, &new.value.value)
                && new.frames.start <= old.frames.end + MAX_GAP
                && (is_in_place(old) || old.frames.end < new.frames.end)
        };
        let same = (0..self.entries.len()).filter(|&index| is_same(&self.entries[index]));
        if let Some(index) = same.max_by_key(|&index| is_in_place(&self.entries[index].sighting)) {
            let TimelineEntry { sighting: old, is_processed: was_processed } = self.entries.remove(index);
            is_processed = was_processed;
            new.frames = old.frames.start.min(new.frames.start)..old.frames.end.max(new.frames.end);
        }
        // An older value at this position ends where the new one begins. If that leaves no frames, it was a misreading.
        self.entries.retain_mut(|TimelineEntry { sighting: old, .. }| {
            if old.field == new.field && is_in_place(old) && old.frames.end <= new.frames.end {
                old.frames.end = old.frames.end.min(new.frames.start);
            }
            !old.frames.is_empty()
        });
        self.entries.push(TimelineEntry { sighting: new, is_processed });
    }

    /// Returns the passages that ended before frame `until`. Values that begin within about the `persistence` of
    /// each other count as simultaneous.
    fn advance(&mut self, until: usize, persistence: Persistence) -> Vec<Passage> {
        let mut passages = Vec::new();
        loop {
            let waiting =
                || self.entries.iter().filter(|entry| !entry.is_processed).map(|entry| &entry.sighting.frames);
            let Some(first) = waiting().min_by_key(|it| it.start).filter(|it| it.start < until).cloned() else { break };
            let together = first.start..first.end.min(first.start + 2 * persistence.frames - 1);
            let moment = waiting().map(|it| it.start).filter(|start| together.contains(start)).max();
            let moment = moment.unwrap_or(first.start);
            passages.extend(self.close(first.start));
            let mut values = Vec::new();
            for entry in self.entries.iter_mut().filter(|entry| entry.sighting.frames.start <= moment) {
                if !std::mem::replace(&mut entry.is_processed, true) || entry.sighting.frames.end > moment {
                    values.push(entry.sighting.clone());
                }
            }
            values.sort_by_cached_key(|sighting| sighting.field);
            self.open = Some((first.start, values));
        }
        let is_over =
            |entry: &TimelineEntry| entry.is_processed && entry.sighting.frames.end.saturating_add(MAX_GAP) < until;
        if self.entries.iter().filter(|entry| entry.is_processed).all(is_over) {
            passages.extend(self.close(until));
        }
        self.entries.retain(|entry| !is_over(entry));
        passages
    }

    /// Ends the open passage at a frame, or before it if its values have all gone by then.
    fn close(&mut self, frame: usize) -> Option<Passage> {
        let (start, values) = self.open.take()?;
        let shown = self.entries.iter().filter(|entry| entry.is_processed).map(|entry| &entry.sighting).chain(&values);
        let last = shown.map(|sighting| sighting.frames.end).max().unwrap_or(start);
        // A change is dated by the new value, since the last look at the old one may be some frames earlier.
        let end = if last + MAX_GAP >= frame { frame } else { last };
        let mut lines: Vec<Line> = Vec::new();
        for line in values.iter().flat_map(|sighting| &sighting.lines) {
            lines.extend((!lines.contains(line)).then(|| line.clone()));
        }
        let fields = values.into_iter().map(|sighting| sighting.value).collect();
        self.has_passages = true;
        Some(passage(Reading { fields, ..Reading::new(lines, Vec::new()) }, start..end.max(start + 1)))
    }
}

fn passage(reading: Reading, frames: Range<usize>) -> Passage {
    Passage { reading, frames, in_plane: Vec::new(), sweep: None }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reading::FieldValue;

    fn passages(sightings: &[(usize, &str, Range<usize>)]) -> Vec<(String, Range<usize>)> {
        let mut timeline = Timeline::default();
        for (field, value, frames) in sightings.iter().cloned() {
            let quad = Rect::sized(9.0, 9.0).corners();
            let value = FieldValue { name: String::new(), value: value.into(), confidence: 1.0, quad };
            timeline.note(Sighting { field, value, frames, is_current: true, lines: Vec::new() });
        }
        let values = |reading: Reading| Vec::from_iter(reading.fields.into_iter().map(|it| it.value)).join(" ");
        timeline.advance(usize::MAX, Persistence::VIDEO).into_iter().map(|it| (values(it.reading), it.frames)).collect()
    }

    #[test]
    fn values_that_come_together_share_a_passage_and_one_that_is_hidden_is_missing() {
        let seen = [(0, "1", 0..30), (1, "a", 2..20), (1, "a", 25..50), (0, "2", 31..60), (0, "3", 60..90)];
        assert_eq!(passages(&seen), [("1 a".into(), 0..31), ("2 a".into(), 31..60), ("3".into(), 60..90)]);
    }

    #[test]
    fn a_better_reading_of_the_same_frames_takes_a_values_place() {
        assert_eq!(passages(&[(0, "16", 0..10), (0, "18", 0..20)]), [("18".into(), 0..20)]);
    }
}
