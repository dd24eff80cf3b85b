//! The last stage: tells print from clutter, and turns each candidate into lines with a box for each character.

use std::sync::Arc;

use crate::fuse::Canvas;
use crate::layout::{Block, CAPITAL, Centreline};
use crate::picture::{Point, median};
use crate::reading::{Character, Line};
use crate::recognize::{Candidate, Kind, LONE_LENGTH, Origin, Step, Symbol};

/// Letters whose middles are more than this many capitals apart may belong to two columns.
const GUTTER: f32 = 2.1;

/// The mean confidence that a long line in a block with much print needs.
const LEAST_CONFIDENCE: f32 = 0.42;
/// What is added to that for a single character. It falls with the square root of the line's length.
const FOR_ONE_CHARACTER: f32 = 0.2;
/// What is added for a line in a block without other print.
const FOR_ISOLATION: f32 = 0.25;

/// The mean confidence that a line of nothing but punctuation needs.
const SURE_MARKS: f32 = 0.9;

/// The confidence that an I or an l needs in a block without other print.
const SURE_STROKE: f32 = 0.95;

/// A block with this score surely holds print.
const SURE_BLOCK: f32 = 8.0;

/// Detector probability from which a block is taken to be print, however badly it reads.
pub const MIN_CERTAINTY_TO_TRUST: f32 = 0.95;
/// In such a block, a line's characters beyond this number count as other print would.
const SPECK_LENGTH: f32 = 10.0;

/// Text with no gutter in it.
#[derive(Clone)]
pub struct Piece {
    pub line: Line,
    /// Where its first character came from, if the workings are kept.
    pub origin: Option<Origin>,
    /// The network's output along it, each step with its place on the canvas.
    pub steps: Vec<(Point, Step)>,
}

/// The text of the candidates that are print. With their canvas, the workings are kept.
pub fn of_print(candidates: &[Candidate], block: &Block, canvas: Option<Arc<Canvas>>) -> Vec<Piece> {
    let block_score: f32 = candidates.iter().map(|candidate| candidate.score().max(0.0)).sum();
    let print = candidates.iter().filter(|candidate| is_print(candidate, block_score, block.certainty));
    print.flat_map(|candidate| pieces(candidate, canvas.clone())).collect()
}

/// Any speck looks like some character, so a line must be surer the shorter it is and the less print its block has.
fn is_print(candidate: &Candidate, block_score: f32, certainty: f32) -> bool {
    let for_shortness = FOR_ONE_CHARACTER / (candidate.confidences().count() as f32).sqrt();
    let beyond_speck = candidate.confidences().count() as f32 - SPECK_LENGTH;
    let company = if certainty > MIN_CERTAINTY_TO_TRUST { block_score.max(beyond_speck) } else { block_score };
    let for_isolation = FOR_ISOLATION / (1.0 + company / SURE_BLOCK);
    let (confidence, has_letters) =
        (candidate.mean_confidence(), candidate.symbols.iter().any(|symbol| symbol.character.is_alphanumeric()));
    // Any straight edge looks like one of these letters.
    let is_stroke = matches!(candidate.symbols[..], [Symbol { character: 'I' | 'l', .. }]);
    match candidate.kind {
        Kind::ModelledFont => true,
        Kind::OtherScript => false,
        _ if is_rule(&candidate.symbols) => false,
        _ if !has_letters => confidence > SURE_MARKS && block_score > SURE_BLOCK,
        _ if is_stroke && block_score < SURE_BLOCK => confidence > SURE_STROKE,
        _ => confidence > LEAST_CONFIDENCE + for_shortness + for_isolation,
    }
}

/// Whether the frame's edge runs along a short line. It is then a scrap of a line that is out of view.
pub fn is_sliver(line: &Centreline, canvas: &Canvas) -> bool {
    let (bounds, capital) = (canvas.sharpest().frame.bounds(), line.capital());
    let is_seen = |down: f32| bounds.contains(canvas.pose() * (line.middle() + Point::new(0.0, down * capital)));
    line.length() < LONE_LENGTH * capital && is_seen(-0.4) != is_seen(0.4)
}

/// Whether it is a row of dashes or the like, one of which may have been taken for a letter.
fn is_rule(symbols: &[Symbol]) -> bool {
    let count = |is_one: fn(char) -> bool| symbols.iter().filter(|symbol| is_one(symbol.character)).count();
    count(|it| "-=_~".contains(it)) >= 3 && count(char::is_alphabetic) <= 1 && count(char::is_numeric) == 0
}

