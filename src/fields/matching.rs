//! Finds a pattern in a row: a beam search over the row's lattice, constrained by the pattern's DFA.
//!
//! A **path** is the unconstrained reading with some **edits**, and its cost is how much less likely it is, in
//! nats. Among overlapping matches the cheapest wins, if it is nearly as likely as the unconstrained reading. Its
//! confidence is its share of the probability of all those matches, so an alternative that the pattern rules out does
//! not lower it.

use std::ops::Range;

use super::pattern::{Pattern, State, Walker};
use crate::recognize::twins;
use crate::scene::Slot;
use crate::sort::SortByFloat;

/// The cost, in nats, that any match may have.
const BASE_ALLOWANCE: f32 = 1.5;
/// The further cost allowed for each character that needed no edit.
const ALLOWANCE_PER_CHARACTER: f32 = 0.5;
/// The cap on those two together, so that the pattern never overrules clear print.
const MAX_ALLOWANCE: f32 = 5.0;

/// The further cost allowed for each character replaced by its twin (a look-alike). It is too little to turn a lone I
/// or O into a number.
const ALLOWANCE_PER_TWIN: f32 = 0.7;

/// Paths that cost more than this are pruned.
const MAX_COST: f32 = 8.0;

/// The least odds of a character's twin, such as O for 0, however confident the network is.
const TWIN_ODDS: f32 = 0.1;

/// The factor on the odds of a letter that competes with a digit. In codes the network is biased towards digits, as
/// with S and 5.
const LETTER_ODDS: f32 = 2.0;

/// The factor on the odds of an error when the pattern has had to correct the network somewhere.
const STEERED_RISK: f32 = 3.0;

/// The beam's width, for each starting slot.
const BEAM: usize = 24;
/// The most paths that count towards a winner's confidence.
const MAX_RIVALS: usize = 48;

/// Punctuation that may stand between a match and the space before it. It has no sign or point, which would change a
/// number.
const OPENING: &str = "([{<\"'«*#$€£¥№";
/// Punctuation that may stand between a match and the space after it.
const CLOSING: &str = ")]}>\"'».,;:!?*%°€";

#[derive(Debug)]
pub struct Match {
    pub value: String,
    pub confidence: f32,
    /// The slots of the value.
    pub value_slots: Range<usize>,
    /// The slots of the whole match.
    pub slots: Range<usize>,
}

/// A slot's index, and the character that replaces the one read there.
type Edit = (usize, Option<char>);

#[derive(Clone)]
struct MatchPath {
    slots: Range<usize>,
    /// In order of their slots. A space inserted just outside `slots` is also an edit.
    edits: Vec<Edit>,
    cost: f32,
    /// The odds that one of its characters is not among its slot's candidates.
    unknown: f32,
}

struct BeamSearch<'a> {
    slots: &'a [Slot],
    /// For each slot, whether it is a space that may be only a gap within a number.
    joints: Vec<bool>,
}

/// The matches in a row, from left to right. If the row `is_display`, it is taken to show one number, whose sign or
/// point may stand apart from its digits.
pub fn matches(pattern: &Pattern, slots: &[Slot], is_display: bool) -> Vec<Match> {
    let joints = (0..slots.len()).map(|index| is_display && is_joint(slots, index)).collect();
    let (search, mut walker) = (BeamSearch { slots, joints }, pattern.walker());
    let mut paths: Vec<MatchPath> = (0..slots.len()).flat_map(|start| search.paths_from(start, &mut walker)).collect();
    drop(walker);
    // Of equally likely matches the leftmost wins, and then the longest.
    let place = |path: &MatchPath| (path.slots.start, usize::MAX - path.slots.end);
    paths.sort_by(|a, b| a.cost.total_cmp(&b.cost).then(place(a).cmp(&place(b))));
    if pattern.has_check_digit() {
        // Some unlikely reading always has a valid check digit. So the check may only confirm or reject the most likely
        // reading of each stretch, never pick another.
        let mut refuted: Vec<Range<usize>> = Vec::new();
        let mut confirmed: Vec<Range<usize>> = Vec::new();
        paths.retain(|path| {
            let (is_valid, printed) = (pattern.is_valid(&search.text(path)), search.printed(path));
            if !refuted.contains(&printed) && !confirmed.contains(&printed) {
                if is_valid { &mut confirmed } else { &mut refuted }.push(printed.clone());
            }
            is_valid && confirmed.contains(&printed)
        });
    }
    let mut matches = Vec::new();
    while let Some(winner) = paths.first().map(|path| path.slots.clone()) {
        let overlaps = |path: &mut MatchPath| path.slots.start < winner.end && winner.start < path.slots.end;
        matches.extend(search.decide(pattern, &paths.extract_if(.., overlaps).collect::<Vec<_>>()));
    }
    matches.sort_by_cached_key(|found| found.slots.start);
    matches
}

