//! The history of texts that have been read, each with its differences from the previous one.

use std::collections::VecDeque;

use crate::reading::{Line, Reading};
use crate::scene::lines_contradict;

/// The most texts kept. A display that changes each second takes hours to fill it.
const CAPACITY: usize = 10_000;

/// A line with this mean confidence counts when two texts are compared. Doubtful ones come and go.
const LEGIBLE: f32 = 0.9;

/// Two lines whose texts are at least this similar may be readings of one.
const SAME_LINE: f64 = 0.6;

#[derive(Default)]
pub struct History {
    /// Newest first.
    pub records: VecDeque<Record>,
    /// The lines of the newest text.
    lines: Vec<Line>,
}

pub struct Record {
    pub text: String,
    /// The changed lines, as runs of characters, each with whether it is new.
    pub news: Vec<(String, bool)>,
}

impl History {
    /// Adds a reading. One that only extends or refines the newest text replaces it, and one that only lacks part of it
    /// is ignored.
    pub fn add(&mut self, reading: &Reading) {
        let (keeps_all, adds_nothing) =
            (is_within(&self.lines, &reading.lines), is_within(&reading.lines, &self.lines));
        if reading.lines.is_empty() || adds_nothing && !keeps_all {
            return;
        } else if keeps_all {
            self.records.pop_front();
        }
        let news = news(self.records.front().map_or("", |before| &before.text), &reading.text);
        self.records.push_front(Record { text: reading.text.clone(), news });
        self.records.truncate(CAPACITY);
        self.lines.clone_from(&reading.lines);
    }
}

/// Whether each legible line of `part`, or each line if none is, is among those of `whole`.
fn is_within(part: &[Line], whole: &[Line]) -> bool {
    let is_legible = |line: &&Line| line.mean_confidence() > LEGIBLE;
    let has_legible = part.iter().any(|line| is_legible(&line));
    let is_same = |line: &Line, other: &Line| {
        let is_alike =
            strsim::normalized_levenshtein(&line.text, &other.text) >= SAME_LINE || other.text.contains(&line.text);
        is_alike && !lines_contradict(line, other)
    };
    part.iter()
        .filter(|line| !has_legible || is_legible(line))
        .all(|line| whole.iter().any(|other| is_same(line, other)))
}

fn news(before: &str, text: &str) -> Vec<(String, bool)> {
    let is_new = |line: &&str| before.lines().all(|old| old != *line);
    let has_new = text.lines().any(|line| is_new(&line));
    let mut runs = Vec::new();
    for line in text.lines().filter(|line| !has_new || is_new(line)) {
        let similarity = |old: &&str| strsim::normalized_levenshtein(old, line);
        let old = before.lines().max_by(|a, b| similarity(a).total_cmp(&similarity(b))).unwrap_or("");
        for (index, word) in line.split(' ').enumerate() {
            runs.extend((!runs.is_empty()).then(|| (if index == 0 { " / " } else { " " }.into(), false)));
            runs.push((word.into(), old.split(' ').all(|old| old != word)));
        }
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::{Affine, Point, Rect};
    use crate::reading::Character;

    /// Each record, the oldest first, with its new words in brackets.
    fn after(texts: &[&str]) -> Vec<String> {
        let character = |(column, text): (usize, char)| {
            let quad = Rect::sized(8.0, 15.0).mapped(Affine::shift(Point::new(8.0 * column as f32, 0.0))).corners();
            Character { text, confidence: 0.99, quad }
        };
        let mut history = History::default();
        for text in texts {
            let lines = text.lines().filter_map(|line| Line::new(line.chars().enumerate().map(character).collect()));
            history.add(&Reading::new(lines.collect(), Vec::new()));
        }
        let marked = |(run, is_new): &(String, bool)| if *is_new { format!("[{run}]") } else { run.clone() };
        history.records.iter().rev().map(|record| record.news.iter().map(marked).collect()).collect()
    }

    #[test]
    fn every_value_is_kept_with_what_differs_even_when_it_returns() {
        let texts = ["12.40", "12.46", "12.40"].map(|value| format!("Scale two\nNet weight {value} kg"));
        assert_eq!(
            after(&texts.each_ref().map(String::as_str))[1..],
            ["Net weight [12.46] kg", "Net weight [12.40] kg"]
        );
    }

    #[test]
    fn a_sharper_reading_replaces_the_text_and_a_lost_line_is_no_news() {
        assert_eq!(
            after(&["Keep diy and cool", "Keep dry and cool\nFragile", "Fragile"]),
            ["[Keep] [dry] [and] [cool] / [Fragile]"]
        );
    }
}
