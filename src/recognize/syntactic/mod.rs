//! Liu's adaptive reader: it diagnoses a character's degradation, and matches its primitive string
//! against the references for that level. A string is a few hundred bytes, so thousands of characters fit.

mod cell;
mod diagnosis;
mod levels;
mod primitives;
mod reader;
mod references;

pub use cell::{PER_CAPITAL, SIDE};
pub use diagnosis::{Diagnoser, FEATURES, Features, Gaussian, features};
pub use levels::Level;
#[cfg(feature = "lab")]
pub use primitives::distance;
pub use primitives::{TIER_BYTES, primitives};
pub use reader::{Diagnosis, SyntacticReader};
pub use references::{Match, Syntax};
