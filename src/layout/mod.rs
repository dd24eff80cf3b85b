//! Where the text is: blocks in a frame, lines in a block, and the order to read them in.

mod detector;
mod line;
mod order;
mod squares;
mod survey;
mod trace;

use detector::Detector;
#[cfg(feature = "lab")]
pub use detector::{CELL, detector_input};
pub use line::{CAPITAL, Knot, Line, STRIP_HEIGHT, Strip};
pub use order::reading_order;
pub use squares::Squares;
pub use survey::{Block, survey};
pub use trace::trace;
