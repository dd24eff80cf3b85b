//! `read --format pdf`: pictures, pages and films with their text invisible over them.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::path::{Path, PathBuf};
use std::process::Command;

use blurread::Frame;
use blurread::lab::{Affine, Shoot};
use hayro::hayro_interpret::font::GlyphRun;
use hayro::hayro_interpret::hayro_cmap::BfString;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps, InterpreterCache, SoftMask,
    TransformExt, interpret_page,
};
use hayro::hayro_syntax::Pdf;
use hayro::kurbo::{BezPath, Point, Rect};
use image::{DynamicImage, RgbImage};

use crate::documents::{Sheet, pdf};
use crate::kit::{LABEL, NOTICE, Page, Run, Scratch, blurread, calm, errors, film, image_of, photo, read, text_in};
use crate::results::records;

/// A page's invisible characters, each with its middle in points from the top left, and the page's size.
#[derive(Default)]
pub struct Layer {
    characters: Vec<(char, Point)>,
    size: (f32, f32),
}

impl Layer {
    pub fn of_each_page(path: &Path) -> Vec<Self> {
        let pdf = Pdf::new(std::fs::read(path).unwrap()).unwrap();
        let layer = |page: &hayro::hayro_syntax::page::Page| {
            let mut layer = Self { size: page.render_dimensions(), ..Self::default() };
            let (place, area) = (page.initial_transform(true).to_kurbo(), Rect::new(0.0, 0.0, 2e4, 2e4));
            let mut context = Context::new(place, area, &InterpreterCache::new(), page.xref(), Default::default());
            interpret_page(page, &mut context, &mut layer);
            layer
        };
        pdf.pages().iter().map(layer).collect()
    }

    /// With nothing between the lines.
    pub fn text(&self) -> String {
        self.characters.iter().map(|(character, _)| character).collect()
    }
}

impl<'a> Device<'a> for Layer {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        assert!(matches!(mode, DrawMode::Invisible));
        for glyph in run.glyphs() {
            let Some(BfString::Char(character)) = glyph.as_unicode() else { panic!("a glyph has no meaning") };
            self.characters.push((character, props.transform * glyph.transform() * Point::new(250.0, 300.0)));
        }
    }

    fn draw_image(&mut self, _: Image<'a, '_>, _: ImageDrawProps<'a>) {}

    fn draw_path(&mut self, _: &BezPath, _: DrawProps<'a>, _: &DrawMode) {}

    fn push_clip_path(&mut self, _: &ClipPath) {}

    fn pop_clip(&mut self) {}

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode, _: bool, _: bool) {}

    fn pop_transparency_group(&mut self) {}
}

fn searchable(scratch: &Scratch, sources: &[&Path], flags: &[&str]) -> PathBuf {
    let run = Run::of(blurread().arg("read").args(flags).args(sources).arg("--output").arg(scratch.path("out.pdf")));
    assert_eq!((run.status, run.messages.as_str()), (0, ""));
    scratch.path("out.pdf")
}

/// Each invisible character must lie on the one that is read in the page's picture.
#[track_caller]
fn assert_text_lies_on_its_print(path: &Path) {
    let pages = Layer::of_each_page(path).into_iter().zip(Frame::open_all(path).unwrap());
    for ((layer, picture), json) in pages.zip(records(&read(path, &["--json"]))) {
        assert_lies_on(&layer, &json, picture.unwrap().width() as f64 / f64::from(layer.size.0));
    }
}

#[track_caller]
fn assert_lies_on(layer: &Layer, json: &serde_json::Value, scale: f64) {
    // A picture may end in half a row, which is read as nonsense and has no place in the layer.
    let lines = json["lines"].as_array().unwrap().iter().filter(|line| line["confidence"].as_f64() > Some(0.7));
    assert_eq!(lines.clone().map(|line| line["text"].as_str().unwrap()).collect::<String>(), layer.text());
    let printed = lines.flat_map(|line| line["characters"].as_array().unwrap());
    for ((character, middle), printed) in layer.characters.iter().zip(printed) {
        let corner =
            |at: usize| Point::new(printed["quad"][at][0].as_f64().unwrap(), printed["quad"][at][1].as_f64().unwrap());
        let miss = (middle.to_vec2() * scale).to_point().distance(corner(0).midpoint(corner(2)));
        assert!(miss < 0.6 * corner(0).distance(corner(3)), "{character} is {miss} pixels off");
    }
}

