//! Reading single characters with the two-step recogniser, alone or after the network.

use rayon::prelude::*;

use super::lines::{Draft, LONE_LENGTH};
use super::{Canvas, Character, Insight, Reader};
use crate::layout::{CAPITAL, Line, Strip};
use crate::picture::Point;
use crate::recognize::{Explanation, Face, Mark, Model, Steps, Symbol, TwoStep, WORD_GAP, marks};

/// The similarity from which a font fits the print well enough to overrule the network.
const GOOD_FIT: f32 = 0.93;

/// The network's confidence below which a second opinion is asked.
const DOUBT: f32 = 0.97;

/// The least confidence with which that opinion overrules.
const SURE: f32 = 0.9;

/// A few specks fit some font at some size; this many marks do not.
const LEAST_JUDGES: usize = 6;

/// The similarity below which a mark is no character at all.
const LEAST_SIMILARITY: f32 = 0.8;

impl Reader {
    /// Reads characters that stand alone from their marks, and longer lines as strings.
    pub(super) fn by_two_steps(&self, canvas: &Canvas, lines: &[Line], steps: Steps) -> Vec<Draft> {
        let (short, long): (Vec<Line>, Vec<Line>) =
            lines.iter().cloned().partition(|line| line.length() <= LONE_LENGTH * line.capital());
        let cut = |line: Line| {
            let strip = line.strip(&canvas.picture);
            (marks(&canvas.picture, &strip, WORD_GAP), line, strip)
        };
        let cuts: Vec<(Vec<Mark>, Line, Strip)> = short.into_par_iter().map(cut).collect();
        let mut drafts =
            self.by_strings(canvas, &long, &self.faces(), steps).map(|(_, drafts)| drafts).unwrap_or_default();
        if let Some(recogniser) = self.fitted(canvas, cuts.iter().flat_map(|(marks, ..)| marks)) {
            drafts.par_extend(cuts.into_par_iter().map(|(marks, line, strip)| {
                let read = |mark| Some((mark, self.read_mark(&recogniser, canvas, mark, steps, LEAST_SIMILARITY)?));
                Draft {
                    line,
                    strip,
                    symbols: spaced(marks.iter().filter_map(read)),
                    vouched: recogniser.fit > GOOD_FIT,
                }
            }));
        }
        drafts
    }

    /// Reads again the characters that stand alone, if some model's font fits them.
    ///
    /// The network has no neighbours to go by there, and cannot tell an o from an O.
    pub(super) fn redecide_lone(&self, canvas: &Canvas, drafts: &mut [Draft]) {
        let lone_mark = |draft: &Draft| {
            <[Mark; 1]>::try_from(marks(&canvas.picture, &draft.strip, WORD_GAP)).ok().map(|[mark]| mark)
        };
        let short = drafts.iter_mut().filter(|draft| is_short(&draft.strip));
        let lone: Vec<(Mark, &mut Draft)> = short.filter_map(|draft| Some((lone_mark(draft)?, draft))).collect();
        let Some(recogniser) =
            self.fitted(canvas, lone.iter().map(|(mark, _)| mark)).filter(|fitted| fitted.fit > GOOD_FIT)
        else {
            return;
        };
        // Where they are few, only what the network took for characters is re-decided.
        let is_sheet = lone.len() >= LEAST_JUDGES;
        lone.into_par_iter().for_each(|(mark, draft)| {
            let wanted = is_sheet || draft.symbols.len() == 1 && draft.confidence() < DOUBT;
            // Two characters that the network is sure of are a short word, unless one category fits as well as any.
            let least = if draft.evidence() > 1.6 { recogniser.fit - 0.015 } else { LEAST_SIMILARITY };
            if let Some(symbol) =
                wanted.then(|| self.read_mark(&recogniser, canvas, &mark, Steps::Both, least)).flatten()
            {
                let confidence =
                    if is_sheet { symbol.confidence } else { symbol.confidence.min(draft.confidence().sqrt()) };
                (draft.symbols, draft.vouched) =
                    (vec![Symbol::new(symbol.character, confidence, symbol.column)], draft.vouched || is_sheet);
            }
        });
    }

    /// Lets the two steps choose between the network's best two, where it is in doubt about a letter
    /// that has clear paper on both sides and some model's font fits the letters around.
    pub(super) fn redecide_look_alikes(&self, canvas: &Canvas, drafts: &mut [Draft]) {
        let in_doubt = |symbol: &Symbol| {
            symbol.legibility < DOUBT
                && symbol.character.is_alphanumeric()
                && symbol.rival.is_some_and(char::is_alphanumeric)
        };
        let lines = drafts.iter_mut().filter(|draft| !draft.vouched && draft.symbols.iter().any(in_doubt));
        let apart: Vec<(Mark, &mut Symbol)> = lines.flat_map(|draft| apart(canvas, draft)).collect();
        let (doubtful, sure): (Vec<_>, Vec<_>) = apart.into_iter().partition(|(_, symbol)| in_doubt(symbol));
        if doubtful.is_empty() || sure.len() < LEAST_JUDGES {
            return;
        }
        let Some(recogniser) =
            self.fitted(canvas, sure.iter().map(|(mark, _)| mark)).filter(|fitted| fitted.fit > GOOD_FIT)
        else {
            return;
        };
        doubtful.into_par_iter().for_each(|(mark, symbol)| {
            let verdict = self.read_mark(&recogniser, canvas, &mark, Steps::Both, LEAST_SIMILARITY);
            // Two independent opinions: the rival wins if the odds for it outweigh the network's against.
            if let Some(verdict) = verdict.filter(|verdict| {
                Some(verdict.character) == symbol.rival && verdict.confidence > symbol.legibility.max(SURE)
            }) {
                *symbol = Symbol::new(verdict.character, 1.0 - symbol.legibility / 2.0, symbol.column);
            }
        });
    }

