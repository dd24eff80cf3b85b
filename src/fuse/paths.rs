//! Estimates the exposure, each frame's motion path and the noise, by minimising the disagreement between the frames.
//!
//! The exposure is the one that leaves the least residual. Then each frame's path is adjusted by Gauss-Newton steps, to
//! predict that frame from the picture that all the others give. Low frequencies come first, since a long blur has
//! false minima among the high ones.

use std::f32::consts::TAU;

use multiversion::multiversion;
use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;

use super::probes::{Probes, Response, print_power};
use super::smear::likeliest_smear;
use crate::optics::Path;
use crate::picture::{Complex, Point, dot, median};

/// A path's eight coefficients, and the frame's gain.
const UNKNOWNS: usize = 9;

/// The share of the probes that each round uses.
const ROUNDS: [f32; 8] = [0.06, 0.1, 0.16, 0.25, 0.4, 0.65, 1.0, 1.0];

/// The share of a probe's power that no path explains: warps, edges and the tone curve.
const MODEL_ERROR: f32 = 0.01;

/// The floor on the noise-to-signal ratio. It bounds how hard a noiseless picture is sharpened.
const MIN_NOISE_TO_SIGNAL: f32 = 1e-3;

/// The relative penalty on the residual of a full exposure. It favours short exposures: frames that share one blur
/// agree at any exposure, and remaining blur harms reading less than ringing does.
const EXPOSURE_COST: f32 = 0.04;

/// A frame with less than this share of the greatest gain is either darker, or more blurred than its path says.
const MIN_EXPLAINED_GAIN: f32 = 0.8;

/// Blurs found by search replace those from the displacements if they leave less than this share of the residual.
const MAX_RIVAL_RESIDUAL: f32 = 0.92;

/// The estimates. Paths are in canvas pixels.
pub struct Fit {
    pub frames: Vec<FrameFit>,
    /// The ratio of the noise's power to the print's, at low frequencies.
    pub noise_to_signal: f32,
}

#[derive(Clone, Copy)]
pub struct FrameFit {
    pub path: Path,
    pub gain: f32,
    /// The frame's robust weight: one if it agrees with the rest, and less for an outlier.
    pub trust: f32,
}

impl Fit {
    /// `guesses` are the paths over whole frame times.
    pub fn of<'a>(probes: &'a Probes, guesses: &[Path]) -> Self {
        let start = |exposure: f32| -> Vec<FrameFit> {
            guesses.iter().map(|guess| FrameFit { path: guess.cut_to(exposure), gain: 1.0, trust: 1.0 }).collect()
        };
        let mut state = Solver::new(probes, start(0.0));
        if probes.count() < 4 * UNKNOWNS {
            return Self { frames: state.frames, noise_to_signal: 0.1 };
        }
        let share = |share: f32| ((probes.count() as f32 * share) as usize).max(4 * UNKNOWNS);
        // The tracker's positions are poor under long blur, so refine them before comparing exposures.
        let settled = state.restart(start(0.6), share(ROUNDS[0])).adjusted(&start(0.6), 0.05).frames.clone();
        let placed = |exposure: f32| {
            let frames = start(exposure).into_iter().zip(&settled);
            frames.map(|(frame, at)| FrameFit { path: frame.path.centred_on(at.path.centre()), ..frame }).collect()
        };
        let weighted_residuals = (0..=10_u8).into_par_iter().map(|tenths| {
            (state.clone().restart(placed(f32::from(tenths) / 10.0), share(0.4)).weighted_residual(), tenths)
        });
        let cost = |&(weighted_residual, tenths): &(f32, u8)| {
            weighted_residual * (1.0 + EXPOSURE_COST * f32::from(tenths) / 10.0)
        };
        let exposure =
            weighted_residuals.min_by(|a, b| cost(a).total_cmp(&cost(b))).map_or(0.0, |it| f32::from(it.1) / 10.0);

        let expected: Vec<FrameFit> = placed(exposure);
        let refined = |mut state: Solver<'a>, expected: Vec<FrameFit>| {
            let speed = expected.iter().map(|frame| frame.path.0[1].length()).sum::<f32>() / expected.len() as f32;
            state.frames = expected.clone();
            for round in if speed > 2.0 { &ROUNDS[..] } else { &ROUNDS[5..] } {
                state.restart(state.frames.clone(), share(*round)).adjusted(&expected, 0.2 + 0.2 * speed);
            }
            state
        };
        let state = refined(state, expected);
        let rival = state.smeared(share(0.5)).map(|expected| refined(state.clone(), expected));
        rival
            .filter(|rival| rival.weighted_residual() < MAX_RIVAL_RESIDUAL * state.weighted_residual())
            .unwrap_or(state)
            .finish()
    }
}

