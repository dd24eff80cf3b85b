//! A look: the job that reads a track's block, or some of its lines, in one frame or in several fused.

use std::ops::Range;
use std::sync::Arc;

use crate::layout::Block;
use crate::optics::Optics;
use crate::picture::Affine;
use crate::pipeline::{BlockReading, Effort, Finder, Options, PosedFrame, Scope, is_promising, read_block};

/// What a look costs, in pixels searched: for each pixel of a frame that is fused, each that is traced, and each
/// column of a strip.
const FUSING_COST: f32 = 0.4;
const TRACING_COST: f32 = 0.8;
const COLUMN_COST: f32 = 350.0;

/// What is to be read.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub track: usize,
    /// The numbers of the frames to choose from.
    pub frames: Range<usize>,
    pub scope: Scope,
    pub effort: Effort,
    /// The ids of the lines that it is meant to find again.
    pub lines: Vec<usize>,
    /// Whether it reads only the first frame of a window in which the print changes, and may find none there.
    pub is_probe: bool,
}

pub struct Look {
    pub request: Request,
    pub options: Arc<Options>,
    pub optics: Optics,
    pub finder: Finder,
    /// With the maps from the track's canvas. Never empty.
    pub frames: Vec<PosedFrame>,
    /// Its pose is the map to the track's canvas.
    pub block: Block,
}

pub struct Looked {
    /// With only the frames from the first to the last that were read.
    pub request: Request,
    /// `None` if a glance showed that the block is not print.
    pub reading: Option<BlockReading>,
    /// From the reading's canvas to the track's.
    pub to_track: Affine,
    /// In pixels searched.
    pub cost: f32,
}

impl Look {
    pub fn run(self) -> Looked {
        let Self { mut request, options, optics, finder, mut frames, block } = self;
        request.frames = frames[0].0..frames[frames.len() - 1].0 + 1;
        // A repeated frame counts once.
        frames.dedup_by(|later, earlier| later.1.is(&earlier.1));
        let posed = |(number, frame, pose): &PosedFrame| (*number, finder.view(frame), *pose * block.pose);
        let area = (block.size.0 * block.size.1) as f32;
        let is_hurried = (request.effort, request.scope) == (Effort::Quick, Scope::Whole) && !request.is_probe;
        if is_hurried && !is_promising(&options, &posed(&frames[frames.len() - 1]), &block) {
            return Looked { request, reading: None, to_track: block.pose, cost: TRACING_COST * area };
        }
        let reading =
            read_block(&options, &optics, frames.iter().map(posed).collect(), &block, request.scope, request.effort);
        // The pipeline may have used only the sharpest few. Each frame stands for its repeats.
        let [first, last] = [&reading.canvas.aligned[0], reading.canvas.latest()].map(|seen| seen.number);
        request.frames =
            first..frames.iter().map(|frame| frame.0).find(|&number| number > last).unwrap_or(request.frames.end);
        let columns: usize = reading.candidates.iter().map(|candidate| candidate.strip.pixels.width()).sum();
        let cost =
            area * (FUSING_COST * reading.canvas.aligned.len() as f32 + TRACING_COST) + COLUMN_COST * columns as f32;
        Looked { request, to_track: block.pose * reading.to_block, reading: Some(reading), cost }
    }
}
