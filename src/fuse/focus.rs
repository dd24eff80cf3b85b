//! Measures the lens from print, without reading it.
//!
//! In cycles per capital, all print has nearly the same power spectrum, so the frames' shortfall from it is due to the
//! lens. The power is estimated from cross-spectra of different frames, in which noise and aliasing cancel, and each
//! frame's motion blur is divided out.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

use multiversion::multiversion;

use super::type_spectrum::{KINDS, TypefaceKind};
use super::{AlignedFrame, tapered};
use crate::layout::CAPITAL;
use crate::optics::{Lens, LensEvidence, to_linear};
use crate::picture::{Affine, Complex, Point, Rect, Spectrum, fast_length};
use crate::sort::SortByFloat;

/// The resolution of the measured patch, in samples per camera pixel.
const SAMPLING: f32 = 1.3;
/// The largest size of the patch, in samples.
const MAX_PATCH_WIDTH: usize = 320;
const MAX_PATCH_HEIGHT: usize = 80;

/// The number of frames used, least blurred first.
const MAX_FRAMES: usize = 5;

/// The least area of print, in square capitals, that has a typical spectrum.
const MIN_PRINT: f32 = 5.0;

/// The largest capital height, in pixels. Larger print has too few letters in the patch, and reads through any lens.
const MAX_CAPITAL: f32 = 45.0;

/// The lowest frequency used, in cycles per capital. It lies above that of the line spacing.
const MIN_CYCLES_PER_CAPITAL: f32 = 0.65;
/// The highest frequency used, in cycles per pixel.
const MAX_CYCLES_PER_PIXEL: f32 = 0.42;
const BANDS: usize = 18;

/// The standard deviation of the logarithm of a band's power about the typical spectrum's.
const MODEL_ERROR: f32 = 0.35;

/// The share of the strongest band's power that leaks into all, through the tone curve and the patch's edges.
const LEAKAGE: f32 = 4e-4;

/// The measured power in one ring of frequencies.
struct Band {
    /// In cycles per pixel.
    frequency: f32,
    power: f32,
    /// The noise floor: power below this cannot be told from zero.
    floor: f32,
    /// The variance of the power's logarithm.
    variance: f32,
}

/// Measures the lens from the largest of the `parts` of the canvas. The frames' poses and paths must be exact.
pub fn measure_lens(aligned: &[AlignedFrame], parts: &[Rect]) -> Option<LensEvidence> {
    let mut frames: Vec<&AlignedFrame> = aligned.iter().collect();
    frames.sort_ascending(|frame| frame.path.blur().extent);
    frames.truncate(MAX_FRAMES);
    let [first, _, ..] = frames[..] else { return None };
    let (capital, in_view) = (CAPITAL * first.pose.magnification(), first.frame.bounds().mapped(first.pose.inverse()));
    let part = parts.iter().map(|part| part.overlap(in_view)).max_by(|a, b| a.area().total_cmp(&b.area()))?;
    (part.area() >= MIN_PRINT * CAPITAL * CAPITAL && capital <= MAX_CAPITAL).then_some(())?;
    let bands = bands(&frames, part, capital);
    (bands.len() >= BANDS / 2 && bands[0].power > 0.0).then_some(())?;
    let kinds = TypefaceKind::all();
    let powers: Vec<ByKind> = bands.iter().map(|band| kinds.map(|it| it.power(band.frequency * capital))).collect();
    let priors = kinds.map(TypefaceKind::prior_chi_squared);
    Some(LensEvidence::of(|lens| fit(&bands, &priors, &powers, lens)))
}

