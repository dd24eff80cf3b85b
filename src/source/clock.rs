//! When a video's frames were taken. Frame rates vary, so counting frames would not tell.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

/// A video sets this as it gives each frame, and whoever takes the frame reads it. Clones share the time.
#[derive(Clone, Default)]
pub struct Clock(Rc<Cell<Option<(f64, f64)>>>);

impl Clock {
    /// The seconds during which the latest frame is shown, if it is a video's.
    pub fn now(&self) -> Option<Range<f64>> {
        self.0.get().map(|(start, end)| start..end)
    }

    /// Moves on to a frame that lasts `seconds`, from its stated `start` or else from the end of the last.
    /// Time never runs backwards, whatever a damaged file states.
    pub(super) fn tick(&self, start: Option<f64>, seconds: f64) {
        let last = self.now().unwrap_or(0.0..0.0);
        let start = start.filter(|start| start.is_finite() && *start >= last.start).unwrap_or(last.end);
        self.0.set(Some((start, start + seconds)));
    }
}
