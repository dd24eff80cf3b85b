//! Work that a scene hands out. A job holds all that it needs, so it can run on any thread while frames go on coming.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::line::NewLine;
use super::prediction::Prediction;
use super::recent::Numbered;
use super::track::Track;
use crate::layout::{Block, CAPITAL};
use crate::optics::Psf;
use crate::pack::Pack;
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::pipeline::{
    BlockReading, Effort, Finder, Options, Piece, PosedFrame, Scope, find, find_by_pack, find_faint, is_promising,
    read_block,
};
use crate::timing::{Stage, timed};
use crate::track::sharpest;

/// The pyramid's level at which frames are compared for change, and the step in it that counts as one.
const CHANGE_LEVEL: usize = 2;
const CHANGE: u8 = 12;

/// A change within so many capitals of known print, across and down, is taken for that print's own movement.
const SWAY: Point = Point::new(2.0, 0.8);

/// What reading costs beside a search, in pixels searched: for each pixel of a frame that is fused, each that is
/// traced, and each column of a strip.
const COSTS: (f32, f32, f32) = (0.4, 0.8, 350.0);

pub enum Job {
    Search(Search),
    Read(Read),
}

/// Looks for print that no track explains.
pub struct Search {
    pub frames: Vec<Numbered>,
    /// The sharpest of this many last frames is searched.
    pub choice: usize,
    /// For each frame, the blocks that are known in it.
    pub known: Vec<Known>,
    pub kind: SearchKind,
}

pub struct Known {
    /// Those that have been read come first.
    pub blocks: Vec<Block>,
    /// How many those are. Clutter explains no change: print may appear before it.
    pub read: usize,
}

pub enum SearchKind {
    Everywhere,
    /// Only where the frame differs from the one that was searched last, given by its [`Searched::thumbnail`].
    Changes(Arc<Plane<u8>>),
    /// In the mean of all the frames.
    Faint,
    /// With the pack's detector. With a lens, in the fused frames too.
    ByPack(Pack, Option<Psf>),
}

/// Reads a track's block, or some of its lines.
pub struct Read {
    pub options: Arc<Options>,
    pub psf: Psf,
    pub track: usize,
    pub finder: Finder,
    /// With the maps from the track's canvas.
    pub frames: Vec<PosedFrame>,
    /// The numbers that they were chosen from.
    pub span: Range<usize>,
    /// Its pose is the map to the track's canvas.
    pub block: Block,
    pub scope: Scope,
    /// The lines that it is meant to find again.
    pub wanted: Vec<usize>,
    pub effort: Effort,
}

pub enum Done {
    Searched(Searched),
    Read(Box<WasRead>),
    /// This track is not print.
    Clutter(usize),
}

pub struct Searched {
    pub tracks: Vec<Track>,
    /// The number after the last frame that they have been followed through.
    pub end: usize,
    pub thumbnail: Option<Arc<Plane<u8>>>,
    pub cost: f32,
}

pub struct WasRead {
    pub track: usize,
    pub block: Block,
    pub scope: Scope,
    pub span: Range<usize>,
    pub wanted: Vec<usize>,
    pub lines: Vec<NewLine>,
    /// From the reading's canvas to the track's.
    pub to_track: Affine,
    pub reading: BlockReading,
    pub cost: f32,
}

impl Job {
    /// Side by side, with the results in the same order.
    pub fn run_all(jobs: Vec<Self>) -> Vec<Done> {
        jobs.into_par_iter().with_max_len(1).map(Self::run).collect()
    }

    pub fn run(self) -> Done {
        match self {
            Self::Search(search) => Done::Searched(search.run()),
            Self::Read(read) if read.is_hopeless() => Done::Clutter(read.track),
            Self::Read(read) => Done::Read(Box::new(read.run())),
        }
    }
}

