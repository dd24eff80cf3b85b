//! The CTC beam search: each class's probability at some steps goes in, and the likeliest readings come out.

use std::ops::Range;

use super::alphabet::is_same_letter;
use crate::picture::Plane;

const BLANK: usize = 0;
pub const SPACE: usize = 1;

/// Readings that are kept.
const WIDTH: usize = 20;

/// A class less likely than this at a step is not tried there.
const LEAST_PROBABILITY: f32 = 0.002;

/// At most so many classes are tried at a step. Clutter makes dozens about as likely.
const MOST_CLASSES: usize = 6;

/// One way to read the steps.
pub struct Path {
    pub classes: Vec<u16>,
    /// The step at which each class was likeliest to begin.
    pub steps: Vec<u32>,
    pub probability: f32,
}

/// One reading so far, with the probability of the ways to it that end in a blank and in its last class.
#[derive(Clone, Copy, Default)]
struct Prefix {
    last: Option<Link>,
    /// A hash of all its classes.
    name: u64,
    closed: f32,
    open: f32,
}

/// A class, with its step and the index of the link before. Readings share their beginnings, so none is copied.
#[derive(Clone, Copy)]
struct Link {
    class: u16,
    step: u32,
    before: Option<u32>,
}

#[derive(Default)]
struct Beam<'a> {
    alphabet: &'a [char],
    prefixes: Vec<Prefix>,
    links: Vec<Link>,
    /// One step's likely classes and extensions. They are kept only so that their memory is used again.
    classes: Vec<usize>,
    extensions: Vec<Extension>,
}

/// A way to add a class to the prefix at `index`.
#[derive(Clone, Copy)]
struct Extension {
    probability: f32,
    index: usize,
    class: u16,
}

/// The readings, likeliest first and without spaces at their ends, and the logarithm of the probability that the true
/// one is among them. `probabilities` has a row for each step, and a column for each of `alphabet`.
pub fn search(probabilities: &Plane, steps: Range<usize>, alphabet: &[char]) -> (Vec<Path>, f32) {
    let mut beam = Beam { alphabet, prefixes: vec![Prefix { closed: 1.0, ..Prefix::default() }], ..Beam::default() };
    let kept = steps.map(|step| beam.advance(probabilities.row(step), step as u32).ln()).sum();
    let mut distinct: Vec<Path> = Vec::new();
    for path in beam.prefixes.iter().map(|prefix| beam.trimmed(prefix)) {
        match distinct.iter_mut().find(|same| same.classes == path.classes) {
            Some(same) => same.probability += path.probability,
            None => distinct.push(path),
        }
    }
    (distinct, kept)
}

impl Beam<'_> {
    /// Goes one step on, and returns the share of the probability that stays in the beam.
    fn advance(&mut self, probabilities: &[f32], step: u32) -> f32 {
        self.find_extensions(probabilities);
        for prefix in &mut self.prefixes {
            let held = prefix.last.map_or(0.0, |last| probabilities[usize::from(last.class)]);
            (prefix.closed, prefix.open) = (prefix.total() * probabilities[BLANK], prefix.open * held);
        }
        for &Extension { probability, index, class } in &self.extensions {
            let shorter = self.prefixes[index];
            let name = (shorter.name.rotate_left(29) ^ u64::from(class)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            self.links.extend(shorter.last);
            let last = Some(Link { class, step, before: shorter.last.map(|_| self.links.len() as u32 - 1) });
            match self.prefixes.iter_mut().find(|other| other.name == name) {
                Some(same) => {
                    same.last = if probability > same.total() { last } else { same.last };
                    same.open += probability;
                }
                None => self.prefixes.push(Prefix { last, name, closed: 0.0, open: probability }),
            }
        }
        self.prefixes.sort_unstable_by_key(|prefix| falling(prefix.total()));
        let least = 1e-4 * self.prefixes[0].total();
        let rivals = self.prefixes[1..].iter().take(WIDTH - 1).take_while(|prefix| prefix.total() > least).count();
        self.prefixes.truncate(1 + rivals);
        let total = self.prefixes.iter().map(Prefix::total).sum::<f32>().max(f32::MIN_POSITIVE);
        self.prefixes.iter_mut().for_each(|it| (it.closed, it.open) = (it.closed / total, it.open / total));
        total
    }

    /// Lists the likeliest ways to add a class.
    fn find_extensions(&mut self, probabilities: &[f32]) {
        let extensions = &mut self.extensions;
        extensions.clear();
        find_likely_classes(probabilities, &mut self.classes);
        for &class in &self.classes {
            for (index, prefix) in self.prefixes.iter().enumerate() {
                // The same letter again is a new character only after a blank.
                let last = prefix.last.map(|last| self.alphabet[usize::from(last.class)]);
                let is_repeat = prefix.open > 0.0 && last.is_some_and(|it| is_same_letter(it, self.alphabet[class]));
                let probability = probabilities[class] * if is_repeat { prefix.closed } else { prefix.total() };
                extensions.extend((probability > 1e-5).then_some(Extension {
                    probability,
                    index,
                    class: class as u16,
                }));
            }
        }
        if extensions.len() > WIDTH {
            extensions.select_nth_unstable_by_key(WIDTH, |extension| falling(extension.probability));
            extensions.truncate(WIDTH);
        }
    }

    fn trimmed(&self, prefix: &Prefix) -> Path {
        let backwards = std::iter::successors(prefix.last, |link| Some(self.links[link.before? as usize]));
        let is_space = |link: &Link| usize::from(link.class) == SPACE;
        let links: Vec<Link> = backwards.skip_while(is_space).collect();
        let (classes, steps) = links.into_iter().rev().skip_while(is_space).map(|it| (it.class, it.step)).unzip();
        Path { classes, steps, probability: prefix.total() }
    }
}

impl Prefix {
    fn total(&self) -> f32 {
        self.closed + self.open
    }
}

fn find_likely_classes(probabilities: &[f32], likely: &mut Vec<usize>) {
    likely.clear();
    // The common classes come first, and seldom leave enough for the others.
    let mut left = 1.0 - probabilities[BLANK];
    for (class, &probability) in probabilities.iter().enumerate().skip(SPACE) {
        if left < LEAST_PROBABILITY {
            break;
        }
        likely.extend((probability > LEAST_PROBABILITY).then_some(class));
        left -= probability;
    }
    likely.sort_unstable_by_key(|&class| falling(probabilities[class]));
    likely.truncate(MOST_CLASSES);
}

/// A key that puts the likeliest first. Probabilities are ordered like their bits, which are quicker to compare.
fn falling(probability: f32) -> u32 {
    !probability.to_bits()
}
