//! Finds a large number's decimal point in the pixels.
//!
//! A seven-segment display squeezes its point between two digits, where the line network often misses it and is sure of
//! what is left. A point is the only small, round spot of ink in the number, and lies on the baseline.

use super::word::{BOX_HEIGHT, Word};
use crate::picture::{Affine, Frame, Plane, Point, Rect, median, quantile};
use crate::reading::Character;

/// Digits of fewer pixels blur a point into its neighbours.
const MIN_HEIGHT: f32 = 14.0;

/// Samples to a capital, and the capitals that are sampled beyond the outer characters' middles.
const SAMPLES: f32 = 48.0;
const MARGIN: Point = Point::new(0.4, 0.85);

/// The shares of the contrast at which ink is told from the ground. The higher part a point from a digit that it touches.
const THRESHOLDS: [f32; 3] = [0.4, 0.55, 0.7];

/// A point's width and height, as shares of the digits' height, and the most that one may exceed the other by.
const SIDE: std::ops::Range<f32> = 0.05..0.27;
const MAX_ELONGATION: f32 = 1.6;

/// How far above the digits' foot its middle may be, and how far it must be from theirs, in the same unit.
const MAX_RAISE: f32 = 0.16;
const MIN_DISTANCE: f32 = 0.1;

/// How far from it, in the same unit, the strokes of its two digits lie.
const NEIGHBOURHOOD: f32 = 0.7;

/// That of a point which the pixels show.
const CONFIDENCE: f32 = 0.995;

/// Gives a number the point that a frame shows in it, or makes the one that it has sure. `to_frame` maps the word's
/// line coordinates to the frame.
pub fn restore_point(word: &mut Word, frame: &Frame, to_frame: Affine) {
    let digits = word.characters.iter().filter(|it| it.text.is_ascii_digit()).count();
    let is_settled =
        word.characters.iter().any(|it| ",:".contains(it.text) || it.text == '.' && it.confidence >= CONFIDENCE);
    let letters = word.characters.iter().filter(|it| it.text.is_alphabetic()).count();
    let capital = (word.characters[0].quad[3] - word.characters[0].quad[0]).length() / BOX_HEIGHT;
    if digits < 2 || letters >= digits || is_settled || capital * to_frame.magnification() < MIN_HEIGHT {
        return;
    }
    let (area, step) = (word.core().grown(MARGIN.x * capital, MARGIN.y * capital), capital / SAMPLES);
    let size = ((area.width() / step) as usize, (area.height() / step) as usize);
    let picture = frame.view(to_frame * Affine::shift(area.min) * Affine::scale(step), size, |value| value);
    let Some((x, height)) = lone_spot(&picture) else { return };
    let (x, room) = (area.min.x + x * step, MIN_DISTANCE * height * step);

    let middle = |index: usize| Point::mean(word.characters[index].quad).x;
    let places: Vec<usize> =
        (0..word.characters.len()).filter(|&it| word.characters[it].text.is_ascii_digit()).collect();
    let Some(&[left, right]) = places.windows(2).find(|it| (middle(it[0]) + room..middle(it[1]) - room).contains(&x))
    else {
        return;
    };
    match &mut word.characters[left + 1..right] {
        [] => {
            let [_, top, bottom, _] = word.characters[left].quad;
            word.characters
                .insert(right, Character { text: '.', confidence: CONFIDENCE, quad: [top, top, bottom, bottom] });
        }
        [point @ Character { text: '.', .. }] => point.confidence = CONFIDENCE,
        _ => {}
    }
}

/// The column of the only point in a level picture of a number, and the height of its digits.
fn lone_spot(picture: &Plane) -> Option<(f32, f32)> {
    let middle_half = || (picture.height() / 4..3 * picture.height() / 4).flat_map(|y| picture.row(y)).copied();
    let ground = median(middle_half());
    let ink = [0.03, 0.97].map(|share| quantile(middle_half(), share) - ground);
    let contrast = if ink[1] > -ink[0] { ink[1] } else { ink[0] };
    for threshold in THRESHOLDS {
        let mut spots = components(picture.map(|value| (value - ground) / contrast > threshold));
        // What reaches the top or the bottom is a bezel or another line.
        spots.retain(|spot| spot.min.y > 0.0 && spot.max.y < picture.height() as f32);
        let band = Rect::around(spots.iter().flat_map(|spot| [spot.min, spot.max]));
        let is_round = |spot: &Rect| {
            let (short, long) = (spot.width().min(spot.height()), spot.width().max(spot.height()));
            let is_whole = spot.min.x > 0.0 && spot.max.x < picture.width() as f32;
            is_whole
                && long <= MAX_ELONGATION * short + 0.5
                && [short, long].iter().all(|it| SIDE.contains(&(it / band.height())))
        };
        // The picture may be a little askew, so the baseline is that of the digits beside the spot.
        let foot = |spot: Rect| {
            let beside =
                spots.iter().filter(|it| (it.centre().x - spot.centre().x).abs() < NEIGHBOURHOOD * band.height());
            beside.map(|it| it.max.y).fold(0.0, f32::max)
        };
        match Vec::from_iter(spots.iter().copied().filter(is_round))[..] {
            [] => {}
            [spot]
                if (spot.centre().y..spot.centre().y + MAX_RAISE * band.height()).contains(&foot(spot))
                    && spot.centre().y > band.max.y - 2.0 * MAX_RAISE * band.height() =>
            {
                return Some((spot.centre().x - 0.5, band.height()));
            }
            // A colon, or print that is made of dots.
            _ => return None,
        }
    }
    None
}

/// The box of each connected run of set pixels, between pixel edges.
fn components(mut mask: Plane<bool>) -> Vec<Rect> {
    let (width, height, mut boxes) = (mask.width(), mask.height(), Vec::new());
    for seed in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        if !std::mem::take(&mut mask[seed]) {
            continue;
        }
        let (mut pixels, mut next) = (vec![seed], 0);
        while let Some(&(x, y)) = pixels.get(next) {
            let around = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
            pixels.extend(
                around.into_iter().filter(|&at| at.0 < width && at.1 < height && std::mem::take(&mut mask[at])),
            );
            next += 1;
        }
        let middles = pixels.iter().map(|&(x, y)| Point::new(x as f32 + 0.5, y as f32 + 0.5));
        boxes.push(Rect::around(middles).grown(0.5, 0.5));
    }
    boxes
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three hollow digits 30 pixels high, and squares of 4 pixels at some corners.
    fn number(dots: &[(usize, usize)]) -> Plane {
        Plane::from_fn(90, 54, |x, y| {
            let is_within = |margin: usize| {
                (5 + margin..22 - margin).contains(&(x % 28)) && (12 + margin..42 - margin).contains(&y)
            };
            let is_dot = dots.iter().any(|&(left, top)| (left..left + 4).contains(&x) && (top..top + 4).contains(&y));
            if is_within(0) && !is_within(3) && x < 84 || is_dot { 0.1 } else { 0.8 }
        })
    }

    #[test]
    fn only_a_lone_spot_on_the_baseline_is_a_point() {
        assert_eq!(lone_spot(&number(&[(25, 38)])), Some((26.5, 30.0)));
        assert_eq!(lone_spot(&number(&[(25, 38)]).map(|value| 1.0 - value)), Some((26.5, 30.0)));
        for dots in [&[][..], &[(25, 24)], &[(25, 20), (25, 38)]] {
            assert_eq!(lone_spot(&number(dots)), None);
        }
    }
}
