//! The plots' running measurements: each frame's blur, and how fast frames and readings come.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::player::Update;
use crate::optics::{Blur, Path, Trail};
use crate::picture::Point;

/// Frames of blur that are kept.
pub const HISTORY: usize = 150;

/// The scale grows in steps of this many pixels, so that it does not tremble.
const SCALE_STEP: f32 = 4.0;

const RATE_PERIOD: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Plots {
    /// Each recent frame's blur, oldest first. It has none where tracking was lost.
    pub blurs: VecDeque<Option<Blur>>,
    /// The newest fused frame's path, until tracking is lost.
    path: Option<Path>,
    pub frames: Rate,
    pub readings: Rate,
}

#[derive(Default)]
pub struct Rate(VecDeque<Instant>);

impl Plots {
    /// The motion of one frame: the newest that was fused, or else the newest.
    pub fn now(&self) -> Option<(Blur, Trail)> {
        let straight = || self.blurs.back().copied().flatten().map(|blur| (blur, Trail::from(blur)));
        self.path.map(|path| (path.blur(), path.trail())).or_else(straight)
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
            Update::Frame { shift, .. } => self.add_frame(*shift),
            Update::Reading { snapshot, age, .. } => {
                self.readings.tick();
                self.path = snapshot.newest_path();
                for (blur, motion) in self.blurs.iter_mut().rev().skip(*age).zip(snapshot.reading().frames.iter().rev())
                {
                    *blur = motion.blur.or(*blur);
                }
            }
            _ => {}
        }
    }

    /// Until it has been fused, a frame's blur is taken to be its displacement, as in the papers.
    fn add_frame(&mut self, shift: Option<Point>) {
        self.frames.tick();
        self.path = self.path.filter(|_| shift.is_some());
        self.blurs.push_back(shift.map(Blur::from_displacement));
        if self.blurs.len() > HISTORY {
            self.blurs.pop_front();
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
        shifts.iter().for_each(|shift| plots.add_frame(shift.map(|x| Point::new(x, 0.0))));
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
        let (mut plots, fused) = (after(&[Some(9.0)]), Path([0.0, 1.0, 2.0, 3.0].map(|y| Point::new(0.0, y))));
        assert_eq!(plots.now(), Some((Blur::new(9.0, 0.0), Blur::new(9.0, 0.0).into())));
        plots.path = Some(fused);
        plots.add_frame(Some(Point::new(7.0, 0.0)));
        assert_eq!(plots.now(), Some((fused.blur(), fused.trail())));
        plots.add_frame(None);
        assert_eq!(plots.now(), None);
    }
}
