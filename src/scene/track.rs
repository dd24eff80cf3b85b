//! A track: one block of print, its place in each recent frame, and its lines.

use std::collections::VecDeque;
use std::ops::Range;

use super::line::TrackedLine;
use super::recent::Numbered;
use crate::layout::{Block, CAPITAL};
use crate::optics::Blur;
use crate::picture::{Affine, Frame, Point, Rect, median};
use crate::pipeline::{Finder, Found};
use crate::reading::Motion;
use crate::track::Follower;

/// Places that are remembered: enough for any job that is still running.
const PLACES: usize = 64;

/// Clutter is looked for in only one frame of so many. It is followed just so that it is not read again.
const CLUTTER_STRIDE: usize = 5;

/// A track is given up when it has not been found for so many frames.
const LOST_FOR: usize = 12;

/// Clutter is forgotten after so many frames, or when it has grown by this factor: it may be legible now.
const CLUTTER_LIFE: (usize, f32) = (150, 1.3);

/// Print that moves by less than this many capitals in a frame is hardly smeared.
const STEADY: f32 = 0.25;

/// A line with this mean confidence is well read.
const READ: f32 = 0.95;

/// So many characters that stand alone make a sheet of them.
const SHEET: usize = 12;

pub struct Track {
    pub id: usize,
    /// As it was found.
    block: Block,
    pub finder: Finder,
    follower: Follower,
    places: VecDeque<Place>,
    /// From the canvas turned upright to the block's own.
    pub upright: Affine,
    pub lines: Vec<TrackedLine>,
    /// Points along each line that could not be read, on the canvas.
    pub unread: Vec<Vec<Point>>,
    pub has_other_script: bool,
    pub history: History,
    /// The share of a frame's time for which the shutter was found to be open.
    exposure: f32,
}

/// How a track has been read so far.
#[derive(Clone, Copy, Default)]
pub struct History {
    /// The most frames that it has been read in as a whole.
    pub frames: usize,
    /// The number after the last frame that was read.
    pub end: usize,
    /// How often its doubtful lines have been read again.
    pub rereads: u32,
    pub is_clutter: bool,
}

#[derive(Clone, Copy)]
struct Place {
    number: usize,
    /// From the canvas to the frame.
    pose: Affine,
    /// If not, the pose is only where it should be.
    is_found: bool,
    /// As fusion measured it.
    blur: Option<Blur>,
}

impl Track {
    /// Follows a block that was found in the frame at `reference` through all the frames.
    pub fn new(Found { block, finder }: Found, frames: &[Numbered], reference: usize) -> Self {
        let start = || {
            let mut track = Self {
                id: 0,
                follower: Follower::new(&finder.view(&frames[reference].frame), block.region()),
                block: block.clone(),
                finder,
                places: VecDeque::new(),
                upright: Affine::IDENTITY,
                lines: Vec::new(),
                unread: Vec::new(),
                has_other_script: false,
                history: History::default(),
                exposure: 0.5,
            };
            track.record(frames[reference].number, true);
            track
        };
        let (mut backwards, mut track) = (start(), start());
        rayon::join(
            || {
                frames[..=reference]
                    .windows(2)
                    .rev()
                    .for_each(|pair| _ = backwards.follow(&pair[0].frame, pair[0].number, -pair[1].drift))
            },
            || frames[reference + 1..].iter().for_each(|next| _ = track.follow(&next.frame, next.number, next.drift)),
        );
        backwards.places.into_iter().skip(1).for_each(|place| track.places.push_front(place));
        track
    }

    /// Finds the block in the next frame and checks its lines there. Returns how far it moved, if it was found.
    pub fn follow(&mut self, frame: &Frame, number: usize, drift: Point) -> Option<Point> {
        if self.history.is_clutter && !(number + self.id).is_multiple_of(CLUTTER_STRIDE) {
            self.follower.coast(drift);
            self.record(number, false);
            return None;
        }
        let (frame, before) = (self.finder.view(frame), self.pose() * self.centre());
        let found = self.follower.step(&frame, drift);
        self.record(number, found.is_some());
        let (pose, shift) = (found?, self.pose() * self.centre() - before);
        self.check(&frame, number, pose, shift);
        Some(shift)
    }