/// Whether a slot is a space after a leading sign, or beside a point or a colon that has digits on both sides.
fn is_joint(slots: &[Slot], index: usize) -> bool {
    if slots[index].read() != Some(' ') {
        return false;
    }
    let printed = |slot: &Slot| slot.read().filter(|&character| character != ' ');
    let before: Vec<char> = slots[..index].iter().rev().filter_map(printed).take(2).collect();
    let after: Vec<char> = slots[index..].iter().filter_map(printed).take(2).collect();
    matches!(
        (&before[..], &after[..]),
        (['-' | '+'], ['0'..='9' | '.', ..])
            | (['.' | ':', '0'..='9'], ['0'..='9', ..])
            | (['0'..='9', ..], ['.' | ':', '0'..='9'])
    )
}

impl BeamSearch<'_> {
    /// All the likely matches that begin with a slot.
    fn paths_from(&self, start: usize, walker: &mut Walker) -> Vec<MatchPath> {
        let empty = MatchPath { slots: start..start, edits: Vec::new(), cost: 0.0, unknown: 0.0 };
        let first = self.at_edge(empty, self.edge_before(start));
        let (mut beam, mut found) = (Vec::from_iter(first.and_then(|path| Some((path, walker.start()?)))), Vec::new());
        for index in start..self.slots.len() {
            beam = beam.iter().flat_map(|(path, state)| self.extensions(path, *state, walker)).collect();
            beam.sort_ascending(|it| it.0.cost);
            beam.truncate(BEAM);
            if beam.is_empty() {
                break;
            }
            let is_complete = |(path, state): &&(MatchPath, State)| {
                self.choice(path, index).is_some_and(|last| last != ' ') && walker.accepts(*state)
            };
            for (path, _) in beam.iter().filter(is_complete) {
                found.extend(self.at_edge(path.clone(), self.edge_after(index + 1)));
            }
        }
        found
    }

    /// The ways to extend a path by the next slot.
    fn extensions(&self, path: &MatchPath, state: State, walker: &mut Walker) -> Vec<(MatchPath, State)> {
        let index = path.slots.end;
        let (slot, mut extensions) = (&self.slots[index], Vec::new());
        let (read, likeliest) = (slot.read(), slot.choices[0].1.max(f32::MIN_POSITIVE));
        let mut extend = |choice: Option<char>, probability: f32, next: State| {
            let cost = path.cost + (likeliest / probability).ln().max(0.0);
            if cost < MAX_COST && (index > path.slots.start || choice.is_some_and(|first| first != ' ')) {
                let edits = path.edits.iter().copied().chain((choice != read).then_some((index, choice))).collect();
                let unknown = path.unknown + slot.unknown / probability;
                extensions.push((MatchPath { slots: path.slots.start..index + 1, edits, cost, unknown }, next));
            }
        };
        let joint = [(read, likeliest), (None, likeliest)];
        for &(choice, probability) in if self.joints[index] { &joint } else { &slot.choices[..] } {
            match choice.map(|character| (character, walker.step(state, character))) {
                None => extend(None, probability, state),
                Some((_, Some(next))) => extend(choice, probability, next),
                Some((misfit, None)) if choice == read => {
                    for twin in twins(misfit) {
                        let listed = slot.choices.iter().find(|it| it.0 == Some(twin)).map_or(0.0, |it| it.1);
                        if let Some(next) = walker.step(state, twin).filter(|_| listed < TWIN_ODDS * probability) {
                            extend(Some(twin), TWIN_ODDS * probability, next);
                        }
                    }
                }
                Some(_) => {}
            }
        }
        extensions
    }

    /// Tests for a word boundary before a slot: `None` if there is none, `Some(None)` if one was read, and
    /// `Some(Some(slot))` if a space may have been missed at that slot.
    fn edge_before(&self, start: usize) -> Option<Option<usize>> {
        let mut before = (0..start).rev().filter_map(|index| Some((index, self.slots[index].read()?)));
        let is_edge = match before.find(|&(_, mark)| !OPENING.contains(mark)) {
            None => true,
            Some((index, ' ')) => !self.joints[index],
            // A label may touch its value, as in "Lot:4721".
            Some((_, ':' | '=')) => before.next().is_some_and(|(_, label)| label.is_alphabetic()),
            Some(_) => false,
        };
        if is_edge { Some(None) } else { self.missed_space((0..start).rev()).map(Some) }
    }

    fn edge_after(&self, end: usize) -> Option<Option<usize>> {
        let mut after = (end..self.slots.len()).filter_map(|index| Some((index, self.slots[index].read()?)));
        let next = after.find(|&(_, mark)| !CLOSING.contains(mark));
        let is_edge = next.is_none_or(|(index, next)| next == ' ' && !self.joints[index]);
        if is_edge { Some(None) } else { self.missed_space(end..self.slots.len()).map(Some) }
    }

    /// The first of these gaps, up to the next character, that has a space among its candidates.
    fn missed_space(&self, indices: impl Iterator<Item = usize>) -> Option<usize> {
        let mut gaps = indices.take_while(|&index| self.slots[index].read().is_none());
        gaps.find(|&index| self.slots[index].choices.iter().any(|choice| choice.0 == Some(' ')))
    }

    /// Charges a path for a word boundary. `None` if there is no boundary, or the cost is too high.
    fn at_edge(&self, mut path: MatchPath, edge: Option<Option<usize>>) -> Option<MatchPath> {
        if let Some(index) = edge? {
            let choices = &self.slots[index].choices;
            path.cost += (choices[0].1 / choices.iter().find(|choice| choice.0 == Some(' '))?.1).ln().max(0.0);
            path.edits.push((index, Some(' ')));
        }
        (path.cost < MAX_COST).then_some(path)
    }

    fn choice(&self, path: &MatchPath, index: usize) -> Option<char> {
        path.edits.iter().find(|edit| edit.0 == index).map_or(self.slots[index].read(), |edit| edit.1)
    }

    fn characters(&self, path: &MatchPath) -> impl Iterator<Item = (usize, char)> {
        path.slots.clone().filter_map(|index| Some((index, self.choice(path, index)?)))
    }

    fn text(&self, path: &MatchPath) -> String {
        self.characters(path).map(|(_, character)| character).collect()
    }

    /// A path's slots without the gaps at its ends.
    fn printed(&self, path: &MatchPath) -> Range<usize> {
        let mut printed = path.slots.clone().filter(|&index| self.slots[index].read().is_some());
        printed.next().map_or(path.slots.clone(), |first| first..printed.next_back().unwrap_or(first) + 1)
    }

    /// A path's value and the value's slots, unless it is blank.
    fn value(&self, pattern: &Pattern, path: &MatchPath) -> Option<(String, Range<usize>)> {
        let text = self.text(path);
        let bytes = pattern.value_in(&text);
        let placed = text.char_indices().zip(self.characters(path));
        let within = placed.filter(|((at, character), _)| bytes.contains(at) && *character != ' ');
        let slots: Vec<usize> = within.map(|(_, (index, _))| index).collect();
        Some((text[bytes].trim().into(), *slots.first()?..slots.last()? + 1))
    }

    /// Makes a match from overlapping paths, which are sorted by cost. `None` if even the first costs too much.
    fn decide(&self, pattern: &Pattern, paths: &[MatchPath]) -> Option<Match> {
        let winner = &paths[0];
        let is_as_read = |&(index, character): &(usize, char)| self.slots[index].read() == Some(character);
        let agreed = self.characters(winner).filter(is_as_read).count();
        let is_twin = |&&(index, choice): &&Edit| {
            self.slots[index].read().into_iter().flat_map(twins).any(|it| Some(it) == choice)
        };
        let allowance = (BASE_ALLOWANCE + ALLOWANCE_PER_CHARACTER * agreed as f32).min(MAX_ALLOWANCE)
            + ALLOWANCE_PER_TWIN * winner.edits.iter().filter(is_twin).count() as f32;
        (winner.cost <= allowance).then_some(())?;
        let (value, value_slots) = self.value(pattern, winner)?;

        let is_for_digit = |&&(index, choice): &&Edit| {
            choice.is_some_and(char::is_alphabetic)
                && self.choice(winner, index).is_some_and(|own| own.is_ascii_digit())
        };
        // Paths with the same edits are one reading that the pattern matches in several ways, so they count once.
        let (mut weighed, mut agreeing, mut all) = (Vec::<&[Edit]>::new(), 0.0, winner.unknown);
        for path in paths {
            if weighed.len() < MAX_RIVALS && !weighed.contains(&&path.edits[..]) {
                weighed.push(&path.edits);
                let odds = (winner.cost - path.cost).exp()
                    * LETTER_ODDS.powi(path.edits.iter().filter(is_for_digit).count() as i32);
                all += odds;
                agreeing += if self.value(pattern, path).is_some_and(|own| own.0 == value) { odds } else { 0.0 };
            }
        }
        let is_steered = winner.edits.iter().any(|&(index, _)| !self.joints[index]);
        let against = (all - agreeing) * if is_steered { STEERED_RISK } else { 1.0 };
        Some(Match { value, confidence: agreeing / (agreeing + against), value_slots, slots: winner.slots.clone() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sure characters, except that each `?` takes the next of `doubts`: what was read, its probability, and its
    /// rival. `_` is nothing.
    fn row(text: &str, doubts: &[(char, f32, char)]) -> Vec<Slot> {
        let mut doubts = doubts.iter();
        let choice = |character: char| (character != '_').then_some(character);
        let slot = |character: char| Slot {
            choices: match (character == '?').then(|| doubts.next()).flatten() {
                Some(&(read, share, rival)) => vec![(choice(read), share), (choice(rival), 1.0 - share)],
                None => vec![(Some(character), 1.0)],
            },
            unknown: 0.0,
            quad: Default::default(),
            held_quad: Default::default(),
            hold: Default::default(),
            is_current: true,
        };
        text.chars().map(slot).collect()
    }

    fn found(pattern: &str, row: &[Slot], is_display: bool) -> Vec<(String, f32)> {
        let found = matches(&Pattern::new(pattern).unwrap(), row, is_display);
        found.into_iter().map(|it| (it.value, (100.0 * it.confidence).round() / 100.0)).collect()
    }

    fn values(pattern: &str, text: &str) -> Vec<String> {
        found(pattern, &row(text, &[]), false).into_iter().map(|it| it.0).collect()
    }

    #[test]
    fn the_pattern_settles_a_doubt_only_if_one_choice_fits() {
        let doubtful = row("AB12?4", &[('S', 0.7, '5')]);
        assert_eq!(found(r"[A-Z]{2}\d{4}", &doubtful, false), [("AB1254".into(), 1.0)]);
        assert_eq!(found(r"\w{6}", &doubtful, false), [("AB12S4".into(), 0.7)]);
    }

    #[test]
    fn clear_print_is_never_forced_to_match() {
        assert!(found(r"[A-Z]{2}\d{4}", &row("AB12?4", &[('S', 0.998, '5')]), false).is_empty());
        assert!(values("number", "I O lo Oil 12X4").is_empty());
        assert!(found("number", &row("?", &[('S', 0.9, '5')]), false).is_empty());
    }

    #[test]
    fn twins_are_told_apart_by_the_pattern() {
        assert_eq!(values(r"[A-Z]{2}\d{4}", "K012O4 КЕ1234"), ["KO1204", "KE1234"]);
        assert_eq!(values(r"[А-Я]\d{3}", "A123"), ["А123"]);
    }

    #[test]
    fn a_match_runs_from_edge_to_edge_and_never_loses_a_sign_or_a_point() {
        assert_eq!(values(r"\d+", "12.5 -7 (40), A8 Lot:4721 12:30 .5 $9"), ["40", "4721", "9"]);
        assert_eq!(values(r"[A-Z]+(?: [A-Z]+)*", "NORTHERN SUPPLY of OSLO"), ["NORTHERN SUPPLY", "OSLO"]);
        assert_eq!(found(r"\d\d", &row("Lot?12", &[('_', 0.6, ' ')]), false), [("12".into(), 1.0)]);
    }

    #[test]
    fn a_doubtful_space_or_point_makes_a_number_doubtful() {
        assert!(found("number", &row("1?0.32", &[(' ', 0.6, '_')]), false).iter().any(|it| it.1 < 0.7));
        assert_eq!(found("number", &row("10?32", &[('_', 0.6, '.')]), false), [("1032".into(), 0.6)]);
    }

    #[test]
    fn a_displays_sign_and_point_may_stand_apart() {
        assert_eq!(found("number", &row("- 10. 32", &[]), true), [("-10.32".into(), 1.0)]);
        assert!(found(r"\d+\.\d+", &row("- 10.32", &[]), true).is_empty());
    }

    #[test]
    fn a_check_digit_confirms_but_does_not_repair() {
        assert_eq!(found("container", &row("CSQU3054?83", &[('3', 0.6, '7')]), false), [("CSQU3054383".into(), 1.0)]);
        assert!(found("container", &row("CSQU3054?83", &[('7', 0.6, '3')]), false).is_empty());
        assert_eq!(values("iban", "GB82 WEST 1234 5698 7654 32 OK"), ["GB82 WEST 1234 5698 7654 32"]);
    }
}
