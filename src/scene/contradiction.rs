//! Decides whether two readings of one position are of different text, or differ only by recognition errors.

use super::word::{
    BOX_HEIGHT, CERTAIN_CONFIDENCE, Displacement, LEGIBLE_CONFIDENCE, MAX_OVERHANG_DIFFERENCE, Word, characters,
    coordinates_of, differ_by_a_point, differing, mean_confidence, overhang, spans, within,
};
use crate::reading::{Character, Line};

/// The differing characters of a number must have this mean confidence to show a change.
const MIN_DIGIT_CONFIDENCE: f32 = 0.7;

/// Two legible texts are different if their normalised Levenshtein similarity is below this.
const MIN_SIMILARITY: f64 = 0.5;

/// A word with at least this many letters is unlikely to be misread as a quite different one.
const LONG_WORD: usize = 4;

/// Even confident readings confuse the characters within each group, so swapping them is no change.
const LOOK_ALIKES: [&str; 3] = ["1il|", "0o", ".,"];

/// The capital height, in pixels, from which one frame reads as well as several, and confident errors are rare.
pub const LARGE_CAPITAL: f32 = 14.0;

/// The capital height, in pixels, from which one frame is enough for reading.
pub const SINGLE_FRAME_CAPITAL: f32 = 7.5;

/// The smallest difference in words that counts as a change, from the least sensitive to the most. A difference in a
/// number or a code counts at every level.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Sensitivity {
    /// As `LongWord`, but a differing digit must have a confidence above [`CERTAIN_CONFIDENCE`].
    SureDigit,
    /// Most of a word of several letters.
    LongWord,
    /// Most of any word, such as the A of Gate A.
    Word,
    /// Any letter that another has replaced.
    Letter,
}

impl Sensitivity {
    /// The sensitivity that is safe for capitals that are `capital` pixels high.
    pub fn of(capital: f32, have_pixels_jumped: bool) -> Self {
        match have_pixels_jumped {
            true if capital >= LARGE_CAPITAL => Self::Letter,
            true => Self::Word,
            false if capital >= SINGLE_FRAME_CAPITAL => Self::LongWord,
            false => Self::SureDigit,
        }
    }
}

/// Whether two readings, in the same line coordinates, confidently differ in a span that both cover. If the line
/// `has_moved` in the frame, words that the frame's edge crops differently are not compared.
pub fn contradict(old: &[Word], new: &[Word], sensitivity: Sensitivity, has_moved: bool) -> bool {
    let pairs = spans(old.iter().chain(new)).into_iter().map(|span| [within(old, span), within(new, span)]);
    let is_comparable = |[old, new]: &[&[Word]; 2]| {
        !old.is_empty()
            && !new.is_empty()
            && (!has_moved || (overhang(old) - overhang(new)).abs() <= MAX_OVERHANG_DIFFERENCE)
    };
    let shared: Vec<_> = pairs.filter(is_comparable).collect();
    let [old, new]: [Vec<Word>; 2] = [0, 1].map(|side| shared.iter().flat_map(|pair| pair[side]).cloned().collect());
    let are_legible = mean_confidence(&old) > LEGIBLE_CONFIDENCE && mean_confidence(&new) > LEGIBLE_CONFIDENCE;
    let differs = |[old, new]: &[&[Word]; 2]| {
        if sensitivity <= Sensitivity::LongWord && differ_by_a_point(old, new) {
            return false;
        }
        let (old, new) = (normalised(old), normalised(new));
        let [lost, gained] = differing_parts(&old, &new);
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
            Sensitivity::SureDigit => are_legible && confidence > CERTAIN_CONFIDENCE,
            // With no jump in the pixels, a confident digit after a doubtful one is a correction and not a change.
            Sensitivity::LongWord => [lost, gained].iter().all(|side| {
                side.iter().map(|it| it.confidence).sum::<f32>() >= MIN_DIGIT_CONFIDENCE * side.len() as f32
            }),
            Sensitivity::Word | Sensitivity::Letter => confidence > MIN_DIGIT_CONFIDENCE,
        };
        is_other_value(&old, &new) && is_sure || are_legible && is_other_word && confidence > LEGIBLE_CONFIDENCE
    };
    let [old, new] = [old, new].map(|words| normalised(&words));
    are_legible && is_other_text(&old, &new) && old.len().max(new.len()) > 1 || shared.iter().any(differs)
}

