//! `blurread chart` and `blurread sheet`: things to print and film.

use std::path::PathBuf;

use super::console::print;
use super::outcome::Outcome;
use crate::error::{About, Result};
use crate::generate::{Drawing, Font, chart, sheet};
use crate::output::{Paper, save_drawing};
use crate::train::{Original, Recipe};

/// More would be too small to film.
const MOST_ON_A_SHEET: usize = 144;

#[derive(Debug, clap::Args)]
pub struct Target {
    /// A name that ends in .png, for a screen, or in .pdf, to print at its true size
    file: PathBuf,
    /// The PDF's paper
    #[arg(long, value_enum, default_value = "a4")]
    paper: Paper,
}

#[derive(Debug, clap::Args)]
pub struct Sheet {
    #[command(flatten)]
    target: Target,
    /// A TrueType or OpenType file, or the name of an installed font
    #[arg(long, value_name = "FONT")]
    font: PathBuf,
    /// The characters on the sheet
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true, default_value = sheet::ALPHANUMERIC)]
    characters: String,
}

impl Target {
    fn save(&self, drawing: &Drawing) -> Result<Outcome> {
        save_drawing(&self.file, drawing, self.paper).map(|()| Outcome::Found)
    }
}

pub fn chart(target: &Target) -> Result<Outcome> {
    target.save(&chart::drawing())
}

pub fn sheet(arguments: &Sheet) -> Result<Outcome> {
    let (font, alphabet) = (Font::open(&arguments.font)?, Recipe::of(&arguments.characters).alphabet());
    Original::all(&font, &alphabet).about(&arguments.font)?;
    if alphabet.len() > MOST_ON_A_SHEET {
        return Err(format!("a sheet holds at most {MOST_ON_A_SHEET} characters")).about(&arguments.target.file);
    }
    let outcome = arguments.target.save(&sheet::drawing(&font, &alphabet))?;
    print(sheet::text(&alphabet)).map(|()| outcome)
}
