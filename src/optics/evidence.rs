//! The estimate of the lens from print: a log-likelihood for each lens in a fixed grid of candidates.

use std::sync::LazyLock;

use super::Lens;
use crate::sort::SortByFloat;

/// The number of in-focus candidates, which are Gaussians.
const GAUSSIANS: usize = 28;
/// The number of defocused candidates, which are disks.
const DISKS: usize = 20;
/// The ratio between the widths of successive candidates.
const WIDTH_RATIO: f32 = 1.1;

/// The prior's standard deviation of the logarithm of a lens's MTF50.
const PRIOR_SPREAD: f32 = 0.6;

/// The floor on old log-likelihoods, in nats below the best, so that a few measurements can follow a change of focus.
const MAX_OLD_NATS: f32 = 8.0;

/// The factor by which old log-likelihoods decay with each new measurement.
const DECAY: f32 = 0.7;

/// An estimate is reported only if some candidate is this many nats below the best.
const MIN_DECISIVE_NATS: f32 = 6.0;

/// The posterior probability that the true lens is sharper than the one that is deconvolved.
const SAFE_QUANTILE: f32 = 0.25;

/// The candidate lenses, each with its MTF50, sharpest first.
static CANDIDATES: LazyLock<Vec<(Lens, f32)>> = LazyLock::new(|| {
    let width = |least: f32, index: usize| least * WIDTH_RATIO.powi(index as i32);
    let gaussians = (0..GAUSSIANS).map(|index| Lens { sigma: width(0.25, index), defocus: 0.0 });
    let disks = (0..DISKS).map(|index| Lens { sigma: 0.5, defocus: width(1.1, index) });
    let mut ladder: Vec<_> = gaussians.chain(disks).map(|lens| (lens, lens.mtf50())).collect();
    ladder.sort_descending(|it| it.1);
    ladder
});

/// Each candidate's log-likelihood in nats, with the greatest at zero. The default is uniform.
#[derive(Clone, Copy, Debug)]
pub struct LensEvidence([f32; GAUSSIANS + DISKS]);

impl Default for LensEvidence {
    fn default() -> Self {
        Self([0.0; _])
    }
}

impl LensEvidence {
    pub fn of(log_likelihood: impl Fn(Lens) -> f32) -> Self {
        Self::normalised(|index| log_likelihood(CANDIDATES[index].0))
    }

    fn normalised(nats: impl Fn(usize) -> f32) -> Self {
        let nats = std::array::from_fn(nats);
        let best = nats.into_iter().fold(f32::MIN, f32::max);
        Self(nats.map(|nats| nats - best))
    }

    /// Decays this evidence and adds a `newer` measurement.
    pub fn followed_by(&self, newer: &Self) -> Self {
        Self::normalised(|index| DECAY * self.0[index].max(-MAX_OLD_NATS) + newer.0[index])
    }

    /// The best estimate, unless too little print has been seen.
    pub fn lens(&self) -> Option<Lens> {
        self.0.iter().find(|&&nats| nats < -MIN_DECISIVE_NATS)?;
        // The posterior mean over the candidates of the median's kind (Gaussian or disk), which interpolates the grid.
        let is_disk = self.quantile(0.5).defocus > 0.0;
        let alike = || self.posterior().filter(|(lens, _)| (lens.defocus > 0.0) == is_disk);
        let total: f32 = alike().map(|(_, probability)| probability).sum();
        let mean = |part: fn(Lens) -> f32| alike().map(|(lens, probability)| part(lens) * probability / total).sum();
        Some(Lens { sigma: mean(|lens| lens.sigma), defocus: mean(|lens| lens.defocus) })
    }

    /// The lens to deconvolve. It errs on the sharp side, since remaining blur harms reading less than ringing does.
    pub fn safe_lens(&self) -> Lens {
        self.quantile(SAFE_QUANTILE)
    }

    /// Each candidate with its unnormalised posterior probability.
    fn posterior(&self) -> impl Iterator<Item = (Lens, f32)> + use<> {
        let usual = Lens::WEBCAM.mtf50();
        let prior = move |mtf50: f32| -0.5 * ((mtf50 / usual).ln() / PRIOR_SPREAD).powi(2);
        CANDIDATES.iter().zip(self.0).map(move |(&(lens, mtf50), nats)| (lens, (nats + prior(mtf50)).exp()))
    }

    /// The posterior's quantile: the first candidate, from the sharpest, at which the cumulative probability reaches
    /// `share`.
    fn quantile(&self, share: f32) -> Lens {
        let mut left = share * self.posterior().map(|(_, probability)| probability).sum::<f32>();
        let reaches = |&(_, probability): &(Lens, f32)| {
            left -= probability;
            left <= 0.0
        };
        self.posterior().find(reaches).map_or(Lens::WEBCAM, |(lens, _)| lens)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn about(sigma: f32) -> LensEvidence {
        let mtf50 = Lens { sigma, defocus: 0.0 }.mtf50();
        LensEvidence::of(|lens| -0.5 * ((lens.mtf50() / mtf50).ln() / 0.1).powi(2))
    }

    #[test]
    fn a_focus_that_moves_is_followed_however_long_it_had_stood() {
        assert_eq!(LensEvidence::default().lens(), None);
        let stood = (0..100).fold(LensEvidence::default(), |known, _| known.followed_by(&about(0.5)));
        assert!((stood.lens().expect("a lens").sigma - 0.5).abs() < 0.05);
        let moved = stood.followed_by(&about(0.9)).lens().expect("a lens");
        assert!((moved.mtf50() / Lens { sigma: 0.9, defocus: 0.0 }.mtf50() - 1.0).abs() < 0.1, "{moved:?}");
    }
}