/// The frames' kernels at the probes in use, and their sums.
#[derive(Clone)]
struct Solver<'a> {
    probes: &'a Probes,
    frames: Vec<FrameFit>,
    kernels: Vec<Vec<Complex>>,
    /// Σ conj(K)·Y over the frames.
    sums: Vec<Complex>,
    /// Σ |K|² over the frames, plus a little for the prior.
    coverage: Vec<f32>,
    /// The inverse of the variance expected of each probe's residual.
    weights: Vec<f32>,
}

impl<'a> Solver<'a> {
    fn new(probes: &'a Probes, frames: Vec<FrameFit>) -> Self {
        let count = probes.count();
        let floor = median(probes.surroundings[count * 3 / 4..].iter().copied()) * 0.5 + f32::MIN_POSITIVE.sqrt();
        let power =
            |probe: usize| probes.seen.iter().map(|seen| seen[probe].norm_sqr()).sum::<f32>() / frames.len() as f32;
        let weights = (0..count).map(|probe| 1.0 / (floor + MODEL_ERROR * power(probe))).collect();
        Self { probes, frames, kernels: Vec::new(), sums: Vec::new(), coverage: Vec::new(), weights }
    }

    fn restart(&mut self, frames: Vec<FrameFit>, count: usize) -> &mut Self {
        self.frames = frames;
        (self.sums, self.coverage) = (vec![Complex::ZERO; count], vec![0.02; count]);
        self.kernels = self.frames.iter().map(|&frame| self.kernel(frame)).collect();
        (0..self.frames.len()).for_each(|index| self.include(index, 1.0));
        self
    }

    fn kernel(&self, frame: FrameFit) -> Vec<Complex> {
        self.probes.transfer(frame.path, self.sums.len()).map(|kernel| kernel * frame.gain).collect()
    }

    /// Adds a frame to the sums or, with a `sign` of -1, takes it out.
    fn include(&mut self, index: usize, sign: f32) {
        let weight = sign * self.frames[index].trust;
        let totals = self.sums.iter_mut().zip(&mut self.coverage);
        for ((sum, coverage), (kernel, seen)) in totals.zip(self.kernels[index].iter().zip(&self.probes.seen[index])) {
            *sum += kernel.conj() * seen * weight;
            *coverage += kernel.norm_sqr() * weight;
        }
    }

    /// The squared residual of one frame at each probe.
    fn residuals(&self, index: usize) -> impl Iterator<Item = f32> {
        let picture = self.sums.iter().zip(&self.coverage).map(|(sum, coverage)| sum / coverage);
        let frame = self.kernels[index].iter().zip(&self.probes.seen[index]);
        picture.zip(frame).map(|(picture, (kernel, seen))| (seen - kernel * picture).norm_sqr())
    }

    fn frame_residual(&self, index: usize) -> f32 {
        let residuals: Vec<f32> = self.residuals(index).collect();
        dot(&residuals, &self.weights[..residuals.len()])
    }

    fn weighted_residual(&self) -> f32 {
        (0..self.frames.len()).map(|index| self.frame_residual(index)).sum()
    }

