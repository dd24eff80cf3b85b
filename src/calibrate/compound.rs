//! The compound method (Ishida's thesis, Eq. 2.5): the mean of the frames' spectra G over the chart's F.
//!
//! G/F is noise wherever F happens to be small, so the quotient is Σ conj(F)·G / Σ|F|², over the
//! frames and over neighbouring frequencies. F is taken on a finer grid than the pixels, where G
//! repeats; each repeat agrees with F only as far as the lens really passes that frequency.

use super::tile::{SIDE, Tile};
use crate::optics::{Blur, Lens, Measured, Trail};
use crate::picture::{Complex, Plane, Point, Spectrum, dot};

const ZOOM: usize = Measured::PSF_ZOOM;

/// Bins along each side of a cell, and so the side of the widest PSF in samples.
const CELL: usize = 8;
const SPREAD_SIDE: usize = SIDE * ZOOM / CELL;

/// The MTF is measured up to the pixels' Nyquist frequency, and a little beyond.
const RINGS: usize = Measured::MTF_LENGTH;
const NYQUIST_RING: usize = 32;

/// Cycles per pixel beyond which a pixel's own area lets nothing through.
const HIGHEST: f32 = 1.0;

/// The sharpest that a camera is expected to be.
const SHARPEST: Lens = Lens { sigma: 0.4, defocus: 0.0 };

#[derive(Clone, Copy, Default)]
struct Sums {
    cross: Complex,
    chart: f32,
    seen: f32,
}

/// Sums over squares of frequencies for the PSF, and over rings for the MTF.
#[derive(Clone)]
pub struct Compound {
    cells: Plane<Sums>,
    rings: [Sums; RINGS],
}

impl Sums {
    fn add(&mut self, other: Self) {
        *self = Self { cross: self.cross + other.cross, chart: self.chart + other.chart, seen: self.seen + other.seen };
    }

    fn quotient(self) -> Complex {
        self.cross / self.chart.max(f32::MIN_POSITIVE)
    }
}

impl Default for Compound {
    fn default() -> Self {
        Self { cells: Plane::filled(SPREAD_SIDE, SPREAD_SIDE, Sums::default()), rings: [Sums::default(); RINGS] }
    }
}

