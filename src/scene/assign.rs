//! Data association: matches each piece of text that a look has read to the known line at its position, in any track.
//!
//! Pieces and lines that overlap on one baseline are merged into one line. Where readings of different sizes or
//! directions overlap, only the one with the higher [`claim`] stays.

use std::ops::Range;

use super::line::{Status, TrackedLine};
use super::look::LookRequest;
use super::observation::{Conditions, Observation, useful_frames};
use super::persistence::Persistence;
use super::track::Track;
use super::word::{BOX_HEIGHT, LEGIBLE_CONFIDENCE, coordinates_of, mean_confidence};
use crate::layout::CAPITAL;
use crate::picture::{Affine, Point, Rect};
use crate::pipeline::{BlockReading, Finder, Piece, Scope};
use crate::reading::Line;
use crate::recognize::Origin;
use crate::sort::SortByFloat;

/// Two lines on one baseline differ in height by less than this factor.
const MAX_HEIGHT_RATIO: f32 = 1.6;
/// The cosine between the directions of two lines on one baseline is above this.
const MIN_COSINE: f32 = 0.94;

/// Two lines compete for the same print if one covers more than this share of the other's characters.
pub const MIN_COVER: f32 = 0.4;

/// The weight of ln(frames fused) in a [`claim`], in characters.
const FRAMES_BONUS: f32 = 2.8;

/// A new track takes over a line unless its score is lower than the old track's by this many characters.
const HANDOVER_MARGIN: f32 = 0.3;

/// A reading is clearly worse than another if its mean confidence is lower by this much.
const CONFIDENCE_MARGIN: f32 = 0.05;

/// Minimum score of the uncovered words of a rejected piece for them to become a line. No single mark reaches it.
const MIN_UNCOVERED_SCORE: f32 = 1.5;

/// The capital heights, in canvas pixels, for which a track's canvas need not be rescaled.
pub const USUAL_CAPITALS: Range<f32> = 0.75 * CAPITAL..1.35 * CAPITAL;

/// A line that some track already has, mapped to the look's canvas.
struct KnownLine {
    track: usize,
    id: usize,
    line: Line,
    /// The map from its track's canvas to the look's.
    to_look: Affine,
}

/// The indices of the new pieces and the known lines that together form one line.
#[derive(Default)]
struct Group {
    pieces: Vec<usize>,
    known: Vec<usize>,
}

/// A look's result, with the context needed to apply it to the tracks.
pub struct Assignment<'a> {
    pub request: &'a LookRequest,
    pub reading: &'a BlockReading,
    /// The index of the look's track.
    pub own: usize,
    /// The map from the reading's canvas to that track's.
    pub to_track: Affine,
    pub persistence: Persistence,
    /// Whether a suspected change is dated by reading again each frame since the line was last confirmed.
    pub rewinds: bool,
}