    /// If some frame's gain is suspiciously low, returns new starting values: for each frame, the straight blur that
    /// best turns the sharpest frame into it at the lowest `count` probes.
    fn smeared(&self, count: usize) -> Option<Vec<FrameFit>> {
        let sharpest = (0..self.frames.len()).max_by(|&a, &b| self.frames[a].gain.total_cmp(&self.frames[b].gain))?;
        self.frames.iter().find(|frame| frame.gain < MIN_EXPLAINED_GAIN * self.frames[sharpest].gain)?;
        let unblurred = |(kernel, seen): (&Complex, &Complex)| kernel.conj() * seen / (kernel.norm_sqr() + 0.1);
        let sharp: Vec<Complex> =
            self.kernels[sharpest].iter().zip(&self.probes.seen[sharpest]).take(count).map(unblurred).collect();
        let smeared = |(frame, seen): (&FrameFit, &Vec<Complex>)| {
            let still = Path::default().centred_on(frame.path.centre());
            let seen: Vec<Complex> =
                self.probes.transfer(still, count).zip(seen).map(|(shift, seen)| shift.conj() * seen).collect();
            let mut path = still;
            path.0[1] = likeliest_smear(self.probes, &seen, &sharp, &self.weights).displacement();
            FrameFit { path, gain: 1.0, trust: 1.0 }
        };
        Some(self.frames.par_iter().zip(&self.probes.seen).map(smeared).collect())
    }

    /// Takes one Gauss-Newton step for every frame. `freedom` is the prior's standard deviation of a path's velocity
    /// about the `expected` one.
    fn adjusted(&mut self, expected: &[FrameFit], freedom: f32) -> &mut Self {
        let weighted_residuals: Vec<f32> = (0..self.frames.len()).map(|index| self.frame_residual(index)).collect();
        let usual = median(weighted_residuals.iter().copied()).max(1e-12);
        for (index, weighted_residual) in weighted_residuals.into_iter().enumerate() {
            self.include(index, -1.0);
            self.frames[index].trust = (2.0 * usual / weighted_residual).min(1.0);
            self.step(index, expected[index].path, freedom, usual / self.sums.len() as f32);
            self.kernels[index] = self.kernel(self.frames[index]);
            self.include(index, 1.0);
        }
        self
    }

    fn step(&mut self, index: usize, expected: Path, freedom: f32, variance: f32) {
        let (count, frame) = (self.sums.len(), self.frames[index]);
        let response = self.probes.response(frame.path, count);
        let rows = self.jacobian(index, &response);

        let deviation = |unknown: usize| match frame.path.0.get(unknown / 2).map(|&term| term - expected.0[unknown / 2])
        {
            Some(by) => [by.x, by.y][unknown % 2],
            None => frame.gain - 1.0,
        };
        let spreads = [4.0, freedom, 2.0 * freedom, 2.0 * freedom, 0.1];
        // Neighbouring probes have correlated errors, so the prior counts four times.
        let stiffness = |unknown: usize| 4.0 * variance / spreads[unknown / 2].powi(2);
        let normal = SMatrix::<f32, UNKNOWNS, UNKNOWNS>::from_fn(|i, j| {
            if i < j { 0.0 } else { dot(&rows[i], &rows[j]) + f32::from(i == j) * stiffness(i) }
        });
        let gradient =
            SVector::<f32, UNKNOWNS>::from_fn(|i, _| dot(&rows[i], &rows[UNKNOWNS]) - stiffness(i) * deviation(i));
        if let Some(step) = normal.cholesky().map(|normal| normal.solve(&gradient)).filter(|step| step.norm() < 50.0) {
            let path = Path(std::array::from_fn(|power| {
                frame.path.0[power] + Point::new(step[2 * power], step[2 * power + 1])
            }));
            self.frames[index] = FrameFit { path, gain: (frame.gain + step[UNKNOWNS - 1]).clamp(0.3, 3.0), ..frame };
        }
    }

    /// For one frame, a row for each unknown and a last for the residual. Each has the real parts at the probes, and
    /// then the imaginary ones.
    fn jacobian(&self, index: usize, response: &Response) -> [Vec<f32>; UNKNOWNS + 1] {
        let (count, gain) = (self.sums.len(), self.frames[index].gain);
        let mut rows: [_; UNKNOWNS + 1] = std::array::from_fn(|_| vec![0.0; 2 * count]);
        let (mut real, mut imaginary) = (vec![0.0; count], vec![0.0; count]);
        for (probe, (&re, &im)) in response.real[0].iter().zip(&response.imaginary[0]).enumerate() {
            let transfer = Complex::new(re, im);
            let (picture, kernel) = (self.sums[probe] / self.coverage[probe], transfer * gain);
            let weight = (self.weights[probe] / (1.0 + kernel.norm_sqr() / self.coverage[probe])).sqrt();
            (real[probe], imaginary[probe]) = (picture.re * weight, picture.im * weight);
            let residual = self.probes.seen[index][probe] - kernel * picture;
            for (row, value) in rows[UNKNOWNS - 1..].iter_mut().zip([transfer * picture, residual]) {
                (row[probe], row[count + probe]) = (value.re * weight, value.im * weight);
            }
        }
        for (unknown, row) in rows[..UNKNOWNS - 1].iter_mut().enumerate() {
            let term = [&response.real[unknown / 2][..], &response.imaginary[unknown / 2]];
            let frequencies = [&self.probes.across, &self.probes.down][unknown % 2];
            shift_slopes(row, term, [&real, &imaginary], frequencies, TAU * gain);
        }
        rows
    }

