//! Other ways to look at print that reads badly, as two lists.
//!
//! Each way is tried in its turn, for as long as the reading is in doubt, and its reading is kept if it has the
//! better [`score`]. Whole pictures come first, then single lines.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::Effort;
use crate::fuse::{Canvas, descreened, sharpened};
use crate::layout::{Block, CAPITAL, Line, STEEPEST_LEAN, Shape};
use crate::optics::{Lens, Optics, Psf};
use crate::picture::{Plane, Point, dot};
use crate::recognize::{Candidate, Kind, LONE_LENGTH, NetworkReader, Recognizer, score};

/// The pictures to try, given the best so far and the mean confidence in it.
type PictureRetry = fn(&Context, &Canvas, f32) -> Vec<Canvas>;
/// The strip to try, if it may read better than the best so far.
type StripRetry = for<'a> fn(&'a Context, &'a Canvas, &Candidate) -> Option<Cut<'a>>;

/// Other pictures of a block, the cheapest first.
const PICTURES: [PictureRetry; 5] = [sharpest_frame, averaged, without_pattern, other_lens, deblurred];

/// Other strips along a line, the likeliest to help first.
const STRIPS: [StripRetry; 6] = [stretched, upright, larger, unfused, as_capitals, smaller];

/// A quick reading tries only so many of them, and a full one so many: later frames will do more than the rest would.
const HURRIED_STRIPS: (usize, usize) = (1, 4);

/// A line with a character less sure than this is in doubt.
const DOUBTFUL: f32 = 0.85;

/// The mean confidence of a block or a line that is poorly read as a whole.
const POOR: f32 = 0.88;

/// A line with this mean confidence has been traced well, whatever doubt there is about a character or two.
const GOOD: f32 = 0.975;

/// Below this, a block that was read with a profile is also read without.
const NEARLY_CERTAIN: f32 = 0.995;

/// A lens is soft if half the contrast is lost at fewer cycles per pixel than this.
const SOFT_MTF50: f32 = 0.25;

/// Below this, a block's lines may have been wrongly traced too.
const UNREADABLE: f32 = 0.7;

/// A line with less than this mean confidence is clutter, or beyond saving.
const HOPELESS: f32 = 0.4;

/// The detector's certainty from which a block that cannot be read is still taken to be print.
const SURELY_PRINT: f32 = 0.8;

/// From this one, even a line that reads as clutter is tried in other ways.
const CERTAINLY_PRINT: f32 = 0.95;

/// Sharp print has a [`softness`] below this.
const BLURRED: f32 = 3.2;

/// The best of several tries looks better than it is, so it must beat the one before by this much.
const HANDICAP: f32 = 0.2;

/// The width of an ordinary letter, in capitals. Print much narrower or wider is stretched to it.
const USUAL_WIDTH: f32 = 0.78;
const USUAL_STRETCH: Range<f32> = 0.75..1.22;
/// Beyond this, print may lose a character and leave no doubt behind.
const READABLE_STRETCH: Range<f32> = 0.66..1.45;

/// Capitals at least this many of the camera's pixels high are legible in one sharp frame.
const CLEAR_CAPITAL: f32 = 5.8;

/// Ghosts are many and fairly legible, so where there may be some, confidences are raised to this power to compare pictures.
const AGAINST_GHOSTS: i32 = 4;

/// A strip's end with this share of its usual ink may cut through a word.
const CUT_THROUGH: f32 = 0.4;
/// The line then grows by so many capitals, at most so many times.
const GROWTH: (f32, usize) = (2.0, 3);
/// It must gain the score of one fairly sure letter each time.
const A_LETTER: f32 = 0.6;

/// The height of small letters, in capitals.
const X_HEIGHT: f32 = 0.76;

/// Less print than this, in capitals, does not show how it is blurred.
const LEAST_TO_DEBLUR: f32 = 12.0;
/// Deblurring costs two more readings, so the detector must be this certain of the block.
const SURE_TO_DEBLUR: f32 = 0.925;

struct Context<'a> {
    network: NetworkReader<'a>,
    optics: &'a Optics,
    effort: Effort,
    block: &'a Block,
    unfused: OnceLock<Plane>,
}

/// A strip to cut.
struct Cut<'a> {
    picture: &'a Plane,
    line: Line,
    shape: Shape,
}

