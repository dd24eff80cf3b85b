//! Smoothing, correlation, halving and contrast normalisation. At the border the nearest pixel repeats.

use multiversion::multiversion;

use super::Plane;

/// The number of adjacent positions that are correlated at once.
const PLACES: usize = 32;

impl Plane {
    /// A Gaussian blur of standard deviation `sigma` pixels.
    pub fn blurred(&self, sigma: f32) -> Self {
        let reach = (2.5 * sigma).ceil() as isize;
        let bell = |at: isize| (-0.5 * (at as f32 / sigma.max(1e-3)).powi(2)).exp();
        let total: f32 = (-reach..=reach).map(bell).sum();
        let taps: Vec<f32> = (-reach..=reach).map(|at| bell(at) / total).collect();

        let (width, margin) = (self.width(), reach as usize);
        let mut padded = vec![0.0; width + 2 * margin];
        Self::from_rows(width, self.height(), |y, row| {
            weighted_sum(&mut padded[margin..][..width], &taps, |tap| self.nearest_row((y + tap) as isize - reach));
            let (first, last) = (padded[margin], padded[margin + width - 1]);
            padded[..margin].fill(first);
            padded[margin + width..].fill(last);
            weighted_sum(row, &taps, |tap| &padded[tap..]);
        })
    }

    /// The mean of `value` over each square of `side` pixels.
    pub fn binned(&self, side: usize, value: impl Fn(f32) -> f32) -> Self {
        let mut bins = Self::filled(self.width().div_ceil(side), self.height().div_ceil(side), 0.0);
        let mut columns = vec![0.0; self.width()];
        for bin_y in 0..bins.height() {
            let rows = bin_y * side..((bin_y + 1) * side).min(self.height());
            let pixels = &self.values()[rows.start * self.width()..rows.end * self.width()];
            bin_rows(bins.row_mut(bin_y), pixels, &mut columns, side, &value);
        }
        bins
    }

    /// The cross-correlation with a larger `scene`, at each position where this plane lies wholly within it.
    pub fn correlated_with(&self, scene: &Self) -> Self {
        let (width, height) = (scene.width() + 1 - self.width(), scene.height() + 1 - self.height());
        let scene = scene.padded(scene.width() + PLACES, scene.height());
        let row = |y: usize| {
            let scene = &scene;
            (0..width).step_by(PLACES).flat_map(move |x| correlate(self, scene, (x, y))).take(width)
        };
        Self::new(width, height, (0..height).flat_map(row).collect())
    }

    /// A wide, cheap blur: binned by `side` pixels, smoothed, and interpolated back to full size.
    pub fn local_mean(&self, side: usize) -> Self {
        let mut mean = self.clone();
        mean.combine_with_local_mean(side, |value| value, |_, mean| mean);
        mean
    }

    /// A high-pass filter: subtracts the [`local_mean`](Self::local_mean).
    pub fn detail(mut self, side: usize) -> Self {
        self.combine_with_local_mean(side, |value| value, |value, mean| value - mean);
        self
    }

    /// Divides by √(local mean square + `floor`²), so that noise in blank areas is not amplified.
    pub fn level_contrast(&mut self, side: usize, floor: f32) {
        self.combine_with_local_mean(
            side,
            |value| value * value,
            |value, power| value / (power + floor * floor).sqrt(),
        );
    }

    /// Replaces each pixel by `combine(pixel, mean)`, where `mean` is the local mean of `value(pixel)`.
    fn combine_with_local_mean(&mut self, side: usize, value: impl Fn(f32) -> f32, combine: impl Fn(f32, f32) -> f32) {
        let bins = self.binned(side, value).blurred(0.8);
        let shares: Vec<f32> = (0..side).map(|at| between(side / 2 + at, side, 3).2).collect();
        let wide = Self::from_rows(self.width(), bins.height(), |y, row| widen_row(row, bins.row(y), &shares));
        for y in 0..self.height() {
            let (above, below, share) = between(y, side, wide.height());
            combine_row(self.row_mut(y), wide.row(above), wide.row(below), share, &combine);
        }
    }
}

/// The two of `count` bins whose centres lie round a pixel, and the share of the way from the first to the second.
fn between(at: usize, side: usize, count: usize) -> (usize, usize, f32) {
    let place = ((at as i32 as f32 + 0.5) / side as f32 - 0.5).clamp(0.0, count as f32 - 1.0);
    let before = place as u32;
    (before as usize, (before as usize + 1).min(count - 1), place - before as f32)
}

