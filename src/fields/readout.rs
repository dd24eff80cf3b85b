//! From a scene's rows to one field's values. A missing value is a nuisance, but a wrong one in a log is a disaster,
//! so a match must be sure, have held, be whole and be uncovered.

use std::ops::Range;

use super::Field;
use super::aperture::Aperture;
use super::cover::Cover;
use super::decimals::Decimals;
use super::matching::matches;
use super::remnant::Remnant;
use crate::picture::{Affine, Point, Quad, Rect};
use crate::reading::{FieldValue, Line};
use crate::scene::{Lattice, Slot};

/// The confidence that a value needs while further looks may make it surer, and when there will be none.
const MIN_CONFIDENCE: f32 = 0.85;
const MIN_FINAL_CONFIDENCE: f32 = 0.8;

/// The capitals that must be in view beyond the middle of each character: above and below it, and along the line. If
/// the value could be longer, that is enough to show part of one more.
const CLEARANCE: f32 = 0.45;
const OPEN_CLEARANCE: f32 = 1.0;

/// Capitals are at most so many times as high as the widest step from one character to the next.
const MAX_SLENDERNESS: f32 = 1.25;

/// Why a field has no value, in the order in which it is found out.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Doubt {
    #[default]
    NoText,
    NoMatch,
    Unsure,
    Changing,
    AtEdge,
    Covered,
}

/// A value, and the frames that have borne it out.
#[derive(Clone)]
pub struct Sighting {
    /// The index of its field.
    pub field: usize,
    pub value: FieldValue,
    pub frames: Range<usize>,
    /// Whether the frames since then have shown no change.
    pub is_current: bool,
    /// The rows that it was read from.
    pub lines: Vec<Line>,
}

/// What is asked of a value in the present state of its scene.
pub struct Terms<'a> {
    /// The frames for which it must have held, and the looks that must have agreed.
    pub frames: usize,
    pub looks: usize,
    /// The part of the scene's frames that it must keep clear within.
    pub bounds: Rect,
    /// If the scene reads a box.
    pub aperture: Option<&'a Aperture>,
}

/// Reads one field.
pub struct Readout {
    pub index: usize,
    pub field: Field,
    cover: Cover,
    decimals: Decimals,
    remnant: Remnant,
    pub sightings: Vec<Sighting>,
    /// Why there are none.
    pub doubt: Doubt,
}

/// Text that may be a value.
struct Claim<'a> {
    value: String,
    confidence: f32,
    /// All that must have held, in one run for each row, and the part of it that is the value.
    runs: Vec<&'a [Slot]>,
    quad: Quad,
    lines: Vec<&'a Line>,
}

impl Readout {
    pub fn new(index: usize, field: Field) -> Self {
        Self {
            index,
            field,
            cover: Cover::default(),
            decimals: Decimals::default(),
            remnant: Remnant::default(),
            sightings: Vec::new(),
            doubt: Doubt::NoText,
        }
    }

    pub fn update(&mut self, rows: &[Lattice], terms: &Terms) {
        let claims = match &self.field.pattern {
            None => Vec::from_iter(all_text(rows, terms)),
            Some(pattern) => {
                let found = rows.iter().flat_map(|row| {
                    matches(pattern, &row.slots, terms.aperture.is_some()).into_iter().map(move |found| Claim {
                        value: found.value,
                        confidence: found.confidence,
                        runs: vec![&row.slots[found.slots]],
                        quad: outline(&row.slots[found.value_slots], |slot| slot.quad),
                        lines: vec![&row.line],
                    })
                });
                found.filter(|claim| terms.holds(Point::mean(claim.quad))).collect()
            }
        };
        (self.doubt, self.sightings) = (if rows.is_empty() { Doubt::NoText } else { Doubt::NoMatch }, Vec::new());
        for claim in claims {
            match self.judge(claim, terms) {
                // For a moment two tracks may have the same print.
                Ok(sighting) if self.sightings.iter().any(|other| other.is_same_print(&sighting)) => {}
                Ok(sighting) => self.sightings.push(sighting),
                Err(doubt) if doubt > self.doubt => self.doubt = doubt,
                Err(_) => {}
            }
        }
    }

