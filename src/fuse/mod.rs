//! Many blurred frames of one patch of print become one sharp picture on a finer grid.
//!
//! Each frame loses the frequencies that its own motion wipes out, and others keep them. The
//! result is the multi-frame Wiener estimate X = Σ conj(Kᵢ)·Yᵢ / (Σ|Kᵢ|² + noise/signal), where Kᵢ
//! is frame i's path times the lens. The paths, the exposure and the noise are all measured.

mod blind;
mod paths;
mod probes;
mod wiener;

use std::f32::consts::PI;
use std::sync::LazyLock;

use rayon::prelude::*;

use crate::optics::{Lens, Path, to_encoded, to_linear};
use crate::picture::{Affine, Frame, Plane, Point, Rect, Spectrum};
pub use blind::sharpened;
use paths::Fit;
use probes::Probes;
use wiener::combine;

/// Lighting is whatever varies more slowly than this many canvas pixels.
const LIGHTING_SCALE: usize = 16;

/// Canvas pixels over which the edges fade, since a spectrum wraps round.
const FADE: usize = 6;

/// A patch of print as one frame saw it.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub frame: Frame,
    /// From the canvas, on which the patch is fused, to the frame.
    pub pose: Affine,
    /// How the patch moved, in the frame's pixels: over the whole frame time before fusing, and
    /// while the shutter was open after.
    pub path: Path,
}

impl Sighting {
    /// The frames that `moves` found a patch in, by number and as sightings. `centre` is a place on the canvas.
    pub fn all(frames: &[Frame], moves: &[Option<Affine>], pose: Affine, centre: Point) -> (Vec<usize>, Vec<Self>) {
        let found: Vec<(usize, Affine)> =
            moves.iter().enumerate().filter_map(|(number, moved)| Some((number, (*moved)? * pose))).collect();
        let paths =
            Path::through(&found.iter().map(|&(number, pose)| (number as f32, pose * centre)).collect::<Vec<_>>());
        let sighting = |((number, pose), path): ((usize, Affine), Path)| {
            (number, Self { frame: frames[number].clone(), pose, path })
        };
        found.into_iter().zip(paths).map(sighting).unzip()
    }
}

/// Fuses the sightings onto a canvas of `size`, in the camera's tone curve, and corrects their
/// poses and paths. The one at `reference` stays where it is.
pub fn fuse(sightings: &mut [Sighting], reference: usize, size: (usize, usize), lens: Lens) -> Plane {
    let anchor = sightings[reference].clone();
    if sightings.len() == 1 {
        let view = anchor.frame.view(anchor.pose, size, |value| value);
        // One frame does not show its noise, so only a lens that was measured is worth undoing.
        return if lens == Lens::WEBCAM {
            view
        } else {
            blind::refocused(&view, lens.scaled(1.0 / anchor.pose.magnification()))
        };
    }
    // The reference's view is made by whichever worker first needs it.
    let anchor_view = LazyLock::new(|| {
        let view = anchor.frame.view(anchor.pose, size, to_linear);
        (view.clone().detail(LIGHTING_SCALE), view)
    });
    let transform = |(index, sighting): (usize, &Sighting)| {
        let stand_in = || &anchor_view.0;
        Spectrum::of(faded(if index == reference { stand_in().clone() } else { detail(sighting, size, stand_in) }))
    };
    let spectra: Vec<Spectrum> = sightings.par_iter().enumerate().with_max_len(1).map(transform).collect();
    let zoom = 1.0 / anchor.pose.magnification();
    let guesses: Vec<Path> = sightings.iter().map(|sighting| sighting.path.mapped(sighting.pose.inverse())).collect();
    let mut fit = Fit::of(&Probes::pick(&spectra, zoom), &guesses);
    let drift = fit.frames[reference].path.centre();
    for (sighting, frame) in sightings.iter_mut().zip(&mut fit.frames) {
        frame.path = frame.path.centred_on(frame.path.centre() - drift);
        sighting.pose = sighting.pose * Affine::shift(frame.path.centre());
        sighting.path = frame.path.centred_on(Point::default()).mapped(sighting.pose);
    }

    let mut fused = combine(&spectra, &fit, lens.scaled(zoom)).into_plane();
    fused.update(&anchor_view.1, |detail, view| detail + view);
    fused.update(&anchor_view.0, |sum, detail| to_encoded(sum - detail));
    fused
}

/// One frame's detail on the canvas. What lies outside the frame is taken from `stand_in`.
fn detail<'a>(sighting: &Sighting, (width, height): (usize, usize), stand_in: impl Fn() -> &'a Plane) -> Plane {
    let mut detail = sighting.frame.view(sighting.pose, (width, height), to_linear).detail(LIGHTING_SCALE);
    let seen = |at: Point| sighting.frame.bounds().contains(sighting.pose * at);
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
