//! The command line's grammar.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::error::{Error, Result};
use crate::live::Settings;
use crate::reader::{Method, Reader, WINDOW_FRAMES};
use crate::recognize::Model;

const EXAMPLES: &str = "\
A SOURCE is a camera's number or name, a URL, a video, a folder of frames, a picture,
`-` for a picture on standard input, or `demo`.

Examples:
  blurread                                 open the window on the first camera
  blurread read label.mp4 receipt.jpg      print the text in some files
  blurread watch http://PHONE:8080/video   print a phone's text whenever it changes
  blurread read --only 0123456789. 0       read a number from the first camera
  blurread train --font my.ttf --output my.model

Exit status: 0 if something was found, 1 if nothing was, 2 on an error.";

/// Reads print that is too small or too shaken for any single frame.
#[derive(Debug, Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// What the window shows [default: the first camera, else the demo]
    pub source: Option<OsString>,
    #[command(flatten)]
    pub options: ReadOptions,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Print the text in files, or in a moment of a camera or stream
    Read {
        #[arg(required = true, value_name = "SOURCE")]
        sources: Vec<OsString>,
        /// Print one JSON object for each text
        #[arg(long)]
        json: bool,
        /// Save what each stage saw, in a new folder within this one for each window
        #[arg(long, value_name = "FOLDER")]
        stages: Option<PathBuf>,
        #[command(flatten)]
        options: ReadOptions,
    },
    /// Print the text whenever it changes, in real time
    Watch {
        source: OsString,
        /// Print one JSON object for each window read, and for a source lost or back
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: ReadOptions,
    },
    /// Find and name traffic signs. This is not for driving
    Signs(super::signs::Arguments),
    /// Make a two-step model from a font
    Train(Training),
    /// List the cameras and their formats
    Cameras {
        /// Print one JSON object for each camera
        #[arg(long)]
        json: bool,
    },
}

#[derive(Debug, Args)]
pub struct ReadOptions {
    /// Which recogniser reads
    #[arg(long, value_enum, default_value = "auto")]
    reader: ReaderName,
    /// A model from `blurread train`, used beside the embedded ones; may be repeated
    #[arg(long, value_name = "FILE")]
    model: Vec<PathBuf>,
    /// Read every character as one of these; spaces always stay
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true)]
    only: Option<String>,
    /// Read only this rectangle, in the source's pixels
    #[arg(long, value_name = "X,Y,W,H", value_parser = region)]
    region: Option<[u32; 4]>,
    /// How many frames are read together [default: 10, or all of a short clip]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=64))]
    pub frames: Option<usize>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum ReaderName {
    /// The network, and the two-step recogniser where one of its fonts fits
    Auto,
    /// Ishida's recogniser alone, for characters that do not touch
    TwoStep,
    /// Only its first step
    Subspace,
    /// The line network alone
    Network,
}

#[derive(Debug, Args)]
pub struct Training {
    /// A TrueType or OpenType file [default: the recipe's]
    #[arg(long, value_name = "FILE", required_unless_present_any = ["recipe", "pictograms"])]
    pub font: Option<PathBuf>,
    /// A RON recipe for the degradations [default: that of the embedded models]
    #[arg(long, value_name = "FILE")]
    pub recipe: Option<PathBuf>,
    /// The characters to learn [default: the recipe's, else printable ASCII]
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true)]
    pub characters: Option<String>,
    #[command(flatten)]
    pub signs: super::signs::Training,
    /// Where the model is written
    #[arg(long, value_name = "FILE")]
    pub output: PathBuf,
}

impl ReadOptions {
    pub fn reader(&self) -> Result<Reader> {
        let mut reader = Reader::new().with_method(match self.reader {
            ReaderName::Auto => Method::Auto,
            ReaderName::TwoStep => Method::TwoStep,
            ReaderName::Subspace => Method::Subspace,
            ReaderName::Network => Method::Network,
        });
        for path in &self.model {
            reader = reader.with_model(Model::load(path)?);
        }
        if let Some([x, y, width, height]) = self.region {
            reader = reader.with_region(x, y, width, height);
        }
        let only = self.only.as_deref().unwrap_or_default();
        match only.chars().find(|&character| !reader.knows(character)) {
            Some(unknown) => {
                Err(Error::new("--only", format!("no model knows {unknown:?}; `blurread train` makes one that does")))
            }
            None => Ok(reader.with_only(only)),
        }
    }

    pub fn live(&self, repeat: bool) -> Result<Settings> {
        Ok(Settings { reader: self.reader()?, window: self.frames.unwrap_or(WINDOW_FRAMES), repeat })
    }
}

fn region(text: &str) -> Result<[u32; 4], &'static str> {
    let numbers: Option<Vec<u32>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    let region: [u32; 4] = numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("expected four whole numbers, such as 10,20,300,100")?;
    if region[2] == 0 || region[3] == 0 { Err("the width and height must be above zero") } else { Ok(region) }
}
