//! A simulated camera: lens and motion blur in linear light, then noise, tone curve and compression.

use image::codecs::jpeg::JpegEncoder;
use image::{ExtendedColorType, ImageFormat};
use rand::{Rng, RngExt};

use super::{Hand, Random};
use crate::optics::{Lens, Psf, Trail};
use crate::picture::{Affine, Frame, Plane, Spectrum};

/// What happens to light once it has reached the pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensor {
    /// The linear level that white paper reaches; above one it is clipped.
    pub light: f32,
    /// The noise's standard deviation at full scale, in linear light.
    pub noise: f32,
    pub gamma: f32,
    /// The amount of unsharp masking.
    pub sharpening: f32,
    /// The JPEG quality, if frames are compressed.
    pub quality: Option<u8>,
}

/// A lens, a shutter and a sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub lens: Lens,
    /// The share of a frame's time for which the shutter is open.
    pub exposure: f32,
    pub sensor: Sensor,
}

/// A scene as one lens sees it, ready to be filmed in motion. It wraps round at its edges.
pub struct Stage {
    spectrum: Spectrum,
    oversampled: bool,
}

impl Default for Camera {
    fn default() -> Self {
        let sensor = Sensor { light: 0.7, noise: 0.012, gamma: 2.1, sharpening: 0.3, quality: None };
        Self { lens: Lens::WEBCAM, exposure: 0.75, sensor }
    }
}

impl Camera {
    /// Frame number `index` of a film of `stage`, held by `hand`.
    pub fn film(&self, stage: &Stage, hand: &Hand, index: usize, random: &mut Random) -> Frame {
        self.sensor.capture(&stage.expose(&hand.trail(index, self.exposure)), random)
    }
}

impl Stage {
    /// `scene` is reflectance, with one sample to the pixel or, if `oversampled`, two each way.
    /// Pixel `p` of a frame is then sample `2p`, and fine print aliases as in a real camera.
    pub fn new(scene: Plane, oversampled: bool, lens: Lens) -> Self {
        Self { oversampled, ..Self::through(scene, &lens.into(), if oversampled { 2.0 } else { 1.0 }) }
    }

    /// A scene with two samples to the pixel each way, behind a lens that may have been measured.
    pub fn oversampled(scene: Plane, psf: &Psf) -> Self {
        Self { oversampled: true, ..Self::through(scene, psf, 2.0) }
    }

    /// A scene with `zoom` samples to the camera's pixel, which is filmed at its own resolution.
    pub fn through(scene: Plane, psf: &Psf, zoom: f32) -> Self {
        let mut spectrum = Spectrum::of(scene);
        spectrum.filter(psf.transfer(Affine::scale(1.0 / zoom)));
        Self { spectrum, oversampled: false }
    }

    /// The same through a lens that also draws each point out along a `flare`, as a tilted one does.
    #[cfg(feature = "lab")]
    #[must_use]
    pub fn flared(mut self, flare: &Trail) -> Self {
        flare.mapped(|at| at * if self.oversampled { 2.0 } else { 1.0 }).blur(&mut self.spectrum);
        self
    }

    /// The light on each pixel while the scene moves along `trail`.
    pub fn expose(&self, trail: &Trail) -> Plane {
        let mut spectrum = self.spectrum.clone();
        if self.oversampled {
            trail.mapped(|at| at * 2.0).blur(&mut spectrum);
            spectrum.decimated().into_plane()
        } else {
            trail.blur(&mut spectrum);
            spectrum.into_plane()
        }
    }
}

impl Sensor {
    /// Read noise, as the light whose shot noise would equal it.
    pub const DARK: f32 = 0.04;

    pub fn capture(&self, scene: &Plane, random: &mut Random) -> Frame {
        const TONES: usize = 1024;
        // Indexed by the square root of the light, along which the curve is nearly straight.
        let tone: Vec<f32> = (0..=TONES).map(|i| (i as f32 / TONES as f32).powf(2.0 / self.gamma)).collect();
        let gain = self.light * random.random_range(0.985..1.015);
        let mut picture = scene.map(|reflectance| {
            let light = (reflectance * gain).max(0.0);
            let noisy = light + self.noise * (light + Self::DARK).sqrt() * bell(random);
            tone[(noisy.clamp(0.0, 1.0).sqrt() * TONES as f32) as usize]
        });
        if self.sharpening > 0.0 {
            let soft = picture.blurred(1.1);
            picture.update(&soft, |value, soft| value + self.sharpening * (value - soft));
        }
        let bytes = picture.to_bytes();
        Frame::new(self.quality.and_then(|quality| compressed(&bytes, quality)).unwrap_or(bytes), None)
    }
}

/// Nearly normal noise of unit variance, from the sum of four uniform numbers.
fn bell(random: &mut Random) -> f32 {
    let sum: i32 = random.next_u32().to_le_bytes().into_iter().map(i32::from).sum();
    (sum - 510) as f32 / 147.8
}

fn compressed(picture: &Plane<u8>, quality: u8) -> Option<Plane<u8>> {
    let (mut jpeg, width, height) = (Vec::new(), picture.width(), picture.height());
    JpegEncoder::new_with_quality(&mut jpeg, quality)
        .encode(picture.values(), width as u32, height as u32, ExtendedColorType::L8)
        .ok()?;
    let decoded = image::load_from_memory_with_format(&jpeg, ImageFormat::Jpeg).ok()?;
    Some(Plane::new(width, height, decoded.into_luma8().into_raw()))
}
