//! The one error type: what went wrong, with which file or device.

use std::any::Any;
use std::fmt::Display;
use std::io;
use std::path::Path;

/// A failure, as a message that names the file, stream or camera and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{subject}: {cause}")]
pub struct Error {
    subject: String,
    cause: Cause,
}

/// The sort of an [`Error`], for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no such file or folder.
    NotFound,
    /// The system forbids access to it.
    PermissionDenied,
    /// It is not a picture or a video that blurread, or the installed ffmpeg, can read.
    Unsupported,
    /// A file or a frame is damaged, or does not hold what it should.
    Invalid,
    /// The file cannot be opened without a password.
    Encrypted,
    /// It is past a limit on bytes, pixels or pages.
    TooLarge,
    /// A camera or a stream cannot be reached, or has stopped.
    Unavailable,
    /// Anything else.
    Other,
}

/// What went wrong, where it is not yet known with which file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Cause {
    kind: ErrorKind,
    message: String,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Names come from outside, so control characters are kept from reaching a terminal.
    pub(crate) fn new(subject: impl Display, cause: impl Display) -> Self {
        let printable = |text: String| text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        let cause = Cause { kind: ErrorKind::Other, message: printable(cause.to_string()) };
        Self { subject: printable(subject.to_string()), cause }
    }

    /// What sort of failure this is. Unlike the message, it stays the same from release to release.
    pub fn kind(&self) -> ErrorKind {
        self.cause.kind
    }

    /// Gives it a kind, unless it has one.
    pub(crate) fn or_kind(mut self, kind: ErrorKind) -> Self {
        if self.cause.kind == ErrorKind::Other {
            self.cause.kind = kind;
        }
        self
    }
}

impl ErrorKind {
    pub(crate) fn because(self, message: impl Display) -> Cause {
        Cause { kind: self, message: message.to_string() }
    }

    fn of(error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::NotFound,
            io::ErrorKind::PermissionDenied => Self::PermissionDenied,
            io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => Self::Invalid,
            io::ErrorKind::FileTooLarge => Self::TooLarge,
            _ => Self::Other,
        }
    }
}

impl Cause {
    /// The same cause, said of one page of a file.
    pub fn on_page(self, number: usize) -> Self {
        self.kind.because(format_args!("page {number}: {self}"))
    }
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        ErrorKind::of(&error).because(error)
    }
}

/// Turns any failure into an [`Error`] about a file.
pub trait About<T> {
    /// A [`Cause`] or an I/O error keeps its kind. Anything else is a complaint about the file's contents.
    fn about(self, path: &Path) -> Result<T>;
}

impl<T, E: Display + 'static> About<T> for Result<T, E> {
    fn about(self, path: &Path) -> Result<T> {
        self.map_err(|cause| {
            let any: &dyn Any = &cause;
            let kind = any.downcast_ref().map(|cause: &Cause| cause.kind).or(any.downcast_ref().map(ErrorKind::of));
            Error::new(path.display(), cause).or_kind(kind.unwrap_or(ErrorKind::Invalid))
        })
    }
}
