//! The two networks that read a strip and say which way up it is. They have one shape and one alphabet.
//!
//! The line network reads every strip, and is the better on small and ordinary print. The lettering network was trained
//! further on signs, receipts, displays and subtitles, and gives a second opinion.

use std::ops::Range;
use std::sync::LazyLock;

use multiversion::multiversion;
use rayon::prelude::*;

use super::alphabet::{ALPHABET, Allowed, Script, shape_of};
use super::candidate::{Basis, Candidate, Doubt, Kind, Recognizer};
use super::decode::{column, decode};
use super::posteriors::{Posteriors, Step};
use super::symbol::Symbol;
use crate::fuse::Canvas;
use crate::layout::{Centreline, STRIP_HEIGHT, Strip};
use crate::network::Network;
use crate::picture::{Plane, dot};

/// Each output column covers this many of the strip's, and holds two steps of scores.
const COLUMN: usize = 4;

/// The share of a strip that must look like text.
const LEAST_TEXT_SHARE: f32 = 0.5;

/// A strip is not upright if the other views have this many times its columns, and the margin more: a few letters may
/// look alike either way.
const TURNED_RATIO: f32 = 2.0;
const TURNED_MARGIN: f32 = 12.0;

/// The network is too sure of real pictures, so its confidences are raised to this power.
/// `training/validate.py` measures how far they are still off.
const CALIBRATION: f32 = 1.3;

/// After the views, the network says whether a column shows no text, and then whether it shows another script.
const OTHER_SCRIPT: usize = Orientation::ALL.len() + 1;
const KINDS: usize = OTHER_SCRIPT + 1;

static LINE: LazyLock<Network> = LazyLock::new(|| Network::embedded(include_bytes!("../../models/line.onnx")));
static LETTERING: LazyLock<Network> =
    LazyLock::new(|| Network::embedded(include_bytes!("../../models/lettering.onnx")));

/// The blank, and then the alphabet.
static CLASSES: LazyLock<Vec<char>> = LazyLock::new(|| std::iter::once('\0').chain(ALPHABET.chars()).collect());

/// How the text in a strip may lie, in the order of the network's outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    Upright,
    Mirrored,
    Flipped,
    UpsideDown,
}

/// What the network made of a strip.
pub struct Scores {
    /// Each class's probability at each step.
    steps: Plane,
    /// The evidence for each [`Orientation`], in columns.
    pub views: [f32; 4],
    /// The probability at each column that the script is not one of the network's.
    other_script: Vec<f32>,
}

/// The line network as a recogniser.
#[derive(Clone, Copy)]
pub struct NetworkReader<'a>(pub &'a Allowed);

impl NetworkReader<'_> {
    /// Whether the network can give this character, and not only another of its shape.
    pub fn knows(character: char) -> bool {
        shape_of(character).is_some_and(|shape| Script::ALL.iter().any(|it| it.letter(shape) == Some(character)))
    }

    /// Whether most of a block's length is in a script that the network cannot read. One line is no proof: a logo, a bar
    /// code or a smeared line may look foreign.
    pub fn sees_other_script(lines: &[Candidate]) -> bool {
        let vote = |it: &Candidate| if it.kind == Kind::OtherScript { it.line.length() } else { -it.line.length() };
        lines.iter().map(vote).sum::<f32>() > 0.0
    }

    pub fn read_strip(self, line: Centreline, strip: Strip) -> Candidate {
        Scores::of(&strip).candidate(line, strip, self.0)
    }

    /// The lettering network's reading of a candidate's strip.
    pub fn read_as_lettering(self, Candidate { line, strip, .. }: &Candidate) -> Candidate {
        Scores::by(&LETTERING, strip).candidate(line.clone(), strip.clone(), self.0)
    }
}

impl Recognizer for NetworkReader<'_> {
    fn read(&self, canvas: &Canvas, lines: &[Centreline]) -> Vec<Candidate> {
        lines
            .par_iter()
            .with_max_len(1)
            .map(|line| self.read_strip(line.clone(), line.strip(&canvas.picture)))
            .collect()
    }
}

impl Orientation {
    pub const ALL: [Self; 4] = [Self::Upright, Self::Mirrored, Self::Flipped, Self::UpsideDown];

    /// Whether left and right, and whether top and bottom, must be swapped to set it right.
    pub fn flips(self) -> (bool, bool) {
        (matches!(self, Self::Mirrored | Self::UpsideDown), matches!(self, Self::Flipped | Self::UpsideDown))
    }
}

