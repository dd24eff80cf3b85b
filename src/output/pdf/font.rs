//! The font of the invisible text. It has one empty glyph, and so serves every script: each character gets a code as
//! it first comes, and the font's `ToUnicode` map says what the codes mean.

use std::collections::HashMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Name, Rect, Ref, Str};

use super::objects::{Objects, deflated};
use crate::output::record::DESCENT;

/// The width of every character, as a share of the font's size.
pub const ADVANCE: f32 = 0.5;

const NAME: Name = Name(b"Invisible");
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The glyph's box, in thousandths of the font's size.
const EM: i16 = 1000;
const WIDTH: i16 = (ADVANCE * EM as f32) as i16;
const BOTTOM: i16 = -(DESCENT * EM as f32) as i16;
const TOP: i16 = EM + BOTTOM;

#[derive(Default)]
pub struct InvisibleFont(HashMap<char, u16>);

impl InvisibleFont {
    pub fn encode(&mut self, text: impl Iterator<Item = char>) -> Vec<u8> {
        let code = |character| {
            // Past 65,535 different characters, the rest get the code that means nothing.
            let next = u16::try_from(self.0.len() + 1).unwrap_or(0);
            self.0.entry(character).or_insert(next).to_be_bytes()
        };
        text.flat_map(code).collect()
    }

    pub fn write(self, id: Ref, objects: &mut Objects) {
        let [descendant, descriptor, program, glyphs, meanings] = [(); 5].map(|()| objects.reserve());
        objects.write(id, |chunk| {
            let mut font = chunk.type0_font(id);
            font.base_font(NAME)
                .encoding_predefined(Name(b"Identity-H"))
                .descendant_font(descendant)
                .to_unicode(meanings);
        });
        objects.write(descendant, |chunk| {
            let mut font = chunk.cid_font(descendant);
            font.subtype(CidFontType::Type2).base_font(NAME).system_info(IDENTITY).font_descriptor(descriptor);
            font.default_width(WIDTH.into()).cid_to_gid_map_stream(glyphs);
        });
        objects.write(descriptor, |chunk| {
            let ([width, bottom, top], mut font) =
                ([WIDTH, BOTTOM, TOP].map(f32::from), chunk.font_descriptor(descriptor));
            font.name(NAME)
                .flags(FontFlags::FIXED_PITCH | FontFlags::SYMBOLIC)
                .bbox(Rect::new(0.0, bottom, width, top));
            font.italic_angle(0.0).ascent(top).descent(bottom).cap_height(top).stem_v(80.0).font_file2(program);
        });
        let file = true_type();
        objects.write(program, |chunk| _ = chunk.stream(program, &file).pair(Name(b"Length1"), file.len() as i32));

        let mut codes: Vec<(u16, char)> = self.0.into_iter().map(|(character, code)| (code, character)).collect();
        codes.retain(|&(code, _)| code != 0);
        codes.sort_unstable();
        let mut map = UnicodeCmap::new(Name(b"Meanings"), SystemInfo { ordering: Str(b"UCS"), ..IDENTITY });
        codes.iter().for_each(|&(code, character)| map.pair(code, character));
        for (id, bytes) in [(glyphs, [0, 1].repeat(codes.len() + 1)), (meanings, map.finish().to_vec())] {
            objects.write(id, |chunk| _ = chunk.stream(id, &deflated(&bytes)).filter(Filter::FlateDecode));
        }
    }
}

/// A TrueType file of the tables that PDF requires. Its glyph is a diagonal of the box: viewers that select by a
/// glyph's bounds get the whole box, and those that draw selected text draw nothing.
fn true_type() -> Vec<u8> {
    let words = |words: &[i16]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    // One contour and its bounds; the index of its last point; no instructions; two points on the curve; x; y.
    let glyph = words(&[1, 0, BOTTOM, WIDTH, TOP, 1, 0, 0x0101, 0, WIDTH, BOTTOM, EM]);
    let tables = [
        (
            b"head",
            words(&[
                1, 0, 1, 0, 0, 0, 0x5F0F, 0x3CF5, 3, EM, 0, 0, 0, 0, 0, 0, 0, 0, 0, BOTTOM, WIDTH, TOP, 0, 1, 2, 0, 0,
            ]),
        ),
        (b"hhea", words(&[1, 0, TOP, BOTTOM, 0, WIDTH, 0, 0, WIDTH, 1, 0, 0, 0, 0, 0, 0, 0, 2])),
        (b"hmtx", words(&[WIDTH, 0, WIDTH, 0])),
        (b"loca", words(&[0, 0, glyph.len() as i16 / 2])),
        (b"maxp", words(&[1, 0, 2, 2, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0])),
    ];
    let tables: Vec<_> = [(b"glyf", glyph)].into_iter().chain(tables).collect();
    let checksum =
        |bytes: &[u8]| bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes).fold(0, u32::wrapping_add);
    // The version, the number of tables, and three numbers that follow from it for a binary search.
    let (mut file, mut bodies) = (words(&[1, 0, 6, 64, 2, 32]), Vec::new());
    let start = file.len() + 16 * tables.len();
    for (tag, table) in &tables {
        let offset = bodies.len();
        bodies.extend(table);
        bodies.resize(bodies.len().next_multiple_of(4), 0);
        file.extend(*tag);
        file.extend(
            [checksum(&bodies[offset..]), (start + offset) as u32, table.len() as u32].map(u32::to_be_bytes).concat(),
        );
    }
    file.extend(bodies);
    // The third field of `head`, the second table, makes the whole file sum to a fixed number.
    let (adjustment, at) = (0xB1B0_AFBA_u32.wrapping_sub(checksum(&file)), start + tables[0].1.len() + 8);
    file[at..at + 4].copy_from_slice(&adjustment.to_be_bytes());
    file
}

#[cfg(test)]
mod tests {
    use skrifa::instance::{LocationRef, Size};
    use skrifa::{FontRef, GlyphId, MetadataProvider};

    use super::*;

    #[test]
    fn the_font_parses_and_its_glyph_fills_the_box() {
        let file = true_type();
        let metrics = FontRef::new(&file).unwrap().glyph_metrics(Size::unscaled(), LocationRef::default());
        let (advance, bounds) = (metrics.advance_width(GlyphId::new(1)), metrics.bounds(GlyphId::new(1)).unwrap());
        assert_eq!((advance, bounds.y_min, bounds.y_max, bounds.x_max), (Some(500.0), -200.0, 800.0, 500.0));
    }
}
