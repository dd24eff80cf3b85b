//! Decides when each line is looked at, in which frames, and when to search for new print.
//!
//! Every line in view gets a look several times a second, whatever that costs. Fusing frames again for a line that
//! single frames bear out, and searching, wait until the frames have earned their allowance of work.

use std::ops::Range;
use std::sync::Arc;

use super::line::{Status, TrackedLine};
use super::look::Request;
use super::search::SearchKind;
use super::track::Track;
use super::word::{BEYOND_DOUBT, LEGIBLE, characters, mean_confidence};
use crate::picture::{Frame, Plane, Rect};
use crate::pipeline::{Effort, Finder, Scope};

/// The frames that are read together unless the user says otherwise, as in the papers.
pub const WINDOW_FRAMES: usize = 10;

/// For how many frames new text must hold at a video's rate. Fewer may be a flicker or the middle of a change.
pub const STEADY_FRAMES: usize = 3;

/// Frames from one regular look to the next. Every second one is left out for small print, or if time is short.
pub const LOOK_INTERVAL: usize = 5;

/// Frames from one look by the pack to the next, at a doubtful line that the embedded network reads too.
const PACK_INTERVAL: usize = 30;

/// Frames from one search of the whole picture to the next. It finds known print again, which renews the tracks.
const SURVEY_INTERVAL: usize = 90;

/// A shot of up to this many frames at the start of a recording is read as one window: more frames read smaller print.
const SHORT_SHOT: usize = 32;

/// Large frames are read in shorter windows, so that those kept stay under this many pixels.
const MAX_PIXELS_KEPT: usize = 100_000_000;

/// What a frame earns for searches, as a share of its pixels. A small one earns as much as one of the second number.
const SEARCH_ALLOWANCE: f32 = 0.075;
const MIN_EARNING_PIXELS: f32 = 900_000.0;

/// What it earns for looks, in pixels searched. Their cost goes with the text and not with the frame's size.
const LOOK_ALLOWANCE: f32 = 180_000.0;

/// And for looks by the pack, which are counted as if the embedded network did them.
const PACK_ALLOWANCE: f32 = 15_000.0;

/// How many of a frame's pixels may be searched for tiny print at once, and how many in a long film that has other text.
const FINE_AREA: f32 = 120_000.0;
const HURRIED_FINE_AREA: f32 = 30_000.0;

/// So many frames' allowance can be owed, and so many saved up.
const MAX_OWED_FRAMES: f32 = 30.0;
const MAX_SAVED_FRAMES: f32 = 60.0;

/// How frames come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// Someone is waiting: print is read as soon as it is seen, and every look is at the newest frames.
    Live,
    /// Nobody is: print is first read when a whole window shows it, and no look that is due is left out.
    Recorded,
    /// All the frames are one window of one scene.
    Burst,
}

/// The frames that work is asked for.
#[derive(Clone, Copy)]
pub struct Horizon {
    /// The number of the oldest frame that is kept, and that after the newest.
    pub start: usize,
    pub end: usize,
    /// Whether they are the last of their shot, so that nothing waits for more.
    pub is_last: bool,
}

pub struct Schedule {
    pub pace: Pace,
    pub window: usize,
    /// For how many frames new text must hold.
    pub steady: usize,
    /// Whether a short shot is read as one window, however long that is.
    stretches: bool,
    /// What may still be spent, in pixels searched: on new print, on looks that can be spared, and on the pack's.
    search_credit: f32,
    look_credit: f32,
    pack_credit: f32,

    /// The first frame of the present shot, and of the one before.
    shots: [usize; 2],
    /// The number after the last frame that was searched: at all, all over, and by the pack.
    searched: usize,
    surveyed: usize,
    pack_searched: usize,
    /// How many frames the last search of their mean had.
    fused_frames: usize,
    thumbnail: Option<Arc<Plane<u8>>>,
    /// The part of the frame in which print has changed or gone, and is to be found afresh.
    unsettled: Option<Rect>,
}

impl Schedule {
    /// `window` is how many frames to read together, if the user has chosen.
    pub fn new(pace: Pace, window: Option<usize>) -> Self {
        Self {
            pace,
            window: window.unwrap_or(WINDOW_FRAMES).max(1),
            steady: STEADY_FRAMES,
            stretches: pace == Pace::Recorded && window.is_none(),
            search_credit: f32::MAX,
            look_credit: f32::MAX,
            pack_credit: f32::MAX,

            shots: [0; 2],
            searched: 0,
            surveyed: 0,
            pack_searched: 0,
            fused_frames: 0,
            thumbnail: None,
            unsettled: None,
        }
    }

