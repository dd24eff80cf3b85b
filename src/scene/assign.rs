//! Gives each piece of text that a look has read to the line that is in its place, in whichever track.
//!
//! Pieces and lines that overlap on one baseline are one line. Where print of another size or direction is claimed
//! for the same place, only the stronger claim stays.

use std::ops::Range;

use super::line::{Status, TrackedLine};
use super::look::Request;
use super::observation::{Conditions, Observation, useful_frames};
use super::track::Track;
use super::word::{BOX_HEIGHT, LEGIBLE, coordinates_of, mean_confidence};
use crate::layout::CAPITAL;
use crate::picture::{Affine, Point, Rect};
use crate::pipeline::{BlockReading, Finder, Piece, Scope};
use crate::reading::Line;
use crate::recognize::Origin;

/// Two lines on one baseline differ by less than this factor in height, and by this cosine in direction.
const MAX_HEIGHT_RATIO: f32 = 1.6;
const MIN_COSINE: f32 = 0.94;

/// The share of one line's characters that another must cover for the two to claim the same print.
pub const MIN_COVER: f32 = 0.4;

/// What a line's claim gains, in characters, when it is read from e times as many frames.
const FRAMES_BONUS: f32 = 2.8;

/// A new track takes over a line unless it reads it worse than the old track by this many characters.
const HANDOVER_MARGIN: f32 = 0.3;

/// A reading with a mean confidence lower by this is plainly the poorer.
const CONFIDENCE_MARGIN: f32 = 0.05;

/// The words that are left of a line that has lost its place must have this score: more than any lone mark has.
const MIN_REST_SCORE: f32 = 1.5;

/// The heights of capitals that a track's canvas is well suited to.
pub const USUAL_CAPITALS: Range<f32> = 0.75 * CAPITAL..1.35 * CAPITAL;

/// A line that some track has, on the look's canvas.
struct Held {
    track: usize,
    id: usize,
    line: Line,
    /// From its track's canvas to the look's.
    to_look: Affine,
}

/// Indices of pieces and of held lines.
#[derive(Default)]
struct Group {
    pieces: Vec<usize>,
    held: Vec<usize>,
}

/// A look's result, with what is needed to take it in.
pub struct Assignment<'a> {
    pub request: &'a Request,
    pub reading: &'a BlockReading,
    /// The index of the look's track, and the map from the reading's canvas to that track's.
    pub own: usize,
    pub to_track: Affine,
    /// For how many frames new text must hold.
    pub steady: usize,
    /// Whether a line that seems to have changed is read again in the frames since it was last borne out.
    pub rewinds: bool,
}

