//! The path through a line's hypotheses whose drawing leaves least of the print, by dynamic programming.
//!
//! A drawing's misfit is a sum of terms for each character and for each two neighbours, since only those overlap.

use std::collections::HashMap;

use rayon::prelude::*;

use super::band::{Band, Placed, REACH, ROWS, SPAN, gather, stamp};
use super::page::{Page, Row};
use super::shapes::Shapes;
use crate::picture::{Plane, dot};
use crate::recognize::typeface::Typeface;
use crate::sort::SortByFloat;

/// The sizes that are tried, as shares of step 1's.
const SIZES: [f32; 7] = [0.88, 0.91, 0.94, 0.97, 1.0, 1.03, 1.06];

/// Finding the text and fitting the page to that text alternate so many times.
const SEARCHES: usize = 3;

/// Places to a column at which a character is tried, and how many of them it may stray from its hypothesis.
const FINE: f32 = 2.0;
const STRAY: usize = 3;

/// Paths that are kept for each place at which one can end.
const BEAM: usize = 5;

/// Places by which kerning may draw two characters together.
const MOST_KERNING: usize = 4;
/// Places of gap across which two characters still count as adjacent.
const MOST_GAP: usize = 2;

/// A gap of this share of the font's space divides words.
const SPACE: f32 = 0.6;

/// The cost of each character, as a share of an inked column's energy.
const CHARACTER_COST: f32 = 0.5;
/// The cost of each place of kerning or gap, in the same unit.
const SPACING_COST: f32 = 0.05;

/// One character may have been read as two, such as h as li, if its width is within this share of theirs.
const SAME_WIDTH: f32 = 0.2;

#[derive(Clone, Copy)]
struct Node {
    placed: Placed,
    cost: f32,
    before: Option<usize>,
}

/// The page whose text is the best path through each row's hypotheses.
///
/// Step 1's text may be far from right, and a wrong size would be fitted to it and then bear it out. So the size is
/// chosen first, by searching the longest row at each of several.
pub fn searched<'a>(
    picture: &Plane,
    rows: Vec<Row>,
    hypotheses: &[Vec<Placed>],
    typeface: &'a Typeface,
) -> Option<Page<'a>> {
    let search = |page: &mut Page, hypotheses: &[Vec<Placed>]| {
        page.shapes.include(hypotheses.iter().flatten().map(|placed| placed.character));
        page.rows.par_iter_mut().zip(hypotheses).for_each(|(row, hypotheses)| {
            row.text = best_text(&row.band, hypotheses, &page.shapes).into_iter().map(|placed| (placed, 1.0)).collect();
        });
        page.settle(picture);
    };
    let longest = (0..rows.len()).max_by_key(|&row| rows[row].band.seen.height())?;
    let tried = SIZES.into_par_iter().map(|size| {
        let mut page = Page::new(vec![rows[longest].clone()], typeface, size);
        page.settle(picture);
        search(&mut page, &hypotheses[longest..=longest]);
        page.fit_blur();
        page.settle(picture);
        search(&mut page, &hypotheses[longest..=longest]);
        let characters = page.rows[0].printed().count() as f32 / page.rows[0].band.seen.height() as f32;
        (page.unexplained() + CHARACTER_COST * characters, page)
    });
    let (_, best) = tried.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let mut page = Page { rows, ..best };
    page.settle(picture);
    search(&mut page, hypotheses);
    for _ in 1..SEARCHES {
        page.fit_width();
        page.shapes.scale.y = page.shapes.scale.x;
        page.fit_blur();
        page.settle(picture);
        search(&mut page, hypotheses);
    }
    Some(page)
}

