//! Whether two readings of one place are of different text, or differ only by a recogniser's slips.

use super::word::{
    BEYOND_DOUBT, BOX_HEIGHT, Displacement, LEGIBLE, SAME_CUT, Word, characters, coordinates_of, differ_by_a_point,
    differing, mean_confidence, overhang, spans, within,
};
use crate::reading::{Character, Line};

/// The differing characters of a number must have this mean confidence to show a change.
const SURE_DIGIT: f32 = 0.7;

/// Texts with less than this share of their characters in common are different, if both are legible.
const MIN_SIMILARITY: f64 = 0.5;

/// The letters from which a word is too long to be misread as a quite different one.
const LONG_WORD: usize = 4;

/// Sure readings confuse these, so one for another shows no change.
const LOOK_ALIKES: [&str; 3] = ["1il|", "0o", ".,"];

/// Capitals of this many pixels are read in one frame as well as in several, and seldom with a sure slip.
pub const LARGE_CAPITAL: f32 = 14.0;

/// Capitals of this many pixels can be read in one frame.
pub const CLEAR_CAPITAL: f32 = 7.5;

/// The least difference in words that shows a change. One in a number or a code always does.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Sensitivity {
    /// The same as the next, but a digit must be beyond doubt.
    SureDigit,
    /// Most of a word of several letters.
    LongWord,
    /// Most of any word, such as the A of Gate A.
    Word,
    Letter,
}

impl Sensitivity {
    /// What can be believed of print with capitals of so many pixels.
    pub fn of(capital: f32, have_pixels_jumped: bool) -> Self {
        match have_pixels_jumped {
            true if capital >= LARGE_CAPITAL => Self::Letter,
            true => Self::Word,
            false if capital >= CLEAR_CAPITAL => Self::LongWord,
            false => Self::SureDigit,
        }
    }
}

/// Whether two readings, in the coordinates of one line, surely say different things in some place that both have read.
/// If the line `has_moved` in the frame, a word that the edge cuts differently is not comparable.
pub fn contradict(old: &[Word], new: &[Word], sensitivity: Sensitivity, has_moved: bool) -> bool {
    let pairs = spans(old.iter().chain(new)).into_iter().map(|span| [within(old, span), within(new, span)]);
    let is_comparable = |[old, new]: &[&[Word]; 2]| {
        !old.is_empty() && !new.is_empty() && (!has_moved || (overhang(old) - overhang(new)).abs() <= SAME_CUT)
    };
    let shared: Vec<_> = pairs.filter(is_comparable).collect();
    let [old, new]: [Vec<Word>; 2] = [0, 1].map(|side| shared.iter().flat_map(|pair| pair[side]).cloned().collect());
    let are_legible = mean_confidence(&old) > LEGIBLE && mean_confidence(&new) > LEGIBLE;
    let differs = |[old, new]: &[&[Word]; 2]| {
        if sensitivity <= Sensitivity::LongWord && differ_by_a_point(old, new) {
            return false;
        }
        let (old, new) = (plain(old), plain(new));
        let [lost, gained] = rests(&old, &new);
        let confidence =
            lost.iter().chain(gained).map(|it| it.confidence).sum::<f32>() / (lost.len() + gained.len()) as f32;
        let is_other_word = match sensitivity {
            Sensitivity::SureDigit | Sensitivity::LongWord => {
                is_other_text(&old, &new) && old.len().min(new.len()) >= LONG_WORD
            }
            Sensitivity::Word => is_other_text(&old, &new),
            Sensitivity::Letter => !lost.is_empty() && !gained.is_empty(),
        };
        let is_sure = match sensitivity {
            Sensitivity::SureDigit => are_legible && confidence > BEYOND_DOUBT,
            // With no jump in the pixels, a sure digit after a doubtful one is a correction.
            Sensitivity::LongWord => [lost, gained]
                .iter()
                .all(|side| side.iter().map(|it| it.confidence).sum::<f32>() >= SURE_DIGIT * side.len() as f32),
            Sensitivity::Word | Sensitivity::Letter => confidence > SURE_DIGIT,
        };
        is_other_value(&old, &new) && is_sure || are_legible && is_other_word && confidence > LEGIBLE
    };
    let [old, new] = [old, new].map(|words| plain(&words));
    are_legible && is_other_text(&old, &new) && old.len().max(new.len()) > 1 || shared.iter().any(differs)
}

