//! The running measurements that the plots show.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::live::Tracked;
use crate::optics::{Blur, Path};
use crate::reader::Insight;

/// Frames of blur that are kept.
pub const HISTORY: usize = 150;

const RATE_PERIOD: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Meters {
    /// Each recent frame's blur, oldest first.
    pub blurs: VecDeque<Blur>,
    /// The newest frame's path as fusion measured it.
    pub path: Path,
    pub frames: Rate,
    pub readings: Rate,
}

#[derive(Default)]
pub struct Rate(VecDeque<Instant>);

impl Meters {
    /// Until its window has been read, a frame's blur is taken to be its displacement, as in the papers.
    pub fn add_frame(&mut self, tracked: &Tracked) {
        self.frames.tick();
        self.blurs.push_back(tracked.shift.map(Blur::from_displacement).unwrap_or_default());
        if self.blurs.len() > HISTORY {
            self.blurs.pop_front();
        }
    }

    /// `age` is how many frames have come since the window's last.
    pub fn add_reading(&mut self, insight: &Insight, age: usize) {
        self.readings.tick();
        self.path = insight
            .canvases
            .first()
            .filter(|canvas| canvas.sightings.len() > 1)
            .map(|canvas| canvas.latest().path)
            .unwrap_or_default();
        for (blur, motion) in self.blurs.iter_mut().rev().skip(age).zip(insight.reading.frames.iter().rev()) {
            *blur = motion.blur.unwrap_or(*blur);
        }
    }
}

impl Rate {
    fn tick(&mut self) {
        self.0.retain(|time| time.elapsed() < RATE_PERIOD);
        self.0.push_back(Instant::now());
    }

    pub fn per_second(&self) -> f32 {
        let recent = self.0.iter().filter(|time| time.elapsed() < RATE_PERIOD);
        recent.clone().skip(1).count() as f32 / recent.min().map_or(1.0, |first| first.elapsed().as_secs_f32().max(0.1))
    }
}
