//! The window's one-line status message.

use crate::error::Result;

#[derive(Clone, PartialEq)]
pub enum Notice {
    Info(String),
    Error(String),
    /// There is no camera, so a phone is offered.
    NoCamera,
    /// The camera does not work, so a phone is offered.
    CameraError(String),
}

impl From<Result<String>> for Notice {
    fn from(outcome: Result<String>) -> Self {
        outcome.map_or_else(|error| Self::Error(error.to_string()), Self::Info)
    }
}
