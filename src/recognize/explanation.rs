//! How one character came to be read, from what the recogniser kept. Nothing is decided here.

use std::sync::Arc;

use super::alphabet::Allowed;
use super::candidate::{Basis, Candidate, Doubt, Hypothesis, Rival};
use super::face::Face;
use super::group_plot::Group;
use super::two_step::TwoStep;
use crate::fuse::{AlignedFrame, Canvas};
use crate::optics::Blur;
use crate::picture::{Affine, Plane, Point};
use crate::sort::SortByFloat;

/// So many rivals are shown at each step.
const SHOWN: usize = 4;
const EIGENVECTORS: usize = 6;

/// The side of the square that is shown of a raw frame round the character, in capitals and in samples.
const VIEW_CAPITALS: f32 = 2.6;
const VIEW_SAMPLES: usize = 40;

/// What one character was read from.
#[derive(Clone)]
pub struct Origin {
    pub canvas: Arc<Canvas>,
    pub candidate: Arc<Candidate>,
    /// Which of the candidate's symbols it is.
    pub symbol: usize,
}

pub struct Explanation {
    /// The character in each frame, and that frame's blur in pixels.
    pub frames: Vec<(Plane, Blur)>,
    pub first: FirstStep,
    pub second: Option<SecondStep>,
    pub verdict: char,
    pub confidence: f32,
    /// The word as step 1 read it and as step 2 did, if step 2 changed this character.
    pub correction: Option<[String; 2]>,
}

pub enum FirstStep {
    /// The likeliest readings of the word, with their probabilities.
    Network(Vec<(String, f32)>),
    /// The best categories with their similarities and, for a lone character, the best one's eigenvectors.
    Subspaces { font: String, ranked: Vec<(char, f32)>, eigenvectors: Vec<Plane> },
    /// A recogniser that has no steps to show, by its name.
    Other(&'static str),
}

pub enum SecondStep {
    /// The word as fusion gave it, and its rivals as they were drawn in a font, the winner first.
    Redrawn {
        font: String,
        seen: Plane,
        rivals: Vec<Rival>,
    },
    Eigenspace(Group),
}

impl Origin {
    /// How far step 2 moved the probability of this character, from 0 to 1. `None` if it was not asked.
    pub fn effect_of_second_step(&self) -> Option<f32> {
        let (symbol, doubt) = (self.candidate.symbols[self.symbol], self.doubt().filter(|it| it.seen.is_some())?);
        let agreeing = doubt.rivals.iter().filter(|rival| self.character_in(rival) == Some(symbol.character));
        Some(agreeing.map(|rival| rival.posterior() - rival.prior).sum())
    }

    /// Whether step 2 put this character in place of another that step 1 had read.
    pub fn was_corrected(&self) -> bool {
        self.correction().is_some()
    }

    fn correction(&self) -> Option<[String; 2]> {
        let (symbol, doubt) = (self.candidate.symbols[self.symbol], self.doubt().filter(|it| it.seen.is_some())?);
        let (first, winner) =
            (doubt.rivals.first()?, doubt.rivals.iter().max_by(|a, b| a.posterior().total_cmp(&b.posterior()))?);
        (self.character_in(first) != Some(symbol.character)).then(|| [first.text(), winner.text()])
    }

