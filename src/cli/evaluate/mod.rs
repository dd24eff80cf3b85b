//! `blurread evaluate`: reads a folder of labelled pictures or clips, and says how far the readings are from the labels.

mod labels;
mod score;

use std::cmp::Reverse;
use std::path::PathBuf;

use serde::Serialize;

use super::batch::Batch;
use super::console::{print, print_json};
use super::items::Input;
use super::options::ReadOptions;
use super::outcome::Outcome;
use crate::error::Result;
use labels::Label;
use score::{Rules, Score};

/// The characters of a label or a reading that are shown among the worst cases.
const LONGEST_SHOWN: usize = 100;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Pictures, documents, videos or folders of frames, each with a .txt beside it or listed in a labels.jsonl
    folder: PathBuf,
    #[command(flatten)]
    rules: Rules,
    /// How many of the worst cases are shown
    #[arg(long, value_name = "N", default_value_t = 10)]
    worst: usize,
    /// Print one JSON object, with every case
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: ReadOptions,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    total: Score,
    /// Those with the most errors first.
    cases: Vec<Case>,
}

#[derive(Serialize)]
struct Case {
    source: String,
    #[serde(flatten)]
    score: Score,
    /// The labelled strings that were not read exactly.
    missed: Vec<String>,
    text: String,
}

pub fn run(Arguments { folder, rules, worst, json, options }: &Arguments) -> Result<Outcome> {
    let (labels, reader) = (labels::load(folder)?, options.reader()?);
    let inputs: Vec<Input> = labels.iter().map(|label| Input::file(&label.path)).collect();
    let mut texts = vec![Vec::new(); labels.len()];
    let batch = Batch { reader: &reader, grouping: None, window: options.frames, gives_pictures: false, observe: None };
    let outcome = batch.read(&inputs, |index, record| {
        texts[index].extend(record.reading.lines.iter().map(|line| line.text.clone()));
        Ok(())
    })?;

    let case = |(label, lines): (&Label, Vec<String>)| {
        let text = lines.join("\n");
        let (score, missed) = rules.score(label, &text);
        Case { source: label.path.to_string_lossy().into(), score, missed, text }
    };
    let mut cases: Vec<Case> = labels.iter().zip(texts).map(case).collect();
    cases.sort_by_key(|case| Reverse(case.score.errors));
    let report = Report { total: cases.iter().fold(Score::default(), |total, case| total + case.score), cases };
    if *json { print_json(&report) } else { report.print(*worst) }.map(|()| outcome.max(Outcome::Found))
}

impl Report {
    fn print(&self, worst: usize) -> Result<()> {
        let Score { characters, errors, strings, exact } = self.total;
        let share =
            |part: usize, all: usize| format!("{:5.1}%  ({part} of {all})", 100.0 * part as f64 / all.max(1) as f64);
        print(format_args!("Cases             {}", self.cases.len()))?;
        print(format_args!("Character errors  {}", share(errors, characters)))?;
        print(format_args!("Exact strings     {}", share(exact, strings)))?;
        for Case { source, score, missed, text } in self.cases.iter().filter(|case| case.score.errors > 0).take(worst) {
            let source = source.replace(char::is_control, " ");
            print(format_args!("\n{source}: {} of {} characters wrong", score.errors, score.characters))?;
            print(format_args!("  label  {}\n  read   {}", shown(&missed.join("\n")), shown(text)))?;
        }
        Ok(())
    }
}

/// Puts a text on one line, without control characters.
fn shown(text: &str) -> String {
    let line = text.lines().collect::<Vec<_>>().join(" | ").replace(char::is_control, " ");
    match line.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None if line.is_empty() => "(nothing)".into(),
        None => line,
    }
}
