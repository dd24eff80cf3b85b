//! From the lines of each canvas to the lines of a reading.

use super::{Canvas, Line};
use crate::layout::reading_order;
use crate::picture::Affine;

/// Canvases overlap, so a line may be read twice; the better reading stays. Each comes in the
/// reference frame's pixels, with the map from there to the last frame.
pub fn without_repeats(blocks: &[(Canvas, Vec<Line>)]) -> Vec<(Line, Affine)> {
    let placed = blocks.iter().flat_map(|(canvas, lines)| {
        lines.iter().map(|line| (line.moved(canvas.pose()), canvas.latest_pose() * canvas.pose().inverse()))
    });
    let mut candidates: Vec<(Line, Affine)> = placed.collect();
    candidates.sort_by(|a, b| b.0.evidence().total_cmp(&a.0.evidence()));
    let mut kept: Vec<(Line, Affine)> = Vec::new();
    for (line, onwards) in candidates {
        if kept.iter().all(|(better, _)| line.covered_by(better).max(better.covered_by(&line)) < 0.4) {
            kept.push((line, onwards));
        }
    }
    kept
}

/// Joins pieces into rows, in reading order and in the last frame's pixels.
pub fn in_order(pieces: &[(Line, Affine)]) -> Vec<Line> {
    let quads: Vec<_> = pieces.iter().map(|(line, _)| line.quad).collect();
    let row = |row: Vec<usize>| {
        Line::joined(&row.iter().map(|&piece| pieces[piece].0.moved(pieces[piece].1)).collect::<Vec<_>>())
    };
    reading_order(&quads).into_iter().filter_map(row).collect()
}