#[test]
fn a_picture_keeps_its_pixels_and_colour_and_has_its_text_in_place() {
    let (scratch, grey) = (Scratch::new(), photo(LABEL).into_luma8());
    let yellowed = RgbImage::from_fn(384, 120, |x, y| [grey[(x, y)][0], grey[(x, y)][0], grey[(x, y)][0] / 2].into());
    let mut slanting = Page::new(420, 300);
    let place = Affine::shift(blurread::Point::new(50.0, 70.0)) * Affine::turn(0.4);
    slanting.print_with(LABEL, place * Affine::scale(14.0), 0.05);
    for picture in [DynamicImage::from(yellowed), photo(LABEL).rotate90(), slanting.photo()] {
        let path = searchable(&scratch, &[&scratch.picture("label.png", &picture)], &[]);
        assert_eq!(Layer::of_each_page(&path)[0].text(), LABEL.replace('\n', ""));
        assert_text_lies_on_its_print(&path);
        let shown = Frame::open(path).unwrap();
        let pixels = shown.rgb().unwrap_or(shown.grey());
        let difference: usize = pixels.iter().zip(picture.as_bytes()).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
        assert!(pixels.len() == picture.as_bytes().len() && difference < 4 * pixels.len());
    }
}

#[test]
fn each_page_of_each_source_is_a_page_of_its_own_size_even_if_blank() {
    let (scratch, [label, blank]) = (Scratch::new(), [LABEL, ""].map(|text| photo(text).into_luma8()));
    let scan = scratch.file("scan.pdf", pdf(&[Sheet::Scan(&label, 144.0), Sheet::Scan(&blank, 72.0)]));
    let pages = Layer::of_each_page(&searchable(&scratch, &[&scan, &scratch.picture("a.png", &photo(NOTICE))], &[]));
    assert_eq!(Vec::from_iter(pages.iter().map(Layer::text)), [LABEL, "", NOTICE].map(|text| text.replace('\n', "")));
    assert_eq!(Vec::from_iter(pages.iter().map(|page| page.size.0.round())), [192.0, 384.0, 288.0]);
    read(scratch.file("empty.png", ""), &["--format", "pdf"]).assert_refused(&["empty.png"]);
}

/// A list with two equal rows, and a film that rests on its top, moves down it at a slant, and rests again.
pub fn swept_list() -> (String, Vec<Frame>) {
    let items = ["Tea", "Bread", "Milk", "Eggs", "Eggs", "Rice", "Soap", "Beans", "Salt", "Honey", "Plums", "Cream"];
    let row = |item: &str| format!("{item} costs {}.{}5", item.len(), item.as_bytes()[0] % 10);
    let (rows, mut page) = (items.map(row).join("\n"), Page::new(400, 520));
    let paper = Frame::from_image(page.print(&rows, (120.0, 110.0), 14.0).photo()).unwrap();
    let frame = |number: usize| {
        let top = 50.0 + 4.0 * (number.clamp(20, 80) - 20) as f32;
        let view = Affine::shift(blurread::Point::new(50.0, top)) * Affine::turn(0.06);
        Frame::new(paper.view(view, (300, 180), |shade| shade).to_bytes(), None)
    };
    (rows, (0..95).map(frame).collect())
}

#[test]
fn a_sweep_is_one_level_page_with_each_row_once() {
    let (scratch, (rows, frames)) = (Scratch::new(), swept_list());
    let clip = scratch.clip("sweep", &frames);
    for flags in [&["--as", "frames"][..], &["--as", "frames", "--region", "30,0,260,180"]] {
        let path = searchable(&scratch, &[&clip], flags);
        let pages = Layer::of_each_page(&path);
        assert_eq!(Vec::from_iter(pages.iter().map(Layer::text)), [rows.replace('\n', "")]);
        assert_text_lies_on_its_print(&path);
        let [first, last] = [0, rows.find('\n').unwrap() - 1].map(|at| pages[0].characters[at].1);
        assert!((last - first).atan2().abs() < 0.015, "{first} to {last}");
    }
}

