//! Turns a sequence of frames into text: tracks the print, reads it repeatedly, and pools the readings over time.
//!
//! ```text
//! frame ─▶ follow each track ─▶ look ─▶ update each line ─▶ a reading for this frame
//!                                │              │
//!                       (pipeline, workers)     └─▶ transcript: which text was where, and when
//! ```
//!
//! 1. [`Scene::push`] follows each **track** (one block of print) into the new frame. See `state` and `track`.
//! 2. `schedule` decides which jobs are due, and `dispatch` builds them.
//!    A **search** finds new blocks and starts their tracks. A **look** runs the
//!    OCR pipeline on a track's lines, in one frame or in several fused. Every line gets several looks a second.
//! 3. `assign` matches what a look has read to the known lines by position. Each match is an **observation**.
//! 4. `evidence` holds a weighted vote among a line's recent observations, which gives its words and their confidence.
//!    A change-point test finds changes: two spellings, split at some frame, must fit them much better than one.
//!    A **jump** in the pixels, which `difference` finds, never changes a text by itself. It brings the next look
//!    forward, keeps earlier frames from being fused, and lets a smaller or briefer difference count as a change.
//! 5. `view` gives the text in the latest frame. For a recording, `clip` also notes each text as an **entry** of a
//!    `transcript`, which divides the entries into **passages**.
//!
//! A **window** is a run of frames that are fused together, and a **shot** is the frames between two cuts. The shot's
//! **plane** is a system of coordinates fixed to its dominant surface, in which print stays put as the camera moves.
//! Lengths of print are in **capitals**: multiples of the height of a capital letter. Log-likelihoods are in nats.
//!
//! There is no clock or I/O here. Time is counted in frames, so a film always gives the same result.

mod advice;
mod apply;
mod assign;
mod clip;
mod confidence;
mod contradiction;
mod difference;
mod dispatch;
mod entry;
mod evidence;
mod history;
mod inspection;
mod job;
mod lattice;
mod line;
mod look;
mod marks;
mod observation;
mod persistence;
mod recent;
mod residual;
mod schedule;
mod search;
mod state;
mod stitcher;
#[cfg(test)]
mod tests;
mod track;
mod transcript;
mod view;
mod word;

pub use advice::{Sighted, advice};
pub use clip::{ClipReader, Passage};
#[cfg(feature = "lab")]
pub use confidence::{COEFFICIENTS, Support};
pub use contradiction::lines_contradict;
pub use inspection::Inspection;
pub use job::{Job, JobResult};
pub use lattice::{Lattice, Slot};
pub use persistence::Persistence;
pub use schedule::{LOOK_INTERVAL, REGULAR_LOOK_INTERVAL, ReadingMode, WINDOW_FRAMES};
pub use state::Scene;
