//! Inter-character spaces: from the last column of one character's ink to the first of the next (§4.4).

use serde::{Deserialize, Serialize};

use super::ribbon::ROWS;
use crate::picture::dot;

/// ε of Eq. 4.20: two columns whose second eigenvalue is below this span no plane.
const LEAST_EIGENVALUE: f32 = 0.02;

/// The similarity of a space that passes straight from the one column to the other.
pub const PERFECT: f32 = 0.5;

/// How a space is compared with the two characters around it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SpaceMeasure {
    /// The area that its columns sweep in the pair's orthogonal subspace.
    OrthogonalSubspace,
    /// The baseline of the inter-character paper, Eq. 9: its end columns' inner products.
    #[cfg(any(test, feature = "lab"))]
    InnerProducts,
}

/// A character's leftmost and rightmost columns: φ(c| and φ|c).
#[derive(Clone, Serialize, Deserialize)]
pub struct Edges {
    pub columns: [[f32; ROWS]; 2],
    /// How many columns in from the template's ends they lie.
    pub insets: [u8; 2],
}

impl SpaceMeasure {
    /// `space` is the unit columns from the `left` character's last to the `right` one's first.
    pub(super) fn similarity(self, left: &Edges, right: &Edges, space: &[[f32; ROWS]]) -> f32 {
        let (last, first) = (&left.columns[1], &right.columns[0]);
        match self {
            Self::OrthogonalSubspace => {
                // W makes the two columns orthonormal, so it divides areas by their Gram determinant.
                let overlap = dot(last, first);
                if (1.0 - overlap.abs()) / 2.0 < LEAST_EIGENVALUE {
                    return 0.0;
                }
                let mut points = space.iter().map(|column| (dot(last, column), dot(first, column)));
                let start = points.next().unwrap_or_default();
                let (area, _) =
                    points.fold((0.0, start), |(area, from), to| (area + from.0 * to.1 - from.1 * to.0, to));
                0.5 * area / (1.0 - overlap * overlap)
            }
            #[cfg(any(test, feature = "lab"))]
            Self::InnerProducts => {
                space.first().zip(space.last()).map_or(0.0, |(start, end)| 0.5 * dot(last, start) * dot(first, end))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix2, SMatrix, SVector};

    use super::*;
    use crate::recognize::vectors::normalise;

    fn column(seed: f32) -> [f32; ROWS] {
        let mut column = std::array::from_fn(|row| (row as f32 * seed).sin() + (row as f32 * 0.3).cos());
        normalise(&mut column);
        column
    }

    #[test]
    fn the_closed_form_is_the_papers_projection() {
        let edges = |seed| Edges { columns: [column(seed); 2], insets: [0; 2] };
        let [last, first] = [0.7, 1.3].map(|seed| SVector::<f32, ROWS>::from(column(seed)));
        let eigen = ((last * last.transpose() + first * first.transpose()) / 2.0).symmetric_eigen();
        let used: Vec<usize> = (0..ROWS).filter(|&index| eigen.eigenvalues[index] > 1e-3).collect();
        let projection = SMatrix::<f32, 2, ROWS>::from_fn(|axis, row| {
            eigen.eigenvectors[(row, used[axis])] / (2.0 * eigen.eigenvalues[used[axis]]).sqrt()
        });
        let area = |from: [f32; ROWS], to: [f32; ROWS]| {
            Matrix2::from_columns(&[from, to].map(|one| projection * SVector::from(one))).determinant() / 2.0
        };
        let (space, sign) = ([0.72, 0.9, 1.28].map(column), area(column(0.7), column(1.3)).signum());
        let measured = |space: &[_]| SpaceMeasure::OrthogonalSubspace.similarity(&edges(0.7), &edges(1.3), space);
        assert!((measured(&space) - sign * (area(space[0], space[1]) + area(space[1], space[2]))).abs() < 1e-3);
        assert!((measured(&[column(0.7), column(1.3)]) - PERFECT).abs() < 1e-4);
        assert_eq!(SpaceMeasure::OrthogonalSubspace.similarity(&edges(0.7), &edges(0.7), &space), 0.0);
        assert!(SpaceMeasure::InnerProducts.similarity(&edges(0.7), &edges(0.7), &[column(0.7); 2]) > 0.49);
    }
}
