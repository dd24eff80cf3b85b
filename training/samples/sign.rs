//! Signs, packets and displays: a few large words on a board.

use std::error::Error;
use std::path::Path;

use blurread::lab::{Affine, Font, Glyph, Outline, Plane, Point, Random, Rect};

use crate::clutter;
use crate::dice::Dice;
use crate::finish::Finish;
use crate::fonts::{Fonts, has_only_capitals};
use crate::page::{Paper, TrueLine, dots, truth};
use crate::segments::Segments;
use crate::wording::{Style, Tongue, Wording, class_of, in_capitals, unknown_script};

pub struct Signwriter {
    fonts: Fonts,
    /// Fonts of the scripts that the network does not know.
    other_fonts: Fonts,
}

/// Lettering laid out in heights of its main row's capitals, ready to be painted on a [`Paper`] of its size.
pub struct Sign {
    /// The main one first.
    rows: Vec<Row>,
    /// A display's unlit segments.
    unlit: Option<Row>,
    /// Marks too small to belong to a line, such as a display's units.
    legends: Vec<Row>,
    bounds: Rect,
    pub is_display: bool,
}

struct Row {
    glyphs: Vec<Glyph>,
    size: f32,
    /// Where its baseline begins.
    origin: Point,
}

impl Signwriter {
    pub fn open(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let fonts = |name: &str| Fonts::open(&folder.join(name));
        Ok(Self { fonts: fonts("sign-fonts.tsv")?, other_fonts: fonts("other-fonts.tsv")? })
    }

    /// A sign no wider than `room` capitals, or now and then a display.
    pub fn write(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
        if random.chance(0.15) { self.display(random) } else { self.lettering(wording, room, random) }
    }

    pub fn lettering(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
        let mut rows = vec![self.row(wording, 1.0, room, random)];
        let (mut top, mut bottom, width) = (-1.0, 0.0, rows[0].bounds().width());
        // A logo's rows nearly touch, and are often brought to one width.
        let is_logo = random.chance(0.45);
        for _ in 0..*random.pick(if is_logo { &[1, 1, 2][..] } else { &[0, 0, 0, 1, 1, 2] }) {
            let size = if random.chance(0.3) { 1.0 } else { random.scale(0.4, 1.3) };
            let mut row = self.row(wording, size, room, random);
            if is_logo && random.chance(0.5) {
                row.size = (size * width / row.bounds().width()).clamp(0.35, 1.8);
            }
            let gap =
                if is_logo { random.scale(0.1, 0.4) * row.size.min(1.0).sqrt() } else { random.between(0.3, 0.9) };
            row.origin.x = (width - row.bounds().width()) * random.pick(&[0.0, 0.5, 0.5, 1.0]);
            if random.chance(0.6) {
                bottom += gap + row.size;
                row.origin.y = bottom;
            } else {
                row.origin.y = top - gap;
                top -= gap + row.size;
            }
            rows.push(row);
        }
        Sign::new(rows, None, Vec::new(), false)
    }

    /// Large figures in a grid, each with a small caption, as on a keypad, a calendar or a dashboard.
    /// Without these, a word above a figure is taken for a line that runs down the picture.
    pub fn keypad(&self, wording: &Wording, random: &mut Random) -> Sign {
        let (fonts, size) = ([(); 2].map(|()| self.fonts.having("", random)), random.scale(1.4, 3.6));
        let (gap, room, alignment) = (random.scale(0.3, 2.0), random.between(3.0, 8.0), *random.pick(&[0.0, 0.5, 0.5]));
        let step = Point::new(room.max(2.0 * size), 1.0 + gap + size) + random.point(2.5, 2.5) + Point::new(0.8, 0.6);
        let (caption_y, figure_y) = if random.chance(0.55) { (0.0, gap + size) } else { (gap + 1.0, 0.0) };
        let (columns, mut rows) = (random.count(1, 3), Vec::new());
        for key in 0..columns * random.count(1, 2) {
            let corner = Point::new((key % columns) as f32 * step.x, (key / columns) as f32 * step.y);
            let figure = (random.count(0, 99) / random.pick(&[1, 10, 10])).to_string();
            let caption = wording.slogan(Style::Title, random);
            for (font, text, size, y) in [(fonts[0], caption, 1.0, caption_y), (fonts[1], figure, size, figure_y)] {
                let text = if has_only_capitals(font) { in_capitals(&text) } else { text };
                let text: String = text.chars().filter(|&it| it.is_ascii_alphanumeric() && font.has(it)).collect();
                let row = Row::set(font, &text, size, room.max(2.0 * size), random);
                rows.push(Row { origin: corner + Point::new(-alignment * row.bounds().width(), y), ..row });
            }
        }
        // On the level at which the figures are found, the captions are mostly too small to read.
        let scale = if random.chance(0.5) { size.recip().max(0.4) } else { 1.0 };
        let scaled = |row: Row| Row { size: row.size * scale, origin: row.origin * scale, ..row };
        Sign::new(rows.into_iter().map(scaled).collect(), None, Vec::new(), false)
    }

