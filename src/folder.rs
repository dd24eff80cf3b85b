//! A folder or a run of pictures, taken as the command takes it: as one film, or as separate photographs.

use std::path::{Path, PathBuf};

use crate::continuity;
use crate::error::Error;
use crate::picture::Frame;
use crate::reader::Reader;
use crate::source::folder;

impl Reader {
    /// The paths whose [passages](Self::passages) `blurread read` gives for a folder. If its pictures are the frames of
    /// a film, those are the folder itself and then its documents; otherwise they are all its pictures and documents.
    ///
    /// Unless `is_film` says which, that is told from the first few pictures, which may have to be read.
    pub fn sources_in(&self, path: impl AsRef<Path>, is_film: Option<bool>) -> Result<Vec<PathBuf>, Error> {
        let files = folder::files(path.as_ref())?;
        let (documents, pictures) = folder::documents_and_pictures(&files);
        if continuity::judge(&pictures, is_film, self).is_film {
            return Ok(std::iter::once(path.as_ref().into()).chain(documents).collect());
        }
        Ok(files)
    }

    /// Whether pictures are consecutive frames, and not separate photographs, whose texts would be blended if they
    /// were read together. It is told as for a folder, from the first six at most.
    pub fn is_film(&self, pictures: &[Frame]) -> bool {
        pictures.len() < 2 || continuity::judge_pictures(pictures, |picture| Ok(picture.clone()), self).is_film
    }
}
