//! Reading and writing the files that users keep.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{About, ErrorKind, Result};

/// Far above any file that is typed.
const LARGEST_TEXT: u64 = 4 << 20;

/// Writes a file whole or not at all: a failure leaves what was there.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    copy_whole(path, bytes)
}

/// The folder in which a file is to be written.
pub fn folder_of(path: &Path) -> Result<&Path> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if folder.is_dir() { Ok(folder) } else { Err("its folder does not exist").about(path) }
}

/// Like [`write_whole`], for contents that need not fit in memory.
pub fn copy_whole(path: &Path, mut contents: impl Read) -> Result<()> {
    let folder = folder_of(path)?;
    #[cfg_attr(not(unix), allow(unused_mut, reason = "only Unix has permissions to set"))]
    let mut builder = tempfile::Builder::new();
    // A temporary file is private by default; the result should be like any other file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut partial = builder.tempfile_in(folder).about(path)?;
    std::io::copy(&mut contents, partial.as_file_mut()).and_then(|_| partial.as_file().sync_all()).about(path)?;
    partial.persist(path).map(drop).map_err(|failure| failure.error).about(path)
}

/// Reads a file of at most `limit` bytes.
pub fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let (file, mut bytes) = (File::open(path).about(path)?, Vec::new());
    let stated = file.metadata().about(path)?.len();
    if stated > limit || file.take(limit + 1).read_to_end(&mut bytes).about(path)? as u64 > limit {
        let cause = format!("the file is larger than the limit of {} MB", limit >> 20);
        return Err(ErrorKind::TooLarge.because(cause)).about(path);
    }
    Ok(bytes)
}

/// A binary format: a line that names it, its version, a checksum, and a body in postcard's encoding.
pub struct Sealed {
    pub magic: &'static [u8],
    pub version: u32,
    /// What to say of a file that is something else.
    pub mistaken: &'static str,
}

impl Sealed {
    pub const LARGEST_FILE: u64 = 256 << 20;

    pub fn save(&self, path: &Path, contents: &impl Serialize) -> Result<()> {
        let body = postcard::to_stdvec(contents).about(path)?;
        let bytes = [self.magic, &self.version.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat();
        if bytes.len() as u64 > Self::LARGEST_FILE {
            return Err("the model would be too large to open; train it on a smaller grid").about(path);
        }
        write_whole(path, &bytes)
    }

    pub fn open<T: DeserializeOwned>(&self, bytes: &[u8], is_consistent: fn(&T) -> bool) -> Result<T, String> {
        self.open_by_version(bytes, |_, body| postcard::from_bytes(body).ok().filter(is_consistent))
    }

    /// `parse` is given the file's version and its body, and gives nothing if that makes no sense.
    pub fn open_by_version<T>(&self, bytes: &[u8], parse: impl Fn(u32, &[u8]) -> Option<T>) -> Result<T, String> {
        const DAMAGED: &str = "the model is damaged or cut short; train it again";
        let (&version, rest) =
            bytes.strip_prefix(self.magic).ok_or(self.mistaken)?.split_first_chunk().ok_or(DAMAGED)?;
        check_version(u32::from_le_bytes(version), self.version)?;
        let (&checksum, body) = rest.split_first_chunk().ok_or(DAMAGED)?;
        let intact = Some(body).filter(|body| crc32fast::hash(body) == u32::from_le_bytes(checksum));
        Ok(intact.and_then(|body| parse(u32::from_le_bytes(version), body)).ok_or(DAMAGED)?)
    }

    /// What follows the header, in a file that is known to be sound.
    pub fn body<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        &bytes[self.magic.len() + 2 * size_of::<u32>()..]
    }
}

/// Reads a RON file whose `version` field is at most `newest`.
pub fn read_ron<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<T> {
    decode_text(&read_limited(path, LARGEST_TEXT)?).and_then(|text| parse_ron(&text, newest)).about(path)
}

pub fn parse_ron<T: DeserializeOwned>(text: &str, newest: u32) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    if text.trim().is_empty() {
        return Err("the file is empty".into());
    }
    let stated = ron::from_str::<ron::Value>(text).ok().and_then(|value| value.into_rust::<Versioned>().ok());
    if let Some(Versioned { version }) = stated {
        check_version(version, newest)?;
    }
    ron::from_str(text).map_err(|error| {
        let advice = match error.code {
            ron::Error::ExpectedOption => "; write Some(…) round the value",
            ron::Error::InvalidEscape(_) => r#"; in r"…" a backslash stands for itself"#,
            _ => "",
        };
        format!("line {}: {}{advice}", error.span.end.line, error.code)
    })
}

fn check_version(version: u32, newest: u32) -> Result<(), String> {
    match version {
        0 => Err("there is no version 0 of this format".into()),
        _ if version > newest => {
            Err(format!("it is in version {version} of the format, from a newer blurread; please update"))
        }
        _ => Ok(()),
    }
}

/// Each field is its name, its values, and the least and greatest allowed.
pub fn check_ranges(fields: &[(&str, &[f32], f32, f32)]) -> Result<(), String> {
    for &(name, values, low, high) in fields {
        if values.is_empty() || !values.iter().all(|value| (low..=high).contains(value)) {
            return Err(format!("`{name}` must be from {low} to {high}, not {values:?}"));
        }
    }
    Ok(())
}

/// Where the user's settings and profiles are kept.
pub fn settings_folder() -> Option<PathBuf> {
    directories::ProjectDirs::from("", "", "blurread").map(|folders| folders.config_dir().into())
}

/// Text as editors save it: UTF-8, or UTF-16 with a byte-order mark.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16(&units).map_err(|_| "the file is not valid UTF-16".to_string())
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => str::from_utf8(rest).map(String::from).map_err(|error| {
            let line = 1 + rest[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            format!("line {line} is not UTF-8; save the file as UTF-8")
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(deny_unknown_fields)]
    struct Note {
        version: u32,
        text: String,
    }

    #[test]
    fn text_opens_as_windows_saves_it() {
        let text = "Note(\r\n version: 1,\r\n text: \"é\",\r\n)";
        let utf16: Vec<u8> = [0xFF, 0xFE].into_iter().chain(text.encode_utf16().flat_map(u16::to_le_bytes)).collect();
        for bytes in [utf16, format!("\u{feff}{text}").into_bytes()] {
            let note: Note = parse_ron(&decode_text(&bytes).unwrap(), 1).unwrap();
            assert_eq!(note, Note { version: 1, text: "é".into() });
        }
    }

    #[test]
    fn a_mistake_is_given_its_line_and_a_newer_file_its_version() {
        assert!(parse_ron::<Note>("(\nversion: 1,\ntxet: \"\")", 1).unwrap_err().starts_with("line 3"));
        assert!(parse_ron::<Note>("\r\n", 1).unwrap_err().contains("empty"));
        assert!(parse_ron::<Note>("Note(version: 2, colour: 3)", 1).unwrap_err().contains("newer blurread"));
    }

    #[test]
    fn a_failed_write_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("taken")).unwrap();
        assert!(write_whole(&folder.path().join("taken"), b"new").is_err());
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
