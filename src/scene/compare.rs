//! Two readings of what may be one line: how alike they are, where they differ, and whether they surely do.

use std::ops::Range;

use crate::reading::{Character, Line};

/// Two readings at least this alike are of the same line.
pub const SAME_LINE: f32 = 0.6;

/// A shorter text may lie within another line by chance.
pub const LEAST_PART: usize = 10;

/// A character read with this confidence is not a slip.
const SURE: f32 = 0.9;

/// Even sure readings differ by the first number of letters, and by one more in each run of the second.
const SLIPS: (usize, usize) = (2, 12);

/// Sure readings confuse these, so that one for another shows no change.
const TWINS: [&str; 3] = ["il1|", "o0", ".,"];

/// From 0 to 1. A long enough part of a line, as when the rest is out of view, is like the whole.
pub fn likeness(a: &Line, b: &Line) -> f32 {
    if a.text == b.text {
        return 1.0;
    }
    let mut pair = [&a.characters[..], &b.characters[..]];
    pair.sort_by_key(|characters| characters.len());
    let [part, whole] = pair;
    // Edit distance to the stretch of the whole that fits best.
    let mut costs = vec![0; whole.len() + 1];
    for (row, wanted) in part.iter().enumerate() {
        let mut diagonal = std::mem::replace(&mut costs[0], row + 1);
        for (column, found) in whole.iter().enumerate() {
            let cost =
                (diagonal + usize::from(wanted.text != found.text)).min(costs[column].min(costs[column + 1]) + 1);
            diagonal = std::mem::replace(&mut costs[column + 1], cost);
        }
    }
    let (matched, share) = (part.len() - costs.into_iter().min().unwrap_or(0), part.len() as f32 / whole.len() as f32);
    matched as f32 / part.len() as f32 * if part.len() >= LEAST_PART { 0.85 + 0.15 * share } else { share }
}

/// Each stretch in which they differ, as its characters in both. Only a whole word that they share divides two.
pub fn differences(old: &Line, new: &Line) -> Vec<[Range<usize>; 2]> {
    if old.text == new.text {
        return Vec::new();
    }
    let texts = [old, new].map(|line| line.text.chars().collect::<Vec<_>>());
    // Different lines share words by chance.
    let shared = if likeness(old, new) > SAME_LINE { shared_words(&texts) } else { Vec::new() };
    let mut from = [0, 0];
    let before = |word: [Range<usize>; 2]| {
        let [ours, theirs] = [0, 1].map(|side| &texts[side][from[side]..word[side].start]);
        let (start, end) = common_ends(ours, theirs, |a, b| a == b);
        let stretch = [0, 1].map(|side| from[side] + start..word[side].start - end);
        from = word.map(|word| word.end);
        (ours != theirs).then_some(stretch)
    };
    shared.into_iter().chain([texts.each_ref().map(|text| text.len()..text.len())]).filter_map(before).collect()
}

/// The places in both texts of the words that they have in the same order, with as many letters as can be.
fn shared_words(texts: &[Vec<char>; 2]) -> Vec<[Range<usize>; 2]> {
    let [ours, theirs] = texts.each_ref().map(|text| {
        let runs = text.chunk_by(|a, b| a.is_alphanumeric() == b.is_alphanumeric());
        let places = runs.scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end));
        places.filter(|run| text[run.start].is_alphanumeric()).collect::<Vec<_>>()
    });
    let is_same = |i: usize, j: usize| texts[0][ours[i].clone()] == texts[1][theirs[j].clone()];
    // The letters that are shared from each two words on.
    let mut most = vec![vec![0; theirs.len() + 1]; ours.len() + 1];
    for (i, j) in (0..ours.len()).flat_map(|i| (0..theirs.len()).map(move |j| (i, j))).rev() {
        most[i][j] =
            if is_same(i, j) { ours[i].len() + most[i + 1][j + 1] } else { most[i + 1][j].max(most[i][j + 1]) };
    }
    let (mut shared, mut i, mut j) = (Vec::new(), 0, 0);
    while most[i][j] > 0 {
        if is_same(i, j) {
            shared.push([ours[i].clone(), theirs[j].clone()]);
            (i, j) = (i + 1, j + 1);
        } else if most[i + 1][j] >= most[i][j + 1] {
            i += 1;
        } else {
            j += 1;
        }
    }
    shared
}

