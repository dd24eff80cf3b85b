//! Turns what the [schedule](super::schedule) says is due into jobs, which own all that they need to run on a worker.

use super::assign::USUAL_CAPITALS;
use super::job::Job;
use super::line::Status;
use super::look::{Look, LookRequest};
use super::recent::NumberedFrame;
use super::schedule::{FrameRange, ReadingMode};
use super::search::{Search, SearchKind};
use super::state::Scene;
use super::track::Track;
use super::word::mean_confidence;
use crate::layout::{Block, CAPITAL};
use crate::picture::{Affine, Rect, median};
use crate::pipeline::{Finder, Scope};
use crate::track::PosedFrame;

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

/// Lines that have been read are print, whatever the detector thought, so their block is given this probability.
const KNOWN_LINE_CERTAINTY: f32 = 0.9;

impl Scene {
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
        let search = search.and_then(|(kind, choice)| self.build_search(end, kind, choice));
        if self.schedule.mode == ReadingMode::Live {
            // Run only one search or whole-block look at a time: together they take much memory and delay other looks.
            let mut is_taken = search.is_some();
            requests.retain(|request| request.scope == Scope::Lines || !std::mem::replace(&mut is_taken, true));
        }
        search.into_iter().chain(requests.into_iter().filter_map(|request| self.build_look(request))).collect()
    }

    /// Returns the pack's next jobs for the frames before `end`. They are slow, and may run beside the other jobs.
    pub fn background_jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        let Some(pack) = self.options.pack().cloned() else { return Vec::new() };
        let range = FrameRange { start: self.recent.start(), end, is_last: last };
        let requests: Vec<LookRequest> =
            self.tracks.iter().filter_map(|it| self.schedule.pack_look(it, range)).collect();
        if requests.is_empty() && self.schedule.wants_pack_search(end) {
            let lens = (!self.schedule.is_long_or_live(end)).then(|| self.optics.psf());
            return self.build_search(end, SearchKind::ByPack(pack, lens), usize::MAX).into_iter().collect();
        }
        requests.into_iter().filter_map(|request| self.build_look(request)).collect()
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
    fn build_search(&self, end: usize, kind: SearchKind, choice: usize) -> Option<Job> {
        let frames: Vec<_> = self.recent.within(self.schedule.window_before(end)).cloned().collect();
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
        let compares = self.schedule.mode != ReadingMode::Burst && frames.len() > 1;
        (!frames.is_empty()).then_some(Job::Search(Search { frames, choice, known, kind, compares }))
    }

    /// Builds a look job, and records on the track and its lines that they have been looked at.
    fn build_look(&mut self, request: LookRequest) -> Option<Job> {
        let track = self.tracks.iter_mut().find(|track| track.id == request.track)?;
        let LookRequest { frames: numbers, scope, .. } = &request;
        match scope {
            Scope::Whole => (track.most_fused, track.read_until) = (track.most_fused.max(numbers.len()), numbers.end),
            Scope::WithPack if track.finder == Finder::Pack => track.most_fused = usize::MAX,
            _ => {}
        }
        // Rescale the canvas if the lines' capitals have drifted too far from the height that the recogniser expects.
        let wanted = track.lines.iter().filter(|line| request.lines.contains(&line.id));
        let capital = median(wanted.map(|line| line.to_canvas.magnification()));
        let to_track = track.upright
            * Affine::scale(if USUAL_CAPITALS.contains(&capital) || capital == 0.0 { 1.0 } else { capital / CAPITAL });
        let mut parts = Vec::new();
        for line in track.lines.iter_mut().filter(|line| request.lines.contains(&line.id)) {
            line.pack_looked_until = if *scope == Scope::WithPack { Some(numbers.end) } else { line.pack_looked_until };
            let counts_as_look = match scope {
                Scope::Lines => true,
                Scope::Whole => !matches!(line.status, Status::Disputed(_)),
                Scope::WithPack => line.needs_pack,
            };
            line.looked_until = if counts_as_look { line.looked_until.max(numbers.end) } else { line.looked_until };
            let room = if matches!(line.status, Status::Disputed(_)) { DISPUTED_LOOK_MARGIN } else { LOOK_MARGIN };
            parts.push(line.bounds().mapped(to_track.inverse()).grown(room * CAPITAL, 0.0));
        }
        let posed = |it: &NumberedFrame, pose: Option<Affine>| {
            Some(PosedFrame { number: it.number, frame: it.frame.clone(), pose: pose? })
        };
        let mut frames: Vec<_> =
            self.recent.within(numbers.clone()).filter_map(|it| posed(it, track.found_at(it.number))).collect();
        if frames.is_empty() {
            // Tracking fails when the print changes, so read the newest frame at the predicted pose.
            frames.extend(posed(self.recent.get(numbers.end - 1)?, track.pose_at(numbers.end - 1)));
        }
        let PosedFrame { frame, pose, .. } = frames.last()?;
        let in_view = frame.bounds().mapped((*pose * to_track).inverse());
        let parts: Vec<Rect> =
            parts.iter().map(|part| part.overlap(in_view)).filter(|part| part.area() > 0.0).collect();
        let block = track.block(Affine::IDENTITY);
        let block = match scope {
            _ if block.is_line => block,
            Scope::Whole => block,
            _ if parts.is_empty() => return None,
            _ => Block { certainty: block.certainty.max(KNOWN_LINE_CERTAINTY), ..Block::around(&parts, to_track) },
        };
        let (options, optics, finder) = (self.options.clone(), self.optics.clone(), track.finder);
        Some(Job::Look(Box::new(Look { request, options, optics, finder, frames, block })))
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
