//! The detector's samples: a square of picture, then six planes of truth at a quarter of its size.
//!
//! The planes are: text, the way down to the line's middle in
//! capitals, log₂ of the height over ten pixels, the cosine and sine of twice the direction, and the way
//! right to the line's middle. Text is 1 and ground 0. It is ½ if the other planes are only guessed, -½ if nothing
//! is known, and -1 for print so large that it need not be found.

use blurread::lab::{CELL, Knot, Plane, Point, Random, Rect, detector_input};

use crate::capture::{Labels, Shot};
use crate::dice::Dice;
use crate::quantised;

const SIDE: usize = 192;
const PLANES: usize = 6;

/// Capitals up to this height are text.
const LARGEST_FOUND: f32 = 23.0;
/// Those above this one are ground, and left to a smaller level.
const LARGEST_MARKED: f32 = 34.0;

/// Each cell's distance from the nearest line, and its values.
type Truth = Plane<(f32, [f32; PLANES])>;

/// Squares that are being filled with pictures: one large one, or small ones in rows.
pub struct Maps {
    records: Vec<u8>,
    input: Plane,
    truth: Truth,
    /// Where the next picture goes, and the bottom of its row.
    next: (usize, usize),
    bottom: usize,
}

impl Maps {
    pub fn new() -> Self {
        let truth = Plane::filled(SIDE / CELL, SIDE / CELL, (f32::MAX, [0.0; PLANES]));
        Self { records: Vec::new(), input: Plane::filled(SIDE, SIDE, 0.0), truth, next: (0, 0), bottom: 0 }
    }

    /// Adds as much of a picture as there is room for.
    pub fn add(&mut self, shot: &Shot, random: &mut Random) {
        let (width, height) =
            (shot.picture.width().min(SIDE - self.next.0), shot.picture.height().min(SIDE - self.next.1));
        let (left, top) =
            (random.count(0, shot.picture.width() - width), random.count(0, shot.picture.height() - height));
        let input = detector_input(shot.picture.clone());
        for y in 0..height {
            self.input.row_mut(self.next.1 + y)[self.next.0..][..width]
                .copy_from_slice(&input.row(top + y)[left..][..width]);
        }
        let corner = Point::new(self.next.0 as f32, self.next.1 as f32);
        let part = Rect { min: corner, max: corner + Point::new(width as f32, height as f32) };
        let shift = corner - Point::new(left as f32, top as f32);
        // A box shows only roughly where its line runs, and not whether it goes on to the next word.
        for print in shot.boxes.iter().map(|print| print.grown(0.35 * print.height().min(print.width()), 2.0)) {
            for cell in 0..self.truth.values().len() {
                let at = (cell % self.truth.width(), cell / self.truth.width());
                if print.contains(centre_of(at.0, at.1) - shift) && part.contains(centre_of(at.0, at.1)) {
                    self.truth[at].1[0] = -0.5;
                }
            }
        }
        let certainty = if shot.labels == Labels::Exact { 1.0 } else { 0.5 };
        for pair in shot.lines.iter().flat_map(|line| line.knots.windows(2)) {
            if shot.seen.grown(2.0, 2.0).contains((pair[0].at + pair[1].at) * 0.5) {
                mark(
                    &mut self.truth,
                    Knot { at: pair[0].at + shift, ..pair[0] },
                    pair[1].at - pair[0].at,
                    part,
                    certainty,
                );
            }
        }
        // Less room than this would show only scraps.
        (self.next.0, self.bottom) = (self.next.0 + width, self.bottom.max(self.next.1 + height));
        if self.next.0 + 60 > SIDE {
            self.next = (0, self.bottom);
        }
        if self.next.1 + 36 > SIDE {
            let mut records = std::mem::take(&mut self.records);
            records.extend(quantised(&self.input));
            (0..PLANES).for_each(|plane| records.extend(quantised(&self.truth.map(|(_, values)| values[plane] * 2.0))));
            *self = Self { records, ..Self::new() };
        }
    }

    pub fn into_records(self) -> Vec<u8> {
        self.records
    }
}

fn centre_of(column: usize, row: usize) -> Point {
    Point::new(column as f32, row as f32) * CELL as f32 + Point::new(1.5, 1.5)
}

/// Marks the cells of `part` that are near one character's stretch of line, unless a nearer one has.
fn mark(truth: &mut Truth, start: Knot, span: Point, part: Rect, certainty: f32) {
    if start.capital > LARGEST_MARKED || span.length() < 1e-3 {
        return;
    }
    let along = span * (1.0 / span.length());
    let half_band = (0.45 * start.capital).max(2.6);
    let cells = |centre: f32| {
        let reach = span.length() + half_band + 4.0;
        ((centre - reach) / CELL as f32).max(0.0) as usize
            ..(((centre + reach) / CELL as f32) as usize + 1).min(SIDE / CELL)
    };
    for y in cells(start.at.y) {
        for x in cells(start.at.x) {
            let centre = centre_of(x, y);
            let offset = centre - start.at;
            let (ahead, aside) = (offset.x * along.x + offset.y * along.y, offset.y * along.x - offset.x * along.y);
            let beyond = (-ahead).max(ahead - span.length()).max(0.0);
            let distance = aside.abs() + beyond;
            if aside.abs() < half_band && beyond < 2.0 && distance < truth[(x, y)].0 && part.contains(centre) {
                let text = if start.capital > LARGEST_FOUND { -certainty } else { certainty };
                let way = Point::new(along.y, -along.x) * (aside / start.capital);
                let (cosine, sine) = (along.x * along.x - along.y * along.y, 2.0 * along.x * along.y);
                truth[(x, y)] = (distance, [text, way.y, (start.capital / 10.0).log2(), cosine, sine, way.x]);
            }
        }
    }
}
