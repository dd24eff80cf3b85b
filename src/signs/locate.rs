//! Fitting the window to a sign: the ring is moved until some class's subspace holds it best.

use super::SignModel;
use super::model::Size;
use super::patch::{Patch, circle};
use crate::picture::{Affine, Frame, Point};

/// The steps of the search, in radii: first with the smallest subspaces, then with those of the sign's size.
const ROUGH_STEPS: [f32; 2] = [0.09, 0.06];
const FINE_STEPS: [f32; 5] = [0.05, 0.04, 0.03, 0.02, 0.015];

/// A small change to a ring.
type Freedom = fn(f32) -> Affine;

/// Place and size, then shape and turn.
const FREEDOMS: [Freedom; 5] = [
    |by| Affine::shift(Point::new(by, 0.0)),
    |by| Affine::shift(Point::new(0.0, by)),
    |by| Affine::scale(by.exp()),
    |by| Affine::stretch((0.7 * by).exp(), (-0.7 * by).exp()),
    Affine::turn,
];

/// The share of its redness that a ring must lose on its outside.
const LEAST_EDGE: f32 = 0.2;

/// One ring in one frame.
pub struct Sighting {
    /// From the unit circle to the ring's outer edge.
    pub ring: Affine,
    /// To each class, from 0 to 1.
    pub similarities: Vec<f32>,
    /// The most similar class's similarity, less the least that is allowed it.
    pub surplus: f32,
    /// Whether the red ends where the ring does.
    pub has_edge: bool,
}

impl Sighting {
    /// A quick look near a guess, which tells whether a closer one is worth its time.
    pub fn rough(model: &SignModel, frame: &Frame, guess: Affine) -> Self {
        let (window, size) = model.nearest(1.0);
        Self::climb(&Patch::new(frame, guess, window), size, guess, &ROUGH_STEPS, &FREEDOMS[..3])
    }

    pub fn refined(&self, model: &SignModel, frame: &Frame) -> Self {
        let (window, size) = model.nearest(2.0 * self.radius());
        Self::climb(&Patch::new(frame, self.ring, window), size, self.ring, &FINE_STEPS, &FREEDOMS)
    }

    /// The sign in a picture that shows little else. It may span from two fifths of it to all.
    pub fn in_crop(model: &SignModel, frame: &Frame) -> Self {
        let (window, size) = model.nearest(1.0);
        let (middle, half) = (frame.bounds().centre(), ((frame.width() * frame.height()) as f32).sqrt() / 2.0);
        let at_scale = |step: i32| {
            let guess = circle(middle, half * 0.89_f32.powi(step));
            let shift = |index: i32| Point::new((index % 5 - 2) as f32, (index / 5 - 2) as f32) * 0.13;
            let grid: Vec<Affine> = (0..25).map(|index| guess * Affine::shift(shift(index))).collect();
            let patch = Patch::new(frame, guess, window);
            Self::climb(&patch, size, Self::best_of(&patch, size, &grid).ring, &ROUGH_STEPS[1..], &FREEDOMS[..3])
        };
        // A part of a sign can look like a plainer sign, but it has no edge.
        let merit = |sighting: &Self| sighting.similarity() + if sighting.has_edge { 0.1 } else { 0.0 };
        let by_merit = |a: &Self, b: &Self| merit(a).total_cmp(&merit(b));
        let mut rough: Vec<Self> = (0..9).map(at_scale).collect();
        rough.sort_by(|a, b| by_merit(b, a));
        std::cmp::max_by(rough[0].refined(model, frame), rough[1].refined(model, frame), by_merit)
    }

    pub fn radius(&self) -> f32 {
        self.ring.magnification()
    }

    fn similarity(&self) -> f32 {
        self.similarities.iter().copied().fold(0.0, f32::max)
    }

    /// Tries a step each way along each freedom, then moves along all towards the tops of their parabolas.
    fn climb(patch: &Patch, size: &Size, mut ring: Affine, steps: &[f32], freedoms: &[Freedom]) -> Self {
        for &step in steps {
            let probes = freedoms.iter().flat_map(|nudge| [ring * nudge(-step), ring * nudge(step)]);
            let scores = size.subspaces.similarities(&patch.vectors(&probes.chain([ring]).collect::<Vec<_>>()));
            let here = scores.row(2 * freedoms.len()).max();
            for (index, nudge) in freedoms.iter().enumerate() {
                let (back, forth) = (scores.row(2 * index).max(), scores.row(2 * index + 1).max());
                let top = 0.5 * (forth - back) / (2.0 * here - back - forth).max(1e-6);
                ring = ring * nudge(step * top.clamp(-1.0, 1.0));
            }
        }
        Self::best_of(patch, size, &[ring])
    }

    fn best_of(patch: &Patch, size: &Size, rings: &[Affine]) -> Self {
        let scores = size.subspaces.similarities(&patch.vectors(rings));
        let (best, class) = scores.iamax_full();
        Self {
            ring: rings[best],
            similarities: scores.row(best).iter().copied().collect(),
            surplus: scores[(best, class)] - (1.0 - size.allowances[class]),
            has_edge: patch.edge(rings[best]) >= LEAST_EDGE,
        }
    }
}
