//! A record as a page of hOCR 1.2, which is XHTML with each box in a `title`.

use super::Record;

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
<meta name="ocr-capabilities" content="ocr_page ocr_line ocrx_word"/>
</head>
<body>
"#
);

pub const TAIL: &str = "</body>\n</html>\n";

pub fn page(record: &Record, number: usize) -> String {
    let (source, (width, height)) = (record.source.replace('\\', r"\\").replace('"', "\\\""), record.size);
    let mut title = format!("image \"{source}\"; bbox 0 0 {width} {height}; ppageno {}", number - 1);
    title.extend(record.page.map(|page| format!("; x_page {page}")));
    title.extend(record.seconds.as_ref().map(|time| format!("; x_start {:.3}; x_end {:.3}", time.start, time.end)));
    let mut page = format!("<div class=\"ocr_page\" id=\"page_{number}\" title=\"{}\">\n", escaped(&title));
    for (row, line) in (1..).zip(&record.reading.lines) {
        let place = bbox(record.edges(line.characters.iter().flat_map(|character| character.quad)));
        page += &format!(" <span class=\"ocr_line\" id=\"line_{number}_{row}\" title=\"{place}\">\n");
        for (column, word) in (1..).zip(line.words()) {
            let title = format!("{}; x_wconf {:.0}", bbox(record.edges(word.quad)), 100.0 * word.confidence);
            let (id, text) = (format!("word_{number}_{row}_{column}"), escaped(&word.text));
            page += &format!("  <span class=\"ocrx_word\" id=\"{id}\" title=\"{title}\">{text}</span>\n");
        }
        page += " </span>\n";
    }
    page + "</div>\n"
}

fn bbox([left, top, right, bottom]: [usize; 4]) -> String {
    format!("bbox {left} {top} {right} {bottom}")
}

/// XML has no way at all to write most control characters, so they are replaced.
fn escaped(text: &str) -> String {
    let allowed = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
