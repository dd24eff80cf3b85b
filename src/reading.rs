//! What was read, where, and how surely. These types are also the JSON that the command prints.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::bidi::{reordered, runs_leftwards};
use crate::optics::Blur;
use crate::picture::{Affine, Point, Quad};

/// The text in some frames. Places are in the pixels of the last frame that showed them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The lines in reading order, with a line feed between them.
    pub text: String,
    /// The same lines with their places.
    pub lines: Vec<Line>,
    /// For each frame, how the block with the most legible text moved.
    pub frames: Vec<Motion>,
    /// The values of the reader's [fields](crate::Field), in their order. A field that cannot be read surely has none,
    /// and one that matches in several places has several.
    pub fields: Vec<FieldValue>,
}

/// What a [`Field`](crate::Field) says.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FieldValue {
    /// The field's name.
    pub name: String,
    /// The text, with the spaces and hyphens that it is printed with.
    pub value: String,
    /// The estimated probability that it is right, given that the print matches the pattern. Without a pattern, the
    /// share of it that is expected to lie in words that are wholly right.
    pub confidence: f32,
    /// The corners, in the order of [`Line::quad`].
    pub quad: [Point; 4],
}

/// A line of text, or a row of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The characters, with single spaces between words.
    pub text: String,
    /// The share of its text that is expected to lie in words that are wholly right.
    pub confidence: f32,
    /// The corners with the text upright: top left, top right, bottom right, bottom left.
    pub quad: [Point; 4],
    /// One for each character of `text`, spaces included.
    pub characters: Vec<Character>,
}

/// The characters between two spaces of a line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Word {
    /// The characters, with any punctuation that they touch.
    pub text: String,
    /// The estimated probability that all its characters are right.
    pub confidence: f32,
    /// The corners, in the order of [`Line::quad`].
    pub quad: [Point; 4],
}

/// One character of a line.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Character {
    /// What it was read as.
    pub text: char,
    /// The estimated probability that it is right.
    pub confidence: f32,
    /// The corners, in the order of [`Line::quad`].
    pub quad: [Point; 4],
}

/// The text's movement in one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Motion {
    /// How far it moved since the frame before, if it was found in both.
    pub shift: Option<Point>,
    /// How it was smeared, if it was followed through this frame and another.
    pub blur: Option<Blur>,
}

impl Reading {
    pub(crate) fn new(lines: Vec<Line>, frames: Vec<Motion>) -> Self {
        let text = lines.iter().map(|line| line.text.as_str()).collect::<Vec<_>>().join("\n");
        Self { text, lines, frames, fields: Vec::new() }
    }

    /// The line and the place in it of the character nearest to a point, if one is close.
    pub(crate) fn character_near(&self, at: Point) -> Option<(usize, usize)> {
        let places = self
            .lines
            .iter()
            .enumerate()
            .flat_map(|(row, line)| (0..line.characters.len()).map(move |index| (row, index)));
        let distance = |&(row, index): &(usize, usize)| {
            (Point::mean(self.lines[row].characters[index].quad) - at).length() / self.lines[row].height()
        };
        let printed = places.filter(|&(row, index)| self.lines[row].characters[index].text != ' ');
        printed.min_by(|a, b| distance(a).total_cmp(&distance(b))).filter(|nearest| distance(nearest) < 1.0)
    }
}

impl Serialize for Line {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut line = serializer.serialize_struct("Line", 5)?;
        line.serialize_field("text", &self.text)?;
        line.serialize_field("confidence", &self.confidence)?;
        line.serialize_field("quad", &self.quad)?;
        line.serialize_field("characters", &self.characters)?;
        line.serialize_field("words", &self.words())?;
        line.end()
    }
}

impl Line {
    /// The words, in the order in which they are read.
    pub fn words(&self) -> Vec<Word> {
        self.split_at_spaces().map(|Self { text, confidence, quad, .. }| Word { text, confidence, quad }).collect()
    }

    /// Each word as a line.
    pub(crate) fn split_at_spaces(&self) -> impl Iterator<Item = Self> {
        self.characters.split(|character| character.text == ' ').filter_map(|run| Self::new(run.to_vec()))
    }

