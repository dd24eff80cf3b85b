//! Extracts one field's values from a scene's rows. A wrong value in a log is much worse than a missing one, so a match
//! must be confident, stable over several frames, clear of the edges and uncovered.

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

/// The confidence that a value needs while further looks may raise it.
const MIN_CONFIDENCE: f32 = 0.85;
/// The confidence that a value needs when there will be no further looks.
const MIN_FINAL_CONFIDENCE: f32 = 0.8;

/// The distance, in capitals, that must be in view around each character's centre.
const CLEARANCE: f32 = 0.45;
/// The same along the line if the value could be longer: enough to show part of one more character.
const OPEN_CLEARANCE: f32 = 1.0;

/// The largest ratio of the capital height to the widest pitch between characters.
const MAX_SLENDERNESS: f32 = 1.25;

/// Why a field has no value, in the order in which the tests are made.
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

/// An accepted value, and the frames that have confirmed it.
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

/// The requirements for accepting a value, in the present state of its scene.
pub struct Requirements<'a> {
    /// The number of frames for which the value must have been stable.
    pub frames: usize,
    /// The number of looks that must have agreed.
    pub looks: usize,
    /// The part of the scene's frames within which the value must lie.
    pub bounds: Rect,
    /// Set if the scene reads a box and not the whole frame.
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
    /// Why there are no sightings, if there are none.
    pub doubt: Doubt,
}

/// A candidate value, before the tests.
struct Proposal<'a> {
    value: String,
    confidence: f32,
    /// The slots that must be stable, in one run for each match or word.
    runs: Vec<&'a [Slot]>,
    /// The outline of the value itself.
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

    pub fn update(&mut self, rows: &[Lattice], requirements: &Requirements) {
        let proposals = match &self.field.pattern {
            None => Vec::from_iter(all_text(rows, requirements)),
            Some(pattern) => {
                let found = rows.iter().flat_map(|row| {
                    matches(pattern, &row.slots, requirements.aperture.is_some()).into_iter().map(move |found| {
                        Proposal {
                            value: found.value,
                            confidence: found.confidence,
                            runs: vec![&row.slots[found.slots]],
                            quad: outline(&row.slots[found.value_slots], |slot| slot.quad),
                            lines: vec![&row.line],
                        }
                    })
                });
                found.filter(|proposal| requirements.holds(Point::mean(proposal.quad))).collect()
            }
        };
        (self.doubt, self.sightings) = (if rows.is_empty() { Doubt::NoText } else { Doubt::NoMatch }, Vec::new());
        for proposal in proposals {
            match self.judge(proposal, requirements) {
                // For a moment two tracks may have the same print.
                Ok(sighting) if self.sightings.iter().any(|other| other.is_same_print(&sighting)) => {}
                Ok(sighting) => self.sightings.push(sighting),
                Err(doubt) if doubt > self.doubt => self.doubt = doubt,
                Err(_) => {}
            }
        }
    }

    fn judge(&mut self, proposal: Proposal, requirements: &Requirements) -> Result<Sighting, Doubt> {
        let slots = || proposal.runs.iter().copied().flatten();
        let start = slots().map(|slot| slot.hold.frames.start).max().unwrap_or(0);
        let frames = start..slots().map(|slot| slot.hold.frames.end).min().unwrap_or(0);
        let is_rigid = self.field.pattern.as_ref().is_some_and(|pattern| pattern.is_rigid);
        let needed = if requirements.looks > 1 { MIN_CONFIDENCE } else { MIN_FINAL_CONFIDENCE };
        if proposal.confidence < needed || proposal.confidence.is_nan() {
            return Err(Doubt::Unsure);
        } else if frames.len() < requirements.frames.max(1) || slots().any(|slot| slot.hold.looks < requirements.looks)
        {
            return Err(Doubt::Changing);
        } else if !proposal.runs.iter().all(|run| is_clear_of_edge(run, requirements.bounds, is_rigid)) {
            return Err(Doubt::AtEdge);
        }
        if let Some(view) = requirements.aperture.and_then(|aperture| aperture.view(frames.end - 1)) {
            let length = slots().filter(|slot| slot.read().is_some_and(|it| it != ' ')).count();
            if proposal.runs.iter().any(|run| self.cover.hides(view, outline(run, |it| it.held_quad), length, is_rigid))
            {
                return Err(Doubt::Covered);
            } else if requirements.looks > 1 && self.decimals.are_missing(&proposal.value, proposal.quad, frames.end) {
                return Err(Doubt::Unsure);
            } else if requirements.looks > 1 && self.remnant.may_be(&proposal.value, proposal.quad, frames.end) {
                return Err(Doubt::Covered);
            }
        }
        let to_source = Affine::shift(requirements.aperture.map_or(Point::default(), |aperture| aperture.crop.min));
        let (is_current, quad) = (slots().all(|slot| slot.is_current), proposal.quad.map(|it| to_source * it));
        let value =
            FieldValue { name: self.field.name().into(), value: proposal.value, confidence: proposal.confidence, quad };
        let lines = proposal.lines.iter().map(|line| line.moved(to_source)).collect();
        self.doubt = Doubt::Changing;
        Ok(Sighting { field: self.index, value, frames, is_current, lines })
    }
}

impl Sighting {
    fn is_same_print(&self, other: &Self) -> bool {
        self.value.value == other.value.value && Rect::around(self.value.quad).contains(Point::mean(other.value.quad))
    }
}

impl Requirements<'_> {
    fn holds(&self, point: Point) -> bool {
        self.aperture.is_none_or(|aperture| aperture.holds(point))
    }
}

/// All the words whose middles are in the box, as one value.
fn all_text<'a>(rows: &'a [Lattice], requirements: &Requirements) -> Option<Proposal<'a>> {
    let words = rows.iter().flat_map(|row| {
        let runs = row.slots.split(|slot| slot.read() == Some(' '));
        let runs = runs.filter(|run| run.iter().any(|slot| slot.read().is_some()));
        runs.zip(row.line.split_at_spaces()).map(move |(run, word)| (&row.line, run, word))
    });
    let words: Vec<_> = words.filter(|(.., word)| requirements.holds(Point::mean(word.quad))).collect();
    let all = Line::joined(words.iter().map(|(.., word)| word))?;
    let mut lines: Vec<&Line> = words.iter().map(|&(line, ..)| line).collect();
    lines.dedup_by(|a, b| std::ptr::eq(*a, *b));
    let around = || Rect::around(words.iter().flat_map(|(.., word)| word.quad)).corners();
    let quad = if lines.len() == 1 { all.quad } else { around() };
    Some(Proposal {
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
