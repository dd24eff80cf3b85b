//! Follows one region through a run of frames, for as long as it stays in view.
//!
//! Frames go in one at a time, and the region's pose in each comes out. Each is matched against a key
//! frame, so that errors do not add up; the key is renewed when the view has changed too much for it.

use super::template::{Region, Template};
use crate::picture::{Affine, Frame, Point};

/// The coarse search only shifts the template, so it fails once the print has turned or grown by this share.
const MOST_DEFORMATION: f32 = 0.06;

/// A key is kept for at least this many frames, and for as long as it matches this well.
const KEY_LIFE: usize = 10;
const GOOD_MATCH: f32 = 0.8;

/// Pixels of movement that the search covers without being told.
const NEAR: f32 = 6.0;

pub struct Follower {
    /// The region in the key frame.
    region: Region,
    key: Key,
    /// From the key frame to the last, as found or as expected.
    moved: Affine,
    age: usize,
    /// The running mean of the matches: a frame that beats it is among the sharper.
    usual_match: f32,
}

/// The template is cut only when a second frame comes, which for a photograph is never.
enum Key {
    Uncut(Frame),
    Cut(Option<Box<Template>>),
}

impl Follower {
    pub fn new(frame: &Frame, region: Region) -> Self {
        Self { region, key: Key::Uncut(frame.clone()), moved: Affine::IDENTITY, age: 0, usual_match: 1.0 }
    }

    /// From the region's own coordinates to the last frame. If it was not found there, where it should be.
    pub fn pose(&self) -> Affine {
        self.moved * self.region.pose
    }

    /// Lets a frame go by without looking, in which the surroundings have moved by `drift`.
    pub fn coast(&mut self, drift: Point) {
        self.moved = Affine::shift(drift) * self.moved;
    }

    /// The region's pose in the next frame, if it is there. `drift` is how far its surroundings have moved.
    pub fn step(&mut self, frame: &Frame, drift: Point) -> Option<Affine> {
        if let Key::Uncut(key) = &self.key {
            if key.is(frame) {
                return Some(self.pose());
            }
            self.key = Key::Cut(Template::cut(key, &self.region).map(Box::new));
        }
        let Key::Cut(Some(template)) = &self.key else { return None };
        let carried = Affine::shift(drift) * self.moved;
        let unmoved = || (drift.length() > NEAR).then(|| template.find(frame, self.moved)).flatten();
        let Some((moved, score)) = template.find(frame, carried).or_else(unmoved) else {
            self.moved = carried;
            return None;
        };
        let now = Region { pose: moved * self.region.pose, ..self.region.clone() };
        let deformation =
            (moved.across - Point::new(1.0, 0.0)).length().max((moved.down - Point::new(0.0, 1.0)).length());
        let shown = now.bounds().overlap(frame.bounds()).area() / template.area();
        let is_worn = self.age >= KEY_LIFE && (self.usual_match..GOOD_MATCH).contains(&score);
        (self.moved, self.age, self.usual_match) = (moved, self.age + 1, 0.7 * self.usual_match + 0.3 * score);
        if score > 0.0 && (is_worn || deformation > MOST_DEFORMATION || !(0.7..1.4).contains(&shown)) {
            *self = Self::new(frame, now);
        }
        Some(self.pose())
    }
}

/// The map from one whole frame to the next, unless the scene has changed.
pub fn movement(previous: &Frame, frame: &Frame) -> Option<Affine> {
    (previous.size() == frame.size()).then_some(())?;
    Template::cut(previous, &Region::whole(frame))?.find(frame, Affine::IDENTITY).map(|(moved, _)| moved)
}
