//! The first look at a frame: blocks of print of one size and direction, each with its own canvas.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::detector::{CELL, Cell};
use super::{CAPITAL, Detector};
use crate::picture::{Affine, Frame, Point, Rect, fast_length, median};
use crate::timing::{Stage, timed};
use crate::track::Region;

/// The capitals, in its own pixels, that each level of the pyramid answers for.
const OWN_CAPITALS: Range<f32> = 7.5..18.0;

/// The sizes that share a block, relative to its main one.
const SIMILAR_SIZE: Range<f32> = 0.7..1.5;

/// The widest gap within a block, in capitals across and down.
const REACH: Point = Point::new(4.5, 4.0);

/// Room round the text on the canvas, in capitals: for blur, and for what the first look missed.
const MARGIN: Point = Point::new(2.2, 2.0);

/// The finest detail worth tracking, in capitals.
const GRAIN: f32 = 1.0 / 7.0;
/// A block stops growing at this many capitals, which bounds its canvas.
const LARGEST: f32 = 320.0;

/// Print of about one size and direction.
#[derive(Clone, Debug)]
pub struct Block {
    /// From the canvas, where the lines are level and capitals [`CAPITAL`] high, to the frame.
    pub pose: Affine,
    pub size: (usize, usize),
    /// Where on the canvas the print lies.
    pub print: Vec<Rect>,
}

impl Block {
    /// The print, for a tracker to follow.
    pub fn region(&self) -> Region {
        let parts = self.print.iter().map(|part| part.grown(0.4 * CAPITAL, 0.4 * CAPITAL)).collect();
        Region { pose: self.pose, parts, grain: GRAIN * CAPITAL * self.pose.magnification() }
    }
}

/// Touching text cells of one level: a word, a line, or several lines of small print.
struct Scrap {
    points: Vec<Point>,
    /// The side of a cell in the frame.
    cell: f32,
    capital: f32,
    doubled_direction: Point,
    /// How much text there is, in squares of a capital.
    weight: f32,
}

/// The frame's blocks, those with most text first.
pub fn survey(frame: &Frame) -> Vec<Block> {
    timed(Stage::Survey, || blocks(Detector::embedded(), frame))
}

fn blocks(detector: &Detector, frame: &Frame) -> Vec<Block> {
    let levels = (0..).take_while(|&level| level == 0 || frame.width().min(frame.height()) >> level >= 10).count();
    // Made here, one from another, so that no worker waits for a level.
    frame.level(levels - 1);
    let mut scraps: Vec<Scrap> = (0..levels)
        .into_par_iter()
        .flat_map_iter(|level| scraps(&detector.cells(frame.level(level), |byte| f32::from(byte) / 255.0), level))
        .collect();
    let hollow: Vec<bool> = scraps.iter().map(|scrap| scrap.is_made_of_smaller(&scraps)).collect();
    let mut hollow = hollow.into_iter();
    scraps.retain(|_| hollow.next() == Some(false));
    scraps.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    let mut blocks = Vec::new();
    while let Some(seed) = scraps.pop() {
        blocks.push(block(&gather(seed, &mut scraps)));
    }
    blocks
}

fn scraps(cells: &[Cell], level: usize) -> Vec<Scrap> {
    let mut unvisited: HashMap<(usize, usize), Cell> =
        cells.iter().map(|&cell| ((cell.column, cell.row), cell)).collect();
    let (to_frame, mut scraps) = (Frame::from_level(level), Vec::new());
    for first in cells {
        let mut members: Vec<Cell> = unvisited.remove(&(first.column, first.row)).into_iter().collect();
        let mut next = 0;
        while let Some(&Cell { column, row, .. }) = members.get(next) {
            let around =
                [(column + 1, row), (column.wrapping_sub(1), row), (column, row + 1), (column, row.wrapping_sub(1))];
            members.extend(around.iter().filter_map(|place| unvisited.remove(place)));
            next += 1;
        }
        let capital = median(members.iter().map(|cell| cell.capital));
        let owned = OWN_CAPITALS.contains(&capital) || (level == 0 && capital < OWN_CAPITALS.start);
        if owned && members.iter().any(|cell| cell.score > 0.6) {
            scraps.push(Scrap {
                points: members.iter().map(|cell| to_frame * cell.centre()).collect(),
                cell: CELL as f32 * to_frame.magnification(),
                capital: capital * to_frame.magnification(),
                doubled_direction: Point::mean(members.iter().map(|cell| cell.doubled_direction)),
                weight: members.iter().map(|cell| cell.score).sum::<f32>() * (CELL as f32 / capital).powi(2),
            });
        }
    }
    scraps
}

