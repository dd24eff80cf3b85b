//! Decides what to do next: changed lines first, then new blocks, then a search, and doubtful lines last.
//!
//! Each frame earns a fixed allowance of work, counted in pixels searched. What has changed or is new is always read.
//! Searches and second readings wait until they have been earned, so settled print and known clutter cost nothing.

use std::ops::Range;
use std::sync::Arc;

use super::job::SearchKind;
use super::line::TrackedLine;
use super::track::Track;
use crate::picture::{Frame, Plane};
use crate::pipeline::{Finder, Scope};

/// A shot of up to this many frames in a recording is read as one window: more frames read smaller print.
const SHORT_SHOT: usize = 32;

/// Large frames are read in shorter windows, so that those kept stay under this many pixels.
const MOST_PIXELS_KEPT: usize = 100_000_000;

/// The share of its pixels that a frame earns: live, and in a recording.
const ALLOWANCE: (f32, f32) = (0.2, 0.12);

/// Small frames earn as much as those of this many pixels, since reading costs no less in them.
const USUAL_PIXELS: f32 = 900_000.0;

/// So many frames' allowance can be saved up.
const SAVINGS: f32 = 60.0;

/// A frame is searched all over this often, for print that came without a change that shows.
const SWEEP: usize = 90;

/// So many frames of a long recording are followed while the jobs for those before are done.
const ROUND: usize = 5;

/// For so many frames after a change another may come sooner than that, so each frame waits for its jobs.
const RESTLESS: usize = 20;

/// The sharpest of so many last frames is searched, once a shot has been searched before.
const CHOICE: usize = 4;

/// A line with this mean confidence shows that the picture is not too faint.
const CLEAR: f32 = 0.9;

/// How frames come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// Someone is waiting: print is read as soon as it is seen, and again as more frames come.
    Live,
    /// Nobody is: print is first read when a whole window shows it.
    Recorded,
    /// All the frames are one window of one scene.
    Burst,
}

/// A reading that a track needs.
pub struct Need {
    pub urgency: Urgency,
    pub scope: Scope,
    pub frames: Range<usize>,
    /// The lines that it is for.
    pub lines: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Changed,
    New,
    Doubtful,
    /// For the pack, whenever it is free.
    Background,
}

pub struct Schedule {
    pace: Pace,
    pub window: usize,
    /// Whether a short shot is read as one window, however long that is.
    stretches: bool,
    credit: f32,
    /// The first frame of the present shot, and of the one before.
    shot: (usize, usize),
    /// The number after the last frame that was searched: at all, and all over.
    searched: usize,
    swept: usize,
    thumbnail: Option<Arc<Plane<u8>>>,
    /// Whether print has been lost since then. Other print may have taken its place.
    has_lost_print: bool,
    /// How many frames the last search for faint print had.
    faint_frames: usize,
    /// The number after the last frame that the pack has searched.
    pack_searched: usize,
}

impl Schedule {
    /// `window` is how many frames to read together, if the user has chosen.
    pub fn new(pace: Pace, window: Option<usize>) -> Self {
        Self {
            pace,
            window: window.unwrap_or(super::WINDOW_FRAMES).max(1),
            stretches: pace == Pace::Recorded && window.is_none(),
            credit: f32::MAX,
            shot: (0, 0),
            searched: 0,
            swept: 0,
            thumbnail: None,
            has_lost_print: false,
            faint_frames: 0,
            pack_searched: 0,
        }
    }

    pub fn is_live(&self) -> bool {
        self.pace == Pace::Live
    }

    pub fn looks_for_cuts(&self) -> bool {
        self.pace != Pace::Burst
    }

