//! The picture's path during one exposure, interpolated from its positions in the neighbouring frames.

use nalgebra::{DMatrix, DVector};

use super::{Blur, Trail};
use crate::picture::{Affine, Point};

/// A cubic curve over the time from -½ to ½. Its terms are weighted by [`Path::basis`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Path(pub [Point; 4]);

impl Path {
    /// All but the first average to zero, so the first term is the path's centre.
    pub fn basis(time: f32) -> [f32; 4] {
        [1.0, time, time * time - 1.0 / 12.0, time.powi(3)]
    }

    /// For each (frame number, position), the path over that whole frame, centred on the position.
    ///
    /// Tremor comes near half the frame rate, where splines flatten it. So the positions are interpolated by a Gaussian
    /// process, whose covariance has terms for slow sway and for tremor.
    pub fn through(positions: &[(f32, Point)]) -> Vec<Self> {
        let bell = |lag: f32, width: f64| (-0.5 * (f64::from(lag) / width).powi(2)).exp();
        let covariance = |lag: f32| 3000.0 * bell(lag, 30.0) + 10.0 * bell(lag, 3.0) + bell(lag, 0.85);
        let count = positions.len();
        let gram = DMatrix::from_fn(count, count, |i, j| {
            covariance(positions[i].0 - positions[j].0) + 0.003 * f64::from(i == j)
        });
        let Some(gram) = gram.cholesky() else { return vec![Self::default(); count] };
        let mean = Point::mean(positions.iter().map(|&(_, at)| at));
        let solve = |part: fn(Point) -> f32| {
            gram.solve(&DVector::from_fn(count, |i, _| f64::from(part(positions[i].1 - mean))))
        };
        let (across, down) = (solve(|p| p.x), solve(|p| p.y));
        let at = |time: f32| {
            let weights = DVector::from_fn(count, |i, _| covariance(time - positions[i].0));
            Point::new(weights.dot(&across) as f32, weights.dot(&down) as f32)
        };
        positions.iter().map(|&(time, _)| Self::fitted(|offset| at(time + offset))).collect()
    }

    /// The centred cubic that agrees with `curve` at -½, -¼, ¼ and ½.
    fn fitted(curve: impl Fn(f32) -> Point) -> Self {
        let (wide, narrow) = (curve(0.5) - curve(-0.5), (curve(0.25) - curve(-0.25)) * 2.0);
        let cubic = (wide - narrow) * (16.0 / 3.0);
        let square = (curve(0.5) + curve(-0.5) - curve(0.25) - curve(-0.25)) * (8.0 / 3.0);
        Self([Point::default(), wide - cubic * 0.25, square, cubic])
    }

    pub fn at(self, time: f32) -> Point {
        self.0.into_iter().zip(Self::basis(time)).fold(Point::default(), |sum, (term, weight)| sum + term * weight)
    }

    pub fn centre(self) -> Point {
        self.0[0]
    }

    pub fn centred_on(mut self, centre: Point) -> Self {
        self.0[0] = centre;
        self
    }

    /// The middle part, for a shutter that is open for the share `exposure` of the time.
    pub fn cut_to(self, exposure: f32) -> Self {
        Self(std::array::from_fn(|power| self.0[power] * exposure.powi(power as i32)))
    }

    /// The same displacements in other coordinates.
    pub fn mapped(self, map: Affine) -> Self {
        Self(self.0.map(|term| map.vector(term)))
    }

    pub fn trail(self) -> Trail {
        Trail::along(|time| self.at(time))
    }

    /// The straight blur with the same variance along the path's principal axis.
    pub fn blur(self) -> Blur {
        const STEPS: usize = 16;
        let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
        for step in 0..STEPS {
            let at = self.at((step as f32 + 0.5) / STEPS as f32 - 0.5) - self.centre();
            (xx, xy, yy) = (xx + at.x * at.x, xy + at.x * at.y, yy + at.y * at.y);
        }
        let variance = (xx + yy + (xx - yy).hypot(2.0 * xy)) / (2 * STEPS) as f32;
        Blur::new((12.0 * variance).sqrt(), (2.0 * xy).atan2(xx - yy).to_degrees() / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_sweep_blurs_by_the_exposures_share_of_its_step() {
        let positions: Vec<_> = [0.0, 1.0, 2.0, 4.0, 5.0, 6.0].map(|t| (t, Point::new(3.0, 4.0) * t)).into();
        let blur = Path::through(&positions)[3].cut_to(0.5).blur();
        assert!((blur.extent - 2.5).abs() < 0.1 && (blur.angle - 53.1).abs() < 1.0, "{blur:?}");
    }

    #[test]
    fn a_tremor_of_eight_hertz_keeps_its_speed() {
        let rate = std::f32::consts::TAU * 8.0 / 30.0;
        let tremor = |t: f32| Point::new(5.0 * (rate * (t - 5.0)).sin(), 0.0);
        let positions: Vec<_> = (0..11).map(|t| (t as f32, tremor(t as f32))).collect();
        let path = Path::through(&positions)[5];
        assert!((path.at(0.4) - tremor(5.4)).length() < 0.15);
    }
}
