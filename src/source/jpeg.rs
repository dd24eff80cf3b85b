//! Finds whole JPEG pictures in a stream of bytes, whatever lies between them.
//!
//! It walks the segments, since a thumbnail holds an end marker of its own and servers' headers
//! cannot be trusted.

use std::io::{self, BufRead, ErrorKind, Read};

const START: u8 = 0xD8;
const END: u8 = 0xD9;
const SCAN: u8 = 0xDA;
const HUFFMAN_TABLES: u8 = 0xC4;

/// The most bytes in one picture, and between two.
const LARGEST_PART: usize = 128 << 20;
const LONGEST_PREAMBLE: usize = 1 << 20;

/// Whether a file begins like a saved MJPEG stream.
pub fn is_multipart(start: &[u8]) -> bool {
    start.trim_ascii_start().starts_with(b"--") && start.windows(3).any(|bytes| bytes == [0xFF, START, 0xFF])
}

pub struct Splitter<R> {
    input: R,
    /// The last picture was cut short by the start of the next.
    started: bool,
}

/// A picture's bytes, or why they are of no use.
pub type Part = Result<Vec<u8>, &'static str>;

impl<R: BufRead> Splitter<R> {
    pub fn new(input: R) -> Self {
        Self { input, started: false }
    }

    /// `None` at the end of the input.
    pub fn next_part(&mut self) -> io::Result<Option<Part>> {
        if !std::mem::take(&mut self.started) && !self.skip_to_start()? {
            return Ok(None);
        }
        match self.segments() {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(Some(Err("the JPEG is cut off"))),
            other => other.map(Some),
        }
    }

    fn skip_to_start(&mut self) -> io::Result<bool> {
        let mut previous = 0;
        for (count, byte) in self.input.by_ref().bytes().enumerate() {
            match (std::mem::replace(&mut previous, byte?), previous) {
                (0xFF, START) => return Ok(true),
                _ if count > LONGEST_PREAMBLE => return Err(io::Error::other("no JPEG picture in a megabyte of data")),
                _ => {}
            }
        }
        Ok(false)
    }

    fn segments(&mut self) -> io::Result<Part> {
        let (mut picture, mut has_tables, mut has_scan) = (vec![0xFF, START], false, false);
        loop {
            let room = LARGEST_PART.saturating_sub(picture.len());
            self.input.by_ref().take(room as u64).read_until(0xFF, &mut picture)?;
            if picture.len() >= LARGEST_PART {
                let limit = LARGEST_PART >> 20;
                return Err(io::Error::other(format!("a JPEG picture is larger than the limit of {limit} MB")));
            }
            let marker = self.marker(&mut picture)?;
            match marker {
                START => {
                    self.started = true;
                    return Ok(Err("the JPEG is cut off"));
                }
                END if has_scan => return Ok(Ok(if has_tables { picture } else { with_standard_tables(picture) })),
                END => return Ok(Err("the JPEG holds no picture")),
                // Stuffing and restart markers have no length.
                0..0xC0 | 0xD0..=0xD7 | 0xFF => {}
                _ => {
                    let mut length = [0; 2];
                    self.input.read_exact(&mut length)?;
                    picture.extend(length);
                    self.input
                        .by_ref()
                        .take(u64::from(u16::from_be_bytes(length).saturating_sub(2)))
                        .read_to_end(&mut picture)?;
                    (has_tables, has_scan) = (has_tables || marker == HUFFMAN_TABLES, has_scan || marker == SCAN);
                }
            }
        }
    }

    /// The byte after an 0xFF. Another 0xFF is padding, and is left to begin the next marker.
    fn marker(&mut self, picture: &mut Vec<u8>) -> io::Result<u8> {
        let marker = *self.input.fill_buf()?.first().ok_or(ErrorKind::UnexpectedEof)?;
        if marker != 0xFF {
            self.input.consume(1);
            picture.push(marker);
        }
        Ok(marker)
    }
}

/// The contents of each segment that comes before a picture's first scan.
pub fn header_segments(picture: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = picture.get(2..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (&[_, _, high, low], after) =
            rest.split_first_chunk().filter(|(start, _)| start[0] == 0xFF && start[1] != SCAN)?;
        let contents;
        (contents, rest) = after.split_at_checked(usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?)?;
        Some(contents)
    })
}

/// Tells a photograph from the pictures that are stored after it: gain maps, depth maps, previews and other views.
#[derive(Default)]
pub struct Attachments {
    /// How many of those that the latest photograph lists are still to come. `None` before the first picture.
    awaited: Option<u32>,
}

