//! Finds print that no single frame shows, in the mean of several: what is too fine for one, or lost in its noise.

use rayon::prelude::*;

use super::find::{Finder, Found};
use crate::layout::{Block, survey, survey_part};
use crate::picture::{Affine, Frame, Plane, Point, Rect, clusters, median, quantile};
use crate::sort::SortByFloat;
use crate::track::{Region, aligned_mean};

/// Noise can hide print only if it is at least this share of the picture's range of brightness.
const HIDING_NOISE: f32 = 0.008;

/// Detail is measured in squares of this many pixels.
const BIN: usize = 12;

/// Mean difference between neighbouring pixels, in grey levels, from which a square has fine detail. It must be reached
/// both across and down.
const MIN_STEP: f32 = 2.5;
/// That difference must also be this multiple of a plain square's, which is noise.
const OVER_NOISE: f32 = 2.0;

/// Fewer squares than this hold no word.
const MIN_BINS: usize = 3;

/// Capitals of more pixels than this show in one frame, if at all.
const MAX_CAPITAL: f32 = 7.5;

/// What a pixel of one frame costs to average, in pixels searched.
const AVERAGING_COST: f32 = 0.4;

/// Blocks, and what finding them cost in pixels searched.
pub type Findings = (Vec<Found>, f32);

/// The blocks that noise hides in the frame at `reference`, but not in the mean of all the frames.
pub fn find_faint(frames: &[Frame], reference: usize, known: &[Block]) -> Findings {
    let whole = Region::whole(&frames[reference]);
    let mean = is_noisy(&frames[reference]).then(|| aligned_mean(frames, reference, &whole, 1.0)).flatten();
    mean.map_or_else(Findings::default, |(mean, _)| {
        (by_brightness(survey_part(&mean, mean.bounds(), known)), cost(&mean, frames))
    })
}

/// The blocks of tiny print in those parts of the frame at `reference` whose fine detail no `known` print explains.
/// Each part is followed and averaged by itself, on a grid twice as fine. Together they have at most `area` pixels.
pub fn find_fine(frames: &[Frame], reference: usize, known: &[Block], mut area: f32) -> Findings {
    let mut parts = unexplained_detail(&frames[reference], known);
    parts.retain(|part| {
        let fits = part.area() <= area;
        area -= if fits { part.area() } else { 0.0 };
        fits
    });
    let search = |part: Rect| {
        let region = Region { pose: Affine::IDENTITY, parts: vec![part], grain: 1.0 };
        let (mean, to_frame) = aligned_mean(frames, reference, &region, 2.0)?;
        let blocks = survey(&mean).into_iter().map(|block| Block { pose: to_frame * block.pose, ..block });
        let is_new = |block: &Block| {
            let middles = block.print.iter().map(|print| block.pose * print.centre());
            middles.into_iter().any(|at| !known.iter().any(|known| known.covers(at)))
        };
        Some((blocks.filter(|block| block.capital() < MAX_CAPITAL && is_new(block)).collect(), cost(&mean, frames)))
    };
    let (blocks, costs): (Vec<Vec<Block>>, Vec<f32>) = parts.into_par_iter().filter_map(search).unzip();
    (by_brightness(blocks.concat()), costs.iter().sum())
}

fn by_brightness(blocks: Vec<Block>) -> Vec<Found> {
    blocks.into_iter().map(|block| Found { block, finder: Finder::Brightness }).collect()
}

fn cost(mean: &Frame, frames: &[Frame]) -> f32 {
    mean.bounds().area() * (1.0 + AVERAGING_COST * frames.len() as f32)
}

/// The parts of a frame that are densest with such detail come first.
fn unexplained_detail(frame: &Frame, known: &[Block]) -> Vec<Rect> {
    let pixels = frame.level(0);
    let step = |column: usize, row: usize| {
        let (mut across, mut down) = (0, 0);
        let difference = |a: &[u8], b: &[u8]| a.iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(*b))).sum::<u32>();
        for y in row * BIN..(row + 1) * BIN {
            let [here, below] = [y, y + 1].map(|y| &pixels.row(y)[column * BIN..][..=BIN]);
            (across, down) = (across + difference(here, &here[1..]), down + difference(&here[1..], &below[1..]));
        }
        across.min(down) as f32 / (BIN * BIN) as f32
    };
    let steps = Plane::from_fn((pixels.width() - 1) / BIN, (pixels.height() - 1) / BIN, step);
    let threshold = MIN_STEP.max(OVER_NOISE * quantile(steps.values().iter().copied(), 0.3));
    let bins = (0..steps.height()).flat_map(|y| (0..steps.width()).map(move |x| (x, y)));
    let square =
        |(x, y)| Rect::sized(BIN as f32, BIN as f32).mapped(Affine::shift(Point::new(x as f32, y as f32) * BIN as f32));
    let is_unexplained = |square: &Rect| square.corners().into_iter().all(|at| !known.iter().any(|it| it.covers(at)));
    let squares: Vec<Rect> = bins.filter(|&at| steps[at] > threshold).map(square).filter(is_unexplained).collect();
    let with_density = |part: Rect| {
        let count = squares.iter().filter(|square| part.contains(square.centre())).count();
        let part = part.grown(BIN as f32, BIN as f32).overlap(frame.bounds());
        (count >= MIN_BINS).then(|| (count as f32 / part.area(), part))
    };
    let parts = clusters(squares.iter().copied(), |part| part.grown(BIN as f32 / 2.0, BIN as f32 / 2.0));
    let mut parts: Vec<(f32, Rect)> = parts.into_iter().filter_map(with_density).collect();
    parts.sort_descending(|&(density, _)| density);
    parts.into_iter().map(|(_, part)| part).collect()
}

fn is_noisy(frame: &Frame) -> bool {
    let (pixels, levels) =
        (frame.level(0), || frame.level(2).values().iter().step_by(3).map(|&level| f32::from(level)));
    let runs = pixels.values().as_chunks::<33>().0.iter().step_by(5);
    let roughness =
        |run: &[u8; 33]| run.windows(2).map(|pair| f32::from(pair[0].abs_diff(pair[1]))).sum::<f32>() / 32.0;
    median(runs.map(roughness)) > HIDING_NOISE * (quantile(levels(), 0.98) - quantile(levels(), 0.02))
}