/// The best picture of the block, and the best candidates in it.
pub fn retry(
    network: NetworkReader,
    optics: &Optics,
    mut canvas: Canvas,
    block: &Block,
    mut candidates: Vec<Candidate>,
    effort: Effort,
) -> (Canvas, Vec<Candidate>) {
    let context = Context { network, optics, effort, block, unfused: OnceLock::new() };
    let strictness = if may_hold_ghosts(&canvas) { AGAINST_GHOSTS } else { 1 };
    let strict_score = |candidate: &Candidate| score(candidate.confidences().map(|it| it.powi(strictness))).max(0.0);
    let total = |candidates: &[Candidate]| candidates.iter().map(strict_score).sum::<f32>();
    for pictures in PICTURES.into_iter().filter(|_| effort != Effort::Glance) {
        let Some(confidence) = confidence(block, &candidates) else { break };
        for other in pictures(&context, &canvas, confidence) {
            let rivals = network.read(&other, &block.lines(&other.picture));
            if total(&rivals)
                > total(&candidates)
                    + HANDICAP * (1.0 + (rivals.iter().flat_map(Candidate::confidences).count() as f32).sqrt())
            {
                (canvas, candidates) = (other, rivals);
            }
        }
    }
    candidates.par_iter_mut().with_max_len(1).for_each(|candidate| retry_line(&context, &canvas, candidate));
    (canvas, candidates)
}

fn retry_line(context: &Context, canvas: &Canvas, best: &mut Candidate) {
    let is_print = context.block.is_line || context.block.certainty > CERTAINLY_PRINT;
    let is_short = best.line.length() < LONE_LENGTH * best.line.capital();
    // A character by itself reads as well at a wrong size, only as another.
    let is_lone = is_short && best.symbols.len() == 1;
    let least = if context.block.certainty > SURELY_PRINT { HOPELESS } else { UNREADABLE };
    let may_be_clutter = is_short || best.symbols.len() < 2 || best.mean_confidence() < least;
    if is_lone || may_be_clutter && !is_print {
        return;
    }
    lengthen(context, canvas, best);
    let ways = match context.effort {
        Effort::Glance | Effort::Quick => HURRIED_STRIPS.0,
        Effort::Full => HURRIED_STRIPS.1,
        Effort::Utmost => STRIPS.len(),
    };
    for strip in STRIPS.into_iter().take(ways) {
        let is_readable = READABLE_STRETCH.contains(&(usual_stretch(best) / best.strip.shape.stretch));
        let is_sure = best.confidences().reduce(f32::min).is_some_and(|least| least > DOUBTFUL);
        if best.kind != Kind::Unknown || is_readable && is_sure {
            return;
        }
        if let Some(Cut { picture, line, shape }) = strip(context, canvas, best) {
            let rival = context.network.read_strip(best.line.clone(), line.shaped_strip(picture, shape));
            if rival.score() > best.score() + HANDICAP {
                *best = rival;
            }
        }
    }
}

/// The detector may lose a line before its end. So while ink runs off the strip and more of it can be read, the line grows.
fn lengthen(context: &Context, canvas: &Canvas, best: &mut Candidate) {
    let is_traced = !context.block.is_line && best.kind == Kind::Unknown;
    for end in (0..2).filter(|_| is_traced) {
        for _ in 0..GROWTH.1 {
            if best.strip.ink_at_ends()[end] < CUT_THROUGH || best.mean_confidence() < UNREADABLE {
                break;
            }
            let [before, after] = [0, 1].map(|side| if side == end { GROWTH.0 } else { 0.0 });
            let line = best.line.extended(before, after);
            let rival = context.network.read_strip(line.clone(), line.strip(&canvas.picture));
            if rival.score() < best.score() + A_LETTER || rival.confidences().count() <= best.confidences().count() {
                break;
            }
            *best = rival;
        }
    }
}

/// The mean confidence in a block's characters, those that seem to be missing included.
/// `None` if no other picture could help.
fn confidence(block: &Block, candidates: &[Candidate]) -> Option<f32> {
    let confidences: Vec<f32> = candidates.iter().flat_map(Candidate::confidences).collect();
    let is_known = candidates.iter().any(|candidate| candidate.kind == Kind::ModelledFont);
    (!is_known).then(|| confidences.iter().sum::<f32>() / (confidences.len() as f32).max(0.5 * block.length()))
}

/// Print that moves against its surroundings may be fused once for each frame. Large print has little other cause for doubt.
fn may_hold_ghosts(canvas: &Canvas) -> bool {
    canvas.aligned.len() > 1 && canvas.in_frame_pixels(CAPITAL) > 2.0 * CLEAR_CAPITAL
}

/// Frames that zoom or show parallax cannot be aligned, and fuse into something worse than one.
fn sharpest_frame(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let is_print = context.block.certainty > SURELY_PRINT && context.block.length() > LONE_LENGTH;
    let wanted =
        confidence < if may_hold_ghosts(canvas) { POOR } else { UNREADABLE } && is_print && canvas.aligned.len() > 1;
    wanted.then(|| canvas.with_picture(context.unfused.get_or_init(|| canvas.unfused()).clone())).into_iter().collect()
}

