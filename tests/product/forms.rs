//! PDFs that leave something to the viewer: the values of fields, notes, and fonts that are not embedded.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use blurread::Frame;
use blurread::lab::Affine;

use crate::kit::{Run, Scratch, read};

const HELVETICA: &str = "/F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>";

/// A page of 300×200 points. Further `objects` are numbered from 5.
fn pdf(catalogue: &str, page: &str, contents: &str, objects: &[String]) -> Vec<u8> {
    let first = [
        format!("<< /Type /Catalog /Pages 2 0 R {catalogue} >>"),
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>".into(),
        format!("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 300 200] /Contents 4 0 R {page} >>"),
        stream("", contents),
    ];
    let (mut file, mut table) = (String::from("%PDF-1.7\n"), String::from("0000000000 65535 f \n"));
    for (number, object) in (1..).zip(first.iter().chain(objects)) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let (size, start) = (objects.len() + 5, file.len());
    format!("{file}xref\n0 {size}\n{table}trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{start}\n%%EOF\n").into()
}

fn stream(entries: &str, contents: &str) -> String {
    format!("<< {entries} /Length {} >>\nstream\n{contents}\nendstream", contents.len())
}

fn appearance(contents: &str) -> String {
    stream(&format!("/Subtype /Form /BBox [0 0 200 20] /Resources << /Font << {HELVETICA} >> >>"), contents)
}

fn utf16(text: &str) -> String {
    text.encode_utf16().map(|unit| format!("{unit:04X}")).collect()
}

/// Reads a page that has one annotation.
fn read_annotated(form: &str, annotation: &str, objects: &[String]) -> Run {
    let place = if annotation.contains("/Rect") { "" } else { "/Rect [40 100 240 120]" };
    let (form, page) = (format!("/AcroForm << {form} >>"), format!("/Annots [<< {annotation} {place} >>]"));
    read(Scratch::new().file("form.pdf", pdf(&form, &page, "", objects)), &[])
}

#[test]
fn the_value_of_each_kind_of_field_and_note_is_read() {
    let (field, address) = ("/Subtype /Widget /FT /Tx", "Flat 12, Mill Road\nCambridge");
    for (annotation, text) in [
        (format!("{field} /V (Anna Meyer 4417) /DA (/Helv 11 Tf 1 g)"), "Anna Meyer 4417"),
        (format!("{field} /V <FEFF{}> /Q 2", utf16("Müller paid 12 €")), "Müller paid 12 €"),
        (format!("{field} /V (Caf\\351 costs 3 \\240) /DA (/Helv 0 Tf)"), "Café costs 3 €"),
        (format!("{field} /RV (<body><p>Salt &amp; <b>pepper</b></p></body>)"), "Salt & pepper"),
        (format!("{field} /V (Flat 12, Mill Road\\rCambridge) /Ff 4096 /Rect [40 80 240 140]"), address),
        (format!("{field} /V (Flat 12, Mill Road Cambridge) /Ff 4096 /Rect [40 80 170 140]"), address),
        (format!("{field} /V (AB1234567) /Ff 16777216 /MaxLen 9"), "AB1234567"),
        (format!("{field} /V (Turned on its side) /MK << /R 90 >> /Rect [40 20 60 180]"), "Turned on its side"),
        (format!("{field} /V (secret words) /Ff 8192"), ""),
        (format!("{field} /V (hidden words) /F 2"), ""),
        ("/Subtype /Widget /Parent << /FT /Tx /V (From its parent) >>".into(), "From its parent"),
        ("/Subtype /Widget /FT /Ch /V (de) /Opt [[(fr) (France)] [(de) (Germany)]]".into(), "Germany"),
        ("/Subtype /FreeText /Contents (Paid on Monday)".into(), "Paid on Monday"),
        ("/Subtype /Stamp /Name /NotApproved".into(), "NOT APPROVED"),
    ] {
        let run = read_annotated("", &annotation, &[]);
        assert_eq!((run.out.as_str(), run.messages.as_str()), (text, ""), "{annotation}");
    }
}

#[test]
fn an_appearance_gives_way_only_if_it_is_blank_or_out_of_date() {
    let field = "/Subtype /Widget /FT /Tx /V (Second value) /AP << /N 5 0 R >>";
    let shown = "BT /F 11 Tf 2 6 Td (First value of the field) Tj ET";
    for (form, contents, text) in [
        ("", "/Tx BMC EMC", "Second value"),
        ("", shown, "First value of the field"),
        ("/NeedAppearances true", shown, "Second value"),
    ] {
        assert_eq!(read_annotated(form, field, &[appearance(contents)]).out, text);
    }
}

#[test]
fn a_field_lies_where_it_should_on_a_turned_and_cropped_page() {
    let field = "/Subtype /Widget /FT /Tx /V (HHHH) /MK << /R 90 >> /Rect [60 40 80 140]";
    let page = format!("/Rotate 90 /CropBox [50 20 300 200] /Annots [<< {field} >>]");
    let frame = Frame::open(Scratch::new().file("form.pdf", pdf("", &page, "", &[]))).unwrap();
    let ink = frame.level(0).map(f32::from).bounds_where(|shade| shade < 128.0).mapped(Affine::scale(72.0 / 200.0));
    assert!((ink.min.x - 22.0).abs() < 2.0 && (ink.centre().y - 20.0).abs() < 2.0 && ink.width() > 30.0, "{ink:?}");
}

