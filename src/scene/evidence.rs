//! What all the readings of one line add up to, so that its text sharpens and then holds still.
//!
//! Each reading of a long line has a slip or two of its own. So every character, and every gap between two, has its
//! support: the sum of the log odds that the readings gave it. Where a new reading differs, the better supported side
//! wins that stretch alone. A rival that loses takes its own support off the winner's, so it wins if it keeps coming.

use std::ops::Range;

use super::WINDOW_FRAMES;
use super::compare::differences;
use crate::picture::Affine;
use crate::pipeline::Piece;
use crate::reading::{Character, Line};
use crate::recognize::Origin;

/// The least and the most support from one reading of a whole window.
const LOG_ODDS: (f32, f32) = (0.2, 7.0);

/// That which it gives a gap. Characters have confidences; what is missed has none, and is about as rare as a slip.
const GAP: f32 = 2.0;

/// A pack's reading counts so many times that it prevails: it is already the better of the pack's and the network's.
const REFINED: f32 = 100.0;

/// A rival must have this many times the support, so that a tie does not flicker.
const LOYALTY: f32 = 1.2;

/// The share of its support that a tie leaves.
const LEAST_LEFT: f32 = 1.0 - 1.0 / LOYALTY;

/// A line that loses no more characters than these has only lost clutter, and the space beside it.
const STRAY: usize = 3;

/// More frames will not change a character read with this confidence.
const BEYOND_DOUBT: f32 = 0.97;

/// Each character must come the first number of times, or the second if any is less sure than [`DOUBTFUL`].
const CONFIRMATIONS: (usize, usize) = (2, 4);
const DOUBTFUL: f32 = 0.8;

#[derive(Clone)]
pub struct Evidence {
    shown: Line,
    /// A gap, the first character, a gap, and so on to a last gap.
    cells: Vec<Cell>,
    readings: usize,
    /// Whether the last reading differed from those before.
    is_disputed: bool,
}

#[derive(Clone)]
struct Cell {
    support: f32,
    /// How many readings have had it.
    times: usize,
    /// What the surest of them read it from, if that is kept.
    origin: Option<Origin>,
}

/// How two sets of readings are related.
#[derive(Clone, Copy, PartialEq)]
enum Sets {
    /// Their support adds up, and cancels.
    Separate,
    /// They may have readings in common, so only the better supported counts.
    Overlapping,
}

impl Evidence {
    /// One reading, from so many frames.
    pub fn new(Piece { line, origin }: Piece, frames: usize) -> Self {
        let worth = (frames as f32 / WINDOW_FRAMES as f32).sqrt();
        let gap = Cell { support: worth * GAP, times: 1, origin: None };
        let character = |(index, &Character { confidence, .. }): (usize, &Character)| Cell {
            support: worth * (confidence / (1.0 - confidence).max(0.0)).ln().clamp(LOG_ODDS.0, LOG_ODDS.1),
            times: 1,
            origin: origin.clone().map(|first| Origin { symbol: first.symbol + index, ..first }),
        };
        let cells = line.characters.iter().enumerate().flat_map(|it| [gap.clone(), character(it)]).chain([gap.clone()]);
        Self { cells: cells.collect(), shown: line, readings: 1, is_disputed: false }
    }

    /// As a pack's reading. That says no more than any other about where the line ends.
    pub fn refined(mut self) -> Self {
        let last = self.cells.len() - 1;
        self.cells[1..last].iter_mut().for_each(|cell| cell.support *= REFINED);
        self
    }

    /// That of the lines of one row.
    pub fn joined(parts: &[&Self]) -> Option<Self> {
        let space = Cell { support: GAP, times: usize::MAX, origin: None };
        let cells = parts.iter().flat_map(|part| [&space].into_iter().chain(&part.cells)).skip(1).cloned().collect();
        let (shown, readings) = (Line::joined(parts.iter().map(|it| &it.shown))?, parts.iter().map(|it| it.readings));
        Some(Self { shown, cells, readings: readings.sum(), is_disputed: parts.iter().any(|it| it.is_disputed) })
    }

    pub fn shown(&self) -> &Line {
        &self.shown
    }

    /// The same, with the characters where `line` has them.
    pub fn placed(&self, line: Line) -> Self {
        Self { shown: line, cells: self.cells.clone(), ..*self }
    }

    /// What each character was read from, if that is kept.
    pub fn origins(&self) -> Vec<Option<Origin>> {
        self.of_characters().map(|cell| cell.origin.clone()).collect()
    }

    /// How often the least often read character has been read.
    pub fn times(&self) -> usize {
        self.of_characters().map(|cell| cell.times).min().unwrap_or(1)
    }

    pub fn readings(&self) -> usize {
        self.readings
    }

