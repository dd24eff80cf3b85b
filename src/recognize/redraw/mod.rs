//! Step 2 for touching print: the rival readings of a doubtful word are drawn, and the frames decide among them.
//!
//! The paper's step 2 compares a lone character with references that are blurred as each frame was. A character in
//! a word has no picture of its own, since its neighbours are smeared into it, so here whole words are drawn.
//!
//! 1. A **page** is fitted: the nearest typeface, corrected by the print's own characters, gives the **shapes**.
//! 2. The **judge** draws each rival of a **word** in its **band** of the fused picture. The network's readings are
//!    the rivals; for strings, they come from the best path through the **lattice** of step 1's hypotheses.
//! 3. What a drawing T leaves is weighed as the raw frames Yᵢ with their blurs Kᵢ would weigh it. Σ|Yᵢ − Kᵢ·T|² is,
//!    but for a constant, the fused picture's residual after one filter, so no frame need be drawn by itself.

mod band;
mod judge;
mod lattice;
mod page;
mod shapes;
mod word;

use std::ops::Range;

use rayon::prelude::*;

use super::alphabet::Allowed;
use super::candidate::{Basis, Candidate, Doubt, Hypothesis, Rival};
use super::symbol::Symbol;
use super::typeface::Typeface;
use crate::fuse::Canvas;
use crate::layout::CAPITAL;
use crate::picture::{Plane, median};
use band::{Band, Placed};
use judge::Judge;
use page::{Page, Row};

/// Fewer characters than this do not show which typeface they are in.
const LEAST_CHARACTERS: usize = 20;

/// Lines whose capitals differ by less than this share are taken to be of one size.
const SAME_SIZE: f32 = 0.12;

/// Capitals of fewer of the camera's pixels than this are doubtful for their blur, which a drawing accounts for.
/// Larger print is doubtful for other reasons, and fitting a page takes as long as reading it.
pub const MAX_REDRAWN_CAPITAL: f32 = 7.5;

/// A word is re-decided if its likeliest reading is less likely than this.
const DOUBT: f32 = 0.99;

/// So many of its readings are drawn.
const RIVALS: usize = 12;

/// A drawing that leaves more than this share of the print's energy is not of this print.
const MOST_UNEXPLAINED: f32 = 0.2;

/// Re-decides the network's doubtful words, in the lines that have the block's usual size.
pub fn redecide_words(canvas: &Canvas, candidates: &mut [Candidate], typefaces: &[&Typeface], allowed: &Allowed) {
    let (capital, mut lines) =
        of_usual_size(candidates.iter_mut().filter(|it| matches!(it.basis, Basis::Network)).collect());
    let is_open = |doubt: &Doubt| doubt.rivals[0].prior < DOUBT;
    let count: usize = lines.iter().map(|line| line.symbols.len()).sum();
    let is_tiny = canvas.in_frame_pixels(capital) < MAX_REDRAWN_CAPITAL;
    if !is_tiny || count < LEAST_CHARACTERS || !lines.iter().flat_map(|line| &line.doubts).any(is_open) {
        return;
    }
    let page = Page::fitted(&canvas.picture, lines.iter().map(|line| row(line, capital)).collect(), typefaces);
    let Some(mut page) = page.filter(|page| page.unexplained() < MOST_UNEXPLAINED) else { return };
    let typeface = page.shapes.typeface;
    let can_draw = |rival: &Rival| {
        rival.characters.iter().all(|&(it, _)| it == ' ' || allowed.has(it) && typeface.advance(it).is_some())
    };
    let is_wanted = |doubt: &Doubt| is_open(doubt) && can_draw(&doubt.rivals[0]);
    for doubt in lines.iter_mut().flat_map(|line| &mut line.doubts).filter(|doubt| is_wanted(doubt)) {
        doubt.rivals.retain(can_draw);
        doubt.rivals.truncate(RIVALS);
        page.shapes.include(doubt.rivals.iter().flat_map(|rival| &rival.characters).map(|&(character, _)| character));
    }
    weigh(canvas, capital, &page, &mut lines, is_wanted);
}

