//! Writing out what was read and seen.

pub mod csv;
mod hocr;
mod pdf;
mod print;
mod record;
mod recorder;
mod srt;
mod stages;
mod text;
mod tsv;
mod values;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

use crate::error::{About, Result};
use crate::picture::Frame;
use crate::storage::write_whole;
pub use csv::Log;
pub use pdf::SearchablePdf;
pub use print::{Paper, save_drawing};
pub use record::Record;
pub use recorder::Recorder;
pub use stages::save_stages;
pub use text::{TextFormat, Writer};
pub use tsv::guarded;
pub use values::{Rows, Table};

/// Makes `parent/stem-0001`, or the first such that is free, so that nothing is overwritten.
fn new_folder(parent: &Path, stem: &str) -> Result<PathBuf> {
    std::fs::create_dir_all(parent).about(parent)?;
    let mut number = 1;
    loop {
        let folder = parent.join(format!("{stem}-{number:04}"));
        match std::fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            outcome => return outcome.about(&folder).map(|()| folder),
        }
    }
}

pub fn save_png(path: &Path, frame: &Frame) -> Result<()> {
    let (pixels, colour) =
        frame.rgb().map_or((frame.grey(), ExtendedColorType::L8), |rgb| (rgb, ExtendedColorType::Rgb8));
    let mut png = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::Up);
    encoder.write_image(pixels, frame.width() as u32, frame.height() as u32, colour).about(path)?;
    write_whole(path, &png)
}
