//! The cell: the square picture of one character that Liu's reader works on.

/// The side of a cell, in samples, and the samples to a capital.
pub const SIDE: usize = 64;
pub const PER_CAPITAL: f32 = 40.0;