impl Assignment<'_> {
    /// Updates the lines. `next_id` names each text that is new.
    pub fn apply(&self, tracks: &mut [Track], next_id: &mut impl FnMut() -> usize) {
        let (held, pieces) = (self.held(tracks), &self.reading.pieces);
        let (groups, mut missed) = (groups(pieces, &held), self.request.lines.clone());
        for group in &groups {
            let is_elsewhere = |index: &usize| groups.iter().all(|group| !group.held.contains(index));
            let is_rival =
                |&index: &usize| group.pieces.iter().any(|&it| cover(&pieces[it].line, &held[index].line) > MIN_COVER);
            let rivals: Vec<&Held> =
                (0..held.len()).filter(is_elsewhere).filter(is_rival).map(|it| &held[it]).collect();
            let own = || group.pieces.iter().map(|&index| &pieces[index].line);
            let capital =
                own().map(|line| self.reading.canvas.in_frame_pixels(line.height() / BOX_HEIGHT)).fold(0.0, f32::max);
            let own_claim =
                claim(own().map(Line::score).sum(), useful_frames(self.reading.canvas.aligned.len(), capital));
            let lines: Vec<&Held> = group.held.iter().map(|&index| &held[index]).collect();
            // Another block's poor reading must not join good lines, or outreach them.
            let is_surer =
                |held: &&Held| own().all(|it| it.mean_confidence() + CONFIDENCE_MARGIN < held.line.mean_confidence());
            let is_outdone = if lines.is_empty() {
                own_claim <= claim_of(tracks, &rivals)
            } else {
                let is_unasked = lines.iter().all(|it| !self.request.lines.contains(&it.id));
                is_unasked && lines.iter().any(is_surer) && own_claim < claim_of(tracks, &lines)
            };
            // Doubtful print is better left to the window that follows a probe.
            if self.request.is_probe && lines.is_empty() && own().any(|it| it.mean_confidence() < LEGIBLE) {
                continue;
            } else if is_outdone {
                let rests = group.pieces.iter().filter_map(|&index| uncovered(&pieces[index], &held));
                rests.for_each(|rest| self.observe(tracks, &[rest], Vec::new(), next_id()));
                continue;
            } else if lines.is_empty() {
                rivals.iter().for_each(|rival| tracks[rival.track].lines.retain(|line| line.id != rival.id));
            }
            missed.retain(|id| group.held.iter().all(|&index| held[index].id != *id));
            let pieces = apart(group.pieces.iter().map(|&index| pieces[index].clone()).collect());
            self.observe(tracks, &pieces, lines, next_id());
        }
        let (by_pack, fused) = (self.request.scope == Scope::Refined, self.reading.canvas.aligned.len());
        tracks[self.own].lines.retain_mut(|line| {
            if !missed.contains(&line.id) || line.needs_pack != by_pack {
                return true;
            }
            line.miss(self.request.frames.clone());
            // What only one doubtful reading has had was clutter, if as good a look does not find it again.
            let was_fused = line.evidence.newest().map_or(0, |newest| newest.conditions.fused);
            line.confirmations > 1 || mean_confidence(&line.words) > LEGIBLE || fused < was_fused
        });
    }

    /// Every line that lies near the look's canvas.
    fn held(&self, tracks: &[Track]) -> Vec<Held> {
        let (canvas, mut held) = (&self.reading.canvas, Vec::new());
        let (own, frame) = (&tracks[self.own], canvas.sharpest().number);
        for (index, track) in tracks.iter().enumerate() {
            let poses = own.pose_at(frame).zip(track.pose_at(frame)).unwrap_or((own.pose(), track.pose()));
            let to_look = (poses.0 * self.to_track).inverse() * poses.1;
            let is_near =
                |line: &&TrackedLine| line.bounds().mapped(to_look).overlap(canvas.picture.bounds()).area() > 0.0;
            let placed = |line: &TrackedLine| {
                Some(Held { track: index, id: line.id, line: line.line()?.moved(to_look), to_look })
            };
            held.extend(track.lines.iter().filter(is_near).filter_map(placed));
        }
        held
    }

    /// Makes one observation of the pieces, for the `held` lines joined into one, or else for a new line.
    fn observe(&self, tracks: &mut [Track], pieces: &[Piece], mut held: Vec<&Held>, next_id: usize) {
        let by_pack = self.request.scope == Scope::Refined;
        held.sort_by(|a, b| b.line.score().total_cmp(&a.line.score()));
        let mut take = |held: &Held| tracks[held.track].lines.extract_if(.., |line| line.id == held.id).next();
        let Some((main, mut line)) = held.first().and_then(|&main| Some((main, take(main)?))) else {
            let Some(to_look) = Line::joined(pieces.iter().map(|it| &it.line)).as_ref().map(coordinates_of) else {
                return;
            };
            let first =
                self.observation(&tracks[self.own], pieces, to_look, None, tracks[self.own].traces() && !by_pack);
            return tracks[self.own].lines.push(TrackedLine::new(next_id, self.to_track * to_look, first, by_pack));
        };
        let to_look = main.to_look * line.to_canvas;
        for (part, other) in held[1..].iter().filter_map(|&part| Some((part, take(part)?))) {
            if !other.is_gone() {
                line.evidence.join(other.evidence, to_look.inverse() * part.to_look * other.to_canvas);
            }
        }
        let is_wanted = held.iter().any(|held| self.request.lines.contains(&held.id));
        let is_later = line.evidence.newest().is_some_and(|newest| newest.frames().end < self.request.frames.end);
        let new = self.observation(
            &tracks[self.own],
            pieces,
            to_look,
            Some(&line).filter(|_| is_wanted),
            (is_wanted || is_later) && !by_pack,
        );
        let lead = line.evidence.newest().map_or(0.0, |newest| new.score() - newest.score());
        let [own, old] = [self.own, main.track].map(|index| &tracks[index]);
        let is_lost = old.found_at(self.request.frames.end - 1).is_none() || line.is_gone();
        // A track that suits the line takes it over unless it reads worse, and any other only if it reads better.
        let suits = own.traces() && USUAL_CAPITALS.contains(&(self.to_track * to_look).magnification());
        let reads_as_well = is_lost || lead > if suits { -HANDOVER_MARGIN } else { HANDOVER_MARGIN };
        let takes_over = self.request.scope == Scope::Whole && own.finder != Finder::Pack && reads_as_well;
        line.needs_pack &= by_pack || lead < -HANDOVER_MARGIN;
        let (was, borne_out) = (line.status, line.frames.end);
        line.observe(new, by_pack && is_wanted && !is_later && line.confirmations == 1, self.steady, next_id);
        if self.rewinds
            && was == Status::Confirmed
            && matches!(line.status, Status::Disputed(frame) if frame > borne_out)
        {
            line.looked = borne_out;
        } else if line.status == Status::Confirmed && !by_pack {
            line.looked = line.looked.max(line.frames.end);
        }
        line.needs_pack |= by_pack && line.has_foreign_script();
        if takes_over || is_wanted {
            line.to_canvas = self.to_track * to_look;
        }
        tracks[if takes_over || is_wanted { self.own } else { main.track }].lines.push(line);
    }

    /// `to_look` maps line coordinates to the look's canvas. If the look `has_traced_all` of the line's row that the
    /// canvas holds, it speaks for that, and otherwise only for its own words.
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
                // In a fade the pixels jump a few frames before the text does.
                let since = line.frames.end.saturating_sub(self.steady).max(line.frames.start + 1);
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

