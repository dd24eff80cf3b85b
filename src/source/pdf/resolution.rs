//! How finely to draw a PDF's page: a scan at its picture's own resolution, and type at 200 pixels to the inch.

use hayro::hayro_syntax::page::Page;
use hayro::kurbo::Rect;

use super::contents::{Contents, area};
use crate::picture::{FrameError, MAX_PIXELS};

/// Pixels to the point, at which the capitals of six-point type are eleven pixels high.
const TYPE_SCALE: f64 = 200.0 / 72.0;

/// A larger page than this, in pixels, is drawn more coarsely, unless its pictures have as many.
const USUAL_MOST_PIXELS: f64 = 32e6;

/// The longest side that hayro draws pictures at.
const LONGEST_SIDE: f64 = 32_000.0;

/// Pictures set the resolution once they cover this share of the page, so that a fine logo does not.
const TELLING_SHARE: f64 = 0.05;

pub struct Resolution {
    /// Pixels to the point, across and down.
    pub scale: (f32, f32),
    /// Whether some picture is drawn larger than it is stored.
    pub enlarges: bool,
}

impl Resolution {
    pub fn of(page: &Page, contents: &Contents) -> Result<Self, FrameError> {
        if contents.pictures.iter().any(|picture| picture.pixels > MAX_PIXELS as f64) {
            return Err(FrameError::TooLarge);
        }
        let area = area(page);
        let scale = scale(contents, area);
        // hayro rounds the size down, which must not cost a scan its last row.
        let fitted = |side: f64| (((side * scale).round().max(1.0) + 0.01) / side) as f32;
        Ok(Self {
            scale: (fitted(area.width()), fitted(area.height())),
            enlarges: contents.pictures.iter().any(|picture| scale > 1.01 * picture.coarsest),
        })
    }
}

fn scale(contents: &Contents, page: Rect) -> f64 {
    let mut pictures = Vec::from_iter(&contents.pictures);
    pictures.sort_by(|a, b| b.finest.total_cmp(&a.finest));
    let mut covered = 0.0;
    let telling = pictures.iter().find(|picture| {
        covered += picture.area;
        covered >= TELLING_SHARE * page.area()
    });
    let wanted = match telling {
        Some(picture) if contents.has_type => picture.finest.max(TYPE_SCALE),
        Some(picture) => picture.finest,
        None => TYPE_SCALE,
    };
    // Twice the stored pixels leave room for margins.
    let stored: f64 = pictures.iter().map(|picture| picture.pixels).sum();
    let most_pixels = (2.0 * stored).clamp(USUAL_MOST_PIXELS, 0.99 * MAX_PIXELS as f64);
    wanted.min((most_pixels / page.area()).sqrt()).min(LONGEST_SIDE / page.width().max(page.height()))
}
