//! The first look at a frame: blocks of print of one size and direction, each with its own canvas.
//!
//! The detector runs on every level of the frame's pyramid, and on an enlargement of any part with tiny print. Text
//! cells that touch form a component, and components that are alike and near each other form a block.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use rayon::prelude::*;

use super::block::Block;
use super::detector::{CELL, Cell, Detector};
use super::line::CAPITAL;
use crate::picture::{Affine, Frame, Point, Rect, clusters, median, quantile};
use crate::sort::SortByFloat;
use crate::timing::{Stage, timed};

/// The capitals, in its own pixels, that each level of the pyramid answers for.
const OWN_CAPITALS: Range<f32> = 7.5..18.0;

/// Capitals of fewer pixels than this are near the detector's limit, so it is shown them enlarged.
const TINY_CAPITAL: f32 = 6.5;

/// Cells with tiny capitals are counted in squares of this many cells on a side.
const HINT_BIN: usize = 8;
/// A square with this many is enlarged.
const MIN_HINTS: usize = 4;
/// Pixels that are enlarged round those cells, since the detector may have missed the neighbouring lines altogether.
const HINT_REACH: f32 = 40.0;

/// A part of more pixels than this is not enlarged, which bounds the time and the memory.
const MAX_ENLARGED: f32 = 1_000_000.0;

/// A component less certain than this is not print.
const LEAST_CERTAINTY: f32 = 0.6;

/// The detector probability that a short block needs.
const SHORT_BLOCK_CERTAINTY: f32 = 0.8;
/// A block of more capitals than this needs none, since the detector is never sure of tiny print.
const LONG_BLOCK: f32 = 16.0;

/// The sizes that share a block, relative to its main one.
const SIMILAR_SIZE: Range<f32> = 0.7..1.5;

/// Area of text, in squares of a capital, from which a block's main component admits only others nearly as certain as
/// itself. A pattern round a card would otherwise join the block and spoil its tracking.
const LARGE_SEED: f32 = 12.0;
/// How much lower their detector probability may then be.
const MOST_CERTAINTY_GAP: f32 = 0.12;

/// The widest gap within a block, in capitals across and down.
const REACH: Point = Point::new(4.5, 4.0);

/// A block stops growing at this many capitals, which bounds its canvas.
const LARGEST: f32 = 320.0;

/// A level's own pixels that the detector is shown round the part that is searched.
const CONTEXT: f32 = 24.0;

/// A level with a side of fewer pixels than this may be cut tight round its text.
const TIGHT_SIDE: usize = 72;
/// The pixels of margin that it is then given, since the detector needs some ground round print.
const TIGHT_MARGIN: f32 = 12.0;

/// Area of smaller text within a component, in squares of its capitals, from which it is a paragraph and no letter.
const PARAGRAPH: f32 = 60.0;

/// A component is known if no more than this many capitals of it lie outside the known print.
const LEAST_NEW: f32 = 1.5;

/// Touching text cells of one level: a word, a line, or several lines of small print.
struct Component {
    points: Vec<Point>,
    /// The side of a cell in the frame.
    cell: f32,
    capital: f32,
    doubled_direction: Point,
    /// How much text there is, in squares of a capital.
    weight: f32,
    /// The probability of text in its surer cells.
    certainty: f32,
}

/// The frame's blocks, those with most text first.
pub fn survey(frame: &Frame) -> Vec<Block> {
    survey_part(frame, frame.bounds(), &[])
}

/// The same for a part of the frame, leaving out the print that is `known` already.
pub fn survey_part(frame: &Frame, part: Rect, known: &[Block]) -> Vec<Block> {
    timed(Stage::Survey, || blocks(frame, part, known))
}

fn blocks(frame: &Frame, part: Rect, known: &[Block]) -> Vec<Block> {
    let levels = (0..).take_while(|&level| level == 0 || frame.width().min(frame.height()) >> level >= 8).count();
    // Made here, one from another, so that no worker waits for a level.
    frame.level(levels - 1);
    let at_level = |level: usize| {
        let (cells, to_frame) = cells(frame, level, part);
        if level == 0 { with_tiny(frame, &cells, to_frame, known) } else { components_of(&cells, to_frame, false) }
    };
    let mut components: Vec<Component> = (0..levels).into_par_iter().flat_map_iter(at_level).collect();
    let hollow: Vec<bool> = components.iter().map(|component| component.is_made_of_smaller(&components)).collect();
    let mut hollow = hollow.into_iter();
    components.retain(|component| hollow.next() == Some(false) && !component.is_within(known));
    components.sort_ascending(|component| component.weight);
    let mut blocks = Vec::new();
    while let Some(seed) = components.pop() {
        blocks.push(block(&gather(seed, &mut components)));
    }
    blocks.retain(|block| block.certainty > SHORT_BLOCK_CERTAINTY || block.length() > LONG_BLOCK);
    blocks
}

