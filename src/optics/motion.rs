//! The motion blur model: the papers' straight blur, and the curved trail that a shaking hand leaves.

use std::f32::consts::TAU;

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use crate::picture::{Complex, Point, Spectrum};

/// A straight motion blur: the papers' b and θ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Blur {
    /// How far the picture moved while the shutter was open, in pixels.
    pub extent: f32,
    /// Degrees from +x towards +y, in [0, 180).
    pub angle: f32,
}

impl Blur {
    #[doc(hidden)]
    pub fn new(extent: f32, angle: f32) -> Self {
        // Rounding can make the remainder of a tiny negative angle exactly 180.
        Self { extent, angle: angle.rem_euclid(180.0) % 180.0 }
    }

    /// The blur that a displacement leaves (Ishida, Eqs. 25 and 26).
    pub(crate) fn from_displacement(displacement: Point) -> Self {
        Self::new(displacement.length(), displacement.angle().to_degrees())
    }

    pub(crate) fn displacement(self) -> Point {
        Point::along(self.angle.to_radians()) * self.extent
    }

    /// The transfer function at a frequency in cycles per pixel (Ishida, Eq. 7).
    pub(crate) fn transfer(self, frequency: Point) -> f32 {
        let phase = TAU / 2.0 * self.displacement().dot(frequency);
        if phase == 0.0 { 1.0 } else { phase.sin() / phase }
    }

    /// The smaller angle between two blurs, in degrees.
    pub(crate) fn angle_to(self, other: Self) -> f32 {
        let turn = (self.angle - other.angle).abs();
        turn.min(180.0 - turn)
    }
}

/// A motion blur kernel: the picture's positions at evenly spaced moments of one exposure, in pixels.
#[derive(Clone, Debug, PartialEq)]
pub struct Trail(Vec<Point>);

impl Trail {
    /// Samples `path` from -½ to ½, about once for each pixel that it travels.
    pub fn along(path: impl Fn(f32) -> Point) -> Self {
        let length: f32 = (0..4).map(|i| (path(i as f32 / 4.0 - 0.25) - path(i as f32 / 4.0 - 0.5)).length()).sum();
        let count = if length < 0.2 { 1 } else { (length as usize + 3).min(96) };
        Self((0..count).map(|i| path((i as f32 + 0.5) / count as f32 - 0.5)).collect())
    }

    pub fn mapped(&self, map: impl Fn(Point) -> Point) -> Self {
        Self(self.0.iter().copied().map(map).collect())
    }

    pub fn centre(&self) -> Point {
        Point::mean(self.0.iter().copied())
    }

    /// The trail's transfer function at every bin of spectra shaped like `shape`.
    pub fn transfer(&self, shape: &Spectrum) -> TrailTransfer {
        let (width, height) = shape.size();
        let share = 1.0 / self.0.len() as f32;
        let down = |at: &Point| -> (Vec<f32>, Vec<f32>) {
            let waves = (0..height).map(|y| Complex::from_polar(share, -TAU * shape.frequency(0, y).y * at.y));
            waves.map(|wave| (wave.re, wave.im)).unzip()
        };
        TrailTransfer {
            down: self.0.iter().map(down).collect(),
            across: self.0.iter().map(|at| -TAU * at.x / width as f32).collect(),
        }
    }

    /// Blurs a picture, given as its spectrum (Ishida, Eq. 8).
    pub fn blur(&self, spectrum: &mut Spectrum) {
        let transfer = self.transfer(spectrum);
        let (mut real, mut imaginary) = (vec![0.0; spectrum.size().1], vec![0.0; spectrum.size().1]);
        for x in 0..spectrum.columns() {
            transfer.column(x, &mut real, &mut imaginary);
            for ((bin, &re), &im) in spectrum.column_mut(x).iter_mut().zip(&real).zip(&imaginary) {
                *bin *= Complex::new(re, im);
            }
        }
    }
}

impl From<Blur> for Trail {
    /// Ishida, Eq. 6.
    fn from(blur: Blur) -> Self {
        Self::along(|time| blur.displacement() * time)
    }
}

/// A trail's transfer function. Each point's term is separable: a complex exponential in x times one in y.
pub struct TrailTransfer {
    down: Vec<(Vec<f32>, Vec<f32>)>,
    across: Vec<f32>,
}

impl TrailTransfer {
    /// Writes one column of the spectrum.
    pub fn column(&self, x: usize, real: &mut [f32], imaginary: &mut [f32]) {
        real.fill(0.0);
        imaginary.fill(0.0);
        for ((down_real, down_imaginary), phase) in self.down.iter().zip(&self.across) {
            add_product(real, imaginary, Complex::cis(phase * x as f32), down_real, down_imaginary);
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn add_product(real: &mut [f32], imaginary: &mut [f32], factor: Complex, re: &[f32], im: &[f32]) {
    for ((real, imaginary), (re, im)) in real.iter_mut().zip(imaginary).zip(re.iter().zip(im)) {
        *real += factor.re * re - factor.im * im;
        *imaginary += factor.re * im + factor.im * re;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_straight_blur_is_a_sinc_with_its_zeros() {
        let shape = Spectrum::zero(64, 64);
        let transfer = Trail::from(Blur::new(8.0, 90.0)).transfer(&shape);
        let (mut real, mut imaginary) = ([0.0; 64], [0.0; 64]);
        transfer.column(5, &mut real, &mut imaginary);
        assert!((real[0] - 1.0).abs() < 1e-5, "it sums to one, and nothing is lost across the motion");
        assert!(real[8].abs() < 1e-5 && real[16].abs() < 1e-5);
        for y in 1..16 {
            assert!(
                (real[y] - Blur::new(8.0, 90.0).transfer(shape.frequency(5, y))).abs() < 0.01
                    && imaginary[y].abs() < 1e-4
            );
        }
    }

    #[test]
    fn angles_stay_below_half_a_turn() {
        assert_eq!(Blur::from_displacement(Point::new(1.0, -1e-9)).angle, 0.0);
        assert!((Blur::from_displacement(Point::new(-1.0, -1.0)).angle - 45.0).abs() < 1e-3);
    }
}
