//! How a flat sheet lies in a picture.

use nalgebra::{Matrix3, Vector3};

use crate::picture::{Affine, Point, Quad};

/// A projective map of the plane.
#[derive(Clone, Copy, Debug)]
pub struct Projection(Matrix3<f32>);

impl Projection {
    /// The map that takes four points to four others, unless three of either lie in a line.
    pub fn between(from: Quad, to: Quad) -> Option<Self> {
        let from_basis = |quad: Quad| {
            let [a, b, c, d] = quad.map(|at| Vector3::new(f64::from(at.x), f64::from(at.y), 1.0));
            let first_three = Matrix3::from_columns(&[a, b, c]);
            Some(first_three * Matrix3::from_diagonal(&(first_three.try_inverse()? * d)))
        };
        let map = from_basis(to)? * from_basis(from)?.try_inverse()?;
        map.try_inverse().map(|_| Self(map.cast()))
    }

    #[inline]
    pub fn at(&self, point: Point) -> Point {
        let mapped = self.0 * Vector3::new(point.x, point.y, 1.0);
        Point::new(mapped.x, mapped.y) * mapped.z.recip()
    }

    pub fn inverse(self) -> Self {
        Self(self.0.cast::<f64>().try_inverse().unwrap_or_default().cast())
    }

    /// The affine map that agrees with it around a point.
    pub fn near(self, point: Point) -> Affine {
        let slope = |step: Point| (self.at(point + step) - self.at(point - step)) * 0.5;
        let (across, down) = (slope(Point::new(1.0, 0.0)), slope(Point::new(0.0, 1.0)));
        Affine { across, down, origin: self.at(point) } * Affine::shift(-point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Rect;

    #[test]
    fn corners_go_to_corners_and_back() {
        let from = Rect::sized(200.0, 140.0).corners();
        let to = [[510.0, 40.0], [480.0, 400.0], [130.0, 350.0], [90.0, 75.0]].map(Point::from);
        let map = Projection::between(from, to).unwrap();
        for (from, to) in from.into_iter().zip(to) {
            assert!((map.at(from) - to).length() < 0.01 && (map.inverse().at(to) - from).length() < 0.01);
        }
        assert!(Projection::between(from, [to[0]; 4]).is_none());
    }
}
