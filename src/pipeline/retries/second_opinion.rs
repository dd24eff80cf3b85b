//! The last retry of a line that is still in doubt: the lettering network reads its best strip, and the two networks
//! settle their differences.

use super::{Context, HOPELESS};
use crate::fuse::Canvas;
use crate::layout::CAPITAL;
use crate::pipeline::Effort;
use crate::recognize::{Candidate, Kind, Opinion, consensus};

/// A line gets a second opinion if a character, or the likeliest spelling of a word, has less confidence than this.
const SURE: f32 = 0.9;

/// The ensemble weight of the lettering network's log odds. The line network has the rest of one, and no more, since
/// the errors of the two are correlated.
const LETTERING_WEIGHT: f32 = 0.6;

/// From this height of capitals, in the camera's pixels, even a hasty look gets a second opinion. Doubt then comes from
/// the lettering, and later frames will not remove it.
const RESOLVED_CAPITAL: f32 = 13.0;

pub fn retry(context: &Context, canvas: &Canvas, best: &mut Candidate) {
    let is_affordable = context.effort >= Effort::Full || canvas.in_frame_pixels(CAPITAL) >= RESOLVED_CAPITAL;
    let may_be_print = context.is_surely_print() || best.mean_confidence() >= HOPELESS;
    if !(is_affordable && may_be_print && best.kind == Kind::Unknown && is_in_doubt(best)) {
        return;
    }
    let rival = context.network.read_as_lettering(best);
    let symbols = consensus(
        &Opinion { symbols: &best.symbols, posteriors: &best.posteriors, weight: 1.0 - LETTERING_WEIGHT },
        &Opinion { symbols: &rival.symbols, posteriors: &rival.posteriors, weight: LETTERING_WEIGHT },
        best.strip.shape.stretch,
    );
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
