//! How a camera blurs: the lens, and the motion while the shutter is open.

mod evidence;
mod lens;
mod motion;
mod path;
mod profile;
mod psf;

pub use evidence::LensEvidence;
pub use lens::Lens;
pub use motion::{Blur, Trail};
pub use path::Path;
pub use profile::{Measured, Profile};
pub use psf::Psf;

use crate::picture::{Affine, Plane, Spectrum};

/// From this capital height, in pixels, deconvolving the default lens does no harm even if the true one is sharper.
const MIN_RINGING_FREE_CAPITAL: f32 = 8.0;

/// Everything that is known about a camera's lens.
#[derive(Clone, Default)]
pub struct Optics {
    /// The calibrated PSF, if the camera has a profile.
    pub profile: Option<Psf>,
    /// The estimate from the print seen so far.
    pub evidence: LensEvidence,
}

impl Optics {
    /// Returns these optics updated with a new measurement.
    pub fn after(&self, measured: Option<&LensEvidence>) -> Self {
        let evidence = measured.map_or(self.evidence, |measured| self.evidence.followed_by(measured));
        Self { profile: self.profile.clone(), evidence }
    }

    /// The PSF for fusion to deconvolve.
    pub fn psf(&self) -> Psf {
        self.profile.clone().unwrap_or_else(|| self.evidence.safe_lens().into())
    }

    /// The PSF to deconvolve for capitals that are `capital` pixels high. Ringing harms only tiny print, and the
    /// networks were trained on pictures with the default lens deconvolved. So larger print is sharpened at least that
    /// much.
    pub fn psf_for(&self, capital: f32) -> Psf {
        let (psf, least) = (self.psf(), Lens::WEBCAM.scaled((capital / MIN_RINGING_FREE_CAPITAL).powi(2).min(1.0)));
        if self.profile.is_none() && psf.lens.mtf50() > least.mtf50() { least.into() } else { psf }
    }
}

/// Approximately inverts a camera's tone curve, since blur is a convolution only in linear light.
pub fn to_linear(encoded: f32) -> f32 {
    encoded * encoded
}

/// The inverse of [`to_linear`]. Negative values become zero.
pub fn to_encoded(linear: f32) -> f32 {
    linear.max(0.0).sqrt()
}

/// The combined point spread function of lens and motion (Ishida, Eq. 11), summing to one.
///
/// It is `side` samples wide, centred on sample `side / 2`, with `zoom` samples to the pixel.
pub fn point_spread(psf: &Psf, trail: &Trail, side: usize, zoom: f32) -> Plane {
    let mut point = Plane::filled(side, side, 0.0);
    point[(side / 2, side / 2)] = 1.0;
    let mut spectrum = Spectrum::of(point);
    spectrum.filter(psf.transfer(Affine::scale(1.0 / zoom)));
    trail.mapped(|at| at * zoom).blur(&mut spectrum);
    spectrum.into_plane()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_spread_sums_to_one_and_lies_along_the_motion() {
        let spread = point_spread(&Psf::USUAL, &Trail::from(Blur::new(9.0, 90.0)), 32, 1.0);
        assert!((spread.values().iter().sum::<f32>() - 1.0).abs() < 1e-4);
        assert!(spread[(16, 19)] > 0.05 && spread[(19, 16)].abs() < 0.005);
    }
}
