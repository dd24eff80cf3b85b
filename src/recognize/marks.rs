//! Marks: pieces of ink with clear paper on both sides, found in the fused picture.

use std::ops::Range;

use super::symbol::Symbol;
use crate::layout::{CAPITAL, STRIP_HEIGHT, Strip};
use crate::optics::to_linear;
use crate::picture::{Plane, Point, median, quantile};

/// A gap wider than this, in capitals, is a space.
pub const WORD_GAP: f32 = 0.42;
/// The widest character, and the widest gap that a faint hairline leaves within one, in capitals.
const WIDEST: f32 = 1.6;
const HAIRLINE_GAP: f32 = 0.35;

/// Any stroke resembles some bracket or bar, so pieces joined across a hairline are charged only this share.
const JOINING: f32 = 0.85;
/// A column has ink if it reaches this share of the line's full ink.
const INKED: f32 = 0.25;

/// Usually one character. Its lengths are the picture's pixels unless they say otherwise.
#[derive(Clone, Debug)]
pub struct Mark {
    /// The columns of the strip that it covers.
    pub columns: Range<usize>,
    /// Its centre of mass.
    pub centre: Point,
    /// The height of capitals on its line.
    pub capital: f32,
    /// How far the centre lies below the middle of the line, in capitals.
    pub drop: f32,
    /// How far to the left and right of the centre the picture belongs to this mark.
    pub room: (f32, f32),
    /// One for light print on dark, and minus one for dark on light.
    pub polarity: f32,
}

/// The marks along a strip of `picture`. Ink less than `least_gap` capitals apart is one mark.
pub fn marks(picture: &Plane, strip: &Strip, least_gap: f32) -> Vec<Mark> {
    let spans = inked_spans(strip, least_gap);
    (0..spans.len()).map(|index| joined(picture, strip, &spans, index..index + 1)).collect()
}

/// The marks along a strip, with pieces of ink joined wherever that lessens the `misfit` of their columns.
pub fn marks_that_fit(picture: &Plane, strip: &Strip, misfit: impl Fn(&Mark) -> f32) -> Vec<Mark> {
    let spans = inked_spans(strip, 0.0);
    // The best division of each number of spans, with its cost.
    let mut best: Vec<(f32, Vec<Mark>)> = vec![(0.0, Vec::new())];
    for end in 1..=spans.len() {
        let could_join = |&start: &usize| {
            let (width, gap) = (spans[end - 1].end - spans[start].start, spans[start + 1].start - spans[start].end);
            width as f32 <= WIDEST * CAPITAL && gap as f32 <= HAIRLINE_GAP * CAPITAL
        };
        let division = |start: usize| {
            let (mark, inked) = (joined(picture, strip, &spans, start..end), spans[start..end].iter().map(Range::len));
            let favour = if start + 1 < end { JOINING } else { 1.0 };
            (best[start].0 + favour * misfit(&mark) * inked.sum::<usize>() as f32, start, mark)
        };
        let others = (0..end - 1).rev().take_while(could_join).map(division);
        let (cost, start, mark) =
            others.fold(division(end - 1), |best, other| if other.0 < best.0 { other } else { best });
        best.push((cost, [&best[start].1[..], &[mark]].concat()));
    }
    best.pop().unwrap_or_default().1
}

fn inked_spans(strip: &Strip, least_gap: f32) -> Vec<Range<usize>> {
    let (pixels, rows) = (&strip.pixels, 3..STRIP_HEIGHT - 2);
    let paper = quantile(pixels.values().iter().copied(), 0.4);
    let peaks: Vec<f32> =
        (0..pixels.width()).map(|x| rows.clone().map(|y| pixels[(x, y)] - paper).fold(0.0, f32::max)).collect();
    let threshold = INKED * quantile(peaks.iter().copied(), 0.97);
    let mut spans: Vec<Range<usize>> = Vec::new();
    for x in (0..peaks.len()).filter(|&x| peaks[x] > threshold) {
        match spans.last_mut() {
            Some(span) if (x - span.end) as f32 <= least_gap * CAPITAL => span.end = x + 1,
            _ => spans.push(x..x + 1),
        }
    }
    spans
}

