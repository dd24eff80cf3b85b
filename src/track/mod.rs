//! Follows print from frame to frame, to a fraction of a pixel.
//!
//! It follows a given region, not the whole picture: a laptop's camera stands still while the card moves.

mod patch;
mod template;
mod tracker;

use rayon::prelude::*;

use crate::picture::{Affine, Frame};
pub use template::Region;
use template::{Samples, Template};
pub use tracker::{Tracker, movement};

/// For each frame, the map to it from the one at `reference`, if the region was found there.
pub fn follow(frames: &[Frame], reference: usize, region: &Region) -> Vec<Option<Affine>> {
    let mut moves = vec![None; frames.len()];
    if let Some(template) = (frames.len() > 1).then(|| Template::cut(&frames[reference], region)).flatten() {
        // Each frame is searched near where its neighbour had the region, outwards from the reference.
        let chain = |frames: &mut dyn Iterator<Item = &Frame>| -> Vec<Option<Affine>> {
            let mut guess = Affine::IDENTITY;
            frames.map(|frame| template.find(frame, guess).inspect(|&found| guess = found)).collect()
        };
        let both_ways = || {
            rayon::join(|| chain(&mut frames[..reference].iter().rev()), || chain(&mut frames[reference + 1..].iter()))
        };
        let ((earlier, later), fine) = rayon::join(both_ways, || Samples::fine(&frames[reference], region));
        let rough: Vec<_> = earlier.into_iter().rev().chain([None]).chain(later).collect();
        moves = rough
            .into_par_iter()
            .zip(frames)
            .map(|(rough, frame)| Some(fine.as_ref()?.align(frame, rough?).0))
            .collect();
    }
    moves[reference] = Some(Affine::IDENTITY);
    moves
}

/// The mean of the frames, each moved as a whole onto the one at `reference`, if at least three can be.
pub fn aligned_mean(frames: &[Frame], reference: usize) -> Option<Frame> {
    let (anchor, moves) = (&frames[reference], follow(frames, reference, &Region::whole(&frames[reference])));
    let found: Vec<(&Frame, Affine)> =
        frames.iter().zip(moves).filter_map(|(frame, moved)| Some((frame, moved?))).collect();
    if found.len() < 3 {
        return None;
    }
    let share = 1.0 / found.len() as f32;
    let views = found
        .par_iter()
        .map(|(frame, moved)| frame.view(*moved, (anchor.width(), anchor.height()), |value| value * share));
    let mean = views.reduce_with(|mut sum, view| {
        sum.update(&view, |sum, value| sum + value);
        sum
    })?;
    // Faint print would be lost in the steps of a byte.
    let (dark, light) =
        mean.values().iter().fold((1.0_f32, 0.0_f32), |(dark, light), &value| (dark.min(value), light.max(value)));
    let gain = (light - dark).max(0.33).recip();
    Some(Frame::new(mean.map(|value| (value - dark) * gain).to_bytes(), None))
}

/// The index of the frame with the strongest edges.
pub fn sharpest(frames: &[Frame]) -> usize {
    let sharpness = |frame: &Frame| {
        // One level down, noise counts for less than edges do.
        let pixels = frame.level(1);
        let squared = |(&a, &b): (&u8, &u8)| u64::from(u32::from(a.abs_diff(b)).pow(2));
        let along = |step: usize| {
            pixels.values().iter().zip(pixels.values().iter().skip(step)).map(squared).sum::<u64>() as f64
        };
        along(1) * along(pixels.width())
    };
    let sharpness: Vec<f64> = if frames.len() > 1 { frames.par_iter().map(sharpness).collect() } else { Vec::new() };
    (0..sharpness.len()).max_by(|&a, &b| sharpness[a].total_cmp(&sharpness[b])).unwrap_or(0)
}
