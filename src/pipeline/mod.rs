//! The stages that turn frames into the lines of one block, each a function.
//!
//! ```text
//! find ─▶ align ─▶ fuse ─▶ trace ─▶ recognize ─▶ retry ─▶ pieces
//! ```
//!
//! [`find`] gives blocks, and [`read_block`] takes one of them through the rest. Nothing here remembers
//! anything: `scene` decides what to read and when.
//!
//! A block's **canvas** is its rectified picture, with level lines and capitals 12 pixels high. A **candidate** is a
//! traced line with one reading of it, and a **piece** is a part of a candidate that is kept as text.

mod find;
mod find_by_pack;
mod find_fused;
mod options;
mod orientation;
mod pieces;
mod retries;
mod with_pack;

use std::sync::Arc;

use rayon::prelude::*;

use crate::fuse::Canvas;
use crate::layout::{Block, Centreline};
use crate::optics::Optics;
use crate::picture::Affine;
use crate::recognize::{Candidate, Kind, NetworkReader, Recognizer, Scores, Steps, prefer_digits, read_strings};
use crate::timing::{Stage, timed};
use crate::track::{PosedFrame, Region, refined, sharpest_of};
#[cfg(feature = "lab")]
pub use find::TIGHT_CAPITAL;
pub use find::{Finder, Found, find};
pub use find_by_pack::find_by_pack;
pub use find_fused::{find_faint, find_fine};
pub use options::{Method, Options};
pub use pieces::Piece;
use with_pack::PackReader;

/// The network's confidence below which a user's own model is believed instead.
const NETWORK_DOUBT: f32 = 0.9;

/// Length of print, in capitals, from which a block is fused even if a single frame shows no text in it.
const MUCH_PRINT: f32 = 12.0;
/// The detector probability that such a block needs too.
const MIN_CERTAINTY_TO_FUSE: f32 = 0.85;

/// Other blocks are fused only if this share of their longest line looks like text in one frame.
const LIKE_TEXT: f32 = 0.6;

/// A quick reading fuses this many frames, divided by the square of the capitals' height in pixels: ten at 8 px, and
/// five at 12.
const QUICK_SAMPLES: f32 = 640.0;
/// The same for a glance, which needs fewer since it is pooled with other observations.
const GLANCE_SAMPLES: f32 = 250.0;
/// Fusion needs this many frames to measure their motion blur.
const LEAST_FRAMES: f32 = 3.0;

/// How much of a block is to be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// All that its canvas shows, whichever way up.
    Whole,
    /// Only the lines that run through its print, which is known to be upright.
    Lines,
    /// Those lines, with the pack's recogniser as well.
    WithPack,
}

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Fuses few frames, and retries a doubtful line with one differently cut strip.
    /// It shows whether a line is unchanged.
    Glance,
    /// Fuses more frames, retries with other pictures of the block, and checks doubtful words against a font model.
    Quick,
    /// Fuses all the frames, tries most of the ways to cut a strip, and asks the second network.
    Full,
    /// Every retry, and the font models for even a few characters that stand alone.
    Utmost,
}

/// What was read in a block, and what from.
pub struct BlockReading {
    /// The picture that read best, turned upright.
    pub canvas: Canvas,
    /// From that canvas to the block's own.
    pub to_block: Affine,
    /// Every line that was traced.
    pub candidates: Vec<Candidate>,
    /// The text of those that are print, on the canvas and in pieces.
    pub pieces: Vec<Piece>,
    /// Whether it seems to be in a script that the network does not know.
    pub has_other_script: bool,
}

/// Reads a block in the frames that show it. There must be at least one, and their poses must be right to about a pixel.
pub fn read_block(
    options: &Options,
    optics: &Optics,
    mut frames: Vec<PosedFrame>,
    block: &Block,
    scope: Scope,
    effort: Effort,
) -> BlockReading {
    match effort {
        Effort::Glance => keep_sharpest(&mut frames, block, GLANCE_SAMPLES),
        Effort::Quick => keep_sharpest(&mut frames, block, QUICK_SAMPLES),
        Effort::Full | Effort::Utmost => {}
    }
    let (frames, reference) = timed(Stage::Follow, || aligned(frames, block));
    let (block, canvas, lines) = traced(frames, reference, block, optics, scope);
    let (canvas, flip, candidates) = timed(Stage::Recognize, || recognize(options, canvas, &lines, scope));
    let to_block = block.pose * flip;
    let block = Block { print: block.print.iter().map(|part| part.mapped(flip)).collect(), ..block };
    let (canvas, mut candidates) =
        timed(Stage::Retry, || reconsider(options, optics, canvas, &block, candidates, effort));
    if let Some(pack) = options.pack().filter(|_| scope == Scope::WithPack) {
        timed(Stage::Pack, || PackReader { pack, allowed: &options.allowed }.refine(&canvas, &mut candidates));
    }
    if block.length() >= MUCH_PRINT {
        candidates.retain(|candidate| !pieces::is_sliver(&candidate.line, &canvas));
    }
    let pieces = pieces::of_print(&candidates, &block, options.keeps_workings.then(|| Arc::new(canvas.trimmed())));
    let has_other_script = NetworkReader::sees_other_script(&candidates);
    BlockReading { canvas, to_block, candidates, pieces, has_other_script }
}

/// Whether a block is worth fusing: there is much of it, or one look at the last frame shows something like text.
pub fn is_promising(options: &Options, PosedFrame { frame, pose, .. }: &PosedFrame, block: &Block) -> bool {
    if block.length() > MUCH_PRINT && block.certainty > MIN_CERTAINTY_TO_FUSE || !options.method.uses_network() {
        return true;
    }
    let picture = frame.view(*pose, block.size, |value| value);
    let longest = block.lines(&picture).into_iter().max_by(|a, b| a.length().total_cmp(&b.length()));
    longest.is_some_and(|line| timed(Stage::Recognize, || Scores::of(&line.strip(&picture)).text_share()) > LIKE_TEXT)
}

