//! What a PDF's page is made of, found by running through it without drawing or decoding anything.

use hayro::hayro_interpret::font::{Glyph, GlyphId, GlyphRun, OutlineFontData, PositionedGlyph};
use hayro::hayro_interpret::hayro_cmap::BfString;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps, InterpreterCache,
    InterpreterSettings, SoftMask, TransformExt, interpret_page,
};
use hayro::hayro_syntax::object::Stream;
use hayro::hayro_syntax::object::dict::keys::{HEIGHT, MASK, SMASK, WIDTH};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{BezPath, Point, Rect};

/// A path of more pieces than this may be lettering; a rule or a background has fewer.
const PLAIN_PATH: usize = 8;

#[derive(Default)]
pub struct Contents {
    pub pictures: Vec<Picture>,
    pub has_type: bool,
    /// The visible text.
    pub runs: Vec<Run>,
}

pub struct Picture {
    pub pixels: f64,
    /// In square points.
    pub area: f64,
    /// Pixels to the point. A fax has twice as many across as down, and a mask may be finer than its colours.
    pub finest: f64,
    pub coarsest: f64,
}

/// Glyphs that are shown together in one font.
pub struct Run {
    /// hayro gives this only for composite fonts and for embedded TrueType.
    pub font: Option<OutlineFontData>,
    pub letters: Vec<Letter>,
}

/// A glyph other than a space.
pub struct Letter {
    /// `None` if the font does not say what its glyphs mean.
    pub character: Option<char>,
    /// A point within it, in the coordinates of [`area`].
    pub place: Point,
    /// Whether the font has no glyph for it.
    pub is_undefined: bool,
}

/// The page as it is shown, in points from its top left corner.
pub fn area(page: &Page) -> Rect {
    let (width, height) = page.render_dimensions();
    Rect::new(0.0, 0.0, width.into(), height.into())
}

impl Contents {
    pub fn of(page: &Page, settings: InterpreterSettings) -> Self {
        let (place, mut contents) = (page.initial_transform(true).to_kurbo(), Self::default());
        let mut context = Context::new(place, area(page), &InterpreterCache::new(), page.xref(), settings);
        interpret_page(page, &mut context, &mut contents);
        contents
    }
}

/// The width and height of a picture's mask, which in a compressed scan holds the print.
fn mask_size(picture: &Stream) -> Option<(f64, f64)> {
    let mask = picture.dict().get::<Stream>(SMASK).or_else(|| picture.dict().get::<Stream>(MASK))?;
    mask.dict().get(WIDTH).zip(mask.dict().get(HEIGHT))
}

impl<'a> Device<'a> for Contents {
    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let (width, height) = (f64::from(image.width()), f64::from(image.height()));
        let mask = if let Image::Raster(raster) = &image { mask_size(raster.stream()) } else { None };
        let (mask_width, mask_height) = mask.unwrap_or((width, height));
        let [a, b, c, d, ..] = props.transform.as_coeffs();
        let (across, down) = (a.hypot(b).recip(), c.hypot(d).recip());
        self.pictures.push(Picture {
            pixels: (width * height).max(mask_width * mask_height),
            area: width * height * props.transform.determinant().abs(),
            finest: across.max(down) * (mask_width / width).max(1.0),
            coarsest: across.min(down),
        });
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        // Skip the invisible text layer that a scanner's own OCR adds.
        if matches!(mode, DrawMode::Invisible) {
            return;
        }
        let letter = |glyph: &PositionedGlyph| Letter {
            character: glyph.as_unicode().and_then(|text| match text {
                BfString::Char(character) => Some(character),
                BfString::String(text) => text.chars().next(),
            }),
            // Glyphs are drawn on a square of a thousand units.
            place: props.transform * glyph.transform() * Point::new(200.0, 300.0),
            is_undefined: matches!(&**glyph, Glyph::Outline(glyph) if glyph.glyph_id() == GlyphId::NOTDEF),
        };
        let is_printed = |letter: &Letter| letter.character.is_none_or(|it| !it.is_whitespace() && !it.is_control());
        let font = run.glyphs().first().and_then(|glyph| match &**glyph {
            Glyph::Outline(glyph) => glyph.font_data(),
            Glyph::Type3(_) => None,
        });
        self.has_type = true;
        self.runs.push(Run { font, letters: run.glyphs().iter().map(letter).filter(is_printed).collect() });
    }

    fn draw_path(&mut self, path: &BezPath, _: DrawProps<'a>, _: &DrawMode) {
        self.has_type |= path.elements().len() > PLAIN_PATH;
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}

    fn pop_clip(&mut self) {}

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode, _: bool, _: bool) {}

    fn pop_transparency_group(&mut self) {}
}
