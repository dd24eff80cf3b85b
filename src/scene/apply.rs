//! Updates the scene with what a job has found: a search's new tracks, or a look's reading.

use super::assign::Assignment;
use super::job::JobResult;
use super::line::{Status, TrackedLine};
use super::look::LookResult;
use super::schedule::ReadingMode;
use super::search::SearchResult;
use super::state::Scene;
use super::track::Track;
use crate::layout::CAPITAL;
use crate::picture::Rect;
use crate::pipeline::{BlockReading, Scope};
use crate::sort::SortByFloat;

/// Minimum total score of a look for its lens measurement to be used.
const MIN_LENS_SCORE: f32 = 5.0;

impl Scene {
    /// Updates the scene with a job's result. Returns what was read, if the job was a look at print.
    pub fn apply(&mut self, done: JobResult) -> Option<BlockReading> {
        let reading = match done {
            JobResult::Search(searched) => {
                self.add_tracks(searched);
                None
            }
            JobResult::Look(looked) => self.update_lines(*looked),
        };
        self.tracks.sort_descending(Track::score);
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
            track.overlaps_older_track = is_known;
            if let Some(frame) = changed.filter(|_| is_known || self.schedule.mode == ReadingMode::Live) {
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
            persistence: self.schedule.persistence,
            rewinds: self.schedule.mode == ReadingMode::Recorded,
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
                track.restart_from(last, &self.recent);
            }
        }
        Some(reading)
    }
}
