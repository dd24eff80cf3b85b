//! `blurread diagnose`.

use std::collections::BTreeMap;
use std::ffi::OsString;

use super::bursts;
use super::console::{complain, print, print_json};
use super::options::ReadOptions;
use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::recognize::syntactic::Level;
use crate::scene::WINDOW_FRAMES;
use crate::source::Address;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The sharpest of its first frames is diagnosed
    source: OsString,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: ReadOptions,
}

pub fn run(Arguments { source, json, options }: &Arguments) -> Result<Outcome> {
    let (address, mut frames) = (Address::parse(source), Vec::new());
    let reader = options.syntactic_reader()?;
    bursts::for_each(&address, options.frames.unwrap_or(WINDOW_FRAMES), |burst| {
        frames.extend_from_slice(burst);
        true
    })?;
    frames.iter().try_for_each(|frame| reader.check_region(frame)).map_err(|cause| Error::new(&address, cause))?;
    let diagnosis = reader.diagnose(&frames);
    if *json {
        let counts = diagnosis.unwrap_or_default().0;
        let characters: BTreeMap<&str, usize> = Level::ALL.map(Level::name).into_iter().zip(counts).collect();
        print_json(
            &serde_json::json!({"level": diagnosis.map(|found| found.level().name()), "characters": characters}),
        )?;
    } else if let Some(diagnosis) = diagnosis {
        let (level, all) = (diagnosis.level(), diagnosis.0.iter().sum::<usize>());
        print(format_args!("{} ({} of {all} characters)", level.description(), diagnosis.0[level as usize]))?;
    } else {
        complain(&Error::new(&address, "no print was found to diagnose"));
    }
    Ok(diagnosis.map_or(Outcome::Nothing, |_| Outcome::Found))
}
