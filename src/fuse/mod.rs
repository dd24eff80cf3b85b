//! Multi-frame deblurring: fuses blurred frames of one patch of print into one sharp picture on a finer grid.
//!
//! Each frame's motion wipes out some frequencies, which other frames keep. The result is the multi-frame Wiener
//! estimate X = Σ conj(Kᵢ)·Yᵢ / (Σ|Kᵢ|² + noise/signal), where Yᵢ is frame i's spectrum and Kᵢ is the transfer function
//! of its motion times that of the lens. The motion paths, the exposure, the noise and the lens are all measured.

mod blind;
mod canvas;
mod focus;
mod mosaic;
mod paths;
mod probes;
mod screen;
mod smear;
mod type_spectrum;
mod wiener;

use std::f32::consts::PI;
use std::sync::LazyLock;

use rayon::prelude::*;

use crate::optics::{Path, Psf, to_encoded, to_linear};
use crate::picture::{Affine, Frame, Plane, Point, Rect, Spectrum};
use crate::track::PosedFrame;
pub use blind::sharpened;
pub use canvas::Canvas;
pub use mosaic::{Mosaic, Stitched, Surface};
use paths::Fit;
use probes::Probes;
pub use screen::descreened;
use wiener::combine;

/// Variation slower than this many canvas pixels is treated as lighting.
const LIGHTING_SCALE: usize = 16;

/// The width, in canvas pixels, of the taper at the edges. It is needed because the FFT wraps around.
const TAPER_WIDTH: usize = 6;

/// One frame, with the pose and the motion of a patch of print in it.
#[derive(Clone, Debug)]
pub struct AlignedFrame {
    /// The frame's number in its film.
    pub number: usize,
    pub frame: Frame,
    /// The map from the canvas, on which the patch is fused, to the frame.
    pub pose: Affine,
    /// The patch's motion, in the frame's pixels. Before fusion it spans the whole frame time, and afterwards only the
    /// exposure.
    pub path: Path,
}

impl AlignedFrame {
    /// Interpolates each frame's path from the positions of the canvas point `centre`.
    pub fn all(frames: Vec<PosedFrame>, centre: Point) -> Vec<Self> {
        let first = frames.first().map_or(0, |it| it.number);
        let places: Vec<_> = frames.iter().map(|it| ((it.number - first) as f32, it.pose * centre)).collect();
        let aligned = |(PosedFrame { number, frame, pose }, path)| Self { number, frame, pose, path };
        frames.into_iter().zip(Path::through(&places)).map(aligned).collect()
    }

    /// The frame and its pose, without its path.
    fn posed(&self) -> PosedFrame {
        PosedFrame { number: self.number, frame: self.frame.clone(), pose: self.pose }
    }
}

/// Fuses the frames onto a canvas of `size`, in the camera's tone curve, and corrects their
/// poses and paths. The one at `reference` stays where it is.
///
/// Also returns the noise-to-signal ratio, which needs more than one frame.
pub fn fuse(aligned: &mut [AlignedFrame], reference: usize, size: (usize, usize), psf: &Psf) -> (Plane, Option<f32>) {
    if let [only] = aligned {
        let view = only.frame.view(only.pose, size, |value| value);
        // One frame's noise is unknown, so only a measured PSF is deconvolved.
        return (if psf.is_usual() { view } else { blind::refocused(&view, psf, only.pose) }, None);
    }
    let stack = Stack::register(aligned, reference, size);
    (stack.picture(psf), Some(stack.fit.noise_to_signal))
}

/// Two or more frames on one canvas with their motion measured: everything that fusion needs except the PSF.
struct Stack {
    spectra: Vec<Spectrum>,
    fit: Fit,
    /// The reference frame's pose.
    pose: Affine,
    /// The lighting that was subtracted from the reference frame.
    lighting: Plane,
}

impl Stack {
    /// Measures the frames' motion, and corrects their poses and paths in place.
    fn register(aligned: &mut [AlignedFrame], reference: usize, size: (usize, usize)) -> Self {
        let anchor = aligned[reference].clone();
        // The reference's view is made by whichever worker first needs it.
        let anchor_view = LazyLock::new(|| {
            let view = anchor.frame.view(anchor.pose, size, to_linear);
            (view.clone().detail(LIGHTING_SCALE), view)
        });
        let transform = |(index, seen): (usize, &AlignedFrame)| {
            let stand_in = || &anchor_view.0;
            Spectrum::of(tapered(if index == reference { stand_in().clone() } else { detail(seen, size, stand_in) }))
        };
        let spectra: Vec<Spectrum> = aligned.par_iter().enumerate().with_max_len(1).map(transform).collect();
        let zoom = 1.0 / anchor.pose.magnification();
        let guesses: Vec<Path> = aligned.iter().map(|seen| seen.path.mapped(seen.pose.inverse())).collect();
        let mut fit = Fit::of(&Probes::pick(&spectra, zoom), &guesses);
        let drift = fit.frames[reference].path.centre();
        for (seen, frame) in aligned.iter_mut().zip(&mut fit.frames) {
            frame.path = frame.path.centred_on(frame.path.centre() - drift);
            seen.pose = seen.pose * Affine::shift(frame.path.centre());
            seen.path = frame.path.centred_on(Point::default()).mapped(seen.pose);
        }
        let mut lighting = anchor_view.1.clone();
        lighting.update(&anchor_view.0, |view, detail| view - detail);
        Self { spectra, fit, pose: anchor.pose, lighting }
    }

    fn picture(&self, psf: &Psf) -> Plane {
        let mut fused = combine(&self.spectra, &self.fit, psf, self.pose).into_plane();
        fused.update(&self.lighting, |detail, lighting| to_encoded(detail + lighting));
        fused
    }
}

/// One frame on the canvas, high-pass filtered. Pixels outside the frame are taken from `stand_in`.
fn detail<'a>(seen: &AlignedFrame, (width, height): (usize, usize), stand_in: impl Fn() -> &'a Plane) -> Plane {
    let mut detail = seen.frame.view(seen.pose, (width, height), to_linear).detail(LIGHTING_SCALE);
    let seen = |at: Point| seen.frame.bounds().contains(seen.pose * at);
    if !Rect::sized(width as f32, height as f32).corners().into_iter().all(seen) {
        for y in 0..height {
            // The visible part of a row is contiguous, so only its ends are searched.
            let is_unseen = |&x: &usize| !seen(Point::new(x as f32, y as f32));
            let start = (0..width).take_while(is_unseen).count();
            let end = width - (start..width).rev().take_while(is_unseen).count();
            for part in [0..start, end..width] {
                detail.row_mut(y)[part.clone()].copy_from_slice(&stand_in().row(y)[part]);
            }
        }
    }
    detail
}

/// Tapers the edges to zero with a raised cosine.
fn tapered(mut detail: Plane) -> Plane {
    let (width, height) = (detail.width(), detail.height());
    for step in 0..TAPER_WIDTH.min(width / 2).min(height / 2) {
        let fade = 0.5 - 0.5 * (PI * (step as f32 + 0.5) / TAPER_WIDTH as f32).cos();
        for y in [step, height - 1 - step] {
            detail.row_mut(y).iter_mut().for_each(|value| *value *= fade);
        }
        for y in 0..height {
            detail[(step, y)] *= fade;
            detail[(width - 1 - step, y)] *= fade;
        }
    }
    detail
}
