//! The leading eigenvectors of a set of images, and their compact form in a model file.

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use crate::generate::Random;

/// Vectors side by side, one to a column.
pub type Vectors = DMatrix<f32>;

/// The `count` leading eigenvectors of X·Xᵀ with their eigenvalues, largest first.
///
/// Subspace iteration finds them without forming X·Xᵀ, which would cost ten times as much.
pub fn principal_axes(images: &Vectors, count: usize) -> (Vectors, Vec<f32>) {
    const SPARE: usize = 8;
    const ITERATIONS: usize = 3;
    let mut random = Random::seed_from_u64(0);
    let width = (count + SPARE).min(images.nrows());
    let mut basis = Vectors::from_fn(images.nrows(), width, |_, _| random.random_range(-1.0..1.0));
    for _ in 0..ITERATIONS {
        basis = (images * (basis.transpose() * images).transpose()).qr().q();
    }
    let projected = basis.transpose() * images;
    let eigen = (&projected * projected.transpose()).cast::<f64>().symmetric_eigen();
    let mut order: Vec<usize> = (0..width).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    order.truncate(count);
    (
        basis * eigen.eigenvectors.select_columns(&order).cast::<f32>(),
        order.iter().map(|&i| eigen.eigenvalues[i] as f32).collect(),
    )
}

/// Vectors stored at a byte a number, each with its own scale.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Bytes", into = "Bytes")]
pub struct Stored(pub Vectors);

#[derive(Serialize, Deserialize)]
struct Bytes {
    length: u32,
    scales: Vec<f32>,
    numbers: Vec<i8>,
}

impl From<Stored> for Bytes {
    fn from(Stored(vectors): Stored) -> Self {
        let scales: Vec<f32> = vectors.column_iter().map(|vector| vector.amax().max(1e-9) / 127.0).collect();
        let numbers =
            vectors.iter().enumerate().map(|(index, number)| (number / scales[index / vectors.nrows()]).round() as i8);
        Self { length: vectors.nrows() as u32, numbers: numbers.collect(), scales }
    }
}

impl TryFrom<Bytes> for Stored {
    type Error = &'static str;

    fn try_from(Bytes { length, scales, numbers }: Bytes) -> Result<Self, Self::Error> {
        let length = length as usize;
        if length == 0
            || length.checked_mul(scales.len()) != Some(numbers.len())
            || !scales.iter().all(|scale| scale.abs() < 1.0)
        {
            return Err("vectors of the wrong size");
        }
        let mut values = Vec::with_capacity(numbers.len());
        for (vector, scale) in numbers.chunks(length).zip(&scales) {
            values.extend(vector.iter().map(|&number| f32::from(number) * scale));
        }
        Ok(Self(Vectors::from_vec(length, scales.len(), values)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axes_agree_with_a_full_decomposition() {
        let mut random = Random::seed_from_u64(1);
        let images = Vectors::from_fn(40, 300, |row, _| random.random_range(-1.0..1.0) * 0.8_f32.powi(row as i32));
        let mut plain: Vec<f32> = (&images * images.transpose()).symmetric_eigenvalues().iter().copied().collect();
        plain.sort_by(|a, b| b.total_cmp(a));
        let (axes, values) = principal_axes(&images, 5);
        for (index, axis) in axes.column_iter().enumerate() {
            assert!((values[index] / plain[index] - 1.0).abs() < 1e-3);
            assert!(((images.transpose() * axis).norm_squared() / plain[index] - 1.0).abs() < 1e-3);
        }
    }
}