impl Attachments {
    /// Whether the next picture of a file is one of them.
    pub fn include(&mut self, picture: &[u8]) -> bool {
        let listed = header_segments(picture).find_map(listed_pictures);
        let is_attached = listed.is_none() && self.awaited.is_some_and(|count| count > 0 || is_gain_map(picture));
        self.awaited = Some(listed.or(self.awaited).unwrap_or(0).saturating_sub(1));
        is_attached
    }
}

/// The number of pictures in the file, if the segment is an index of the Multi-Picture Format (CIPA DC-007).
fn listed_pictures(segment: &[u8]) -> Option<u32> {
    const NUMBER_OF_IMAGES: u32 = 0xB001;
    let tiff = segment.strip_prefix(b"MPF\0")?;
    let number = |at: usize, length: usize| {
        let (bytes, append) = (tiff.get(at..)?.get(..length)?.iter(), |sum: u32, &byte| sum << 8 | u32::from(byte));
        Some(if tiff.starts_with(b"MM") { bytes.fold(0, append) } else { bytes.rfold(0, append) })
    };
    let directory = number(4, 4)? as usize;
    let mut entries = (0..number(directory, 2)? as usize).map(|entry| directory + 2 + 12 * entry);
    number(entries.find(|&entry| number(entry, 2) == Some(NUMBER_OF_IMAGES))? + 8, 4)
}

/// By the XMP properties that Adobe's and Apple's gain maps have, and their photographs do not.
fn is_gain_map(picture: &[u8]) -> bool {
    let names = ["hdrgm:GainMapMax", "HDRGainMapVersion"].map(str::as_bytes);
    header_segments(picture)
        .any(|segment| names.iter().any(|&name| segment.windows(name.len()).any(|part| part == name)))
}

/// Webcams leave out the Huffman tables. The decoder supplies them if it sees Motion JPEG's tag.
fn with_standard_tables(mut picture: Vec<u8>) -> Vec<u8> {
    const TAG: &[u8] = b"\xFF\xE0\x00\x10AVI1\0\0\0\0\0\0\0\0\0\0";
    if !picture[2..].starts_with(TAG) {
        picture.splice(2..2, TAG.iter().copied());
    }
    picture
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::generate::Random;

    /// A thumbnail with its own end marker, tables, and a scan with stuffing and a restart.
    const PICTURE: &[u8] =
        b"\xFF\xD8\xFF\xE1\x00\x06\xFF\xD8\xFF\xD9\xFF\xC4\x00\x03t\xFF\xDA\x00\x02a\xFF\x00b\xFF\xD0c\xFF\xFF\xD9";

    fn parts(bytes: &[u8], buffer: usize) -> Vec<Part> {
        let mut splitter = Splitter::new(io::BufReader::with_capacity(buffer, bytes));
        std::iter::from_fn(|| splitter.next_part().unwrap()).collect()
    }

    #[test]
    fn pictures_come_out_whole_however_the_bytes_arrive() {
        let stream =
            [b"--frame\r\nContent-Length: 3\r\n\r\n", PICTURE, b"\r\n--frame\r\n\r\n", PICTURE, PICTURE].concat();
        for buffer in 1..20 {
            assert_eq!(parts(&stream, buffer), vec![Ok(PICTURE.to_vec()); 3]);
        }
    }

    #[test]
    fn a_picture_without_tables_is_tagged_once() {
        let tagged = parts(b"\xFF\xD8\xFF\xDA\x00\x02a\xFF\xD9", 64).remove(0).unwrap();
        assert_eq!((&tagged[6..10], parts(&tagged, 64)), (&b"AVI1"[..], vec![Ok(tagged.clone())]));
    }

    #[test]
    fn a_cut_off_picture_does_not_take_the_next_with_it() {
        let found = parts(&[&PICTURE[..22], PICTURE, &PICTURE[..20]].concat(), 64);
        assert_eq!(found, [Err("the JPEG is cut off"), Ok(PICTURE.to_vec()), Err("the JPEG is cut off")]);
    }

    #[test]
    fn endless_data_without_a_picture_is_refused() {
        assert!(Splitter::new(io::BufReader::new(io::repeat(b'x'))).next_part().is_err());
    }

    #[test]
    fn any_bytes_give_only_parts_with_both_markers() {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..3000 {
            let bytes: Vec<u8> = PICTURE
                .repeat(3)
                .into_iter()
                .map(
                    |byte| if random.random_bool(0.05) { PICTURE[random.random_range(0..PICTURE.len())] } else { byte },
                )
                .collect();
            assert!(
                parts(&bytes, 7)
                    .into_iter()
                    .flatten()
                    .all(|part| part.starts_with(&[0xFF, START]) && part.ends_with(&[0xFF, END]))
            );
        }
    }
}
