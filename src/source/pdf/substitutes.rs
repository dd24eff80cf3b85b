//! Fonts for the text of a page whose own fonts are not embedded.
//!
//! hayro's built-in substitutes have only Western letters. So the page is surveyed with those, and each that lacks a
//! character is replaced by an installed font.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use hayro::hayro_interpret::font::{FontData, FontQuery, StandardFont};
use hayro::hayro_interpret::{FontResolverFn, InterpreterSettings};

use super::contents::{Contents, Letter, Run};
use super::installed::Installed;
use crate::generate::Font;

/// The text that one substitute is for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    /// The composite fonts for which hayro makes the query with this hash.
    Composite(u64),
    /// All the fonts of one-byte codes, whose glyphs do not tell which query they came from.
    Simple,
}

#[derive(Clone)]
struct Substitute {
    font: Arc<Font>,
    /// Whether it is the font that the PDF names, so that even bare glyph numbers are right.
    is_exact: bool,
}

#[derive(Clone, Default)]
pub struct Substitutes {
    chosen: BTreeMap<Slot, Substitute>,
    /// Each answer that hayro was given, with its query's hash. A run's font is recognised by its address.
    answers: Arc<Mutex<Vec<(FontData, u64)>>>,
}

impl Substitutes {
    pub fn settings(&self) -> InterpreterSettings {
        let this = self.clone();
        let font_resolver: FontResolverFn = Arc::new(move |query| Some(this.answer(query)));
        InterpreterSettings { font_resolver, ..InterpreterSettings::default() }
    }

    /// Replaces the substitutes that lack something in `contents`, and says whether any has been.
    pub fn improve(&mut self, contents: &Contents, installed: &mut Installed) -> bool {
        let slots: BTreeSet<Slot> = self.lacking(contents).filter_map(|(run, _)| self.slot(run)).collect();
        for slot in slots {
            let runs = || contents.runs.iter().filter(|run| self.slot(run) == Some(slot));
            let characters = runs().flat_map(|run| &run.letters).filter_map(|letter| letter.character).collect();
            let name = runs().find_map(|run| run.font.as_ref()?.postscript_name.as_deref());
            let exact = name.and_then(|name| installed.named(name)).map(|font| Substitute { font, is_exact: true });
            let similar = || installed.covering(&characters).map(|font| Substitute { font, is_exact: false });
            self.chosen.extend(exact.or_else(similar).map(|substitute| (slot, substitute)));
        }
        !self.chosen.is_empty()
    }

    /// Says what is not drawn, or not drawn rightly, of contents that were surveyed with these substitutes.
    pub fn omission(&self, contents: &Contents) -> Option<String> {
        let (run, letter) = self.lacking(contents).next()?;
        let (count, name) =
            (self.lacking(contents).count(), run.font.as_ref().and_then(|it| it.postscript_name.as_ref()));
        let font = name.map_or("their font".into(), |name| format!("the font {name}"));
        let remedy = letter.character.map_or("install it".into(), |it| format!("install a font that has {it:?}"));
        Some(format!("{count} characters cannot be drawn, since {font} is not embedded; {remedy}"))
    }

    fn answer(&self, query: &FontQuery) -> (FontData, u32) {
        let mut hasher = DefaultHasher::new();
        query.hash(&mut hasher);
        let (hash, chosen) = (hasher.finish(), |slot| self.chosen.get(&slot));
        let (built_in, substitute) = match query {
            FontQuery::Standard(font @ (StandardFont::Symbol | StandardFont::ZapfDingBats)) => (*font, None),
            FontQuery::Standard(font) => (*font, chosen(Slot::Composite(hash)).or(chosen(Slot::Simple))),
            FontQuery::Fallback(font) => (font.pick_standard_font(), chosen(Slot::Composite(hash))),
        };
        let (data, index) = match substitute {
            Some(Substitute { font, .. }) => (Arc::new(Shared(font.clone())) as FontData, font.index()),
            None => built_in.get_font_data(),
        };
        self.answers.lock().unwrap_or_else(PoisonError::into_inner).push((data.clone(), hash));
        (data, index)
    }

    /// `None` for a font that is known to be embedded.
    fn slot(&self, run: &Run) -> Option<Slot> {
        let Some(font) = &run.font else { return Some(Slot::Simple) };
        let answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        answers.iter().find(|(data, _)| Arc::ptr_eq(data, &font.data)).map(|&(_, hash)| Slot::Composite(hash))
    }

    fn lacking<'a>(&self, contents: &'a Contents) -> impl Iterator<Item = (&'a Run, &'a Letter)> {
        let substituted = contents.runs.iter().filter_map(|run| Some((run, self.slot(run)?)));
        substituted.flat_map(move |(run, slot)| {
            run.letters.iter().filter(move |letter| self.lacks(slot, letter)).map(move |letter| (run, letter))
        })
    }

    fn lacks(&self, slot: Slot, letter: &Letter) -> bool {
        match (slot, self.chosen.get(&slot), letter.character) {
            (Slot::Simple, _, character) => letter.is_undefined && character.is_some(),
            // For a character that a composite font's substitute lacks, hayro draws some other glyph.
            (_, Some(substitute), Some(character)) => !substitute.font.has(character),
            (_, None, Some(character)) => !is_western(character),
            (_, substitute, None) => !substitute.is_some_and(|substitute| substitute.is_exact),
        }
    }
}

fn is_western(character: char) -> bool {
    let mut bytes = [0; 4];
    let (.., has_failed) = encoding_rs::WINDOWS_1252.encode(character.encode_utf8(&mut bytes));
    !has_failed
}

/// Gives a font an address of its own in each answer.
struct Shared(Arc<Font>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}