/// A line in a composite font that is not embedded.
fn in_missing_font(ordering: &str, encoding: &str, codes: &str) -> Vec<u8> {
    let system = format!("/CIDSystemInfo << /Registry (Adobe) /Ordering ({ordering}) /Supplement 2 >>");
    let descendant = format!("<< /Type /Font /Subtype /CIDFontType0 /BaseFont /Rare {system} >>");
    let font =
        format!("/Type /Font /Subtype /Type0 /BaseFont /Rare /Encoding /{encoding} /DescendantFonts [{descendant}]");
    let contents = format!("BT /F 12 Tf 20 160 Td (Invoice 2291) Tj /R 36 Tf 0 -100 Td <{codes}> Tj ET");
    pdf("", &format!("/Resources << /Font << {HELVETICA} /R << {font} >> >> >>"), &contents, &[])
}

#[test]
fn what_cannot_be_drawn_gets_a_warning_that_names_the_page() {
    let scratch = Scratch::new();
    let run = read(scratch.file("glyphs.pdf", in_missing_font("Identity", "Identity-H", "40014002")), &[]);
    assert_eq!((run.status, run.out.as_str()), (0, "Invoice 2291"));
    assert!(
        ["glyphs.pdf: page 1: 2 characters", "Rare"].iter().all(|part| run.messages.contains(part)),
        "{}",
        run.messages
    );

    let unassigned = format!("/Subtype /FreeText /Contents <FEFF{}>", utf16("Paid \u{3FFF0}"));
    assert!(read_annotated("", &unassigned, &[]).messages.contains("page 1: a field or a note cannot be drawn"));
    let long = format!("/Subtype /FreeText /Contents ({})", "word ".repeat(900));
    assert!(read_annotated("", &long, &[]).messages.contains("page 1: a field or a note has more text"));
    assert!(read(scratch.file("xfa.pdf", pdf("/NeedsRendering true", "", "", &[])), &[]).messages.contains("XFA"));
}

#[cfg(target_os = "linux")]
#[test]
fn chinese_without_a_font_for_it_says_what_to_install() {
    let scratch = Scratch::new();
    let no_fonts = format!("<fontconfig><dir>{}</dir></fontconfig>", scratch.path("fonts").display());
    let file = scratch.file("bill.pdf", in_missing_font("GB1", "UniGB-UCS2-H", &utf16("合计")));
    let run = Run::of(
        crate::kit::blurread().arg("read").arg(file).env("FONTCONFIG_FILE", scratch.file("fonts.conf", no_fonts)),
    );
    assert!(run.messages.contains("page 1: 2 characters") && run.messages.contains("has '合'"), "{}", run.messages);
}

#[test]
#[ignore = "needs the fonts WenQuanYi Zen Hei and DejaVu"]
fn text_in_a_font_that_is_not_embedded_is_drawn_in_an_installed_one() {
    // Whichever font stands in, these have so many separate strokes from top to bottom.
    let strokes = |name: &str, bytes: Vec<u8>, columns: [usize; 3]| {
        let scratch = Scratch::new();
        let path = scratch.file(name, bytes);
        assert_eq!(read(&path, &["--pack", "none"]).messages, "", "{name}");
        let frame = Frame::open(path).unwrap();
        let is_ink = |x: usize, y: usize| frame.level(0)[(x * 200 / 72, y)] < 128;
        columns.map(|x| (200..frame.height()).filter(|&y| is_ink(x, y) && !is_ink(x, y - 1)).count())
    };
    for (ordering, encoding, codes) in [
        ("Japan1", "UniJIS-UCS2-H", utf16("三一二")),
        ("Japan1", "90ms-RKSJ-H", "8E4F88EA93F1".into()),
        ("GB1", "GBK-EUC-H", "C8FDD2BBB6FE".into()),
        ("CNS1", "UniCNS-UCS2-H", utf16("三一二")),
    ] {
        assert_eq!(
            strokes(encoding, in_missing_font(ordering, encoding, &codes), [38, 74, 110]),
            [3, 1, 2],
            "{encoding}"
        );
    }
    let note = format!("/Subtype /FreeText /Contents <FEFF{}> /DA (/F 36 Tf) /Rect [18 20 280 100]", utf16("三一二"));
    assert_eq!(strokes("note", pdf("", &format!("/Annots [<< {note} >>]"), "", &[]), [38, 74, 110]), [3, 1, 2]);

    let encoding =
        "/Encoding << /Differences [1 /Xi /afii10020 /afii10022] >> /FirstChar 1 /LastChar 3 /Widths [1000 1000 1000]";
    let page =
        format!("/Resources << /Font << /R << /Type /Font /Subtype /TrueType /BaseFont /Rare {encoding} >> >> >>");
    let simple = pdf("", &page, "BT /R 36 Tf 20 60 Td <010203> Tj ET", &[]);
    assert_eq!(strokes("Greek and Cyrillic", simple, [38, 78, 112]), [3, 1, 3]);
}