fn bands(frames: &[&AlignedFrame], part: Rect, capital: f32) -> Vec<Band> {
    let step = CAPITAL / capital / SAMPLING;
    let side = |length: f32, most: usize| fast_length((((length + 0.6 * CAPITAL) / step) as usize + 8).min(most));
    let size = (side(part.width(), MAX_PATCH_WIDTH), side(part.height(), MAX_PATCH_HEIGHT));
    let to_canvas =
        Affine::shift(part.centre() - Point::new(size.0 as f32, size.1 as f32) * (step / 2.0)) * Affine::scale(step);
    let transform = |seen: &&AlignedFrame| {
        let pose = seen.pose * to_canvas;
        let patch = seen.frame.view(pose, size, to_linear).detail((2.0 * CAPITAL / step) as usize);
        let spectrum = Spectrum::of(tapered(patch));
        (seen.path.mapped(pose.inverse()).trail().transfer(&spectrum), spectrum)
    };
    let frames: Vec<_> = frames.iter().map(transform).collect();
    let (shape, lowest) = (&frames[0].1, MIN_CYCLES_PER_CAPITAL / capital);
    let (mut sums, bands_per_nat) = ([BandSums::default(); BANDS], BANDS as f32 / (MAX_CYCLES_PER_PIXEL / lowest).ln());
    let (mut real, mut imaginary) = (vec![0.0; size.1], vec![0.0; size.1]);
    for x in (1..shape.columns()).take_while(|&x| shape.frequency(x, 0).x * SAMPLING < MAX_CYCLES_PER_PIXEL) {
        let mut column = vec![Bin::default(); size.1];
        for (transfer, spectrum) in &frames {
            transfer.column(x, &mut real, &mut imaginary);
            for (y, bin) in column.iter_mut().enumerate() {
                bin.add(Complex::new(real[y], imaginary[y]), spectrum.column(x)[y]);
            }
        }
        for (y, bin) in column.iter().enumerate() {
            let frequency = shape.frequency(x, y) * SAMPLING;
            let band = bands_per_nat * logarithm(frequency.length() / lowest);
            // Skip nearly vertical frequencies, which come from the lines and rules and not from the letters.
            if (0.0..BANDS as f32).contains(&band) && frequency.x > 0.25 * frequency.y.abs() {
                sums[band as usize].add(bin, frequency.length());
            }
        }
    }
    let mut bands: Vec<Band> = sums.iter().filter_map(|sums| sums.band(frames.len() as f32)).collect();
    let leakage = LEAKAGE * bands.iter().map(|band| band.power).fold(0.0, f32::max);
    bands.iter_mut().for_each(|band| band.floor += leakage);
    bands
}

/// Sums over the frames at one frequency. K is a frame's motion transfer function, and Y its spectrum.
#[derive(Clone, Copy, Default)]
struct Bin {
    /// Σ conj(K)·Y and Σ|K·Y|².
    product: Complex,
    own_products: f32,
    /// Σ|K|² and Σ|K|⁴.
    coverage: f32,
    own_coverage: f32,
    /// Σ|Y|².
    power: f32,
}

impl Bin {
    fn add(&mut self, motion: Complex, seen: Complex) {
        self.product += motion.conj() * seen;
        self.own_products += motion.norm_sqr() * seen.norm_sqr();
        self.coverage += motion.norm_sqr();
        self.own_coverage += motion.norm_sqr().powi(2);
        self.power += seen.norm_sqr();
    }
}

/// Sums over the bins of one band.
#[derive(Clone, Copy, Default)]
struct BandSums {
    count: f32,
    frequency: f32,
    /// The sum of the cross-spectra of different frames.
    cross_power: f32,
    /// What `cross_power` would be for print of unit power.
    cross_coverage: f32,
    /// The power that the frames' common picture does not explain.
    residual: f32,
}

impl BandSums {
    fn add(&mut self, bin: &Bin, frequency: f32) {
        self.count += 1.0;
        self.frequency += frequency;
        self.cross_power += bin.product.norm_sqr() - bin.own_products;
        self.cross_coverage += bin.coverage.powi(2) - bin.own_coverage;
        self.residual += bin.power - bin.product.norm_sqr() / (bin.coverage + 1e-6);
    }

