//! The hypothesis graph of one line, and its best path (§4.3.2 and §4.4.3).
//!
//! S₁ sums width times similarity. Here its shortfall from a perfect match is summed instead, as a
//! cost, so that columns which no character covers can be charged for the ink that they hold.

use std::ops::Range;

use super::ribbon::{ROWS, Ribbon};
use super::spaces::{self, SpaceMeasure};
use super::templates::Templates;
use crate::layout::CAPITAL;
use crate::picture::quantile;
use crate::recognize::confidence::closest;
use crate::recognize::vectors::normalise;

/// Candidates kept for each first column.
const CANDIDATES: usize = 24;
const LEAST_SIMILARITY: f32 = 0.6;

/// Kerning lets two templates overlap by this many columns, and a gap of this many still joins them.
const NEAR: usize = 2;

/// Costs are in columns that match nothing: of one that two templates share, and of one full of ink that none covers.
const OVERLAP_COST: f32 = 0.15;
const MOST_UNREAD_COST: f32 = 1.2;

/// Eq. 4.22 weighs the spaces by the length of the word. A line has many, so the thesis's mean stands in.
const WORD_LENGTH: f32 = 3.8 * CAPITAL;

/// How the spaces count.
#[derive(Clone, Copy, Debug)]
pub struct Scoring {
    pub k: f32,
    pub measure: SpaceMeasure,
}

impl Default for Scoring {
    fn default() -> Self {
        Self { k: 0.005, measure: SpaceMeasure::OrthogonalSubspace }
    }
}

/// A character of the best path.
#[derive(Clone, Debug)]
pub struct Segment {
    pub category: usize,
    pub columns: Range<usize>,
    pub similarity: f32,
    pub confidence: f32,
    pub follows_space: bool,
}

#[derive(Clone, Copy)]
struct Candidate {
    start: usize,
    end: usize,
    category: usize,
    similarity: f32,
}

pub struct Graph<'a> {
    templates: &'a Templates,
    /// In the order of their first columns.
    candidates: Vec<Candidate>,
    unit_columns: Vec<[f32; ROWS]>,
    /// What it costs to leave all the columns before each one unread.
    unread: Vec<f32>,
}

impl<'a> Graph<'a> {
    pub fn new(templates: &'a Templates, ribbon: &Ribbon, allowed: impl Fn(usize) -> bool) -> Self {
        let (mut starting, allowed): (Vec<Vec<Candidate>>, Vec<bool>) =
            (vec![Vec::new(); ribbon.width()], (0..templates.edges.len()).map(allowed).collect());
        // A restricted reading must put something wherever there is ink.
        let least = if allowed.contains(&false) { 0.0 } else { LEAST_SIMILARITY };
        for bank in &templates.banks {
            bank.compare_all(ribbon, |start, place, similarity| {
                let category = bank.categories[place];
                if similarity > least && allowed[category] {
                    starting[start].push(Candidate { start, end: start + bank.width, category, similarity });
                }
            });
        }
        for candidates in &mut starting {
            candidates.sort_unstable_by(|a, b| b.similarity.total_cmp(&a.similarity));
            candidates.truncate(CANDIDATES);
        }

        let energies = || (0..ribbon.width()).map(|column| ribbon.energy(column, 1));
        let inked = quantile(energies(), 0.8);
        let unread = energies().scan(0.0, |total, energy| {
            *total += (2.0 * energy / inked).min(MOST_UNREAD_COST);
            Some(*total)
        });
        let mut unit_columns = ribbon.columns(0, ribbon.width()).as_chunks::<ROWS>().0.to_vec();
        unit_columns.iter_mut().for_each(|column| normalise(column));
        Self {
            templates,
            candidates: starting.concat(),
            unit_columns,
            unread: [0.0].into_iter().chain(unread).collect(),
        }
    }

    /// Each candidate's category, middle column and similarity.
    pub fn hypotheses(&self) -> impl Iterator<Item = (usize, f32, f32)> {
        self.candidates.iter().map(|it| (it.category, (it.start + it.end - 1) as f32 / 2.0, it.similarity))
    }

