//! The readers: the line network, and the papers' recognisers with their training.

mod alphabet;
mod decode;
mod eigenspace;
mod explanation;
mod face;
mod filmed;
mod glyphs;
mod marks;
mod model;
mod network;
mod principal;
mod progress;
mod recipe;
mod sample;
pub mod strings;
mod subspace;
pub mod syntactic;
mod training;
mod trial;
mod two_step;
mod words;

pub use alphabet::{ALPHABET, Allowed};
pub use explanation::{Explanation, Group};
pub use face::Face;
pub use filmed::Samples;
pub use glyphs::{Original, gb2312};
pub use marks::{Mark, WORD_GAP, marks, marks_that_fit};
pub use model::Model;
pub use network::{Scores, Symbol, View};
pub use principal::Vectors;
#[cfg(any(test, feature = "lab"))]
pub use progress::unwatched;
pub use progress::{Progress, Report};
pub use recipe::Recipe;
#[cfg(feature = "lab")]
pub use sample::WINDOW;
pub use sample::normalise;
pub use subspace::Subspaces;
pub use trial::Trial;
pub use two_step::{Observation, Steps, TwoStep};
