//! The scene itself: its recent frames and its tracks, and the three things that are done to it.
//!
//! [`push`](Scene::push) gives it a frame, [`jobs`](Scene::jobs) asks for work, and [`take_in`](Scene::take_in) gives
//! back the result.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::assign::{Assignment, USUAL_CAPITALS};
use super::job::{Done, Job};
use super::line::{Status, TrackedLine};
use super::look::{Look, Looked, Request};
use super::recent::{Numbered, Recent};
use super::schedule::{Horizon, Pace, Schedule};
use super::search::{Search, SearchKind, Searched};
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

/// For how many frames the place of a line that has gone is still watched.
const WATCHED_FOR: usize = 15;

/// A line that only the pack reads is forgotten if the pack has had no time for it in so many frames.
const MAX_PACK_WAIT: usize = 80;

/// How many capitals beyond its ends a line is looked for: usually, and when it seems to have changed.
const USUAL_ROOM: f32 = 2.0;
const CHANGED_ROOM: f32 = 12.0;

/// The pack's detector does not look where a line has this mean confidence.
const WELL_READ: f32 = 0.95;

/// So many characters that stand alone make a sheet of them.
const MIN_SHEET: usize = 12;

/// The score that a look needs for its measurement of the lens to be kept.
const MIN_LENS_SCORE: f32 = 5.0;

pub struct Scene {
    pub(super) options: Arc<Options>,
    pub(super) optics: Optics,
    pub(super) recent: Recent,
    /// Those with most text first.
    pub(super) tracks: Vec<Track>,
    pub(super) schedule: Schedule,
    /// For a camera. A recording's frames go through one that can look ahead, before they come here.
    demultiplexer: Option<Demultiplexer>,
    /// How many tracks and texts have been named.
    ids: usize,
}

