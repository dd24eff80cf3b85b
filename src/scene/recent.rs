//! The last few frames, numbered from the first that the scene was given.

use std::collections::VecDeque;
use std::ops::Range;

use crate::picture::{Affine, Frame};

#[derive(Clone)]
pub struct Numbered {
    pub number: usize,
    pub frame: Frame,
    /// How the main surface has moved since the frame before.
    pub motion: Affine,
    /// From the shot's plane, which is fixed to that surface, to this frame. A cut leaves it where it was.
    pub plane: Affine,
}

#[derive(Default)]
pub struct Recent(VecDeque<Numbered>);

impl Recent {
    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.0.back().map_or(0, |last| last.number + 1)
    }

    /// That of the oldest frame that is kept.
    pub fn start(&self) -> usize {
        self.0.front().map_or(0, |first| first.number)
    }

    pub fn get(&self, number: usize) -> Option<&Numbered> {
        self.0.get(number.checked_sub(self.start())?)
    }

    pub fn last(&self) -> Option<&Frame> {
        self.0.back().map(|last| &last.frame)
    }

    pub fn push(&mut self, frame: Frame, motion: Affine) {
        let plane = self.0.back().map_or(Affine::IDENTITY, |last| motion * last.plane);
        self.0.push_back(Numbered { number: self.end(), frame, motion, plane });
    }

    /// The last frame's motion if that of the one before was much the same, as in a sweep, and otherwise none.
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

    /// Those that are still here.
    pub fn within(&self, numbers: Range<usize>) -> impl Iterator<Item = &Numbered> {
        self.0.iter().filter(move |kept| numbers.contains(&kept.number))
    }
}
