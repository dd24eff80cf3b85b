//! The one error type: what went wrong, with which file or device.

use std::fmt::Display;
use std::path::Path;

/// A failure, as a message that names the file, stream or camera and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{subject}: {cause}")]
pub struct Error {
    subject: String,
    cause: String,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Names come from outside, so control characters are kept from reaching a terminal.
    pub(crate) fn new(subject: impl Display, cause: impl Display) -> Self {
        let printable = |text: String| text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        Self { subject: printable(subject.to_string()), cause: printable(cause.to_string()) }
    }
}

/// Turns any failure into an [`Error`] about a file.
pub trait About<T> {
    fn about(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> About<T> for Result<T, E> {
    fn about(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::new(path.display(), cause))
    }
}