    /// The characters of the best path, and the share of the line's ink that they explain.
    pub fn best_path(&self, scoring: Scoring) -> (Vec<Segment>, f32) {
        let width = self.unit_columns.len();
        let space_cost = |similarity: f32| scoring.k * WORD_LENGTH * (1.0 - similarity);
        // Each candidate's least cost from the start of the line, and the candidate before it on that path.
        let mut paths: Vec<(f32, Option<usize>)> = Vec::with_capacity(self.candidates.len());
        let mut ending: Vec<Vec<usize>> = vec![Vec::new(); width + 1];
        // The best path that has ended well before, less the cost of the columns up to its end.
        let (mut apart, mut passed) = ((0.0, None), 0);
        let mut apart_before = |column: usize, paths: &[(f32, Option<usize>)], ending: &[Vec<usize>]| {
            let ended = ending[std::mem::replace(&mut passed, column)..column].iter().flatten();
            let costs = ended.map(|&index| (paths[index].0 - self.unread[self.candidates[index].end], Some(index)));
            apart = costs.fold(apart, cheaper);
            apart
        };
        for (index, next) in self.candidates.iter().enumerate() {
            let near = next.start.saturating_sub(NEAR)..=(next.start + NEAR).min(next.end - 2);
            let (cost, before) = apart_before(*near.start(), &paths, &ending);
            let across = |before: usize| self.space(&self.candidates[before], next, scoring.measure);
            let similarity = before.map_or(spaces::PERFECT, across).clamp(0.0, spaces::PERFECT);
            let mut best = (cost + self.unread[next.start] + space_cost(similarity), before);
            for &before in ending[near].iter().flatten() {
                let end = self.candidates[before].end;
                let gap = if end > next.start {
                    OVERLAP_COST * (end - next.start) as f32
                } else {
                    self.unread[next.start] - self.unread[end]
                };
                // The spaces are measured only where they could matter.
                if paths[before].0 + gap < best.0 {
                    let similarity = self.space(&self.candidates[before], next, scoring.measure);
                    best = cheaper(best, (paths[before].0 + gap + space_cost(similarity), Some(before)));
                }
            }
            let columns = (next.end - next.start) as f32;
            paths.push((best.0 + columns * (1.0 - next.similarity), best.1));
            ending[next.end].push(index);
        }

        let (saving, last) = apart_before(width + 1, &paths, &ending);
        let mut chosen: Vec<usize> = std::iter::successors(last, |&index| paths[index].1).collect();
        chosen.reverse();
        let segments = (0..chosen.len())
            .map(|place| self.segment(chosen[place], place.checked_sub(1).map(|before| chosen[before])));
        (segments.collect(), -saving / self.unread[width].max(1e-6))
    }

    fn space(&self, left: &Candidate, right: &Candidate, measure: SpaceMeasure) -> f32 {
        let (before, after) = (&self.templates.edges[left.category], &self.templates.edges[right.category]);
        let from = (left.end - 1).saturating_sub(usize::from(before.insets[1]));
        let to = (right.start + usize::from(after.insets[0])).max(from + 1).min(self.unit_columns.len() - 1);
        measure.similarity(before, after, &self.unit_columns[from..=to]).min(1.0)
    }

    fn segment(&self, index: usize, before: Option<usize>) -> Segment {
        let Candidate { start, end, category, similarity } = self.candidates[index];
        let nearby =
            &self.candidates[index.saturating_sub(2 * CANDIDATES)..self.candidates.len().min(index + 2 * CANDIDATES)];
        let rivals = nearby.iter().filter(|other| {
            other.category != category && other.start.abs_diff(start) <= 1 && other.end.abs_diff(end) <= 1
        });
        let rival = rivals.max_by(|a, b| a.similarity.total_cmp(&b.similarity));
        let misfits = rival.map(|rival| rival.similarity.min(similarity)).into_iter().chain([similarity]);
        Segment {
            category,
            columns: start..end,
            similarity,
            confidence: closest(misfits.map(|similarity| (0, 1.0 - similarity))).map_or(0.0, |(_, share)| share),
            follows_space: before
                .is_some_and(|before| start as f32 - self.candidates[before].end as f32 > self.templates.word_gap),
        }
    }
}

fn cheaper(a: (f32, Option<usize>), b: (f32, Option<usize>)) -> (f32, Option<usize>) {
    if b.0 < a.0 { b } else { a }
}
