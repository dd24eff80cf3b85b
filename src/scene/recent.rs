//! The last few frames, numbered from the first that the scene was given.

use std::collections::VecDeque;
use std::ops::Range;

use crate::picture::{Frame, Point};

#[derive(Clone)]
pub struct Numbered {
    pub number: usize,
    pub frame: Frame,
    /// How far the picture as a whole has moved since the frame before.
    pub drift: Point,
}

#[derive(Default)]
pub struct Recent(VecDeque<Numbered>);

impl Recent {
    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.0.back().map_or(0, |last| last.number + 1)
    }

    pub fn last(&self) -> Option<&Frame> {
        self.0.back().map(|last| &last.frame)
    }

    pub fn push(&mut self, frame: Frame, drift: Point) {
        self.0.push_back(Numbered { number: self.end(), frame, drift });
    }

    pub fn keep(&mut self, count: usize) {
        self.0.drain(..self.0.len().saturating_sub(count.max(1)));
    }

    /// Those that are still here.
    pub fn within(&self, numbers: Range<usize>) -> impl Iterator<Item = &Numbered> {
        self.0.iter().filter(move |kept| numbers.contains(&kept.number))
    }
}
