//! A track: one block of print, its place in each recent frame, and its lines.

use std::collections::VecDeque;
use std::ops::Range;

use super::contradiction::CLEAR_CAPITAL;
use super::difference::{Changes, Thumbnail};
use super::line::TrackedLine;
use super::recent::{Numbered, Recent};
use crate::layout::{Block, CAPITAL};
use crate::optics::Blur;
use crate::picture::{Affine, Frame, Point, Rect};
use crate::pipeline::{Finder, Found};
use crate::reading::Motion;
use crate::track::Follower;

/// Places that are remembered: enough for any job that is still running.
const PLACES: usize = 96;

/// Print that moves by more than this many capitals in a frame is too smeared for the pixel test.
const MAX_COMPARED_SHIFT: f32 = 0.6;

/// Print that moves by fewer pixels than this in a frame is at rest.
const MAX_RESTING_SHIFT: f32 = 0.3;

/// Pixels flicker if they have changed in more than so many of the last [`FLICKER_FRAMES`].
const MAX_CHANGES: usize = 4;
const FLICKER_FRAMES: usize = 8;

pub struct Track {
    pub id: usize,
    /// As it was found, but with its print where its lines are now.
    block: Block,
    pub finder: Finder,
    follower: Follower,
    places: VecDeque<Place>,
    thumbnail: Option<Thumbnail>,
    /// From the canvas turned upright to the block's own.
    pub upright: Affine,
    pub lines: Vec<TrackedLine>,
    pub has_other_script: bool,
    /// The first frame in which it is to be read, and the most frames that it has been read in as a whole.
    pub first: usize,
    pub fused: usize,
    /// The number after the last of the frames that its last reading as a whole could choose from.
    pub read_until: usize,
    /// Whether it was started on print that another track had.
    pub is_renewal: bool,
    /// The share of a frame's time for which the shutter was found to be open.
    exposure: f32,
}

#[derive(Clone)]
struct Place {
    number: usize,
    /// From the canvas to the frame.
    pose: Affine,
    /// If not, the pose is only where it should be.
    is_found: bool,
    /// As fusion measured it.
    blur: Option<Blur>,
    /// Where on the canvas the pixels differ from those of the frame before.
    changes: Changes,
}

impl Track {
    /// Follows a block that was found in the frame at `reference` through all the frames.
    pub fn new(Found { block, finder }: Found, frames: &[Numbered], reference: usize) -> Self {
        let start = || Follower::new(&finder.view(&frames[reference].frame), block.region());
        let step = |follower: &mut Follower, next: &Numbered, motion: Affine| {
            let is_found = follower.step(&finder.view(&next.frame), motion).is_some();
            Place::new(next.number, follower.pose(), is_found)
        };
        let (mut backwards, mut follower) = (start(), start());
        let (earlier, later): (Vec<Place>, Vec<Place>) = rayon::join(
            || {
                frames[..=reference]
                    .windows(2)
                    .rev()
                    .map(|it| step(&mut backwards, &it[0], it[1].motion.inverse()))
                    .collect()
            },
            || frames[reference + 1..].iter().map(|next| step(&mut follower, next, next.motion)).collect(),
        );
        let found = Place::new(frames[reference].number, block.pose, true);
        Self {
            id: 0,
            block,
            finder,
            follower,
            places: earlier.into_iter().rev().chain([found]).chain(later).collect(),
            thumbnail: None,
            upright: Affine::IDENTITY,
            lines: Vec::new(),
            has_other_script: false,
            first: frames[0].number,
            fused: 0,
            read_until: 0,
            is_renewal: false,
            exposure: 0.5,
        }
    }

    /// Finds the block in the next frame, where `motion` should have taken it. Returns how it moved, if it was found.
    pub fn follow(&mut self, frame: &Frame, number: usize, motion: Affine) -> Option<Affine> {
        let before = self.pose();
        let found = self.follower.step(&self.finder.view(frame), motion);
        self.places.retain(|place| place.number < number && place.number + PLACES > number);
        self.places.push_back(Place::new(number, self.follower.pose(), found.is_some()));
        Some(found? * before.inverse())
    }

    /// Gives it the pixel test in a frame that it has been followed into. The frames must come in order.
    pub fn compare(&mut self, Numbered { frame, number, .. }: &Numbered) {
        // One leap alone may be the follower's answer to print that has changed.
        let shift = |number: usize| self.motion(number).shift.map_or(0.0, Point::length);
        let shift = shift(*number).min(shift(number.saturating_sub(1)));
        let is_worthwhile =
            |pose: &Affine| CAPITAL * pose.magnification() >= CLEAR_CAPITAL.max(shift / MAX_COMPARED_SHIFT);
        let is_watched = self.lines.is_empty() || self.lines.iter().any(TrackedLine::is_clear);
        let pose = self.pose_at(*number).filter(|pose| is_watched && is_worthwhile(pose));
        let now = pose.map(|pose| Thumbnail::of(&self.finder.view(frame), pose, self.block.size));
        let changes = now.as_ref().zip(self.thumbnail.as_ref()).map(|(now, before)| now.changes_since(before, frame));
        if let Some((place, changes)) = self.places.iter_mut().find(|place| place.number == *number).zip(changes) {
            place.changes = changes;
        }
        self.thumbnail = now;
    }

    /// The places near a part of the canvas at which the pixels have changed in a frame.
    pub fn changes_at(&self, number: usize, part: Rect) -> impl Iterator<Item = Point> {
        self.place(number).into_iter().flat_map(move |place| near(&place.changes.jumps, part))
    }

    /// Whether a stroke of a part may have changed in a frame, after one in which nothing did.
    pub fn stirs_at(&self, number: usize, part: Rect) -> bool {
        let has_hint = |number| self.place(number).is_some_and(|it| near(&it.changes.hints, part).next().is_some());
        has_hint(number) && !has_hint(number.saturating_sub(1))
    }

