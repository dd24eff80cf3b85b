//! Two networks' readings of one strip go in, and one reading comes out.
//!
//! Where they differ, each network judges both spellings, and the weighted sum of their log odds decides. So a network
//! that nearly saw the other's characters yields to one that has ruled its own out, however sure each is alone.

use std::ops::Range;

use super::posteriors::{LEAST_POSTERIOR, Posteriors};
use super::symbol::Symbol;
use crate::layout::CAPITAL;

/// Two networks place one character within this many capitals of each other.
const REACH: f32 = 0.7;

pub struct Opinion<'a> {
    pub symbols: &'a [Symbol],
    pub posteriors: &'a Posteriors,
    /// What its log odds count for.
    pub weight: f32,
    /// If not, the other opinion decides wherever the two differ in a space alone.
    pub judges_spaces: bool,
}

/// The strip's letters are `stretch` times as wide as they were printed. A tie goes to `first`.
pub fn consensus(first: &Opinion, second: &Opinion, stretch: f32) -> Vec<Symbol> {
    let (mut symbols, mut from, reach) = (Vec::new(), (0, 0), REACH * CAPITAL * stretch);
    for to in shared(first.symbols, second.symbols, reach).chain([(first.symbols.len(), second.symbols.len())]) {
        let (one, other) = (&first.symbols[from.0..to.0], &second.symbols[from.1..to.1]);
        // A character that has been voted out leaves its doubt with the next one, or else with the last.
        let mut most_confidence = 1.0;
        if !one.is_empty() || !other.is_empty() {
            let is_spacing = one.iter().chain(other).all(|symbol| symbol.character == ' ');
            let say = |opinion: &Opinion| f32::from(opinion.judges_spaces || !is_spacing);
            let (for_one, for_other) = (first.preference(from.0..to.0, other), second.preference(from.1..to.1, one));
            let lead = say(first) * for_one - say(second) * for_other;
            let (winner, chance) = (if lead >= 0.0 { one } else { other }, probability(lead.abs()));
            symbols.extend(winner.iter().map(|symbol| with_confidence(symbol, symbol.confidence.min(chance))));
            most_confidence = if winner.is_empty() && !is_spacing { chance } else { 1.0 };
        }
        if let (Some(one), Some(other)) = (first.symbols.get(to.0), second.symbols.get(to.1)) {
            let odds = first.weight * log_odds(one.confidence) + second.weight * log_odds(other.confidence);
            symbols.push(with_confidence(one, probability(odds).min(most_confidence)));
        } else if let Some(last) = symbols.last_mut() {
            *last = with_confidence(last, last.confidence.min(most_confidence));
        }
        from = (to.0 + 1, to.1 + 1);
    }
    let words = symbols.split_inclusive(|symbol| symbol.character == ' ').filter(|word| word[0].character != ' ');
    let mut symbols: Vec<Symbol> = words.flatten().copied().collect();
    symbols.pop_if(|last| last.character == ' ');
    symbols
}

/// The places, in each reading, of the characters that both have.
fn shared(first: &[Symbol], second: &[Symbol], reach: f32) -> impl Iterator<Item = (usize, usize)> {
    let mut next = 0;
    first.iter().enumerate().filter_map(move |(place, one)| {
        let is_same = |other: &Symbol| other.character == one.character && (other.column - one.column).abs() < reach;
        next += second[next..].iter().position(is_same)? + 1;
        Some((place, next - 1))
    })
}

impl Opinion<'_> {
    /// The weighted log odds of some of its own characters against others in their place.
    fn preference(&self, own: Range<usize>, instead: &[Symbol]) -> f32 {
        let likelihood = |parts: &[&[Symbol]]| {
            self.posteriors.log_likelihood(&parts.concat().iter().map(|symbol| symbol.character).collect::<Vec<_>>())
        };
        let (before, after) = (&self.symbols[..own.start], &self.symbols[own.end..]);
        let by_network = likelihood(&[self.symbols]) - likelihood(&[before, instead, after]);
        // A confidence also knows what the word list and step 2 have said.
        let by_confidence = self.symbols[own].iter().map(|symbol| log_odds(symbol.confidence)).reduce(f32::min);
        self.weight * by_confidence.map_or(by_network, |odds| odds.max(by_network))
    }
}