impl Scores {
    /// Unpacks the network, so that the first line need not wait for it.
    pub fn prepare() {
        LazyLock::force(&LINE);
    }

    pub fn of(strip: &Strip) -> Self {
        Self::by(&LINE, strip)
    }

    fn by(network: &Network, strip: &Strip) -> Self {
        let columns = strip.pixels.width().div_ceil(COLUMN);
        // In training a gap of zeros follows most strips.
        let outputs = network.run(&strip.pixels.padded((columns + 2) * COLUMN, STRIP_HEIGHT));
        let scores = |channels: Range<usize>, to_a_row: usize| {
            let mut scores = Vec::with_capacity(columns * channels.len());
            (0..columns).for_each(|column| scores.extend(outputs.at(column, 0, channels.clone())));
            probabilities(Plane::new(to_a_row, scores.len() / to_a_row, scores))
        };
        let classes = CLASSES.len();
        let (steps, kinds) = (scores(0..2 * classes, classes), scores(2 * classes..2 * classes + KINDS, KINDS));
        let along = |kind: usize| -> Vec<f32> { (0..columns).map(|column| kinds[(kind, column)]).collect() };
        Self { steps, views: std::array::from_fn(|view| along(view).iter().sum()), other_script: along(OTHER_SCRIPT) }
    }

    /// The share of the strip that looks like text that can be read, whichever way up.
    pub fn text_share(&self) -> f32 {
        self.views.iter().sum::<f32>() / self.other_script.len() as f32
    }

    pub fn is_text(&self) -> bool {
        self.text_share() >= LEAST_TEXT_SHARE
    }

    /// As print is that shows through from the back of the paper.
    fn is_turned_over(&self) -> bool {
        let [upright, turned @ ..] = self.views;
        turned.iter().sum::<f32>() > TURNED_RATIO * upright + TURNED_MARGIN
    }

    /// The characters and the doubtful words, or none if the strip does not look like text that can be read.
    pub fn symbols(&self, allowed: &Allowed) -> (Vec<Symbol>, Vec<Doubt>) {
        if !self.is_text() || self.is_turned_over() {
            return Default::default();
        }
        let (mut symbols, doubts) = decode(&self.steps, &CLASSES, allowed);
        for symbol in &mut symbols {
            let known = 1.0 - self.other_script[symbol.column as usize / COLUMN];
            let calibrated = |confidence: f32| (known * confidence).powf(CALIBRATION);
            (symbol.confidence, symbol.unrestricted_confidence) =
                (calibrated(symbol.confidence), calibrated(symbol.unrestricted_confidence));
        }
        (symbols, doubts)
    }

    fn posteriors(&self) -> Posteriors {
        let step = |step: usize| Step::new(column(step as u32), self.steps.row(step), |class| Some(CLASSES[class]));
        Posteriors((0..self.steps.height()).map(step).collect())
    }

    pub fn candidate(&self, line: Centreline, strip: Strip, allowed: &Allowed) -> Candidate {
        let other_share = self.other_script.iter().sum::<f32>() / self.other_script.len() as f32;
        let kind = if other_share > 0.5 { Kind::OtherScript } else { Kind::Unknown };
        let (symbols, doubts) = self.symbols(allowed);
        Candidate { line, strip, symbols, kind, basis: Basis::Network, doubts, posteriors: self.posteriors() }
    }
}

/// The softmax of each row.
#[multiversion(targets("x86_64+avx2+fma"))]
fn probabilities(mut scores: Plane) -> Plane {
    /// More than any score can lie below zero.
    const LIFT: f32 = 256.0;
    let ones = vec![1.0; scores.width()];
    for y in 0..scores.height() {
        let row = scores.row_mut(y);
        // Once positive, floats are ordered like their bits, which are compared in vectors.
        let top = f32::from_bits(row.iter().map(|score| (score + LIFT).to_bits()).max().unwrap_or(0)) - LIFT;
        row.iter_mut().for_each(|score| *score = exponential(*score - top));
        let share = 1.0 / dot(row, &ones);
        row.iter_mut().for_each(|score| *score *= share);
    }
    scores
}

/// For arguments up to zero, to a part in a thousand where it matters. It has no branch, so it is vectorised.
#[inline(always)]
fn exponential(power: f32) -> f32 {
    let small = power.max(-60.0) / 256.0;
    (0..8).fold(1.0 + small + 0.5 * small * small, |value, _| value * value)
}
