//! A search: the job that detects print which no track covers, and starts a track for each block of it.

use std::sync::Arc;

use rayon::prelude::*;

use super::recent::NumberedFrame;
use super::track::Track;
use crate::layout::{Block, CAPITAL};
use crate::optics::Psf;
use crate::pack::Pack;
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::pipeline::{find, find_by_pack, find_faint, find_fine};
use crate::timing::{Stage, timed};
use crate::track::sharpest;

/// The pyramid level at which a frame is compared with the last one searched.
const CHANGE_LEVEL: usize = 2;
/// The difference in grey levels above which a pixel has changed.
const CHANGE_THRESHOLD: u8 = 12;

/// Changed pixels within this many capitals of known print are attributed to that print's movement.
const MOTION_MARGIN: Point = Point::new(2.0, 0.8);

pub struct Search {
    pub frames: Vec<NumberedFrame>,
    /// The sharpest of this many newest frames is searched.
    pub choice: usize,
    /// For each frame, the blocks to skip because they are tracked already.
    pub known: Vec<Vec<Block>>,
    pub kind: SearchKind,
    /// Whether to run the pixel test of `difference` on the new tracks.
    pub compares: bool,
}

pub enum SearchKind {
    Everywhere,
    /// Only where the frame differs from an earlier [`SearchResult::thumbnail`], and in the given rectangle.
    Changes(Arc<Plane<u8>>, Option<Rect>),
    /// In the aligned mean of the frames: up to `fine_area` pixels with fine detail, and everywhere if `may_be_faint`.
    Fused {
        fine_area: f32,
        may_be_faint: bool,
    },
    /// With the pack's detector. If a PSF is given, the fused frames are searched too.
    ByPack(Pack, Option<Psf>),
}

pub struct SearchResult {
    pub tracks: Vec<Track>,
    /// One past the last frame that the tracks have been followed through.
    pub end: usize,
    /// The frame that was searched, reduced, for the next search to compare with.
    pub thumbnail: Option<Arc<Plane<u8>>>,
    /// In units of searching one pixel.
    pub cost: f32,
}

impl Search {
    pub fn run(self) -> SearchResult {
        let frames: Vec<Frame> = self.frames.iter().map(|numbered| numbered.frame.clone()).collect();
        let first = frames.len().saturating_sub(self.choice);
        let reference = first + sharpest(&frames[first..]);
        let (frame, known) = (&frames[reference], &self.known[reference]);
        let part = match &self.kind {
            SearchKind::Changes(before, also) => changed_part(before, frame, known, *also),
            _ => frame.bounds(),
        };
        let (found, cost) = match &self.kind {
            SearchKind::ByPack(pack, lens) => {
                (timed(Stage::Pack, || find_by_pack(pack, &frames, reference, lens.as_ref(), known)), 0.0)
            }
            &SearchKind::Fused { fine_area, may_be_faint } => {
                let (faint, cost) =
                    if may_be_faint { find_faint(&frames, reference, known) } else { Default::default() };
                let known: Vec<Block> = known.iter().chain(faint.iter().map(|found| &found.block)).cloned().collect();
                let (fine, more_cost) = find_fine(&frames, reference, &known, fine_area);
                (faint.into_iter().chain(fine).collect(), cost + more_cost)
            }
            _ if part.area() <= 0.0 => (Vec::new(), 0.0),
            _ => (find(frame, part, known), part.area()),
        };
        let start = |found| {
            let mut track = Track::new(found, &self.frames, reference);
            if self.compares {
                track.compare_all(&self.frames);
            }
            track
        };
        // The old thumbnail is kept if nothing was searched, so that a slow change accumulates.
        let is_plain = matches!(self.kind, SearchKind::Everywhere | SearchKind::Changes(..)) && part.area() > 0.0;
        SearchResult {
            tracks: timed(Stage::Follow, || found.into_par_iter().map(start).collect()),
            end: self.frames[frames.len() - 1].number + 1,
            thumbnail: is_plain.then(|| Arc::new(frame.level(CHANGE_LEVEL).clone())),
            cost,
        }
    }
}

/// The bounding box of `also` and of the pixels outside known print that differ from the thumbnail `before`.
fn changed_part(before: &Plane<u8>, frame: &Frame, known: &[Block], also: Option<Rect>) -> Rect {
    let now = frame.level(CHANGE_LEVEL);
    if now.bounds() != before.bounds() {
        return frame.bounds();
    }
    let around = |block: &Block| {
        block.print.iter().map(|part| part.grown(MOTION_MARGIN.x * CAPITAL, MOTION_MARGIN.y * CAPITAL)).collect()
    };
    let known: Vec<(Affine, Vec<Rect>)> = known.iter().map(|block| (block.pose.inverse(), around(block))).collect();
    let is_known = |at: Point| known.iter().any(|(to, parts)| parts.iter().any(|part| part.contains(*to * at)));
    let ends = (0..now.height()).flat_map(|y| {
        let place = move |x: usize| Frame::from_level(CHANGE_LEVEL) * Point::new(x as f32, y as f32);
        let is_new = |&x: &usize| now[(x, y)].abs_diff(before[(x, y)]) > CHANGE_THRESHOLD && !is_known(place(x));
        let mut columns = 0..now.width();
        let first = columns.find(is_new);
        first.into_iter().chain(columns.rfind(is_new)).map(place)
    });
    Rect::around(ends.chain(also.into_iter().flat_map(Rect::corners))).grown(4.0, 4.0).overlap(frame.bounds())
}
