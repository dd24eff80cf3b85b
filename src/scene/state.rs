//! The scene's state, which is its recent frames and its tracks, and how a new frame enters it.
//!
//! [`push`](Scene::push) adds a frame, [`jobs`](Scene::jobs) in `dispatch` returns the work that is due, and
//! [`apply`](Scene::apply) updates the scene with a job's result.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::job::Job;
use super::persistence::Persistence;
use super::recent::RecentFrames;
use super::schedule::{ReadingMode, Schedule};
use super::track::Track;
use crate::layout::Detector;
use crate::optics::{Lens, Optics};
use crate::picture::{Affine, Frame, Plane, Point, without_bands};
use crate::pipeline::{BlockReading, Method, Options};
use crate::recognize::Scores;
use crate::timing::{Stage, timed};
use crate::track::{Demultiplexer, movement};
use crate::workers::on_workers;

/// In the choice of the leading track, one that was not found in the last frame counts for this share of its score.
const LOST_TRACK_FACTOR: f32 = 0.01;
/// The share of a track that is in view counts to this power, so that it stops leading as soon as it begins to leave.
const IN_VIEW_EXPONENT: i32 = 4;

pub struct Scene {
    pub(super) options: Arc<Options>,
    pub(super) optics: Optics,
    pub(super) recent: RecentFrames,
    /// Sorted by score, highest first.
    pub(super) tracks: Vec<Track>,
    pub(super) schedule: Schedule,
    /// Set only for live frames. A recording is demultiplexed earlier, by `ClipReader`, which can look ahead.
    demultiplexer: Option<Demultiplexer>,
    /// The last id given to a track or a line.
    pub(super) ids: usize,
    has_loaded_models: bool,
}