/// [`contradict`] for lines of separate readings, which are first aligned by their starts and their shared words.
pub fn lines_contradict(old: &Line, new: &Line) -> bool {
    let [mut old_words, new_words] =
        [old, new].map(|line| Word::all_of(&line.moved(coordinates_of(line).inverse()), None));
    Displacement::anywhere(&old_words, &new_words).apply(&mut old_words);
    contradict(&old_words, &new_words, Sensitivity::of(new.height() / BOX_HEIGHT, true), false)
}

/// Whether two spellings of one span differ by more than a typical misreading, whatever their confidence. Either may be
/// empty.
pub fn differ_beyond_misreading(old: &[Word], new: &[Word]) -> bool {
    let (old, new) = (normalised(old), normalised(new));
    let (shorter, longer) = (old.len().min(new.len()), old.len().max(new.len()));
    is_other_value(&old, &new) || is_other_text(&old, &new) || longer > 2 * shorter + 1
}

/// Whether two readings differ in any letter or digit at all, look-alikes aside.
pub fn differ_at_all(old: &[Word], new: &[Word]) -> bool {
    differing_parts(&normalised(old), &normalised(new)).iter().any(|rest| !rest.is_empty())
}

/// Whether each of two readings has a complete, confident number that appears nowhere in the other.
pub fn has_other_number(old: &[Word], new: &[Word]) -> bool {
    let is_sure_number = |word: &&Word| {
        word.overhang == 0.0
            && word.characters.iter().any(|it| it.text.is_ascii_digit())
            && word.characters.iter().all(|it| it.confidence > CERTAIN_CONFIDENCE)
    };
    let has_own = |own: &[Word], other: &[Word]| {
        own.iter().filter(is_sure_number).any(|word| other.iter().all(|it| !it.is_spelled_as(word)))
    };
    has_own(old, new) && has_own(new, old)
}

/// Whether both are numbers or codes, and differ in a digit, a sign, a point, or one letter for another.
fn is_other_value(old: &[Character], new: &[Character]) -> bool {
    let is_value = |text: &[Character]| 3 * text.iter().filter(|it| it.text.is_ascii_digit()).count() >= text.len();
    let [lost, gained] = differing_parts(old, new);
    let is_in_number = lost.iter().chain(gained).any(|it| !it.text.is_alphabetic());
    is_value(old) && is_value(new) && (is_in_number || !lost.is_empty() && lost.len() == gained.len())
}

/// Whether two texts have little in common. A part of a text does not count as another text: glare or a finger may hide
/// an end, and a caption may appear letter by letter.
fn is_other_text(old: &[Character], new: &[Character]) -> bool {
    let [old_text, new_text] = [old, new].map(|text| text.iter().map(|it| it.text).collect::<String>());
    let is_part = old_text.contains(&new_text) || new_text.contains(&old_text);
    let [lost, _] = differing_parts(old, new);
    let shares_an_end = old.len() - lost.len() >= LONG_WORD.max(old.len().min(new.len()) / 2);
    !is_part && !shares_an_end && strsim::normalized_levenshtein(&old_text, &new_text) < MIN_SIMILARITY
}

/// The two texts without their common prefix and suffix.
fn differing_parts<'a>(old: &'a [Character], new: &'a [Character]) -> [&'a [Character]; 2] {
    let [lost, gained] = differing(old, new, |a, b| a.text == b.text);
    [&old[lost], &new[gained]]
}

/// Normalises the characters for comparison: lowers the case, merges look-alikes, and drops the punctuation that is not
/// part of a number.
fn normalised(words: &[Word]) -> Vec<Character> {
    let all: Vec<Character> = characters(words).copied().collect();
    let is_numeric = all.iter().any(|it| it.text.is_ascii_digit());
    let normalised = |(index, &character): (usize, &Character)| {
        let is_before_digit = all.get(index + 1).is_some_and(|next| next.text.is_ascii_digit());
        let small = character.text.to_lowercase().next()?;
        let stand_in = |twins: &&str| twins.chars().find(|twin| is_numeric || !twin.is_ascii_digit());
        let text = LOOK_ALIKES.iter().find(|twins| twins.contains(small)).and_then(stand_in).unwrap_or(small);
        (small.is_alphanumeric() || is_before_digit && "+-.,:".contains(small))
            .then_some(Character { text, ..character })
    };
    all.iter().enumerate().filter_map(normalised).collect()
}
