//! The scene's state, which is its recent frames and its tracks, and the three operations on it.
//!
//! [`push`](Scene::push) adds a frame, [`jobs`](Scene::jobs) returns the work that is due, and [`apply`](Scene::apply)
//! updates the scene with a job's result.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::assign::{Assignment, USUAL_CAPITALS};
use super::job::{Job, JobResult};
use super::line::{Status, TrackedLine};
use super::look::{Look, LookRequest, LookResult};
use super::recent::{NumberedFrame, RecentFrames};
use super::schedule::{FrameRange, HOLD_FRAMES, Pace, Schedule};
use super::search::{Search, SearchKind, SearchResult};
use super::track::Track;
use super::word::mean_confidence;
use crate::layout::{Block, CAPITAL};
use crate::optics::{Lens, Optics};
use crate::picture::{Affine, Frame, Plane, Point, Rect, median, without_bands};
use crate::pipeline::{BlockReading, Finder, Method, Options, Scope};
use crate::recognize::Scores;
use crate::timing::{Stage, timed};
use crate::track::{Demultiplexer, movement};
use crate::workers::on_workers;

/// Number of frames for which the position of a vanished line is still read, in case the line returns.
const GONE_WATCH_FRAMES: usize = 15;

/// A line that only the pack can read is dropped if it has not been confirmed for this many frames.
const MAX_PACK_WAIT: usize = 80;

/// Margin, in capitals, that a look reads beyond each end of a line.
const LOOK_MARGIN: f32 = 2.0;
/// The same margin for a line with a suspected change, whose new text may be longer.
const DISPUTED_LOOK_MARGIN: f32 = 12.0;

/// The pack's detector skips lines whose mean confidence is above this.
const PACK_SKIP_CONFIDENCE: f32 = 0.95;

/// Minimum number of isolated characters for a block to count as a chart of single characters.
const MIN_ISOLATED_CHARACTERS: usize = 12;

/// Minimum total score of a look for its lens measurement to be used.
const MIN_LENS_SCORE: f32 = 5.0;

/// In a recording, new text must persist for this many seconds, or for [`HOLD_FRAMES`] if that is shorter.
const HOLD_SECONDS: f64 = 0.2;

pub struct Scene {
    pub(super) options: Arc<Options>,
    pub(super) optics: Optics,
    pub(super) recent: RecentFrames,
    /// Sorted by score, highest first.
    pub(super) tracks: Vec<Track>,
    pub(super) schedule: Schedule,
    /// Set only for live frames. A recording is demultiplexed earlier, by `Clip`, which can look ahead.
    demultiplexer: Option<Demultiplexer>,
    /// The last id given to a track or a line.
    ids: usize,
}

