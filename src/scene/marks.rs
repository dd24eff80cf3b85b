//! Finds a large number's decimal point and minus sign in the pixels.
//!
//! A seven-segment display squeezes its point between two digits, and sets its sign far from them. The line network
//! often misses either, and is confident of the rest. So both are found as connected components: a point is the only
//! small, round one and lies on the baseline, and a sign is a lone bar before the number, at half its height.

use super::word::{BOX_HEIGHT, Word};
use crate::picture::{Affine, Frame, Plane, Point, Rect, median, quantile};
use crate::reading::Character;

/// Minimum digit height, in pixels. In smaller digits the blur merges a point with its neighbours.
const MIN_HEIGHT: f32 = 14.0;

/// The resolution at which a number is resampled, in samples per capital.
const SAMPLES: f32 = 48.0;
/// The margin that is sampled around the characters' centres, in capitals.
const MARGIN: Point = Point::new(0.4, 0.85);
/// The extra margin before the first digit when looking for a sign, in capitals.
const SIGN_ROOM: f32 = 1.3;

/// Binarisation thresholds, as shares of the contrast. The higher ones separate a point from a digit that it touches.
const THRESHOLDS: [f32; 3] = [0.4, 0.55, 0.7];

/// The range of a point's width and height, as shares of the digits' height.
const SIDE: std::ops::Range<f32> = 0.05..0.27;
/// The largest aspect ratio of a point.
const MAX_ELONGATION: f32 = 1.6;

/// The largest height of a point's centre above the baseline, as a share of the digits' height.
const MAX_RAISE: f32 = 0.16;
/// The least distance from a point's centre to a digit's, as a share of the digits' height.
const MIN_DISTANCE: f32 = 0.1;

/// The strokes within this distance of a point give its baseline. As a share of the digits' height.
const NEIGHBOURHOOD: f32 = 0.7;

/// The range of a minus sign's width, as a share of the digits' height.
const SIGN_WIDTH: std::ops::Range<f32> = 0.2..0.7;
/// The least ratio of a minus sign's width to its height.
const MIN_SIGN_ELONGATION: f32 = 2.0;
/// The largest distance from a minus sign's centre to half height, as a share of the digits' height.
const MAX_SIGN_OFFSET: f32 = 0.15;

/// A stroke that ends this far before the first digit's centre is not part of it. As a share of the digits' height.
const HALF_DIGIT: f32 = 0.4;

/// The confidence given to a mark that is found in the pixels.
const CONFIDENCE: f32 = 0.995;

/// A deskewed picture of a number.
struct Number {
    /// Zero is the background, and one is ink.
    ink: Plane,
    /// The x coordinate of each character's centre.
    middles: Vec<f32>,
}

