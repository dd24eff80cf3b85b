//! A TIFF's pages, one at a time.
//!
//! The `image` crate and ffmpeg decode only the page that a file's header points to. So the chain of pages is walked
//! once, and for each page they are shown the same file under a header that points to it.

use std::collections::HashSet;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use image::ImageFormat;
use tiff::decoder::Decoder;
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use super::frames::Source;
use super::pages::{self, MOST_PAGES};
use super::still::{self, Input, ReadSeek};
use crate::error::{About, Cause, ErrorKind, Result};
use crate::picture::Frame;

/// The bits of `NewSubfileType` that mark a thumbnail or a transparency mask, which are no pages.
const NOT_A_PAGE: u32 = 0b101;

/// The `FillOrder` of many faxes, which only ffmpeg obeys.
const LOW_BIT_FIRST: u32 = 2;

/// Whether a file begins like a TIFF or a BigTIFF.
pub fn is_tiff(start: &[u8]) -> bool {
    matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

pub fn has_several_pages(mut file: impl Read + Seek) -> bool {
    Chain::walk(&mut file).pages.len() > 1
}

pub fn open(mut file: impl Read + Seek + 'static, name: &Path, first: usize) -> Result<Source> {
    let Chain { pages, broken } = Chain::walk(&mut file);
    if pages.is_empty() {
        // The decoders will say what is wrong with it, or make sense of it after all.
        return Ok(pages::source(name, first, 1, None, move |_| {
            file.rewind()?;
            still::decode_as(&mut file, ImageFormat::Tiff)
        }));
    }
    pages::check_count(pages.len()).about(name)?;
    let rest = broken.map(|error| {
        ErrorKind::Invalid.because(format_args!("the TIFF is damaged or cut off after page {} ({error})", pages.len()))
    });
    Ok(pages::source(name, first, pages.len(), rest, move |index| pages[index].decode(&mut file)))
}

#[derive(Default)]
struct Chain {
    pages: Vec<Page>,
    /// Why it could not be followed to its end.
    broken: Option<TiffError>,
}

struct Page {
    /// Where its directory lies in the file.
    offset: u64,
    needs_ffmpeg: bool,
}

impl Chain {
    /// Stops one page past the limit.
    fn walk(file: &mut dyn ReadSeek) -> Self {
        let mut chain = Self::default();
        chain.broken = chain.follow(file).err();
        chain
    }

    fn follow(&mut self, file: &mut dyn ReadSeek) -> TiffResult<()> {
        file.rewind()?;
        let (mut decoder, mut seen) = (Decoder::new(Input::new(file))?, HashSet::new());
        let mut next = decoder.ifd_pointer();
        // A chain that leads back into itself has shown all of its pages.
        while let Some(pointer) = next.filter(|pointer| self.pages.len() <= MOST_PAGES && seen.insert(pointer.0)) {
            let directory = decoder.read_directory(pointer)?;
            let mut tags = decoder.read_directory_tags(&directory);
            let mut number = |tag| tags.find_tag_unsigned::<u32>(tag).ok().flatten().unwrap_or(0);
            if number(Tag::NewSubfileType) & NOT_A_PAGE == 0 {
                self.pages.push(Page { offset: pointer.0, needs_ffmpeg: number(Tag::FillOrder) == LOW_BIT_FIRST });
            }
            next = directory.next();
        }
        Ok(())
    }
}

impl Page {
    fn decode(&self, file: &mut dyn ReadSeek) -> Result<Frame, Cause> {
        let file = &mut Repointed::new(file, self.offset)?;
        if self.needs_ffmpeg { still::unusual_tiff(file) } else { still::decode_as(file, ImageFormat::Tiff) }
    }
}

/// A TIFF whose header points to another directory.
struct Repointed<R> {
    file: R,
    header: Vec<u8>,
    position: u64,
}

impl<R: Read + Seek> Repointed<R> {
    fn new(mut file: R, offset: u64) -> io::Result<Self> {
        let mut start = [0; 8];
        file.rewind().and_then(|()| file.read_exact(&mut start)).and_then(|()| file.rewind())?;
        // The pointer is the header's second half: four bytes in a TIFF, and eight in a BigTIFF.
        let half = if start[2..4].contains(&43) { 8 } else { 4 };
        let mut header = [&start[..half], &offset.to_le_bytes()[..half]].concat();
        if start.starts_with(b"MM") {
            header[half..].reverse();
        }
        Ok(Self { file, header, position: 0 })
    }
}

impl<R: Read> Read for Repointed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let header = usize::try_from(self.position).ok().and_then(|at| self.header.get(at..)).unwrap_or_default();
        buffer[..count].iter_mut().zip(header).for_each(|(byte, new)| *byte = *new);
        self.position += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for Repointed<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|&position| self.position = position)
    }
}
