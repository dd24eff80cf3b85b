//! The flags that several commands share, and the reader that they describe.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};

use super::console::complain;
use super::packs;
use crate::calibrate::Shelf;
use crate::error::{Error, Result};
use crate::fields::Field;
use crate::live::Settings;
use crate::optics::Profile;
use crate::pipeline::Method;
use crate::reader::Reader;
use crate::recognize::Model;
use crate::scene::WINDOW_FRAMES;
use crate::source::Address;

#[derive(Debug, Args)]
pub struct ReadOptions {
    /// Which recogniser reads
    #[arg(long, value_enum, default_value = "auto")]
    reader: ReaderName,
    /// A model from `blurread train`, used beside the embedded ones; may be repeated
    #[arg(long, value_name = "FILE")]
    model: Vec<PathBuf>,
    /// A PP-OCR pack that reads too; see `blurread packs` [default: an installed one]
    #[arg(long, value_name = "FOLDER|NAME|none")]
    pub pack: Option<OsString>,
    /// A profile from `blurread calibrate` [default: the one kept for the camera]
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Read every character as one of these; spaces always stay
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true)]
    only: Option<String>,
    /// Read only this rectangle, in the source's pixels
    #[arg(long, value_name = "X,Y,W,H", value_parser = region)]
    region: Option<[u32; 4]>,
    /// How many frames are read together [default: 10, or all of a short clip]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=64))]
    pub frames: Option<usize>,
}

#[derive(Debug, Args)]
pub struct FieldOptions {
    /// A value to pick out, in a rectangle or anywhere; may be repeated. PATTERN is a regular expression, or one of
    /// number, time, date, email, url, iban, isbn, vin and container
    #[arg(long, value_name = "NAME[@X,Y,W,H][=PATTERN]")]
    field: Vec<String>,
    /// A set of fields that the window has saved
    #[arg(long = "fields", value_name = "FILE")]
    set: Option<PathBuf>,
    /// Give each value of a field only the first time
    #[arg(long)]
    pub once: bool,
}

impl FieldOptions {
    /// The fields from the file, followed by those from `--field`.
    pub fn fields(&self) -> Result<Vec<Field>> {
        let mut fields = self.set.as_ref().map_or(Ok(Vec::new()), Field::load_all)?;
        for typed in &self.field {
            fields.push(typed.parse()?);
        }
        if self.once && fields.is_empty() {
            return Err(Error::new("--once", "it needs a field; add --field NAME=PATTERN"));
        }
        Ok(fields)
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum ReaderName {
    /// The network, and the two-step recogniser where one of its fonts fits
    Auto,
    /// Ishida's recogniser alone, in the fonts that it has models of
    TwoStep,
    /// Only its first step
    Subspace,
    /// The line network alone
    Network,
    /// Liu's reader, for characters that do not touch; it takes models of Chinese
    Syntactic,
}

impl ReadOptions {
    pub fn reader(&self) -> Result<Reader> {
        self.named_reader(self.reader)
    }

    pub fn syntactic_reader(&self) -> Result<Reader> {
        self.named_reader(ReaderName::Syntactic)
    }

    fn named_reader(&self, name: ReaderName) -> Result<Reader> {
        let mut reader = Reader::new().with_method(match name {
            ReaderName::Auto => Method::Auto,
            ReaderName::TwoStep => Method::TwoStep,
            ReaderName::Subspace => Method::Subspace,
            ReaderName::Network => Method::Network,
            ReaderName::Syntactic => Method::Syntactic,
        });
        for path in &self.model {
            let model = Model::load(path)?;
            if model.syntax().is_some() != matches!(name, ReaderName::Syntactic) {
                let cause = if model.syntax().is_some() {
                    "this model needs `--reader syntactic`"
                } else {
                    "this model was not trained with `--syntactic`"
                };
                return Err(Error::new(path.display(), cause));
            }
            reader = reader.with_model(model);
        }
        if let Some(pack) = packs::chosen(self.pack.as_deref())? {
            reader = reader.with_pack(pack);
        }
        if let Some(path) = &self.profile {
            reader = reader.with_profile(&Profile::load(path)?);
        }
        if let Some([x, y, width, height]) = self.region {
            reader = reader.with_region(x, y, width, height);
        }
        let only = self.only.as_deref().unwrap_or_default();
        match only.chars().find(|&character| !reader.knows(character)) {
            Some(unknown) => {
                Err(Error::new("--only", format!("no model knows {unknown:?}; `blurread train` makes one that does")))
            }
            None => Ok(reader.with_only(only)),
        }
    }

    pub fn live(&self, repeat: bool) -> Result<Settings> {
        Ok(Settings { window: self.frames.unwrap_or(WINDOW_FRAMES), repeat, ..Settings::of(self.reader()?) })
    }
}

/// Adds a camera's stored profiles to the reader. A profile that cannot be opened is reported and skipped.
pub fn for_camera(reader: Reader, address: &Address) -> Reader {
    let profiles = Shelf::usual().into_iter().flat_map(|shelf| shelf.profiles(address));
    profiles
        .filter_map(|profile| profile.inspect_err(complain).ok())
        .fold(reader, |reader, profile| reader.with_remembered(&profile, (&profile.0).into()))
}

fn region(text: &str) -> Result<[u32; 4], &'static str> {
    let numbers: Option<Vec<u32>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    let region: [u32; 4] = numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("expected four whole numbers, such as 10,20,300,100")?;
    if region[2] == 0 || region[3] == 0 { Err("the width and height must be above zero") } else { Ok(region) }
}
