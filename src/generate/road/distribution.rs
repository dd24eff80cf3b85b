//! The normal distribution of generation parameters (Ishida's thesis, §5.3).

use nalgebra::DMatrix;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{PARAMETERS, Parameters};
use crate::generate::Random;

const COUNT: usize = PARAMETERS.len();

/// Fewer signs than parameters give a singular Σ. Weakening the correlations this much mends it.
const SHRINKAGE: f32 = 0.95;

/// μ and Σ, the latter as deviations and correlations so that it can be edited.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Distribution {
    pub mean: Parameters,
    pub deviation: Parameters,
    /// Row n has parameter n's correlation with each before it. Without rows they are independent.
    #[serde(default)]
    pub correlation: Vec<Vec<f32>>,
}

impl Distribution {
    /// Eqs. 5.10 and 5.11.
    pub fn fit(estimates: &[Parameters]) -> Self {
        let expected = |term: &dyn Fn([f32; COUNT]) -> f32| {
            estimates.iter().map(|estimate| term(estimate.vector())).sum::<f32>() / estimates.len() as f32
        };
        let mean: [f32; COUNT] = std::array::from_fn(|i| expected(&|p| p[i]));
        let covariance = |i: usize, j: usize| expected(&|p| (p[i] - mean[i]) * (p[j] - mean[j]));
        let deviation: [f32; COUNT] = std::array::from_fn(|i| covariance(i, i).sqrt());
        let correlation = |i: usize, j: usize| SHRINKAGE * covariance(i, j) / (deviation[i] * deviation[j]).max(1e-9);
        let rounded = |value: f32| (value * 1e3).round() / 1e3;
        Self {
            mean: mean.map(rounded).into(),
            deviation: deviation.map(rounded).into(),
            correlation: (0..COUNT).map(|i| (0..i).map(|j| rounded(correlation(i, j))).collect()).collect(),
        }
    }

    /// Vectors g = k·Σ^½·r + μ (Eq. 5.20), kept within the parameters' ranges. `spread` is k.
    pub fn sample(&self, count: usize, spread: f32, random: &mut Random) -> Vec<Parameters> {
        let root = self.root().unwrap_or_else(|| DMatrix::identity(COUNT, COUNT));
        let (mean, deviation) = (self.mean.vector(), self.deviation.vector());
        let draw = |_| {
            let offsets = &root * DMatrix::from_fn(COUNT, 1, |_, _| normal(random));
            Parameters::from(std::array::from_fn(|i| {
                (mean[i] + spread * deviation[i] * offsets[i]).clamp(PARAMETERS[i].1, PARAMETERS[i].2)
            }))
        };
        (0..count).map(draw).collect()
    }

    pub fn check(&self) -> Result<(), String> {
        for ((&(name, low, high), mean), deviation) in
            PARAMETERS.iter().zip(self.mean.vector()).zip(self.deviation.vector())
        {
            if !(low..=high).contains(&mean) {
                return Err(format!("the mean of `{name}` must be from {low} to {high}, not {mean}"));
            } else if !(0.0..=high - low).contains(&deviation) {
                return Err(format!("the deviation of `{name}` must be from 0 to {:.2}, not {deviation}", high - low));
            }
        }
        if !self.correlation.is_empty() && !self.correlation.iter().map(Vec::len).eq(0..COUNT) {
            return Err(format!("`correlation` must have {COUNT} rows, the first empty and each one longer"));
        }
        self.root().map(drop).ok_or_else(|| "no distribution has this `correlation`; weaken it".into())
    }

    /// The Cholesky factor of the correlations.
    fn root(&self) -> Option<DMatrix<f32>> {
        let between = |i: usize, j: usize| self.correlation.get(i.max(j))?.get(i.min(j)).copied();
        let matrix = DMatrix::from_fn(COUNT, COUNT, |i, j| between(i, j).unwrap_or(f32::from(i == j)));
        Some(matrix.cholesky()?.unpack()).filter(|root| root.iter().all(|number| number.is_finite()))
    }
}

/// A standard normal number, by the Box-Muller transform.
fn normal(random: &mut Random) -> f32 {
    (-2.0 * (1.0 - random.random::<f32>()).ln()).sqrt() * random.random_range(0.0..std::f32::consts::TAU).cos()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_fit_recovers_what_was_sampled() {
        let mut correlation: Vec<Vec<f32>> = (0..COUNT).map(|row| vec![0.0; row]).collect();
        correlation[2][1] = -0.8;
        let mean = Parameters { yaw: 5.0, ..Parameters::ideal() };
        let deviation = Parameters { yaw: 3.0, roll: 1.0, ..[0.0; COUNT].into() };
        let samples = Distribution { mean, deviation, correlation }.sample(4000, 2.0, &mut Random::seed_from_u64(1));
        let fitted = Distribution::fit(&samples);
        assert!((fitted.mean.yaw - 5.0).abs() < 0.3 && (fitted.deviation.yaw - 6.0).abs() < 0.3);
        assert!((fitted.correlation[2][1] / SHRINKAGE + 0.8).abs() < 0.03);
        assert_eq!((fitted.check(), Distribution::fit(&samples[..2]).check()), (Ok(()), Ok(())));
    }
}
