//! Ishida's two-step recogniser: a mark and the raw frames of its block in, a character out.
//!
//! The mark is cut from each frame. Step 1 takes the category whose subspace holds the cuts best.
//! If that has look-alikes, step 2 decides among them, knowing each frame's blur.

use rayon::prelude::*;

use super::alphabet::Allowed;
use super::candidate::{Basis, Steps};
use super::confidence::closest;
use super::crop::{isolated, window};
use super::eigenspace::Eigenspace;
use super::face::Face;
use super::marks::Mark;
use super::vectors::Vectors;
use crate::fuse::AlignedFrame;
use crate::optics::{Blur, to_linear};
use crate::picture::{Affine, Plane, median};

/// How far, in capitals, a character may lie above or below its place on the line.
/// It is all that tells a comma from an apostrophe.
pub const DROP_TOLERANCE: f32 = 0.4;

/// At most this many marks decide which font and size fit.
const FITTED_MARKS: usize = 16;

/// A face fitted to a block of print.
pub struct TwoStep<'a> {
    pub face: &'a Face,
    /// The print's true size over the one that its lines were traced at.
    scale: f32,
    /// The median similarity of the marks to their best category, from 0 to 1.
    pub fit: f32,
}

/// One mark in every frame.
pub struct Cutouts {
    pub frames: Vectors,
    /// Each frame's blur, and Δb, in capitals.
    pub blurs: Vec<Blur>,
    pub slack: f32,
}

impl Cutouts {
    /// Δb in camera pixels (Ishida, §5.3).
    pub const EXTENT_TOLERANCE: f32 = 2.0;
}

/// What a mark was read as.
#[derive(Clone, Copy, Debug)]
pub struct Classification {
    pub character: char,
    pub confidence: f32,
    /// Step 1's similarity to it.
    pub similarity: f32,
}

impl<'a> TwoStep<'a> {
    /// The face and the size that explain the marks of the fused `picture` best.
    pub fn fitted(faces: &[&'a Face], picture: &Plane, marks: &[&Mark]) -> Option<Self> {
        let sample: Vec<&Mark> = marks.iter().copied().step_by(marks.len().div_ceil(FITTED_MARKS).max(1)).collect();
        let linear = picture.map(to_linear);
        let attempt = |face: &'a Face, scale: f32| {
            let side = face.side;
            let cut = |mark: &&Mark| {
                isolated(linear.warped(window(side, mark.centre, mark.capital * scale), side, side), mark, scale)
            };
            let images = Vectors::from_iterator(side * side, sample.len(), sample.iter().flat_map(cut));
            let best: Vec<f32> = face.subspaces.similarities(&images).row_iter().map(|row| row.max()).collect();
            (best.iter().sum::<f32>(), Self { face, scale, fit: median(best) })
        };
        let best_of = |attempts: Vec<(&'a Face, f32)>| {
            let tried = attempts.into_par_iter().map(|(face, scale)| attempt(face, scale));
            tried.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, fitted)| fitted)
        };
        let rough =
            best_of(faces.iter().flat_map(|&face| [0.86, 0.95, 1.05, 1.16].map(|scale| (face, scale))).collect())?;
        best_of([0.94, 0.97, 1.0, 1.03, 1.06].map(|change| (rough.face, rough.scale * change)).into())
    }

    /// Reads one mark from the frames, whose poses map the fused picture to them.
    pub fn read(
        &self,
        mark: &Mark,
        aligned: &[AlignedFrame],
        steps: Steps,
        allowed: &Allowed,
    ) -> Option<Classification> {
        self.face.classify(&self.observe(mark, aligned), steps, |category| self.is_possible(category, mark, allowed))
    }

    pub fn basis(&self, marks: Vec<Mark>, steps: Steps) -> Basis {
        Basis::Marks { font: self.face.font.clone(), scale: self.scale, marks, steps }
    }

    /// For marks whose size has been fitted already.
    pub fn at_scale(face: &'a Face, scale: f32) -> Self {
        Self { face, scale, fit: 1.0 }
    }

    pub(super) fn observe(&self, mark: &Mark, aligned: &[AlignedFrame]) -> Cutouts {
        let (side, capital) = (self.face.side, mark.capital * self.scale);
        let cut = |seen: &AlignedFrame| {
            isolated(
                seen.frame.view(seen.pose * window(side, mark.centre, capital), (side, side), to_linear),
                mark,
                self.scale,
            )
        };
        let to_capitals = |seen: &AlignedFrame| Affine::scale(1.0 / capital) * seen.pose.inverse();
        Cutouts {
            frames: Vectors::from_iterator(side * side, aligned.len(), aligned.iter().flat_map(cut)),
            blurs: aligned.iter().map(|seen| seen.path.mapped(to_capitals(seen)).blur()).collect(),
            slack: aligned.first().map_or(0.0, |seen| Cutouts::EXTENT_TOLERANCE * to_capitals(seen).magnification()),
        }
    }

    pub(super) fn is_possible(&self, category: usize, mark: &Mark, allowed: &Allowed) -> bool {
        let category = &self.face.categories[category];
        allowed.has(category.character) && (allowed.0.is_some() || (category.drop - mark.drop).abs() < DROP_TOLERANCE)
    }
}

impl Face {
    /// The best of the `possible` categories for one character's frames.
    pub fn classify(&self, seen: &Cutouts, steps: Steps, possible: impl Fn(usize) -> bool) -> Option<Classification> {
        let similarity = self.subspaces.integrate(&seen.frames);
        let misfit = |category: usize| (category, 1.0 - similarity[category]);
        let candidates = || (0..similarity.len()).filter(|&category| possible(category));
        let (mut category, mut confidence) = closest(candidates().map(misfit))?;
        if let Some(space) = self.second_space(category, steps) {
            let (_, against_the_rest) =
                closest(candidates().filter(|other| *other == category || !space.members.contains(other)).map(misfit))?;
            (category, confidence) = self.second_step(space, seen, &possible)?;
            confidence *= against_the_rest;
        }
        Some(Classification {
            character: self.categories[category].character,
            confidence,
            similarity: similarity[category],
        })
    }

    /// Where step 2 re-decides, when step 1 has read a category.
    pub(super) fn second_space(&self, category: usize, steps: Steps) -> Option<&Eigenspace> {
        self.categories[category].group.filter(|_| steps == Steps::Both).map(|group| &self.eigenspaces[group])
    }

    fn second_step(
        &self,
        space: &Eigenspace,
        seen: &Cutouts,
        possible: impl Fn(usize) -> bool,
    ) -> Option<(usize, f32)> {
        let distances =
            space.members.iter().copied().zip(space.distances(&seen.frames, &seen.blurs, &self.blurs, seen.slack));
        closest(
            distances.filter(|&(member, _)| possible(member)).map(|(member, distance)| (member, distance * distance)),
        )
    }
}
