//! The order in which characters stand, and the order in which they are read. The two differ in Arabic and Hebrew.

use unicode_bidi::{BidiClass, Level, ParagraphBidiInfo, bidi_class};

/// Pairs of characters that swap their shapes in text that runs from the right.
const MIRRORED: [(char, char); 6] = [('(', ')'), ('[', ']'), ('{', '}'), ('<', '>'), ('«', '»'), ('‹', '›')];

pub fn runs_leftwards(character: char) -> bool {
    !character.is_ascii() && matches!(bidi_class(character), BidiClass::R | BidiClass::AL)
}

/// Whether most of a line's letters are of a script that is read from the right.
pub fn is_right_to_left(line: impl Iterator<Item = char>) -> bool {
    line.map(|it| i32::from(runs_leftwards(it)) - i32::from(bidi_class(it) == BidiClass::L)).sum::<i32>() > 0
}

/// Turns a line from either order into the other: each character comes with its index in `line`.
///
/// This is Unicode's bidirectional algorithm, which for all but contrived lines is its own inverse.
pub fn reordered(line: &[char]) -> Vec<(usize, char)> {
    let base = if is_right_to_left(line.iter().copied()) { Level::rtl() } else { Level::ltr() };
    let text = String::from_iter(line);
    let levels = ParagraphBidiInfo::new(&text, Some(base)).reordered_levels_per_char(0..text.len());
    let placed = |index: usize| (index, if levels[index].is_rtl() { mirrored(line[index]) } else { line[index] });
    ParagraphBidiInfo::reorder_visual(&levels).into_iter().map(placed).collect()
}

fn mirrored(character: char) -> char {
    let mut both_ways = MIRRORED.into_iter().flat_map(|(left, right)| [(left, right), (right, left)]);
    both_ways.find(|&(one, _)| one == character).map_or(character, |(_, other)| other)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Capitals stand for Arabic letters, so that an editor shows the test in the order in which it is stored.
    fn arabic(text: &str) -> Vec<char> {
        let letter = |it: char| char::from_u32(0x628 + it as u32 - 'A' as u32).unwrap();
        text.chars().map(|it| if it.is_ascii_uppercase() { letter(it) } else { it }).collect()
    }

    #[test]
    fn words_are_reversed_but_numbers_and_latin_words_are_not() {
        for (read, seen) in [
            ("ABC DEF", "FED CBA"),
            ("ABC 12.50 DEF.", ".FED 12.50 CBA"),
            ("ABCD (EF) usb GH", "HG usb (FE) DCBA"),
            ("made in ABC today", "made in CBA today"),
            ("plain (text)", "plain (text)"),
            ("", ""),
        ] {
            let other_order = |text| Vec::from_iter(reordered(&arabic(text)).into_iter().map(|(_, it)| it));
            assert_eq!((other_order(seen), other_order(read)), (arabic(read), arabic(seen)), "{read}");
        }
    }
}
