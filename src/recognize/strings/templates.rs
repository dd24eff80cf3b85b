//! Each character's subspace at each width that it may have: the thesis's elastic templates (§4.3.1).

use nalgebra::{DMatrixView, Dyn};
use serde::{Deserialize, Serialize};

use super::ribbon::{ROWS, Ribbon};
use super::spaces::Edges;
use crate::recognize::vectors::{Quantised, Vectors};

/// R, the eigenvectors of a template.
pub const DIMENSIONS: usize = 6;

/// A few blurred columns hold so little that all the eigenvectors would span any ink. A template uses this many a column.
const DIMENSIONS_PER_COLUMN: f32 = 0.7;

/// No template is narrower or wider than this.
pub const WIDTHS: std::ops::RangeInclusive<usize> = 3..=48;

#[derive(Clone, Serialize, Deserialize)]
pub struct Templates {
    pub banks: Vec<Bank>,
    /// One for each category.
    pub edges: Vec<Edges>,
    /// The columns between two templates from which they are in different words.
    pub word_gap: f32,
}

/// The templates of one width, side by side, so that one matrix product tries them all everywhere.
#[derive(Clone, Serialize, Deserialize)]
pub struct Bank {
    pub width: usize,
    pub categories: Vec<usize>,
    axes: Quantised,
}

impl Templates {
    pub fn has_shape(&self, categories: usize) -> bool {
        let fits = |bank: &Bank| {
            WIDTHS.contains(&bank.width)
                && bank.axes.0.shape() == (bank.width * ROWS, DIMENSIONS * bank.categories.len())
                && bank.categories.iter().all(|&category| category < categories)
        };
        self.edges.len() == categories && self.banks.iter().all(fits)
    }
}

impl Bank {
    /// `axes` holds the eigenvectors of each of the `categories`, one after another.
    pub fn new(width: usize, categories: Vec<usize>, axes: Vec<f32>) -> Self {
        let axes = Quantised(Vectors::from_vec(width * ROWS, DIMENSIONS * categories.len(), axes));
        Self { width, categories, axes }
    }

    /// How many eigenvectors count.
    fn dimensions(&self) -> usize {
        ((self.width as f32 * DIMENSIONS_PER_COLUMN) as usize).clamp(1, DIMENSIONS)
    }

    /// Calls `found` with each stretch's first column, each template's place in the bank, and their similarity (Eq. 4.7).
    pub fn compare_all(&self, ribbon: &Ribbon, mut found: impl FnMut(usize, usize, f32)) {
        let Some(stretches) = (ribbon.width() + 1).checked_sub(self.width).filter(|&count| count > 0) else { return };
        // The stretches overlap, so they are viewed in place, each one column on from the last.
        let stretches_view = DMatrixView::<f32, Dyn, Dyn>::from_slice_with_strides_generic(
            ribbon.columns(0, ribbon.width()),
            Dyn(self.width * ROWS),
            Dyn(stretches),
            Dyn(1),
            Dyn(ROWS),
        );
        let dimensions = self.dimensions();
        let projections = self.axes.0.transpose() * stretches_view;
        for (start, projections) in projections.as_slice().chunks(projections.nrows().max(1)).enumerate() {
            let scale = ribbon.energy(start, self.width).recip();
            for (place, projection) in projections.as_chunks::<DIMENSIONS>().0.iter().enumerate() {
                // Squaring would let the paper between two strokes pass for a stroke.
                if projection[0] > 0.0 {
                    found(start, place, scale * projection[..dimensions].iter().map(|part| part * part).sum::<f32>());
                }
            }
        }
    }

    /// The similarity of one stretch to one template, the slow and obvious way.
    #[cfg(test)]
    pub fn compare(&self, ribbon: &Ribbon, start: usize, place: usize) -> f32 {
        let (stretch, length) = (ribbon.columns(start, self.width), self.width * ROWS);
        let axes = self.axes.0.as_slice()[place * DIMENSIONS * length..].chunks(length).take(self.dimensions());
        axes.map(|axis| crate::picture::dot(axis, stretch).powi(2)).sum::<f32>() / ribbon.energy(start, self.width)
    }
}
