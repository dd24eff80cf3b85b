//! Values between the pixels. Beyond the border the nearest pixel repeats.

use multiversion::multiversion;

use super::{Affine, Plane, Point};

impl Plane {
    /// Bilinear interpolation.
    #[inline]
    pub fn linear_at(&self, at: Point) -> f32 {
        let (last_x, last_y) = (self.width() - 1, self.height() - 1);
        let (x, y) = (at.x.max(0.0).min(last_x as f32), at.y.max(0.0).min(last_y as f32));
        let (left, top) = (x as u32 as usize, y as u32 as usize);
        let (right, bottom) = ((left + 1).min(last_x), (top + 1).min(last_y));
        let along = |row: usize| self[(left, row)] + (self[(right, row)] - self[(left, row)]) * (x - left as f32);
        along(top) + (along(bottom) - along(top)) * (y - top as f32)
    }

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

    /// A new plane whose pixel `p` is this one's [`cubic_at`](Self::cubic_at) `source * p`.
    pub fn warped(&self, source: Affine, width: usize, height: usize) -> Self {
        let mut result = Self::filled(width, height, 0.0);
        for y in 0..height {
            self.sample_along(source * Point::new(0.0, y as f32), source.across, result.row_mut(y));
        }
        result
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
    fn both_interpolations_are_exact_on_a_slope() {
        let plane = Plane::from_fn(8, 8, |x, y| (2 * x + y) as f32);
        let at = Point::new(3.25, 4.5);
        assert!((plane.linear_at(at) - 11.0).abs() < 1e-5 && (plane.cubic_at(at) - 11.0).abs() < 1e-5);
    }
}