    fn judge(&mut self, claim: Claim, terms: &Terms) -> Result<Sighting, Doubt> {
        let slots = || claim.runs.iter().copied().flatten();
        let start = slots().map(|slot| slot.hold.frames.start).max().unwrap_or(0);
        let frames = start..slots().map(|slot| slot.hold.frames.end).min().unwrap_or(0);
        let is_rigid = self.field.pattern.as_ref().is_some_and(|pattern| pattern.is_rigid);
        let needed = if terms.looks > 1 { MIN_CONFIDENCE } else { MIN_FINAL_CONFIDENCE };
        if claim.confidence < needed || claim.confidence.is_nan() {
            return Err(Doubt::Unsure);
        } else if frames.len() < terms.frames.max(1) || slots().any(|slot| slot.hold.looks < terms.looks) {
            return Err(Doubt::Changing);
        } else if !claim.runs.iter().all(|run| is_clear_of_edge(run, terms.bounds, is_rigid)) {
            return Err(Doubt::AtEdge);
        }
        if let Some(view) = terms.aperture.and_then(|aperture| aperture.view(frames.end - 1)) {
            let length = slots().filter(|slot| slot.read().is_some_and(|it| it != ' ')).count();
            if claim.runs.iter().any(|run| self.cover.hides(view, outline(run, |it| it.held_quad), length, is_rigid)) {
                return Err(Doubt::Covered);
            } else if terms.looks > 1 && self.decimals.are_missing(&claim.value, claim.quad, frames.end) {
                return Err(Doubt::Unsure);
            } else if terms.looks > 1 && self.remnant.may_be(&claim.value, claim.quad, frames.end) {
                return Err(Doubt::Covered);
            }
        }
        let to_source = Affine::shift(terms.aperture.map_or(Point::default(), |aperture| aperture.crop.min));
        let (is_current, quad) = (slots().all(|slot| slot.is_current), claim.quad.map(|it| to_source * it));
        let value =
            FieldValue { name: self.field.name().into(), value: claim.value, confidence: claim.confidence, quad };
        let lines = claim.lines.iter().map(|line| line.moved(to_source)).collect();
        self.doubt = Doubt::Changing;
        Ok(Sighting { field: self.index, value, frames, is_current, lines })
    }
}

impl Sighting {
    fn is_same_print(&self, other: &Self) -> bool {
        self.value.value == other.value.value && Rect::around(self.value.quad).contains(Point::mean(other.value.quad))
    }
}

impl Terms<'_> {
    fn holds(&self, point: Point) -> bool {
        self.aperture.is_none_or(|aperture| aperture.holds(point))
    }
}

/// All the words whose middles are in the box, as one value.
fn all_text<'a>(rows: &'a [Lattice], terms: &Terms) -> Option<Claim<'a>> {
    let words = rows.iter().flat_map(|row| {
        let runs = row.slots.split(|slot| slot.read() == Some(' '));
        let runs = runs.filter(|run| run.iter().any(|slot| slot.read().is_some()));
        runs.zip(row.line.split_at_spaces()).map(move |(run, word)| (&row.line, run, word))
    });
    let words: Vec<_> = words.filter(|(.., word)| terms.holds(Point::mean(word.quad))).collect();
    let all = Line::joined(words.iter().map(|(.., word)| word))?;
    let mut lines: Vec<&Line> = words.iter().map(|&(line, ..)| line).collect();
    lines.dedup_by(|a, b| std::ptr::eq(*a, *b));
    let around = || Rect::around(words.iter().flat_map(|(.., word)| word.quad)).corners();
    let quad = if lines.len() == 1 { all.quad } else { around() };
    Some(Claim {
        value: all.text,
        confidence: all.confidence,
        runs: words.iter().map(|it| it.1).collect(),
        quad,
        lines,
    })
}

/// The corners of some slots, of which there is at least one.
fn outline(slots: &[Slot], quad: impl Fn(&Slot) -> Quad) -> Quad {
    let (first, last) = (quad(&slots[0]), quad(&slots[slots.len() - 1]));
    [first[0], last[1], last[2], first[3]]
}

fn is_clear_of_edge(slots: &[Slot], bounds: Rect, is_rigid: bool) -> bool {
    let middles = || slots.iter().map(|slot| Point::mean(slot.held_quad));
    let pitch = middles().zip(middles().skip(1)).map(|(a, b)| (b - a).length()).fold(0.0, f32::max);
    slots.iter().zip(middles()).all(|(Slot { held_quad: quad, .. }, middle)| {
        // A character's box is one and a half capitals high, or more if the print's size has only been guessed.
        let down = quad[3] - quad[0];
        let capital =
            down.unit() * (down.length() / 1.5).min(if pitch > 0.0 { MAX_SLENDERNESS * pitch } else { f32::MAX });
        let (down, along) = (capital * CLEARANCE, capital.turned() * if is_rigid { CLEARANCE } else { OPEN_CLEARANCE });
        [middle - down, middle + down, middle - along, middle + along].into_iter().all(|point| bounds.contains(point))
    })
}
