//! How a command ended.

use crate::reader::Reader;
use crate::reading::Reading;

/// This decides the exit status. When outcomes are combined, the greatest is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Nothing,
    Found,
    Failed,
}

impl Outcome {
    /// A reader with fields has found something only if one of them has a value.
    pub fn of(reading: &Reading, reader: &Reader) -> Self {
        let is_empty = if reader.fields.is_empty() { reading.lines.is_empty() } else { reading.fields.is_empty() };
        if is_empty { Self::Nothing } else { Self::Found }
    }
}
