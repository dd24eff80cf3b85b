//! A track: one block of print, its pose in each recent frame, and its lines.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::contradiction::SINGLE_FRAME_CAPITAL;
use super::difference::{PixelChanges, Thumbnail};
use super::line::TrackedLine;
use super::recent::{NumberedFrame, RecentFrames};
use crate::layout::{Block, CAPITAL};
use crate::optics::Blur;
use crate::picture::{Affine, Frame, Point, Rect};
use crate::pipeline::{Finder, Found};
use crate::reading::Motion;
use crate::track::Follower;

/// The number of frames whose poses are kept: enough for any job that is still running.
const KEPT_PLACEMENTS: usize = 96;

/// Print that moves by more than this many capitals per frame is too blurred for the pixel test.
const MAX_COMPARED_SHIFT: f32 = 0.6;

/// Print that moves by fewer pixels per frame than this is at rest.
const MAX_RESTING_SHIFT: f32 = 0.3;

/// A part flickers if its pixels changed in more than this many of the last [`FLICKER_FRAMES`].
const MAX_CHANGES: usize = 4;
const FLICKER_FRAMES: usize = 8;

pub struct Track {
    pub id: usize,
    /// The block as it was detected, but with `print` updated to the current lines.
    block: Block,
    pub finder: Finder,
    follower: Follower,
    placements: VecDeque<Placement>,
    /// The block in the previous frame, for the pixel test.
    thumbnail: Option<Thumbnail>,
    /// The map from the canvas on which the text is upright to the block's own canvas.
    pub upright: Affine,
    pub lines: Vec<TrackedLine>,
    pub has_other_script: bool,
    /// The first frame in which the track is to be read.
    pub first: usize,
    /// The largest number of frames that a whole-block look has been given. Zero before the first look. It is
    /// `usize::MAX` once a pack has read a block that only it found, so that no such look is scheduled.
    pub most_fused: usize,
    /// One past the last frame that the latest whole-block look was given.
    pub read_until: usize,
    /// Whether the track was started on print that another track already covered.
    pub overlaps_older_track: bool,
    /// The estimated share of a frame's time for which the shutter is open.
    exposure: f32,
}

/// The state of a track in one frame.
#[derive(Clone)]
struct Placement {
    number: usize,
    /// The map from the canvas to the frame.
    pose: Affine,
    /// Whether the block was matched in this frame. If not, the pose is a prediction.
    is_found: bool,
    /// The motion blur, if fusion has measured it.
    blur: Option<Blur>,
    /// Where on the canvas the pixels differ from the previous frame.
    changes: PixelChanges,
}

impl Track {
    /// Starts a track for a block that was detected in `frames[reference]`, and follows it through all the frames.
    pub fn new(Found { block, finder }: Found, frames: &[NumberedFrame], reference: usize) -> Self {
        let start = || Follower::new(&finder.view(&frames[reference].frame), block.region());
        let step = |follower: &mut Follower, next: &NumberedFrame, motion: Affine| {
            let is_found = follower.step(&finder.view(&next.frame), motion).is_some();
            Placement::new(next.number, follower.pose(), is_found)
        };
        let (mut backwards, mut follower) = (start(), start());
        let (earlier, later): (Vec<Placement>, Vec<Placement>) = rayon::join(
            || {
                frames[..=reference]
                    .windows(2)
                    .rev()
                    .map(|it| step(&mut backwards, &it[0], it[1].motion.inverse()))
                    .collect()
            },
            || frames[reference + 1..].iter().map(|next| step(&mut follower, next, next.motion)).collect(),
        );
        let found = Placement::new(frames[reference].number, block.pose, true);
        Self {
            id: 0,
            block,
            finder,
            follower,
            placements: earlier.into_iter().rev().chain([found]).chain(later).collect(),
            thumbnail: None,
            upright: Affine::IDENTITY,
            lines: Vec::new(),
            has_other_script: false,
            first: frames[0].number,
            most_fused: 0,
            read_until: 0,
            overlaps_older_track: false,
            exposure: 0.5,
        }
    }

    /// Finds the block in the next frame, given its predicted `motion`. Returns its actual motion, if it was found.
    pub fn follow(&mut self, frame: &Frame, number: usize, motion: Affine) -> Option<Affine> {
        let before = self.pose();
        let found = self.follower.step(&self.finder.view(frame), motion);
        self.placements.retain(|place| place.number < number && place.number + KEPT_PLACEMENTS > number);
        self.placements.push_back(Placement::new(number, self.follower.pose(), found.is_some()));
        Some(found? * before.inverse())
    }

