//! Weighs the rival readings of a word: each is drawn in the word's place, and charged for what it leaves unexplained.

use std::collections::BTreeMap;
use std::ops::Range;

use super::band::{Placed, REACH, ROWS, SPAN, gather, nudge, stamp};
use super::page::{Page, Row};
use super::shapes::bordered;
use crate::picture::{Plane, add_scaled, dot, median};

/// Two readings have a character in common if they put it within so many columns.
pub const SAME_PLACE: f32 = 4.0;

/// The noise of the columns is about so many independent values to each.
const INDEPENDENT: f32 = 0.5;

/// Student's degrees of freedom for a column's misfit: a stain must not outweigh a whole letter.
const TAILS: f32 = 8.0;

/// In columns. No place is fitted better than this.
const LEAST_SPACING_ERROR: f32 = 0.15;

/// Steps by which a rival's characters find their places.
const NUDGES: usize = 4;

pub struct Judge<'a> {
    page: &'a Page<'a>,
    /// The filter that turns a misfit in the fused picture into the misfit that the raw frames have.
    whitener: Plane,
    /// What a column of rightly drawn print leaves after it.
    noise: f32,
    spacing_error: f32,
}

/// One reading, drawn where it fits best.
pub struct Fit {
    /// In nats.
    pub misfit: f32,
    /// What it leaves of the word's columns.
    pub residual: Plane,
}

impl<'a> Judge<'a> {
    pub fn new(page: &'a Page<'a>, whitener: Plane) -> Self {
        let mut judge =
            Self { page, whitener, noise: 1.0, spacing_error: page.spacing_error().max(LEAST_SPACING_ERROR) };
        let left = |row: &Row| {
            let energies = judge.energies(&row.band.residual);
            let around =
                |(placed, _): &(Placed, f32)| energies[placed.at as usize - 3..][..7].iter().sum::<f32>() / 7.0;
            row.printed().map(around).collect::<Vec<f32>>()
        };
        judge.noise = median(page.rows.iter().flat_map(left)).max(1e-6);
        judge
    }

    pub fn font(&self) -> &str {
        &self.page.shapes.typeface.font
    }

    /// Fits each of the `rivals` in place of some of a row's characters. Also gives the columns that they are fitted to.
    pub fn fits(&self, row: &Row, own: Range<usize>, rivals: &[Vec<Placed>]) -> (Range<usize>, Vec<Fit>) {
        let (shapes, word) = (&self.page.shapes, &row.text[own.clone()]);
        let places = || word.iter().map(|(placed, _)| placed).chain(rivals.iter().flatten()).map(|it| it.at as usize);
        let start = places().min().unwrap_or(0).saturating_sub(REACH + 2);
        let columns = start..row.band.seen.height().min(places().max().unwrap_or(0) + REACH + 4);
        let mut bare = row.band.residual.crop((0, start as isize), (ROWS, columns.len()), |value| value);

        // A character in dispute must not vouch for itself, so what it taught its shape is taken back.
        let mut pictures: BTreeMap<char, (Vec<f32>, f32)> = BTreeMap::new();
        for &(Placed { character, at }, confidence) in word.iter().filter(|(placed, _)| placed.character != ' ') {
            let shape = shapes.of(character);
            stamp(&mut bare, &shape.picture, at - start as f32, 1.0);
            let has_it = |rival: &Vec<Placed>| {
                rival.iter().any(|it| it.character == character && (it.at - at).abs() < SAME_PLACE)
            };
            if !rivals.iter().all(has_it) {
                let (picture, examples) = pictures.entry(character).or_insert((shape.picture.clone(), shape.examples));
                let mut taught = [0.0; SPAN * ROWS];
                gather(&mut taught, &row.band.residual, at, Page::weight(confidence));
                *examples = (*examples - Page::weight(confidence)).max(0.0);
                for (column, freedom) in Page::freedom(shapes.advance(character)).into_iter().enumerate() {
                    let share = 1.0 / (*examples + self.page.trust / freedom);
                    add_scaled(&mut picture[column * ROWS..][..ROWS], -share, &taught[column * ROWS..][..ROWS]);
                }
            }
        }
        let shape = |character: char| match pictures.get(&character) {
            Some((picture, examples)) => (&picture[..], *examples),
            None => (&shapes.of(character).picture[..], shapes.of(character).examples),
        };

        let drawn = |rival: &Vec<Placed>| {
            let (mut residual, mut text) = (bare.clone(), rival.clone());
            let mut printed: Vec<&mut Placed> = text.iter_mut().filter(|placed| placed.character != ' ').collect();
            printed.iter().for_each(|it| stamp(&mut residual, shape(it.character).0, it.at - start as f32, -1.0));
            for _ in 0..NUDGES {
                for placed in &mut printed {
                    placed.at =
                        start as f32 + nudge(&mut residual, shape(placed.character).0, placed.at - start as f32);
                }
            }
            (self.energies(&residual), residual, text)
        };
        let drawings: Vec<_> = rivals.iter().map(drawn).collect();
        // Where even the best reading leaves much, the drawing is poor here and says little.
        let inner = REACH / 2..columns.len() - REACH / 2;
        let mean = |energies: &Vec<f32>| energies[inner.clone()].iter().sum::<f32>() / inner.len() as f32;
        let noise = drawings.iter().map(|(energies, ..)| mean(energies)).fold(f32::MAX, f32::min).max(self.noise);
        let fit = |(energies, residual, text): (Vec<f32>, Plane, Vec<Placed>)| {
            // A shape with few examples is itself uncertain, and may be forgiven more.
            let mut spreads = vec![1.0; energies.len()];
            for placed in text.iter().filter(|placed| placed.character != ' ') {
                let doubt = 1.0 / (shape(placed.character).1 + self.page.trust);
                let around = spreads[(placed.at as usize - start).saturating_sub(REACH)..].iter_mut();
                around
                    .zip(Page::freedom(shapes.advance(placed.character)))
                    .for_each(|(spread, freedom)| *spread += doubt * freedom);
            }
            let cost = |(energy, spread): (f32, f32)| {
                (TAILS + 1.0) * (energy / (noise * spread * TAILS)).ln_1p() + spread.ln()
            };
            let misfit =
                INDEPENDENT * energies.into_iter().zip(spreads).map(cost).sum::<f32>() + self.spacing_cost(&text);
            Fit { misfit, residual }
        };
        (columns, drawings.into_iter().map(fit).collect())
    }

    /// What each column of a residual amounts to in the raw frames.
    fn energies(&self, residual: &Plane) -> Vec<f32> {
        let white = self.whitener.correlated_with(&bordered(residual, self.whitener.width() / 2));
        white.values().chunks(ROWS).map(|column| dot(column, column)).collect()
    }

    /// Characters follow one another by their widths, but for kerning. A space may be wider than the font's.
    fn spacing_cost(&self, text: &[Placed]) -> f32 {
        let advance = |character: char| self.page.shapes.advance(character);
        let (mut cost, mut last, mut is_spaced) = (0.0, None::<Placed>, false);
        for &next in text {
            if next.character != ' '
                && let Some(last) = last.replace(next)
            {
                let gap = next.at - last.at - 0.5 * (advance(last.character) + advance(next.character));
                let error = if is_spaced { (0.8 * advance(' ') - gap).max(0.0) } else { gap };
                cost += 2.0 * ((error / self.spacing_error).powi(2) / 3.0).ln_1p();
            }
            is_spaced = next.character == ' ';
        }
        cost
    }
}
