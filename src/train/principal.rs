//! Principal component analysis: images in, their leading eigenvectors out.

use rand::{RngExt, SeedableRng};

use crate::generate::Random;
use crate::recognize::Vectors;

/// One category's subspace, from its training images (Ishida, Eqs. 15 and 16).
pub fn subspace(images: &Vectors, dimensions: usize) -> Vectors {
    principal_axes(images, dimensions).0
}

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
