//! One block of print as a picture of its own, together with the frames that it was made from.

use rayon::prelude::*;

use super::focus::measure_lens;
use super::wiener::whitener;
use super::{AlignedFrame, Stack, fuse};
use crate::layout::CAPITAL;
use crate::optics::{LensEvidence, Optics, Psf, to_linear};
use crate::picture::{Affine, Frame, Plane, Point, Rect, Tint, median};
use crate::timing::{Stage, timed};
use crate::track::PosedFrame;

#[derive(Clone)]
pub struct Canvas {
    /// Horizontal lines with capitals about [`CAPITAL`](crate::layout::CAPITAL) pixels high, in the camera's tone
    /// curve.
    pub picture: Plane,
    /// The frames in which the block was found, in order.
    pub aligned: Vec<AlignedFrame>,
    /// The index of the sharpest frame. The others are aligned to it.
    reference: usize,
    /// The PSF that fusion deconvolved, and the noise-to-signal ratio that it measured.
    fusion: Option<(Psf, f32)>,
    /// The lens measurement from this canvas's print, if one was made.
    pub lens_evidence: Option<LensEvidence>,
}

impl Canvas {
    /// Fuses frames onto a canvas of `size`.
    pub fn fused(frames: Vec<PosedFrame>, reference: usize, size: (usize, usize), psf: &Psf) -> Self {
        let mut aligned = AlignedFrame::all(frames, Point::new(size.0 as f32, size.1 as f32) * 0.5);
        let (picture, noise) = timed(Stage::Fuse, || fuse(&mut aligned, reference, size, psf));
        Self { picture, aligned, reference, fusion: noise.map(|noise| (psf.clone(), noise)), lens_evidence: None }
    }

    /// As [`fused`](Self::fused), but measures the lens from the `print` rectangles on the canvas and deconvolves that,
    /// unless the camera has a profile.
    pub fn focused(
        frames: Vec<PosedFrame>,
        reference: usize,
        size: (usize, usize),
        print: &[Rect],
        optics: &Optics,
    ) -> Self {
        if frames.len() == 1 {
            return Self::fused(frames, reference, size, optics.profile.as_ref().unwrap_or(&Psf::USUAL));
        }
        let mut aligned = AlignedFrame::all(frames, Point::new(size.0 as f32, size.1 as f32) * 0.5);
        timed(Stage::Fuse, || {
            let stack = Stack::register(&mut aligned, reference, size);
            let lens_evidence = measure_lens(&aligned, print);
            let psf = optics.after(lens_evidence.as_ref()).psf_for(CAPITAL * stack.pose.magnification());
            let (picture, fusion) = (stack.picture(&psf), Some((psf, stack.fit.noise_to_signal)));
            Self { picture, aligned, reference, fusion, lens_evidence }
        })
    }

    /// Fuses the same frames again with another PSF.
    pub fn through(&self, psf: &Psf) -> Self {
        let frames = self.aligned.iter().map(AlignedFrame::posed);
        Self { lens_evidence: self.lens_evidence, ..Self::fused(frames.collect(), self.reference, self.size(), psf) }
    }

    pub fn with_picture(&self, picture: Plane) -> Self {
        Self { picture, aligned: self.aligned.clone(), fusion: None, ..*self }
    }

    /// A copy whose frames are cropped to the canvas, so that it takes little memory to keep.
    pub fn trimmed(&self) -> Self {
        let trim = |seen: &AlignedFrame| {
            let part = self.picture.bounds().mapped(seen.pose).grown(4.0, 4.0).overlap(seen.frame.bounds());
            let (corner, size) =
                ((part.min.x as isize, part.min.y as isize), (part.width() as usize, part.height() as usize));
            AlignedFrame {
                frame: Frame::new(seen.frame.level(0).crop(corner, (size.0.max(1), size.1.max(1)), |byte| byte), None),
                pose: Affine::shift(-Point::new(corner.0 as f32, corner.1 as f32)) * seen.pose,
                ..seen.clone()
            }
        };
        Self { aligned: self.aligned.iter().map(trim).collect(), ..self.clone() }
    }