    fn row(&self, wording: &Wording, size: f32, room: f32, random: &mut Random) -> Row {
        let style = match random.count(0, 99) {
            0..12 => Style::Codes,
            12..19 => Style::Letters,
            19..22 => Style::Foreign(Tongue::Western),
            22..25 => Style::Foreign(Tongue::Eastern),
            25..29 => Style::Foreign(Tongue::Cyrillic),
            29..31 => Style::Foreign(Tongue::Greek),
            _ => Style::Title,
        };
        let (font, text) = if random.chance(0.035) {
            let text = unknown_script(random);
            let font = self.other_fonts.having(&text.chars().take(1).collect::<String>(), random);
            (font, text.chars().filter(|&letter| font.has(letter)).collect())
        } else {
            let (font, text) = (self.fonts.having(style.needs(), random), wording.slogan(style, random));
            let text = if has_only_capitals(font) { in_capitals(&text) } else { text };
            (font, text.chars().filter(|&letter| class_of(letter).is_some() && font.has(letter)).collect::<String>())
        };
        Row::set(font, &text, size, room, random)
    }

    pub fn display(&self, random: &mut Random) -> Sign {
        let (segments, text) = (Segments::pick(random), Segments::reading(random));
        let fraction = 1.0 - random.sometimes(0.35, 0.15, 0.5);
        let row = |text: &str| Row { glyphs: segments.set(text, fraction), size: 1.0, origin: Point::default() };
        let eights: String = text.chars().map(|c| if matches!(c, '.' | ':') { c } else { '8' }).collect();
        let (lit, mut legends) = (row(&text), Vec::new());
        for _ in 0..*random.pick(&[0, 0, 1, 1, 2]) {
            let unit = random.pick(&["kWh", "kWh", "kW", "kW", "kg", "°C", "L", "V", "MAX", "T1", "m³", "AM", "TOTAL"]);
            let (width, size) = (lit.bounds().width(), random.between(0.18, 0.6));
            let origin = match random.count(0, 3) {
                0 => Point::new(random.between(0.0, width), size + 0.15),
                _ => Point::new(width + random.between(0.03, 0.4), random.between(size - 1.0, 0.0)),
            };
            let wide = Affine::stretch(random.between(1.0, 1.8), 1.0);
            let mut glyphs = self.fonts.having("", random).set(unit, 0.0).0;
            glyphs.iter_mut().for_each(|glyph| glyph.outline = glyph.outline.placed(wide));
            legends.push(Row { glyphs, size, origin });
        }
        Sign::new(vec![lit], random.chance(0.3).then(|| row(&eights)), legends, true)
    }
}

impl Row {
    /// As much of `text` as fits in `room`, spaced and shaped at random.
    fn set(font: &Font, text: &str, size: f32, room: f32, random: &mut Random) -> Self {
        let text = Some(text.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty());
        let tracking = random.sometimes(0.4, -0.07, 0.12) + random.sometimes(0.12, 0.1, 0.8);
        let stretch = if random.chance(0.4) { random.scale(0.6, 1.5) } else { 1.0 };
        let shape =
            Affine { down: Point::new(-random.sometimes(0.1, -0.1, 0.35), 1.0), ..Affine::stretch(stretch, 1.0) };
        let (spread, dotted) = (random.sometimes(0.35, -0.01, 0.04), random.sometimes(0.025, 0.55, 1.0));
        let (uneven, initial) = (random.sometimes(0.08, 0.01, 0.05), 1.0 + random.sometimes(0.06, 0.1, 0.4));

        let (mut glyphs, mut pushed) = (Vec::<Glyph>::new(), 0.0);
        for glyph in font.set(text.as_deref().unwrap_or("A"), tracking).0 {
            let (start, width) = (glyph.span.start * stretch + pushed, (glyph.span.end - glyph.span.start) * stretch);
            let grown = if glyphs.is_empty() && glyph.character.is_uppercase() { initial } else { 1.0 };
            let extra = if glyph.character == ' ' { 1.2 * tracking.max(0.0) + 0.05 } else { (grown - 1.0) * width };
            if (start + width + extra) * size > room && !glyphs.is_empty() {
                break;
            }
            let place = Affine::shift(Point::new(start, random.jitter(uneven)))
                * Affine::turn(random.jitter(uneven))
                * Affine::scale(grown)
                * shape
                * Affine::shift(Point::new(-glyph.span.start, 0.0));
            let outline = glyph.outline.thickened(spread).placed(place);
            let outline = if dotted > 0.0 { dots(&outline, 1.0 / 7.0, dotted) } else { outline };
            glyphs.push(Glyph { character: glyph.character, span: start..start + width + extra, outline });
            pushed += extra;
        }
        if let Some(last) = glyphs.last_mut() {
            last.span.end -= tracking.max(0.0) * stretch;
        }
        Self { glyphs, size, origin: Point::default() }
    }

