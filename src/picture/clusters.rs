//! Merges nearby rectangles.

use super::Rect;

/// The bounding boxes of the groups of `parts`, where two belong together if one's `reach` overlaps the other.
pub fn clusters(parts: impl IntoIterator<Item = Rect>, reach: impl Fn(Rect) -> Rect) -> Vec<Rect> {
    let touch = |a: Rect, b: Rect| reach(a).overlap(b).area() > 0.0 || reach(b).overlap(a).area() > 0.0;
    let mut clusters: Vec<Rect> = Vec::new();
    for mut part in parts {
        while let Some(index) = clusters.iter().position(|&other| touch(other, part)) {
            part = part.union(clusters.swap_remove(index));
        }
        clusters.push(part);
    }
    clusters
}
