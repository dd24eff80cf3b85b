//! Points, rectangles and affine maps.

use std::ops::{Add, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};

/// A position or a displacement in pixels, x right and y down. In JSON it is `[x, y]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f32; 2]", into = "[f32; 2]")]
pub struct Point {
    /// Pixels to the right.
    pub x: f32,
    /// Pixels down.
    pub y: f32,
}

impl Point {
    /// The point at `x`, `y`.
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }

    /// The distance from the origin.
    pub fn length(self) -> f32 {
        self.dot(self).sqrt()
    }

    /// The unit vector `angle` radians from +x towards +y.
    pub(crate) fn along(angle: f32) -> Self {
        Self::new(angle.cos(), angle.sin())
    }

    pub(crate) fn angle(self) -> f32 {
        self.y.atan2(self.x)
    }

    pub(crate) fn dot(self, other: Self) -> f32 {
        self.x * other.x + self.y * other.y
    }

    /// A quarter turn clockwise on screen: right becomes down.
    pub(crate) fn turned(self) -> Self {
        Self::new(-self.y, self.x)
    }

    pub(crate) fn unit(self) -> Self {
        self * (1.0 / self.length().max(f32::MIN_POSITIVE))
    }

    pub(crate) fn mean(points: impl IntoIterator<Item = Self>) -> Self {
        let (sum, count) = points.into_iter().fold((Self::default(), 0), |(sum, n), p| (sum + p, n + 1));
        sum * (1.0 / count.max(1) as f32)
    }
}

impl From<[f32; 2]> for Point {
    fn from([x, y]: [f32; 2]) -> Self {
        Self { x, y }
    }
}

