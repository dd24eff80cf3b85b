//! Two readings of what may be one line: how alike they are, and whether they surely differ.

use crate::reading::{Character, Line};

/// Two readings at least this alike are of the same line.
pub const SAME_LINE: f32 = 0.6;

/// A shorter text may lie within another line by chance.
const LEAST_PART: usize = 10;

/// A character read with this confidence is not a slip.
const SURE: f32 = 0.9;

/// Sure readings confuse these, so that one for another shows no change.
const TWINS: [&str; 3] = ["il1|", "o0", ".,"];

/// From 0 to 1. A long enough part of a line, as when the rest is out of view, is like the whole.
pub fn likeness(a: &Line, b: &Line) -> f32 {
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
    /// Whether it is beside a letter and was no capital, unlike the A of Gate A.
    is_in_word: bool,
}

impl Difference {
    pub fn between(old: &Line, new: &Line) -> Self {
        let [old, new] =
            [old, new].map(|line| line.characters.iter().filter(|it| it.text != ' ').copied().collect::<Vec<_>>());
        let same = |(a, b): &(&Character, &Character)| a.text == b.text;
        let start = old.iter().zip(&new).take_while(same).count();
        let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(same).count();
        let beside = [start.wrapping_sub(1), old.len() - end].map(|at| old.get(at));
        let is_in_word = beside.iter().flatten().any(|it| it.text.is_alphabetic())
            && old[start..old.len() - end].iter().all(|it| !it.text.is_uppercase());
        Self { old: old[start..old.len() - end].to_vec(), new: new[start..new.len() - end].to_vec(), is_in_word }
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

    /// Whether it is only a letter or two in a word, and no digit.
    pub fn may_be_slip(&self) -> bool {
        let is_small =
            |characters: &Vec<Character>| characters.len() <= 2 && !characters.iter().any(|it| it.text.is_numeric());
        self.is_in_word && is_small(&self.old) && is_small(&self.new)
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