    /// Checks lines that have just been read against the frames that came meanwhile.
    pub fn catch_up<'a>(&mut self, frames: impl Iterator<Item = &'a Numbered>) {
        for Numbered { frame, number, drift } in frames {
            if let Some(pose) = self.found_at(*number) {
                self.check(&self.finder.view(frame), *number, pose, *drift);
            }
        }
    }

    /// Compares a frame with each line that has not met it yet.
    fn check(&mut self, frame: &Frame, number: usize, pose: Affine, shift: Point) {
        let mut lines: Vec<_> = self.lines.iter_mut().filter(|line| line.frames.end <= number).collect();
        let misfits: Vec<_> = lines.iter_mut().map(|line| line.prediction.compare(frame, pose)).collect();
        let usual = median(misfits.iter().flat_map(|misfit| misfit.0.iter().flatten().copied()));
        for (line, misfit) in lines.into_iter().zip(&misfits) {
            line.check(misfit, usual, number, shift.length() < STEADY * CAPITAL * pose.magnification());
            // A track that has nearly left may be found on other things, and a sliver of a line cannot say so.
            let characters = &line.evidence.shown().characters;
            let within = characters.iter().filter(|it| frame.bounds().contains(pose * Point::mean(it.quad)));
            if misfit.0.iter().any(Option::is_some) || 2 * within.count() > characters.len() {
                line.frames.end = number + 1;
            }
        }
    }

    fn record(&mut self, number: usize, is_found: bool) {
        self.places.push_back(Place { number, pose: self.follower.pose(), is_found, blur: None });
        self.places.drain(..self.places.len().saturating_sub(PLACES));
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
        self.places
            .iter()
            .filter(move |place| place.is_found && numbers.contains(&place.number))
            .map(|place| place.number)
    }

    fn place(&self, number: usize) -> Option<&Place> {
        self.places.get(number.checked_sub(self.places.front()?.number)?)
    }

    pub fn block(&self, pose: Affine) -> Block {
        Block { pose, ..self.block.clone() }
    }

    /// That of its text, or of its canvas if it has none.
    fn centre(&self) -> Point {
        if self.lines.is_empty() {
            return Point::new(self.block.size.0 as f32, self.block.size.1 as f32) * 0.5;
        }
        Point::mean(self.lines.iter().flat_map(|line| line.evidence.shown().quad))
    }

    pub fn score(&self) -> f32 {
        self.lines.iter().map(|line| line.evidence.shown().score().max(0.1)).sum()
    }

    /// The places on its canvas where a pack need not look for lines. Among characters that stand alone that is
    /// everywhere, since a pack would join them into words and mistake their look-alikes.
    pub fn well_read(&self) -> Vec<Rect> {
        let lines: Vec<_> = self.lines.iter().map(TrackedLine::line).collect();
        let sure = || lines.iter().filter(|line| line.mean_confidence() > READ);
        let lone = sure().filter(|line| line.characters.len() == 1).count();
        if lone >= SHEET && 2 * lone > self.lines.len() {
            return vec![Rect::around(lines.iter().flat_map(|line| line.quad)).grown(CAPITAL, CAPITAL)];
        }
        sure().map(|line| Rect::around(line.characters.iter().map(|it| Point::mean(it.quad)))).collect()
    }

    /// Gives up the places of lines that have gone, so that a search finds what comes there.
    pub fn shrink_to_lines(&mut self) {
        let place = |line: &TrackedLine| Rect::around(line.line().characters.iter().flat_map(|it| it.quad));
        if !self.lines.is_empty() {
            self.block.print = self.lines.iter().map(place).collect();
        }
    }

    /// Takes it to be clutter, as if a whole window had shown that.
    pub fn give_up(&mut self, window: usize) {
        (self.history.frames, self.history.is_clutter) = (window, true);
    }

    /// Whether to forget it, now that the frames before `end` have been seen.
    pub fn is_over(&self, end: usize) -> bool {
        let is_old = end > self.history.end + CLUTTER_LIFE.0;
        let has_grown = self.pose().magnification() > CLUTTER_LIFE.1 * self.block.pose.magnification();
        self.found_within(end.saturating_sub(LOST_FOR)..end).next().is_none() && self.history.frames > 0
            || self.history.is_clutter && (is_old || has_grown)
    }

    /// Takes in the exact poses and the blurs that fusion has found.
    pub fn measured(&mut self, measurements: impl Iterator<Item = (usize, Affine, Blur)> + Clone) {
        for (number, pose, blur) in measurements.clone() {
            if let Some(place) = self.places.iter_mut().find(|place| place.number == number) {
                *place = Place { pose, blur: Some(blur), ..*place };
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
