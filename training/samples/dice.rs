//! Short ways to draw random values.

use blurread::lab::{Point, Random};
use rand::RngExt;

pub trait Dice {
    fn between(&mut self, low: f32, high: f32) -> f32;

    fn chance(&mut self, probability: f32) -> bool {
        self.between(0.0, 1.0) < probability
    }

    /// From `low` to `high`, both included.
    fn count(&mut self, low: usize, high: usize) -> usize {
        (self.between(low as f32, high as f32 + 1.0) as usize).min(high)
    }

    /// Evenly spread over the logarithm.
    fn scale(&mut self, low: f32, high: f32) -> f32 {
        self.between(low.ln(), high.ln()).exp()
    }

    /// Bell-shaped about zero, with this standard deviation.
    fn jitter(&mut self, spread: f32) -> f32 {
        (0..3).map(|_| self.between(-spread, spread)).sum()
    }

    /// With this probability a value between the bounds, and otherwise zero.
    fn sometimes(&mut self, probability: f32, low: f32, high: f32) -> f32 {
        if self.chance(probability) { self.between(low, high) } else { 0.0 }
    }

    fn angle(&mut self) -> f32 {
        self.between(0.0, std::f32::consts::TAU)
    }

    fn point(&mut self, width: f32, height: f32) -> Point {
        Point::new(self.between(0.0, width), self.between(0.0, height))
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.count(0, items.len() - 1)]
    }

    fn letter(&mut self, letters: &str) -> char {
        letters.chars().nth(self.count(0, letters.chars().count() - 1)).unwrap_or(' ')
    }
}

impl Dice for Random {
    fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.random::<f32>()
    }
}