/// The text cells in a part of one level, and the map from their pixels to the frame's.
fn cells(frame: &Frame, level: usize, part: Rect) -> (Vec<Cell>, Affine) {
    let (pixels, from_level) = (frame.level(level), Frame::from_level(level));
    let is_tight = pixels.width().min(pixels.height()) < TIGHT_SIDE;
    let room = if is_tight { pixels.bounds().grown(TIGHT_MARGIN, TIGHT_MARGIN) } else { pixels.bounds() };
    let part = part.mapped(from_level.inverse()).grown(CONTEXT, CONTEXT).overlap(room);
    let corner = Point::new(part.min.x.ceil(), part.min.y.ceil());
    let (size, to_frame) = ((part.width() as usize, part.height() as usize), from_level * Affine::shift(corner));
    let (detector, tone) = (Detector::embedded(), |byte| f32::from(byte) / 255.0);
    let cells = if size.0 == 0 || size.1 == 0 {
        Vec::new()
    } else if is_tight {
        detector.cells(&frame.view(to_frame, size, |value| value), |value| value)
    } else if part == room {
        detector.cells(pixels, tone)
    } else {
        detector.cells(&pixels.crop((corner.x as isize, corner.y as isize), size, |byte| byte), tone)
    };
    (cells, to_frame)
}

/// The components of the frame's own level. Where that hints at tiny print, they come from the frame enlarged.
fn with_tiny(frame: &Frame, cells: &[Cell], to_frame: Affine, known: &[Block]) -> Vec<Component> {
    let mut parts = tiny_parts(cells, to_frame, known, frame.bounds());
    parts.retain(|part| part.area() <= MAX_ENLARGED);
    let enlarged = |part: &Rect| {
        let to_frame = Affine::shift(part.min) * Affine::scale(0.5);
        let picture = frame.view(to_frame, (2 * part.width() as usize, 2 * part.height() as usize), |value| value);
        components_of(&Detector::embedded().cells(&picture, |value| value), to_frame, true)
    };
    let mut components = components_of(cells, to_frame, true);
    components.retain(|component| {
        let is_enlarged = |part: &Rect| component.points.iter().all(|&at| part.contains(at));
        component.capital >= OWN_CAPITALS.start || !parts.iter().any(is_enlarged)
    });
    components.par_extend(parts.par_iter().flat_map_iter(enlarged));
    components
}

/// The parts of a frame in which cells of its own level seem to hold tiny print that is not known.
fn tiny_parts(cells: &[Cell], to_frame: Affine, known: &[Block], bounds: Rect) -> Vec<Rect> {
    let mut bins = BTreeMap::<_, Vec<Point>>::new();
    for cell in cells.iter().filter(|cell| cell.capital < TINY_CAPITAL) {
        let at = to_frame * cell.centre();
        if !known.iter().any(|block| block.covers(at)) {
            bins.entry((cell.row / HINT_BIN, cell.column / HINT_BIN)).or_default().push(at);
        }
    }
    let hints = bins.into_values().filter(|points| points.len() >= MIN_HINTS);
    clusters(hints.map(|points| Rect::around(points).grown(HINT_REACH, HINT_REACH).overlap(bounds)), |part| part)
}

/// The finest level also answers for all print that is smaller than its own.
fn components_of(cells: &[Cell], to_frame: Affine, is_finest: bool) -> Vec<Component> {
    let mut unvisited: HashMap<(usize, usize), Cell> =
        cells.iter().map(|&cell| ((cell.column, cell.row), cell)).collect();
    let mut components = Vec::new();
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
        let owned = OWN_CAPITALS.contains(&capital) || (is_finest && capital < OWN_CAPITALS.start);
        let certainty = quantile(members.iter().map(|cell| cell.score), 0.8);
        if owned && certainty > LEAST_CERTAINTY {
            components.push(Component {
                points: members.iter().map(|cell| to_frame * cell.centre()).collect(),
                cell: CELL as f32 * to_frame.magnification(),
                certainty,
                capital: capital * to_frame.magnification(),
                doubled_direction: Point::mean(members.iter().map(|cell| cell.doubled_direction)),
                weight: members.iter().map(|cell| cell.score).sum::<f32>() * (CELL as f32 / capital).powi(2),
            });
        }
    }
    components
}

