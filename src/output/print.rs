//! A drawing as a file to print or to show on a screen.

use std::path::Path;

use pdf_writer::{Content, Finish, Pdf, Ref};

use super::save_png;
use crate::error::{About, Result};
use crate::generate::Drawing;
use crate::picture::{Frame, Point};
use crate::storage::write_whole;

/// 305 to the inch.
const PIXELS_PER_MILLIMETRE: f32 = 12.0;
const POINTS_PER_MILLIMETRE: f32 = 72.0 / 25.4;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Paper {
    A4,
    Letter,
}

/// Writes PNG or PDF, as the file's name says.
pub fn save_drawing(path: &Path, drawing: &Drawing, paper: Paper) -> Result<()> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("png") => {
            save_png(path, &Frame::new(drawing.painted(PIXELS_PER_MILLIMETRE).map(Drawing::encoded).to_bytes(), None))
        }
        Some("pdf") => write_whole(path, &pdf(drawing, paper)),
        _ => Err("the name must end in .png or .pdf").about(path),
    }
}

/// One page, lying on its side, with the drawing in the middle at its true size.
fn pdf(drawing: &Drawing, paper: Paper) -> Vec<u8> {
    let page = match paper {
        Paper::A4 => Point::new(297.0, 210.0),
        Paper::Letter => Point::new(279.4, 215.9),
    } * POINTS_PER_MILLIMETRE;
    let (scale, mut content) = (POINTS_PER_MILLIMETRE, Content::new());
    let margin = (page - drawing.size * scale) * 0.5;
    content.transform([scale, 0.0, 0.0, -scale, margin.x, page.y - margin.y]);
    for (shape, reflectance) in drawing.shapes.iter().filter(|(shape, _)| !shape.0.is_empty()) {
        content.set_fill_gray(Drawing::encoded(*reflectance));
        for (first, rest) in shape.0.iter().filter_map(|polygon| polygon.split_first()) {
            content.move_to(first.x, first.y);
            rest.iter().for_each(|corner| _ = content.line_to(corner.x, corner.y));
            content.close_path();
        }
        content.fill_nonzero();
    }

    let ([catalogue, pages, only_page, contents], mut pdf) = ([1, 2, 3, 4].map(Ref::new), Pdf::new());
    pdf.catalog(catalogue).pages(pages);
    pdf.pages(pages).kids([only_page]).count(1);
    let mut entry = pdf.page(only_page);
    entry.parent(pages).media_box(pdf_writer::Rect::new(0.0, 0.0, page.x, page.y)).contents(contents).resources();
    entry.finish();
    pdf.stream(contents, &content.finish());
    pdf.finish()
}
