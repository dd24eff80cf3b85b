//! Named values in the text: a meter's display, or the serial number of each label that passes.
//!
//! ```text
//! frame ─▶ anchor ─▶ a scene for each box ─▶ lattices ─▶ matching ─▶ readout ─▶ values
//! ```
//!
//! A [`Field`] has a name, and may have a box and a pattern.
//!
//! 1. `anchor` keeps each box on its display, `aperture` crops it, and `scenes` runs a scene for each crop.
//! 2. `matching` finds the `pattern` in a scene's rows.
//! 3. `readout` accepts a match only if it is confident, stable and complete. `cover`, `decimals` and `remnant` are its
//!    three tests for a partly hidden or partly read value.
//! 4. `timeline` puts a recording's values in order, and `changes` picks those that a log has not had yet.

mod anchor;
mod aperture;
mod changes;
mod cover;
mod decimals;
mod field;
mod file;
mod matching;
mod pattern;
mod presets;
mod readout;
mod remnant;
mod scenes;
mod timeline;

pub use changes::Changes;
pub use field::Field;
pub use file::Stored;
pub use presets::PRESETS;
pub use readout::Doubt;
pub use scenes::{FieldState, Job, JobResult, Scenes};
pub use timeline::FieldClip;