/// Re-decides whole strings among step 1's hypotheses, in the typeface that step 1 read them in.
pub fn redecide_strings(canvas: &Canvas, candidates: &mut [Candidate], typeface: &Typeface) {
    let (capital, mut lines) = of_usual_size(candidates.iter_mut().collect());
    let rows: Vec<Row> = lines.iter().map(|line| row(line, capital)).collect();
    let placed = |(line, row): (&&mut Candidate, &Row)| {
        let Basis::Strings { hypotheses, .. } = &line.basis else { return Vec::new() };
        let column = |it: &Hypothesis| row.band.column(line.strip.middle(it.column));
        hypotheses.iter().map(|it| Placed { character: it.character, at: column(it) }).collect()
    };
    let hypotheses: Vec<Vec<Placed>> = lines.iter().zip(&rows).map(placed).collect();
    let Some(page) = lattice::searched(&canvas.picture, rows, &hypotheses, typeface) else { return };
    if page.unexplained() < MOST_UNEXPLAINED {
        for ((line, row), hypotheses) in lines.iter_mut().zip(&page.rows).zip(&hypotheses) {
            adopt(line, row, |own| lattice::best_rival(&row.band, own, hypotheses, &page.shapes));
        }
        weigh(canvas, capital, &page, &mut lines, |_| true);
    }
}

/// The usual height of capitals on the canvas, and the lines that have it.
fn of_usual_size(mut lines: Vec<&mut Candidate>) -> (f32, Vec<&mut Candidate>) {
    let usual = median(lines.iter().flat_map(|it| it.symbols.iter().map(|_| it.line.capital())));
    lines.retain(|it| it.symbols.len() > 2 && (it.line.capital() / usual - 1.0).abs() < SAME_SIZE);
    (usual, lines)
}

fn row(line: &Candidate, capital: f32) -> Row {
    let band = Band::along(&line.strip, capital);
    let placed = |it: &Symbol| Placed { character: it.character, at: band.column(line.strip.middle(it.column)) };
    Row { text: line.symbols.iter().map(|symbol| (placed(symbol), symbol.confidence)).collect(), band }
}

/// Gives a line a row's text. Each word gets a rival for each of its characters and for each pair that may be one, and
/// all are alike beforehand.
fn adopt(line: &mut Candidate, row: &Row, rival: impl Fn(&[Placed]) -> Option<Placed>) {
    let symbol = |(placed, _): &(Placed, f32)| {
        Symbol::new(placed.character, 1.0, line.strip.column_of(row.band.middle(placed.at)))
    };
    line.symbols = row.text.iter().map(symbol).collect();
    let doubt = |word: &[(Placed, f32)]| {
        let read: Vec<(char, f32)> = word.iter().map(symbol).map(|it| (it.character, it.column)).collect();
        let placed: Vec<Placed> = word.iter().map(|(placed, _)| *placed).collect();
        let changed = |part: Range<usize>| {
            let other = symbol(&(rival(placed.get(part.clone())?)?, 1.0));
            Some([&read[..part.start], &[(other.character, other.column)], &read[part.end..]].concat())
        };
        let parts = (0..word.len()).flat_map(|index| [index..index + 1, index..index + 2]);
        let texts: Vec<_> = std::iter::once(read.clone()).chain(parts.filter_map(changed)).collect();
        let prior = 1.0 / texts.len() as f32;
        Some(Doubt {
            columns: read.first()?.1..read.last()?.1 + 0.5,
            rivals: texts.into_iter().map(|characters| Rival { characters, prior, redrawn: None }).collect(),
            seen: None,
        })
    };
    line.doubts = row.text.split(|(placed, _)| placed.character == ' ').filter_map(doubt).collect();
}

/// Puts the wanted doubts of each line to the judge.
fn weigh(
    canvas: &Canvas,
    capital: f32,
    page: &Page,
    lines: &mut [&mut Candidate],
    is_wanted: impl Fn(&Doubt) -> bool + Sync,
) {
    let whitener = canvas.whitener(capital / CAPITAL).unwrap_or_else(|| Plane::filled(1, 1, 1.0));
    let judge = Judge::new(page, Plane::from_fn(whitener.height(), whitener.width(), |x, y| whitener[(y, x)]));
    lines.par_iter_mut().zip(&page.rows).for_each(|(line, row)| {
        let mut doubts = std::mem::take(&mut line.doubts);
        // From the right, so that a word that changes its length moves none that is still to come.
        for doubt in doubts.iter_mut().rev().filter(|doubt| is_wanted(doubt)) {
            word::redecide(line, doubt, row, &judge);
        }
        line.doubts = doubts;
    });
}