    pub fn is_beyond_doubt(&self) -> bool {
        !self.is_disputed && self.shown.characters.iter().all(|character| character.confidence > BEYOND_DOUBT)
    }

    /// Whether it has been read alike often enough. Neighbouring windows share their slips, so a doubtful one needs more.
    pub fn is_confirmed(&self) -> bool {
        let is_doubtful = self.shown.characters.iter().any(|character| character.confidence < DOUBTFUL);
        self.times() >= if is_doubtful { CONFIRMATIONS.1 } else { CONFIRMATIONS.0 }
    }

    /// Takes in later readings.
    pub fn add(&mut self, new: &Self) {
        *self = self.combined(new, Sets::Separate);
    }

    /// In each stretch, the better supported of this and `later` evidence that may share readings with it.
    pub fn or_better(&self, later: &Self) -> Self {
        Self { readings: later.readings, ..self.combined(later, Sets::Overlapping) }
    }

    /// Makes the text that is shown worth no more than one reading in so many frames.
    pub fn doubt(&mut self, frames: usize) {
        let mut once = Self::new(Piece { line: self.shown.clone(), origin: None }, frames);
        once.cells.iter_mut().zip(&mut self.cells).for_each(|(cell, old)| cell.origin = old.origin.take());
        *self = once;
    }

    fn of_characters(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().skip(1).step_by(2)
    }

    fn combined(&self, new: &Self, sets: Sets) -> Self {
        let differences = differences(&self.shown, &new.shown);
        let [old, new] = on_one_canvas(self, new, &differences);
        let (mut cells, mut agreed_from) = (Vec::new(), [0, 0]);
        for [ours, theirs] in differences.iter().map(|pair| pair.each_ref().map(with_gaps)) {
            let agreed = (agreed_from[0]..ours.start).zip(agreed_from[1]..);
            cells.extend(agreed.map(|(ours, theirs)| agreement(old.at(ours), new.at(theirs), sets)));
            agreed_from = [ours.end, theirs.end];

            let (held, rival) = (old.support(ours.clone()), new.support(theirs.clone()));
            if rival > LOYALTY * held {
                cells.extend(theirs.map(|index| new.at(index)));
            } else {
                let left = if sets == Sets::Separate { (1.0 - rival / held).max(LEAST_LEFT) } else { 1.0 };
                let weakened =
                    |(character, cell): (_, Cell)| (character, Cell { support: left * cell.support, ..cell });
                cells.extend(ours.map(|index| weakened(old.at(index))));
            }
        }
        let agreed = (agreed_from[0]..old.cells.len()).zip(agreed_from[1]..);
        cells.extend(agreed.map(|(ours, theirs)| agreement(old.at(ours), new.at(theirs), sets)));
        let (characters, cells): (Vec<_>, _) = cells.into_iter().unzip();
        let shown =
            Line::new(characters.into_iter().flatten().collect()).expect("only a shared character lets a gap win");
        Self { shown, cells, readings: old.readings + new.readings, is_disputed: !differences.is_empty() }
    }

    fn at(&self, index: usize) -> (Option<Character>, Cell) {
        ((index % 2 == 1).then(|| self.shown.characters[index / 2]), self.cells[index].clone())
    }

    /// That of a run of characters, or else of the gap or the space that is all there is. Neighbours err together, so a
    /// run is worth less than their sum.
    fn support(&self, cells: Range<usize>) -> f32 {
        let printed = cells.clone().filter(|index| index % 2 == 1 && self.shown.characters[index / 2].text != ' ');
        match printed.clone().count() {
            0 => self.cells[cells.start.midpoint(cells.end - 1)].support,
            count => printed.map(|index| self.cells[index].support).sum::<f32>() / (count as f32).sqrt(),
        }
    }
}

/// The cells of some characters, and of the gaps at both ends.
fn with_gaps(characters: &Range<usize>) -> Range<usize> {
    2 * characters.start..2 * characters.end + 1
}

/// It keeps its newer place, and the confidence and the origin of the surer reading.
fn agreement(old: (Option<Character>, Cell), new: (Option<Character>, Cell), sets: Sets) -> (Option<Character>, Cell) {
    let [was, is] = [old.0, new.0].map(|character| character.map_or(0.0, |it| it.confidence));
    let (support, times) = match sets {
        Sets::Separate => (old.1.support + new.1.support, old.1.times.saturating_add(new.1.times)),
        Sets::Overlapping => (old.1.support.max(new.1.support), old.1.times.max(new.1.times)),
    };
    let origin = if is < was { old.1.origin } else { new.1.origin };
    (new.0.map(|character| Character { confidence: was.max(is), ..character }), Cell { support, times, origin })
}

