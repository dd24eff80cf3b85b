//! Packs: a pretrained PP-OCR detector and recogniser that the user chooses to add.
//!
//! A folder goes in and a [`Pack`] comes out, whose [`Detector`] finds lines and whose [`Recognizer`] reads them. The
//! [`Store`] keeps the packs of the catalogue, which it gets from a [`Hub`].
//!
//! Only `network`, `hub` and `proxy` use the crates of the `packs` feature. Without it, `absent` stands in for them.

#[cfg(not(feature = "packs"))]
mod absent;
mod alphabet;
mod catalogue;
mod decode;
mod detect;
mod folder;
#[cfg(feature = "packs")]
mod hub;
mod input;
#[cfg(feature = "packs")]
mod network;
#[cfg(feature = "packs")]
mod proxy;
mod recognize;
mod regions;
mod store;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{About, Result};
use crate::workers::on_workers;
#[cfg(not(feature = "packs"))]
use absent::{self as hub, self as network};
pub use catalogue::Listing;
#[cfg(feature = "lab")]
pub use catalogue::Pinned;
#[cfg(feature = "lab")]
pub use decode::Symbol;
pub use detect::{Detection, Detector};
pub use hub::Hub;
pub use input::Picture;
pub use recognize::{LINE_CAPITAL, LINE_HEIGHT, LineReading, Recognizer};
pub use store::{Choice, Store};

/// A pretrained PP-OCR detector and recogniser, for hard lettering and for other scripts. Clones share the networks.
#[derive(Clone)]
pub struct Pack(Arc<Parts>);

struct Parts {
    folder: PathBuf,
    detector: Detector,
    recognizer: Recognizer,
}

impl Pack {
    /// Opens a folder that holds two ONNX files, told apart by `det` and `rec` in their paths within it.
    ///
    /// The alphabet is taken from the recogniser's metadata, or from `inference.yml` or a dictionary beside it. Both
    /// networks are tried once, so a folder that could not read is refused here. Without the `packs` feature, every
    /// folder is.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        network::AVAILABLE.about(folder)?;
        let files = folder::networks_in(folder)?;
        let (detector, recognizer) =
            on_workers(|| rayon::join(|| Detector::open(&files.detector), || Recognizer::open(&files.recognizer)));
        Ok(Self(Arc::new(Parts { folder: folder.into(), detector: detector?, recognizer: recognizer? })))
    }

    /// Opens what `--pack` would: an installed pack by its name, or else a folder. `none` gives no pack, and `None`
    /// the first that is installed, if any is. Nothing is downloaded.
    pub fn find(name: Option<&OsStr>) -> Result<Option<Self>> {
        let store = Store::usual();
        store.open(&name.map_or_else(|| store.usual_choice(), |name| store.choice(name)))
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.0.folder
    }

    pub(crate) fn detector(&self) -> &Detector {
        &self.0.detector
    }

    pub(crate) fn recognizer(&self) -> &Recognizer {
        &self.0.recognizer
    }
}

impl std::fmt::Debug for Pack {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Pack").field(&self.0.folder).finish()
    }
}
