//! The calibration chart. Profiles are measured against this drawing, so printed copies depend on its not changing.

use std::f32::consts::TAU;

use rand::{Rng, SeedableRng};

use super::{Drawing, Font, Outline, Random};
use crate::picture::{Affine, Point, Quad, Rect};

const fn rect(left: f32, top: f32, right: f32, bottom: f32) -> Rect {
    Rect { min: Point::new(left, top), max: Point::new(right, bottom) }
}

/// It fits both A4 and Letter.
pub const SIZE: Point = Point::new(240.0, 180.0);

/// The centres of the bull's-eyes, clockwise.
pub const MARKERS: Quad =
    [Point::new(20.0, 20.0), Point::new(220.0, 20.0), Point::new(220.0, 160.0), Point::new(20.0, 160.0)];

/// Black and white squares of every size and slant, which have energy at all frequencies.
pub const PATTERN: Rect = rect(42.0, 7.0, 198.0, 127.0);

pub const PRINT: Rect = rect(42.0, 132.0, 198.0, 178.0);

/// Each line of print with the height of its capitals.
pub const LINES: [(&str, f32); 4] = [
    ("Hold this chart still, then shake it", 4.4),
    ("Lot 4871-B was packed on 26 March", 4.0),
    ("Five quick zebras jump the low fence", 3.6),
    ("Order 90352 weighs exactly 7.68 kg", 3.2),
];

/// From the middle of a grey step to the bare paper above and below it.
pub const TO_PAPER: Point = Point::new(0.0, 12.0);

/// What the print says.
pub fn text() -> String {
    LINES.map(|(text, _)| text).join("\n")
}

/// The grey steps and their reflectances.
pub fn steps() -> impl Iterator<Item = (Rect, f32)> {
    let reflectances = [0.0, 0.45, 0.1, 0.8, 0.62, 0.04, 0.3, 0.18];
    reflectances.into_iter().enumerate().map(|(index, reflectance)| {
        let (left, top) = ([7.0, 207.0][index / 4], 47.0 + 24.0 * (index % 4) as f32);
        (rect(left, top, left + 26.0, top + 14.0), reflectance)
    })
}

pub fn drawing() -> Drawing {
    let mut chart = Drawing { size: SIZE, shapes: pattern() };
    for centre in MARKERS {
        let disk = |radius: f32| (0..72).map(|step| centre + Point::along(TAU * step as f32 / 72.0) * radius).collect();
        let rings = [(13.0, 0.0), (8.7, 1.0), (4.3, 0.0)];
        chart.shapes.extend(rings.map(|(radius, reflectance)| (Outline(vec![disk(radius)]), reflectance)));
    }
    chart.shapes.extend(steps().map(|(step, reflectance)| (step.into(), reflectance)));
    let font = Font::century();
    for (row, (text, capital)) in LINES.into_iter().enumerate() {
        let left = (SIZE.x - capital * font.set(text, 0.0).width()) / 2.0;
        chart.write(&font, text, Point::new(left, 144.0 + 8.6 * row as f32), capital);
    }
    chart
}

/// Only two tones, so that a printer's own tone curve plays no part.
fn pattern() -> Vec<(Outline, f32)> {
    const SQUARES: usize = 3200;
    let mut random = Random::seed_from_u64(2008);
    // Straight from the generator's bits, which no new version of the library can change.
    let mut share = || (random.next_u64() >> 40) as f32 / (1 << 24) as f32;
    let square = |index: usize| {
        let side = 60.0 / (index as f32 + 12.0).sqrt();
        let room = PATTERN.grown(-0.7 * side, -0.7 * side);
        let centre = room.min + Point::new(share() * room.width(), share() * room.height());
        let place = Affine::shift(centre) * Affine::turn(TAU * share()) * Affine::scale(side);
        (Outline::from(rect(-0.5, -0.5, 0.5, 0.5)).placed(place), f32::from(index % 5 >= 3))
    };
    (0..SQUARES).map(square).collect()
}