impl Scene {
    /// `window` is how many frames to read together, if the user has chosen.
    pub fn new(options: &Options, pace: Pace, window: Option<usize>) -> Self {
        if options.method == Method::Syntactic {
            // The built-in model must be made before the workers ask for it.
            options.syntactic();
        }
        let (options, recent, schedule) = (Arc::new(options.clone()), Recent::default(), Schedule::new(pace, window));
        let demultiplexer = (pace == Pace::Live).then(Demultiplexer::live);
        Self { options, optics: Optics::default(), recent, tracks: Vec::new(), schedule, demultiplexer, ids: 0 }
    }

    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.recent.end()
    }

    /// The lens that the print has lately shown, once there has been enough of it.
    pub fn measured_lens(&self) -> Option<Lens> {
        self.optics.evidence.lens()
    }

    /// From the shot's plane to the part of a recent frame that is read.
    pub fn plane_at(&self, number: usize) -> Option<Affine> {
        self.recent.get(number).map(|numbered| numbered.plane)
    }

    /// Follows every track into the next frame. Returns whether that begins a new shot.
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

        // The leader shows how the rest should have moved. Without one, the whole picture does.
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
        each(&mut self.tracks[usize::from(has_leader)..], pace, |track| _ = track.follow(&frame, number, expected));

        let is_found = self.tracks.iter().any(|track| track.has_text() && track.found_at(number).is_some());
        let is_cut = pace != Pace::Burst && number > 0 && motion.is_none() && !is_found;
        let kept = self.schedule.add_frame(&frame, number, is_cut);
        self.recent.push(frame, expected);
        self.recent.keep(kept);
        if let Some(latest) = self.recent.get(number).filter(|_| pace != Pace::Burst) {
            each(&mut self.tracks, pace, |track| track.compare(latest));
        }
        is_cut
    }

    /// Puts first the track with most text, unless that is leaving the frame and one nearly as good is not.
    fn choose_leader(&mut self, frame: &Frame) {
        let worth = |track: &Track| {
            let bounds = track.block(track.pose()).region().bounds();
            let is_followed = track.found_at(self.end().saturating_sub(1)).is_some();
            track.score()
                * f32::from(is_followed).max(0.01)
                * (bounds.overlap(frame.bounds()).area() / bounds.area()).powi(4)
        };
        let best =
            (0..self.tracks.len()).rev().max_by(|&a, &b| worth(&self.tracks[a]).total_cmp(&worth(&self.tracks[b])));
        best.into_iter().for_each(|best| self.tracks[..=best].rotate_right(1));
    }

    /// The work that is due on the frames before `end`. If they are the `last` of their shot, nothing waits for more.
    /// It must all be taken in before more is asked for.
    pub fn jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        let horizon = Horizon { start: self.recent.start(), end, is_last: last };
        self.prune(horizon);
        let mut requests: Vec<Request> = self.schedule.looks(&self.tracks, horizon);
        let search = self
            .schedule
            .search(horizon, self.tracks.iter().any(Track::has_text), !requests.is_empty())
            .or_else(|| {
                let kind = requests.is_empty().then(|| self.schedule.fused_search(horizon, &self.tracks))??;
                Some((kind, usize::MAX))
            });
        let search = search.and_then(|(kind, choice)| self.search(end, kind, choice));
        if self.schedule.pace == Pace::Live {
            // Searches and whole blocks take turns: together they take much memory, and hold up the next looks at lines.
            let mut is_taken = search.is_some();
            requests.retain(|request| request.scope == Scope::Lines || !std::mem::replace(&mut is_taken, true));
        }
        search.into_iter().chain(requests.into_iter().filter_map(|request| self.look(request))).collect()
    }

    /// The pack's next work on the frames before `end`. It is slow, and may run beside the other jobs.
    pub fn background_jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        let Some(pack) = self.options.pack().cloned() else { return Vec::new() };
        let horizon = Horizon { start: self.recent.start(), end, is_last: last };
        let requests: Vec<Request> = self.tracks.iter().filter_map(|it| self.schedule.pack_look(it, horizon)).collect();
        if requests.is_empty() && self.schedule.wants_pack_search(end) {
            let lens = (!self.schedule.is_hurried(end)).then(|| self.optics.psf());
            return self.search(end, SearchKind::ByPack(pack, lens), usize::MAX).into_iter().collect();
        }
        requests.into_iter().filter_map(|request| self.look(request)).collect()
    }

    /// Forgets the lines that have gone or left the view, and the tracks that have had their chance and have none.
    fn prune(&mut self, Horizon { end, .. }: Horizon) {
        let (window, recent) = (self.schedule.window, &self.recent);
        self.tracks.retain_mut(|track| {
            let (had_lines, mut lines) = (!track.lines.is_empty(), std::mem::take(&mut track.lines));
            lines.retain(|line| {
                let has_left = |number: usize| {
                    let place = track.pose_at(number).zip(recent.get(number));
                    place.is_some_and(|(pose, it)| line.bounds().mapped(pose).overlap(it.frame.bounds()).area() <= 0.0)
                };
                let is_forgotten = matches!(line.status, Status::Gone(since) if line.looked > since + WATCHED_FOR);
                let is_neglected = line.needs_pack && end > line.frames.end + MAX_PACK_WAIT;
                !(is_forgotten || is_neglected || has_left(line.looked.saturating_sub(1)))
            });
            track.lines = lines;
            // Where its print has gone and it cannot be followed, it may come to lie on anything.
            let is_adrift = had_lines && !track.has_text() && track.found_at(end.saturating_sub(1)).is_none();
            let is_young = track.fused < window && end <= track.first + 2 * window;
            !is_adrift && (!track.lines.is_empty() || track.fused == 0 || is_young && !had_lines)
        });
    }

    fn search(&self, end: usize, kind: SearchKind, choice: usize) -> Option<Job> {
        let frames: Vec<_> = self.recent.within(self.schedule.span(end)).cloned().collect();
        let known = |track: &Track, number: usize| {
            let block = track.block(track.found_at(number)?);
            match &kind {
                SearchKind::Everywhere => None,
                SearchKind::Changes(_, Some(part)) if block.region().bounds().overlap(*part).area() > 0.0 => None,
                SearchKind::Changes(..) => (track.has_text() || track.lines.is_empty()).then_some(block),
                SearchKind::Fused { .. } => track.has_text().then_some(block),
                SearchKind::ByPack(..) => Some(Block { print: well_read(track), ..block }),
            }
        };
        let known =
            frames.iter().map(|it| self.tracks.iter().filter_map(|track| known(track, it.number)).collect()).collect();
        let compares = self.schedule.pace != Pace::Burst && frames.len() > 1;
        (!frames.is_empty()).then_some(Job::Search(Search { frames, choice, known, kind, compares }))
    }

    fn look(&mut self, request: Request) -> Option<Job> {
        let track = self.tracks.iter_mut().find(|track| track.id == request.track)?;
        let Request { frames: span, scope, .. } = &request;
        match scope {
            Scope::Whole => (track.fused, track.read_until) = (track.fused.max(span.len()), span.end),
            Scope::Refined if track.finder == Finder::Pack => track.fused = usize::MAX,
            _ => {}
        }
        // The canvas suits the lines, whatever size the detector or the follower has come to give the block.
        let wanted = track.lines.iter().filter(|line| request.lines.contains(&line.id));
        let capital = median(wanted.map(|line| line.to_canvas.magnification()));
        let to_track = track.upright
            * Affine::scale(if USUAL_CAPITALS.contains(&capital) || capital == 0.0 { 1.0 } else { capital / CAPITAL });
        let mut parts = Vec::new();
        for line in track.lines.iter_mut().filter(|line| request.lines.contains(&line.id)) {
            line.refined = if *scope == Scope::Refined { Some(span.end) } else { line.refined };
            let is_its_look = match scope {
                Scope::Lines => true,
                Scope::Whole => !matches!(line.status, Status::Disputed(_)),
                Scope::Refined => line.needs_pack,
            };
            line.looked = if is_its_look { line.looked.max(span.end) } else { line.looked };
            let room = if matches!(line.status, Status::Disputed(_)) { CHANGED_ROOM } else { USUAL_ROOM };
            parts.push(line.bounds().mapped(to_track.inverse()).grown(room * CAPITAL, 0.0));
        }
        let posed = |it: &Numbered, pose: Option<Affine>| Some((it.number, it.frame.clone(), pose?));
        let mut frames: Vec<_> =
            self.recent.within(span.clone()).filter_map(|it| posed(it, track.found_at(it.number))).collect();
        if frames.is_empty() {
            // Print that has changed cannot be followed, but is most likely where it was.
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

    /// Takes in a job's result, and gives back what it read, if it did.
    pub fn take_in(&mut self, done: Done) -> Option<BlockReading> {
        let reading = match done {
            Done::Searched(searched) => {
                self.add_tracks(searched);
                None
            }
            Done::Looked(looked) => self.update_lines(*looked),
        };
        self.tracks.sort_by(|a, b| b.score().total_cmp(&a.score()));
        reading
    }

    fn add_tracks(&mut self, Searched { mut tracks, end, thumbnail, cost }: Searched) {
        if self.options.has_margin && tracks.iter().any(Track::traces) {
            // The guess that a small picture is one tight line has the wrong size, and would compete with the true line.
            tracks.retain(Track::traces);
        }
        self.schedule.spend(None, cost);
        self.schedule.remember(thumbnail);
        for mut track in tracks {
            self.ids += 1;
            track.id = self.ids;
            let frames = track.first..end;
            let changed = track.last_jump(frames);
            // The frames before a change need no reading if nobody asks for them, or if another track has had them.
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

    fn update_lines(&mut self, Looked { request, reading, to_track, cost }: Looked) -> Option<BlockReading> {
        self.schedule.spend(Some(&request), cost);
        let own = self.tracks.iter().position(|track| track.id == request.track)?;
        let Some(reading) = reading else {
            self.tracks.remove(own);
            return None;
        };
        // Clutter and pictures have spectra of their own, so only what was read as print is remembered.
        if reading.pieces.iter().map(|piece| piece.line.score()).sum::<f32>() >= MIN_LENS_SCORE {
            self.optics = self.optics.after(reading.canvas.lens_evidence.as_ref());
        }
        let before: Vec<(usize, bool)> = self.tracks[own].lines.iter().map(|line| (line.id, line.is_gone())).collect();
        let assignment = Assignment {
            request: &request,
            reading: &reading,
            own,
            to_track,
            steady: self.schedule.steady,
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
            let is_news = |line: &&TrackedLine| !before.contains(&(line.id, line.is_gone()));
            let news: Vec<Rect> = track.lines.iter().filter(is_news).map(TrackedLine::bounds).collect();
            news.iter().for_each(|part| self.schedule.unsettle(part.grown(CAPITAL, CAPITAL).mapped(track.pose())));
            let is_read = |line: &TrackedLine| line.status == Status::Confirmed && line.frames.end > last;
            if track.lines.iter().any(is_read) && (!news.is_empty() || track.found_at(last).is_none()) {
                track.renew(last, &self.recent);
            }
        }
        Some(reading)
    }

    /// Does all the work that is due on the frames before `end`, on the workers. After each job `observe` sees the
    /// scene, and what was read.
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
                    // An idle worker does this while the frame is searched.
                    rayon::spawn(Scores::prepare);
                }
                Job::run_all(jobs)
            });
            for done in results {
                let reading = self.take_in(done);
                observe(self, reading);
            }
        }
    }

    /// The frames that are read together, of those before `end`.
    pub fn span(&self, end: usize) -> Range<usize> {
        self.schedule.span(end)
    }

    /// Those of some frames that are still kept, as far as they are read.
    pub fn frames(&self, numbers: Range<usize>) -> Vec<Frame> {
        self.recent.within(numbers).map(|numbered| numbered.frame.clone()).collect()
    }

    /// The corner of the part of each frame that is read.
    pub fn corner(&self) -> Point {
        self.options.region.map_or(Point::default(), |region| region.min)
    }
}

/// Does something to each track. Live, the workers may be busy for longer than a frame can wait.
fn each(tracks: &mut [Track], pace: Pace, work: impl Fn(&mut Track) + Send + Sync) {
    if tracks.len() > 1 && pace != Pace::Live {
        on_workers(|| tracks.par_iter_mut().for_each(work));
    } else {
        tracks.iter_mut().for_each(work);
    }
}

/// The places on a track's canvas where a pack need not look for lines. Among characters that stand alone that is
/// everywhere, since a pack would join them into words and mistake their look-alikes.
fn well_read(track: &Track) -> Vec<Rect> {
    let sure = || track.lines.iter().filter(|line| line.needs_pack || mean_confidence(&line.words) > WELL_READ);
    let lone = sure().filter(|line| matches!(&line.words[..], [word] if word.characters.len() == 1)).count();
    if lone >= MIN_SHEET && 2 * lone > track.lines.len() {
        return vec![Rect::around(track.lines.iter().flat_map(|line| line.bounds().corners())).grown(CAPITAL, CAPITAL)];
    }
    sure().map(|line| line.bounds().grown(-CAPITAL / 2.0, -CAPITAL / 2.0)).collect()
}
