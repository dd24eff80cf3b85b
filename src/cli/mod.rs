//! The `blurread` command.

mod arguments;
mod batch;
mod bursts;
mod calibrate;
mod console;
mod damage;
mod diagnose;
mod evaluate;
mod invitation;
mod items;
mod options;
mod outcome;
mod packs;
mod printing;
mod read;
mod signs;
mod train;
mod watch;
#[cfg(all(windows, feature = "gui"))]
mod windows_console;

use std::process::ExitCode;

use clap::CommandFactory;

use crate::error::Result;
use crate::generate::Font;
use crate::source::{cameras, format_name};
use arguments::{Arguments, Command};
use console::{complain, print, print_json};
use outcome::Outcome;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    crate::source::isolate_cameras();
    let arguments = Arguments::of_process();
    if arguments.insecure {
        crate::source::accept_any_certificate();
    }
    arguments.listen.into_iter().for_each(crate::source::listen_on);
    let outcome = match arguments.command {
        Some(Command::Read(arguments)) => read::run(&arguments),
        Some(Command::Watch(arguments)) => watch::run(&arguments),
        Some(Command::Evaluate(arguments)) => evaluate::run(&arguments),
        Some(Command::Signs(arguments)) => signs::run(&arguments),
        Some(Command::Train(training)) => train::run(&training),
        Some(Command::Chart(target)) => printing::chart(&target),
        Some(Command::Sheet(sheet)) => printing::sheet(&sheet),
        Some(Command::Calibrate(arguments)) => calibrate::run(&arguments),
        Some(Command::Diagnose(arguments)) => diagnose::run(&arguments),
        Some(Command::Packs(arguments)) => packs::run(&arguments),
        Some(Command::Fonts) => list_fonts(),
        Some(Command::Completions { shell }) => completions(shell),
        Some(Command::Cameras { json }) => list_cameras(json),
        None => open_window(&arguments),
    };
    ExitCode::from(match outcome.inspect_err(complain).unwrap_or(Outcome::Failed) {
        Outcome::Found => 0,
        Outcome::Nothing => 1,
        Outcome::Failed => 2,
    })
}

fn completions(shell: clap_complete::Shell) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "blurread", &mut script);
    print(String::from_utf8_lossy(&script)).map(|()| Outcome::Found)
}

fn list_fonts() -> Result<Outcome> {
    let names = Font::installed_names();
    names.iter().try_for_each(print)?;
    Ok(if names.is_empty() { Outcome::Nothing } else { Outcome::Found })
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
        complain(&"no camera was found; plug one in, use a phone with `blurread browser`, or try `blurread demo`");
    }
    Ok(if cameras.is_empty() { Outcome::Nothing } else { Outcome::Found })
}

#[cfg(feature = "gui")]
fn open_window(arguments: &Arguments) -> Result<Outcome> {
    #[cfg(windows)]
    if windows_console::restart_without() {
        return Ok(Outcome::Found);
    }
    let address = arguments.source.as_deref().map(crate::source::Address::parse);
    let mut settings = arguments.options.live(true)?;
    settings.reader = settings.reader.with_fields(arguments.fields.fields()?)?;
    crate::app::run(address, settings, arguments.options.pack.is_some(), arguments.fields.once).map(|()| Outcome::Found)
}

#[cfg(not(feature = "gui"))]
fn open_window(_: &Arguments) -> Result<Outcome> {
    Err(crate::Error::new(
        "window",
        "this build has none; use `blurread read` or `blurread watch`, or build with the `gui` feature",
    ))
}
