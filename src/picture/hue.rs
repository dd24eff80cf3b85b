//! Finds print that differs from its background in hue, and so hardly shows in grey.

use nalgebra::{Matrix3, Vector3};

use super::frame::weighted_colours;
use super::{Frame, Plane, Point, Rect};

/// The side of the squares that are tested, in pixels.
const TILE: usize = 24;
/// The distance across which colour differences are measured, in pixels.
const STEP: usize = 3;

/// The mean squared colour difference, in levels, below which a square has no edges.
const MIN_EDGE_ENERGY: f32 = 400.0;

/// Edges whose brightness holds less than this share of their energy are lost in grey. Grey edges have a third.
const MAX_LUMA_SHARE: f32 = 0.04;

/// Edges whose hue holds less than this share of their energy are grey, but for noise and colour fringes.
const MIN_HUE_SHARE: f32 = 0.015;

/// Weights for red, green and blue that turn a colour picture into a grey one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tint(Vector3<f32>);

/// The most patches that are reported.
const MAX_PATCHES: usize = 3;
/// The fewest squares that make a patch.
const MIN_SQUARES: usize = 2;

/// A group of nearby squares with edges that grey hides.
struct HuePatch {
    bounds: Rect,
    /// The scatter matrix of the colour differences. Its principal axis is the tint.
    edges: Matrix3<f32>,
    squares: usize,
}

impl Tint {
    /// The parts of a frame with edges that its brightness hides, each with the tint that shows them best.
    pub fn revealing(frame: &Frame) -> Vec<(Self, Rect)> {
        let Some(rgb) = frame.rgb() else { return Vec::new() };
        let (pixels, width) = (rgb.as_chunks::<3>().0, frame.width());
        let colour = |x: usize, y: usize| Vector3::from(pixels[y * width + x].map(f32::from));
        let (luma, mut patches) = (Vector3::new(0.299, 0.587, 0.114), Vec::<HuePatch>::new());
        let starts = |length: usize| (0..length.saturating_sub(TILE + STEP)).step_by(TILE);
        for (left, top) in starts(frame.height()).flat_map(|top| starts(width).map(move |left| (left, top))) {
            let steps = || {
                let rows = (top..top + TILE).step_by(STEP);
                rows.flat_map(|y| (left..left + TILE).step_by(STEP).map(move |x| colour(x + STEP, y) - colour(x, y)))
            };
            let (all, grey) = steps()
                .fold((0.0, 0.0), |(all, grey), step| (all + step.norm_squared(), grey + luma.dot(&step).powi(2)));
            if all > MIN_EDGE_ENERGY * (TILE / STEP).pow(2) as f32 && grey < MAX_LUMA_SHARE * all {
                let min = Point::new(left as f32, top as f32);
                let bounds = Rect { min, max: min + Point::new(TILE as f32, TILE as f32) };
                let mut patch =
                    HuePatch { bounds, edges: steps().map(|step| step * step.transpose()).sum(), squares: 1 };
                let reach = bounds.grown(2.0 * TILE as f32, 2.0 * TILE as f32);
                for near in patches.extract_if(.., |other| other.bounds.overlap(reach).area() > 0.0) {
                    patch.bounds = patch.bounds.union(near.bounds);
                    (patch.edges, patch.squares) = (patch.edges + near.edges, patch.squares + near.squares);
                }
                patches.push(patch);
            }
        }
        patches.retain(|patch| patch.squares >= MIN_SQUARES);
        patches.sort_by_key(|patch| std::cmp::Reverse(patch.squares));
        let tint = |patch: &HuePatch| (Self::principal(patch.edges), patch.bounds.grown(TILE as f32, TILE as f32));
        patches.iter().take(MAX_PATCHES).map(tint).collect()
    }

    /// The tint that is blind to brightness, and best shows the differences between pixels `step` apart in a `part` of
    /// a frame.
    pub fn of_hue_in(frame: &Frame, part: Rect, step: usize) -> Option<Self> {
        let (pixels, part, step) = (frame.rgb()?.as_chunks::<3>().0, part.overlap(frame.bounds()), step.max(1));
        let colour = |x: usize, y: usize| Vector3::from(pixels[y * frame.width() + x].map(f32::from));
        let along = |from: f32, to: f32| (from as usize..(to as usize).saturating_sub(step)).step_by(step);
        let places = along(part.min.y, part.max.y).flat_map(|y| along(part.min.x, part.max.x).map(move |x| (x, y)));
        let edges: Matrix3<f32> =
            places.map(|(x, y)| colour(x + step, y) - colour(x, y)).map(|step| step * step.transpose()).sum();
        let without_grey = Matrix3::identity() - Matrix3::repeat(1.0 / 3.0);
        let hues = without_grey * edges * without_grey;
        (hues.trace() > MIN_HUE_SHARE * edges.trace()).then(|| Self::principal(hues))
    }

    /// The principal axis of a scatter matrix of colour differences.
    fn principal(edges: Matrix3<f32>) -> Self {
        let eigen = edges.symmetric_eigen();
        let axis = eigen.eigenvectors.column(eigen.eigenvalues.imax());
        Self(axis / axis.abs().sum())
    }

    /// Converts a frame to grey with these weights. A frame that is grey already stays as it is.
    pub fn apply(self, frame: &Frame) -> Frame {
        let Some(rgb) = frame.rgb() else { return frame.clone() };
        let weights = [0, 1, 2].map(|channel| (256.0 * self.0[channel]) as i16);
        let offset = 255 * weights.iter().map(|weight| weight.min(&0).unsigned_abs()).sum::<u16>();
        Frame::new(Plane::new(frame.width(), frame.height(), weighted_colours(rgb, weights, offset)), None)
    }
}