/// `shares` has one for each pixel from a bin's centre to the next one's. Beyond the outer centres the row is flat.
#[multiversion(targets("x86_64+avx2+fma"))]
fn widen_row(wide: &mut [f32], bins: &[f32], shares: &[f32]) {
    let (first, rest) = wide.split_at_mut((shares.len() / 2).min(wide.len()));
    let (inner, last) = rest.split_at_mut(((bins.len() - 1) * shares.len()).min(rest.len()));
    first.fill(bins[0]);
    last.fill(bins[bins.len() - 1]);
    // The narrow bins are the slow ones, unless the compiler knows their width.
    match shares.len() {
        4 => interpolate(inner, bins, &shares[..4]),
        6 => interpolate(inner, bins, &shares[..6]),
        _ => interpolate(inner, bins, shares),
    }
}

/// Fills the pixels that lie between the bins' centres.
#[inline(always)]
fn interpolate(pixels: &mut [f32], bins: &[f32], shares: &[f32]) {
    let whole = pixels.len() / shares.len();
    let fill = |pixels: &mut [f32], pair: &[f32]| {
        pixels.iter_mut().zip(shares).for_each(|(pixel, share)| *pixel = pair[0] * (1.0 - share) + pair[1] * share);
    };
    pixels.chunks_exact_mut(shares.len()).zip(bins.windows(2)).for_each(|(pixels, pair)| fill(pixels, pair));
    fill(&mut pixels[whole * shares.len()..], &bins[whole..]);
}

/// Fills one row of bins from its rows of `pixels`. `columns` is scratch space as long as one of those.
#[multiversion(targets("x86_64+avx2+fma"))]
fn bin_rows<F: Fn(f32) -> f32>(bins: &mut [f32], pixels: &[f32], columns: &mut [f32], side: usize, value: &F) {
    columns.fill(0.0);
    let rows = pixels.len() / columns.len().max(1);
    for row in pixels.chunks_exact(columns.len().max(1)) {
        columns.iter_mut().zip(row).for_each(|(sum, &pixel)| *sum += value(pixel));
    }
    average_columns(bins, columns, side, rows);
}

/// Each bin becomes the mean of `side` columns, each of which is the sum of so many `rows`.
#[multiversion(targets("x86_64+avx2+fma"))]
fn average_columns(bins: &mut [f32], columns: &[f32], side: usize, rows: usize) {
    #[inline(always)]
    fn average(bins: &mut [f32], columns: &[f32], side: usize, rows: usize) {
        let mean = |columns: &[f32]| columns.iter().sum::<f32>() / (columns.len() * rows) as i32 as f32;
        bins.iter_mut().zip(columns.chunks_exact(side)).for_each(|(bin, columns)| *bin = mean(columns));
        if let Some(last) = bins.get_mut(columns.len() / side) {
            *last = mean(columns.chunks_exact(side).remainder());
        }
    }
    match side {
        3 => average(bins, columns, 3, rows),
        4 => average(bins, columns, 4, rows),
        6 => average(bins, columns, 6, rows),
        _ => average(bins, columns, side, rows),
    }
}

