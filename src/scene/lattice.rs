//! The rows in view as confusion networks: for each place, what else the observations allow there.
//!
//! A character keeps its pooled confidence, which also knows what step 2 and a pack have said. The rest of the
//! probability is shared among its rivals as the network's posteriors have them.

use std::ops::Range;

use super::evidence::Hold;
use super::line::{Status, TrackedLine};
use super::marks::{restore_point, restore_sign};
use super::state::Scene;
use super::track::Track;
use super::view::{OVERDUE, SHOWN_FOR};
use super::word::{Word, joined};
use crate::layout::reading_order;
use crate::picture::{Affine, Point, Quad, Rect};
use crate::reading::{Character, Line};
use crate::recognize::{Allowed, Step};

/// A rival less likely than this is left out.
const MIN_PROBABILITY: f32 = 0.001;

/// The share of the doubt about a character that stands for a rival which the network has not thought of.
const UNKNOWN_SHARE: f32 = 0.02;

/// A text that fades in must hold for so many times as long as one that comes at once.
const FADE_PATIENCE: usize = 4;

/// Characters with their probabilities. `None` is no character.
type Choices = Vec<(Option<char>, f32)>;

/// The network is surer of which rival comes next than it has reason to be, so their shares are raised to this power.
const RIVAL_TEMPER: f32 = 1.0 / 3.0;

/// One row of text.
pub struct Lattice {
    /// Its likeliest reading, in the latest frame.
    pub line: Line,
    pub slots: Vec<Slot>,
}

/// One place of a row: a character, a space, or a gap in which either may have been missed.
#[derive(Clone, Debug)]
pub struct Slot {
    /// What may stand there. The first is what was read.
    pub choices: Choices,
    /// The probability that it is none of those.
    pub unknown: f32,
    /// Its box in the latest frame, and in the last frame of its hold.
    pub quad: Quad,
    pub held_quad: Quad,
    pub hold: Hold,
    /// Whether the frames since then have shown no change.
    pub is_current: bool,
}

/// The weighted mean of several observations' probabilities.
#[derive(Default)]
struct Tally(Choices);

/// A piece of a line between gutters.
struct Piece {
    line: Line,
    /// For each character, its slot between those of the gaps on either side.
    slots: Vec<Vec<Slot>>,
}

impl Slot {
    /// What was read there.
    pub fn read(&self) -> Option<char> {
        self.choices[0].0
    }
}

impl Scene {
    /// The rows in view, in reading order. Lines in doubt are among them, with no hold.
    pub fn lattices(&self) -> Vec<Lattice> {
        let is_shown = |line: &&TrackedLine| {
            !line.is_gone() && line.frames.end + 2 * (OVERDUE << usize::from(line.needs_pack)) > self.end()
        };
        let lines = self.tracks.iter().flat_map(|track| track.lines.iter().filter(is_shown).map(move |it| (track, it)));
        let pieces: Vec<Piece> = lines.flat_map(|(track, line)| self.pieces(track, line)).collect();
        let row = |row: Vec<usize>| {
            let mut slots: Vec<Vec<Slot>> = Vec::new();
            for piece in row.iter().map(|&index| &pieces[index]) {
                let gutter = |slot: &Slot| Slot { choices: vec![(Some(' '), 1.0)], unknown: 0.0, ..slot.clone() };
                slots.extend(slots.last().and_then(|last| last.last()).map(|last| vec![gutter(last)]));
                slots.extend_from_slice(&piece.slots);
            }
            let (line, slots) = Line::joined(row.iter().map(|&index| &pieces[index].line))?.in_reading_order(slots);
            Some(Lattice { line, slots: slots.concat() })
        };
        reading_order(&Vec::from_iter(pieces.iter().map(|it| it.line.quad))).into_iter().filter_map(row).collect()
    }

    /// The part of the latest frame that is read.
    pub fn bounds(&self) -> Rect {
        self.recent.last().map_or_else(Rect::default, |frame| frame.bounds().mapped(Affine::shift(self.corner())))
    }

    /// Whether a text has only just taken another's place, and the pixels did not jump. The middle of a slow fade reads
    /// surely as a third value, and for several frames.
    fn may_be_fading(&self, track: &Track, line: &TrackedLine) -> bool {
        let (start, steady) = (line.frames.start, self.steady());
        let is_abrupt = || (start.saturating_sub(steady)..start + steady).any(|it| track.jumps_at(it, line.bounds()));
        steady > 1
            && start > 0
            && start == line.changed_at
            && line.frames.len() < FADE_PATIENCE * steady
            && !is_abrupt()
    }

