//! The share of a frame's time for which the shutter is open, from shaken frames of the chart.

use super::Projection;
use crate::fuse::{AlignedFrame, fuse};
use crate::generate::chart;
use crate::optics::Psf;
use crate::picture::{Affine, Frame, Point, Rect};
use crate::track::{Region, follow, posed};

/// The side of the part of the pattern that is followed, in millimetres and on its canvas.
const PART: f32 = 96.0;
const CANVAS: usize = 256;

/// Slower than this, in pixels a frame, the blur is too short to measure.
const LEAST_SPEED: f32 = 3.0;
const LEAST_FRAMES: usize = 6;

/// Compares the blur that fusion finds in each frame with how far the chart moved.
pub fn measure(burst: &[Frame], places: &[Option<Projection>]) -> Option<f32> {
    let found = places.iter().enumerate().filter_map(|(number, place)| Some((number, (*place)?)));
    let (reference, place) = found.min_by_key(|(number, _)| number.abs_diff(burst.len() / 2))?;
    let (centre, canvas) = (chart::PATTERN.centre(), Rect::sized(CANVAS as f32, CANVAS as f32));
    let pose = place.near(centre)
        * Affine::shift(centre)
        * Affine::scale(PART / CANVAS as f32)
        * Affine::shift(-canvas.centre());
    let moves = follow(burst, reference, &Region { pose, parts: vec![canvas], grain: 2.0 * pose.magnification() });
    let mut aligned = AlignedFrame::all(posed(burst, &moves, pose), canvas.centre());
    let reference = aligned.partition_point(|seen| seen.number < reference);

    // The first and last frames' paths are guessed from one side only.
    let inner = 1..aligned.len() - 1;
    let speeds = |aligned: &[AlignedFrame]| -> Option<Vec<Point>> {
        Some(aligned.get(inner.clone())?.iter().map(|seen| seen.path.0[1]).collect())
    };
    let whole = speeds(&aligned)?;
    let power: f32 = whole.iter().map(|speed| speed.dot(*speed)).sum();
    if aligned.len() < LEAST_FRAMES || power < LEAST_SPEED.powi(2) * whole.len() as f32 {
        return None;
    }
    fuse(&mut aligned, reference, (CANVAS, CANVAS), &Psf::USUAL);
    let exposed: f32 = speeds(&aligned)?.iter().zip(&whole).map(|(exposed, whole)| exposed.dot(*whole).abs()).sum();
    Some((exposed / power).clamp(0.0, 1.0))
}
