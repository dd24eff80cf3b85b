//! The readings that one line has had, each with its weight, so that its text sharpens and then holds still.
//!
//! Each reading of a long line has a slip or two of its own, so the one that is shown is the nearest to all the others.

use crate::pipeline::Piece;
use crate::reading::Line;
use crate::recognize::Origin;

/// How many different readings are remembered.
const REMEMBERED: usize = 7;

/// Nats of weight for each point of a reading's score.
const PER_POINT: f32 = 0.7;

/// The same in a vote, where a slip that adds a character must not count for much.
const PER_POINT_IN_VOTE: f32 = 0.2;

/// Once a reading has been confirmed, a rival must be this many times as near to the others.
const LOYALTY: f32 = 1.5;

/// More frames will not change a character read with this confidence.
const BEYOND_DOUBT: f32 = 0.97;

/// A reading must come the first number of times, or the second if it has a character less sure than [`DOUBTFUL`].
const CONFIRMATIONS: (usize, usize) = (2, 4);
const DOUBTFUL: f32 = 0.8;

/// The first reading is the one that is shown.
pub struct Evidence(Vec<Vote>);

struct Vote {
    line: Line,
    origin: Option<Origin>,
    /// A logarithm.
    weight: f32,
    times: usize,
}

/// The logarithm of what a reading from so many frames is worth.
pub fn weight(score: f32, frames: usize) -> f32 {
    PER_POINT * score + 2.0 * (frames as f32).ln()
}

fn vote_weight(line: &Line, frames: usize) -> f32 {
    PER_POINT_IN_VOTE * line.score() + weight(0.0, frames)
}

impl Evidence {
    pub fn new(Piece { line, origin }: Piece, frames: usize) -> Self {
        Self(vec![Vote { weight: vote_weight(&line, frames), line, origin, times: 1 }])
    }

    pub fn shown(&self) -> &Line {
        &self.0[0].line
    }

    /// What each character of it was read from, if that is kept.
    pub fn origins(&self) -> impl Iterator<Item = Option<Origin>> {
        let nth = |index: usize| self.0[0].origin.clone().map(|first| Origin { symbol: first.symbol + index, ..first });
        (0..self.shown().characters.len()).map(nth)
    }

    /// How often the text that is shown has been read.
    pub fn times(&self) -> usize {
        self.0[0].times
    }

    pub fn readings(&self) -> usize {
        self.0.iter().map(|vote| vote.times).sum()
    }

    pub fn is_beyond_doubt(&self) -> bool {
        self.shown().characters.iter().all(|character| character.confidence > BEYOND_DOUBT)
    }

    /// Whether it has been read alike often enough. Neighbouring windows share their slips, so a doubtful one needs more.
    pub fn is_confirmed(&self) -> bool {
        let is_doubtful = self.shown().characters.iter().any(|character| character.confidence < DOUBTFUL);
        self.times() >= if is_doubtful { CONFIRMATIONS.1 } else { CONFIRMATIONS.0 }
    }

    pub fn add(&mut self, Piece { line, origin }: Piece, frames: usize) {
        let weight = vote_weight(&line, frames);
        match self.0.iter_mut().find(|vote| vote.line.text == line.text) {
            Some(same) => {
                same.weight = same.weight.max(weight) + (-(same.weight - weight).abs()).exp().ln_1p();
                same.times += 1;
                if line.score() > same.line.score() {
                    (same.line, same.origin) = (line, origin);
                }
            }
            None => self.0.push(Vote { line, origin, weight, times: 1 }),
        }
        self.0[1..].sort_by(|a, b| b.weight.total_cmp(&a.weight));
        self.0.truncate(REMEMBERED);
        let heaviest = self.0.iter().map(|vote| vote.weight).fold(f32::MIN, f32::max);
        let risk = |index: usize| {
            let distance = |other: &Vote| strsim::levenshtein(&self.0[index].line.text, &other.line.text) as f32;
            let risk: f32 = self.0.iter().map(|other| (other.weight - heaviest).exp() * distance(other)).sum();
            if index == 0 && self.times() > 1 { risk / LOYALTY } else { risk }
        };
        let nearest = (0..self.0.len()).map(|index| (risk(index), index)).min_by(|a, b| a.0.total_cmp(&b.0));
        self.0.swap(0, nearest.map_or(0, |(_, index)| index));
    }

    /// Keeps only the reading that is shown, as if it had been read once in so many frames.
    pub fn doubt(&mut self, frames: usize) {
        *self = Self::new(Piece { line: self.shown().clone(), origin: self.0[0].origin.clone() }, frames);
    }

    pub fn move_all(&mut self, moved: impl Fn(&Line) -> Line) {
        self.0.iter_mut().for_each(|vote| vote.line = moved(&vote.line));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reading::Character;

    fn piece(text: &str) -> Piece {
        let character = |text| Character { text, confidence: 0.98, quad: Default::default() };
        Piece { line: Line::new(text.chars().map(character).collect()).unwrap(), origin: None }
    }

    #[test]
    fn the_reading_that_is_nearest_to_the_others_is_shown() {
        let mut evidence = Evidence::new(piece("your purcfiase is here"), 10);
        ["vour purchase is here", "your purchase is here", "your purchase is bere"]
            .into_iter()
            .for_each(|text| evidence.add(piece(text), 10));
        assert_eq!(evidence.shown().text, "your purchase is here");
    }
}
