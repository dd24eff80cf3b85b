//! When a video's frames were taken. Frame rates vary, so counting frames would not tell.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::ops::Range;
use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Serialize, Serializer};

/// The frame rate assumed for a recording that states none.
pub const USUAL_RATE: f32 = 30.0;

/// When a frame was taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// Seconds from the start of a recording.
    Seconds(f64),
    /// By this computer's clock, for a live source.
    Clock(SystemTime),
}

impl Moment {
    /// The time of frame `number` in a recording that has no timestamps.
    pub fn of_frame(number: usize) -> Self {
        Self::Seconds(number as f64 / f64::from(USUAL_RATE))
    }

    /// Zero if the other is later.
    pub fn seconds_since(self, earlier: Self) -> f64 {
        match (self, earlier) {
            (Self::Seconds(now), Self::Seconds(then)) => (now - then).max(0.0),
            (Self::Clock(now), Self::Clock(then)) => now.duration_since(then).unwrap_or_default().as_secs_f64(),
            _ => 0.0,
        }
    }
}

impl Default for Moment {
    fn default() -> Self {
        Self::Seconds(0.0)
    }
}

/// To the millisecond: as a number, or as RFC 3339 has it, in UTC.
impl Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Seconds(seconds) => write!(f, "{seconds:.3}"),
            Self::Clock(time) => humantime::format_rfc3339_millis(time.max(UNIX_EPOCH)).fmt(f),
        }
    }
}

impl Serialize for Moment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Seconds(seconds) => serializer.serialize_f64((1e3 * seconds).round() / 1e3),
            Self::Clock(_) => serializer.collect_str(self),
        }
    }
}

/// The timestamp of a source's latest frame. The source sets it and the consumer reads it. Clones share it.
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
