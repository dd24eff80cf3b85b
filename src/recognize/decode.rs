//! From the line network's scores at each step to characters: a CTC beam search, word by word.

use std::ops::Range;

use super::words::{is_code, plausibility};
use super::{Allowed, Symbol};
use crate::picture::Plane;

const BLANK: usize = 0;
const SPACE: usize = 1;

/// Readings of one word that are kept.
const BEAM: usize = 48;

/// A class less likely than this at a step is not tried there.
const LEAST_PROBABILITY: f32 = 0.002;

/// A space this likely divides the line into stretches that are searched apart.
const SURE_SPACE: f32 = 0.9;

/// One reading so far, with the probability of the paths to it that end in a blank and in its last class.
#[derive(Clone, Default)]
struct Prefix {
    classes: Vec<u8>,
    /// The step at which each class was likeliest to begin.
    steps: Vec<u32>,
    closed: f32,
    open: f32,
}

/// `probabilities` has a row for each step of two columns, and a column for each of `alphabet`.
pub fn decode(probabilities: &Plane, alphabet: &[char], allowed: &Allowed) -> Vec<Symbol> {
    let sure_spaces = (0..probabilities.height()).filter(|&step| probabilities[(SPACE, step)] > SURE_SPACE);
    let (mut symbols, mut start) = (Vec::<Symbol>::new(), 0);
    for end in sure_spaces.chain([probabilities.height()]) {
        let space =
            (end < probabilities.height()).then(|| Symbol::new(' ', probabilities[(SPACE, end)], column(end as u32)));
        for symbol in stretch(probabilities, start..end, alphabet, allowed).into_iter().chain(space) {
            match symbols.last_mut() {
                None if symbol.character == ' ' => {}
                Some(last) if symbol.character == ' ' && last.character == ' ' => {
                    *last = Symbol::new(' ', last.confidence.max(symbol.confidence), last.column)
                }
                _ => symbols.push(symbol),
            }
        }
        start = end + 1;
    }
    symbols.pop_if(|last| last.character == ' ');
    symbols
}

fn column(step: u32) -> f32 {
    2.0 * step as f32 + 1.0
}

fn stretch(probabilities: &Plane, steps: Range<usize>, alphabet: &[char], allowed: &Allowed) -> Vec<Symbol> {
    let mut readings = vec![Prefix { closed: 1.0, ..Prefix::default() }];
    // The logarithm of the probability that the true reading is still in the beam.
    let mut kept = 0.0;
    for step in steps {
        readings = advance(readings, probabilities.row(step), step as u32);
        let total = readings.iter().map(Prefix::total).sum::<f32>().max(f32::MIN_POSITIVE);
        readings
            .iter_mut()
            .for_each(|reading| (reading.closed, reading.open) = (reading.closed / total, reading.open / total));
        kept += total.ln();
    }
    let text = |reading: &Prefix| reading.classes.iter().map(|&class| alphabet[usize::from(class)]).collect::<String>();
    let is_code = allowed.0.is_some() || is_code(&text(&readings[0]));
    let prior = |reading: &Prefix| if readings.len() > 1 { plausibility(&text(reading), is_code) } else { 0.0 };
    let scores: Vec<f32> = readings.iter().map(|reading| reading.total().ln() + prior(reading)).collect();
    let best = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0);
    let weights: Vec<f32> = scores.iter().map(|score| (score - scores[best]).exp()).collect();

    let kept_share = (kept / readings[best].classes.len().max(1) as f32).exp().min(1.0);

    let symbol = |(&class, &step): (&u8, &u32)| {
        let near = |reading: &Prefix| {
            reading
                .classes
                .iter()
                .zip(&reading.steps)
                .filter(|&(&other, &at)| other == class && at.abs_diff(step) <= 2)
                .count()
        };
        let agreeing = readings.iter().zip(&weights).filter(|(reading, _)| near(reading) >= near(&readings[best]));
        let confidence = kept_share * agreeing.map(|(_, weight)| weight).sum::<f32>() / weights.iter().sum::<f32>();
        let here = probabilities.row(step as usize);
        let rival = (SPACE + 1..here.len())
            .filter(|&other| other != usize::from(class))
            .max_by(|&a, &b| here[a].total_cmp(&here[b]));
        let symbol = Symbol {
            rival: rival.map(|rival| alphabet[rival]),
            ..Symbol::new(alphabet[usize::from(class)], confidence, column(step))
        };
        restricted(symbol, here, alphabet, allowed)
    };
    readings[best].classes.iter().zip(&readings[best].steps).map(symbol).collect()
}

