//! Words in a line's own coordinates, and how the words of several readings are matched by position.
//!
//! In **line coordinates** x runs along the line and y down from its middle, and the unit is the height of a capital.

use crate::picture::{Affine, Point, Rect};
use crate::reading::{Character, Line};
use crate::recognize::Origin;
use crate::sort::SortByFloat;

/// The height of a character's box, in capitals.
pub const BOX_HEIGHT: f32 = 1.5;

/// Words belong to one span if the centres of their nearest characters are closer than this, in capitals.
const MAX_SPAN_GAP: f32 = 0.7;

/// Two readings saw the same characters of a cropped word if their overhangs differ by at most this, in capitals.
pub const MAX_OVERHANG_DIFFERENCE: f32 = 0.25;

/// The largest expected tracking error in a word's position, in capitals.
const TRACKING_ERROR: f32 = 2.0;

/// Text with fewer characters may occur twice by chance, so it is matched by position only.
pub const MIN_DISTINCTIVE_LENGTH: usize = 8;

/// The confidence above which more frames are unlikely to change a character.
pub const CERTAIN_CONFIDENCE: f32 = 0.97;

/// The mean confidence above which words are taken to be real print and not clutter.
pub const LEGIBLE_CONFIDENCE: f32 = 0.9;

#[derive(Clone)]
pub struct Word {
    /// Never empty.
    pub characters: Vec<Character>,
    /// The confidence in the space before it. `None` at the start of a line or after a gutter.
    pub space: Option<f32>,
    /// The strip and symbol that the first character was read from, if they are kept. The other characters follow it.
    pub origin: Option<Origin>,
    /// How far the word and its margin extend beyond the frame, in capitals. Zero if the word is certainly complete.
    pub overhang: f32,
    /// The total weight of the observations that have this spelling.
    pub weight: f32,
}

impl Word {
    /// Splits a line into words. `origin` is that of the line's first character.
    pub fn all_of(line: &Line, origin: Option<&Origin>) -> Vec<Self> {
        let (mut words, mut first) = (Vec::new(), 0_usize);
        for run in line.characters.split(|character| character.text == ' ') {
            words.extend((!run.is_empty()).then(|| Self {
                characters: run.to_vec(),
                space: first.checked_sub(1).map(|space| line.characters[space].confidence),
                origin: origin.map(|origin| Origin { symbol: origin.symbol + first, ..origin.clone() }),
                overhang: 0.0,
                weight: 0.0,
            }));
            first += run.len() + 1;
        }
        words
    }

    /// The word's **core**: the bounding box of its characters' centres.
    pub fn core(&self) -> Rect {
        Rect::around(self.characters.iter().map(|character| Point::mean(character.quad)))
    }

    pub fn move_by(&mut self, map: Affine) {
        self.characters.iter_mut().for_each(|character| character.quad = character.quad.map(|corner| map * corner));
    }

    pub fn is_spelled_as(&self, other: &Self) -> bool {
        self.characters.iter().map(|it| it.text).eq(other.characters.iter().map(|it| it.text))
    }
}

/// The map from a line's own line coordinates to the coordinates in which its corners are given.
pub fn coordinates_of(line: &Line) -> Affine {
    let (start, end) = ((line.quad[0] + line.quad[3]) * 0.5, (line.quad[1] + line.quad[2]) * 0.5);
    let across = (end - start).unit() * (line.height() / BOX_HEIGHT);
    // In a mirrored line, down points the other way.
    let down = across.turned() * across.turned().dot(line.quad[3] - line.quad[0]).signum();
    Affine { across, down, origin: start }
}

pub fn characters(words: &[Word]) -> impl Iterator<Item = &Character> + Clone {
    words.iter().flat_map(|word| &word.characters)
}

/// The bounding box of all the words' characters.
pub fn bounding_box(words: &[Word]) -> Rect {
    Rect::around(characters(words).flat_map(|character| character.quad))
}

pub fn spelling(words: &[Word]) -> String {
    let texts: Vec<String> = words.iter().map(|word| word.characters.iter().map(|it| it.text).collect()).collect();
    texts.join(" ")
}

pub fn mean_confidence(words: &[Word]) -> f32 {
    characters(words).map(|it| it.confidence).sum::<f32>() / characters(words).count().max(1) as f32
}

/// Normalised Levenshtein similarity: from 0 for texts with nothing in common to 1 for equal ones.
pub fn similarity(a: &[Word], b: &[Word]) -> f32 {
    strsim::normalized_levenshtein(&spelling(a), &spelling(b)) as f32
}

/// Whether `part` is `whole` with some characters left out.
pub fn is_part_of(part: &[Word], whole: &[Word]) -> bool {
    let mut rest = characters(whole);
    characters(part).count() < rest.clone().count()
        && characters(part).all(|wanted| rest.any(|it| it.text == wanted.text))
}

/// Whether `part` equals `whole` but for a point or a colon between two digits. The recogniser often misses a faint
/// one, and seldom invents one.
pub fn lacks_a_point(part: &[Word], whole: &[Word]) -> bool {
    let [part, whole] = [part, whole].map(|words| characters(words).map(|it| it.text).collect::<Vec<_>>());
    let [lost, gained] = differing(&part, &whole, char::eq);
    let is_digit = |index: usize| whole.get(index).is_some_and(char::is_ascii_digit);
    lost.is_empty()
        && matches!(whole[gained.clone()], ['.' | ':'])
        && is_digit(gained.start.wrapping_sub(1))
        && is_digit(gained.end)
}

pub fn differ_by_a_point(a: &[Word], b: &[Word]) -> bool {
    lacks_a_point(a, b) || lacks_a_point(b, a)
}

