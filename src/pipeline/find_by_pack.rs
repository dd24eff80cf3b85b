//! A pack's detector in the pipeline: frames go in, and a block comes out for each line that ours missed.

use super::find::{Finder, Found, as_one_line};
use crate::fuse::Canvas;
use crate::layout::{Block, CAPITAL};
use crate::optics::Psf;
use crate::pack::{Detection, LINE_CAPITAL, LINE_HEIGHT, Pack};
use crate::picture::{Affine, Frame, Quad, Rect, fast_length};
use crate::track::{Region, follow, posed};

/// The capitals of a detected line, as a share of its box's height.
const CAPITAL_SHARE: f32 = 0.6;

/// In a picture that is cut tight. It then just fills the recogniser's height, as in its training.
const TIGHT_CAPITAL: f32 = LINE_CAPITAL / LINE_HEIGHT as f32;

/// A small frame is enlarged to about this many pixels for the detector.
const ENLARGED_PIXELS: f32 = 640.0 * 480.0;
/// No picture is enlarged by more than this factor.
const MOST_ZOOM: f32 = 2.0;

/// Frames are fused for it on about this many, unless they have more.
const FUSED_PIXELS: f32 = 1280.0 * 720.0;

/// A detection is known if known print covers this share of it.
const KNOWN: f32 = 0.85;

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
        let zoom = (ENLARGED_PIXELS / picture.bounds().area()).sqrt().clamp(1.0, MOST_ZOOM);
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
    let zoom = (FUSED_PIXELS / anchor.bounds().area()).sqrt().min(MOST_ZOOM);
    (frames.len() >= 3 && zoom >= 1.0).then_some(())?;
    let (to_frame, moves) = (Affine::scale(1.0 / zoom), follow(frames, reference, &Region::whole(anchor)));
    let posed = posed(frames, &moves, to_frame);
    let reference = posed.iter().position(|it| it.number == reference).filter(|_| posed.len() >= 3)?;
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
