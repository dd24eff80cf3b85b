//! Takes what a job has read into the tracks.
//!
//! Blocks overlap, so a new line may be one that any track has already. Lines that cover each other form a group.
//! Where that is one old line and one new, the new is one more vote. Otherwise the side with more weight stays, and
//! so do the sure words of a new line that lie beyond it.

use super::amend::{amended, uncovered};
use super::compare::may_be_same;
use super::evidence::Evidence;
use super::job::WasRead;
use super::line::{Alarm, NewLine, TrackedLine};
use super::track::Track;
use crate::picture::{Affine, Point};
use crate::pipeline::{BlockReading, Finder, Piece, Scope};
use crate::reading::Line;
use crate::recognize::Origin;

/// The share of one line's characters that another must cover for the two to be rivals.
const RIVALS: f32 = 0.4;

/// Nats of weight for each point of a score.
const PER_POINT: f32 = 0.7;

/// What could not be read is tried again later if it is at least this many capitals long.
const LEAST_UNREAD: f32 = 6.0;

/// A line that a track has, and the map from that track's canvas to the new lines'.
#[derive(Clone, Copy)]
struct Old {
    track: usize,
    id: usize,
    to_new: Affine,
    /// Whether its track was not found where the new lines were read, so that nothing has checked it.
    is_lost: bool,
}

#[derive(Default)]
struct Group {
    old: Vec<Old>,
    new: Vec<NewLine>,
}

/// `next_id` names each line that is new.
pub fn merge(tracks: &mut [Track], read: WasRead, window: usize, next_id: &mut impl FnMut() -> usize) -> BlockReading {
    let WasRead { track, block, scope, span, mut wanted, lines, to_track, reading, .. } = read;
    let Some(own) = tracks.iter().position(|it| it.id == track) else { return reading };
    // The pack's detector divides the print in its own way, so its lines must win their places.
    let is_second_opinion = tracks[own].finder == Finder::Pack && wanted.is_empty();
    for Group { old, mut new } in groups(tracks, own, lines, reading.canvas.sharpest().number) {
        let old_lines = || old.iter().filter_map(|old| tracks[old.track].lines.iter().find(|line| line.id == old.id));
        let is_alarmed = old_lines().any(|line| line.alarm.is_some_and(|alarm| span.start >= alarm.since));
        let is_taken = match (old_lines().next(), &new[..]) {
            (None, _) => true,
            (Some(line), [only]) if old.len() == 1 && !is_second_opinion => line.can_judge(only, window),
            _ => {
                let old_fused = old_lines().map(|line| line.fused).min().unwrap_or(1);
                let old_weight = weight(old_lines().map(|line| line.evidence.shown().score()).sum(), old_fused);
                is_alarmed && span.len() >= window
                    || weight(new.iter().map(|new| new.line.score()).sum(), new[0].fused) > old_weight
            }
        };
        wanted.retain(|id| !old.iter().any(|old| old.id == *id));
        if !is_taken {
            let (is_only_rival, mut winners) = (old.len() == 1, Vec::new());
            for old in &old {
                let Some(line) = tracks[old.track].lines.iter_mut().find(|line| line.id == old.id) else { continue };
                line.alarm = line.alarm.map(|alarm| Alarm { tried: span.len(), is_gone: false, ..alarm });
                if is_only_rival
                    && is_second_opinion
                    && let Some(better) = amended(line.evidence.shown(), &new[0].line.moved(old.to_new.inverse()))
                {
                    line.evidence = Evidence::new(Piece { line: better, origin: None }, line.fused).refined();
                }
                winners.push(line.line().moved(old.to_new));
            }
            let rests = new.into_iter().filter(|_| !is_alarmed).filter_map(|new| rest(new, &winners));
            tracks[own].lines.extend(rests.map(|rest| TrackedLine::new(next_id(), rest)));
            continue;
        }
        let mut taken: Vec<TrackedLine> = old
            .iter()
            .filter_map(|old| tracks[old.track].lines.extract_if(.., |line| line.id == old.id).next())
            .collect();
        if let ([line], [_], false) = (&mut taken[..], &new[..], is_second_opinion) {
            line.update(new.remove(0), old[0].to_new, window);
            tracks[own].lines.append(&mut taken);
        }
        // A line that takes another's place keeps its name, so that a transcript replaces it too.
        let mut ids = taken.iter().map(|line| line.id);
        tracks[own]
            .lines
            .extend(new.into_iter().map(|new| TrackedLine::new(ids.next().unwrap_or_else(&mut *next_id), new)));
    }
    let track = &mut tracks[own];
    let is_missed = |line: &mut TrackedLine| wanted.contains(&line.id) && !outlasts_a_miss(line, span.len(), window);
    if track.lines.extract_if(.., is_missed).filter(|line| line.alarm.is_some()).count() > 0 {
        track.shrink_to_lines();
    }
    track.unread.retain(|line| scope != Scope::Whole && !block.covers(Point::mean(line.iter().copied())));
    let long = reading.rejected.iter().filter(|line| line.length() > LEAST_UNREAD * line.capital());
    track.unread.extend(long.map(|line| line.0.iter().map(|knot| to_track * knot.at).collect()));
    if track.finder == Finder::Pack {
        track.history.frames = window;
    } else if scope == Scope::Whole {
        (track.upright, track.has_other_script) = (to_track, reading.has_other_script);
        track.history.frames = track.history.frames.max(span.len());
        let aligned = reading.canvas.aligned.iter().filter(|_| reading.canvas.aligned.len() > 1);
        track.measured(aligned.map(|seen| (seen.number, seen.pose * to_track.inverse(), seen.path.blur())));
    }
    tracks
        .iter_mut()
        .for_each(|track| track.history.is_clutter = track.lines.is_empty() && track.history.frames >= window);
    reading
}