impl Compound {
    /// One frame's sums. Its `motion` is put into the chart, so that it is not laid to the lens.
    pub fn of(tile: &Tile, motion: Blur) -> Self {
        let weights = tile.weights();
        let fine = |x: usize, y: usize| weights.linear_at(Point::new(x as f32, y as f32) * (1.0 / ZOOM as f32));
        let mut chart = faded_spectrum(tile.chart(ZOOM), &Plane::from_fn(SIDE * ZOOM, SIDE * ZOOM, fine));
        Trail::from(motion).mapped(|at| at * ZOOM as f32).blur(&mut chart);
        let (seen, mut compound) = (faded_spectrum(tile.seen.clone(), &weights), Self::default());

        let reach = (HIGHEST * SIDE as f32) as isize;
        for (x, y) in (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| (x, y))) {
            let frequency = Point::new(x as f32, y as f32).length() / SIDE as f32;
            let (chart, seen) = (chart.bin(x, y) / (ZOOM * ZOOM) as f32, seen.bin(x, y));
            // The chart's power falls with frequency; this keeps a cell from leaning to its low side.
            let weight = frequency * frequency;
            let sums = Sums {
                cross: chart.conj() * seen * weight,
                chart: chart.norm_sqr() * weight,
                seen: seen.norm_sqr() * weight,
            };
            let cell =
                |at: isize| ((at as f32 / CELL as f32).round() as isize).rem_euclid(SPREAD_SIDE as isize) as usize;
            compound.cells[(cell(x), cell(y))].add(sums);
            if let Some(ring) = compound.rings.get_mut((frequency / Measured::MTF_STEP).round() as usize) {
                ring.add(sums);
            }
        }
        compound
    }

    pub fn merge(&mut self, other: &Self) {
        let others = other.cells.values().iter().chain(&other.rings);
        self.cells.values_mut().iter_mut().chain(&mut self.rings).zip(others).for_each(|(sums, &more)| sums.add(more));
    }

    /// The MTF over all directions, and the lens that fits it best.
    pub fn transfer(&self) -> (Vec<f32>, Lens) {
        // The lowest ring is swayed by the lighting, so the next one sets the scale.
        let scaled = |lens: Lens| -> Vec<f32> {
            let gain = lens.transfer(Measured::MTF_STEP) / self.gain();
            std::iter::once(1.0).chain(self.rings[1..].iter().map(|ring| ring.quotient().re * gain)).collect()
        };
        let mtf = scaled(nearest_lens(&scaled(SHARPEST)));
        let lens = nearest_lens(&mtf);
        (mtf, lens)
    }

    /// The PSF with a peak of one, as far out as `lens` reaches.
    pub fn spread(&self, lens: Lens) -> Plane {
        let mut spectrum = Spectrum::zero(SPREAD_SIDE, SPREAD_SIDE);
        for (x, y) in (0..spectrum.columns()).flat_map(|x| (0..SPREAD_SIDE).map(move |y| (x, y))) {
            let (sums, frequency) = (self.cells[(x, y)], spectrum.frequency(x, y).length() * ZOOM as f32);
            // Where the chart is weak beside what it does not explain, the quotient is drawn towards nothing.
            let unexplained = (sums.seen / sums.chart.max(f32::MIN_POSITIVE) - sums.quotient().norm_sqr()).max(0.0);
            let expected = (self.gain() * SHARPEST.transfer(frequency)).powi(2);
            spectrum.column_mut(x)[y] = sums.quotient() * expected / (expected + unexplained / CELL as f32 + 1e-12);
        }
        let (wrapped, reach) = (spectrum.into_plane(), (lens.defocus + 3.0 * lens.sigma + 1.0) * ZOOM as f32);
        let reach = (reach as usize).min(SPREAD_SIDE / 2 - 1);
        let unwrapped = |at: usize| (at + SPREAD_SIDE - reach) % SPREAD_SIDE;
        let peak = wrapped.values().iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        Plane::from_fn(2 * reach + 1, 2 * reach + 1, |x, y| wrapped[(unwrapped(x), unwrapped(y))] / peak)
    }

    fn gain(&self) -> f32 {
        self.rings[1].quotient().re.max(1e-9)
    }
}

fn faded_spectrum(mut plane: Plane, weights: &Plane) -> Spectrum {
    let rows = (0..plane.height()).map(|y| dot(plane.row(y), weights.row(y)));
    let mean = rows.sum::<f32>() / (weights.mean() * weights.values().len() as f32);
    plane.update(weights, |value, weight| (value - mean) * weight);
    Spectrum::of(plane)
}

/// The first frequency at which an MTF falls to a half, or its last if it never does.
pub fn half_contrast(mtf: &[f32]) -> f32 {
    let falls = mtf.windows(2).enumerate().find(|(_, pair)| pair[1] < 0.5);
    let steps =
        falls.map_or((mtf.len() - 1) as f32, |(ring, pair)| ring as f32 + (pair[0] - 0.5) / (pair[0] - pair[1]));
    steps * Measured::MTF_STEP
}

fn nearest_lens(mtf: &[f32]) -> Lens {
    let misfit = |lens: Lens| -> f32 {
        let miss = |ring: usize| mtf[ring] - lens.transfer(ring as f32 * Measured::MTF_STEP);
        (0..=NYQUIST_RING).map(|ring| miss(ring).powi(2)).sum()
    };
    let best_near = |centre: Lens, step: f32| {
        let offsets = (-20..=20_i8).map(|steps| f32::from(steps) * step);
        let lenses = offsets.clone().flat_map(|wider| {
            offsets.clone().map(move |more| Lens { sigma: centre.sigma + wider / 2.0, defocus: centre.defocus + more })
        });
        let tried = lenses.filter(|lens| lens.sigma >= 0.0 && lens.defocus >= 0.0).map(|lens| (misfit(lens), lens));
        tried.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(centre, |(_, lens)| lens)
    };
    best_near(best_near(Lens { sigma: 2.5, defocus: 5.0 }, 0.25), 0.03125)
}