impl Assignment<'_> {
    /// Updates the tracks' lines. `next_id` gives the id for each new text.
    pub fn apply(&self, tracks: &mut [Track], next_id: &mut impl FnMut() -> usize) {
        let (known, pieces) = (self.known(tracks), &self.reading.pieces);
        let (groups, mut missed) = (groups(pieces, &known), self.request.lines.clone());
        for group in &groups {
            let is_elsewhere = |index: &usize| groups.iter().all(|group| !group.known.contains(index));
            let is_rival =
                |&index: &usize| group.pieces.iter().any(|&it| cover(&pieces[it].line, &known[index].line) > MIN_COVER);
            let rivals: Vec<&KnownLine> =
                (0..known.len()).filter(is_elsewhere).filter(is_rival).map(|it| &known[it]).collect();
            let own = || group.pieces.iter().map(|&index| &pieces[index].line);
            let capital =
                own().map(|line| self.reading.canvas.in_frame_pixels(line.height() / BOX_HEIGHT)).fold(0.0, f32::max);
            let own_claim =
                claim(own().map(Line::score).sum(), useful_frames(self.reading.canvas.aligned.len(), capital));
            let lines: Vec<&KnownLine> = group.known.iter().map(|&index| &known[index]).collect();
            // A poor reading from another block must not merge or extend well-read lines.
            let is_surer = |known: &&KnownLine| {
                own().all(|it| it.mean_confidence() + CONFIDENCE_MARGIN < known.line.mean_confidence())
            };
            let loses = if lines.is_empty() {
                own_claim <= claim_of(tracks, &rivals)
            } else {
                let is_unasked = lines.iter().all(|it| !self.request.lines.contains(&it.id));
                is_unasked && lines.iter().any(is_surer) && own_claim < claim_of(tracks, &lines)
            };
            // A probe reads one frame only, so doubtful new print is left to the fused look that follows.
            if self.request.is_probe && lines.is_empty() && own().any(|it| it.mean_confidence() < LEGIBLE_CONFIDENCE) {
                continue;
            } else if loses {
                let rests = group.pieces.iter().filter_map(|&index| uncovered(&pieces[index], &known));
                rests.for_each(|rest| self.observe(tracks, &[rest], Vec::new(), next_id()));
                continue;
            } else if lines.is_empty() {
                rivals.iter().for_each(|rival| tracks[rival.track].lines.retain(|line| line.id != rival.id));
            }
            missed.retain(|id| group.known.iter().all(|&index| known[index].id != *id));
            let pieces = non_overlapping(group.pieces.iter().map(|&index| pieces[index].clone()).collect());
            self.observe(tracks, &pieces, lines, next_id());
        }
        let (by_pack, fused) = (self.request.scope == Scope::WithPack, self.reading.canvas.aligned.len());
        tracks[self.own].lines.retain_mut(|line| {
            if !missed.contains(&line.id) || line.needs_pack != by_pack {
                return true;
            }
            line.miss(self.request.frames.clone());
            // A line with one doubtful observation was clutter, if a look with as many frames does not find it again.
            let was_fused = line.evidence.newest().map_or(0, |newest| newest.conditions.fused);
            line.confirmations > 1 || mean_confidence(&line.words) > LEGIBLE_CONFIDENCE || fused < was_fused
        });
    }

    /// The lines of all tracks that overlap the look's canvas.
    fn known(&self, tracks: &[Track]) -> Vec<KnownLine> {
        let (canvas, mut known) = (&self.reading.canvas, Vec::new());
        let (own, frame) = (&tracks[self.own], canvas.sharpest().number);
        for (index, track) in tracks.iter().enumerate() {
            let poses = own.pose_at(frame).zip(track.pose_at(frame)).unwrap_or((own.pose(), track.pose()));
            let to_look = (poses.0 * self.to_track).inverse() * poses.1;
            let is_near =
                |line: &&TrackedLine| line.bounds().mapped(to_look).overlap(canvas.picture.bounds()).area() > 0.0;
            let placed = |line: &TrackedLine| {
                Some(KnownLine { track: index, id: line.id, line: line.line()?.moved(to_look), to_look })
            };
            known.extend(track.lines.iter().filter(is_near).filter_map(placed));
        }
        known
    }

    /// Adds the pieces as one observation to the `known` lines, which are merged into one and may pass to the look's
    /// track. If there are none, it starts a new line.
    fn observe(&self, tracks: &mut [Track], pieces: &[Piece], mut known: Vec<&KnownLine>, next_id: usize) {
        let by_pack = self.request.scope == Scope::WithPack;
        known.sort_descending(|known| known.line.score());
        let mut take = |known: &KnownLine| tracks[known.track].lines.extract_if(.., |line| line.id == known.id).next();
        let Some((main, mut line)) = known.first().and_then(|&main| Some((main, take(main)?))) else {
            let Some(to_look) = Line::joined(pieces.iter().map(|it| &it.line)).as_ref().map(coordinates_of) else {
                return;
            };
            let first =
                self.observation(&tracks[self.own], pieces, to_look, None, tracks[self.own].traces() && !by_pack);
            return tracks[self.own].lines.push(TrackedLine::new(next_id, self.to_track * to_look, first, by_pack));
        };
        let to_look = main.to_look * line.to_canvas;
        for (part, other) in known[1..].iter().filter_map(|&part| Some((part, take(part)?))) {
            if !other.is_gone() {
                line.evidence.join(other.evidence, to_look.inverse() * part.to_look * other.to_canvas);
            }
        }
        let is_wanted = known.iter().any(|known| self.request.lines.contains(&known.id));
        let is_later = line.evidence.newest().is_some_and(|newest| newest.frames().end < self.request.frames.end);
        let new = self.observation(
            &tracks[self.own],
            pieces,
            to_look,
            Some(&line).filter(|_| is_wanted),
            (is_wanted || is_later) && !by_pack,
        );
        let lead = line.evidence.newest().map_or(0.0, |newest| new.score() - newest.score());
        let is_lost = tracks[main.track].found_at(self.request.frames.end - 1).is_none() || line.is_gone();
        let takes_over = self.takes_over(&tracks[self.own], to_look, if is_lost { f32::MAX } else { lead });
        line.needs_pack &= by_pack || lead < -HANDOVER_MARGIN;
        let (was, confirmed_until) = (line.status, line.frames.end);
        let pack_replaces_first_reading = by_pack && is_wanted && !is_later && line.confirmations == 1;
        line.observe(new, pack_replaces_first_reading, self.persistence, next_id);
        if self.rewinds
            && was == Status::Confirmed
            && matches!(line.status, Status::Disputed(frame) if frame > confirmed_until)
        {
            // The frames since the last confirmation fall due again.
            line.looked_until = confirmed_until;
        } else if line.status == Status::Confirmed && !by_pack {
            line.looked_until = line.looked_until.max(line.frames.end);
        }
        line.needs_pack |= by_pack && line.has_foreign_script();
        if takes_over || is_wanted {
            line.to_canvas = self.to_track * to_look;
        }
        tracks[if takes_over || is_wanted { self.own } else { main.track }].lines.push(line);
    }

    /// Whether the look's `own` track should carry a line from now on. `lead` is how much better it has read the line.
    /// If its scale suits the line it need only read about as well, and otherwise better.
    fn takes_over(&self, own: &Track, to_look: Affine, lead: f32) -> bool {
        let suits = own.traces() && USUAL_CAPITALS.contains(&(self.to_track * to_look).magnification());
        let needed = if suits { -HANDOVER_MARGIN } else { HANDOVER_MARGIN };
        self.request.scope == Scope::Whole && own.finder != Finder::Pack && lead > needed
    }

    /// Builds the observation of the pieces. `to_look` maps line coordinates to the look's canvas. If `has_traced_all`,
    /// the observation covers the canvas's whole width, so a missing word counts as absent. Otherwise it covers only
    /// its own words.
    fn observation(
        &self,
        own: &Track,
        pieces: &[Piece],
        to_look: Affine,
        meant_for: Option<&TrackedLine>,
        has_traced_all: bool,
    ) -> Observation {
        let (canvas, frames) = (&self.reading.canvas, self.request.frames.clone());

        let jumps =
            meant_for.filter(|line| !own.flickers_at(frames.end - 1, line.bounds())).into_iter().flat_map(|line| {
                // Start a few frames early: in a fade the pixels jump before the text does.
                let since = line.frames.end.saturating_sub(self.persistence.frames).max(line.frames.start + 1);
                (since..frames.end).flat_map(|frame| own.changes_at(frame, line.bounds()))
            });
        let conditions = Conditions {
            fused: canvas.aligned.len(),
            to_frame: canvas.pose() * to_look,
            bounds: canvas.sharpest().frame.bounds(),
            jumps: jumps.map(|at| ((self.to_track * to_look).inverse() * at).x).collect(),
            frames: frames.clone(),
        };
        let shown = canvas.picture.bounds().mapped(to_look.inverse()).grown(-1.0, 0.0);
        Observation::new(pieces, to_look.inverse(), has_traced_all.then_some(shown.min.x..shown.max.x), conditions)
    }
}

