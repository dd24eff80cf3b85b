//! Reading order: columns one after another, and the cells of a table's row on one line.

use crate::picture::{Affine, Point, Quad, Rect, median};
use crate::sort::SortByFloat;

/// Lines at least this many times as wide as they are high are prose, not cells of a table.
const PROSE_WIDTH: f32 = 8.0;

/// Pieces more than this many heights apart are one row only if both are level. Otherwise they are on different objects.
const FAR: f32 = 12.0;
/// The slope up to which a piece is level.
const MOST_SLOPE: f32 = 0.12;

/// A piece of a line, seen with its text level and upright.
#[derive(Clone, Copy)]
struct Piece {
    index: usize,
    start: Point,
    end: Point,
    height: f32,
}

impl Piece {
    /// A short one is, since it does not show its slope.
    fn is_level(&self) -> bool {
        let along = self.end - self.start;
        along.y.abs() < (MOST_SLOPE * along.x).max(0.4 * self.height)
    }
}

/// Arranges pieces of lines into rows of their indices, first row first.
///
/// Text in the direction that most of it has comes first, then each other direction.
pub fn reading_order(quads: &[Quad]) -> Vec<Vec<usize>> {
    let along = |index: usize| quads[index][1] - quads[index][0];
    let mirrored = |index: usize| along(index).turned().dot(quads[index][3] - quads[index][0]) < 0.0;
    let (mut left, mut rows): (Vec<usize>, _) = ((0..quads.len()).collect(), Vec::new());
    while let Some(&longest) = left.iter().max_by(|&&a, &&b| along(a).length().total_cmp(&along(b).length())) {
        let parallel = |index: &mut usize| {
            *index == longest
                || mirrored(*index) == mirrored(longest) && along(*index).unit().dot(along(longest).unit()) > 0.8
        };
        let group: Vec<usize> = left.extract_if(.., parallel).collect();
        let direction = Point::mean(group.iter().map(|&index| along(index)));
        let level = Affine::stretch(1.0, if mirrored(longest) { -1.0 } else { 1.0 }) * Affine::turn(-direction.angle());
        let piece = |index: usize| {
            let [top_left, top_right, bottom_right, bottom_left] = quads[index].map(|corner| level * corner);
            let (start, end) = ((top_left + bottom_left) * 0.5, (top_right + bottom_right) * 0.5);
            Piece { index, start, end, height: (bottom_left - top_left).length() }
        };
        arrange(group.into_iter().map(piece).collect(), &mut rows);
    }
    rows
}

fn arrange(mut pieces: Vec<Piece>, rows: &mut Vec<Vec<usize>>) {
    pieces.sort_ascending(|piece| piece.start.y);
    match split_at_gutter(&pieces) {
        Some(parts) => parts.into_iter().for_each(|part| arrange(part, rows)),
        None => rows.extend(as_rows(pieces).into_iter().map(|row| row.iter().map(|piece| piece.index).collect())),
    }
}

/// What stands above the tallest pair of columns, the left one, the right one, and what stands below.
fn split_at_gutter(pieces: &[Piece]) -> Option<[Vec<Piece>; 4]> {
    let mut gutters: Vec<f32> = pieces.iter().map(|piece| piece.start.x - 0.3 * piece.height).collect();
    gutters.sort_by(f32::total_cmp);
    gutters.dedup_by(|a, b| *a - *b < 2.0);
    let mut best: Option<[Vec<Piece>; 4]> = None;
    for gutter in gutters {
        let mut from = 0;
        for run in pieces.split(|piece| (piece.start.x..piece.end.x - 0.5 * piece.height).contains(&gutter)) {
            if best.as_ref().is_none_or(|best| run.len() > best[1].len() + best[2].len()) {
                let (left, right): (Vec<Piece>, Vec<Piece>) = run.iter().partition(|piece| piece.start.x < gutter);
                if are_columns(&left, &right, pieces.iter().filter(|piece| piece.start.x < gutter)) {
                    best = Some([pieces[..from].to_vec(), left, right, pieces[from + run.len()..].to_vec()]);
                }
            }
            from += run.len() + 1;
        }
    }
    best.map(with_rows_whole).filter(|[_, left, right, _]| !left.is_empty() && !right.is_empty())
}

/// A row that slopes may lie partly above the columns, or below them, and then belongs there whole.
fn with_rows_whole([mut above, mut left, mut right, mut below]: [Vec<Piece>; 4]) -> [Vec<Piece>; 4] {
    for outside in [&mut above, &mut below] {
        let mut next = 0;
        while let Some(piece) = outside.get(next).copied() {
            for column in [&mut left, &mut right] {
                outside.extend(column.extract_if(.., |other| share_a_row(other, &piece) || share_a_row(&piece, other)));
            }
            next += 1;
        }
    }
    [above, left, right, below]
}

/// Two sides are columns if both are prose, or if they stand side by side without sharing rows.
///
/// The sides may begin or end in the middle of a row, so rows are looked for in `all_left` of the gutter.
fn are_columns<'a>(left: &[Piece], right: &[Piece], all_left: impl Iterator<Item = &'a Piece> + Clone) -> bool {
    let fewer = left.len().min(right.len());
    let bounds = |side: &[Piece]| Rect::around(side.iter().map(|piece| piece.start));
    if fewer < 2 || bounds(left).overlap(bounds(right)).height() <= 0.0 {
        return false;
    }
    let prose =
        |side: &[Piece]| median(side.iter().map(|piece| (piece.end.x - piece.start.x) / piece.height)) > PROSE_WIDTH;
    let shared = || right.iter().filter(|&after| all_left.clone().any(|before| share_a_row(before, after))).count();
    // A lone character does not show its size, so it may miss a row that it belongs to.
    let words = |side: &[Piece]| side.iter().filter(|piece| piece.end.x - piece.start.x > piece.height).count();
    fewer >= 3 && (prose(left) && prose(right) || 2 * shared() < words(left).min(words(right)))
}

