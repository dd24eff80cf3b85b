//! The multi-frame Wiener filter itself.

use multiversion::multiversion;
use rayon::prelude::*;

use super::paths::{Fit, FrameFit};
use super::probes::print_power;
use crate::optics::Lens;
use crate::picture::{Complex, Spectrum};

/// Σ conj(K)·Y and Σ|K|² over the frames, for one column of the spectrum.
struct Sums<'a> {
    products: &'a mut [Complex],
    coverage: Vec<f32>,
}

pub fn combine(spectra: &[Spectrum], fit: &Fit, lens: Lens) -> Spectrum {
    let (shape, (width, height)) = (&spectra[0], spectra[0].size());
    let transfers: Vec<_> = fit.frames.par_iter().map(|frame| frame.path.trail().transfer(shape)).collect();
    let lens = lens.tabulated(0.71);
    let mut fused = Spectrum::zero(width, height);
    fused.bins_mut().par_chunks_mut(height).enumerate().for_each(|(x, products)| {
        let (mut real, mut imaginary) = (vec![0.0; height], vec![0.0; height]);
        let mut sums = Sums { products, coverage: vec![0.0; height] };
        for ((spectrum, transfer), frame) in spectra.iter().zip(&transfers).zip(&fit.frames) {
            transfer.column(x, &mut real, &mut imaginary);
            add_frame(&mut sums, spectrum.column(x), &real, &imaginary, frame);
        }
        for (y, (product, coverage)) in sums.products.iter_mut().zip(sums.coverage).enumerate() {
            let frequency = shape.frequency(x, y).length();
            let passed = lens(frequency);
            *product *= passed / (coverage * passed * passed + fit.noise_to_signal / print_power(frequency));
        }
    });
    fused
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn add_frame(sums: &mut Sums, seen: &[Complex], real: &[f32], imaginary: &[f32], frame: &FrameFit) {
    let (totals, weight) = (sums.products.iter_mut().zip(&mut sums.coverage), frame.gain * frame.trust);
    for ((product, coverage), (seen, (&re, &im))) in totals.zip(seen.iter().zip(real.iter().zip(imaginary))) {
        *product += Complex::new(re, -im) * seen * weight;
        *coverage += (re * re + im * im) * (weight * frame.gain);
    }
}
