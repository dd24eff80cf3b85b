//! Blocks of print on bent and tilted paper, with the truth about every line.

use blurread::lab::{Affine, Font, Glyph, Knot, Outline, Plane, Point, Random, Rect};

use crate::clutter;
use crate::dice::Dice;
use crate::fonts::{Fonts, is_monospaced};
use crate::wording::{Style, Wording, class_of};

/// A printed line: one knot more than it has characters, at their edges.
#[derive(Clone)]
pub struct TrueLine {
    pub knots: Vec<Knot>,
    pub classes: Vec<u16>,
}

/// The class of a character in a script that the network does not know.
pub const UNKNOWN: u16 = u16::MAX;

/// From a block's own lengths, in capitals about its centre, to the scene's samples.
pub struct Paper {
    pub size: Point,
    place: Affine,
    bend: [f32; 3],
    lean: Point,
    /// Radians by which the lines turn in each capital, as round a badge.
    curvature: f32,
}

/// How the lines of one block look.
struct Type<'a> {
    font: &'a Font,
    style: Style,
    /// OpenType features: old-style figures or a slashed zero, in the fonts that have them.
    features: &'a [&'a str],
    size: f32,
    shape: Affine,
    tracking: f32,
    word_gap: f32,
    spread: f32,
    /// The width of a dot as a share of their pitch, if the letters are made of dots.
    dots: Option<f32>,
    /// How unevenly each letter is placed and inked, as in letterpress or lettering.
    roughness: f32,
}

pub struct Printer {
    pub fonts: Fonts,
    pub wording: Wording,
}

impl TrueLine {
    pub fn mapped(&self, map: Affine) -> Self {
        let knots =
            self.knots.iter().map(|knot| Knot { at: map * knot.at, capital: knot.capital * map.magnification() });
        Self { knots: knots.collect(), classes: self.classes.clone() }
    }
}

impl Paper {
    pub fn flat(size: Point, place: Affine) -> Self {
        Self { size, place, bend: [0.0; 3], lean: Point::default(), curvature: 0.0 }
    }

    pub fn new(size: Point, place: Affine, random: &mut Random) -> Self {
        let bent = random.sometimes(0.25, 0.2, 1.0);
        let bend = [random.jitter(0.05) * bent, random.jitter(0.025) * bent, random.between(0.0, 0.12) * bent];
        let lean = Point::new(random.jitter(0.08), random.jitter(0.08)) * random.sometimes(0.4, 0.2, 1.0);
        let shear = Affine { down: Point::new(random.jitter(0.04), 1.0), ..Affine::IDENTITY };
        Self { size, place: place * shear, bend, lean, curvature: 0.0 }
    }

    /// A board or a packet: seen from the side, wrapped round a bottle, or lettered along an arc.
    pub fn warped(size: Point, place: Affine, random: &mut Random) -> Self {
        let flat = Self::new(size, Affine::IDENTITY, random);
        let aslant = random.sometimes(0.45, 0.2, 1.0);
        // Uprights stay upright while the lines run off towards the horizon.
        let across = Point::new(1.0 - 0.55 * aslant * random.between(0.0, 1.0), random.jitter(0.22) * aslant);
        let turn = random.sometimes(0.16, 0.4, 2.8) * random.pick(&[1.0, 1.0, -1.0]);
        let wrapped = random.sometimes(0.1, 0.3, 1.0);
        Self {
            place: place * Affine { across, ..Affine::IDENTITY } * flat.place,
            bend: [flat.bend[0] + random.jitter(0.1) * wrapped, flat.bend[1], flat.bend[2].max(0.22 * wrapped)],
            lean: flat.lean + Point::new(random.jitter(0.13) * aslant, 0.0),
            curvature: (turn / size.x).clamp(-0.6 / size.y, 0.6 / size.y).clamp(-0.35, 0.35),
            size,
        }
    }

    pub fn straightened(&self) -> Self {
        Self { curvature: 0.0, ..*self }
    }

    pub fn moved(&self, map: Affine) -> Self {
        Self { place: map * self.place, ..*self }
    }

    /// The part of the scene that a rectangle of the paper covers.
    pub fn covered(&self, rect: Rect) -> Rect {
        self.outline(rect).bounds()
    }