/// Combines each pixel with the value interpolated a `share` of the way between two rows.
#[multiversion(targets("x86_64+avx2+fma"))]
fn combine_row<F: Fn(f32, f32) -> f32>(pixels: &mut [f32], above: &[f32], below: &[f32], share: f32, combine: &F) {
    for (pixel, (above, below)) in pixels.iter_mut().zip(above.iter().zip(below)) {
        *pixel = combine(*pixel, above + (below - above) * share);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn correlate(template: &Plane, scene: &Plane, (left, top): (usize, usize)) -> [f32; PLACES] {
    let mut sums = [0.0; PLACES];
    for y in 0..template.height() {
        for (weight, values) in template.row(y).iter().zip(scene.row(top + y)[left..].windows(PLACES)) {
            for place in 0..PLACES {
                sums[place] += weight * values[place];
            }
        }
    }
    sums
}

/// Fills `result` with the sum of `weights[i]` times `row(i)`.
#[multiversion(targets("x86_64+avx2+fma"))]
fn weighted_sum<'a, Row: Fn(usize) -> &'a [f32]>(result: &mut [f32], weights: &[f32], row: Row) {
    const AT_ONCE: usize = 5;
    result.fill(0.0);
    for (first, weights) in (0..).step_by(AT_ONCE).zip(weights.chunks(AT_ONCE)) {
        // A short last group is filled up with weights of zero.
        let (last, length) = (weights.len() - 1, result.len());
        let term = |tap: usize| (weights.get(tap).copied().unwrap_or(0.0), &row(first + tap.min(last))[..length]);
        let (a, b, c, d, e) = (term(0), term(1), term(2), term(3), term(4));
        for (x, sum) in result.iter_mut().enumerate() {
            *sum += (a.0 * a.1[x] + b.0 * b.1[x]) + (c.0 * c.1[x] + d.0 * d.1[x]) + e.0 * e.1[x];
        }
    }
}

impl Plane<u8> {
    /// Half the size, each pixel the mean of four. An odd last column is only subsampled.
    pub fn halved(&self) -> Self {
        let (width, height) = (self.width().div_ceil(2), self.height().div_ceil(2));
        Self::from_rows(width, height, |y, half| {
            halve_rows(self.row(2 * y), self.nearest_row(2 * y as isize + 1), half)
        })
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn halve_rows(upper: &[u8], lower: &[u8], half: &mut [u8]) {
    // Reading a pair of bytes as one number sums them without shuffles.
    let sum = |&pair: &[u8; 2]| (u16::from_le_bytes(pair) & 0xFF) + (u16::from_le_bytes(pair) >> 8);
    let (pairs, odd) = upper.as_chunks();
    for (mean, (upper, lower)) in half.iter_mut().zip(pairs.iter().zip(lower.as_chunks().0)) {
        *mean = ((sum(upper) + sum(lower) + 2) / 4) as u8;
    }
    half[pairs.len()..].copy_from_slice(odd);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::{Affine, Point};

    #[test]
    fn a_blur_keeps_the_light_and_has_the_width_asked_for() {
        let point = Plane::from_fn(31, 31, |x, y| f32::from(x == 15 && y == 15)).blurred(2.0);
        let variance: f32 = (0..31 * 31).map(|i| point.values()[i] * ((i % 31) as f32 - 15.0).powi(2)).sum();
        assert!((point.values().iter().sum::<f32>() - 1.0).abs() < 1e-4);
        assert!((variance.sqrt() - 2.0).abs() < 0.1);
    }

    #[test]
    fn the_fast_correlation_agrees_with_the_plain_one() {
        let pattern = |width, height| Plane::from_fn(width, height, |x, y| ((x * x + 3 * y * x + y) % 7) as f32);
        let (template, scene) = (pattern(5, 3), pattern(45, 6));
        let plain =
            |x: usize, y: usize| (0..15).map(|at| template.values()[at] * scene[(x + at % 5, y + at / 5)]).sum();
        assert_eq!(template.correlated_with(&scene), Plane::from_fn(41, 4, plain));
    }

    #[test]
    fn an_even_slope_of_light_leaves_no_detail() {
        let detail = Plane::from_fn(64, 64, |x, y| (x + 2 * y) as f32).detail(4);
        assert!(detail[(30, 33)].abs() < 1e-3);
    }

    #[test]
    fn halving_keeps_an_odd_last_column() {
        assert_eq!(Plane::new(3, 2, vec![0, 10, 7, 20, 30, 7]).halved().values(), [15, 7]);
    }

    #[test]
    fn the_local_mean_agrees_with_averaging_squares_and_interpolating_between_them() {
        for (side, width) in (1..9).flat_map(|side| (1..40).map(move |width| (side, width))) {
            let plane = Plane::from_fn(width, 11, |x, y| ((x * x + 3 * y * x + y) % 7) as f32);
            let square = |x: usize, y: usize| {
                let size = (side.min(width - x * side), side.min(11 - y * side));
                plane.crop(((x * side) as isize, (y * side) as isize), size, |value| value).mean()
            };
            let bins = Plane::from_fn(width.div_ceil(side), 11_usize.div_ceil(side), square).blurred(0.8);
            let to_bins = Affine::from_binned(side as f32).inverse();
            let plain = Plane::from_fn(width, 11, |x, y| bins.linear_at(to_bins * Point::new(x as f32, y as f32)));
            let fast = plane.local_mean(side);
            assert!(fast.values().iter().zip(plain.values()).all(|(a, b)| (a - b).abs() < 1e-4), "{side} {width}");
        }
    }
}