    /// Takes in frame `number`, and returns how many frames are to be kept.
    pub fn add_frame(&mut self, frame: &Frame, number: usize, is_cut: bool) -> usize {
        let (pixels, is_live) = (frame.width() * frame.height(), self.pace == Pace::Live);
        let search_allowance = SEARCH_ALLOWANCE * (pixels as f32).max(MIN_EARNING_PIXELS);
        for (credit, allowance) in [
            (&mut self.search_credit, search_allowance),
            (&mut self.look_credit, LOOK_ALLOWANCE),
            (&mut self.pack_credit, PACK_ALLOWANCE),
        ] {
            // A debt is forgiven too, since the looks that cannot be spared may cost more than is earned.
            *credit = (*credit + allowance).clamp(-MAX_OWED_FRAMES * allowance, MAX_SAVED_FRAMES * allowance);
        }

        if self.pace == Pace::Burst {
            return usize::MAX;
        }
        self.window = self.window.min(MAX_PIXELS_KEPT / pixels).max(1);
        // A recording is followed ahead of its looks, and a shot must still be whole when the next has begun.
        let kept = self.span(number + 1).len().max(self.window).min(MAX_PIXELS_KEPT / pixels).max(1);
        if is_cut {
            self.shots = [number, self.shots[0]];
        }
        kept + if is_live { 1 } else { LOOK_INTERVAL }
    }

    /// The frames that are read together, of those before `end`.
    pub fn span(&self, end: usize) -> Range<usize> {
        let start = self.shot_start(end);
        if self.stretches && end <= SHORT_SHOT { start..end } else { start.max(end.saturating_sub(self.window))..end }
    }

    /// Whether there is a long film to get through, so that a block is not given every chance at once.
    pub fn is_hurried(&self, end: usize) -> bool {
        self.pace == Pace::Live || self.pace == Pace::Recorded && end > SHORT_SHOT
    }

    /// The first frame of the shot that the frame before `end` belongs to.
    pub fn shot_start(&self, end: usize) -> usize {
        self.shots[usize::from(end <= self.shots[0])]
    }

    /// Charges what a look or, without a request, a search has cost.
    pub fn spend(&mut self, request: Option<&Request>, cost: f32) {
        match request.map(|request| request.scope) {
            None => self.search_credit -= cost,
            // Mostly it finds known lines again, and saves a regular look.
            Some(Scope::Whole) => {
                (self.search_credit, self.look_credit) =
                    (self.search_credit - cost / 2.0, self.look_credit - cost / 2.0)
            }
            Some(Scope::Lines) => self.look_credit -= cost,
            Some(Scope::Refined) => self.pack_credit -= cost,
        }
    }

    pub fn remember(&mut self, thumbnail: Option<Arc<Plane<u8>>>) {
        self.thumbnail = thumbnail.or(self.thumbnail.take());
    }

    /// Has the next search find the print in a part of the frame afresh.
    pub fn unsettle(&mut self, part: Rect) {
        self.unsettled = Some(self.unsettled.map_or(part, |other| other.union(part)));
    }

    /// The search that is due, and how many last frames it may choose from.
    pub fn search(
        &mut self,
        Horizon { end, is_last, .. }: Horizon,
        has_text: bool,
        has_looks: bool,
    ) -> Option<(SearchKind, usize)> {
        let is_first = self.searched <= self.shot_start(end);
        let waited = end.checked_sub(self.searched.max(self.shot_start(end))).filter(|&waited| waited > 0)?;
        let wait = match self.pace {
            Pace::Live if is_first => 1,
            // Looks are more urgent, and both at once take more memory.
            Pace::Live if has_looks => 3 * LOOK_INTERVAL,
            Pace::Live if self.unsettled.is_some() || !has_text => 2,
            _ if is_first => self.window,
            _ => LOOK_INTERVAL,
        };
        (is_last || waited >= wait && (is_first || self.search_credit > 0.0)).then_some(())?;
        let is_survey = is_first || end >= self.surveyed + SURVEY_INTERVAL;
        if is_survey {
            (self.surveyed, self.fused_frames) = (end, 0);
        }
        let unsettled = self.unsettled.take();
        let changes =
            self.thumbnail.clone().filter(|_| !is_survey).map(|before| SearchKind::Changes(before, unsettled));
        self.searched = end;
        Some((changes.unwrap_or(SearchKind::Everywhere), if is_first { waited } else { waited.min(LOOK_INTERVAL - 1) }))
    }

