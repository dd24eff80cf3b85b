//! The detector's samples: a square of picture, then five planes of truth at a quarter of its size.

use blurread::lab::{CELL, Knot, Plane, Point, Random, detector_input};

use crate::capture::Shot;
use crate::dice::Dice;
use crate::quantised;

const SIDE: usize = 192;

/// Capitals up to the first height are text, and those above the second are left to a smaller level.
const LARGEST: (f32, f32) = (23.0, 34.0);

/// The planes are: text (1, 0, or -1 where it does not matter), the way down to the line's middle in
/// capitals, log₂ of the height over ten pixels, and the cosine and sine of twice the direction.
pub fn record(shot: &Shot, random: &mut Random) -> Vec<u8> {
    let (left, top) = (random.count(0, shot.picture.width() - SIDE), random.count(0, shot.picture.height() - SIDE));
    let input = detector_input(shot.picture.clone()).crop((left as isize, top as isize), (SIDE, SIDE), |value| value);
    let corner = Point::new(left as f32, top as f32);
    let mut truth = Plane::filled(SIDE / CELL, SIDE / CELL, (f32::MAX, [0.0; 5]));
    for line in &shot.lines {
        for pair in line.knots.windows(2).filter(|pair| shot.seen.grown(2.0, 2.0).contains(pair[0].at)) {
            mark(&mut truth, Knot { at: pair[0].at - corner, ..pair[0] }, pair[1].at - pair[0].at);
        }
    }
    let planes = (0..5).map(|plane| truth.map(|(_, values)| values[plane] * 2.0));
    quantised(&input).chain(planes.flat_map(|plane| quantised(&plane).collect::<Vec<_>>())).collect()
}

/// Marks the cells near one character's stretch of line, unless a nearer one has.
fn mark(truth: &mut Plane<(f32, [f32; 5])>, start: Knot, span: Point) {
    if start.capital > LARGEST.1 || span.length() < 1e-3 {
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
            let offset = Point::new(x as f32, y as f32) * CELL as f32 + Point::new(1.5, 1.5) - start.at;
            let (ahead, aside) = (offset.x * along.x + offset.y * along.y, offset.y * along.x - offset.x * along.y);
            let beyond = (-ahead).max(ahead - span.length()).max(0.0);
            let distance = aside.abs() + beyond;
            if aside.abs() < half_band && beyond < 2.0 && distance < truth[(x, y)].0 {
                let text = if start.capital > LARGEST.0 { -1.0 } else { 1.0 };
                let down = -aside * along.x.signum() / along.x.abs().max(0.5) / start.capital;
                let doubled = [along.x * along.x - along.y * along.y, 2.0 * along.x * along.y];
                truth[(x, y)] = (distance, [text, down, (start.capital / 10.0).log2(), doubled[0], doubled[1]]);
            }
        }
    }
}
