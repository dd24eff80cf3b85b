//! A pack's recogniser in the pipeline, as a rival to the embedded network.

use std::ops::Range;

use crate::fuse::Canvas;
use crate::layout::{CAPITAL, Centreline, STRIP_HEIGHT, Strip};
use crate::pack::{LINE_CAPITAL, LINE_HEIGHT, LineReading, Pack, Picture};
use crate::picture::{Affine, Plane, Point};
use crate::recognize::{Allowed, Basis, Candidate, Kind, NetworkReader, Opinion, Symbol, consensus};

/// A pack's pictures are this many times as fine as a canvas.
const ZOOM: f32 = LINE_CAPITAL / CAPITAL;
const _: () = assert!(LINE_HEIGHT as f32 == ZOOM * STRIP_HEIGHT as f32);

/// Capitals of this many pixels need no fusion, and a pack reads them best in colour and at their own sharpness.
const LARGE: f32 = 14.0;

/// Over these heights of capitals, in pixels, a pack's weight rises from zero to its full value. On smaller print the
/// embedded network is much the better reader, since it was trained on fused pictures.
const LEGIBLE: Range<f32> = 4.0..8.0;

/// The ensemble weight of a pack's log odds on legible print. The embedded network has the rest of one, and no more,
/// since the errors of the two are correlated.
const PACK_WEIGHT: f32 = 0.6;

/// Exponent on a network's confidence in a script that it does not know, on which it is overconfident.
const UNKNOWN_SCRIPT_PENALTY: i32 = 3;

pub struct PackReader<'a> {
    pub pack: &'a Pack,
    pub allowed: &'a Allowed,
}

impl PackReader<'_> {
    /// Reads each candidate's line, and settles the differences.
    pub fn refine(&self, canvas: &Canvas, candidates: &mut [Candidate]) {
        let open: Vec<&mut Candidate> = candidates.iter_mut().filter(|it| it.kind != Kind::ModelledFont).collect();
        let lines: Vec<Centreline> = open.iter().map(|candidate| candidate.line.clone()).collect();
        let legibility =
            ((canvas.in_frame_pixels(CAPITAL) - LEGIBLE.start) / (LEGIBLE.end - LEGIBLE.start)).clamp(0.0, 1.0);
        for (own, rival) in open.into_iter().zip(self.read(canvas, &lines)) {
            // Neither can judge a script that it does not know, so such a line goes to one or the other whole.
            let is_only_packs = has_letter_beyond(&rival, NetworkReader::knows);
            let is_only_ours = has_letter_beyond(own, |it| self.pack.recognizer().knows(it)) && beats(own, &rival);
            if is_only_packs && beats(&rival, own) {
                *own = rival;
            } else if !is_only_packs && !is_only_ours {
                reconcile(own, &rival, weights(own, legibility));
            }
        }
    }

    fn read(&self, canvas: &Canvas, lines: &[Centreline]) -> Vec<Candidate> {
        let (source, to_source) = if canvas.in_frame_pixels(CAPITAL) < LARGE && canvas.aligned.len() > 1 {
            (Picture::Grey(canvas.picture.clone()), 1.0)
        } else {
            let size = (canvas.size().0 * ZOOM as usize, canvas.size().1 * ZOOM as usize);
            (Picture::of(&canvas.sharpest().frame, canvas.pose() * Affine::scale(1.0 / ZOOM), size), ZOOM)
        };
        let cut = |strip: &Strip| {
            let place =
                |x: usize, y: usize| strip.locate(Affine::from_binned(1.0 / ZOOM) * Point::new(x as f32, y as f32));
            let width = strip.pixels.width() * ZOOM as usize;
            source.map(|plane| Plane::from_fn(width, LINE_HEIGHT, |x, y| plane.cubic_at(place(x, y) * to_source)))
        };
        let strips: Vec<Strip> = lines.iter().map(|line| line.strip(&canvas.picture)).collect();
        // Both networks ran when the pack was opened. If one fails now, the embedded reading stands.
        let readings =
            self.pack.recognizer().read(&strips.iter().map(cut).collect::<Vec<_>>(), |it| self.allowed.has(it));
        let candidate =
            |((LineReading { symbols, mut posteriors }, strip), line): ((LineReading, Strip), &Centreline)| {
                let symbols =
                    symbols.iter().map(|it| Symbol::new(it.character, it.probability, it.column / ZOOM)).collect();
                posteriors.0.iter_mut().for_each(|step| step.column /= ZOOM);
                Candidate { posteriors, ..Candidate::new(line.clone(), strip, symbols, Kind::Unknown, Basis::Pack) }
            };
        readings.unwrap_or_default().into_iter().zip(strips).zip(lines).map(candidate).collect()
    }
}

/// Returns the ensemble weights (embedded, pack) for print whose `legibility` is between 0 and 1. A pack's advantage is
/// its knowledge of words, so on a number the two weigh the same.
fn weights(own: &Candidate, legibility: f32) -> (f32, f32) {
    let is_number = own.symbols.len() > 2 && own.symbols.iter().all(|it| "0123456789.:-".contains(it.character));
    let pack = legibility * if is_number { 0.5 } else { PACK_WEIGHT };
    (1.0 - pack, pack)
}

fn has_letter_beyond(candidate: &Candidate, knows: impl Fn(char) -> bool) -> bool {
    candidate.symbols.iter().any(|symbol| symbol.character.is_alphabetic() && !knows(symbol.character))
}

/// Whether a reading is better than one by a network that does not know its script.
fn beats(one: &Candidate, other: &Candidate) -> bool {
    one.mean_confidence() > other.mean_confidence().powi(UNKNOWN_SCRIPT_PENALTY)
}

/// Makes `own` the consensus of itself and a pack's reading of the same line.
fn reconcile(own: &mut Candidate, rival: &Candidate, weights: (f32, f32)) {
    let moved = |it: &Symbol| Symbol { column: own.strip.column_of(rival.strip.middle(it.column)), ..*it };
    let theirs: Vec<Symbol> = rival.symbols.iter().map(moved).collect();
    let second = Opinion { symbols: &theirs, ..rival.opinion(weights.1) };
    let symbols = consensus(&own.opinion(weights.0), &second, own.strip.shape.stretch);
    if !own.is_spelled(&symbols) {
        (own.kind, own.basis, own.doubts) = (Kind::Unknown, Basis::Pack, Vec::new());
    }
    own.symbols = symbols;
}
