//! What print has shown of the lens: a log-likelihood for each of a ladder of lenses.

use std::sync::LazyLock;

use super::Lens;

/// The ladder has so many lenses in focus, and so many out of it, each 10% wider than the last.
const GAUSSIANS: usize = 28;
const DISKS: usize = 20;
const RUNG: f32 = 1.1;

/// The standard deviation of the logarithm of a lens's MTF50, before any print is seen.
const PRIOR_SPREAD: f32 = 0.6;

/// No lens is ruled out by more than this many nats, so that a few measurements can follow a focus that has moved.
const MAX_REMEMBERED: f32 = 8.0;

/// The share of what was known that stays when a new measurement comes.
const MEMORY: f32 = 0.7;

/// A measurement must tell the lenses apart by this many nats to be worth reporting.
const MIN_DECISIVE: f32 = 6.0;

/// The chance that the lens is sharper than the one that is undone.
const SAFE_QUANTILE: f32 = 0.25;

/// The lenses, each with its MTF50, the sharpest first.
static LADDER: LazyLock<Vec<(Lens, f32)>> = LazyLock::new(|| {
    let width = |least: f32, rung: usize| least * RUNG.powi(rung as i32);
    let gaussians = (0..GAUSSIANS).map(|rung| Lens { sigma: width(0.25, rung), defocus: 0.0 });
    let disks = (0..DISKS).map(|rung| Lens { sigma: 0.5, defocus: width(1.1, rung) });
    let mut ladder: Vec<_> = gaussians.chain(disks).map(|lens| (lens, lens.mtf50())).collect();
    ladder.sort_by(|a, b| b.1.total_cmp(&a.1));
    ladder
});

/// In nats, with the likeliest lens at zero. The default knows nothing.
#[derive(Clone, Copy, Debug)]
pub struct LensEvidence([f32; GAUSSIANS + DISKS]);

impl Default for LensEvidence {
    fn default() -> Self {
        Self([0.0; _])
    }
}

impl LensEvidence {
    pub fn of(log_likelihood: impl Fn(Lens) -> f32) -> Self {
        Self::normalised(|rung| log_likelihood(LADDER[rung].0))
    }

    fn normalised(nats: impl Fn(usize) -> f32) -> Self {
        let nats = std::array::from_fn(nats);
        let best = nats.into_iter().fold(f32::MIN, f32::max);
        Self(nats.map(|nats| nats - best))
    }

    /// What is known after a `newer` measurement, for which this makes way.
    pub fn followed_by(&self, newer: &Self) -> Self {
        Self::normalised(|rung| MEMORY * self.0[rung].max(-MAX_REMEMBERED) + newer.0[rung])
    }

    /// The best estimate, unless too little print has been seen.
    pub fn lens(&self) -> Option<Lens> {
        self.0.iter().find(|&&nats| nats < -MIN_DECISIVE)?;
        // The posterior's mean among the lenses of the median's kind, which may lie between two rungs.
        let is_disk = self.quantile(0.5).defocus > 0.0;
        let alike = || self.chances().filter(|(lens, _)| (lens.defocus > 0.0) == is_disk);
        let total: f32 = alike().map(|(_, chance)| chance).sum();
        let mean = |part: fn(Lens) -> f32| alike().map(|(lens, chance)| part(lens) * chance / total).sum();
        Some(Lens { sigma: mean(|lens| lens.sigma), defocus: mean(|lens| lens.defocus) })
    }

    /// The lens to undo. It errs on the sharp side: blur that is left costs little, and ringing costs much.
    pub fn safe_lens(&self) -> Lens {
        self.quantile(SAFE_QUANTILE)
    }

    /// Each lens with a number in proportion to its posterior probability.
    fn chances(&self) -> impl Iterator<Item = (Lens, f32)> + use<> {
        let usual = Lens::WEBCAM.mtf50();
        let prior = move |mtf50: f32| -0.5 * ((mtf50 / usual).ln() / PRIOR_SPREAD).powi(2);
        LADDER.iter().zip(self.0).map(move |(&(lens, mtf50), nats)| (lens, (nats + prior(mtf50)).exp()))
    }

    /// The lens that is softer than this share of the posterior.
    fn quantile(&self, share: f32) -> Lens {
        let mut left = share * self.chances().map(|(_, chance)| chance).sum::<f32>();
        let reaches = |&(_, chance): &(Lens, f32)| {
            left -= chance;
            left <= 0.0
        };
        self.chances().find(reaches).map_or(Lens::WEBCAM, |(lens, _)| lens)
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
