//! Step 2: re-deciding among look-alikes, in their own eigenspace, knowing the blur (Ishida, §4).

use serde::{Deserialize, Serialize};

use super::vectors::{Quantised, Vectors};
use crate::optics::Blur;

/// Δθ in degrees (§5.3).
const ANGLE_TOLERANCE: f32 = 30.0;

/// Categories that step 1 confuses, with all their training images as points in one space.
#[derive(Clone, Serialize, Deserialize)]
pub struct Eigenspace {
    pub members: Vec<usize>,
    mean: Quantised,
    axes: Quantised,
    /// For each member, its reference points in the order of the grid.
    points: Vec<Quantised>,
}

/// Whether a trained blur lies in the range B (Eq. 27) of one that was measured. `slack` is Δb.
///
/// The paper knows only how far the camera moved between frames, so it allows every shorter blur too.
fn in_range(trained: Blur, measured: Blur, slack: f32) -> bool {
    // A blur much shorter than the slack has no direction to speak of.
    let is_along = trained.extent.min(measured.extent) <= slack / 2.0 || trained.angle_to(measured) <= ANGLE_TOLERANCE;
    is_along && (trained.extent - measured.extent).abs() <= slack
}

impl Eigenspace {
    /// `points` holds each member's training images, projected on the `axes` about their `mean`.
    pub fn new(members: Vec<usize>, mean: Vectors, axes: Vectors, points: Vec<Vectors>) -> Self {
        Self {
            members,
            mean: Quantised(mean),
            axes: Quantised(axes),
            points: points.into_iter().map(Quantised).collect(),
        }
    }

    pub fn has_shape(&self, length: usize, categories: usize, blurs: usize) -> bool {
        let fits = |points: &Quantised| {
            points.0.nrows() == self.axes.0.ncols()
                && points.0.ncols() >= blurs
                && points.0.ncols().is_multiple_of(blurs)
        };
        (self.mean.0.shape(), self.axes.0.nrows(), self.points.len()) == ((length, 1), length, self.members.len())
            && self.members.iter().all(|&member| member < categories)
            && self.points.iter().all(fits)
    }

    /// For each member, the mean distance from the frames to its nearest allowed point (Eqs. 24 and 28).
    ///
    /// `measured` is each frame's blur and `trained` that of each run of points, in the units of `slack`.
    pub fn distances(&self, frames: &Vectors, measured: &[Blur], trained: &[Blur], slack: f32) -> Vec<f32> {
        let mut totals = vec![0.0; self.members.len()];
        for (seen, &blur) in self.project(frames).column_iter().zip(measured) {
            let squared =
                |point: &[f32]| point.iter().zip(seen.as_slice()).map(|(a, b)| (a - b) * (a - b)).sum::<f32>();
            for (member, total) in totals.iter_mut().enumerate() {
                let nearest = self.references(member, blur, trained, slack).map(squared).fold(f32::MAX, f32::min);
                *total += nearest.sqrt() / measured.len() as f32;
            }
        }
        totals
    }

    /// Eq. 24.
    pub fn project(&self, frames: &Vectors) -> Vectors {
        let mut centred = frames.clone();
        centred.column_iter_mut().for_each(|mut frame| frame -= self.mean.0.column(0));
        self.axes.0.tr_mul(&centred)
    }

    /// A member's reference points that a measured blur allows.
    pub fn references<'a>(
        &'a self,
        member: usize,
        measured: Blur,
        trained: &'a [Blur],
        slack: f32,
    ) -> impl Iterator<Item = &'a [f32]> {
        let Quantised(points) = &self.points[member];
        let miss = |blur: &Blur| {
            let (tip, other) = (blur.displacement(), measured.displacement());
            (tip - other).length().min((tip + other).length())
        };
        // Beyond the grid, its nearest blur stands in.
        let nearest = trained.iter().copied().min_by(|a, b| miss(a).total_cmp(&miss(b)));
        let runs = points.as_slice().chunks(points.len() / trained.len()).zip(trained);
        runs.filter(move |&(_, &trained)| Some(trained) == nearest || in_range(trained, measured, slack))
            .flat_map(|(run, _)| run.chunks(points.nrows()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_range_is_a_wedge_about_the_measured_blur() {
        let allowed = |extent, angle| in_range(Blur::new(extent, angle), Blur::new(6.0, 170.0), 2.0);
        assert!(allowed(8.0, 15.0) && allowed(4.0, 150.0));
        assert!(!allowed(10.0, 170.0) && !allowed(6.0, 90.0) && !allowed(2.0, 170.0));
    }
}
