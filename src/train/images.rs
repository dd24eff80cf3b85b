//! A character's training images, generated from its outline (Ishida, §2).
//!
//! The outline is blurred by each lens and motion of a recipe's grid, and cut out at each of its
//! places and sizes. Every image comes out as a unit vector.

use rayon::prelude::*;

use super::recipe::Recipe;
use crate::generate::Outline;
use crate::optics::{Blur, Trail, point_spread};
use crate::picture::{Affine, Plane, Point, Spectrum, fast_length};
use crate::recognize::{Vectors, WINDOW, normalise};

/// Generates a character's training images over a recipe's grid.
pub struct Generator<'a> {
    recipe: &'a Recipe,
    /// The side of the square on which a glyph is blurred, wide enough that no blur wraps into the window.
    stage: usize,
    /// Each united PSF, with its motion blur in capitals.
    kernels: Vec<(Blur, Spectrum)>,
}

impl<'a> Generator<'a> {
    pub fn new(recipe: &'a Recipe) -> Self {
        let (per_capital, psf) = (recipe.side as f32 / WINDOW, recipe.psf());
        let margin = (2.0 * recipe.widest_lens() * per_capital).max(10.0) + recipe.longest_blur() * per_capital / 2.0;
        let stage = fast_length(recipe.side + margin as usize);
        let kernel = |(resolution, blur): (f32, Blur)| {
            // Eq. 10: the resolution d widens the lens and the motion alike.
            let spread = point_spread(&psf, &Trail::from(blur), stage, resolution * per_capital / recipe.capital);
            let centred =
                Plane::from_fn(stage, stage, |x, y| spread[((x + stage / 2) % stage, (y + stage / 2) % stage)]);
            (Blur::new(blur.extent * resolution / recipe.capital, blur.angle), Spectrum::of(centred))
        };
        let grid = recipe.resolutions.iter().flat_map(|&resolution| recipe.blurs().map(move |blur| (resolution, blur)));
        Self { recipe, stage, kernels: grid.map(kernel).collect() }
    }

    /// The motion blur, in capitals, of each run of images that [`images`](Self::images) returns.
    pub fn blurs(&self) -> Vec<Blur> {
        self.kernels.iter().map(|&(blur, _)| blur).collect()
    }

    /// All images of a glyph whose ink is centred on the origin.
    pub fn images(&self, glyph: &Outline) -> Vectors {
        self.images_of_group(&[glyph])
    }

    /// The same for several glyphs, one after another.
    pub fn images_of_group(&self, glyphs: &[&Outline]) -> Vectors {
        let (length, each) = (self.recipe.side * self.recipe.side, self.recipe.images_per_character());
        let mut images = Vectors::zeros(length, glyphs.len() * each);
        let shares = images.as_mut_slice().par_chunks_mut(length * each);
        shares.zip(glyphs).for_each(|(share, glyph)| self.generate(glyph, share));
        images
    }

    fn generate(&self, glyph: &Outline, images: &mut [f32]) {
        let (side, middle) = (self.recipe.side, (self.stage - 1) as f32 / 2.0);
        let sharp = |&expansion: &f32| {
            let mut stage = Plane::filled(self.stage, self.stage, 0.0);
            let place = Affine::shift(Point::new(middle, middle)) * Affine::scale(expansion * side as f32 / WINDOW);
            glyph.placed(place).paint(&mut stage, 1.0);
            Spectrum::of(stage)
        };
        let originals: Vec<Spectrum> = self.recipe.expansions.iter().map(sharp).collect();
        let (corner, gaps) = ((self.stage - side) as f32 / 2.0, &self.recipe.gaps);
        let mut places = images.chunks_mut(side * side);
        for (_, kernel) in &self.kernels {
            for original in &originals {
                let blurred = original.times(kernel).into_plane();
                let corners = gaps.iter().flat_map(|&y| gaps.iter().map(move |&x| Point::new(x + corner, y + corner)));
                for (corner, image) in corners.zip(&mut places) {
                    image.copy_from_slice(segmented(&blurred, corner, side).values());
                    normalise(image);
                }
            }
        }
    }
}

/// The segmentation model (Eq. 12): the window with its corner at `corner`.
fn segmented(stage: &Plane, corner: Point, side: usize) -> Plane {
    if corner.x.fract() == 0.0 && corner.y.fract() == 0.0 {
        stage.crop((corner.x as isize, corner.y as isize), (side, side), |value| value)
    } else {
        stage.warped(Affine::shift(corner), side, side)
    }
}
