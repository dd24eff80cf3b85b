//! The `blurread` command.

mod arguments;
mod console;
mod read;
mod signs;
mod train;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use crate::error::Result;
use crate::source::{cameras, format_name};
use arguments::{Arguments, Command};
use console::{complain, print, print_json};

/// How a command ended, which is also its exit status. The worse of two outcomes is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Nothing,
    Found,
    Failed,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        Some(Command::Read { sources, options, json, stages }) => {
            read::run(&sources, &options, json, stages.as_deref())
        }
        Some(Command::Watch { source, options, json }) => watch::run(&source, &options, json),
        Some(Command::Signs(arguments)) => signs::run(&arguments),
        Some(Command::Train(training)) => train::run(&training),
        Some(Command::Cameras { json }) => list_cameras(json),
        None => open_window(&arguments),
    };
    ExitCode::from(match outcome.inspect_err(complain).unwrap_or(Outcome::Failed) {
        Outcome::Found => 0,
        Outcome::Nothing => 1,
        Outcome::Failed => 2,
    })
}

fn list_cameras(json: bool) -> Result<Outcome> {
    let cameras = cameras();
    for camera in &cameras {
        let formats = camera.formats().inspect_err(complain).unwrap_or_default().into_iter();
        let formats: Vec<String> = formats.map(format_name).collect();
        if json {
            print_json(&serde_json::json!({"number": camera.number, "name": camera.name, "formats": formats}))?;
        } else {
            print(format_args!(
                "{}: {}{}",
                camera.number,
                camera.name,
                formats.iter().fold(String::new(), |all, format| all + "\n    " + format)
            ))?;
        }
    }
    if cameras.is_empty() {
        complain(
            &"no camera was found; plug one in, give a phone's address (http://PHONE:8080/video), or try `blurread demo`",
        );
    }
    Ok(if cameras.is_empty() { Outcome::Nothing } else { Outcome::Found })
}

#[cfg(feature = "gui")]
fn open_window(arguments: &Arguments) -> Result<Outcome> {
    let address = arguments.source.as_deref().map(crate::source::Address::parse);
    crate::app::run(address, arguments.options.live(true)?).map(|()| Outcome::Found)
}

#[cfg(not(feature = "gui"))]
fn open_window(_: &Arguments) -> Result<Outcome> {
    Err(crate::Error::new(
        "window",
        "this build has none; use `blurread read` or `blurread watch`, or build with the `gui` feature",
    ))
}
