//! What a phone's page shows under its picture: the text or, with fields, the values that have been taken.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::Snapshot;
use crate::fields::Changes;

/// Earlier values that are shown.
const RECENT: usize = 5;

#[derive(Default)]
pub struct Caption(RefCell<Taken>);

#[derive(Default)]
struct Taken {
    changes: Changes,
    /// Each with its field's name, the latest first.
    recent: VecDeque<(String, String)>,
}

impl Caption {
    /// A line for each field with its present values, and then those that came before.
    pub fn of(&self, Snapshot { reading, fields, .. }: &Snapshot) -> String {
        if fields.is_empty() {
            return reading.text.clone();
        }
        let Taken { changes, recent } = &mut *self.0.borrow_mut();
        for new in changes.news(&reading.fields) {
            recent.retain(|(name, value)| (name, value) != (&new.name, &new.value));
            recent.push_front((new.name.clone(), new.value.clone()));
        }
        recent.truncate(RECENT + fields.len());
        let values =
            |name: &str| Vec::from_iter(reading.fields.iter().filter(|it| it.name == name).map(|it| &*it.value));
        let present = fields.iter().map(|state| state.field.name()).map(|name| match values(name).join(", ") {
            values if values.is_empty() => format!("{name}: …"),
            values => format!("{name}: {values}"),
        });
        let earlier = recent.iter().filter(|(name, value)| !values(name).contains(&value.as_str())).take(RECENT);
        present.chain(earlier.map(|(name, value)| format!("✓ {name}: {value}"))).collect::<Vec<_>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fields::FieldState;
    use crate::reading::{FieldValue, Reading};

    #[test]
    fn a_value_that_has_gone_stays_on_the_page() {
        let caption = Caption::default();
        let shown = |values: &[&str]| {
            let (name, quad) = (String::from("lot"), Default::default());
            let value = |&text: &&str| FieldValue { name: name.clone(), value: text.into(), confidence: 1.0, quad };
            let reading = Reading { fields: values.iter().map(value).collect(), ..Reading::default() };
            let fields = vec![FieldState { field: name.parse().unwrap(), place: None, doubt: Default::default() }];
            caption.of(&Snapshot { reading, fields, ..Snapshot::default() })
        };
        assert_eq!(
            [shown(&["A1"]), shown(&[]), shown(&["B2"])],
            ["lot: A1", "lot: …\n✓ lot: A1", "lot: B2\n✓ lot: A1"]
        );
    }
}
