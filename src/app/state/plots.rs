//! The plots' running measurements: each frame's blur, and how fast frames and readings come.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::player::Update;
use crate::optics::{Blur, Trail};
use crate::reading::Motion;

/// Frames of blur that are kept.
pub const HISTORY: usize = 150;

/// The scale grows in steps of this many pixels, so that it does not tremble.
const SCALE_STEP: f32 = 4.0;

const RATE_PERIOD: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Plots {
    /// Each recent frame's blur, oldest first. It has none where tracking was lost.
    pub blurs: VecDeque<Option<Blur>>,
    pub frames: Rate,
    pub readings: Rate,
}

#[derive(Default)]
pub struct Rate(VecDeque<Instant>);

impl Plots {
    /// The motion of the newest frame.
    pub fn now(&self) -> Option<(Blur, Trail)> {
        self.blurs.back().copied().flatten().map(|blur| (blur, Trail::from(blur)))
    }

    /// The extent at the top of the scale, in pixels.
    pub fn scale(&self) -> f32 {
        let longest = self.blurs.iter().flatten().map(|blur| blur.extent).fold(SCALE_STEP, f32::max);
        (longest / SCALE_STEP).ceil() * SCALE_STEP
    }

    /// Each run of frames that were tracked without a break: how many frames old each is, and its blur's extent.
    pub fn runs(&self) -> Vec<Vec<(usize, f32)>> {
        let extents: Vec<_> =
            self.blurs.iter().rev().enumerate().map(|(age, blur)| Some((age, (*blur)?.extent))).collect();
        let runs = extents.split(Option::is_none).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().flatten().copied().collect()).collect()
    }

    pub fn update(&mut self, update: &Update) {
        match update {
            Update::Opened => *self = Self::default(),
            Update::Frame(_) => self.add_frame(),
            Update::Reading(snapshot) => self.add_reading(&snapshot.reading().frames),
            _ => {}
        }
    }

    fn add_frame(&mut self) {
        self.frames.tick();
        self.blurs.push_back(None);
        if self.blurs.len() > HISTORY {
            self.blurs.pop_front();
        }
    }

    /// `motions` are those of the last frames, which may since have been fused.
    fn add_reading(&mut self, motions: &[Motion]) {
        self.readings.tick();
        for (blur, motion) in self.blurs.iter_mut().rev().zip(motions.iter().rev()) {
            *blur = motion.blur.or(*blur);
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

#[cfg(test)]
mod tests {
    use super::*;

    fn after(shifts: &[Option<f32>]) -> Plots {
        let mut plots = Plots::default();
        for extent in shifts {
            plots.add_frame();
            plots.add_reading(&[Motion { shift: None, blur: extent.map(|extent| Blur::new(extent, 0.0)) }]);
        }
        plots
    }

    #[test]
    fn lost_tracking_is_a_gap_and_stillness_is_zero() {
        let plots = after(&[Some(9.0), Some(0.0), None, None, Some(2.0)]);
        assert_eq!(plots.runs(), [vec![(0, 2.0)], vec![(3, 0.0), (4, 9.0)]]);
        assert_eq!((plots.scale(), after(&[None]).scale()), (12.0, 4.0));
    }

    #[test]
    fn the_figure_and_the_point_spread_are_of_one_frame() {
        assert_eq!(after(&[Some(2.0), Some(9.0)]).now(), Some((Blur::new(9.0, 0.0), Blur::new(9.0, 0.0).into())));
        assert_eq!(after(&[Some(9.0), None]).now(), None);
    }
}
