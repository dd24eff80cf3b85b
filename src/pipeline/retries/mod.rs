//! Retries for print that reads badly: other pictures of the whole block, then other strips along single lines, and
//! last another network.
//!
//! Each retry runs in its turn while the reading is in doubt. Another picture or strip is kept if it has the better
//! [`score`](crate::recognize::score).

mod pictures;
mod second_opinion;
mod strips;

use std::sync::OnceLock;

use rayon::prelude::*;

use super::Effort;
use super::pieces::MIN_CERTAINTY_TO_TRUST;
use crate::fuse::Canvas;
use crate::layout::Block;
use crate::optics::Optics;
use crate::picture::Plane;
use crate::recognize::{Candidate, NetworkReader};

/// Mean confidence from which a line is known to be traced well, even if a character or two is doubtful.
const GOOD: f32 = 0.975;
/// Mean confidence below which a block or a line is poorly read as a whole.
const POOR: f32 = 0.88;
/// Mean confidence below which the lines themselves may be wrongly traced.
const UNREADABLE: f32 = 0.7;
/// Mean confidence below which a line is clutter, or too degraded for any retry.
const HOPELESS: f32 = 0.4;

/// Detector probability from which an unreadable block is still taken to be print.
const MIN_CERTAINTY_TO_RETRY: f32 = 0.8;

/// The score by which a retry must beat the reading so far. The best of several tries overestimates its own score.
const HANDICAP: f32 = 0.2;

/// Height of capitals, in the camera's pixels, from which the sharpest frame alone may read better than a bad fusion.
const UNFUSED_CAPITAL: f32 = 5.8;

struct Context<'a> {
    network: NetworkReader<'a>,
    optics: &'a Optics,
    effort: Effort,
    block: &'a Block,
    /// The sharpest frame alone on the canvas, which is made when a retry first needs it.
    unfused: OnceLock<Plane>,
}

impl Context<'_> {
    /// Whether the block is print, however badly it reads.
    fn is_surely_print(&self) -> bool {
        self.block.is_line || self.block.certainty > MIN_CERTAINTY_TO_TRUST
    }
}

/// Returns the picture of the block that reads best, and the best candidate for each of its lines.
pub fn retry(
    network: NetworkReader,
    optics: &Optics,
    canvas: Canvas,
    block: &Block,
    candidates: Vec<Candidate>,
    effort: Effort,
) -> (Canvas, Vec<Candidate>) {
    let context = Context { network, optics, effort, block, unfused: OnceLock::new() };
    let (canvas, mut candidates) =
        if effort == Effort::Glance { (canvas, candidates) } else { pictures::retry(&context, canvas, candidates) };
    candidates.par_iter_mut().with_max_len(1).for_each(|candidate| {
        strips::retry(&context, &canvas, candidate);
        second_opinion::retry(&context, &canvas, candidate);
    });
    (canvas, candidates)
}
