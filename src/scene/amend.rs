//! A second opinion on part of a line is judged against only the words that it covers.

use crate::picture::Point;
use crate::reading::{Character, Line};

/// The score by which it must beat them.
const LEAD: f32 = 0.5;

/// `line` with the words that `part` touches replaced by it, if that is better. Both are on one canvas.
pub fn amended(line: &Line, part: &Line) -> Option<Line> {
    let along = (line.quad[1] - line.quad[0]).unit();
    let span = part.quad[0].dot(along)..part.quad[1].dot(along);
    let words = line.characters.split(|character| character.text == ' ');
    let words: Vec<Line> = words.filter_map(|word| Line::new(word.into())).collect();
    let is_within = |character: &Character| span.contains(&Point::mean(character.quad).dot(along));
    let is_touched = |word: &Line| word.characters.iter().any(is_within);
    let (first, last) = (words.iter().position(is_touched)?, words.iter().rposition(is_touched)?);
    (part.score() > words[first..=last].iter().map(Line::score).sum::<f32>() + LEAD).then_some(())?;
    Line::joined(words[..first].iter().chain([part]).chain(&words[last + 1..]))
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
    fn a_surer_word_takes_its_place_and_a_fragment_does_not() {
        let whole = line(0, "BAY FIVF DEPARTURES", 0.8);
        assert_eq!(amended(&whole, &line(4, "FIVE", 0.99)).unwrap().text, "BAY FIVE DEPARTURES");
        assert_eq!(amended(&whole, &line(4, "FIVE", 0.7)), None);
        assert_eq!(amended(&whole, &line(9, "DEP", 0.99)), None);
    }
}
