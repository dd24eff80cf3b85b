//! A sign's drawing, scaled so that its red ring is the unit circle.

use std::path::Path;
use std::sync::LazyLock;

use image::{Rgba, RgbaImage};
use resvg::{tiny_skia, usvg};

use crate::error::{About, Result};
use crate::picture::{Affine, Plane, Point, Rect};
use crate::storage::read_limited;

macro_rules! drawings {
    ($($label:literal),*) => { [$(($label, include_bytes!(concat!("../../../assets/signs/", $label, ".svg")))),*] };
}

const BUILT_IN: [(&str, &[u8]); 13] = drawings![
    "no-entry",
    "no-overtaking",
    "no-overtaking-by-trucks",
    "no-trucks",
    "no-vehicles",
    "speed-limit-100",
    "speed-limit-120",
    "speed-limit-20",
    "speed-limit-30",
    "speed-limit-50",
    "speed-limit-60",
    "speed-limit-70",
    "speed-limit-80"
];

const LARGEST_FILE: u64 = 16 << 20;
const MOST_PICTOGRAMS: usize = 256;

/// The side at which a drawing is rasterised, in pixels.
const DRAWN: u32 = 320;

/// Texels to the ring's radius, and from the centre to the texture's edge.
const RADIUS: f32 = 36.0;
const MIDDLE: usize = 42;

/// The white rim ends here, in radii. What lies beyond is the page that the sign was drawn on.
const RIM: f32 = 1.05;

/// The light that black paint gives back.
const BLACK: f32 = 0.05;

/// The original image P₀ of one class.
#[derive(Clone)]
pub struct Pictogram {
    pub label: String,
    /// Linear red, green and blue times the cover, and the cover.
    texture: Plane<[f32; 4]>,
}

