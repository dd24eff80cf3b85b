//! Filming a page of text with the simulated camera.

use super::{Camera, Font, Stage};
use crate::picture::{Affine, Plane, Point};

const INK: f32 = 0.07;

/// From one baseline to the next, in capitals.
const LEADING: f32 = 1.9;

/// The conditions under which a page is filmed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shoot {
    /// The frames' width and height.
    pub size: (usize, usize),
    /// The height of capitals in pixels.
    pub capital: f32,
    /// The hand's mean speed in pixels a frame.
    pub shake: f32,
    /// How far the page is turned, in degrees.
    pub roll: f32,
    pub camera: Camera,
}

impl Default for Shoot {
    fn default() -> Self {
        Self { size: (384, 256), capital: 7.5, shake: 6.0, roll: -2.0, camera: Camera::default() }
    }
}

impl Shoot {
    /// The page before the lens, with its text in the middle.
    pub fn stage(&self, font: &Font, text: &str) -> Stage {
        let lines: Vec<_> = text.lines().map(|line| font.set(line, 0.0)).collect();
        let width = lines.iter().map(|line| line.width()).fold(0.0, f32::max);
        let mut page = Plane::filled(2 * self.size.0, 2 * self.size.1, 1.0);
        let place = Affine::shift(page.bounds().centre())
            * Affine::turn(self.roll.to_radians())
            * Affine::scale(2.0 * self.capital);
        for (row, line) in lines.iter().enumerate() {
            let baseline = LEADING * (row as f32 - (lines.len() - 1) as f32 / 2.0) + 0.5;
            line.paint(&mut page, place * Affine::shift(Point::new(-width / 2.0, baseline)), INK);
        }
        Stage::new(page, true, self.camera.lens)
    }

    /// An endless film of the page, and the hand that held it. One seed always gives the same.
    #[cfg(any(test, feature = "lab"))]
    pub fn film(self, font: &Font, text: &str, seed: u64) -> (impl Iterator<Item = crate::Frame> + use<>, super::Hand) {
        let (stage, mut random) = (self.stage(font, text), rand::SeedableRng::seed_from_u64(seed));
        let hand = super::Hand::new(self.shake, &mut random);
        let holding = hand.clone();
        ((0..).map(move |index| self.camera.film(&stage, &holding, index, &mut random)), hand)
    }
}
