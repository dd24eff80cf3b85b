//! A power supply and a meter, each with a seven-segment display.

use super::{Font, Outline};
use crate::picture::{Affine, Plane, Point, Rect};

/// The picture's width and height.
pub const SIZE: (usize, usize) = (480, 192);

/// The left, top, width and height of each display's glass.
pub const DISPLAYS: [[u32; 4]; 2] = [[36, 72, 184, 60], [260, 72, 184, 60]];

/// In pixels.
const DIGIT_HEIGHT: f32 = 32.0;

/// From one digit to the next, in their heights.
const PITCH: f32 = 0.85;

/// The reflectance of both instruments, as they show two values: on glowing digits, and on liquid crystal.
pub fn panel(font: &Font, values: [&str; 2]) -> Plane {
    let mut picture = Plane::filled(SIZE.0, SIZE.1, 0.2);
    let looks = [("POWER SUPPLY", "Volts", 0.02, 0.9), ("BENCH METER", "Amps", 0.5, 0.03)];
    for ((display, value), (name, unit, glass_shade, ink)) in DISPLAYS.into_iter().zip(values).zip(looks) {
        let [left, top, width, height] = display.map(|length| length as f32);
        let glass = Rect::sized(width, height).mapped(Affine::shift(Point::new(left, top)));
        let knob = (0..24).map(|step| glass.max + Point::new(-14.0, 24.0) + Point::along(step as f32 * 0.2618) * 11.0);
        for (corners, shade) in [
            (glass.grown(16.0, 48.0).corners().to_vec(), 0.8),
            (glass.grown(3.0, 3.0).corners().to_vec(), 0.08),
            (glass.corners().to_vec(), glass_shade),
            (knob.collect(), 0.1),
        ] {
            Outline(vec![corners]).paint(&mut picture, shade);
        }
        for (label, baseline) in [(name, top - 18.0), (unit, top + height + 28.0)] {
            font.set(label, 0.0).paint(
                &mut picture,
                Affine::shift(Point::new(left, baseline)) * Affine::scale(12.0),
                0.03,
            );
        }
        let end = Point::new(glass.max.x - 0.6 * DIGIT_HEIGHT, glass.centre().y + DIGIT_HEIGHT / 2.0);
        let slant = Affine { down: Point::new(-0.08, 1.0), ..Affine::IDENTITY };
        segments(value).placed(Affine::shift(end) * Affine::scale(DIGIT_HEIGHT) * slant).paint(&mut picture, ink);
    }
    picture
}

/// The volts and the amps of a battery that is charged and drained in turn, at some second.
pub fn values(second: usize) -> [String; 2] {
    let phase = 0.3 * (second % 21) as f32;
    [format!("{:.2}", 12.4 + 1.3 * phase.sin()), format!("{:.3}", 0.85 * (phase + 0.2).cos())]
}

/// A number in digits one high, whose baseline ends at the origin. A point stands between two cells.
fn segments(number: &str) -> Outline {
    const LIT: [&str; 10] = ["abcdef", "bc", "abdeg", "abcdg", "bcfg", "acdfg", "acdefg", "abc", "abcdefg", "abcdfg"];
    let (mut bars, mut right) = (Vec::new(), 0.0);
    for character in number.chars().rev() {
        let lit = character.to_digit(10).map_or(if character == '-' { "g" } else { "." }, |digit| LIT[digit as usize]);
        for segment in lit.chars() {
            let (across, upright) = ((0.19, 0.05), (0.05, 0.2));
            let (x, y, (half_width, half_height)) = match segment {
                'a' => (-0.25, -1.0, across),
                'b' => (0.0, -0.75, upright),
                'c' => (0.0, -0.25, upright),
                'd' => (-0.25, 0.0, across),
                'e' => (-0.5, -0.25, upright),
                'f' => (-0.5, -0.75, upright),
                'g' => (-0.25, -0.5, across),
                _ => (0.18, 0.0, (0.06, 0.06)),
            };
            let centre = Point::new(right + x, y);
            bars.push(Rect { min: centre, max: centre }.grown(half_width, half_height).corners().to_vec());
        }
        right -= if character == '.' { 0.0 } else { PITCH };
    }
    Outline(bars)
}
