//! Outlines in, a cell degraded to one of Liu's seven levels out: blurred by a disk and a straight motion.

use rand::RngExt;

use crate::generate::{Outline, Random, Stage};
use crate::optics::{Blur, Lens, Trail};
use crate::picture::{Affine, Plane, Point};
use crate::recognize::syntactic::{Level, SIDE};

/// The side of the square on which a cell is blurred, so that nothing wraps into it.
const STAGE: usize = SIDE + 32;

/// The disk's radius, in samples, from which blur is light and from which it is heavy.
pub const LIGHT: f32 = 1.5;
pub const HEAVY: f32 = 3.5;

/// A shorter motion, in samples, shows no direction.
pub const MOVED: f32 = 7.0;

/// A disk's radius and a motion, in a cell's samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Degradation {
    pub radius: f32,
    pub motion: Blur,
}

impl Degradation {
    /// The three degradations that a level's reference strings are made from (§5.2).
    pub fn references(level: Level) -> [Self; 3] {
        let radii = match level {
            Level::Clear => [0.0, 0.7, 1.3],
            Level::LightBlur => [1.8, 2.5, 3.2],
            _ => [4.0, 5.0, 6.0],
        };
        match level.angle() {
            None => radii.map(|radius| Self { radius, motion: Blur::default() }),
            Some(angle) => [9.0, 15.0, 21.0].map(|extent| Self { radius: 1.0, motion: Blur::new(extent, angle) }),
        }
    }

    /// Any degradation of a level. A camera has some of both kinds at once.
    pub fn sample(level: Level, random: &mut Random) -> Self {
        let radius = random.random_range(match level {
            Level::Clear => 0.0..LIGHT,
            Level::LightBlur => LIGHT..HEAVY,
            _ => HEAVY..2.5 * HEAVY,
        });
        let Some(angle) = level.angle() else {
            // Some of the blur is a short motion. The disk shrinks so that the light spreads as far as before.
            let motion: f32 = random.random_range(0.0..1.5);
            let radius = radius / (1.0 + motion * motion / 6.0).sqrt();
            return Self { radius, motion: Blur::new(motion * radius, random.random_range(0.0..180.0)) };
        };
        let motion =
            Blur::new(MOVED * random.random_range(0.0..2.2_f32).exp2(), angle + random.random_range(-20.0..20.0));
        Self { radius: random.random_range(0.0..0.5_f32).powi(2) * motion.extent, motion }
    }

    /// A cell with ink positive. `shapes` are in capitals about its middle, with `per_capital` samples to each.
    pub fn cell(self, shapes: &[Outline], per_capital: f32) -> Plane {
        let mut scene = Plane::filled(STAGE, STAGE, 0.0);
        let place = Affine::shift(Point::new(0.5, 0.5) * (STAGE - 1) as f32) * Affine::scale(per_capital);
        shapes.iter().for_each(|shape| shape.placed(place).paint(&mut scene, 1.0));
        let blurred =
            Stage::new(scene, false, Lens { sigma: 0.4, defocus: self.radius }).expose(&Trail::from(self.motion));
        let corner = (STAGE - SIDE) as isize / 2;
        blurred.crop((corner, corner), (SIDE, SIDE), |ink| ink)
    }
}