/// The mark of some of a strip's spans. Its room reaches half-way to those before and after.
fn joined(picture: &Plane, strip: &Strip, spans: &[Range<usize>], own: Range<usize>) -> Mark {
    let columns = spans[own.start].start..spans[own.end - 1].end;
    let left = spans[..own.start].last().map_or(-99.0, |before| (before.end + columns.start - 1) as f32 / 2.0);
    let beyond = strip.pixels.width() as f32 + 99.0;
    let right = spans.get(own.end).map_or(beyond, |after| (columns.end + after.start - 1) as f32 / 2.0);
    measure(picture, strip, columns, left..right)
}

/// The symbols of some marks, with a space wherever two stand well apart.
pub fn spaced<'a>(marks: impl Iterator<Item = (&'a Mark, Symbol)>) -> Vec<Symbol> {
    let (mut symbols, mut previous_end) = (Vec::new(), None);
    for (mark, symbol) in marks {
        let gap = previous_end.replace(mark.columns.end).map(|end| end as f32..mark.columns.start as f32);
        if let Some(gap) = gap.filter(|gap| gap.end - gap.start > WORD_GAP * CAPITAL) {
            symbols.push(Symbol::new(' ', 1.0, (gap.start + gap.end) / 2.0));
        }
        symbols.push(symbol);
    }
    symbols
}

impl Mark {
    /// The column of the strip at its middle.
    pub fn middle(&self) -> f32 {
        (self.columns.start + self.columns.end) as f32 / 2.0
    }

    /// Makes the paper zero in an image centred on this mark, and all beyond its room paper.
    /// `step` is the picture's pixels to one of the image's.
    pub fn paint_out_neighbours(&self, image: &mut Plane, step: f32) {
        let (width, height) = (image.width(), image.height());
        let paper = median(image.row(0).iter().chain(image.row(height - 1)).copied());
        for x in 0..width {
            let offset = (x as f32 - (width - 1) as f32 / 2.0) * step;
            let own = ((offset + self.room.0).min(self.room.1 - offset) / step + 0.5).clamp(0.0, 1.0);
            (0..height).for_each(|y| image[(x, y)] = (image[(x, y)] - paper) * own);
        }
    }

    /// The ink between two columns of a strip, whether or not it touches its neighbours.
    pub fn between(picture: &Plane, strip: &Strip, columns: Range<f32>) -> Self {
        measure(
            picture,
            strip,
            columns.start as usize..columns.end as usize + 1,
            columns.start - 0.5..columns.end + 1.0,
        )
    }
}

/// Weighs the ink in linear light, where blur leaves its centre in place.
fn measure(picture: &Plane, strip: &Strip, columns: Range<usize>, own: Range<f32>) -> Mark {
    const FRINGE: isize = 3;
    let across =
        (columns.start as isize - FRINGE..columns.end as isize + FRINGE).map(|x| x as f32).filter(|x| own.contains(x));
    let places = across.flat_map(|x| (0..=STRIP_HEIGHT).map(move |y| Point::new(x, y as f32)));
    let samples: Vec<(Point, f32)> = places.map(|at| (at, to_linear(picture.linear_at(strip.locate(at))))).collect();
    let paper = median(
        samples
            .iter()
            .filter(|(at, _)| !(2.0..23.0).contains(&at.y) || !columns.contains(&(at.x as usize)))
            .map(|sample| sample.1),
    );
    let polarity = samples.iter().map(|(_, light)| (light - paper).powi(3)).sum::<f32>().signum();
    let strongest = samples.iter().map(|(_, light)| polarity * (light - paper)).fold(1e-6, f32::max);
    // The faintest ink is mostly noise and ringing, and lies far out where it would pull hardest.
    let ink = |light: f32| (polarity * (light - paper) - 0.08 * strongest).max(1e-9);
    let total: f32 = samples.iter().map(|&(_, light)| ink(light)).sum();
    let centre = samples.iter().fold(Point::default(), |sum, &(at, light)| sum + at * (ink(light) / total));
    let scale = (strip.locate(centre + Point::new(0.0, 1.0)) - strip.locate(centre)).length();
    Mark {
        columns,
        centre: strip.locate(centre),
        capital: CAPITAL * scale,
        drop: (centre.y - (STRIP_HEIGHT - 1) as f32 / 2.0) / CAPITAL,
        room: ((centre.x - own.start) * scale, (own.end - centre.x) * scale),
        polarity,
    }
}
