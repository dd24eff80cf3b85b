//! A pack in the pipeline: its recogniser as a rival to the embedded network, and its detector for what ours missed.

use std::ops::Range;

use super::find::{Finder, Found, as_one_line};
use crate::fuse::Canvas;
use crate::layout::{Block, CAPITAL, Line, STRIP_HEIGHT, Strip};
use crate::optics::Psf;
use crate::pack::{Detection, LINE_CAPITAL, LINE_HEIGHT, LineReading, Pack, Picture};
use crate::picture::{Affine, Frame, Plane, Point, Quad, Rect, fast_length};
use crate::recognize::{
    Allowed, Basis, Candidate, Kind, NetworkReader, Opinion, Posteriors, Scores, Symbol, consensus,
};
use crate::track::{Region, follow};

/// A pack's pictures are this many times as fine as a canvas.
const ZOOM: f32 = LINE_CAPITAL / CAPITAL;
const _: () = assert!(LINE_HEIGHT as f32 == ZOOM * STRIP_HEIGHT as f32);

/// Capitals of this many pixels need no fusion, and a pack reads them best in colour and at their own sharpness.
const LARGE: f32 = 14.0;

/// Over these heights of capitals, in pixels, a pack comes to have its full say. Below, the embedded network is much the
/// better reader, since it has learnt from fused pictures.
const LEGIBLE: Range<f32> = 4.0..8.0;

/// What the log odds of the embedded network and of a pack then count for.
const WEIGHTS: (f32, f32) = (0.35, 0.8);

/// The two place one character within this many capitals of each other.
const REACH: f32 = 0.7;

/// A network reads a script that it does not know too surely, so its confidence is then raised to this power.
const OUT_OF_ITS_DEPTH: i32 = 3;

/// The capitals of a detected line, as a share of its box's height.
const CAPITAL_SHARE: f32 = 0.6;

/// In a picture that is cut tight. It then just fills the recogniser's height, as in its training.
const TIGHT_CAPITAL: f32 = LINE_CAPITAL / LINE_HEIGHT as f32;

/// A small frame is enlarged to about this many pixels for the detector, but by no more than this.
const ENLARGED: (f32, f32) = (640.0 * 480.0, 2.0);

/// Frames are fused for it on about this many, unless they have more.
const FUSED_PIXELS: f32 = 1280.0 * 720.0;

/// A detection is known if known print covers this share of it.
const KNOWN: f32 = 0.85;

pub struct PackReader<'a> {
    pub pack: &'a Pack,
    pub allowed: &'a Allowed,
}

impl PackReader<'_> {
    /// Reads each candidate's line, and settles the differences.
    pub fn refine(&self, canvas: &Canvas, candidates: &mut [Candidate]) {
        let lines: Vec<Line> = candidates.iter().map(|candidate| candidate.line.clone()).collect();
        let say = ((canvas.in_frame_pixels(CAPITAL) - LEGIBLE.start) / (LEGIBLE.end - LEGIBLE.start)).clamp(0.0, 1.0);
        let weights = (1.0 + say * (WEIGHTS.0 - 1.0), say * WEIGHTS.1);
        for (own, (rival, posteriors)) in candidates.iter_mut().zip(self.read(canvas, &lines)) {
            let is_beyond = |candidate: &Candidate, knows: &dyn Fn(char) -> bool| {
                candidate.symbols.iter().any(|symbol| symbol.character.is_alphabetic() && !knows(symbol.character))
            };
            // Neither can judge a script that it does not know, so such a line goes to one or the other whole.
            let beats = |one: &Candidate, other: &Candidate| {
                one.mean_confidence() > other.mean_confidence().powi(OUT_OF_ITS_DEPTH)
            };
            if own.kind == Kind::ModelledFont {
                continue;
            } else if is_beyond(&rival, &NetworkReader::knows) {
                if beats(&rival, own) {
                    *own = rival;
                }
            } else if !is_beyond(own, &|it| self.pack.recognizer().knows(it)) || !beats(own, &rival) {
                reconcile(own, &rival, &posteriors, weights);
            }
        }
    }

    fn read(&self, canvas: &Canvas, lines: &[Line]) -> Vec<(Candidate, Posteriors)> {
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
        let candidate = |((LineReading { symbols, posteriors }, strip), line): ((LineReading, Strip), &Line)| {
            let symbols =
                symbols.iter().map(|it| Symbol::new(it.character, it.probability, it.column / ZOOM)).collect();
            let (kind, basis) = (Kind::Unknown, Basis::Pack);
            (Candidate { line: line.clone(), strip, symbols, kind, basis, doubts: Vec::new() }, posteriors)
        };
        readings.unwrap_or_default().into_iter().zip(strips).zip(lines).map(candidate).collect()
    }
}

