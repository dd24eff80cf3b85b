//! A mechanical counter: a wheel of digits behind each window, some of them partly turned.

use blurread::lab::{Affine, Font, Glyph, Outline, Plane, Point, Random, Rect};

use crate::dice::Dice;
use crate::finish::blend;

/// Lengths are in the height of a digit, with the baseline at y = 0.
pub struct Wheels {
    windows: Vec<Rect>,
    /// The wheels from this one on show fractions, and have their shades swapped.
    first_fraction: usize,
}

impl Wheels {
    /// The wheels, and all that each shows, as a glyph of the digit that is nearest to its middle.
    pub fn pick(font: &Font, random: &mut Random) -> (Self, Vec<Glyph>) {
        let stretch = random.scale(0.7, 1.15);
        let digit = |digit: usize| {
            let outline = font.set_with(&(digit % 10).to_string(), 0.0, &["lnum"]).0.remove(0).outline;
            outline.placed(Affine::stretch(stretch, 1.0) * Affine::shift(-outline.bounds().centre()))
        };
        let width = digit(0).bounds().width() + random.between(0.15, 0.6);
        let (pitch, half_height) = (width + random.scale(0.06, 0.6), random.between(0.62, 1.05));
        let (step, count) = (random.between(1.2, 1.6), random.count(4, 8));
        // When the last wheel passes nine, it turns its neighbour too.
        let (turning, turn) = (*random.pick(&[0, 1, 1, 1, 2, 3]), random.between(-0.38, 0.38));
        let (zeros, mut windows, mut glyphs) = (random.count(0, 2), Vec::new(), Vec::new());
        for place in 0..count {
            let value = if place < zeros { 0 } else { random.count(0, 9) };
            let is_turning = place + turning >= count && random.chance(0.7) || random.chance(0.08);
            let share = if is_turning { turn * random.between(0.4, 1.0) } else { random.jitter(0.035) };
            let middle = Point::new((place as f32 + 0.5) * pitch, -0.5);
            let window = Rect { min: middle, max: middle }.grown(width / 2.0, half_height);
            let shown = |neighbour: usize| {
                let drop = step * (neighbour as f32 - 1.0 - share);
                clipped(&digit(value + 9 + neighbour).placed(Affine::shift(middle + Point::new(0.0, drop))), window).0
            };
            let (character, span) = (char::from(b'0' + value as u8), place as f32 * pitch..(place + 1) as f32 * pitch);
            glyphs.push(Glyph { character, span, outline: Outline((0..3).flat_map(shown).collect()) });
            windows.push(window);
        }
        (Self { windows, first_fraction: count - random.pick(&[0, 0, 0, 0, 1, 1, 2]) }, glyphs)
    }

    /// `place` takes a shape to the scene, in which a digit is `capital` samples high.
    pub fn paint(
        &self,
        scene: &mut Plane,
        glyphs: &[Glyph],
        place: impl Fn(&Outline) -> Outline,
        [drum, ink]: [f32; 2],
        capital: f32,
        random: &mut Random,
    ) {
        for (index, (&window, glyph)) in self.windows.iter().zip(glyphs).enumerate() {
            let (drum, ink) = if index < self.first_fraction { (drum, ink) } else { (ink, drum) };
            place(&window.into()).paint(scene, drum);
            place(&glyph.outline).paint(scene, ink);
        }
        // The drums curve away from the light.
        let all = self.windows.iter().copied().fold(self.windows[0], Rect::union);
        for y in [all.min.y, all.max.y] {
            let edge = Rect { min: Point::new(all.min.x, y), max: Point::new(all.max.x, y) }.grown(0.0, 0.15);
            let depth = random.between(0.0, 0.9);
            blend(scene, &place(&edge.into()), 0.15 * capital, |under, cover, _| under * (1.0 - depth * cover));
        }
    }
}

/// The part of a shape that lies between a window's top and bottom.
fn clipped(shape: &Outline, window: Rect) -> Outline {
    /// Edges are cut into so many pieces, so that moving their ends into the window hardly bends them.
    const PIECES: usize = 6;
    let clip = |polygon: &Vec<Point>| {
        let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
        let points =
            edges.flat_map(|(&from, &to)| (0..PIECES).map(move |at| from + (to - from) * (at as f32 / PIECES as f32)));
        points.map(|at| Point::new(at.x, at.y.clamp(window.min.y, window.max.y))).collect()
    };
    Outline(shape.0.iter().map(clip).collect())
}
