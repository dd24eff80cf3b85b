//! Traffic signs as a camera sees them.

mod degrade;
mod distribution;
mod drive;
mod pictogram;

pub use degrade::{PARAMETERS, Parameters, develop};
pub use distribution::Distribution;
pub use drive::Drive;
pub use pictogram::Pictogram;
