//! Retries of one line: other strips that can be cut along it.

use std::ops::Range;

use super::{Context, GOOD, HANDICAP, HOPELESS, MIN_CERTAINTY_TO_RETRY, POOR, UNFUSED_CAPITAL, UNREADABLE};
use crate::fuse::Canvas;
use crate::layout::{CAPITAL, Centreline, STEEPEST_LEAN, Shape};
use crate::picture::{Plane, Point};
use crate::pipeline::Effort;
use crate::recognize::{Candidate, Kind, LONE_LENGTH};

/// Gives the strip to try, if it may read better than the best one so far.
type Retry = for<'a> fn(&'a Context, &'a Canvas, &Candidate) -> Option<Cut<'a>>;

/// The likeliest to help first.
const RETRIES: [Retry; 7] = [stretched, upright, larger, unfused, as_capitals, smaller, inverted];
/// How many of them a quick and a full reading try. In film, later frames help more than the rest would.
const QUICK_RETRIES: usize = 1;
const FULL_RETRIES: usize = 4;

/// A line is in doubt if any of its characters has less confidence than this.
const DOUBTFUL: f32 = 0.85;

/// The width of an ordinary letter, in capitals.
const USUAL_WIDTH: f32 = 0.78;
/// Print that needs a stretch outside this range to reach the usual width is retried with it.
const USUAL_STRETCH: Range<f32> = 0.75..1.22;
/// Outside this range the network may drop a character without any loss of confidence, so even sure lines are retried.
const READABLE_STRETCH: Range<f32> = 0.66..1.45;

/// Ink at a strip's end, as a share of its mean ink, from which the end may cut through a word.
const CUT_THROUGH: f32 = 0.4;
/// Capitals by which such a line is extended at each step, and the most steps.
const EXTENSION: f32 = 2.0;
const MOST_EXTENSIONS: usize = 3;
/// The score that each step must gain: about that of one fairly sure letter.
const EXTENSION_GAIN: f32 = 0.6;

/// The height of small letters, in capitals.
const X_HEIGHT: f32 = 0.76;

/// A strip to cut.
struct Cut<'a> {
    picture: &'a Plane,
    line: Centreline,
    shape: Shape,
}

/// Replaces `best` by each retry that reads better.
pub fn retry(context: &Context, canvas: &Canvas, best: &mut Candidate) {
    let is_short = best.line.length() < LONE_LENGTH * best.line.capital();
    // At a wrong size, a single character is read as surely as at the right one, only as another character.
    let is_lone = is_short && best.symbols.len() == 1;
    let least = if context.block.certainty > MIN_CERTAINTY_TO_RETRY { HOPELESS } else { UNREADABLE };
    let may_be_clutter = is_short || best.symbols.len() < 2 || best.mean_confidence() < least;
    if is_lone || may_be_clutter && !context.is_surely_print() {
        return;
    }
    lengthen(context, canvas, best);
    let count = match context.effort {
        Effort::Glance | Effort::Quick => QUICK_RETRIES,
        Effort::Full => FULL_RETRIES,
        Effort::Utmost => RETRIES.len(),
    };
    for strip in RETRIES.into_iter().take(count) {
        let is_readable = READABLE_STRETCH.contains(&(usual_stretch(best) / best.strip.shape.stretch));
        let is_sure = best.confidences().reduce(f32::min).is_some_and(|least| least > DOUBTFUL);
        if best.kind != Kind::Unknown || is_readable && is_sure {
            return;
        }
        if let Some(Cut { picture, line, shape }) = strip(context, canvas, best) {
            let strip = line.shaped_strip(picture, shape);
            let rival = context.network.read_strip(best.line.clone(), strip);
            if rival.score() > best.score() + HANDICAP {
                *best = rival;
            }
        }
    }
}

