//! A trained model, and its file.

use std::path::Path;
use std::sync::{LazyLock, OnceLock};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::face::Face;
use super::syntactic::Syntax;
use super::typeface::Typeface;
use crate::error::{About, Error};
use crate::storage::{self, Sealed};
use crate::timing::{Stage, timed};

const FORMAT: Sealed =
    Sealed { magic: b"blurread model\n", version: 2, mistaken: "not a blurread model; `blurread train` makes one" };

/// A Century, an Arial-like, a Times-like and a monospaced face.
static EMBEDDED: [&[u8]; 4] = [
    include_bytes!("../../models/century.model"),
    include_bytes!("../../models/sans.model"),
    include_bytes!("../../models/times.model"),
    include_bytes!("../../models/mono.model"),
];

/// What one of the papers' recognisers knows of one typeface. `blurread train` makes these.
#[derive(Clone)]
pub struct Model(Contents);

/// The file's contents. From version 2, an `Option<Typeface>` stands before them.
#[derive(Clone, Serialize, Deserialize)]
enum Contents {
    TwoStep(Box<Face>),
    Syntactic(Box<Syntax>),
}

#[doc(hidden)]
impl From<Face> for Model {
    fn from(face: Face) -> Self {
        Self(Contents::TwoStep(Box::new(face)))
    }
}

#[doc(hidden)]
impl From<Syntax> for Model {
    fn from(syntax: Syntax) -> Self {
        Self(Contents::Syntactic(Box::new(syntax)))
    }
}

impl Model {
    /// Opens a model file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&storage::read_limited(path, Sealed::LARGEST_FILE)?).about(path)
    }

    /// The name of the font or the film that it was trained from.
    pub fn font(&self) -> &str {
        match &self.0 {
            Contents::TwoStep(face) => &face.font,
            Contents::Syntactic(syntax) => &syntax.font,
        }
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), Error> {
        FORMAT.save(path, &(self.face().and_then(|face| face.typeface.as_ref()), &self.0))
    }

    pub(crate) fn embedded() -> Vec<&'static Face> {
        static FACES: [OnceLock<Model>; 4] = [const { OnceLock::new() }; 4];
        let unpack = |bytes| timed(Stage::Load, || Self::from_bytes(bytes)).expect("the embedded models are valid");
        FACES.par_iter().zip(EMBEDDED).filter_map(|(model, bytes)| model.get_or_init(|| unpack(bytes)).face()).collect()
    }

    /// Only their outlines, which take far less time to unpack.
    pub(crate) fn embedded_typefaces() -> &'static [Typeface] {
        static TYPEFACES: LazyLock<Vec<Typeface>> = LazyLock::new(|| {
            EMBEDDED.iter().filter_map(|bytes| postcard::from_bytes(FORMAT.body(bytes)).ok()?).collect()
        });
        &TYPEFACES
    }

    #[doc(hidden)]
    pub fn face(&self) -> Option<&Face> {
        if let Contents::TwoStep(face) = &self.0 { Some(face) } else { None }
    }

    pub(crate) fn syntax(&self) -> Option<&Syntax> {
        if let Contents::Syntactic(syntax) = &self.0 { Some(syntax) } else { None }
    }

    pub(crate) fn characters(&self) -> Vec<char> {
        match &self.0 {
            Contents::TwoStep(face) => face.characters().collect(),
            Contents::Syntactic(syntax) => syntax.characters.clone(),
        }
    }

    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        let parse = |version: u32, body: &[u8]| {
            let (typeface, rest) = if version == 1 { (None, body) } else { postcard::take_from_bytes(body).ok()? };
            let mut contents: Contents = postcard::from_bytes(rest).ok()?;
            if let Contents::TwoStep(face) = &mut contents {
                face.typeface = typeface;
            }
            contents.is_consistent().then_some(Self(contents))
        };
        FORMAT.open_by_version(bytes, parse)
    }
}

impl Contents {
    fn is_consistent(&self) -> bool {
        let (font, is_sound, characters) = match self {
            Self::TwoStep(face) => (&face.font, face.is_consistent(), face.characters().collect()),
            Self::Syntactic(syntax) => (&syntax.font, syntax.is_consistent(), syntax.characters.clone()),
        };
        is_sound && !font.chars().chain(characters).any(char::is_control)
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

    use super::super::strings::Ribbon;
    use super::super::vectors::Vectors;
    use super::*;
    use crate::generate::Random;
    use crate::layout::{CAPITAL, Centreline, Knot};
    use crate::optics::Blur;
    use crate::picture::{Plane, Point};

    const VERSION_1: &[u8] = include_bytes!("../../tests/formats/v1.model");

    #[test]
    fn the_embedded_models_cover_printable_ascii() {
        assert_eq!(Model::embedded().iter().filter(|face| face.characters().eq('!'..='~')).count(), 4);
        let typefaces = Model::embedded_typefaces().iter();
        assert_eq!(typefaces.filter(|it| (' '..='~').all(|character| it.advance(character).is_some())).count(), 4);
    }

    #[test]
    fn the_templates_matrix_product_agrees_with_comparing_each_stretch() {
        let picture = Plane::from_fn(60, 30, |x, y| ((x * x + 3 * y * x) % 7) as f32);
        let line = Centreline([5.0, 50.0].map(|x| Knot { at: Point::new(x, 15.0), capital: CAPITAL }).into());
        let (ribbon, mut compared) = (Ribbon::new(&line.strip(&picture)), 0);
        for bank in &Model::embedded()[0].templates.banks {
            bank.compare_all(&ribbon, |start, place, similarity| {
                assert!((similarity - bank.compare(&ribbon, start, place)).abs() < 1e-4);
                compared += 1;
            });
        }
        assert!(compared > 1000);
    }

    #[test]
    fn damage_and_newer_versions_are_named() {
        let changed = |at: usize| {
            let mut bytes = VERSION_1.to_vec();
            bytes[at] += 2;
            Model::from_bytes(&bytes).unwrap_err()
        };
        assert!(changed(0).contains("not a blurread model"));
        assert!(changed(FORMAT.magic.len()).contains("newer"));
        assert!(changed(FORMAT.magic.len() + 9).contains("damaged"));
        assert!(Model::from_bytes(&VERSION_1[..VERSION_1.len() - 1]).unwrap_err().contains("cut short"));
    }

    #[test]
    fn whatever_passes_the_checks_can_be_used() {
        let (mut random, mut used) = (Random::seed_from_u64(1), 0);
        for _ in 0..2000 {
            let mut body = VERSION_1[FORMAT.magic.len() + 8..].to_vec();
            let reach = if random.random_bool(0.5) { 120 } else { body.len() };
            body[random.random_range(0..reach)] = random.random();
            let model = postcard::from_bytes(&body).ok().filter(Contents::is_consistent).map(Model);
            if let Some(face) = model.as_ref().and_then(Model::face) {
                let frames = Vectors::zeros(face.side * face.side, 1);
                assert_eq!(face.subspaces.integrate(&frames).len(), face.categories.len());
                for space in &face.eigenspaces {
                    assert_eq!(
                        space.distances(&frames, &[Blur::default()], &face.blurs, 0.1).len(),
                        space.members.len()
                    );
                }
                used += 1;
            }
        }
        assert!(used > 100);
    }
}