/// What a line that has lost says of print that the `winners` do not cover.
fn rest(new: NewLine, winners: &[Line]) -> Option<NewLine> {
    let characters = uncovered(&new.line, winners)?;
    let origin = new.origin.map(|first| Origin { symbol: first.symbol + characters.start, ..first });
    Some(NewLine { line: Line::new(new.line.characters[characters].into())?, origin, ..new })
}

/// The logarithm of what lines with this score, read from so many frames, are worth.
fn weight(score: f32, frames: usize) -> f32 {
    PER_POINT * score + 2.0 * (frames as f32).ln()
}

/// Whether a line stays, although it was looked for in so many `frames` and not found.
fn outlasts_a_miss(line: &mut TrackedLine, frames: usize, window: usize) -> bool {
    match &mut line.alarm {
        Some(alarm) => {
            (alarm.tried, alarm.is_gone) = (frames, true);
            frames < window
        }
        None => line.evidence.times() > 1 || line.evidence.is_beyond_doubt() || frames < line.fused,
    }
}

/// Sorts the new lines of the track at `own` into groups with their rivals, going by one frame.
fn groups(tracks: &[Track], own: usize, lines: Vec<NewLine>, frame: usize) -> Vec<Group> {
    let placed = |(index, track): (usize, &Track)| {
        let poses = tracks[own].pose_at(frame).zip(track.pose_at(frame)).unwrap_or((tracks[own].pose(), track.pose()));
        let to_new = if index == own { Affine::IDENTITY } else { poses.0.inverse() * poses.1 };
        let is_lost = track.found_at(frame).is_none();
        let old = |line: &TrackedLine| (Old { track: index, id: line.id, to_new, is_lost }, line.line().moved(to_new));
        track.lines.iter().map(old).collect::<Vec<_>>()
    };
    let old: Vec<(Old, Line)> = tracks.iter().enumerate().flat_map(placed).collect();
    let mut groups: Vec<Group> = Vec::new();
    for new in lines {
        let rivals = old.iter().filter(|(old, line)| {
            new.line.covered_by(line).max(line.covered_by(&new.line)) > RIVALS
                && (!old.is_lost || may_be_same(line, &new.line))
        });
        let mut group = Group { old: rivals.map(|&(old, _)| old).collect(), new: vec![new] };
        let ids: Vec<usize> = group.old.iter().map(|old| old.id).collect();
        for joined in groups.extract_if(.., |other| other.old.iter().any(|old| ids.contains(&old.id))) {
            group.old.extend(joined.old.into_iter().filter(|old| !ids.contains(&old.id)));
            group.new.extend(joined.new);
        }
        groups.push(group);
    }
    groups
}
