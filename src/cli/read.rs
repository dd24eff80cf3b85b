//! `blurread read`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::Outcome;
use super::arguments::ReadOptions;
use super::batch::Batch;
use super::console::{complain, print};
use super::jobs::{Grouping, Input};
use crate::error::{Error, Result};
use crate::output::{TextFormat, Writer, save_stages};
use crate::scene::Inspection;
use crate::timing;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<OsString>,
    /// How the text is printed
    #[arg(long, value_enum, default_value = "text")]
    format: TextFormat,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// What a folder's pictures or a document's pages are [default: told from the pictures; pages are read alone]
    #[arg(long = "as", value_enum, value_name = "WHAT")]
    grouping: Option<Grouping>,
    /// Save what each stage saw, in a new folder within this one for each window
    #[arg(long, value_name = "FOLDER")]
    stages: Option<PathBuf>,
    /// At the end, say how long each stage took
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    options: ReadOptions,
}

pub fn run(Arguments { sources, format, json, grouping, stages, timings, options }: &Arguments) -> Result<Outcome> {
    let format = if *json { TextFormat::Json } else { *format };
    if format == TextFormat::Srt && sources.len() > 1 {
        return Err(Error::new("--format srt", "subtitles belong to one video; give one source at a time"));
    }
    let reader = options.reader()?;
    let mut saved = Ok(());
    let mut save = |inspection: &Inspection| {
        if let Some(folder) = stages.as_ref().filter(|_| saved.is_ok()) {
            saved = save_stages(folder, inspection).map(drop);
        }
    };
    let inputs: Vec<Input> = sources.iter().map(|source| Input::typed(source)).collect();
    let (mut writer, mut last) = (Writer::new(format), None);
    let batch = Batch {
        reader: &reader,
        grouping: *grouping,
        window: options.frames,
        observe: stages.is_some().then_some(&mut save),
    };
    let outcome = batch.read(&inputs, |index, record| {
        // A film may end on a record without text, for its last frames' motion. That is no blank page.
        let origin = Some((index, record.source.to_string(), record.page));
        let is_tail = std::mem::replace(&mut last, origin) == last && record.reading.lines.is_empty();
        if is_tail && format != TextFormat::Json { Ok(()) } else { print_lines(&writer.add(record)) }
    })?;
    print_lines(writer.finish())?;
    for (stage, time) in timing::totals().filter(|_| *timings) {
        complain(&format_args!("{stage:<9} {:8.1} ms", 1e3 * time.as_secs_f64()));
    }
    saved.map(|()| outcome)
}

fn print_lines(lines: &str) -> Result<()> {
    lines.strip_suffix('\n').map_or(Ok(()), print)
}
