//! The scene itself: its recent frames and its tracks, and the three things that are done to it.
//!
//! [`push`](Scene::push) gives it a frame, [`jobs`](Scene::jobs) asks for work, and [`take_in`](Scene::take_in) gives
//! back the result. [`reading`](Scene::reading) may be asked for at any time.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::advice::Sighted;
use super::job::{Done, Job, Known, Read, Search, SearchKind};
use super::line::TrackedLine;
use super::merge::merge;
use super::recent::Recent;
use super::rows::{Row, rows};
use super::schedule::{Need, Pace, Schedule, Urgency};
use super::track::Track;
use crate::layout::{Block, CAPITAL};
use crate::optics::Psf;
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::pipeline::{BlockReading, Effort, Finder, Method, Options, Scope};
use crate::reading::{Motion, Reading};
use crate::recognize::{Origin, Scores};
use crate::timing::{Stage, timed};
use crate::track::movement;
use crate::workers::on_workers;

/// Print that is not found in a frame is still shown, if it was in one of so many last ones.
const SHOWN_FOR: usize = 3;

/// A line that is read again may have grown by this many capitals at either end.
const GROWTH: f32 = 2.0;

pub struct Scene {
    options: Arc<Options>,
    psf: Psf,
    recent: Recent,
    /// Those with most print first.
    tracks: Vec<Track>,
    schedule: Schedule,
    /// How many tracks and lines have been named.
    ids: usize,
}

