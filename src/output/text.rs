//! Records in, the text of a file out, piece by piece so that each can be printed as soon as it is read.

use super::{Record, hocr, srt, tsv};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum TextFormat {
    /// The lines alone
    #[value(name = "text")]
    Plain,
    /// One object for each text, with its source, lines, words and characters
    Json,
    /// Tesseract's table, with a row for each word
    Tsv,
    /// XHTML with a box for each page, line and word
    Hocr,
    /// Subtitles, for one video
    Srt,
}

impl TextFormat {
    pub const ALL: [Self; 5] = [Self::Plain, Self::Json, Self::Tsv, Self::Hocr, Self::Srt];

    /// Its name and a name for its files.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Plain => ("text", "reading.txt"),
            Self::Json => ("JSON", "reading.json"),
            Self::Tsv => ("TSV", "reading.tsv"),
            Self::Hocr => ("hOCR", "reading.hocr"),
            Self::Srt => ("subtitles", "reading.srt"),
        }
    }

    /// A whole file of one record.
    pub fn render(self, record: &Record) -> String {
        let mut writer = Writer::new(self);
        writer.add(record) + writer.finish()
    }
}

/// Each piece that it gives is empty or ends in a line feed. Without a record, there is no file.
pub struct Writer {
    format: TextFormat,
    /// The number of the latest page or subtitle.
    number: usize,
}

impl Writer {
    pub fn new(format: TextFormat) -> Self {
        Self { format, number: 0 }
    }

    pub fn add(&mut self, record: &Record) -> String {
        let (is_first, is_blank) = (self.number == 0, record.reading.lines.is_empty());
        if is_blank && matches!(self.format, TextFormat::Plain | TextFormat::Srt) {
            return String::new();
        }
        // A document's pages keep their numbers past a damaged one.
        let page = record.page.filter(|_| self.format != TextFormat::Srt);
        self.number = (self.number + 1).max(page.unwrap_or(0));
        let head = |head: &str| if is_first { head.to_string() } else { String::new() };
        match self.format {
            TextFormat::Plain => format!("{}\n", record.reading.text),
            TextFormat::Json => serde_json::to_string(record).expect("a record is plain data") + "\n",
            TextFormat::Tsv => head(tsv::HEAD) + &tsv::page(record, self.number),
            TextFormat::Hocr => head(hocr::HEAD) + &hocr::page(record, self.number),
            TextFormat::Srt => srt::subtitle(record, self.number),
        }
    }

    pub fn finish(self) -> &'static str {
        if self.format == TextFormat::Hocr && self.number > 0 { hocr::TAIL } else { "" }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::{Affine, Point, Rect};
    use crate::reading::{Character, Line, Reading};

    /// Characters of 10×20 pixels from the picture's corner on, each 0.5 sure.
    fn reading(text: &str) -> Reading {
        let line = |(row, line): (usize, &str)| {
            let character = |(column, text): (usize, char)| {
                let corner = Point::new(10.0 * column as f32 - 0.5, 20.0 * row as f32 - 0.5);
                let quad = Rect::sized(10.0, 20.0).mapped(Affine::shift(corner)).corners();
                Character { text, confidence: 0.5, quad }
            };
            Line::new(line.chars().enumerate().map(character).collect())
        };
        Reading::new(text.lines().enumerate().filter_map(line).collect(), Vec::new())
    }

    #[test]
    fn tsv_has_tesseracts_rows_and_its_boxes_stay_in_the_picture() {
        let table = TextFormat::Tsv.render(&Record { page: Some(3), ..Record::new(&reading("ab cd"), "", (45, 30)) });
        let expected = "level page_num block_num par_num line_num word_num left top width height conf text\n\
                        1 3 0 0 0 0 0 0 45 30 -1 \n2 3 1 0 0 0 0 0 45 20 -1 \n3 3 1 1 0 0 0 0 45 20 -1 \n\
                        4 3 1 1 1 0 0 0 45 20 -1 \n5 3 1 1 1 1 0 0 20 20 25.00 ab\n5 3 1 1 1 2 30 0 15 20 25.00 cd\n";
        assert_eq!(table, expected.replace(' ', "\t"));
    }

    #[test]
    fn a_cell_never_becomes_a_formula() {
        let (text, cells) = ("=1+1 @SUM(A1) \"=1\" -1+A1 a=1 -318.40", "'=1+1 '@SUM(A1) '\"=1\" '-1+A1 a=1 -318.40");
        let table = TextFormat::Tsv.render(&Record::new(&reading(text), "", (999, 99)));
        assert!(table.lines().skip(5).filter_map(|row| row.rsplit('\t').next()).eq(cells.split(' ')), "{table}");
    }

    #[test]
    fn a_quotation_is_not_guarded() {
        let table = TextFormat::Tsv.render(&Record::new(&reading("\"Due\" \" \"\"=1"), "", (999, 99)));
        let cells = table.lines().skip(5).filter_map(|row| row.rsplit('\t').next());
        assert!(cells.eq(["\"Due\"", "\"", "'\"\"=1"]), "{table}");
    }

    #[test]
    fn hocr_has_its_lines_in_a_paragraph_with_their_baselines_and_turns() {
        let level = reading("ab\ncd");
        let page = TextFormat::Hocr.render(&Record { resolution: Some(299.9), ..Record::new(&level, "", (99, 99)) });
        let paragraph = page.split_once("<p class=\"ocr_par\"").unwrap().1.split_once("</p>").unwrap().0;
        assert_eq!(paragraph.matches("; baseline 0.000 -4\"").count(), 2, "{page}");
        assert!(page.contains("; scan_res 300 300"), "{page}");

        let upwards = Affine::shift(Point::new(0.0, 50.0)) * Affine::turn(-std::f32::consts::FRAC_PI_2 + 0.1);
        let turned = Reading::new(vec![level.lines[0].moved(upwards)], Vec::new());
        let page = TextFormat::Hocr.render(&Record::new(&turned, "", (99, 99)));
        assert!(page.contains("; textangle 90; baseline 0.100 -6\""), "{page}");
    }

    #[test]
    fn markup_in_a_word_or_a_name_stays_text_in_hocr() {
        let page = TextFormat::Hocr.render(&Record::new(&reading("<b>&amp; \u{1}"), "a\"'<.png", (99, 99)));
        assert!(page.contains(r#"title="bbox 0 0 80 20; x_wconf 0">&lt;b&gt;&amp;amp;</span>"#), "{page}");
        assert!(page.contains(r#"image &quot;a\&quot;'&lt;.png&quot;; bbox 0 0 99 99"#), "{page}");
        assert!(!page.contains('\u{1}') && page.ends_with("</html>\n"));
    }

    #[test]
    fn subtitles_are_numbered_and_timed_and_hold_no_markup() {
        let (mut writer, blank, marked) =
            (Writer::new(TextFormat::Srt), reading(""), reading("<i>{\\an8} a < b\n1 --> 2"));
        assert_eq!(writer.add(&Record::new(&blank, "", (1, 1))), "");
        let subtitle = writer.add(&Record { seconds: Some(59.9996..3723.25), ..Record::new(&marked, "", (1, 1)) });
        let expected = "1\n00:01:00,000 --> 01:02:03,250\n<|i>｛\\|an8｝ a < b\n1 --|> 2\n\n";
        assert_eq!(subtitle, expected.replace('|', "\u{2060}"));
        assert!(writer.add(&Record::new(&marked, "", (1, 1))).starts_with("2\n00:00:03,000 --> 00:00:06,000\n"));
    }
}
