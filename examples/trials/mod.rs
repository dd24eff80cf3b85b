//! Testing subspaces on characters filmed by the simulated camera.

use blurread::lab::{Original, Random, Subspaces, Trial};
use rand::SeedableRng;
use rayon::prelude::*;

const CLIPS: usize = 20;

/// For each method, its name and the per cent of characters right in each trial. All see the same clips.
pub fn rates(
    methods: &[(&str, Subspaces)],
    originals: &[Original],
    side: usize,
    trials: &[Trial],
) -> Vec<(String, Vec<f32>)> {
    let mut rows: Vec<(String, Vec<f32>)> = methods.iter().map(|(name, _)| (name.to_string(), Vec::new())).collect();
    for trial in trials {
        let judge = |index: usize| -> Vec<bool> {
            let (shown, mut random) = (index % originals.len(), Random::seed_from_u64(1000 + index as u64));
            let frames = trial.film(&originals[shown].centred(), side, &mut random).frames;
            let similarities = methods.iter().map(|(_, subspaces)| subspaces.integrate(&frames));
            similarities.map(|similarity| similarity.iter().all(|&other| other <= similarity[shown])).collect()
        };
        let verdicts: Vec<Vec<bool>> = (0..CLIPS * originals.len()).into_par_iter().map(judge).collect();
        for (method, (_, rates)) in rows.iter_mut().enumerate() {
            rates.push(100.0 * verdicts.iter().filter(|right| right[method]).count() as f32 / verdicts.len() as f32);
        }
    }
    rows
}
