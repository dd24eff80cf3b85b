//! A sheet of characters to print and film, for learning from filmed samples (Yanadume, §3.1).

use super::{Drawing, Font};
use crate::picture::Point;

/// The papers' 62 characters.
pub const ALPHANUMERIC: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

const ROW_LENGTH: usize = 12;

/// The pitch across and down, in capitals: near enough to make lines, and too far to touch.
const PITCH: Point = Point::new(1.9, 2.6);

/// The sheet's text. Characters are dealt out in turn, so that no row is all small marks.
pub fn text(alphabet: &[char]) -> String {
    let rows = alphabet.len().div_ceil(ROW_LENGTH);
    let row = |first: usize| alphabet.iter().skip(first).step_by(rows).collect::<String>();
    (0..rows).map(row).collect::<Vec<_>>().join("\n")
}

pub fn drawing(font: &Font, alphabet: &[char]) -> Drawing {
    let (text, mut sheet) = (text(alphabet), Drawing { size: super::chart::SIZE, shapes: Vec::new() });
    let rows = text.lines().count() as f32;
    let capital = (sheet.size.y / (PITCH.y * (rows + 2.0))).min(7.0);
    for (row, line) in text.lines().enumerate() {
        for (column, character) in line.chars().map(String::from).enumerate() {
            let across = PITCH.x * (column as f32 - 5.5) - font.set(&character, 0.0).width() / 2.0;
            let start = sheet.size * 0.5 + Point::new(across, PITCH.y * (row as f32 - rows / 2.0 + 0.7)) * capital;
            sheet.write(font, &character, start, capital);
        }
    }
    sheet
}
