//! Decides when each line is read again, in which frames, and when to search for new print.
//!
//! Every line in view gets a look several times a second, whatever that costs. Optional work (searches, extra looks,
//! and fusion of lines that one frame can show) is limited by token buckets, which each frame refills by a fixed
//! allowance. The schedule therefore depends on neither the clock nor the number of cores.

use std::ops::Range;
use std::sync::Arc;

use super::line::{Status, TrackedLine};
use super::look::LookRequest;
use super::persistence::Persistence;
use super::search::SearchKind;
use super::track::Track;
use super::word::{CERTAIN_CONFIDENCE, LEGIBLE_CONFIDENCE, characters, mean_confidence};
use crate::picture::{Frame, Plane, Rect};
use crate::pipeline::{Effort, Finder, Scope};

/// The default number of frames to fuse, as in the papers.
pub const WINDOW_FRAMES: usize = 10;

/// Frames between looks when the budget allows an extra one between two regular ones.
pub const LOOK_INTERVAL: usize = 5;
/// Frames between the looks that every line gets.
pub const REGULAR_LOOK_INTERVAL: usize = 2 * LOOK_INTERVAL;

/// Frames between the pack's looks at a doubtful line that the embedded network can also read.
const PACK_INTERVAL: usize = 30;

/// Frames between searches of the whole frame. These also find known print, whose drifting tracks they replace.
const FULL_SEARCH_INTERVAL: usize = 90;

/// A shot that ends within this many frames of a recording's start is read as one window, since more frames resolve
/// smaller print.
const MAX_SHORT_SHOT_FRAMES: usize = 32;

/// Memory limit: the window is shortened so that the kept frames have at most this many pixels.
const MAX_PIXELS_KEPT: usize = 100_000_000;

/// Each frame's allowance for searches, as a share of its pixels.
const SEARCH_ALLOWANCE: f32 = 0.075;
/// A smaller frame gets the search allowance of one with this many pixels.
const MIN_ALLOWANCE_PIXELS: f32 = 900_000.0;

/// Each frame's allowance for looks, in units of searching one pixel. A look's cost depends on the amount of text, not
/// on the frame's size.
const LOOK_ALLOWANCE: f32 = 180_000.0;

/// Each frame's allowance for the pack's looks, which are charged as if the embedded network had run.
const PACK_ALLOWANCE: f32 = 15_000.0;

/// The most pixels of a frame that one search for tiny print may cover.
const FINE_AREA: f32 = 120_000.0;
/// The same limit for a live or long film that already has legible text.
const BUDGETED_FINE_AREA: f32 = 30_000.0;

/// The largest debt of a budget, in frames' allowances.
const MAX_OWED_FRAMES: f32 = 30.0;
/// The largest balance of a budget, in frames' allowances.
const MAX_SAVED_FRAMES: f32 = 60.0;

/// How frames arrive, which decides the trade between latency and accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReadingMode {
    /// Low latency: print is read as soon as it is found, and every look uses the newest frames.
    Live,
    /// Complete: print is first read when a whole window shows it, and no look that is due is skipped.
    Recorded,
    /// All the frames form one window.
    Burst,
}

/// The range of frames for which jobs are scheduled.
#[derive(Clone, Copy)]
pub struct FrameRange {
    /// The number of the oldest frame that is kept.
    pub start: usize,
    /// One past the number of the newest frame.
    pub end: usize,
    /// Whether the shot ends here, so that no job waits for more frames.
    pub is_last: bool,
}

impl FrameRange {
    /// Whether every line gets a look in the frames before `end`.
    fn is_regular(self, end: usize) -> bool {
        end.is_multiple_of(REGULAR_LOOK_INTERVAL) || self.is_last && end == self.end
    }
}

pub struct Schedule {
    pub mode: ReadingMode,
    pub window: usize,
    pub persistence: Persistence,
    /// Whether a short shot is read as one window even if it has more than `window` frames.
    merges_short_shot: bool,
    /// The balances for searches, optional looks and the pack's looks, in units of searching one pixel.
    search_credit: f32,
    look_credit: f32,
    pack_credit: f32,