/// The same for two lines of separate readings, which are laid over each other by their first and their shared words.
pub fn lines_contradict(old: &Line, new: &Line) -> bool {
    let [mut old_words, new_words] =
        [old, new].map(|line| Word::all_of(&line.moved(coordinates_of(line).inverse()), None));
    Displacement::anywhere(&old_words, &new_words).apply(&mut old_words);
    contradict(&old_words, &new_words, Sensitivity::of(new.height() / BOX_HEIGHT, true), false)
}

/// Whether two spellings of one span, either of which may be empty, differ by more than a slip, however doubtful they are.
pub fn differ(old: &[Word], new: &[Word]) -> bool {
    let (old, new) = (plain(old), plain(new));
    let (shorter, longer) = (old.len().min(new.len()), old.len().max(new.len()));
    is_other_value(&old, &new) || is_other_text(&old, &new) || longer > 2 * shorter + 1
}

/// Whether two readings differ in any letter or digit at all, look-alikes aside.
pub fn differ_in_letters(old: &[Word], new: &[Word]) -> bool {
    rests(&plain(old), &plain(new)).iter().any(|rest| !rest.is_empty())
}

/// Whether each of two readings has a whole number, beyond doubt, that the other lacks, wherever in the line that is.
pub fn has_other_number(old: &[Word], new: &[Word]) -> bool {
    let is_sure_number = |word: &&Word| {
        word.overhang == 0.0
            && word.characters.iter().any(|it| it.text.is_ascii_digit())
            && word.characters.iter().all(|it| it.confidence > BEYOND_DOUBT)
    };
    let has_own = |own: &[Word], other: &[Word]| {
        own.iter().filter(is_sure_number).any(|word| other.iter().all(|it| !it.is_spelled_as(word)))
    };
    has_own(old, new) && has_own(new, old)
}

/// Whether both are numbers or codes, and differ in a digit, a sign, a point, or one letter for another.
fn is_other_value(old: &[Character], new: &[Character]) -> bool {
    let is_value = |text: &[Character]| 3 * text.iter().filter(|it| it.text.is_ascii_digit()).count() >= text.len();
    let [lost, gained] = rests(old, new);
    let is_in_number = lost.iter().chain(gained).any(|it| !it.text.is_alphabetic());
    is_value(old) && is_value(new) && (is_in_number || !lost.is_empty() && lost.len() == gained.len())
}

/// A part of a text is not another: glare or a finger takes an end off, and a caption may be typed out.
fn is_other_text(old: &[Character], new: &[Character]) -> bool {
    let [old_text, new_text] = [old, new].map(|text| text.iter().map(|it| it.text).collect::<String>());
    let is_part = old_text.contains(&new_text) || new_text.contains(&old_text);
    let [lost, _] = rests(old, new);
    let shares_an_end = old.len() - lost.len() >= LONG_WORD.max(old.len().min(new.len()) / 2);
    !is_part && !shares_an_end && strsim::normalized_levenshtein(&old_text, &new_text) < MIN_SIMILARITY
}

fn rests<'a>(old: &'a [Character], new: &'a [Character]) -> [&'a [Character]; 2] {
    let [lost, gained] = differing(old, new, |a, b| a.text == b.text);
    [&old[lost], &new[gained]]
}

/// The characters without what readings of the same print differ in: case, look-alikes, and marks that are no part of
/// a number.
fn plain(words: &[Word]) -> Vec<Character> {
    let all: Vec<Character> = characters(words).copied().collect();
    let is_numeric = all.iter().any(|it| it.text.is_ascii_digit());
    let plain = |(index, &character): (usize, &Character)| {
        let is_before_digit = all.get(index + 1).is_some_and(|next| next.text.is_ascii_digit());
        let small = character.text.to_lowercase().next()?;
        let stand_in = |twins: &&str| twins.chars().find(|twin| is_numeric || !twin.is_ascii_digit());
        let text = LOOK_ALIKES.iter().find(|twins| twins.contains(small)).and_then(stand_in).unwrap_or(small);
        (small.is_alphanumeric() || is_before_digit && "+-.,:".contains(small))
            .then_some(Character { text, ..character })
    };
    all.iter().enumerate().filter_map(plain).collect()
}
