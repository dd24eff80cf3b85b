//! `blurread read`.

mod destination;
mod format;

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::PathBuf;

use super::batch::Batch;
use super::console::complain;
use super::items::{Grouping, Input};
use super::options::{FieldOptions, ReadOptions};
use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::output::{TextFormat, save_stages};
use crate::scene::Inspection;
use crate::timing;
use destination::Destination;
use format::Encoder;
pub use format::Format;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<OsString>,
    /// How the text is written [default: as the ending of --output says, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file, whole or not at all, instead of standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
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
    fields: FieldOptions,
    #[command(flatten)]
    options: ReadOptions,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let Arguments { sources, format, output, json, grouping, stages, timings, fields, options } = arguments;
    let format = if *json { Some(Format::JSON) } else { *format };
    let format = format.or_else(|| Format::of_file(output.as_deref()?)).unwrap_or(Format::PLAIN);
    let (once, fields) = (fields.once, fields.fields()?);
    format.check_fields(&fields)?;
    if stages.is_some() && !fields.is_empty() {
        return Err(Error::new("--stages", "it cannot be used with fields; give a field's rectangle as --region"));
    }
    if format == Format::Text(TextFormat::Srt) && sources.len() > 1 {
        return Err(Error::new("--format srt", "subtitles belong to one video; give one source at a time"));
    }
    let inputs: Vec<Input> = sources.iter().map(|source| Input::typed(source)).collect();
    let mut destination = Destination::open(output.as_deref(), &inputs)?;
    if format == Format::Pdf && matches!(destination, Destination::StandardOutput) && std::io::stdout().is_terminal() {
        return Err(Error::new("--format pdf", "a terminal cannot show a PDF; name a file with --output"));
    }
    let reader = options.reader()?.with_fields(fields)?;
    let mut saved = Ok(());
    let mut save = |inspection: &Inspection| {
        if let Some(folder) = stages.as_ref().filter(|_| saved.is_ok()) {
            saved = save_stages(folder, inspection).map(drop);
        }
    };
    let (mut encoder, mut last) = (Encoder::new(format, &reader.fields, once), None);
    let batch = Batch {
        reader: &reader,
        grouping: *grouping,
        window: options.frames,
        gives_pictures: format == Format::Pdf,
        observe: stages.is_some().then_some(&mut save),
    };
    let outcome = batch.read(&inputs, |index, record| {
        // A film may end with an empty record that only carries its last frames' motion. It is not a blank page.
        let origin = Some((index, record.source.to_string(), record.page));
        let is_first = std::mem::replace(&mut last, origin) != last;
        let is_wanted = is_first || !record.reading.lines.is_empty() || matches!(format, Format::JSON | Format::Pdf);
        if is_wanted { destination.write(&encoder.add(record, is_first)) } else { Ok(()) }
    })?;
    destination.write(&encoder.finish())?;
    // If no source could be read at all, keep the older file.
    last.map_or(Ok(()), |_| destination.commit())?;
    for (stage, time) in timing::totals().filter(|_| *timings) {
        complain(&format_args!("{stage:<9} {:8.1} ms", 1e3 * time.as_secs_f64()));
    }
    saved.map(|()| outcome)
}
