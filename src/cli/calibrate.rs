//! `blurread calibrate`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::bursts;
use super::console::{complain, print, print_json};
use super::outcome::Outcome;
use crate::calibrate::{Calibration, Shelf, Verdict, camera_name};
use crate::error::{Error, Result};
use crate::optics::Measured;
use crate::source::{Address, Demo, Subject};

/// The most frames that are taken from a source: about a minute.
const MOST_FRAMES: usize = 1800;

/// The number of bursts to wait, once the lens is measured, for a live camera to be shaken or to be shown the chart.
const SHAKING_TIME: usize = 24;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A camera, stream, video, folder or picture that shows the chart. A film of any printed page gives a rough profile
    source: OsString,
    /// Where the profile is written. That of a camera or stream is also kept, and used for it from now on
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the profile and the verdict as one JSON object
    #[arg(long)]
    json: bool,
}

/// What `--json` prints.
#[derive(serde::Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    profile: &'a Measured,
    verdict: Verdict,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let address = match Address::parse(&arguments.source) {
        Address::Demo(_) => Address::Demo(Demo::of(Subject::Chart)),
        address => address,
    };
    let shelf = Shelf::usual();
    if arguments.output.is_none() && (!address.is_live() || shelf.is_none()) {
        return Err(Error::new(&address, "its profile has nowhere to be kept, so `--output FILE` must be given"));
    }
    // A phone has a name only once it has sent frames.
    let profile = measure(&address)?.profile(camera_name(&address));
    let profile = profile.map_err(|hindrance| Error::new(&address, hindrance.advice()))?;
    arguments.output.iter().try_for_each(|path| profile.save(path))?;
    if let Some(path) = shelf.map(|shelf| shelf.put(&profile)).transpose()?.flatten() {
        complain(&format!("kept for this camera as {}", path.display()));
    }
    let verdict = Verdict::of(&profile);
    if arguments.json {
        print_json(&Report { profile: &profile.0, verdict })?;
    } else {
        print(profile.0.summary().join("\n"))?;
        print(format_args!("\n{}:\n{}\n{}", Verdict::METHOD, verdict.sizes(), verdict.conclusion()))?;
    }
    Ok(Outcome::Found)
}

fn measure(address: &Address) -> Result<Calibration> {
    let (mut calibration, mut advised, mut waited) = (Calibration::default(), "", 0);
    bursts::for_each(address, MOST_FRAMES, |burst| {
        calibration.add(burst);
        if address.is_live() && std::mem::replace(&mut advised, calibration.advice()) != calibration.advice() {
            complain(&advised);
        }
        waited = if calibration.has_lens() && address.is_live() { waited + 1 } else { 0 };
        !calibration.is_complete() && waited < SHAKING_TIME
    })?;
    Ok(calibration)
}