/// Inserts the decimal point that the frame shows in a number, or raises the confidence of the one that was read.
/// `to_frame` maps the word's line coordinates to the frame.
pub fn restore_point(word: &mut Word, frame: &Frame, to_frame: Affine) {
    let is_settled = |it: &Character| ",:".contains(it.text) || it.text == '.' && it.confidence >= CONFIDENCE;
    let digits: Vec<usize> =
        (0..word.characters.len()).filter(|&it| word.characters[it].text.is_ascii_digit()).collect();
    let is_wanted = digits.len() > 1 && !word.characters.iter().any(is_settled);
    let Some(number) = is_wanted.then(|| Number::of(word, frame, to_frame, 0.0)).flatten() else { return };
    let Some((x, height)) = find_point(&number.ink) else { return };
    let (middles, room) = (&number.middles, MIN_DISTANCE * height);
    let Some(&[left, right]) = digits.windows(2).find(|it| (middles[it[0]] + room..middles[it[1]] - room).contains(&x))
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

/// Inserts the minus sign that the frame shows before a number which begins a line.
pub fn restore_sign(word: &mut Word, frame: &Frame, to_frame: Affine) {
    let Character { text, quad: [top, _, _, bottom], .. } = word.characters[0];
    let number = text.is_ascii_digit().then(|| Number::of(word, frame, to_frame, SIGN_ROOM)).flatten();
    if number.is_some_and(|number| has_bar_before(&number.ink, number.middles[0])) {
        let back = Point::new(-0.6 * (bottom - top).length() / BOX_HEIGHT, 0.0);
        word.characters
            .insert(0, Character { text: '-', confidence: CONFIDENCE, quad: [top + back, top, bottom, bottom + back] });
    }
}

impl Number {
    /// Samples the word with `before` more capitals at its start. `None` if the word is not a number, or is too small.
    fn of(word: &Word, frame: &Frame, to_frame: Affine, before: f32) -> Option<Self> {
        let count = |is_one: fn(char) -> bool| word.characters.iter().filter(|it| is_one(it.text)).count();
        let quad = word.characters[0].quad.map(|corner| to_frame * corner);
        let capital = (quad[3] - quad[0]).length() / BOX_HEIGHT;
        (count(char::is_numeric) > count(char::is_alphabetic) && capital >= MIN_HEIGHT).then_some(())?;
        // Tracking changing digits can shear the pose, so only its direction is used.
        let across = to_frame.across.unit() * (capital / SAMPLES);
        let level = Affine { across, down: across.turned() * to_frame.determinant().signum(), origin: to_frame.origin };
        let middles = || word.characters.iter().map(|it| level.inverse() * (to_frame * Point::mean(it.quad)));
        let mut area = Rect::around(middles()).grown(MARGIN.x * SAMPLES, MARGIN.y * SAMPLES);
        area.min.x -= before * SAMPLES;
        let size = (area.width() as usize, area.height() as usize);
        let picture = frame.view(level * Affine::shift(area.min), size, |value| value);
        let ink = normalised(&picture, (before * SAMPLES) as usize);
        Some(Self { ink, middles: middles().map(|middle| middle.x - area.min.x).collect() })
    }
}

/// Scales the picture so that the background is zero and ink is one, as measured in the middle rows from column
/// `first`.
fn normalised(picture: &Plane, first: usize) -> Plane {
    let rows = picture.height() / 4..3 * picture.height() / 4;
    let middle = || rows.clone().flat_map(|y| picture.row(y).iter().skip(first).step_by(2)).copied();
    let background = median(middle());
    let [darker, lighter] = [0.03, 0.97].map(|share| quantile(middle(), share) - background);
    let contrast = if lighter > -darker { lighter } else { darker };
    picture.map(|value| (value - background) / contrast)
}

/// The bounding box of each stroke, and of all together. Strokes that touch the top or bottom edge are left out, as a
/// bezel or another line.
fn strokes(ink: &Plane, threshold: f32) -> (Vec<Rect>, Rect) {
    let mut strokes = components(ink.map(|value| value > threshold));
    strokes.retain(|stroke| stroke.min.y > 0.0 && stroke.max.y < ink.height() as f32);
    let band = Rect::around(strokes.iter().flat_map(|stroke| [stroke.min, stroke.max]));
    (strokes, band)
}

/// The x coordinate of the decimal point and the height of the digits, if there is exactly one round spot.
fn find_point(ink: &Plane) -> Option<(f32, f32)> {
    for threshold in THRESHOLDS {
        let (strokes, band) = strokes(ink, threshold);
        let is_round = |spot: &Rect| {
            let (short, long) = (spot.width().min(spot.height()), spot.width().max(spot.height()));
            let is_whole = spot.min.x > 0.0 && spot.max.x < ink.width() as f32;
            is_whole
                && long <= MAX_ELONGATION * short + 0.5
                && [short, long].iter().all(|it| SIDE.contains(&(it / band.height())))
        };
        // The picture may be slightly skewed, so the baseline is taken from the digits beside the spot.
        let is_on_baseline = |spot: Point| {
            let beside = strokes.iter().filter(|it| (it.centre().x - spot.x).abs() < NEIGHBOURHOOD * band.height());
            let (foot, most) = (beside.map(|it| it.max.y).fold(0.0, f32::max), MAX_RAISE * band.height());
            foot - spot.y < most && band.max.y - spot.y < 2.0 * most
        };
        match Vec::from_iter(strokes.iter().copied().filter(is_round))[..] {
            [] => {}
            [spot] if is_on_baseline(spot.centre()) => return Some((spot.centre().x - 0.5, band.height())),
            // A colon, or print that is made of dots.
            _ => return None,
        }
    }
    None
}

/// Whether the only stroke before the digit at `column` is a minus sign.
fn has_bar_before(ink: &Plane, column: f32) -> bool {
    let (strokes, band) = strokes(ink, THRESHOLDS[1]);
    let mut before = strokes.iter().filter(|stroke| stroke.max.x < column - HALF_DIGIT * band.height());
    let (Some(bar), None) = (before.next(), before.next()) else { return false };
    bar.min.x > 0.0
        && SIGN_WIDTH.contains(&(bar.width() / band.height()))
        && bar.width() >= MIN_SIGN_ELONGATION * bar.height()
        && (bar.centre().y - band.centre().y).abs() < MAX_SIGN_OFFSET * band.height()
}

/// The bounding box of each 4-connected component of the mask, measured at pixel edges.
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

    /// Hollow digits 30 pixels high from x = 33 on, and marks 4 pixels high, each with its corner and its width.
    fn number(marks: &[(usize, usize, usize)], [ink, background]: [f32; 2]) -> Plane {
        let picture = Plane::from_fn(118, 54, |x, y| {
            let is_within = |margin: usize| {
                (5 + margin..22 - margin).contains(&(x % 28)) && (12 + margin..42 - margin).contains(&y)
            };
            let is_mark = |&(left, top, width): &(usize, usize, usize)| {
                (left..left + width).contains(&x) && (top..top + 4).contains(&y)
            };
            if is_within(0) && !is_within(3) && (28..112).contains(&x) || marks.iter().any(is_mark) {
                ink
            } else {
                background
            }
        });
        normalised(&picture, 28)
    }

    #[test]
    fn only_a_lone_spot_on_the_baseline_is_a_point() {
        for shades in [[0.1, 0.8], [0.8, 0.1]] {
            assert_eq!(find_point(&number(&[(53, 38, 4)], shades)), Some((54.5, 30.0)));
            for marks in [&[][..], &[(53, 24, 4)], &[(53, 20, 4), (53, 38, 4)]] {
                assert_eq!(find_point(&number(marks, shades)), None);
            }
        }
    }

    #[test]
    fn only_a_lone_bar_at_half_height_is_a_sign() {
        let has_sign = |marks: &[_]| has_bar_before(&number(marks, [0.1, 0.8]), 41.0);
        assert!(has_sign(&[(8, 25, 13)]));
        for marks in [&[][..], &[(8, 38, 13)], &[(8, 25, 4)], &[(0, 25, 13)], &[(8, 20, 13), (8, 28, 13)]] {
            assert!(!has_sign(marks), "{marks:?}");
        }
    }
}
