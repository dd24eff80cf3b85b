//! One picture of all that a film shows of a flat surface.
//!
//! Frames go in, each with its map from the surface's plane. Every few frames form a **part**: they are fused onto the
//! sharpest among them and registered with the **surface** stitched so far. The part replaces the surface wherever it
//! is sharper, up to a seam that avoids the print. Each position thus comes from one moment of the film, so an error in
//! the maps cannot blur it. The lighting is evened out at the end.

mod lighting;
mod part;
mod registration;
mod seam;
mod surface;

use crate::optics::Psf;
use crate::picture::Frame;
use crate::track::{PosedFrame, sharpest};
use part::Part;
pub use surface::{Stitched, Surface};

/// The most frames in a part.
const MAX_FRAMES: usize = 10;
/// The most pixels in all the frames of a part. Three frames are always allowed.
const MAX_WINDOW_PIXELS: usize = 30_000_000;

/// A part also ends when its first and last frames share less than this much of their area.
const MIN_OVERLAP: f32 = 0.75;

/// Another frame of a window makes an extra part if this share of its detail is missing from the surface.
const MIN_NOVELTY: f32 = 0.015;

pub struct Mosaic {
    psf: Psf,
    surface: Option<Surface>,
    /// The frames of the next part.
    window: Vec<PosedFrame>,
    /// The frames of the previous part. Where the camera turned back, they cover an area that no part does.
    previous: Vec<PosedFrame>,
}

impl Mosaic {
    /// `psf` is the blur of the camera at rest.
    pub fn new(psf: Psf) -> Self {
        Self { psf, surface: None, window: Vec::new(), previous: Vec::new() }
    }

    /// Whether a frame can be added without passing the limits of a [`Surface`]. The first always can.
    pub fn has_room_for(&self, view: &PosedFrame) -> bool {
        self.surface.as_ref().is_none_or(|surface| {
            surface.could_hold(self.waiting().chain([view])) && !surface.is_far_coarser_than(view)
        })
    }

    /// Adds a frame. Every few calls this fuses a part, on all the workers. Returns whether it did.
    pub fn add(&mut self, view: PosedFrame) -> bool {
        let has_moved_on = |first: &PosedFrame| {
            let bounds = first.frame.bounds();
            view.bounds(first.pose).overlap(bounds).area() < MIN_OVERLAP * bounds.area()
        };
        let most = (MAX_WINDOW_PIXELS / view.frame.grey().len()).clamp(3, MAX_FRAMES);
        let is_full = self.window.len() >= most || self.window.first().is_some_and(has_moved_on);
        if is_full {
            self.stitch_window();
        }
        self.surface.get_or_insert_with(|| Surface::for_view(&view));
        self.window.push(view);
        is_full
    }

    /// Stitches the frames that are still waiting. More may be added afterwards.
    pub fn flush(&mut self) {
        self.stitch_window();
        self.stitch_window();
    }

    /// What has been stitched so far.
    pub fn surface(&self) -> Option<&Surface> {
        self.surface.as_ref().filter(|surface| !surface.is_empty())
    }

    pub fn finish(mut self) -> Option<Surface> {
        self.flush();
        self.surface.filter(|surface| !surface.is_empty())
    }

    fn waiting(&self) -> impl Iterator<Item = &PosedFrame> + Clone {
        self.previous.iter().chain(&self.window)
    }

    fn stitch_window(&mut self) {
        let Self { psf, surface: Some(surface), window, previous } = self else { return };
        let frames: Vec<Frame> = window.iter().map(|view| view.frame.clone()).collect();
        if !frames.is_empty() {
            let reference = sharpest(&frames);
            surface.refine_for(&window[reference], previous.iter().chain(&*window));
            Part::new(window, reference, surface).stitch(surface, psf);
        }
        // Two frames are enough for the two ends of a window's path.
        for _ in 0..2 {
            let unseen = |&index: &usize| surface.unseen_area(&previous[index]);
            let Some(reference) = (0..previous.len()).max_by_key(unseen).filter(|index| unseen(index) > 0) else {
                break;
            };
            let part = Part::new(previous, reference, surface);
            if part.novelty(surface) < MIN_NOVELTY {
                break;
            }
            part.stitch(surface, psf);
        }
        *previous = std::mem::take(window);
    }
}

#[cfg(test)]
mod tests;