fn share_a_row(before: &Piece, after: &Piece) -> bool {
    continues(before, after) && (0.8..1.25).contains(&(before.height / after.height))
}

fn continues(before: &Piece, after: &Piece) -> bool {
    let (step, height) = (after.start - before.end, before.height.min(after.height));
    // Across a wide gap a slight slant adds up.
    let allowed = (0.4 * height + 0.02 * step.x).min(0.6 * height);
    let is_in_line = step.x < FAR * height || [before, after].iter().all(|piece| piece.is_level());
    step.x > -height && step.y.abs() < allowed && before.height.max(after.height) < 2.0 * height && is_in_line
}

fn as_rows(mut pieces: Vec<Piece>) -> Vec<Vec<Piece>> {
    pieces.sort_ascending(|piece| piece.start.x);
    let mut rows: Vec<Vec<Piece>> = Vec::new();
    for piece in pieces {
        let miss = |row: &Vec<Piece>| (row[row.len() - 1].end.y - piece.start.y).abs();
        match rows
            .iter_mut()
            .filter(|row| continues(&row[row.len() - 1], &piece))
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))
        {
            Some(row) => row.push(piece),
            None => rows.push(vec![piece]),
        }
    }
    rows.sort_ascending(|row| row[0].start.y);
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    fn piece(x: f32, y: f32, width: f32) -> Quad {
        Rect { min: Point::new(x, y), max: Point::new(x + width, y + 10.0) }.corners()
    }

    #[test]
    fn columns_follow_their_heading_at_any_rotation() {
        let column = |x: f32| (0..3).map(move |row| piece(x, 20.0 + 12.0 * row as f32, 150.0));
        let page: Vec<Quad> = column(170.0).chain(column(0.0)).chain([piece(0.0, 0.0, 250.0)]).collect();
        for view in [Affine::IDENTITY, Affine::turn(2.5), Affine::stretch(-1.0, 1.0)] {
            let seen: Vec<Quad> = page.iter().map(|quad| quad.map(|corner| view * corner)).collect();
            assert_eq!(reading_order(&seen), [[6], [3], [4], [5], [0], [1], [2]]);
        }
    }

    #[test]
    fn cells_that_stray_into_a_gutter_do_not_cut_a_tables_rows() {
        let cells: Vec<usize> = (0..27).collect();
        let cell = |&index: &usize| {
            let (column, row) = ((index % 9) as f32, (index / 9) as f32);
            let (left, down) = if index == 14 || index == 23 { (3.5, 0.4) } else { (0.0, 0.0) };
            piece(30.0 * column - left, 30.0 * row + 0.3 * column + down * (row - 1.0), 6.0)
        };
        assert_eq!(reading_order(&cells.iter().map(cell).collect::<Vec<_>>()), cells.chunks(9).collect::<Vec<_>>());
    }

    #[test]
    fn stray_marks_do_not_make_columns_of_a_table() {
        let cells = [0.0, 100.0].map(|x| [0.0, 40.0, 80.0].map(|y| piece(x, y, 30.0))).concat();
        let marks = [0.0, 100.0].map(|x| [10.0, 20.0, 50.0, 60.0].map(|y| piece(x, y + x / 20.0, 6.0))).concat();
        assert_eq!(reading_order(&[cells, marks].concat())[0], [0, 3]);
    }

    #[test]
    fn a_heading_that_slopes_is_not_cut_by_the_columns_below_it() {
        let heading = [piece(0.0, 2.0, 100.0), piece(130.0, 0.0, 120.0)];
        let column = |x: f32| (0..3).map(move |row| piece(x, 20.0 + 12.0 * row as f32, 150.0));
        let page: Vec<Quad> = heading.into_iter().chain(column(0.0)).chain(column(170.0)).collect();
        assert_eq!(reading_order(&page)[..2], [vec![0, 1], vec![2]]);
    }

    #[test]
    fn distant_lines_that_point_elsewhere_are_not_one_row() {
        let turned = |x: f32| piece(0.0, 0.0, 80.0).map(|corner| Affine::turn(0.3) * corner + Point::new(x, 0.0));
        let others = [40.0, 60.0, 80.0].map(|y| piece(0.0, y, 700.0));
        let rows = |x: f32| reading_order(&[&[piece(0.0, 0.0, 20.0), turned(x)], &others[..]].concat()).len();
        assert_eq!([rows(30.0), rows(150.0)], [4, 5]);
    }

    #[test]
    fn a_receipts_prices_stay_beside_their_items() {
        let rows =
            (0..3).flat_map(|row| [piece(0.0, 12.0 * row as f32, 120.0), piece(200.0, 12.0 * row as f32 + 1.0, 30.0)]);
        assert_eq!(reading_order(&rows.collect::<Vec<_>>()), [[0, 1], [2, 3], [4, 5]]);
    }
}
