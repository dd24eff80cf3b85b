//! The recognisers, and the model that the papers' ones read with. Pictures of print go in and characters come out.
//!
//! - **network** reads a whole line; **decode** and **words** make text of its scores.
//! - **two_step** reads one **mark** from the raw frames: step 1 by **subspace**, step 2 by **eigenspace**.
//! - **strings** divides touching characters by recognising them.
//! - **syntactic** is Liu's reader.
//!
//! Nothing here learns: `train` makes the models.

mod alphabet;
mod confidence;
mod crop;
mod decode;
mod eigenspace;
mod explanation;
mod face;
mod marks;
mod model;
mod network;
pub mod strings;
mod subspace;
pub mod syntactic;
mod two_step;
mod vectors;
mod words;

pub use alphabet::{ALPHABET, Allowed};
pub use crop::{WINDOW, isolated, window};
pub use eigenspace::Eigenspace;
pub use explanation::{Explanation, Group};
pub use face::{Category, Face};
pub use marks::{Mark, WORD_GAP, marks, marks_that_fit};
pub use model::Model;
pub use network::{Scores, Symbol, View};
pub use subspace::Subspaces;
pub use two_step::{DROP_TOLERANCE, Observation, Steps, TwoStep};
pub use vectors::{Vectors, normalise};