    /// The first frames of the current shot and of the previous one.
    current_shot: usize,
    previous_shot: usize,
    /// One past the last frame of the latest search of any kind, whole-frame search, and search by the pack.
    searched: usize,
    fully_searched: usize,
    pack_searched: usize,
    /// The number of frames that the last fused search averaged.
    fused_frames: usize,
    /// The last frame that was searched, reduced. The next search covers only what differs from it.
    thumbnail: Option<Arc<Plane<u8>>>,
    /// A part of the frame whose text has changed or vanished. The next search covers it even where it is tracked.
    to_search_again: Option<Rect>,
}

impl Schedule {
    /// `window` is the number of frames to fuse, if the user has chosen one.
    pub fn new(mode: ReadingMode, window: Option<usize>) -> Self {
        Self {
            mode,
            window: window.unwrap_or(WINDOW_FRAMES).max(1),
            persistence: Persistence::VIDEO,
            merges_short_shot: mode == ReadingMode::Recorded && window.is_none(),
            search_credit: f32::MAX,
            look_credit: f32::MAX,
            pack_credit: f32::MAX,

            current_shot: 0,
            previous_shot: 0,
            searched: 0,
            fully_searched: 0,
            pack_searched: 0,
            fused_frames: 0,
            thumbnail: None,
            to_search_again: None,
        }
    }

    /// Refills the budgets for frame `number`. Returns how many frames the scene must keep.
    pub fn add_frame(&mut self, frame: &Frame, number: usize, is_cut: bool) -> usize {
        let (pixels, is_live) = (frame.width() * frame.height(), self.mode == ReadingMode::Live);
        let search_allowance = SEARCH_ALLOWANCE * (pixels as f32).max(MIN_ALLOWANCE_PIXELS);
        for (credit, allowance) in [
            (&mut self.search_credit, search_allowance),
            (&mut self.look_credit, LOOK_ALLOWANCE),
            (&mut self.pack_credit, PACK_ALLOWANCE),
        ] {
            // The debt is capped, since the mandatory looks alone may cost more than the allowance.
            *credit = (*credit + allowance).clamp(-MAX_OWED_FRAMES * allowance, MAX_SAVED_FRAMES * allowance);
        }

        if self.mode == ReadingMode::Burst {
            return usize::MAX;
        }
        self.window = self.window.min(MAX_PIXELS_KEPT / pixels).max(1);
        // In a recording, tracking runs ahead of the looks, and a shot's window is still needed after the next cut.
        let kept = self.window_before(number + 1).len().max(self.window).min(MAX_PIXELS_KEPT / pixels).max(1);
        if is_cut {
            (self.previous_shot, self.current_shot) = (self.current_shot, number);
        }
        kept + if is_live { 1 } else { LOOK_INTERVAL }
    }

    /// The numbers of the frames in the window that ends before `end`.
    pub fn window_before(&self, end: usize) -> Range<usize> {
        let start = self.shot_start(end);
        if self.merges_short_shot && end <= MAX_SHORT_SHOT_FRAMES {
            start..end
        } else {
            start.max(end.saturating_sub(self.window))..end
        }
    }

    /// Such a film is read in windows, within the budgets. A burst or a short clip is one window, read with the utmost
    /// effort.
    pub fn is_long_or_live(&self, end: usize) -> bool {
        self.mode == ReadingMode::Live || self.mode == ReadingMode::Recorded && end > MAX_SHORT_SHOT_FRAMES
    }

    /// The first frame of the shot that contains frame `end - 1`.
    pub fn shot_start(&self, end: usize) -> usize {
        if end > self.current_shot { self.current_shot } else { self.previous_shot }
    }

    /// Charges a job's cost to its budget. `request` is `None` for a search.
    pub fn spend(&mut self, request: Option<&LookRequest>, cost: f32) {
        match request.map(|request| request.scope) {
            None => self.search_credit -= cost,
            // A whole-block look follows a search but also replaces a regular look, so both budgets pay.
            Some(Scope::Whole) => {
                (self.search_credit, self.look_credit) =
                    (self.search_credit - cost / 2.0, self.look_credit - cost / 2.0)
            }
            Some(Scope::Lines) => self.look_credit -= cost,
            Some(Scope::WithPack) => self.pack_credit -= cost,
        }
    }

