//! A subspace for each class and size (Ishida's thesis, §5.4.1), and its file.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use rand::SeedableRng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::patch::Window;
use super::recipe::{SIZES, SignRecipe};
use crate::error::{About, Result};
use crate::generate::Random;
use crate::generate::road::Pictogram;
use crate::recognize::{Subspaces, Vectors};
use crate::storage::{self, Sealed};
use crate::train;
use crate::workers::on_workers;

const FORMAT: Sealed = Sealed {
    magic: b"blurread signs\n",
    version: 1,
    mistaken: "not a model of signs; `blurread train --pictograms` makes one",
};
/// A real sign may miss its subspace by this many times what the training images do, within these bounds.
/// So a plain sign, which any bright spot resembles, has to fit far better than one with digits.
const ALLOWANCE_FACTOR: f32 = 10.0;
const ALLOWANCES: std::ops::RangeInclusive<f32> = 0.05..=0.22;

/// What is known of a set of signs. Clones share it.
#[derive(Clone)]
pub struct SignModel {
    contents: Arc<Contents>,
    windows: Arc<[Window]>,
}

/// The file's contents. Changing these fields, or how a [`Window`] samples, makes a new version of the format.
#[derive(Serialize, Deserialize)]
struct Contents {
    labels: Vec<String>,
    sizes: Vec<Size>,
}

/// Every class at one size.
#[derive(Serialize, Deserialize)]
pub(super) struct Size {
    width: usize,
    pub subspaces: Subspaces,
    /// The share of a real sign that each class's subspace may leave unexplained.
    pub allowances: Vec<f32>,
}

impl SignModel {
    /// Generates every class's images from the same parameters, and learns their subspaces.
    pub fn train(pictograms: &[Pictogram], recipe: &SignRecipe) -> Self {
        let samples = recipe.distribution.sample(recipe.images, recipe.spread, &mut Random::seed_from_u64(1));
        let learn = |&size: &usize| {
            let window = Window::new(size);
            let subspace = |pictogram: &Pictogram| {
                let mut images = Vectors::zeros(window.length(), samples.len());
                for (mut column, sample) in images.column_iter_mut().zip(&samples) {
                    column.copy_from(&window.generated(&sample.image(pictogram, size as f32)));
                }
                let axes = train::subspace(&images, recipe.dimensions);
                let missed = 1.0 - (axes.transpose() * &images).norm_squared() / samples.len() as f32;
                (axes, (ALLOWANCE_FACTOR * missed).clamp(*ALLOWANCES.start(), *ALLOWANCES.end()))
            };
            let (axes, allowances): (Vec<_>, _) = on_workers(|| pictograms.par_iter().map(subspace).unzip());
            Size { width: size, subspaces: Subspaces::new(&axes), allowances }
        };
        let labels = pictograms.iter().map(|pictogram| pictogram.label.clone()).collect();
        Self::new(Contents { labels, sizes: recipe.sizes.iter().map(learn).collect() })
    }

    /// Thirteen German signs.
    pub fn embedded() -> Self {
        static MODEL: LazyLock<SignModel> = LazyLock::new(|| {
            SignModel::from_bytes(include_bytes!("../../models/signs.model")).expect("the embedded model is valid")
        });
        MODEL.clone()
    }

    pub fn load(path: &Path) -> Result<Self> {
        Self::from_bytes(&storage::read_limited(path, Sealed::LARGEST_FILE)?).about(path)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        FORMAT.save(path, &*self.contents)
    }

    pub fn labels(&self) -> &[String] {
        &self.contents.labels
    }

    /// The window and subspaces of the size that is nearest to `width` pixels.
    pub(super) fn nearest(&self, width: f32) -> (&Window, &Size) {
        let misfit = |index: &usize| (self.windows[*index].size as f32 / width).ln().abs();
        let index = (0..self.windows.len()).min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(0);
        (&self.windows[index], &self.contents.sizes[index])
    }

    fn new(contents: Contents) -> Self {
        Self {
            windows: contents.sizes.iter().map(|size| Window::new(size.width)).collect(),
            contents: Arc::new(contents),
        }
    }

    fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        FORMAT.open(bytes, Contents::is_consistent).map(Self::new)
    }
}

impl Contents {
    fn is_consistent(&self) -> bool {
        let fits = |Size { width, subspaces, allowances }: &Size| {
            SIZES.contains(width)
                && subspaces.has_shape(Window::new(*width).length(), self.labels.len())
                && allowances.len() == self.labels.len()
                && allowances.iter().all(|allowance| (0.01..1.0).contains(allowance))
        };
        !self.labels.is_empty()
            && !self.labels.iter().any(|label| label.contains(char::is_control))
            && !self.sizes.is_empty()
            && self.sizes.iter().all(fits)
    }
}
