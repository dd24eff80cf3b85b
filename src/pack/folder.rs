//! A folder goes in, and the paths of its two networks come out. They are told apart by `det` and `rec`.

use std::path::{Path, PathBuf};

use crate::error::{About, Result};

/// Levels of folders that are searched: enough for a hub's layout, and too few to crawl a disk given by mistake.
const DEPTH: usize = 3;

pub struct Networks {
    pub detector: PathBuf,
    pub recognizer: PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Detector,
    Recognizer,
}

pub fn networks_in(folder: &Path) -> Result<Networks> {
    if folder.is_file() {
        return Err("a pack is a folder; give the one that holds the detector and the recogniser").about(folder);
    }
    let files = onnx_files(folder, Path::new(""), DEPTH).about(folder)?;
    if files.is_empty() {
        return Err("it is not a pack: it holds no ONNX file").about(folder);
    }
    let only = |wanted: Role, name: &str, mark: &str| {
        let found: Vec<&PathBuf> = files.iter().filter(|file| role(file) == Some(wanted)).collect();
        match found[..] {
            [file] => Ok(folder.join(file)),
            [] => Err(format!("it is not a pack: it holds no {name}, an ONNX file with `{mark}` in its path")),
            [one, other, ..] => {
                Err(format!("it holds more than one {name}: {} and {}", one.display(), other.display()))
            }
        }
    };
    Ok(Networks {
        detector: only(Role::Detector, "detector", "det").about(folder)?,
        recognizer: only(Role::Recognizer, "recogniser", "rec").about(folder)?,
    })
}

/// The names in a folder, sorted. Hidden ones are left out: macOS puts `._x.onnx` beside `x.onnx` on some disks.
pub fn visible_names(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let names = std::fs::read_dir(folder)?.flatten().map(|entry| entry.file_name());
    let mut names: Vec<PathBuf> =
        names.filter(|name| !name.as_encoded_bytes().starts_with(b".")).map(PathBuf::from).collect();
    names.sort();
    Ok(names)
}

/// The paths, from `root`, of the ONNX files under `root/within`.
fn onnx_files(root: &Path, within: &Path, depth: usize) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in visible_names(&root.join(within))?.into_iter().map(|name| within.join(name)) {
        if root.join(&path).is_dir() && depth > 0 {
            files.extend(onnx_files(root, &path, depth - 1).unwrap_or_default());
        } else if root.join(&path).is_file() && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("onnx")) {
            files.push(path);
        }
    }
    Ok(files)
}

/// The last word of the path that begins with a mark decides, so that `receipts/det.onnx` is a detector. Failing that,
/// a mark within a word will do, as in `TextDet.onnx`.
fn role(path: &Path) -> Option<Role> {
    let path = path.to_string_lossy().to_lowercase();
    let marks = [("det", Role::Detector), ("rec", Role::Recognizer)];
    let found = marks.into_iter().flat_map(|(mark, role)| path.match_indices(mark).map(move |(at, _)| (at, role)));
    found.max_by_key(|&(at, _)| (!path[..at].ends_with(char::is_alphabetic), at)).map(|(_, role)| role)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_network_is_known_by_the_last_mark_in_its_path() {
        for path in ["PP-OCRv6_det_small.onnx", "v6_small_det_onnx/inference.onnx", "receipts/TextDet_det.onnx"] {
            assert_eq!(role(Path::new(path)), Some(Role::Detector), "{path}");
        }
        for path in ["korean_rec.onnx", "details/Recognition.onnx", "TextRec.onnx"] {
            assert_eq!(role(Path::new(path)), Some(Role::Recognizer), "{path}");
        }
        assert_eq!(role(Path::new("det_corrected.onnx")), Some(Role::Detector));
        assert_eq!(role(Path::new("ch_ppocr_mobile_v2.0_cls.onnx")), None);
    }
}
