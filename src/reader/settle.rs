//! Gathers the evidence for each line across windows, so that text sharpens and then holds still.

use super::{Line, Reading};
use crate::picture::{Affine, Point, median};

/// Two readings at least this alike are of the same line.
const SAME_LINE: f32 = 0.6;

/// A shorter text may lie within another line by chance.
const LEAST_PART: usize = 10;

/// A digit misread with more confidence than this makes a transcript repeat its passage.
const SURE_DIGIT: f32 = 0.97;

/// How many different readings of a line are remembered.
const VARIANTS: usize = 6;

/// How quickly a settler changes its mind.
#[derive(Clone, Copy)]
struct Temper {
    /// The share of its evidence that a reading keeps from one window to the next.
    memory: f32,
    /// How many times the shown reading's evidence a rival needs to replace it.
    loyalty: f32,
    /// For how many windows a line stays that is no longer read.
    patience: usize,
}

/// The steady text of one scene.
pub struct Settler {
    temper: Temper,
    held: Vec<Held>,
    windows: usize,
}

#[derive(Default)]
struct Held {
    /// Each reading with its evidence; the first is shown.
    variants: Vec<(Line, f32)>,
    /// Its digits, when they were last read beyond doubt.
    number: Option<String>,
    seen: usize,
    missed: usize,
}

impl Settler {
    /// For a display: it holds still, but follows print that changes or goes.
    pub fn live() -> Self {
        Self { temper: Temper { memory: 0.93, loyalty: 2.0, patience: 3 }, held: Vec::new(), windows: 0 }
    }

    /// For a transcript: it keeps every line and its best-supported reading.
    pub fn lasting() -> Self {
        Self { temper: Temper { memory: 1.0, loyalty: 1.0, patience: usize::MAX }, ..Self::live() }
    }

    /// The share of a reading's text that is held already.
    pub fn familiarity(&self, reading: &Reading) -> f32 {
        let known = reading.lines.iter().filter(|line| self.held.iter().any(|held| held.likeness(line) > SAME_LINE));
        known.map(Line::evidence).sum::<f32>() / reading.lines.iter().map(Line::evidence).sum::<f32>().max(1e-6)
    }

    /// Whether a held line now shows another number, as the next label of a batch does. One that
    /// is only partly in view is no other.
    pub fn is_contradicted_by(&self, reading: &Reading) -> bool {
        let numbers = |(source, line): (Option<usize>, &Line)| self.held[source?].number.as_ref().zip(number_in(line));
        let mut numbers = self.matches(&reading.lines).into_iter().zip(&reading.lines).filter_map(numbers);
        numbers.any(|(old, new)| !old.contains(&new) && !new.contains(old))
    }

    /// Whether every number that `other` has read was read here too.
    pub fn has_numbers_of(&self, other: &Self) -> bool {
        let is_held = |number: &String| self.held.iter().any(|held| held.number.as_ref() == Some(number));
        other.held.iter().filter_map(|held| held.number.as_ref()).all(is_held)
    }

    pub fn add(&mut self, reading: &Reading) {
        self.windows += 1;
        let mut sources = self.matches(&reading.lines);
        let moves: Vec<Point> = sources
            .iter()
            .zip(&reading.lines)
            .filter_map(|(held, line)| Some(line.centre() - self.held[(*held)?].shown().centre()))
            .collect();
        let drift = Affine::shift(Point::new(median(moves.iter().map(|by| by.x)), median(moves.iter().map(|by| by.y))));
        for (line, _) in self.held.iter_mut().flat_map(|held| &mut held.variants) {
            *line = line.moved(drift);
        }
        // A line read quite differently in the same place is still a rival for that place.
        for (index, line) in reading.lines.iter().enumerate() {
            let rival =
                |held: &usize| !sources.contains(&Some(*held)) && line.covered_by(self.held[*held].shown()) > 0.5;
            sources[index] = sources[index].or_else(|| (0..self.held.len()).find(rival));
        }

        let mut old: Vec<Option<Held>> = self.held.drain(..).map(Some).collect();
        let mut merged: Vec<(Option<usize>, Held)> = Vec::new();
        for (line, source) in reading.lines.iter().zip(sources) {
            let mut held = source.and_then(|index| old[index].take()).unwrap_or_default();
            held.vote(line, reading.frames.len(), self.temper);
            merged.push((source, held));
        }
        for (index, held) in old.into_iter().enumerate().filter_map(|(index, held)| Some((index, held?))) {
            let replaced = reading.lines.iter().any(|line| held.shown().covered_by(line) > 0.5);
            if held.missed < self.temper.patience && !replaced {
                let after = merged.iter().rposition(|(source, _)| source.is_some_and(|source| source < index));
                // It stays beside its old neighbours, so that text which comes into view does not part them.
                let before = || merged.iter().position(|(source, _)| source.is_some()).unwrap_or(0);
                let place = after.map_or_else(before, |place| place + 1);
                merged.insert(place, (Some(index), Held { missed: held.missed + 1, ..held }));
            }
        }
        self.held = merged.into_iter().map(|(_, held)| held).collect();
    }

    /// The settled lines. One that turns up late must be read more than once, unless it is clear,
    /// and one that has gone must have been read well.
    pub fn lines(&self) -> Vec<Line> {
        let trusted = |held: &&Held| {
            let Line { confidence, characters, .. } = held.shown();
            let confirmed = held.seen >= self.windows.min(3) && (held.missed <= 3 || *confidence > 0.9);
            confirmed || *confidence > 0.985 && characters.len() > 3
        };
        self.held.iter().filter(trusted).map(|held| held.shown().clone()).collect()
    }

