//! Follows print from frame to frame, to a fraction of a pixel.
//!
//! It follows a given region, not the whole picture: a laptop's camera stands still while the card moves.

mod follower;
mod multiplex;
mod patch;
mod template;

use rayon::prelude::*;

use crate::picture::{Affine, Frame, Point, Rect};
pub use follower::{Follower, movement};
pub use multiplex::{Demultiplexer, demultiplexed};
use template::EdgeSamples;
pub use template::{Region, Template};

/// A frame of a film, and where a canvas or a surface lies in it.
#[derive(Clone, Debug)]
pub struct PosedFrame {
    /// The frame's number in the film.
    pub number: usize,
    pub frame: Frame,
    /// The map from the canvas or the surface to the frame.
    pub pose: Affine,
}

impl PosedFrame {
    /// The same frame, posed for the coordinates that `to_own` maps to its present ones.
    pub fn seen_from(&self, to_own: Affine) -> Self {
        Self { pose: self.pose * to_own, ..self.clone() }
    }

    /// The frame's bounding box, in the coordinates that `from_own` maps to.
    pub fn bounds(&self, from_own: Affine) -> Rect {
        self.frame.bounds().mapped(from_own * self.pose.inverse())
    }
}

/// For each frame, the map to it from the one at `reference`, if the region was found there.
pub fn follow(frames: &[Frame], reference: usize, region: &Region) -> Vec<Option<Affine>> {
    let chain = |frames: &mut dyn Iterator<Item = &Frame>, mut follower: Follower| -> Vec<Option<Affine>> {
        frames.map(|frame| Some(follower.step(frame, Affine::IDENTITY)? * region.pose.inverse())).collect()
    };
    let start = || Follower::new(&frames[reference], region.clone());
    let (earlier, later) = rayon::join(
        || chain(&mut frames[..reference].iter().rev(), start()),
        || chain(&mut frames[reference + 1..].iter(), start()),
    );
    let rough: Vec<_> = earlier.into_iter().rev().chain([None]).chain(later).collect();
    refined(frames, reference, region, &rough)
}

/// The frames that have a map in `moves`, each with its index and with `pose` carried over to it.
pub fn posed(frames: &[Frame], moves: &[Option<Affine>], pose: Affine) -> Vec<PosedFrame> {
    let found = frames.iter().zip(moves).enumerate();
    found
        .filter_map(|(number, (frame, moved))| {
            Some(PosedFrame { number, frame: frame.clone(), pose: (*moved)? * pose })
        })
        .collect()
}

/// Refines `rough` maps from the frame at `reference`, which are right to about a pixel, to a small fraction of a
/// pixel.
pub fn refined(frames: &[Frame], reference: usize, region: &Region, rough: &[Option<Affine>]) -> Vec<Option<Affine>> {
    let fine = (frames.len() > 1).then(|| EdgeSamples::fine(&frames[reference], region)).flatten();
    let refine = |(index, (rough, frame)): (usize, (&Option<Affine>, &Frame))| {
        if index == reference { Some(Affine::IDENTITY) } else { Some(fine.as_ref()?.align(frame, (*rough)?).0) }
    };
    rough.par_iter().zip(frames).enumerate().map(refine).collect()
}

/// The aligned mean of a region, with `zoom` samples to the pixel, if it is found in at least three frames. Also
/// returns the map from the mean to the frame at `reference`.
pub fn aligned_mean(frames: &[Frame], reference: usize, region: &Region, zoom: f32) -> Option<(Frame, Affine)> {
    let (part, moves) = (region.bounds(), follow(frames, reference, region));
    let to_frame = Affine::shift(part.min + Point::new(0.5, 0.5)) * Affine::from_binned(1.0 / zoom);
    let size = ((zoom * part.width()) as usize, (zoom * part.height()) as usize);
    let found = posed(frames, &moves, to_frame);
    if found.len() < 3 {
        return None;
    }
    let share = 1.0 / found.len() as f32;
    let views = found.par_iter().map(|it| it.frame.view(it.pose, size, |value| value * share));
    let mean = views.reduce_with(|mut sum, view| {
        sum.update(&view, |sum, value| sum + value);
        sum
    })?;
    // Stretch the contrast, or faint print would be lost in rounding to bytes.
    let (dark, light) =
        mean.values().iter().fold((1.0_f32, 0.0_f32), |(dark, light), &value| (dark.min(value), light.max(value)));
    let gain = (light - dark).max(0.33).recip();
    Some((Frame::new(mean.map(|value| (value - dark) * gain).to_bytes(), None), to_frame))
}

/// The index of the frame with the strongest edges.
pub fn sharpest(frames: &[Frame]) -> usize {
    sharpest_of(&frames.iter().map(|frame| (frame, frame.bounds())).collect::<Vec<_>>())
}

/// The index of the part with the strongest edges, among those that lie most within their frames.
pub fn sharpest_of(parts: &[(&Frame, Rect)]) -> usize {
    let shown = |&(frame, part): &(&Frame, Rect)| part.overlap(frame.bounds()).area() / part.area();
    let most_shown = parts.iter().map(shown).fold(0.0, f32::max);
    let judge = |part: &(&Frame, Rect)| if shown(part) < 0.98 * most_shown { -1.0 } else { sharpness(part.0, part.1) };
    let sharpness: Vec<f64> = if parts.len() > 1 { parts.par_iter().map(judge).collect() } else { Vec::new() };
    (0..sharpness.len()).max_by(|&a, &b| sharpness[a].total_cmp(&sharpness[b])).unwrap_or(0)
}

/// The horizontal gradient energy times the vertical one, so that blur in either direction lowers it.
fn sharpness(frame: &Frame, part: Rect) -> f64 {
    // Use half resolution, which suppresses noise more than edges.
    let pixels = frame.level(1);
    let part = part.mapped(Frame::from_level(1).inverse()).overlap(pixels.bounds().grown(-0.5, -0.5));
    let energy = |a: &[u8], b: &[u8]| {
        f64::from(a.iter().zip(b).map(|(&a, &b)| u32::from(a.abs_diff(b)).pow(2)).fold(0, u32::wrapping_add))
    };
    let (columns, mut across, mut down) = (part.min.x as usize..part.max.x as usize + 1, 0.0, 0.0);
    for y in (part.min.y as usize..part.max.y as usize).filter(|_| part.width() > 0.0) {
        let (row, below) = (&pixels.row(y)[columns.clone()], &pixels.row(y + 1)[columns.clone()]);
        (across, down) = (across + energy(row, &row[1..]), down + energy(row, below));
    }
    across * down
}
