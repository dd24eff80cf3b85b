//! Signs as unit vectors. Generated and captured pictures are cut by the same code.

use std::f32::consts::TAU;

use crate::picture::{Affine, Frame, Plane, Point, median, quantile};
use crate::recognize::{Vectors, normalise};

/// The window's radius, in radii of the ring: most of the ring, and none of the background.
const REACH: f32 = 0.9;

/// Colour is coarse in video and false at fine edges, so it has few samples across, and this share of the energy.
const COLOUR_SAMPLES: usize = 9;
const COLOUR_SHARE: f32 = 0.15;

/// The directions in which the ring's outer edge is looked for.
const DIRECTIONS: usize = 15;

/// A camera's usual blur in pixels. A reduced sign is given as much, to match the training images.
const SOFTNESS: f32 = 0.55;

/// The map from the unit circle to a ring that is seen squarely.
pub fn circle(centre: Point, radius: f32) -> Affine {
    Affine::shift(centre) * Affine::scale(radius)
}

/// The points at which a sign of one size is sampled, in radii from its centre.
#[derive(Clone)]
pub struct Window {
    pub size: usize,
    brightness: Vec<Point>,
    colour: Vec<Point>,
    directions: [Point; DIRECTIONS],
}

impl Window {
    /// About one sample to the pixel, for a ring that is `size` pixels wide.
    pub fn new(size: usize) -> Self {
        let disc = |across: usize| {
            let place = move |index: usize| (2 * index + 1) as f32 / across as f32 - 1.0;
            let square = (0..across * across).map(|index| Point::new(place(index % across), place(index / across)));
            square.filter(|point| point.length() <= 1.0).map(|point| point * REACH).collect()
        };
        let directions = std::array::from_fn(|way| Point::along(way as f32 * TAU / DIRECTIONS as f32));
        Self {
            size,
            brightness: disc((size as f32 * REACH).round() as usize),
            colour: disc(COLOUR_SAMPLES),
            directions,
        }
    }

    /// The numbers in a vector.
    pub fn length(&self) -> usize {
        self.brightness.len() + self.colour.len()
    }

    /// The vector of a generated image, whose sign is in its middle.
    pub fn generated(&self, image: &Frame) -> Vectors {
        let ring = circle(image.bounds().centre(), self.size as f32 / 2.0);
        Patch::new(image, ring, self).vectors(&[ring])
    }
}

/// The surroundings of one ring, as sharp as a window can use.
pub struct Patch<'a> {
    window: &'a Window,
    brightness: Plane,
    /// Red less green.
    colour: Plane,
    from_frame: Affine,
}

impl<'a> Patch<'a> {
    pub fn new(frame: &Frame, ring: Affine, window: &'a Window) -> Self {
        let radius = ring.magnification();
        let reduction = (2.0 * radius / window.size as f32).max(1.0);
        let bin = reduction as usize;
        let side = (2.7 * radius) as usize / bin + 3;
        let [left, top] = [ring.origin.x, ring.origin.y].map(|at| (at - (side * bin - 1) as f32 / 2.0).round());
        // A few pixels of a large bin tell its mean well enough.
        let stride = (bin / 3).max(1);
        let places = |start: f32, length: usize| -> Vec<usize> {
            let all = (0..side).flat_map(|cell| (stride / 2..bin).step_by(stride).map(move |at| cell * bin + at));
            all.map(|at| (start as isize + at as isize).clamp(0, length as isize - 1) as usize).collect()
        };
        let (columns, rows) = (places(left, frame.width()), places(top, frame.height()));
        let (count, colours) = (columns.len() / side, frame.rgb().map(|rgb| rgb.as_chunks::<3>().0));
        let sums = Plane::from_fn(side, side, |x, y| {
            let mut sum = [0; 3];
            for row in &rows[y * count..][..count] {
                for column in &columns[x * count..][..count] {
                    let at = row * frame.width() + column;
                    let pixel = colours.map_or_else(|| [frame.grey()[at]; 3], |colours| colours[at]);
                    sum = std::array::from_fn(|channel| sum[channel] + i32::from(pixel[channel]));
                }
            }
            sum
        });
        let missing = SOFTNESS.powi(2) * (reduction.powi(2) - 1.0) - (bin * bin - 1) as f32 / 12.0;
        let brightness = sums.map(|[red, green, blue]| (7 * red + 10 * green + 3 * blue) as f32);
        Self {
            window,
            brightness: brightness.blurred(missing.max(0.0).sqrt() / bin as f32),
            colour: sums.map(|[red, green, _]| (red - green) as f32).blurred(0.09 * radius / bin as f32),
            from_frame: (Affine::shift(Point::new(left, top)) * Affine::from_binned(bin as f32)).inverse(),
        }
    }

