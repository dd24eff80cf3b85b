//! Blind deconvolution, for blur that comparing frames cannot reveal because they all share it or there is only one.
//!
//! Defocus and straight motion both wipe out evenly spaced frequencies. In the cepstrum that shows
//! as a dip: a ring at the disk's diameter, or a point at the motion's length.

use std::ops::Range;

use super::probes::print_power;
use super::{LIGHTING_SCALE, tapered};
use crate::optics::{Blur, Lens, Psf, to_encoded, to_linear};
use crate::picture::{Affine, Complex, Plane, Point, Spectrum};

/// The range of defocus diameters searched, in canvas pixels. The network copes with less, and more cannot be undone.
const DISK_WIDTHS: Range<f32> = 3.5..14.0;
/// The range of motion lengths searched, in canvas pixels.
const MOTION_LENGTHS: Range<f32> = 4.5..28.0;

/// The ratio of a disk's diameter to the radius of its ring in the cepstrum.
const RING_TO_DISK: f32 = 1.03;

/// The noise-to-signal power ratio that regularises the Wiener filter.
const NOISE_TO_SIGNAL: f32 = 0.002;

/// Returns two pictures: one with the most likely defocus deconvolved, and one with the most likely motion.
///
/// At most one is right, and often neither: the caller must judge by what it can read.
pub fn sharpened(picture: &Plane) -> [Plane; 2] {
    let blurred = Blurred::new(picture);
    let (defocus, motion) = likeliest_blurs(&blurred.spectrum);
    [(defocus, Blur::default()), (0.0, motion)].map(|(defocus, motion)| {
        let lens = Lens { sigma: 0.5, defocus }.tabulated(0.71);
        blurred.deconvolved(|frequency| Complex::from(lens(frequency.length()) * motion.transfer(frequency)))
    })
}

/// Deconvolves a known PSF from a picture that `pose` maps to a frame.
pub fn refocused(picture: &Plane, psf: &Psf, pose: Affine) -> Plane {
    Blurred::new(picture).deconvolved(psf.transfer(pose))
}

/// A picture in linear light, split into its lighting and the spectrum of its detail.
struct Blurred {
    lighting: Plane,
    spectrum: Spectrum,
}

impl Blurred {
    fn new(picture: &Plane) -> Self {
        let mut detail = picture.map(to_linear);
        let lighting = detail.local_mean(LIGHTING_SCALE);
        detail.update(&lighting, |light, lighting| light - lighting);
        Self { lighting, spectrum: Spectrum::of(tapered(detail)) }
    }

    fn deconvolved(&self, transfer: impl Fn(Point) -> Complex) -> Plane {
        let mut spectrum = self.spectrum.clone();
        spectrum.filter(|frequency| {
            let passed = transfer(frequency);
            passed.conj() / (passed.norm_sqr() + NOISE_TO_SIGNAL / print_power(frequency.length()))
        });
        let mut sharp = spectrum.into_plane();
        sharp.update(&self.lighting, |detail, lighting| to_encoded(detail + lighting));
        sharp
    }
}

/// The defocus radius and the motion with the deepest dips in the cepstrum.
fn likeliest_blurs(spectrum: &Spectrum) -> (f32, Blur) {
    let mut logarithm = spectrum.clone();
    for x in 0..logarithm.columns() {
        logarithm.column_mut(x).iter_mut().for_each(|bin| *bin = Complex::from((bin.norm_sqr() + 1e-12).ln()));
    }
    // The highest frequencies hold only noise and resampling artefacts.
    logarithm.filter(|frequency| (-(frequency.length() / 0.4).powi(4)).exp());
    let cepstrum = logarithm.into_plane();
    let reach = MOTION_LENGTHS.end as usize + 2;
    let wrapped = |at: usize, length: usize| (at + length * reach - reach) % length;
    let around = Plane::from_fn(2 * reach, 2 * reach, |x, y| {
        cepstrum[(wrapped(x, cepstrum.width()), wrapped(y, cepstrum.height()))]
    });
    let at = |blur: Blur| around.cubic_at(Point::new(reach as f32, reach as f32) + blur.displacement());

    let steps = |range: Range<f32>| {
        (0..((range.end - range.start) * 5.0) as usize).map(move |step| range.start + step as f32 / 5.0)
    };
    let ring = |width: f32| (0..90).map(move |step| Blur::new(width, 2.0 * step as f32));
    let depth = |width: f32| ring(width).map(at).sum::<f32>() * width;
    let diameter = steps(DISK_WIDTHS).map(|width| (depth(width), width)).min_by(|a, b| a.0.total_cmp(&b.0));
    let motion = steps(MOTION_LENGTHS).flat_map(ring).map(|blur| (at(blur), blur)).min_by(|a, b| a.0.total_cmp(&b.0));
    (diameter.map_or(0.0, |(_, width)| width / 2.0 * RING_TO_DISK), motion.map(|(_, blur)| blur).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::generate::{Camera, Font, Random, Shoot};
    use crate::optics::Trail;
    use crate::source::DEMO_TEXT;

    fn guessed(defocus: f32, motion: Blur) -> (f32, Blur) {
        let camera = Camera { lens: Lens { sigma: 0.4, defocus }, ..Camera::default() };
        let shoot = Shoot { size: (480, 200), capital: 12.0, camera, ..Shoot::default() };
        let light = shoot.stage(&Font::century(), DEMO_TEXT).expose(&Trail::from(motion));
        let picture =
            camera.sensor.capture(&light, &mut Random::seed_from_u64(1)).view(Affine::IDENTITY, shoot.size, to_linear);
        likeliest_blurs(&Spectrum::of(tapered(picture.detail(LIGHTING_SCALE))))
    }

    #[test]
    fn defocus_and_motion_are_found_from_the_print_alone() {
        let (radius, _) = guessed(4.0, Blur::default());
        assert!((radius - 4.0).abs() < 0.3, "{radius}");
        let (_, motion) = guessed(0.0, Blur::new(13.0, 25.0));
        assert!((motion.extent - 13.0).abs() < 0.7 && (motion.angle - 25.0).abs() < 4.0, "{motion:?}");
    }
}
