//! A whole PDF as the one slice that hayro asks for, without holding a long one in memory.
//!
//! A long file is copied to an unnamed temporary file and mapped, so that only the parts in use are loaded.

use std::io::{self, Read};
use std::sync::Arc;

use hayro::hayro_syntax::PdfData;
use memmap2::Mmap;

use crate::error::{Cause, ErrorKind};
use crate::source::still::{LARGEST_FILE, check_length};

/// A file of up to this many bytes is kept in memory.
const LONGEST_HELD: u64 = 4 << 20;

pub enum Bytes {
    Held(PdfData),
    Mapped(Arc<Mmap>),
}

impl Bytes {
    pub fn read(mut input: impl Read) -> Result<Self, Cause> {
        let mut start = Vec::new();
        if input.by_ref().take(LONGEST_HELD + 1).read_to_end(&mut start)? as u64 <= LONGEST_HELD {
            return Ok(Self::Held(start.into()));
        }
        let failed = |error| ErrorKind::Other.because(format!("it could not be copied to a temporary file: {error}"));
        let mut copy = tempfile::tempfile().map_err(failed)?;
        check_length(io::copy(&mut start.as_slice().chain(input).take(LARGEST_FILE + 1), &mut copy).map_err(failed)?)?;
        // SAFETY: a mapped file must not change. This one has no name, and is never written again.
        #[expect(unsafe_code, reason = "there is no safe way to map a file")]
        Ok(Self::Mapped(Arc::new(unsafe { Mmap::map(&copy) }.map_err(failed)?)))
    }

    pub fn lend(&self) -> PdfData {
        match self {
            Self::Held(data) => data.clone(),
            Self::Mapped(map) => map.clone().into(),
        }
    }

    /// Releases the mapped pages that have been loaded. Windows does that by itself, when it needs the memory.
    pub fn unload(&self) {
        #[cfg(unix)]
        if let Self::Mapped(map) = self {
            // SAFETY: the map is read-only, so the same bytes are loaded again when they are next used.
            #[expect(unsafe_code, reason = "this advice would discard the changes to a private map")]
            unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) }.ok();
        }
    }
}