    /// Takes in frame `number`, and returns how many frames are to be kept.
    pub fn add_frame(&mut self, frame: &Frame, number: usize, is_cut: bool, has_lost_print: bool) -> usize {
        let pixels = frame.width() * frame.height();
        let allowance = (pixels as f32).max(USUAL_PIXELS) * if self.is_live() { ALLOWANCE.0 } else { ALLOWANCE.1 };
        self.credit = (self.credit + allowance).min(SAVINGS * allowance);
        self.has_lost_print |= has_lost_print;
        if self.pace == Pace::Burst {
            return usize::MAX;
        }
        self.window = self.window.min(MOST_PIXELS_KEPT / pixels).max(1);
        // One more than can be read, so that a shot is still whole when the next has begun.
        let kept = 1 + self.span(number + 1).len().max(self.window).min(MOST_PIXELS_KEPT / pixels).max(1);
        if is_cut {
            self.shot = (number, self.shot.0);
        }
        kept
    }

    /// The frames that are read together, of those before `end`.
    pub fn span(&self, end: usize) -> Range<usize> {
        let start = self.shot_start(end);
        let is_short = self.stretches && end - start <= SHORT_SHOT;
        if is_short { start..end } else { start.max(end.saturating_sub(self.window))..end }
    }

    pub fn is_short_shot(&self, end: usize) -> bool {
        end - self.shot_start(end) <= SHORT_SHOT
    }

    /// Whether there is a long film to get through, so that a block is not given every chance at once.
    pub fn is_hurried(&self, end: usize) -> bool {
        self.is_live() || self.pace == Pace::Recorded && end > SHORT_SHOT
    }

    /// How many frames may be followed while jobs run. Half of what they read is then still within the window.
    pub fn frames_to_a_round(&self, end: usize, last_change: Option<usize>) -> usize {
        let is_changing = last_change.is_some_and(|frame| end < frame + RESTLESS);
        if self.is_hurried(end) && !is_changing { ROUND.min(self.window / 2) } else { 0 }
    }

    fn shot_start(&self, end: usize) -> usize {
        if end > self.shot.0 { self.shot.0 } else { self.shot.1 }
    }

    pub fn spend(&mut self, cost: f32) {
        self.credit -= cost;
    }

    pub fn has_credit(&self) -> bool {
        self.credit > 0.0
    }

    pub fn remember(&mut self, thumbnail: Option<Arc<Plane<u8>>>) {
        self.thumbnail = thumbnail.or(self.thumbnail.take());
    }

    /// The search that is due among the frames before `end`, and how many last frames it may choose from.
    /// If they are the `last` of their shot, nothing waits for more.
    pub fn search(&mut self, end: usize, last: bool, has_print: bool) -> Option<(SearchKind, usize)> {
        let is_first = self.searched <= self.shot_start(end);
        let waited = end.checked_sub(self.searched.max(self.shot_start(end))).filter(|&waited| waited > 0)?;
        let wait = match self.pace {
            Pace::Live if is_first => 1,
            Pace::Live if self.has_lost_print || !has_print => CHOICE - 1,
            _ if is_first || self.has_lost_print || self.is_live() => self.window,
            _ => 2 * self.window,
        };
        let is_earned = is_first || self.has_credit();
        (last || waited >= wait && is_earned).then_some(())?;
        let is_sweep = is_first || self.has_lost_print || end >= self.swept + SWEEP;
        if is_first || end >= self.swept + SWEEP {
            (self.swept, self.faint_frames) = (end, 0);
        }
        (self.searched, self.has_lost_print) = (end, false);
        let changes = self.thumbnail.clone().filter(|_| !is_sweep).map(SearchKind::Changes);
        Some((changes.unwrap_or(SearchKind::Everywhere), if is_first { waited } else { waited.min(CHOICE) }))
    }

    /// Whether to search the mean of the frames before `end`, because no track has clear print.
    pub fn wants_faint_search(&mut self, end: usize, last: bool, tracks: &[Track]) -> bool {
        let (span, tried) = (self.span(end), self.faint_frames);
        let mut lines = tracks.iter().flat_map(|track| &track.lines).filter(|line| line.frames.end > span.start);
        let is_due =
            if last { span.len() > tried } else { span.len() >= self.window.max(2 * tried) && self.has_credit() };
        let is_searched = self.searched > self.shot_start(end);
        let wanted = is_due
            && is_searched
            && span.len() > 2
            && !lines.any(|line| line.evidence.shown().mean_confidence() > CLEAR);
        self.faint_frames = if wanted { span.len() } else { tried };
        wanted
    }

