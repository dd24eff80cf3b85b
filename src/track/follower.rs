//! Follows one region through a run of frames, for as long as it stays in view.
//!
//! Frames go in one at a time, and the region's pose in each comes out. Each is matched against a key
//! frame, so that errors do not add up; the key is renewed when the view has changed too much for it.

use super::template::{Region, Template};
use crate::picture::{Affine, Frame, Point, Rect};

/// The coarse search only shifts the template, so it fails once the print has turned or grown by this share.
const MOST_DEFORMATION: f32 = 0.06;

/// A key is kept for at least this many frames, and for as long as it matches this well.
const KEY_LIFE: usize = 10;
const GOOD_MATCH: f32 = 0.8;

/// Pixels of movement that the search covers without being told.
const NEAR: f32 = 6.0;

/// Surroundings that move by fewer pixels than this say nothing of where the region has gone.
const STILL: f32 = 0.5;

/// With less than this share of it in view, a region that moves with its surroundings is leaving the frame.
const MOSTLY: f32 = 0.9;

/// A region that has matched as well as the first, and no longer does, may change its shape by the second in a frame.
const EXCELLENT_MATCH: f32 = 0.93;
const MAX_POOR_DEFORMATION: f32 = 0.015;

/// The least distance between two rows of print, in grains.
const MIN_ROW_STEP: f32 = 8.0;

pub struct Follower {
    /// The region in the key frame.
    region: Region,
    key: Key,
    /// From the key frame to the last, as found or as expected.
    moved: Affine,
    age: usize,
    /// The running mean of the matches: a frame that beats it is among the sharper.
    usual_match: f32,
    best_match: f32,
    /// Whether it was last found just where it was expected, and unchanged.
    is_calm: bool,
}

/// The template is cut only when a second frame comes, which for a photograph is never.
enum Key {
    Uncut(Frame),
    Cut(Option<Box<Template>>),
}

impl Follower {
    pub fn new(frame: &Frame, region: Region) -> Self {
        Self {
            region,
            key: Key::Uncut(frame.clone()),
            moved: Affine::IDENTITY,
            age: 0,
            usual_match: 1.0,
            best_match: 0.0,
            is_calm: false,
        }
    }

    /// From the region's own coordinates to the last frame. If it was not found there, where it should be.
    pub fn pose(&self) -> Affine {
        self.moved * self.region.pose
    }

    /// Follows other parts of the region from the next key on.
    pub fn set_parts(&mut self, parts: Vec<Rect>) {
        self.region.parts = parts;
    }

    /// The region's pose in the next frame, if it is there. `motion` is how its surroundings have moved.
    pub fn step(&mut self, frame: &Frame, motion: Affine) -> Option<Affine> {
        if let Key::Uncut(key) = &self.key {
            if key.is(frame) {
                return Some(self.pose());
            }
            self.key = Key::Cut(Template::cut(key, &self.region).map(Box::new));
        }
        let (before, centre) = (self.moved, self.moved * self.region.bounds().centre());
        self.moved = motion * before;
        let Key::Cut(Some(template)) = &self.key else { return None };
        let is_guided = (motion * centre - centre).length() > STILL;
        let unmoved =
            || ((motion * centre - centre).length() > NEAR).then(|| template.find(frame, before, false)).flatten();
        let is_leaving = is_guided && template.share_in(frame, self.moved) < MOSTLY;
        let (mut moved, score) =
            template.find(frame, self.moved, is_leaving).or_else(|| unmoved().filter(|_| !is_leaving))?;
        let leap = (moved * self.region.bounds().centre() - self.moved * self.region.bounds().centre()).length();
        if self.is_calm && score < GOOD_MATCH && leap > MIN_ROW_STEP * self.region.grain {
            // Nothing leaps from rest. The print has changed or gone, and this is a neighbour that looks a little like it.
            return None;
        }
        self.is_calm = score >= EXCELLENT_MATCH && leap < self.region.grain;
        let excess = deformation(moved * self.moved.inverse()) / MAX_POOR_DEFORMATION;
        if score < EXCELLENT_MATCH && self.best_match >= EXCELLENT_MATCH && excess > 1.0 {
            // Print that has partly changed would be stretched to fit what it has become.
            let limited = |expected: Point, found: Point| expected + (found - expected) * excess.recip();
            let (across, down) = (limited(self.moved.across, moved.across), limited(self.moved.down, moved.down));
            let (linear, middle) = (Affine { across, down, origin: Point::default() }, self.region.bounds().centre());
            moved = Affine::shift(moved * middle - linear * middle) * linear;
        }
        self.best_match = self.best_match.max(score);
        let now = Region { pose: moved * self.region.pose, ..self.region.clone() };
        let is_spent = deformation(moved) > MOST_DEFORMATION || template.share_in(frame, moved) < 0.7;
        let shown = now.bounds().overlap(frame.bounds()).area() / template.area();
        let is_worn = self.age >= KEY_LIFE && (self.usual_match..GOOD_MATCH).contains(&score);
        (self.moved, self.age, self.usual_match) = (moved, self.age + 1, 0.7 * self.usual_match + 0.3 * score);
        if score > 0.0 && (is_worn || is_spent || !(0.7..1.4).contains(&shown)) {
            *self = Self { best_match: self.best_match, is_calm: self.is_calm, ..Self::new(frame, now) };
        }
        Some(self.pose())
    }
}

/// By what share a map turns, stretches or shears, at most.
fn deformation(map: Affine) -> f32 {
    (map.across - Point::new(1.0, 0.0)).length().max((map.down - Point::new(0.0, 1.0)).length())
}

/// The map from one whole frame to the next, unless the scene has changed.
pub fn movement(previous: &Frame, frame: &Frame) -> Option<Affine> {
    (previous.size() == frame.size()).then_some(())?;
    Template::cut(previous, &Region::whole(frame))?.find(frame, Affine::IDENTITY, false).map(|(moved, _)| moved)
}
