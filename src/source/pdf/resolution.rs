//! How finely to draw a PDF's page: a scan at its picture's own resolution, and type at 200 pixels to the inch.
//!
//! The page is run through once without drawing or decoding anything, to see what it is made of.

use hayro::hayro_interpret::font::GlyphRun;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps, InterpreterCache,
    InterpreterSettings, SoftMask, TransformExt, interpret_page,
};
use hayro::hayro_syntax::object::Stream;
use hayro::hayro_syntax::object::dict::keys::{HEIGHT, MASK, SMASK, WIDTH};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{BezPath, Rect};

use crate::picture::{FrameError, MAX_PIXELS};

/// Pixels to the point, at which the capitals of six-point type are eleven pixels high.
const TYPE_SCALE: f64 = 200.0 / 72.0;

/// A larger page than this, in pixels, is drawn more coarsely, unless its pictures have as many.
const USUAL_MOST_PIXELS: f64 = 32e6;

/// The longest side that hayro draws pictures at.
const LONGEST_SIDE: f64 = 32_000.0;

/// Pictures set the resolution once they cover this share of the page, so that a fine logo does not.
const TELLING_SHARE: f64 = 0.05;

/// A path of more pieces than this may be lettering; a rule or a background has fewer.
const PLAIN_PATH: usize = 8;

pub struct Resolution {
    /// Pixels to the point, across and down.
    pub scale: (f32, f32),
    /// Whether some picture is drawn larger than it is stored.
    pub enlarges: bool,
}

impl Resolution {
    pub fn of(page: &Page) -> Result<Self, FrameError> {
        let (width, height) = page.render_dimensions();
        let (area, mut contents) = (Rect::new(0.0, 0.0, width.into(), height.into()), Contents::default());
        let (place, settings) = (page.initial_transform(true).to_kurbo(), InterpreterSettings::default());
        let mut context = Context::new(place, area, &InterpreterCache::new(), page.xref(), settings);
        interpret_page(page, &mut context, &mut contents);
        if contents.pictures.iter().any(|picture| picture.pixels > MAX_PIXELS as f64) {
            return Err(FrameError::TooLarge);
        }
        let scale = contents.scale(area);
        // hayro rounds the size down, which must not cost a scan its last row.
        let fitted = |side: f64| (((side * scale).round().max(1.0) + 0.01) / side) as f32;
        Ok(Self {
            scale: (fitted(area.width()), fitted(area.height())),
            enlarges: contents.pictures.iter().any(|picture| scale > 1.01 * picture.coarsest),
        })
    }
}

#[derive(Default)]
struct Contents {
    pictures: Vec<Picture>,
    has_type: bool,
}

struct Picture {
    pixels: f64,
    /// In square points.
    area: f64,
    /// Pixels to the point. A fax has twice as many across as down, and a mask may be finer than its colours.
    finest: f64,
    coarsest: f64,
}

impl Contents {
    fn scale(&mut self, page: Rect) -> f64 {
        self.pictures.sort_by(|a, b| b.finest.total_cmp(&a.finest));
        let mut covered = 0.0;
        let telling = self.pictures.iter().find(|picture| {
            covered += picture.area;
            covered >= TELLING_SHARE * page.area()
        });
        let wanted = match telling {
            Some(picture) if self.has_type => picture.finest.max(TYPE_SCALE),
            Some(picture) => picture.finest,
            None => TYPE_SCALE,
        };
        // Twice the stored pixels leave room for margins.
        let stored: f64 = self.pictures.iter().map(|picture| picture.pixels).sum();
        let most_pixels = (2.0 * stored).clamp(USUAL_MOST_PIXELS, 0.99 * MAX_PIXELS as f64);
        wanted.min((most_pixels / page.area()).sqrt()).min(LONGEST_SIDE / page.width().max(page.height()))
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

    fn draw_glyph_run(&mut self, _: &GlyphRun<'_, 'a>, _: DrawProps<'a>, mode: &DrawMode) {
        // A scanner that has read the page lays its text over it unseen.
        self.has_type |= !matches!(mode, DrawMode::Invisible);
    }

    fn draw_path(&mut self, path: &BezPath, _: DrawProps<'a>, _: &DrawMode) {
        self.has_type |= path.elements().len() > PLAIN_PATH;
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}

    fn pop_clip(&mut self) {}

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}

    fn pop_transparency_group(&mut self) {}
}
