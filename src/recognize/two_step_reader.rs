//! The two-step recogniser on the lines of a canvas: by itself, or as a second opinion after the network.

use rayon::prelude::*;

use super::alphabet::Allowed;
use super::candidate::{Candidate, Kind, LONE_LENGTH, Recognizer, Steps};
use super::face::Face;
use super::marks::{Mark, WORD_GAP, marks, spaced};
use super::model::Model;
use super::redraw;
use super::string_reader::read_strings;
use super::symbol::Symbol;
use super::two_step::TwoStep;
use super::typeface::Typeface;
use crate::fuse::Canvas;
use crate::layout::{CAPITAL, Centreline, Strip};

/// The score of two characters that the network is sure of.
const TWO_SURE_CHARACTERS: f32 = 1.7;
/// A similarity within this of the block's median is as good as any.
const FIT_TOLERANCE: f32 = 0.015;

/// The similarity from which a font fits the print well enough to overrule the network.
const GOOD_FIT: f32 = 0.93;

/// The network's confidence below which a second opinion is asked.
const DOUBT: f32 = 0.97;

/// A few specks fit some font at some size; this many marks do not.
const LEAST_JUDGES: usize = 6;

/// The similarity below which a mark is no character at all.
const LEAST_SIMILARITY: f32 = 0.8;

pub struct TwoStepReader<'a> {
    /// The user's faces, which are tried beside the embedded ones.
    pub own_faces: Vec<&'a Face>,
    pub steps: Steps,
    pub allowed: &'a Allowed,
}

impl Recognizer for TwoStepReader<'_> {
    /// Reads characters that stand alone from their marks, and longer lines as strings.
    fn read(&self, canvas: &Canvas, lines: &[Centreline]) -> Vec<Candidate> {
        let (short, long): (Vec<Centreline>, Vec<Centreline>) =
            lines.iter().cloned().partition(|line| line.length() <= LONE_LENGTH * line.capital());
        let cut = |line: Centreline| {
            let strip = line.strip(&canvas.picture);
            (marks(&canvas.picture, &strip, WORD_GAP), line, strip)
        };
        let cuts: Vec<(Vec<Mark>, Centreline, Strip)> = short.into_par_iter().map(cut).collect();
        let strings = read_strings(canvas, &long, &self.faces(), self.steps, self.allowed);
        let mut candidates = strings.map(|(_, candidates)| candidates).unwrap_or_default();
        if let Some(recogniser) = self.fitted(canvas, cuts.iter().flat_map(|(marks, ..)| marks)) {
            candidates.par_extend(cuts.into_par_iter().map(|(marks, line, strip)| {
                let read = |mark| Some((mark, self.read_mark(&recogniser, canvas, mark, LEAST_SIMILARITY)?));
                let kind = if recogniser.fit > GOOD_FIT { Kind::ModelledFont } else { Kind::Unknown };
                let symbols = spaced(marks.iter().filter_map(read));
                Candidate::new(line, strip, symbols, kind, recogniser.basis(marks.clone(), self.steps))
            }));
        }
        candidates
    }
}

impl TwoStepReader<'_> {
    /// Reads again the characters that stand alone, if some model's font fits them.
    ///
    /// The network has no neighbours to go by there, and cannot tell an o from an O.
    pub fn redecide_lone(&self, canvas: &Canvas, candidates: &mut [Candidate], even_few: bool) {
        let lone_mark = |candidate: &Candidate| {
            <[Mark; 1]>::try_from(marks(&canvas.picture, &candidate.strip, WORD_GAP)).ok().map(|[mark]| mark)
        };
        let short = candidates.iter_mut().filter(|candidate| is_short(&candidate.strip));
        let lone: Vec<(Mark, &mut Candidate)> =
            short.filter_map(|candidate| Some((lone_mark(candidate)?, candidate))).collect();
        // Where they are few, only what the network took for characters is re-decided.
        let is_sheet = lone.len() >= LEAST_JUDGES;
        if !is_sheet && !even_few && self.own_faces.is_empty() {
            return;
        }
        let is_wanted =
            |candidate: &Candidate| is_sheet || candidate.symbols.len() == 1 && candidate.mean_confidence() < DOUBT;
        let fit = || self.fitted(canvas, lone.iter().map(|(mark, _)| mark)).filter(|fitted| fitted.fit > GOOD_FIT);
        let Some(recogniser) = lone.iter().any(|(_, candidate)| is_wanted(candidate)).then(fit).flatten() else {
            return;
        };
        lone.into_par_iter().filter(|(_, candidate)| is_wanted(candidate)).for_each(|(mark, candidate)| {
            // Two characters that the network is sure of are a short word, unless one category fits as well as any.
            let least =
                if candidate.score() > TWO_SURE_CHARACTERS { recogniser.fit - FIT_TOLERANCE } else { LEAST_SIMILARITY };
            if let Some(symbol) = self.read_mark(&recogniser, canvas, &mark, least) {
                let confidence = if is_sheet {
                    symbol.confidence
                } else {
                    symbol.confidence.min(candidate.mean_confidence().sqrt())
                };
                candidate.symbols = vec![Symbol::new(symbol.character, confidence, symbol.column)];
                (candidate.basis, candidate.doubts) = (recogniser.basis(vec![mark], self.steps), Vec::new());
                candidate.kind = if is_sheet { Kind::ModelledFont } else { candidate.kind };
            }
        });
    }

    /// Step 2 for the network's doubtful words.
    pub fn redecide_words(&self, canvas: &Canvas, candidates: &mut [Candidate]) {
        let own = self.own_faces.iter().filter_map(|face| face.typeface.as_ref());
        let typefaces: Vec<&Typeface> = Model::embedded_typefaces().iter().chain(own).collect();
        redraw::redecide_words(canvas, candidates, &typefaces, self.allowed);
    }

    fn read_mark(&self, recogniser: &TwoStep, canvas: &Canvas, mark: &Mark, least_similarity: f32) -> Option<Symbol> {
        let verdict = recogniser
            .read(mark, &canvas.aligned, self.steps, self.allowed)
            .filter(|verdict| verdict.similarity > least_similarity)?;
        Some(Symbol::new(verdict.character, verdict.confidence, mark.middle()))
    }

    fn fitted<'a>(&self, canvas: &Canvas, marks: impl Iterator<Item = &'a Mark>) -> Option<TwoStep<'_>> {
        let marks: Vec<&Mark> = marks.collect();
        // Without marks the models need not even be unpacked.
        marks.first()?;
        TwoStep::fitted(&self.faces(), &canvas.picture, &marks)
    }

    pub fn faces(&self) -> Vec<&Face> {
        Model::embedded().into_iter().chain(self.own_faces.iter().copied()).collect()
    }
}

fn is_short(strip: &Strip) -> bool {
    strip.pixels.width() as f32 <= LONE_LENGTH * CAPITAL
}
