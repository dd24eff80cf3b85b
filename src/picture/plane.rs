//! A grid of values, and the few slice kernels that everything else is built on.

use std::ops::{Index, IndexMut};

use multiversion::multiversion;

use super::{Point, Rect};
use crate::sort::in_order;

/// A grid of values, row by row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plane<T = f32> {
    width: usize,
    height: usize,
    values: Vec<T>,
}

impl<T: Copy> Plane<T> {
    pub fn new(width: usize, height: usize, values: Vec<T>) -> Self {
        assert_eq!(values.len(), width * height, "a plane's values must fill it");
        Self { width, height, values }
    }

    pub fn filled(width: usize, height: usize, value: T) -> Self {
        Self::new(width, height, vec![value; width * height])
    }

    pub fn from_fn(width: usize, height: usize, mut value: impl FnMut(usize, usize) -> T) -> Self {
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            values.extend((0..width).map(|x| value(x, y)));
        }
        Self::new(width, height, values)
    }

    /// `fill` is given each row, cleared. That is faster than filling a cleared plane, since the row is in the cache.
    pub fn from_rows(width: usize, height: usize, mut fill: impl FnMut(usize, &mut [T])) -> Self
    where
        T: Default,
    {
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            values.resize((y + 1) * width, T::default());
            fill(y, &mut values[y * width..]);
        }
        Self::new(width, height, values)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    /// The area that the pixels cover: half a pixel beyond the outer centres.
    pub fn bounds(&self) -> Rect {
        Rect::sized(self.width as f32 - 1.0, self.height as f32 - 1.0).grown(0.5, 0.5)
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    pub fn row(&self, y: usize) -> &[T] {
        &self.values[y * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.values[y * self.width..][..self.width]
    }

    /// The row at `y`, or the nearest one there is.
    pub fn nearest_row(&self, y: isize) -> &[T] {
        self.row(y.clamp(0, self.height as isize - 1) as usize)
    }

    pub fn map<U: Copy>(&self, convert: impl FnMut(T) -> U) -> Plane<U> {
        Plane::new(self.width, self.height, self.values.iter().copied().map(convert).collect())
    }

    /// Replaces each value by `combine` of itself and the value at the same position in `other`.
    pub fn update<U: Copy>(&mut self, other: &Plane<U>, combine: impl Fn(T, U) -> T) {
        for (value, &with) in self.values.iter_mut().zip(&other.values) {
            *value = combine(*value, with);
        }
    }

    /// A converted copy of a part. Beyond the border, the nearest pixel repeats.
    pub fn crop<U: Copy>(
        &self,
        (left, top): (isize, isize),
        (width, height): (usize, usize),
        convert: impl Fn(T) -> U,
    ) -> Plane<U> {
        let before = (-left).clamp(0, width as isize) as usize;
        let start = left.clamp(0, self.width as isize) as usize;
        let inside = (width - before).min(self.width - start);
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            let row = self.nearest_row(top + y as isize);
            values.resize(values.len() + before, convert(row[0]));
            extend_converted(&mut values, &row[start..][..inside], &convert);
            values.resize((y + 1) * width, convert(row[self.width - 1]));
        }
        Plane::new(width, height, values)
    }

    pub fn flipped(&self, left_right: bool, top_bottom: bool) -> Self {
        let flip = |at: usize, length: usize, wanted: bool| if wanted { length - 1 - at } else { at };
        Self::from_fn(self.width, self.height, |x, y| {
            self[(flip(x, self.width, left_right), flip(y, self.height, top_bottom))]
        })
    }
}

impl Plane {
    pub fn mean(&self) -> f32 {
        let sum: f32 = (0..self.height).map(|y| self.row(y).iter().sum::<f32>()).sum();
        sum / self.values.len().max(1) as f32
    }

    /// The plane with zeros added to the right and below, up to the given size.
    pub fn padded(&self, width: usize, height: usize) -> Self {
        let mut padded = Self::filled(width, height, 0.0);
        (0..self.height).for_each(|y| padded.row_mut(y)[..self.width].copy_from_slice(self.row(y)));
        padded
    }

