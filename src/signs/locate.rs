//! Fitting the window to a sign: the ring is moved until some class's subspace holds it best.

use super::model::{SignModel, Size};
use super::patch::{Patch, circle};
use crate::picture::{Affine, Frame, Point};
use crate::sort::SortByFloat;

/// The steps of the search, in radii: first with the smallest subspaces, then with those of the sign's size.
const ROUGH_STEPS: [f32; 2] = [0.09, 0.05];
const FINE_STEPS: [f32; 5] = [0.05, 0.04, 0.03, 0.02, 0.015];

/// A small change to a ring.
type Adjustment = fn(f32) -> Affine;

/// Place and size, then shape and turn.
const ADJUSTMENTS: [Adjustment; 5] = [
    |by| Affine::shift(Point::new(by, 0.0)),
    |by| Affine::shift(Point::new(0.0, by)),
    |by| Affine::scale(by.exp()),
    |by| Affine::stretch((0.7 * by).exp(), (-0.7 * by).exp()),
    Affine::turn,
];

/// The share of its redness that a ring must lose on its outside.
const LEAST_EDGE: f32 = 0.12;

/// What a full edge is worth in similarity. Without it the window would slide along the bar of no-entry.
const EDGE_WEIGHT: f32 = 0.07;

/// One ring in one frame.
pub struct Detection {
    /// From the unit circle to the ring's outer edge.
    pub ring: Affine,
    /// To each class, from 0 to 1.
    pub similarities: Vec<f32>,
    /// The greatest of those, and by how much it passes the least that its class is allowed.
    similarity: f32,
    pub margin: f32,
    edge: f32,
}

impl Detection {
    /// A quick look near a guess, which tells whether a closer one is worth its time.
    pub fn rough(model: &SignModel, frame: &Frame, guess: Affine) -> Self {
        let (window, size) = model.nearest(1.0);
        Self::climb(&Patch::new(frame, guess, window), size, guess, &ROUGH_STEPS, &ADJUSTMENTS[..3])
    }

    pub fn refined(&self, model: &SignModel, frame: &Frame) -> Self {
        let (window, size) = model.nearest(2.0 * self.radius());
        Self::climb(&Patch::new(frame, self.ring, window), size, self.ring, &FINE_STEPS, &ADJUSTMENTS)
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
            let start = Self::best(Self::at_each(&patch, size, &grid)).ring;
            Self::climb(&patch, size, start, &ROUGH_STEPS, &ADJUSTMENTS[..3])
        };
        let mut rough: Vec<Self> = (0..9).map(at_scale).collect();
        rough.sort_descending(|pose| pose.fit_score());
        Self::best(rough[..3].iter().map(|rough| rough.refined(model, frame)))
    }

    pub fn radius(&self) -> f32 {
        self.ring.magnification()
    }

    /// A white spot on a red ground has no edge.
    pub fn has_edge(&self) -> bool {
        self.edge >= LEAST_EDGE
    }

    /// Ranks the detections of a scene, where a plain sign has more to prove.
    pub fn scene_score(&self) -> f32 {
        self.margin + EDGE_WEIGHT * self.edge
    }

    fn fit_score(&self) -> f32 {
        self.similarity + EDGE_WEIGHT * self.edge
    }

    /// Tries a step each way along each adjustment, then moves along all towards the tops of their parabolas.
    /// Of the last step's tries the best is taken.
    fn climb(patch: &Patch, size: &Size, mut ring: Affine, steps: &[f32], adjustments: &[Adjustment]) -> Self {
        let mut tries = Vec::new();
        for &step in steps {
            let rings = adjustments.iter().flat_map(|nudge| [ring * nudge(-step), ring * nudge(step)]).chain([ring]);
            tries = Self::at_each(patch, size, &rings.collect::<Vec<_>>());
            let here = tries[2 * adjustments.len()].fit_score();
            for (nudge, pair) in adjustments.iter().zip(tries.chunks(2)) {
                let (back, forth) = (pair[0].fit_score(), pair[1].fit_score());
                let top = 0.5 * (forth - back) / (2.0 * here - back - forth).max(1e-6);
                ring = ring * nudge(step * top.clamp(-1.0, 1.0));
            }
        }
        Self::best(tries)
    }

    fn at_each(patch: &Patch, size: &Size, rings: &[Affine]) -> Vec<Self> {
        let scores = size.subspaces.similarities(&patch.vectors(rings));
        let detection = |(index, edge): (usize, f32)| {
            let (_, class) = scores.row(index).iamax_full();
            let (similarity, similarities) = (scores[(index, class)], scores.row(index).iter().copied().collect());
            let margin = similarity - (1.0 - size.allowances[class]);
            Self { ring: rings[index], similarities, similarity, margin, edge }
        };
        patch.edges(rings).into_iter().enumerate().map(detection).collect()
    }

    fn best(tries: impl IntoIterator<Item = Self>) -> Self {
        tries.into_iter().max_by(|a, b| a.fit_score().total_cmp(&b.fit_score())).expect("every search makes a try")
    }
}
