//! Gives each passage of a clip a sweep of its own frames.
//!
//! The transcript decides some frames late which passage a frame belongs to, so frames wait here for its word.

use std::collections::VecDeque;
use std::ops::Range;

use super::transcript::LAG;
use crate::optics::Psf;
use crate::picture::Affine;
use crate::sweep::{Posed, Sweep};

/// A frame that no passage has claimed after so many more showed no text.
const MOST_WAITING: usize = LAG + LAG / 2;

/// What the transcript has found out, in order.
pub enum Finding {
    /// The open passage was in view during these frames.
    Shown(Vec<Range<usize>>),
    /// It was lost and has been found again, in a plane to which this maps the old one.
    Moved(Affine),
    /// It has ended. With its frames, unless it has been dropped.
    Closed(Option<Range<usize>>),
}

#[derive(Default)]
pub struct Stitcher {
    /// Each frame with the blur of its camera.
    waiting: VecDeque<(Posed, Psf)>,
    open: Option<Sweep>,
    closed: Vec<(Range<usize>, Sweep)>,
}

impl Stitcher {
    pub fn push(&mut self, posed: Posed, psf: Psf) {
        self.waiting.drain(..self.waiting.len().saturating_sub(MOST_WAITING));
        self.waiting.push_back((posed, psf));
    }

    pub fn take_in(&mut self, finding: Finding) {
        match finding {
            Finding::Shown(ranges) => {
                let is_shown =
                    |(posed, _): &(Posed, Psf)| ranges.iter().any(|range| range.contains(&posed.view.number));
                let count = self.waiting.iter().rposition(is_shown).map_or(0, |last| last + 1);
                for (Posed { view, shot, .. }, psf) in self.waiting.drain(..count).filter(is_shown) {
                    self.open.get_or_insert_with(|| Sweep::new(psf)).add(view, shot);
                }
            }
            Finding::Moved(moved) => self.open.iter_mut().for_each(|sweep| sweep.change_plane(moved)),
            Finding::Closed(frames) => {
                if let Some((sweep, frames)) = self.open.take().zip(frames) {
                    // A passage that proves to be the last one again has its lines in the later plane.
                    self.closed.retain(|(earlier, _)| earlier.end <= frames.start);
                    self.closed.push((frames, sweep));
                }
            }
        }
    }

    /// The sweep of the passage that was in view during these frames.
    pub fn take(&mut self, frames: &Range<usize>) -> Option<Sweep> {
        let over = self.closed.extract_if(.., |(own, _)| own.end <= frames.end);
        over.filter(|(own, _)| own == frames).last().map(|(_, sweep)| sweep)
    }
}
