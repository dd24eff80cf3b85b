//! A searchable PDF: each page is a picture with its text lying invisible over it.

mod font;
mod objects;

use image::ExtendedColorType;
use image::codecs::jpeg::JpegEncoder;
use pdf_writer::types::TextRenderingMode;
use pdf_writer::{Content, Filter, Name, Rect, Ref, Str, TextStr};

use super::record::baseline;
use crate::bidi::reordered;
use crate::picture::{Affine, Frame, Point};
use crate::reading::{Character, Line};
use font::{ADVANCE, InvisibleFont};
use objects::{Objects, deflated};

const FONT: Name = Name(b"Text");
const PICTURE: Name = Name(b"Picture");

/// In points: the width of A4, which a picture of unknown size is given, and the longest side that viewers accept.
const USUAL_WIDTH: f32 = 595.3;
const LONGEST_SIDE: f32 = 14_400.0;

/// Points to the pixel. A small picture is shown as on a screen, and no larger.
const COARSEST: f32 = 0.75;

const JPEG_QUALITY: u8 = 90;

/// Gives the file piece by piece, so that only one page is ever in memory.
pub struct SearchablePdf {
    objects: Objects,
    font: InvisibleFont,
    /// The objects that pages refer to, which are written last.
    tree_id: Ref,
    font_id: Ref,
    pages: Vec<Ref>,
}

impl SearchablePdf {
    pub fn new() -> Self {
        let mut objects = Objects::new();
        let (tree_id, font_id) = (objects.reserve(), objects.reserve());
        Self { objects, font: InvisibleFont::default(), tree_id, font_id, pages: Vec::new() }
    }

    /// The bytes of one more page. The lines are in the picture's pixels.
    pub fn add(&mut self, picture: &Frame, lines: &[Line]) -> Vec<u8> {
        let [page, image, contents] = [(); 3].map(|()| self.objects.reserve());
        let (bytes, filter) = compressed(picture);
        self.objects.write(image, |chunk| {
            let mut image = chunk.image_xobject(image, &bytes);
            image.width(picture.width() as i32).height(picture.height() as i32).bits_per_component(8).filter(filter);
            if picture.has_colour() { image.color_space().device_rgb() } else { image.color_space().device_gray() }
        });

        let scale = points_per_pixel(picture);
        let (width, height) = (scale * picture.width() as f32, scale * picture.height() as f32);
        let mut content = Content::new();
        content.save_state().transform([width, 0.0, 0.0, height, 0.0, 0.0]).x_object(PICTURE).restore_state();
        content.begin_text().set_text_rendering_mode(TextRenderingMode::Invisible);
        let to_page = Affine::shift(Point::new(0.5 * scale, height - 0.5 * scale)) * Affine::stretch(scale, -scale);
        lines.iter().for_each(|line| self.show(&line.moved(to_page), &mut content));
        content.end_text();
        let content = deflated(&content.finish());
        self.objects.write(contents, |chunk| _ = chunk.stream(contents, &content).filter(Filter::FlateDecode));

        self.objects.write(page, |chunk| {
            let mut page = chunk.page(page);
            page.parent(self.tree_id).media_box(Rect::new(0.0, 0.0, width, height)).contents(contents);
            let mut resources = page.resources();
            resources.fonts().pair(FONT, self.font_id);
            resources.x_objects().pair(PICTURE, image);
        });
        self.pages.push(page);
        self.objects.take()
    }

    /// The rest of the file. Without a page, there is no file.
    pub fn finish(self) -> Vec<u8> {
        let Self { mut objects, font, tree_id, font_id, pages } = self;
        if pages.is_empty() {
            return Vec::new();
        }
        font.write(font_id, &mut objects);
        let [catalogue, information] = [(); 2].map(|()| objects.reserve());
        objects.write(tree_id, |chunk| _ = chunk.pages(tree_id).count(pages.len() as i32).kids(pages));
        objects.write(catalogue, |chunk| {
            chunk.indirect(catalogue).start::<pdf_writer::writers::Catalog>().pages(tree_id);
        });
        objects.write(information, |chunk| {
            let producer = TextStr(concat!("blurread ", env!("CARGO_PKG_VERSION")));
            chunk.indirect(information).start::<pdf_writer::writers::DocumentInfo>().producer(producer);
        });
        objects.finish(catalogue, information)
    }

    /// Stretches each word and each space of a line, which is in points, over its own box.
    fn show(&mut self, line: &Line, content: &mut Content) {
        // A PDF holds characters as they stand from the left. Viewers put them in the order of reading again.
        let order = reordered(&Vec::from_iter(line.text.chars()));
        let characters: Vec<Character> = order.into_iter().map(|(index, _)| line.characters[index]).collect();
        let size = line.height().max(0.1);
        content.set_font(FONT, size);
        for run in characters.chunk_by(|a, b| (a.text == ' ') == (b.text == ' ')) {
            let ([start, _], [_, end]) = (baseline(run[0].quad), baseline(run[run.len() - 1].quad));
            let span = end - start;
            let along =
                squared(if span.length() > size { span } else { line.quad[1] - line.quad[0] }, span.length() / size);
            let (length, middle) = (span.dot(along).max(0.01 * size), (start + end) * 0.5);
            let origin = middle - along * (0.5 * length);
            content.set_text_matrix([along.x, along.y, -along.y, along.x, origin.x, origin.y]);
            content.set_horizontal_scaling(100.0 * length / (ADVANCE * size * run.len() as f32));
            content.show(Str(&self.font.encode(run.iter().map(|character| character.text))));
        }
    }
}

/// The unit vector along a word that is `length` of its heights long. It is made parallel to the page's edge if that
/// moves the word's ends only a little, since viewers break a slanting word into pieces.
fn squared(direction: Point, length: f32) -> Point {
    const MOST_RISE: f32 = 0.5;
    let Point { x, y } = direction.unit();
    let (axis, slant) =
        if x.abs() >= y.abs() { (Point::new(x.signum(), 0.0), y) } else { (Point::new(0.0, y.signum()), x) };
    if slant.abs() * length.max(2.0) < MOST_RISE { axis } else { Point::new(x, y) }
}

fn points_per_pixel(picture: &Frame) -> f32 {
    let (shorter, longer) = (picture.width().min(picture.height()), picture.width().max(picture.height()));
    let stated = picture.metadata().resolution.map(|density| 72.0 / density);
    stated.unwrap_or((USUAL_WIDTH / shorter as f32).min(COARSEST)).min(LONGEST_SIDE / longer as f32)
}

/// A drawing or a clean scan, in which most pixels equal their neighbour, is kept without loss. A photograph is JPEG.
fn compressed(picture: &Frame) -> (Vec<u8>, Filter) {
    let (pixels, colour) =
        picture.rgb().map_or((picture.grey(), ExtendedColorType::L8), |rgb| (rgb, ExtendedColorType::Rgb8));
    let repeats = picture.grey().windows(2).filter(|pair| pair[0] == pair[1]).count();
    let (is_flat, mut jpeg) = (repeats > picture.grey().len() / 4 * 3, Vec::new());
    let (width, height) = (picture.width() as u32, picture.height() as u32);
    // JPEG refuses a side of more than 65,535 pixels.
    if !is_flat && JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY).encode(pixels, width, height, colour).is_ok()
    {
        return (jpeg, Filter::DctDecode);
    }
    (deflated(pixels), Filter::FlateDecode)
}