    fn band(&self, frames: f32) -> Option<Band> {
        let frequency = self.frequency / self.count;
        // The transfer function of the Catmull-Rom spline that the patch was sampled with, squared.
        let sampled = (-2.0 * (frequency / 0.545).powf(3.6)).exp();
        let noise = self.residual.max(0.0) / self.count / (frames - 1.0);
        (self.count >= 4.0 && self.cross_coverage > 0.0).then(|| Band {
            frequency,
            power: (self.cross_power / self.cross_coverage).max(0.0) / sampled,
            floor: 2.0 * noise / self.cross_coverage.sqrt() / sampled,
            variance: MODEL_ERROR.powi(2) + 2.0 / self.count,
        })
    }
}

/// A number for each kind of type. They are all fitted at once, in vectors.
type ByKind = [f32; KINDS];

/// The log-likelihood of a lens, maximised over the kinds of type. `priors` are their χ², and `powers` their power in
/// each band.
fn fit(bands: &[Band], priors: &ByKind, powers: &[ByKind], lens: Lens) -> f32 {
    let expected = |(band, powers): (&Band, &ByKind)| {
        // Average two nearby frequencies, since a band is wide enough to fill in a zero of the transfer function.
        let passed: f32 = [0.97, 1.03].map(|side| lens.transfer(side * band.frequency).powi(2)).iter().sum();
        powers.map(|power| power * passed)
    };
    let expected: Vec<ByKind> = bands.iter().zip(powers).map(expected).collect();
    priors.iter().zip(chi_squared(bands, &expected)).map(|(prior, own)| -0.5 * (prior + own)).fold(f32::MIN, f32::max)
}

/// χ² of the bands' logarithms against the `expected` powers, whose common factor is found by Gauss-Newton steps.
#[multiversion(targets("x86_64+avx2+fma"))]
fn chi_squared(bands: &[Band], expected: &[ByKind]) -> ByKind {
    let total: f32 = bands.iter().map(|band| band.power).sum();
    let mut contrast: ByKind = std::array::from_fn(|kind| total / expected.iter().map(|it| it[kind]).sum::<f32>());
    let mut chi_squared = [0.0; KINDS];
    for _ in 0..2 {
        let (mut squares, mut gradient, mut hessian) = ([0.0; KINDS], [0.0; KINDS], [1e-6; KINDS]);
        for (band, expected) in bands.iter().zip(expected) {
            let weight = band.variance.recip();
            for kind in 0..KINDS {
                let inverse = (contrast[kind] * expected[kind] + band.floor).recip();
                let (residual, slope) = (logarithm((band.power + band.floor) * inverse), 1.0 - band.floor * inverse);
                squares[kind] += residual * residual * weight;
                gradient[kind] += residual * slope * weight;
                hessian[kind] += slope * slope * weight;
            }
        }
        for kind in 0..KINDS {
            let step = gradient[kind] / hessian[kind];
            contrast[kind] *= step.clamp(-3.0, 3.0).exp();
            chi_squared[kind] = squares[kind] - gradient[kind] * step;
        }
    }
    chi_squared
}

/// The natural logarithm of a positive number, to five decimals. It has no branch, so it is vectorised.
#[inline(always)]
fn logarithm(value: f32) -> f32 {
    // Take out the power of two that leaves a factor between √½ and √2, and sum the series for 2·artanh.
    let exponent = (value.to_bits() as i32).wrapping_sub(FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let factor = f32::from_bits(value.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (factor - 1.0) / (factor + 1.0);
    let square = ratio * ratio;
    exponent as f32 * LN_2 + 2.0 * ratio * (1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square * (1.0 / 7.0))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_logarithm_agrees_with_the_library() {
        for value in (-400..400).map(|step| 1.07_f32.powi(step)) {
            assert!((logarithm(value) - value.ln()).abs() < 1e-5, "{value}");
        }
    }
}