impl Scrap {
    /// Too short to show a direction by its shape.
    fn is_lone(&self) -> bool {
        self.weight < 2.0
    }

    /// From far enough away, a paragraph looks like a line of letters.
    fn is_made_of_smaller(&self, all: &[Scrap]) -> bool {
        let bounds = self.bounds(Affine::IDENTITY);
        let smaller = all.iter().filter(|other| other.capital < 0.45 * self.capital && other.weight > 4.0);
        let area_within = |other: &Scrap| {
            other.points.iter().filter(|&&point| bounds.contains(point)).count() as f32 * other.cell.powi(2)
        };
        smaller.map(area_within).sum::<f32>() > 0.2 * bounds.area()
    }

    fn bounds(&self, from_frame: Affine) -> Rect {
        let half = from_frame.magnification() * self.cell / 2.0;
        Rect::around(self.points.iter().map(|&point| from_frame * point)).grown(half, half)
    }
}

/// Takes from `scraps` all that belong with `seed`.
fn gather(seed: Scrap, scraps: &mut Vec<Scrap>) -> Vec<Scrap> {
    let level = Affine::scale(1.0 / seed.capital) * Affine::turn(-seed.doubled_direction.angle() / 2.0);
    let alike = |scrap: &mut Scrap| {
        let parallel = scrap.doubled_direction.unit().dot(seed.doubled_direction.unit()) > 0.65;
        SIMILAR_SIZE.contains(&(scrap.capital / seed.capital)) && (parallel || scrap.is_lone())
    };
    let mut candidates: Vec<_> = scraps.extract_if(.., alike).map(|scrap| (scrap.bounds(level), scrap)).collect();
    let mut members = vec![(seed.bounds(level), seed)];
    let (mut whole, mut next) = (members[0].0, 0);
    while let Some(&(bounds, _)) = members.get(next) {
        members.extend(candidates.extract_if(.., |(other, _)| {
            let grown = whole.union(*other);
            let joins = bounds.grown(REACH.x, REACH.y).overlap(*other).area() > 0.0
                && grown.width().max(grown.height()) < LARGEST;
            whole = if joins { grown } else { whole };
            joins
        }));
        next += 1;
    }
    scraps.extend(candidates.into_iter().map(|(_, scrap)| scrap));
    scraps.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    members.into_iter().map(|(_, scrap)| scrap).collect()
}

fn block(scraps: &[Scrap]) -> Block {
    let weight: f32 = scraps.iter().map(|scrap| scrap.weight).sum();
    let capital = (scraps.iter().map(|scrap| scrap.weight * scrap.capital.ln()).sum::<f32>() / weight).exp();
    let level = Affine::scale(CAPITAL / capital) * Affine::turn(-direction(scraps));
    let print: Vec<Rect> = scraps.iter().map(|scrap| scrap.bounds(level)).collect();
    let whole = print.iter().copied().fold(print[0], Rect::union).grown(MARGIN.x * CAPITAL, MARGIN.y * CAPITAL);
    let size = (fast_length(whole.width() as usize), fast_length(whole.height() as usize));
    let to_canvas = Affine::shift(Point::new(size.0 as f32, size.1 as f32) * 0.5 - whole.centre());
    Block {
        pose: (to_canvas * level).inverse(),
        size,
        print: print.iter().map(|rect| rect.mapped(to_canvas)).collect(),
    }
}

/// The angle of the lines. Characters that stand alone show it best by how they line up.
fn direction(scraps: &[Scrap]) -> f32 {
    /// Radians by which the detector may be wrong about a character that stands alone.
    const DOUBT: f32 = 0.45;
    let seen = Point::mean(scraps.iter().map(|scrap| scrap.doubled_direction * scrap.weight)).angle() / 2.0;
    if scraps.iter().any(|scrap| scrap.weight > 4.0) {
        return seen;
    }
    let centres: Vec<Point> =
        scraps.iter().map(|scrap| Affine::turn(-seen) * Point::mean(scrap.points.iter().copied())).collect();
    let to_neighbour = |&from: &Point| {
        let ahead =
            centres.iter().map(|&to| to - from).filter(|step| step.x > scraps[0].capital && step.angle().abs() < DOUBT);
        ahead.min_by(|a, b| a.x.total_cmp(&b.x)).map(Point::angle)
    };
    let turns: Vec<f32> = centres.iter().filter_map(to_neighbour).collect();
    match turns.len() {
        0..4 if seen.abs() < DOUBT && scraps.iter().all(Scrap::is_lone) => 0.0,
        0..4 => seen,
        _ => seen + median(turns),
    }
}
