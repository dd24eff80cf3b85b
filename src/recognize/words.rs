//! A mild preference for English words and ordinary spelling, to break the network's ties.
//!
//! Every term is bounded and only readings that the network finds plausible are compared, so
//! print that is legible stays as printed. What the network reads with a digit in it is never made a word.

use super::alphabet::{Script, foreign_accents};

/// Sorted lines of a word, a space, and the natural logarithm of its count as one digit.
const WORDS: &[u8] = include_bytes!("../../models/words.txt");

/// In nats: no word wins against a reading that looks 150 times as likely.
const MOST_BONUS: f32 = 5.0;

/// The network met these far more often in training than print has them, by about this many nats.
const RARE: &str = "[]{}|~^`\\¡¿²³¢¥µ";
const RARITY: f32 = 1.5;

/// What a word or a number may follow.
const BEFORE_A_VALUE: [char; 7] = [' ', '=', '#', '+', '$', '£', '€'];

/// In nats, for a full stop that has neither a space nor a capital after it: twice what a comma costs for the one fault.
const RUN_ON: f32 = 1.4;

/// In nats, for an O in what is otherwise a number. The network met those in codes that were made to teach it the shape.
const OH_IN_NUMBER: f32 = 3.0;

/// In nats: for a word with any letter beyond ASCII, since a speck makes an accent; for each accent that no language
/// has beside the others; and for each letter that does not belong to the script of its word.
const BEYOND_ASCII: f32 = 1.5;
const FOREIGN_ACCENT: f32 = 3.0;
const MIXED_SCRIPT: f32 = 6.0;

