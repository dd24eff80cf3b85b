//! The rows in view as confusion networks: for each position, the alternative characters and their probabilities.
//!
//! A character keeps its pooled confidence, which also reflects step 2 and the pack. The remaining probability is
//! shared among the alternatives according to the network's posteriors.

use std::ops::Range;

use super::evidence::AgreeingRun;
use super::line::{Status, TrackedLine};
use super::marks::{restore_point, restore_sign};
use super::state::Scene;
use super::track::Track;
use super::view::{OVERDUE_FRAMES, SHOWN_FRAMES};
use super::word::{Word, joined};
use crate::layout::reading_order;
use crate::picture::{Affine, Point, Quad, Rect};
use crate::reading::{Character, Line};
use crate::recognize::{Allowed, Step};

/// An alternative with a lower probability than this is left out.
const MIN_PROBABILITY: f32 = 0.001;

/// The share of a character's error probability that is reserved for alternatives which the posteriors lack.
const UNKNOWN_SHARE: f32 = 0.02;

/// A text that fades in must persist this many times as long as one that appears abruptly.
const FADE_HOLD_FACTOR: usize = 4;

/// Characters with their probabilities. `None` is no character.
type Choices = Vec<(Option<char>, f32)>;

/// Exponent that flattens the alternatives' probabilities, since the network is overconfident about their ranking.
const ALTERNATIVE_EXPONENT: f32 = 1.0 / 3.0;

/// One row of text.
pub struct Lattice {
    /// Its likeliest reading, in the latest frame.
    pub line: Line,
    pub slots: Vec<Slot>,
}

/// One position in a row: a character, a space, or a gap in which either may have been missed.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The candidates for this position. The first is the one that was read.
    pub choices: Choices,
    /// The probability that none of the candidates is right.
    pub unknown: f32,
    /// The slot's box in the latest frame.
    pub quad: Quad,
    /// Its box in the last frame of `hold`.
    pub held_quad: Quad,
    pub hold: AgreeingRun,
    /// Whether the line is still tracked, is not overdue, and has had no jump in its pixels since it was last
    /// confirmed.
    pub is_current: bool,
}

/// The weighted mean of several observations' probabilities.
#[derive(Default)]
struct Tally(Choices);

/// A piece of a line between gutters.
struct LineSegment {
    line: Line,
    /// For each character, its own slot and those of the gaps on either side.
    slots: Vec<Vec<Slot>>,
}

impl Slot {
    /// The character that was read here.
    pub fn read(&self) -> Option<char> {
        self.choices[0].0
    }
}

impl Scene {
    /// The rows in view, in reading order. Unconfirmed lines are included, with an empty [`AgreeingRun`].
    pub fn lattices(&self) -> Vec<Lattice> {
        let is_shown = |line: &&TrackedLine| {
            !line.is_gone() && line.frames.end + 2 * (OVERDUE_FRAMES << usize::from(line.needs_pack)) > self.end()
        };
        let lines = self.tracks.iter().flat_map(|track| track.lines.iter().filter(is_shown).map(move |it| (track, it)));
        let segments: Vec<LineSegment> = lines.flat_map(|(track, line)| self.segments(track, line)).collect();
        let row = |row: Vec<usize>| {
            let mut slots: Vec<Vec<Slot>> = Vec::new();
            for segment in row.iter().map(|&index| &segments[index]) {
                let gutter = |slot: &Slot| Slot { choices: vec![(Some(' '), 1.0)], unknown: 0.0, ..slot.clone() };
                slots.extend(slots.last().and_then(|last| last.last()).map(|last| vec![gutter(last)]));
                slots.extend_from_slice(&segment.slots);
            }
            let (line, slots) = Line::joined(row.iter().map(|&index| &segments[index].line))?.in_reading_order(slots);
            Some(Lattice { line, slots: slots.concat() })
        };
        reading_order(&Vec::from_iter(segments.iter().map(|it| it.line.quad))).into_iter().filter_map(row).collect()
    }

    /// The region that is read, in the uncropped frame's coordinates.
    pub fn bounds(&self) -> Rect {
        self.recent.last().map_or_else(Rect::default, |frame| frame.bounds().mapped(Affine::shift(self.corner())))
    }