/// The best text along a band, with its spaces. Each hypothesis's character must be among the shapes.
fn best_text(band: &Band, hypotheses: &[Placed], shapes: &Shapes) -> Vec<Placed> {
    let unit = band.unexplained().1 / band.seen.height() as f32;
    let costs = (CHARACTER_COST * unit, SPACING_COST * unit);
    let width = |character: char| (FINE * shapes.advance(character)).round().max(1.0) as usize;
    let mut overlaps = HashMap::new();
    let mut overlap = |left: Placed, right: Placed| {
        let lag = (FINE * (right.at - left.at)).round().max(0.0) as usize;
        *overlaps.entry((left.character, right.character, lag)).or_insert_with(|| {
            let (left, right) = (&shapes.of(left.character).picture, &shapes.of(right.character).picture);
            let at = |lag: usize| dot(&left[lag.min(SPAN) * ROWS..], &right[..(SPAN - lag.min(SPAN)) * ROWS]);
            at(lag / 2) + at(lag.div_ceil(2))
        })
    };

    let mut nodes: Vec<Node> = Vec::new();
    let mut ending: Vec<Vec<usize>> = vec![Vec::new(); FINE as usize * (band.seen.height() + SPAN)];
    // The best path that has ended too long before to touch the next character.
    let (mut apart, mut passed) = ((0.0, None), 0);
    for (start, character) in starts(hypotheses, shapes) {
        let at = band.within(start as f32 / FINE + 0.5 * shapes.advance(character));
        let (placed, near) = (Placed { character, at }, start.saturating_sub(MOST_GAP));
        for &index in ending[std::mem::replace(&mut passed, near)..near].iter().flatten() {
            apart = if nodes[index].cost < apart.0 { (nodes[index].cost, Some(index)) } else { apart };
        }
        let mut best = (apart.0 + costs.1 * (MOST_GAP + 1) as f32, apart.1);
        for (end, ended) in
            ending.iter().enumerate().take(start + MOST_KERNING.min(width(character) / 2) + 1).skip(near)
        {
            for &index in ended {
                let joint = costs.1 * end.abs_diff(start) as f32 + overlap(nodes[index].placed, placed);
                best = if nodes[index].cost + joint < best.0 { (nodes[index].cost + joint, Some(index)) } else { best };
            }
        }
        let cost = best.0 + costs.0 + misfit(band.seen.values(), &shapes.of(character).picture, at);
        nodes.push(Node { placed, cost, before: best.1 });
        let end = (start + width(character)).min(ending.len() - 1);
        ending[end].push(nodes.len() - 1);
        ending[end].sort_ascending(|&node| nodes[node].cost);
        ending[end].truncate(BEAM);
    }
    let last = (0..nodes.len()).min_by(|&a, &b| nodes[a].cost.total_cmp(&nodes[b].cost));
    let path = std::iter::successors(last, |&index| nodes[index].before).map(|index| nodes[index].placed);
    spaced(path.collect::<Vec<_>>().into_iter().rev(), shapes)
}

/// The other hypothesis that would best take the place of one character, or of a pair, in a band's drawing.
pub fn best_rival(band: &Band, own: &[Placed], hypotheses: &[Placed], shapes: &Shapes) -> Option<Placed> {
    let at = own.iter().map(|placed| placed.at).sum::<f32>() / own.len() as f32;
    let width: f32 = own.iter().map(|placed| shapes.advance(placed.character)).sum();
    let fills_it = |character: char| own.len() == 1 || (shapes.advance(character) / width - 1.0).abs() < SAME_WIDTH;
    let is_rival = |other: &&Placed| {
        (other.at - at).abs() < 2.0 && fills_it(other.character) && own.iter().all(|it| it.character != other.character)
    };
    let mut rivals = hypotheses.iter().filter(is_rival).peekable();
    rivals.peek()?;
    let mut bare = vec![0.0; SPAN * ROWS];
    if let [only] = own {
        bare.clone_from(&shapes.of(only.character).picture);
        gather(&mut bare, &band.residual, at, 1.0);
    } else {
        let mut residual = band.residual.clone();
        own.iter().for_each(|it| stamp(&mut residual, &shapes.of(it.character).picture, it.at, 1.0));
        gather(&mut bare, &residual, at, 1.0);
    }
    let misfits = rivals.map(|other| {
        let picture = &shapes.of(other.character).picture;
        (dot(picture, picture) - 2.0 * dot(picture, &bare), other.character)
    });
    misfits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, character)| Placed { character, at })
}

/// Each place at which a character may begin, in order.
fn starts(hypotheses: &[Placed], shapes: &Shapes) -> Vec<(usize, char)> {
    let around = |&Placed { character, at }: &Placed| {
        let start = (FINE * (at - 0.5 * shapes.advance(character))).round() as usize;
        (start.saturating_sub(STRAY)..=start + STRAY).map(move |start| (start, character))
    };
    let mut starts: Vec<(usize, char)> = hypotheses.iter().flat_map(around).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
}

/// How much a character by itself adds to the energy that is left of `seen`.
fn misfit(seen: &[f32], picture: &[f32], at: f32) -> f32 {
    let with = |column: usize| dot(picture, &seen[(column - REACH) * ROWS..][..SPAN * ROWS]);
    dot(picture, picture) - 2.0 * ((1.0 - at.fract()) * with(at as usize) + at.fract() * with(at as usize + 1))
}

fn spaced(characters: impl Iterator<Item = Placed>, shapes: &Shapes) -> Vec<Placed> {
    let mut text: Vec<Placed> = Vec::new();
    for next in characters {
        let start = next.at - 0.5 * shapes.advance(next.character);
        let end = text.last().map_or(start, |last| last.at + 0.5 * shapes.advance(last.character));
        text.extend(
            (start - end > SPACE * shapes.advance(' ')).then_some(Placed { character: ' ', at: 0.5 * (start + end) }),
        );
        text.push(next);
    }
    text
}
