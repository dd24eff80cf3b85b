//! Named values in the text: a meter's display, or the serial number of each label that passes.
//!
//! ```text
//! frame ─▶ anchor ─▶ a scene for each box ─▶ lattices ─▶ matching ─▶ hold, edge, cover ─▶ values
//! ```
//!
//! A **field** has a name, and may have a region and a **pattern**. Each region is a box that the **anchor** keeps on its
//! display, and whose **aperture** a scene of its own reads; **scenes** runs those together with the scene of the whole frame.
//! **Matching** finds the pattern in a scene's rows, and the **readout** gives a match as a value only if it has held,
//! is whole, has its **decimals**, and nothing **cover**s it. A **timeline** orders a recording's values, and **changes** picks those that
//! a log has not had yet.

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
pub use scenes::{Done, FieldState, Job, Scenes};
pub use timeline::FieldClip;