    fn bounds(&self) -> Rect {
        let width = self.glyphs.last().map_or(0.0, |glyph| glyph.span.end);
        Rect { min: Point::new(0.0, -1.0), max: Point::new(width, 0.0) }.mapped(self.place())
    }

    fn place(&self) -> Affine {
        Affine::shift(self.origin) * Affine::scale(self.size)
    }
}

impl Sign {
    fn new(rows: Vec<Row>, unlit: Option<Row>, legends: Vec<Row>, is_display: bool) -> Self {
        let bounds = rows.iter().map(Row::bounds).fold(rows[0].bounds(), Rect::union);
        Self { rows, unlit, legends, bounds, is_display }
    }

    pub fn size(&self) -> Point {
        self.bounds.max - self.bounds.min
    }

    /// The part of the scene that the main row's ink covers.
    pub fn main_ink(&self, paper: &Paper) -> Rect {
        let ink = self.letters(&self.rows[0], paper);
        if ink.0.is_empty() { paper.covered(paper.bounds()) } else { ink.bounds() }
    }

    /// Paints the board and the lettering, and returns the lines, the main one first.
    pub fn paint(&self, scene: &mut Plane, paper: &Paper, random: &mut Random) -> Vec<TrueLine> {
        let capital = paper.knot(0.0, 0.5, 1.0).capital;
        let (ground, ink) = self.shades(random);
        self.board(scene, paper, ground, ink, random);
        if let Some(unlit) = &self.unlit {
            self.letters(unlit, paper).paint(scene, ground + random.scale(0.03, 0.22) * (ink - ground));
        }
        let mut finish = Finish::flat(ink);
        for (index, row) in self.rows.iter().chain(&self.legends).enumerate() {
            if self.is_display {
                finish = Finish::lit(ground, ink, random);
            } else if index == 0 || random.chance(0.4) {
                // A row in another colour is often fainter in grey.
                let faded = if index == 0 { 0.0 } else { random.sometimes(0.5, 0.1, 0.6) };
                finish = Finish::pick(ground, ink + faded * (ground - ink), random);
            }
            finish.paint(scene, &self.letters(row, paper), capital * row.size, random);
        }
        let lines = |row: &Row| {
            let origin = row.origin - self.bounds.centre();
            truth(&row.glyphs, f32::MAX, |x| paper.knot(origin.x + x * row.size, origin.y, row.size))
        };
        self.rows.iter().flat_map(lines).collect()
    }

    fn letters(&self, row: &Row, paper: &Paper) -> Outline {
        let place = Affine::shift(-self.bounds.centre()) * row.place();
        Outline(row.glyphs.iter().flat_map(|glyph| glyph.outline.mapped(|at| paper.locate(place * at)).0).collect())
    }

    /// The reflectance of the ground and of the letters.
    fn shades(&self, random: &mut Random) -> (f32, f32) {
        // An LCD behind glass is dim, and has little contrast.
        let (light, faint_share) =
            if self.is_display { (random.scale(0.06, 0.9), 0.6) } else { (random.scale(0.15, 1.0), 0.3) };
        let dark = light * if random.chance(faint_share) { random.between(0.3, 0.75) } else { random.scale(0.02, 0.3) };
        if random.chance(if self.is_display { 0.72 } else { 0.48 }) { (light, dark) } else { (dark, light) }
    }

    /// The ground behind the letters: what was there shows through it, and it may have a border.
    fn board(&self, scene: &mut Plane, paper: &Paper, ground: f32, ink: f32, random: &mut Random) {
        let wide = if random.chance(0.3) && !self.is_display { 3.0 } else { 1.0 };
        let board = paper.bounds().grown(random.scale(0.25, 2.0) * wide, random.scale(0.22, 1.0) * wide);
        if self.is_display || random.chance(0.25) {
            let width = if self.is_display { random.scale(0.1, 2.0) } else { random.scale(0.04, 0.3) };
            let shade = if random.chance(0.5) { ink } else { random.between(0.02, 1.0) };
            paper.fill(scene, board.grown(width, width), shade);
        }
        // A display's glass reflects whatever is before it.
        let behind = if self.is_display {
            clutter::reflections(scene, paper.knot(0.0, 0.5, 1.0).capital, random)
        } else {
            scene.clone()
        };
        let mean = behind.mean();
        paper.fill(scene, board, ground);
        let showing = random.sometimes(0.5, 0.1, 1.0) * (ground - ink).abs();
        scene.update(&behind, |value, behind| (value + showing * (behind - mean).clamp(-0.35, 0.35)).max(0.003));
        if !self.is_display && random.chance(0.12) {
            let side = random.pick(&[-1.0, 1.0]) * (paper.size.x / 2.0 + random.between(0.9, 1.4));
            let place = Affine::shift(Point::new(side, 0.0)) * Affine::scale(random.between(0.4, 0.8));
            clutter::icon(random).mapped(|at| paper.locate(place * at)).paint(scene, ink);
        }
    }
}
