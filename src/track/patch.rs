//! A part of a frame, prepared for matching: in linear light, and band-pass filtered to remove lighting and noise.

use crate::optics::to_linear;
use crate::picture::{Affine, Frame, Plane, Point, Rect};

pub struct Patch {
    pub pixels: Plane,
    /// The map from these pixels to the frame's.
    pub to_frame: Affine,
}

impl Patch {
    /// The part `area` of the frame, at a level of its pyramid.
    pub fn cut(frame: &Frame, level: usize, area: Rect) -> Self {
        let from_level = Frame::from_level(level);
        let area = area.mapped(from_level.inverse());
        let corner = Point::new(area.min.x.floor(), area.min.y.floor());
        let size = (area.width() as usize + 2, area.height() as usize + 2);
        let linear = frame
            .level(level)
            .crop((corner.x as isize, corner.y as isize), size, |byte| to_linear(f32::from(byte) * (1.0 / 255.0)));
        Self { pixels: linear.blurred(0.7).detail(4), to_frame: from_level * Affine::shift(corner) }
    }

    /// Normalises the local contrast, so that a strong edge nearby cannot dominate the print.
    pub fn levelled(mut self) -> Self {
        let mean_size = self.pixels.map(f32::abs).mean();
        self.pixels.level_contrast(4, 0.7 * mean_size + 1e-5);
        self
    }
}

pub fn pixels_within(frame: &Frame, area: Rect) -> Plane<u8> {
    let size = (area.width() as usize + 1, area.height() as usize + 1);
    frame.level(0).crop((area.min.x as isize, area.min.y as isize), size, |byte| byte)
}

/// Whether two pictures of one size differ by noise alone. Unlike a change of scene, noise averages away.
pub fn differ_by_noise(a: &Plane<u8>, b: &Plane<u8>) -> bool {
    let mut difference = a.map(f32::from);
    difference.update(b, |a, b| a - f32::from(b));
    let (difference, power) = (difference.detail(16), |plane: &Plane| plane.map(|value| value * value).mean());
    // Averaging sixteen independent pixels leaves a sixteenth of the power. A camera's are slightly correlated.
    let is_fine = power(&difference.binned(4, |value| value)) <= power(&difference) / 9.0;
    // Small print is nearly as fine as noise, but it cannot appear or vanish without changing the contrast.
    let contrast = |picture: &Plane<u8>| power(&picture.map(f32::from).detail(16)) + 1.0;
    is_fine && (0.4..2.5).contains(&(contrast(a) / contrast(b)))
}
