//! Strings of touching characters, which are divided by recognising them (Ishida's thesis, chapter 4).
//!
//! Every stretch of a line is compared with every template of its width. The likely ones make a
//! hypothesis graph, whose best path has the greatest joint similarity S = S₁ + k·S₂ of the
//! characters and of the spaces between them.

mod graph;
mod ribbon;
mod spaces;
mod templates;

pub use graph::{Graph, Scoring};
pub use ribbon::{ROWS, Ribbon, TOP};
pub use spaces::Edges;
#[cfg(feature = "lab")]
pub use spaces::SpaceMeasure;
pub use templates::{Bank, DIMENSIONS, Templates, WIDTHS};
