//! The recognisers, and the model that the papers' ones read with. Pictures of print go in and characters come out.
//!
//! Each is a [`Recognizer`], which gives a **candidate** for each line of a canvas.
//!
//! - **network** reads a whole line; **decode** and **words** make text of its scores.
//! - **consensus** makes one reading of the network's and a pack's, by their **posteriors**.
//! - **two_step** reads one **mark** from the raw frames: step 1 by **subspace**, step 2 by **eigenspace**.
//! - **redraw** is step 2 for whole words, which it draws in a model's **typeface**.
//! - **strings** divides touching characters by recognising them.
//! - **syntactic** is Liu's reader.
//!
//! Nothing here learns: `train` makes the models.

mod alphabet;
mod beam;
mod candidate;
mod confidence;
mod consensus;
mod crop;
mod decode;
mod eigenspace;
mod explanation;
mod face;
mod group_plot;
mod marks;
mod model;
mod network;
mod posteriors;
mod redraw;
mod string_reader;
pub mod strings;
mod subspace;
mod symbol;
pub mod syntactic;
mod tables;
mod two_step;
mod two_step_reader;
mod typeface;
mod vectors;
mod words;

#[cfg(feature = "lab")]
pub use alphabet::{ALPHABET, shape_of};
pub use alphabet::{Allowed, twins};
pub use candidate::{Basis, Candidate, Kind, LONE_LENGTH, Recognizer, Rival, Steps, score};
pub use consensus::{Opinion, consensus, log_odds, probability};
pub use crop::{WINDOW, isolated, window};
pub use eigenspace::Eigenspace;
pub use explanation::{Explanation, FirstStep, Origin, SecondStep};
pub use face::{Category, Face};
pub use group_plot::Group;
pub use marks::{Mark, WORD_GAP, marks};
pub use model::Model;
pub use network::{NetworkReader, Orientation, Scores};
pub use posteriors::{Posteriors, Step};
pub use redraw::MAX_REDRAWN_CAPITAL;
pub use string_reader::read_strings;
pub use subspace::Subspaces;
pub use symbol::Symbol;
pub use tables::prefer_digits;
pub use two_step::{Cutouts, DROP_TOLERANCE};
pub use two_step_reader::TwoStepReader;
pub use typeface::Typeface;
pub use vectors::{Vectors, normalise};
