//! Each character's subspace at each width that it may have: the thesis's elastic templates (§4.3.1).

use nalgebra::{DMatrixView, Dyn};
use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use super::super::principal::{Stored, Vectors, principal_axes};
use super::super::progress::{Report, each};
use super::super::{Original, Recipe};
use super::ribbon::{ROWS, Ribbon};
use super::spaces::Edges;
use super::specimens::Specimen;
use crate::generate::Random;
use crate::layout::CAPITAL;
use crate::picture::{dot, median};

/// R, the eigenvectors of a template.
const DIMENSIONS: usize = 6;

/// t of Eq. 4.10: a stretch must be within this many columns of a character's own width.
const WIDTH_LIMIT: f32 = 1.0;

/// No template is narrower or wider than this.
const WIDTHS: std::ops::RangeInclusive<usize> = 3..=48;

/// Training images for each template.
const IMAGES: usize = 360;

/// A gap counts as a space from this share of the font's own.
const SPACE_SHARE: f32 = 0.55;

#[derive(Clone, Serialize, Deserialize)]
pub struct Templates {
    pub(super) banks: Vec<Bank>,
    /// One for each category.
    pub(super) edges: Vec<Edges>,
    /// The columns between two templates from which they are in different words.
    pub(super) word_gap: f32,
}

/// The templates of one width, side by side, so that one matrix product tries them all everywhere.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Bank {
    pub width: usize,
    pub categories: Vec<usize>,
    axes: Stored,
}

impl Templates {
    /// `space` is the width of the font's space, in capitals.
    pub fn generate(originals: &[Original], space: f32, recipe: &Recipe, report: Report) -> Result<Self, String> {
        let small: Vec<&Original> = originals.iter().filter(|original| original.character.is_lowercase()).collect();
        let neighbours = if small.is_empty() { originals.iter().collect() } else { small };
        let specimens = |category: usize| Specimen::generated(&originals[category], &neighbours, recipe);
        Self::learn(originals.len(), specimens, SPACE_SHARE * space * CAPITAL, report)
    }

    pub fn learn(
        categories: usize,
        specimens: impl Fn(usize) -> Vec<Specimen> + Sync,
        word_gap: f32,
        report: Report,
    ) -> Result<Self, String> {
        let learnt = each("strings", categories, report, |category| {
            let specimens = specimens(category);
            let own = median(specimens.iter().map(|specimen| specimen.span.end - specimen.span.start));
            let own = own.clamp(*WIDTHS.start() as f32, *WIDTHS.end() as f32);
            let widths = WIDTHS.filter(|&width| (width as f32 - own).abs() < WIDTH_LIMIT);
            (widths.map(|width| (width, subspace(&specimens, width))).collect::<Vec<_>>(), Edges::of(&specimens))
        })?;
        let bank = |width: usize| {
            let all = learnt
                .iter()
                .enumerate()
                .flat_map(|(category, (widths, _))| widths.iter().map(move |one| (category, one)));
            let (categories, axes): (Vec<usize>, Vec<&[f32]>) =
                all.filter(|(_, one)| one.0 == width).map(|(category, one)| (category, one.1.as_slice())).unzip();
            let axes = Stored(Vectors::from_vec(width * ROWS, DIMENSIONS * categories.len(), axes.concat()));
            (!categories.is_empty()).then_some(Bank { width, categories, axes })
        };
        let banks = WIDTHS.filter_map(bank).collect();
        Ok(Self { banks, edges: learnt.into_iter().map(|(_, edges)| edges).collect(), word_gap: word_gap.max(2.0) })
    }

    pub fn has_shape(&self, categories: usize) -> bool {
        let fits = |bank: &Bank| {
            WIDTHS.contains(&bank.width)
                && bank.axes.0.shape() == (bank.width * ROWS, DIMENSIONS * bank.categories.len())
                && bank.categories.iter().all(|&category| category < categories)
        };
        self.edges.len() == categories && self.banks.iter().all(fits)
    }
}

/// Eqs. 4.5 and 4.6, with the first eigenvector turned to point towards the images.
fn subspace(specimens: &[Specimen], width: usize) -> Vectors {
    let mut random = Random::seed_from_u64(0);
    let numbers = specimens.iter().cycle().take(IMAGES).flat_map(|specimen| specimen.segmented(width, &mut random));
    let images = Vectors::from_iterator(width * ROWS, IMAGES, numbers);
    let (mut axes, _) = principal_axes(&images, DIMENSIONS);
    let sign = axes.column(0).dot(&images.column_mean()).signum();
    axes.column_mut(0).scale_mut(sign);
    axes
}

impl Bank {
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
        let projections = self.axes.0.transpose() * stretches_view;
        for (start, projections) in projections.as_slice().chunks(projections.nrows().max(1)).enumerate() {
            let scale = ribbon.energy(start, self.width).recip();
            for (place, projection) in projections.as_chunks::<DIMENSIONS>().0.iter().enumerate() {
                // Squaring would let the paper between two strokes pass for a stroke.
                if projection[0] > 0.0 {
                    found(start, place, scale * projection.iter().map(|part| part * part).sum::<f32>());
                }
            }
        }
    }

    /// The similarity of one stretch to one template.
    pub fn compare(&self, ribbon: &Ribbon, start: usize, place: usize) -> f32 {
        let (stretch, length) = (ribbon.columns(start, self.width), self.width * ROWS);
        let axes = self.axes.0.as_slice()[place * DIMENSIONS * length..].chunks(length).take(DIMENSIONS);
        axes.map(|axis| dot(axis, stretch).powi(2)).sum::<f32>() / ribbon.energy(start, self.width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::{Knot, Line};
    use crate::picture::{Plane, Point};
    use crate::recognize::Model;

    #[test]
    fn the_matrix_product_agrees_with_comparing_each_stretch() {
        let picture = Plane::from_fn(60, 30, |x, y| ((x * x + 3 * y * x) % 7) as f32);
        let line = Line([5.0, 50.0].map(|x| Knot { at: Point::new(x, 15.0), capital: CAPITAL }).into());
        let (ribbon, mut compared) = (Ribbon::new(&line.strip(&picture)), 0);
        for bank in &Model::embedded()[0].templates.banks {
            bank.compare_all(&ribbon, |start, place, similarity| {
                assert!((similarity - bank.compare(&ribbon, start, place)).abs() < 1e-4);
                compared += 1;
            });
        }
        assert!(compared > 1000);
    }
}
