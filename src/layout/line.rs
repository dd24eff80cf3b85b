//! A line of text, and the straight strip that is cut along it.

use std::ops::Range;

use crate::picture::{Affine, Plane, Point, Quad, dot};
use crate::sort::SortByFloat;

/// The height of capitals, in pixels, on the canvas that a block is fused on and in a strip.
pub const CAPITAL: f32 = 12.0;

/// A strip's height: capitals in the middle, with room for accents and descenders.
pub const STRIP_HEIGHT: usize = 24;

/// A place on a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot {
    /// Half a capital above the baseline.
    pub at: Point,
    /// The height of capitals here.
    pub capital: f32,
}

/// The middle of a line of text, straight or curved: at least two knots, in reading order.
#[derive(Clone, Debug, PartialEq)]
pub struct Centreline(pub Vec<Knot>);

/// A line made straight and scaled to [`CAPITAL`].
#[derive(Clone)]
pub struct Strip {
    /// Ink is positive, and the contrast is about one everywhere.
    pub pixels: Plane,
    /// For each column, its middle in the picture and the direction of the line, as long as one row is high.
    columns: Vec<(Point, Point)>,
    pub shape: Shape,
}

/// How letters are reshaped on their way into a strip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// How many times as wide they become.
    pub stretch: f32,
    /// The way down their uprights in the picture, if they are not square to the line.
    pub uprights: Option<Point>,
    /// Whether ink and paper are the other way round than the strip's shades suggest.
    pub is_inverted: bool,
}

impl Centreline {
    pub fn first(&self) -> Knot {
        self.0[0]
    }

    pub fn last(&self) -> Knot {
        self.0[self.0.len() - 1]
    }

    pub fn capital(&self) -> f32 {
        self.0.iter().map(|knot| knot.capital).sum::<f32>() / self.0.len() as f32
    }

    pub fn middle(&self) -> Point {
        Point::mean(self.0.iter().map(|knot| knot.at))
    }

    /// The line in a picture that `flip` has mirrored or turned over, again from left to right.
    pub fn flipped(&self, flip: Affine) -> Self {
        let mut knots: Vec<Knot> = self.0.iter().map(|&knot| Knot { at: flip * knot.at, ..knot }).collect();
        knots.sort_ascending(|knot| knot.at.x);
        Self(knots)
    }

    pub fn length(&self) -> f32 {
        self.0.windows(2).map(|pair| (pair[1].at - pair[0].at).length()).sum()
    }

    /// The line with its capitals taken to be `factor` times as high.
    pub fn resized(&self, factor: f32) -> Self {
        Self(self.0.iter().map(|&knot| Knot { capital: knot.capital * factor, ..knot }).collect())
    }

    pub fn with_capital(&self, capital: f32) -> Self {
        Self(self.0.iter().map(|&knot| Knot { capital, ..knot }).collect())
    }

    /// A level line moved down by `drop` capitals.
    pub fn lowered(&self, drop: f32) -> Self {
        Self(self.0.iter().map(|&knot| Knot { at: knot.at + Point::new(0.0, drop * knot.capital), ..knot }).collect())
    }

    /// About its first `length` capitals.
    pub fn beginning(&self, length: f32) -> Self {
        let within = self.0.iter().take_while(|knot| (knot.at - self.first().at).length() < length * knot.capital);
        Self(self.0[..self.0.len().min(within.count() + 1).max(2)].to_vec())
    }

    /// The line drawn out by `before` and `after` capitals.
    pub fn extended(&self, before: f32, after: f32) -> Self {
        let beyond = |end: Knot, inner: Knot, by: f32| {
            (by != 0.0).then(|| Knot { at: end.at + (end.at - inner.at).unit() * (by * end.capital), ..end })
        };
        let (first, last) =
            (beyond(self.first(), self.0[1], before), beyond(self.last(), self.0[self.0.len() - 2], after));
        Self(first.into_iter().chain(self.0.iter().copied()).chain(last).collect())
    }

