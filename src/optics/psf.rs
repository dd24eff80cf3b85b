//! A still camera's point spread function: a [`Lens`], or the very one that calibration measured.

use std::sync::Arc;

use super::{Lens, Measured};
use crate::picture::{Affine, Complex, Plane, Point, Spectrum};

/// A measured PSF is padded to this many samples, so that its spectrum is fine enough to interpolate.
const PADDED: usize = 256;

/// Cycles per pixel beyond which a pixel's own area lets nothing through.
const HIGHEST: f32 = 1.0;

/// The error of a PSF that is exact, and that of a guess at a usual lens. They keep fusion from raising any frequency
/// more than about thirteen and six times.
const EXACT: f32 = 0.0015;
const ROUGH: f32 = 0.008;

/// A wider blur is less like a round lens, so the error of a guess grows with its width, up to this factor.
const MAX_ROUGHNESS: f32 = 2.5;

/// Clones share it.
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
        Self { lens, measured: None, error: ROUGH * (Lens::WEBCAM.mtf50() / lens.mtf50()).clamp(1.0, MAX_ROUGHNESS) }
    }
}

impl From<&Measured> for Psf {
    /// A profile that was typed may give only a lens.
    fn from(profile: &Measured) -> Self {
        Self { lens: profile.lens, measured: spectrum(&profile.psf).map(Arc::new), error: EXACT }
    }
}

impl Psf {
    /// That of a camera which has not been calibrated.
    pub const USUAL: Self = Self { lens: Lens::WEBCAM, measured: None, error: ROUGH };

    /// A lens that is taken to be just right.
    pub fn exact(lens: Lens) -> Self {
        Self { error: EXACT, ..lens.into() }
    }

    pub fn is_usual(&self) -> bool {
        self.lens == Lens::WEBCAM && self.measured.is_none()
    }

    /// What passes at each frequency of a picture that `pose` maps to the frame.
    pub fn transfer(&self, pose: Affine) -> impl Fn(Point) -> Complex + Sync + use<> {
        let (measured, back) = (self.measured.clone(), pose.inverse());
        let round = self.lens.scaled(back.magnification()).tabulated(0.71);
        move |frequency| match &measured {
            // Frequencies go by the inverse transpose.
            Some(spectrum) => interpolated(spectrum, Point::new(back.across.dot(frequency), back.down.dot(frequency))),
            None => Complex::from(round(frequency.length())),
        }
    }
}

/// The spectrum of a square of samples about their centre of mass, so that undoing it moves nothing.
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
    if frequency.length() > HIGHEST {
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
