//! `blurread read`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::arguments::{ReadOptions, for_camera};
use super::console::{complain, print, print_json};
use super::damage::Damage;
use super::{Outcome, bursts};
use crate::error::{Error, Result};
use crate::output::save_stages;
use crate::reader::{Clip, Insight, Reader, Reading, WINDOW_FRAMES};
use crate::source::{Address, Fault};
use crate::timing::{self, Stage, timed};

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<OsString>,
    /// Print one JSON object for each text
    #[arg(long)]
    json: bool,
    /// Save what each stage saw, in a new folder within this one for each window
    #[arg(long, value_name = "FOLDER")]
    stages: Option<PathBuf>,
    /// At the end, say how long each stage took
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    options: ReadOptions,
}

pub fn run(Arguments { sources, json, stages, timings, options }: &Arguments) -> Result<Outcome> {
    let reader = options.reader()?;
    let mut saved = Ok(());
    let mut save = |insight: &Insight| {
        if let Some(folder) = stages.as_ref().filter(|_| saved.is_ok()) {
            saved = save_stages(folder, insight).map(drop);
        }
    };
    let read = |source: &OsString| {
        let address = Address::parse(source);
        let reader = for_camera(reader.clone(), &address);
        let clip = Clip::new(&reader, options.frames, &mut save);
        read(&address, clip, &reader, options.frames, *json).inspect_err(complain).unwrap_or(Outcome::Failed)
    };
    let outcome = sources.iter().map(read).max().unwrap_or(Outcome::Nothing);
    for (stage, time) in timing::totals().filter(|_| *timings) {
        complain(&format_args!("{stage:<9} {:8.1} ms", 1e3 * time.as_secs_f64()));
    }
    saved.map(|()| outcome)
}

fn read(address: &Address, mut clip: Clip, reader: &Reader, window: Option<usize>, json: bool) -> Result<Outcome> {
    // A source that never ends is read for one window.
    let endless = address.is_live() || matches!(address, Address::Demo(_));
    let wanted = if endless { window.unwrap_or(WINDOW_FRAMES) } else { usize::MAX };
    let mut frames = timed(Stage::Decode, || bursts::frames(address))?.take(wanted);

    let mut outcome = Outcome::Nothing;
    let mut show = |readings: Vec<Reading>| -> Result<()> {
        for reading in readings {
            let found = !reading.lines.is_empty();
            match (json, found) {
                (true, _) => print_json(&reading)?,
                (false, true) => print(&reading.text)?,
                (false, false) => {}
            }
            outcome = outcome.max(if found { Outcome::Found } else { Outcome::Nothing });
        }
        Ok(())
    };
    let (mut count, mut damage, mut loss) = (0, Damage::default(), None);
    while let Some(frame) = timed(Stage::Decode, || frames.next()) {
        match frame {
            Ok(frame) => {
                reader.check_region(&frame).map_err(|cause| Error::new(address, cause))?;
                count += 1;
                show(clip.push(frame))?;
            }
            Err(Fault::Damaged(error)) => damage.note(error),
            Err(Fault::Lost(error)) => {
                loss = Some(error);
                break;
            }
        }
    }
    if count == 0 {
        return Err(loss.unwrap_or_else(|| damage.into_cause(address)));
    }
    show(clip.finish())?;
    damage.report(count);
    loss.map_or(Ok(outcome), Err)
}