    /// `faces` are those that it may have been read with.
    pub fn explain<'a>(&self, faces: impl FnOnce() -> Vec<&'a Face>, allowed: &Allowed) -> Option<Explanation> {
        let symbol = self.candidate.symbols[self.symbol];
        let (first, second) = match &self.candidate.basis {
            Basis::Network => (FirstStep::Network(self.readings()), self.redrawn()),
            Basis::Strings { font, hypotheses } => {
                let ranked = best_near(hypotheses, symbol.column);
                (FirstStep::Subspaces { font: font.clone(), ranked, eigenvectors: Vec::new() }, self.redrawn())
            }
            Basis::Marks { font, scale, marks, steps } => {
                let reader = TwoStep::at_scale(faces().into_iter().rfind(|face| face.font == *font)?, *scale);
                let mark = marks.iter().find(|mark| mark.middle() == symbol.column)?;
                let (face, seen) = (reader.face, reader.observe(mark, &self.canvas.aligned));
                let is_possible = |category: usize| reader.is_possible(category, mark, allowed);
                let mut ranked: Vec<(usize, f32)> =
                    face.subspaces.integrate(&seen.frames).into_iter().enumerate().collect();
                ranked.retain(|&(category, _)| is_possible(category));
                ranked.sort_descending(|it| it.1);
                let (best, image) =
                    (ranked.first()?.0, |values: &[f32]| Plane::new(face.side, face.side, values.to_vec()));
                let named = |&(category, similarity): &(usize, f32)| (face.categories[category].character, similarity);
                let first = FirstStep::Subspaces {
                    font: font.clone(),
                    ranked: ranked.iter().take(SHOWN).map(named).collect(),
                    eigenvectors: face.subspaces.axes(best).take(EIGENVECTORS).map(image).collect(),
                };
                let group = face.second_space(best, *steps).map(|space| Group::of(face, space, &seen, is_possible));
                (first, group.map(SecondStep::Eigenspace))
            }
            Basis::Syntactic => (FirstStep::Other("Liu's syntactic reader"), None),
            Basis::Pack => (FirstStep::Other("the pack"), None),
        };
        let frames = self.canvas.aligned.iter().map(|seen| (self.view_in(seen), seen.path.blur())).collect();
        let (verdict, confidence) = (symbol.character, symbol.confidence);
        Some(Explanation { frames, first, second, verdict, confidence, correction: self.correction() })
    }

    fn doubt(&self) -> Option<&Doubt> {
        let column = self.candidate.symbols[self.symbol].column;
        self.candidate.doubts.iter().find(|doubt| doubt.columns.contains(&column))
    }

    /// What a rival has in this character's place.
    fn character_in(&self, rival: &Rival) -> Option<char> {
        let distance = |&(_, column): &(char, f32)| (column - self.candidate.symbols[self.symbol].column).abs();
        rival.characters.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|&(character, _)| character)
    }

    /// The network's readings of the word.
    fn readings(&self) -> Vec<(String, f32)> {
        if let Some(doubt) = self.doubt() {
            return doubt.rivals.iter().take(SHOWN).map(|rival| (rival.text(), rival.prior)).collect();
        }
        let (before, after) = self.candidate.symbols.split_at(self.symbol);
        let start = before.iter().rposition(|symbol| symbol.character == ' ').map_or(0, |space| space + 1);
        let word = || before[start..].iter().chain(after.iter().take_while(|symbol| symbol.character != ' '));
        vec![(word().map(|symbol| symbol.character).collect(), word().map(|symbol| symbol.confidence).product())]
    }

    /// The winner, then the rivals that differ from it in this character, and then the rest.
    fn redrawn(&self) -> Option<SecondStep> {
        let (doubt, character) = (self.doubt()?, self.candidate.symbols[self.symbol].character);
        let ((seen, font), mut rivals) = (doubt.seen.clone()?, doubt.rivals.clone());
        rivals.sort_descending(|rival| rival.posterior());
        rivals[1..].sort_by_key(|rival| self.character_in(rival) == Some(character));
        rivals.truncate(SHOWN);
        Some(SecondStep::Redrawn { font, seen, rivals })
    }

    fn view_in(&self, seen: &AlignedFrame) -> Plane {
        let (Candidate { line, strip, symbols, .. }, (capitals, side)) =
            (&*self.candidate, (VIEW_CAPITALS, VIEW_SAMPLES));
        let centred = Affine::scale(capitals * line.capital() / side as f32)
            * Affine::shift(Point::new(1.0, 1.0) * (-0.5 * (side - 1) as f32));
        let place = Affine::shift(strip.middle(symbols[self.symbol].column));
        seen.frame.view(seen.pose * place * centred, (side, side), |value| value)
    }
}

/// The best characters that step 1 found about a column, each once.
fn best_near(hypotheses: &[Hypothesis], column: f32) -> Vec<(char, f32)> {
    let mut near: Vec<&Hypothesis> = hypotheses.iter().filter(|it| (it.column - column).abs() <= 2.0).collect();
    near.sort_descending(|it| it.similarity);
    let mut ranked: Vec<(char, f32)> = Vec::new();
    for hypothesis in near {
        if ranked.len() < SHOWN && ranked.iter().all(|&(character, _)| character != hypothesis.character) {
            ranked.push((hypothesis.character, hypothesis.similarity));
        }
    }
    ranked
}