impl Scene {
    /// `window` is the number of frames to fuse, if the user has chosen one.
    pub fn new(options: &Options, mode: ReadingMode, window: Option<usize>) -> Self {
        if options.method == Method::Syntactic {
            // The built-in model must be made before the workers ask for it.
            options.syntactic();
        }
        let (options, recent, schedule) =
            (Arc::new(options.clone()), RecentFrames::default(), Schedule::new(mode, window));
        let demultiplexer = (mode == ReadingMode::Live).then(Demultiplexer::live);
        Self {
            options,
            optics: Optics::default(),
            recent,
            tracks: Vec::new(),
            schedule,
            demultiplexer,
            ids: 0,
            has_loaded_models: false,
        }
    }

    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.recent.end()
    }

    /// Sets the time between a recording's frames, which decides for how many frames new text must persist.
    pub fn set_frame_time(&mut self, seconds: f64) {
        self.schedule.persistence = Persistence::at_frame_time(seconds);
    }

    pub fn persistence(&self) -> Persistence {
        self.schedule.persistence
    }

    /// Whether the frames so far are few enough to be read as one window.
    pub fn is_short(&self) -> bool {
        !self.schedule.is_long_or_live(self.end())
    }

    /// The lens estimated from recent print, once there has been enough of it.
    pub fn measured_lens(&self) -> Option<Lens> {
        self.optics.evidence.lens()
    }

    /// The map from the shot's plane to a recent frame, as cropped to the region that is read.
    pub fn plane_at(&self, number: usize) -> Option<Affine> {
        self.recent.get(number).map(|numbered| numbered.plane_to_frame)
    }

    /// Follows every track into the next frame. Returns whether the frame is a cut, which begins a new shot.
    pub fn push(&mut self, frame: &Frame) -> bool {
        timed(Stage::Scenes, || {
            let completed = self.demultiplexer.as_mut().and_then(|it| it.push(frame));
            self.follow(completed.as_ref().unwrap_or(frame))
        })
    }

    fn follow(&mut self, whole: &Frame) -> bool {
        self.optics.profile = Some(self.options.psf(whole)).filter(|psf| !psf.is_usual());
        let frame = self.options.cropped(whole).unwrap_or_else(|| Frame::new(Plane::filled(1, 1, 0), None));
        let frame = without_bands(&frame).unwrap_or(frame);
        let (previous, number, mode) = (self.recent.last().cloned(), self.end(), self.schedule.mode);
        let is_same = |previous: &Frame| {
            previous.size() == frame.size() && previous.grey() == frame.grey() && previous.rgb() == frame.rgb()
        };
        let frame = previous.clone().filter(is_same).unwrap_or(frame);

        // The first track's motion predicts that of the others. If it has none, the whole frame's motion is used.
        self.choose_leader(&frame);
        let (steady_motion, leader) = (self.recent.steady_motion(), self.tracks.first_mut().filter(|it| it.has_text()));
        let has_leader = leader.is_some();
        let led = leader.and_then(|leader| {
            // The lines' direction is well measured, but the shear of a block of few lines drifts.
            let along = leader.pose().across;
            Some(leader.follow(&frame, number, steady_motion)?.rigid_along(along, leader.pose() * leader.centre()))
        });
        let by_picture = || Some(movement(previous.as_ref()?, &frame)?.rigid_at(frame.bounds().centre()));
        let motion = led.or_else(|| (mode != ReadingMode::Burst).then(by_picture)?);
        let expected = motion.unwrap_or(Affine::IDENTITY);
        if has_leader && led.is_none() {
            self.tracks[0].follow(&frame, number, expected * steady_motion.inverse());
        }
        for_each_track(&mut self.tracks[usize::from(has_leader)..], mode, |track| {
            _ = track.follow(&frame, number, expected)
        });

        let is_found = self.tracks.iter().any(|track| track.has_text() && track.found_at(number).is_some());
        let is_cut = mode != ReadingMode::Burst && number > 0 && motion.is_none() && !is_found;
        let kept = self.schedule.add_frame(&frame, number, is_cut);
        self.recent.push(frame, expected);
        self.recent.keep(kept);
        if let Some(latest) = self.recent.get(number).filter(|_| mode != ReadingMode::Burst) {
            for_each_track(&mut self.tracks, mode, |track| track.compare(latest));
        }
        is_cut
    }

    /// Moves the best track to the front: the one with the highest score, discounted if it is lost or leaving the
    /// frame.
    fn choose_leader(&mut self, frame: &Frame) {
        let merit = |track: &Track| {
            let bounds = track.block(track.pose()).region().bounds();
            let is_followed = track.found_at(self.end().saturating_sub(1)).is_some();
            track.score()
                * f32::from(is_followed).max(LOST_TRACK_FACTOR)
                * (bounds.overlap(frame.bounds()).area() / bounds.area()).powi(IN_VIEW_EXPONENT)
        };
        let best =
            (0..self.tracks.len()).rev().max_by(|&a, &b| merit(&self.tracks[a]).total_cmp(&merit(&self.tracks[b])));
        best.into_iter().for_each(|best| self.tracks[..=best].rotate_right(1));
    }

    /// Runs all the jobs that are due for the frames before `end`, on the worker pool. After each job, `observe` is
    /// called with the scene and the job's reading.
    pub fn work(&mut self, end: usize, last: bool, mut observe: impl FnMut(&Self, Option<BlockReading>)) {
        loop {
            let jobs = Some(self.jobs(end, last)).filter(|jobs| !jobs.is_empty());
            let jobs = jobs.unwrap_or_else(|| self.background_jobs(end, last));
            if jobs.is_empty() {
                return;
            }
            let results = on_workers(|| {
                self.load_models();
                Job::run_all(jobs)
            });
            for done in results {
                let reading = self.apply(done);
                observe(self, reading);
            }
        }
    }

    /// The first time, has an idle worker unpack the models before a job needs them. It must be called on a worker.
    pub(super) fn load_models(&mut self) {
        if !std::mem::replace(&mut self.has_loaded_models, true) && self.options.method.uses_network() {
            rayon::spawn(|| {
                Detector::embedded();
                Scores::prepare();
            });
        }
    }

    /// The numbers of the frames in the window that ends before `end`.
    pub fn window_before(&self, end: usize) -> Range<usize> {
        self.schedule.window_before(end)
    }

    /// The frames with these numbers that are still kept, cropped to the region that is read.
    pub fn frames(&self, numbers: Range<usize>) -> Vec<Frame> {
        self.recent.within(numbers).map(|numbered| numbered.frame.clone()).collect()
    }

    /// The top left corner of the region that is read, in the uncropped frame.
    pub fn corner(&self) -> Point {
        self.options.region.map_or(Point::default(), |region| region.min)
    }
}

/// Runs `work` on each track. A live scene does so on the calling thread, since busy workers would delay the frame.
fn for_each_track(tracks: &mut [Track], mode: ReadingMode, work: impl Fn(&mut Track) + Send + Sync) {
    if tracks.len() > 1 && mode != ReadingMode::Live {
        on_workers(|| tracks.par_iter_mut().for_each(work));
    } else {
        tracks.iter_mut().for_each(work);
    }
}