    /// For each of some nearby guesses, the share of the ring's redness that is gone just outside it, from 0 to 1.
    pub fn edges(&self, rings: &[Affine]) -> Vec<f32> {
        let red = |ring: Affine, at: Point| self.colour.linear_at(self.from_frame * (ring * at));
        let (ways, any) = (&self.window.directions, rings[rings.len() / 2]);
        // A subspace holds a sign's negative as well as the sign. Only the plate being less red rules out a red lamp.
        let plate = quantile(self.window.colour.iter().filter(|at| at.length() < 0.62).map(|&at| red(any, at)), 0.1);
        let depth = median(ways.iter().map(|&way| red(any, way * 0.85))) - plate;
        let edge = |&ring: &Affine| {
            let falls = ways.map(|way| red(ring, way * 0.87) - red(ring, way * 1.1).min(red(ring, way * 1.25)));
            // That allows for a ring that is not quite in place. This is greatest where it is.
            let steep = ways.map(|way| ((red(ring, way * 0.9) - red(ring, way * 1.1)) / depth).clamp(0.0, 1.0));
            let steepness = steep.iter().sum::<f32>() / DIRECTIONS as f32;
            if depth > 0.0 { (median(falls) / depth).clamp(0.0, 1.0) * (0.5 + 0.5 * steepness) } else { 0.0 }
        };
        rings.iter().map(edge).collect()
    }

    /// One vector for each guess at where the ring is. Each has a mean of zero, and a length of one if it has colour.
    pub fn vectors(&self, rings: &[Affine]) -> Vectors {
        let mut vectors = Vectors::zeros(self.window.length(), rings.len());
        for (vector, &ring) in vectors.as_mut_slice().chunks_mut(self.window.length()).zip(rings) {
            let (brightness, colour) = vector.split_at_mut(self.window.brightness.len());
            let source = self.from_frame * ring;
            let mut done = 0;
            for row in self.window.brightness.chunk_by(|a, b| a.y == b.y) {
                let step = source.vector(row[1] - row[0]);
                self.brightness.sample_along(source * row[0], step, &mut brightness[done..][..row.len()]);
                done += row.len();
            }
            for (value, &point) in colour.iter_mut().zip(&self.window.colour) {
                *value = self.colour.linear_at(source * point);
            }
            for (part, share) in [(brightness, 1.0 - COLOUR_SHARE), (colour, COLOUR_SHARE)] {
                // Otherwise rounding errors in a plain part would be scaled up to a pattern.
                let first = part[0];
                let is_plain = part.iter().all(|value| (value - first).abs() < 0.1);
                normalise(part);
                let weight = if is_plain { 0.0 } else { share.sqrt() };
                part.iter_mut().for_each(|value| *value *= weight);
            }
        }
        vectors
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::road::{Parameters, Pictogram};

    #[test]
    fn a_large_sign_is_reduced_to_look_like_a_small_one() {
        let (window, pictogram) = (Window::new(20), &Pictogram::built_in()[9]);
        let seen = Parameters { blur: SOFTNESS, ..Parameters::ideal() };
        let small = window.generated(&seen.image(pictogram, 20.0));
        for size in [31.0, 64.0, 190.0] {
            let frame = seen.image(pictogram, size);
            let ring = circle(frame.bounds().centre(), size / 2.0);
            let similarity = Patch::new(&frame, ring, &window).vectors(&[ring]).dot(&small);
            assert!((0.98..=1.0).contains(&similarity), "{size}: {similarity}");
        }
    }
}