impl Scene {
    /// `window` is the number of frames to fuse, if the user has chosen one.
    pub fn new(options: &Options, pace: Pace, window: Option<usize>) -> Self {
        if options.method == Method::Syntactic {
            // The built-in model must be made before the workers ask for it.
            options.syntactic();
        }
        let (options, recent, schedule) =
            (Arc::new(options.clone()), RecentFrames::default(), Schedule::new(pace, window));
        let demultiplexer = (pace == Pace::Live).then(Demultiplexer::live);
        Self { options, optics: Optics::default(), recent, tracks: Vec::new(), schedule, demultiplexer, ids: 0 }
    }

    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.recent.end()
    }

    /// Sets the time between a recording's frames, which decides for how many frames new text must persist.
    pub fn set_frame_time(&mut self, seconds: f64) {
        self.schedule.hold_frames = ((HOLD_SECONDS / seconds).ceil() as usize).clamp(1, HOLD_FRAMES);
    }

    /// The number of frames for which new text must persist before it is accepted.
    pub fn hold_frames(&self) -> usize {
        self.schedule.hold_frames
    }

    /// Whether the frames so far are few enough to be read as one window.
    pub fn is_short(&self) -> bool {
        !self.schedule.is_budgeted(self.end())
    }

    /// The lens estimated from recent print, once there has been enough of it.
    pub fn measured_lens(&self) -> Option<Lens> {
        self.optics.evidence.lens()
    }

    /// The map from the shot's plane to a recent frame, as cropped to the region that is read.
    pub fn plane_at(&self, number: usize) -> Option<Affine> {
        self.recent.get(number).map(|numbered| numbered.plane)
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
        let (previous, number, pace) = (self.recent.last().cloned(), self.end(), self.schedule.pace);
        let is_same = |previous: &Frame| {
            previous.size() == frame.size() && previous.grey() == frame.grey() && previous.rgb() == frame.rgb()
        };
        let frame = previous.clone().filter(is_same).unwrap_or(frame);

        // The first track's motion predicts that of the others. If it has none, the whole frame's motion is used.
        self.choose_leader(&frame);
        let (steady_motion, leader) = (self.recent.steady_motion(), self.tracks.first_mut().filter(|it| it.has_text()));
        let has_leader = leader.is_some();
        let led =
            leader.and_then(|it| Some(it.follow(&frame, number, steady_motion)?.rigid_at(it.pose() * it.centre())));
        let by_picture = || Some(movement(previous.as_ref()?, &frame)?.rigid_at(frame.bounds().centre()));
        let motion = led.or_else(|| (pace != Pace::Burst).then(by_picture)?);
        let expected = motion.unwrap_or(Affine::IDENTITY);
        if has_leader && led.is_none() {
            self.tracks[0].follow(&frame, number, expected * steady_motion.inverse());
        }
        for_each_track(&mut self.tracks[usize::from(has_leader)..], pace, |track| {
            _ = track.follow(&frame, number, expected)
        });

        let is_found = self.tracks.iter().any(|track| track.has_text() && track.found_at(number).is_some());
        let is_cut = pace != Pace::Burst && number > 0 && motion.is_none() && !is_found;
        let kept = self.schedule.add_frame(&frame, number, is_cut);
        self.recent.push(frame, expected);
        self.recent.keep(kept);
        if let Some(latest) = self.recent.get(number).filter(|_| pace != Pace::Burst) {
            for_each_track(&mut self.tracks, pace, |track| track.compare(latest));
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
                * f32::from(is_followed).max(0.01)
                * (bounds.overlap(frame.bounds()).area() / bounds.area()).powi(4)
        };
        let best =
            (0..self.tracks.len()).rev().max_by(|&a, &b| merit(&self.tracks[a]).total_cmp(&merit(&self.tracks[b])));
        best.into_iter().for_each(|best| self.tracks[..=best].rotate_right(1));
    }

    /// Returns the jobs that are due for the frames before `end`. `last` says that the shot ends there, so that no job
    /// waits for more frames. All their results must be applied before the next call.
    pub fn jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        let range = FrameRange { start: self.recent.start(), end, is_last: last };
        self.prune(range);
        let mut requests: Vec<LookRequest> = self.schedule.looks(&self.tracks, range);
        let search =
            self.schedule.search(range, self.tracks.iter().any(Track::has_text), !requests.is_empty()).or_else(|| {
                let kind = requests.is_empty().then(|| self.schedule.fused_search(range, &self.tracks))??;
                Some((kind, usize::MAX))
            });
        let search = search.and_then(|(kind, choice)| self.search(end, kind, choice));
        if self.schedule.pace == Pace::Live {
            // Run only one search or whole-block look at a time: together they take much memory and delay other looks.
            let mut is_taken = search.is_some();
            requests.retain(|request| request.scope == Scope::Lines || !std::mem::replace(&mut is_taken, true));
        }
        search.into_iter().chain(requests.into_iter().filter_map(|request| self.look(request))).collect()
    }

    /// Returns the pack's next jobs for the frames before `end`. They are slow, and may run beside the other jobs.
    pub fn background_jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        let Some(pack) = self.options.pack().cloned() else { return Vec::new() };
        let range = FrameRange { start: self.recent.start(), end, is_last: last };
        let requests: Vec<LookRequest> =
            self.tracks.iter().filter_map(|it| self.schedule.pack_look(it, range)).collect();
        if requests.is_empty() && self.schedule.wants_pack_search(end) {
            let lens = (!self.schedule.is_budgeted(end)).then(|| self.optics.psf());
            return self.search(end, SearchKind::ByPack(pack, lens), usize::MAX).into_iter().collect();
        }
        requests.into_iter().filter_map(|request| self.look(request)).collect()
    }

    /// Drops the lines that have vanished or left the frame, and the tracks that were read and have no lines.
    fn prune(&mut self, FrameRange { end, .. }: FrameRange) {
        let (window, recent) = (self.schedule.window, &self.recent);
        self.tracks.retain_mut(|track| {
            let (had_lines, mut lines) = (!track.lines.is_empty(), std::mem::take(&mut track.lines));
            lines.retain(|line| {
                let has_left = |number: usize| {
                    let place = track.pose_at(number).zip(recent.get(number));
                    place.is_some_and(|(pose, it)| line.bounds().mapped(pose).overlap(it.frame.bounds()).area() <= 0.0)
                };
                let is_forgotten =
                    matches!(line.status, Status::Gone(since) if line.looked_until > since + GONE_WATCH_FRAMES);
                let is_neglected = line.needs_pack && end > line.frames.end + MAX_PACK_WAIT;
                !(is_forgotten || is_neglected || has_left(line.looked_until.saturating_sub(1)))
            });
            track.lines = lines;
            // A lost track whose text has vanished could drift onto other print.
            let is_adrift = had_lines && !track.has_text() && track.found_at(end.saturating_sub(1)).is_none();
            let is_young = track.most_fused < window && end <= track.first + 2 * window;
            !is_adrift && (!track.lines.is_empty() || track.most_fused == 0 || is_young && !had_lines)
        });
    }

    /// Builds a search job. It searches the sharpest of the last `choice` frames, and skips the blocks that are known.
    fn search(&self, end: usize, kind: SearchKind, choice: usize) -> Option<Job> {
        let frames: Vec<_> = self.recent.within(self.schedule.span(end)).cloned().collect();
        let known = |track: &Track, number: usize| {
            let block = track.block(track.found_at(number)?);
            match &kind {
                SearchKind::Everywhere => None,
                SearchKind::Changes(_, Some(part)) if block.region().bounds().overlap(*part).area() > 0.0 => None,
                SearchKind::Changes(..) => (track.has_text() || track.lines.is_empty()).then_some(block),
                SearchKind::Fused { .. } => track.has_text().then_some(block),
                SearchKind::ByPack(..) => Some(Block { print: skipped_by_pack(track), ..block }),
            }
        };
        let known =
            frames.iter().map(|it| self.tracks.iter().filter_map(|track| known(track, it.number)).collect()).collect();
        let compares = self.schedule.pace != Pace::Burst && frames.len() > 1;
        (!frames.is_empty()).then_some(Job::Search(Search { frames, choice, known, kind, compares }))
    }

    /// Builds a look job, and records on the track and its lines that they have been looked at.
    fn look(&mut self, request: LookRequest) -> Option<Job> {
        let track = self.tracks.iter_mut().find(|track| track.id == request.track)?;
        let LookRequest { frames: span, scope, .. } = &request;
        match scope {
            Scope::Whole => (track.most_fused, track.read_until) = (track.most_fused.max(span.len()), span.end),
            Scope::Refined if track.finder == Finder::Pack => track.most_fused = usize::MAX,
            _ => {}
        }
        // Rescale the canvas if the lines' capitals have drifted too far from the height that the recogniser expects.
        let wanted = track.lines.iter().filter(|line| request.lines.contains(&line.id));
        let capital = median(wanted.map(|line| line.to_canvas.magnification()));
        let to_track = track.upright
            * Affine::scale(if USUAL_CAPITALS.contains(&capital) || capital == 0.0 { 1.0 } else { capital / CAPITAL });
        let mut parts = Vec::new();
        for line in track.lines.iter_mut().filter(|line| request.lines.contains(&line.id)) {
            line.pack_looked_until = if *scope == Scope::Refined { Some(span.end) } else { line.pack_looked_until };
            let counts_as_look = match scope {
                Scope::Lines => true,
                Scope::Whole => !matches!(line.status, Status::Disputed(_)),
                Scope::Refined => line.needs_pack,
            };
            line.looked_until = if counts_as_look { line.looked_until.max(span.end) } else { line.looked_until };
            let room = if matches!(line.status, Status::Disputed(_)) { DISPUTED_LOOK_MARGIN } else { LOOK_MARGIN };
            parts.push(line.bounds().mapped(to_track.inverse()).grown(room * CAPITAL, 0.0));
        }
        let posed = |it: &NumberedFrame, pose: Option<Affine>| Some((it.number, it.frame.clone(), pose?));
        let mut frames: Vec<_> =
            self.recent.within(span.clone()).filter_map(|it| posed(it, track.found_at(it.number))).collect();
        if frames.is_empty() {
            // Tracking fails when the print changes, so read the newest frame at the predicted pose.
            frames.extend(posed(self.recent.get(span.end - 1)?, track.pose_at(span.end - 1)));
        }
        let (_, frame, pose) = frames.last()?;
        let in_view = frame.bounds().mapped((*pose * to_track).inverse());
        let parts: Vec<Rect> =
            parts.iter().map(|part| part.overlap(in_view)).filter(|part| part.area() > 0.0).collect();
        let block = track.block(Affine::IDENTITY);
        let block = match scope {
            _ if block.is_line => block,
            Scope::Whole => block,
            _ if parts.is_empty() => return None,
            _ => Block { certainty: block.certainty.max(0.9), ..Block::around(&parts, to_track) },
        };
        let (options, optics, finder) = (self.options.clone(), self.optics.clone(), track.finder);
        Some(Job::Look(Box::new(Look { request, options, optics, finder, frames, block })))
    }

    /// Updates the scene with a job's result. Returns what was read, if the job was a look at print.
    pub fn apply(&mut self, done: JobResult) -> Option<BlockReading> {
        let reading = match done {
            JobResult::Search(searched) => {
                self.add_tracks(searched);
                None
            }
            JobResult::Look(looked) => self.update_lines(*looked),
        };
        self.tracks.sort_by(|a, b| b.score().total_cmp(&a.score()));
        reading
    }

    /// Adds a search's new tracks, and follows them through the frames that came while it ran.
    fn add_tracks(&mut self, SearchResult { mut tracks, end, thumbnail, cost }: SearchResult) {
        if self.options.has_margin && tracks.iter().any(Track::traces) {
            // Drop the guess that a small picture is one tightly cropped line: it would compete with the traced line.
            tracks.retain(Track::traces);
        }
        self.schedule.spend(None, cost);
        self.schedule.set_thumbnail(thumbnail);
        for mut track in tracks {
            self.ids += 1;
            track.id = self.ids;
            let frames = track.first..end;
            let changed = track.last_jump(frames);
            // Skip the frames before the last change if the scene is live, or if another track has read them.
            let middle = track.pose() * track.centre();
            let is_known = self.tracks.iter().any(|old| {
                old.has_text()
                    && old.pose_at(end - 1).is_some_and(|pose| old.block(pose).region().bounds().contains(middle))
            });
            track.is_renewal = is_known;
            if let Some(frame) = changed.filter(|_| is_known || self.schedule.pace == Pace::Live) {
                track.first = frame;
            }
            for next in self.recent.within(end..usize::MAX) {
                track.follow(&next.frame, next.number, next.motion);
                track.compare(next);
            }
            self.tracks.push(track);
        }
    }

    /// Gives a look's reading to the lines, and updates the lens estimate and the track.
    fn update_lines(&mut self, LookResult { request, reading, to_track, cost }: LookResult) -> Option<BlockReading> {
        self.schedule.spend(Some(&request), cost);
        let own = self.tracks.iter().position(|track| track.id == request.track)?;
        let Some(reading) = reading else {
            self.tracks.remove(own);
            return None;
        };
        // The lens estimate assumes the spectrum of print, so ignore looks that read little text.
        if reading.pieces.iter().map(|piece| piece.line.score()).sum::<f32>() >= MIN_LENS_SCORE {
            self.optics = self.optics.after(reading.canvas.lens_evidence.as_ref());
        }
        let before: Vec<(usize, bool)> = self.tracks[own].lines.iter().map(|line| (line.id, line.is_gone())).collect();
        let assignment = Assignment {
            request: &request,
            reading: &reading,
            own,
            to_track,
            hold_frames: self.schedule.hold_frames,
            rewinds: self.schedule.pace == Pace::Recorded,
        };
        assignment.apply(&mut self.tracks, &mut || {
            self.ids += 1;
            self.ids
        });
        let (track, last) = (&mut self.tracks[own], request.frames.end - 1);
        if request.scope == Scope::Whole {
            (track.upright, track.has_other_script) = (to_track, reading.has_other_script);
            let aligned = reading.canvas.aligned.iter().filter(|_| reading.canvas.aligned.len() > 1);
            track.measured(aligned.map(|seen| (seen.number, seen.pose * to_track.inverse(), seen.path.blur())));
        } else if request.scope == Scope::Lines {
            track.fit_to_lines();
            let has_changed = |line: &&TrackedLine| !before.contains(&(line.id, line.is_gone()));
            let changed: Vec<Rect> = track.lines.iter().filter(has_changed).map(TrackedLine::bounds).collect();
            changed
                .iter()
                .for_each(|part| self.schedule.search_again(part.grown(CAPITAL, CAPITAL).mapped(track.pose())));
            let is_read = |line: &TrackedLine| line.status == Status::Confirmed && line.frames.end > last;
            if track.lines.iter().any(is_read) && (!changed.is_empty() || track.found_at(last).is_none()) {
                track.renew(last, &self.recent);
            }
        }
        Some(reading)
    }

    /// Runs all the jobs that are due for the frames before `end`, on the worker pool. After each job, `observe` is
    /// called with the scene and the job's reading.
    pub fn work(&mut self, end: usize, last: bool, mut observe: impl FnMut(&Self, Option<BlockReading>)) {
        let mut prepares = self.ids == 0 && self.options.method.uses_network();
        loop {
            let jobs = Some(self.jobs(end, last)).filter(|jobs| !jobs.is_empty());
            let jobs = jobs.unwrap_or_else(|| self.background_jobs(end, last));
            if jobs.is_empty() {
                return;
            }
            let results = on_workers(|| {
                if std::mem::take(&mut prepares) {
                    // An idle worker loads the line network while the first frame is searched.
                    rayon::spawn(Scores::prepare);
                }
                Job::run_all(jobs)
            });
            for done in results {
                let reading = self.apply(done);
                observe(self, reading);
            }
        }
    }

    /// The numbers of the frames in the window that ends before `end`.
    pub fn span(&self, end: usize) -> Range<usize> {
        self.schedule.span(end)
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
fn for_each_track(tracks: &mut [Track], pace: Pace, work: impl Fn(&mut Track) + Send + Sync) {
    if tracks.len() > 1 && pace != Pace::Live {
        on_workers(|| tracks.par_iter_mut().for_each(work));
    } else {
        tracks.iter_mut().for_each(work);
    }
}

/// The boxes on a track's canvas that the pack's detector skips. For a chart of single characters that is the whole
/// block, since a pack would join them into words and confuse their look-alikes.
fn skipped_by_pack(track: &Track) -> Vec<Rect> {
    let sure =
        || track.lines.iter().filter(|line| line.needs_pack || mean_confidence(&line.words) > PACK_SKIP_CONFIDENCE);
    let lone = sure().filter(|line| matches!(&line.words[..], [word] if word.characters.len() == 1)).count();
    if lone >= MIN_ISOLATED_CHARACTERS && 2 * lone > track.lines.len() {
        return vec![Rect::around(track.lines.iter().flat_map(|line| line.bounds().corners())).grown(CAPITAL, CAPITAL)];
    }
    sure().map(|line| line.bounds().grown(-CAPITAL / 2.0, -CAPITAL / 2.0)).collect()
}
