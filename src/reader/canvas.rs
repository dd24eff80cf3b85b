//! One block of print, followed through a window and fused.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::Motion;
use super::lines::Draft;
use crate::fuse::{Sighting, fuse};
use crate::layout::{Block, Strip};
use crate::optics::{Lens, to_linear};
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::recognize::View;
use crate::timing::{Stage, timed};
use crate::track::{Region, follow};

pub struct Canvas {
    /// Level lines with capitals about [`CAPITAL`](crate::layout::CAPITAL) high, in the camera's tone curve.
    pub picture: Plane,
    unfused: OnceLock<Plane>,
    /// The frames in which the block was found, in order.
    pub sightings: Vec<Sighting>,
    /// Each sighting's place in the window.
    numbers: Vec<usize>,
    /// The sighting in the sharpest frame.
    reference: usize,
    /// Where on the canvas the first look saw print.
    pub print: Vec<Rect>,
    pub(super) drafts: Vec<Draft>,
}

impl Canvas {
    pub fn fused(frames: &[Frame], reference: usize, block: &Block, lens: Lens) -> Self {
        let moves = timed(Stage::Follow, || follow(frames, reference, &block.region()));
        let centre = Point::new(block.size.0 as f32, block.size.1 as f32) * 0.5;
        let (numbers, mut sightings) = Sighting::all(frames, &moves, block.pose, centre);
        let reference = numbers.partition_point(|&number| number < reference);
        let picture = timed(Stage::Fuse, || fuse(&mut sightings, reference, block.size, lens));
        Self {
            picture,
            unfused: OnceLock::new(),
            sightings,
            numbers,
            reference,
            print: block.print.clone(),
            drafts: Vec::new(),
        }
    }

    /// The sharpest frame alone on the canvas, unless that is all the picture was made of.
    pub fn unfused(&self) -> Option<&Plane> {
        let view =
            || self.sharpest().frame.view(self.pose(), (self.picture.width(), self.picture.height()), |value| value);
        (self.sightings.len() > 1).then(|| self.unfused.get_or_init(view))
    }

    /// Each frame alone on the canvas, in linear light.
    pub fn raw_views(&self) -> Vec<Plane> {
        let size = (self.picture.width(), self.picture.height());
        self.sightings.par_iter().map(|seen| seen.frame.view(seen.pose, size, to_linear)).collect()
    }

    pub fn sharpest(&self) -> &Sighting {
        &self.sightings[self.reference]
    }

    /// What the recogniser was shown of each line.
    pub fn strips(&self) -> impl Iterator<Item = &Strip> {
        self.drafts.iter().map(|draft| &draft.strip)
    }

    /// The block as it is now, turned upright.
    pub fn block(&self) -> Block {
        Block { pose: self.pose(), size: (self.picture.width(), self.picture.height()), print: self.print.clone() }
    }

    /// From the canvas to the sharpest frame.
    pub fn pose(&self) -> Affine {
        self.sharpest().pose
    }

    /// From the canvas to the last frame in which the block was found.
    pub fn latest_pose(&self) -> Affine {
        self.latest().pose
    }

    pub fn latest(&self) -> &Sighting {
        &self.sightings[self.sightings.len() - 1]
    }

    /// The print as the last frame had it, for a tracker to follow.
    pub fn region(&self) -> Region {
        Block { pose: self.latest_pose(), ..self.block() }.region()
    }

    pub fn motion(&self, frame: usize) -> Motion {
        let sighting = |number: usize| self.numbers.binary_search(&number).ok().map(|index| &self.sightings[index]);
        let (now, before) = (sighting(frame), frame.checked_sub(1).and_then(sighting));
        let centre = self.picture.bounds().centre();
        Motion {
            shift: now.zip(before).map(|(now, before)| now.pose * centre - before.pose * centre),
            blur: now.filter(|_| self.sightings.len() > 1).map(|now| now.path.blur()),
        }
    }

    /// The picture turned over so that text seen in `view` is upright, and the map that does it.
    pub fn turned_over(&self, view: View) -> (Plane, Affine) {
        let ((left_right, top_bottom), centre) = (view.flips(), self.picture.bounds().centre());
        let sign = |flipped: bool| if flipped { -1.0 } else { 1.0 };
        let flip = Affine::shift(centre) * Affine::stretch(sign(left_right), sign(top_bottom)) * Affine::shift(-centre);
        (self.picture.flipped(left_right, top_bottom), flip)
    }

    /// Turns the whole canvas over, and returns the map that did it.
    pub fn set_upright(&mut self, view: View) -> Affine {
        let flip;
        (self.picture, flip) = self.turned_over(view);
        self.sightings.iter_mut().for_each(|sighting| sighting.pose = sighting.pose * flip);
        self.print.iter_mut().for_each(|part| *part = part.mapped(flip));
        flip
    }

    /// Makes the poses refer to the whole `frames`, after fusing crops whose corner lay at `corner`.
    pub fn uncrop(&mut self, frames: &[Frame], corner: Point) {
        for (sighting, &number) in self.sightings.iter_mut().zip(&self.numbers) {
            (sighting.frame, sighting.pose) = (frames[number].clone(), Affine::shift(corner) * sighting.pose);
        }
    }
}