/// The priority of a reading among those that overlap: its score, plus a bonus for the number of useful frames.
fn claim(score: f32, frames: f32) -> f32 {
    score + FRAMES_BONUS * frames.ln()
}

/// The joint [`claim`] of some known lines. Lines that have vanished add nothing.
fn claim_of(tracks: &[Track], known: &[&KnownLine]) -> f32 {
    let lines = known.iter().filter_map(|known| tracks[known.track].lines.iter().find(|line| line.id == known.id));
    let newest = || lines.clone().filter(|line| !line.is_gone()).filter_map(|it| it.evidence.newest());
    let frames = newest().map(|it| useful_frames(it.conditions.fused, it.capital())).reduce(f32::min);
    frames.map_or(f32::MIN, |frames| claim(newest().map(Observation::score).sum(), frames))
}

/// Groups the pieces with the known lines that they overlap on the same baseline.
fn groups(pieces: &[Piece], known: &[KnownLine]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let mut overlapped: Vec<usize> =
            (0..known.len()).filter(|&it| share_a_baseline(&piece.line, &known[it].line)).collect();
        // If two lines lie on top of each other, the piece belongs only to the one that it covers most.
        overlapped.sort_descending(|&index| cover(&piece.line, &known[index].line));
        let mut group = Group { pieces: vec![index], known: Vec::new() };
        for line in overlapped {
            if group.known.iter().all(|&other| !are_stacked(&known[line].line, &known[other].line)) {
                group.known.push(line);
            }
        }
        let own = group.known.clone();
        for joined in groups.extract_if(.., |other| other.known.iter().any(|line| own.contains(line))) {
            group.known.extend(joined.known.into_iter().filter(|line| !own.contains(line)));
            group.pieces.extend(joined.pieces);
        }
        groups.push(group);
    }
    groups
}

