//! Interpolation and warping. Beyond the border the nearest pixel repeats.

#[cfg(target_arch = "x86_64")]
mod avx2;

use multiversion::multiversion;

use super::{Affine, Plane, Point};

impl<T: Copy + Into<f32>> Plane<T> {
    /// Bilinear interpolation.
    #[inline]
    pub fn linear_at(&self, at: Point) -> f32 {
        let (last_x, last_y) = (self.width() - 1, self.height() - 1);
        let (x, y) = (at.x.max(0.0).min(last_x as f32), at.y.max(0.0).min(last_y as f32));
        let (left, top) = (x as u32 as usize, y as u32 as usize);
        let (right, bottom) = ((left + 1).min(last_x), (top + 1).min(last_y));
        let along = |row: usize| {
            let (before, after): (f32, f32) = (self[(left, row)].into(), self[(right, row)].into());
            before + (after - before) * (x - left as f32)
        };
        along(top) + (along(bottom) - along(top)) * (y - top as f32)
    }

    /// Bilinear interpolation at `map * place` for each of the `places`, vectorised.
    pub fn linear_at_each(&self, map: Affine, places: &[Point]) -> Vec<f32> {
        let mut values = vec![0.0; places.len()];
        sample_linearly(self, map, places, &mut values);
        values
    }
}

/// Only the pixel loads are scalar: the steps before and after them are vectorised.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sample_linearly<T: Copy + Into<f32>>(plane: &Plane<T>, map: Affine, places: &[Point], values: &mut [f32]) {
    const AT_ONCE: usize = 64;
    let (width, height) = (plane.width(), plane.height());
    if width < 2 || height < 2 {
        return values.iter_mut().zip(places).for_each(|(value, &place)| *value = plane.linear_at(map * place));
    }
    let [upper, lower] = [0, width].map(|start| &plane.values()[start..][..(height - 1) * width]);
    let (mut starts, mut across, mut down) = ([0; AT_ONCE], [0.0; AT_ONCE], [0.0; AT_ONCE]);
    let [mut above, mut below] = [[[upper[0]; 2]; AT_ONCE]; 2];
    for (places, values) in places.chunks(AT_ONCE).zip(values.chunks_mut(AT_ONCE)) {
        for (((&place, start), across), down) in places.iter().zip(&mut starts).zip(&mut across).zip(&mut down) {
            let at = map * place;
            let ((left, x), (top, y)) = (split(at.x, 0.0, width), split(at.y, 0.0, height));
            (*start, *across, *down) = (top * width as u32 + left, x, y);
        }
        for ((&start, above), below) in starts.iter().zip(&mut above).zip(&mut below).take(places.len()) {
            above.copy_from_slice(&upper[start as usize..start as usize + 2]);
            below.copy_from_slice(&lower[start as usize..start as usize + 2]);
        }
        for (value, index) in values.iter_mut().zip(0..AT_ONCE) {
            let along = |[before, after]: [T; 2]| before.into() + (after.into() - before.into()) * across[index];
            *value = along(above[index]) + (along(below[index]) - along(above[index])) * down[index];
        }
    }
}

/// Clamps a coordinate to `margin` from the ends of an axis of `length` pixels. Returns the index of the first pixel
/// that interpolation needs, and the fractional part.
#[inline(always)]
fn split(at: f32, margin: f32, length: usize) -> (u32, f32) {
    let last = length as f32 - 1.0 - margin;
    let at = at.max(margin).min(last);
    let before = at.floor().min(last - 1.0);
    (whole(before - margin), at - before)
}

/// Converts a whole number below 2²³. Adding 2²³ leaves it in the low bits, without the range checks of a cast.
#[inline(always)]
fn whole(number: f32) -> u32 {
    (number + 8_388_608.0).to_bits() & 0x7F_FFFF
}

