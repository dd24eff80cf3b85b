//! Which values are news to a log: those that differ from a field's last, or with `once` those that it has never had.

use std::collections::{HashMap, HashSet};

use crate::reading::FieldValue;

#[derive(Default)]
pub struct Changes {
    once: bool,
    fields: HashMap<String, Memory>,
}

#[derive(Default)]
struct Memory {
    /// The values at the field's last change, or all that it has had.
    known: HashSet<String>,
    /// Those of the last reading in which it had any.
    latest: HashSet<String>,
}

/// For each field, the value to write.
pub type Row<'a> = Vec<Option<&'a FieldValue>>;

impl Changes {
    pub fn new(once: bool) -> Self {
        Self { once, fields: HashMap::new() }
    }

    /// Another picture or film begins, whose values are news even if the last had them too.
    pub fn restart(&mut self) {
        if !self.once {
            self.fields.clear();
        }
    }

    /// Lets a value be news again.
    pub fn forget(&mut self, name: &str, value: &str) {
        self.fields.get_mut(name).into_iter().for_each(|memory| _ = memory.known.remove(value));
    }

    /// Takes a value for known.
    pub fn remember(&mut self, name: &str, value: &str) {
        self.fields.entry(name.into()).or_default().known.insert(value.into());
    }

    /// The news among a reading's values, which are in the order of their fields.
    pub fn news<'a>(&mut self, values: &'a [FieldValue]) -> Vec<&'a FieldValue> {
        let mut news = Vec::new();
        for own in values.chunk_by(|a, b| a.name == b.name) {
            let memory = self.fields.entry(own[0].name.clone()).or_default();
            if self.once {
                news.extend(own.iter().filter(|it| memory.known.insert(it.value.clone())));
                continue;
            }
            // One of several that was unreadable for a moment is no news, but one that takes the others' place is.
            let present: HashSet<String> = own.iter().map(|it| it.value.clone()).collect();
            let (is_replaced, count) = (present.is_disjoint(&memory.latest), news.len());
            news.extend(own.iter().filter(|it| is_replaced || !memory.known.contains(&it.value)));
            if news.len() > count {
                memory.known.clone_from(&present);
            }
            memory.latest = present;
        }
        news
    }

    /// A row for each piece of news, with those of different fields side by side. Unless values are given only once, a
    /// field with a single value has it in every row.
    pub fn rows<'a>(&self, names: &[String], values: &'a [FieldValue], news: &[&'a FieldValue]) -> Vec<Row<'a>> {
        let cell = |name: &String, row: usize| {
            let mut own = values.iter().filter(|it| it.name == *name);
            let only = own.next().filter(|_| !self.once && own.next().is_none());
            news.iter().copied().filter(|it| it.name == *name).nth(row).or(only)
        };
        let count = news.chunk_by(|a, b| a.name == b.name).map(<[_]>::len).max().unwrap_or(0);
        (0..count).map(|row| names.iter().map(|name| cell(name, row)).collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each reading is its values, and each of those begins with its field's name, `a` or `b`.
    fn logged(once: bool, readings: &[&str]) -> String {
        let (mut changes, names, mut log) = (Changes::new(once), ["a", "b"].map(String::from), Vec::new());
        for reading in readings {
            let value = |text: &str| FieldValue {
                name: text[..1].into(),
                value: text[1..].into(),
                confidence: 1.0,
                quad: Default::default(),
            };
            let values: Vec<FieldValue> = reading.split_whitespace().map(value).collect();
            let news = changes.news(&values);
            for row in changes.rows(&names, &values, &news) {
                log.push(Vec::from_iter(row.iter().map(|cell| cell.map_or("", |it| &it.value))).join(","));
            }
        }
        log.join(" ")
    }

    #[test]
    fn a_row_comes_with_each_new_value_and_not_with_one_that_was_only_hidden() {
        assert_eq!(logged(false, &["a1 b5", "a1 b5", "", "a1", "a2", "a2 b5", "a1 b5"]), "1,5 2, 1,5");
    }

    #[test]
    fn several_matches_give_a_row_each() {
        assert_eq!(logged(false, &["a1 a2 b5", "a2 b5", "a1 a2 b5", "a2 a3", "a3", "a2"]), "1,5 2,5 3, 2,");
    }

    #[test]
    fn once_gives_no_value_twice() {
        assert_eq!(logged(true, &["a1 a1 b5", "a2 b5", "a1 b6", "a2"]), "1,5 2, ,6");
    }
}
