//! Reading and diagnosing with Liu's method, which works on the sharpest frame as it is.

use rayon::prelude::*;

use super::{Level, Match, PER_CAPITAL, SIDE, Syntax, primitives};
use crate::fuse::Canvas;
use crate::layout::{Block, CAPITAL, Centreline, Squares, Strip};
use crate::optics::to_linear;
use crate::picture::{Affine, Frame, Plane, Point, median};
use crate::recognize::alphabet::Allowed;
use crate::recognize::candidate::{Basis, Candidate, Kind, Recognizer};
use crate::recognize::marks::{Mark, marks, marks_that_fit, spaced};
use crate::recognize::symbol::Symbol;

/// The marks that decide the size, and the most that are diagnosed.
const JUDGES: usize = 8;
const MOST_DIAGNOSED: usize = 48;

/// A cell that differs this much from its nearest character is none.
const WORST_MISFIT: f32 = 1.05;

/// A mark is looked for this many samples around its centre of mass.
const NUDGES: [[f32; 2]; 5] = [[0.0, 0.0], [-1.5, 0.0], [1.5, 0.0], [0.0, -1.5], [0.0, 1.5]];

/// The tracing's size wavers along a line, so each mark is tried at these shares of the block's.
const OWN_SIZES: [f32; 3] = [0.96, 1.0, 1.04];

/// How many characters of a frame were found at each of [`Level::ALL`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Diagnosis(pub [usize; 7]);

impl Diagnosis {
    pub fn level(self) -> Level {
        Level::ALL.into_iter().rev().max_by_key(|&level| self.0[level as usize]).unwrap_or(Level::Clear)
    }

    fn of(syntax: &Syntax, cells: impl Iterator<Item = Plane>) -> Self {
        let mut counts = Self::default();
        cells.for_each(|cell| counts.0[syntax.diagnoser.level(&cell) as usize] += 1);
        counts
    }
}

type Row = (Centreline, Strip, Vec<Mark>);

/// A frame, and the map to it from the picture that marks were found in.
struct View<'a>(&'a Frame, Affine);

impl View<'_> {
    /// The cell around a mark, with ink positive.
    fn cell(&self, mark: &Mark, scale: f32, nudge: Point) -> Plane {
        let middle = Point::new(0.5, 0.5) * (SIDE - 1) as f32;
        let place = Affine::shift(mark.centre)
            * Affine::scale(scale * mark.capital / PER_CAPITAL)
            * Affine::shift(nudge - middle);
        self.0.view(self.1 * place, (SIDE, SIDE), |value| mark.polarity * to_linear(value))
    }
}

pub struct SyntacticReader<'a> {
    pub syntax: &'a Syntax,
    pub allowed: &'a Allowed,
}

impl SyntacticReader<'_> {
    /// How a block of print in a frame is degraded, if it has any characters.
    pub fn diagnose(&self, frame: &Frame, block: &Block) -> Option<Diagnosis> {
        let syntax = self.syntax;
        let picture = frame.view(block.pose, block.size, |value| value);
        let cut = |line: Centreline| {
            let strip = line.strip(&picture);
            let starts = (0..strip.pixels.width()).step_by(CAPITAL as usize).map(|start| start as f32);
            let inked = marks(&picture, &strip, 0.0);
            let has_ink =
                move |start: &f32| inked.iter().any(|mark| mark.columns.contains(&((start + CAPITAL / 2.0) as usize)));
            starts
                .filter(has_ink)
                .map(|start| Mark::between(&picture, &strip, start..start + CAPITAL))
                .collect::<Vec<_>>()
        };
        let marks: Vec<Mark> = match syntax.pitch {
            Some(pitch) => in_squares(&picture, pitch).into_iter().flat_map(|(_, _, marks)| marks).collect(),
            None => block.lines(&picture).into_iter().flat_map(cut).collect(),
        };
        let spread = marks.iter().step_by(marks.len().div_ceil(MOST_DIAGNOSED).max(1));
        let cells = spread.map(|mark| View(frame, block.pose).cell(mark, 1.0, Point::default()));
        (!marks.is_empty()).then(|| Diagnosis::of(syntax, cells))
    }
}

