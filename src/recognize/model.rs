//! A trained two-step model, and its file.

use std::path::Path;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::eigenspace::Eigenspace;
use super::subspace::Subspaces;
use crate::error::{About, Error};
use crate::optics::Blur;
use crate::storage;

const MAGIC: &[u8] = b"blurread model\n";
const VERSION: u32 = 1;
const LARGEST_FILE: u64 = 256 << 20;

/// What the two-step recogniser knows of one font. `blurread train` makes these.
#[derive(Clone)]
pub struct Model(pub(super) Parts);

/// The file's contents. Changing these fields, or their order, makes a new version of the format.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Parts {
    pub font: String,
    /// The side of an image, in samples.
    pub side: usize,
    pub categories: Vec<Category>,
    pub subspaces: Subspaces,
    /// The motion blurs of the grid, in capitals.
    pub blurs: Vec<Blur>,
    pub eigenspaces: Vec<Eigenspace>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Category {
    pub character: char,
    /// How far the centre of its ink lies below the middle of the line, in capitals.
    pub drop: f32,
    /// The eigenspace in which step 2 re-decides, when step 1 reads this.
    pub group: Option<usize>,
}

impl Model {
    /// Opens a model file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&storage::read_limited(path, LARGEST_FILE)?).about(path)
    }

    /// The name of the font that it was trained from.
    pub fn font(&self) -> &str {
        &self.0.font
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), Error> {
        let bytes = self.to_bytes();
        if bytes.len() as u64 > LARGEST_FILE {
            return Err("the model would be too large to open; use a smaller grid or a higher `threshold`").about(path);
        }
        storage::write_whole(path, &bytes)
    }

    /// A Century, an Arial-like, a Times-like and a monospaced face.
    pub(crate) fn embedded() -> &'static [Self] {
        static MODELS: LazyLock<[Model; 4]> = LazyLock::new(|| {
            let files: [&[u8]; 4] = [
                include_bytes!("../../models/century.model"),
                include_bytes!("../../models/sans.model"),
                include_bytes!("../../models/times.model"),
                include_bytes!("../../models/mono.model"),
            ];
            files.map(|bytes| Model::from_bytes(bytes).expect("the embedded models are valid"))
        });
        &*MODELS
    }

    pub(crate) fn knows(&self, character: char) -> bool {
        self.0.categories.iter().any(|category| category.character == character)
    }

    /// Each character that step 2 re-decides, with the group that it decides among.
    pub(crate) fn groups(&self) -> impl Iterator<Item = (char, String)> {
        let Parts { categories, eigenspaces, .. } = &self.0;
        let members =
            |group: usize| eigenspaces[group].members.iter().map(|&member| categories[member].character).collect();
        categories.iter().filter_map(move |category| Some((category.character, members(category.group?))))
    }

    fn to_bytes(&self) -> Vec<u8> {
        let body = postcard::to_stdvec(&self.0).expect("every part has a known length");
        [MAGIC, &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat()
    }

    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        const DAMAGED: &str = "the model is damaged or cut short; train it again";
        let rest = bytes.strip_prefix(MAGIC).ok_or("not a blurread model; `blurread train` makes one")?;
        let (&version, rest) = rest.split_first_chunk().ok_or(DAMAGED)?;
        storage::check_version(u32::from_le_bytes(version), VERSION)?;
        let (&checksum, body) = rest.split_first_chunk().ok_or(DAMAGED)?;
        let intact = Some(body).filter(|body| crc32fast::hash(body) == u32::from_le_bytes(checksum));
        Ok(Self(intact.and_then(|body| postcard::from_bytes(body).ok()).filter(Parts::are_consistent).ok_or(DAMAGED)?))
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Model({:?}, {} characters)", self.0.font, self.0.categories.len())
    }
}

impl Parts {
    fn are_consistent(&self) -> bool {
        let sound = |category: &Category| {
            !category.character.is_control() && category.group.is_none_or(|group| group < self.eigenspaces.len())
        };
        (8..=64).contains(&self.side)
            && !self.categories.is_empty()
            && !self.blurs.is_empty()
            && !self.font.contains(char::is_control)
            && self.categories.iter().all(sound)
            && self.subspaces.has_shape(self.side * self.side, self.categories.len())
            && self
                .eigenspaces
                .iter()
                .all(|space| space.has_shape(self.side * self.side, self.categories.len(), self.blurs.len()))
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::super::principal::Vectors;
    use super::*;
    use crate::generate::Random;

    const VERSION_1: &[u8] = include_bytes!("../../tests/formats/v1.model");

    #[test]
    fn the_embedded_models_cover_printable_ascii() {
        assert!(Model::embedded().iter().all(|model| ('!'..='~').all(|character| model.knows(character))));
    }

    #[test]
    fn damage_and_newer_versions_are_named() {
        let changed = |at: usize| {
            let mut bytes = VERSION_1.to_vec();
            bytes[at] += 1;
            Model::from_bytes(&bytes).unwrap_err()
        };
        assert!(changed(0).contains("not a blurread model"));
        assert!(changed(MAGIC.len()).contains("newer"));
        assert!(changed(MAGIC.len() + 9).contains("damaged"));
        assert!(Model::from_bytes(&VERSION_1[..VERSION_1.len() - 1]).unwrap_err().contains("cut short"));
    }

    #[test]
    fn whatever_passes_the_checks_can_be_used() {
        let (mut random, mut used) = (Random::seed_from_u64(1), 0);
        for _ in 0..2000 {
            let mut body = VERSION_1[MAGIC.len() + 8..].to_vec();
            let reach = if random.random_bool(0.5) { 120 } else { body.len() };
            body[random.random_range(0..reach)] = random.random();
            if let Some(parts) = postcard::from_bytes(&body).ok().filter(Parts::are_consistent) {
                let frames = Vectors::zeros(parts.side * parts.side, 1);
                assert_eq!(parts.subspaces.integrate(&frames).len(), parts.categories.len());
                for space in &parts.eigenspaces {
                    assert_eq!(
                        space.distances(&frames, &[Blur::default()], &parts.blurs, 0.1).len(),
                        space.members.len()
                    );
                }
                used += 1;
            }
        }
        assert!(used > 100);
    }
}