    /// The search of the frames' mean, if it is due. It follows each search of the whole picture.
    pub fn fused_search(&mut self, Horizon { end, is_last, .. }: Horizon, tracks: &[Track]) -> Option<SearchKind> {
        let (frames, tried) = (self.span(end).len(), self.fused_frames);
        let mut lines = tracks.iter().flat_map(|track| &track.lines).filter(|line| !line.is_gone());
        let may_be_faint = !lines.any(|line| mean_confidence(&line.words) > LEGIBLE);
        let is_due =
            if is_last { frames > tried } else { frames >= self.window.max(2 * tried) && self.search_credit > 0.0 };
        (is_due && self.searched > self.shot_start(end) && frames > 2).then_some(())?;
        self.fused_frames = frames;
        let fine_area = if self.is_hurried(end) && !may_be_faint { HURRIED_FINE_AREA } else { FINE_AREA };
        Some(SearchKind::Fused { fine_area, may_be_faint })
    }

    /// Whether the pack is to search the frames before `end`. It follows each search of the whole picture.
    pub fn wants_pack_search(&mut self, end: usize) -> bool {
        let is_wanted = self.pack_searched < self.surveyed && self.surveyed > self.shot_start(end);
        self.pack_searched = if is_wanted { end } else { self.pack_searched };
        is_wanted
    }

    /// The next looks at the tracks. Lines that need the same frames share one.
    pub fn looks(&self, tracks: &[Track], horizon: Horizon) -> Vec<Request> {
        let mut requests: Vec<Request> = tracks.iter().flat_map(|track| self.track_looks(track, horizon)).collect();
        // Lines catch up before a block is read whole, so that it is known which of them have changed.
        let behind = requests.iter().filter(|it| it.scope == Scope::Lines).map(|it| it.frames.end).min();
        requests.retain(|request| request.scope == Scope::Lines || behind.is_none_or(|end| request.frames.end <= end));
        requests
    }

    fn track_looks(&self, track: &Track, horizon: Horizon) -> Vec<Request> {
        let whole = self.whole_look(track, horizon);
        let due = track.lines.iter().filter(|line| !line.needs_pack);
        let due = due.filter_map(|line| Some((line.id, self.look(track, line, horizon)?)));
        let mut requests: Vec<Request> = Vec::new();
        for (id, (frames, effort)) in due.filter(|(_, (frames, _))| whole.is_none() || frames.end < horizon.end) {
            match requests.iter_mut().find(|it| it.frames == frames) {
                Some(request) => {
                    request.lines.push(id);
                    request.effort = request.effort.max(effort);
                }
                None => requests.push(Request {
                    track: track.id,
                    frames,
                    scope: Scope::Lines,
                    effort,
                    lines: vec![id],
                    is_probe: false,
                }),
            }
        }
        // The earliest first, since it may show that the track must be followed anew from there.
        let earliest = requests.iter().map(|request| request.frames.end).min();
        requests.retain(|request| Some(request.frames.end) == earliest);
        if requests.is_empty() { whole.into_iter().collect() } else { requests }
    }

    /// Until a block has been read in all the frames that it can have, its lines may be missed or wrongly traced.
    fn whole_look(&self, track: &Track, Horizon { start, end, is_last }: Horizon) -> Option<Request> {
        let first = self.span(end).start.max(track.first).max(start);
        let jump = if self.steady == 1 { Some(end - 1) } else { track.last_jump(first + 1..end) };
        // Print that changes within its first window is read from the first frame on, unless somebody is waiting.
        // A short clip is most often one shaken scene, so there the print must have been at rest.
        let is_believed = |frame: usize| self.is_hurried(end) || self.steady == 1 || track.rests_at(frame - 1);
        let replays = self.pace == Pace::Recorded && track.fused == 0 && jump.is_some_and(is_believed);
        let first = jump.filter(|_| !replays && (self.is_hurried(end) || self.steady == 1)).unwrap_or(first);
        let (count, tried) = (end.saturating_sub(first), track.fused);
        let is_done = tried >= self.window
            || track.is_renewal && tried > 0 && self.is_hurried(end)
            || self.is_hurried(end)
                && track.has_text()
                && track.lines.iter().all(TrackedLine::is_clear)
                && tried >= self.steady;
        let has_grown = count > tried && (is_last || !is_done && count >= self.window.min(2 * tried + 1));
        let effort = match tried {
            _ if !self.is_hurried(end) => Effort::Utmost,
            0 => Effort::Quick,
            _ => Effort::Full,
        };
        (has_grown && track.finder != Finder::Pack).then(|| Request {
            track: track.id,
            frames: first..if replays { first + 1 } else { end },
            scope: Scope::Whole,
            effort,
            lines: track.lines.iter().map(|line| line.id).collect(),
            is_probe: replays && self.steady > 1,
        })
    }

