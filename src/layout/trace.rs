//! Follows the lines across a block's canvas, where they are roughly level.

use std::ops::Range;

use rayon::prelude::*;

use super::detector::{CELL, Cell};
use super::{CAPITAL, Detector, Knot, Line};
use crate::picture::{Plane, Point, median};

/// Smaller and larger print is left to a block of its own size.
const OWN_CAPITALS: Range<f32> = 0.58 * CAPITAL..2.0 * CAPITAL;

/// The widest gap within a line, in capitals.
const WIDEST_GAP: f32 = 1.5;

/// Over how many capitals the path and the height of a line are smoothed.
const SMOOTHING: (f32, f32) = (2.5, 6.0);

/// A piece shorter than this many capitals cannot tell its own size well: an o looks like an O.
const SHORT: f32 = 5.5;

/// Where one column of cells says that a line is.
#[derive(Clone, Copy)]
struct Vote {
    knot: Knot,
    weight: f32,
    score: f32,
}

/// The lines in a picture, from end to end of their ink.
pub fn trace(picture: &Plane) -> Vec<Line> {
    let mut cells = Detector::embedded().cells(picture, |value| value);
    cells.sort_by(|a, b| a.column.cmp(&b.column).then(a.middle.total_cmp(&b.middle)));
    let mut chains: Vec<Vec<Vote>> = Vec::new();
    let together = |a: &Cell, b: &Cell| a.column == b.column && b.middle - a.middle < 0.5 * a.capital.min(b.capital);
    for vote in cells.chunk_by(together).map(vote) {
        let misses = chains.iter().enumerate().filter_map(|(index, chain)| Some((miss(chain, vote)?, index)));
        match misses.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, index)) => chains[index].push(vote),
            None => chains.push(vec![vote]),
        }
    }
    chains.retain(|chain| chain.iter().any(|vote| vote.score > 0.6));
    let mut lines: Vec<Line> = chains.par_iter().map(|chain| smoothed(chain)).collect();
    lines.retain(|line| OWN_CAPITALS.contains(&line.capital()));
    align_short(&mut lines);
    lines
}

fn vote(cells: &[Cell]) -> Vote {
    let weight: f32 = cells.iter().map(|cell| cell.score).sum();
    let mean = |part: fn(&Cell) -> f32| cells.iter().map(|cell| part(cell) * cell.score).sum::<f32>() / weight;
    let knot =
        Knot { at: Point::new(cells[0].centre().x, mean(|cell| cell.middle)), capital: mean(|cell| cell.capital) };
    Vote { knot, weight, score: cells.iter().map(|cell| cell.score).fold(0.0, f32::max) }
}

/// How badly a vote continues a chain, if it can at all. Long chains are preferred.
fn miss(chain: &[Vote], vote: Vote) -> Option<f32> {
    let last = chain[chain.len() - 1].knot;
    let gap = vote.knot.at.x - last.at.x;
    let is_far = (vote.knot.at.y - last.at.y).abs() > 1.5 * last.capital.max(vote.knot.capital);
    if gap <= 0.0 || gap > WIDEST_GAP * last.capital + CELL as f32 || is_far {
        return None;
    }
    let recent = &chain[chain.len().saturating_sub(12)..];
    let expected = local_fit(recent, vote.knot.at.x, SMOOTHING.0 * last.capital, 0.0);
    let off = (vote.knot.at.y - expected).abs() / last.capital.max(vote.knot.capital);
    (off < 0.45).then_some(off + 0.3 / recent.len() as f32)
}

/// The y at `x` of a straight fit to the votes within about `width`. Few votes keep to `slope`.
fn local_fit(votes: &[Vote], x: f32, width: f32, slope: f32) -> f32 {
    let weight = |vote: &Vote| vote.weight * bell((vote.knot.at.x - x) / width);
    let total: f32 = votes.iter().map(weight).sum();
    let centre = votes.iter().fold(Point::default(), |sum, vote| sum + vote.knot.at * (weight(vote) / total));
    let stiffness = 12.0 * CAPITAL * CAPITAL;
    let (run, rise) = votes.iter().fold((stiffness, stiffness * slope), |(run, rise), vote| {
        let from_centre = vote.knot.at - centre;
        (run + weight(vote) * from_centre.x * from_centre.x, rise + weight(vote) * from_centre.x * from_centre.y)
    });
    centre.y + (x - centre.x) * rise / run
}

fn bell(distance: f32) -> f32 {
    (-0.5 * distance * distance).exp() + 1e-12
}

fn smoothed(chain: &[Vote]) -> Line {
    let (first, last) = (chain[0].knot.at, chain[chain.len() - 1].knot.at);
    let capital = median(chain.iter().map(|vote| vote.knot.capital));
    let (left, length) = (first.x - 1.0, last.x - first.x + 2.0);
    let slope = if length > 1.2 * SHORT * capital { (last.y - first.y) / length } else { 0.0 };
    let spans = (length / (2.0 * capital)).ceil();
    let knot = |index: usize| {
        let x = left + length * index as f32 / spans;
        let weight = |vote: &Vote| vote.weight * bell((vote.knot.at.x - x) / (SMOOTHING.1 * capital));
        let height = chain.iter().map(|vote| weight(vote) * vote.knot.capital).sum::<f32>()
            / chain.iter().map(weight).sum::<f32>();
        Knot { at: Point::new(x, local_fit(chain, x, SMOOTHING.0 * capital, slope)), capital: height }
    };
    Line((0..=spans as usize).map(knot).collect())
}

/// Gives short pieces the size of those like them and the baseline of their row.
fn align_short(lines: &mut [Line]) {
    let middles: Vec<Knot> = lines.iter().map(|line| Knot { at: line.middle(), capital: line.capital() }).collect();
    for (line, own) in lines.iter_mut().zip(&middles).filter(|(line, own)| line.length() < SHORT * own.capital) {
        let alike = || middles.iter().filter(|other| (0.7..1.45).contains(&(other.capital / own.capital)));
        let near = |other: &&Knot| (other.at - own.at).length() < 14.0 * own.capital;
        let in_row = |other: &&Knot| (other.at.y - own.at.y).abs() < 0.6 * own.capital;
        let row: Vec<Knot> = alike().filter(near).filter(in_row).copied().collect();
        if row.len() >= 3 {
            let capital = median(alike().filter(near).map(|other| other.capital));
            let y = median(row.iter().map(|other| other.at.y));
            line.0.iter_mut().for_each(|knot| *knot = Knot { at: Point::new(knot.at.x, y), capital });
        }
    }
}
