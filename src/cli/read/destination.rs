//! Where `read` writes: standard output, or a file that appears whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use crate::cli::console::print_bytes;
use crate::cli::items::Input;
use crate::error::{About, Result};
use crate::source::{Address, folder};
use crate::storage::{copy_whole, folder_of};

pub enum Destination {
    StandardOutput,
    /// The bytes are collected in an unnamed file, so that nothing is left behind however the program ends.
    File {
        path: PathBuf,
        spool: File,
    },
    /// A device or a named pipe, which must not be replaced.
    Device {
        path: PathBuf,
        device: File,
    },
}

impl Destination {
    /// Fails at once, and not after the reading, if the file cannot be written. `-` is standard output.
    pub fn open(path: Option<&Path>, inputs: &[Input]) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else { return Ok(Self::StandardOutput) };
        if path.is_dir() {
            return Err("it is a folder; name a file to write").about(path);
        } else if path.exists() && !path.is_file() {
            return Ok(Self::Device {
                path: path.into(),
                device: OpenOptions::new().write(true).open(path).about(path)?,
            });
        }
        // For a symbolic link, replace its target.
        let target = path.canonicalize().ok();
        if target.is_some() && inputs.iter().flat_map(files_of).any(|file| file.canonicalize().ok() == target) {
            return Err("it is also a source, which would be lost; name another file").about(path);
        }
        let path = target.filter(|_| path.is_symlink()).unwrap_or_else(|| path.into());
        Ok(Self::File { spool: tempfile::tempfile_in(folder_of(&path)?).about(&path)?, path })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::StandardOutput => print_bytes(bytes),
            Self::File { path, spool: file } | Self::Device { path, device: file } => file.write_all(bytes).about(path),
        }
    }

    /// Moves the file into place. Until then, any older file stays as it was.
    pub fn commit(self) -> Result<()> {
        let Self::File { path, mut spool } = self else { return Ok(()) };
        spool.rewind().about(&path)?;
        copy_whole(&path, spool)
    }
}

/// The files that a source is read from.
fn files_of(input: &Input) -> Vec<PathBuf> {
    match &input.address {
        Address::Path(path) if path.is_dir() => folder::files(path).unwrap_or_default(),
        Address::Path(path) => vec![path.clone()],
        // On Linux this is a link to the file that standard input comes from.
        Address::Input => vec!["/dev/stdin".into()],
        _ => Vec::new(),
    }
}
