//! The two-dimensional Fourier transform of a real plane.

use std::cell::RefCell;

use realfft::RealFftPlanner;
use rustfft::FftPlanner;

use super::{Plane, Point};

pub type Complex = rustfft::num_complex::Complex32;

/// Rows are transformed this many at a time, so that transposing them stays in cache.
const BATCH: usize = 8;

thread_local! {
    static ROW_PLANS: RefCell<RealFftPlanner<f32>> = RefCell::new(RealFftPlanner::new());
    static COLUMN_PLANS: RefCell<FftPlanner<f32>> = RefCell::new(FftPlanner::new());
}

/// The smallest multiple of eight, at least `length`, that transforms quickly.
pub fn fast_length(length: usize) -> usize {
    let smooth = |mut n: usize| {
        for factor in [2, 3, 5] {
            while n.is_multiple_of(factor) {
                n /= factor;
            }
        }
        n == 1
    };
    8 * (length.div_ceil(8).max(1)..).find(|&n| smooth(n)).unwrap_or(1)
}

/// The half of a real plane's spectrum with no negative horizontal frequency, column by column.
#[derive(Clone)]
pub struct Spectrum {
    width: usize,
    height: usize,
    bins: Vec<Complex>,
}

impl Spectrum {
    /// The spectrum of a black plane of this size.
    pub fn zero(width: usize, height: usize) -> Self {
        Self { width, height, bins: vec![Complex::ZERO; (width / 2 + 1) * height] }
    }

    pub fn of(mut plane: Plane) -> Self {
        let (width, height) = (plane.width(), plane.height());
        let mut spectrum = Self::zero(width, height);
        let plan = ROW_PLANS.with_borrow_mut(|plans| plans.plan_fft_forward(width));
        let (mut scratch, columns) = (plan.make_scratch_vec(), spectrum.columns());
        let mut batch = vec![Complex::ZERO; BATCH * columns];
        for top in (0..height).step_by(BATCH) {
            let rows = BATCH.min(height - top);
            for (y, result) in (top..top + rows).zip(batch.chunks_mut(columns)) {
                plan.process_with_scratch(plane.row_mut(y), result, &mut scratch).expect("the buffers fit the plan");
            }
            for (x, column) in spectrum.bins.chunks_mut(height).enumerate() {
                for (y, bin) in column[top..top + rows].iter_mut().enumerate() {
                    *bin = batch[y * columns + x];
                }
            }
        }
        COLUMN_PLANS.with_borrow_mut(|plans| plans.plan_fft_forward(height)).process(&mut spectrum.bins);
        spectrum
    }

    pub fn into_plane(mut self) -> Plane {
        let (width, height, columns) = (self.width, self.height, self.columns());
        COLUMN_PLANS.with_borrow_mut(|plans| plans.plan_fft_inverse(height)).process(&mut self.bins);
        let plan = ROW_PLANS.with_borrow_mut(|plans| plans.plan_fft_inverse(width));
        let (mut scratch, mut batch) = (plan.make_scratch_vec(), vec![Complex::ZERO; BATCH * columns]);
        let (mut plane, scale) = (Plane::filled(width, height, 0.0), 1.0 / (width * height) as f32);
        for top in (0..height).step_by(BATCH) {
            let rows = BATCH.min(height - top);
            for (x, column) in self.bins.chunks(height).enumerate() {
                for (y, bin) in column[top..top + rows].iter().enumerate() {
                    batch[y * columns + x] = bin * scale;
                }
            }
            for (y, row) in (top..top + rows).zip(batch.chunks_mut(columns)) {
                // A real row has no imaginary part at zero or at the Nyquist frequency.
                row[0].im = 0.0;
                if width.is_multiple_of(2) {
                    row[columns - 1].im = 0.0;
                }
                plan.process_with_scratch(row, plane.row_mut(y), &mut scratch).expect("the buffers fit the plan");
            }
        }
        plane
    }

    /// The size of the plane that this is the spectrum of.
    pub fn size(&self) -> (usize, usize) {
        (self.width, self.height)
    }

    pub fn columns(&self) -> usize {
        self.width / 2 + 1
    }

    /// All the columns, one after another.
    pub fn bins_mut(&mut self) -> &mut [Complex] {
        &mut self.bins
    }

    pub fn column(&self, x: usize) -> &[Complex] {
        &self.bins[x * self.height..][..self.height]
    }

    pub fn column_mut(&mut self, x: usize) -> &mut [Complex] {
        &mut self.bins[x * self.height..][..self.height]
    }

    /// The bin at any whole numbers of cycles across and down, since a spectrum is periodic.
    pub fn bin(&self, x: isize, y: isize) -> Complex {
        let at = |x: usize, y: isize| self.column(x)[y.rem_euclid(self.height as isize) as usize];
        let x = x.rem_euclid(self.width as isize) as usize;
        if x < self.columns() { at(x, y) } else { at(self.width - x, -y).conj() }
    }

    /// A bin's frequency, in cycles per pixel.
    pub fn frequency(&self, x: usize, y: usize) -> Point {
        let signed = if 2 * y > self.height { y as f32 - self.height as f32 } else { y as f32 };
        Point::new(x as f32 / self.width as f32, signed / self.height as f32)
    }

    /// Multiplies each bin by the gain at its frequency.
    pub fn filter<G>(&mut self, gain: impl Fn(Point) -> G)
    where
        Complex: std::ops::MulAssign<G>,
    {
        for x in 0..self.columns() {
            for y in 0..self.height {
                let gain = gain(self.frequency(x, y));
                self.bins[x * self.height + y] *= gain;
            }
        }
    }

    /// The spectrum of the two planes' convolution.
    pub fn times(&self, other: &Self) -> Self {
        Self { bins: self.bins.iter().zip(&other.bins).map(|(a, b)| a * b).collect(), ..*self }
    }

    /// The spectrum of every second pixel of every second row, with the aliasing that brings.
    pub fn decimated(&self) -> Self {
        let (width, height) = (self.width / 2, self.height / 2);
        let mut result = Self::zero(width, height);
        for x in 0..result.columns() {
            let (near, far) = (self.column(x), self.column(width - x));
            for (y, bin) in result.column_mut(x).iter_mut().enumerate() {
                let mirrored = far[if y == 0 { 0 } else { self.height - y }] + far[height - y];
                *bin = (near[y] + near[y + height] + mirrored.conj()) * 0.25;
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pattern(width: usize, height: usize) -> Plane {
        Plane::from_fn(width, height, |x, y| ((x * x * 5 + y * 3 + x * y) % 13) as f32)
    }

    fn assert_same(a: &Plane, b: &Plane) {
        assert_eq!((a.width(), a.height()), (b.width(), b.height()));
        assert!(a.values().iter().zip(b.values()).all(|(a, b)| (a - b).abs() < 1e-3));
    }

    #[test]
    fn there_and_back_changes_nothing() {
        for (width, height) in [(24, 10), (9, 19)] {
            assert_same(&Spectrum::of(pattern(width, height)).into_plane(), &pattern(width, height));
        }
    }

    #[test]
    fn decimating_a_spectrum_picks_every_second_pixel() {
        let plane = pattern(24, 20);
        let picked = Plane::from_fn(12, 10, |x, y| plane[(2 * x, 2 * y)]);
        assert_same(&Spectrum::of(plane).decimated().into_plane(), &picked);
    }
}
