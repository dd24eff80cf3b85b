//! The formats that `read` writes, as one kind of thing.

use std::path::Path;
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::output::{Record, SearchablePdf, TextFormat, Writer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Text(TextFormat),
    Pdf,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Format>> = LazyLock::new(|| {
            TextFormat::value_variants().iter().copied().map(Format::Text).chain([Format::Pdf]).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Text(format) => format.to_possible_value(),
            Self::Pdf => Some(
                PossibleValue::new("pdf")
                    .help("Each picture, or a film's stitched one, with its text invisible over it"),
            ),
        }
    }
}

impl Format {
    /// The format that a file's ending names.
    pub fn of_file(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }
}

/// Records in, the bytes of a file out.
pub enum Encoder {
    Text(Writer),
    Pdf(SearchablePdf),
}

impl Encoder {
    pub fn new(format: Format) -> Self {
        match format {
            Format::Text(format) => Self::Text(Writer::new(format)),
            Format::Pdf => Self::Pdf(SearchablePdf::new()),
        }
    }

    pub fn add(&mut self, record: &Record) -> Vec<u8> {
        match self {
            Self::Text(writer) => writer.add(record).into(),
            Self::Pdf(pdf) => record.picture.map_or_else(Vec::new, |picture| pdf.add(picture, &record.reading.lines)),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        match self {
            Self::Text(writer) => writer.finish().into(),
            Self::Pdf(pdf) => pdf.finish(),
        }
    }
}
