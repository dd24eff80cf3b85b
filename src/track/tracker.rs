//! Follows a running source from each frame to the next, and notices when the scene changes.

use super::{Region, Template};
use crate::picture::{Affine, Frame, Point};

/// Follows the text once it is told where that is, and until then the whole picture.
#[derive(Default)]
pub struct Tracker {
    previous: Option<Frame>,
    focus: Option<Region>,
}

/// How a frame relates to the one before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The map from the frame before to this one.
    Moved(Affine),
    /// It shows something else.
    NewScene,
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

    pub fn step(&mut self, frame: &Frame) -> Step {
        let moved =
            self.previous.replace(frame.clone()).filter(|previous| previous.bounds() == frame.bounds()).and_then(
                |previous| {
                    let region = self.focus.clone().unwrap_or_else(|| Region::whole(frame));
                    Template::cut(&previous, &region)?.find(frame, Affine::IDENTITY)
                },
            );
        self.focus = self.focus.take().zip(moved).map(|(region, moved)| Region { pose: moved * region.pose, ..region });
        moved.map_or(Step::NewScene, Step::Moved)
    }
}
