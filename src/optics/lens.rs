//! The optical blur model.

use std::f32::consts::PI;

use serde::{Deserialize, Serialize};

/// A lens's blur, in pixels: a Gaussian convolved with the disk of defocus.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lens {
    /// The Gaussian's standard deviation.
    pub sigma: f32,
    /// The disk's radius.
    pub defocus: f32,
}

impl Lens {
    /// A small camera in focus, its pixels' area included.
    pub const WEBCAM: Self = Self { sigma: 0.6, defocus: 0.0 };

    /// The transfer function at `frequency` cycles per pixel. It is negative where defocus inverts the contrast.
    pub fn transfer(self, frequency: f32) -> f32 {
        (-2.0 * (PI * self.sigma * frequency).powi(2)).exp() * jinc(2.0 * PI * self.defocus * frequency)
    }

    /// The frequency at which half the contrast passes, in cycles per pixel.
    pub fn mtf50(self) -> f32 {
        // Beyond its first zero a disk passes far less than half, so bisection finds the first crossing.
        let halve = |(low, high): (f32, f32), _| {
            let middle = (low + high) / 2.0;
            if self.transfer(middle) > 0.5 { (middle, high) } else { (low, middle) }
        };
        (0..14).fold((0.0, 2.0), halve).1
    }

    /// The same blur, `factor` times as wide.
    pub fn scaled(self, factor: f32) -> Self {
        Self { sigma: self.sigma * factor, defocus: self.defocus * factor }
    }

    /// [`transfer`](Self::transfer) up to `highest` cycles per pixel as a table, for whole spectra.
    pub fn tabulated(self, highest: f32) -> impl Fn(f32) -> f32 + Sync + use<> {
        const STEPS: usize = 1024;
        let table: Vec<f32> = (0..=STEPS).map(|step| self.transfer(step as f32 * highest / STEPS as f32)).collect();
        let scale = STEPS as f32 / highest;
        move |frequency| table[((frequency * scale + 0.5) as u32 as usize).min(STEPS)]
    }
}

/// 2·J₁(x)/x, a disk's transfer function: the power series, then the asymptotic form.
fn jinc(x: f32) -> f32 {
    if x < 6.0 {
        let terms = (1..14).scan(1.0, |term, k| {
            *term *= -x * x / (4 * k * (k + 1)) as f32;
            Some(*term)
        });
        1.0 + terms.sum::<f32>()
    } else {
        2.0 / x * (2.0 / (PI * x)).sqrt() * (x - 0.75 * PI + 0.375 / x).cos()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn defocus_passes_nothing_at_the_zeros_of_the_bessel_function() {
        let lens = Lens { sigma: 0.0, defocus: 3.0 };
        assert_eq!(lens.transfer(0.0), 1.0);
        for zero in [3.8317, 7.0156, 10.1735] {
            assert!(lens.transfer(zero / (2.0 * PI * 3.0)).abs() < 1e-3);
        }
    }
}
