//! The text of each of a recogniser's classes, from its metadata or from a file beside it.
//!
//! The classes are the blank, the alphabet, and in most recognisers the space. The first alphabet whose length fits
//! the network is taken, so a folder may hold the dictionaries of several languages.

use std::path::{Path, PathBuf};

use super::folder::visible_names;
use crate::error::{About, Result};
use crate::storage::read_limited;

/// Twenty times the largest that PP-OCR has.
const LARGEST_FILE: u64 = 4 << 20;

/// The text of each class: nothing for the blank, and nearly always one character for the others.
pub fn classes(recognizer: &Path, metadata: Option<&str>, count: usize) -> Result<Vec<Box<str>>> {
    let embedded = metadata.map(|text| Ok((PathBuf::from("its metadata"), one_to_a_line(text))));
    let mut misfit = None;
    for source in embedded.into_iter().chain(beside(recognizer)) {
        let (name, alphabet) = source?;
        if (alphabet.len() + 1..=alphabet.len() + 2).contains(&count) {
            let texts = [""].into_iter().chain(alphabet.iter().map(String::as_str)).chain([" "]);
            return Ok(texts.take(count).map(printable).collect());
        }
        if !alphabet.is_empty() {
            misfit.get_or_insert(format!(
                "the alphabet in {} has {} characters, but it reads {}",
                name.display(),
                alphabet.len(),
                count.saturating_sub(2)
            ));
        }
    }
    let missing = "it has no alphabet; put its `inference.yml`, or its dictionary as `dict.txt`, beside it";
    Err(misfit.unwrap_or_else(|| missing.into())).about(recognizer)
}

/// The name of each file beside the recogniser that may hold an alphabet, and that alphabet.
fn beside(recognizer: &Path) -> impl Iterator<Item = Result<(PathBuf, Vec<String>)>> {
    let folder = recognizer.parent().unwrap_or(Path::new("."));
    let mut names = visible_names(folder).unwrap_or_default();
    names.sort_by_key(|name| name != Path::new("inference.yml"));
    names.into_iter().filter(|name| folder.join(name).is_file()).filter_map(move |name| {
        let lower = name.to_string_lossy().to_lowercase();
        let parse = match lower.rsplit_once('.')? {
            (_, "yml" | "yaml") => in_yaml,
            (stem, "txt") if stem.contains("dict") || stem.contains("keys") => one_to_a_line,
            _ => return None,
        };
        let path = folder.join(&name);
        let text = read_limited(&path, LARGEST_FILE).and_then(|bytes| String::from_utf8(bytes).about(&path));
        Some(text.map(|text| (name, parse(text.strip_prefix('\u{feff}').unwrap_or(&text)))))
    })
}

fn one_to_a_line(text: &str) -> Vec<String> {
    text.lines().map(String::from).collect()
}

/// The list under `character_dict`, as PaddleOCR writes it: an item to a line, plain or in either kind of quotes.
fn in_yaml(text: &str) -> Vec<String> {
    // Only ASCII is trimmed, because the ideographic space is an item, and is written bare.
    let lines = text.lines().map(str::trim_ascii).skip_while(|&line| line != "character_dict:").skip(1);
    let items = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    items.map_while(|line| line.strip_prefix("- ")).map(|item| scalar(item.trim_ascii())).collect()
}

fn scalar(item: &str) -> String {
    let quoted = |quote: char| item.strip_prefix(quote)?.strip_suffix(quote);
    match (quoted('\''), quoted('"')) {
        (Some(inner), _) => inner.replace("''", "'"),
        (_, Some(inner)) => unescaped(inner),
        _ => item.into(),
    }
}

fn unescaped(text: &str) -> String {
    let (mut rest, mut plain) = (text.chars(), String::new());
    while let Some(character) = rest.next() {
        let digits = match (character == '\\').then(|| rest.next()).flatten() {
            Some('x') => 2,
            Some('u') => 4,
            Some('U') => 8,
            other => {
                // Every escape by a letter, and `\_` and `\0`, is a space or a control character.
                plain.push(other.map_or(character, |escaped| if r#""\/"#.contains(escaped) { escaped } else { ' ' }));
                continue;
            }
        };
        let code = u32::from_str_radix(&rest.by_ref().take(digits).collect::<String>(), 16).ok();
        plain.push(code.and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    plain
}

/// A reading has one kind of space, and nothing that a terminal would obey.
fn printable(text: &str) -> Box<str> {
    text.chars().map(|c| if c.is_whitespace() || c.is_control() { ' ' } else { c }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_that_yaml_writes_a_character_is_understood() {
        let items = ["\u{3000}", "'!'", "''''", "'\"'", "'#'", "'-'", "\\", "中", r#""\U0001F6C5""#, r#""\xE9\\""#];
        let list: String = items.iter().map(|item| format!("  - {item}\r\n")).collect();
        let text = format!("Shape:\n- 3\nPostProcess:\n  character_dict:\n{list}  name: CTC\nKeys:\n- image\n");
        assert_eq!(in_yaml(&text), ["\u{3000}", "!", "'", "\"", "#", "-", "\\", "中", "🛅", "é\\"]);
    }

    #[test]
    fn the_space_is_a_class_only_if_the_network_has_room_for_it() {
        let texts = |count| classes(Path::new("none/rec.onnx"), Some("a\n\u{1b}\n\u{3000}"), count);
        assert_eq!(texts(4).unwrap().join("|"), "|a| | ");
        assert_eq!(texts(5).unwrap().join("|"), "|a| | | ");
        assert!(texts(6).unwrap_err().to_string().contains("has 3 characters, but it reads 4"));
    }
}
