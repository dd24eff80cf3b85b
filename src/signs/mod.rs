//! Traffic signs from a moving camera (Ishida's thesis, chapter 5).
//!
//! **rings** proposes red rings, **locate** fits a window to each and scores it against the **model**'s
//! subspaces, and **spotter** follows them and sums their **evidence** over frames.

mod estimate;
mod evidence;
mod locate;
mod model;
mod patch;
mod recipe;
mod rings;
mod spotter;

pub use estimate::estimate;
pub use evidence::{Cropped, FRAMES, Sign};
pub use model::SignModel;
pub use recipe::SignRecipe;
pub use spotter::Spotter;