/// How strongly a reading with this score, from so many useful frames, claims its place.
fn claim(score: f32, frames: f32) -> f32 {
    score + FRAMES_BONUS * frames.ln()
}

/// That of some held lines together. A line that is no longer seen has none.
fn claim_of(tracks: &[Track], held: &[&Held]) -> f32 {
    let lines = held.iter().filter_map(|held| tracks[held.track].lines.iter().find(|line| line.id == held.id));
    let newest = || lines.clone().filter(|line| !line.is_gone()).filter_map(|it| it.evidence.newest());
    let frames = newest().map(|it| useful_frames(it.conditions.fused, it.capital())).reduce(f32::min);
    frames.map_or(f32::MIN, |frames| claim(newest().map(Observation::score).sum(), frames))
}

/// The pieces, grouped with the held lines that they overlap on their own baselines.
fn groups(pieces: &[Piece], held: &[Held]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let mut overlapped: Vec<usize> =
            (0..held.len()).filter(|&it| share_a_baseline(&piece.line, &held[it].line)).collect();
        // Of two lines over each other it belongs to one.
        overlapped.sort_by(|&a, &b| cover(&piece.line, &held[b].line).total_cmp(&cover(&piece.line, &held[a].line)));
        let mut group = Group { pieces: vec![index], held: Vec::new() };
        for line in overlapped {
            if group.held.iter().all(|&other| !are_stacked(&held[line].line, &held[other].line)) {
                group.held.push(line);
            }
        }
        let own = group.held.clone();
        for joined in groups.extract_if(.., |other| other.held.iter().any(|line| own.contains(line))) {
            group.held.extend(joined.held.into_iter().filter(|line| !own.contains(line)));
            group.pieces.extend(joined.pieces);
        }
        groups.push(group);
    }
    groups
}

/// The best run of sure words in a piece that no held line touches.
fn uncovered(piece: &Piece, held: &[Held]) -> Option<Piece> {
    let is_free = |word: &Line| word.confidence > LEGIBLE && held.iter().all(|it| word.covered_by(&it.line) == 0.0);
    let (mut run, mut best, mut start) = ((0.0, 0), (MIN_REST_SCORE, None), 0);
    for word in piece.line.split_at_spaces() {
        let end = start + word.characters.len();
        run = if is_free(&word) { (run.0 + word.score(), run.1) } else { (0.0, end + 1) };
        best = if run.0 > best.0 { (run.0, Some(run.1..end)) } else { best };
        start = end + 1;
    }
    let characters = best.1?;
    let origin = piece.origin.clone().map(|first| Origin { symbol: first.symbol + characters.start, ..first });
    Some(Piece { line: Line::new(piece.line.characters[characters].into())?, origin, steps: piece.steps.clone() })
}

/// The pieces from left to right, without any that lies over a better one.
fn apart(mut pieces: Vec<Piece>) -> Vec<Piece> {
    pieces.sort_by(|a, b| b.line.score().total_cmp(&a.line.score()));
    let mut kept: Vec<Piece> = Vec::new();
    for piece in pieces {
        if kept.iter().all(|other| !are_stacked(&piece.line, &other.line)) {
            kept.push(piece);
        }
    }
    kept.sort_by(|a, b| a.line.quad[0].x.total_cmp(&b.line.quad[0].x));
    kept
}

/// Whether two lines take the same stretch along their direction, for more than a character.
fn are_stacked(a: &Line, b: &Line) -> bool {
    let [a, b] = [a, b].map(|line| Rect::around(line.quad.map(|corner| coordinates_of(a).inverse() * corner)));
    a.overlap(b).width() > 1.0_f32.min(0.5 * a.width().min(b.width()))
}

/// The greater share of either line's characters that the other covers.
pub fn cover(a: &Line, b: &Line) -> f32 {
    let [first, second] = [a, b].map(|line| Rect::around(line.characters.iter().flat_map(|it| it.quad)));
    if first.overlap(second).area() > 0.0 { a.covered_by(b).max(b.covered_by(a)) } else { 0.0 }
}

/// Whether two lines overlap, and are of one size and direction.
pub fn share_a_baseline(a: &Line, b: &Line) -> bool {
    let axes = |line: &Line| [line.quad[1] - line.quad[0], line.quad[3] - line.quad[0]].map(Point::unit);
    let ([along, down], [other_along, other_down]) = (axes(a), axes(b));
    (MAX_HEIGHT_RATIO.recip()..MAX_HEIGHT_RATIO).contains(&(a.height() / b.height()))
        && along.dot(other_along) > MIN_COSINE
        && down.dot(other_down) > 0.0
        && cover(a, b) > 0.0
}
