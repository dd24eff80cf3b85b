//! Keeps the fields' boxes on their displays when the camera is nudged.
//!
//! The area around the boxes is matched against one key frame, so nothing drifts however long a log runs. The boxes'
//! insides are left out, since a changed digit looks like a moved one.

use crate::picture::{Affine, Frame, Rect};
use crate::track::{Region, Template};

/// The correlation above which a match is accepted.
const MIN_MATCH: f32 = 0.6;

/// A shift of more than this share of the frame's longer side means that the camera now points at something else.
const MAX_NUDGE: f32 = 0.25;

/// The camera is at rest in a frame if it has moved by less than this many pixels.
const MAX_RESTING_SHIFT: f32 = 0.5;
/// After this many frames at rest, the position becomes the one to fall back on when matching fails.
const RESTING_FRAMES: usize = 10;

/// After this many frames without a match, the scene has changed and a new key frame is taken.
const MAX_LOST_FRAMES: usize = 150;

pub struct Anchor {
    /// The boxes' positions in the first frame.
    boxes: Vec<Rect>,
    key: Option<Key>,
    /// The map from the first frame to the latest.
    moved: Affine,
    /// The map from the first frame to the last one in which the camera was at rest.
    resting: Affine,
    /// The number of successive frames at rest.
    rested: usize,
    /// The number of successive frames without a match.
    lost: usize,
}

struct Key {
    /// `None` if the area around the boxes has no texture.
    template: Option<Template>,
    size: (usize, usize),
    /// The map from the first frame to the key frame.
    moved: Affine,
}

impl Anchor {
    pub fn new(boxes: Vec<Rect>) -> Self {
        Self { boxes, key: None, moved: Affine::IDENTITY, resting: Affine::IDENTITY, rested: 0, lost: 0 }
    }

    /// Where a box is in the latest frame. It keeps its size.
    pub fn place(&self, index: usize) -> Rect {
        let centre = self.boxes[index].centre();
        self.boxes[index].mapped(Affine::shift(self.moved * centre - centre))
    }

    pub fn follow(&mut self, frame: &Frame) {
        let Some(key) = self.key.as_ref().filter(|key| key.size == frame.size() && self.lost < MAX_LOST_FRAMES) else {
            return self.take_key(frame);
        };
        let (bounds, centre) = (frame.bounds(), frame.bounds().centre());
        let found = key.template.as_ref().and_then(|it| it.find(frame, self.moved * key.moved.inverse(), false));
        let is_nudge =
            |moved: &Affine| (*moved * centre - centre).length() < MAX_NUDGE * bounds.width().max(bounds.height());
        match found.filter(|&(_, score)| score > MIN_MATCH).map(|(moved, _)| moved * key.moved).filter(is_nudge) {
            Some(moved) => {
                let is_resting = (moved * centre - self.moved * centre).length() < MAX_RESTING_SHIFT;
                (self.moved, self.lost, self.rested) = (moved, 0, if is_resting { self.rested + 1 } else { 0 });
                if self.rested >= RESTING_FRAMES {
                    self.resting = moved;
                }
            }
            // Someone may be in front of the camera, or labels may be passing through the boxes.
            None => (self.moved, self.lost, self.rested) = (self.resting, self.lost + 1, 0),
        }
    }

    fn take_key(&mut self, frame: &Frame) {
        let mut region = Region::whole(frame);
        for inside in (0..self.boxes.len()).map(|index| self.place(index)) {
            region.parts = region.parts.iter().flat_map(|&part| without(part, inside)).collect();
        }
        let template = (!region.parts.is_empty()).then(|| Template::cut(frame, &region)).flatten();
        (self.key, self.lost) = (Some(Key { template, size: frame.size(), moved: self.moved }), 0);
    }
}

/// The up to four rectangles that cover `part` without `hole`.
fn without(part: Rect, hole: Rect) -> Vec<Rect> {
    let hole = hole.overlap(part);
    if hole.area() <= 0.0 {
        return vec![part];
    }
    let [mut above, mut below, mut left, mut right] = [part, part, hole, hole];
    (above.max.y, below.min.y) = (hole.min.y, hole.max.y);
    (left.min.x, left.max.x, right.min.x, right.max.x) = (part.min.x, hole.min.x, hole.max.x, part.max.x);
    [above, below, left, right].into_iter().filter(|side| side.width().min(side.height()) >= 1.0).collect()
}
