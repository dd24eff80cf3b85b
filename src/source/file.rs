//! Opens a file or a pipe. Its format is detected from its first bytes, since extensions are often wrong.

use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use image::ImageFormat;

use super::frames::Source;
use super::{ffmpeg, jpeg, pdf, still, tiff};
use crate::error::{About, Cause, ErrorKind, Result};

/// The number of bytes that format detection reads.
const SNIFF_BYTES: u64 = 4096;

enum Kind {
    /// A format that needs neither ffmpeg nor seeking.
    Pictures,
    Tiff,
    Pdf,
    Heic,
    /// An MP4 or MOV whose index comes last, as phones write them.
    IndexedAtEnd,
    Video,
}

pub fn open(path: &Path, first: usize) -> Result<Source> {
    let mut file = File::open(path).about(path)?;
    let about = file.metadata().about(path)?;
    if !about.is_file() {
        return open_pipe(file, path);
    }
    let start = beginning(&mut file).about(path)?;
    match kind(&start).about(path)? {
        Kind::Pictures => {
            if !jpeg::is_multipart(&start) && image::guess_format(&start).ok() != Some(ImageFormat::Jpeg) {
                still::check_length(about.len()).about(path)?;
            }
            let source = still::open(BufReader::new(Cursor::new(start).chain(file)), path)?;
            Ok(Source { frames: Box::new(source.frames.skip(first)), ..source })
        }
        Kind::Tiff => still::check_length(about.len()).about(path).and_then(|()| tiff::open(file, path, first)),
        Kind::Pdf => {
            still::check_length(about.len()).about(path)?;
            pdf::open(Cursor::new(start).chain(file), path, first)
        }
        Kind::Heic => ffmpeg::open_heic(path, path),
        Kind::IndexedAtEnd | Kind::Video => ffmpeg::open_file(path, path, first),
    }
}

pub fn open_pipe(mut pipe: impl Read + Send + 'static, name: &Path) -> Result<Source> {
    let start = beginning(&mut pipe).about(name)?;
    let kind = kind(&start).about(name)?;
    let whole = BufReader::new(Cursor::new(start.clone()).chain(pipe));
    match kind {
        Kind::Pictures => still::open(whole, name),
        Kind::Tiff => tiff::open(Cursor::new(still::whole(whole).about(name)?), name, 0),
        Kind::Pdf => pdf::open(whole, name, 0),
        Kind::Heic => through_file(whole, name, |copy| ffmpeg::open_heic(copy, name)),
        Kind::IndexedAtEnd => through_file(whole, name, |copy| ffmpeg::open_file(copy, name, 0)),
        Kind::Video => ffmpeg::open_pipe(whole, start, name),
    }
}

/// For formats in which ffmpeg has to seek.
fn through_file(mut pipe: impl Read, name: &Path, open: impl Fn(&Path) -> Result<Source>) -> Result<Source> {
    let copy = tempfile::NamedTempFile::new().and_then(|mut copy| std::io::copy(&mut pipe, &mut copy).map(|_| copy));
    let copy = copy.map_err(|error| format!("it could not be copied to a temporary file: {error}")).about(name)?;
    let source = open(copy.path())?;
    // On Unix the file can be deleted while ffmpeg has it open, so nothing is left behind however we end.
    let kept = cfg!(not(unix)).then_some(copy);
    Ok(Source { frames: Box::new(source.frames.inspect(move |_| _ = kept.as_ref())), ..source })
}

fn beginning(input: &mut impl Read) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    input.take(SNIFF_BYTES).read_to_end(&mut start).map(|_| start)
}

fn kind(start: &[u8]) -> Result<Kind, Cause> {
    let is_picture = image::guess_format(start).is_ok_and(|format| format.reading_enabled());
    let is_text = start.iter().all(|byte| byte.is_ascii_whitespace() || !byte.is_ascii_control());
    match start.get(4..12).map(|bytes| bytes.split_at(4)) {
        _ if tiff::is_tiff(start) => Ok(Kind::Tiff),
        _ if start.is_empty() || is_picture || jpeg::is_multipart(start) => Ok(Kind::Pictures),
        _ if pdf::is_pdf(start) => Ok(Kind::Pdf),
        // ffmpeg would take some texts for lists of other files to open.
        _ if is_text && !start.starts_with(b"YUV4MPEG") => {
            Err(ErrorKind::Unsupported.because("this is text, not a picture or a video"))
        }
        Some((b"ftyp", b"heic" | b"heix" | b"mif1")) => Ok(Kind::Heic),
        Some((b"ftyp", _)) if !start.windows(4).any(|name| name == b"moov") => Ok(Kind::IndexedAtEnd),
        _ => Ok(Kind::Video),
    }
}
