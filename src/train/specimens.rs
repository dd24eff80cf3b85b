//! Pictures of one character within a line, and the training images that are cut from them (Ishida's thesis, §4.2).

use std::ops::Range;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::glyphs::Original;
use super::recipe::Recipe;
use crate::generate::{Random, Stage};
use crate::layout::{CAPITAL, STRIP_HEIGHT};
use crate::optics::{Blur, Trail};
use crate::picture::{Affine, Plane, Point, fast_length};
use crate::recognize::normalise;
use crate::recognize::strings::{ROWS, TOP};

const GENERATED: usize = 120;

/// Print that touches is mostly smaller than the recipe's, by up to this factor.
const COARSEST: f32 = 1.6;

/// How far each edge of a template may stray, in columns or rows.
const STRAY: f32 = 0.6;

/// A piece of a strip, with ink positive.
#[derive(Clone)]
pub struct Specimen {
    pub picture: Plane,
    /// The character's own stretch, x₀ to x₁, and that of its ink.
    pub span: Range<f32>,
    pub ink: Range<f32>,
}

impl Specimen {
    /// A character between random neighbours, whose blur reaches into its span.
    pub fn generated(original: &Original, neighbours: &[&Original], recipe: &Recipe) -> Vec<Self> {
        let (mut random, psf) = (Random::seed_from_u64(u64::from(original.character)), recipe.psf());
        let (blurs, advance): (Vec<Blur>, _) = (recipe.blurs().collect(), original.advance.clamp(0.25, 3.0) * CAPITAL);
        let (width, bounds) = (fast_length((advance + 3.0 * CAPITAL) as usize), original.ink.bounds());
        let specimen = |_| {
            let start = 1.5 * CAPITAL + random.random_range(-0.5..0.5);
            let place =
                Affine::shift(Point::new(start, (STRIP_HEIGHT as f32 - 1.0 + CAPITAL) / 2.0)) * Affine::scale(CAPITAL);
            let mut scene = Plane::filled(width, STRIP_HEIGHT + 8, 0.0);
            original.ink.placed(place).paint(&mut scene, 1.0);
            let [before, after] = [(); 2].map(|()| neighbours.choose(&mut random).copied().unwrap_or(original));
            for neighbour in original.flanked_by(before, after).iter().filter(|_| random.random_bool(0.75)) {
                neighbour.placed(place).paint(&mut scene, 1.0);
            }
            let resolution =
                recipe.resolutions.choose(&mut random).unwrap_or(&1.0) * random.random_range(1.0..COARSEST);
            let zoom = resolution * CAPITAL / recipe.capital;
            // Long blurs are left to fusion: they smear whole neighbours in, which no subspace can hold.
            let blur = blurs.choose(&mut random).copied().unwrap_or_default();
            let share = random.random_range(-0.6..0.6_f32).max(0.0) * CAPITAL / recipe.capital;
            Self {
                picture: Stage::through(scene, &psf, zoom).expose(&Trail::from(blur).mapped(|at| at * share)),
                span: start..start + advance,
                ink: start + bounds.min.x * CAPITAL..start + bounds.max.x * CAPITAL,
            }
        };
        (0..GENERATED).map(specimen).collect()
    }

    /// A unit vector of `width` columns, cut with random segmentation parameters (Eq. 4.1).
    pub fn segmented(&self, width: usize, random: &mut Random) -> Vec<f32> {
        let [u0, v0, u1, v1] = [(); 4].map(|()| random.random_range(-STRAY..STRAY));
        let (left, right) = (self.span.start - u0, self.span.end + u1);
        let (top, bottom) = (TOP as f32 - 0.5 - v0, (TOP + ROWS) as f32 - 0.5 + v1);
        let step = Point::new((right - left) / width as f32, (bottom - top) / ROWS as f32);
        let mut image = vec![0.0; width * ROWS];
        for (x, column) in image.chunks_mut(ROWS).enumerate() {
            let first = Point::new(left + (x as f32 + 0.5) * step.x, top + 0.5 * step.y);
            self.picture.sample_along(first, Point::new(0.0, step.y), column);
        }
        normalise(&mut image);
        image
    }

    /// The leftmost and the rightmost column of its ink.
    pub fn outer_columns(&self) -> [[f32; ROWS]; 2] {
        [self.ink.start + 0.5, self.ink.end - 0.5].map(|x| {
            let mut column = [0.0; ROWS];
            self.picture.sample_along(Point::new(x, TOP as f32), Point::new(0.0, 1.0), &mut column);
            column
        })
    }
}