    /// Runs the pixel test on a frame that the track has been followed into. The frames must come in order.
    pub fn compare(&mut self, numbered: &NumberedFrame) {
        let now = self.thumbnail_of(numbered);
        let changes = self.changes(self.thumbnail.as_ref(), now.as_ref(), &numbered.frame);
        self.note_changes(numbered.number, changes);
        self.thumbnail = now;
    }

    /// The same for all the frames of a new track, in parallel.
    pub fn compare_all(&mut self, frames: &[NumberedFrame]) {
        let mut thumbnails: Vec<Option<Thumbnail>> = frames.par_iter().map(|it| self.thumbnail_of(it)).collect();
        let pairs = thumbnails.par_windows(2).zip(&frames[1..]);
        let changes: Vec<_> =
            pairs.map(|(pair, it)| self.changes(pair[0].as_ref(), pair[1].as_ref(), &it.frame)).collect();
        frames[1..].iter().zip(changes).for_each(|(it, changes)| self.note_changes(it.number, changes));
        self.thumbnail = thumbnails.pop().flatten();
    }

    /// `None` if the print is too small or too blurred for the pixel test.
    fn thumbnail_of(&self, NumberedFrame { frame, number, .. }: &NumberedFrame) -> Option<Thumbnail> {
        // Use the smaller of the last two shifts: a single large one may be a tracking error caused by changed print.
        let shift = |number: usize| self.motion(number).shift.map_or(0.0, Point::length);
        let shift = shift(*number).min(shift(number.saturating_sub(1)));
        let is_worthwhile =
            |pose: &Affine| CAPITAL * pose.magnification() >= SINGLE_FRAME_CAPITAL.max(shift / MAX_COMPARED_SHIFT);
        let is_watched = self.lines.is_empty() || self.lines.iter().any(TrackedLine::reads_in_one_frame);
        let pose = self.pose_at(*number).filter(|pose| is_watched && is_worthwhile(pose))?;
        Some(Thumbnail::of(&self.finder.view(frame), pose, self.block.size))
    }

    fn changes(&self, before: Option<&Thumbnail>, now: Option<&Thumbnail>, frame: &Frame) -> Option<PixelChanges> {
        Some(now?.changes_since(before?, frame, &self.block.print))
    }

    fn note_changes(&mut self, number: usize, changes: Option<PixelChanges>) {
        if let Some((place, changes)) = self.placements.iter_mut().find(|place| place.number == number).zip(changes) {
            place.changes = changes;
        }
    }

    /// The points in or near `part` of the canvas at which the pixel test found a jump in frame `number`.
    pub fn changes_at(&self, number: usize, part: Rect) -> impl Iterator<Item = Point> {
        self.placement(number).into_iter().flat_map(move |place| near(&place.changes.jumps, part))
    }

    /// Whether `part` shows a change as weak as one stroke in frame `number`, after showing none in the frame before.
    pub fn hints_at(&self, number: usize, part: Rect) -> bool {
        let has_hint = |number| self.placement(number).is_some_and(|it| near(&it.changes.hints, part).next().is_some());
        has_hint(number) && !has_hint(number.saturating_sub(1))
    }

    /// Whether `part` changes in most frames around frame `number`, as it does over a moving background.
    pub fn flickers_at(&self, number: usize, part: Rect) -> bool {
        let first =
            (number + 1).saturating_sub(FLICKER_FRAMES).max(self.placements.front().map_or(0, |it| it.number + 1));
        (first..first + FLICKER_FRAMES).filter(|&it| self.changes_at(it, part).next().is_some()).count() > MAX_CHANGES
    }

    /// Whether the pixels of `part` changed abruptly in frame `number`, and do not flicker.
    pub fn jumps_at(&self, number: usize, part: Rect) -> bool {
        self.changes_at(number, part).next().is_some() && !self.flickers_at(number, part)
    }

    /// Whether the block hardly moved in frame `number`. True if its motion is unknown.
    pub fn rests_at(&self, number: usize) -> bool {
        self.motion(number).shift.is_none_or(|shift| shift.length() < MAX_RESTING_SHIFT)
    }

    /// The last of these frames in which the pixels jumped anywhere in the block's print.
    pub fn last_jump(&self, numbers: Range<usize>) -> Option<usize> {
        numbers.rev().find(|&number| self.block.print.iter().any(|&part| self.jumps_at(number, part)))
    }