    /// The line's direction at a knot.
    fn heading(&self, knot: usize) -> Point {
        (self.0[(knot + 1).min(self.0.len() - 1)].at - self.0[knot.saturating_sub(1)].at).unit()
    }

    pub fn strip(&self, picture: &Plane) -> Strip {
        self.stretched_strip(picture, 1.0)
    }

    /// A strip in which the letters are `stretch` times as wide as they were printed.
    pub fn stretched_strip(&self, picture: &Plane, stretch: f32) -> Strip {
        self.shaped_strip(picture, Shape { stretch, uprights: None, is_inverted: false })
    }

    pub fn shaped_strip(&self, picture: &Plane, shape: Shape) -> Strip {
        let (mut columns, mut overshoot) = (Vec::new(), 0.0);
        for (index, pair) in self.0.windows(2).enumerate() {
            let (span, from, to) = (pair[1].at - pair[0].at, self.heading(index), self.heading(index + 1));
            let mut along = overshoot;
            while along < span.length() {
                let share = along / span.length();
                let step = (pair[0].capital + (pair[1].capital - pair[0].capital) * share) / CAPITAL;
                columns.push((pair[0].at + span * share, (from + (to - from) * share).unit() * step));
                along += step.max(0.05) / shape.stretch;
            }
            overshoot = along - span.length();
        }
        if columns.is_empty() {
            columns.push((self.first().at, Point::new(1.0, 0.0)));
        }
        let mut pixels = Plane::filled(columns.len(), STRIP_HEIGHT, 0.0);
        let mut column = [0.0; STRIP_HEIGHT];
        for (x, &(middle, step)) in columns.iter().enumerate() {
            let down = shape.down(step);
            picture.sample_along(middle - down * MIDDLE_ROW, down, &mut column);
            column.iter().enumerate().for_each(|(y, &value)| pixels[(x, y)] = value);
        }
        Strip { pixels: normalised(pixels, shape.is_inverted), columns, shape }
    }
}

impl Shape {
    /// How far along a line in this direction the uprights lean for each step down.
    pub fn lean(self, along: Point) -> f32 {
        self.uprights.map_or(0.0, |down| down.dot(along) / down.dot(along.turned()))
    }

    /// From one row of a strip to the next, where `step` is as long and lies along the line.
    fn down(self, step: Point) -> Point {
        step.turned() + step * self.lean(step).clamp(-STEEPEST_LEAN, STEEPEST_LEAN)
    }
}

/// Letters are not taken to lean more than this, across for each step down.
pub const STEEPEST_LEAN: f32 = 1.2;

const MIDDLE_ROW: f32 = (STRIP_HEIGHT - 1) as f32 / 2.0;

/// The rows of a strip that lie within its capitals.
const LETTERS: Range<usize> = 7..17;

impl Strip {
    /// Where a point of the strip lies in the picture that it was cut from.
    pub fn locate(&self, at: Point) -> Point {
        let column = (at.x.max(0.0) as usize).min(self.columns.len() - 1);
        let (middle, step) = self.columns[column];
        middle + step * ((at.x - column as f32) / self.shape.stretch) + self.shape.down(step) * (at.y - MIDDLE_ROW)
    }

    /// The point of the picture in the middle of the line at a column.
    pub fn middle(&self, column: f32) -> Point {
        self.locate(Point::new(column, MIDDLE_ROW))
    }

    /// The box from ascenders to descenders between two columns.
    pub fn quad(&self, left: f32, right: f32) -> Quad {
        let (top, bottom) = (MIDDLE_ROW - 0.7 * CAPITAL, MIDDLE_ROW + 0.8 * CAPITAL);
        [(left, top), (right, top), (right, bottom), (left, bottom)].map(|(x, y)| self.locate(Point::new(x, y)))
    }

    /// How much the letters' rows vary along the line within the first and the last half capital, over how much they
    /// do in all.
    pub fn ink_at_ends(&self) -> [f32; 2] {
        let width = self.pixels.width();
        let variation = |columns: Range<usize>| {
            let steps = LETTERS.flat_map(|y| self.pixels.row(y)[columns.clone()].windows(2));
            steps.map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f32>() / columns.len() as f32
        };
        let (end, usual) = (width.min(CAPITAL as usize / 2), variation(0..width));
        [0..end, width - end..width].map(|columns| variation(columns) / usual)
    }