/// Whether the network's own best reading of some text marks it as a code, in which words count for nothing.
pub fn is_code(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

/// The prior for a run of text, in nats.
pub fn plausibility(text: &str, is_code: bool) -> f32 {
    let words = text.split(|c: char| !(c.is_alphanumeric() || c == '\'')).map(|word| word.trim_matches('\''));
    let rare =
        (text.matches(|c| RARE.contains(c)).count() + text.split(BEFORE_A_VALUE).filter(is_odd_l).count()) as f32;
    let pairs = text.chars().zip(text.chars().skip(1));
    words.clone().filter(|_| !is_code).map(word_bonus).sum::<f32>()
        - OH_IN_NUMBER * words.clone().filter(|word| is_number_with_oh(word)).count() as f32
        - words.filter(|word| !word.is_ascii()).map(strangeness).sum::<f32>()
        - pairs.map(|(before, after)| oddness(before, after)).sum::<f32>()
        - RARITY * rare
        - RUN_ON * run_on_sentences(text) as f32
}

/// An l is hardly ever a word, or the start of one before a consonant. A 1 and an I often are.
fn is_odd_l(word: &&str) -> bool {
    let goes_on = |c: char| c == '\'' || c.is_alphabetic() && !"cdfgmnprstv".contains(c);
    word.strip_prefix('l').is_some_and(|rest| !rest.starts_with(goes_on))
}

fn is_number_with_oh(word: &str) -> bool {
    let (digits, ohs) = (word.matches(|c: char| c.is_ascii_digit()).count(), word.matches('O').count());
    ohs > 0 && digits > ohs && digits + ohs == word.len()
}

/// How many full stops have a long word right after them, unless this is an address. Suffixes and domains are short.
fn run_on_sentences(text: &str) -> usize {
    let is_address = text.contains(['/', '@', '_', '(']) || text.starts_with("www");
    let is_long = |after: &&str| after.chars().take_while(|letter| letter.is_lowercase()).count() > 4;
    text.split('.').skip(1).filter(|_| !is_address).filter(is_long).count()
}

/// The cost of a word with letters beyond ASCII.
fn strangeness(word: &str) -> f32 {
    let strangers = Script::ALL.map(|script| script.strangers(word.chars())).into_iter().min().unwrap_or(0);
    BEYOND_ASCII + FOREIGN_ACCENT * foreign_accents(word) as f32 + MIXED_SCRIPT * strangers as f32
}

/// A long word is less likely than a short one to be met by chance.
fn word_bonus(word: &str) -> f32 {
    if !word.is_ascii() {
        return 0.0;
    }
    let stem = word.strip_suffix("'s").unwrap_or(word);
    let tail = stem.get(1..).unwrap_or_default();
    let regular_case = !tail.contains(char::is_uppercase) || !stem.contains(char::is_lowercase);
    // The pronoun is the one word that needs its capital.
    let lowered_pronoun = stem == "i" || stem.starts_with("i'");
    let commonness =
        (regular_case && !lowered_pronoun).then(|| commonness(stem.to_ascii_lowercase().as_bytes())).flatten();
    let letters = stem.len() as f32;
    commonness
        .map_or(0.0, |commonness| (0.55 * letters + 0.45 * commonness - 1.5).clamp(0.0, MOST_BONUS.min(1.3 * letters)))
}

/// How unusual it is for one character to follow another.
fn oddness(before: char, after: char) -> f32 {
    let stop = |c: char| matches!(c, '.' | ',' | ';' | ':');
    match (before, after) {
        _ if before.is_lowercase() && after.is_uppercase() => 1.0,
        _ if before.is_lowercase() && after.is_numeric() || before.is_numeric() && after.is_lowercase() => 1.0,
        ('O' | 'I', _) if after.is_numeric() => 1.0,
        (_, 'O' | 'I') if before.is_numeric() => 1.0,
        ('0', _) if after.is_uppercase() => 0.5,
        (_, '0') if before.is_uppercase() => 0.5,
        (',' | ';', _) if after.is_alphabetic() => 0.7,
        _ if stop(before) && stop(after) && before != after => 1.0,
        _ => 0.0,
    }
}

/// A binary search over the lines, so the list needs no loading.
fn commonness(word: &[u8]) -> Option<f32> {
    let mut lines = WORDS;
    while !lines.is_empty() {
        let start = lines[..lines.len() / 2].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let space = start + lines[start..].iter().position(|&byte| byte == b' ')?;
        match word.cmp(&lines[start..space]) {
            std::cmp::Ordering::Equal => return Some(f32::from(lines[space + 1] - b'0')),
            std::cmp::Ordering::Less => lines = &lines[..start],
            std::cmp::Ordering::Greater => lines = &lines[space + 3..],
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_word_is_found_and_no_other() {
        assert!(
            WORDS
                .trim_ascii()
                .split(|&byte| byte == b'\n')
                .step_by(7)
                .all(|line| commonness(&line[..line.len() - 2]).is_some())
        );
        assert_eq!([&b""[..], b"zzzzq", b"aaaaq"].map(commonness), [None; 3]);
    }

    #[test]
    fn words_are_preferred_but_not_within_codes() {
        let prose = |text| plausibility(text, false);
        assert!(prose("we are") > prose("weare") && prose("I'll") > prose("l'll"));
        assert!(prose("1") > prose("l") && prose("Imola") > prose("lmola") && prose("lomza") == prose("Iomza"));
        assert!(plausibility("?n=1&k=2", true) > plausibility("?n=l&k=2", true));
        assert!(prose("4O17") == prose("4O1K") - OH_IN_NUMBER && prose("AO17") == prose("AO1K"));
        assert!(prose("soon,please") > prose("soon.please") && prose("notes.text") > prose("notes,text"));
        assert!(is_code("TAX1") && plausibility("TAXI", true) == plausibility("TAX1", true));
    }

    #[test]
    fn a_word_keeps_to_the_accents_of_one_language_and_to_one_script() {
        let prose = |text| plausibility(text, false);
        assert!(prose("győző") == prose("Příliš") && prose("győző") > prose("győzõ"));
        assert!(prose("Цена") > prose("Цеna"));
    }
}