impl Recognizer for SyntacticReader<'_> {
    fn read(&self, canvas: &Canvas, lines: &[Centreline]) -> Vec<Candidate> {
        let (syntax, view) = (self.syntax, View(&canvas.sharpest().frame, canvas.pose()));
        let apart = |line: &Centreline| {
            let strip = line.strip(&canvas.picture);
            let marks = marks(&canvas.picture, &strip, 0.0);
            (line.clone(), strip, marks)
        };
        let mut rows: Vec<Row> =
            syntax.pitch.map_or_else(|| lines.iter().map(apart).collect(), |pitch| in_squares(&canvas.picture, pitch));
        // The characters of one block share their blur, and together they tell it better.
        let cells = spread(&rows, MOST_DIAGNOSED).map(|mark| view.cell(mark, 1.0, Point::default()));
        let level = Diagnosis::of(syntax, cells).level();
        let read = |mark: &Mark, scale: f32, nudge: [f32; 2]| -> Option<Match> {
            let mut cell = view.cell(mark, scale, nudge.into());
            mark.paint_out_neighbours(&mut cell, scale * mark.capital / PER_CAPITAL);
            syntax.read(&primitives(&cell), level, |character| self.allowed.has(character))
        };
        if syntax.pitch.is_none() {
            let misfit = |mark: &Mark| {
                let tries = [0.92, 1.0, 1.08].into_iter().filter_map(|scale| read(mark, scale, NUDGES[0]));
                tries.map(|best| best.misfit).fold(2.0 * WORST_MISFIT, f32::min)
            };
            rows.par_iter_mut().for_each(|(_, strip, marks)| *marks = marks_that_fit(&canvas.picture, strip, misfit));
        }
        let misfit = |scale: f32| {
            spread(&rows, JUDGES).filter_map(|mark| read(mark, scale, NUDGES[0])).map(|best| best.misfit).sum::<f32>()
        };
        let scales = (-4..=4).into_par_iter().map(|step| 1.04_f32.powi(step)).map(|scale| (misfit(scale), scale));
        let scale = scales.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1.0, |(_, scale)| scale);

        let candidate = |(line, strip, marks): &Row| {
            let best = |mark: &Mark| {
                let best_of = |tries: &[(f32, [f32; 2])]| {
                    let matches = tries.iter().filter_map(|&(scale, nudge)| Some((read(mark, scale, nudge)?, nudge)));
                    matches.min_by(|a, b| a.0.misfit.total_cmp(&b.0.misfit))
                };
                let (_, nudge) = best_of(&NUDGES.map(|nudge| (scale, nudge)))?;
                best_of(&OWN_SIZES.map(|size| (size * scale, nudge))).map(|(best, _)| best)
            };
            let found: Vec<(&Mark, Match)> = marks.par_iter().filter_map(|mark| Some((mark, best(mark)?))).collect();
            let fits = !found.is_empty() && median(found.iter().map(|(_, best)| best.misfit)) < 0.8 * WORST_MISFIT;
            let symbols = found.into_iter().filter(|(_, best)| best.misfit < WORST_MISFIT);
            let symbols =
                symbols.map(|(mark, best)| (mark, Symbol::new(best.character, best.confidence, mark.middle())));
            let kind = if fits { Kind::ModelledFont } else { Kind::Unknown };
            Candidate::new(line.clone(), strip.clone(), spaced(symbols), kind, Basis::Syntactic)
        };
        rows.iter().map(candidate).collect()
    }
}

/// At most so many marks, from all over the rows.
fn spread(rows: &[Row], most: usize) -> impl Iterator<Item = &Mark> {
    let all = || rows.iter().flat_map(|(_, _, marks)| marks);
    all().step_by(all().count().div_ceil(most).max(1))
}

/// Each row with the squares that hold ink.
fn in_squares(picture: &Plane, pitch: f32) -> Vec<Row> {
    let row = |squares: Squares| {
        let (line, width) = (squares.line(pitch), pitch * CAPITAL);
        let strip = line.strip(picture);
        let inked = marks(picture, &strip, 0.0);
        let spans = (0..squares.count).map(|index| index as f32 * width..(index + 1) as f32 * width - 1.0);
        let spans = spans.filter(|span| {
            inked.iter().any(|mark| {
                mark.columns.end as f32 > span.start + 0.2 * width
                    && (mark.columns.start as f32) < span.end - 0.2 * width
            })
        });
        let marks = spans.map(|span| Mark::between(picture, &strip, span)).collect();
        (line, strip, marks)
    };
    Squares::rows(picture).into_iter().map(row).collect()
}
