//! A scene that remembers what it has read, for as long as the frames bear it out.
//!
//! ```text
//! frame ─▶ follow each track ─▶ look ─▶ update each line ─▶ a reading for this frame
//!                                │              │
//!                       (pipeline, workers)     └─▶ transcript: which text was where, and when
//! ```
//!
//! A **search** starts a **track** for each block of print. The **schedule** has every **line** of it read again
//! several times a second, by a **look**. What a look reads is **assign**ed to lines by place, as **observation**s. A
//! line's recent observations are its **evidence**, which gives its **word**s, their **confidence**, and whether the
//! print has changed. A **clip** notes each text as an **entry** of a **transcript**, which divides them into passages.
//!
//! There is no clock or I/O here. Time is counted in frames, so a film always gives the same result.

mod advice;
mod assign;
mod clip;
mod confidence;
mod contradiction;
mod difference;
mod entry;
mod evidence;
mod inspection;
mod job;
mod lattice;
mod line;
mod look;
mod marks;
mod observation;
mod recent;
mod schedule;
mod search;
mod state;
mod stitcher;
#[cfg(test)]
mod tests;
mod track;
mod transcript;
mod view;
mod witness;
mod word;

pub use advice::{Sighted, advice};
pub use clip::{Clip, Passage};
#[cfg(feature = "lab")]
pub use confidence::{COEFFICIENTS, Support};
pub use contradiction::lines_contradict;
pub use inspection::Inspection;
pub use job::{Done, Job};
pub use lattice::{Lattice, Slot};
pub use schedule::{LOOK_INTERVAL, Pace, WINDOW_FRAMES};
pub use state::Scene;