/// The best-scoring run of confident words in a piece that no known line overlaps.
fn uncovered(piece: &Piece, known: &[KnownLine]) -> Option<Piece> {
    let is_free =
        |word: &Line| word.confidence > LEGIBLE_CONFIDENCE && known.iter().all(|it| word.covered_by(&it.line) == 0.0);
    let (mut best, mut best_score) = (None, MIN_UNCOVERED_SCORE);
    let (mut run_start, mut run_score, mut start) = (0, 0.0, 0);
    for word in piece.line.split_at_spaces() {
        let end = start + word.characters.len();
        (run_start, run_score) = if is_free(&word) { (run_start, run_score + word.score()) } else { (end + 1, 0.0) };
        if run_score > best_score {
            (best, best_score) = (Some(run_start..end), run_score);
        }
        start = end + 1;
    }
    let characters = best?;
    let origin = piece.origin.clone().map(|first| Origin { symbol: first.symbol + characters.start, ..first });
    Some(Piece { line: Line::new(piece.line.characters[characters].into())?, origin, steps: piece.steps.clone() })
}

/// Non-maximum suppression: drops each piece that overlaps a better one, and sorts the rest from left to right.
fn non_overlapping(mut pieces: Vec<Piece>) -> Vec<Piece> {
    pieces.sort_descending(|piece| piece.line.score());
    let mut kept: Vec<Piece> = Vec::new();
    for piece in pieces {
        if kept.iter().all(|other| !are_stacked(&piece.line, &other.line)) {
            kept.push(piece);
        }
    }
    kept.sort_ascending(|it| it.line.quad[0].x);
    kept
}

/// Whether two lines overlap along their direction, by more than a capital or half of the shorter line.
fn are_stacked(a: &Line, b: &Line) -> bool {
    let [a, b] = [a, b].map(|line| Rect::around(line.quad.map(|corner| coordinates_of(a).inverse() * corner)));
    a.overlap(b).width() > 1.0_f32.min(0.5 * a.width().min(b.width()))
}

/// The share of one line's characters that the other covers, whichever way round is greater.
pub fn cover(a: &Line, b: &Line) -> f32 {
    let [first, second] = [a, b].map(|line| Rect::around(line.characters.iter().flat_map(|it| it.quad)));
    if first.overlap(second).area() > 0.0 { a.covered_by(b).max(b.covered_by(a)) } else { 0.0 }
}

/// Whether two lines overlap and have about the same height and direction.
pub fn share_a_baseline(a: &Line, b: &Line) -> bool {
    let axes = |line: &Line| [line.quad[1] - line.quad[0], line.quad[3] - line.quad[0]].map(Point::unit);
    let ([along, down], [other_along, other_down]) = (axes(a), axes(b));
    (MAX_HEIGHT_RATIO.recip()..MAX_HEIGHT_RATIO).contains(&(a.height() / b.height()))
        && along.dot(other_along) > MIN_COSINE
        && down.dot(other_down) > 0.0
        && cover(a, b) > 0.0
}