    /// `None` if there are no characters.
    pub(crate) fn new(characters: Vec<Character>) -> Option<Self> {
        let (first, last) = outermost(&characters)?;
        let words = || characters.split(|character| character.text == ' ');
        let all_right = |word: &[Character]| word.iter().map(|character| character.confidence).product::<f32>();
        Some(Self {
            text: characters.iter().map(|character| character.text).collect(),
            confidence: words().map(|word| word.len() as f32 * all_right(word)).sum::<f32>()
                / words().map(<[_]>::len).sum::<usize>().max(1) as f32,
            quad: [first[0], last[1], last[2], first[3]],
            characters,
        })
    }

    /// The pieces of one row, with a space between each two.
    pub(crate) fn joined<'a>(pieces: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let mut characters: Vec<Character> = Vec::new();
        for piece in pieces {
            if let Some(&Character { quad: before, .. }) = characters.last() {
                characters.push(Character {
                    text: ' ',
                    confidence: 1.0,
                    quad: [before[1], piece.quad[0], piece.quad[3], before[2]],
                });
            }
            characters.extend(&piece.characters);
        }
        Self::new(characters)
    }

    /// Recognisers give characters as they stand, from the left. This puts those of Arabic and Hebrew, and what is kept
    /// `beside` each, in the order in which they are read.
    pub(crate) fn in_reading_order<T: Clone>(self, beside: Vec<T>) -> (Self, Vec<T>) {
        if !self.text.chars().any(runs_leftwards) {
            return (self, beside);
        }
        let order = reordered(&Vec::from_iter(self.text.chars()));
        let characters = order.iter().map(|&(index, text)| Character { text, ..self.characters[index] }).collect();
        let line = Self { text: order.iter().map(|&(_, text)| text).collect(), characters, ..self };
        (line, order.iter().filter_map(|&(index, _)| beside.get(index).cloned()).collect())
    }

    pub(crate) fn moved(&self, map: Affine) -> Self {
        let moved = |quad: Quad| quad.map(|corner| map * corner);
        let characters =
            self.characters.iter().map(|&character| Character { quad: moved(character.quad), ..character }).collect();
        Self { quad: moved(self.quad), characters, text: self.text.clone(), confidence: self.confidence }
    }

    pub(crate) fn height(&self) -> f32 {
        (self.quad[3] - self.quad[0]).length()
    }

    /// Those of the characters that are not spaces.
    fn confidences(&self) -> impl Iterator<Item = f32> {
        self.characters.iter().filter(|character| character.text != ' ').map(|character| character.confidence)
    }

    pub(crate) fn mean_confidence(&self) -> f32 {
        self.confidences().sum::<f32>() / self.confidences().count().max(1) as f32
    }

    /// The number of characters expected to be right, less the number expected to be wrong.
    pub(crate) fn score(&self) -> f32 {
        crate::recognize::score(self.confidences())
    }

    /// The share of this line's characters whose middle lies within one of `other`'s.
    pub(crate) fn covered_by(&self, other: &Self) -> f32 {
        let inside = |quad: &Quad, at: Point| {
            let side = |corner: usize| (quad[(corner + 1) % 4] - quad[corner]).turned().dot(at - quad[corner]) > 0.0;
            (1..4).all(|corner| side(corner) == side(0))
        };
        // Seen with the other line level, most characters are plainly above or below it.
        let down = (other.quad[1] - other.quad[0]).unit().turned();
        let depths = other.characters.iter().flat_map(|over| over.quad).map(|corner| corner.dot(down));
        let (top, bottom) = depths.fold((f32::MAX, f32::MIN), |(top, bottom), at| (top.min(at), bottom.max(at)));
        let covered = |character: &&Character| {
            let middle = Point::mean(character.quad);
            (top..bottom).contains(&middle.dot(down)) && other.characters.iter().any(|over| inside(&over.quad, middle))
        };
        self.characters.iter().filter(covered).count() as f32 / self.characters.len() as f32
    }
}

/// The boxes of the leftmost and the rightmost character. Those are the first and the last unless some run leftwards.
fn outermost(characters: &[Character]) -> Option<(Quad, Quad)> {
    let (first, last) = (characters.first()?.quad, characters.last()?.quad);
    let is_left_of = |a: &Quad, b: &Quad| (Point::mean(*b) - Point::mean(*a)).dot(a[1] - a[0]) >= 0.0;
    let boxes = || characters.iter().map(|character| character.quad);
    if boxes().is_sorted_by(is_left_of) {
        return Some((first, last));
    }
    let along = |quad: &Quad| Point::mean(*quad).dot(first[1] - first[0]);
    boxes().min_by(|a, b| along(a).total_cmp(&along(b))).zip(boxes().max_by(|a, b| along(a).total_cmp(&along(b))))
}