/// How many items are the same at the start, and how many of the rest at the end.
pub fn common_ends<T>(a: &[T], b: &[T], same: impl Fn(&T, &T) -> bool) -> (usize, usize) {
    let start = a.iter().zip(b).take_while(|(a, b)| same(a, b)).count();
    (start, a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(|(a, b)| same(a, b)).count())
}

/// Whether they are alike, and no number in them clearly differs.
pub fn may_be_same(old: &Line, new: &Line) -> bool {
    let difference = Difference::between(old, new);
    likeness(old, new) > SAME_LINE
        && !(difference.is_clear() && difference.is_in_digits() && !difference.is_insertion())
}

/// What is left of two readings, without their spaces, when all that they begin and end with is taken off.
pub struct Difference {
    old: Vec<Character>,
    new: Vec<Character>,
    is_beside_letter: bool,
}

impl Difference {
    pub fn between(old: &Line, new: &Line) -> Self {
        let [old, new] =
            [old, new].map(|line| line.characters.iter().filter(|it| it.text != ' ').copied().collect::<Vec<_>>());
        let (start, end) = common_ends(&old, &new, |a, b| a.text == b.text);
        let beside = [start.wrapping_sub(1), old.len() - end].map(|at| old.get(at));
        let is_beside_letter = beside.iter().flatten().any(|it| it.text.is_alphabetic());
        Self { old: old[start..old.len() - end].to_vec(), new: new[start..new.len() - end].to_vec(), is_beside_letter }
    }

    pub fn is_none(&self) -> bool {
        self.old.is_empty() && self.new.is_empty()
    }

    /// Whether both are sure, of a letter or a digit, and it is more than a slip between twins.
    pub fn is_clear(&self) -> bool {
        let plain = |characters: &[Character]| -> String {
            let twin =
                |letter: char| TWINS.iter().find(|twins| twins.contains(letter)).and_then(|twins| twins.chars().next());
            let letters = characters.iter().flat_map(|character| character.text.to_lowercase());
            letters.filter(|letter| letter.is_alphanumeric()).map(|letter| twin(letter).unwrap_or(letter)).collect()
        };
        self.old.iter().chain(&self.new).all(|character| character.confidence > SURE)
            && plain(&self.old) != plain(&self.new)
    }

    /// Whether it is only a letter or two within words, and no digit. Nor may it be a capital, as the A of Gate A is.
    pub fn may_be_slip(&self) -> bool {
        let only = |is_kept: fn(char) -> bool| {
            [&self.old, &self.new].map(|all| all.iter().map(|it| it.text).filter(|&it| is_kept(it)).collect::<String>())
        };
        let ([old, new], capitals) = (only(char::is_alphabetic), only(char::is_uppercase));
        self.is_beside_letter
            && strsim::levenshtein(&old, &new) <= SLIPS.0 + self.old.len() / SLIPS.1
            && !self.has_other_digits()
            && (capitals[0].is_empty() || capitals[0] == capitals[1])
    }

    fn has_other_digits(&self) -> bool {
        let [old, new] = [&self.old, &self.new].map(|all| all.iter().map(|it| it.text).filter(|it| it.is_numeric()));
        old.ne(new)
    }

    pub fn is_in_digits(&self) -> bool {
        [&self.old, &self.new]
            .into_iter()
            .all(|characters| characters.iter().all(|it| it.text.is_ascii_digit() || it.text == '.'))
    }

    /// Whether one reading only has more than the other.
    pub fn is_insertion(&self) -> bool {
        self.old.is_empty() || self.new.is_empty()
    }
}
