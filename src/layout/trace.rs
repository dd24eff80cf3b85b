//! Follows the lines across a block's canvas: a picture goes in, and the middle of each line comes out.
//!
//! Each of the detector's cells points at the middle of its line. From the surest cell that lies about level, a
//! walk goes both ways, taking in the cells ahead and turning as they do. So it follows print round an arc.

use std::ops::Range;

use rayon::prelude::*;

use super::course::{Vote, WOBBLE, smoothed};
use super::detector::{CELL, Cell, Detector};
use super::line::{CAPITAL, Centreline, Knot};
use crate::picture::{Plane, Point, Rect, median};
use crate::sort::SortByFloat;

/// Smaller and larger print is left to a block of its own size.
const OWN_CAPITALS: Range<f32> = 0.58 * CAPITAL..2.0 * CAPITAL;

/// The widest gap within a line, and how far aside of it a cell may point, in capitals.
const WIDEST_GAP: f32 = 1.5;
const HALF_WIDTH: f32 = 0.45;

/// A walk starts from a cell that is at least this sure.
const SEED_SCORE: f32 = 0.6;

/// A piece shorter than this many capitals cannot tell its own size well: an o looks like an O.
const SHORT: f32 = 5.5;

/// One shorter than this cannot tell its baseline either. A longer one keeps its own, since its row may slope.
const LONE: f32 = 2.5;

/// The cells that no line has taken yet, by their place.
struct Unclaimed(Plane<Option<Cell>>);

/// The lines in a picture, from end to end of their ink.
pub fn trace(picture: &Plane) -> Vec<Centreline> {
    let mut cells = Detector::embedded().cells(picture, |value| value);
    let mut unclaimed = Unclaimed(Plane::filled(picture.width().div_ceil(CELL), picture.height().div_ceil(CELL), None));
    cells.iter().for_each(|&cell| unclaimed.0[(cell.column, cell.row)] = Some(cell));
    // Print that is clearly steeper than a diagonal belongs to another block, unless a walk leads to it.
    cells.retain(|cell| cell.score > SEED_SCORE && cell.doubled_direction.x > -0.3);
    cells.sort_descending(|cell| cell.score);
    let chains: Vec<Vec<Vote>> = cells.into_iter().filter_map(|seed| unclaimed.chain_through(seed)).collect();
    let mut lines: Vec<Centreline> = chains.par_iter().map(|chain| smoothed(chain)).collect();
    lines.retain(|line| OWN_CAPITALS.contains(&line.capital()));
    lines.sort_ascending(|line| line.middle().y);
    align_short(&mut lines);
    lines
}

impl Unclaimed {
    /// The votes along the line through a cell, from left to right, unless another line has taken the cell.
    fn chain_through(&mut self, seed: Cell) -> Option<Vec<Vote>> {
        self.0[(seed.column, seed.row)]?;
        let angle = seed.doubled_direction.angle() / 2.0;
        let heading = if angle.abs() > WOBBLE && seed.doubled_direction.length() > 0.5 { angle } else { 0.0 };
        let behind = seed.middle - Point::along(heading);
        let start = Vote { knot: Knot { at: behind, capital: seed.capital }, heading, weight: 0.0 };
        let first = self.step(start, 1.0)?;
        let (before, after) = (self.walk(first, -1.0), self.walk(first, 1.0));
        Some(before.into_iter().rev().chain([first]).chain(after).collect())
    }

    /// The votes from `start` onwards, or backwards if `sense` is negative.
    fn walk(&mut self, start: Vote, sense: f32) -> Vec<Vote> {
        let (mut votes, mut here) = (Vec::new(), start);
        while let Some(vote) = self.step(here, sense) {
            // One step's cells are noisy, so the walk yields to them only in part.
            let trust = (vote.weight / 6.0).min(0.4);
            let aside = Point::along(here.heading).turned();
            let miss = (vote.knot.at - here.knot.at).dot(aside);
            here.knot.at = vote.knot.at - aside * (miss * (1.0 - trust));
            here.knot.capital += 0.5 * trust * (vote.knot.capital - here.knot.capital);
            here.heading += 0.6 * trust * (vote.heading - here.heading);
            votes.push(vote);
        }
        votes
    }

