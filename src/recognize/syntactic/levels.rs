//! The seven levels of degradation (Liu, §2), and pictures degraded to each.

use rand::RngExt;

use super::SIDE;
use crate::generate::{Outline, Random, Stage};
use crate::optics::{Blur, Lens, Trail};
use crate::picture::{Affine, Plane, Point};

/// The side of the square on which a cell is blurred, so that nothing wraps into it.
const STAGE: usize = SIDE + 32;

/// The disk's radius, in samples, from which blur is light and from which it is heavy.
pub const LIGHT: f32 = 1.5;
pub const HEAVY: f32 = 3.5;

/// A shorter motion, in samples, shows no direction.
pub const MOVED: f32 = 7.0;

/// How a character is degraded. Angles run from +x towards +y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Clear,
    LightBlur,
    HeavyBlur,
    Motion0,
    Motion45,
    Motion90,
    Motion135,
}

/// A disk's radius and a motion, in a cell's samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Degradation {
    pub radius: f32,
    pub motion: Blur,
}

impl Level {
    pub const ALL: [Self; 7] =
        [Self::Clear, Self::LightBlur, Self::HeavyBlur, Self::Motion0, Self::Motion45, Self::Motion90, Self::Motion135];

    /// As in JSON.
    pub fn name(self) -> &'static str {
        ["clear", "light-blur", "heavy-blur", "motion-0", "motion-45", "motion-90", "motion-135"][self as usize]
    }

    pub fn description(self) -> String {
        self.angle().map_or_else(|| self.name().replace('-', " "), |angle| format!("motion blur at {angle}°"))
    }

    /// How many of the three tiers of its string are compared (§3.2).
    pub(super) fn tiers(self) -> usize {
        (self as usize + 1).min(3)
    }

    /// The three degradations that its reference strings are made from (§5.2).
    pub(super) fn references(self) -> [Degradation; 3] {
        let radii = match self {
            Self::Clear => [0.0, 0.7, 1.3],
            Self::LightBlur => [1.8, 2.5, 3.2],
            _ => [4.0, 5.0, 6.0],
        };
        match self.angle() {
            None => radii.map(|radius| Degradation { radius, motion: Blur::default() }),
            Some(angle) => {
                [9.0, 15.0, 21.0].map(|extent| Degradation { radius: 1.0, motion: Blur::new(extent, angle) })
            }
        }
    }

    /// Any degradation of this level. A camera has some of both kinds at once.
    pub(super) fn sample(self, random: &mut Random) -> Degradation {
        let radius = random.random_range(match self {
            Self::Clear => 0.0..LIGHT,
            Self::LightBlur => LIGHT..HEAVY,
            _ => HEAVY..2.5 * HEAVY,
        });
        let Some(angle) = self.angle() else {
            // Some of the blur is a short motion. The disk shrinks so that the light spreads as far as before.
            let motion: f32 = random.random_range(0.0..1.5);
            let radius = radius / (1.0 + motion * motion / 6.0).sqrt();
            return Degradation { radius, motion: Blur::new(motion * radius, random.random_range(0.0..180.0)) };
        };
        let motion =
            Blur::new(MOVED * random.random_range(0.0..2.2_f32).exp2(), angle + random.random_range(-20.0..20.0));
        Degradation { radius: random.random_range(0.0..0.5_f32).powi(2) * motion.extent, motion }
    }

    fn angle(self) -> Option<f32> {
        (self as usize).checked_sub(Self::Motion0 as usize).map(|eighths| 45.0 * eighths as f32)
    }
}

impl Degradation {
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
