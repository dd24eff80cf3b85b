//! Readings in, the fields' new values out, piece by piece so that each can be printed as soon as it is read.

use super::csv;
use crate::fields::{Changes, Field};
use crate::reading::{FieldValue, Reading};
use crate::source::Moment;

/// Without fields, a table has one column of this name, with all the text.
const ALL_TEXT: &str = "text";

/// Live, displays that change together are confirmed a few frames apart. A row waits for at most so many readings.
const PATIENCE: usize = 8;

pub struct Table {
    names: Vec<String>,
    has_fields: bool,
    pub changes: Changes,
    /// For each field, the live readings since it last had a value.
    silences: Vec<usize>,
    /// A live row that is held back until the other fields' values arrive.
    waiting: Option<Sample>,
}

/// The values at one time, and those among them that are new.
struct Sample {
    values: Vec<FieldValue>,
    news: Vec<FieldValue>,
    time: Option<Moment>,
    /// The number of readings for which it has been held back.
    age: usize,
}

/// What a reading adds to a table.
#[derive(Default)]
pub struct Rows {
    pub news: Vec<FieldValue>,
    /// For each row, a value or nothing for each field.
    pub cells: Vec<Vec<Option<FieldValue>>>,
    /// A picture has none.
    pub time: Option<Moment>,
}

impl Table {
    /// With `once`, each value is given only the first time.
    pub fn new(fields: &[Field], once: bool) -> Self {
        let names = fields.iter().map(Field::name).chain(fields.is_empty().then_some(ALL_TEXT));
        let names: Vec<String> = names.map(String::from).collect();
        let (has_fields, silences) = (!fields.is_empty(), vec![PATIENCE; names.len()]);
        Self { names, has_fields, changes: Changes::new(once), silences, waiting: None }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The rows for a picture, or for a passage of a film.
    pub fn add(&mut self, reading: &Reading, time: Option<Moment>) -> Rows {
        let sample = self.sample(self.values(reading), time);
        self.rows(sample)
    }

    /// The rows for the next live reading. A row has only values that were in one reading together. It is held back
    /// for a moment if another field has just lost its value, and for one reading if another has its old value, whose
    /// change may not have been noticed yet.
    pub fn follow(&mut self, reading: &Reading, time: Moment) -> Rows {
        let values = self.values(reading);
        let has = |values: &[FieldValue], name: &String| values.iter().any(|value| value.name == *name);
        for (silence, name) in self.silences.iter_mut().zip(&self.names) {
            *silence = if has(&values, name) { 0 } else { PATIENCE.min(*silence + 1) };
        }
        let is_kept = |new: &FieldValue| values.iter().any(|it| (&it.name, &it.value) == (&new.name, &new.value));
        if let Some(outdated) = self.waiting.take_if(|waiting| !waiting.news.iter().all(is_kept)) {
            let rows = self.rows(outdated);
            self.waiting = Some(self.sample(values, Some(time))).filter(|sample| !sample.news.is_empty());
            return rows;
        }
        let (earlier, mut sample) = (self.waiting.take(), self.sample(values, Some(time)));
        let is_first = earlier.is_none();
        if let Some(Sample { mut news, time, age, .. }) = earlier {
            news.append(&mut sample.news);
            news.sort_by_key(|value| self.names.iter().position(|name| *name == value.name));
            (sample.news, sample.time, sample.age) = (news, time, age + 1);
        }
        let is_awaited = |(&silence, name): (&usize, &String)| {
            !has(&sample.news, name) && if silence == 0 { is_first } else { silence < PATIENCE }
        };
        if !sample.news.is_empty() && sample.age < PATIENCE && self.silences.iter().zip(&self.names).any(is_awaited) {
            self.waiting = Some(sample);
            return Rows::default();
        }
        self.rows(sample)
    }

    /// Whether rows are held back.
    pub fn is_waiting(&self) -> bool {
        self.waiting.is_some()
    }

    /// The rows that are held back, when no more readings are coming.
    pub fn flush(&mut self) -> Rows {
        self.waiting.take().map(|sample| self.rows(sample)).unwrap_or_default()
    }

    /// The row of a picture in which nothing was found.
    pub fn blank(&self) -> Rows {
        Rows { cells: vec![vec![None; self.names.len()]], ..Rows::default() }
    }

    fn values(&self, reading: &Reading) -> Vec<FieldValue> {
        if self.has_fields {
            return reading.fields.iter().filter(|value| self.names.contains(&value.name)).cloned().collect();
        }
        let (name, value) = (ALL_TEXT.into(), reading.text.clone());
        Vec::from_iter(reading.lines.first().map(|it| FieldValue {
            name,
            value,
            confidence: it.confidence,
            quad: it.quad,
        }))
    }

    fn sample(&mut self, values: Vec<FieldValue>, time: Option<Moment>) -> Sample {
        Sample { news: self.changes.news(&values).into_iter().cloned().collect(), values, time, age: 0 }
    }

    fn rows(&self, Sample { values, news, time, .. }: Sample) -> Rows {
        let rows = self.changes.rows(&self.names, &values, &Vec::from_iter(&news));
        let cells = rows.into_iter().map(|row| row.into_iter().map(Option::<&_>::cloned).collect()).collect();
        Rows { news, cells, time }
    }
}

impl Rows {
    pub fn csv(&self, source: &str) -> String {
        self.cells.iter().map(|row| csv::row(source, self.time, texts(row))).collect()
    }

