//! The two readers: the line network, and the papers' two-step recogniser with its training.

mod alphabet;
mod decode;
mod eigenspace;
mod explanation;
mod marks;
mod model;
mod network;
mod principal;
mod recipe;
mod sample;
mod subspace;
mod training;
mod two_step;
mod words;

pub use alphabet::{ALPHABET, Allowed};
pub use explanation::{Explanation, Group};
pub use marks::{Mark, marks};
pub use model::Model;
pub use network::{LineNetwork, Symbol, View};
pub use principal::Vectors;
pub use recipe::Recipe;
pub use sample::normalise;
pub use subspace::Subspaces;
pub use training::{Progress, train};
pub use two_step::{Steps, TwoStep};
