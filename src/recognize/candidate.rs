//! What every recogniser is given and gives back, and the one score by which its readings are compared.

use std::ops::Range;

use super::consensus::Opinion;
use super::marks::Mark;
use super::posteriors::Posteriors;
use super::symbol::Symbol;
use crate::fuse::Canvas;
use crate::layout::{Centreline, Strip};
use crate::picture::Plane;

/// A line no longer than this, in capitals and with its paper, may be a single character.
pub const LONE_LENGTH: f32 = 3.6;

/// Reads the lines of a canvas.
pub trait Recognizer {
    /// A candidate for each line that it can make anything of.
    fn read(&self, canvas: &Canvas, lines: &[Centreline]) -> Vec<Candidate>;
}

/// One reading of one line.
#[derive(Clone)]
pub struct Candidate {
    pub line: Centreline,
    /// What the recogniser was shown.
    pub strip: Strip,
    pub symbols: Vec<Symbol>,
    pub kind: Kind,
    pub basis: Basis,
    /// The words that may be read in other ways.
    pub doubts: Vec<Doubt>,
    /// Empty unless a network has read the strip.
    pub posteriors: Posteriors,
}

/// Which recogniser gave a candidate, and what it went by.
#[derive(Clone)]
pub enum Basis {
    Network,
    /// The two steps on each mark, in a font at a fitted scale.
    Marks {
        font: String,
        scale: f32,
        marks: Vec<Mark>,
        steps: Steps,
    },
    /// A path through the matches of a font's templates.
    Strings {
        font: String,
        hypotheses: Vec<Hypothesis>,
    },
    Syntactic,
    Pack,
}

/// How many of the paper's steps are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    First,
    Both,
}

/// A character whose template matches about a column of the strip.
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    pub character: char,
    pub column: f32,
    pub similarity: f32,
}

/// A word that may be read in several ways.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub columns: Range<f32>,
    /// The first step's likeliest first.
    pub rivals: Vec<Rival>,
    /// If step 2 has weighed them: the print that it went by, and the font that it drew them in.
    pub seen: Option<(Plane, String)>,
}

#[derive(Clone, Debug)]
pub struct Rival {
    /// Each character with its column.
    pub characters: Vec<(char, f32)>,
    /// By the first step alone.
    pub prior: f32,
    pub redrawn: Option<Redrawn>,
}

/// What step 2 made of a rival.
#[derive(Clone, Debug)]
pub struct Redrawn {
    pub picture: Plane,
    /// How much worse than the winner it explains the frames, in nats.
    pub misfit: f32,
    pub posterior: f32,
}

impl Rival {
    pub fn text(&self) -> String {
        self.characters.iter().map(|&(character, _)| character).collect()
    }

    /// By both steps, or by the first if there was no second.
    pub fn posterior(&self) -> f32 {
        self.redrawn.as_ref().map_or(self.prior, |redrawn| redrawn.posterior)
    }
}

/// What a line is known to be, however doubtful its characters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Nothing is known: it may be print or clutter.
    Unknown,
    /// Print in a font that there is a model of.
    ModelledFont,
    /// Print in a script that the network cannot read.
    OtherScript,
}

/// The number of characters expected to be right, less the number expected to be wrong.
///
/// It adds up over characters and lines, so it compares readings that divide the print differently. Confidences
/// are raised to the power 1.5, since the best of several readings is too sure, and would win by a doubtful extra letter.
pub fn score(confidences: impl IntoIterator<Item = f32>) -> f32 {
    confidences.into_iter().map(|confidence| 2.0 * confidence * confidence.sqrt() - 1.0).sum()
}

impl Candidate {
    /// One from a recogniser that has no posteriors.
    pub fn new(line: Centreline, strip: Strip, symbols: Vec<Symbol>, kind: Kind, basis: Basis) -> Self {
        Self { line, strip, symbols, kind, basis, doubts: Vec::new(), posteriors: Posteriors::default() }
    }

    pub fn opinion(&self, weight: f32) -> Opinion<'_> {
        Opinion { symbols: &self.symbols, posteriors: &self.posteriors, weight, judges_spaces: true }
    }

    pub fn is_spelled(&self, symbols: &[Symbol]) -> bool {
        self.symbols.iter().map(|it| it.character).eq(symbols.iter().map(|it| it.character))
    }

    /// The unrestricted confidences of the characters that are not spaces.
    pub fn confidences(&self) -> impl Iterator<Item = f32> {
        self.symbols.iter().filter(|symbol| symbol.character != ' ').map(|symbol| symbol.unrestricted_confidence)
    }

    pub fn mean_confidence(&self) -> f32 {
        self.confidences().sum::<f32>() / self.confidences().count().max(1) as f32
    }

    pub fn score(&self) -> f32 {
        score(self.confidences())
    }
}