/// Both in the place of the new, or of the old if the new is only a part of it.
fn on_one_canvas(old: &Evidence, new: &Evidence, differences: &[[Range<usize>; 2]]) -> [Evidence; 2] {
    // From the first character that they share to the last.
    let frame = |side: usize, line: &Line| {
        let start = differences.first().filter(|it| it[0].start == 0).map_or(0, |it| it[side].end);
        let last = differences.last().filter(|it| it[side].end == line.characters.len());
        let shared = line.characters.get(start..last.map_or(line.characters.len(), |it| it[side].start))?;
        let (origin, across) = (shared.first()?.quad[0], shared.last()?.quad[2] - shared.first()?.quad[0]);
        (across.length() > 0.0).then_some(Affine { across, down: across.turned(), origin })
    };
    let to_new =
        frame(1, &new.shown).zip(frame(0, &old.shown)).map_or(Affine::IDENTITY, |(to, from)| to * from.inverse());
    if new.shown.characters.len() + STRAY < old.shown.characters.len() {
        [old.clone(), new.placed(new.shown.moved(to_new.inverse()))]
    } else {
        [old.placed(old.shown.moved(to_new)), new.clone()]
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::generate::Random;
    use crate::picture::{Point, Rect};

    /// Capitals stand for doubtful letters. The first character is `start` places along.
    fn read_at(start: usize, text: &str) -> Evidence {
        let character = |(at, letter): (usize, char)| Character {
            text: letter.to_ascii_lowercase(),
            confidence: if letter.is_uppercase() { 0.7 } else { 0.99 },
            quad: Rect::sized(1.0, 1.0).mapped(Affine::shift(Point::new(at as f32, 0.0))).corners(),
        };
        let line = Line::new((start..).zip(text.chars()).map(character).collect()).unwrap();
        Evidence::new(Piece { line, origin: None }, WINDOW_FRAMES)
    }

    fn after(readings: &[&str]) -> String {
        let mut evidence = read_at(0, readings[0]);
        readings[1..].iter().for_each(|text| evidence.add(&read_at(0, text)));
        evidence.shown.text
    }

    #[test]
    fn a_line_comes_right_although_no_reading_is() {
        let readings = ["your purcFIase is here", "Vour purchase is here", "your purchase is Bere"];
        assert_eq!(after(&readings), "your purchase is here");
    }

    #[test]
    fn one_sure_reading_outweighs_several_doubtful_and_a_tie_changes_nothing() {
        assert_eq!(after(&["every wOek", "every wOek", "every wOek", "every week"]), "every week");
        assert_eq!(after(&["gate 18 is open", "gate 13 is open"]), "gate 18 is open");
    }

    #[test]
    fn a_sure_line_that_a_reading_disputes_is_in_doubt_until_another_agrees() {
        let mut evidence = read_at(0, "gate b is open");
        let doubts = ["gate H is open", "gate b is open"].map(|text| {
            evidence.add(&read_at(0, text));
            evidence.is_beyond_doubt()
        });
        assert_eq!(doubts, [false, true]);
    }

    #[test]
    fn a_speck_at_the_end_goes_and_a_word_that_is_cut_off_stays() {
        assert_eq!(after(&["E keep this receipt", "keep this receipt"]), "keep this receipt");
        assert_eq!(after(&["stationery bay three", "stationery b", "stationery b"]), "stationery bay three");
    }

    #[test]
    fn a_number_is_never_made_of_parts_of_two() {
        assert_eq!(after(&["the code is ABC456 now", "the code is 12345F now"]), "the code is 12345f now");
    }

    #[test]
    fn what_is_kept_of_an_earlier_reading_moves_with_the_line() {
        let both = read_at(0, "your order is Bere").or_better(&read_at(50, "Vour order is here"));
        assert_eq!(both.shown.text, "your order is here");
        let is_in_place = |(at, character): (usize, &Character)| (character.quad[0].x - at as f32).abs() < 1e-3;
        assert!((50..).zip(&both.shown.characters).all(is_in_place));
    }

    #[test]
    fn any_readings_leave_a_line_of_single_spaces() {
        let random = &mut Random::seed_from_u64(1);
        let mut text = || {
            let word = |_| ["a", "A", "ab", "1.2", "B", ".", "abc"][random.random_range(0..7)];
            let words: Vec<&str> = (0..6).map(word).collect();
            words[..random.random_range(1..=6)].join(" ")
        };
        for _ in 0..500 {
            let mut evidence = read_at(0, &text());
            (0..3).for_each(|_| evidence.add(&read_at(0, &text())));
            assert_eq!(evidence.cells.len(), 2 * evidence.shown.characters.len() + 1);
            assert!(evidence.shown.text.split(' ').all(|word| !word.is_empty()), "{}", evidence.shown.text);
        }
    }
}
