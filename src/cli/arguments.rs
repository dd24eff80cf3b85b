//! The command line's grammar.

use std::ffi::OsString;
use std::net::SocketAddr;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};

use super::options::{FieldOptions, ReadOptions};
use super::{calibrate, diagnose, evaluate, packs, printing, read, signs, train, watch};

const EXAMPLES: &str = "\
A SOURCE is a camera's number or name, a URL, a video, a picture, a PDF, a folder of
frames or photographs, `-` for a file on standard input, `browser` for a phone that
scans a QR code, or `demo`.

Examples:
  blurread                                 open the window on the first camera
  blurread read label.mp4 receipt.jpg      print the text in some files
  blurread read --format hocr scan.pdf     the same with boxes, for every page
  blurread watch browser                   print a phone's text whenever it changes
  blurread read --only 0123456789. 0       read a number from the first camera
  blurread watch --field kg=number 0       log it whenever it changes
  blurread chart chart.pdf                 write the chart; print it, and then:
  blurread calibrate 0                     measure the first camera's lens
  blurread train --font my.ttf --output my.model
  blurread signs demo-drive                name the traffic signs on a simulated drive

Exit status: 0 if something was found, 1 if nothing was, 2 on an error.";

/// Reads print that is too small or too shaken for any single frame.
#[derive(Debug, Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// What the window shows [default: the camera used last, else the first, else the demo]
    pub source: Option<OsString>,
    /// Accept any TLS certificate from a stream, such as a phone's self-signed one
    #[arg(long, global = true, display_order = 100)]
    pub insecure: bool,
    /// Where the source `browser` serves its page [default: every network, on port 28443 if it is free]
    #[arg(long, global = true, value_name = "ADDRESS:PORT", display_order = 100)]
    pub listen: Option<SocketAddr>,
    #[command(flatten)]
    pub fields: FieldOptions,
    #[command(flatten)]
    pub options: ReadOptions,
}

impl Arguments {
    /// The process's arguments. If they are wrong, it says why and exits.
    pub fn of_process() -> Self {
        Self::try_parse().unwrap_or_else(|mut error| {
            // Any first word that is not a command is taken for a source, and clap's own message says only that.
            if let Some(tip) = (error.kind() == ErrorKind::ArgumentConflict).then(misplaced_command).flatten() {
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
            }
            error.exit()
        })
    }
}

/// A tip, if the first argument is a misspelt command, or a flag with a command after it.
fn misplaced_command() -> Option<String> {
    let words: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let (first, grammar) = (words.first()?, Arguments::command());
    let mut commands = grammar.get_subcommands().map(clap::Command::get_name);
    if first.starts_with('-') {
        let command = commands.find(|command| words.iter().any(|word| word == command))?;
        return Some(format!("flags go after the command: `blurread {command} …`"));
    }
    let command = commands.find(|command| strsim::osa_distance(command, first) == 1)?;
    Some(format!("a similar command exists: `blurread {command} …`"))
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Print the text in files, or in a moment of a camera or stream
    Read(read::Arguments),
    /// Print the text whenever it changes, in real time
    Watch(watch::Arguments),
    /// Measure the errors on a folder of your own labelled pictures or clips
    Evaluate(evaluate::Arguments),
    /// Find and name traffic signs. This is not for driving
    Signs(signs::Arguments),
    /// Write the calibration chart
    Chart(printing::Target),
    /// Measure a camera's lens from the chart, and write its profile
    Calibrate(calibrate::Arguments),
    /// Make a model from a font, from filmed print, or from pictograms
    Train(train::Arguments),
    /// Write a sheet of characters to print and film for `train --filmed`, and print its text
    Sheet(printing::Sheet),
    /// Say how the print in a picture is degraded
    Diagnose(diagnose::Arguments),
    /// List, download or remove packs: large networks for hard lettering, Chinese and Japanese
    Packs(packs::Arguments),
    /// List the installed fonts
    Fonts,
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// List the cameras and their formats
    Cameras {
        /// Print one JSON object for each camera
        #[arg(long)]
        json: bool,
    },
}
