//! Seven-segment digits, in the many proportions that displays have.

use blurread::lab::{Glyph, Outline, Point, Random, Rect};

use crate::dice::Dice;

/// One display's digits. Lengths are in their height, with the baseline at y = 0.
pub struct Segments {
    width: f32,
    pub pitch: f32,
    /// The thickness of upright segments and of level ones.
    weight: Point,
    /// How far short of its corner a segment ends.
    gap: f32,
    /// How far its ends are pointed, as a share of its thickness.
    bevel: f32,
    slant: f32,
    /// Whether 6 and 9 have tails, and whether 7 has a serif.
    tails: (bool, bool),
    /// The room that a decimal point takes of its own.
    point_room: f32,
    /// Half the side of a point, as a share of a segment's thickness.
    point_size: f32,
}

impl Segments {
    pub fn pick(random: &mut Random) -> Self {
        let (width, weight) = (random.scale(0.38, 0.68), random.scale(0.05, 0.17));
        // A picture that was resized to another shape widens the uprights too.
        let stretch = 1.0 + random.sometimes(0.42, 0.1, 1.5);
        Self {
            width: width * stretch,
            pitch: (width + random.between(0.09, 0.4)) * stretch,
            weight: Point::new(weight * stretch, weight * random.between(0.8, 1.1)),
            gap: random.sometimes(0.8, 0.005, 0.04),
            bevel: random.sometimes(0.8, 0.2, 0.5),
            slant: random.sometimes(0.65, 0.04, 0.22) * stretch,
            tails: (random.chance(0.88), random.chance(0.35)),
            point_room: random.sometimes(0.3, 0.05, 0.25) * stretch,
            point_size: random.between(0.38, 0.72),
        }
    }

    /// What a meter, a pump, a clock or a scale might show.
    pub fn reading(random: &mut Random) -> String {
        let digits = |least: usize, most: usize, random: &mut Random| -> String {
            (0..random.count(least, most)).map(|_| random.letter("001234567890")).collect()
        };
        match random.count(0, 9) {
            0 => format!("{}:{}", digits(1, 2, random), digits(2, 2, random)),
            1 => format!("-{}.{}", digits(1, 3, random), digits(1, 2, random)),
            2..5 => "0".repeat(random.count(0, 3)) + &digits(2, 6, random),
            5..7 => format!("{}{}.{}", "0".repeat(random.count(0, 3)), digits(3, 5, random), digits(1, 1, random)),
            7 if random.chance(0.4) => format!("0.{}{}", "0".repeat(random.count(0, 2)), digits(1, 2, random)),
            _ => format!("{}.{}", digits(1, 4, random), digits(1, 3, random)),
        }
    }

    /// The lit segments of each character. The digits after the point are `fraction` times as large.
    pub fn set(&self, text: &str, fraction: f32) -> Vec<Glyph> {
        let (mut glyphs, mut pen, mut size) = (Vec::<Glyph>::new(), 0.0, 1.0);
        let gap = self.pitch - self.width;
        for character in text.chars() {
            let dot = |x: f32, y: f32| {
                let centre = Point::new(x, y);
                Outline::from(
                    Rect { min: centre, max: centre }
                        .grown(self.point_size * self.weight.x, self.point_size * self.weight.y),
                )
            };
            let (outline, advance) = match character {
                '.' => (dot((self.point_room - gap) / 2.0, -0.4 * self.weight.y), self.point_room),
                ':' => (Outline([dot(0.15 - gap / 2.0, -0.3).0, dot(0.15 - gap / 2.0, -0.7).0].concat()), 0.3),
                _ => (self.digit(self.lit(character)), self.pitch),
            };
            // A mark stands in the gap after the digit before it.
            let (start, end) = match character {
                '.' | ':' => (pen - gap * size, pen + advance),
                _ => (glyphs.last().map_or(pen, |last| last.span.end), pen + self.width * size),
            };
            let outline = outline.mapped(|at| Point::new(pen + (at.x - self.slant * (at.y + 0.5)) * size, at.y * size));
            glyphs.push(Glyph { character, span: start..end, outline });
            pen += advance * size;
            size = if character == '.' { fraction } else { size };
        }
        glyphs
    }

    fn lit(&self, character: char) -> &'static str {
        match (character, self.tails) {
            ('0', _) => "abcdef",
            ('1', _) => "bc",
            ('2', _) => "abged",
            ('3', _) => "abgcd",
            ('4', _) => "fgbc",
            ('5', _) => "afgcd",
            ('6', (true, _)) => "afgedc",
            ('6', _) => "fgedc",
            ('7', (_, true)) => "fabc",
            ('7', _) => "abc",
            ('9', (true, _)) => "abcdfg",
            ('9', _) => "abcfg",
            ('-', _) => "g",
            _ => "abcdefg",
        }
    }

    /// The segments are lettered clockwise from the top, with g in the middle.
    fn digit(&self, lit: &str) -> Outline {
        let (left, right) = (self.weight.x / 2.0, self.width - self.weight.x / 2.0);
        let (top, bottom) = (self.weight.y / 2.0 - 1.0, -self.weight.y / 2.0);
        let segment = |name: char| {
            let (from, to, thickness) = match name {
                'a' => ((left, top), (right, top), self.weight.y),
                'b' => ((right, top), (right, -0.5), self.weight.x),
                'c' => ((right, -0.5), (right, bottom), self.weight.x),
                'd' => ((left, bottom), (right, bottom), self.weight.y),
                'e' => ((left, -0.5), (left, bottom), self.weight.x),
                'f' => ((left, top), (left, -0.5), self.weight.x),
                _ => ((left, -0.5), (right, -0.5), self.weight.y),
            };
            let (from, to) = (Point::new(from.0, from.1), Point::new(to.0, to.1));
            let along = (to - from) * (1.0 / (to - from).length());
            let (from, to) = (from + along * self.gap, to - along * self.gap);
            let side = Point::new(-along.y, along.x) * (thickness / 2.0);
            let shoulder = along * (self.bevel * (self.weight.x + self.weight.y - thickness));
            vec![from, from + shoulder + side, to - shoulder + side, to, to - shoulder - side, from + shoulder - side]
        };
        Outline(lit.chars().map(segment).collect())
    }
}