/// The line, broken at gaps wide enough to be gutters. The reading order joins again what is one row.
fn pieces(candidate: &Candidate, canvas: Option<Arc<Canvas>>) -> Vec<Piece> {
    let step = median(candidate.symbols.windows(2).map(|pair| pair[1].column - pair[0].column));
    let is_gutter = |around: &[Symbol]| {
        around[1].character == ' ' && around[2].column - around[0].column > (GUTTER * CAPITAL).max(3.2 * step)
    };
    let gutters =
        candidate.symbols.windows(3).enumerate().filter(|(_, around)| is_gutter(around)).map(|(index, _)| index + 1);
    let mut start = 0;
    let workings = canvas.map(|canvas| (canvas, Arc::new(candidate.clone())));
    let piece = |end: usize| {
        let symbol = std::mem::replace(&mut start, end + 1);
        let origin = workings.clone().map(|(canvas, candidate)| Origin { canvas, candidate, symbol });
        let gutter = |index: usize, otherwise: f32| candidate.symbols.get(index).map_or(otherwise, |it| it.column);
        let columns = gutter(symbol.wrapping_sub(1), f32::MIN)..gutter(end, f32::MAX);
        let steps = candidate.posteriors.0.iter().filter(|step| columns.contains(&step.column));
        let steps = steps.map(|step| (candidate.strip.middle(step.column), step.clone())).collect();
        Some(Piece { line: placed(candidate, &candidate.symbols[symbol..end])?, origin, steps })
    };
    gutters.chain([candidate.symbols.len()]).filter_map(piece).collect()
}

/// Gives each character its box, from half-way to one neighbour to half-way to the other.
fn placed(candidate: &Candidate, symbols: &[Symbol]) -> Option<Line> {
    let character = |index: usize| {
        let Symbol { character, confidence, column, .. } = symbols[index];
        let edge = |neighbour: usize, outwards: f32| {
            symbols.get(neighbour).map_or(column + outwards * CAPITAL, |other| (column + other.column) / 2.0)
        };
        Character {
            text: character,
            confidence,
            quad: candidate.strip.quad(edge(index.wrapping_sub(1), -0.45), edge(index + 1, 0.45)),
        }
    };
    Line::new((0..symbols.len()).map(character).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Knot;
    use crate::picture::Plane;
    use crate::recognize::Basis;

    /// A level line whose characters lie ten columns apart. A tab is a space as wide as six.
    fn candidate(text: &str, confidence: f32) -> Candidate {
        let line = Centreline([0.0, 300.0].map(|x| Knot { at: Point::new(x, 12.0), capital: CAPITAL }).into());
        let place = |column: &mut f32, character: char| {
            *column += if character == '\t' { 60.0 } else { 10.0 };
            Some(Symbol::new(if character == '\t' { ' ' } else { character }, confidence, *column))
        };
        let (strip, symbols) = (line.strip(&Plane::filled(300, 24, 0.0)), text.chars().scan(0.0, place).collect());
        Candidate::new(line, strip, symbols, Kind::Unknown, Basis::Network)
    }

    #[test]
    fn a_line_must_be_surer_the_shorter_and_the_lonelier_it_is() {
        let (word, letter) = (candidate("Thursday", 0.6), candidate("T", 0.6));
        assert!(is_print(&word, 40.0, 0.9) && !is_print(&word, 1.0, 0.9));
        assert!(!is_print(&letter, 40.0, 0.9) && is_print(&candidate("T", 0.95), 0.0, 0.9));
    }

    #[test]
    fn rules_and_edges_are_not_print() {
        assert!(!is_print(&candidate("---l--", 1.0), 40.0, 1.0) && is_print(&candidate("--- 5 ---", 1.0), 40.0, 1.0));
        assert!(!is_print(&candidate("I", 0.92), 1.0, 1.0) && is_print(&candidate("I", 0.92), 40.0, 1.0));
    }

    #[test]
    fn a_line_is_broken_at_a_gutter_but_not_at_a_space() {
        let pieces = pieces(&candidate("Rye bread\t4.80", 1.0), None);
        assert_eq!(pieces.iter().map(|piece| piece.line.text.as_str()).collect::<Vec<_>>(), ["Rye bread", "4.80"]);
    }
}
