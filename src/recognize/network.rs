//! The line network: reads a strip in any ordinary font, and says which way up it is.

use std::ops::Range;
use std::sync::LazyLock;

use super::decode::decode;
use super::{ALPHABET, Allowed};
use crate::layout::{STRIP_HEIGHT, Strip};
use crate::network::Network;
use crate::picture::Plane;

/// Each output column covers this many of the strip's, and holds two steps of scores.
const COLUMN: usize = 4;

/// The share of a strip that must look like text.
const LEAST_TEXT_SHARE: f32 = 0.6;

static NETWORK: LazyLock<Network> = LazyLock::new(|| Network::embedded(include_bytes!("../../models/line.onnx")));
/// The blank, and then the alphabet.
static CLASSES: LazyLock<Vec<char>> = LazyLock::new(|| std::iter::once('\0').chain(ALPHABET.chars()).collect());

/// How the text in a strip may lie, in the order of the network's outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Upright,
    Mirrored,
    Flipped,
    UpsideDown,
}

/// One character of a strip.
#[derive(Clone, Copy, Debug)]
pub struct Symbol {
    pub character: char,
    pub confidence: f32,
    /// The confidence that the best character had before an allowed set ruled it out.
    pub legibility: f32,
    /// The network's next best character here.
    pub rival: Option<char>,
    /// The strip's column at its middle.
    pub column: f32,
}

/// What the network made of a strip.
pub struct Scores {
    /// Each class's probability at each step.
    steps: Plane,
    /// The evidence for each [`View`], in columns.
    pub views: [f32; 4],
}

impl Symbol {
    pub fn new(character: char, confidence: f32, column: f32) -> Self {
        Self { character, confidence, legibility: confidence, rival: None, column }
    }
}

impl View {
    pub const ALL: [Self; 4] = [Self::Upright, Self::Mirrored, Self::Flipped, Self::UpsideDown];

    /// Whether left and right, and whether top and bottom, must be swapped to set it right.
    pub fn flips(self) -> (bool, bool) {
        (matches!(self, Self::Mirrored | Self::UpsideDown), matches!(self, Self::Flipped | Self::UpsideDown))
    }
}

impl Scores {
    /// Unpacks the network, so that the first line need not wait for it.
    pub fn prepare() {
        LazyLock::force(&NETWORK);
    }

    pub fn of(strip: &Strip) -> Self {
        let columns = strip.pixels.width().div_ceil(COLUMN);
        // In training a gap of zeros follows most strips.
        let outputs = NETWORK.run(&strip.pixels.padded((columns + 2) * COLUMN, STRIP_HEIGHT));
        let scores = |channels: Range<usize>, to_a_row: usize| {
            let mut scores = Vec::with_capacity(columns * channels.len());
            (0..columns).for_each(|column| scores.extend(outputs.at(column, 0, channels.clone())));
            probabilities(Plane::new(to_a_row, scores.len() / to_a_row, scores))
        };
        let (classes, kinds) = (CLASSES.len(), View::ALL.len() + 1);
        let (steps, views) = (scores(0..2 * classes, classes), scores(2 * classes..2 * classes + kinds, kinds));
        Self { steps, views: std::array::from_fn(|view| (0..columns).map(|column| views[(view, column)]).sum()) }
    }

    /// The characters, or none if the strip does not look like text.
    pub fn symbols(&self, allowed: &Allowed) -> Vec<Symbol> {
        let is_text = self.views.iter().sum::<f32>() > LEAST_TEXT_SHARE * (self.steps.height() / 2) as f32;
        if is_text { decode(&self.steps, &CLASSES, allowed) } else { Vec::new() }
    }
}

/// The softmax of each row.
fn probabilities(mut scores: Plane) -> Plane {
    for y in 0..scores.height() {
        let row = scores.row_mut(y);
        let top = row.iter().copied().fold(f32::MIN, f32::max);
        // Far below the top only the order matters, and a reciprocal is much cheaper.
        row.iter_mut()
            .for_each(|score| *score = if top - *score < 9.0 { (*score - top).exp() } else { 1e-5 / (top - *score) });
        let total: f32 = row.iter().sum();
        row.iter_mut().for_each(|score| *score /= total);
    }
    scores
}
