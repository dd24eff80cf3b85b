//! Something to print: grey shapes on white paper, measured in millimetres.

use super::{Font, Outline, Stage};
use crate::optics::Lens;
use crate::picture::{Affine, Plane, Point};

pub struct Drawing {
    pub size: Point,
    /// Each shape with its reflectance, the lowest first.
    pub shapes: Vec<(Outline, f32)>,
}

impl Drawing {
    /// Adds a line of black text whose baseline starts at `start`.
    pub fn write(&mut self, font: &Font, text: &str, start: Point, capital: f32) {
        let place = Affine::shift(start) * Affine::scale(capital);
        self.shapes.extend(font.set(text, 0.0).0.iter().map(|glyph| (glyph.outline.placed(place), 0.0)));
    }

    /// From millimetres to the pixels of [`painted`](Self::painted).
    pub fn to_pixels(per_millimetre: f32) -> Affine {
        Affine::shift(Point::new(-0.5, -0.5)) * Affine::scale(per_millimetre)
    }

    /// Its reflectance.
    pub fn painted(&self, per_millimetre: f32) -> Plane {
        let size = self.size * per_millimetre;
        let mut paper = Plane::filled(size.x.round() as usize, size.y.round() as usize, 1.0);
        for (shape, reflectance) in &self.shapes {
            shape.placed(Self::to_pixels(per_millimetre)).paint(&mut paper, *reflectance);
        }
        paper
    }

    /// The drawing before a lens, in frames of `size`. `view` maps millimetres to pixels, about the middle.
    pub fn stage(&self, size: (usize, usize), view: Affine, lens: Lens) -> Stage {
        let mut scene = Plane::filled(2 * size.0, 2 * size.1, 1.0);
        let place =
            Affine::shift(scene.bounds().centre()) * Affine::scale(2.0) * view * Affine::shift(-self.size * 0.5);
        for (shape, reflectance) in &self.shapes {
            shape.placed(place).paint(&mut scene, 0.05 + 0.95 * reflectance);
        }
        Stage::new(scene, true, lens)
    }

    /// Frames of 512×512 pixels, so many at each speed of the hand.
    #[cfg(feature = "lab")]
    pub fn film(&self, camera: super::Camera, view: Affine, speeds: &[(usize, f32)]) -> Vec<crate::Frame> {
        let (stage, mut random) = (self.stage((512, 512), view, camera.lens), rand::SeedableRng::seed_from_u64(1));
        let mut frames = Vec::new();
        for &(count, speed) in speeds {
            let hand = super::Hand::new(speed, &mut random);
            frames.extend((0..count).map(|index| camera.film(&stage, &hand, index, &mut random)));
        }
        frames
    }

    /// The grey that a screen or a printer must be given for a reflectance.
    pub fn encoded(reflectance: f32) -> f32 {
        reflectance.max(0.0).powf(1.0 / 2.2)
    }
}