    /// Restarts the tracking with frame `number` as the key frame, because other text was read there.
    pub fn restart_from(&mut self, number: usize, recent: &RecentFrames) {
        let Some((key, pose)) = recent.get(number).zip(self.pose_at(number)) else { return };
        self.follower = Follower::new(&self.finder.view(&key.frame), self.block(pose).region());
        let later = self.placements.split_off(self.placements.partition_point(|place| place.number <= number));
        self.placements.back_mut().into_iter().for_each(|place| place.is_found = true);
        for (next, was) in recent.within(number + 1..usize::MAX).zip(later) {
            self.follow(&next.frame, next.number, next.motion);
            self.placements.back_mut().into_iter().for_each(|place| place.changes.clone_from(&was.changes));
        }
    }

    /// Narrows the block's print to its current lines, so that only they are tracked and a search finds the rest.
    pub fn fit_to_lines(&mut self) {
        if self.has_text() {
            self.block.print = self.lines.iter().filter(|line| !line.is_gone()).map(TrackedLine::bounds).collect();
            self.follower.set_parts(self.block.region().parts);
        }
    }

    /// Whether each look traces the lines. If not, the block is assumed to be one tightly cropped line.
    pub fn traces(&self) -> bool {
        !self.block.is_line
    }

    pub fn has_text(&self) -> bool {
        self.lines.iter().any(|line| !line.is_gone())
    }

    /// The map from the canvas to the latest frame.
    pub fn pose(&self) -> Affine {
        self.follower.pose()
    }

    /// The map from the canvas to a frame, whether matched or predicted.
    pub fn pose_at(&self, number: usize) -> Option<Affine> {
        self.placement(number).map(|place| place.pose)
    }

    /// The map from the canvas to a frame, only if the block was matched there.
    pub fn found_at(&self, number: usize) -> Option<Affine> {
        self.placement(number).filter(|place| place.is_found).map(|place| place.pose)
    }

    /// The numbers of the frames, among these, in which the block was matched.
    pub fn found_within(&self, numbers: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
        let found = self.placements.iter().filter(|place| place.is_found).map(|place| place.number);
        found.filter(move |number| numbers.contains(number))
    }

    fn placement(&self, number: usize) -> Option<&Placement> {
        // The numbers have a gap if frames were dropped while a slow search was starting this track.
        self.placements.get(self.placements.binary_search_by_key(&number, |place| place.number).ok()?)
    }

    pub fn block(&self, pose: Affine) -> Block {
        Block { pose, ..self.block.clone() }
    }

    /// The centre of the block's print, on the canvas.
    pub fn centre(&self) -> Point {
        Rect::around(self.block.print.iter().flat_map(|part| [part.min, part.max])).centre()
    }

    /// The amount of legible text in view, in characters.
    pub fn score(&self) -> f32 {
        let shown = self.lines.iter().filter(|line| !line.is_gone());
        shown.filter_map(|line| line.evidence.newest()).map(|newest| newest.score().max(0.1)).sum()
    }

    /// Stores the refined pose and the blur that fusion found for each frame, and updates the exposure estimate.
    pub fn measured(&mut self, measurements: impl Iterator<Item = (usize, Affine, Blur)> + Clone) {
        for (number, pose, blur) in measurements.clone() {
            if let Some(place) = self.placements.iter_mut().find(|place| place.number == number) {
                (place.pose, place.blur) = (pose, Some(blur));
            }
        }
        let pairs =
            measurements.filter_map(|(number, _, blur)| Some((self.motion(number).shift?.length(), blur.extent)));
        let (moved, smeared) =
            pairs.fold((1.0, self.exposure), |sums, (shift, extent)| (sums.0 + shift, sums.1 + extent));
        self.exposure = (smeared / moved).min(1.0);
    }

    /// The block's shift and blur in a frame. If fusion has not measured the blur, it is the shift times the exposure.
    pub fn motion(&self, number: usize) -> Motion {
        let centre = |number: usize| self.found_at(number).map(|pose| pose * self.centre());
        let shift = centre(number).zip(number.checked_sub(1).and_then(centre)).map(|(now, before)| now - before);
        let guess = shift.map(|shift| Blur::from_displacement(shift * self.exposure));
        Motion { shift, blur: self.placement(number).and_then(|place| place.blur).or(guess) }
    }
}

impl Placement {
    fn new(number: usize, pose: Affine, is_found: bool) -> Self {
        Self { number, pose, is_found, blur: None, changes: PixelChanges::default() }
    }
}

/// The points that lie in `part` of the canvas, or in the margin into which its line may have grown.
fn near(points: &[Point], part: Rect) -> impl Iterator<Item = Point> {
    let around = part.grown(1.5 * CAPITAL, 0.2 * CAPITAL);
    points.iter().copied().filter(move |&at| around.contains(at))
}
