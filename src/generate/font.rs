//! Font files, and setting a line of text in one.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use harfrust::font::Blob;
use harfrust::{Buffer, Feature, ShapeOptions, ShaperFont};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::string::StringId;
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::Outline;
use crate::picture::{Affine, Plane, Point};

/// Straight pieces for each curve of a glyph: enough for capitals a hundred pixels high.
const CURVE_STEPS: usize = 6;

#[derive(Debug, thiserror::Error)]
#[error("not a TrueType or OpenType font")]
pub struct FontError;

/// A font. Its lengths are in heights of its capitals, with the baseline at y = 0 and y down.
pub struct Font {
    bytes: Arc<Cow<'static, [u8]>>,
    index: u32,
    shaper: harfrust::Font,
    unit: f32,
}

/// One character of a set line.
pub struct Glyph {
    #[cfg_attr(not(feature = "lab"), allow(dead_code, reason = "it labels training samples"))]
    pub character: char,
    /// Where it stands along the line, side bearings included.
    pub span: Range<f32>,
    /// Its ink, in place. A ligature's ink belongs to its first character.
    pub outline: Outline,
}

/// A line of text, shaped and kerned, starting at x = 0.
pub struct SetLine(pub Vec<Glyph>);

impl Font {
    pub fn new(bytes: impl Into<Cow<'static, [u8]>>) -> Result<Self, FontError> {
        Self::in_collection(bytes, 0)
    }

    pub(crate) fn in_collection(bytes: impl Into<Cow<'static, [u8]>>, index: u32) -> Result<Self, FontError> {
        let bytes = Arc::new(bytes.into());
        let file = FontRef::from_index(&bytes, index).map_err(|_| FontError)?;
        let em = f32::from(file.metrics(Size::unscaled(), LocationRef::default()).units_per_em);
        let measured = file.charmap().map('H').map(|id| draw(&file, id).bounds().height());
        // The stated height of capitals is often missing or wrong.
        let capital = measured.filter(|&height| height > 0.2 * em).unwrap_or(0.7 * em);
        if capital <= 0.0 {
            return Err(FontError);
        }
        let shaper = harfrust::Font::new(Blob::Shared(bytes.clone()), index).ok_or(FontError)?;
        Ok(Self { bytes, index, shaper, unit: 1.0 / capital })
    }

    /// The Century face that ships with blurread.
    pub fn century() -> Self {
        Self::new(&include_bytes!("../../assets/fonts/texgyreschola-regular.otf")[..])
            .expect("the shipped font is valid")
    }

    pub fn name(&self) -> String {
        let name = self.file().localized_strings(StringId::FULL_NAME).english_or_first();
        name.map_or_else(|| "unnamed".into(), |name| name.chars().filter(|c| !c.is_control()).collect())
    }

    pub fn has(&self, character: char) -> bool {
        self.file().charmap().map(character).is_some_and(|id| id != GlyphId::NOTDEF)
    }

    /// Sets `text` from left to right, with `tracking` added after each glyph.
    pub fn set(&self, text: &str, tracking: f32) -> SetLine {
        self.set_with(text, tracking, &[])
    }

    /// Like [`set`](Self::set), with OpenType features such as `onum` turned on.
    pub fn set_with(&self, text: &str, tracking: f32, features: &[&str]) -> SetLine {
        let features: Vec<Feature> = features.iter().filter_map(|name| name.parse().ok()).collect();
        let file = self.file();
        let mut buffer = Buffer::new();
        buffer.push_str(text);
        buffer.guess_segment_properties();
        buffer.set_direction(harfrust::Direction::LeftToRight);
        harfrust::shape(&ShaperFont::new(&self.shaper), &mut buffer, ShapeOptions::new().features(&features))
            .expect("the buffer is new and has a direction");
        let placed: Vec<_> = buffer.glyph_infos().iter().zip(buffer.glyph_positions()).collect();
        let mut clusters = placed.chunk_by(|a, b| a.0.cluster == b.0.cluster).peekable();

        let (mut glyphs, mut pen) = (Vec::new(), 0.0);
        while let Some(cluster) = clusters.next() {
            let (start, mut outline) = (pen, Outline::default());
            for (info, position) in cluster {
                let offset = Point::new(position.x_offset as f32, -position.y_offset as f32);
                let ink = draw(&file, GlyphId::new(info.glyph_id));
                outline.0.extend(ink.mapped(|at| (at + offset) * self.unit + Point::new(pen, 0.0)).0);
                pen += position.x_advance as f32 * self.unit + tracking;
            }
            let end = clusters.peek().map_or(text.len(), |next| next[0].0.cluster as usize);
            let characters = text.get(cluster[0].0.cluster as usize..end).unwrap_or_default();
            let share = (pen - start) / characters.chars().count() as f32;
            for (index, character) in characters.chars().enumerate() {
                let left = start + share * index as f32;
                glyphs.push(Glyph { character, span: left..left + share, outline: std::mem::take(&mut outline) });
            }
        }
        SetLine(glyphs)
    }