    /// Takes the next cells along a line, and returns their vote.
    fn step(&mut self, Vote { knot, heading, .. }: Vote, sense: f32) -> Option<Vote> {
        let (along, expected) = (Point::along(heading) * sense, Point::along(2.0 * heading));
        let reach = WIDEST_GAP * knot.capital + CELL as f32;
        let area = Rect::around([knot.at, knot.at + along * reach]).grown(knot.capital, knot.capital);
        let cells = |from: f32, to: f32, count: usize| from as usize / CELL..(to as usize / CELL + 1).min(count);
        let (rows, columns) =
            (cells(area.min.y, area.max.y, self.0.height()), cells(area.min.x, area.max.x, self.0.width()));
        let ahead = |cell: Cell| {
            let (distance, aside) = ((cell.middle - knot.at).dot(along), (cell.middle - knot.at).dot(along.turned()));
            let is_near =
                (-2.0..reach).contains(&distance) && aside.abs() < HALF_WIDTH * knot.capital.max(cell.capital);
            let crosses = cell.doubled_direction.dot(expected) < -0.6;
            (is_near && !crosses).then_some((distance, cell))
        };
        let places = rows.flat_map(|y| columns.clone().map(move |x| (x, y)));
        let mut taken: Vec<(f32, Cell)> = places.filter_map(|place| ahead(self.0[place]?)).collect();
        let nearest = taken.iter().map(|&(distance, _)| distance).min_by(f32::total_cmp)?.max(1.0);
        taken.retain(|&(distance, _)| distance < nearest + 0.7 * CELL as f32);
        taken.iter().for_each(|(_, cell)| self.0[(cell.column, cell.row)] = None);

        let weight: f32 = taken.iter().map(|(_, cell)| cell.score).sum();
        let mean = |part: fn(&Cell) -> Point| {
            taken.iter().fold(Point::default(), |sum, (_, cell)| sum + part(cell) * (cell.score / weight))
        };
        // A direction that is unclear is short, and turns the line little.
        let turn = 0.5 * mean(|cell| cell.doubled_direction).dot(expected.turned()).clamp(-1.0, 1.0).asin();
        let capital = taken.iter().map(|(_, cell)| cell.capital * cell.score).sum::<f32>() / weight;
        Some(Vote { knot: Knot { at: mean(|cell| cell.middle), capital }, heading: heading + turn, weight })
    }
}

/// Gives short pieces the size of those like them and the baseline of their row.
fn align_short(lines: &mut [Centreline]) {
    let middles: Vec<Knot> = lines.iter().map(|line| Knot { at: line.middle(), capital: line.capital() }).collect();
    for (line, own) in lines.iter_mut().zip(&middles).filter(|(line, own)| line.length() < SHORT * own.capital) {
        let alike = || middles.iter().filter(|other| (0.7..1.45).contains(&(other.capital / own.capital)));
        let near = |other: &&Knot| (other.at - own.at).length() < 14.0 * own.capital;
        let in_row = |other: &&Knot| (other.at.y - own.at.y).abs() < 0.6 * own.capital;
        let row: Vec<Knot> = alike().filter(near).filter(in_row).copied().collect();
        if row.len() >= 3 {
            let capital = median(alike().filter(near).map(|other| other.capital));
            let y = median(row.iter().map(|other| other.at.y));
            let is_lone = line.length() < LONE * own.capital;
            let placed = |knot: &Knot| Knot { at: if is_lone { Point::new(knot.at.x, y) } else { knot.at }, capital };
            line.0 = line.0.iter().map(placed).collect();
        }
    }
}
