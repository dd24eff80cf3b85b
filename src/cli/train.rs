//! `blurread train`.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};

use super::console::print;
use super::outcome::Outcome;
use super::{bursts, signs};
use crate::error::{About, Error, Result};
use crate::generate::{Font, sheet};
use crate::optics::Profile;
use crate::reader::Reader;
use crate::recognize::{Face, Model};
use crate::source::Address;
use crate::train::Lesson;
use crate::train::{OnProgress, Progress, Recipe, gb2312, train_face, train_syntax};

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A TrueType or OpenType file, or the name of an installed font [default: the recipe's]
    #[arg(long, value_name = "FONT", required_unless_present_any = ["recipe", "filmed", "pictograms"])]
    font: Option<PathBuf>,
    /// A RON recipe for the degradations [default: that of the embedded models]
    #[arg(long, value_name = "FILE")]
    recipe: Option<PathBuf>,
    /// The characters to learn, or those that were given to `blurread sheet`
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true)]
    characters: Option<String>,
    /// A profile from `blurread calibrate`: learn print as that camera sees it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["syntactic", "pictograms"])]
    profile: Option<PathBuf>,
    /// Make a model for `--reader syntactic`, which may hold thousands of characters
    #[arg(long, conflicts_with_all = ["recipe", "pictograms"])]
    syntactic: bool,
    /// Learn the 3,755 commonest Chinese characters too
    #[arg(long, requires = "syntactic")]
    gb2312: bool,
    /// Learn from a film of a sheet from `blurread sheet`, or of any print whose --text is given
    #[arg(long, value_name = "SOURCE", conflicts_with_all = ["font", "recipe", "syntactic", "pictograms"])]
    filmed: Option<OsString>,
    /// What the film shows; repeat it for each line
    #[arg(long, value_name = "LINE", allow_hyphen_values = true, requires = "filmed", conflicts_with_all = ["characters", "font"])]
    text: Vec<String>,
    #[command(flatten)]
    signs: signs::Training,
    /// Where the model is written
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    if let Some(pictograms) = &arguments.signs.pictograms {
        return signs::train(pictograms, &arguments.signs, arguments.recipe.as_deref(), &arguments.output);
    }
    let profile = arguments.profile.as_ref().map(Profile::load).transpose()?;
    let style = ProgressStyle::with_template("{msg:12} {wide_bar} {pos}/{len}").expect("the template is valid");
    let bar = ProgressBar::no_length().with_style(style);
    let report = |Progress { stage, done, total }| {
        bar.set_message(stage);
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        ControlFlow::Continue(())
    };
    let trained = match &arguments.filmed {
        Some(source) => from_film(&Address::parse(source), arguments, profile.as_ref(), &report),
        None => from_font(arguments, profile, &report),
    };
    bar.finish_and_clear();
    let (model, how) = trained?;
    model.save(&arguments.output)?;

    print(format_args!("{}: {} characters, {how}", model.font(), model.characters().len()))?;
    for (character, group) in model.face().into_iter().flat_map(Face::groups) {
        print(format_args!("{character} is re-decided among {group}"))?;
    }
    Ok(Outcome::Found)
}

/// The model, and what it was made from.
fn from_font(arguments: &Arguments, profile: Option<Profile>, report: OnProgress) -> Result<(Model, String)> {
    let mut recipe = arguments.recipe.as_deref().map(Recipe::load).transpose()?.unwrap_or_default().for_camera(profile);
    let chosen = [arguments.characters.clone(), arguments.gb2312.then(gb2312)].into_iter().flatten();
    recipe.characters = chosen.reduce(|some, more| some + &more).unwrap_or(recipe.characters);
    let named = arguments.font.as_ref().or(recipe.font.as_ref());
    let path = named.ok_or_else(|| Error::new("--font", "the recipe names no font, so one must be given"))?;
    let font = Font::open(path)?;
    Ok(if arguments.syntactic {
        (train_syntax(&font, &recipe.alphabet(), report).about(path)?.into(), "at seven levels of blur".into())
    } else {
        (
            train_face(&font, &recipe, report).about(path)?.into(),
            format!("{} images of each", recipe.images_per_character()),
        )
    })
}

fn from_film(
    address: &Address,
    arguments: &Arguments,
    profile: Option<&Profile>,
    report: OnProgress,
) -> Result<(Model, String)> {
    let on_sheet =
        || sheet::text(&Recipe::of(arguments.characters.as_deref().unwrap_or(sheet::ALPHANUMERIC)).alphabet());
    let text = if arguments.text.is_empty() { on_sheet() } else { arguments.text.join("\n") };
    let mut lesson = Lesson::new(&text).map_err(|cause| Error::new("--text", cause))?;
    let reader = profile.into_iter().fold(Reader::new(), Reader::with_profile);
    bursts::for_each(address, 3 * Lesson::ENOUGH_FRAMES, |burst| {
        reader.teach(&mut lesson, burst);
        report(lesson.progress()).is_continue() && lesson.frames < Lesson::ENOUGH_FRAMES
    })?;
    let name = arguments.output.file_stem().unwrap_or_default().to_string_lossy();
    let model = lesson.learn(&name, report).map_err(|cause| Error::new(address, cause))?;
    Ok((model, format!("from {} frames", lesson.frames)))
}
