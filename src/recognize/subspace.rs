//! Step 1: the subspace method over many frames (Ishida, §3).

use serde::{Deserialize, Serialize};

use super::vectors::{Quantised, Vectors};
use crate::picture::dot;

/// Every category's eigenvectors side by side, so that one matrix product scores them all.
#[derive(Clone, Serialize, Deserialize)]
pub struct Subspaces {
    dimensions: usize,
    axes: Quantised,
}

impl Subspaces {
    /// From each category's eigenvectors.
    pub fn new(categories: &[Vectors]) -> Self {
        let (length, dimensions) = categories[0].shape();
        let numbers = categories.iter().flatten().copied();
        Self { dimensions, axes: Quantised(Vectors::from_iterator(length, dimensions * categories.len(), numbers)) }
    }

    pub fn has_shape(&self, length: usize, categories: usize) -> bool {
        self.dimensions > 0 && self.axes.0.shape() == (length, self.dimensions.saturating_mul(categories))
    }

    /// A category's eigenvectors, the leading one first.
    pub fn axes(&self, category: usize) -> impl Iterator<Item = &[f32]> {
        self.axes.0.as_slice().chunks(self.axes.0.nrows()).skip(category * self.dimensions).take(self.dimensions)
    }

    /// A row for each image and a column for each category: Σᵣ (eᵣ·z)², from 0 to 1.
    pub fn similarities(&self, images: &Vectors) -> Vectors {
        // nalgebra has no fast product for so few.
        let projections = if images.ncols() < 6 {
            let (length, axes, images) = (images.nrows(), self.axes.0.as_slice(), images.as_slice());
            let projection =
                |image: usize, axis: usize| dot(&images[image * length..][..length], &axes[axis * length..][..length]);
            Vectors::from_fn(images.len() / length, axes.len() / length, projection)
        } else {
            images.transpose() * &self.axes.0
        };
        Vectors::from_fn(images.ncols(), projections.ncols() / self.dimensions, |image, category| {
            (0..self.dimensions).map(|axis| projections[(image, category * self.dimensions + axis)].powi(2)).sum()
        })
    }

    /// Each category's similarity to the frames of one character (Eq. 17, as a mean).
    pub fn integrate(&self, frames: &Vectors) -> Vec<f32> {
        self.similarities(frames).row_mean().iter().copied().collect()
    }
}
