//! Values between the pixels. Beyond the border the nearest pixel repeats.

use std::ops::Range;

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

    /// The same at each of many `places`, where `map` takes it, in vector instructions.
    pub fn linear_at_each(&self, map: Affine, places: &[Point]) -> Vec<f32> {
        let mut values = vec![0.0; places.len()];
        sample_linearly(self, map, places, &mut values);
        values
    }
}

/// Only the fetching of pixels is done one at a time: what comes before and after it is vectorised.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sample_linearly<T: Copy + Into<f32>>(plane: &Plane<T>, map: Affine, places: &[Point], values: &mut [f32]) {
    const AT_ONCE: usize = 64;
    let (width, last) = (plane.width(), Point::new(plane.width() as f32 - 1.0, plane.height() as f32 - 1.0));
    let (right, below) = (usize::from(width > 1), if plane.height() > 1 { width } else { 0 });
    let split = |at: f32, last: f32| {
        let at = at.max(0.0).min(last);
        let before = at.min(last - 1.0).max(0.0).floor();
        (whole(before), at - before)
    };
    let (mut starts, mut across, mut down) = ([0; AT_ONCE], [0.0; AT_ONCE], [0.0; AT_ONCE]);
    let mut squares = [[plane.values()[0]; AT_ONCE]; 4];
    for (places, values) in places.chunks(AT_ONCE).zip(values.chunks_mut(AT_ONCE)) {
        for (((&place, start), across), down) in places.iter().zip(&mut starts).zip(&mut across).zip(&mut down) {
            let at = map * place;
            let ((left, x), (top, y)) = (split(at.x, last.x), split(at.y, last.y));
            (*start, *across, *down) = (top * width as u32 + left, x, y);
        }
        for (index, &start) in starts.iter().enumerate().take(places.len()) {
            for (corner, offset) in squares.iter_mut().zip([0, right, below, below + right]) {
                corner[index] = plane.values()[start as usize + offset];
            }
        }
        for (value, index) in values.iter_mut().zip(0..AT_ONCE) {
            let [a, b, c, d]: [f32; 4] = [0, 1, 2, 3].map(|corner| squares[corner][index].into());
            let (upper, lower) = (a + (b - a) * across[index], c + (d - c) * across[index]);
            *value = upper + (lower - upper) * down[index];
        }
    }
}

/// A whole number from 0 to 2²³. Adding that leaves it in the low bits, without the checks of a cast.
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
        let (mut result, mut scratch) = (Self::filled(width, height, 0.0), Default::default());
        for y in 0..height {
            let (start, row) = (source * Point::new(0.0, y as f32), result.row_mut(y));
            let at = |index: usize| start + source.across * index as f32;
            let run = self.level_run(start, source.across, width);
            self.sample_along(start, source.across, &mut row[..run.start]);
            if !run.is_empty() {
                sample_level_row(self, at(run.start), source.across, &mut row[run.clone()], &mut scratch);
            }
            self.sample_along(at(run.end), source.across, &mut row[run.end..]);
        }
        result
    }

    /// Those of `count` samples along a line that keep clear of the border, or none if it is not nearly level.
    fn level_run(&self, start: Point, step: Point, count: usize) -> Range<usize> {
        let inner = self.bounds().grown(-2.0, -2.5);
        let is_inner = |&index: &usize| inner.contains(start + step * index as f32);
        let mut indices = (0..=count).filter(is_inner);
        let is_level = (step.y / step.x).abs() < 0.12;
        is_level.then(|| Some(indices.next()?..indices.next_back()?)).flatten().unwrap_or_default()
    }

    /// Fills `samples` by [`cubic_at`](Self::cubic_at), from `start` onwards by `step`.
    pub fn sample_along(&self, start: Point, step: Point, samples: &mut [f32]) {
        sample_row(self, start, step, samples);
    }
}

