//! Follows a running source from each frame to the next, and notices when the scene changes.

use super::{Region, Template};
use crate::picture::{Affine, Frame, Point};

/// Follows the text once it is told where that is, and until then the whole picture.
#[derive(Default)]
pub struct Tracker {
    previous: Option<Frame>,
    focus: Option<Region>,
}

impl Tracker {
    /// From now on follows `region` of the latest frame.
    pub fn focus(&mut self, region: Option<Region>) {
        self.focus = region;
    }

    /// The middle of the text in the latest frame.
    pub fn anchor(&self) -> Option<Point> {
        self.focus.as_ref().map(|region| region.bounds().centre())
    }

    /// The map from the frame before to this one, unless it shows something else.
    pub fn step(&mut self, frame: &Frame) -> Option<Affine> {
        let previous = self.previous.replace(frame.clone());
        let moved = previous.and_then(|previous| movement(&previous, frame, self.focus.as_ref()));
        self.focus = self.focus.take().zip(moved).map(|(region, moved)| Region { pose: moved * region.pose, ..region });
        moved
    }
}

/// The map from one frame to the next, by a `region` or else by the whole picture, unless the scene has changed.
pub fn movement(previous: &Frame, frame: &Frame, region: Option<&Region>) -> Option<Affine> {
    (previous.size() == frame.size()).then_some(())?;
    Template::cut(previous, region.unwrap_or(&Region::whole(frame)))?.find(frame, Affine::IDENTITY)
}
