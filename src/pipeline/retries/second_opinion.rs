//! The last retry of a line that is still in doubt: the lettering network reads its best strip, and the two networks
//! settle their differences.

use super::{Context, HOPELESS, UNFUSED_CAPITAL};
use crate::fuse::Canvas;
use crate::layout::CAPITAL;
use crate::pipeline::Effort;
use crate::recognize::{Candidate, Kind, MAX_REDRAWN_CAPITAL, Opinion, Symbol, consensus};

/// A line gets a second opinion if a character, or the likeliest spelling of a word, has less confidence than this.
const SURE: f32 = 0.9;

/// The ensemble weight of the lettering network's log odds. The line network has the rest of one, and no more, since
/// the errors of the two are correlated.
const LETTERING_WEIGHT: f32 = 0.6;

pub fn retry(context: &Context, canvas: &Canvas, best: &mut Candidate) {
    let capital = canvas.in_frame_pixels(CAPITAL);
    // The line network is the better on tiny print, and in a fused picture step 2 settles its doubts.
    let is_suited = capital >= if canvas.aligned.len() == 1 { UNFUSED_CAPITAL } else { MAX_REDRAWN_CAPITAL };
    // Glances and quick looks use one network, so that its errors repeat and are not taken for a change in the print.
    let is_thorough = context.effort >= Effort::Full;
    let may_be_print = context.is_surely_print() || best.mean_confidence() >= HOPELESS;
    if !(is_suited && is_thorough && may_be_print && best.kind == Kind::Unknown && is_in_doubt(best)) {
        return;
    }
    // The posteriors cannot judge a character that the allowed set has forced, and would rather drop it.
    let is_free = |candidate: &Candidate| !candidate.symbols.iter().any(Symbol::is_forced);
    let Some(rival) = is_free(best).then(|| context.network.read_as_lettering(best)).filter(is_free) else { return };
    // Its real samples were labelled without their spaces, so it has no say in those.
    let second = Opinion { judges_spaces: false, ..rival.opinion(LETTERING_WEIGHT) };
    let symbols = consensus(&best.opinion(1.0 - LETTERING_WEIGHT), &second, best.strip.shape.stretch);
    // Later stages weigh other spellings by the posteriors, so those are taken from the network that has prevailed.
    if rival.is_spelled(&symbols) {
        *best = rival;
    }
    best.symbols = symbols;
}

/// A mark that may have been missed lowers no character's confidence, but it gives its word a rival.
fn is_in_doubt(candidate: &Candidate) -> bool {
    candidate.confidences().reduce(f32::min).is_none_or(|least| least < SURE)
        || candidate.doubts.iter().any(|doubt| doubt.rivals[0].prior < SURE)
}
