//! The multi-frame Wiener filter itself.

use multiversion::multiversion;
use rayon::prelude::*;

use super::paths::{Fit, FrameFit};
use super::probes::print_power;
use crate::optics::{Psf, Trail};
use crate::picture::{Affine, Complex, Plane, Point, Spectrum};

/// Σ conj(K)·Y and Σ|K|² over the frames, for one column of the spectrum.
struct ColumnSums<'a> {
    products: &'a mut [Complex],
    coverage: Vec<f32>,
}

/// Returns the Wiener estimate from the frames' spectra. `pose` maps their canvas to a frame. More frames do not
/// average away the error in the PSF, so that error limits the gain at any frequency.
pub fn combine(spectra: &[Spectrum], fit: &Fit, psf: &Psf, pose: Affine) -> Spectrum {
    let (lens, lens_error) = (psf.transfer(pose), psf.error);
    let (shape, (width, height)) = (&spectra[0], spectra[0].size());
    let transfers: Vec<_> = fit.frames.par_iter().map(|frame| frame.path.trail().transfer(shape)).collect();
    let mut fused = Spectrum::zero(width, height);
    let down: Vec<f32> = (0..height).map(|y| shape.frequency(0, y).y).collect();
    fused.bins_mut().par_chunks_mut(height).enumerate().with_min_len(16).for_each(|(x, products)| {
        let (mut real, mut imaginary) = (vec![0.0; height], vec![0.0; height]);
        let mut sums = ColumnSums { products, coverage: vec![0.0; height] };
        for ((spectrum, transfer), frame) in spectra.iter().zip(&transfers).zip(&fit.frames) {
            transfer.column(x, &mut real, &mut imaginary);
            add_frame(&mut sums, spectrum.column(x), &real, &imaginary, frame);
        }
        let across = shape.frequency(x, 0).x;
        let passed: Vec<Complex> = down.iter().map(|&down| lens(Point::new(across, down))).collect();
        deconvolve(&mut sums, &passed, (across, &down), fit.noise_to_signal, lens_error);
    });
    fused
}

/// A small filter that makes the noise of the fused picture white again, as it was in the frames.
///
/// Fusion amplifies each frequency and its noise, and amplifies most the frequencies that the fewest frames kept.
pub fn whitener(trails: impl Iterator<Item = Trail>, psf: &Psf, pose: Affine, noise_to_signal: f32) -> Plane {
    const SIDE: usize = 24;
    const REACH: usize = 4;
    let (lens, lens_error) = (psf.transfer(pose), psf.error);
    let (mut filter, mut coverage) = (Spectrum::zero(SIDE, SIDE), Plane::filled(SIDE, SIDE, 0.0));
    let (mut real, mut imaginary) = ([0.0; SIDE], [0.0; SIDE]);
    for transfer in trails.map(|trail| trail.transfer(&filter)) {
        for x in 0..filter.columns() {
            transfer.column(x, &mut real, &mut imaginary);
            (0..SIDE).for_each(|y| coverage[(x, y)] += real[y].powi(2) + imaginary[y].powi(2));
        }
    }
    for (x, y) in (0..filter.columns()).flat_map(|x| (0..SIDE).map(move |y| (x, y))) {
        let frequency = filter.frequency(x, y);
        let kept = coverage[(x, y)] * lens(frequency).norm_sqr();
        let damping = lens_error * coverage[(x, y)] + noise_to_signal / print_power(frequency.length());
        let raised = coverage[(0, 0)] * kept / (kept + damping).powi(2);
        // The 1 stands for the error of the model that is compared with the picture, which is about the unamplified
        // noise.
        filter.column_mut(x)[y] = Complex::from((raised + 1.0).sqrt().recip());
    }
    let (taps, wrapped) = (filter.into_plane(), |index: usize| (index + SIDE - REACH) % SIDE);
    Plane::from_fn(2 * REACH + 1, 2 * REACH + 1, |x, y| taps[(wrapped(x), wrapped(y))])
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn add_frame(sums: &mut ColumnSums, seen: &[Complex], real: &[f32], imaginary: &[f32], frame: &FrameFit) {
    let (totals, weight) = (sums.products.iter_mut().zip(&mut sums.coverage), frame.gain * frame.trust);
    for ((product, coverage), (seen, (&re, &im))) in totals.zip(seen.iter().zip(real.iter().zip(imaginary))) {
        *product += Complex::new(re, -im) * seen * weight;
        *coverage += (re * re + im * im) * (weight * frame.gain);
    }
}

/// Turns the sums into the estimate. `passed` is the lens's transfer function at the column's frequencies.
#[multiversion(targets("x86_64+avx2+fma"))]
fn deconvolve(sums: &mut ColumnSums, passed: &[Complex], frequencies: (f32, &[f32]), noise: f32, lens_error: f32) {
    let (totals, (across, down)) = (sums.products.iter_mut().zip(&sums.coverage), frequencies);
    for ((product, coverage), (passed, &down)) in totals.zip(passed.iter().zip(down)) {
        let noise = noise / print_power(Point::new(across, down).length());
        *product *= passed.conj() * ((1.0 + lens_error) / (coverage * (passed.norm_sqr() + lens_error) + noise));
    }
}
