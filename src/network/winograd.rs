//! Winograd's F(2, 3): two neighbouring results of a kernel three wide, from four products instead of six.
//!
//! With pixels d and weights g, the results are m₀ + m₁ + m₂ and m₁ − m₂ + m₃, where
//!
//! ```text
//! m₁ = (d₁ + d₂)·(g₀ + g₁ + g₂)/2     m₀ = (d₀ − d₂)·g₀
//! m₂ = (d₂ − d₁)·(g₀ − g₁ + g₂)/2     m₃ = (d₃ − d₁)·g₂
//! ```

use super::Features;
use super::lanes::LANES;

/// The products for each two results.
pub const PRODUCTS: usize = 4;

/// Each kernel of `rows` rows of three becomes its factor of m₀ in every row, then that of m₁, and so on.
pub fn weights(kernels: &[f32], rows: usize) -> Vec<f32> {
    let factor = |product: usize, [a, b, c]: [f32; 3]| [a, (a + b + c) / 2.0, (a - b + c) / 2.0, c][product];
    let mut factors = Vec::with_capacity(kernels.len() / 3 * PRODUCTS);
    for kernel in kernels.as_chunks().0.chunks(rows) {
        (0..PRODUCTS).for_each(|product| factors.extend(kernel.iter().map(|&row| factor(product, row))));
    }
    factors
}

/// For each two pixels, their four factors side by side. Each row has a zero before it and after it.
#[inline(always)]
pub fn pixels(input: &Features) -> Features {
    let (channels, blocks) = (input.channels, input.channels / LANES);
    let (pairs, height) = (input.width.div_ceil(2), input.height);
    let length = pairs * PRODUCTS * channels;
    let (mut values, mut row) = (Vec::with_capacity(length * height), vec![0; (2 * pairs + 2) * channels]);
    for (y, own) in (0..).zip(input.values.chunks(input.width * channels)) {
        row[channels..][..own.len()].copy_from_slice(own);
        values.resize((y + 1) * length, 0);
        let (row, factors) = (row.as_chunks::<LANES>().0, values[y * length..].as_chunks_mut::<LANES>().0);
        for (pair, factors) in factors.chunks_exact_mut(PRODUCTS * blocks).enumerate() {
            for block in 0..blocks {
                let pixel = |x: usize| row[(2 * pair + x) * blocks + block];
                let (a, b, c, d) = (pixel(0), pixel(1), pixel(2), pixel(3));
                factors[block] = std::array::from_fn(|lane| a[lane].saturating_sub(c[lane]));
                factors[blocks + block] = std::array::from_fn(|lane| b[lane].saturating_add(c[lane]));
                factors[2 * blocks + block] = std::array::from_fn(|lane| c[lane].saturating_sub(b[lane]));
                factors[3 * blocks + block] = std::array::from_fn(|lane| d[lane].saturating_sub(b[lane]));
            }
        }
    }
    Features { width: PRODUCTS * pairs, height, values, ..*input }
}
