//! The share of a frame's time for which the shutter is open, from shaken frames of the chart.
//!
//! Frame i's spectrum is Yᵢ = Kᵢ·X, where Kᵢ is the middle part of its path and X is the chart through the lens. The
//! exposure is the length of that part for which one X explains every |Yᵢ| best. Magnitudes are immune to small errors
//! of position. Fusion's own estimate is not used: it lets each frame's brightness stand in for some of its blur, and
//! so comes out too short behind a soft lens.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use super::Projection;
use crate::fuse::AlignedFrame;
use crate::generate::chart;
use crate::optics::to_linear;
use crate::picture::{Affine, Complex, Frame, Plane, Point, Rect, Spectrum, median};
use crate::track::{Region, follow, posed};

/// The side of the part of the pattern that is followed, in millimetres and on its canvas.
const PART: f32 = 96.0;
const CANVAS: usize = 256;

/// The frequencies that are compared, in cycles per pixel: above the lighting, and below where a soft lens leaves noise.
const BAND: Range<f32> = 0.02..0.1;

/// About this many of them are used, and this many moments of each path.
const BINS: usize = 500;
const MOMENTS: usize = 16;

/// Slower than this, in pixels a frame, the blur is too short to measure.
const LEAST_SPEED: f32 = 3.0;
const LEAST_FRAMES: usize = 6;

/// A hand's steps stay within this factor of their median.
const MAX_STEP_RATIO: f32 = 3.0;

/// `None` unless the chart was shaken throughout the burst.
pub fn measure(burst: &[Frame], places: &[Option<Projection>]) -> Option<f32> {
    let found = places.iter().enumerate().filter_map(|(number, place)| Some((number, (*place)?)));
    let (reference, place) = found.min_by_key(|(number, _)| number.abs_diff(burst.len() / 2))?;
    let (centre, canvas) = (chart::PATTERN.centre(), Rect::sized(CANVAS as f32, CANVAS as f32));
    let pose = place.near(centre)
        * Affine::shift(centre)
        * Affine::scale(PART / CANVAS as f32)
        * Affine::shift(-canvas.centre());
    let moves = follow(burst, reference, &Region { pose, parts: vec![canvas], grain: 2.0 * pose.magnification() });
    let aligned = AlignedFrame::all(posed(burst, &moves, pose), canvas.centre());
    let step = |pair: &[AlignedFrame]| (pair[1].pose * canvas.centre() - pair[0].pose * canvas.centre()).length();
    let steps: Vec<f32> = aligned.windows(2).map(step).collect();
    // The first and last frames' paths are guessed from one side only.
    (aligned.len() >= LEAST_FRAMES && is_steady_shake(&steps)).then(|| likeliest(&aligned[1..aligned.len() - 1]))
}

/// The exposure that explains the frames best, to a hundredth.
fn likeliest(frames: &[AlignedFrame]) -> f32 {
    let spectra: Vec<Spectrum> = frames.iter().map(spectrum).collect();
    let (shape, scale) = (&spectra[0], frames[0].pose.magnification());
    let mut bins: Vec<(usize, usize)> = (1..shape.columns()).flat_map(|x| (0..CANVAS).map(move |y| (x, y))).collect();
    bins.retain(|&(x, y)| BAND.contains(&(shape.frequency(x, y).length() / scale)));
    let explained = |exposure: f32| -> f64 {
        let trail = |seen: &AlignedFrame| -> [Point; MOMENTS] {
            let path = seen.path.cut_to(exposure).mapped(seen.pose.inverse());
            std::array::from_fn(|moment| path.at((moment as f32 + 0.5) / MOMENTS as f32 - 0.5))
        };
        let trails: Vec<_> = frames.iter().map(trail).collect();
        // The power that the least-squares |X| accounts for in one bin.
        let in_bin = |&(x, y): &(usize, usize)| {
            let (frequency, mut cross, mut power) = (shape.frequency(x, y), 0.0, 1e-9);
            for (trail, spectrum) in trails.iter().zip(&spectra) {
                let kernel = trail.iter().map(|&at| Complex::cis(TAU * frequency.dot(at))).sum::<Complex>().norm();
                (cross, power) = (cross + kernel * spectrum.column(x)[y].norm(), power + kernel * kernel);
            }
            // The chart's power falls with frequency, which this weight makes up for.
            f64::from(frequency.dot(frequency) * cross * cross / power)
        };
        bins.iter().step_by(bins.len() / BINS + 1).map(in_bin).sum()
    };
    let best = |percentages: &mut dyn Iterator<Item = u8>| {
        let tried = percentages.map(|percentage| (explained(f32::from(percentage) / 100.0), percentage));
        tried.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, percentage)| percentage)
    };
    let rough = best(&mut (0..=100).step_by(10));
    f32::from(best(&mut (rough.saturating_sub(9)..=(rough + 9).min(100)))) / 100.0
}

/// Of the light over its mean, so that flicker does not pass for blur, and faded by a Hann window.
fn spectrum(seen: &AlignedFrame) -> Spectrum {
    let light = seen.frame.view(seen.pose, (CANVAS, CANVAS), to_linear);
    let fade: [f32; CANVAS] = std::array::from_fn(|at| (PI * (at as f32 + 0.5) / CANVAS as f32).sin().powi(2));
    let mean = light.mean().max(f32::MIN_POSITIVE);
    Spectrum::of(Plane::from_fn(CANVAS, CANVAS, |x, y| (light[(x, y)] / mean - 1.0) * fade[x] * fade[y]))
}

/// Whether steps from frame to frame are those of a hand that shakes throughout.
///
/// Where frames were lost or a recording began again, the chart jumps, or stops dead. That leaves no blur to match
/// the path through its places, and would pass for a short exposure.
fn is_steady_shake(steps: &[f32]) -> bool {
    let usual = median(steps.iter().copied());
    let jumps = steps.iter().any(|&step| step > MAX_STEP_RATIO * usual);
    // One short step is only the hand turning back.
    let stops = steps.windows(2).any(|pair| pair[0] + pair[1] < usual / MAX_STEP_RATIO);
    usual >= LEAST_SPEED && !jumps && !stops
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_that_jumps_or_stops_is_not_a_shake() {
        assert!(is_steady_shake(&[6.0, 10.0, 9.0, 0.6, 5.0, 12.0]));
        for steps in [[0.1, 0.2, 0.1, 17.0, 3.0, 0.3], [5.0, 4.0, 30.0, 6.0, 3.0, 5.0], [7.0, 9.0, 8.0, 9.0, 0.2, 0.3]]
        {
            assert!(!is_steady_shake(&steps), "{steps:?}");
        }
    }
}
