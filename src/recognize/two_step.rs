//! Ishida's two-step recogniser, run on the raw frames of one block of print.

use rayon::prelude::*;

use super::principal::Vectors;
use super::sample::{normalise, window};
use super::{Allowed, Mark, Model};
use crate::fuse::Sighting;
use crate::optics::{Blur, to_linear};
use crate::picture::{Affine, Plane, Point, median};

/// Δb in camera pixels (Ishida, §5.3).
const EXTENT_TOLERANCE: f32 = 2.0;

/// How far, in capitals, a character may lie above or below its place on the line.
/// It is all that tells a comma from an apostrophe.
pub(super) const DROP_TOLERANCE: f32 = 0.4;

/// The marks that decide which font and size fit.
const JUDGES: usize = 16;

/// How many of the paper's steps are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    First,
    Both,
}

/// A model fitted to a block of print.
pub struct TwoStep<'a> {
    pub model: &'a Model,
    /// The print's true size over the one that its lines were traced at.
    scale: f32,
    /// The median similarity of the marks to their best category, from 0 to 1.
    pub fit: f32,
}

/// One mark in every frame.
pub(super) struct Observation {
    pub frames: Vectors,
    /// Each frame's blur, and Δb, in capitals.
    pub blurs: Vec<Blur>,
    pub slack: f32,
}

/// What a mark was read as.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub character: char,
    pub confidence: f32,
    /// Step 1's similarity to it.
    pub similarity: f32,
}

impl<'a> TwoStep<'a> {
    /// The model and the size that explain the marks of the fused `picture` best.
    pub fn fitted(models: &[&'a Model], picture: &Plane, marks: &[&Mark]) -> Option<Self> {
        let judges: Vec<&Mark> = marks.iter().copied().step_by(marks.len().div_ceil(JUDGES).max(1)).collect();
        let linear = picture.map(to_linear);
        let attempt = |model: &'a Model, scale: f32| {
            let side = model.0.side;
            let cut = |mark: &&Mark| {
                isolated(linear.warped(window(side, mark.centre, mark.capital * scale), side, side), mark, scale)
            };
            let images = Vectors::from_iterator(side * side, judges.len(), judges.iter().flat_map(cut));
            let best: Vec<f32> = model.0.subspaces.similarities(&images).row_iter().map(|row| row.max()).collect();
            (best.iter().sum::<f32>(), Self { model, scale, fit: median(best) })
        };
        let best_of = |attempts: Vec<(&'a Model, f32)>| {
            let tried = attempts.into_par_iter().map(|(model, scale)| attempt(model, scale));
            tried.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, fitted)| fitted)
        };
        let rough =
            best_of(models.iter().flat_map(|&model| [0.86, 0.95, 1.05, 1.16].map(|scale| (model, scale))).collect())?;
        best_of([0.94, 0.97, 1.0, 1.03, 1.06].map(|change| (rough.model, rough.scale * change)).into())
    }

    /// Reads one mark from the frames, whose poses map the fused picture to them.
    pub fn read(&self, mark: &Mark, sightings: &[Sighting], steps: Steps, allowed: &Allowed) -> Option<Verdict> {
        let seen = self.observe(mark, sightings);
        let blurs = (steps == Steps::Both).then_some((&seen.blurs[..], seen.slack));
        classify(self.model, &seen.frames, blurs, |category| self.is_possible(category, mark, allowed))
    }

    pub(super) fn observe(&self, mark: &Mark, sightings: &[Sighting]) -> Observation {
        let (side, capital) = (self.model.0.side, mark.capital * self.scale);
        let cut = |seen: &Sighting| {
            isolated(
                seen.frame.view(seen.pose * window(side, mark.centre, capital), (side, side), to_linear),
                mark,
                self.scale,
            )
        };
        let to_capitals = |seen: &Sighting| Affine::scale(1.0 / capital) * seen.pose.inverse();
        Observation {
            frames: Vectors::from_iterator(side * side, sightings.len(), sightings.iter().flat_map(cut)),
            blurs: sightings.iter().map(|seen| seen.path.mapped(to_capitals(seen)).blur()).collect(),
            slack: sightings.first().map_or(0.0, |seen| EXTENT_TOLERANCE * to_capitals(seen).magnification()),
        }
    }

    pub(super) fn is_possible(&self, category: usize, mark: &Mark, allowed: &Allowed) -> bool {
        let category = &self.model.0.categories[category];
        allowed.has(category.character) && (allowed.0.is_some() || (category.drop - mark.drop).abs() < DROP_TOLERANCE)
    }
}

