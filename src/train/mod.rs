//! All that makes a model of print. A font or filmed samples go in, and what `recognize` reads with comes out.
//!
//! - **two_step** learns a font by a **recipe**: from generated **images** come the subspaces, from
//!   simulated **trial**s the **groups** of look-alikes, and from **specimens** the **templates** for strings.
//! - **filmed** learns subspaces and templates from filmed samples instead, which a **lesson** gathers.
//! - **syntactic** makes Liu's references at each level of **degradation**.
//!
//! Each tells its **progress**, and can be cancelled.

mod degradation;
mod filmed;
mod glyphs;
mod groups;
mod images;
mod lesson;
mod principal;
mod progress;
mod recipe;
mod specimens;
mod syntactic;
mod templates;
mod trial;
mod two_step;

#[cfg(feature = "lab")]
pub use degradation::{Degradation, HEAVY, LIGHT, MOVED};
pub use glyphs::{Original, gb2312};
pub use lesson::Lesson;
pub use principal::subspace;
#[cfg(feature = "lab")]
pub use progress::ignore_progress;
pub use progress::{OnProgress, Progress};
pub use recipe::Recipe;
pub use syntactic::{built_in_syntax, train_syntax};
#[cfg(feature = "lab")]
pub use trial::Trial;
pub use two_step::train_face;
