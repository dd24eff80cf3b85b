//! Finding signs in whole frames, and following each as it grows.

use rayon::prelude::*;

use super::evidence::{Candidate, Evidence, FRAMES, Sign};
use super::locate::Detection;
use super::model::SignModel;
use super::patch::circle;
use super::rings;
use crate::picture::{Affine, Frame, Point};
use crate::sort::SortByFloat;
use crate::workers::on_workers;

/// The rings that get a quick look in each frame, and those that get a close one. These bound the time.
const RINGS: usize = 80;
const CLOSE_LOOKS: usize = 32;

/// How far a similarity may fall short of what naming needs: after a quick look, and to be followed.
const ROUGH_SLACK: f32 = 0.18;
const SLACK: f32 = 0.04;

/// Below this radius in pixels, specks of foliage pass for signs.
const SMALLEST: f32 = 6.5;

/// Frames for which a sign may be hidden and still be the same.
const MOST_UNSEEN: usize = 5;

/// Finds, follows and names the signs in consecutive frames.
pub struct Spotter {
    model: SignModel,
    frames: usize,
    tracks: Vec<Track>,
    started: u64,
}

struct Track {
    number: u64,
    centre: Point,
    radius: f32,
    /// Pixels a frame.
    velocity: Point,
    /// Frames since it was last seen.
    unseen: usize,
    evidence: Evidence,
}

impl Spotter {
    pub fn new(model: SignModel) -> Self {
        Self { model, frames: FRAMES, tracks: Vec::new(), started: 0 }
    }

    /// Judges each sign by its last `frames` frames, instead of ten.
    pub fn with_frames(self, frames: usize) -> Self {
        Self { frames, ..self }
    }

    /// The signs that can be named in the next frame, the oldest first.
    pub fn step(&mut self, frame: &Frame) -> Vec<Sign> {
        self.tracks.iter_mut().for_each(|track| track.unseen += 1);
        for detection in on_workers(|| self.look(frame)) {
            self.follow(detection);
        }
        self.tracks.retain(|track| track.unseen <= MOST_UNSEEN);
        let seen = self.tracks.iter().filter(|track| track.unseen == 0);
        let candidates = seen.filter_map(|track| track.evidence.candidate(&self.model, track.number));
        candidates.filter(Candidate::is_sure).map(|candidate| candidate.sign).collect()
    }

    /// Looks at new rings and at where the known ones should be. The best fits come first.
    fn look(&self, frame: &Frame) -> Vec<Detection> {
        let guesses: Vec<Affine> = self.tracks.iter().map(Track::expected).chain(rings::find(frame, RINGS)).collect();
        let mut rough: Vec<_> = guesses.par_iter().map(|&guess| Detection::rough(&self.model, frame, guess)).collect();
        rough.retain(|seen| seen.margin >= -ROUGH_SLACK && seen.radius() >= SMALLEST);
        let is_same =
            |a: &Detection, b: &Detection| distance(a, b) + (a.radius() - b.radius()).abs() < 0.25 * a.radius();
        let promising = distinct(rough, is_same);

        let closer = promising.par_iter().take(CLOSE_LOOKS).map(|rough| rough.refined(&self.model, frame));
        let signs = closer.filter(|seen| seen.has_edge() && seen.margin >= -SLACK && seen.radius() >= SMALLEST);
        distinct(signs.collect(), |a, b| distance(a, b) < a.radius().max(b.radius()))
    }

    fn follow(&mut self, detection: Detection) {
        let (centre, radius) = (detection.ring.origin, detection.radius());
        let distance = |track: &Track| (track.expected().origin - centre).length();
        // Signs on one post are two radii apart.
        let could_be = |track: &&mut Track| {
            track.unseen > 0 && distance(track) < 1.5 * radius && (0.7..1.4).contains(&(radius / track.radius))
        };
        match self.tracks.iter_mut().filter(could_be).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(track) => {
                track.velocity = (centre - track.centre) * (1.0 / track.unseen as f32);
                (track.centre, track.radius, track.unseen) = (centre, radius, 0);
                track.evidence.add(detection);
            }
            None => {
                let (number, mut evidence) = (self.started, Evidence::new(self.frames));
                evidence.add(detection);
                self.tracks.push(Track { number, centre, radius, velocity: Point::default(), unseen: 0, evidence });
                self.started += 1;
            }
        }
    }
}

impl Track {
    fn expected(&self) -> Affine {
        circle(self.centre + self.velocity * self.unseen as f32, self.radius)
    }
}

fn distance(a: &Detection, b: &Detection) -> f32 {
    (a.ring.origin - b.ring.origin).length()
}

/// The detections, best first, without any that clashes with a better one.
fn distinct(mut detections: Vec<Detection>, clash: impl Fn(&Detection, &Detection) -> bool) -> Vec<Detection> {
    detections.sort_descending(|detection| detection.scene_score());
    let mut kept: Vec<Detection> = Vec::new();
    for detection in detections {
        if !kept.iter().any(|better| clash(better, &detection)) {
            kept.push(detection);
        }
    }
    kept
}
