//! A search: the job that looks for print which no track explains, and starts a track for each block of it.

use std::sync::Arc;

use rayon::prelude::*;

use super::recent::Numbered;
use super::track::Track;
use crate::layout::{Block, CAPITAL};
use crate::optics::Psf;
use crate::pack::Pack;
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::pipeline::{find, find_by_pack, find_faint, find_fine};
use crate::timing::{Stage, timed};
use crate::track::sharpest;

/// The pyramid's level at which frames are compared for change, and the step in it that counts as one.
const CHANGE_LEVEL: usize = 2;
const CHANGE: u8 = 12;

/// A change within so many capitals of known print, across and down, is taken for that print's own movement.
const SWAY: Point = Point::new(2.0, 0.8);

pub struct Search {
    pub frames: Vec<Numbered>,
    /// The sharpest of this many last frames is searched.
    pub choice: usize,
    /// For each frame, the blocks that are not to be found again.
    pub known: Vec<Vec<Block>>,
    pub kind: SearchKind,
    /// Whether the new tracks get the pixel test.
    pub compares: bool,
}

pub enum SearchKind {
    Everywhere,
    /// Only where the frame differs from an earlier [`Searched::thumbnail`], and in one more part of it.
    Changes(Arc<Plane<u8>>, Option<Rect>),
    /// In the mean of all the frames: in so many pixels that have fine detail, and all over if print may be faint.
    Fused {
        fine_area: f32,
        may_be_faint: bool,
    },
    /// With the pack's detector. With a lens, in the fused frames too.
    ByPack(Pack, Option<Psf>),
}

pub struct Searched {
    pub tracks: Vec<Track>,
    /// The number after the last frame that they have been followed through.
    pub end: usize,
    /// The frame that was searched, reduced, for the next search to compare with.
    pub thumbnail: Option<Arc<Plane<u8>>>,
    /// In pixels searched.
    pub cost: f32,
}

impl Search {
    pub fn run(self) -> Searched {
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
            self.frames.iter().filter(|_| self.compares).for_each(|frame| track.compare(frame));
            track
        };
        // The old thumbnail stays if nothing was searched, so that a slow change adds up.
        let is_plain = matches!(self.kind, SearchKind::Everywhere | SearchKind::Changes(..)) && part.area() > 0.0;
        Searched {
            tracks: timed(Stage::Follow, || found.into_par_iter().map(start).collect()),
            end: self.frames[frames.len() - 1].number + 1,
            thumbnail: is_plain.then(|| Arc::new(frame.level(CHANGE_LEVEL).clone())),
            cost,
        }
    }
}

/// The part of a frame that has changed since a thumbnail was made and is not known print, together with `also`.
fn changed_part(before: &Plane<u8>, frame: &Frame, known: &[Block], also: Option<Rect>) -> Rect {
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
    Rect::around(ends.chain(also.into_iter().flat_map(Rect::corners))).grown(4.0, 4.0).overlap(frame.bounds())
}
