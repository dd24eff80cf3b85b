//! Results go to standard output and messages to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use serde::Serialize;

use crate::error::{Error, Result};

/// Prints a line.
pub fn print(line: impl Display) -> Result<()> {
    print_bytes(format!("{line}\n").as_bytes())
}

/// If the pipe has been closed, as `head` does, the program ends quietly.
pub fn print_bytes(bytes: &[u8]) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        other => other.map_err(|error| Error::new("standard output", error)),
    }
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    print(serde_json::to_string(value).map_err(|error| Error::new("standard output", error))?)
}

pub fn complain(message: &impl Display) {
    // There is nowhere left to report a failure of this.
    writeln!(std::io::stderr(), "blurread: {message}").ok();
}
