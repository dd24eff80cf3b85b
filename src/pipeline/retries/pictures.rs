//! Retries of a whole block: other pictures that can be made from its frames.

use super::{Context, GOOD, HANDICAP, HOPELESS, MIN_CERTAINTY_TO_RETRY, POOR, UNFUSED_CAPITAL, UNREADABLE};
use crate::fuse::{Canvas, descreened, sharpened};
use crate::layout::{Block, CAPITAL};
use crate::optics::{Lens, Optics, Psf};
use crate::picture::{Plane, dot};
use crate::pipeline::Effort;
use crate::recognize::{Candidate, Kind, LONE_LENGTH, Recognizer, score};

/// Gives the pictures to try, from the best one so far and the mean confidence of its reading.
type Retry = fn(&Context, &Canvas, f32) -> Vec<Canvas>;

/// The cheapest first.
const RETRIES: [Retry; 6] = [sharpest_frame, by_hue, averaged, without_pattern, other_lens, deblurred];

/// Mean confidence below which a block that was read with a camera profile is also read without it.
const NEARLY_CERTAIN: f32 = 0.995;

/// MTF50, in cycles per pixel, below which a lens counts as soft.
const SOFT_MTF50: f32 = 0.25;

/// The [`softness`] above which a picture counts as blurred.
const BLURRED: f32 = 3.2;

/// Exponent on the confidences when misregistered frames may have duplicated the text. The duplicates are many and
/// fairly legible, and would otherwise outscore the true text.
const DUPLICATE_PENALTY: i32 = 4;

/// Length of print, in capitals, that is needed to estimate its blur.
const LEAST_TO_DEBLUR: f32 = 12.0;
/// Detector probability from which blind deblurring is worth its two further readings.
const SURE_TO_DEBLUR: f32 = 0.925;

/// Returns the picture that reads best, and its candidates.
pub fn retry(context: &Context, mut canvas: Canvas, mut candidates: Vec<Candidate>) -> (Canvas, Vec<Candidate>) {
    let exponent = if may_hold_duplicates(&canvas) { DUPLICATE_PENALTY } else { 1 };
    let line_score = |candidate: &Candidate| score(candidate.confidences().map(|it| it.powi(exponent))).max(0.0);
    let total = |candidates: &[Candidate]| candidates.iter().map(line_score).sum::<f32>();
    for pictures in RETRIES {
        let Some(confidence) = confidence(context.block, &candidates) else { break };
        for other in pictures(context, &canvas, confidence) {
            let rivals = context.network.read(&other, &context.block.lines(&other.picture));
            // The noise in a total grows with the square root of the number of characters.
            let characters = rivals.iter().flat_map(Candidate::confidences).count() as f32;
            if total(&rivals) > total(&candidates) + HANDICAP * (1.0 + characters.sqrt()) {
                (canvas, candidates) = (other, rivals);
            }
        }
    }
    (canvas, candidates)
}

/// The mean confidence of a block's characters, in which those that its length suggests are missing count as zero.
/// `None` if a modelled font has read it, since no other picture would then do better.
fn confidence(block: &Block, candidates: &[Candidate]) -> Option<f32> {
    let confidences: Vec<f32> = candidates.iter().flat_map(Candidate::confidences).collect();
    let is_known = candidates.iter().any(|candidate| candidate.kind == Kind::ModelledFont);
    (!is_known).then(|| confidences.iter().sum::<f32>() / (confidences.len() as f32).max(0.5 * block.length()))
}

/// Print that moves against its surroundings is misregistered, and appears once for each frame in the fused picture.
/// That is the likely cause of doubt only in large print.
fn may_hold_duplicates(canvas: &Canvas) -> bool {
    canvas.aligned.len() > 1 && canvas.in_frame_pixels(CAPITAL) > 2.0 * UNFUSED_CAPITAL
}

/// Frames that zoom or show parallax cannot be aligned, and fuse into something worse than one.
fn sharpest_frame(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let is_print = context.block.certainty > MIN_CERTAINTY_TO_RETRY && context.block.length() > LONE_LENGTH;
    let wanted = confidence < if may_hold_duplicates(canvas) { POOR } else { UNREADABLE }
        && is_print
        && canvas.aligned.len() > 1;
    wanted.then(|| canvas.with_picture(context.unfused.get_or_init(|| canvas.unfused()).clone())).into_iter().collect()
}