    pub fn outline(&self, rect: Rect) -> Outline {
        let edge = |y: f32| (0..=12).map(move |step| Point::new(rect.min.x + rect.width() * step as f32 / 12.0, y));
        Outline(vec![edge(rect.min.y).chain(edge(rect.max.y).rev()).map(|at| self.locate(at)).collect()])
    }

    pub fn locate(&self, at: Point) -> Point {
        let half = self.size.x.max(self.size.y).max(12.0) / 2.0;
        let at = if self.curvature == 0.0 {
            at
        } else {
            let centre = Point::new(0.0, 1.0 / self.curvature);
            centre + Affine::turn(at.x * self.curvature).down * (at.y - centre.y)
        };
        let along = (at.x / half).clamp(-1.3, 1.3);
        let [bow, wave, wrap] = self.bend;
        let bent = at + Point::new(-wrap * along.powi(3), bow * along * along + wave * along.powi(3)) * half;
        self.place * (bent * (1.0 / (1.0 + (self.lean.x * bent.x + self.lean.y * bent.y) / half).max(0.4)))
    }

    /// Paints a rectangle of the paper, bending its long edges.
    pub fn fill(&self, scene: &mut Plane, rect: Rect, shade: f32) {
        self.outline(rect).paint(scene, shade);
    }

    pub fn bounds(&self) -> Rect {
        Rect { min: self.size * -0.5, max: self.size * 0.5 }
    }

    pub fn knot(&self, x: f32, baseline: f32, size: f32) -> Knot {
        let at = |x: f32, rise: f32| self.locate(Point::new(x, baseline - rise * size));
        let (along, up) = (at(x + 0.1, 0.5) - at(x, 0.5), at(x, 1.0) - at(x, 0.0));
        Knot { at: at(x, 0.5), capital: (along.x * up.y - along.y * up.x).abs() / along.length() }
    }
}

/// How the style of a paragraph is picked.
pub type Styles = fn(&mut Random) -> Style;

impl Printer {
    /// Fills the paper with print, and returns its lines.
    pub fn print(
        &self,
        scene: &mut Plane,
        paper: &Paper,
        ink: f32,
        styles: Styles,
        random: &mut Random,
    ) -> Vec<TrueLine> {
        let (bounds, mut lines) = (paper.bounds(), Vec::new());
        let mut face = self.pick_type(styles(random), random);
        let (lone, mixed, ruled) = (random.chance(0.07), random.chance(0.3), random.chance(0.12));
        let pitch =
            if lone { random.between(2.2, 4.6) } else { random.between(1.45, 2.0) + random.sometimes(0.25, 0.0, 1.2) };
        let (lone_pitch, ragged, tabbed) = (pitch * random.between(0.8, 1.3), random.chance(0.3), random.chance(0.15));
        let rule = random.between(0.04, 0.12);
        let mut baseline = bounds.min.y + face.size;
        while baseline <= bounds.max.y + 0.01 {
            let width = paper.size.x * if ragged && !lone { random.between(0.15, 1.0) } else { 1.0 };
            let left = bounds.min.x + (paper.size.x - width) * random.pick(&[0.0, 0.0, 0.5, 1.0]);
            let glyphs =
                if lone { lone_row(&face, width, lone_pitch, random) } else { self.row(&face, width, tabbed, random) };
            let place = Affine::shift(Point::new(left, baseline));
            for glyph in &glyphs {
                face.inked(&glyph.outline, random).mapped(|at| paper.locate(place * at)).paint(scene, ink);
            }
            let widest_gap = if lone { 0.5 } else { random.between(1.4, 2.6) } * face.size;
            lines.extend(truth(&glyphs, widest_gap, |x| paper.knot(left + x, baseline, face.size)));
            if ruled || random.chance(0.02) {
                let y = baseline + random.between(0.15, (pitch - 1.1).min(0.7)) * face.size;
                paper.fill(
                    scene,
                    Rect { min: Point::new(bounds.min.x - 1.0, y), max: Point::new(bounds.max.x + 1.0, y + rule) },
                    ink,
                );
            }
            // The rules between a table's cells, which a strip's ends often take in.
            for line in lines.iter().rev().take(if ruled { 1 } else { 0 }) {
                let end = line.knots[line.knots.len() - 1];
                let at = end.at + Point::new(end.capital * random.between(0.35, 1.2), 0.0);
                Outline::from(Rect { min: at, max: at }.grown(end.capital * rule / 2.0, end.capital * pitch * 0.55))
                    .paint(scene, ink);
            }
            if random.chance(0.04) {
                let centre = Point::new(left - random.between(1.2, 2.0) * face.size, baseline - 0.5 * face.size);
                clutter::icon(random).mapped(|at| paper.locate(centre + at * (0.75 * face.size))).paint(scene, ink);
            }
            let depth = 0.3 * face.size;
            if mixed && !lone && random.chance(0.4) {
                face = Type { size: random.scale(0.8, 1.7), ..self.pick_type(styles(random), random) };
            }
            baseline += depth + (pitch - 0.3) * face.size;
        }
        if ruled && random.chance(0.6) {
            for x in [bounds.min.x - random.between(0.3, 1.0), bounds.max.x + random.between(0.3, 1.0)] {
                paper.fill(
                    scene,
                    Rect { min: Point::new(x, bounds.min.y - 1.0), max: Point::new(x + rule, bounds.max.y + 1.0) },
                    ink,
                );
            }
        }
        lines
    }