impl Search {
    fn run(self) -> Searched {
        let frames: Vec<Frame> = self.frames.iter().map(|numbered| numbered.frame.clone()).collect();
        let first = frames.len().saturating_sub(self.choice);
        let reference = first + sharpest(&frames[first..]);
        let (frame, Known { blocks: known, read }) = (&frames[reference], &self.known[reference]);
        let part = match &self.kind {
            SearchKind::Changes(before) => changed_part(before, frame, &known[..*read]),
            _ => frame.bounds(),
        };
        let (found, cost) = match &self.kind {
            SearchKind::ByPack(pack, lens) => {
                (timed(Stage::Pack, || find_by_pack(pack, &frames, reference, lens.as_ref(), known)), 0.0)
            }
            SearchKind::Faint => find_faint(&frames, reference, known)
                .map_or((Vec::new(), 0.0), |found| (found, part.area() * (1.0 + COSTS.0 * frames.len() as f32))),
            _ if part.area() <= 0.0 => (Vec::new(), 0.0),
            _ => (find(frame, part, known), part.area()),
        };
        let follow = || found.into_par_iter().map(|found| Track::new(found, &self.frames, reference)).collect();
        let thumbnail = matches!(self.kind, SearchKind::Everywhere | SearchKind::Changes(_))
            .then(|| Arc::new(frame.level(CHANGE_LEVEL).clone()));
        Searched {
            tracks: timed(Stage::Follow, follow),
            end: self.frames[frames.len() - 1].number + 1,
            thumbnail,
            cost,
        }
    }
}

/// The part of a frame that has changed since a thumbnail was made, and is not known print.
fn changed_part(before: &Plane<u8>, frame: &Frame, known: &[Block]) -> Rect {
    let now = frame.level(CHANGE_LEVEL);
    if now.bounds() != before.bounds() {
        return frame.bounds();
    }
    let around =
        |block: &Block| block.print.iter().map(|part| part.grown(SWAY.x * CAPITAL, SWAY.y * CAPITAL)).collect();
    let known: Vec<(Affine, Vec<Rect>)> = known.iter().map(|block| (block.pose.inverse(), around(block))).collect();
    let is_known = |at: Point| known.iter().any(|(to, parts)| parts.iter().any(|part| part.contains(*to * at)));
    let ends = (0..now.height()).flat_map(|y| {
        let place = move |x: usize| Frame::from_level(CHANGE_LEVEL) * Point::new(x as f32, y as f32);
        let is_new = |&x: &usize| now[(x, y)].abs_diff(before[(x, y)]) > CHANGE && !is_known(place(x));
        let mut columns = 0..now.width();
        let first = columns.find(is_new);
        first.into_iter().chain(columns.rfind(is_new)).map(place)
    });
    Rect::around(ends).grown(4.0, 4.0).overlap(frame.bounds())
}

impl Read {
    /// In a hurry, a new block is given up at a glance if it does not look like print.
    fn is_hopeless(&self) -> bool {
        if (self.effort, self.scope) != (Effort::Quick, Scope::Whole) {
            return false;
        }
        let (number, frame, pose) = &self.frames[self.frames.len() - 1];
        !is_promising(&self.options, &(*number, self.finder.view(frame), *pose * self.block.pose), &self.block)
    }

    fn run(self) -> WasRead {
        let Self { options, psf, track, finder, mut frames, span, block, scope, wanted, effort } = self;
        // A repeated frame counts once.
        frames.dedup_by(|later, earlier| later.1.is(&earlier.1));
        let count = frames.len();
        let posed = frames.into_iter().map(|(number, frame, pose)| (number, finder.view(&frame), pose * block.pose));
        let reading = read_block(&options, &psf, posed.collect(), &block, scope, effort);
        let (canvas, to_track) = (&reading.canvas, block.pose * reading.to_block);
        let new_line = |Piece { line, origin }: &Piece| NewLine {
            origin: origin.clone(),
            prediction: Prediction::new(line, &reading.fused, to_track, canvas.pose(), &canvas.sharpest().frame),
            line: line.moved(to_track),
            frames: span.clone(),
            fused: count,
            is_refined: scope == Scope::Refined,
        };
        let lines = reading.pieces.iter().map(new_line).collect();
        let columns: usize = reading.candidates.iter().map(|candidate| candidate.strip.pixels.width()).sum();
        let area = (block.size.0 * block.size.1) as f32;
        let cost = area * (COSTS.0 * canvas.aligned.len() as f32 + COSTS.1) + COSTS.2 * columns as f32;
        WasRead { track, block, scope, span, wanted, lines, to_track, reading, cost }
    }
}
