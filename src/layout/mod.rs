//! Where the text is: blocks in a frame, lines in a block, and the order to read them in.

mod block;
mod course;
mod detector;
mod line;
mod order;
mod squares;
mod survey;
mod trace;

pub use block::Block;
pub use detector::Detector;
#[cfg(feature = "lab")]
pub use detector::{CELL, detector_input};
pub use line::{CAPITAL, Centreline, Knot, STEEPEST_LEAN, STRIP_HEIGHT, Shape, Strip};
pub use order::reading_order;
pub use squares::Squares;
pub use survey::{survey, survey_part};
#[cfg(feature = "lab")]
pub use trace::trace;