/// Extends a line that the detector lost before its end, for as long as ink runs off the strip and more can be read.
fn lengthen(context: &Context, canvas: &Canvas, best: &mut Candidate) {
    let is_traced = !context.block.is_line && best.kind == Kind::Unknown;
    for end in (0..2).filter(|_| is_traced) {
        for _ in 0..MOST_EXTENSIONS {
            if best.strip.ink_at_ends()[end] < CUT_THROUGH || best.mean_confidence() < UNREADABLE {
                break;
            }
            let [before, after] = [0, 1].map(|side| if side == end { EXTENSION } else { 0.0 });
            let line = best.line.extended(before, after);
            let rival = context.network.read_strip(line.clone(), line.strip(&canvas.picture));
            if rival.score() < best.score() + EXTENSION_GAIN
                || rival.confidences().count() <= best.confidences().count()
            {
                break;
            }
            *best = rival;
        }
    }
}

/// The stretch that would give a line's letters the usual width.
fn usual_stretch(candidate: &Candidate) -> f32 {
    let steps = candidate.symbols.windows(2).filter(|pair| pair.iter().all(|symbol| symbol.character != ' '));
    let (width, count) = steps.fold((USUAL_WIDTH, 1.0), |(width, count), pair| {
        (width + (pair[1].column - pair[0].column) / CAPITAL, count + 1.0)
    });
    (candidate.strip.shape.stretch * USUAL_WIDTH * count / width).clamp(0.5, 2.0)
}

impl<'a> Cut<'a> {
    /// The strip that gave the best reading so far.
    fn like(canvas: &'a Canvas, best: &Candidate) -> Self {
        Self { picture: &canvas.picture, line: best.line.clone(), shape: best.strip.shape }
    }

    /// The line at another size, in case it was traced at a wrong one. That cannot help tiny print or clutter.
    fn resized(canvas: &'a Canvas, best: &Candidate, factor: f32) -> Option<Self> {
        let wanted = canvas.in_frame_pixels(CAPITAL) > UNFUSED_CAPITAL && (0.6..GOOD).contains(&best.mean_confidence());
        wanted.then(|| Self { line: best.line.resized(factor), ..Self::like(canvas, best) })
    }
}

fn stretched<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    let shape = Shape { stretch: usual_stretch(best), ..best.strip.shape };
    (!USUAL_STRETCH.contains(&shape.stretch)).then(|| Cut { shape, ..Cut::like(canvas, best) })
}

/// On a sign that is seen from the side, or round a bottle, the line slopes but the letters stay upright in the frame.
fn upright<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    let shape = Shape { uprights: Some(canvas.pose().inverse().vector(Point::new(0.0, 1.0))), ..best.strip.shape };
    let leans = best.line.0.windows(2).map(|pair| shape.lean(pair[1].at - pair[0].at).abs());
    (0.15..STEEPEST_LEAN).contains(&leans.fold(0.0, f32::max)).then(|| Cut { shape, ..Cut::like(canvas, best) })
}

/// One line may have been fused badly, as where a page bends or the focus hunts.
fn unfused<'a>(context: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    let wanted = canvas.aligned.len() > 1 && canvas.in_frame_pixels(CAPITAL) > UNFUSED_CAPITAL;
    wanted.then(|| Cut { picture: context.unfused.get_or_init(|| canvas.unfused()), ..Cut::like(canvas, best) })
}

/// A line of capitals has no ascenders to show its size, and may have been traced as small letters.
fn as_capitals<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    let line = best.line.lowered((1.0 - X_HEIGHT) / 2.0).resized(X_HEIGHT);
    (best.mean_confidence() < POOR).then(|| Cut { line, ..Cut::like(canvas, best) })
}

/// Heavy or outlined letters cover as much as their ground, which may then have been taken for the ink.
fn inverted<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    let shape = Shape { is_inverted: true, ..best.strip.shape };
    (best.mean_confidence() < UNREADABLE).then(|| Cut { shape, ..Cut::like(canvas, best) })
}

fn smaller<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    Cut::resized(canvas, best, 0.88)
}

fn larger<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    Cut::resized(canvas, best, 1.12)
}
