//! Whether two readings of one place are of different text, or differ only by a recogniser's slips.

use super::evidence::SAME_CUT;
use super::line::LEGIBLE;
use super::word::{Word, characters, differing, mean_confidence, similarity, spans, within};
use crate::reading::Character;

/// A differing character must have this confidence in both readings to show a change: in a number, and in a word.
const SURE_DIGIT: f32 = 0.7;
const SURE_LETTER: f32 = 0.9;

/// Legible lines with less [`similarity`] than this are different texts, whatever their single characters.
const MIN_SIMILARITY: f32 = 0.5;

/// A word may have one slip, and one more for each so many letters.
const LETTERS_PER_SLIP: usize = 6;

/// Sure readings confuse these, so one for another shows no change.
const LOOK_ALIKES: [&str; 3] = ["il1|", "o0", ".,"];

/// Whether two readings, in the coordinates of one line, surely say different things in some place that both have read.
pub fn contradict(old: &[Word], new: &[Word]) -> bool {
    let cut = |words: &[Word]| words.iter().map(|word| word.overhang).fold(0.0, f32::max);
    let pairs = spans(old.iter().chain(new)).into_iter().map(|span| [within(old, span), within(new, span)]);
    // A word that the frame's edge cuts differently is not comparable.
    let shared: Vec<_> = pairs
        .filter(|[old, new]| !old.is_empty() && !new.is_empty() && (cut(old) - cut(new)).abs() <= SAME_CUT)
        .collect();
    let [old, new]: [Vec<Word>; 2] = [0, 1].map(|side| shared.iter().flat_map(|pair| pair[side]).cloned().collect());
    let is_other_text = [&old, &new].iter().all(|words| mean_confidence(words) > LEGIBLE)
        && similarity(&old, &new) < MIN_SIMILARITY
        && !is_part(&plain(&old), &plain(&new));
    is_other_text || shared.iter().any(|[old, new]| words_differ(&plain(old), &plain(new)))
}

fn words_differ(old: &[Character], new: &[Character]) -> bool {
    let [lost, gained] = differing(old, new, |a, b| a.text == b.text);
    let (lost, gained) = (&old[lost], &new[gained]);
    let changed = || lost.iter().chain(gained);
    let confidence = changed().map(|it| it.confidence).sum::<f32>() / changed().count().max(1) as f32;
    if [old, new].iter().any(|word| is_number(word)) {
        return confidence > SURE_DIGIT;
    }
    let [old_text, new_text] = [old, new].map(|word| word.iter().map(|it| it.text).collect::<String>());
    // One letter is all there is to the A of Gate A.
    let slips = if old.len().max(new.len()) < 3 { 0 } else { 1 + old.len() / LETTERS_PER_SLIP };
    confidence > SURE_LETTER && !is_part(old, new) && strsim::levenshtein(&old_text, &new_text) > slips
}

/// Whether it has a digit that is not a look-alike amid letters.
fn is_number(word: &[Character]) -> bool {
    word.iter().any(|it| it.text.is_ascii_digit())
}

/// Glare or a finger takes the end off a word, and a caption may be typed out.
fn is_part(a: &[Character], b: &[Character]) -> bool {
    differing(a, b, |a, b| a.text == b.text).iter().any(|rest| rest.is_empty())
}

/// The characters without what readings of the same print differ in: case, look-alikes, and marks that are no part of
/// a number.
fn plain(words: &[Word]) -> Vec<Character> {
    let all: Vec<&Character> = characters(words).collect();
    let has_digits = all.iter().filter(|it| it.text.is_ascii_digit()).count() * 3 >= all.len();
    let plain = |(index, &&character): (usize, &&Character)| {
        let is_before_digit = all.get(index + 1).is_some_and(|next| next.text.is_ascii_digit());
        let small = character.text.to_lowercase().next()?;
        let twins = LOOK_ALIKES.iter().find(|twins| twins.contains(small));
        let text = twins
            .and_then(|it| if has_digits { it.chars().find(char::is_ascii_digit) } else { None }.or(it.chars().next()));
        (small.is_alphanumeric() || is_before_digit && "+-.,:".contains(small))
            .then(|| Character { text: text.unwrap_or(small), ..character })
    };
    all.iter().enumerate().filter_map(plain).collect()
}
