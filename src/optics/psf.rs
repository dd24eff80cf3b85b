//! A still camera's point spread function: a parametric [`Lens`], or the samples that calibration measured.

use std::sync::Arc;

use super::{Lens, Measured};
use crate::picture::{Affine, Complex, Plane, Point, Spectrum};

/// A measured PSF is padded to this many samples, so that its spectrum is fine enough to interpolate.
const PADDED: usize = 256;

/// The frequency, in cycles per pixel, above which a pixel's own area passes nothing.
const MAX_FREQUENCY: f32 = 1.0;

/// The error variance of a calibrated PSF. It regularises fusion, whose gain stays below about thirteen.
const CALIBRATED_ERROR: f32 = 0.0015;
/// The error variance of an estimated or assumed PSF, which keeps the gain below about six.
const ESTIMATED_ERROR: f32 = 0.008;

/// A wide blur fits the lens model less well, so an estimate's error grows with its width, up to this factor.
const MAX_ERROR_FACTOR: f32 = 2.5;

/// A point spread function. Cloning is cheap.
#[derive(Clone)]
pub struct Psf {
    /// The PSF itself, or the Gaussian and disk that fit the measured one best.
    pub lens: Lens,
    measured: Option<Arc<Spectrum>>,
    /// The variance of the error in its transfer function.
    pub error: f32,
}

impl From<Lens> for Psf {
    fn from(lens: Lens) -> Self {
        Self {
            lens,
            measured: None,
            error: ESTIMATED_ERROR * (Lens::WEBCAM.mtf50() / lens.mtf50()).clamp(1.0, MAX_ERROR_FACTOR),
        }
    }
}

impl From<&Measured> for Psf {
    /// A profile written by hand may give only a lens, and no samples.
    fn from(profile: &Measured) -> Self {
        Self { lens: profile.lens, measured: spectrum(&profile.psf).map(Arc::new), error: CALIBRATED_ERROR }
    }
}

impl Psf {
    /// The PSF assumed for a camera that has not been calibrated.
    pub const USUAL: Self = Self { lens: Lens::WEBCAM, measured: None, error: ESTIMATED_ERROR };

    /// A lens that is assumed to be exact.
    pub fn exact(lens: Lens) -> Self {
        Self { error: CALIBRATED_ERROR, ..lens.into() }
    }

    pub fn is_usual(&self) -> bool {
        self.lens == Lens::WEBCAM && self.measured.is_none()
    }

    /// The transfer function in the frequencies of a picture that `pose` maps to the frame.
    pub fn transfer(&self, pose: Affine) -> impl Fn(Point) -> Complex + Sync + use<> {
        let (measured, back) = (self.measured.clone(), pose.inverse());
        let round = self.lens.scaled(back.magnification()).tabulated(0.71);
        move |frequency| match &measured {
            // Frequencies transform by the inverse transpose.
            Some(spectrum) => interpolated(spectrum, Point::new(back.across.dot(frequency), back.down.dot(frequency))),
            None => Complex::from(round(frequency.length())),
        }
    }
}

/// The spectrum of a square PSF about its centre of mass, so that deconvolving it does not shift the picture.
fn spectrum(rows: &[Vec<f32>]) -> Option<Spectrum> {
    let (side, total) = (rows.len(), rows.iter().flatten().sum::<f32>());
    (side < PADDED && rows.iter().all(|row| row.len() == side) && total.is_normal() && total > 0.0).then_some(())?;
    let (mut padded, mut centre) = (Plane::filled(PADDED, PADDED, 0.0), Point::default());
    for (x, y) in (0..side).flat_map(|y| (0..side).map(move |x| (x, y))) {
        padded[(x, y)] = rows[y][x] / total;
        centre = centre + Point::new(x as f32, y as f32) * padded[(x, y)];
    }
    let mut spectrum = Spectrum::of(padded);
    spectrum.filter(|frequency| Complex::cis(std::f32::consts::TAU * frequency.dot(centre)));
    Some(spectrum)
}

/// `frequency` is in cycles per pixel.
fn interpolated(spectrum: &Spectrum, frequency: Point) -> Complex {
    if frequency.length() > MAX_FREQUENCY {
        return Complex::default();
    }
    let at = frequency * (PADDED as f32 / Measured::PSF_ZOOM as f32);
    let (x, y) = (at.x.floor(), at.y.floor());
    let between = |from: Complex, to: Complex, share: f32| from + (to - from) * share;
    let row = |y: isize| between(spectrum.bin(x as isize, y), spectrum.bin(x as isize + 1, y), at.x - x);
    between(row(y as isize), row(y as isize + 1), at.y - y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lopsided_spread_keeps_its_direction_on_a_turned_canvas() {
        // A Gaussian of 1.5 px across and 0.5 px down, off the middle of its square.
        let bell = |at: usize, sigma: f32| (-0.5 * ((at as f32 - 19.0) / 3.0 / sigma).powi(2)).exp();
        let rows: Vec<Vec<f32>> = (0..41).map(|y| (0..41).map(|x| bell(x, 1.5) * bell(y, 0.5)).collect()).collect();
        let psf = Psf { measured: spectrum(&rows).map(Arc::new), ..Psf::USUAL };
        let transfer = psf.transfer(Affine::turn(std::f32::consts::FRAC_PI_2) * Affine::scale(0.5));
        for (frequency, sigma) in [(Point::new(0.1, 0.0), 0.5), (Point::new(0.0, -0.1), 1.5)] {
            let expected = Lens { sigma, defocus: 0.0 }.transfer(0.2);
            assert!((transfer(frequency) - expected).norm() < 0.01, "{} for {expected}", transfer(frequency));
        }
        assert!(spectrum(&[vec![1.0, 2.0]]).is_none() && spectrum(&[]).is_none());
    }
}
