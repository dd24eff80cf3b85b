//! A saved set of fields, in RON.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Field;
use crate::error::{About, Error};
use crate::storage;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    version: u32,
    fields: Vec<Stored>,
}

/// A field as a file has it, not yet checked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Field", deny_unknown_fields)]
pub struct Stored {
    pub name: String,
    /// Left, top, width and height.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<[u32; 4]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pattern: Option<String>,
}

impl Stored {
    pub fn checked(&self) -> Result<Field, Error> {
        let within = |field: Field, [x, y, width, height]: [u32; 4]| field.with_region(x, y, width, height);
        let field = self.region.into_iter().try_fold(Field::new(&self.name)?, within)?;
        self.pattern.as_deref().into_iter().try_fold(field, Field::with_pattern)
    }
}

impl From<&Field> for Stored {
    fn from(field: &Field) -> Self {
        Self { name: field.name().into(), region: field.area, pattern: field.pattern_text().map(String::from) }
    }
}

impl Field {
    /// The fields in a file that the window or [`save_all`](Self::save_all) has written.
    pub fn load_all(path: impl AsRef<Path>) -> Result<Vec<Self>, Error> {
        let path = path.as_ref();
        let Fields { fields: stored, .. } = storage::read_ron(path, VERSION)?;
        let fields = stored.iter().map(Stored::checked).collect::<Result<Vec<Self>, _>>().about(path)?;
        check_set(&fields).about(path).map(|()| fields)
    }

    /// Writes fields to a file, whole or not at all.
    pub fn save_all(fields: &[Self], path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        check_set(fields).about(path)?;
        let contents = Fields { version: VERSION, fields: fields.iter().map(Stored::from).collect() };
        // Raw strings keep a pattern's backslashes as they were typed.
        let style = ron::ser::PrettyConfig::new().escape_strings(false);
        storage::write_whole(path, (ron::ser::to_string_pretty(&contents, style).about(path)? + "\n").as_bytes())
    }
}

fn check_set(fields: &[Field]) -> Result<(), String> {
    let mut names = std::collections::HashSet::new();
    match fields.iter().find(|field| !names.insert(field.name())) {
        Some(field) => Err(field.error("there are two of this name").to_string()),
        None if fields.is_empty() => Err("there are no fields in the set".into()),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_of_version_one_opens_whole_and_is_saved_again() {
        let fields = Field::load_all(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/fields-v1.ron")).unwrap();
        let expected = [r"volts@20,80,280,88=\d\d?\.\d\d", "amps@340,80,280,88=number", r#"größe=(\d+)""#, "all"];
        assert_eq!(fields.iter().map(Field::to_string).collect::<Vec<_>>(), expected);

        let folder = tempfile::tempdir().unwrap();
        Field::save_all(&fields, folder.path().join("set.ron")).unwrap();
        assert_eq!(Field::load_all(folder.path().join("set.ron")).unwrap(), fields);
    }

    #[test]
    fn a_bad_set_is_refused_with_its_file_and_its_field() {
        let folder = tempfile::tempdir().unwrap();
        for (fields, cause) in [
            (r#"1, fields: [(name: "a"), (name: "a")]"#, "field `a`: there are two"),
            (r#"1, fields: [(name: "a", pattern: Some("["))]"#, "field `a`: the pattern is wrong"),
            (r#"1, fields: [(name: "a", patern: Some("b"))]"#, "patern"),
            (r#"1, fields: [(name: "a", pattern: "number")]"#, "write Some("),
            (r#"1, fields: [(name: "a", pattern: Some("\w"))]"#, "a backslash stands for itself"),
            ("1, fields: []", "no fields"),
            ("2, boxes: []", "newer blurread"),
        ] {
            std::fs::write(folder.path().join("set.ron"), format!("(version: {fields})")).unwrap();
            let message = Field::load_all(folder.path().join("set.ron")).unwrap_err().to_string();
            assert!(message.contains("set.ron: ") && message.contains(cause), "{message}");
        }
    }
}
