//! Reads print that is too small or too shaken for any single frame.
//!
//! ```
//! use blurread::{Frame, Reader};
//!
//! # let (width, height) = (384, 256);
//! # let (film, _) = blurread::lab::Shoot::default().film(&blurread::lab::Font::century(), "Best before March", 1);
//! # let burst: Vec<Vec<u8>> = film.take(10).map(|frame| frame.grey().to_vec()).collect();
//! // `burst` holds the pixels of ten consecutive frames.
//! let frames: Vec<Frame> = burst.into_iter().map(|pixels| Frame::from_grey(width, height, pixels)).collect::<Result<_, _>>()?;
//! let reading = Reader::new().read(&frames);
//! assert_eq!(reading.text, "Best before March");
//! # Ok::<(), blurread::FrameError>(())
//! ```
//!
//! [`Watch`] does the same for a camera or a stream as it runs, and [`LiveReader`] for frames that a program has itself.
//! [`Reader::passages`] gives a film's texts with their times, and a [`Field`] picks one value out of the text.
//!
//! All of them push frames into a **scene**, which follows each block of print and reads each line again
//! several times a second. A **search** finds the blocks (1), and each **look** reads one (2 to 5). Together
//! these are the **pipeline**:
//!
//! 1. **layout** looks over the sharpest frame for blocks of print, of any size and direction.
//! 2. **track** finds each block in the other frames, to a fraction of a pixel.
//! 3. **fuse** measures the lens and how each frame was smeared, and makes one sharp picture of them all.
//! 4. **layout** traces the lines in that picture, and cuts a straight strip along each.
//! 5. **recognize** reads the strips with a small network. Where it knows the font, it reads
//!    characters from the raw frames by Ishida's blur-aware two-step method, whose second step (**step 2** in this
//!    code) decides between look-alikes by blurring each as the frames were blurred.
//!
//! A [`Pack`] adds a pretrained PP-OCR detector and recogniser to these.

#![cfg_attr(feature = "lab", allow(missing_docs, reason = "the internals are not the API"))]
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports, reason = "the window uses more than the command"))]

// Each module uses only those above it; the blank lines keep rustfmt from sorting them.
mod error;

mod bidi;

mod sort;

mod storage;

mod timing;

mod workers;

mod picture;

mod network;

mod optics;

mod generate;

mod source;

mod track;

mod layout;

mod fuse;

mod recognize;

mod train;

mod signs;

mod reading;

mod sweep;

mod pack;

mod pipeline;

mod scene;

mod fields;

mod reader;

mod calibrate;

mod film;

mod continuity;

mod folder;

mod output;

mod live;

#[cfg(feature = "gui")]
mod app;

mod cli;

pub use error::{Error, ErrorKind};
pub use fields::Field;
pub use film::{Passage, PassageOptions};
pub use live::{Watch, WatchOptions, WatchedFrame};
pub use optics::{Blur, Profile};
pub use pack::Pack;
pub use picture::{Frame, FrameError, PixelFormat, Point};
pub use pipeline::Method;
pub use reader::{LiveReader, Reader};
pub use reading::{Character, FieldValue, Line, Motion, Reading, Word};
pub use recognize::Model;

// For the binary only.
#[doc(hidden)]
pub use cli::main;

// For the Python package only, since they act on the whole process.
#[doc(hidden)]
pub use {source::accept_any_certificate, source::listen_on, workers::wait_for_workers};

#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod lab;