impl Component {
    /// Too short to show a direction by its shape.
    fn is_lone(&self) -> bool {
        self.weight < 2.0
    }

    /// From far enough away, a paragraph looks like a line of letters.
    fn is_made_of_smaller(&self, all: &[Component]) -> bool {
        let bounds = self.bounds(Affine::IDENTITY);
        let smaller = all.iter().filter(|other| other.capital < 0.45 * self.capital && other.weight > 4.0);
        let (mut area, mut weight) = (0.0, 0.0);
        for other in smaller {
            let within = other.points.iter().filter(|&&point| bounds.contains(point)).count() as f32;
            area += within * other.cell.powi(2);
            weight += within / other.points.len() as f32 * other.weight;
        }
        area > 0.2 * bounds.area() || weight > PARAGRAPH
    }

    fn is_within(&self, known: &[Block]) -> bool {
        let alike = known.iter().filter(|block| (0.55..1.8).contains(&(block.capital() / self.capital)));
        let alike: Vec<&Block> = alike.collect();
        let is_new = |&&point: &&Point| !alike.iter().any(|block| block.covers(point));
        let new_share = self.points.iter().filter(is_new).count() as f32 / self.points.len() as f32;
        new_share < 0.5 && new_share * self.weight < LEAST_NEW
    }

    fn bounds(&self, from_frame: Affine) -> Rect {
        let half = from_frame.magnification() * self.cell / 2.0;
        Rect::around(self.points.iter().map(|&point| from_frame * point)).grown(half, half)
    }
}

/// Takes from `components` all that belong with `seed`.
fn gather(seed: Component, components: &mut Vec<Component>) -> Vec<Component> {
    let level = Affine::scale(1.0 / seed.capital) * Affine::turn(-seed.doubled_direction.angle() / 2.0);
    let alike = |component: &mut Component| {
        let parallel = component.doubled_direction.unit().dot(seed.doubled_direction.unit()) > 0.65;
        let is_as_sure = seed.weight < LARGE_SEED || component.certainty > seed.certainty - MOST_CERTAINTY_GAP;
        SIMILAR_SIZE.contains(&(component.capital / seed.capital)) && (parallel || component.is_lone()) && is_as_sure
    };
    let mut candidates: Vec<_> =
        components.extract_if(.., alike).map(|component| (component.bounds(level), component)).collect();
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
    components.extend(candidates.into_iter().map(|(_, component)| component));
    components.sort_ascending(|component| component.weight);
    members.into_iter().map(|(_, component)| component).collect()
}

fn block(components: &[Component]) -> Block {
    let weight: f32 = components.iter().map(|component| component.weight).sum();
    let capital =
        (components.iter().map(|component| component.weight * component.capital.ln()).sum::<f32>() / weight).exp();
    let level = Affine::scale(CAPITAL / capital) * Affine::turn(-direction(components));
    let print: Vec<Rect> = components.iter().map(|component| component.bounds(level)).collect();
    let certainty = components.iter().map(|component| component.weight * component.certainty).sum::<f32>() / weight;
    Block { certainty, ..Block::around(&print, level.inverse()) }
}

/// The angle of the lines. Characters that stand alone show it best by how they line up.
fn direction(components: &[Component]) -> f32 {
    /// Radians by which the detector may be wrong about a character that stands alone.
    const DOUBT: f32 = 0.45;
    /// One character is taken to be upright, unless its doubled direction is this long.
    const CLEAR: f32 = 0.8;
    if matches!(components, [only] if only.is_lone() && only.doubled_direction.length() < CLEAR) {
        return 0.0;
    }
    let seen =
        Point::mean(components.iter().map(|component| component.doubled_direction * component.weight)).angle() / 2.0;
    if components.iter().any(|component| component.weight > 4.0) {
        return seen;
    }
    let centres: Vec<Point> = components
        .iter()
        .map(|component| Affine::turn(-seen) * Point::mean(component.points.iter().copied()))
        .collect();
    let to_neighbour = |&from: &Point| {
        let ahead = centres
            .iter()
            .map(|&to| to - from)
            .filter(|step| step.x > components[0].capital && step.angle().abs() < DOUBT);
        // The nearest, since in a table with wide columns the next column's other rows lie ahead too.
        ahead.min_by(|a, b| a.length().total_cmp(&b.length())).map(Point::angle)
    };
    let turns: Vec<f32> = centres.iter().filter_map(to_neighbour).collect();
    match turns.len() {
        0..4 if seen.abs() < DOUBT && components.iter().all(Component::is_lone) => 0.0,
        0..4 => seen,
        _ => seen + median(turns),
    }
}