impl Plane {
    /// Catmull-Rom interpolation, which keeps more fine detail.
    pub fn cubic_at(&self, at: Point) -> f32 {
        let (x, y) = (at.x.max(-2.0).min(self.width() as f32), at.y.max(-2.0).min(self.height() as f32));
        let (across, down) = (cubic_weights(x - x.floor()), cubic_weights(y - y.floor()));
        let mut sum = 0.0;
        for (row, weight) in (y.floor() as isize - 1..).zip(down) {
            let row = self.nearest_row(row);
            for (column, share) in (x.floor() as isize - 1..).zip(across) {
                sum += weight * share * row[column.clamp(0, row.len() as isize - 1) as usize];
            }
        }
        sum
    }

    /// A new plane whose pixel `p` is this one at `source * p`, by cubic interpolation.
    pub fn warped(&self, source: Affine, width: usize, height: usize) -> Self {
        self.warp(source, (width, height), Self::sample_along)
    }

    /// A faster [`warped`](Self::warped), for a plane with a uniform margin of three pixels wherever the result reaches
    /// its border.
    pub(super) fn warped_within_margin(&self, source: Affine, size: (usize, usize)) -> Self {
        self.warp(source, size, sample_clear_of_border)
    }

    fn warp(
        &self,
        source: Affine,
        (width, height): (usize, usize),
        sample: fn(&Self, Point, Point, &mut [f32]),
    ) -> Self {
        Self::from_rows(width, height, |y, row| sample(self, source * Point::new(0.0, y as f32), source.across, row))
    }

    /// Fills `samples` by [`cubic_at`](Self::cubic_at), from `start` onwards by `step`.
    pub fn sample_along(&self, start: Point, step: Point, samples: &mut [f32]) {
        let (inner, at) = (self.bounds().grown(-1.5, -1.6), |index: usize| start + step * index as f32);
        let mut indices = (0..samples.len()).filter(|&index| inner.contains(at(index)));
        let run = indices.next().map_or(0..0, |first| first..indices.next_back().unwrap_or(first) + 1);
        (0..run.start).chain(run.end..samples.len()).for_each(|index| samples[index] = self.cubic_at(at(index)));
        sample_clear_of_border(self, at(run.start), step, &mut samples[run]);
    }
}

/// The coefficients of the cubic in `t` that gives each of four pixels its Catmull-Rom weight.
const CUBE: [f32; 4] = [-0.5, 1.5, -1.5, 0.5];
const SQUARE: [f32; 4] = [1.0, -2.5, 2.0, -0.5];
const LINEAR: [f32; 4] = [-0.5, 0.0, 0.5, 0.0];
const CONSTANT: [f32; 4] = [0.0, 1.0, 0.0, 0.0];

#[inline(always)]
fn cubic_weights(t: f32) -> [f32; 4] {
    std::array::from_fn(|i| ((CUBE[i] * t + SQUARE[i]) * t + LINEAR[i]) * t + CONSTANT[i])
}

/// Samples along a line by cubic interpolation. A position too near the border for its 4×4 pixels is moved inwards.
fn sample_clear_of_border(plane: &Plane, start: Point, step: Point, samples: &mut [f32]) {
    if plane.width() < 4 || plane.height() < 4 {
        return (0..).zip(samples).for_each(|(index, sample)| *sample = plane.cubic_at(start + step * index as f32));
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return simd.vectorize(avx2::CubicLine { simd, plane, start, step, samples });
    }
    sample_portably(plane, start, step, samples);
}

/// The values from each of the first four rows on. One index then finds a row of 4×4 pixels in each.
#[inline(always)]
fn four_rows(plane: &Plane) -> [&[f32]; 4] {
    let row = |row: usize| &plane.values()[row * plane.width()..][..(plane.height() - 3) * plane.width()];
    [row(0), row(1), row(2), row(3)]
}