impl Pictogram {
    /// The German signs of the embedded model.
    pub fn built_in() -> &'static [Self] {
        static ALL: LazyLock<[Pictogram; 13]> = LazyLock::new(|| {
            BUILT_IN.map(|(label, svg)| Pictogram::new(label, svg).expect("the embedded drawings are valid"))
        });
        &*ALL
    }

    /// Every drawing in a folder, labelled by its file's name, in the order of the labels.
    pub fn load_all(folder: &Path) -> Result<Vec<Self>> {
        let mut all: Vec<Self> = Vec::new();
        for entry in std::fs::read_dir(folder).about(folder)? {
            let path = entry.about(folder)?.path();
            let label = path.file_stem().unwrap_or_default().to_string_lossy();
            let is_drawing = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
                || image::ImageFormat::from_path(&path).is_ok_and(|format| format.reading_enabled());
            if !is_drawing || label.starts_with('.') || !path.is_file() {
                continue;
            } else if label.contains(char::is_control) {
                return Err("its name is its label, and must hold no control characters").about(&path);
            } else if all.iter().any(|other| other.label == label) {
                return Err("another pictogram has the same name").about(&path);
            } else if all.len() == MOST_PICTOGRAMS {
                return Err(format!("it holds more than the limit of {MOST_PICTOGRAMS} pictograms")).about(folder);
            }
            all.push(Self::new(&label, &read_limited(&path, LARGEST_FILE)?).about(&path)?);
        }
        all.sort_by(|a, b| a.label.cmp(&b.label));
        if all.is_empty() { Err("the folder holds no SVG drawings or pictures").about(folder) } else { Ok(all) }
    }

    /// From an SVG or picture file's bytes. The red may lie anywhere on the page, at any size.
    pub fn new(label: &str, file: &[u8]) -> Result<Self, String> {
        let drawing = if image::guess_format(file).is_ok() {
            let picture = image::load_from_memory(file);
            let picture = picture.map_err(|error| format!("the picture cannot be decoded: {error}"))?;
            let scale = f64::from(DRAWN) / f64::from(picture.width().max(picture.height()));
            let [width, height] =
                [picture.width(), picture.height()].map(|it| ((scale * f64::from(it)).round() as u32).max(1));
            // Resizing it in its own format would compile the resampler for all ten.
            image::imageops::resize(&picture.into_rgba8(), width, height, image::imageops::Triangle)
        } else {
            rasterised(file)?
        };
        let is_red = |&Rgba([red, green, blue, alpha]): &Rgba<u8>| alpha > 127 && red / 5 * 3 > green.max(blue).max(50);
        let reds = drawing.enumerate_pixels().filter(|(.., pixel)| is_red(pixel));
        let ring = Rect::around(reds.map(|(x, y, _)| Point::new(x as f32, y as f32))).grown(0.5, 0.5);
        if ring.width() < RADIUS || !(0.9..1.1).contains(&(ring.width() / ring.height())) {
            return Err("it shows no round red ring or disc, which is what signs are found by".into());
        }

        // Transparent parts of a sign are taken for its white plate.
        let step = ring.width() / 2.0 / RADIUS;
        let middle = Point::new(MIDDLE as f32, MIDDLE as f32);
        let source = Affine::shift(ring.centre()) * Affine::scale(step) * Affine::shift(-middle);
        let (width, height, side) = (drawing.width() as usize, drawing.height() as usize, 2 * MIDDLE + 1);
        let channels = [0, 1, 2].map(|channel| {
            let light = Plane::from_fn(width, height, |x, y| {
                let pixel = drawing[(x as u32, y as u32)].0.map(|byte| f32::from(byte) / 255.0);
                1.0 - pixel[3] * (1.0 - BLACK) * (1.0 - pixel[channel].powf(2.2))
            });
            light.blurred(0.3 * step).warped(source, side, side)
        });
        let texture = Plane::from_fn(side, side, |x, y| {
            let cover = (RIM * RADIUS + 0.5 - (Point::new(x as f32, y as f32) - middle).length()).clamp(0.0, 1.0);
            let [red, green, blue] = channels.each_ref().map(|light| light[(x, y)].max(0.0) * cover);
            [red, green, blue, cover]
        });
        Ok(Self { label: label.into(), texture })
    }

    /// The light and the cover at a point, in radii from the centre.
    pub(super) fn at(&self, point: Point) -> [f32; 4] {
        let (x, y) = (point.x * RADIUS + MIDDLE as f32, point.y * RADIUS + MIDDLE as f32);
        if ![x, y].iter().all(|at| (0.0..2.0 * MIDDLE as f32).contains(at)) {
            return [0.0; 4];
        }
        let (left, top) = (x as u32 as usize, y as u32 as usize);
        let mix = |a: [f32; 4], b: [f32; 4], share: f32| std::array::from_fn(|i| a[i] + (b[i] - a[i]) * share);
        let along = |row: usize| mix(self.texture[(left, row)], self.texture[(left + 1, row)], x - left as f32);
        mix(along(top), along(top + 1), y - top as f32)
    }
}

fn rasterised(svg: &[u8]) -> Result<RgbaImage, String> {
    // As a nested drawing it cannot name other files to be read.
    let tree = usvg::Tree::from_data_nested(svg, &usvg::Options::default(), &usvg::Resolvers::default())
        .map_err(|error| format!("not an SVG drawing or a picture: {error}"))?;
    let mut pixels = tiny_skia::Pixmap::new(DRAWN, DRAWN).ok_or("the picture has no pixels")?;
    let scale = DRAWN as f32 / tree.size().width().max(tree.size().height());
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixels.as_mut());
    Ok(RgbaImage::from_fn(DRAWN, DRAWN, |x, y| {
        let colour = pixels.pixels()[(y * DRAWN + x) as usize].demultiply();
        Rgba([colour.red(), colour.green(), colour.blue(), colour.alpha()])
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ring_becomes_the_unit_circle_wherever_it_was_drawn() {
        let svg = br#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 60">
            <circle cx="60" cy="25" r="17" fill="none" stroke="red" stroke-width="6"/></svg>"#;
        let pictogram = Pictogram::new("ring", svg).unwrap();
        for direction in (0..8).map(|step| Point::along(step as f32)) {
            let [plate, ring, beyond] = [0.6, 0.93, 1.1].map(|radius| pictogram.at(direction * radius));
            assert!(plate[1] > 0.95 && ring[0] > 0.95 && ring[1] < 0.1 && beyond[3] < 0.05);
        }
    }
}