    pub fn set_thumbnail(&mut self, thumbnail: Option<Arc<Plane<u8>>>) {
        self.thumbnail = thumbnail.or(self.thumbnail.take());
    }

    /// Makes the next search cover `part` of the frame, even where print is tracked there.
    pub fn search_again(&mut self, part: Rect) {
        self.to_search_again = Some(self.to_search_again.map_or(part, |other| other.union(part)));
    }

    /// Returns the search that is due, if any, and the number of newest frames from which it picks the sharpest.
    pub fn search(
        &mut self,
        FrameRange { end, is_last, .. }: FrameRange,
        has_text: bool,
        has_looks: bool,
    ) -> Option<(SearchKind, usize)> {
        let is_first = self.searched <= self.shot_start(end);
        let waited = end.checked_sub(self.searched.max(self.shot_start(end))).filter(|&waited| waited > 0)?;
        let wait = match self.mode {
            ReadingMode::Live if is_first => 1,
            // Looks are more urgent, and running both at once takes more memory.
            ReadingMode::Live if has_looks => 3 * LOOK_INTERVAL,
            ReadingMode::Live if self.to_search_again.is_some() || !has_text => 2,
            _ if is_first => self.window,
            _ => LOOK_INTERVAL,
        };
        (is_last || waited >= wait && (is_first || self.search_credit > 0.0)).then_some(())?;
        let is_full_search = is_first || end >= self.fully_searched + FULL_SEARCH_INTERVAL;
        if is_full_search {
            (self.fully_searched, self.fused_frames) = (end, 0);
        }
        let to_search_again = self.to_search_again.take();
        let changes = self
            .thumbnail
            .clone()
            .filter(|_| !is_full_search)
            .map(|before| SearchKind::Changes(before, to_search_again));
        self.searched = end;
        Some((changes.unwrap_or(SearchKind::Everywhere), if is_first { waited } else { waited.min(LOOK_INTERVAL - 1) }))
    }

    /// Returns the search of the frames' aligned mean, if it is due. One follows each whole-frame search.
    pub fn fused_search(
        &mut self,
        FrameRange { end, is_last, .. }: FrameRange,
        tracks: &[Track],
    ) -> Option<SearchKind> {
        let (frames, tried) = (self.window_before(end).len(), self.fused_frames);
        let mut lines = tracks.iter().flat_map(|track| &track.lines).filter(|line| !line.is_gone());
        let may_be_faint = !lines.any(|line| mean_confidence(&line.words) > LEGIBLE_CONFIDENCE);
        let is_due =
            if is_last { frames > tried } else { frames >= self.window.max(2 * tried) && self.search_credit > 0.0 };
        (is_due && self.searched > self.shot_start(end) && frames > 2).then_some(())?;
        self.fused_frames = frames;
        let fine_area = if self.is_long_or_live(end) && !may_be_faint { BUDGETED_FINE_AREA } else { FINE_AREA };
        Some(SearchKind::Fused { fine_area, may_be_faint })
    }

    /// Whether the pack's detector is due on the frames before `end`. It runs once after each whole-frame search.
    pub fn wants_pack_search(&mut self, end: usize) -> bool {
        let is_wanted = self.pack_searched < self.fully_searched && self.fully_searched > self.shot_start(end);
        self.pack_searched = if is_wanted { end } else { self.pack_searched };
        is_wanted
    }

    /// Returns the looks that are due. Lines of one track that need the same frames share a look.
    pub fn looks(&self, tracks: &[Track], range: FrameRange) -> Vec<LookRequest> {
        let mut requests: Vec<LookRequest> = tracks.iter().flat_map(|track| self.track_looks(track, range)).collect();
        // Pending looks at lines come before a whole-block look, so that it is known which lines have changed.
        let behind = requests.iter().filter(|it| it.scope == Scope::Lines).map(|it| it.frames.end).min();
        requests.retain(|request| request.scope == Scope::Lines || behind.is_none_or(|end| request.frames.end <= end));
        requests
    }