/// Coloured letters may stand out from their ground, and from their own shadows, far better than they do in grey.
fn by_hue(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let is_print = context.block.is_line || context.block.certainty > MIN_CERTAINTY_TO_RETRY;
    let wanted = confidence < POOR && is_print && context.effort == Effort::Utmost;
    wanted
        .then(|| canvas.by_hue(&context.block.print))
        .flatten()
        .map(|it| canvas.with_picture(it))
        .into_iter()
        .collect()
}

/// Deconvolution rings if the blur was measured wrongly, or is a codec's. The plain mean does not.
fn averaged(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let wanted = confidence < POOR
        && context.block.certainty > MIN_CERTAINTY_TO_RETRY
        && context.block.length() >= LEAST_TO_DEBLUR
        && canvas.aligned.len() > 2;
    wanted.then(|| canvas.with_picture(canvas.averaged())).into_iter().collect()
}

/// A screen's moiré, or a weave, adds strokes to the letters.
fn without_pattern(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let wanted = confidence < GOOD
        && context.block.length() >= LEAST_TO_DEBLUR
        && context.block.certainty > MIN_CERTAINTY_TO_RETRY;
    wanted.then(|| descreened(&canvas.picture)).flatten().map(|plain| canvas.with_picture(plain)).into_iter().collect()
}

/// Fuses again with other PSFs. A profile is wrong for print at another distance than its chart's, and a soft lens that
/// was measured from print may really be bold or blotted type.
fn other_lens(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    let uncalibrated = Optics { profile: None, ..context.optics.after(canvas.lens_evidence.as_ref()) };
    let psfs = match (&context.optics.profile, soft_lens(context, canvas)) {
        (Some(_), _) if confidence >= NEARLY_CERTAIN => Vec::new(),
        (Some(_), _) if canvas.aligned.len() == 1 => vec![Psf::USUAL],
        (Some(_), _) => vec![uncalibrated.psf_for(canvas.in_frame_pixels(CAPITAL))],
        // The network is overconfident on blurred print, so a less sharpened picture competes only after a failure.
        (None, Some(lens)) if confidence < UNREADABLE => vec![Psf::exact(lens), lens.scaled(0.5).into()],
        (None, Some(lens)) if confidence < GOOD => vec![Psf::exact(lens)],
        (None, _) => Vec::new(),
    };
    psfs.iter().map(|psf| canvas.through(psf)).collect()
}

/// The lens that was measured from the frames, if it is soft.
fn soft_lens(context: &Context, canvas: &Canvas) -> Option<Lens> {
    let is_print = canvas.aligned.len() > 1 && context.block.certainty > MIN_CERTAINTY_TO_RETRY;
    let lens = context.optics.after(canvas.lens_evidence.as_ref()).evidence.lens();
    lens.filter(|lens| is_print && lens.mtf50() < SOFT_MTF50)
}

/// Blind deconvolution, for blur that all the frames share and that fusion therefore cannot measure.
fn deblurred(context: &Context, canvas: &Canvas, confidence: f32) -> Vec<Canvas> {
    if confidence >= POOR || context.block.length() < LEAST_TO_DEBLUR || context.block.certainty <= SURE_TO_DEBLUR {
        return Vec::new();
    }
    // The blur is estimated from the zeros in the spectrum, which deconvolving a soft lens has hidden.
    let plain = soft_lens(context, canvas).map(|_| canvas.through(&Psf::exact(Lens::WEBCAM)));
    let canvas = plain.as_ref().unwrap_or(canvas);
    // Long motion blur keeps sharp ends and so does not look soft. In several frames, fusion has measured it already.
    let wanted = confidence < HOPELESS && canvas.aligned.len() == 1 || softness(&canvas.picture) > BLURRED;
    wanted.then(|| sharpened(&canvas.picture)).into_iter().flatten().map(|sharp| canvas.with_picture(sharp)).collect()
}

/// The ratio of RMS differences over four pixels to those over one, across or down, whichever is greater.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn softness_tells_blur_in_either_direction_from_sharp_print() {
        let print = Plane::from_fn(96, 64, |x, y| f32::from(((x / 3 * 40 + y / 3).pow(2) as f32).sin() > 0.0));
        let smeared = |across: usize, down: usize| {
            Plane::from_fn(80, 48, |x, y| (0..9).map(|step| print[(x + step * across, y + step * down)]).sum())
        };
        assert!(softness(&print) < BLURRED && softness(&print.blurred(3.0)) > BLURRED);
        assert!([smeared(1, 0), smeared(0, 1)].iter().all(|smeared| softness(smeared) > softness(&print)));
    }
}
