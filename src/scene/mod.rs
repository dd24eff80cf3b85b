//! A scene that remembers what it has read. Frames go in, and a reading comes out for each.
//!
//! ```text
//! frame ─▶ scene: follow each track, notice change ─▶ a reading for this frame
//!             │  jobs, most urgent first                ▲  what they read
//!             ▼                                         │
//!          pipeline: find ─▶ fuse ─▶ trace ─▶ recognize
//! ```
//!
//! A **track** is one block of print. Each of its **line**s keeps its **evidence**, and a **prediction** of how it
//! should look in the next frame. The **schedule** turns what is new, changed or doubtful into **job**s, and
//! **merge** takes in what they read. A **clip** makes a **transcript** of it all.
//!
//! There is no thread, clock or I/O here. Time is counted in frames, so a film always gives the same result.

mod advice;
mod amend;
mod change;
mod clip;
mod compare;
mod evidence;
mod inspection;
mod job;
mod line;
mod merge;
mod prediction;
mod recent;
mod rows;
mod schedule;
mod state;
#[cfg(test)]
mod tests;
mod track;
mod transcript;

pub use advice::{Sighted, advice};
pub use clip::{Clip, Passage};
pub use compare::common_ends;
pub use inspection::Inspection;
pub use job::{Done, Job};
pub use schedule::Pace;
pub use state::Scene;

/// The frames that are read together unless the user says otherwise, as in the papers.
pub const WINDOW_FRAMES: usize = 10;
