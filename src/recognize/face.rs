//! What the two-step recogniser knows of one typeface.

use serde::{Deserialize, Serialize};

use super::eigenspace::Eigenspace;
use super::strings::Templates;
use super::subspace::Subspaces;
use super::typeface::Typeface;
use crate::optics::Blur;

/// Changing these fields, or their order, makes a new version of the model file.
#[derive(Clone, Serialize, Deserialize)]
pub struct Face {
    pub font: String,
    /// Whether it was learnt from filmed samples, of print that the line network may never have met.
    pub filmed: bool,
    /// The side of an image, in samples.
    pub side: usize,
    pub categories: Vec<Category>,
    pub subspaces: Subspaces,
    /// The motion blurs of the grid, in capitals.
    pub blurs: Vec<Blur>,
    pub eigenspaces: Vec<Eigenspace>,
    pub templates: Templates,
    /// The font's outlines, which the file holds apart. Filmed print and models of version 1 have none.
    #[serde(skip)]
    pub typeface: Option<Typeface>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Category {
    pub character: char,
    /// How far the centre of its ink lies below the middle of the line, in capitals.
    pub drop: f32,
    /// The eigenspace in which step 2 re-decides, when step 1 reads this.
    pub group: Option<usize>,
}

impl Face {
    pub fn characters(&self) -> impl Iterator<Item = char> {
        self.categories.iter().map(|category| category.character)
    }

    /// Each character that step 2 re-decides, with the group that it decides among.
    pub fn groups(&self) -> impl Iterator<Item = (char, String)> {
        let members = |group: usize| {
            self.eigenspaces[group].members.iter().map(|&member| self.categories[member].character).collect()
        };
        self.categories.iter().filter_map(move |category| Some((category.character, members(category.group?))))
    }

    pub(super) fn is_consistent(&self) -> bool {
        let count = self.categories.len();
        (8..=64).contains(&self.side)
            && count > 0
            && !self.blurs.is_empty()
            && self.categories.iter().all(|one| one.group.is_none_or(|group| group < self.eigenspaces.len()))
            && self.subspaces.has_shape(self.side * self.side, count)
            && self.eigenspaces.iter().all(|space| space.has_shape(self.side * self.side, count, self.blurs.len()))
            && self.templates.has_shape(count)
    }
}