    /// Whether the pack is to search the frames before `end`. It follows each search all over.
    pub fn wants_pack_search(&mut self, end: usize) -> bool {
        let wanted = self.pack_searched < self.swept && self.swept > self.shot_start(end);
        self.pack_searched = if wanted { end } else { self.pack_searched };
        wanted
    }

    /// What the pack has yet to read of a track. It reads each line once, when that has had all its frames.
    pub fn refinement(&self, track: &Track, end: usize, last: bool) -> Option<Need> {
        let span = self.span(end);
        track.found_within(span.clone()).next()?;
        let in_view = track.lines.iter().filter(|line| line.frames.end > span.start && line.alarm.is_none());
        let ready: Vec<_> =
            in_view.filter(|line| !line.is_refined && (last || line.frames.len() >= self.window)).collect();
        let first =
            ready.iter().filter(|line| line.has_changed).map(|line| line.frames.start).fold(span.start, usize::max);
        let lines: Vec<usize> = ready.iter().map(|line| line.id).collect();
        (!lines.is_empty() || track.finder == Finder::Pack && track.history.end == 0).then_some(Need {
            urgency: Urgency::Background,
            scope: Scope::Refined,
            frames: first..end,
            lines,
        })
    }

    /// What a track needs of the frames before `end`.
    pub fn need(&self, track: &Track, end: usize, last: bool) -> Option<Need> {
        let (span, history) = (self.span(end), track.history);
        let is_fresh = track.found_within(history.end.max(span.start)..end).next().is_some();
        // Twice as many frames are worth another reading, up to a window.
        let has_grown =
            |tried: usize, frames: usize| frames > tried && (last || frames >= self.window.min(2 * tried + 1));
        let since = |first: usize| end.saturating_sub(self.window).max(span.start).max(first)..end;

        // A line that was never read well may wait for a whole window, with the doubtful ones.
        let legible = track.lines.iter().filter(|line| line.is_legible());
        let alarms = legible.filter_map(|line| Some((line.id, line.alarm.filter(|alarm| alarm.since < end)?)));
        let alarms: Vec<_> = alarms.filter(|(_, alarm)| has_grown(alarm.tried, since(alarm.since).len())).collect();
        if let Some(latest) = alarms.iter().map(|(_, alarm)| alarm.since).max().filter(|_| is_fresh) {
            let lines = alarms.into_iter().map(|(id, _)| id).collect();
            return Some(Need { urgency: Urgency::Changed, scope: Scope::Lines, frames: since(latest), lines });
        }

        let in_view = track.lines.iter().filter(|line| line.frames.end > span.start);
        let is_doubtful = |line: &&TrackedLine| match line.alarm {
            Some(alarm) => !line.is_legible() && alarm.since + self.window <= end,
            None => !line.is_settled(self.window),
        };
        let doubtful: Vec<_> = in_view.filter(is_doubtful).collect();
        let (has_unread, lines) = (!track.unread.is_empty(), doubtful.iter().map(|line| line.id).collect());
        if !is_fresh
            || history.is_clutter
            || track.finder == Finder::Pack
            || doubtful.is_empty() && !has_unread && !track.lines.is_empty()
        {
            return None;
        }
        // Until a block has been read in all the frames that it can have, its lines may be wrongly traced.
        let is_young = history.frames < self.window || last && span.len() > self.window;
        let is_due = last || end >= history.end + (self.window << history.rereads.min(4));
        if is_young && has_grown(history.frames, span.len()) {
            let urgency = if history.frames == 0 { Urgency::New } else { Urgency::Doubtful };
            return Some(Need { urgency, scope: Scope::Whole, frames: span, lines });
        }
        let first = doubtful.iter().filter(|line| line.has_changed).map(|line| line.frames.start).max().unwrap_or(0);
        (is_due && (has_unread || !doubtful.is_empty()) && first < end).then(|| Need {
            urgency: Urgency::Doubtful,
            scope: Scope::Lines,
            frames: since(first),
            lines,
        })
    }
}
