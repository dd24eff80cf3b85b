//! One character filmed by the simulated camera, which has what the training grid lacks: noise,
//! aliasing, curved blur, and errors of size and place.

use rand::RngExt;

use super::recipe::Recipe;
use crate::generate::{Camera, Hand, Outline, Random, Sensor, Stage};
use crate::optics::{Blur, Lens, to_linear};
use crate::picture::{Affine, Plane, Point, fast_length};
use crate::recognize::{Cutouts, Vectors, WINDOW, normalise, window};

/// The conditions of one clip.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// The height of capitals in pixels.
    pub capital: f32,
    /// The hand's mean speed in pixels a frame.
    pub shake: f32,
    pub camera: Camera,
    pub frames: usize,
}

impl Trial {
    /// Some conditions within those that a recipe is meant for.
    pub fn within(recipe: &Recipe, random: &mut Random) -> Self {
        let resolution = recipe.resolutions[random.random_range(0..recipe.resolutions.len())].clamp(0.5, 2.0);
        let capital = (recipe.capital / resolution * random.random_range(0.6..1.1)).max(4.0);
        let lens = Lens { sigma: recipe.lens.sigma * random.random_range(0.7..1.2), ..recipe.lens };
        let measured = recipe.profile.as_ref().map(|profile| &profile.0);
        let sensor = Sensor {
            noise: measured.map_or(0.018, |measured| measured.noise),
            quality: Some(75),
            sharpening: random.random_range(0.0..0.7),
            gamma: measured.map_or(random.random_range(1.7..2.3), |measured| measured.gamma),
            light: 0.6,
        };
        let exposure = measured.and_then(|measured| measured.exposure).unwrap_or(1.0);
        let shake = random.random_range(0.0..0.8_f32).powi(2) * capital * recipe.longest_blur().min(0.8);
        Self { capital, shake, camera: Camera { lens, exposure, sensor }, frames: 10 }
    }

    /// Films a glyph whose ink is centred on the origin, and cuts it out at `side` samples.
    pub fn film(&self, glyph: &Outline, side: usize, random: &mut Random) -> Cutouts {
        let Self { capital, shake, camera, frames } = *self;
        let extent = fast_length((2.0 * WINDOW * capital + shake) as usize);
        let centre = Point::new(extent as f32, extent as f32) * 0.5;
        let mut scene = Plane::filled(2 * extent, 2 * extent, 1.0);
        glyph.placed(Affine::shift(centre * 2.0) * Affine::scale(2.0 * capital)).paint(&mut scene, 0.1);
        let (stage, hand) = (Stage::new(scene, true, camera.lens), Hand::new(shake, random));

        let error = Point::new(random.random_range(-0.04..0.04), random.random_range(-0.04..0.04)) * capital;
        let (assumed, phase) =
            (capital * random.random_range(0.96..1.04), Point::new(random.random(), random.random()));
        let (mut numbers, mut blurs) = (Vec::new(), Vec::new());
        for frame in 0..frames {
            let trail = hand.trail(frame, camera.exposure);
            let at = trail.centre() + phase;
            let at = Point::new(at.x.fract(), at.y.fract());
            let picture = camera.sensor.capture(&stage.expose(&trail.mapped(|on| on - trail.centre() + at)), random);
            let mut image =
                picture.view(window(side, centre + at + error, assumed), (side, side), |value| -to_linear(value));
            normalise(image.values_mut());
            numbers.extend(image.values());
            let step = hand.at(frame as f64 + 0.5) - hand.at(frame as f64 - 0.5);
            blurs.push(Blur::from_displacement(step * (camera.exposure / capital)));
        }
        let slack = Cutouts::EXTENT_TOLERANCE / capital;
        Cutouts { frames: Vectors::from_vec(side * side, frames, numbers), blurs, slack }
    }
}
