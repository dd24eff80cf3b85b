//! Follows one region through a run of frames, for as long as it stays in view.
//!
//! Frames go in one at a time, and the region's pose in each comes out. Each frame is matched against a key frame, so
//! that errors do not accumulate. The key frame is replaced when the view has changed too much.

use super::template::{Region, Template};
use crate::picture::{Affine, Frame, Point, Rect};

/// The key frame is replaced at this relative rotation or scale change, since the coarse search tries only shifts.
const MAX_KEY_DEFORMATION: f32 = 0.06;

/// The least age, in frames, at which a key frame is replaced for matching poorly.
const MIN_KEY_AGE: usize = 10;
/// The correlation below which a match is poor.
const GOOD_MATCH: f32 = 0.8;

/// The shift, in pixels, that the search covers without a prediction.
const SEARCH_RADIUS: f32 = 6.0;

/// A predicted motion of fewer pixels than this is treated as no prediction.
const MIN_PREDICTED_SHIFT: f32 = 0.5;

/// A moving region is leaving the frame if less than this share of it is in view.
const MIN_VISIBLE_SHARE: f32 = 0.9;

/// The correlation from which the region is taken to be unchanged.
const EXCELLENT_MATCH: f32 = 0.93;
/// The largest deformation per frame of a region that once matched excellently and no longer does.
const MAX_POOR_DEFORMATION: f32 = 0.015;

/// The least distance between two rows of print, in units of [`Region::grain`].
const MIN_ROW_STEP: f32 = 8.0;

pub struct Follower {
    /// The region in the key frame.
    region: Region,
    key: KeyFrame,
    /// The map from the key frame to the latest frame, whether matched or predicted.
    moved: Affine,
    age: usize,
    /// The exponential average of the correlations. A frame that beats it is sharp enough to become a key frame.
    average_match: f32,
    best_match: f32,
    /// Whether the last match was excellent and at the predicted position.
    is_at_rest: bool,
}

/// The template is built only when a second frame comes, which for a photograph is never.
enum KeyFrame {
    Uncut(Frame),
    Cut(Option<Box<Template>>),
}

impl Follower {
    pub fn new(frame: &Frame, region: Region) -> Self {
        Self {
            region,
            key: KeyFrame::Uncut(frame.clone()),
            moved: Affine::IDENTITY,
            age: 0,
            average_match: 1.0,
            best_match: 0.0,
            is_at_rest: false,
        }
    }

    /// The map from the region's coordinates to the latest frame. If it was not found there, this is the prediction.
    pub fn pose(&self) -> Affine {
        self.moved * self.region.pose
    }

    /// Replaces the region's parts. This takes effect at the next key frame.
    pub fn set_parts(&mut self, parts: Vec<Rect>) {
        self.region.parts = parts;
    }

    /// Finds the region in the next frame, and returns its pose. `motion` predicts how it has moved.
    pub fn step(&mut self, frame: &Frame, motion: Affine) -> Option<Affine> {
        if let KeyFrame::Uncut(key) = &self.key {
            if key.is(frame) {
                return Some(self.pose());
            }
            self.key = KeyFrame::Cut(Template::cut(key, &self.region).map(Box::new));
        }
        let (before, centre) = (self.moved, self.moved * self.region.bounds().centre());
        self.moved = motion * before;
        let KeyFrame::Cut(Some(template)) = &self.key else { return None };
        let is_guided = (motion * centre - centre).length() > MIN_PREDICTED_SHIFT;
        let unmoved = || {
            ((motion * centre - centre).length() > SEARCH_RADIUS).then(|| template.find(frame, before, false)).flatten()
        };
        let is_leaving = is_guided && template.share_in(frame, self.moved) < MIN_VISIBLE_SHARE;
        let (mut moved, score) =
            template.find(frame, self.moved, is_leaving).or_else(|| unmoved().filter(|_| !is_leaving))?;
        let error = (moved * self.region.bounds().centre() - self.moved * self.region.bounds().centre()).length();
        if self.is_at_rest && score < GOOD_MATCH && error > MIN_ROW_STEP * self.region.grain {
            // A poor match far from a resting region is a similar neighbour: the print itself has changed or vanished.
            return None;
        }
        self.is_at_rest = score >= EXCELLENT_MATCH && error < self.region.grain;
        let excess = deformation(moved * self.moved.inverse()) / MAX_POOR_DEFORMATION;
        if score < EXCELLENT_MATCH && self.best_match >= EXCELLENT_MATCH && excess > 1.0 {
            // Limit the deformation, or print that has partly changed would be stretched to fit the template.
            let limited = |expected: Point, found: Point| expected + (found - expected) * excess.recip();
            let (across, down) = (limited(self.moved.across, moved.across), limited(self.moved.down, moved.down));
            let (linear, middle) = (Affine { across, down, origin: Point::default() }, self.region.bounds().centre());
            moved = Affine::shift(moved * middle - linear * middle) * linear;
        }
        self.best_match = self.best_match.max(score);
        let now = Region { pose: moved * self.region.pose, ..self.region.clone() };
        let is_too_deformed = deformation(moved) > MAX_KEY_DEFORMATION || template.share_in(frame, moved) < 0.7;
        let shown = now.bounds().overlap(frame.bounds()).area() / template.area();
        let matches_poorly = self.age >= MIN_KEY_AGE && (self.average_match..GOOD_MATCH).contains(&score);
        (self.moved, self.age, self.average_match) = (moved, self.age + 1, 0.7 * self.average_match + 0.3 * score);
        if score > 0.0 && (matches_poorly || is_too_deformed || !(0.7..1.4).contains(&shown)) {
            *self = Self { best_match: self.best_match, is_at_rest: self.is_at_rest, ..Self::new(frame, now) };
        }
        Some(self.pose())
    }
}

/// How far a map's linear part is from the identity: its largest relative rotation, stretch or shear.
fn deformation(map: Affine) -> f32 {
    (map.across - Point::new(1.0, 0.0)).length().max((map.down - Point::new(0.0, 1.0)).length())
}

/// The global motion from one frame to the next. `None` if they do not match, as after a cut.
pub fn movement(previous: &Frame, frame: &Frame) -> Option<Affine> {
    (previous.size() == frame.size()).then_some(())?;
    Template::cut(previous, &Region::whole(frame))?.find(frame, Affine::IDENTITY, false).map(|(moved, _)| moved)
}
