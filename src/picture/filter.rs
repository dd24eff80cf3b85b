//! Smoothing, halving and contrast normalisation. At the border the nearest pixel repeats.

use super::{Plane, add_scaled};

impl Plane {
    /// A Gaussian blur of standard deviation `sigma` pixels.
    pub fn blurred(&self, sigma: f32) -> Self {
        let reach = (2.5 * sigma).ceil() as isize;
        let bell = |at: isize| (-0.5 * (at as f32 / sigma.max(1e-3)).powi(2)).exp();
        let total: f32 = (-reach..=reach).map(bell).sum();
        let taps: Vec<f32> = (-reach..=reach).map(|at| bell(at) / total).collect();

        let (width, margin) = (self.width(), reach as usize);
        let mut result = Self::filled(width, self.height(), 0.0);
        let mut padded = vec![0.0; width + 2 * margin];
        for y in 0..self.height() {
            padded.fill(0.0);
            for (offset, &tap) in (-reach..).zip(&taps) {
                add_scaled(&mut padded[margin..], tap, self.nearest_row(y as isize + offset));
            }
            let (first, last) = (padded[margin], padded[margin + width - 1]);
            padded[..margin].fill(first);
            padded[margin + width..].fill(last);
            for (offset, &tap) in taps.iter().enumerate() {
                add_scaled(result.row_mut(y), tap, &padded[offset..]);
            }
        }
        result
    }

    /// The mean of `value` over each square of `side` pixels.
    pub fn binned(&self, side: usize, value: impl Fn(f32) -> f32) -> Self {
        let mut bins = Self::filled(self.width().div_ceil(side), self.height().div_ceil(side), 0.0);
        let mut columns = vec![0.0; self.width()];
        for bin_y in 0..bins.height() {
            let rows = bin_y * side..((bin_y + 1) * side).min(self.height());
            columns.fill(0.0);
            for y in rows.clone() {
                columns.iter_mut().zip(self.row(y)).for_each(|(sum, &pixel)| *sum += value(pixel));
            }
            for (bin, columns) in bins.row_mut(bin_y).iter_mut().zip(columns.chunks(side)) {
                *bin = columns.iter().sum::<f32>() / (columns.len() * rows.len()) as f32;
            }
        }
        bins
    }

    /// A wide, cheap blur of `value`: bins of `side` pixels, smoothed and spread out again.
    pub fn local_mean(&self, side: usize, value: impl Fn(f32) -> f32) -> Self {
        let bins = self.binned(side, value).blurred(0.8);
        let between = |at: usize, count: usize| {
            let place = ((at as f32 + 0.5) / side as f32 - 0.5).clamp(0.0, count as f32 - 1.0);
            (place as usize, (place as usize + 1).min(count - 1), place.fract())
        };
        let columns: Vec<_> = (0..self.width()).map(|x| between(x, bins.width())).collect();
        let wide = Self::from_fn(self.width(), bins.height(), |x, y| {
            let (left, right, share) = columns[x];
            bins[(left, y)] * (1.0 - share) + bins[(right, y)] * share
        });
        let mut result = Self::filled(self.width(), self.height(), 0.0);
        for y in 0..self.height() {
            let (above, below, share) = between(y, bins.height());
            add_scaled(result.row_mut(y), 1.0 - share, wide.row(above));
            add_scaled(result.row_mut(y), share, wide.row(below));
        }
        result
    }

    /// What is left when the local mean is taken away.
    pub fn detail(&self, side: usize) -> Self {
        let mut detail = self.local_mean(side, |value| value);
        detail.update(self, |mean, value| value - mean);
        detail
    }

    /// Divides by the local root mean square, but never by less than `floor`.
    pub fn level_contrast(&mut self, side: usize, floor: f32) {
        let power = self.local_mean(side, |value| value * value);
        self.update(&power, |value, power| value / (power + floor * floor).sqrt());
    }
}

impl Plane<u8> {
    /// Half the size, each pixel the mean of four.
    pub fn halved(&self) -> Self {
        let (width, height) = (self.width().div_ceil(2), self.height().div_ceil(2));
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height as isize {
            let (upper, odd) = self.nearest_row(2 * y).as_chunks::<2>();
            let (lower, _) = self.nearest_row(2 * y + 1).as_chunks::<2>();
            let sum = |pair: &[u8; 2]| u16::from(pair[0]) + u16::from(pair[1]);
            values.extend(upper.iter().zip(lower).map(|(upper, lower)| ((sum(upper) + sum(lower) + 2) / 4) as u8));
            values.extend(odd);
        }
        Self::new(width, height, values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blur_keeps_the_light_and_has_the_width_asked_for() {
        let point = Plane::from_fn(31, 31, |x, y| f32::from(x == 15 && y == 15)).blurred(2.0);
        let variance: f32 = (0..31 * 31).map(|i| point.values()[i] * ((i % 31) as f32 - 15.0).powi(2)).sum();
        assert!((point.values().iter().sum::<f32>() - 1.0).abs() < 1e-4);
        assert!((variance.sqrt() - 2.0).abs() < 0.1);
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
}
