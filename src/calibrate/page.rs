//! A rough profile from any printed page, for when there is no chart.
//!
//! The reader measures a round lens from the print's spectrum. A page has no grey steps and no known pattern, so the
//! tone curve, the exposure and any lopsidedness of the PSF stay unknown.

use crate::generate::Sensor;
use crate::optics::{Lens, Measured, to_linear};
use crate::picture::{Frame, median};
use crate::pipeline::Options;
use crate::scene::Inspection;
use crate::sort::SortByFloat;

/// The tone curve that the reader assumes, and so the one under which it measured the lens.
const GAMMA: f32 = 2.0;

/// The noise is measured in runs of this many pixels, along about this many rows.
const RUN: usize = 16;
const ROWS: usize = 60;

/// What each burst with enough print in it has shown.
#[derive(Clone, Default)]
pub struct Page {
    lenses: Vec<Lens>,
    noises: Vec<f32>,
    frames: usize,
}

impl Page {
    /// Takes in consecutive frames, and returns whether they showed the lens.
    pub fn add(&mut self, burst: &[Frame]) -> bool {
        let Some((lens, frame)) = Inspection::of(&Options::default(), burst).measured_lens.zip(burst.last()) else {
            return false;
        };
        self.lenses.push(lens);
        self.noises.push(noise(frame));
        self.frames += burst.len();
        true
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    pub fn measured(&self, camera: Option<String>, size: (usize, usize)) -> Option<Measured> {
        // A Gaussian and a disk stand in for each other, so the median is taken of whole lenses.
        let mut lenses = self.lenses.clone();
        lenses.sort_ascending(|lens| lens.mtf50());
        let lens = *lenses.get(lenses.len() / 2)?;
        Some(Measured {
            version: Measured::VERSION,
            camera,
            size,
            frames: self.frames,
            lens,
            mtf50: lens.mtf50(),
            gamma: GAMMA,
            noise: median(self.noises.iter().copied()).min(1.0),
            exposure: None,
            mtf: Measured::mtf_of(lens),
            psf: Vec::new(),
        })
    }
}

/// As [`Sensor::noise`]. Most of a page is bare paper, so the median run of pixels holds nothing but noise.
fn noise(frame: &Frame) -> f32 {
    let in_run = |run: &[u8]| {
        let light: Vec<f32> = run.iter().map(|&level| to_linear(f32::from(level) / 255.0)).collect();
        let variance = light.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0).sum::<f32>() / (RUN - 1) as f32;
        (variance / (light.iter().sum::<f32>() / RUN as f32 + Sensor::DARK)).sqrt()
    };
    let rows = frame.grey().chunks(frame.width()).step_by(frame.height() / ROWS + 1);
    median(rows.flat_map(|row| row.chunks_exact(RUN)).map(in_run))
}