/// The search has fixed how many characters there are and where; `allowed` only chooses each.
fn restricted(symbol: Symbol, probabilities: &[f32], alphabet: &[char], allowed: &Allowed) -> Symbol {
    if symbol.character == ' ' || allowed.has(symbol.character) {
        return symbol;
    }
    let eligible = (SPACE + 1..alphabet.len()).filter(|&class| allowed.has(alphabet[class]));
    match eligible.max_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b])) {
        Some(class) => Symbol { character: alphabet[class], confidence: probabilities[class].sqrt(), ..symbol },
        None => Symbol {
            character: allowed.0.iter().flat_map(|set| set.chars()).next().unwrap_or('?'),
            confidence: 0.0,
            ..symbol
        },
    }
}

/// The likeliest readings one step on.
fn advance(mut readings: Vec<Prefix>, probabilities: &[f32], step: u32) -> Vec<Prefix> {
    let mut longer = Vec::new();
    for class in (SPACE..probabilities.len()).filter(|&class| probabilities[class] > LEAST_PROBABILITY) {
        for (index, reading) in readings.iter().enumerate() {
            // The same class again is a new character only after a blank.
            let from = if reading.classes.last() == Some(&(class as u8)) { reading.closed } else { reading.total() };
            longer
                .extend(Some((from * probabilities[class], index, class as u8)).filter(|extension| extension.0 > 1e-5));
        }
    }
    longer.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    longer.truncate(BEAM);
    for reading in &mut readings {
        let held = reading.classes.last().map_or(0.0, |&class| probabilities[usize::from(class)]);
        (reading.closed, reading.open) = (reading.total() * probabilities[BLANK], reading.open * held);
    }
    for (probability, index, class) in longer {
        let classes = [&readings[index].classes[..], &[class]].concat();
        let steps = [&readings[index].steps[..], &[step]].concat();
        match readings.iter_mut().find(|reading| reading.classes == classes) {
            Some(same) => {
                same.steps = if probability > same.total() { steps } else { std::mem::take(&mut same.steps) };
                same.open += probability;
            }
            None => readings.push(Prefix { classes, steps, closed: 0.0, open: probability }),
        }
    }
    readings.sort_unstable_by(|a, b| b.total().total_cmp(&a.total()));
    let least = 1e-4 * readings[0].total();
    readings.truncate(1 + readings[1..].iter().take(BEAM - 1).take_while(|reading| reading.total() > least).count());
    readings
}

impl Prefix {
    fn total(&self) -> f32 {
        self.closed + self.open
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALPHABET: [char; 8] = ['_', ' ', 't', 'h', 'b', 'e', 'O', '0'];

    /// Each step is a character and its probability; the rest goes to the second character.
    fn read(steps: &[(char, f32, char)], only: Option<&str>) -> Vec<Symbol> {
        let probabilities = Plane::from_fn(ALPHABET.len(), steps.len(), |class, step| {
            let (first, probability, second) = steps[step];
            f32::from(ALPHABET[class] == first) * probability
                + f32::from(ALPHABET[class] == second) * (1.0 - probability)
        });
        decode(&probabilities, &ALPHABET, &Allowed(only.map(String::from)))
    }

    fn text(symbols: &[Symbol]) -> String {
        symbols.iter().map(|symbol| symbol.character).collect()
    }

    #[test]
    fn a_repeat_is_one_character_unless_a_blank_divides_it() {
        assert_eq!(text(&read(&" ee_e  t ".chars().map(|c| (c, 1.0, '_')).collect::<Vec<_>>(), None)), "ee t");
    }

    #[test]
    fn a_word_wins_a_tie_but_not_against_clear_print() {
        let with_b = |probability| read(&[('t', 1.0, '_'), ('b', probability, 'h'), ('e', 1.0, '_')], None);
        assert_eq!((text(&with_b(0.6)), text(&with_b(0.995))), ("the".into(), "tbe".into()));
        assert!(with_b(0.9)[1].confidence < 0.95 && with_b(0.9)[0].confidence > 0.99);
    }

    #[test]
    fn an_allowed_set_keeps_every_character_and_space() {
        assert_eq!(text(&read(&[('O', 0.99, '0'), (' ', 1.0, '_'), ('t', 1.0, '_')], Some("0"))), "0 0");
    }
}
