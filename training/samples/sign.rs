//! Signs, packets and displays: a few large words on a board.

use std::error::Error;
use std::path::Path;

use blurread::lab::{Affine, Font, Glyph, Outline, Plane, Point, Random, Rect};

use crate::clutter;
use crate::counter::Wheels;
use crate::dice::Dice;
use crate::finish::{Finish, blend};
use crate::fonts::{Fonts, has_only_capitals, is_plain};
use crate::page::{Paper, TrueLine, dots, truth};
use crate::wording::{Style, Tongue, Wording, class_of, in_capitals, unknown_script};

pub struct Signwriter {
    pub fonts: Fonts,
    /// Fonts of the scripts that the network does not know.
    other_fonts: Fonts,
}

/// Lettering laid out in heights of its main row's capitals, ready to be painted on a [`Paper`] of its size.
pub struct Sign {
    /// The main one first.
    rows: Vec<Row>,
    bounds: Rect,
    pub make: Make,
    /// A display's unlit segments.
    pub unlit: Option<Row>,
    /// Marks too small to belong to a line, such as a display's units.
    pub legends: Vec<Row>,
    pub wheels: Option<Wheels>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Make {
    Painted,
    /// Upright letters, one below another. They are laid out on their side, as a line from left to right.
    Stacked,
    /// Sunk into bare metal, or raised from it.
    Stamped,
    /// Laid over a picture, as subtitles are.
    Overlay,
    Display,
    Counter,
}

pub struct Row {
    pub glyphs: Vec<Glyph>,
    pub size: f32,
    /// Where its baseline begins.
    pub origin: Point,
}

impl Signwriter {
    pub fn open(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let fonts = |name: &str| Fonts::open(&folder.join(name));
        Ok(Self { fonts: fonts("sign-fonts.tsv")?, other_fonts: fonts("other-fonts.tsv")? })
    }

    /// A sign no wider than `room` capitals, or now and then a display.
    pub fn write(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
        match random.count(0, 99) {
            0..14 => self.display(random),
            14..20 => self.overlay(wording, room, random),
            _ => self.lettering(wording, room, random),
        }
    }

    pub fn lettering(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
        match random.count(0, 99) {
            0..5 => self.stacked(wording, room, random),
            5..10 => self.stamped(wording, room, random),
            _ => self.painted(wording, room, random),
        }
    }

    /// Subtitles, many of one short word, or a camera's time stamp.
    pub fn overlay(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
        let (font, step) = (self.fonts.such_that(is_plain, random), random.between(1.5, 2.0));
        let row = |index: usize| {
            let mut glyphs = font.set(&printable(&wording.cue(random), font), 0.0).0;
            glyphs.retain(|glyph| glyph.span.start == 0.0 || glyph.span.end < room);
            let row = Row::plain(glyphs);
            Row { origin: Point::new(-row.bounds().width() / 2.0, index as f32 * step), ..row }
        };
        Sign::new((0..1 + usize::from(step < 1.65)).map(row).collect(), Make::Overlay)
    }

    /// A shop's name or a container's code, down a wall.
    fn stacked(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
        // Rows of print lie further apart, which is what tells a column of them from this.
        let (font, pitch) = (self.fonts.such_that(is_plain, random), random.between(1.1, 1.47));
        let text = if random.chance(0.35) { wording.serial(random) } else { wording.slogan(Style::Title, random) };
        let (mut glyphs, mut pen) = (Vec::new(), 0.0);
        for character in printable(&in_capitals(&text).replace(|it: char| !it.is_alphanumeric(), " "), font).chars() {
            let step = if character == ' ' { pitch * random.between(0.4, 1.0) } else { pitch };
            let upright = font.set(&character.to_string(), 0.0).0.remove(0);
            let on_its_side =
                |at: Point| Point::new(pen + pitch / 2.0 + at.y + 0.5, upright.span.end / 2.0 - at.x - 0.5);
            if pen < room.max(3.0) {
                glyphs.push(Glyph { character, span: pen..pen + step, outline: upright.outline.mapped(on_its_side) });
            }
            pen += step;
        }
        Sign::new(vec![Row::plain(glyphs)], Make::Stacked)
    }

    fn stamped(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
        let font = self.fonts.such_that(is_plain, random);
        let text = if random.chance(0.7) {
            wording.serial(random)
        } else {
            in_capitals(&wording.slogan(Style::Title, random))
        };
        let mut row = Row::set(font, &printable(&text, font), 1.0, room, random);
        if random.chance(0.15) {
            row.glyphs.iter_mut().for_each(|glyph| glyph.outline = dots(&glyph.outline, 1.0 / 7.0, 0.7));
        }
        Sign::new(vec![row], Make::Stamped)
    }

    fn painted(&self, wording: &Wording, room: f32, random: &mut Random) -> Sign {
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
        Sign::new(rows, Make::Painted)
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
        Sign::new(rows.into_iter().map(scaled).collect(), Make::Painted)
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
            (font, printable(&text, font))
        };
        Row::set(font, &text, size, room, random)
    }
}