/// Makes `own` the consensus of itself and a pack's reading of the same line.
fn reconcile(own: &mut Candidate, rival: &Candidate, posteriors: &Posteriors, weights: (f32, f32)) {
    let moved = |it: &Symbol| Symbol { column: own.strip.column_of(rival.strip.middle(it.column)), ..*it };
    let symbols = consensus(
        &Opinion { symbols: &own.symbols, posteriors: &Scores::of(&own.strip).posteriors(), weight: weights.0 },
        &Opinion { symbols: &rival.symbols.iter().map(moved).collect::<Vec<_>>(), posteriors, weight: weights.1 },
        REACH * CAPITAL * own.strip.shape.stretch,
    );
    if !symbols.iter().map(|it| it.character).eq(own.symbols.iter().map(|it| it.character)) {
        (own.kind, own.basis, own.doubts) = (Kind::Unknown, Basis::Pack, Vec::new());
    }
    own.symbols = symbols;
}

/// A block for each line that the pack's detector finds in the frame at `reference`, and that is not `known`.
/// With a lens, it first looks at all the frames fused, which shows print that is too small or too smeared in one.
pub fn find_by_pack(
    pack: &Pack,
    frames: &[Frame],
    reference: usize,
    lens: Option<&Psf>,
    known: &[Block],
) -> Vec<Found> {
    let (frame, mut found) = (&frames[reference], Vec::<Block>::new());
    let fused = lens.and_then(|psf| fused_whole(frames, reference, psf));
    let mut seems_blank = true;
    for (picture, to_frame) in fused.into_iter().chain([(frame.clone(), Affine::IDENTITY)]) {
        let zoom = (ENLARGED.0 / picture.bounds().area()).sqrt().clamp(1.0, ENLARGED.1);
        let detections = pack.detector().detect(&picture, zoom).unwrap_or_default();
        seems_blank &= detections.is_empty();
        let block = |Detection { quad, .. }| new_block(quad.map(|at| to_frame * at), known.iter().chain(&found));
        let new: Vec<Block> = detections.into_iter().filter_map(block).collect();
        found.extend(new);
    }
    let whole = as_one_line(frame, seems_blank, TIGHT_CAPITAL);
    found.into_iter().chain(whole).map(|block| Found { block, finder: Finder::Pack }).collect()
}

/// The frames fused as one flat scene, if at least three can be, and the map from it to the one at `reference`.
fn fused_whole(frames: &[Frame], reference: usize, psf: &Psf) -> Option<(Frame, Affine)> {
    let anchor = &frames[reference];
    let zoom = (FUSED_PIXELS / anchor.bounds().area()).sqrt().min(ENLARGED.1);
    (frames.len() >= 3 && zoom >= 1.0).then_some(())?;
    let (to_frame, moves) = (Affine::scale(1.0 / zoom), follow(frames, reference, &Region::whole(anchor)));
    let posed = |(number, moved): (usize, Option<Affine>)| Some((number, frames[number].clone(), moved? * to_frame));
    let posed: Vec<_> = moves.into_iter().enumerate().filter_map(posed).collect();
    let reference = posed.iter().position(|(number, ..)| *number == reference).filter(|_| posed.len() >= 3)?;
    let length = |length: usize| fast_length((length as f32 * zoom) as usize);
    let canvas = Canvas::fused(posed, reference, (length(anchor.width()), length(anchor.height())), psf);
    Some((Frame::new(canvas.picture.to_bytes(), None), to_frame))
}

/// The block of one line within four corners, unless that is known print.
fn new_block<'a>(quad: Quad, known: impl Iterator<Item = &'a Block> + Clone) -> Option<Block> {
    let (along, start) = (quad[1] - quad[0], (quad[0] + quad[3]) * 0.5);
    let scale = CAPITAL_SHARE * (quad[3] - quad[0]).length() / CAPITAL;
    let covered = (0..20).filter(|&step| known.clone().any(|it| it.covers(start + along * (0.1 + 0.04 * step as f32))));
    let pose = Affine::shift(start) * Affine::turn(along.angle()) * Affine::scale(scale);
    let print = Rect::sized(along.length() / scale, 0.0).grown(0.0, CAPITAL / 2.0);
    ((covered.count() as f32) < KNOWN * 20.0).then(|| Block { is_line: true, ..Block::around(&[print], pose) })
}