    fn track_looks(&self, track: &Track, range: FrameRange) -> Vec<LookRequest> {
        let whole = self.whole_look(track, range);
        let due = track.lines.iter().filter(|line| !line.needs_pack);
        let due = due.filter_map(|line| {
            Some((line.id, self.frames_and_effort(track, line, range, self.next_due(track, line, range)?)))
        });
        let mut requests: Vec<LookRequest> = Vec::new();
        for (id, (frames, effort)) in due.filter(|(_, (frames, _))| whole.is_none() || frames.end < range.end) {
            match requests.iter_mut().find(|it| it.frames == frames) {
                Some(request) => {
                    request.lines.push(id);
                    request.effort = request.effort.max(effort);
                }
                None => requests.push(LookRequest {
                    track: track.id,
                    frames,
                    scope: Scope::Lines,
                    effort,
                    lines: vec![id],
                    is_probe: false,
                }),
            }
        }
        // Only the earliest look runs now, since its result may restart the tracking from that frame.
        let earliest = requests.iter().map(|request| request.frames.end).min();
        requests.retain(|request| Some(request.frames.end) == earliest);
        if requests.is_empty() { whole.into_iter().collect() } else { requests }
    }

    /// Returns a look that traces and reads the whole block, if one is due. It is repeated whenever the frames have
    /// doubled (1, 3, 7, and then a full window), since fewer frames may miss lines or trace them wrongly.
    fn whole_look(&self, track: &Track, FrameRange { start, end, is_last }: FrameRange) -> Option<LookRequest> {
        let (is_long_or_live, is_time_lapse) = (self.is_long_or_live(end), self.persistence.is_time_lapse());
        let first = self.window_before(end).start.max(track.first).max(start);
        let jump = if is_time_lapse { Some(end - 1) } else { track.last_jump(first + 1..end) };
        // In a short clip a jump in the pixels is usually shake, so there it counts only if the print was at rest.
        let trusts_jumps = is_long_or_live || is_time_lapse;
        let has_changed = jump.is_some_and(|frame| trusts_jumps || track.rests_at(frame - 1));
        // If the print changes within its first window, a recording goes back and reads it from the first frame on.
        let reads_first_frame_alone = self.mode == ReadingMode::Recorded && track.most_fused == 0 && has_changed;
        let first = jump.filter(|_| trusts_jumps && !reads_first_frame_alone).unwrap_or(first);

        let (count, most_so_far) = (end.saturating_sub(first), track.most_fused);
        let needs_no_fusion = track.has_text() && track.lines.iter().all(TrackedLine::reads_in_one_frame);
        let is_done = most_so_far >= self.window
            || is_long_or_live && track.overlaps_older_track && most_so_far > 0
            || is_long_or_live && needs_no_fusion && most_so_far >= self.persistence.frames;
        let has_doubled = count >= self.window.min(2 * most_so_far + 1);
        let is_due = count > most_so_far && (is_last || !is_done && has_doubled);
        let effort = match most_so_far {
            _ if !is_long_or_live => Effort::Utmost,
            0 => Effort::Quick,
            _ => Effort::Full,
        };
        (is_due && track.finder != Finder::Pack).then(|| LookRequest {
            track: track.id,
            frames: first..if reads_first_frame_alone { first + 1 } else { end },
            scope: Scope::Whole,
            effort,
            lines: track.lines.iter().map(|line| line.id).collect(),
            is_probe: reads_first_frame_alone && !is_time_lapse,
        })
    }

    /// Optional looks need a half-full budget, so that some is left for when the print changes.
    fn has_spare_credit(&self) -> bool {
        self.look_credit > 0.5 * MAX_SAVED_FRAMES * LOOK_ALLOWANCE
    }

