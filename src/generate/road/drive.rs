//! A simulated drive along a straight road, past each built-in sign in turn.

use rand::{RngExt, SeedableRng};

use super::{Parameters, Pictogram, develop};
use crate::generate::{Camera, Random};
use crate::picture::{Frame, Plane, Point};

type Colour = [f32; 3];

const SKY: Colour = [0.5, 0.7, 1.1];
const LEAVES: Colour = [0.05, 0.11, 0.04];
const GRASS: Colour = [0.14, 0.22, 0.06];
const ASPHALT: Colour = [0.11, 0.11, 0.12];
const PAINT: Colour = [0.8, 0.8, 0.75];
const STEEL: Colour = [0.3, 0.31, 0.33];

/// Lengths are in metres: driven in a frame, between signs, and from the camera to the ground.
const SPEED: f32 = 0.3;
const SPACING: f32 = 18.0;
const EYE: f32 = 1.3;

/// A sign's radius, its place beside and above the camera, and where it is first drawn.
const RADIUS: f32 = 0.375;
const PLACE: Point = Point::new(2.9, -0.9);
const FARTHEST: f32 = 4.0 * SPACING;

/// The view from a car's windscreen.
pub struct Drive {
    size: (usize, usize),
    /// Light and shade for leaves and grass.
    mottle: Plane,
}

/// Where a sign truly is in a frame.
pub struct Placed {
    pub pictogram: &'static Pictogram,
    pub centre: Point,
    pub radius: f32,
}

impl Drive {
    /// The frames in which every sign is passed once.
    pub const LAP: usize = (13.0 * SPACING / SPEED) as usize;

    pub fn new(size: (usize, usize)) -> Self {
        let mut random = Random::seed_from_u64(1);
        let noise = Plane::from_fn(size.0, size.1, |_, _| random.random_range(-1.0..1.0));
        Self { size, mottle: noise.blurred(2.0).map(|value: f32| (4.0 * value).exp()) }
    }

    /// The signs ahead in frame number `index`, the farthest first.
    pub fn signs(&self, index: usize) -> Vec<Placed> {
        let (driven, all) = ((index % Self::LAP) as f32 * SPEED, Pictogram::built_in());
        let next = (driven / SPACING) as usize;
        let placed = |number: usize| {
            let scale = self.focal_length() / ((number + 1) as f32 * SPACING - driven).max(1.0);
            // Striding through the list mixes speed limits with the other signs.
            let pictogram = &all[(9 + 5 * number) % all.len()];
            Placed { pictogram, centre: self.vanishing_point(index) + PLACE * scale, radius: RADIUS * scale }
        };
        let in_view = |sign: &Placed| sign.centre.x - sign.radius < self.size.0 as f32;
        (next..next + (FARTHEST / SPACING) as usize).rev().map(placed).filter(in_view).collect()
    }

    pub fn film(&self, index: usize, camera: &Camera, random: &mut Random) -> Frame {
        let mut scene = self.landscape(index);
        let blur = camera.lens.sigma.hypot(camera.lens.defocus / 2.0);
        for Placed { pictogram, centre, radius } in self.signs(index) {
            let foot = centre.y + (EYE - PLACE.y) * radius / RADIUS;
            for y in centre.y as usize..(foot as usize).min(self.size.1) {
                let post = (centre.x - 0.1 * radius, centre.x + 0.1 * radius);
                stripe(&mut scene, y, post, STEEL);
            }
            Parameters { yaw: 12.0, blur, ..Parameters::ideal() }.paint(pictogram, centre, radius, &mut scene);
        }
        develop(&scene, &camera.sensor, random)
    }

    fn focal_length(&self) -> f32 {
        self.size.0 as f32
    }

    /// The car sways and pitches.
    fn vanishing_point(&self, index: usize) -> Point {
        let time = (index % Self::LAP) as f32 * std::f32::consts::TAU / Self::LAP as f32;
        let sway = Point::new(0.01 * (7.0 * time).sin(), 0.002 * (41.0 * time).sin() + 0.001 * (97.0 * time).sin());
        Point::new(0.42 * self.size.0 as f32, 0.52 * self.size.1 as f32) + sway * self.focal_length()
    }

    fn landscape(&self, index: usize) -> [Plane; 3] {
        let ((width, height), horizon) = (self.size, self.vanishing_point(index));
        let treetop = |x: usize| {
            let across = (x as f32 - horizon.x) / self.focal_length();
            let crowns = 0.012 * (47.0 * across).sin() + 0.005 * (131.0 * across).sin();
            horizon.y - (0.03 + 0.22 * across.abs() + crowns) * self.focal_length()
        };
        let treetops: Vec<f32> = (0..width).map(treetop).collect();
        let mut scene = [0, 1, 2].map(|channel| {
            Plane::from_fn(width, height, |x, y| {
                let plant = if y as f32 > horizon.y { GRASS } else { LEAVES }[channel] * self.mottle[(x, y)];
                plant + (SKY[channel] - plant) * (treetops[x] - y as f32).clamp(0.0, 1.0)
            })
        });
        for y in horizon.y as usize + 1..height {
            let scale = (y as f32 - horizon.y) / EYE;
            let mut band = |left: f32, right: f32, colour| {
                stripe(&mut scene, y, (horizon.x + left * scale, horizon.x + right * scale), colour);
            };
            band(-5.4, 2.0, ASPHALT);
            band(-5.2, -5.08, PAINT);
            band(1.68, 1.8, PAINT);
            if (self.focal_length() / scale + (index % Self::LAP) as f32 * SPEED) % 9.0 < 3.0 {
                band(-1.76, -1.64, PAINT);
            }
        }
        scene
    }
}

/// Paints part of a row, with soft ends.
fn stripe(scene: &mut [Plane; 3], y: usize, (left, right): (f32, f32), colour: Colour) {
    for (plane, colour) in scene.iter_mut().zip(colour) {
        for (x, light) in plane.row_mut(y).iter_mut().enumerate().take(right as usize + 2).skip(left as usize) {
            *light += (colour - *light) * (right.min(x as f32 + 0.5) - left.max(x as f32 - 0.5)).max(0.0);
        }
    }
}
