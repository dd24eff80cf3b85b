//! The library's way from a path to frames.

use std::path::Path;

use super::{Address, Fault, Source};
use crate::error::{About, Error};
use crate::picture::Frame;

impl Frame {
    /// The picture in a file, turned as its EXIF tag says. Of a document or a video, this is the first page or frame.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_all(&path)?.next().ok_or("it holds no picture").about(path.as_ref())?
    }

    /// Every page of a TIFF or PDF, or every frame of a video or a folder, each decoded when it is asked for.
    ///
    /// A damaged page or frame gives an error in its place, and the rest follow.
    pub fn open_all(path: impl AsRef<Path>) -> Result<impl Iterator<Item = Result<Self, Error>>, Error> {
        let (mut frames, mut is_lost) = (Source::open(&Address::Path(path.as_ref().into()))?.frames, false);
        Ok(std::iter::from_fn(move || {
            let frame = if is_lost { None } else { frames.next() }?;
            is_lost = matches!(frame, Err(Fault::Lost(_)));
            Some(frame.map_err(Fault::into_error))
        }))
    }
}
