//! The installed font that best stands in for one that a PDF lacks.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, LazyLock};

use fontdb::{Database, FaceInfo, ID, Style};
use skrifa::{FontRef, MetadataProvider};

use crate::generate::Font;

static FACES: LazyLock<Database> = LazyLock::new(|| {
    let mut faces = Database::new();
    faces.load_system_fonts();
    faces
});

/// Keeps the fonts that a document has needed so far.
#[derive(Default)]
pub struct Installed(HashMap<ID, Option<Arc<Font>>>);

impl Installed {
    /// The most ordinary of the fonts that have the most of these characters, unless none has any.
    pub fn covering(&mut self, characters: &BTreeSet<char>) -> Option<Arc<Font>> {
        let count = |bytes: &[u8], index| {
            let font =
                FontRef::from_index(bytes, index).ok().filter(|font| font.outline_glyphs().format().is_some())?;
            let map = font.charmap();
            Some(characters.iter().filter(|&&character| map.map(character).is_some()).count())
        };
        let merit = |face: &'static FaceInfo| {
            let count = FACES.with_face_data(face.id, count)?.filter(|&count| count > 0)?;
            let is_sans = ["Sans", "Gothic", "Hei", "Arial"].iter().any(|part| face.post_script_name.contains(part));
            let weight = face.weight.0.abs_diff(400) + 100 * face.stretch.to_number().abs_diff(5);
            // The name makes the choice independent of the order in which the system lists its files.
            let oddness = (face.style != Style::Normal, weight, face.monospaced, !is_sans, &face.post_script_name);
            Some((count, Reverse(oddness), face.id))
        };
        // The LastResort font claims every character, and shows a box for each.
        let faces = FACES.faces().filter(|face| !face.post_script_name.contains("LastResort"));
        self.load(faces.filter_map(merit).max()?.2)
    }

    /// The font that a PDF names, as in `ArialMT` or `Arial,Bold`.
    pub fn named(&mut self, name: &str) -> Option<Arc<Font>> {
        let key = |name: &str| name.replace(|it: char| !it.is_alphanumeric(), "").replace("MT", "");
        self.load(FACES.faces().find(|face| key(&face.post_script_name).eq_ignore_ascii_case(&key(name)))?.id)
    }

    fn load(&mut self, id: ID) -> Option<Arc<Font>> {
        let read = || FACES.with_face_data(id, |bytes, index| Font::in_collection(bytes.to_vec(), index).ok())?;
        self.0.entry(id).or_insert_with(|| read().map(Arc::new)).clone()
    }
}
