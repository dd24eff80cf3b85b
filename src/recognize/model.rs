//! A trained model, and its file.

use std::path::Path;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::Face;
use super::syntactic::Syntax;
use crate::error::{About, Error};
use crate::storage;

const MAGIC: &[u8] = b"blurread model\n";
const VERSION: u32 = 1;
const LARGEST_FILE: u64 = 256 << 20;

/// What one of the papers' recognisers knows of one typeface. `blurread train` makes these.
#[derive(Clone)]
pub struct Model(Knowledge);

/// The file's contents.
#[derive(Clone, Serialize, Deserialize)]
enum Knowledge {
    TwoStep(Box<Face>),
    Syntactic(Box<Syntax>),
}

#[doc(hidden)]
impl From<Face> for Model {
    fn from(face: Face) -> Self {
        Self(Knowledge::TwoStep(Box::new(face)))
    }
}

#[doc(hidden)]
impl From<Syntax> for Model {
    fn from(syntax: Syntax) -> Self {
        Self(Knowledge::Syntactic(Box::new(syntax)))
    }
}

impl Model {
    /// Opens a model file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&storage::read_limited(path, LARGEST_FILE)?).about(path)
    }

    /// The name of the font or the film that it was trained from.
    pub fn font(&self) -> &str {
        match &self.0 {
            Knowledge::TwoStep(face) => &face.font,
            Knowledge::Syntactic(syntax) => &syntax.font,
        }
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), Error> {
        let bytes = self.to_bytes();
        if bytes.len() as u64 > LARGEST_FILE {
            return Err("the model would be too large to open; use a smaller grid or a higher `threshold`").about(path);
        }
        storage::write_whole(path, &bytes)
    }

    /// A Century, an Arial-like, a Times-like and a monospaced face.
    pub(crate) fn embedded() -> &'static [Face] {
        static MODELS: LazyLock<[Face; 4]> = LazyLock::new(|| {
            let files: [&[u8]; 4] = [
                include_bytes!("../../models/century.model"),
                include_bytes!("../../models/sans.model"),
                include_bytes!("../../models/times.model"),
                include_bytes!("../../models/mono.model"),
            ];
            files.map(|bytes| match Model::from_bytes(bytes) {
                Ok(Model(Knowledge::TwoStep(face))) => *face,
                _ => unreachable!("the embedded models are valid"),
            })
        });
        &*MODELS
    }

    #[doc(hidden)]
    pub fn face(&self) -> Option<&Face> {
        if let Knowledge::TwoStep(face) = &self.0 { Some(face) } else { None }
    }

    pub(crate) fn syntax(&self) -> Option<&Syntax> {
        if let Knowledge::Syntactic(syntax) = &self.0 { Some(syntax) } else { None }
    }

    pub(crate) fn characters(&self) -> Vec<char> {
        match &self.0 {
            Knowledge::TwoStep(face) => face.categories.iter().map(|category| category.character).collect(),
            Knowledge::Syntactic(syntax) => syntax.characters.clone(),
        }
    }

    fn is_consistent(&self) -> bool {
        let printable = !self.font().chars().chain(self.characters()).any(char::is_control);
        printable && self.face().is_none_or(Face::is_consistent) && self.syntax().is_none_or(Syntax::is_consistent)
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
        Ok(intact
            .and_then(|body| postcard::from_bytes(body).ok())
            .map(Self)
            .filter(Self::is_consistent)
            .ok_or(DAMAGED)?)
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Model({:?}, {} characters)", self.font(), self.characters().len())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::super::principal::Vectors;
    use super::*;
    use crate::generate::Random;
    use crate::optics::Blur;

    const VERSION_1: &[u8] = include_bytes!("../../tests/formats/v1.model");

    #[test]
    fn the_embedded_models_cover_printable_ascii() {
        assert!(Model::embedded().iter().all(|face| face.categories.iter().map(|one| one.character).eq('!'..='~')));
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
            let model = postcard::from_bytes(&body).ok().map(Model).filter(Model::is_consistent);
            if let Some(parts) = model.as_ref().and_then(Model::face) {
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
