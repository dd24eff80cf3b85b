//! A record as rows of Tesseract's table: the page, one block, one paragraph, and then each line and its words.

use super::Record;

pub const HEAD: &str =
    "level\tpage_num\tblock_num\tpar_num\tline_num\tword_num\tleft\ttop\twidth\theight\tconf\ttext\n";

/// The last two cells of any row but a word's.
const NO_TEXT: &str = "-1\t";

pub fn page(record: &Record, number: usize) -> String {
    let lines = &record.reading.lines;
    let mut rows = row(&[number], [0, 0, record.size.0, record.size.1], NO_TEXT);
    if !lines.is_empty() {
        let all = record.edges(lines.iter().flat_map(|line| &line.characters).flat_map(|character| character.quad));
        rows += &(row(&[number, 1], all, NO_TEXT) + &row(&[number, 1, 1], all, NO_TEXT));
    }
    for (line_number, line) in (1..).zip(lines) {
        let edges = record.edges(line.characters.iter().flat_map(|character| character.quad));
        rows += &row(&[number, 1, 1, line_number], edges, NO_TEXT);
        for (word_number, word) in (1..).zip(line.words()) {
            let text = format!("{:.2}\t{}", 100.0 * word.confidence, cell(&word.text));
            rows += &row(&[number, 1, 1, line_number, word_number], record.edges(word.quad), &text);
        }
    }
    rows
}

/// `place` numbers the page, block, paragraph, line and word, as far down as this row's level.
fn row(place: &[usize], [left, top, right, bottom]: [usize; 4], text: &str) -> String {
    let numbers = [&[place.len()], place, &[0; 5][place.len()..], &[left, top, right - left, bottom - top]].concat();
    numbers.iter().map(|number| format!("{number}\t")).collect::<String>() + text + "\n"
}

fn cell(word: &str) -> String {
    guarded(word).replace(char::is_control, "\u{FFFD}")
}

/// A spreadsheet would run some cells as formulas, even within quotation marks. A signed number is safe.
pub fn guarded(word: &str) -> String {
    let is_number = word.strip_prefix(['+', '-']).is_some_and(|rest| rest.chars().all(|c| "0123456789.,".contains(c)));
    let is_formula = word.trim_start_matches(['"', ' ']).starts_with(['=', '+', '-', '@']) && !is_number;
    let guard = if is_formula { "'" } else { "" };
    format!("{guard}{word}")
}