    /// The rectangle through the outermost pixels whose values pass a test. With none, its size is negative.
    pub fn bounds_where(&self, is_wanted: impl Fn(f32) -> bool) -> Rect {
        let places = (0..self.height).flat_map(|y| (0..self.width).map(move |x| (x, y)));
        Rect::around(places.filter(|&at| is_wanted(self[at])).map(|(x, y)| Point::new(x as f32, y as f32)))
    }

    /// Values from 0 to 1 as bytes.
    pub fn to_bytes(&self) -> Plane<u8> {
        self.map(|value| (value * 255.0 + 0.5) as u8)
    }
}

impl<T> Index<(usize, usize)> for Plane<T> {
    type Output = T;
    fn index(&self, (x, y): (usize, usize)) -> &T {
        &self.values[y * self.width + x]
    }
}

impl<T> IndexMut<(usize, usize)> for Plane<T> {
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut T {
        &mut self.values[y * self.width + x]
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn extend_converted<T: Copy, U, F: Fn(T) -> U>(values: &mut Vec<U>, from: &[T], convert: &F) {
    values.extend(from.iter().map(|&value| convert(value)));
}

/// The inner product of two slices of one length.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    // Separate sums let the compiler use vector registers.
    const LANES: usize = 16;
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// Pearson's coefficient, from -1 to 1.
pub fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let centred = |values: &[f32]| -> Vec<f32> {
        let mean = values.iter().sum::<f32>() / values.len() as f32;
        values.iter().map(|value| value - mean).collect()
    };
    cosine(&centred(a), &centred(b))
}

/// The cosine of the angle between two vectors.
pub fn cosine(a: &[f32], b: &[f32]) -> f32 {
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(1e-18)
}

/// `sum += factor · values`.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn add_scaled(sum: &mut [f32], factor: f32, values: &[f32]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// The value that `share` of the values lie below, or zero when there are none.
pub fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut keys: Vec<i32> = values.into_iter().map(|value| in_order(value.to_bits() as i32)).collect();
    let Some(last) = keys.len().checked_sub(1) else { return 0.0 };
    f32::from_bits(in_order(select(&mut keys, (last as f32 * share).round() as usize)) as u32)
}

/// The key that `rank` others precede. Among a few, counting in vectors is faster than partitioning, which branches.
#[multiversion(targets("x86_64+avx2+fma"))]
fn select(keys: &mut [i32], rank: usize) -> i32 {
    const FEW: usize = 48;
    if keys.len() > FEW {
        return *keys.select_nth_unstable(rank).1;
    }
    let (mut padded, mut smaller) = ([i32::MIN; FEW], [0; FEW]);
    padded[..keys.len()].copy_from_slice(keys);
    for &key in &*keys {
        for lane in 0..FEW {
            smaller[lane] += i32::from(key < padded[lane]);
        }
    }
    (0..FEW).map(|lane| if smaller[lane] <= rank as i32 { padded[lane] } else { i32::MIN }).fold(i32::MIN, i32::max)
}

pub fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crop_repeats_the_border_wherever_it_lies() {
        let plane = Plane::from_fn(4, 3, |x, y| x + 10 * y);
        for left in -8..8_isize {
            let plain = Plane::from_fn(6, 5, |x, y| {
                plane.nearest_row(y as isize - 1)[(left + x as isize).clamp(0, 3) as usize]
            });
            assert_eq!(plane.crop((left, -1), (6, 5), |value| value), plain);
        }
    }

    #[test]
    fn the_vector_dot_product_agrees_with_the_plain_one() {
        for length in 0..70 {
            let a: Vec<f32> = (0..length).map(|i| (i as f32).sin()).collect();
            let b: Vec<f32> = (0..length).map(|i| (i as f32 * 0.3).cos()).collect();
            let plain: f32 = a.iter().zip(&b).map(|(a, b)| a * b).sum();
            assert!((dot(&a, &b) - plain).abs() < 1e-4);
        }
    }

    #[test]
    fn a_quantile_is_the_value_at_that_place_in_the_sorted_list() {
        for length in 1..70 {
            let values: Vec<f32> = (0..length).map(|i| ((i * i % 23) as f32).sin()).collect();
            let mut sorted = values.clone();
            sorted.sort_by(f32::total_cmp);
            for share in [0.0, 0.2, 0.5, 1.0] {
                assert_eq!(quantile(values.clone(), share), sorted[((length - 1) as f32 * share).round() as usize]);
            }
        }
    }
}