/// Whether two maps from line coordinates place the line more than a capital apart.
pub fn have_moved(from: Affine, to: Affine) -> bool {
    (from.origin - to.origin).length() > to.magnification()
}

/// The greatest overhang among some words.
pub fn overhang(words: &[Word]) -> f32 {
    words.iter().map(|word| word.overhang).fold(0.0, f32::max)
}

/// The words as one line with spaces, mapped to other coordinates. `None` if there are none.
pub fn joined(words: &[Word], map: Affine) -> Option<Line> {
    let mut characters: Vec<Character> = Vec::new();
    for word in words {
        let first = word.characters[0].quad;
        if let Some(&Character { quad: last, .. }) = characters.last() {
            let quad = [last[1], first[0], first[3], last[2]];
            characters.push(Character { text: ' ', confidence: word.space.unwrap_or(1.0), quad });
        }
        characters.extend(&word.characters);
    }
    Some(Line::new(characters)?.moved(map))
}

/// Divides a line at the gaps that all its readings share. Each **span** is the bounding box of the word cores in it.
pub fn spans<'a>(words: impl IntoIterator<Item = &'a Word>) -> Vec<Rect> {
    let mut cores: Vec<Rect> = words.into_iter().map(Word::core).collect();
    cores.sort_ascending(|core| core.min.x);
    let mut spans: Vec<Rect> = Vec::new();
    for core in cores {
        match spans.last_mut() {
            Some(last) if core.min.x - last.max.x < MAX_SPAN_GAP => *last = last.union(core),
            _ => spans.push(core),
        }
    }
    spans
}

/// The words that begin within a span.
pub fn within(words: &[Word], span: Rect) -> &[Word] {
    let is_within = |word: &Word| (span.min.x..=span.max.x).contains(&Point::mean(word.characters[0].quad).x);
    words
        .iter()
        .position(is_within)
        .zip(words.iter().rposition(is_within))
        .map_or(&[], |(first, last)| &words[first..=last])
}

/// The shift between two readings of a line, measured at the words that they share. It varies along the line, since one
/// affine map does not fit a bottle, or a card in perspective.
pub struct Displacement {
    /// Each shared word's x position in the old reading, and its shift.
    anchors: Vec<(f32, Point)>,
    /// The number of characters in the shared words.
    pub shared: usize,
}

impl Displacement {
    /// For readings that tracking has aligned. A shift beyond [`TRACKING_ERROR`] is accepted only if much text agrees.
    pub fn between(old: &[Word], new: &[Word]) -> Self {
        let anywhere = Self::anywhere(old, new);
        let shorter = characters(old).count().min(characters(new).count());
        if anywhere.shared >= MIN_DISTINCTIVE_LENGTH.max(shorter / 2) {
            anywhere
        } else {
            Self::within(old, new, TRACKING_ERROR)
        }
    }

    /// For readings that are not aligned at all.
    pub fn anywhere(old: &[Word], new: &[Word]) -> Self {
        Self::within(old, new, f32::MAX)
    }

    /// Pairs equal words in order, if they are less than `reach` capitals apart.
    fn within(old: &[Word], new: &[Word], reach: f32) -> Self {
        let middles = |words: &[Word]| words.iter().map(|word| word.core().centre()).collect::<Vec<_>>();
        let (from, to) = (middles(old), middles(new));
        // The longest common subsequence, weighted by word length and nearness.
        let gain = |i: usize, j: usize| {
            let distance = (to[j] - from[i]).length();
            (distance < reach && old[i].is_spelled_as(&new[j]))
                .then(|| old[i].characters.len() as f32 / (1.0 + distance))
        };
        let mut best = vec![vec![0.0_f32; new.len() + 1]; old.len() + 1];
        for (i, j) in (0..old.len()).flat_map(|i| (0..new.len()).map(move |j| (i, j))).rev() {
            best[i][j] =
                gain(i, j).map_or(0.0, |gain| gain + best[i + 1][j + 1]).max(best[i + 1][j]).max(best[i][j + 1]);
        }
        let (mut anchors, mut shared, mut i, mut j) = (Vec::new(), 0, 0, 0);
        while best[i][j] > 0.0 {
            if best[i][j] == best[i + 1][j] {
                i += 1;
            } else if best[i][j] == best[i][j + 1] {
                j += 1;
            } else {
                anchors.push((from[i].x, to[j] - from[i]));
                (shared, i, j) = (shared + old[i].characters.len(), i + 1, j + 1);
            }
        }
        Self { anchors, shared }
    }

    /// The shift at position `x` of the old reading, interpolated between the shared words.
    pub fn at(&self, x: f32) -> Point {
        let next = self.anchors.partition_point(|anchor| anchor.0 < x);
        match (next.checked_sub(1).map(|before| self.anchors[before]), self.anchors.get(next)) {
            (Some(before), Some(after)) => before.1 + (after.1 - before.1) * ((x - before.0) / (after.0 - before.0)),
            (before, after) => before.or(after.copied()).map_or(Point::default(), |anchor| anchor.1),
        }
    }

    pub fn apply(&self, words: &mut [Word]) {
        for character in words.iter_mut().flat_map(|word| &mut word.characters) {
            let shift = self.at(Point::mean(character.quad).x);
            character.quad = character.quad.map(|corner| corner + shift);
        }
    }
}

/// The range of each slice that remains after their common prefix and suffix are removed.
pub fn differing<T>(a: &[T], b: &[T], same: impl Fn(&T, &T) -> bool) -> [std::ops::Range<usize>; 2] {
    let start = a.iter().zip(b).take_while(|(a, b)| same(a, b)).count();
    let end = a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(|(a, b)| same(a, b)).count();
    [start..a.len() - end, start..b.len() - end]
}