    /// The values alone, with tabs between those of a row.
    pub fn plain(&self) -> String {
        let printable = |text: &str| text.replace(char::is_control, "\u{FFFD}");
        self.cells.iter().map(|row| texts(row).map(printable).collect::<Vec<_>>().join("\t") + "\n").collect()
    }
}

fn texts(row: &[Option<FieldValue>]) -> impl Iterator<Item = &str> {
    row.iter().map(|cell| cell.as_ref().map_or("", |it| &it.value))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each reading is its values, and each of those begins with its field's name. The first reading has them all.
    fn followed(readings: &[&str]) -> String {
        let fields: Vec<Field> = readings[0].split(' ').map(|value| value[..1].parse().unwrap()).collect();
        let mut table = Table::new(&fields, false);
        let follow = |(second, values): (usize, &&str)| {
            let (confidence, quad) = (1.0, Default::default());
            let value = |text: &str| FieldValue { name: text[..1].into(), value: text[1..].into(), confidence, quad };
            let reading = Reading { fields: values.split_whitespace().map(value).collect(), ..Reading::default() };
            table.follow(&reading, Moment::Seconds(second as f64)).csv("")
        };
        readings.iter().enumerate().map(follow).collect::<String>() + &table.flush().csv("")
    }

    #[test]
    fn displays_that_change_together_share_a_row() {
        assert_eq!(followed(&["a1 b5", "", "b6", "b6", "a2 b6", "a3"]), ",0.000,1,5\n,2.000,2,6\n,5.000,3,\n");
    }

    #[test]
    fn news_is_not_paired_with_a_value_that_is_about_to_change() {
        assert_eq!(followed(&["a1 b5", "b5", "a2 b5", "a2", "a2 b6"]), ",0.000,1,5\n,2.000,2,6\n");
    }

    #[test]
    fn quick_changes_keep_their_own_rows_and_no_row_mixes_two_moments() {
        assert_eq!(followed(&["a1 b5", "a2 b5", "a2 b5", "a2", "a2 b6"]), ",0.000,1,5\n,1.000,2,5\n,4.000,2,6\n");
        assert_eq!(followed(&["a1 b5", "a2", "", "b6", "a3 b6"]), ",0.000,1,5\n,1.000,2,\n,3.000,3,6\n");
    }

    #[test]
    fn a_value_that_only_one_reading_has_gets_its_row() {
        assert_eq!(followed(&["a1 b5", "a2 b5", "a3 b5", "a4 b5"]), ",0.000,1,5\n,1.000,2,5\n,2.000,3,5\n,3.000,4,5\n");
    }

    #[test]
    fn a_row_does_not_wait_long_for_a_display_that_is_covered() {
        let readings = [&["a1 b5", "a2"][..], &[""; PATIENCE], &["a2 b6"]].concat();
        assert_eq!(followed(&readings), ",0.000,1,5\n,1.000,2,\n,10.000,2,6\n");
    }

    #[test]
    fn a_row_does_not_wait_for_ever_for_displays_that_come_and_go_in_turn() {
        let readings = [&["a1 b5 c7"][..], &["a2 b5", "a2 c7"].repeat(PATIENCE), &["a2 b6 c7"]].concat();
        assert_eq!(followed(&readings), ",0.000,1,5,7\n,1.000,2,5,\n,17.000,2,6,7\n");
    }
}
