//! The output formats of `read` and `watch`, and one encoder for all of them.

use std::path::Path;
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::error::{Error, Result};
use crate::fields::Field;
use crate::output::{Record, SearchablePdf, Table, TextFormat, Writer, csv};
use crate::reading::Reading;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Text(TextFormat),
    Csv,
    Pdf,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Format>> = LazyLock::new(|| {
            TextFormat::value_variants().iter().copied().map(Format::Text).chain([Format::Csv, Format::Pdf]).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Text(format) => format.to_possible_value(),
            Self::Csv => Some(PossibleValue::new("csv").help("A row whenever a field, or else the text, changes")),
            Self::Pdf => Some(
                PossibleValue::new("pdf")
                    .help("Each picture, or a film's stitched one, with its text invisible over it"),
            ),
        }
    }
}

impl Format {
    pub const PLAIN: Self = Self::Text(TextFormat::Plain);
    pub const JSON: Self = Self::Text(TextFormat::Json);

    /// The format that a file's ending names.
    pub fn of_file(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// An error about this choice of format.
    pub fn refusal(self, cause: &str) -> Error {
        let name = self.to_possible_value().map(|value| value.get_name().to_string()).unwrap_or_default();
        Error::new(format_args!("--format {name}"), cause)
    }

    pub fn check_fields(self, fields: &[Field]) -> Result<()> {
        if fields.is_empty() || [Self::PLAIN, Self::JSON, Self::Csv].contains(&self) {
            return Ok(());
        }
        Err(self.refusal("it has no place for fields; use csv, json or text"))
    }
}

/// Turns records into the bytes of a file.
pub enum Encoder {
    Text(Writer),
    /// CSV, or the text or the JSON of a reader with fields.
    Values {
        format: Format,
        table: Table,
        once: bool,
        has_begun: bool,
    },
    Pdf(SearchablePdf),
}

impl Encoder {
    /// With `once`, each value of the `fields` is given only the first time.
    pub fn new(format: Format, fields: &[Field], once: bool) -> Self {
        match format {
            Format::Text(format) if fields.is_empty() => Self::Text(Writer::new(format)),
            Format::Pdf => Self::Pdf(SearchablePdf::new()),
            _ => Self::Values { format, table: Table::new(fields, once), once, has_begun: false },
        }
    }

    /// The record `is_first` of its picture, page or film.
    pub fn add(&mut self, record: &Record, is_first: bool) -> Vec<u8> {
        match self {
            Self::Text(writer) => writer.add(record).into(),
            Self::Pdf(pdf) => record.picture.map_or_else(Vec::new, |picture| pdf.add(picture, &record.reading.lines)),
            Self::Values { format, table, once, has_begun } => {
                if is_first {
                    table.changes.restart();
                }
                let rows = table.add(record.reading, record.time);
                match *format {
                    Format::Csv => {
                        let is_blank = rows.news.is_empty() && record.time.is_none() && !*once;
                        let header = (!std::mem::replace(has_begun, true)).then(|| csv::header(table.names()));
                        let rows = if is_blank { table.blank() } else { rows };
                        header.unwrap_or_default() + &rows.csv(record.source)
                    }
                    Format::JSON if *once => {
                        let reading = Reading { fields: rows.news, ..record.reading.clone() };
                        TextFormat::Json.render(&Record { reading: &reading, ..record.clone() })
                    }
                    Format::JSON => TextFormat::Json.render(record),
                    _ => rows.plain(),
                }
                .into()
            }
        }
    }

    pub fn finish(self) -> Vec<u8> {
        match self {
            Self::Text(writer) => writer.finish().into(),
            Self::Values { .. } => Vec::new(),
            Self::Pdf(pdf) => pdf.finish(),
        }
    }
}