/// Step 1 and, given the frames' blurs and Δb in capitals, step 2.
fn classify(
    model: &Model,
    frames: &Vectors,
    blurs: Option<(&[Blur], f32)>,
    possible: impl Fn(usize) -> bool,
) -> Option<Verdict> {
    let parts = &model.0;
    let similarity = parts.subspaces.integrate(frames);
    let misfit = |category: usize| (category, 1.0 - similarity[category]);
    let candidates = || (0..similarity.len()).filter(|&category| possible(category));
    let (mut category, mut confidence) = closest(candidates().map(misfit))?;
    if let Some(((blurs, slack), group)) = blurs.zip(parts.categories[category].group) {
        let space = &parts.eigenspaces[group];
        let (_, against_the_rest) =
            closest(candidates().filter(|other| *other == category || !space.members.contains(other)).map(misfit))?;
        let distances = space.members.iter().copied().zip(space.distances(frames, blurs, &parts.blurs, slack));
        (category, confidence) = closest(
            distances.filter(|&(member, _)| possible(member)).map(|(member, distance)| (member, distance * distance)),
        )?;
        confidence *= against_the_rest;
    }
    Some(Verdict { character: parts.categories[category].character, confidence, similarity: similarity[category] })
}

/// The category with the least squared distance, and a confidence from the ratios of the others to it.
fn closest(distances: impl Iterator<Item = (usize, f32)>) -> Option<(usize, f32)> {
    /// A rival a quarter farther off has about one chance in fifteen.
    const STEEPNESS: i32 = 12;
    let distances: Vec<(usize, f32)> = distances.map(|(category, distance)| (category, distance.max(1e-3))).collect();
    let &(category, least) = distances.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some((category, 1.0 / distances.iter().map(|(_, distance)| (least / distance).powi(STEEPNESS)).sum::<f32>()))
}

/// A window about a mark as a unit vector, with ink positive and the neighbours painted out.
fn isolated(mut image: Plane, mark: &Mark, scale: f32) -> Vec<f32> {
    let side = image.width();
    let to_picture = window(side, Point::default(), mark.capital * scale);
    let paper = median(image.row(0).iter().chain(image.row(side - 1)).copied());
    for x in 0..side {
        let offset = (to_picture * Point::new(x as f32, 0.0)).x;
        let own = ((offset + mark.room.0).min(mark.room.1 - offset) / to_picture.magnification() + 0.5).clamp(0.0, 1.0);
        (0..side).for_each(|y| image[(x, y)] = (image[(x, y)] - paper) * own * mark.polarity);
    }
    normalise(image.values_mut());
    image.into_values()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::super::training::{centred_glyph, filmed};
    use super::super::{Recipe, train};
    use super::*;
    use crate::generate::{Font, Random};

    #[test]
    fn step_two_corrects_confusions_that_step_one_makes() {
        let (font, mut recipe) = (Font::century(), Recipe::default());
        recipe.characters = "Il1i!".into();
        let model = train(&font, &recipe, &|_| ()).unwrap();
        let (mut random, mut corrected, mut spoilt) = (Random::seed_from_u64(99), 0, 0);
        for character in recipe.characters.chars().cycle().take(300) {
            let (frames, blurs) = filmed(&centred_glyph(&font, character).0, &recipe, &mut random);
            let right = |blurs| classify(&model, &frames, blurs, |_| true).unwrap().character == character;
            let (first, second) = (right(None), right(Some((&blurs, 0.25))));
            corrected += usize::from(second && !first);
            spoilt += usize::from(first && !second);
        }
        assert!(corrected > spoilt, "corrected {corrected}, spoilt {spoilt}");
    }
}
