//! Print that differs from its ground in hue, which a grey picture hardly shows.

use nalgebra::{Matrix3, Vector3};

use super::{Frame, Plane};

/// The side of the squares that are judged, and the distance across which edges are measured, in pixels.
const TILE: usize = 24;
const STEP: usize = 3;

/// The mean squared step of colour, in levels, below which a square has no edges.
const PLAIN: f32 = 400.0;

/// Edges whose brightness holds less than this share of their energy are lost in grey. Grey edges have a third.
const HIDDEN: f32 = 0.04;

/// A way to make grey from red, green and blue.
#[derive(Clone, Copy, Debug)]
pub struct Tint(Vector3<f32>);

impl Tint {
    /// The tint that best shows the edges which the frame's brightness hides, if it has any.
    pub fn revealing(frame: &Frame) -> Option<Self> {
        let (pixels, width) = (frame.rgb()?.as_chunks::<3>().0, frame.width());
        let colour = |x: usize, y: usize| Vector3::from(pixels[y * width + x].map(f32::from));
        let (luma, mut hidden, mut count) = (Vector3::new(0.299, 0.587, 0.114), Matrix3::zeros(), 0);
        let starts = |length: usize| (0..length.saturating_sub(TILE + STEP)).step_by(TILE);
        for (left, top) in starts(frame.height()).flat_map(|top| starts(width).map(move |left| (left, top))) {
            let places =
                (top..top + TILE).step_by(STEP).flat_map(|y| (left..left + TILE).step_by(STEP).map(move |x| (x, y)));
            let steps = places.map(|(x, y)| colour(x + STEP, y) - colour(x, y));
            let edges: Matrix3<f32> =
                steps.map(|step| step * step.transpose()).sum::<Matrix3<f32>>() / (TILE / STEP).pow(2) as f32;
            if edges.trace() > PLAIN && luma.dot(&(edges * luma)) < HIDDEN * edges.trace() {
                (hidden, count) = (hidden + edges, count + 1);
            }
        }
        let eigen = hidden.symmetric_eigen();
        let axis = eigen.eigenvectors.column(eigen.eigenvalues.imax());
        (count >= 2).then(|| Self(axis / axis.abs().sum()))
    }

    /// A frame that is grey already stays as it is.
    pub fn apply(self, frame: &Frame) -> Frame {
        let Some(rgb) = frame.rgb() else { return frame.clone() };
        let offset = -255.0 * self.0.map(|weight| weight.min(0.0)).sum();
        let grey = rgb
            .as_chunks::<3>()
            .0
            .iter()
            .map(|pixel| (self.0.dot(&Vector3::from(pixel.map(f32::from))) + offset) as u8);
        Frame::new(Plane::new(frame.width(), frame.height(), grey.collect()), None)
    }
}
