//! `blurread signs`, and `blurread train --pictograms`.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use indicatif::ProgressBar;
use rayon::prelude::*;
use serde::Serialize;

use super::console::{complain, print, print_json};
use super::damage::Damage;
use super::outcome::Outcome;
use crate::error::{About, Error, Result};
use crate::generate::road::{Distribution, Drive, Pictogram};
use crate::picture::Frame;
use crate::signs::{Cropped, FRAMES, Sign, SignModel, SignRecipe, Spotter, estimate};
use crate::source::{Address, Fault, Source};
use crate::workers::on_workers;

/// Fewer crops say little about how a camera's pictures vary.
const FEWEST_CROPS: usize = 5;

/// A printed sign is forgotten this many tracks later, so that memory stays bounded on a stream.
const REMEMBERED: u64 = 1000;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A camera, a URL, a video, a folder of frames, a picture, or `demo-drive`
    source: OsString,
    /// Every frame shows the same sign and little else; name it once
    #[arg(long)]
    cropped: bool,
    /// Print one JSON object for each frame, or one in all with --cropped
    #[arg(long)]
    json: bool,
    /// A model from `blurread train --pictograms`, used instead of the German signs
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// How many of a sign's last frames are judged together
    #[arg(long, value_name = "N", default_value_t = FRAMES)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=64))]
    frames: usize,
}

#[derive(Debug, clap::Args)]
#[group(id = "signs")]
pub struct Training {
    /// Make a model for `blurread signs` from a folder of pictograms, each named by its label
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["font", "characters"])]
    pub pictograms: Option<PathBuf>,
    /// Fit the degradations to your camera's crops of signs, kept in a folder for each label within this one
    #[arg(long, value_name = "FOLDER", requires = "pictograms", conflicts_with = "font")]
    crops: Option<PathBuf>,
    /// Write the recipe that was fitted to the crops
    #[arg(long, value_name = "FILE", requires = "crops", conflicts_with = "font")]
    save_recipe: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report<'a> {
    frame: usize,
    signs: &'a [Sign],
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let model = arguments.model.as_deref().map_or_else(|| Ok(SignModel::embedded()), SignModel::load)?;
    let address = Address::parse(&arguments.source);
    let _server = super::invitation::serve(&address)?;
    let is_demo = matches!(address, Address::Demo(_));
    let (mut printed, mut outcome) = (HashMap::new(), Outcome::Nothing);
    let mut show = |frame: usize, signs: &[Sign]| {
        outcome = if signs.is_empty() { outcome } else { Outcome::Found };
        if arguments.json { print_json(&Report { frame, signs }) } else { print_news(frame, signs, &mut printed) }
    };

    if arguments.cropped {
        let (mut cropped, mut last) = (Cropped::new(model, arguments.frames), 0);
        let wanted = if is_demo || address.is_live() { arguments.frames } else { usize::MAX };
        each_frame(&address, wanted, |number, frame| {
            cropped.add(&frame);
            last = number;
            Ok(())
        })?;
        show(last, cropped.sign().as_slice())?;
    } else {
        let (mut spotter, mut has_colour) = (Spotter::new(model).with_frames(arguments.frames), false);
        each_frame(&address, if is_demo { Drive::LAP } else { usize::MAX }, |number, frame| {
            has_colour |= frame.rgb().is_some();
            show(number, &spotter.step(&frame))
        })?;
        if !has_colour {
            complain(&Error::new(&address, "it is grey, and signs are found by their red"));
        }
    }
    Ok(outcome)
}

/// Prints each sign when it is first named, and again if its name changes.
fn print_news(frame: usize, signs: &[Sign], printed: &mut HashMap<u64, String>) -> Result<()> {
    for Sign { label, confidence, centre, radius, track } in signs {
        if printed.insert(*track, label.clone()).as_ref() != Some(label) {
            printed.retain(|older, _| older + REMEMBERED > *track);
            let place = format!("at {:.0},{:.0}, {:.0} px wide", centre.x, centre.y, 2.0 * radius);
            print(format_args!("{label}  frame {frame}, {place}, confidence {confidence:.2}"))?;
        }
    }
    Ok(())
}

/// Calls `take` with at most `wanted` frames and their numbers. Damaged ones are skipped, and reported once at the end.
fn each_frame(address: &Address, wanted: usize, mut take: impl FnMut(usize, Frame) -> Result<()>) -> Result<()> {
    let (mut taken, mut damage) = (0, Damage::default());
    std::thread::scope(|scope| {
        // The next frame is decoded while this one is searched.
        let (sender, frames) = crossbeam_channel::bounded(0);
        scope.spawn(move || match Source::open(address) {
            Ok(source) => _ = source.frames.take(wanted).try_for_each(|frame| sender.send(frame)),
            Err(error) => _ = sender.send(Err(Fault::Lost(error))),
        });
        for (number, frame) in frames.into_iter().enumerate() {
            match frame {
                Ok(frame) => take(number, frame).map(|()| taken += 1)?,
                Err(Fault::Damaged(error)) => damage.note(error),
                Err(Fault::Lost(error)) => return Err(error),
            }
        }
        Ok(())
    })?;
    if taken == 0 {
        return Err(damage.into_cause(address));
    }
    damage.warning(taken).iter().for_each(complain);
    Ok(())
}

pub fn train(folder: &Path, training: &Training, recipe: Option<&Path>, output: &Path) -> Result<Outcome> {
    let mut recipe = recipe.map(SignRecipe::load).transpose()?.unwrap_or_default();
    let pictograms = Pictogram::load_all(folder)?;
    if let Some(crops) = &training.crops {
        recipe.distribution = fit(crops, &pictograms, &recipe)?;
    }
    if let Some(path) = &training.save_recipe {
        recipe.save(path)?;
    }
    let model = SignModel::train(&pictograms, &recipe);
    model.save(output)?;
    let (labels, sizes) = (model.labels().join(", "), &recipe.sizes);
    print(format_args!("{labels}: {} images of each, at each width of {sizes:?} px", recipe.images))?;
    Ok(Outcome::Found)
}

/// The distribution of the crops in `folder`'s own folders, each of which is named for a pictogram.
fn fit(folder: &Path, pictograms: &[Pictogram], recipe: &SignRecipe) -> Result<Distribution> {
    let mut crops = Vec::new();
    for entry in std::fs::read_dir(folder).about(folder)? {
        let path = entry.about(folder)?.path();
        let label = path.file_name().unwrap_or_default().to_string_lossy();
        if path.is_dir() && !label.starts_with('.') {
            let pictogram = pictograms.iter().find(|pictogram| pictogram.label == label);
            let pictogram = pictogram.ok_or("no pictogram has this folder's name").about(&path)?;
            each_frame(&Address::Path(path.clone()), usize::MAX, |_, crop| {
                crops.push((pictogram, crop));
                Ok(())
            })?;
        }
    }
    crops.sort_by_key(|(pictogram, _)| &pictogram.label);

    let (model, bar) = (SignModel::train(pictograms, recipe), ProgressBar::new(crops.len() as u64));
    let estimates = crops.par_iter().map(|(pictogram, crop)| estimate(&model, pictogram, crop));
    let estimates: Vec<_> = on_workers(|| estimates.inspect(|_| bar.inc(1)).flatten().collect());
    bar.finish_and_clear();
    let tally = format!("{} of {} crops look like their pictograms", estimates.len(), crops.len());
    if estimates.len() < FEWEST_CROPS {
        return Err(format!("{tally}; at least {FEWEST_CROPS} must, in folders named by label")).about(folder);
    }
    print(tally).map(|()| Distribution::fit(&estimates))
}