    /// Whether a part changes in nearly every frame about this one, as a moving ground does.
    pub fn flickers_at(&self, number: usize, part: Rect) -> bool {
        let first = (number + 1).saturating_sub(FLICKER_FRAMES).max(self.places.front().map_or(0, |it| it.number + 1));
        (first..first + FLICKER_FRAMES).filter(|&it| self.changes_at(it, part).next().is_some()).count() > MAX_CHANGES
    }

    /// Whether a part has changed in a frame, and does not always.
    pub fn jumps_at(&self, number: usize, part: Rect) -> bool {
        self.changes_at(number, part).next().is_some() && !self.flickers_at(number, part)
    }

    /// Whether it has hardly moved in a frame, as far as is known.
    pub fn rests_at(&self, number: usize) -> bool {
        self.motion(number).shift.is_none_or(|shift| shift.length() < MAX_RESTING_SHIFT)
    }

    /// The last of some frames in which any of its print has jumped.
    pub fn last_jump(&self, numbers: Range<usize>) -> Option<usize> {
        numbers.rev().find(|&number| self.block.print.iter().any(|&part| self.jumps_at(number, part)))
    }

    /// Follows the print as it is in frame `number` from there on, because it has been read there and is not what it was.
    pub fn renew(&mut self, number: usize, recent: &Recent) {
        let Some((key, pose)) = recent.get(number).zip(self.pose_at(number)) else { return };
        self.follower = Follower::new(&self.finder.view(&key.frame), self.block(pose).region());
        let later = self.places.split_off(self.places.partition_point(|place| place.number <= number));
        self.places.back_mut().into_iter().for_each(|place| place.is_found = true);
        for (next, was) in recent.within(number + 1..usize::MAX).zip(later) {
            self.follow(&next.frame, next.number, next.motion);
            self.places.back_mut().into_iter().for_each(|place| place.changes.clone_from(&was.changes));
        }
    }

    /// Makes its print that of its lines, so that it follows only those and a search finds whatever else is there.
    pub fn fit_to_lines(&mut self) {
        if self.has_text() {
            self.block.print = self.lines.iter().filter(|line| !line.is_gone()).map(TrackedLine::bounds).collect();
            self.follower.set_parts(self.block.region().parts);
        }
    }

    /// Whether its lines are traced in each look, and not taken to fill the block.
    pub fn traces(&self) -> bool {
        !self.block.is_line
    }

    pub fn has_text(&self) -> bool {
        self.lines.iter().any(|line| !line.is_gone())
    }

    /// From the canvas to the latest frame.
    pub fn pose(&self) -> Affine {
        self.follower.pose()
    }

    /// From the canvas to a frame, as found or as expected.
    pub fn pose_at(&self, number: usize) -> Option<Affine> {
        self.place(number).map(|place| place.pose)
    }

    pub fn found_at(&self, number: usize) -> Option<Affine> {
        self.place(number).filter(|place| place.is_found).map(|place| place.pose)
    }

    /// Those of some frames in which it was found.
    pub fn found_within(&self, numbers: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
        let found = self.places.iter().filter(|place| place.is_found).map(|place| place.number);
        found.filter(move |number| numbers.contains(number))
    }

    fn place(&self, number: usize) -> Option<&Place> {
        self.places.get(number.checked_sub(self.places.front()?.number)?)
    }

    pub fn block(&self, pose: Affine) -> Block {
        Block { pose, ..self.block.clone() }
    }

    /// That of its print, on the canvas.
    pub fn centre(&self) -> Point {
        Rect::around(self.block.print.iter().flat_map(|part| [part.min, part.max])).centre()
    }

    /// How much legible text it has in view, in characters.
    pub fn score(&self) -> f32 {
        let shown = self.lines.iter().filter(|line| !line.is_gone());
        shown.filter_map(|line| line.evidence.newest()).map(|newest| newest.score().max(0.1)).sum()
    }

    /// Takes in the exact poses and the blurs that fusion has found.
    pub fn measured(&mut self, measurements: impl Iterator<Item = (usize, Affine, Blur)> + Clone) {
        for (number, pose, blur) in measurements.clone() {
            if let Some(place) = self.places.iter_mut().find(|place| place.number == number) {
                (place.pose, place.blur) = (pose, Some(blur));
            }
        }
        let pairs =
            measurements.filter_map(|(number, _, blur)| Some((self.motion(number).shift?.length(), blur.extent)));
        let (moved, smeared) =
            pairs.fold((1.0, self.exposure), |sums, (shift, extent)| (sums.0 + shift, sums.1 + extent));
        self.exposure = (smeared / moved).min(1.0);
    }

    /// A frame that was not fused is taken to be smeared by the exposure's share of its shift.
    pub fn motion(&self, number: usize) -> Motion {
        let centre = |number: usize| self.found_at(number).map(|pose| pose * self.centre());
        let shift = centre(number).zip(number.checked_sub(1).and_then(centre)).map(|(now, before)| now - before);
        let guess = shift.map(|shift| Blur::from_displacement(shift * self.exposure));
        Motion { shift, blur: self.place(number).and_then(|place| place.blur).or(guess) }
    }
}

impl Place {
    fn new(number: usize, pose: Affine, is_found: bool) -> Self {
        Self { number, pose, is_found, blur: None, changes: Changes::default() }
    }
}

/// Those of some places on the canvas that are in a part, or where its line may have grown.
fn near(places: &[Point], part: Rect) -> impl Iterator<Item = Point> {
    let around = part.grown(1.5 * CAPITAL, 0.2 * CAPITAL);
    places.iter().copied().filter(move |&at| around.contains(at))
}
