//! A record as a page of hOCR 1.2, which is XHTML with each box in a `title`.

use std::f32::consts::FRAC_PI_2;

use super::Record;
use super::record::baseline;
use crate::bidi::is_right_to_left;
use crate::picture::{Affine, Point, Rect};
use crate::reading::Line;

pub const HEAD: &str = concat!(
    r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml">
<head>
<title>Text read by blurread</title>
<meta http-equiv="Content-Type" content="text/html; charset=utf-8"/>
<meta name="ocr-system" content="blurread "#,
    env!("CARGO_PKG_VERSION"),
    r#""/>
<meta name="ocr-capabilities" content="ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_dir ocrp_wconf"/>
</head>
<body>
"#
);

pub const TAIL: &str = "</body>\n</html>\n";

pub fn page(record: &Record, number: usize) -> String {
    let (source, (width, height)) = (record.source.replace('\\', r"\\").replace('"', "\\\""), record.size);
    let mut title = format!("image \"{source}\"; bbox 0 0 {width} {height}; ppageno {}", number - 1);
    title.extend(record.resolution.map(|density| format!("; scan_res {density:.0} {density:.0}")));
    title.extend(record.page.map(|page| format!("; x_page {page}")));
    title.extend(record.seconds.as_ref().map(|time| format!("; x_start {:.3}; x_end {:.3}", time.start, time.end)));
    let mut page = format!("<div class=\"ocr_page\" id=\"page_{number}\" title=\"{}\">\n", escaped(&title));
    let lines = &record.reading.lines;
    if !lines.is_empty() {
        let place = bbox(record.edges(lines.iter().flat_map(corners)));
        page += &format!(" <div class=\"ocr_carea\" id=\"block_{number}_1\" title=\"{place}\">\n");
        page += &format!("  <p class=\"ocr_par\" id=\"par_{number}_1\" title=\"{place}\">\n");
        page.extend((1..).zip(lines).map(|(row, text)| line(record, text, &format!("{number}_{row}"))));
        page += "  </p>\n </div>\n";
    }
    page + "</div>\n"
}

fn line(record: &Record, line: &Line, id: &str) -> String {
    let title = bbox(record.edges(corners(line))) + &direction(line);
    let dir = if is_right_to_left(line.text.chars()) { " dir=\"rtl\"" } else { "" };
    let mut span = format!("   <span class=\"ocr_line\" id=\"line_{id}\"{dir} title=\"{title}\">\n");
    for (column, word) in (1..).zip(line.words()) {
        let title = format!("{}; x_wconf {:.0}", bbox(record.edges(word.quad)), 100.0 * word.confidence);
        let text = escaped(&word.text);
        span += &format!("    <span class=\"ocrx_word\" id=\"word_{id}_{column}\" title=\"{title}\">{text}</span>\n");
    }
    span + "   </span>\n"
}

fn corners(line: &Line) -> impl Iterator<Item = Point> {
    line.characters.iter().flat_map(|character| character.quad)
}

/// The quarter turns of a line as `textangle`. Then, with those undone, its `baseline`: the slope, and the offset from
/// the bottom left corner of its box.
fn direction(line: &Line) -> String {
    let quarters = ((line.quad[1] - line.quad[0]).angle() / FRAC_PI_2).round();
    let upright = Affine::turn(-quarters * FRAC_PI_2);
    let ([start, end], bounds) =
        (baseline(line.quad).map(|at| upright * at), Rect::around(corners(line).map(|at| upright * at)));
    let slope = (end.y - start.y) / (end.x - start.x).max(1.0);
    let offset = start.y + slope * (bounds.min.x - start.x) - bounds.max.y;
    let anticlockwise = (-90 * quarters as i32).rem_euclid(360);
    let angle = if anticlockwise == 0 { String::new() } else { format!("; textangle {anticlockwise}") };
    format!("{angle}; baseline {slope:.3} {}", offset.round() as i32)
}

fn bbox([left, top, right, bottom]: [usize; 4]) -> String {
    format!("bbox {left} {top} {right} {bottom}")
}

/// XML has no way at all to write most control characters, so they are replaced.
fn escaped(text: &str) -> String {
    let allowed = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
