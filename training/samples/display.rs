//! What meters show: seven-segment digits with their units, and counters.

use blurread::lab::{Affine, Point, Random};

use crate::counter::Wheels;
use crate::dice::Dice;
use crate::fonts::is_plain;
use crate::segments::Segments;
use crate::sign::{Make, Row, Sign, Signwriter};

const UNITS: &[&str] = &[
    "kWh", "kWh", "kW", "kW", "kW h", "kVA", "kg", "g", "°C", "°F", "%", "L", "V", "V", "A", "A", "W", "mA", "mV",
    "Hz", "mm", "MAX", "T1", "m³", "AM", "PM", "TOTAL", "DC",
];

impl Signwriter {
    pub fn display(&self, random: &mut Random) -> Sign {
        if random.chance(0.15) { self.counter(random) } else { self.segment_display(random) }
    }

    fn counter(&self, random: &mut Random) -> Sign {
        let (wheels, glyphs) = Wheels::pick(self.fonts.such_that(is_plain, random), random);
        let mut sign = Sign::new(vec![Row::plain(glyphs)], Make::Counter);
        sign.wheels = Some(wheels);
        sign
    }

    fn segment_display(&self, random: &mut Random) -> Sign {
        let (segments, text) = (Segments::pick(random), Segments::reading(random));
        let fraction = 1.0 - random.sometimes(0.3, 0.15, 0.5);
        let lit = Row::plain(segments.set(&text, fraction));
        let (width, mut legends) = (lit.bounds().width(), Vec::new());
        for _ in 0..*random.pick(&[0, 1, 1, 1, 2]) {
            let size = random.between(0.18, 0.62);
            let wide = Affine::stretch(1.0 + random.sometimes(0.5, 0.0, 1.2), 1.0);
            let mut glyphs = self.fonts.such_that(is_plain, random).set(random.pick::<&str>(UNITS), 0.0).0;
            glyphs.iter_mut().for_each(|glyph| glyph.outline = glyph.outline.placed(wide));
            let beside = width + random.between(0.03, 0.7);
            let origin = match random.count(0, 9) {
                0..2 => Point::new(random.between(0.0, width), size + 0.15),
                2 => Point::new(random.between(0.0, width), -1.15),
                3 => Point::new(
                    -0.15 - 1.1 * size * wide.across.x * glyphs.len() as f32,
                    random.between(size - 1.0, 0.0),
                ),
                4..7 => Point::new(beside, 0.0),
                _ => Point::new(beside, random.between(size - 1.1, 0.0)),
            };
            legends.push(Row { glyphs, size, origin });
        }
        // Unlit segments show faintly, in the places before the number too.
        let spare = *random.pick(&[0, 0, 1, 2]);
        let eights = "8".repeat(spare) + &text.replace(|it: char| !matches!(it, '.' | ':'), "8");
        let origin = Point::new(-segments.pitch * spare as f32, 0.0);
        let mut sign = Sign::new(vec![lit], Make::Display);
        sign.unlit = random.chance(0.3).then(|| Row { origin, ..Row::plain(segments.set(&eights, fraction)) });
        sign.legends = legends;
        sign
    }
}
