//! From fonts to degraded pictures: what the readers learn from, and what the demo films.

mod camera;
pub mod chart;
mod drawing;
mod font;
mod hand;
mod installed;
pub mod instruments;
mod outline;
pub mod road;
pub mod sheet;
mod shoot;

pub use camera::{Camera, Sensor, Stage};
pub use drawing::Drawing;
pub use font::Font;
#[cfg(feature = "lab")]
pub use font::Glyph;
pub use hand::Hand;
pub use outline::Outline;
pub use shoot::Shoot;

/// The generator behind everything random here, so that a seed gives the same result on any machine.
pub type Random = rand::rngs::Xoshiro256PlusPlus;
