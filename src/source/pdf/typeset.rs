//! Draws the text of form fields and notes onto a page that hayro has drawn.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use hayro::kurbo;
use hayro::vello_cpu::color::PremulRgba8;

use super::annotations::Annotation;
use super::installed::Installed;
use crate::bidi::reordered;
use crate::generate::{Font, Outline};
use crate::picture::{Affine, Plane, Point, Rect, median};

/// Points between a box's edges and its text, which keep the text clear of a border.
const PADDING: f32 = 2.0;

/// A capital's height as a share of the font size, and the distance between baselines in capitals.
const CAPITAL: f32 = 0.72;
const LEADING: f32 = 1.7;

/// The font size in points where the file gives none.
const USUAL_SIZE: f32 = 12.0;
/// The least size in points to which text is shrunk to fit.
const LEAST_SIZE: f32 = 3.0;

static SHIPPED: LazyLock<Arc<Font>> = LazyLock::new(|| Arc::new(Font::century()));

/// A page's pixels, row by row.
pub struct Sheet<'a> {
    pub pixels: &'a mut [PremulRgba8],
    pub width: usize,
    /// From the page's points to its pixels.
    pub from_points: Affine,
}

impl Sheet<'_> {
    /// Returns a warning if something is left out.
    pub fn draw(&mut self, entry: &Annotation, installed: &mut Installed) -> Option<String> {
        let characters: BTreeSet<char> = entry.text.chars().filter(|it| !it.is_whitespace()).collect();
        let missing = |font: &Font| characters.iter().copied().find(|&character| !font.has(character));
        let font = missing(&SHIPPED).and_then(|_| installed.covering(&characters)).unwrap_or_else(|| SHIPPED.clone());
        let text = entry.text.replace(|it: char| !it.is_whitespace() && !font.has(it), " ");
        let size = Point::new(entry.size.width as f32, entry.size.height as f32);
        let (glyphs, fits) = set(&text, entry, size, &font);
        self.paint(
            &glyphs,
            Rect::sized(size.x, size.y),
            self.from_points * converted(entry.place),
            entry.covers_ground,
        );
        match missing(&font) {
            Some(character) => {
                Some(format!("a field or a note cannot be drawn; install a font that has {character:?}"))
            }
            None => (!fits).then(|| "a field or a note has more text than can be drawn in it".into()),
        }
    }

    /// Paints in black or white, whichever contrasts with the box's background.
    fn paint(&mut self, glyphs: &[Outline], area: Rect, place: Affine, covers_ground: bool) {
        let page = Rect::sized(self.width as f32, (self.pixels.len() / self.width) as f32);
        let part = area.mapped(place).grown(0.5, 0.5).overlap(page);
        let (left, top) = (part.min.x as usize, part.min.y as usize);
        let mut cover = Plane::filled(part.width() as usize, part.height() as usize, 0.0);
        let to_cover = Affine::shift(-Point::new(left as f32, top as f32)) * place;
        glyphs.iter().for_each(|glyph| glyph.placed(to_cover).paint(&mut cover, 1.0));

        let (width, columns) = (self.width, cover.width());
        let indices =
            || (top..top + cover.height()).flat_map(move |y| (left..left + columns).map(move |x| y * width + x));
        let channels = |pixel: PremulRgba8| [pixel.r, pixel.g, pixel.b].map(f32::from);
        let ground = [0, 1, 2].map(|channel| median(indices().map(|at| channels(self.pixels[at])[channel])));
        let ink = if ground.iter().sum::<f32>() > 3.0 * 100.0 { 0.0 } else { 255.0 };
        for (at, cover) in indices().zip(cover.values()) {
            let below = if covers_ground { ground } else { channels(self.pixels[at]) };
            let [r, g, b] = below.map(|value| (value + (ink - value) * cover + 0.5) as u8);
            self.pixels[at] = PremulRgba8 { r, g, b, a: 255 };
        }
    }
}

/// The glyphs in their places within a box of `size`, shrunk until they fit, and whether they do.
fn set(text: &str, entry: &Annotation, size: Point, font: &Font) -> (Vec<Outline>, bool) {
    // A line's box is often no higher than its text, so it is padded only at its ends.
    let padding = Point::new(PADDING, if entry.is_multiline { PADDING } else { 0.0 });
    let room = size - padding * 2.0;
    let mut capital = CAPITAL * entry.font_size.unwrap_or(USUAL_SIZE).clamp(LEAST_SIZE, size.y.max(LEAST_SIZE));
    let (lines, fits) = loop {
        let lines =
            if entry.is_multiline { wrapped(text, room.x / capital, font) } else { vec![text.replace('\n', " ")] };
        let widest = lines.iter().map(|line| font.set(line, 0.0).width()).fold(0.0, f32::max);
        let fits = capital * widest <= room.x && capital * LEADING * lines.len() as f32 <= room.y;
        if fits || capital <= CAPITAL * LEAST_SIZE {
            break (lines, fits);
        }
        capital *= 0.92;
    };
    let top = if entry.is_multiline { padding.y } else { (size.y - LEADING * capital) / 2.0 };
    let mut glyphs = Vec::new();
    for (row, line) in lines.iter().enumerate() {
        let visual: String = reordered(&Vec::from_iter(line.chars())).into_iter().map(|(_, it)| it).collect();
        let (line, baseline) = (font.set(&visual, 0.0), top + capital * (LEADING * (row as f32 + 0.5) + 0.45));
        let left = padding.x + entry.alignment * (room.x - capital * line.width()).max(0.0);
        let place = Affine::shift(Point::new(left, baseline)) * Affine::scale(capital);
        glyphs.extend(line.0.iter().map(|glyph| glyph.outline.placed(place)));
    }
    (glyphs, fits)
}

/// Breaks text into lines of at most `width` capitals: after a space if the line has one, and otherwise anywhere.
fn wrapped(text: &str, width: f32, font: &Font) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let (glyphs, mut start) = (font.set(paragraph, 0.0).0, 0);
        let characters: Vec<char> = paragraph.chars().collect();
        let advance = |index: usize| glyphs.get(index).map_or(0.0, |glyph| glyph.span.end - glyph.span.start);
        while start < characters.len() {
            let mut used = 0.0;
            let overflow = (start..characters.len()).find(|&index| {
                used += advance(index);
                used > width && index > start
            });
            let after_space = |end: usize| (start + 1..=end).rfind(|&at| characters[at - 1] == ' ').unwrap_or(end);
            let end = overflow.map_or(characters.len(), after_space);
            lines.push(String::from_iter(&characters[start..end]).trim_end().into());
            start = end;
        }
    }
    lines
}

fn converted(map: kurbo::Affine) -> Affine {
    let [a, b, c, d, e, f] = map.as_coeffs().map(|value| value as f32);
    Affine { across: Point::new(a, b), down: Point::new(c, d), origin: Point::new(e, f) }
}