    /// One past the frame at which a line's next look falls due, if that is within the `range`.
    fn next_due(&self, track: &Track, line: &TrackedLine, range: FrameRange) -> Option<usize> {
        // In a short clip, the whole-block look has already used every frame in which the track was found.
        if !self.is_long_or_live(range.end)
            && track.read_until == range.end
            && line.status == Status::Confirmed
            && track.found_within(line.looked_until..range.end).next().is_none()
        {
            return None;
        }
        let (reads_in_one_frame, bounds, is_live) =
            (line.reads_in_one_frame(), line.bounds(), self.mode == ReadingMode::Live);
        let is_doubted = line.status.doubted_since().is_some();
        let may_hurry =
            self.look_credit > 0.0 || line.is_large() || is_live && matches!(line.status, Status::Disputed(_));
        let is_extra = |end: usize| {
            end.is_multiple_of(LOOK_INTERVAL) && self.has_spare_credit() && (reads_in_one_frame || is_doubted)
        };
        let is_hurried = |end: usize| {
            self.persistence.is_time_lapse() || may_hurry && (is_doubted || track.jumps_at(end - 1, bounds))
        };
        // A recording can go back and date a small change. A live scene would show it late.
        let is_hinted = |end: usize| is_live && self.has_spare_credit() && track.hints_at(end - 1, bounds);
        (line.looked_until.max(range.start) + 1..=range.end).find(|&end| {
            range.is_regular(end) || is_extra(end) || reads_in_one_frame && (is_hurried(end) || is_hinted(end))
        })
    }

    /// The frames and the effort of the look at a line that fell `due`.
    fn frames_and_effort(
        &self,
        track: &Track,
        line: &TrackedLine,
        range: FrameRange,
        due: usize,
    ) -> (Range<usize>, Effort) {
        let end = if self.mode == ReadingMode::Live { range.end } else { due };
        let limits = [end.saturating_sub(self.window), self.shot_start(end), line.changed_at, range.start];
        let first = limits.into_iter().chain(line.status.doubted_since()).max().unwrap_or(0).min(end - 1);
        let since_jump = (first..end).rfind(|&frame| track.jumps_at(frame, line.bounds())).unwrap_or(first);
        let is_doubtful = characters(&line.words).any(|character| character.confidence < CERTAIN_CONFIDENCE);
        let (fuses, has_credit) = (range.is_regular(due) && !self.persistence.is_time_lapse(), self.has_spare_credit());
        match line.status {
            _ if !line.reads_in_one_frame() => (first..end, if has_credit { Effort::Full } else { Effort::Glance }),
            Status::Missing(_) => (since_jump..end, Effort::Glance),
            Status::Disputed(_) => (end - 1..end, if line.is_large() { Effort::Utmost } else { Effort::Glance }),

            Status::Confirmed if fuses && has_credit && is_doubtful && !line.is_large() => {
                (since_jump..end, Effort::Quick)
            }
            Status::Confirmed if fuses && has_credit && mean_confidence(&line.words) < LEGIBLE_CONFIDENCE => {
                (since_jump..end, Effort::Full)
            }
            Status::Confirmed if fuses && !line.is_large() => (since_jump..end, Effort::Glance),
            Status::Confirmed | Status::Gone(_) => (end - 1..end, Effort::Glance),
        }
    }

    /// Returns the pack's next look at a track, if one is due. The pack reads each new text once it has lasted a
    /// window, and again at intervals while it is doubtful.
    pub fn pack_look(&self, track: &Track, FrameRange { start, end, is_last }: FrameRange) -> Option<LookRequest> {
        let has_credit = self.pack_credit > 0.0 || !self.is_long_or_live(end);
        let is_due = |line: &&TrackedLine| match line.pack_looked_until {
            Some(looked_until) if line.needs_pack && (line.has_foreign_script() || has_credit) => {
                end >= looked_until + REGULAR_LOOK_INTERVAL || is_last && end > looked_until
            }
            _ if line.status != Status::Confirmed || !has_credit => false,
            None => is_last || line.frames.len() >= self.window && line.confirmations > 1,
            Some(looked_until) => {
                end >= looked_until + PACK_INTERVAL
                    && characters(&line.words).any(|it| it.confidence < CERTAIN_CONFIDENCE)
            }
        };
        let due: Vec<&TrackedLine> = track.lines.iter().filter(is_due).collect();
        let first = due.iter().map(|line| line.changed_at).fold(self.window_before(end).start.max(start), usize::max);
        (!due.is_empty() || track.finder == Finder::Pack && track.most_fused == 0).then(|| LookRequest {
            track: track.id,
            frames: first.min(end - 1)..end,
            scope: Scope::WithPack,
            effort: if self.is_long_or_live(end) { Effort::Full } else { Effort::Utmost },
            lines: due.iter().map(|line| line.id).collect(),
            is_probe: false,
        })
    }
}
