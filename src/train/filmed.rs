//! Learning from filmed samples instead of a font (Yanadume, §3).
//!
//! Lines whose text is known go in. Pictures of each character are kept, and its subspace and templates come out.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};

use super::principal::subspace;
use super::progress::{OnProgress, each};
use super::specimens::Specimen;
use super::templates::templates;
use crate::generate::Random;
use crate::layout::{CAPITAL, STRIP_HEIGHT, Strip};
use crate::optics::Blur;
use crate::picture::{Plane, Point, median};
use crate::recognize::{Category, Face, Mark, Subspaces, Vectors, WORD_GAP, isolated, window};

const SIDE: usize = 20;

/// R, as in the paper.
const DIMENSIONS: usize = 10;

/// Pictures of one character that are kept. Later ones take the place of earlier at random.
const MOST_PICTURES: usize = 200;

/// Paper on either side of the ink that belongs to a character's template, in columns.
const BEARING: f32 = 1.2;

/// What has been filmed of each character.
pub struct Samples {
    characters: BTreeMap<char, Pictures>,
    /// The gaps between two characters' ink in columns: within words, and at spaces.
    gaps: [Vec<f32>; 2],
    random: Random,
}

#[derive(Default)]
struct Pictures {
    images: Vec<[Vec<f32>; 3]>,
    specimens: Vec<Specimen>,
    drops: Vec<f32>,
}

impl Default for Samples {
    fn default() -> Self {
        Self { characters: BTreeMap::new(), gaps: Default::default(), random: Random::seed_from_u64(0) }
    }
}

impl Samples {
    /// Takes in a line that has one mark for each character of `text` but its spaces.
    /// Each of `views` shows it in linear light, as a whole canvas and as a strip.
    pub fn add(&mut self, text: &str, marks: &[Mark], views: &[(&Plane, Strip)]) {
        let characters = text.split_whitespace().flat_map(|word| word.chars().enumerate());
        for (index, (mark, (place, character))) in marks.iter().zip(characters).enumerate() {
            let before = index.checked_sub(1).map(|before| (mark.columns.start - marks[before].columns.end) as f32);
            self.gaps[usize::from(place == 0)].extend(before);
            let pictures = self.characters.entry(character).or_default();
            pictures.drops.push(mark.drop);
            for (canvas, strip) in views {
                if pictures.images.len() == MOST_PICTURES {
                    let dropped = self.random.random_range(0..MOST_PICTURES);
                    pictures.images.swap_remove(dropped);
                    pictures.specimens.swap_remove(dropped);
                }
                // The print may later be cut out less well, and be farther away.
                pictures.images.push([0.0, 0.0, 1.0].map(|softening| {
                    let mut stray = || self.random.random_range(-0.04..0.04);
                    let (centre, scale) = (mark.centre + Point::new(stray(), stray()) * mark.capital, 1.0 + stray());
                    let image = canvas.warped(window(SIDE, centre, mark.capital * scale), SIDE, SIDE);
                    isolated(image.blurred(softening), mark, scale)
                }));
                pictures.specimens.push(specimen(strip, mark, self.random.random_range(-0.6..1.0_f32).max(0.0)));
            }
        }
    }

    pub fn has(&self, character: char) -> bool {
        self.characters.contains_key(&character)
    }

    /// There is no step 2, since filmed samples do not cover the blurs.
    pub fn learn(&self, name: &str, report: OnProgress) -> Result<Face, String> {
        let pictures: Vec<&Pictures> = self.characters.values().collect();
        let learn = |category: usize| {
            let images = &pictures[category].images;
            let numbers = images.iter().flatten().flatten().copied();
            subspace(&Vectors::from_iterator(SIDE * SIDE, 3 * images.len(), numbers), DIMENSIONS)
        };
        let category = |(&character, pictures): (&char, &Pictures)| Category {
            character,
            drop: median(pictures.drops.iter().copied()),
            group: None,
        };
        let specimens = |category: usize| pictures[category].specimens.clone();
        Ok(Face {
            font: name.replace(char::is_control, " "),
            filmed: true,
            side: SIDE,
            categories: self.characters.iter().map(category).collect(),
            subspaces: Subspaces::new(&each("subspaces", pictures.len(), report, learn)?),
            blurs: vec![Blur::default()],
            eigenspaces: Vec::new(),
            templates: templates(pictures.len(), specimens, self.word_gap() - 2.0 * BEARING, report)?,
            typeface: None,
        })
    }

    /// Wider than any gap that was seen within a word, and narrower than the spaces.
    fn word_gap(&self) -> f32 {
        let within = self.gaps[0].iter().copied().fold(0.0, f32::max);
        match self.gaps[1].iter().copied().reduce(f32::min) {
            Some(space) => (within + space.max(within)) / 2.0,
            // A sheet's characters stand so far apart that they tell nothing of words.
            None if self.gaps[0].iter().all(|&gap| gap > WORD_GAP * CAPITAL) => WORD_GAP * CAPITAL,
            None => within + 0.3 * CAPITAL,
        }
    }
}

fn specimen(strip: &Strip, mark: &Mark, softening: f32) -> Specimen {
    const MARGIN: usize = 6;
    let corner = (mark.columns.start as isize - MARGIN as isize, 0);
    let picture = strip.pixels.crop(corner, (mark.columns.len() + 2 * MARGIN, STRIP_HEIGHT), |ink| ink);
    let ink = MARGIN as f32 - 0.5..(MARGIN + mark.columns.len()) as f32 - 0.5;
    Specimen { picture: picture.blurred(softening), span: ink.start - BEARING..ink.end + BEARING, ink }
}