/// The characters of a text that the font has and the network knows, or a letter if there are none.
fn printable(text: &str, font: &Font) -> String {
    let kept: String = text.chars().filter(|&letter| class_of(letter).is_some() && font.has(letter)).collect();
    let words: Vec<&str> = kept.split_whitespace().collect();
    if words.is_empty() { "A".into() } else { words.join(" ") }
}

impl Row {
    pub fn plain(glyphs: Vec<Glyph>) -> Self {
        Self { glyphs, size: 1.0, origin: Point::default() }
    }

    /// As much of `text` as fits in `room`, spaced and shaped at random.
    fn set(font: &Font, text: &str, size: f32, room: f32, random: &mut Random) -> Self {
        let text = Some(text.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty());
        let tracking = random.sometimes(0.4, -0.07, 0.12) + random.sometimes(0.12, 0.1, 0.8);
        let stretch = if random.chance(0.4) { random.scale(0.52, 1.6) } else { 1.0 };
        let shape =
            Affine { down: Point::new(-random.sometimes(0.13, -0.15, 0.45), 1.0), ..Affine::stretch(stretch, 1.0) };
        let (spread, dotted) = (random.sometimes(0.4, -0.01, 0.055), random.sometimes(0.03, 0.55, 1.0));
        let (uneven, initial) = (random.sometimes(0.1, 0.01, 0.07), 1.0 + random.sometimes(0.08, 0.1, 0.55));

        // Moving the letters' waist and bowing their stems makes typefaces that no font file has.
        let (waist, bow) = (random.sometimes(0.25, -0.1, 0.1), random.sometimes(0.1, -0.08, 0.08));
        let restyled = |at: Point| at + Point::new(bow, waist) * (at.y.clamp(-1.0, 0.0) * std::f32::consts::PI).sin();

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
            let outline = glyph.outline.thickened(spread).mapped(restyled).placed(place);
            let outline = if dotted > 0.0 { dots(&outline, 1.0 / 7.0, dotted) } else { outline };
            glyphs.push(Glyph { character: glyph.character, span: start..start + width + extra, outline });
            pushed += extra;
        }
        if let Some(last) = glyphs.last_mut() {
            last.span.end -= tracking.max(0.0) * stretch;
        }
        Self { glyphs, size, origin: Point::default() }
    }

    pub fn bounds(&self) -> Rect {
        let width = self.glyphs.last().map_or(0.0, |glyph| glyph.span.end);
        Rect { min: Point::new(0.0, -1.0), max: Point::new(width, 0.0) }.mapped(self.place())
    }

    fn place(&self) -> Affine {
        Affine::shift(self.origin) * Affine::scale(self.size)
    }
}

impl Sign {
    pub fn new(rows: Vec<Row>, make: Make) -> Self {
        let bounds = rows.iter().map(Row::bounds).fold(rows[0].bounds(), Rect::union);
        Self { rows, bounds, make, unlit: None, legends: Vec::new(), wheels: None }
    }

    /// Its board, seen from some side. Only paint follows an arc.
    pub fn paper(&self, place: Affine, random: &mut Random) -> Paper {
        let paper = Paper::warped(self.size(), place, random);
        if self.make == Make::Painted { paper } else { paper.straightened() }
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
        match self.make {
            Make::Overlay => self.lay_over(scene, paper, capital, random),
            Make::Counter => {
                self.board(scene, paper, random.scale(0.03, 0.9), ink, random);
                let place = |shape: &Outline| self.placed(shape, &self.rows[0], paper);
                if let Some(wheels) = &self.wheels {
                    wheels.paint(scene, &self.rows[0].glyphs, place, [ground, ink], capital, random);
                }
            }
            _ => {
                self.board(scene, paper, ground, ink, random);
                self.letter(scene, paper, ground, ink, random);
            }
        }
        clutter::weather(scene, capital, (ground - ink).abs() / ground.max(ink), random);
        let lines = |row: &Row| {
            let origin = row.origin - self.bounds.centre();
            truth(&row.glyphs, f32::MAX, |x| paper.knot(origin.x + x * row.size, origin.y, row.size))
        };
        self.rows.iter().flat_map(lines).collect()
    }

    fn letter(&self, scene: &mut Plane, paper: &Paper, ground: f32, ink: f32, random: &mut Random) {
        let capital = paper.knot(0.0, 0.5, 1.0).capital;
        if let Some(unlit) = &self.unlit {
            self.letters(unlit, paper).paint(scene, ground + random.scale(0.03, 0.25) * (ink - ground));
        }
        let mut finish = Finish::flat(ink);
        for (index, row) in self.rows.iter().chain(&self.legends).enumerate() {
            if self.make == Make::Display {
                finish = Finish::segments(ground, ink, random);
            } else if self.make == Make::Stamped {
                finish = Finish::stamped(random);
            } else if index == 0 || random.chance(0.4) {
                // A row in another colour is often fainter in grey.
                let faded = if index == 0 { 0.0 } else { random.sometimes(0.5, 0.1, 0.6) };
                finish = Finish::pick(ground, ink + faded * (ground - ink), random);
            }
            finish.paint(scene, &self.letters(row, paper), capital * row.size, random);
        }
    }