    fn finish(self) -> Fit {
        let (count, frames) = (self.sums.len(), self.frames.len() as f32);
        let mut residuals = vec![0.0; count];
        for (index, frame) in self.frames.iter().enumerate() {
            residuals.iter_mut().zip(self.residuals(index)).for_each(|(sum, residual)| *sum += residual * frame.trust);
        }
        let noise = median(residuals[count / 3..].iter().copied()) / (frames - 1.0);
        let low = 0..count / 4;
        let seen: f32 = low.clone().map(|probe| self.probes.surroundings[probe]).sum();
        let passed: f32 =
            low.map(|probe| self.coverage[probe] / frames * print_power(self.probes.frequency(probe))).sum();
        let noise_to_signal = noise * passed / seen.max(1e-12) + MIN_NOISE_TO_SIGNAL;
        Fit { frames: self.frames, noise_to_signal }
    }
}

/// Fills `row` with −i·`factor`·frequency·`term`·`picture`, real parts first. That is the derivative of their product
/// by a shift. Each factor is its real and its imaginary parts.
#[multiversion(targets("x86_64+avx2+fma"))]
fn shift_slopes(row: &mut [f32], term: [&[f32]; 2], picture: [&[f32]; 2], frequencies: &[f32], factor: f32) {
    let count = row.len() / 2;
    let (real, imaginary) = row[..2 * count].split_at_mut(count);
    let (a, b, c, d) = (&term[0][..count], &term[1][..count], &picture[0][..count], &picture[1][..count]);
    for (probe, frequency) in frequencies[..count].iter().enumerate() {
        real[probe] = (a[probe] * d[probe] + b[probe] * c[probe]) * (factor * frequency);
        imaginary[probe] = (b[probe] * d[probe] - a[probe] * c[probe]) * (factor * frequency);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jacobian_agrees_with_finite_differences() {
        let wave = |at: usize| Complex::cis((at * at) as f32);
        let (across, down) = (0..40).map(|at| (0.004 * at as f32, 0.1 * wave(at).re)).unzip();
        let seen = vec![(0..40).map(wave).collect(); 2];
        let probes = Probes { across, down, surroundings: vec![1.0; 40], seen };
        let path = Path([Point::new(0.3, -0.2), Point::new(2.5, 1.0), Point::new(0.4, 0.6), Point::new(-0.3, 0.2)]);
        let frames = vec![FrameFit { path, gain: 0.9, trust: 1.0 }; 2];
        let mut solver = Solver::new(&probes, frames.clone());
        solver.restart(frames, 40);
        let rows = solver.jacobian(0, &probes.response(path, 40));
        for (unknown, row) in rows[..UNKNOWNS].iter().enumerate() {
            let moved = |by: f32| {
                let mut frame = solver.frames[0];
                match frame.path.0.get_mut(unknown / 2) {
                    Some(term) => *term = *term + [Point::new(by, 0.0), Point::new(0.0, by)][unknown % 2],
                    None => frame.gain += by,
                }
                solver.kernel(frame)
            };
            for (probe, (after, before)) in moved(0.05).into_iter().zip(moved(-0.05)).enumerate() {
                let (coverage, power) = (solver.coverage[probe], solver.kernels[0][probe].norm_sqr());
                let weight = (solver.weights[probe] / (1.0 + power / coverage)).sqrt();
                let slope = (after - before) / 0.1 * solver.sums[probe] / coverage * weight;
                assert!((slope - Complex::new(row[probe], row[40 + probe])).norm() < 0.02, "{unknown} {probe}");
            }
        }
    }
}
