//! Detects a truncated video, which is shorter than its container says. For most formats ffmpeg reports no error.

use std::io::{Read, Seek, SeekFrom};

/// The bytes of a header within which a file's length is stated.
const HEAD: u64 = 4096;

/// What a recorder that cannot seek writes in place of a length.
const UNKNOWN: u64 = u32::MAX as u64;

/// How the GUID of ASF's File Properties object begins.
const ASF_PROPERTIES: &[u8] = b"\xA1\xDC\xAB\x8C\x47\xA9\xCF\x11";

/// An Ogg page is never longer than this.
const LONGEST_OGG_PAGE: u64 = 65_307;

/// `file` may hold only the start of the `length` bytes, as is kept of a pipe.
pub fn is_cut_off(mut file: impl Read + Seek, length: u64) -> bool {
    let mut bytes_at = |start: u64, count: u64| {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(start)).and_then(|_| file.by_ref().take(count).read_to_end(&mut bytes)).ok();
        bytes
    };
    let head = bytes_at(0, HEAD);
    let mut chain_end = |size: fn(&[u8]) -> Option<u64>| {
        let next = |&start: &u64| start.checked_add(size(&bytes_at(start, 16)).filter(|&size| size >= 8)?);
        std::iter::successors(Some(0), next).last()
    };
    let stated = match head[..] {
        [b'R', b'I', b'F', b'F', ..] => chain_end(riff_chunk_size),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => chain_end(mp4_box_size),
        [b'F', b'L', b'V', ..] => after(&head, b"filesize\0", 0).map(|bytes| f64::from_be_bytes(bytes) as u64),
        [0x30, 0x26, 0xB2, 0x75, ..] => after(&head, ASF_PROPERTIES, 32).map(u64::from_le_bytes),
        [b'O', b'g', b'g', b'S', ..] => {
            let tail = bytes_at(length.saturating_sub(LONGEST_OGG_PAGE), LONGEST_OGG_PAGE);
            let is_whole_tail = tail.len() as u64 == length.min(LONGEST_OGG_PAGE);
            return is_whole_tail && !(0..tail.len()).any(|start| is_last_ogg_page(&tail[start..]));
        }
        _ => None,
    };
    stated.is_some_and(|stated| stated > length)
}

/// The eight bytes that lie `gap` bytes after a signature.
fn after(bytes: &[u8], signature: &[u8], gap: usize) -> Option<[u8; 8]> {
    let start = bytes.windows(signature.len()).position(|part| part == signature)?;
    bytes.get(start + signature.len() + gap..)?.first_chunk().copied()
}

fn riff_chunk_size(header: &[u8]) -> Option<u64> {
    let size = u64::from(u32::from_le_bytes(*header.strip_prefix(b"RIFF")?.first_chunk()?));
    (size != UNKNOWN).then_some(8 + size)
}

/// Only boxes of known types count, since phones append data of their own.
fn mp4_box_size(header: &[u8]) -> Option<u64> {
    const TYPES: [&[u8]; 10] =
        [b"ftyp", b"moov", b"moof", b"mdat", b"free", b"skip", b"wide", b"sidx", b"uuid", b"meta"];
    TYPES.contains(&header.get(4..8)?).then_some(())?;
    match u64::from(u32::from_be_bytes(*header.first_chunk()?)) {
        1 => header.get(8..)?.first_chunk().copied().map(u64::from_be_bytes),
        size => (size != UNKNOWN).then_some(size),
    }
}

/// Whether the bytes begin with a whole page that is marked as the end of its stream.
fn is_last_ogg_page(page: &[u8]) -> bool {
    const END_OF_STREAM: u8 = 4;
    let Some((header, rest)) = page.split_first_chunk::<27>().filter(|(header, _)| header.starts_with(b"OggS\0"))
    else {
        return false;
    };
    let is_whole =
        |(sizes, body): (&[u8], &[u8])| sizes.iter().map(|&size| usize::from(size)).sum::<usize>() <= body.len();
    header[5] & END_OF_STREAM != 0 && rest.split_at_checked(header[26].into()).is_some_and(is_whole)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    #[test]
    fn a_length_that_is_unknown_or_followed_by_a_trailer_is_no_cut() {
        let is_cut = |bytes: &[u8]| is_cut_off(Cursor::new(bytes), bytes.len() as u64);
        assert!(is_cut(b"RIFF\x09\0\0\0AVI ") && !is_cut(b"RIFF\x04\0\0\0AVI padding"));
        assert!(!is_cut(b"RIFF\xFF\xFF\xFF\xFFAVI ") && !is_cut(b"\0\0\0\x08ftyp\0\0\0\0mdat..."));
        assert!(is_cut(b"\0\0\0\x08ftyp\0\0\0\x20moof...") && !is_cut(b"\0\0\0\x08ftypa phone's trailer"));
    }
}