    /// The filter that whitens the fused picture's noise, so that a residual counts as it would in the raw frames. Its
    /// samples are `step` pixels apart. `None` if the picture is not the direct result of fusion.
    pub fn whitener(&self, step: f32) -> Option<Plane> {
        let (psf, noise) = self.fusion.as_ref()?;
        let to_samples = Affine::scale(1.0 / step);
        let trails = self.aligned.iter().map(|seen| seen.path.mapped(to_samples * seen.pose.inverse()).trail());
        Some(whitener(trails, psf, self.pose() * Affine::scale(step), *noise))
    }

    pub fn size(&self) -> (usize, usize) {
        (self.picture.width(), self.picture.height())
    }

    /// The sharpest frame alone on the canvas.
    pub fn unfused(&self) -> Plane {
        self.sharpest().frame.view(self.pose(), self.size(), |value| value)
    }

    /// The sharpest frame alone, in a grey that shows the strongest difference of hue within the `print` rectangles.
    /// `None` if they have next to none.
    pub fn by_hue(&self, print: &[Rect]) -> Option<Plane> {
        /// Colours are compared across about the width of a stroke, in capitals.
        const STROKE: f32 = 1.0 / 6.0;
        let (frame, shown) = (&self.sharpest().frame, self.picture.bounds().mapped(self.pose()));
        let print = Rect::around(print.iter().flat_map(|part| part.corners())).mapped(self.pose());
        let tint = Tint::of_hue_in(frame, print, self.in_frame_pixels(STROKE * CAPITAL) as usize)?;
        let corner = Point::new(shown.min.x.max(0.0).floor(), shown.min.y.max(0.0).floor());
        Some(tint.apply(&frame.cropped(shown)?).view(Affine::shift(-corner) * self.pose(), self.size(), |value| value))
    }

    /// The mean of the less blurred half of the frames, without deconvolution.
    pub fn averaged(&self) -> Plane {
        let usual = median(self.aligned.iter().map(|seen| seen.path.blur().extent));
        let views = self.aligned.iter().filter(|seen| seen.path.blur().extent <= usual + 0.5);
        let (mut sum, share) = (self.picture.map(|_| 0.0), 1.0 / views.clone().count() as f32);
        for seen in views {
            sum.update(&seen.frame.view(seen.pose, self.size(), |value| value), |sum, value| sum + share * value);
        }
        sum
    }

    /// Each frame alone on the canvas, in linear light.
    pub fn raw_views(&self) -> Vec<Plane> {
        self.aligned.par_iter().map(|seen| seen.frame.view(seen.pose, self.size(), to_linear)).collect()
    }

    pub fn sharpest(&self) -> &AlignedFrame {
        &self.aligned[self.reference]
    }

    pub fn latest(&self) -> &AlignedFrame {
        &self.aligned[self.aligned.len() - 1]
    }

    /// The map from the canvas to the sharpest frame.
    pub fn pose(&self) -> Affine {
        self.sharpest().pose
    }

    /// A length on the canvas, in the camera's pixels.
    pub fn in_frame_pixels(&self, length: f32) -> f32 {
        length * self.pose().magnification()
    }

    /// The map that mirrors the canvas left to right, top to bottom, or both. It is its own inverse.
    pub fn flip(&self, (left_right, top_bottom): (bool, bool)) -> Affine {
        let (centre, sign) = (self.picture.bounds().centre(), |flipped: bool| if flipped { -1.0 } else { 1.0 });
        Affine::shift(centre) * Affine::stretch(sign(left_right), sign(top_bottom)) * Affine::shift(-centre)
    }

    pub fn flipped(&self, flips: (bool, bool)) -> Self {
        let mut flipped = self.with_picture(self.picture.flipped(flips.0, flips.1));
        flipped.aligned.iter_mut().for_each(|seen| seen.pose = seen.pose * self.flip(flips));
        Self { fusion: self.fusion.clone(), ..flipped }
    }
}