#[test]
fn a_sweep_that_is_lost_for_a_moment_loses_no_row_and_its_text_stays_on_its_print() {
    let (scratch, (rows, mut frames)) = (Scratch::new(), swept_list());
    frames[48..54].fill(Frame::from_grey(300, 180, vec![10; 300 * 180]).unwrap());
    let path = searchable(&scratch, &[&scratch.clip("sweep", &frames)], &["--as", "frames"]);
    let text: String = Layer::of_each_page(&path).iter().map(Layer::text).collect();
    assert!(rows.lines().all(|row| text.contains(row)), "{text}");
    assert_eq!(rows.lines().fold(text, |rest, row| rest.replace(row, "")), "");
    assert_text_lies_on_its_print(&path);
}

#[test]
fn each_text_of_a_film_has_a_page_that_shows_it_and_a_blank_film_has_one() {
    let (scratch, texts) = (Scratch::new(), ["Net weight 12.40 kg", "Net weight 37.85 kg", NOTICE]);
    let frames: Vec<Frame> = texts.iter().flat_map(|text| film(calm(), text, 45)).collect();
    let path = searchable(&scratch, &[&scratch.clip("scale", &frames)], &["--as", "frames"]);
    assert_eq!(
        Vec::from_iter(Layer::of_each_page(&path).iter().map(Layer::text)),
        texts.map(|it| it.replace('\n', ""))
    );
    assert_eq!(read(path, &[]).out, texts.join("\n"));

    let blank = scratch.clip("blank", &film(calm(), "", 4));
    let run = Run::of(blurread().args(["read", "--as=frames", "--output"]).arg(scratch.path("blank.pdf")).arg(blank));
    assert_eq!((run.status, Layer::of_each_page(&scratch.path("blank.pdf")).len()), (1, 1));
}

#[test]
fn a_films_page_is_more_legible_than_its_frames() {
    let (scratch, frames) = (Scratch::new(), film(Shoot { capital: 6.0, shake: 5.0, ..calm() }, LABEL, 10));
    let path = searchable(&scratch, &[&scratch.clip("shaken", &frames)], &["--as", "frames"]);
    let alone = frames.iter().map(|frame| errors(LABEL, &text_in(&image_of(frame), &[]))).sum::<f32>() / 10.0;
    let stitched = errors(LABEL, &read(path, &[]).out);
    assert!(stitched < 0.5 * alone, "{stitched} against {alone}");
}

#[cfg(feature = "packs")]
#[test]
fn the_text_may_be_in_any_script() {
    let (scratch, mut page) = (Scratch::new(), Page::new(400, 200));
    crate::toy_pack::print(&mut page.0, "三二三二三", (40, 30), 25);
    page.print("Keep (this) side up", (40.0, 160.0), 12.0);
    let (pack, picture) = (crate::toy_pack::write(&scratch, "toy"), scratch.picture("a.png", &page.photo()));
    let flags = ["--pack", pack.to_str().unwrap()];
    let layer = Layer::of_each_page(&searchable(&scratch, &[&picture], &flags))[0].text();
    assert!(layer.contains(['一', '二', '三']) && layer.contains("Keep (this) side up"), "{layer}");
    assert_eq!(layer, read(&picture, &flags).out.replace('\n', ""));
}

#[test]
#[ignore = "needs qpdf and Poppler"]
fn other_programs_open_it_without_a_complaint_and_find_its_lines() {
    let scratch = Scratch::new();
    let pictures = [("a.png", LABEL), ("b.png", NOTICE)].map(|(name, text)| scratch.picture(name, &photo(text)));
    let path = searchable(&scratch, &[&pictures[0], &pictures[1]], &[]);
    let checked = Run::of(Command::new("qpdf").arg("--check").arg(&path));
    let drawn = Run::of(Command::new("pdftoppm").arg(&path).arg(scratch.path("drawn")));
    let text = Run::of(Command::new("pdftotext").arg(&path).arg("-"));
    for run in [&checked, &drawn, &text] {
        assert_eq!((run.status, run.messages.as_str()), (0, ""), "{}", run.out);
    }
    assert_eq!(Vec::from_iter(text.out.split('\u{C}').map(str::trim)), [LABEL, NOTICE]);
}
