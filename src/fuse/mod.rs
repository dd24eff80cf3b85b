//! Many blurred frames of one patch of print become one sharp picture on a finer grid.
//!
//! Each frame loses the frequencies that its own motion wipes out, and others keep them. The
//! result is the multi-frame Wiener estimate X = Σ conj(Kᵢ)·Yᵢ / (Σ|Kᵢ|² + noise/signal), where Kᵢ
//! is frame i's path times the lens. The paths, the exposure, the noise and the lens are all measured.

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
pub use blind::sharpened;
pub use canvas::Canvas;
pub use mosaic::{Mosaic, Stitched, Surface, View};
use paths::Fit;
use probes::Probes;
pub use screen::descreened;
use wiener::combine;

/// Lighting is whatever varies more slowly than this many canvas pixels.
const LIGHTING_SCALE: usize = 16;

/// Canvas pixels over which the edges fade, since a spectrum wraps round.
const FADE: usize = 6;

/// A patch of print as one frame saw it.
#[derive(Clone, Debug)]
pub struct AlignedFrame {
    /// The frame's place in its film.
    pub number: usize,
    pub frame: Frame,
    /// From the canvas, on which the patch is fused, to the frame.
    pub pose: Affine,
    /// How the patch moved, in the frame's pixels: over the whole frame time before fusing, and
    /// while the shutter was open after.
    pub path: Path,
}

impl AlignedFrame {
    /// Gives numbered and posed frames the paths that their poses suggest for `centre`, a place on the canvas.
    pub fn all(frames: Vec<(usize, Frame, Affine)>, centre: Point) -> Vec<Self> {
        let first = frames.first().map_or(0, |&(number, ..)| number);
        let places: Vec<_> = frames.iter().map(|&(number, _, pose)| ((number - first) as f32, pose * centre)).collect();
        let aligned = |((number, frame, pose), path)| Self { number, frame, pose, path };
        frames.into_iter().zip(Path::through(&places)).map(aligned).collect()
    }
}

/// Fuses the frames onto a canvas of `size`, in the camera's tone curve, and corrects their
/// poses and paths. The one at `reference` stays where it is.
///
/// Also gives the frames' ratio of noise to signal, which one frame alone does not show.
pub fn fuse(aligned: &mut [AlignedFrame], reference: usize, size: (usize, usize), psf: &Psf) -> (Plane, Option<f32>) {
    if let [only] = aligned {
        let view = only.frame.view(only.pose, size, |value| value);
        // One frame does not show its noise, so only a lens that was measured is worth undoing.
        return (if psf.is_usual() { view } else { blind::refocused(&view, psf, only.pose) }, None);
    }
    let stack = Stack::register(aligned, reference, size);
    (stack.picture(psf), Some(stack.fit.noise_to_signal))
}

/// Two or more frames on one canvas with their motion measured: all that fusion needs but the lens.
struct Stack {
    spectra: Vec<Spectrum>,
    fit: Fit,
    /// The reference frame's pose, and the lighting that was taken out of it.
    pose: Affine,
    lighting: Plane,
}

impl Stack {
    /// Corrects the frames' poses and paths too.
    fn register(aligned: &mut [AlignedFrame], reference: usize, size: (usize, usize)) -> Self {
        let anchor = aligned[reference].clone();
        // The reference's view is made by whichever worker first needs it.
        let anchor_view = LazyLock::new(|| {
            let view = anchor.frame.view(anchor.pose, size, to_linear);
            (view.clone().detail(LIGHTING_SCALE), view)
        });
        let transform = |(index, seen): (usize, &AlignedFrame)| {
            let stand_in = || &anchor_view.0;
            Spectrum::of(faded(if index == reference { stand_in().clone() } else { detail(seen, size, stand_in) }))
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

/// One frame's detail on the canvas. What lies outside the frame is taken from `stand_in`.
fn detail<'a>(seen: &AlignedFrame, (width, height): (usize, usize), stand_in: impl Fn() -> &'a Plane) -> Plane {
    let mut detail = seen.frame.view(seen.pose, (width, height), to_linear).detail(LIGHTING_SCALE);
    let seen = |at: Point| seen.frame.bounds().contains(seen.pose * at);
    if !Rect::sized(width as f32, height as f32).corners().into_iter().all(seen) {
        for y in 0..height {
            // What is seen of a row is one run, so only its ends are searched.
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

fn faded(mut detail: Plane) -> Plane {
    let (width, height) = (detail.width(), detail.height());
    for step in 0..FADE.min(width / 2).min(height / 2) {
        let fade = 0.5 - 0.5 * (PI * (step as f32 + 0.5) / FADE as f32).cos();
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