impl From<Point> for [f32; 2] {
    fn from(point: Point) -> Self {
        [point.x, point.y]
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Neg for Point {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Mul<f32> for Point {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

/// Four corners as the text is read: top left, top right, bottom right, bottom left.
pub type Quad = [Point; 4];

/// An axis-aligned rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn sized(width: f32, height: f32) -> Self {
        Self { min: Point::default(), max: Point::new(width, height) }
    }

    /// The smallest rectangle that holds the points.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let far = Point::new(f32::MAX, f32::MAX);
        points.into_iter().fold(Self { min: far, max: -far }, |rect, p| Self {
            min: Point::new(rect.min.x.min(p.x), rect.min.y.min(p.y)),
            max: Point::new(rect.max.x.max(p.x), rect.max.y.max(p.y)),
        })
    }

    pub fn width(self) -> f32 {
        self.max.x - self.min.x
    }

    pub fn height(self) -> f32 {
        self.max.y - self.min.y
    }

    pub fn area(self) -> f32 {
        self.width().max(0.0) * self.height().max(0.0)
    }

    pub fn centre(self) -> Point {
        (self.min + self.max) * 0.5
    }

    pub fn corners(self) -> Quad {
        [self.min, Point::new(self.max.x, self.min.y), self.max, Point::new(self.min.x, self.max.y)]
    }

    pub fn grown(self, across: f32, down: f32) -> Self {
        let margin = Point::new(across, down);
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn contains(self, p: Point) -> bool {
        (self.min.x..=self.max.x).contains(&p.x) && (self.min.y..=self.max.y).contains(&p.y)
    }

    /// The intersection. Its width or height is negative when there is none.
    pub fn overlap(self, other: Self) -> Self {
        Self {
            min: Point::new(self.min.x.max(other.min.x), self.min.y.max(other.min.y)),
            max: Point::new(self.max.x.min(other.max.x), self.max.y.min(other.max.y)),
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self::around([self.min, self.max, other.min, other.max])
    }

    /// The bounding box of this rectangle's image under `map`.
    pub fn mapped(self, map: Affine) -> Self {
        Self::around(self.corners().map(|corner| map * corner))
    }
}

/// The map `p ↦ origin + across·p.x + down·p.y`. In `a * b`, `b` acts first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub across: Point,
    pub down: Point,
    pub origin: Point,
}

impl Affine {
    pub const IDENTITY: Self = Self::shift(Point::new(0.0, 0.0));

    pub const fn shift(origin: Point) -> Self {
        Self { across: Point::new(1.0, 0.0), down: Point::new(0.0, 1.0), origin }
    }

    pub fn stretch(x: f32, y: f32) -> Self {
        Self { across: Point::new(x, 0.0), down: Point::new(0.0, y), ..Self::IDENTITY }
    }

    pub fn scale(factor: f32) -> Self {
        Self::stretch(factor, factor)
    }

    /// A turn by `angle` radians from +x towards +y.
    pub fn turn(angle: f32) -> Self {
        let across = Point::along(angle);
        Self { across, down: across.turned(), ..Self::IDENTITY }
    }

    /// The map to a picture from its binned version, in which each pixel covers `side`×`side` pixels.
    pub fn from_binned(side: f32) -> Self {
        let centre = (side - 1.0) / 2.0;
        Self::shift(Point::new(centre, centre)) * Self::scale(side)
    }

    /// Maps a displacement, which the origin does not affect.
    pub fn vector(self, v: Point) -> Point {
        self.across * v.x + self.down * v.y
    }

    pub fn determinant(self) -> f32 {
        self.across.turned().dot(self.down)
    }

    /// The scale factor for lengths, averaged over directions.
    pub fn magnification(self) -> f32 {
        self.determinant().abs().sqrt()
    }

    /// The nearest similarity transform (rotation, scale and shift) that maps the same point to `at` as this map does.
    pub fn rigid_at(self, at: Point) -> Self {
        let across = (self.across - self.down.turned()) * 0.5;
        let linear = Self { across, down: across.turned(), ..Self::IDENTITY };
        Self::shift(at) * linear * Self::shift(-(self.inverse() * at))
    }

    /// Like [`rigid_at`](Self::rigid_at), but turning just as this map turns `direction`, whatever its shear.
    pub fn rigid_along(self, direction: Point, at: Point) -> Self {
        let turned = self.vector(direction);
        let angle = Point::new(direction.dot(turned), direction.turned().dot(turned)).angle();
        Self::shift(at) * Self::turn(angle) * Self::scale(self.magnification()) * Self::shift(-(self.inverse() * at))
    }

    pub fn inverse(self) -> Self {
        let scale = 1.0 / self.determinant();
        let linear = Self {
            across: Point::new(self.down.y, -self.across.y) * scale,
            down: Point::new(-self.down.x, self.across.x) * scale,
            ..Self::IDENTITY
        };
        Self { origin: -linear.vector(self.origin), ..linear }
    }
}

impl Mul<Point> for Affine {
    type Output = Point;
    #[expect(clippy::suspicious_arithmetic_impl, reason = "an affine map adds its origin")]
    fn mul(self, p: Point) -> Point {
        self.origin + self.vector(p)
    }
}

impl Mul for Affine {
    type Output = Self;
    fn mul(self, first: Self) -> Self {
        Self { across: self.vector(first.across), down: self.vector(first.down), origin: self * first.origin }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inverse_undoes_a_mirroring_map() {
        let map = Affine::shift(Point::new(3.0, -8.0)) * Affine::turn(0.7) * Affine::stretch(-2.0, 0.5);
        let point = Point::new(11.0, 5.0);
        assert!((map.inverse() * (map * point) - point).length() < 1e-4);
    }

    #[test]
    fn a_binned_pixel_lies_amid_the_pixels_it_covers() {
        assert_eq!(Affine::from_binned(4.0) * Point::new(1.0, 0.0), Point::new(5.5, 1.5));
    }

    #[test]
    fn a_shear_along_a_direction_adds_no_turn_to_it() {
        let shear = Affine { down: Point::new(0.2, 1.0), ..Affine::IDENTITY };
        let (map, at) = (Affine::turn(0.3) * shear, Point::new(5.0, 7.0));
        let rigid = map.rigid_along(Point::new(2.0, 0.0), at);
        assert!((rigid.across.angle() - 0.3).abs() < 1e-5 && (rigid * (map.inverse() * at) - at).length() < 1e-4);
    }
}
