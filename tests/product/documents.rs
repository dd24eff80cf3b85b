//! TIFF and PDF files of several pages, good and bad.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::fs::File;
use std::io::Cursor;

use blurread::{ErrorKind, Frame};
use image::GrayImage;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};
use tiff::encoder::colortype::Gray8;
use tiff::encoder::{TiffEncoder, TiffKind};
use tiff::tags::Tag;

use crate::kit::{LABEL, NOTICE, Run, Scratch, blurread, photo, read};
use crate::results::{field, records};

/// What a PDF's page shows.
#[derive(Clone, Copy)]
pub enum Sheet<'a> {
    /// A picture that fills the page, at so many pixels to the inch.
    Scan(&'a GrayImage, f32),
    /// A picture of this size that claims to be a JPEG.
    Broken(i32, i32),
    Type(&'a str),
}

pub fn pdf(sheets: &[Sheet]) -> Vec<u8> {
    let (mut pdf, tree) = (Pdf::new(), Ref::new(2));
    let ids = |sheet: usize| [0, 1, 2].map(|part| Ref::new(3 + 3 * sheet as i32 + part));
    pdf.catalog(Ref::new(1)).pages(tree);
    pdf.pages(tree).kids((0..sheets.len()).map(|sheet| ids(sheet)[0])).count(sheets.len() as i32);
    for (number, sheet) in sheets.iter().enumerate() {
        let ([page, contents, resource], name, mut content) = (ids(number), Name(b"R"), Content::new());
        let (mut width, mut height) = (200.0, 60.0);
        match *sheet {
            Sheet::Scan(picture, density) => {
                let mut image = pdf.image_xobject(resource, picture);
                image.width(picture.width() as i32).height(picture.height() as i32).bits_per_component(8);
                image.color_space().device_gray();
                [width, height] = [picture.width(), picture.height()].map(|side| side as f32 * 72.0 / density);
            }
            Sheet::Broken(columns, rows) => {
                let mut image = pdf.image_xobject(resource, b"no JPEG");
                image.width(columns).height(rows).bits_per_component(8).filter(Filter::DctDecode);
                image.color_space().device_gray();
            }
            Sheet::Type(_) => _ = pdf.type1_font(resource).base_font(Name(b"Helvetica")),
        }
        let mut entry = pdf.page(page);
        entry.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(contents);
        if let Sheet::Type(text) = sheet {
            entry.resources().fonts().pair(name, resource);
            content.begin_text().set_font(name, 9.0).next_line(20.0, 30.0).show(Str(text.as_bytes())).end_text();
        } else {
            entry.resources().x_objects().pair(name, resource);
            content.transform([width, 0.0, 0.0, height, 0.0, 0.0]).x_object(name);
        }
        entry.finish();
        pdf.stream(contents, &content.finish());
    }
    pdf.finish()
}

/// Each picture has its `NewSubfileType`: 1 for a thumbnail.
pub fn tiff(pictures: &[(&GrayImage, u32)]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    write_tiff(TiffEncoder::new(&mut bytes).unwrap(), pictures);
    bytes.into_inner()
}

fn write_tiff(mut encoder: TiffEncoder<&mut Cursor<Vec<u8>>, impl TiffKind>, pictures: &[(&GrayImage, u32)]) {
    for (picture, kind) in pictures {
        let mut page = encoder.new_image::<Gray8>(picture.width(), picture.height()).unwrap();
        page.encoder().write_tag(Tag::NewSubfileType, kind).unwrap();
        page.write_data(picture).unwrap();
    }
}

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    let at = bytes.windows(old.len()).rposition(|bytes| bytes == old.as_bytes()).unwrap();
    [&bytes[..at], new.as_bytes(), &bytes[at + old.len()..]].concat()
}

fn pictures() -> [GrayImage; 3] {
    [LABEL, "", NOTICE].map(|text| photo(text).into_luma8())
}

#[test]
fn every_page_is_read_and_numbered_even_if_blank_or_repeated() {
    let (scratch, [label, blank, notice], mut big) = (Scratch::new(), pictures(), Cursor::new(Vec::new()));
    let pages = [&label, &blank, &notice, &notice];
    write_tiff(TiffEncoder::new_big(&mut big).unwrap(), &pages.map(|page| (page, 0)));
    for (name, bytes) in [
        ("scan.tif", tiff(&pages.map(|page| (page, 2)))),
        ("big.tif", big.into_inner()),
        ("scan.pdf", pdf(&pages.map(|page| Sheet::Scan(page, 150.0)))),
    ] {
        let path = scratch.file(name, bytes);
        let piped = Run::of(blurread().args(["read", "--json", "-"]).stdin(File::open(&path).unwrap()));
        for run in [read(path, &["--json"]), piped] {
            assert_eq!(field(&records(&run), "text"), [LABEL, "", NOTICE, NOTICE], "{name}: {}", run.messages);
            assert_eq!(field(&records(&run), "page"), [1, 2, 3, 4], "{name}");
        }
    }
}

