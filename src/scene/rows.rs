//! From the lines of all the tracks to the rows of a reading, in order and in a frame's pixels.

use std::ops::Range;

use super::evidence::Evidence;
use super::line::TrackedLine;
use super::track::Track;
use crate::layout::reading_order;
use crate::picture::{Affine, Point};
use crate::reading::Line;

/// A line with this mean confidence need not be read twice to be believed.
pub const BELIEVED: f32 = 0.9;

/// A line whose alarm has had no verdict for so many frames is not shown.
const UNCHECKED: usize = 15;

/// The lines that stand side by side.
pub struct Row {
    pub evidence: Evidence,
    pub ids: Vec<usize>,
    /// The frames that have shown this text.
    pub frames: Range<usize>,
    /// The frame in which any of it last took the place of other text.
    pub changed_at: Option<usize>,
    /// Whether it was all in view when it was read.
    pub is_whole: bool,
    /// Whether it has been read clearly, or twice alike.
    pub is_confirmed: bool,
}

impl Row {
    pub fn line(&self) -> &Line {
        self.evidence.shown()
    }
}

/// The rows that any of these frames showed, each in the last that did. The frames' own corner is at `corner`.
pub fn rows(tracks: &[Track], frames: Range<usize>, corner: Point) -> Vec<Row> {
    let is_shown = |line: &&TrackedLine| {
        let is_withheld = line.alarm.is_some_and(|alarm| alarm.is_gone || frames.end > alarm.since + UNCHECKED);
        line.frames.end > frames.start && !is_withheld
    };
    let shown = tracks.iter().filter(|track| track.lines.iter().any(|line| is_shown(&line)));
    let shown: Vec<(&Track, usize)> =
        shown.filter_map(|track| Some((track, track.found_within(frames.clone()).next_back()?))).collect();
    // The order is that of one frame, since the camera may have moved between two.
    let common = frames.clone().rfind(|&number| shown.iter().all(|(track, _)| track.found_at(number).is_some()));
    let (mut pieces, mut quads) = (Vec::new(), Vec::new());
    for &(track, last) in &shown {
        let pose = |number: usize| track.pose_at(number).unwrap_or(track.pose());
        for tracked in track.lines.iter().filter(is_shown) {
            let line = tracked.line();
            quads.push(line.quad.map(|point| pose(common.unwrap_or(frames.end - 1)) * point));
            pieces.push((tracked, tracked.evidence.placed(line.moved(Affine::shift(corner) * pose(last)))));
        }
    }
    let row = |row: Vec<usize>| {
        let tracked = || row.iter().map(|&piece| pieces[piece].0);
        Some(Row {
            evidence: Evidence::joined(&row.iter().map(|&piece| &pieces[piece].1).collect::<Vec<_>>())?,
            ids: tracked().map(|line| line.id).collect(),
            frames: tracked().map(|line| line.frames.start).min()?..tracked().map(|line| line.frames.end).max()?,
            changed_at: tracked().filter(|line| line.has_changed).map(|line| line.frames.start).max(),
            is_whole: tracked().all(|line| !line.prediction.is_cut),
            is_confirmed: tracked()
                .any(|line| line.evidence.times() > 1 || line.evidence.shown().mean_confidence() > BELIEVED),
        })
    };
    reading_order(&quads).into_iter().filter_map(row).collect()
}
