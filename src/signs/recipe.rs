//! The recipe for a sign model: which degradations it is trained on, and at which sizes.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{About, Result};
use crate::generate::road::Distribution;
use crate::storage;

const VERSION: u32 = 1;

/// The widths of sign, in pixels, that can have subspaces.
pub const SIZES: std::ops::RangeInclusive<usize> = 10..=64;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignRecipe {
    version: u32,
    /// The widths d of the ring in pixels, rising. Each class has a subspace for each.
    pub sizes: Vec<usize>,
    /// N, the training images of each subspace.
    pub images: usize,
    /// L, the dimensions of each subspace.
    pub dimensions: usize,
    /// k, by which the distribution's deviations are multiplied.
    pub spread: f32,
    pub distribution: Distribution,
}

impl Default for SignRecipe {
    fn default() -> Self {
        storage::parse_ron(include_str!("../../models/signs.ron"), VERSION).expect("the embedded recipe is valid")
    }
}

impl SignRecipe {
    pub fn load(path: &Path) -> Result<Self> {
        let recipe: Self = storage::read_ron(path, VERSION)?;
        recipe.check().map(|()| recipe).about(path)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let style = ron::ser::PrettyConfig::new().depth_limit(3);
        let text = ron::ser::to_string_pretty(self, style).about(path)?;
        storage::write_whole(path, format!("SignRecipe{text}\n").as_bytes())
    }

    fn check(&self) -> Result<(), String> {
        let sizes = &self.sizes;
        if !(1..=8).contains(&sizes.len())
            || !sizes.is_sorted_by(|a, b| a < b)
            || !sizes.iter().all(|d| SIZES.contains(d))
        {
            let (low, high) = SIZES.into_inner();
            return Err(format!("`sizes` must be one to eight rising numbers from {low} to {high}, not {sizes:?}"));
        }
        storage::check_ranges(&[
            ("dimensions", &[self.dimensions as f32], 1.0, 32.0),
            ("images", &[self.images as f32], self.dimensions as f32, 5000.0),
            // Images that are all alike span one dimension.
            ("spread", &[self.spread], if self.dimensions > 1 { 0.01 } else { 0.0 }, 8.0),
        ])?;
        self.distribution.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_recipe_is_refused_by_name() {
        let refusal = |change: fn(&mut SignRecipe)| {
            let mut recipe = SignRecipe::default();
            change(&mut recipe);
            recipe.check().unwrap_err()
        };
        assert!(refusal(|recipe| recipe.sizes.reverse()).contains("`sizes`"));
        assert!(refusal(|recipe| recipe.images = 3).contains("`images`"));
        assert!(refusal(|recipe| recipe.spread = f32::NAN).contains("`spread`"));
        assert!(refusal(|recipe| recipe.distribution.mean.width = 0.0).contains("`width`"));
        assert!(refusal(|recipe| recipe.distribution.correlation = vec![vec![]]).contains("12 rows"));
        let contrary = |recipe: &mut SignRecipe| {
            recipe.distribution.correlation = (0..12).map(|row| vec![-0.9; row]).collect();
        };
        assert!(refusal(contrary).contains("weaken"));
    }
}
