//! An eigenspace with one character's frames in it, flattened for showing.

use super::eigenspace::Eigenspace;
use super::face::Face;
use super::two_step::Cutouts;
use crate::picture::Point;
use crate::sort::SortByFloat;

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

impl Group {
    /// Of the members whose categories are possible.
    pub fn of(face: &Face, space: &Eigenspace, seen: &Cutouts, is_possible: impl Fn(usize) -> bool) -> Self {
        let frames = space.project(&seen.frames);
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
        axes.sort_descending(|&axis| separation(axis));
        let flat = |point: &[f32]| Point::new(point[axes[0]], axes.get(1).map_or(0.0, |&axis| point[axis]));

        let distances = space.distances(&seen.frames, &seen.blurs, &face.blurs, seen.slack);
        let member = |index: usize| Member {
            character: face.categories[space.members[index]].character,
            distance: distances[index],
            references: references[index].iter().copied().map(flat).collect(),
        };
        Self {
            members: (0..distances.len()).filter(|&index| is_possible(space.members[index])).map(member).collect(),
            frames: frames.as_slice().chunks(frames.nrows()).map(flat).collect(),
        }
    }
}
