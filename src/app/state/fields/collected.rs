//! The values that have been collected, each with the picture that it was read from, so that it can be checked.

use std::collections::VecDeque;

use crate::output::{Rows, csv, guarded};
use crate::picture::{Affine, Frame, Point, Quad};
use crate::reading::FieldValue;
use crate::source::Moment;

/// The number of newest values that are kept. A log file has no limit.
pub const MAX_VALUES: usize = 100_000;
/// The number of newest values that keep their pictures.
const MAX_PICTURES: usize = 2000;

/// The largest size of a value's picture, in pixels.
const MAX_PICTURE_WIDTH: f32 = 320.0;
const MAX_PICTURE_HEIGHT: f32 = 44.0;

/// The number of newest values that are plotted, and searched for a row's other cells.
const RECENT: usize = 4000;

#[derive(Default)]
pub struct Collected {
    /// The oldest first.
    values: VecDeque<Taken>,
    /// The number of values ever added.
    count: usize,
    /// The number of rows ever added.
    rows: usize,
}

pub struct Taken {
    pub id: usize,
    pub name: String,
    pub value: String,
    pub time: Moment,
    pub picture: Option<Frame>,
    pub is_corrected: bool,
    source: String,
    /// Values that were taken together have the same number.
    row: usize,
    /// The ids of the other fields' unchanged values, which complete this value's row.
    beside: Vec<usize>,
}