#[inline(always)]
fn cubic_weights(t: f32) -> [f32; 4] {
    const CUBE: [f32; 4] = [-0.5, 1.5, -1.5, 0.5];
    const SQUARE: [f32; 4] = [1.0, -2.5, 2.0, -0.5];
    const LINEAR: [f32; 4] = [-0.5, 0.0, 0.5, 0.0];
    const CONSTANT: [f32; 4] = [0.0, 1.0, 0.0, 0.0];
    std::array::from_fn(|i| ((CUBE[i] * t + SQUARE[i]) * t + LINEAR[i]) * t + CONSTANT[i])
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn sample_row(plane: &Plane, start: Point, step: Point, row: &mut [f32]) {
    let (width, values) = (plane.width(), plane.values());
    let (right, bottom) = (width as f32 - 2.0, plane.height() as f32 - 2.0);
    for (index, result) in row.iter_mut().enumerate() {
        let at = start + step * index as i32 as f32;
        if !(at.x >= 1.0 && at.y >= 1.0 && at.x < right && at.y < bottom) {
            *result = plane.cubic_at(at);
            continue;
        }
        let (x, y) = (at.x.floor(), at.y.floor());
        let (across, down) = (cubic_weights(at.x - x), cubic_weights(at.y - y));
        let square = &values[(y as i32 as usize - 1) * width + x as i32 as usize - 1..][..3 * width + 4];
        let mut columns = [0.0; 4];
        for (line, weight) in down.into_iter().enumerate() {
            let line = &square[line * width..][..4];
            columns = std::array::from_fn(|i| columns[i] + weight * line[i]);
        }
        let terms: [f32; 4] = std::array::from_fn(|i| columns[i] * across[i]);
        *result = (terms[0] + terms[2]) + (terms[1] + terms[3]);
    }
}

/// Samples a nearly level line in two passes, which is much faster: down to the line in every
/// column, then along it. It must keep clear of the border.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sample_level_row(
    plane: &Plane,
    start: Point,
    step: Point,
    row: &mut [f32],
    scratch: &mut (Vec<f32>, Vec<[f32; 4]>),
) {
    let (line, spans) = scratch;
    let (end, slope) = (start + step * row.len() as f32, step.y / step.x);
    let (first, last) = (start.x.min(end.x) as usize - 1, start.x.max(end.x) as usize + 2);
    let height_at = |column: usize| start.y + (column as f32 - start.x) * slope;
    line.resize(last + 1 - first, 0.0);
    let mut column = first;
    while column <= last {
        // The line stays between the same two rows for a run of columns.
        let top = height_at(column).floor();
        let fraction = height_at(column) - top;
        let run = ((if slope < 0.0 { fraction } else { 1.0 - fraction } / slope.abs()) as usize).min(last - column) + 1;
        let part = |offset: usize| &plane.row(top as usize - 1 + offset)[column..][..run];
        let (a, b, c, d) = (part(0), part(1), part(2), part(3));
        for (index, value) in line[column - first..][..run].iter_mut().enumerate() {
            *value =
                evaluate(polynomial([a[index], b[index], c[index], d[index]]), fraction + slope * index as i32 as f32);
        }
        column += run;
    }
    // With each span as a polynomial, a sample is one load and three multiplications.
    spans.clear();
    spans.extend(
        line.iter()
            .zip(&line[1..])
            .zip(line[2..].iter().zip(&line[3..]))
            .map(|((&a, &b), (&c, &d))| polynomial([a, b, c, d])),
    );
    let origin = start.x - (first + 1) as f32 + 1e-4;
    for (index, value) in row.iter_mut().enumerate() {
        let place = origin + step.x * index as i32 as f32;
        let span = (whole(place.floor()) as usize).min(spans.len() - 1);
        *value = evaluate(spans[span], place - place.floor());
    }
}

/// The Catmull-Rom cubic between the middle two of four values, lowest power first.
#[inline(always)]
fn polynomial([a, b, c, d]: [f32; 4]) -> [f32; 4] {
    [b, 0.5 * (c - a), a - 2.5 * b + 2.0 * c - 0.5 * d, 1.5 * (b - c) + 0.5 * (d - a)]
}

#[inline(always)]
fn evaluate([constant, linear, square, cube]: [f32; 4], t: f32) -> f32 {
    constant + t * (linear + t * (square + t * cube))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_warp_agrees_with_sampling_each_point() {
        let plane = Plane::from_fn(17, 13, |x, y| ((x * 7 + y * y * 3) % 11) as f32);
        let map = Affine::shift(Point::new(-2.3, -4.1)) * Affine::turn(0.3) * Affine::scale(0.8);
        let plain = Plane::from_fn(30, 25, |x, y| plane.cubic_at(map * Point::new(x as f32, y as f32)));
        for (fast, plain) in plane.warped(map, 30, 25).values().iter().zip(plain.values()) {
            assert!((fast - plain).abs() < 1e-3);
        }
    }

    #[test]
    fn the_two_pass_warp_agrees_with_sampling_each_point() {
        let plane = Plane::from_fn(60, 40, |x, y| (x as f32 * 0.5).sin() * (y as f32 * 0.6).cos());
        for (turn, stretch) in [(0.0, 0.7), (0.1, 0.4), (-0.07, 1.2), (0.03, -0.9)] {
            let map = Affine::shift(Point::new(30.2, 20.0))
                * Affine::turn(turn)
                * Affine::stretch(stretch, 0.8)
                * Affine::shift(Point::new(-28.0, -25.0));
            let plain = Plane::from_fn(43, 50, |x, y| plane.cubic_at(map * Point::new(x as f32, y as f32)));
            assert!(
                plane
                    .warped(map, 43, 50)
                    .values()
                    .iter()
                    .zip(plain.values())
                    .all(|(fast, plain)| (fast - plain).abs() < 0.005)
            );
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
