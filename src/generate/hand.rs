//! A simulated hand: slow sway with a tremor on top.

use std::f64::consts::TAU;

use rand::RngExt;

use super::Random;
use crate::optics::Trail;
use crate::picture::Point;

/// Sway and physiological tremor, in cycles per frame at 30 frames a second.
const BANDS: [(f64, f64); 6] = [(0.01, 0.03), (0.02, 0.06), (0.06, 0.12), (0.1, 0.2), (0.18, 0.3), (0.25, 0.4)];

/// The path of a hand-held picture. It never strays far, and time is in frames.
#[derive(Clone, Debug)]
pub struct Hand {
    /// The mean displacement from frame to frame, in pixels.
    pub speed: f32,
    waves: Vec<Wave>,
}

#[derive(Clone, Debug)]
struct Wave {
    radians_per_frame: f64,
    phase: f64,
    swing: Point,
}

impl Hand {
    pub fn new(speed: f32, random: &mut Random) -> Self {
        let wave = |&(low, high): &(f64, f64)| {
            let radians_per_frame = TAU * random.random_range(low..high);
            let reach = random.random_range(0.3..1.0) / radians_per_frame.max(0.25) as f32;
            let swing = Point::along(random.random_range(0.0..TAU) as f32) * reach;
            Wave { radians_per_frame, phase: random.random_range(0.0..TAU), swing }
        };
        let mut hand = Self { speed: 1.0, waves: BANDS.iter().chain(&BANDS).map(wave).collect() };
        let steps = (0..100).map(|frame| (hand.at(f64::from(frame + 1)) - hand.at(f64::from(frame))).length());
        let mean_step = steps.sum::<f32>() / 100.0;
        hand.waves.iter_mut().for_each(|wave| wave.swing = wave.swing * (1.0 / mean_step));
        Self { speed, ..hand }
    }

    pub fn at(&self, time: f64) -> Point {
        let swing = |wave: &Wave| wave.swing * (wave.radians_per_frame * time + wave.phase).sin() as f32;
        self.waves.iter().map(swing).fold(Point::default(), |sum, swing| sum + swing) * self.speed
    }

    /// The path during one frame, whose shutter is open for the share `exposure` of it.
    pub fn trail(&self, frame: usize, exposure: f32) -> Trail {
        Trail::along(|time| self.at(frame as f64 + f64::from(time * exposure)))
    }
}
