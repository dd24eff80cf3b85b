//! From fonts to degraded pictures: what the readers learn from, and what the demo films.

mod camera;
mod font;
mod hand;
mod outline;
pub mod road;
mod shoot;

pub use camera::{Camera, Sensor, Stage};
pub use font::Font;
#[cfg(feature = "lab")]
pub use font::Glyph;
pub use hand::Hand;
pub use outline::Outline;
pub use shoot::Shoot;

/// The generator behind everything random here, so that a seed gives the same result on any machine.
pub type Random = rand::rngs::Xoshiro256PlusPlus;
