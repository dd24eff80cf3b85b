//! The recipe for generative learning: which degradations a model is trained on.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{About, Result};
use crate::optics::{Blur, Lens, Profile, Psf};
use crate::storage;

const VERSION: u32 = 1;

/// Numbers in one character's training images: 400 MB, and seven times the paper's grid.
const MOST_NUMBERS: usize = 100_000_000;

/// The grid of Ishida's parameter vector p = (b, θ, Δx, Δy, a, d), and the recogniser's sizes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recipe {
    version: u32,
    /// The font file, relative to the recipe.
    #[serde(default)]
    pub font: Option<PathBuf>,
    /// Printable ASCII when left out.
    #[serde(default = "printable_ascii")]
    pub characters: String,
    /// The height of capitals in camera pixels, which the lens and the extents are relative to.
    pub capital: f32,
    /// The side of a training image, in samples.
    pub side: usize,
    /// The optical blur model.
    pub lens: Lens,
    /// The motion blur model: the extents b in camera pixels, each at this many angles θ.
    pub extents: Vec<f32>,
    pub angles: usize,
    /// The segmentation model: gaps Δx and Δy in samples, and expansion rates a.
    pub gaps: Vec<f32>,
    pub expansions: Vec<f32>,
    /// The resolution model: the rates d by which the whole blur is widened.
    pub resolutions: Vec<f32>,
    /// R₁, the dimensions of each character's subspace.
    pub dimensions: usize,
    /// τ, the rate of confusion at which characters are grouped.
    pub threshold: f32,
    /// The share of a group's variance that its eigenspace keeps.
    pub contribution: f32,
    /// The camera that it is for, if a real one is known.
    #[serde(skip)]
    pub profile: Option<Profile>,
}

fn largest(values: &[f32]) -> f32 {
    values.iter().copied().fold(0.0, f32::max)
}

fn printable_ascii() -> String {
    ('!'..='~').collect()
}

impl Default for Recipe {
    fn default() -> Self {
        let recipe: Self = storage::parse_ron(include_str!("../../models/century.ron"), VERSION)
            .expect("the embedded recipe is valid");
        Self { font: None, ..recipe }
    }
}

impl Recipe {
    /// The default recipe for some characters.
    pub fn of(characters: &str) -> Self {
        Self { characters: characters.into(), ..Self::default() }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let recipe: Self = storage::read_ron(path, VERSION)?;
        recipe.check().about(path)?;
        Ok(Self { font: recipe.font.as_ref().map(|font| path.with_file_name("").join(font)), ..recipe })
    }

    /// The recipe with a measured camera's lens in place of its own.
    pub fn for_camera(self, profile: Option<Profile>) -> Self {
        Self { lens: profile.as_ref().map_or(self.lens, |profile| profile.0.lens), profile, ..self }
    }

    /// The optical blur model: the measured camera's own PSF, or else the recipe's lens.
    pub fn psf(&self) -> Psf {
        self.profile.as_ref().map_or(self.lens.into(), |profile| Psf::from(&profile.0))
    }

    /// The characters to learn, each once and without white space.
    pub fn alphabet(&self) -> Vec<char> {
        let mut alphabet: Vec<char> =
            self.characters.chars().filter(|c| !c.is_whitespace() && !c.is_control()).collect();
        alphabet.sort_unstable();
        alphabet.dedup();
        alphabet
    }

    /// Every motion blur of the grid, in camera pixels.
    pub fn blurs(&self) -> impl Iterator<Item = Blur> {
        let at_each_angle = move |&extent: &f32| {
            (0..self.angles).map(move |step| Blur::new(extent, 180.0 * step as f32 / self.angles as f32))
        };
        self.extents.iter().flat_map(at_each_angle)
    }

    pub fn images_per_character(&self) -> usize {
        let sizes = [
            self.extents.len(),
            self.angles,
            self.gaps.len(),
            self.gaps.len(),
            self.expansions.len(),
            self.resolutions.len(),
        ];
        sizes.into_iter().fold(1, usize::saturating_mul)
    }

    /// The longest blur of the grid, in capitals.
    pub fn longest_blur(&self) -> f32 {
        largest(&self.extents) * largest(&self.resolutions) / self.capital
    }

    /// About how far the lens spreads light at the lowest resolution, in capitals, and never beyond the window.
    pub fn widest_lens(&self) -> f32 {
        ((self.lens.sigma + self.lens.defocus / 2.0) * largest(&self.resolutions) / self.capital).min(1.0)
    }

    fn check(&self) -> Result<(), String> {
        storage::check_ranges(&[
            ("capital", &[self.capital], 3.0, 64.0),
            ("side", &[self.side as f32], 8.0, 64.0),
            ("sigma", &[self.lens.sigma], 0.0, 16.0),
            ("defocus", &[self.lens.defocus], 0.0, 16.0),
            ("extents", &self.extents, 0.0, 64.0),
            ("angles", &[self.angles as f32], 1.0, 180.0),
            ("gaps", &self.gaps, -4.0, 4.0),
            ("expansions", &self.expansions, 0.5, 1.5),
            ("resolutions", &self.resolutions, 0.0, 4.0),
            ("dimensions", &[self.dimensions as f32], 1.0, 48.0),
            ("threshold", &[self.threshold], 0.0, 2.0),
            ("contribution", &[self.contribution], 0.1, 1.0),
        ])?;
        if self.longest_blur() > 8.0 {
            return Err("the longest blur (`extents` times `resolutions`) must be at most eight times `capital`".into());
        }
        let most = MOST_NUMBERS / (self.side * self.side);
        match self.images_per_character() {
            count if count > most => {
                Err(format!("the grid has {count} images per character; at this `side` the limit is {most}"))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_recipe_has_the_papers_grid() {
        let recipe = Recipe::load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("models/paper.ron")).unwrap();
        assert_eq!((recipe.images_per_character(), recipe.alphabet().len()), (14_256, 62));
    }

    #[test]
    fn an_impossible_grid_is_refused_by_name() {
        assert!(Recipe { gaps: vec![], ..Recipe::default() }.check().unwrap_err().contains("`gaps`"));
        assert!(Recipe { capital: f32::NAN, ..Recipe::default() }.check().unwrap_err().contains("`capital`"));
        assert!(Recipe { gaps: vec![0.0; 999], ..Recipe::default() }.check().unwrap_err().contains("limit"));
    }
}