    /// Whether a text has only just replaced another, with no jump in the pixels. The middle of a slow cross-fade can
    /// be read confidently as a third value for several frames.
    fn may_be_fading(&self, track: &Track, line: &TrackedLine) -> bool {
        let (start, persistence) = (line.frames.start, self.persistence());
        let is_abrupt = || {
            (start.saturating_sub(persistence.frames)..start + persistence.frames)
                .any(|it| track.jumps_at(it, line.bounds()))
        };
        !persistence.is_time_lapse()
            && start > 0
            && start == line.changed_at
            && line.frames.len() < FADE_HOLD_FACTOR * persistence.frames
            && !is_abrupt()
    }

    fn segments(&self, track: &Track, line: &TrackedLine) -> Vec<LineSegment> {
        let from_line = |pose: Affine| Affine::shift(self.corner()) * pose * line.to_canvas;
        let held_pose = track.pose_at(line.frames.end.saturating_sub(1)).unwrap_or(track.pose());
        let (to_latest, to_held) = (from_line(track.pose()), from_line(held_pose));
        let is_current = track.found_within(self.end().saturating_sub(SHOWN_FRAMES)..self.end()).next().is_some()
            && line.frames.end + (OVERDUE_FRAMES << usize::from(line.needs_pack)) > self.end()
            && !(line.frames.end..self.end()).any(|number| track.jumps_at(number, line.bounds()));
        let holds = if line.status == Status::Confirmed && !self.may_be_fading(track, line) {
            line.evidence.agreeing_runs()
        } else {
            Vec::new()
        };
        let steps: Vec<(&[Step], f32)> = line.evidence.weighted().map(|(it, weight)| (it.steps(), weight)).collect();

        let slots = |characters: &[Character], index: usize| {
            let character = &characters[index];
            let middle = Point::mean(character.quad).x;
            let distance = |span: &Rect| (span.min.x - middle).max(middle - span.max.x);
            let nearest = holds.iter().min_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0)));
            let mut hold = nearest.map_or_else(AgreeingRun::default, |(_, hold)| hold.clone());
            // Extend the hold by the confirmations that were too weak to vote, and cut it off at the last change.
            hold.frames = hold.frames.start.max(line.frames.start)..line.frames.end;
            let slot = |(choices, unknown)| Slot {
                choices,
                unknown,
                quad: character.quad.map(|corner| to_latest * corner),
                held_quad: character.quad.map(|corner| to_held * corner),
                hold: hold.clone(),
                is_current,
            };
            let beside =
                [index.wrapping_sub(1), index + 1].map(|other| characters.get(other).unwrap_or(character).text);
            choices(character, beside, &steps, &self.options.allowed).into_iter().map(slot).collect()
        };
        let segment = |words: &[Word]| {
            let own = joined(words, Affine::IDENTITY)?;
            let slots = (0..own.characters.len()).map(|index| slots(&own.characters, index)).collect();
            Some(LineSegment { slots, line: own.moved(to_latest) })
        };
        let mut words = line.words.clone();
        let shown = self.recent.within(line.frames.end.saturating_sub(1)..usize::MAX).next();
        if let Some((shown, pose)) = shown.and_then(|shown| Some((shown, track.pose_at(shown.number)?))) {
            let frame = track.finder.view(&shown.frame);
            words.iter_mut().for_each(|word| restore_point(word, &frame, pose * line.to_canvas));
            words.iter_mut().take(1).for_each(|word| restore_sign(word, &frame, pose * line.to_canvas));
        }
        words.chunk_by(|_, next| next.space.is_some()).filter_map(segment).collect()
    }
}

