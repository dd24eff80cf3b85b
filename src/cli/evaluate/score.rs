//! Counts a reading's errors against its label. An error is an inserted, deleted or substituted character.

use std::ops::Add;

use serde::Serialize;
use unicode_normalization::UnicodeNormalization;

use super::labels::Label;

/// The shortest label that is searched for. A shorter one would be found somewhere in a scene by chance.
const SHORTEST_SOUGHT: usize = 3;

#[derive(Debug, clap::Args)]
pub struct Rules {
    /// Ignore case, spaces and punctuation, as the public test sets are scored
    #[arg(long)]
    loose: bool,
    /// The labels leave out some text: look for each labelled line anywhere in the reading
    #[arg(long)]
    partial: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Score {
    pub characters: usize,
    pub errors: usize,
    pub strings: usize,
    pub exact: usize,
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            characters: self.characters + other.characters,
            errors: self.errors + other.errors,
            strings: self.strings + other.strings,
            exact: self.exact + other.exact,
        }
    }
}

impl Score {
    /// Errors are capped at the label's length. If the label is empty, everything that was read is an error.
    fn of_string(characters: usize, distance: usize) -> Self {
        let errors = if characters == 0 { distance } else { distance.min(characters) };
        Self { characters, errors, strings: 1, exact: usize::from(distance == 0) }
    }
}

impl Rules {
    /// Also returns the strings that were not read exactly.
    pub fn score(&self, label: &Label, read: &str) -> (Score, Vec<String>) {
        let scores: Vec<(String, Score)> = if label.is_whole && !self.partial {
            let whole = label.strings.join("\n");
            let [truth, read] = [&whole[..], read].map(|text| String::from_iter(self.plain(text)));
            vec![(whole, Score::of_string(truth.chars().count(), strsim::levenshtein(&truth, &read)))]
        } else {
            let read: Vec<char> = read.lines().flat_map(|line| self.plain(line).into_iter().chain(['\n'])).collect();
            let sought = |string: &String| {
                let truth = Some(self.plain(string)).filter(|truth| truth.len() >= SHORTEST_SOUGHT)?;
                Some((string.clone(), Score::of_string(truth.len(), distance_within(&truth, &read))))
            };
            label.strings.iter().filter_map(sought).collect()
        };
        let total = scores.iter().fold(Score::default(), |total, (_, score)| total + *score);
        (total, scores.into_iter().filter(|(_, score)| score.exact == 0).map(|(string, _)| string).collect())
    }

    /// Normalises a text for comparison. A run of white space becomes one space, and quotes and dashes become ASCII.
    fn plain(&self, text: &str) -> Vec<char> {
        let text = as_printed(text);
        if self.loose {
            return text.chars().flat_map(char::to_lowercase).filter(|c| c.is_alphanumeric()).collect();
        }
        let typed = |character| match character {
            '‘' | '’' => '\'',
            '“' | '”' => '"',
            '–' | '—' => '-',
            _ => character,
        };
        text.split_whitespace().collect::<Vec<_>>().join(" ").chars().map(typed).collect()
    }
}

/// One spelling for texts that print alike: accents are composed (NFC), ligatures are spelt out, and invisible
/// formatting characters are dropped.
fn as_printed(text: &str) -> String {
    let mut printed = String::new();
    for character in text.chars() {
        match character {
            '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}' => {}
            'ﬀ'..='ﬆ' => printed.extend(character.nfkc()),
            _ => printed.push(character),
        }
    }
    printed.nfc().collect()
}

/// The edit distance from `string` to the stretch of `text` that is most like it.
fn distance_within(string: &[char], text: &[char]) -> usize {
    // The costs of ending at each place in the text. Beginning anywhere is free.
    let mut costs = vec![0; text.len() + 1];
    for (done, wanted) in string.iter().enumerate() {
        let mut diagonal = std::mem::replace(&mut costs[0], done + 1);
        for (at, found) in text.iter().enumerate() {
            let cost = (diagonal + usize::from(wanted != found)).min(costs[at] + 1).min(costs[at + 1] + 1);
            diagonal = std::mem::replace(&mut costs[at + 1], cost);
        }
    }
    costs.into_iter().min().unwrap_or(string.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Characters, errors, strings and exact strings.
    fn score(loose: bool, is_whole: bool, label: &str, read: &str) -> [usize; 4] {
        let label = Label { path: "".into(), strings: label.lines().map(String::from).collect(), is_whole };
        let Score { characters, errors, strings, exact } = Rules { loose, partial: false }.score(&label, read).0;
        [characters, errors, strings, exact]
    }

    #[test]
    fn a_whole_text_must_be_read_with_nothing_else() {
        assert_eq!(score(false, true, "It’s  12\nkg", "It's 12 kg"), [10, 0, 1, 1]);
        assert_eq!(score(false, true, "Lot 12", "lot 1.2"), [6, 2, 1, 0]);
        assert_eq!(score(true, true, "Lot 12", "lot1.2"), [5, 0, 1, 1]);
        assert_eq!(score(false, true, "ab", "ab and much more"), [2, 2, 1, 0]);
        assert_eq!(score(false, true, "", "abc"), [0, 3, 1, 0]);
    }

    #[test]
    fn texts_that_print_alike_are_equal() {
        for (loose, is_whole) in [(false, true), (true, true), (false, false)] {
            assert_eq!(score(loose, is_whole, "ﬁance\u{301}\u{AD}e\u{200E}", "fiancée"), [7, 0, 1, 1]);
            assert_eq!(score(loose, is_whole, "cafe\u{301}", "cafe"), [4, 1, 1, 0]);
        }
    }

    #[test]
    fn a_scenes_strings_are_sought_anywhere_but_within_one_line() {
        assert_eq!(score(false, false, "EXIT\nSHOPS\nof", "more SH0PS\nFIRE EXIT"), [9, 1, 2, 1]);
        assert_eq!(score(true, false, "EXIT", "ex\nit"), [4, 1, 1, 0]);
        assert_eq!(score(true, false, "EXIT", ""), [4, 4, 1, 0]);
    }
}
