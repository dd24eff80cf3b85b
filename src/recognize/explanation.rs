//! The two steps' working on one character, for showing.

use super::alphabet::Allowed;
use super::eigenspace::Eigenspace;
use super::marks::Mark;
use super::two_step::{Observation, Steps, TwoStep};
use crate::fuse::Sighting;
use crate::optics::Blur;
use crate::picture::{Plane, Point};

const CANDIDATES: usize = 5;
const EIGENVECTORS: usize = 6;

pub struct Explanation {
    pub font: String,
    /// The character in each frame, with ink positive, and that frame's blur in pixels.
    pub frames: Vec<(Plane, Blur)>,
    /// Step 1's best categories and their similarities.
    pub candidates: Vec<(char, f32)>,
    /// The leading eigenvectors of the best.
    pub eigenvectors: Vec<Plane>,
    /// Step 2, unless the best has no look-alikes.
    pub group: Option<Group>,
    pub verdict: char,
}

/// An eigenspace, seen along the two axes on which its members differ most.
pub struct Group {
    pub members: Vec<Member>,
    pub frames: Vec<Point>,
}

pub struct Member {
    pub character: char,
    /// The mean distance from the frames.
    pub distance: f32,
    /// The reference points that some frame's blur allows.
    pub references: Vec<Point>,
}

impl TwoStep<'_> {
    pub fn explain(&self, mark: &Mark, sightings: &[Sighting], allowed: &Allowed) -> Option<Explanation> {
        let (face, seen) = (self.face, self.observe(mark, sightings));
        let mut ranked: Vec<(usize, f32)> = face.subspaces.integrate(&seen.frames).into_iter().enumerate().collect();
        ranked.retain(|&(category, _)| self.is_possible(category, mark, allowed));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (best, image) = (ranked.first()?.0, |values: &[f32]| Plane::new(face.side, face.side, values.to_vec()));
        Some(Explanation {
            font: face.font.clone(),
            frames: seen
                .frames
                .as_slice()
                .chunks(seen.frames.nrows())
                .map(image)
                .zip(sightings.iter().map(|seen| seen.path.blur()))
                .collect(),
            candidates: ranked
                .iter()
                .take(CANDIDATES)
                .map(|&(category, similarity)| (face.categories[category].character, similarity))
                .collect(),
            eigenvectors: face.subspaces.axes(best).take(EIGENVECTORS).map(image).collect(),
            group: face.categories[best].group.map(|group| self.group(&face.eigenspaces[group], &seen)),
            verdict: self.read(mark, sightings, Steps::Both, allowed)?.character,
        })
    }

    fn group(&self, space: &Eigenspace, seen: &Observation) -> Group {
        let (face, frames) = (self.face, space.project(&seen.frames));
        let allowed = |member: usize| {
            let mut points: Vec<&[f32]> =
                seen.blurs.iter().flat_map(|&blur| space.references(member, blur, &face.blurs, seen.slack)).collect();
            points.sort_by_key(|point| point.as_ptr());
            points.dedup_by_key(|point| point.as_ptr());
            points
        };
        let references: Vec<Vec<&[f32]>> = (0..space.members.len()).map(allowed).collect();
        let separation = |axis: usize| {
            let means = references
                .iter()
                .map(|points| points.iter().map(|point| point[axis]).sum::<f32>() / points.len() as f32);
            means.clone().fold(f32::MIN, f32::max) - means.fold(f32::MAX, f32::min)
        };
        let mut axes: Vec<usize> = (0..frames.nrows()).collect();
        axes.sort_by(|&a, &b| separation(b).total_cmp(&separation(a)));
        let flat = |point: &[f32]| Point::new(point[axes[0]], axes.get(1).map_or(0.0, |&axis| point[axis]));

        let distances = space.distances(&seen.frames, &seen.blurs, &face.blurs, seen.slack);
        let member = |index: usize| Member {
            character: face.categories[space.members[index]].character,
            distance: distances[index],
            references: references[index].iter().copied().map(flat).collect(),
        };
        Group {
            members: (0..distances.len()).map(member).collect(),
            frames: frames.as_slice().chunks(frames.nrows()).map(flat).collect(),
        }
    }
}