fn with_confidence(symbol: &Symbol, confidence: f32) -> Symbol {
    Symbol {
        confidence,
        unrestricted_confidence: if symbol.is_forced() { symbol.unrestricted_confidence } else { confidence },
        ..*symbol
    }
}

pub fn log_odds(probability: f32) -> f32 {
    (probability.max(LEAST_POSTERIOR) / (1.0 - probability).max(LEAST_POSTERIOR)).ln()
}

pub fn probability(log_odds: f32) -> f32 {
    1.0 / (1.0 + (-log_odds).exp())
}

#[cfg(test)]
mod tests {
    use super::super::posteriors::Step;
    use super::*;

    /// Each step has a character, its probability, and what has the rest. `_` is the blank.
    fn network(steps: &[(char, f32, char)]) -> (Vec<Symbol>, Posteriors) {
        let placed = || steps.iter().zip(0..).map(|(&step, place)| (step, 10.0 * place as f32));
        let step = |((first, share, second), column): ((char, f32, char), f32)| {
            let blank = f32::from(first == '_') * share + f32::from(second == '_') * (1.0 - share);
            Step::new(column, &[blank, share, 1.0 - share], |class| Some([first, second][class - 1]))
        };
        let printed = placed().filter(|((first, ..), _)| *first != '_');
        let symbols = printed.map(|((first, share, _), column)| Symbol::new(first, share, column)).collect();
        (symbols, Posteriors(placed().map(step).collect()))
    }

    fn agreed(first: &[(char, f32, char)], second: &[(char, f32, char)]) -> (String, Vec<f32>) {
        let networks = [network(first), network(second)];
        let [first, second] = networks.each_ref().map(|(symbols, posteriors)| Opinion {
            symbols,
            posteriors,
            weight: 1.0,
            judges_spaces: true,
        });
        consensus(&first, &second, 1.0).iter().map(|symbol| (symbol.character, symbol.confidence)).unzip()
    }

    #[test]
    fn each_difference_is_settled_by_itself() {
        let first = [('N', 0.99, 'H'), ('E', 0.9, '_'), ('R', 0.6, 'A'), ('T', 0.9, '_'), ('_', 0.99, '1')];
        let second = [('H', 0.7, 'N'), ('E', 0.9, '_'), ('A', 0.99, 'R'), ('T', 0.9, '_'), ('1', 0.8, '_')];
        let (text, confidences) = agreed(&first, &second);
        assert_eq!(text, "NEAT");
        assert!(confidences[0] < 0.99 && confidences[1] > 0.98, "{confidences:?}");
    }

    #[test]
    fn the_surer_network_yields_if_the_other_has_ruled_its_reading_out() {
        assert_eq!(agreed(&[('C', 0.95, 'G')], &[('G', 0.6, '6')]).0, "G");
    }

    #[test]
    fn no_space_is_left_where_a_word_has_gone() {
        let first = [('I', 0.6, '_'), (' ', 0.99, '_'), ('A', 0.9, '_')];
        assert_eq!(agreed(&first, &[('_', 1.0, 'I'), ('_', 0.5, ' '), ('A', 0.9, '_')]).0, "A");
    }

    #[test]
    fn a_character_that_is_narrowly_voted_out_leaves_doubt_behind() {
        let around = |middle| [('a', 0.999, '_'), middle, ('b', 0.999, '_')];
        let (text, confidences) = agreed(&around(('.', 0.6, '_')), &around(('_', 0.8, '.')));
        assert!(text == "ab" && confidences[1] < 0.8, "{text} {confidences:?}");
    }

    #[test]
    fn a_network_that_does_not_judge_spaces_adds_none() {
        let [(symbols, posteriors), theirs] =
            [('_', 0.7, ' '), (' ', 0.99, '_')].map(|middle| network(&[('a', 0.9, '_'), middle, ('b', 0.9, '_')]));
        let first = Opinion { symbols: &symbols, posteriors: &posteriors, weight: 1.0, judges_spaces: true };
        let second = |judges_spaces| Opinion { symbols: &theirs.0, posteriors: &theirs.1, weight: 1.0, judges_spaces };
        assert_eq!([true, false].map(|judges| consensus(&first, &second(judges), 1.0).len()), [3, 2]);
    }
}
