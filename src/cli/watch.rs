//! `blurread watch`.

use std::ffi::OsStr;

use serde::Serialize;

use super::arguments::{ReadOptions, for_camera};
use super::console::{complain, print, print_json};
use super::{Outcome, invitation};
use crate::error::{Error, Result};
use crate::live::{Cue, Event, Live};
use crate::reading::Reading;
use crate::source::{Address, Browser, SLOW_LINK};

/// One line of `--json`.
#[derive(Serialize)]
#[serde(tag = "event", rename_all = "lowercase")]
enum Record<'a> {
    Waiting { url: &'a str },
    Reading(&'a Reading),
    Skipped { message: String, count: usize },
    Lost { message: String },
    Back,
}

pub fn run(source: &OsStr, options: &ReadOptions, json: bool) -> Result<Outcome> {
    let (address, mut settings) = (Address::parse(source), options.live(false)?);
    let (server, without_profiles) = (invitation::serve(&address)?, settings.reader.clone());
    settings.reader = for_camera(settings.reader, &address);
    let live = Live::start(address.clone(), settings.clone(), Cue::default(), || ());
    let (mut outcome, mut shown, mut skipped) = (Outcome::Nothing, String::new(), 0_usize);
    let record = |record: Record| if json { print_json(&record) } else { Ok(()) };
    if let Some(url) = server.as_ref().and_then(|server| server.urls().first()) {
        record(Record::Waiting { url })?;
    }
    let (mut phone, mut has_begun, mut was_slow) = (None, false, false);
    for event in &live.events {
        match event {
            Event::Frame(tracked) => {
                // A phone that is turned changes the size of its frames, and that must not end the run.
                if !std::mem::replace(&mut has_begun, true) || address.as_browser().is_none() {
                    settings.reader.check_region(&tracked.frame).map_err(|cause| Error::new(&address, cause))?;
                }
                // A phone's profiles can be chosen only once it has come, and again if it switches its camera.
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
                let reading = snapshot.reading;
                record(Record::Reading(&reading))?;
                if !reading.text.is_empty() {
                    outcome = Outcome::Found;
                    if !json && reading.text != shown {
                        print(format_args!("{}\n", reading.text))?;
                    }
                }
                shown = reading.text;
            }
            Event::Skipped(error) => {
                skipped += 1;
                // Ever more seldom, so that a bad stream does not fill the terminal.
                if skipped.is_power_of_two() {
                    complain(&format!("{error}; frames skipped so far: {skipped}"));
                }
                record(Record::Skipped { message: error.to_string(), count: skipped })?;
            }
            Event::Lost(error) => {
                complain(&format!("{error}; trying again"));
                record(Record::Lost { message: error.to_string() })?;
            }
            Event::Back => {
                complain(&format!("{address} is back"));
                record(Record::Back)?;
            }
            Event::Signs(_) => {}
            Event::Ended(error) => return error.map_or(Ok(outcome), Err),
        }
    }
    Err(Error::new(address, "reading stopped unexpectedly"))
}
