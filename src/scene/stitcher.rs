//! Stitches the frames of each passage of a clip into a sweep.
//!
//! The transcript decides some frames late which passage a frame belongs to, so the frames are buffered here.

use std::collections::VecDeque;
use std::ops::Range;

use super::transcript::LAG;
use crate::optics::Psf;
use crate::picture::Affine;
use crate::sweep::{Posed, Sweep};

/// The most frames that are buffered. An older frame that no passage has claimed showed no text.
const MAX_WAITING_FRAMES: usize = LAG + LAG / 2;

/// What the transcript reports about the open passage.
pub enum PassageEvent {
    /// The open passage was in view during these frames.
    Shown(Vec<Range<usize>>),
    /// The passage was lost and found again. This maps its old plane to the new one.
    Moved(Affine),
    /// The passage has ended. Its frames are given, unless it was dropped.
    Closed(Option<Range<usize>>),
}

#[derive(Default)]
pub struct Stitcher {
    /// Each frame with the camera's PSF at that time.
    waiting: VecDeque<(Posed, Psf)>,
    open: Option<Sweep>,
    closed: Vec<(Range<usize>, Sweep)>,
}

impl Stitcher {
    pub fn push(&mut self, posed: Posed, psf: Psf) {
        self.waiting.drain(..self.waiting.len().saturating_sub(MAX_WAITING_FRAMES));
        self.waiting.push_back((posed, psf));
    }

    pub fn apply(&mut self, event: PassageEvent) {
        match event {
            PassageEvent::Shown(ranges) => {
                let is_shown =
                    |(posed, _): &(Posed, Psf)| ranges.iter().any(|range| range.contains(&posed.view.number));
                let count = self.waiting.iter().rposition(is_shown).map_or(0, |last| last + 1);
                for (Posed { view, shot, .. }, psf) in self.waiting.drain(..count).filter(is_shown) {
                    self.open.get_or_insert_with(|| Sweep::new(psf)).add(view, shot);
                }
            }
            PassageEvent::Moved(moved) => self.open.iter_mut().for_each(|sweep| sweep.change_plane(moved)),
            PassageEvent::Closed(frames) => {
                if let Some((sweep, frames)) = self.open.take().zip(frames) {
                    // A passage that was merged with the previous one has its lines in the later plane.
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