    fn pick_type(&self, style: Style, random: &mut Random) -> Type<'_> {
        let stretch = if random.chance(0.24) { random.scale(0.55, 1.35) } else { 1.0 + random.jitter(0.035) };
        let font = match style {
            Style::Passport => self.fonts.such_that(|font| font.name().starts_with("OCR B"), random),
            Style::LookAlikes | Style::NearWords | Style::Source if random.chance(0.7) => {
                self.fonts.such_that(is_monospaced, random)
            }
            _ => self.fonts.having(style.needs(), random),
        };
        let is_code = matches!(style, Style::Codes | Style::LookAlikes);
        Type {
            font,
            style,
            features: if random.chance(0.15) {
                &["onum"]
            } else if random.chance(0.1) {
                &["zero"]
            } else {
                &[]
            },
            size: 1.0,
            shape: Affine {
                down: Point::new(-random.sometimes(0.04, -0.1, 0.3), 1.0),
                ..Affine::stretch(stretch, 1.0)
            },
            tracking: random.sometimes(0.2, -0.04, 0.1) + random.sometimes(0.04, 0.0, 0.25),
            word_gap: random.sometimes(0.3, -0.05, 0.4),
            spread: random.sometimes(0.35, -0.012, 0.028),
            dots: random.chance(if is_code { 0.1 } else { 0.02 }).then(|| random.between(0.55, 1.0)),
            roughness: random.sometimes(0.3, 0.2, 1.0),
        }
    }

    fn row(&self, face: &Type, width: f32, tabbed: bool, random: &mut Random) -> Vec<Glyph> {
        let text = self.wording.text(face.style, (2.2 * width) as usize, random);
        let printable: String = text.chars().filter(|&c| class_of(c).is_some() && face.font.has(c)).collect();
        let words: Vec<&str> = printable.split_whitespace().collect();
        let (mut glyphs, mut pushed) = (Vec::new(), 0.0);
        for glyph in face.font.set_with(&words.join(" "), face.tracking, face.features).0 {
            let place = Affine::scale(face.size) * face.shape;
            let start = glyph.span.start * place.across.x + pushed;
            let outline = glyph.outline.mapped(|at| place * at + Point::new(pushed, 0.0));
            if glyph.character == ' ' {
                pushed += face.word_gap
                    + face.tracking.max(0.0)
                    + random.sometimes(if tabbed { 0.4 } else { 0.01 }, 0.3, 5.0);
            }
            let end = glyph.span.end * place.across.x + pushed;
            if end > width && !glyphs.is_empty() {
                break;
            }
            glyphs.push(Glyph { character: glyph.character, span: start..end, outline });
        }
        // Lines mostly end with a whole word, and a ligature is never cut.
        let last_space = glyphs.iter().rposition(|glyph| glyph.character == ' ');
        if let Some(space) = last_space.filter(|_| random.chance(0.8)) {
            glyphs.truncate(space);
        }
        while glyphs
            .last()
            .is_some_and(|glyph| glyph.character == 'f' && glyph.outline.bounds().max.x > glyph.span.end + 0.3)
        {
            glyphs.pop();
        }
        glyphs
    }
}