    /// How the two steps read one character of a line that came from `insight`.
    pub(crate) fn explain(&self, insight: &Insight, line: &super::Line, index: usize) -> Option<Explanation> {
        let wanted = Point::mean(line.characters.get(index)?.quad);
        let strips = insight.canvases.iter().flat_map(|canvas| canvas.strips().map(move |strip| (canvas, strip)));
        let miss = |&(canvas, strip): &(&Canvas, &Strip)| strip.distance_to(canvas.latest_pose().inverse() * wanted);
        let (canvas, strip) = strips.min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
        let column =
            |top: Point, bottom: Point| strip.column_of(canvas.latest_pose().inverse() * ((top + bottom) * 0.5));
        let apart = marks(&canvas.picture, strip, 0.0);
        let mark = |character: &Character| {
            let columns = column(character.quad[0], character.quad[3])..column(character.quad[1], character.quad[2]);
            // Clear paper divides characters better than the network's boxes do.
            let fits = |mark: &&Mark| {
                (mark.columns.start as f32 - columns.start).abs().max((mark.columns.end as f32 - columns.end).abs())
                    < 0.3 * CAPITAL
            };
            apart.iter().find(fits).cloned().unwrap_or_else(|| Mark::between(&canvas.picture, strip, columns))
        };
        let judges: Vec<Mark> = line.characters.iter().filter(|character| character.text != ' ').map(mark).collect();
        self.fitted(canvas, judges.iter())?.explain(&mark(&line.characters[index]), &canvas.sightings, &self.allowed)
    }

    fn read_mark(
        &self,
        recogniser: &TwoStep,
        canvas: &Canvas,
        mark: &Mark,
        steps: Steps,
        least_similarity: f32,
    ) -> Option<Symbol> {
        let verdict = recogniser
            .read(mark, &canvas.sightings, steps, &self.allowed)
            .filter(|verdict| verdict.similarity > least_similarity)?;
        Some(Symbol::new(verdict.character, verdict.confidence, mark.middle()))
    }

    fn fitted<'a>(&self, canvas: &Canvas, marks: impl Iterator<Item = &'a Mark>) -> Option<TwoStep<'_>> {
        let marks: Vec<&Mark> = marks.collect();
        // Without marks the models need not even be unpacked.
        marks.first()?;
        TwoStep::fitted(&self.faces(), &canvas.picture, &marks)
    }

    fn faces(&self) -> Vec<&Face> {
        Model::embedded().into_iter().chain(self.own_faces()).collect()
    }

    pub(super) fn own_faces(&self) -> impl Iterator<Item = &Face> {
        self.models.iter().filter_map(|model| model.face())
    }
}

/// The symbols of some marks, with a space wherever two stand well apart.
pub(super) fn spaced<'a>(marks: impl Iterator<Item = (&'a Mark, Symbol)>) -> Vec<Symbol> {
    let (mut symbols, mut previous_end) = (Vec::new(), None);
    for (mark, symbol) in marks {
        let gap = previous_end.replace(mark.columns.end).map(|end| end as f32..mark.columns.start as f32);
        if let Some(gap) = gap.filter(|gap| gap.end - gap.start > WORD_GAP * CAPITAL) {
            symbols.push(Symbol::new(' ', 1.0, (gap.start + gap.end) / 2.0));
        }
        symbols.push(symbol);
    }
    symbols
}

/// The line's characters that are each a whole mark.
fn apart<'a>(canvas: &Canvas, draft: &'a mut Draft) -> Vec<(Mark, &'a mut Symbol)> {
    let marks = marks(&canvas.picture, &draft.strip, 0.0);
    let mark_of = |symbol: &Symbol| {
        marks
            .iter()
            .position(|mark| (mark.columns.start as f32 - 1.0..mark.columns.end as f32 + 1.0).contains(&symbol.column))
    };
    let owners: Vec<Option<usize>> =
        draft.symbols.iter().map(|symbol| mark_of(symbol).filter(|_| symbol.character != ' ')).collect();
    let own_mark = |owner: Option<usize>| {
        owner.filter(|_| owners.iter().filter(|&&other| other == owner).count() == 1).map(|mark| marks[mark].clone())
    };
    draft.symbols.iter_mut().zip(&owners).filter_map(|(symbol, &owner)| Some((own_mark(owner)?, symbol))).collect()
}

fn is_short(strip: &Strip) -> bool {
    strip.pixels.width() as f32 <= LONE_LENGTH * CAPITAL
}