    /// How far a point of the picture is from the middle of the strip.
    pub fn distance_to(&self, at: Point) -> f32 {
        (self.columns[self.column_of(at) as usize].0 - at).length()
    }

    /// The column whose middle is nearest to a point of the picture.
    pub fn column_of(&self, at: Point) -> f32 {
        let distance = |column: usize| (self.columns[column].0 - at).length();
        (0..self.columns.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0) as f32
    }
}

/// Limits a strip to about the shades that its letters' own rows have, so that a bright surround cannot drown them.
fn without_glare(strip: Plane) -> Plane {
    let ends = (CAPITAL as usize).min(strip.width() / 5);
    let inner = LETTERS.flat_map(|y| &strip.row(y)[ends..strip.width() - ends]);
    let (least, most) = inner.fold((f32::MAX, f32::MIN), |(least, most), &value| (least.min(value), most.max(value)));
    let room = (most - least) / 4.0;
    strip.map(|value| value.max(least - room).min(most + room))
}

fn normalised(strip: Plane, is_inverted: bool) -> Plane {
    let mut detail = without_glare(strip).detail(STRIP_HEIGHT);
    let spread = (dot(detail.values(), detail.values()) / detail.values().len() as f32).sqrt();
    // The floor keeps the noise in a wide gap from being raised to the level of ink.
    detail.level_contrast(STRIP_HEIGHT, 0.4 * spread + 1e-3);
    // Ink covers less than paper, so it lies on the side of the longer tail.
    let skew: f32 = detail.values().iter().map(|value| value.powi(3)).sum();
    let sign = if is_inverted { -skew.signum() } else { skew.signum() };
    detail.map(|value| value * sign)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strip_is_the_same_for_either_polarity_and_knows_its_place() {
        let knot = |x, y| Knot { at: Point::new(x, y), capital: 6.0 };
        let line = Centreline(vec![knot(10.0, 10.0), knot(10.0, 40.0)]);
        let dark = Plane::from_fn(20, 50, |_, y| if y % 6 == 0 { 0.1 } else { 0.9 });
        let (strip, inverse) = (line.strip(&dark), line.strip(&dark.map(|value| 1.0 - value)));
        assert_eq!(strip.pixels.width(), 60);
        assert!(strip.pixels[(4, 12)] > 1.0 && (strip.pixels[(4, 12)] - inverse.pixels[(4, 12)]).abs() < 1e-3);
        assert!((strip.locate(Point::new(20.0, MIDDLE_ROW - 4.0)) - Point::new(12.0, 20.0)).length() < 1e-3);
    }

    #[test]
    fn a_strip_knows_which_of_its_ends_cuts_through_print() {
        let line = Centreline([0.0, 99.0].map(|x| Knot { at: Point::new(x, 15.5), capital: CAPITAL }).into());
        let print =
            Plane::from_fn(120, 32, |x, y| if x > 12 && x % 5 == 0 && (10..22).contains(&y) { 0.1 } else { 0.9 });
        let [first, last] = line.strip(&print).ink_at_ends();
        assert!(first < 0.05 && last > 0.7, "{first} {last}");
    }

    #[test]
    fn faint_letters_keep_their_contrast_within_a_bright_surround() {
        let line = Centreline([0.0, 99.0].map(|x| Knot { at: Point::new(x, 15.5), capital: CAPITAL }).into());
        let glass = |x: usize, y: usize| if x.is_multiple_of(6) && (10..22).contains(&y) { 0.06 } else { 0.1 };
        let strip = line.strip(&Plane::from_fn(100, 32, |x, y| if (7..25).contains(&y) { glass(x, y) } else { 0.9 }));
        assert!(strip.pixels[(48, 12)] - strip.pixels[(51, 12)] > 2.0);
    }
}
