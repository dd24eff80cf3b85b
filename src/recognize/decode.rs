//! From the line network's scores at each step to characters: each word is searched by itself, and weighed by its spelling.

use std::ops::Range;

use super::alphabet::{Allowed, Script};
use super::beam::{Path, SPACE, search};
use super::candidate::{Doubt, Rival};
use super::symbol::Symbol;
use super::words::{is_code, plausibility};
use crate::picture::Plane;
use crate::sort::SortByFloat;

/// A reading is a rival if it has at least these odds against the likeliest.
const LEAST_ODDS: f32 = 0.0005;

/// A space this likely divides the line into stretches that are searched apart.
const SURE_SPACE: f32 = 0.9;

/// `probabilities` has a row for each step of two columns, and a column for each of `alphabet`.
pub fn decode(probabilities: &Plane, alphabet: &[char], allowed: &Allowed) -> (Vec<Symbol>, Vec<Doubt>) {
    let sure_spaces = (0..probabilities.height()).filter(|&step| probabilities[(SPACE, step)] > SURE_SPACE);
    let (mut symbols, mut doubts, mut start) = (Vec::<Symbol>::new(), Vec::new(), 0);
    for end in sure_spaces.chain([probabilities.height()]) {
        let space =
            (end < probabilities.height()).then(|| Symbol::new(' ', probabilities[(SPACE, end)], column(end as u32)));
        let (word, rivals) = stretch(probabilities, start..end, alphabet, allowed);
        let columns = column(start as u32) - 1.0..column(end as u32) - 1.0;
        doubts.extend((rivals.len() > 1).then_some(Doubt { columns, rivals, seen: None }));
        for symbol in word.into_iter().chain(space) {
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
    if allowed.0.is_none() && symbols.iter().any(|symbol| !symbol.character.is_ascii()) {
        choose_scripts(&mut symbols);
    }
    (symbols, doubts)
}

/// Turns shapes into letters, of one script in each word. A word that could be of several goes by its line.
fn choose_scripts(symbols: &mut [Symbol]) {
    let strangers =
        |script: Script, symbols: &[Symbol]| script.strangers(symbols.iter().map(|symbol| symbol.character));
    let in_line = Script::ALL.map(|script| strangers(script, symbols));
    for word in symbols.split_mut(|symbol| !symbol.character.is_alphanumeric()) {
        // Codes are Latin in any language.
        let is_code = word.iter().any(|symbol| symbol.character.is_ascii_digit());
        let rank = |&script: &Script| (strangers(script, word), if is_code { 0 } else { in_line[script as usize] });
        let script = Script::ALL.into_iter().min_by_key(rank).unwrap_or(Script::Latin);
        for symbol in word {
            let letter = |shape: Option<char>| script.letter(shape?);
            *symbol = match (letter(Some(symbol.character)), letter(symbol.rival)) {
                (Some(character), rival) => Symbol { character, rival, ..*symbol },
                (None, rival) => Symbol::new(rival.unwrap_or('?'), (1.0 - symbol.confidence).min(0.5), symbol.column),
            };
        }
    }
}

/// The column of the strip in the middle of a step.
pub fn column(step: u32) -> f32 {
    2.0 * step as f32 + 1.0
}

/// The likeliest characters between two sure spaces, and all the likely readings of them.
fn stretch(
    probabilities: &Plane,
    steps: Range<usize>,
    alphabet: &[char],
    allowed: &Allowed,
) -> (Vec<Symbol>, Vec<Rival>) {
    let (readings, kept) = search(probabilities, steps, alphabet);
    let text = |reading: &Path| reading.classes.iter().map(|&class| alphabet[usize::from(class)]).collect::<String>();
    let is_code = allowed.0.is_some() || is_code(&text(&readings[0]));
    let prior = |reading: &Path| if readings.len() > 1 { plausibility(&text(reading), is_code) } else { 0.0 };
    let scores: Vec<f32> = readings.iter().map(|reading| reading.probability.ln() + prior(reading)).collect();
    let best = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0);
    let weights: Vec<f32> = scores.iter().map(|score| (score - scores[best]).exp()).collect();

    let kept_share = (kept / readings[best].classes.len().max(1) as f32).exp().min(1.0);

    let symbol = |(&class, &step): (&u16, &u32)| {
        let near = |reading: &Path| {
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
        let rival = likeliest_other(here, usize::from(class));
        let symbol = Symbol {
            rival: rival.map(|rival| alphabet[rival]),
            ..Symbol::new(alphabet[usize::from(class)], confidence, column(step))
        };
        restricted(symbol, here, alphabet, allowed)
    };
    let rival = |(reading, weight): (&Path, &f32)| {
        let placed = |(&class, &step): (&u16, &u32)| (alphabet[usize::from(class)], column(step));
        let characters = reading.classes.iter().zip(&reading.steps).map(placed).collect();
        Rival { characters, prior: weight / weights.iter().sum::<f32>(), redrawn: None }
    };
    let mut rivals: Vec<Rival> =
        readings.iter().zip(&weights).filter(|&(_, &weight)| weight > LEAST_ODDS).map(rival).collect();
    rivals.sort_descending(|rival| rival.prior);
    (readings[best].classes.iter().zip(&readings[best].steps).map(symbol).collect(), rivals)
}

/// The likeliest printed character's class, other than `class`.
fn likeliest_other(probabilities: &[f32], class: usize) -> Option<usize> {
    // Probabilities are ordered like their bits, whose maximum is found in vectors.
    let (before, after) = (&probabilities[SPACE + 1..class.max(SPACE + 1)], &probabilities[class + 1..]);
    let most = |part: &[f32]| part.iter().map(|probability| probability.to_bits()).fold(0, u32::max);
    let most = most(before).max(most(after));
    (SPACE + 1..probabilities.len()).find(|&other| probabilities[other].to_bits() == most && other != class)
}

/// The search has fixed how many characters there are and where; `allowed` only chooses each.
fn restricted(symbol: Symbol, probabilities: &[f32], alphabet: &[char], allowed: &Allowed) -> Symbol {
    if let Some(character) = allowed.with_shape(symbol.character).or((symbol.character == ' ').then_some(' ')) {
        return Symbol { character, ..symbol };
    }
    let eligible = (SPACE + 1..alphabet.len()).filter_map(|class| Some((allowed.with_shape(alphabet[class])?, class)));
    match eligible.max_by(|a, b| probabilities[a.1].total_cmp(&probabilities[b.1])) {
        Some((character, class)) => Symbol { character, confidence: probabilities[class].sqrt(), ..symbol },
        None => Symbol {
            character: allowed.0.iter().flat_map(|set| set.chars()).next().unwrap_or('?'),
            confidence: 0.0,
            ..symbol
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALPHABET: [char; 10] = ['_', ' ', 't', 'h', 'b', 'e', 'O', '0', 'i', 'í'];

    /// Each step is a character and its probability; the rest goes to the second character.
    fn read(steps: &[(char, f32, char)], only: Option<&str>) -> Vec<Symbol> {
        let probabilities = Plane::from_fn(ALPHABET.len(), steps.len(), |class, step| {
            let (first, probability, second) = steps[step];
            f32::from(ALPHABET[class] == first) * probability
                + f32::from(ALPHABET[class] == second) * (1.0 - probability)
        });
        decode(&probabilities, &ALPHABET, &Allowed(only.map(String::from))).0
    }

    fn text(symbols: &[Symbol]) -> String {
        symbols.iter().map(|symbol| symbol.character).collect()
    }

    #[test]
    fn a_repeat_is_one_character_unless_a_blank_divides_it() {
        assert_eq!(text(&read(&" ee_e  t ".chars().map(|c| (c, 1.0, '_')).collect::<Vec<_>>(), None)), "ee t");
    }

    #[test]
    fn a_letter_that_is_seen_with_its_accent_and_without_is_one() {
        assert_eq!(text(&read(&[('í', 0.999, 'i'), ('i', 0.7, 'í'), ('b', 1.0, '_')], None)), "íb");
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