fn sample_portably(plane: &Plane, start: Point, step: Point, samples: &mut [f32]) {
    const AT_ONCE: usize = 24;
    let (width, height, rows) = (plane.width(), plane.height(), four_rows(plane));
    let (mut starts, mut across, mut down) = ([0; AT_ONCE], [0.0; AT_ONCE], [[0.0; AT_ONCE]; 4]);
    let mut lines = [[0.0; 4]; AT_ONCE];
    for (first, samples) in (0..).step_by(AT_ONCE).zip(samples.chunks_mut(AT_ONCE)) {
        for lane in 0..AT_ONCE {
            let at = start + step * (first + lane as i32) as f32;
            let ((left, x), (top, y)) = (split(at.x, 1.0, width), split(at.y, 1.0, height));
            (starts[lane], across[lane]) = (top * width as u32 + left, x);
            [down[0][lane], down[1][lane], down[2][lane], down[3][lane]] = cubic_weights(y);
        }
        // Interpolate vertically first, since only the rows of the 4×4 pixels are contiguous in memory.
        for lane in 0..samples.len().min(AT_ONCE) {
            let start = starts[lane] as usize;
            let [a, b, c, d] = rows.map(|row| &row[start..start + 4]);
            let [p, q, r, s] = [down[0][lane], down[1][lane], down[2][lane], down[3][lane]];
            lines[lane] = std::array::from_fn(|x| (p * a[x] + q * b[x]) + (r * c[x] + s * d[x]));
        }
        for ((sample, &line), &across) in samples.iter_mut().zip(&lines).zip(&across) {
            *sample = cubic(line, across);
        }
    }
}

/// The Catmull-Rom cubic through four values, at the share `t` of the way between the middle two.
#[inline(always)]
fn cubic([a, b, c, d]: [f32; 4], t: f32) -> f32 {
    b + t * (0.5 * (c - a) + t * (a - 2.5 * b + 2.0 * c - 0.5 * d + t * (1.5 * (b - c) + 0.5 * (d - a))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_warp_agrees_with_sampling_each_point() {
        for (width, height, turn) in [(37, 13, 0.0), (17, 33, 0.3), (30, 30, 2.0), (4, 4, 0.1), (9, 3, 0.0)] {
            let plane = Plane::from_fn(width, height, |x, y| ((x * 7 + y * y * 3) % 11) as f32);
            let to_plane = Affine::shift(plane.bounds().centre()) * Affine::turn(turn) * Affine::scale(0.8);
            let map = to_plane * Affine::shift(Point::new(-30.3, -12.0));
            let plain = Plane::from_fn(61, 25, |x, y| plane.cubic_at(map * Point::new(x as f32, y as f32)));
            let framed = plane.crop((-3, -3), (width + 6, height + 6), |value| value);
            let by_margin = framed.warped_within_margin(Affine::shift(Point::new(3.0, 3.0)) * map, (61, 25));
            let portable = framed.warp(Affine::shift(Point::new(3.0, 3.0)) * map, (61, 25), sample_portably);
            for fast in [plane.warped(map, 61, 25), by_margin, portable] {
                assert!(fast.values().iter().zip(plain.values()).all(|(fast, plain)| (fast - plain).abs() < 1e-3));
            }
        }
    }

    #[test]
    fn sampling_many_places_agrees_with_sampling_each() {
        let places: Vec<Point> = (0..150).map(|at| Point::new((at % 15) as f32, (at / 15) as f32)).collect();
        let map = Affine::shift(Point::new(-2.3, -4.1)) * Affine::turn(0.3) * Affine::scale(1.3);
        for (width, height) in [(11, 7), (1, 5), (6, 1), (1, 1)] {
            let plane = Plane::from_fn(width, height, |x, y| ((x * 7 + y * y * 3) % 11) as u8);
            for (fast, &place) in plane.linear_at_each(map, &places).iter().zip(&places) {
                assert!((fast - plane.linear_at(map * place)).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn both_interpolations_are_exact_on_a_slope() {
        let plane = Plane::from_fn(8, 8, |x, y| (2 * x + y) as f32);
        let at = Point::new(3.25, 4.5);
        assert!((plane.linear_at(at) - 11.0).abs() < 1e-5 && (plane.cubic_at(at) - 11.0).abs() < 1e-5);
    }
}