impl Scene {
    /// `window` is how many frames to read together, if the user has chosen.
    pub fn new(options: &Options, pace: Pace, window: Option<usize>) -> Self {
        if options.method == Method::Syntactic {
            // The built-in model must be made before the workers ask for it.
            options.syntactic();
        }
        let (recent, schedule) = (Recent::default(), Schedule::new(pace, window));
        Self { options: Arc::new(options.clone()), psf: Psf::USUAL, recent, tracks: Vec::new(), schedule, ids: 0 }
    }

    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.recent.end()
    }

    /// Follows every track into the next frame. Returns whether that begins a new shot.
    pub fn push(&mut self, frame: &Frame) -> bool {
        timed(Stage::Scenes, || self.follow(frame))
    }

    fn follow(&mut self, whole: &Frame) -> bool {
        self.psf = self.options.psf(whole);
        let frame = self.options.cropped(whole).unwrap_or_else(|| Frame::new(Plane::filled(1, 1, 0), None));
        let (previous, number) = (self.recent.last(), self.end());
        let repeated = previous.filter(|previous| previous.size() == frame.size() && previous.grey() == frame.grey());
        let frame = repeated.filter(|previous| previous.rgb() == frame.rgb()).cloned().unwrap_or(frame);

        // The track with most print shows how the rest have moved. Without one, the whole picture does.
        let by_picture = || previous.and_then(|previous| movement(previous, &frame));
        let leader = self.tracks.first_mut().filter(|track| !track.lines.is_empty());
        let (followed, led) =
            (usize::from(leader.is_some()), leader.and_then(|it| it.follow(&frame, number, Point::default())));
        let centre = frame.bounds().centre();
        let looks = self.schedule.looks_for_cuts();
        let drift = led.or_else(|| looks.then(by_picture)?.map(|moved| moved * centre - centre));
        let follow = |track: &mut Track| _ = track.follow(&frame, number, drift.unwrap_or_default());
        match &mut self.tracks[followed..] {
            // Live, the workers may be busy for longer than a frame can wait.
            rest @ [_, _, ..] if !self.schedule.is_live() => on_workers(|| rest.par_iter_mut().for_each(follow)),
            rest => rest.iter_mut().for_each(follow),
        }

        let with_print = || self.tracks.iter().filter(|track| !track.lines.is_empty());
        let is_cut =
            looks && number > 0 && drift.is_none() && with_print().all(|track| track.found_at(number).is_none());
        let is_lost = |track: &Track| track.found_at(number).is_none() && track.found_at(number - 1).is_some();
        let kept = self.schedule.add_frame(&frame, number, is_cut, with_print().any(is_lost));
        self.tracks.retain(|track| !track.is_over(number + 1));
        self.recent.push(frame, drift.unwrap_or_default());
        self.recent.keep(kept);
        is_cut
    }

    /// The pack's next work on the frames before `end`. It is slow, and may run beside the other jobs.
    pub fn background_jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        let Some(pack) = self.options.pack().cloned() else { return Vec::new() };
        let need = |(index, track)| Some((index, self.schedule.refinement(track, end, last)?));
        let needs: Vec<(usize, Need)> = self.tracks.iter().enumerate().filter_map(need).collect();
        if needs.is_empty() && self.schedule.wants_pack_search(end) {
            let lens = (!self.schedule.is_hurried(end)).then(|| self.psf.clone());
            return self.search(end, SearchKind::ByPack(pack, lens), usize::MAX).into_iter().collect();
        }
        needs.into_iter().filter_map(|(index, need)| self.read(index, need)).collect()
    }

    /// The most urgent work that is due on the frames before `end`. If they are the `last` of their shot, nothing
    /// waits for more. It must all be taken in before more is asked for.
    pub fn jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        let mut needs = self.needs(end, last);
        let urgency = needs.first().map(|(_, need)| need.urgency);
        needs.retain(|(_, need)| Some(need.urgency) == urgency);
        if urgency.is_none_or(|urgency| urgency == Urgency::Doubtful)
            && let Some(search) = self.due_search(end, last, needs.is_empty())
        {
            return vec![search];
        }
        self.reads(needs, last)
    }

    /// All the work that is due on the frames so far, to be done at once.
    pub fn round(&mut self) -> Vec<Job> {
        let end = self.end();
        let needs = self.needs(end, false);
        let search = self.due_search(end, false, needs.is_empty());
        search.into_iter().chain(self.reads(needs, false)).chain(self.background_jobs(end, false)).collect()
    }

    /// How many frames may be followed while a round is done. With none, each frame must wait for all its work.
    pub fn frames_to_a_round(&self) -> usize {
        let changed = self.tracks.iter().flat_map(|track| &track.lines).filter(|line| line.has_changed);
        self.schedule.frames_to_a_round(self.end(), changed.map(|line| line.frames.start).max())
    }

    /// Each with its track's index, the most urgent first.
    fn needs(&self, end: usize, last: bool) -> Vec<(usize, Need)> {
        let need = |(index, track)| Some((index, self.schedule.need(track, end, last)?));
        let mut needs: Vec<(usize, Need)> = self.tracks.iter().enumerate().filter_map(need).collect();
        // Of the doubtful, the one that has waited longest.
        let last_read = |index: usize| self.tracks[index].history.end;
        needs.sort_by_key(|(index, need)| {
            (need.urgency, (need.urgency == Urgency::Doubtful).then(|| last_read(*index)))
        });
        needs
    }

    fn reads(&mut self, mut needs: Vec<(usize, Need)>, last: bool) -> Vec<Job> {
        if !last {
            // Doubtful lines go a track at a time, so that a change never waits long.
            let urgent = needs.partition_point(|(_, need)| need.urgency < Urgency::Doubtful);
            needs.truncate(urgent + usize::from(self.schedule.has_credit()));
        }
        needs.into_iter().filter_map(|(index, need)| self.read(index, need)).collect()
    }

    /// Faint print is looked for only when the tracks `need_nothing`.
    fn due_search(&mut self, end: usize, last: bool, need_nothing: bool) -> Option<Job> {
        let has_print = self.tracks.iter().any(|track| !track.lines.is_empty());
        let (kind, choice) = self.schedule.search(end, last, has_print).or_else(|| {
            let is_wanted = need_nothing && self.schedule.wants_faint_search(end, last, &self.tracks);
            is_wanted.then_some((SearchKind::Faint, usize::MAX))
        })?;
        self.search(end, kind, choice)
    }

    fn search(&self, end: usize, kind: SearchKind, choice: usize) -> Option<Job> {
        let frames: Vec<_> = self.recent.within(self.schedule.span(end)).cloned().collect();
        let known = |number: usize| {
            let pose = |track: &Track| match kind {
                _ if !track.history.is_clutter && !track.lines.is_empty() => track.found_at(number),
                SearchKind::Faint => None,
                _ => {
                    track.pose_at(number).filter(|_| track.found_within(number.saturating_sub(6)..end).next().is_some())
                }
            };
            let block = |track: &Track| match kind {
                SearchKind::ByPack(..) => {
                    Some(Block { print: track.well_read(), ..track.block(track.found_at(number)?) })
                }
                _ => Some(track.block(pose(track)?)),
            };
            let (with_print, without): (Vec<_>, _) = self.tracks.iter().partition(|track| !track.lines.is_empty());
            let mut blocks: Vec<Block> = with_print.into_iter().filter_map(block).collect();
            let read = blocks.len();
            blocks.extend(without.into_iter().filter_map(block));
            Known { blocks, read }
        };
        let known = frames.iter().map(|frame| known(frame.number)).collect();
        (!frames.is_empty()).then_some(Job::Search(Search { frames, choice, known, kind }))
    }

    fn read(&mut self, index: usize, Need { urgency, scope, frames: span, lines }: Need) -> Option<Job> {
        let track = &mut self.tracks[index];
        track.history.rereads +=
            u32::from(urgency == Urgency::Doubtful && track.history.frames >= self.schedule.window);
        track.history.end = span.end;
        let refined = track.lines.iter_mut().filter(|line| scope == Scope::Refined && lines.contains(&line.id));
        refined.for_each(|line| line.is_refined = true);
        let posed = self
            .recent
            .within(span.clone())
            .filter_map(|it| Some((it.number, it.frame.clone(), track.found_at(it.number)?)));
        let frames: Vec<_> = posed.collect();
        let block = match scope {
            Scope::Whole => track.block(Affine::IDENTITY),
            _ if track.finder == Finder::Pack => track.block(Affine::IDENTITY),
            Scope::Lines | Scope::Refined => {
                let wanted = track.lines.iter().filter(|line| lines.contains(&line.id));
                let middles =
                    |line: &TrackedLine| line.line().characters.iter().map(|it| Point::mean(it.quad)).collect();
                let unread = track.unread.iter().filter(|_| urgency == Urgency::Doubtful).cloned();
                let around = |middles: Vec<Point>| {
                    let upright = middles.into_iter().map(|middle| track.upright.inverse() * middle);
                    Rect::around(upright).grown(GROWTH * CAPITAL, 0.3 * CAPITAL)
                };
                Block::around(&wanted.map(middles).chain(unread).map(around).collect::<Vec<_>>(), track.upright)
            }
        };
        let effort = match urgency {
            _ if !self.schedule.is_hurried(span.end) => Effort::Utmost,
            Urgency::New | Urgency::Changed => Effort::Quick,
            _ => Effort::Full,
        };
        let (options, psf, finder) = (self.options.clone(), self.psf.clone(), track.finder);
        (!frames.is_empty()).then_some(Job::Read(Read {
            options,
            psf,
            track: track.id,
            finder,
            frames,
            span,
            block,
            scope,
            wanted: lines,
            effort,
        }))
    }

    /// Takes in a job's result, and gives back what it read, if it did.
    pub fn take_in(&mut self, done: Done) -> Option<BlockReading> {
        let mut next_id = || {
            self.ids += 1;
            self.ids
        };
        let reading = match done {
            Done::Searched(searched) => {
                self.schedule.spend(searched.cost);
                self.schedule.remember(searched.thumbnail);
                for mut track in searched.tracks {
                    track.id = next_id();
                    let since = self.recent.within(searched.end..usize::MAX);
                    since.for_each(|next| _ = track.follow(&next.frame, next.number, next.drift));
                    self.tracks.push(track);
                }
                None
            }
            Done::Clutter(id) => {
                let window = self.schedule.window;
                self.tracks.iter_mut().filter(|track| track.id == id).for_each(|track| track.give_up(window));
                None
            }
            Done::Read(read) => {
                self.schedule.spend(read.cost);
                let (id, end) = (read.track, read.span.end);
                let reading = merge(&mut self.tracks, *read, self.schedule.window, &mut next_id);
                if let Some(track) = self.tracks.iter_mut().find(|track| track.id == id) {
                    track.catch_up(self.recent.within(end..usize::MAX));
                }
                Some(reading)
            }
        };
        self.tracks.sort_by(|a, b| b.score().total_cmp(&a.score()));
        reading
    }

    /// Does all the work that is due, on the workers, and gives each block that is read to `observe`.
    /// With `last`, it is the work on the frames before that number. Returns whether there was any.
    pub fn work(&mut self, last: Option<usize>, mut observe: impl FnMut(BlockReading)) -> bool {
        let mut has_worked = false;
        loop {
            let end = last.unwrap_or(self.end());
            let jobs = Some(self.jobs(end, last.is_some())).filter(|jobs| !jobs.is_empty());
            let jobs = jobs.unwrap_or_else(|| self.background_jobs(end, last.is_some()));
            if jobs.is_empty() {
                return has_worked;
            }
            let uses_network = self.options.method.uses_network();
            let done: Vec<Done> = on_workers(|| {
                if uses_network && !has_worked {
                    // An idle worker does this while the frame is searched.
                    rayon::spawn(Scores::prepare);
                }
                Job::run_all(jobs)
            });
            done.into_iter().filter_map(|done| self.take_in(done)).for_each(&mut observe);
            has_worked = true;
        }
    }

    /// The frames that are read together, of those before `end`.
    pub fn span(&self, end: usize) -> Range<usize> {
        self.schedule.span(end)
    }

    pub fn is_short_shot(&self, end: usize) -> bool {
        self.schedule.is_short_shot(end)
    }

    /// Those of some frames that are still kept, as far as they are read.
    pub fn frames(&self, numbers: Range<usize>) -> Vec<Frame> {
        self.recent.within(numbers).map(|numbered| numbered.frame.clone()).collect()
    }

    /// The corner of the part of each frame that is read.
    pub fn corner(&self) -> Point {
        self.options.region.map_or(Point::default(), |region| region.min)
    }

    /// The text in the latest frame.
    pub fn reading(&self) -> Reading {
        self.reading_with_origins().0
    }

    /// The same, and for each line what each character was read from, if the options keep that.
    pub fn reading_with_origins(&self) -> (Reading, Vec<Vec<Option<Origin>>>) {
        let rows = self.rows(self.end().saturating_sub(SHOWN_FOR)..self.end());
        let (lines, origins) = rows.into_iter().map(|row| (row.line().clone(), row.evidence.origins())).unzip();
        (Reading::new(lines, self.motions(self.span(self.end()))), origins)
    }

    /// The text that any of these frames showed.
    pub fn reading_of(&self, frames: Range<usize>) -> Reading {
        Reading::new(
            self.rows(frames.clone()).into_iter().map(|row| row.line().clone()).collect(),
            self.motions(frames),
        )
    }

    pub(super) fn rows(&self, frames: Range<usize>) -> Vec<Row> {
        rows(&self.tracks, frames, self.corner())
    }

    /// Whether frame `number` showed any text.
    pub fn has_text(&self, number: usize) -> bool {
        self.tracks.iter().flat_map(|track| &track.lines).any(|line| line.frames.contains(&number))
    }

    /// Whether any print in view seems to be in a script that only a pack could read.
    pub fn has_other_script(&self) -> bool {
        let is_in_view = |track: &&Track| track.found_within(self.span(self.end())).next().is_some();
        self.options.pack().is_none() && self.tracks.iter().filter(is_in_view).any(|track| track.has_other_script)
    }

    /// For each frame, the motion of the track with most print that is in it.
    pub fn motions(&self, frames: Range<usize>) -> Vec<Motion> {
        let with_print = || self.tracks.iter().filter(|track| !track.lines.is_empty());
        let motion =
            |number| with_print().find(|track| track.found_at(number).is_some()).map(|track| track.motion(number));
        frames.map(|number| motion(number).unwrap_or_default()).collect()
    }

    /// What has been seen of print in the last frames, whether or not it could be read.
    pub fn sighted(&self) -> Sighted {
        let in_view = || self.tracks.iter().filter(|track| track.found_within(self.span(self.end())).next().is_some());
        let mut blocks = in_view().map(|track| (track.block(track.pose()), track));
        // Print that could not be read at all counts if there is a good deal of it.
        let main = blocks.find(|(block, track)| !track.lines.is_empty() || block.size.0 as f32 > 20.0 * CAPITAL);
        Sighted { block: main.map(|(block, _)| block), has_other_script: self.has_other_script() }
    }
}
