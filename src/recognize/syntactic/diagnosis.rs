//! Tells a cell's level from its grey distribution and its edge density in four directions (Liu, §2).
//!
//! The paper's thresholds suit one script and one font. Here each level is a Gaussian over the
//! same kinds of feature, learnt with the model.

use nalgebra::{SMatrix, SVector};
use serde::{Deserialize, Serialize};

use super::cell::SIDE;
use super::levels::Level;
use crate::picture::{Plane, quantile};

/// Bins of the grey distribution. The last is left out, as the others fix it.
const GREYS: usize = 5;

/// A step in each direction, and how many spans the edges are measured across.
const DIRECTIONS: [(isize, isize); 4] = [(1, 0), (1, 1), (0, 1), (-1, 1)];
const SPANS: [isize; 3] = [1, 3, 6];

pub const FEATURES: usize = GREYS - 1 + DIRECTIONS.len() * SPANS.len();

pub type Features = SVector<f32, FEATURES>;

/// One Gaussian for each of [`Level::ALL`].
#[derive(Clone, Serialize, Deserialize)]
pub struct Diagnoser(pub [Gaussian; 7]);

#[derive(Clone, Serialize, Deserialize)]
pub struct Gaussian {
    pub mean: [f32; FEATURES],
    /// The inverse of the covariance's Cholesky factor.
    pub whitening: [[f32; FEATURES]; FEATURES],
}

/// Of a cell with ink positive, at any contrast.
pub fn features(cell: &Plane) -> Features {
    let cell = cell.blurred(0.8);
    let [paper, ink] = [0.1, 0.995].map(|share| quantile(cell.values().iter().copied(), share));
    let cell = cell.map(|value| (value - paper) / (ink - paper).max(1e-6));
    let mut greys = [0.0; GREYS];
    for value in cell.values() {
        greys[((value * GREYS as f32) as usize).min(GREYS - 1)] += 1.0 / (SIDE * SIDE) as f32;
    }
    // A line-shaped element: what a sample stands out by from its two neighbours along the line.
    let density = |(across, down): (isize, isize)| {
        let (step, values) = ((down * SIDE as isize + across) as usize, cell.values());
        let bends = values.iter().zip(&values[step..]).zip(&values[2 * step..]).map(|((a, b), c)| a + c - 2.0 * b);
        let inner =
            bends.enumerate().filter(|(at, _)| (0..SIDE as isize).contains(&((at % SIDE) as isize + 2 * across)));
        (inner.map(|(_, bend)| bend * bend).sum::<f32>() + 1e-6).ln()
    };
    let densities =
        SPANS.iter().flat_map(|span| DIRECTIONS.map(|(across, down)| density((across * span, down * span))));
    Features::from_iterator(greys.into_iter().take(GREYS - 1).map(f32::sqrt).chain(densities))
}

impl Diagnoser {
    pub fn level(&self, cell: &Plane) -> Level {
        let features = features(cell);
        let unlikeliness = |level: &Level| {
            let Gaussian { mean, whitening } = self.0[*level as usize];
            let whitening = SMatrix::<f32, FEATURES, FEATURES>::from(whitening);
            (whitening * (features - Features::from(mean))).norm_squared() / 2.0
                - whitening.diagonal().map(f32::ln).sum()
        };
        Level::ALL.into_iter().min_by(|a, b| unlikeliness(a).total_cmp(&unlikeliness(b))).unwrap_or(Level::Clear)
    }
}