/// Undoing a blur that was measured wrongly makes print ring, and so does undoing a codec's.
fn averaged(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let wanted = confidence < POOR
        && context.block.certainty > SURELY_PRINT
        && context.block.length() >= LEAST_TO_DEBLUR
        && canvas.aligned.len() > 2;
    wanted.then(|| canvas.with_picture(canvas.averaged())).into_iter().collect()
}

/// A screen's moiré, or a weave, adds strokes to the letters.
fn without_pattern(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let wanted =
        confidence < GOOD && context.block.length() >= LEAST_TO_DEBLUR && context.block.certainty > SURELY_PRINT;
    wanted.then(|| descreened(&canvas.picture)).flatten().map(|plain| canvas.with_picture(plain)).into_iter().collect()
}

/// The print may not be where the chart was. And a soft lens that was measured from print may be exact, or may have been
/// bold or blotted type.
fn other_lens(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let uncalibrated = Optics { profile: None, ..context.optics.after(canvas.lens_evidence.as_ref()) };
    let psfs = match (&context.optics.profile, soft_lens(context, canvas)) {
        (Some(_), _) if confidence >= NEARLY_CERTAIN => Vec::new(),
        (Some(_), _) if canvas.aligned.len() == 1 => vec![Psf::USUAL],
        (Some(_), _) => vec![uncalibrated.psf_for(canvas.in_frame_pixels(CAPITAL))],
        // The network is too sure of soft print, so a softer picture is let compete only with one that has failed.
        (None, Some(lens)) if confidence < UNREADABLE => vec![Psf::exact(lens), lens.scaled(0.5).into()],
        (None, Some(lens)) if confidence < GOOD => vec![Psf::exact(lens)],
        (None, _) => Vec::new(),
    };
    psfs.iter().map(|psf| canvas.through(psf)).collect()
}

/// The lens that a block of print shows in several frames, if that is a soft one.
fn soft_lens(context: &Context, canvas: &Canvas) -> Option<Lens> {
    let is_print = canvas.aligned.len() > 1 && context.block.certainty > SURELY_PRINT;
    let lens = context.optics.after(canvas.lens_evidence.as_ref()).evidence.lens();
    lens.filter(|lens| is_print && lens.mtf50() < SOFT_MTF50)
}

/// Blur that all the frames share is guessed from the picture.
fn deblurred(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    if confidence >= POOR || context.block.length() < LEAST_TO_DEBLUR || context.block.certainty <= SURE_TO_DEBLUR {
        return Vec::new();
    }
    // The zeros that give a blur away are hidden once a lens like it has been undone.
    let plain = soft_lens(context, canvas).map(|_| canvas.through(&Psf::exact(Lens::WEBCAM)));
    let canvas = plain.as_ref().unwrap_or(canvas);
    // A long smear keeps its sharp ends. Among several frames, fusion has measured it.
    let wanted = confidence < HOPELESS && canvas.aligned.len() == 1 || softness(&canvas.picture) > BLURRED;
    wanted.then(|| sharpened(&canvas.picture)).into_iter().flatten().map(|sharp| canvas.with_picture(sharp)).collect()
}

/// How much larger the steps over four pixels are than those over one, in the direction where that is most.
fn softness(picture: &Plane) -> f32 {
    // Noise would pass for sharp detail.
    let smooth = picture.blurred(0.7).detail(16);
    let values = smooth.values();
    let energy = |step: usize| {
        let (before, after) = (&values[..values.len() - step], &values[step..]);
        dot(before, before) + dot(after, after) - 2.0 * dot(before, after)
    };
    [1, picture.width()].map(|step| (energy(4 * step) / energy(step).max(1e-9)).sqrt()).into_iter().fold(0.0, f32::max)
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

    /// Small print is doubtful in any case, and clutter at any size. Other print may have been traced at a wrong one.
    fn resized(canvas: &'a Canvas, best: &Candidate, factor: f32) -> Option<Self> {
        let wanted = canvas.in_frame_pixels(CAPITAL) > CLEAR_CAPITAL && (0.6..GOOD).contains(&best.mean_confidence());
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
    let wanted = canvas.aligned.len() > 1 && canvas.in_frame_pixels(CAPITAL) > CLEAR_CAPITAL;
    wanted.then(|| Cut { picture: context.unfused.get_or_init(|| canvas.unfused()), ..Cut::like(canvas, best) })
}

/// A line of capitals has no ascenders to show its size, and may have been traced as small letters.
fn as_capitals<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    let line = best.line.lowered((1.0 - X_HEIGHT) / 2.0).resized(X_HEIGHT);
    (best.mean_confidence() < POOR).then(|| Cut { line, ..Cut::like(canvas, best) })
}

fn smaller<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    Cut::resized(canvas, best, 0.88)
}

fn larger<'a>(_: &'a Context, canvas: &'a Canvas, best: &Candidate) -> Option<Cut<'a>> {
    Cut::resized(canvas, best, 1.12)
}
