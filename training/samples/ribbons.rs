//! The line network's samples: strips laid end to end and cut into ribbons of one length.
//!
//! A record is the ribbon's pixels, the class whose middle falls in each step of two columns (two bytes,
//! the low one first), and for each step whether it shows a gap (0), text (1), something else (2), text
//! in an unknown script (3) or text whose case and spaces are not labelled (4).

use blurread::lab::{Affine, Centreline, Knot, Plane, Point, Random, Rect, STRIP_HEIGHT, Strip, TIGHT_CAPITAL};

use crate::capture::{Labels, Shot};
use crate::dice::Dice;
use crate::page::{TrueLine, UNKNOWN};
use crate::quantised;

const LENGTH: usize = 384;
const STEPS: usize = LENGTH / 2;
const SPACE: u16 = 1;
/// With this many to choose from, a strip mostly finds a ribbon that it just fills.
const MOST_OPEN: usize = 24;
/// The reader takes larger print from a picture at another scale.
const LARGEST_CAPITAL: f32 = 26.0;

#[derive(Default)]
pub struct Ribbons {
    records: Vec<u8>,
    /// Those with room left, the fullest first.
    open: Vec<Ribbon>,
}

#[derive(Clone, Copy)]
enum Content {
    Text = 1,
    Clutter,
    OtherScript,
    CaselessText,
}

struct Ribbon {
    pixels: Plane,
    classes: [u16; STEPS],
    contents: [u8; STEPS],
    used: usize,
}

impl Ribbons {
    pub fn add_lines(&mut self, shot: &Shot, random: &mut Random) {
        for (index, line) in shot.lines.iter().enumerate() {
            let middles: Vec<Point> = line.knots.windows(2).map(|pair| (pair[0].at + pair[1].at) * 0.5).collect();
            let inside =
                shot.seen.overlap(shot.picture.bounds().grown(-8.0, -4.0)).grown(0.0, -0.3 * line.knots[0].capital);
            let shown = |&index: &usize| inside.contains(middles[index]) && line.classes[index] != SPACE;
            let (Some(first), Some(last)) = ((0..middles.len()).find(shown), (0..middles.len()).rfind(shown)) else {
                continue;
            };
            // A line that leaves by the top or bottom would show characters that it has no label for.
            if middles.iter().any(|middle| !(inside.min.y..inside.max.y).contains(&middle.y)) {
                continue;
            }
            // A word in a real scene is labelled only as a whole.
            let is_cut = !shot.boxes.is_empty() && last + 1 - first < middles.len();
            if is_cut || !(shot.least_capital..LARGEST_CAPITAL).contains(&line.knots[0].capital) {
                continue;
            }
            // The reader stretches print of an unusual width.
            let stretch = if shot.roughness > 1.0 && random.chance(0.5) { usual_stretch(line, random) } else { 1.0 };
            let across = as_whole(shot, line).filter(|_| index == 0 && random.chance(0.6));
            let traced = across.unwrap_or_else(|| as_traced(line, first, last + 1, shot, random));
            let mut strip = traced.stretched_strip(&shot.picture, stretch);
            // Bold or outlined lettering may be taken for its own negative.
            if random.chance(if shot.roughness > 1.0 { 0.25 } else { 0.02 }) {
                strip.pixels = strip.pixels.map(|value| -value);
            }
            let columns = |at: &[Point]| at.iter().map(|&at| strip.column_of(at) as usize).collect::<Vec<_>>();
            // Where the characters of a real word lie is only guessed, so it is never broken.
            let inner = if shot.roughness > 1.0 { &[] } else { &line.knots[first + 1..=last] };
            let edges: Vec<Point> = inner.iter().map(|knot| knot.at).collect();
            let content = match line.classes[first] {
                UNKNOWN => Content::OtherScript,
                _ if shot.labels == Labels::Caseless => Content::CaselessText,
                _ => Content::Text,
            };
            let characters: Vec<_> =
                line.classes[first..=last].iter().copied().zip(columns(&middles[first..=last])).collect();
            self.add(&strip, content, &characters, &columns(&edges), random);
        }
    }

    /// Adds strips from those parts of a scene that have no text.
    pub fn add_clutter(&mut self, shot: &Shot, random: &mut Random) {
        for _ in 0..if shot.lines.is_empty() { 8 } else { usize::from(!shot.boxes.is_empty()) } {
            let (centre, capital) = (random.point(120.0, 120.0) + Point::new(36.0, 36.0), random.scale(4.5, 20.0));
            let half = Affine::turn(random.sometimes(0.6, 0.0, 3.2)).across * (capital * random.scale(1.2, 6.0));
            let line = Centreline([centre - half, centre + half].map(|at| Knot { at, capital }).into());
            let covered = Rect::around([centre - half, centre + half]).grown(capital, capital);
            if shot.boxes.iter().all(|print| print.overlap(covered).area() <= 0.0) {
                self.add(&line.strip(&shot.picture), Content::Clutter, &[], &[], random);
            }
        }
    }

    pub fn into_records(self) -> Vec<u8> {
        self.records
    }

