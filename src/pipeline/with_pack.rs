//! A pack in the pipeline: its recogniser as a rival to the embedded network, and its detector for what ours missed.

use super::find::{Finder, Found, as_one_line};
use crate::fuse::Canvas;
use crate::layout::{Block, CAPITAL, Line, STRIP_HEIGHT, Strip};
use crate::pack::{Detection, LINE_CAPITAL, LINE_HEIGHT, Pack, Picture};
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::recognize::{Allowed, Basis, Candidate, Kind, NetworkReader, Recognizer, Symbol, score};

/// A pack's pictures are this many times as fine as a canvas.
const ZOOM: f32 = LINE_CAPITAL / CAPITAL;
const _: () = assert!(LINE_HEIGHT as f32 == ZOOM * STRIP_HEIGHT as f32);

/// Capitals of this many pixels need no fusion, and a pack reads them best in colour and at their own sharpness.
const LARGE: f32 = 14.0;

/// Below this many pixels the embedded network, which has learnt from fused pictures, is the better reader.
const SMALL: f32 = 8.0;

/// Each is too sure of itself where it is the weaker. Its confidences are then scaled by the first number, and raised
/// to the second.
const TEMPERING: (f32, i32) = (0.99, 3);

/// The capitals of a detected line, as a share of its box's height.
const CAPITAL_SHARE: f32 = 0.6;

/// In a picture that is cut tight. It then just fills the recogniser's height, as in its training.
const TIGHT_CAPITAL: f32 = LINE_CAPITAL / LINE_HEIGHT as f32;

/// A small frame is enlarged to about this many pixels for the detector, but by no more than this.
const ENLARGED: (f32, f32) = (640.0 * 480.0, 2.0);

/// A detection is known if known print covers this share of it.
const KNOWN: f32 = 0.85;

pub struct PackReader<'a> {
    pub pack: &'a Pack,
    pub allowed: &'a Allowed,
}

impl Recognizer for PackReader<'_> {
    fn read(&self, canvas: &Canvas, lines: &[Line]) -> Vec<Candidate> {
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
        let candidate = |((symbols, strip), line): ((Vec<crate::pack::Symbol>, Strip), &Line)| {
            let symbols =
                symbols.iter().map(|it| Symbol::new(it.character, it.probability, it.column / ZOOM)).collect();
            Candidate {
                line: line.clone(),
                strip,
                symbols,
                kind: Kind::Unknown,
                basis: Basis::Pack,
                doubts: Vec::new(),
            }
        };
        readings.unwrap_or_default().into_iter().zip(strips).zip(lines).map(candidate).collect()
    }
}

impl PackReader<'_> {
    /// Reads each candidate's line, and puts its own reading in the place of those that it beats.
    pub fn refine(&self, canvas: &Canvas, candidates: &mut [Candidate]) {
        let lines: Vec<Line> = candidates.iter().map(|candidate| candidate.line.clone()).collect();
        let is_small = canvas.in_frame_pixels(CAPITAL) < SMALL;
        let tempered = |candidate: &Candidate, is_weaker: bool| {
            score(
                candidate
                    .confidences()
                    .map(|confidence| if is_weaker { TEMPERING.0 * confidence.powi(TEMPERING.1) } else { confidence }),
            )
        };
        for (own, rival) in candidates.iter_mut().zip(self.read(canvas, &lines)) {
            let is_other_script = rival.symbols.iter().any(|symbol| !NetworkReader::knows(symbol.character));
            // A Chinese character is misread as two or three Latin ones, so their scores cannot be compared.
            let wins = if is_other_script {
                rival.mean_confidence() > own.mean_confidence().powi(TEMPERING.1)
            } else {
                tempered(&rival, is_small) > tempered(own, !is_small)
            };
            if wins && own.kind != Kind::ModelledFont && !rival.symbols.is_empty() {
                *own = rival;
            }
        }
    }
}

/// A block for each line that the pack's detector finds, and that is not `known`.
pub fn find_by_pack(pack: &Pack, frame: &Frame, known: &[Block]) -> Vec<Found> {
    let zoom = (ENLARGED.0 / frame.bounds().area()).sqrt().clamp(1.0, ENLARGED.1);
    let block = |Detection { quad, .. }: Detection| {
        let (along, start) = (quad[1] - quad[0], (quad[0] + quad[3]) * 0.5);
        let scale = CAPITAL_SHARE * (quad[3] - quad[0]).length() / CAPITAL;
        let covered =
            (0..20).filter(|&step| known.iter().any(|it| it.covers(start + along * (0.1 + 0.04 * step as f32))));
        let pose = Affine::shift(start) * Affine::turn(along.angle()) * Affine::scale(scale);
        let print = Rect::sized(along.length() / scale, 0.0).grown(0.0, CAPITAL / 2.0);
        ((covered.count() as f32) < KNOWN * 20.0).then(|| Block { is_line: true, ..Block::around(&[print], pose) })
    };
    let detections = pack.detector().detect(frame, zoom).unwrap_or_default();
    let whole = as_one_line(frame, detections.is_empty(), TIGHT_CAPITAL);
    detections.into_iter().filter_map(block).chain(whole).map(|block| Found { block, finder: Finder::Pack }).collect()
}
