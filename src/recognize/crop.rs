//! Cutting one character out of a picture, as the unit vector that a subspace is compared with.
//!
//! The papers frame each character by its own bounding square. Here the window has one scale for
//! the whole text and is centred on the ink, so that V and v differ in size.

use super::marks::Mark;
use super::vectors::normalise;
use crate::picture::{Affine, Plane, Point};

/// The side of the window, in capitals: a W fits, with some of its blur.
pub const WINDOW: f32 = 1.8;

/// From a window of `side` samples to a picture where the ink is at `centre` and capitals are `capital` high.
pub fn window(side: usize, centre: Point, capital: f32) -> Affine {
    let middle = (side - 1) as f32 / 2.0;
    Affine::shift(centre) * Affine::scale(WINDOW * capital / side as f32) * Affine::shift(-Point::new(middle, middle))
}

/// A window about a mark as a unit vector, with ink positive and the neighbours painted out.
pub fn isolated(mut image: Plane, mark: &Mark, scale: f32) -> Vec<f32> {
    let step = window(image.width(), Point::default(), mark.capital * scale).magnification();
    mark.paint_out_neighbours(&mut image, step);
    image.values_mut().iter_mut().for_each(|value| *value *= mark.polarity);
    normalise(image.values_mut());
    image.into_values()
}