    /// Its number among the fonts in its file.
    pub fn index(&self) -> u32 {
        self.index
    }

    fn file(&self) -> FontRef<'_> {
        FontRef::from_index(&self.bytes, self.index).expect("the constructor has parsed it")
    }
}

/// The bytes of its file.
impl AsRef<[u8]> for Font {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl SetLine {
    pub fn width(&self) -> f32 {
        self.0.last().map_or(0.0, |glyph| glyph.span.end)
    }

    /// Paints the line; `place` maps its own lengths to the canvas's pixels.
    pub fn paint(&self, canvas: &mut Plane, place: Affine, ink: f32) {
        for glyph in &self.0 {
            glyph.outline.placed(place).paint(canvas, ink);
        }
    }
}

/// A glyph's outline in font units, y down. A damaged glyph has no ink.
fn draw(file: &FontRef, id: GlyphId) -> Outline {
    let mut pen = Pen::default();
    let settings = DrawSettings::unhinted(Size::unscaled(), LocationRef::default());
    match file.outline_glyphs().get(id).map(|glyph| glyph.draw(settings, &mut pen)) {
        Some(Ok(_)) => pen.outline,
        _ => Outline::default(),
    }
}

#[derive(Default)]
struct Pen {
    outline: Outline,
    polygon: Vec<Point>,
}

impl Pen {
    /// De Casteljau's construction, from the pen's position through the control points.
    fn bezier(&mut self, controls: &[(f32, f32)]) {
        let start = self.polygon.last().copied().unwrap_or_default();
        for step in 1..=CURVE_STEPS {
            let (share, mut points) = (step as f32 / CURVE_STEPS as f32, [start; 4]);
            points[1..].iter_mut().zip(controls).for_each(|(point, &(x, y))| *point = Point::new(x, -y));
            for count in (1..=controls.len()).rev() {
                (0..count).for_each(|i| points[i] = points[i] * (1.0 - share) + points[i + 1] * share);
            }
            self.polygon.push(points[0]);
        }
    }
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.close();
        self.line_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.polygon.push(Point::new(x, -y));
    }

    fn quad_to(&mut self, x0: f32, y0: f32, x: f32, y: f32) {
        self.bezier(&[(x0, y0), (x, y)]);
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.bezier(&[(x0, y0), (x1, y1), (x, y)]);
    }

    fn close(&mut self) {
        let mut polygon = std::mem::take(&mut self.polygon);
        polygon.dedup();
        if polygon.first() == polygon.last() {
            polygon.pop();
        }
        if polygon.len() > 2 {
            self.outline.0.push(polygon);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capitals_are_one_unit_high_and_stand_on_the_baseline() {
        let ink = Font::century().set("H", 0.0).0[0].outline.bounds();
        assert!((ink.min.y + 1.0).abs() < 1e-3 && ink.max.y.abs() < 1e-3);
    }

    #[test]
    fn pairs_are_kerned_and_ligatures_keep_their_letters() {
        let font = Font::century();
        assert!(font.set("AV", 0.0).width() < font.set("A", 0.0).width() + font.set("V", 0.0).width() - 0.02);
        assert_eq!(font.set("fit é", 0.0).0.iter().map(|glyph| glyph.character).collect::<String>(), "fit é");
    }

    #[test]
    fn other_files_are_refused() {
        assert!(Font::new(b"<html>".to_vec()).is_err());
    }
}
