//! Single characters that stand among single digits, as in a table, are digits too where their shape allows it.

use super::alphabet::{Allowed, twins};
use super::candidate::Candidate;
use super::symbol::Symbol;

/// So many single digits, with no other character than their look-alikes, make a table of digits.
const LEAST_DIGITS: usize = 3;

/// A digit that only its neighbours tell from a letter is no surer than this.
const BY_NEIGHBOURS: f32 = 0.9;

/// A strip shows one character without its neighbours, so nothing in it tells 0 from O, or 1 from l.
pub fn prefer_digits(candidates: &mut [Candidate], allowed: &Allowed) {
    let lone: Vec<&mut Candidate> = candidates.iter_mut().filter(|it| it.symbols.len() == 1).collect();
    let characters = || lone.iter().map(|candidate| candidate.symbols[0].character);
    let has_letters = characters().any(|character| character.is_alphabetic() && digit_like(character).is_none());
    if has_letters || characters().filter(char::is_ascii_digit).count() < LEAST_DIGITS {
        return;
    }
    for candidate in lone {
        let Symbol { character, confidence, column, .. } = candidate.symbols[0];
        let Some(digit) = digit_like(character).filter(|&digit| allowed.has(digit)) else { continue };
        let of_its_shape = |likely: &&(char, f32)| digit_like(likely.0) == Some(digit);
        let steps = candidate.posteriors.0.iter();
        let shape = steps.map(|step| step.likely.iter().filter(of_its_shape).map(|likely| likely.1).sum::<f32>());
        let by_shape = shape.fold(confidence, f32::max).min(BY_NEIGHBOURS);
        if character != digit || by_shape > confidence {
            (candidate.symbols[0], candidate.doubts) = (Symbol::new(digit, by_shape, column), Vec::new());
        }
    }
}

/// The character itself if it is a digit, or the digit that it looks like.
fn digit_like(character: char) -> Option<char> {
    std::iter::once(character).chain(twins(character)).find(char::is_ascii_digit)
}

#[cfg(test)]
mod tests {
    use super::super::candidate::{Basis, Kind};
    use super::*;
    use crate::layout::{CAPITAL, Centreline, Knot};
    use crate::picture::{Plane, Point};

    fn preferred(column: &str, allowed: Option<&str>) -> String {
        let line = Centreline([0.0, 20.0].map(|x| Knot { at: Point::new(x, 12.0), capital: CAPITAL }).into());
        let strip = line.strip(&Plane::filled(24, 24, 0.0));
        let cell = |character| {
            let symbols = vec![Symbol::new(character, 0.8, 10.0)];
            Candidate::new(line.clone(), strip.clone(), symbols, Kind::Unknown, Basis::Network)
        };
        let mut cells: Vec<Candidate> = column.chars().map(cell).collect();
        prefer_digits(&mut cells, &Allowed(allowed.map(String::from)));
        cells.iter().map(|cell| cell.symbols[0].character).collect()
    }

    #[test]
    fn a_look_alike_is_a_digit_only_among_digits() {
        assert_eq!(preferred("47O2l", None), "47021");
        assert_eq!(preferred("47O2K", None), "47O2K");
        assert_eq!(preferred("4O", None), "4O");
        assert_eq!(preferred("47O2", Some("247O")), "47O2");
    }
}