/// Keeps a run of consecutive frames centred on the sharpest. Larger print needs fewer.
fn keep_sharpest(frames: &mut Vec<PosedFrame>, block: &Block, samples: f32) {
    let capital = Block { pose: frames[0].pose, ..block.clone() }.capital();
    let wanted = (samples / (capital * capital)).ceil().max(LEAST_FRAMES) as usize;
    if frames.len() > wanted {
        let first = sharpest(frames, block).saturating_sub(wanted / 2).min(frames.len() - wanted);
        *frames = frames[first..first + wanted].to_vec();
    }
}

/// Which of the frames shows the block most sharply.
fn sharpest(frames: &[PosedFrame], block: &Block) -> usize {
    sharpest_of(&frames.iter().map(|it| (&it.frame, region(block, it.pose).bounds())).collect::<Vec<_>>())
}

fn region(block: &Block, pose: Affine) -> Region {
    Block { pose, ..block.clone() }.region()
}

/// The frames with their poses made exact, and which is the sharpest.
fn aligned(mut posed: Vec<PosedFrame>, block: &Block) -> (Vec<PosedFrame>, usize) {
    let reference = sharpest(&posed, block);
    let (pose, frames) = (posed[reference].pose, posed.iter().map(|it| it.frame.clone()).collect::<Vec<_>>());
    let rough: Vec<_> = posed.iter().map(|rough| Some(rough.pose * pose.inverse())).collect();
    for (posed, exact) in posed.iter_mut().zip(refined(&frames, reference, &region(block, pose), &rough)) {
        posed.pose = exact.map_or(posed.pose, |exact| exact * pose);
    }
    (posed, reference)
}

/// The fused canvas and its lines. If one runs off the canvas, the first look missed its end, and the block is widened.
/// The block that is returned has the map from that canvas to the given block's as its pose.
fn traced(
    frames: Vec<PosedFrame>,
    reference: usize,
    block: &Block,
    optics: &Optics,
    scope: Scope,
) -> (Block, Canvas, Vec<Centreline>) {
    let look = |block: Block| {
        let posed = frames.iter().map(|it| it.seen_from(block.pose));
        let canvas = Canvas::focused(posed.collect(), reference, block.size, &block.print, optics);
        let mut lines = block.lines(&canvas.picture);
        lines.retain(|line| scope == Scope::Whole || block.holds(line));
        (block, canvas, lines)
    };
    let first = look(Block { pose: Affine::IDENTITY, ..block.clone() });
    first.0.widened_for(&first.2).map_or(first, look)
}

/// A first reading of each line, with the canvas turned upright and the map that did it.
fn recognize(
    options: &Options,
    canvas: Canvas,
    lines: &[Centreline],
    scope: Scope,
) -> (Canvas, Affine, Vec<Candidate>) {
    let candidates = match options.method {
        Method::TwoStep => options.two_step(Steps::Both).read(&canvas, lines),
        Method::Subspace => options.two_step(Steps::First).read(&canvas, lines),
        Method::Syntactic => options.syntactic().read(&canvas, lines),
        Method::Auto if let Some(candidates) = with_own_models(options, &canvas, lines) => candidates,
        _ if scope == Scope::Whole => return orientation::read_any_way_up(options.network(), canvas, lines),
        _ => options.network().read(&canvas, lines),
    };
    (canvas, Affine::IDENTITY, candidates)
}

/// If one of the user's models fits the print: its candidates where it knows better, and the network's elsewhere.
fn with_own_models(options: &Options, canvas: &Canvas, lines: &[Centreline]) -> Option<Vec<Candidate>> {
    let (face, own) = read_strings(canvas, lines, &options.own_faces(), Steps::Both, &options.allowed)?;
    own.iter().find(|own| own.kind == Kind::ModelledFont)?;
    let better = |(own, network): (Candidate, Candidate)| {
        let is_foreign = own.symbols.iter().any(|symbol| !NetworkReader::knows(symbol.character));
        let is_whole = own.symbols.len() + 1 >= network.symbols.len();
        // A character that stands alone is better read from its mark, which comes later.
        let is_doubtful = network.mean_confidence() < NETWORK_DOUBT && network.confidences().count() > 1;
        let knows_better = face.filmed || is_whole && (is_foreign || is_doubtful);
        if own.kind == Kind::ModelledFont && knows_better { own } else { network }
    };
    Some(own.into_par_iter().zip(options.network().read(canvas, lines)).map(better).collect())
}

/// Looks again at what the network is in doubt about.
fn reconsider(
    options: &Options,
    optics: &Optics,
    canvas: Canvas,
    block: &Block,
    candidates: Vec<Candidate>,
    effort: Effort,
) -> (Canvas, Vec<Candidate>) {
    if !options.method.uses_network() {
        return (canvas, candidates);
    }
    let (canvas, mut candidates) = retries::retry(options.network(), optics, canvas, block, candidates, effort);
    if options.method == Method::Auto {
        let two_step = options.two_step(Steps::Both);
        two_step.redecide_lone(&canvas, &mut candidates, effort == Effort::Utmost);
        if canvas.aligned.len() > 1 && effort > Effort::Glance {
            two_step.redecide_words(&canvas, &mut candidates);
        }
    }
    prefer_digits(&mut candidates, &options.allowed);
    (canvas, candidates)
}