    /// The frames and the effort of the next look at a line, if one is due.
    fn look(&self, track: &Track, line: &TrackedLine, horizon: Horizon) -> Option<(Range<usize>, Effort)> {
        let (is_clear, bounds) = (line.is_clear(), line.bounds());
        // What can be spared is paid for first from the savings, so that there is credit left for a change.
        let has_credit = self.look_credit > 0.5 * MAX_SAVED_FRAMES * LOOK_ALLOWANCE;
        let is_urgent = self.pace == Pace::Live && matches!(line.status, Status::Disputed(_));
        let may_hurry = self.look_credit > 0.0 || line.is_large() || is_urgent;
        let doubted_since = match line.status {
            Status::Disputed(frame) | Status::Missing(frame) => Some(frame),
            Status::Confirmed | Status::Gone(_) => None,
        };
        let is_regular = |end: usize| end.is_multiple_of(2 * LOOK_INTERVAL) || horizon.is_last && end == horizon.end;
        let is_due = |&end: &usize| {
            is_regular(end)
                || end.is_multiple_of(LOOK_INTERVAL)
                    && has_credit
                    && (is_clear || doubted_since.is_some())
                || is_clear
                    && (self.steady == 1 || may_hurry && (doubted_since.is_some() || track.jumps_at(end - 1, bounds)))
                // A recording can go back and date a small change. Live it would be shown late.
                || is_clear && has_credit && self.pace == Pace::Live && track.stirs_at(end - 1, bounds)
        };
        // A short clip's last window has had all the frames in which the track was found.
        if !self.is_hurried(horizon.end)
            && track.read_until == horizon.end
            && line.status == Status::Confirmed
            && track.found_within(line.looked..horizon.end).next().is_none()
        {
            return None;
        }
        let due = (line.looked.max(horizon.start) + 1..=horizon.end).find(is_due)?;
        let end = if self.pace == Pace::Live { horizon.end } else { due };
        let first = [end.saturating_sub(self.window), self.shot_start(end), line.changed_at, horizon.start];
        let first = first.into_iter().chain(doubted_since).max().unwrap_or(0).min(end - 1);
        let since_jump = (first..end).rfind(|&frame| track.jumps_at(frame, bounds)).unwrap_or(first);
        let is_doubtful = characters(&line.words).any(|character| character.confidence < BEYOND_DOUBT);
        let fuses = is_regular(due) && self.steady > 1;
        Some(match line.status {
            _ if !is_clear => (first..end, if has_credit { Effort::Full } else { Effort::Glance }),
            Status::Missing(_) => (since_jump..end, Effort::Glance),
            Status::Disputed(_) => (end - 1..end, if line.is_large() { Effort::Utmost } else { Effort::Glance }),

            Status::Confirmed if fuses && has_credit && is_doubtful && !line.is_large() => {
                (since_jump..end, Effort::Quick)
            }
            Status::Confirmed if fuses && has_credit && mean_confidence(&line.words) < LEGIBLE => {
                (since_jump..end, Effort::Full)
            }
            Status::Confirmed if fuses && !line.is_large() => (since_jump..end, Effort::Glance),
            Status::Confirmed | Status::Gone(_) => (end - 1..end, Effort::Glance),
        })
    }

    /// The pack's next look at a track: at each new text once it has had its frames, and then again if it is doubtful.
    pub fn pack_look(&self, track: &Track, Horizon { start, end, is_last }: Horizon) -> Option<Request> {
        let has_credit = self.pack_credit > 0.0 || !self.is_hurried(end);
        let is_due = |line: &&TrackedLine| match line.refined {
            Some(refined) if line.needs_pack && (line.has_foreign_script() || has_credit) => {
                end >= refined + 2 * LOOK_INTERVAL || is_last && end > refined
            }
            _ if line.status != Status::Confirmed || !has_credit => false,
            None => is_last || line.frames.len() >= self.window && line.confirmations > 1,
            Some(refined) => {
                end >= refined + PACK_INTERVAL && characters(&line.words).any(|it| it.confidence < BEYOND_DOUBT)
            }
        };
        let due: Vec<&TrackedLine> = track.lines.iter().filter(is_due).collect();
        let first = due.iter().map(|line| line.changed_at).fold(self.span(end).start.max(start), usize::max);
        (!due.is_empty() || track.finder == Finder::Pack && track.fused == 0).then(|| Request {
            track: track.id,
            frames: first.min(end - 1)..end,
            scope: Scope::Refined,
            effort: if self.is_hurried(end) { Effort::Full } else { Effort::Utmost },
            lines: due.iter().map(|line| line.id).collect(),
            is_probe: false,
        })
    }
}
