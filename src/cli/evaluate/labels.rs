//! Loads a folder's labelled sources, from its `labels.jsonl` or else from the text files beside them.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::error::{About, Result};
use crate::source::folder;
use crate::storage::{decode_text, read_limited};

const LARGEST_FILE: u64 = 256 << 20;

/// How the public sets mark text that their labellers could not read.
const ILLEGIBLE: &str = "###";

pub struct Label {
    pub path: PathBuf,
    /// The lines of the whole text, or some strings that are somewhere in it.
    pub strings: Vec<String>,
    pub is_whole: bool,
}

/// One line of `labels.jsonl`.
#[derive(Deserialize)]
struct Entry {
    image: PathBuf,
    text: Option<String>,
    items: Option<Vec<Item>>,
}

#[derive(Deserialize)]
struct Item {
    text: String,
    quad: Option<IgnoredAny>,
}

pub fn load(folder: &Path) -> Result<Vec<Label>> {
    let list = folder.join("labels.jsonl");
    let labels = if list.is_file() { listed(folder, &list) } else { beside(folder) }?;
    if labels.is_empty() {
        return Err("no labels were found; put each picture's text in a .txt file of the same name").about(folder);
    }
    Ok(labels)
}

fn listed(folder: &Path, list: &Path) -> Result<Vec<Label>> {
    let label = |line: &str| {
        let Entry { image, text, items } = serde_json::from_str(line).map_err(|error| error.to_string())?;
        let (strings, is_whole) = match (text, items) {
            (Some(text), _) => (with_line_feeds(&text).lines().map(String::from).collect(), true),
            (None, Some(items)) => {
                // A single string without a place is all that a crop shows.
                let is_whole = matches!(&items[..], [Item { text, quad: None }] if text != ILLEGIBLE);
                (items.into_iter().map(|item| item.text).filter(|text| text != ILLEGIBLE).collect(), is_whole)
            }
            (None, None) => return Err("it has neither `text` nor `items`".to_string()),
        };
        Ok(Label { path: folder.join(image), strings, is_whole })
    };
    let text = text_of(list)?;
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let entries = lines
        .map(|(number, line)| label(line).map_err(|cause| format!("line {number}: {}", cause.replace("line 1 ", ""))));
    entries.collect::<Result<_, _>>().about(list)
}

fn beside(folder: &Path) -> Result<Vec<Label>> {
    let mut labels = Vec::new();
    // Results that were saved beside the pictures are not pictures.
    let is_source = |path: &PathBuf| !folder::ends_in(path, &["txt", "json", "jsonl", "tsv", "hocr", "srt", "xml"]);
    for path in folder::entries(folder)?.into_iter().filter(is_source) {
        let names = [path.with_added_extension("txt"), path.with_extension("txt"), path.with_extension("gt.txt")];
        if let Some(file) = names.iter().find(|file| file.is_file()) {
            let strings = text_of(file)?.lines().skip_while(|line| line.starts_with("# ")).map(String::from).collect();
            labels.push(Label { path, strings, is_whole: true });
        }
    }
    Ok(labels)
}

fn text_of(path: &Path) -> Result<String> {
    decode_text(&read_limited(path, LARGEST_FILE)?).map(|text| with_line_feeds(&text)).about(path)
}

/// Lines end in CR LF on Windows, and in a lone CR in files from old Macs and from some spreadsheets.
fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
