//! `blurread train`.

use indicatif::{ProgressBar, ProgressStyle};

use super::Outcome;
use super::arguments::Training;
use super::console::print;
use crate::error::{About, Error, Result};
use crate::generate::Font;
use crate::recognize::{Progress, Recipe, train};
use crate::storage::read_limited;

const LARGEST_FONT: u64 = 256 << 20;

pub fn run(training: &Training) -> Result<Outcome> {
    if let Some(pictograms) = &training.signs.pictograms {
        return super::signs::train(pictograms, &training.signs, training.recipe.as_deref(), &training.output);
    }
    let mut recipe = training.recipe.as_deref().map(Recipe::load).transpose()?.unwrap_or_default();
    recipe.characters = training.characters.clone().unwrap_or(recipe.characters);
    let path = training
        .font
        .as_ref()
        .or(recipe.font.as_ref())
        .ok_or_else(|| Error::new("--font", "the recipe names no font, so one must be given"))?;
    let font = Font::new(read_limited(path, LARGEST_FONT)?).about(path)?;

    let style = ProgressStyle::with_template("{msg:12} {wide_bar} {pos}/{len}").expect("the template is valid");
    let bar = ProgressBar::no_length().with_style(style);
    let model = train(&font, &recipe, &|Progress { stage, done, total }| {
        bar.set_message(stage);
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    let model = model.about(path)?;
    model.save(&training.output)?;

    print(format_args!(
        "{}: {} characters, {} images of each",
        model.font(),
        recipe.alphabet().len(),
        recipe.images_per_character()
    ))?;
    for (character, group) in model.groups() {
        print(format_args!("{character} is re-decided among {group}"))?;
    }
    Ok(Outcome::Found)
}
