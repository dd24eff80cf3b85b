//! What passes from one layer to the next, and the layers that have no weights.

use crate::picture::Plane;

/// The fixed-point scale: one is stored as this. Activations saturate at ±64, and the inner layers' stay below 50.
pub(super) const UNIT: f32 = 512.0;

/// A grid of pixels, row by row, each with all its channels together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Features {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) channels: usize,
    pub(super) values: Vec<i16>,
    /// Whether the scale is half of [`UNIT`], which gives the output layer a range of ±128.
    pub(super) is_wide: bool,
}

/// The nearest whole number, in a form that vectorises. Adding 1.5·2²³ leaves it in the low bits.
#[inline(always)]
pub(super) fn fixed(value: f32) -> i16 {
    (value.clamp(-32767.0, 32767.0) + 12_582_912.0).to_bits() as i16
}

impl Features {
    pub(super) fn of(plane: &Plane) -> Self {
        let values = plane.values().iter().map(|value| fixed(value * UNIT)).collect();
        Self { width: plane.width(), height: plane.height(), channels: 1, values, is_wide: false }
    }

    /// The values of some of a pixel's channels.
    pub fn at(&self, x: usize, y: usize, channels: std::ops::Range<usize>) -> impl Iterator<Item = f32> {
        let step = if self.is_wide { 2.0 } else { 1.0 } / UNIT;
        self.pixel(x, y)[channels].iter().map(move |&value| f32::from(value) * step)
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        Self { values: self.values.iter().zip(&other.values).map(|(a, b)| a.saturating_add(*b)).collect(), ..*self }
    }

    pub(super) fn rectified(&self) -> Self {
        Self { values: self.values.iter().map(|&value| value.max(0)).collect(), ..*self }
    }

    pub(super) fn doubled(&self) -> Self {
        self.enlarged(self.channels, |pixel, _, values| values.extend(pixel))
    }

    pub(super) fn shuffled(&self) -> Self {
        let share = |pixel: &[i16], quarter: usize, values: &mut Vec<i16>| {
            values.extend(pixel.as_chunks::<4>().0.iter().map(|four| four[quarter]));
        };
        self.enlarged(self.channels / 4, share)
    }

    /// With a border of zeros, `across` and `down` pixels wide.
    pub(super) fn padded(&self, across: usize, down: usize) -> Self {
        let (width, height) = (self.width + 2 * across, self.height + 2 * down);
        let mut values = Vec::with_capacity(width * height * self.channels);
        for (y, row) in (down..).zip(self.values.chunks(self.width * self.channels)) {
            values.resize((y * width + across) * self.channels, 0);
            values.extend(row);
        }
        values.resize(width * height * self.channels, 0);
        Self { width, height, values, ..*self }
    }

    /// Without the columns from `width` on.
    pub(super) fn narrowed(mut self, width: usize) -> Self {
        let (old, new) = (self.width * self.channels, width * self.channels);
        for y in (1..self.height).filter(|_| new < old) {
            self.values.copy_within(y * old..y * old + new, y * new);
        }
        self.values.truncate(self.height * new);
        Self { width, ..self }
    }

    fn pixel(&self, x: usize, y: usize) -> &[i16] {
        &self.values[(y * self.width + x) * self.channels..][..self.channels]
    }

    /// Twice the size. `push` is given the pixel that a new one lies in, and in which quarter of it.
    fn enlarged(&self, channels: usize, push: impl Fn(&[i16], usize, &mut Vec<i16>)) -> Self {
        let (width, height) = (2 * self.width, 2 * self.height);
        let mut values = Vec::with_capacity(width * height * channels);
        for y in 0..height {
            (0..width).for_each(|x| push(self.pixel(x / 2, y / 2), y % 2 * 2 + x % 2, &mut values));
        }
        Self { width, height, channels, values, ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_rounding_agrees_with_the_plain_one() {
        for value in [0.0, 0.4, -0.6, 1234.51, -32766.7, 1e9, -1e9_f32] {
            assert_eq!(fixed(value), (value.round() as i16).max(-32767));
        }
    }

    #[test]
    fn a_shuffle_lays_each_four_channels_out_as_a_square() {
        let pixel = Features { width: 1, height: 1, channels: 8, values: (0..8).collect(), is_wide: false };
        assert_eq!(pixel.shuffled().values, [0, 4, 1, 5, 2, 6, 3, 7]);
    }
}
