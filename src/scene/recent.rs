//! The last few frames, numbered from the first that the scene was given.

use std::collections::VecDeque;
use std::ops::Range;

use crate::picture::{Affine, Frame};

#[derive(Clone)]
pub struct NumberedFrame {
    pub number: usize,
    pub frame: Frame,
    /// The motion of the dominant surface since the previous frame.
    pub motion: Affine,
    /// The map to this frame from the shot's plane, which is fixed to that surface. A cut does not change it.
    pub plane_to_frame: Affine,
}

#[derive(Default)]
pub struct RecentFrames(VecDeque<NumberedFrame>);

impl RecentFrames {
    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.0.back().map_or(0, |last| last.number + 1)
    }

    /// The number of the oldest frame that is kept.
    pub fn start(&self) -> usize {
        self.0.front().map_or(0, |first| first.number)
    }

    pub fn get(&self, number: usize) -> Option<&NumberedFrame> {
        self.0.get(number.checked_sub(self.start())?)
    }

    pub fn last(&self) -> Option<&Frame> {
        self.0.back().map(|last| &last.frame)
    }

    pub fn push(&mut self, frame: Frame, motion: Affine) {
        let plane_to_frame = self.0.back().map_or(Affine::IDENTITY, |last| motion * last.plane_to_frame);
        self.0.push_back(NumberedFrame { number: self.end(), frame, motion, plane_to_frame });
    }

    /// Predicts the next motion: the last shift if the last two were alike, as in a sweep, and otherwise the identity.
    pub fn steady_motion(&self) -> Affine {
        let mut newest = self.0.iter().rev();
        let Some((last, before)) = newest.next().zip(newest.next()) else { return Affine::IDENTITY };
        let centre = last.frame.bounds().centre();
        let [now, then] = [last, before].map(|it| it.motion * centre - centre);
        if (now - then).length() < 0.3 * now.length() { Affine::shift(now) } else { Affine::IDENTITY }
    }

    pub fn keep(&mut self, count: usize) {
        self.0.drain(..self.0.len().saturating_sub(count.max(1)));
    }

    /// The frames with these numbers that are still kept.
    pub fn within(&self, numbers: Range<usize>) -> impl Iterator<Item = &NumberedFrame> {
        self.0.iter().filter(move |kept| numbers.contains(&kept.number))
    }
}
