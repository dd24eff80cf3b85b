//! A scene's output: the lines in view as a reading, and the motion of the print.

use std::ops::Range;

use super::line::TrackedLine;
use super::schedule::LOOK_INTERVAL;
use super::state::Scene;
use super::track::Track;
use super::word::{Word, joined};
use crate::layout::reading_order;
use crate::picture::Affine;
use crate::reading::{Line, Motion, Reading};
use crate::recognize::Origin;
use crate::sweep::Posed;
use crate::track::PosedFrame;

/// A track's text is displayed if the track was matched in one of this many newest frames.
pub const SHOWN_FRAMES: usize = 3;

/// A line is overdue if no look has confirmed it for this many frames. Its confidence then falls to zero over as many
/// frames again, and it is hidden. The pack is slow, so its lines have twice the time.
pub const OVERDUE_FRAMES: usize = 4 * LOOK_INTERVAL;

/// What each character of a line was read from, if that is kept.
pub type Origins = Vec<Option<Origin>>;

/// A line's words, with the maps from its coordinates.
pub struct Placed {
    pub words: Vec<Word>,
    /// The map to the common coordinates in which the reading order is decided.
    pub to_order: Affine,
    /// The map to the coordinates in which this line is reported.
    pub to_output: Affine,
}

/// Splits lines at their gutters, and joins the pieces into rows in reading order.
pub fn rows(lines: &[Placed]) -> Vec<(Line, Origins)> {
    let pieces =
        lines.iter().flat_map(|it| it.words.chunk_by(|_, next| next.space.is_some()).map(move |words| (it, words)));
    let pieces: Vec<_> = pieces.filter_map(|(it, words)| Some((it, words, joined(words, it.to_order)?.quad))).collect();
    let origins = |word: &Word| {
        let nth = |index| word.origin.clone().map(|first| Origin { symbol: first.symbol + index, ..first });
        // The space before the word has no origin.
        [None].into_iter().chain((0..word.characters.len()).map(nth)).collect::<Origins>()
    };
    let row = |row: Vec<usize>| {
        let parts: Vec<Line> = row.iter().filter_map(|&it| joined(pieces[it].1, pieces[it].0.to_output)).collect();
        let origins = row.iter().flat_map(|&it| pieces[it].1).flat_map(origins).skip(1).collect();
        Some(Line::joined(&parts)?.in_reading_order(origins))
    };
    reading_order(&pieces.iter().map(|piece| piece.2).collect::<Vec<_>>()).into_iter().filter_map(row).collect()
}

impl Scene {
    /// The text in the latest frame.
    pub fn reading(&self) -> Reading {
        self.reading_with_origins().0
    }

    /// The text in the latest frame, with each character's origin if the options keep those.
    pub fn reading_with_origins(&self) -> (Reading, Vec<Origins>) {
        let (lines, origins) = self.rows(self.end().saturating_sub(SHOWN_FRAMES)..self.end()).into_iter().unzip();
        (Reading::new(lines, self.motions(self.window_before(self.end()))), origins)
    }

    /// A recent frame in its shot's plane.
    pub fn posed(&self, number: usize) -> Option<Posed> {
        let view = PosedFrame { number, frame: self.recent.get(number)?.frame.clone(), pose: self.plane_at(number)? };
        Some(Posed { view, shot: self.schedule.shot_start(number + 1), corner: self.corner() })
    }

    /// The text that any of these frames showed.
    pub fn reading_of(&self, frames: Range<usize>) -> Reading {
        Reading::new(self.rows(frames.clone()).into_iter().map(|row| row.0).collect(), self.motions(frames))
    }

    /// The rows that any of these frames showed, each at its position in the last frame that showed it.
    fn rows(&self, frames: Range<usize>) -> Vec<(Line, Origins)> {
        let with_text = self.tracks.iter().filter(|track| track.has_text());
        let shown: Vec<(&Track, usize)> =
            with_text.filter_map(|track| Some((track, track.found_within(frames.clone()).next_back()?))).collect();
        // Decide the order in one common frame, since the camera may have moved between two.
        let common = frames.clone().rfind(|&number| shown.iter().all(|(track, _)| track.found_at(number).is_some()));
        let mut lines = Vec::new();
        for &(track, last) in &shown {
            let pose = |number: usize| track.pose_at(number).unwrap_or(track.pose());
            lines.extend(track.lines.iter().map(|line| Placed {
                words: self.words_in_view(line, pose(last), last),
                to_order: pose(common.unwrap_or(frames.end - 1)) * line.to_canvas,
                to_output: Affine::shift(self.corner()) * pose(last) * line.to_canvas,
            }));
        }
        rows(&lines)
    }

    /// The words of a line that frame `number` still shows, with less confidence if the line is overdue.
    fn words_in_view(&self, line: &TrackedLine, pose: Affine, number: usize) -> Vec<Word> {
        let allowed = (OVERDUE_FRAMES << usize::from(line.needs_pack)) as f32;
        let freshness = (2.0 - (number + 1).saturating_sub(line.frames.end) as f32 / allowed).min(1.0);
        let Some(shown) = self.recent.get(number).filter(|_| !line.is_gone() && freshness > 0.0) else {
            return Vec::new();
        };
        let is_in_view = |word: &Word| {
            word.core().grown(0.5, 0.5).mapped(pose * line.to_canvas).overlap(shown.frame.bounds()).area() > 0.0
        };
        let mut words: Vec<Word> = line.shown_words().into_iter().filter(is_in_view).collect();
        words.iter_mut().flat_map(|word| &mut word.characters).for_each(|it| it.confidence *= freshness);
        words
    }

    /// Each span of each line in view, with the support for its characters.
    #[cfg(feature = "lab")]
    pub fn supports(&self) -> Vec<(String, Vec<super::Support>)> {
        let lines = self.tracks.iter().flat_map(|track| &track.lines).filter(|line| !line.is_gone());
        lines.flat_map(|line| line.evidence.supports()).collect()
    }

    /// For each frame, the motion of the highest-scoring track that was matched in it.
    pub fn motions(&self, frames: Range<usize>) -> Vec<Motion> {
        let with_text = || self.tracks.iter().filter(|track| !track.lines.is_empty());
        let motion = |number| with_text().find(|track| track.found_at(number).is_some()).map(|it| it.motion(number));
        frames.map(|number| motion(number).unwrap_or_default()).collect()
    }
}
