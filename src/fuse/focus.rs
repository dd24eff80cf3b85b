//! Measures the lens from print, without reading it.
//!
//! In cycles per capital, all print has nearly one power spectrum, and what the frames hold less than that is the
//! lens's doing. The power is taken from products of different frames, in which noise and aliasing cancel, and each
//! frame's motion is divided out.

use super::type_spectrum::Type;
use super::{AlignedFrame, faded};
use crate::layout::CAPITAL;
use crate::optics::{Lens, LensEvidence, to_linear};
use crate::picture::{Affine, Complex, Point, Rect, Spectrum, fast_length};

/// Samples to the camera's pixel, and the most that are taken across and down.
const SAMPLING: f32 = 1.3;
const MAX_SAMPLES: (usize, usize) = (320, 80);

/// So many of the least smeared frames are used.
const MAX_FRAMES: usize = 5;

/// Less print than this, in square capitals, has no typical spectrum.
const MIN_PRINT: f32 = 5.0;

/// Capitals of more pixels than this leave too few letters in the patch, and no lens hinders reading them.
const MAX_CAPITAL: f32 = 45.0;

/// The bands reach from this many cycles per capital, above the spacing of lines, to this many cycles per pixel.
const LOWEST: f32 = 0.65;
const HIGHEST: f32 = 0.42;
const BANDS: usize = 18;

/// The standard deviation of the logarithm of a band's power about the typical spectrum's.
const MODEL_ERROR: f32 = 0.35;

/// The share of the strongest band's power that leaks into all, through the tone curve and the patch's edges.
const LEAKAGE: f32 = 4e-4;

/// The power of the print through the lens, in a ring of frequencies.
struct Band {
    /// In cycles per pixel.
    frequency: f32,
    power: f32,
    /// Power below this cannot be told from none.
    floor: f32,
    /// The variance of the power's logarithm.
    variance: f32,
}

/// What the largest of some `parts` of the canvas shows of the lens. The frames' poses and paths must be exact.
pub fn measure_lens(aligned: &[AlignedFrame], parts: &[Rect]) -> Option<LensEvidence> {
    let mut frames: Vec<&AlignedFrame> = aligned.iter().collect();
    frames.sort_by(|a, b| a.path.blur().extent.total_cmp(&b.path.blur().extent));
    frames.truncate(MAX_FRAMES);
    let [first, _, ..] = frames[..] else { return None };
    let (capital, in_view) = (CAPITAL * first.pose.magnification(), first.frame.bounds().mapped(first.pose.inverse()));
    let part = parts.iter().map(|part| part.overlap(in_view)).max_by(|a, b| a.area().total_cmp(&b.area()))?;
    (part.area() >= MIN_PRINT * CAPITAL * CAPITAL && capital <= MAX_CAPITAL).then_some(())?;
    let bands = bands(&frames, part, capital);
    (bands.len() >= BANDS / 2 && bands[0].power > 0.0).then_some(())?;
    let powers = |kind: Type| (kind.rarity(), bands.iter().map(|band| kind.power(band.frequency * capital)).collect());
    let kinds: Vec<_> = Type::all().map(powers).collect();
    Some(LensEvidence::of(|lens| fit(&bands, &kinds, lens)))
}

fn bands(frames: &[&AlignedFrame], part: Rect, capital: f32) -> Vec<Band> {
    let step = CAPITAL / capital / SAMPLING;
    let side = |length: f32, most: usize| fast_length((((length + 0.6 * CAPITAL) / step) as usize + 8).min(most));
    let size = (side(part.width(), MAX_SAMPLES.0), side(part.height(), MAX_SAMPLES.1));
    let to_canvas =
        Affine::shift(part.centre() - Point::new(size.0 as f32, size.1 as f32) * (step / 2.0)) * Affine::scale(step);
    let transform = |seen: &&AlignedFrame| {
        let pose = seen.pose * to_canvas;
        let patch = seen.frame.view(pose, size, to_linear).detail((2.0 * CAPITAL / step) as usize);
        let spectrum = Spectrum::of(faded(patch));
        (seen.path.mapped(pose.inverse()).trail().transfer(&spectrum), spectrum)
    };
    let frames: Vec<_> = frames.iter().map(transform).collect();
    let (shape, lowest) = (&frames[0].1, LOWEST / capital);
    let mut sums = [Sums::default(); BANDS];
    let (mut real, mut imaginary) = (vec![0.0; size.1], vec![0.0; size.1]);
    for x in (1..shape.columns()).take_while(|&x| shape.frequency(x, 0).x * SAMPLING < HIGHEST) {
        let mut column = vec![Bin::default(); size.1];
        for (transfer, spectrum) in &frames {
            transfer.column(x, &mut real, &mut imaginary);
            for (y, bin) in column.iter_mut().enumerate() {
                bin.add(Complex::new(real[y], imaginary[y]), spectrum.column(x)[y]);
            }
        }
        for (y, bin) in column.iter().enumerate() {
            let frequency = shape.frequency(x, y) * SAMPLING;
            let band = BANDS as f32 * (frequency.length() / lowest).ln() / (HIGHEST / lowest).ln();
            // Frequencies that run straight down belong to the lines and rules, and not to the letters.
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

/// Sums over the frames at one frequency, of their motions K and their spectra Y.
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
struct Sums {
    count: f32,
    frequency: f32,
    /// The products of different frames, and what they would be for print of unit power.
    cross_power: f32,
    cross_coverage: f32,
    /// What the frames do not agree on.
    residual: f32,
}

impl Sums {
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

/// The log-likelihood of a lens, for the likeliest of some kinds of type: each its χ² beforehand, and its power in each band.
fn fit(bands: &[Band], kinds: &[(f32, Vec<f32>)], lens: Lens) -> f32 {
    // A band is wide enough to fill in a zero of the lens.
    let passed = |band: &Band| [0.97, 1.03].map(|side| lens.transfer(side * band.frequency).powi(2)).iter().sum();
    let passed: Vec<f32> = bands.iter().map(passed).collect();
    let with_kind = |(rarity, powers): &(f32, Vec<f32>)| {
        let expected: [f32; BANDS] = std::array::from_fn(|band| powers.get(band).map_or(0.0, |it| it * passed[band]));
        -0.5 * (rarity + misfit(bands, &expected))
    };
    kinds.iter().map(with_kind).fold(f32::MIN, f32::max)
}

/// χ² of the bands' logarithms against the `expected` powers, whose common factor is found by Gauss-Newton steps.
fn misfit(bands: &[Band], expected: &[f32]) -> f32 {
    let mut contrast = bands.iter().map(|band| band.power).sum::<f32>() / expected.iter().sum::<f32>();
    let mut misfit = 0.0;
    for _ in 0..2 {
        let (mut squares, mut pull, mut steepness) = (0.0, 0.0, 1e-6);
        for (band, expected) in bands.iter().zip(expected) {
            let model = contrast * expected + band.floor;
            let (residual, slope) = (((band.power + band.floor) / model).ln(), 1.0 - band.floor / model);
            squares += residual * residual / band.variance;
            (pull, steepness) = (pull + residual * slope / band.variance, steepness + slope * slope / band.variance);
        }
        (contrast, misfit) = (contrast * (pull / steepness).clamp(-3.0, 3.0).exp(), squares - pull * pull / steepness);
    }
    misfit
}
