//! Two readings that cover different spans of a line are rivals only for the words that they share.

use std::ops::Range;

use crate::picture::Point;
use crate::reading::{Character, Line};

/// The score by which a second opinion on some words must beat them.
const LEAD: f32 = 0.5;

/// A word of a line that has lost must have this confidence to be kept, and those that are kept this score: more than
/// any lone mark has.
const SURE_REST: (f32, f32) = (0.9, 1.5);

/// `line` with the words that `part` touches replaced by it, if that is better. Both are on one canvas.
pub fn amended(line: &Line, part: &Line) -> Option<Line> {
    let along = (line.quad[1] - line.quad[0]).unit();
    let span = part.quad[0].dot(along)..part.quad[1].dot(along);
    let words: Vec<Line> = line.split_at_spaces().collect();
    let is_within = |character: &Character| span.contains(&Point::mean(character.quad).dot(along));
    let is_touched = |word: &Line| word.characters.iter().any(is_within);
    let (first, last) = (words.iter().position(is_touched)?, words.iter().rposition(is_touched)?);
    (part.score() > words[first..=last].iter().map(Line::score).sum::<f32>() + LEAD).then_some(())?;
    Line::joined(words[..first].iter().chain([part]).chain(&words[last + 1..]))
}

/// The characters of the best run of sure words in `line` that none of the `others` touches. All are on one canvas.
pub fn uncovered(line: &Line, others: &[Line]) -> Option<Range<usize>> {
    let is_free =
        |word: &Line| word.confidence > SURE_REST.0 && others.iter().all(|other| word.covered_by(other) == 0.0);
    let (mut run, mut best, mut start) = ((0.0, 0..0), (SURE_REST.1, None), 0);
    for word in line.split_at_spaces() {
        let end = start + word.characters.len();
        run = if is_free(&word) { (run.0 + word.score(), run.1.start..end) } else { (0.0, end + 1..end + 1) };
        best = if run.0 > best.0 { (run.0, Some(run.1.clone())) } else { best };
        start = end + 1;
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::{Affine, Rect};

    fn line(start: usize, text: &str, confidence: f32) -> Line {
        let quad = |at: usize| Rect::sized(1.0, 1.0).mapped(Affine::shift(Point::new(at as f32, 0.0))).corners();
        Line::new(
            (start..).zip(text.chars()).map(|(at, text)| Character { text, confidence, quad: quad(at) }).collect(),
        )
        .unwrap()
    }

    #[test]
    fn only_sure_words_beyond_the_winners_are_left_of_a_loser() {
        let winners = [line(0, "BAY", 0.99), line(5, "IVE", 0.99)];
        assert_eq!(uncovered(&line(0, "BAY FIVE TO YORK", 0.99), &winners), Some(9..16));
        assert_eq!(uncovered(&line(0, "BAY FIVE TO YORK", 0.8), &winners), None);
        assert_eq!(uncovered(&line(0, "BAY FIVE I", 0.99), &winners), None);
    }

    #[test]
    fn a_surer_word_takes_its_place_and_a_fragment_does_not() {
        let whole = line(0, "BAY FIVF DEPARTURES", 0.8);
        assert_eq!(amended(&whole, &line(4, "FIVE", 0.99)).unwrap().text, "BAY FIVE DEPARTURES");
        assert_eq!(amended(&whole, &line(4, "FIVE", 0.7)), None);
        assert_eq!(amended(&whole, &line(9, "DEP", 0.99)), None);
    }
}
