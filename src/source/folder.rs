//! A folder's pictures and documents, in the order that people number them.

use std::cmp::Ordering;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use image::ImageFormat;
use rayon::prelude::*;

use super::clock::USUAL_RATE;
use super::frames::{Fault, Pace, Source};
use super::{still, tiff};
use crate::error::{About, Result};
use crate::picture::Frame;
use crate::workers::on_workers;

/// Frames are decoded in parallel, as many at a time as make this many pixels.
const PIXELS_AT_ONCE: usize = 10_000_000;

/// The pictures, as the frames of a film.
pub fn open(folder: &Path, first: usize) -> Result<Source> {
    let mut paths = files(folder)?;
    paths.retain(|path| !is_pdf(path));
    if paths.is_empty() {
        return Err("the folder holds only PDFs, which `blurread read` takes").about(folder);
    }
    let length = Some(paths.len());
    Ok(Source { length, ..Source::new(Pace::Recorded(USUAL_RATE), frames(paths.into_iter().skip(first))) })
}

/// The pictures and PDFs, of which there is at least one.
pub fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = entries(folder)?;
    paths.retain(|path| (is_picture(path) || is_pdf(path)) && path.is_file());
    if paths.is_empty() { Err("the folder holds no pictures").about(folder) } else { Ok(paths) }
}

/// The folder's entries that are not hidden, in natural order.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).about(folder)?.map(|entry| Ok(entry.about(folder)?.path()));
    let mut paths: Vec<PathBuf> = entries.collect::<Result<_>>()?;
    paths.retain(|path| !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")));
    paths.sort_by(|a, b| natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(paths)
}

/// The PDFs and the TIFFs of several pages, and then the other files, which may be the frames of a film.
pub fn documents_and_pictures(files: &[PathBuf]) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let is_document =
        |path: &PathBuf| is_pdf(path) || is_tiff(path) && File::open(path).is_ok_and(tiff::has_several_pages);
    files.iter().cloned().partition(is_document)
}

/// One frame from each picture.
pub fn frames(mut paths: impl Iterator<Item = PathBuf>) -> impl Iterator<Item = Result<Frame, Fault>> {
    let mut at_once = 2;
    let batch = move || {
        let paths: Vec<PathBuf> = paths.by_ref().take(at_once).collect();
        let frames: Vec<Result<Frame>> = on_workers(|| paths.par_iter().map(|path| load(path)).collect());
        let largest = frames.iter().flatten().map(|frame| frame.width() * frame.height()).max();
        at_once = largest.map_or(2, |pixels| (PIXELS_AT_ONCE / pixels).clamp(1, 16));
        (!frames.is_empty()).then_some(frames)
    };
    std::iter::from_fn(batch).flatten().map(|frame| frame.map_err(Fault::Damaged))
}

/// Decodes one picture, without looking for further frames in its file.
pub fn load(path: &Path) -> Result<Frame> {
    if is_heic(path) || is_tiff(path) {
        return Frame::open(path);
    }
    let file = File::open(path).about(path)?;
    still::check_length(file.metadata().about(path)?.len())
        .and_then(|()| still::picture(BufReader::new(file)))
        .about(path)
}

fn is_picture(path: &Path) -> bool {
    is_heic(path) || ImageFormat::from_path(path).is_ok_and(|format| format.reading_enabled())
}

fn is_heic(path: &Path) -> bool {
    ends_in(path, &["heic", "heif"])
}

fn is_tiff(path: &Path) -> bool {
    ends_in(path, &["tif", "tiff"])
}

fn is_pdf(path: &Path) -> bool {
    ends_in(path, &["pdf"])
}

pub fn ends_in(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|found| endings.iter().any(|ending| found.eq_ignore_ascii_case(ending)))
}

/// Puts `frame9` before `frame10`.
fn natural_order(a: &str, b: &str) -> Ordering {
    fn pieces(name: &str) -> impl Iterator<Item = (usize, &[u8])> {
        name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|piece| {
            let number = &piece[piece.iter().take_while(|&&byte| byte == b'0').count()..];
            if piece[0].is_ascii_digit() { (number.len(), number) } else { (usize::MAX, piece) }
        })
    }
    pieces(a).cmp(pieces(b)).then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_sort_by_value() {
        let mut names = ["f10.png", "f9.png", "f002.png", "e11.png", "f0.png"];
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, ["e11.png", "f0.png", "f002.png", "f9.png", "f10.png"]);
    }
}