/// The candidates and the unknown probability for a character, and for each gap beside it that has candidates.
fn choices(
    character: &Character,
    neighbours: [char; 2],
    observations: &[(&[Step], f32)],
    allowed: &Allowed,
) -> Vec<(Choices, f32)> {
    let (own, confidence) = (character.text, character.confidence);
    let [mut before, mut instead, mut after] = <[Tally; 3]>::default();
    let total: f32 = observations.iter().map(|&(_, weight)| weight).sum();
    for &(steps, weight) in observations {
        let steps = between(steps, character.quad[0].x..character.quad[1].x);
        let Some(peak) = peak(steps, own) else { continue };
        // A CTC spike may last two steps, or come a step early.
        let spike = peak.saturating_sub(1)..(peak + 2).min(steps.len());
        before.add(&steps[..spike.start], weight / total);
        instead.add(&steps[spike.clone()], weight / total);
        instead.add_one(None, weight / total * steps[spike.clone()].iter().map(|step| step.blank).product::<f32>());
        after.add(&steps[spike.end..], weight / total);
    }

    // The only alternative to a space is no space.
    let rivals = if own == ' ' { vec![(None, 1.0)] } else { instead.without(own, allowed) };
    let rivals: Choices = rivals.into_iter().map(|(rival, share)| (rival, share.powf(ALTERNATIVE_EXPONENT))).collect();
    let (doubt, sum) = (1.0 - confidence, rivals.iter().map(|rival| rival.1).sum::<f32>());
    let known = if sum > 0.0 { (1.0 - UNKNOWN_SHARE) * doubt } else { 0.0 };
    let rivals = rivals.into_iter().map(|(rival, share)| (rival, known * share / sum));
    let choices = [(Some(own), confidence)].into_iter().chain(rivals.filter(|rival| rival.1 > MIN_PROBABILITY));

    let gap = |tally: Tally| {
        // Observations place characters slightly differently, so a neighbour's spike may fall in this gap.
        let is_new = |missed: &(Option<char>, f32)| {
            missed.1 > MIN_PROBABILITY && missed.0.is_none_or(|it| !neighbours.contains(&it))
        };
        let missed = tally.without(own, allowed).into_iter().filter(is_new);
        // These candidates have already lost the vote, so they get at most a half.
        let missed: Vec<_> = missed.map(|(missed, share)| (missed, share.min(0.5))).collect();
        let nothing = (1.0 - missed.iter().map(|missed| missed.1).sum::<f32>()).max(0.5);
        (!missed.is_empty()).then(|| ([(None, nothing)].into_iter().chain(missed).collect(), 0.0))
    };
    [gap(before), Some((choices.collect(), doubt - known)), gap(after)].into_iter().flatten().collect()
}

fn between(steps: &[Step], columns: Range<f32>) -> &[Step] {
    let [start, end] = [columns.start, columns.end].map(|edge| steps.partition_point(|step| step.column < edge));
    &steps[start..end.max(start)]
}

/// The step at which `character` peaks, or else the step with the strongest other character.
fn peak(steps: &[Step], character: char) -> Option<usize> {
    let strength = |step: &Step| {
        let own = step.likely.iter().find(|likely| likely.0 == character).map_or(0.0, |likely| likely.1);
        own + 0.5 * (1.0 - step.blank)
    };
    (0..steps.len()).max_by(|&a, &b| strength(&steps[a]).total_cmp(&strength(&steps[b])))
}

impl Tally {
    /// Adds each character's greatest probability among the steps, times `weight`.
    fn add(&mut self, steps: &[Step], weight: f32) {
        let mut likely: Vec<(char, f32)> = steps.iter().flat_map(|step| step.likely.iter().copied()).collect();
        likely.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        likely.dedup_by_key(|likely| likely.0);
        likely.into_iter().for_each(|(character, probability)| self.add_one(Some(character), weight * probability));
    }

    fn add_one(&mut self, choice: Option<char>, share: f32) {
        match self.0.iter_mut().find(|known| known.0 == choice) {
            Some(known) => known.1 += share,
            None => self.0.push((choice, share)),
        }
    }

    /// The allowed candidates other than `own`.
    fn without(self, own: char, allowed: &Allowed) -> Choices {
        let is_rival = |other: char| other != own && (other == ' ' || allowed.has(other));
        self.0.into_iter().filter(|choice| choice.0.is_none_or(is_rival)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_doubt_about_a_character_goes_to_the_networks_rivals() {
        let step = |column: f32, shares: [f32; 4]| Step::new(column, &shares, |class| "SB.".chars().nth(class - 1));
        let blank = [1.0, 0.0, 0.0, 0.0];
        let rows = [blank, [0.0, 0.9, 0.1, 0.0], blank, blank, [0.8, 0.0, 0.0, 0.2]];
        let steps: Vec<Step> = rows.into_iter().zip(0..).map(|(row, at)| step(0.2 * at as f32, row)).collect();
        let character = Character { text: 'S', confidence: 0.6, quad: Rect::sized(1.0, 1.0).corners() };
        let [(own, unknown), (gap, _)] = &choices(&character, ['1', '2'], &[(&steps, 2.0)], &Allowed(None))[..] else {
            panic!()
        };
        let [(Some('S'), 0.6), (Some('B'), rival), (None, nothing)] = own[..] else { panic!("{own:?}") };
        assert!((rival + nothing + unknown - 0.4).abs() < 1e-3 && rival > 0.3 && *unknown < 0.05);
        assert_eq!(gap, &[(None, 0.8), (Some('.'), 0.2)]);
    }
}
