//! Saves what each stage saw of one window.

use std::path::{Path, PathBuf};

use super::{new_folder, save_png};
use crate::error::{About, Result};
use crate::picture::{Frame, Plane};
use crate::pipeline::BlockReading;
use crate::scene::Inspection;
use crate::storage::write_whole;

/// Writes the frames, each block's fused picture, line map and strips, and the reading into a new
/// folder within `parent`, which it returns.
pub fn save_stages(parent: &Path, inspection: &Inspection) -> Result<PathBuf> {
    let folder = new_folder(parent, "window")?;
    let frames = folder.join("frames");
    std::fs::create_dir(&frames).about(&frames)?;
    for (number, frame) in (1..).zip(&inspection.frames) {
        save_png(&frames.join(format!("{number:02}.png")), frame)?;
    }
    let save = |name: String, picture: &Plane| save_png(&folder.join(name), &Frame::new(picture.to_bytes(), None));
    for (block, read) in (1..).zip(&inspection.blocks) {
        save(format!("block{block}-fused.png"), &read.canvas.picture)?;
        save(format!("block{block}-lines.png"), &line_map(read))?;
        for (line, candidate) in (1..).zip(&read.candidates) {
            save(format!("block{block}-strip{line:02}.png"), &candidate.strip.pixels.map(|ink| 0.75 - 0.2 * ink))?;
        }
    }
    let path = folder.join("reading.json");
    write_whole(&path, (serde_json::to_string(&inspection.reading).about(&path)? + "\n").as_bytes())?;
    Ok(folder)
}

/// The fused picture, dimmed, with the top and bottom of each strip's text drawn in white.
fn line_map(BlockReading { canvas, candidates, .. }: &BlockReading) -> Plane {
    let mut map = canvas.picture.map(|value| 0.6 * value);
    let boxes = candidates
        .iter()
        .map(|candidate| &candidate.strip)
        .flat_map(|strip| (0..strip.pixels.width()).map(|x| strip.quad(x as f32, x as f32)));
    for at in boxes.flatten().filter(|&at| canvas.picture.bounds().grown(-0.5, -0.5).contains(at)) {
        map[(at.x.round() as usize, at.y.round() as usize)] = 1.0;
    }
    map
}
