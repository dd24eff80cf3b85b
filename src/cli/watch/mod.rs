//! `blurread watch`.

mod printer;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::SystemTime;

use super::console::complain;
use super::invitation;
use super::items::Input;
use super::options::{FieldOptions, ReadOptions, for_camera};
use super::outcome::Outcome;
use super::read::Format;
use crate::error::{Error, Result};
use crate::live::{Cue, Event, Live};
use crate::output::TextFormat;
use crate::source::{Browser, Moment, SLOW_LINK};
use printer::{JsonEvent, Printer};

#[derive(Debug, clap::Args)]
pub struct Arguments {
    source: OsString,
    /// How the text is written; not hocr or pdf, which cannot be streamed [default: text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// The same as --format json: an object for each frame, and for a source lost or back
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Also append CSV rows to this file, which is never overwritten
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    #[command(flatten)]
    fields: FieldOptions,
    #[command(flatten)]
    options: ReadOptions,
}

pub fn run(Arguments { source, format, json, log, fields, options }: &Arguments) -> Result<Outcome> {
    let format = if *json { Format::JSON } else { format.unwrap_or(Format::PLAIN) };
    if matches!(format, Format::Pdf | Format::Text(TextFormat::Hocr)) {
        return Err(format.refusal("it cannot be streamed; `blurread read` writes it"));
    }
    let (once, fields) = (fields.once, fields.fields()?);
    format.check_fields(&fields)?;
    let (Input { name, address }, mut settings) = (Input::typed(source), options.live(false)?);
    let without_profiles = settings.reader.with_fields(fields.clone())?;
    let start = if address.is_endless() { Moment::Clock(SystemTime::now()) } else { Moment::default() };
    let mut printer = Printer::new(format, name, start, &fields, once, log.as_deref())?;

    let server = invitation::serve(&address)?;
    settings.reader = for_camera(without_profiles.clone(), &address);
    let live = Live::start(address.clone(), settings.clone(), Cue::default(), || ());
    let (mut outcome, mut skipped) = (Outcome::Nothing, 0_usize);
    if let Some(url) = server.as_ref().and_then(|server| server.urls().first()) {
        printer.tell(JsonEvent::Waiting { url })?;
    }
    let (mut phone, mut has_begun, mut was_slow) = (None, false, false);
    for event in &live.events {
        match event {
            Event::Frame(tracked) => {
                // A phone that is turned changes the size of its frames, and that must not end the run.
                if !std::mem::replace(&mut has_begun, true) || address.as_browser().is_none() {
                    settings.reader.check_region(&tracked.frame).map_err(|cause| Error::new(&address, cause))?;
                }
                printer.advance(&tracked)?;
                // A phone's profile can be chosen only once it has connected, and again if it switches cameras.
                let latest = address.as_browser().and_then(Browser::camera_name);
                if latest != phone {
                    phone = latest;
                    live.set_reader(for_camera(without_profiles.clone(), &address));
                }
                if !was_slow && address.as_browser().is_some_and(Browser::is_slow) {
                    was_slow = true;
                    complain(&Error::new(&address, SLOW_LINK));
                }
            }
            Event::Reading(snapshot) => {
                outcome = outcome.max(Outcome::of(&snapshot.reading, &settings.reader));
                printer.show(snapshot.reading)?;
            }
            Event::Skipped(error) => {
                skipped += 1;
                // Report at doubling intervals, so that a bad stream does not fill the terminal.
                if skipped.is_power_of_two() {
                    complain(&format!("{error}; frames skipped so far: {skipped}"));
                }
                printer.tell(JsonEvent::Skipped { message: error.to_string(), count: skipped })?;
            }
            Event::Lost(error) => {
                complain(&format!("{error}; trying again"));
                printer.flush()?;
                printer.tell(JsonEvent::Lost { message: error.to_string() })?;
            }
            Event::Back => {
                complain(&format!("{address} is back"));
                printer.tell(JsonEvent::Back)?;
            }
            Event::Signs(_) => {}
            Event::Ended(error) => return printer.flush().and(error.map_or(Ok(outcome), Err)),
        }
    }
    Err(Error::new(address, "reading stopped unexpectedly"))
}
