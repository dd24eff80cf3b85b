//! Shapes as closed polygons, and painting them.

use ab_glyph_rasterizer::{Rasterizer, point};

use crate::picture::{Affine, Plane, Point, Rect};

/// Closed polygons. One that winds against the others is a hole.
#[derive(Clone, Debug, Default)]
pub struct Outline(pub Vec<Vec<Point>>);

impl Outline {
    pub fn mapped(&self, map: impl Fn(Point) -> Point) -> Self {
        Self(self.0.iter().map(|polygon| polygon.iter().copied().map(&map).collect()).collect())
    }

    pub fn placed(&self, place: Affine) -> Self {
        self.mapped(|at| place * at)
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.0.iter().flatten().copied())
    }

    /// The area inside, signed by the winding, and its centre of mass.
    pub fn mass(&self) -> (f32, Point) {
        let (mut area, mut moment) = (0.0, Point::default());
        for (from, to) in self.edges() {
            let triangle = from.turned().dot(to) / 2.0;
            area += triangle;
            moment = moment + (from + to) * (triangle / 3.0);
        }
        (area, if area == 0.0 { moment } else { moment * (1.0 / area) })
    }

    /// The shape with its edges moved outwards by `spread`, as when ink runs.
    #[cfg(any(test, feature = "lab"))]
    pub fn thickened(&self, spread: f32) -> Self {
        let outwards = -spread * self.mass().0.signum();
        let thicken = |polygon: &Vec<Point>| {
            let at = |index: usize| polygon[index % polygon.len()];
            let moved = |index: usize| {
                let (before, here, after) = (at(index + polygon.len() - 1), at(index), at(index + 1));
                let (arriving, leaving) = ((here - before).unit(), (after - here).unit());
                here + (arriving + leaving).turned() * (outwards / (1.0 + arriving.dot(leaving)).max(0.5))
            };
            (0..polygon.len()).map(moved).collect()
        };
        Self(self.0.iter().map(thicken).collect())
    }

    /// Paints the shape, each pixel by the share of it that is covered.
    pub fn paint(&self, canvas: &mut Plane, ink: f32) {
        let bounds = self.bounds();
        if bounds.overlap(canvas.bounds()).area() <= 0.0 {
            return;
        }
        let corner = Point::new(bounds.min.x.floor() - 1.0, bounds.min.y.floor() - 1.0);
        let mut raster = Rasterizer::new(bounds.width() as usize + 5, bounds.height() as usize + 4);
        let place = |at: Point| point(at.x - corner.x + 0.5, at.y - corner.y + 0.5);
        for (from, to) in self.edges() {
            raster.draw_line(place(from), place(to));
        }
        raster.for_each_pixel_2d(|x, y, cover| {
            let (x, y) = (x as isize + corner.x as isize, y as isize + corner.y as isize);
            if cover > 1e-3 && (0..canvas.width() as isize).contains(&x) && (0..canvas.height() as isize).contains(&y) {
                let pixel = &mut canvas[(x as usize, y as usize)];
                *pixel += (ink - *pixel) * cover.min(1.0);
            }
        });
    }

    fn edges(&self) -> impl Iterator<Item = (Point, Point)> {
        self.0.iter().flat_map(|polygon| polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1)))
    }
}

impl From<Rect> for Outline {
    fn from(rect: Rect) -> Self {
        Self(vec![rect.corners().to_vec()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paint_covers_the_shapes_area_about_its_centre() {
        let square = Outline::from(Rect { min: Point::new(2.0, 3.0), max: Point::new(6.0, 5.0) });
        let mut canvas = Plane::filled(9, 9, 0.0);
        square.paint(&mut canvas, 1.0);
        assert!((canvas.values().iter().sum::<f32>() - 8.0).abs() < 1e-4);
        assert_eq!((canvas[(2, 4)], canvas[(4, 4)], canvas[(6, 4)]), (0.5, 1.0, 0.5));
        assert!((square.mass().1 - Point::new(4.0, 4.0)).length() < 1e-5);
    }

    #[test]
    fn thickening_grows_a_shape_of_either_winding() {
        let square = Outline::from(Rect::sized(2.0, 2.0));
        for shape in [square.mapped(|p| Point::new(-p.x, p.y)), square] {
            assert!((shape.thickened(0.5).mass().0.abs() - 9.0).abs() < 1e-4);
        }
    }
}
