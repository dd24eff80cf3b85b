//! `blurread signs`.

use std::path::{Path, PathBuf};

use super::Outcome;
use crate::error::{Error, Result};

#[derive(Debug, clap::Args)]
pub struct Arguments {}

#[derive(Debug, clap::Args)]
#[group(id = "signs")]
pub struct Training {
    /// Make a model for `blurread signs` from a folder of pictograms, each named by its label
    #[arg(long, value_name = "FOLDER", conflicts_with = "font")]
    pub pictograms: Option<PathBuf>,
}

pub fn run(_: &Arguments) -> Result<Outcome> {
    Err(Error::new("signs", "not built yet"))
}

pub fn train(_: &Path, _: &Training, _: Option<&Path>, _: &Path) -> Result<Outcome> {
    Err(Error::new("signs", "not built yet"))
}
