//! What calibration measured of one camera, and its file.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Lens;
use crate::error::{About, Error};
use crate::storage;

/// A camera's measured blur, tone curve and noise. `blurread calibrate` makes these.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile(pub(crate) Measured);

/// The file's contents. Lengths are in the camera's pixels, and light is linear.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "Profile")]
pub struct Measured {
    pub version: u32,
    pub camera: Option<String>,
    pub size: (usize, usize),
    /// The number of frames that the PSF was averaged over.
    pub frames: usize,
    /// The Gaussian and disk that fit the PSF best.
    pub lens: Lens,
    /// Cycles per pixel at which half the contrast passes.
    pub mtf50: f32,
    pub gamma: f32,
    /// The noise's standard deviation at full scale.
    pub noise: f32,
    /// The share of a frame's time for which the shutter was open, if the camera was shaken.
    pub exposure: Option<f32>,
    /// The modulation transfer function, sampled from zero in steps of [`Measured::MTF_STEP`].
    pub mtf: Vec<f32>,
    /// Rows of samples, [`Measured::PSF_ZOOM`] to the pixel, with a peak of one. Empty if measured from a page of
    /// print.
    pub psf: Vec<Vec<f32>>,
}

impl Measured {
    pub const VERSION: u32 = 1;
    pub const MTF_STEP: f32 = 1.0 / 64.0;
    pub const PSF_ZOOM: usize = 3;

    /// How many values [`mtf`](Self::mtf) has: to the pixels' Nyquist frequency, and a little beyond.
    pub const MTF_LENGTH: usize = 41;

    /// The [`mtf`](Self::mtf) of a round lens.
    pub fn mtf_of(lens: Lens) -> Vec<f32> {
        (0..Self::MTF_LENGTH).map(|step| lens.transfer(step as f32 * Self::MTF_STEP)).collect()
    }

    /// The main figures, a line each.
    pub fn summary(&self) -> Vec<String> {
        let exposure = self.exposure.map_or("not measured".into(), |share| format!("{:.0}% of a frame", 100.0 * share));
        let (frames, gamma) = if self.psf.is_empty() {
            ("frames of print", "not measured".into())
        } else {
            ("frames", format!("{:.2}", self.gamma))
        };
        vec![
            format!("MTF50 {:.3} cycles per pixel, from {} {frames}", self.mtf50, self.frames),
            format!("Gaussian {:.2} px, defocus {:.2} px", self.lens.sigma, self.lens.defocus),
            format!("Gamma {gamma}, noise {:.1}%", 100.0 * self.noise),
            format!("Exposure {exposure}"),
        ]
    }

    /// Rounds away the insignificant digits, so that the file is easy to read.
    pub fn rounded(mut self) -> Self {
        let figures = [&mut self.lens.sigma, &mut self.lens.defocus, &mut self.gamma];
        let samples = self.exposure.iter_mut().chain(&mut self.mtf).chain(self.psf.iter_mut().flatten());
        figures.into_iter().chain(samples).for_each(|value| *value = (*value * 1e3).round() / 1e3);
        [&mut self.mtf50, &mut self.noise].into_iter().for_each(|value| *value = (*value * 1e4).round() / 1e4);
        self
    }

    fn check(&self) -> Result<(), String> {
        storage::check_ranges(&[
            ("sigma", &[self.lens.sigma], 0.0, 16.0),
            ("defocus", &[self.lens.defocus], 0.0, 16.0),
            ("gamma", &[self.gamma], 0.5, 4.0),
            ("noise", &[self.noise], 0.0, 1.0),
            ("exposure", &[self.exposure.unwrap_or(0.0)], 0.0, 1.0),
        ])
    }
}

impl Profile {
    /// Opens a profile's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let measured: Measured = storage::read_ron(path, Measured::VERSION)?;
        measured.check().about(path).map(|()| Self(measured))
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), Error> {
        // A row of the PSF to a line.
        let style = ron::ser::PrettyConfig::new().depth_limit(2);
        storage::write_whole(path, ron::ser::to_string_pretty(&self.0, style).about(path)?.as_bytes())
    }
}
