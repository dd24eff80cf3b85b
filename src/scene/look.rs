//! A look: the job that runs the OCR pipeline on a track's block, or some of its lines, in one or more frames.

use std::ops::Range;
use std::sync::Arc;

use crate::layout::Block;
use crate::optics::Optics;
use crate::picture::Affine;
use crate::pipeline::{BlockReading, Effort, Finder, Options, Scope, is_promising, read_block};
use crate::track::PosedFrame;

/// Costs are in units of searching one pixel. This is the cost of fusing one canvas pixel of one frame.
const FUSING_COST: f32 = 0.4;
/// The cost of tracing lines in one canvas pixel.
const TRACING_COST: f32 = 0.8;
/// The cost of recognising one column of a strip.
const COLUMN_COST: f32 = 350.0;

/// Which lines of which track a look reads, and in which frames.
#[derive(Clone, Debug, PartialEq)]
pub struct LookRequest {
    pub track: usize,
    /// The numbers of the frames to choose from.
    pub frames: Range<usize>,
    pub scope: Scope,
    pub effort: Effort,
    /// The ids of the lines that the look expects to find.
    pub lines: Vec<usize>,
    /// Whether the look reads only the first frame of a window in which the print changes. It may find nothing there.
    pub is_probe: bool,
}

pub struct Look {
    pub request: LookRequest,
    pub options: Arc<Options>,
    pub optics: Optics,
    pub finder: Finder,
    /// Each frame with the map to it from the track's canvas. Never empty.
    pub frames: Vec<PosedFrame>,
    /// The area to read. Its pose maps to the track's canvas.
    pub block: Block,
}

pub struct LookResult {
    /// The request, with `frames` narrowed to those that were read.
    pub request: LookRequest,
    /// `None` if a quick test showed that the block is not print.
    pub reading: Option<BlockReading>,
    /// The map from the reading's canvas to the track's.
    pub to_track: Affine,
    /// In units of searching one pixel.
    pub cost: f32,
}

impl Look {
    pub fn run(self) -> LookResult {
        let Self { mut request, options, optics, finder, mut frames, block } = self;
        request.frames = frames[0].number..frames[frames.len() - 1].number + 1;
        // A repeated frame counts once.
        frames.dedup_by(|later, earlier| later.frame.is(&earlier.frame));
        let posed = |it: &PosedFrame| PosedFrame { frame: finder.view(&it.frame), ..it.seen_from(block.pose) };
        let area = (block.size.0 * block.size.1) as f32;
        let is_quick_first_look = (request.effort, request.scope) == (Effort::Quick, Scope::Whole) && !request.is_probe;
        if is_quick_first_look && !is_promising(&options, &posed(&frames[frames.len() - 1]), &block) {
            return LookResult { request, reading: None, to_track: block.pose, cost: TRACING_COST * area };
        }
        let reading =
            read_block(&options, &optics, frames.iter().map(posed).collect(), &block, request.scope, request.effort);
        // The pipeline may have used only the sharpest frames. The range includes the repeats of the last one.
        let [first, last] = [&reading.canvas.aligned[0], reading.canvas.latest()].map(|seen| seen.number);
        request.frames =
            first..frames.iter().map(|it| it.number).find(|&number| number > last).unwrap_or(request.frames.end);
        let columns: usize = reading.candidates.iter().map(|candidate| candidate.strip.pixels.width()).sum();
        let cost =
            area * (FUSING_COST * reading.canvas.aligned.len() as f32 + TRACING_COST) + COLUMN_COST * columns as f32;
        LookResult { request, to_track: block.pose * reading.to_block, reading: Some(reading), cost }
    }
}