#[test]
fn a_thumbnail_is_no_page_and_a_single_page_has_no_number() {
    let (scratch, [label, _, notice]) = (Scratch::new(), pictures());
    for bytes in [tiff(&[(&notice, 1), (&label, 0), (&notice, 1)]), pdf(&[Sheet::Scan(&label, 72.0)])] {
        let json = read(scratch.file("one", bytes), &["--json"]).json();
        assert_eq!((json["text"].as_str(), json.get("page")), (Some(LABEL), None));
    }
}

#[test]
fn a_scan_keeps_its_own_pixels_and_type_is_drawn_finely_enough() {
    let (scratch, [label, ..]) = (Scratch::new(), pictures());
    let path = scratch.file("scan.pdf", pdf(&[50.0, 72.0, 203.0, 600.0].map(|density| Sheet::Scan(&label, density))));
    let pages: Vec<Frame> = Frame::open_all(path).unwrap().map(Result::unwrap).collect();
    assert!(pages.len() == 4 && pages.iter().all(|page| page.grey() == label.as_raw()), "{pages:?}");
    let typed = scratch.file("typed.pdf", pdf(&[Sheet::Type("Invoice 2291 is due in March")]));
    assert_eq!(read(typed, &[]).out, "Invoice 2291 is due in March");
}

#[test]
fn a_damaged_or_missing_page_is_named_and_the_others_are_read() {
    let (scratch, [label, _, notice]) = (Scratch::new(), pictures());
    let [first, last] = [&label, &notice].map(|page| Sheet::Scan(page, 100.0));
    let three = tiff(&[(&label, 0), (&notice, 0), (&label, 0)]);
    for (name, bytes, pages, cause) in [
        ("picture.pdf", pdf(&[first, Sheet::Broken(90, 30), last]), [1, 3], "page 2: the PDF is damaged"),
        ("count.pdf", replaced(&pdf(&[first, last]), "/Count 2", "/Count 3"), [1, 2], "only 2 of its 3 pages"),
        ("cut.tif", three[..three.len() - 9000].to_vec(), [1, 2], "cut off after page 2"),
    ] {
        let run = read(scratch.file(name, bytes), &["--json"]);
        assert_eq!(field(&records(&run), "text"), [LABEL, NOTICE], "{name}");
        assert_eq!(field(&records(&run), "page"), pages, "{name}");
        assert!(run.status == 2 && run.messages.contains(name) && run.messages.contains(cause), "{}", run.messages);
    }
}

#[test]
fn a_file_that_cannot_be_opened_has_its_cause_and_kind() {
    let (scratch, whole) = (Scratch::new(), pdf(&[Sheet::Type("Secret")]));
    let key = "ab".repeat(32);
    let lock = format!("/ID [<01> <01>] /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <{key}> /U <{key}> >> /Root");
    let cases = [
        ("locked.pdf", replaced(&whole, "/Root", &lock), ErrorKind::Encrypted, "encrypted"),
        ("cut.pdf", whole[..whole.len() - 200].to_vec(), ErrorKind::Invalid, "cut off"),
        ("hollow.pdf", b"%PDF-1.7\n%%EOF".to_vec(), ErrorKind::Invalid, "damaged"),
        ("none.pdf", pdf(&[]), ErrorKind::Invalid, "pages"),
        ("hollow.tif", b"II*\0\x08\0\0\0".to_vec(), ErrorKind::Invalid, "cannot be decoded"),
        ("huge.pgm", b"P5 100000 100000 255 ".to_vec(), ErrorKind::TooLarge, "megapixels"),
        ("notes.png", b"Dear all".to_vec(), ErrorKind::Unsupported, "this is text"),
    ];
    for (name, bytes, kind, cause) in cases {
        let path = scratch.file(name, bytes);
        read(&path, &[]).assert_refused(&[name, cause]);
        assert_eq!(Frame::open(path).unwrap_err().kind(), kind, "{name}");
    }
    assert_eq!(Frame::open(scratch.path("gone.png")).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(blurread::Model::load(scratch.path("notes.png")).unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_folders_documents_are_read_whole_beside_its_pictures() {
    let (scratch, [label, _, notice]) = (Scratch::new(), pictures());
    scratch.file("inbox/a.pdf", pdf(&[Sheet::Scan(&label, 100.0)]));
    scratch.file("inbox/b.tif", tiff(&[(&notice, 0), (&label, 0)]));
    scratch.picture("inbox/c.png", &notice.into());
    assert_eq!(read(scratch.path("inbox"), &[]).out, [LABEL, NOTICE, LABEL, NOTICE].join("\n"));
}

#[test]
fn a_tiff_of_frames_can_be_read_as_a_film() {
    let (scratch, [label, ..]) = (Scratch::new(), pictures());
    let json = read(scratch.file("stack.tif", tiff(&[(&label, 0); 3])), &["--json", "--as", "frames"]).json();
    assert_eq!((json["text"].as_str(), json["frames"].as_array().map(Vec::len)), (Some(LABEL), Some(3)));
}
