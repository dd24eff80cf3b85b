//! Notices that a few characters of a line have changed: misfits go in frame by frame, and the frame of a change comes out.
//!
//! Each stretch of the line has a habitual misfit. What a frame leaves beyond that is summed over the frames (Page's
//! cumulative sum), so a gross change shows in two frames and one of a single stroke in a few more.

/// A stretch is suspect if it leaves this misfit, and this many times the expected one besides.
const SUSPECT: (f32, f32) = (0.01, 2.0);

/// The sum that shows a change, and the most that one frame adds to it: a flicker is no change.
const CHANGED: f32 = 1.5;
const MOST_FROM_A_FRAME: f32 = 1.0;

/// A misfit of so many times those before it is the change, and they were noise. Read with it, they would hide it.
const LEAP: f32 = 1.5;

/// A habit begins as so many times the line's misfit, and takes in this share of each frame's.
const FIRST_HABIT: f32 = 2.0;
const HABIT_RATE: f32 = 0.25;

#[derive(Default)]
pub struct Changes(Vec<Stretch>);

#[derive(Clone)]
struct Stretch {
    habit: f32,
    sum: f32,
    /// The frame from which the sum has grown, and the largest misfit since.
    since: usize,
    peak: f32,
}

impl Changes {
    /// Takes in the misfits of frame `number`. No stretch is expected to do better than `usual`, and a `tolerance` above
    /// one allows it more.
    pub fn notice(&mut self, misfits: &[Option<f32>], usual: f32, tolerance: f32, number: usize) -> Option<usize> {
        self.0.resize(misfits.len(), Stretch { habit: FIRST_HABIT * usual, sum: 0.0, since: number, peak: 0.0 });
        for (stretch, misfit) in self.0.iter_mut().zip(misfits).filter_map(|(stretch, it)| Some((stretch, (*it)?))) {
            let allowed = tolerance * (SUSPECT.0 + SUSPECT.1 * stretch.habit.max(usual));
            if stretch.sum == 0.0 || misfit > LEAP * stretch.peak {
                (stretch.sum, stretch.since, stretch.peak) = (0.0, number, 0.0);
            }
            stretch.peak = stretch.peak.max(misfit);
            stretch.sum = (stretch.sum + (misfit / allowed - 1.0).min(MOST_FROM_A_FRAME)).max(0.0);
            if stretch.sum == 0.0 {
                stretch.habit += HABIT_RATE * (misfit - stretch.habit);
            }
        }
        self.0.iter().filter(|stretch| stretch.sum > CHANGED).map(|stretch| stretch.since).max()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frame in which a change is first noticed, and the frame that it is dated to.
    fn noticed(misfit_at: impl Fn(usize) -> f32) -> Option<(usize, usize)> {
        let mut changes = Changes::default();
        (0..40)
            .find_map(|frame| Some((frame, changes.notice(&[Some(0.02), Some(misfit_at(frame))], 0.02, 1.0, frame)?)))
    }

    #[test]
    fn a_step_is_noticed_the_sooner_the_larger_it_is_and_a_flicker_never() {
        let step = |to: f32| noticed(|frame| if frame < 20 { 0.02 } else { to });
        assert_eq!([step(0.3), step(0.07), step(0.03)], [Some((21, 20)), Some((23, 20)), None]);
        assert_eq!(noticed(|frame| if frame % 10 == 5 { 0.9 } else { 0.02 }), None);
    }

    #[test]
    fn a_poor_frame_just_before_a_change_does_not_date_it() {
        assert_eq!(noticed(|frame| [0.02, 0.09, 0.3][frame.clamp(18, 20) - 18]), Some((21, 20)));
    }
}