    /// For each line, the held one that reads most like it; of equals, the nearest.
    fn matches(&self, lines: &[Line]) -> Vec<Option<usize>> {
        let mut pairs = Vec::new();
        for (new, line) in lines.iter().enumerate() {
            for (old, held) in self.held.iter().enumerate() {
                let (likeness, distance) =
                    (held.likeness(line), (line.centre() - held.shown().centre()).length() / line.height());
                pairs.extend((likeness > SAME_LINE).then_some((likeness - 0.02 * distance, new, old)));
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut sources = vec![None; lines.len()];
        for (_, new, old) in pairs {
            if sources[new].is_none() && !sources.contains(&Some(old)) {
                sources[new] = Some(old);
            }
        }
        sources
    }
}

impl Held {
    fn shown(&self) -> &Line {
        &self.variants[0].0
    }

    /// From 0 to 1. A long enough part of a line, as when the rest is out of view, is like the whole.
    fn likeness(&self, line: &Line) -> f32 {
        let mut pair = [&self.shown().characters[..], &line.characters[..]];
        pair.sort_by_key(|characters| characters.len());
        let [part, whole] = pair;
        // Edit distance to the stretch of the whole that fits best.
        let mut costs = vec![0; whole.len() + 1];
        for (row, wanted) in part.iter().enumerate() {
            let mut diagonal = std::mem::replace(&mut costs[0], row + 1);
            for (column, found) in whole.iter().enumerate() {
                let cost =
                    (diagonal + usize::from(wanted.text != found.text)).min(costs[column].min(costs[column + 1]) + 1);
                diagonal = std::mem::replace(&mut costs[column + 1], cost);
            }
        }
        let (matched, share) =
            (part.len() - costs.into_iter().min().unwrap_or(0), part.len() as f32 / whole.len() as f32);
        matched as f32 / part.len() as f32 * if part.len() >= LEAST_PART { 0.85 + 0.15 * share } else { share }
    }

    fn vote(&mut self, line: &Line, frames: usize, temper: Temper) {
        (self.seen, self.missed) = (self.seen + 1, 0);
        self.number = number_in(line).or(self.number.take());
        // The chance that the whole line is right, flattened because errors come together.
        let sureness: f32 = line.characters.iter().map(|character| character.confidence.sqrt()).product();
        // A part of the line is surer than the whole, and must not win by that.
        let weight = frames.max(1).pow(2) as f32 * sureness.max(1e-6) * (line.characters.len() as f32).powi(6);
        self.variants.iter_mut().for_each(|(_, evidence)| *evidence *= temper.memory);
        match self.variants.iter_mut().find(|(variant, _)| variant.text == line.text) {
            Some(same) => *same = (line.clone(), same.1 + weight),
            None => self.variants.push((line.clone(), weight)),
        }
        self.variants[1..].sort_by(|a, b| b.1.total_cmp(&a.1));
        self.variants.truncate(VARIANTS);
        // While a line is young it follows the evidence closely.
        let loyalty = if self.seen < 8 { 1.0 } else { temper.loyalty };
        if self.variants.get(1).is_some_and(|rival| rival.1 > loyalty * self.variants[0].1) {
            self.variants.swap(0, 1);
        }
    }
}

/// A line's digits, if it has some and all are beyond doubt.
fn number_in(line: &Line) -> Option<String> {
    let digits = line.characters.iter().filter(|character| character.text.is_ascii_digit());
    let number: Option<String> = digits.map(|digit| (digit.confidence > SURE_DIGIT).then_some(digit.text)).collect();
    number.filter(|number| !number.is_empty())
}

#[cfg(test)]
mod tests {
    use super::super::{Character, Motion};
    use super::*;
    use crate::picture::Rect;

    fn reading(top: f32, texts: &[&str]) -> Reading {
        let line = |(row, text): (usize, &&str)| {
            let place = |column: usize| Affine::shift(Point::new(8.0 * column as f32, top + 20.0 * row as f32));
            let character = |(column, text)| Character {
                text,
                confidence: 0.95,
                quad: Rect::sized(8.0, 12.0).mapped(place(column)).corners(),
            };
            Line::new(text.chars().enumerate().map(character).collect())
        };
        Reading::new(texts.iter().enumerate().filter_map(line).collect(), vec![Motion::default(); 10])
    }

    fn after(settler: &mut Settler, times: usize, reading: &Reading) -> String {
        (0..times).for_each(|_| settler.add(reading));
        Reading::new(settler.lines(), Vec::new()).text
    }

    #[test]
    fn settled_text_outlasts_a_slip_and_moves_with_the_page() {
        let mut settler = Settler::live();
        after(&mut settler, 10, &reading(0.0, &["first line", "second line"]));
        assert_eq!(after(&mut settler, 2, &reading(50.0, &["frst Iine"])), "first line\nsecond line");
        assert!((settler.lines()[1].quad[0].y - 70.0).abs() < 0.1);
    }

    #[test]
    fn text_that_really_changes_or_goes_is_followed() {
        let mut settler = Settler::live();
        after(&mut settler, 30, &reading(0.0, &["12", "kg"]));
        assert_eq!(after(&mut settler, 16, &reading(0.0, &["47"])), "47");
        assert_eq!(after(&mut settler, 4, &reading(0.0, &[])), "");
    }

    #[test]
    fn a_transcript_keeps_a_passage_together_and_a_line_whole() {
        let mut settler = Settler::lasting();
        after(&mut settler, 3, &reading(0.0, &["Dear customer", "thank you for your order"]));
        let panned = reading(200.0, &["Another book", "", "thank you for you"]);
        assert_eq!(after(&mut settler, 3, &panned), "Another book\nDear customer\nthank you for your order");
    }
}