impl Collected {
    /// `frames` has the frame that each value was read in.
    pub fn add(&mut self, rows: &Rows, source: &str, frames: &[(FieldValue, Frame)]) {
        let mut news: Vec<&FieldValue> = rows.news.iter().collect();
        for row in &rows.cells {
            let is_new = |cell: &&FieldValue| {
                news.iter().position(|new| new == cell).map(|index| news.swap_remove(index)).is_some()
            };
            let (new, old): (Vec<&FieldValue>, Vec<&FieldValue>) = row.iter().flatten().partition(is_new);
            let latest =
                |cell: &&FieldValue| self.values().take(RECENT).find(|it| it.name == cell.name && it.is_from(cell));
            let beside: Vec<usize> = old.iter().filter_map(latest).map(|taken| taken.id).collect();
            for cell in new {
                self.values.push_back(Taken {
                    id: self.count,
                    name: cell.name.clone(),
                    value: cell.value.clone(),
                    time: rows.time.unwrap_or_default(),
                    picture: frames.iter().find(|(value, _)| value == cell).map(|(_, frame)| cut_out(frame, cell.quad)),
                    is_corrected: false,
                    source: source.into(),
                    row: self.rows,
                    beside: beside.clone(),
                });
                self.count += 1;
                self.values.iter_mut().nth_back(MAX_PICTURES).into_iter().for_each(|old| old.picture = None);
            }
            self.rows += 1;
        }
        self.values.drain(..self.values.len().saturating_sub(MAX_VALUES));
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The newest first.
    pub fn values(&self) -> impl Iterator<Item = &Taken> {
        self.values.iter().rev()
    }

    fn index(&self, id: usize) -> Option<usize> {
        self.values.binary_search_by_key(&id, |taken| taken.id).ok()
    }

    pub fn correct(&mut self, id: usize, value: &str) -> Option<&Taken> {
        let (index, value) = (self.index(id)?, value.trim());
        let taken = self.values.get_mut(index).filter(|taken| !value.is_empty() && taken.value != value)?;
        (taken.value, taken.is_corrected) = (value.into(), true);
        Some(taken)
    }

    pub fn remove(&mut self, id: usize) -> Option<Taken> {
        self.values.remove(self.index(id)?)
    }

    /// A field's latest numbers, oldest first, each as (seconds before `now`, number). The series stops where time runs
    /// backwards, as when a recording restarts.
    pub fn numbers(&self, name: &str, now: Moment) -> Vec<(f64, f64)> {
        let (mut numbers, mut next) = (Vec::new(), now);
        for taken in self.values().take(RECENT).filter(|taken| taken.name == name) {
            let is_earlier = std::mem::discriminant(&taken.time) == std::mem::discriminant(&now)
                && taken.time.seconds_since(std::mem::replace(&mut next, taken.time)) == 0.0;
            let Some(number) = number(&taken.value).filter(|_| is_earlier) else { break };
            numbers.push((now.seconds_since(taken.time), number));
        }
        numbers.reverse();
        numbers
    }

    /// The values in the form of `--format csv`.
    pub fn to_csv(&self) -> String {
        let (names, rows) = self.table();
        let rows = rows.into_iter().map(|(first, cells)| csv::row(&first.source, Some(first.time), cells));
        std::iter::once(csv::header(&names)).chain(rows).collect()
    }

    /// The values alone, to paste into a spreadsheet.
    pub fn to_tsv(&self) -> String {
        let cell = |text: &str| guarded(text).replace(char::is_control, " ");
        let row = |(_, cells): (_, Vec<&str>)| cells.into_iter().map(cell).collect::<Vec<_>>().join("\t") + "\n";
        self.table().1.into_iter().map(row).collect()
    }

    /// The fields' names, and each row's first value and cells.
    fn table(&self) -> (Vec<String>, Vec<(&Taken, Vec<&str>)>) {
        let (all, mut names) = (Vec::from_iter(&self.values), Vec::<String>::new());
        for taken in &all {
            names.extend((!names.contains(&taken.name)).then(|| taken.name.clone()));
        }
        let rows = all.chunk_by(|a, b| a.row == b.row).map(|row| {
            let beside = row[0].beside.iter().filter_map(|&id| self.values.get(self.index(id)?));
            let cells: Vec<&Taken> = row.iter().copied().chain(beside).collect();
            let cell = |name: &String| cells.iter().find(|it| it.name == *name).map_or("", |it| it.value.as_str());
            (row[0], names.iter().map(cell).collect())
        });
        let rows = rows.collect();
        (names, rows)
    }
}

impl Taken {
    fn is_from(&self, value: &FieldValue) -> bool {
        self.is_corrected || self.value == value.value
    }
}

/// A value that is a plain number. If it has both a point and a comma, the last of them is the decimal mark.
fn number(value: &str) -> Option<f64> {
    value.chars().all(|character| "0123456789+-.,".contains(character)).then_some(())?;
    let mark = value.rfind(['.', ',']).filter(|&at| value.matches(&value[at..=at]).count() == 1);
    let (whole, fraction) = value.split_at(mark.unwrap_or(value.len()));
    // A lone comma before three digits divides thousands, unless only a zero comes before it.
    let is_grouped = fraction.len() == 4
        && fraction.starts_with(',')
        && !whole.contains('.')
        && whole.trim_start_matches(['+', '-']) != "0";
    (whole.replace(['.', ','], "") + &fraction.replace(',', if is_grouped { "" } else { "." })).parse().ok()
}

/// A deskewed crop of a value, with a small margin.
fn cut_out(frame: &Frame, quad: Quad) -> Frame {
    let (along, down) = (quad[1] - quad[0], quad[3] - quad[0]);
    let size = Point::new(along.length() + 0.6 * down.length(), 1.2 * down.length());
    let step = (size.x / MAX_PICTURE_WIDTH).max(size.y / MAX_PICTURE_HEIGHT).max(0.25);
    let pixels = ((size.x / step) as usize + 1, (size.y / step) as usize + 1);
    let pose = Affine {
        across: along.unit() * step,
        down: along.unit().turned() * step * along.turned().dot(down).signum(),
        origin: Point::mean(quad),
    };
    let view = frame.view(pose * Affine::shift(size * (-0.5 / step)), pixels, |value| value);
    Frame::new(view.to_bytes(), None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::Table;
    use crate::reading::Reading;

    #[test]
    fn a_correction_and_a_deletion_reach_every_row_that_has_the_value() {
        let mut table = Table::new(&["a", "b"].map(|name| name.parse().unwrap()), false);
        let mut collected = Collected::default();
        for (second, values) in [(0.0, ["1", "5"]), (1.0, ["2", "5"]), (2.0, ["2", "6"]), (3.0, ["3", "6"])] {
            let (confidence, quad) = (1.0, Quad::default());
            let value =
                |(name, value): (&str, &str)| FieldValue { name: name.into(), value: value.into(), confidence, quad };
            let reading =
                Reading { fields: ["a", "b"].into_iter().zip(values).map(value).collect(), ..Reading::default() };
            collected.add(&table.add(&reading, Some(Moment::Seconds(second))), "s", &[]);
        }
        collected.correct(1, "=8");
        collected.remove(2);
        assert_eq!(collected.to_csv(), "source,time,a,b\ns,0.000,1,'=8\ns,2.000,,6\ns,3.000,3,6\n");
        assert_eq!(collected.numbers("a", Moment::Seconds(4.0)), [(4.0, 1.0), (1.0, 3.0)]);
    }

    #[test]
    fn numbers_are_plotted_however_they_are_grouped() {
        let numbers = ["-0.5", "12,5", "0,125", "1,250", "1.234,5", "1,234,567", "1,234.5", "SN-1", "1-2"].map(number);
        let expected = [-0.5, 12.5, 0.125, 1250.0, 1234.5, 1_234_567.0, 1234.5].map(Some);
        assert_eq!((&numbers[..7], &numbers[7..]), (&expected[..], &[None, None][..]));
    }
}
