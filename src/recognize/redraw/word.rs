//! One doubtful word: its rivals go to the judge, and the winner takes its place in the line.

use std::ops::Range;

use super::band::{Placed, ROWS};
use super::judge::{Judge, SAME_PLACE};
use super::page::Row;
use crate::picture::Plane;
use crate::recognize::candidate::{Candidate, Doubt, Redrawn, Rival};
use crate::recognize::symbol::Symbol;

/// `row` must hold the same characters as the line, up to the end of this word. Nothing is done if the word has been
/// changed from its first rival.
pub fn redecide(line: &mut Candidate, doubt: &mut Doubt, row: &Row, judge: &Judge) -> Option<()> {
    let own = symbols_of(&line.symbols, doubt.rivals.first()?)?;
    // A character that the first reading has too starts where that was fitted.
    let placed = |&(character, column): &(char, f32)| {
        let is_same =
            |&index: &usize| is_at(character, column, &(line.symbols[index].character, line.symbols[index].column));
        let fitted = own.clone().find(is_same).map(|index| row.text[index].0.at);
        Placed { character, at: fitted.unwrap_or_else(|| row.band.column(line.strip.middle(column))) }
    };
    let texts: Vec<Vec<Placed>> =
        doubt.rivals.iter().map(|rival| rival.characters.iter().map(placed).collect()).collect();
    let (columns, fits) = judge.fits(row, own.clone(), &texts);

    let scores: Vec<f32> = doubt.rivals.iter().zip(&fits).map(|(rival, fit)| rival.prior.ln() - fit.misfit).collect();
    scores.iter().all(|score| score.is_finite()).then_some(())?;
    let best = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]))?;
    let total: f32 = scores.iter().map(|score| (score - scores[best]).exp()).sum();
    let seen = Plane::from_fn(columns.len(), ROWS, |column, y| row.band.seen[(y, columns.start + column)]);
    for ((rival, fit), score) in doubt.rivals.iter_mut().zip(&fits).zip(&scores) {
        rival.redrawn = Some(Redrawn {
            picture: Plane::from_fn(columns.len(), ROWS, |column, y| seen[(column, y)] - fit.residual[(y, column)]),
            misfit: fit.misfit - fits[best].misfit,
            posterior: (score - scores[best]).exp() / total,
        });
    }
    doubt.seen = Some((seen, judge.font().into()));

    let share = |character: char, column: f32, of: fn(&Rival) -> f32| {
        let agreeing =
            doubt.rivals.iter().filter(|rival| rival.characters.iter().any(|it| is_at(character, column, it)));
        agreeing.map(of).sum::<f32>()
    };
    // The doubt that no rival stood for remains.
    let kept = |it: &Symbol| (it.confidence / share(it.character, it.column, |rival| rival.prior)).min(1.0);
    let kept = line.symbols[own.clone()].iter().map(kept).sum::<f32>() / own.len() as f32;
    let symbol = |&(character, column): &(char, f32)| {
        Symbol::new(character, (kept * share(character, column, Rival::posterior)).min(1.0), column)
    };
    line.symbols.splice(own, doubt.rivals[best].characters.iter().map(symbol));
    Some(())
}

fn is_at(character: char, column: f32, other: &(char, f32)) -> bool {
    other.0 == character && (other.1 - column).abs() <= SAME_PLACE
}

/// Where a reading stands among a line's symbols, if it does.
fn symbols_of(symbols: &[Symbol], rival: &Rival) -> Option<Range<usize>> {
    let word = &rival.characters;
    let start = symbols.iter().position(|symbol| Some(&(symbol.character, symbol.column)) == word.first())?;
    let read = symbols.get(start..start + word.len())?.iter().map(|symbol| symbol.character);
    read.eq(word.iter().map(|&(character, _)| character)).then_some(start..start + word.len())
}
