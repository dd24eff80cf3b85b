//! Filters a log's values: a value is **news** if it differs from the field's last, or with `once` if the field has
//! never had it.

use std::collections::{HashMap, HashSet};

use crate::reading::FieldValue;

#[derive(Default)]
pub struct Changes {
    once: bool,
    fields: HashMap<String, FieldHistory>,
}

#[derive(Default)]
struct FieldHistory {
    /// The field's values at its last change or, with `once`, all that it has had.
    known: HashSet<String>,
    /// The field's values in the last reading in which it had any.
    latest: HashSet<String>,
}

/// For each field, the value to write.
pub type Row<'a> = Vec<Option<&'a FieldValue>>;

impl Changes {
    pub fn new(once: bool) -> Self {
        Self { once, fields: HashMap::new() }
    }

    /// Starts another picture or film, whose values are news even if the last one had them too.
    pub fn restart(&mut self) {
        if !self.once {
            self.fields.clear();
        }
    }

    /// Lets a value be news again.
    pub fn forget(&mut self, name: &str, value: &str) {
        self.fields.get_mut(name).into_iter().for_each(|history| _ = history.known.remove(value));
    }

    /// Marks a value as already logged.
    pub fn remember(&mut self, name: &str, value: &str) {
        self.fields.entry(name.into()).or_default().known.insert(value.into());
    }

    /// The news among a reading's values, which are in the order of their fields.
    pub fn news<'a>(&mut self, values: &'a [FieldValue]) -> Vec<&'a FieldValue> {
        let mut news = Vec::new();
        for own in values.chunk_by(|a, b| a.name == b.name) {
            let history = self.fields.entry(own[0].name.clone()).or_default();
            if self.once {
                news.extend(own.iter().filter(|it| history.known.insert(it.value.clone())));
                continue;
            }
            // One of several values that returns after a moment is not news, but one that replaces all the others is.
            let present: HashSet<String> = own.iter().map(|it| it.value.clone()).collect();
            let (is_replaced, count) = (present.is_disjoint(&history.latest), news.len());
            news.extend(own.iter().filter(|it| is_replaced || !history.known.contains(&it.value)));
            if news.len() > count {
                history.known.clone_from(&present);
            }
            history.latest = present;
        }
        news
    }

    /// One row for each new value, with the new values of different fields side by side. Without `once`, a field that
    /// has a single value repeats it in every row.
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
