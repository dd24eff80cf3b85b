//! The frames of a source that had to be skipped.

use crate::error::Error;
use crate::source::Address;

#[derive(Default)]
pub struct Damage {
    first: Option<Error>,
    count: usize,
}

impl Damage {
    pub fn note(&mut self, error: Error) {
        self.first.get_or_insert(error);
        self.count += 1;
    }

    /// Why a source gave no good frame.
    pub fn into_cause(self, address: &Address) -> Error {
        self.first.unwrap_or_else(|| Error::new(address, "it has no frames"))
    }

    /// A warning that names the first damaged frame, if there was one. `good` is the number of the other frames.
    pub fn warning(self, good: usize) -> Option<String> {
        self.first.map(|first| format!("{first}; {} of {} frames skipped", self.count, self.count + good))
    }
}