    fn pieces(&self, track: &Track, line: &TrackedLine) -> Vec<Piece> {
        let from_line = |pose: Affine| Affine::shift(self.corner()) * pose * line.to_canvas;
        let held_pose = track.pose_at(line.frames.end.saturating_sub(1)).unwrap_or(track.pose());
        let (to_latest, to_held) = (from_line(track.pose()), from_line(held_pose));
        let is_current = track.found_within(self.end().saturating_sub(SHOWN_FOR)..self.end()).next().is_some()
            && line.frames.end + (OVERDUE << usize::from(line.needs_pack)) > self.end()
            && !(line.frames.end..self.end()).any(|number| track.jumps_at(number, line.bounds()));
        let holds = if line.status == Status::Confirmed && !self.may_be_fading(track, line) {
            line.evidence.holds()
        } else {
            Vec::new()
        };
        let steps: Vec<(&[Step], f32)> = line.evidence.weighted().map(|(it, weight)| (it.steps(), weight)).collect();

        let slots = |characters: &[Character], index: usize| {
            let character = &characters[index];
            let middle = Point::mean(character.quad).x;
            let distance = |span: &Rect| (span.min.x - middle).max(middle - span.max.x);
            let nearest = holds.iter().min_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0)));
            let mut hold = nearest.map_or_else(Hold::default, |(_, hold)| hold.clone());
            // Observations without a vote have borne it out since, and those from before a change count for nothing.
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
        let piece = |words: &[Word]| {
            let own = joined(words, Affine::IDENTITY)?;
            let slots = (0..own.characters.len()).map(|index| slots(&own.characters, index)).collect();
            Some(Piece { slots, line: own.moved(to_latest) })
        };
        let mut words = line.words.clone();
        let shown = self.recent.within(line.frames.end.saturating_sub(1)..usize::MAX).next();
        if let Some((shown, pose)) = shown.and_then(|shown| Some((shown, track.pose_at(shown.number)?))) {
            let frame = track.finder.view(&shown.frame);
            words.iter_mut().for_each(|word| restore_point(word, &frame, pose * line.to_canvas));
            words.iter_mut().take(1).for_each(|word| restore_sign(word, &frame, pose * line.to_canvas));
        }
        words.chunk_by(|_, next| next.space.is_some()).filter_map(piece).collect()
    }
}

/// The choices and the unknown share for a character, and for the gaps beside it if anything may stand in them.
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
        // A spike may last for two steps, or come a step early.
        let spike = peak.saturating_sub(1)..(peak + 2).min(steps.len());
        before.add(&steps[..spike.start], weight / total);
        instead.add(&steps[spike.clone()], weight / total);
        instead.add_one(None, weight / total * steps[spike.clone()].iter().map(|step| step.blank).product::<f32>());
        after.add(&steps[spike.end..], weight / total);
    }

    // A space has no rival but its absence.
    let rivals = if own == ' ' { vec![(None, 1.0)] } else { instead.without(own, allowed) };
    let rivals: Choices = rivals.into_iter().map(|(rival, share)| (rival, share.powf(RIVAL_TEMPER))).collect();
    let (doubt, sum) = (1.0 - confidence, rivals.iter().map(|rival| rival.1).sum::<f32>());
    let known = if sum > 0.0 { (1.0 - UNKNOWN_SHARE) * doubt } else { 0.0 };
    let rivals = rivals.into_iter().map(|(rival, share)| (rival, known * share / sum));
    let choices = [(Some(own), confidence)].into_iter().chain(rivals.filter(|rival| rival.1 > MIN_PROBABILITY));

    let gap = |tally: Tally| {
        // Observations place characters a little differently, so a neighbour's spike may lie on this side of the edge.
        let is_new = |missed: &(Option<char>, f32)| {
            missed.1 > MIN_PROBABILITY && missed.0.is_none_or(|it| !neighbours.contains(&it))
        };
        let missed = tally.without(own, allowed).into_iter().filter(is_new);
        // The reading has been weighed against them already, and has won.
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

/// The step at which a character was seen, or else whatever was seen in its place.
fn peak(steps: &[Step], character: char) -> Option<usize> {
    let strength = |step: &Step| {
        let own = step.likely.iter().find(|likely| likely.0 == character).map_or(0.0, |likely| likely.1);
        own + 0.5 * (1.0 - step.blank)
    };
    (0..steps.len()).max_by(|&a, &b| strength(&steps[a]).total_cmp(&strength(&steps[b])))
}

impl Tally {
    /// Each character counts with its greatest probability among the steps.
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

    /// The allowed choices other than one character.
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