    /// Letters with an outline, a shadow or a dark box, or each in whichever of black and white shows against the scene.
    fn lay_over(&self, scene: &mut Plane, paper: &Paper, capital: f32, random: &mut Random) {
        let grain = Point::new(random.scale(2.0, 12.0), random.scale(1.0, 8.0)) * capital;
        let (patches, edge) = (clutter::clouds(scene.width(), scene.height(), grain, random), random.scale(2.0, 30.0));
        let (light, way) = (random.sometimes(0.7, 0.1, 0.6), random.count(0, 9));
        scene.update(&patches, |value, patch| 0.7 * value + light * (edge * patch).clamp(0.0, 1.0));
        if way == 0 {
            let (behind, turning) = (scene.local_mean(capital as usize), scene.mean().clamp(0.15, 0.35));
            for (row, glyph) in self.rows.iter().flat_map(|row| row.glyphs.iter().map(move |glyph| (row, glyph))) {
                let letter = self.placed(&glyph.outline, row, paper);
                if !letter.0.is_empty() {
                    let at = letter.bounds().centre();
                    let shade = behind.nearest_row(at.y as isize)[(at.x as usize).min(behind.width() - 1)];
                    letter.paint(scene, if shade < turning { 1.0 } else { 0.01 });
                }
            }
            return;
        }
        if way == 1 {
            let opacity = random.between(0.6, 1.0);
            blend(scene, &paper.outline(paper.bounds().grown(0.4, 0.45)), 0.0, |under, cover, _| {
                under * (1.0 - opacity * cover)
            });
        }
        let finish = if way == 1 { Finish::flat(0.9) } else { Finish::outlined(random) };
        self.rows.iter().for_each(|row| finish.paint(scene, &self.letters(row, paper), capital, random));
    }

    fn letters(&self, row: &Row, paper: &Paper) -> Outline {
        Outline(row.glyphs.iter().flat_map(|glyph| self.placed(&glyph.outline, row, paper).0).collect())
    }

    /// A shape of a row, in the scene.
    fn placed(&self, shape: &Outline, row: &Row, paper: &Paper) -> Outline {
        let place = Affine::shift(-self.bounds.centre()) * row.place();
        shape.mapped(|at| paper.locate(place * at))
    }

    /// The reflectance of the ground and of the letters.
    fn shades(&self, random: &mut Random) -> (f32, f32) {
        // An LCD behind glass is dim, and has little contrast.
        let is_display = self.make == Make::Display;
        let (light, faint_share, faintest) =
            if is_display { (random.scale(0.06, 0.9), 0.6, 0.85) } else { (random.scale(0.15, 1.0), 0.27, 0.75) };
        let dark =
            light * if random.chance(faint_share) { random.between(0.3, faintest) } else { random.scale(0.02, 0.3) };
        match self.make {
            Make::Stamped => (light.min(0.5), 0.5 * light.min(0.5)),
            _ if random.chance(if is_display { 0.72 } else { 0.48 }) => (light, dark),
            _ => (dark, light),
        }
    }

    /// The ground behind the letters: what was there shows through it, and it may have a border.
    fn board(&self, scene: &mut Plane, paper: &Paper, ground: f32, ink: f32, random: &mut Random) {
        let is_display = matches!(self.make, Make::Display | Make::Counter);
        let wide = if random.chance(0.3) && !is_display { 3.0 } else { 1.0 };
        let board = paper.bounds().grown(random.scale(0.25, 2.0) * wide, random.scale(0.22, 1.0) * wide);
        if is_display || random.chance(0.25) {
            let width = if is_display { random.scale(0.1, 2.0) } else { random.scale(0.04, 0.3) };
            let shade = if random.chance(0.5) { ink } else { random.between(0.02, 1.0) };
            paper.fill(scene, board.grown(width, width), shade);
        }
        // A display's glass reflects whatever is before it.
        let behind = if is_display {
            clutter::reflections(scene, paper.knot(0.0, 0.5, 1.0).capital, random)
        } else {
            scene.clone()
        };
        let mean = behind.mean();
        paper.fill(scene, board, ground);
        let showing = random.sometimes(0.5, 0.1, 1.0) * (ground - ink).abs();
        scene.update(&behind, |value, behind| (value + showing * (behind - mean).clamp(-0.35, 0.35)).max(0.003));
        if matches!(self.make, Make::Stacked | Make::Stamped) && random.chance(0.6) || random.chance(0.06) {
            clutter::grain(scene, paper.knot(0.0, 0.5, 1.0).capital, random);
        }
        if !is_display && random.chance(0.12) {
            let side = random.pick(&[-1.0, 1.0]) * (paper.size.x / 2.0 + random.between(0.9, 1.4));
            let place = Affine::shift(Point::new(side, 0.0)) * Affine::scale(random.between(0.4, 0.8));
            clutter::icon(random).mapped(|at| paper.locate(place * at)).paint(scene, ink);
        }
    }
}