    /// Lays down a strip, given each character's class and column. One that no ribbon has room for is broken between two characters.
    fn add(
        &mut self,
        strip: &Strip,
        content: Content,
        characters: &[(u16, usize)],
        edges: &[usize],
        random: &mut Random,
    ) {
        let (mut from, width) = (0, strip.pixels.width());
        // A scrap of a few columns teaches nothing.
        while from == 0 || width - from >= 30 {
            let breaks = edges.iter().copied().chain([width]);
            let Some(to) = breaks.filter(|&edge| edge > from && edge - from <= LENGTH).max() else { return };
            self.open.push(Ribbon::new());
            let ribbon = self.open.iter_mut().find(|ribbon| ribbon.used + to - from <= LENGTH);
            let ribbon = ribbon.expect("the new one has room");
            ribbon.lay(strip, from..to, content, characters);
            ribbon.used = (ribbon.used + to - from + random.count(6, 14)).min(LENGTH);
            self.open.retain(|ribbon| ribbon.used > 0);
            self.open.sort_by_key(|ribbon| LENGTH - ribbon.used);
            if self.open.len() > MOST_OPEN {
                let Ribbon { pixels, classes, contents, .. } = self.open.remove(0);
                let labels = classes.into_iter().flat_map(u16::to_le_bytes).chain(contents);
                self.records.extend(quantised(&pixels).chain(labels));
            }
            from = to;
        }
    }
}

impl Ribbon {
    fn new() -> Self {
        Self { pixels: Plane::filled(LENGTH, STRIP_HEIGHT, 0.0), classes: [0; STEPS], contents: [0; STEPS], used: 0 }
    }

    fn lay(&mut self, strip: &Strip, columns: std::ops::Range<usize>, content: Content, characters: &[(u16, usize)]) {
        for y in 0..STRIP_HEIGHT {
            self.pixels.row_mut(y)[self.used..][..columns.len()].copy_from_slice(&strip.pixels.row(y)[columns.clone()]);
        }
        let within: Vec<_> = characters.iter().copied().filter(|(_, middle)| columns.contains(middle)).collect();
        let mut free = 0;
        for (index, &(class, middle)) in within.iter().enumerate() {
            if class != UNKNOWN && class != SPACE || class == SPACE && (index > 0 && index + 1 < within.len()) {
                let step = ((self.used + middle - columns.start) / 2).max(free).min(STEPS - 1);
                self.classes[step] = class;
                free = step + 1;
            }
        }
        let content = if within.is_empty() { Content::Clutter } else { content } as u8;
        self.contents[self.used / 2..(self.used + columns.len()) / 2].fill(content);
    }
}

/// About the stretch that gives a line's letters the usual width.
fn usual_stretch(line: &TrueLine, random: &mut Random) -> f32 {
    let width = Centreline(line.knots.clone()).length() / line.classes.len() as f32 / line.knots[0].capital;
    (0.8 / width).clamp(0.6, 1.7) * random.jitter(0.12).exp()
}

/// The line right across a picture that is cut tight round one, as the reader tries it.
fn as_whole(shot: &Shot, line: &TrueLine) -> Option<Centreline> {
    let (capital, y) = (TIGHT_CAPITAL * shot.seen.height(), shot.seen.centre().y);
    // A word on an arc or a slope fills only part of the height at each place.
    let filled = Rect::around(line.knots.iter().map(|knot| knot.at)).height() + line.knots[0].capital;
    let is_tight = shot.boxes.is_empty() && filled > 0.68 * capital && line.knots[0].capital > 0.45 * capital;
    let is_main = line.knots.iter().any(|knot| (knot.at.y - y).abs() < 0.3 * capital);
    let chord = line.knots[line.knots.len() - 1].at - line.knots[0].at;
    let is_level = chord.y.abs() < 0.8 * chord.x;
    let ends = [shot.seen.min.x - capital / 2.0, shot.seen.max.x + capital / 2.0];
    (is_tight && is_main && is_level).then(|| Centreline(ends.map(|x| Knot { at: Point::new(x, y), capital }).into()))
}

/// The stretch of a line between two knots, with the errors that tracing it would make.
fn as_traced(line: &TrueLine, first: usize, last: usize, shot: &Shot, random: &mut Random) -> Centreline {
    let roughness = shot.roughness;
    let care = if last - first < 4 { 1.3 } else { *random.pick(&[0.5, 0.8, 0.8, 1.5]) } * roughness;
    let (scale, rise) = (random.jitter(0.06 * care).exp(), random.jitter(0.05 * care));
    let (wave, rate, phase) = (random.jitter(0.035 * care), random.between(0.05, 0.3) * roughness, random.angle());
    let kept = (first..last.saturating_sub(1).max(first + 1)).step_by(3).chain([last]);
    let traced = |index: usize| {
        let Knot { at, capital } = line.knots[index];
        Knot {
            at: at + Point::new(0.0, capital * (rise + wave * (rate * index as f32 + phase).sin())),
            capital: capital * scale,
        }
    };
    // In a real scene the next word is near, and has its own label.
    let (least, most) = if shot.boxes.is_empty() { (0.3, 1.2 + 0.6 * f32::from(roughness > 1.4)) } else { (0.15, 0.5) };
    Centreline(kept.map(traced).collect()).extended(random.between(least, most), random.between(least, most))
}