impl Type<'_> {
    fn inked(&self, outline: &Outline, random: &mut Random) -> Outline {
        if let Some(width) = self.dots {
            return dots(outline, self.size / if width < 0.75 { 7.0 } else { 8.0 }, width);
        }
        let rough = self.roughness * self.size;
        let nudge = Point::new(random.jitter(0.02 * rough), random.jitter(0.025 * rough));
        let mut ripple =
            || (Affine::turn(random.angle()).across * (random.between(2.0, 7.0) / self.size), random.angle());
        let ripples = [ripple(), ripple()];
        let wobbled = |at: Point| {
            let [x, y] = ripples.map(|(wave, phase)| (wave.x * at.x + wave.y * at.y + phase).sin());
            at + nudge + Point::new(x, y) * (0.035 * rough)
        };
        outline.thickened(self.spread * self.size + random.jitter(0.006 * rough)).mapped(wobbled)
    }
}

/// The shape as a receipt printer's dots.
pub fn dots(outline: &Outline, pitch: f32, width: f32) -> Outline {
    let bounds = outline.bounds();
    if bounds.area() <= 0.0 {
        return Outline::default();
    }
    let corner = Point::new(bounds.min.x + pitch / 2.0, ((bounds.min.y / pitch).floor() + 0.5) * pitch);
    let mut grid = Plane::filled((bounds.width() / pitch) as usize + 2, (bounds.height() / pitch) as usize + 2, 0.0);
    outline.mapped(|at| (at - corner) * (1.0 / pitch)).paint(&mut grid, 1.0);
    let darkest = grid.values().iter().copied().fold(0.0, f32::max);
    let cells = (0..grid.height()).flat_map(|y| (0..grid.width()).map(move |x| (x, y)));
    let dot = |(x, y)| {
        let centre = corner + Point::new(x as f32, y as f32) * pitch;
        Rect { min: centre, max: centre }.grown(0.48 * width * pitch, 0.45 * width * pitch).corners().to_vec()
    };
    Outline(cells.filter(|&cell| grid[cell] > 0.3 * darkest).map(dot).collect())
}

fn lone_row(face: &Type, width: f32, pitch: f32, random: &mut Random) -> Vec<Glyph> {
    let mut glyphs = Vec::new();
    for index in 0..((width / pitch) as usize).max(1) {
        let character = Some(Wording::lone_character(random)).filter(|&c| face.font.has(c)).unwrap_or('A');
        for glyph in face.font.set(&character.to_string(), 0.0).0 {
            let left = (index as f32 + 0.3) * pitch - glyph.span.end / 2.0;
            let outline = glyph.outline.mapped(|at| at + Point::new(left, 0.0));
            glyphs.push(Glyph { character, span: left..left + glyph.span.end, outline });
        }
    }
    glyphs
}

/// A row's lines: it is broken wherever a gap is wider than `widest_gap`.
pub fn truth(glyphs: &[Glyph], widest_gap: f32, knot: impl Fn(f32) -> Knot) -> Vec<TrueLine> {
    let pieces = glyphs.split(|glyph| glyph.character == ' ' && glyph.span.end - glyph.span.start > widest_gap);
    let lines = pieces.flat_map(|piece| piece.chunk_by(|a, b| b.span.start - a.span.end < widest_gap));
    lines
        .map(|line| &line[..line.iter().rposition(|glyph| glyph.character != ' ').map_or(0, |last| last + 1)])
        .filter(|line| !line.is_empty())
        .map(|line| TrueLine {
            knots: line
                .iter()
                .map(|glyph| glyph.span.start)
                .chain([line[line.len() - 1].span.end])
                .map(&knot)
                .collect(),
            classes: line.iter().map(|glyph| class_of(glyph.character).unwrap_or(UNKNOWN)).collect(),
        })
        .collect()
}
