//! Generative learning: a font and a recipe in, what the two-step recogniser needs out.
//!
//! Each character's subspace is learnt from its generated images. Simulated clips then show which
//! characters step 1 confuses, and each group of those gets an eigenspace.

use rand::SeedableRng;

use super::glyphs::Original;
use super::groups::{eigenspace, groups};
use super::images::Generator;
use super::principal::subspace;
use super::progress::{OnProgress, each, each_in_turn};
use super::recipe::Recipe;
use super::templates::generated_templates;
use super::trial::Trial;
use crate::generate::{Font, Outline, Random};
use crate::recognize::{Category, DROP_TOLERANCE, Face, Subspaces, Typeface, Vectors};

/// Simulated clips of each character from which step 1's confusions are measured.
const TRIALS: usize = 200;

/// A clip with less similarity to its own character shows a smear, whose likeness to some other says nothing.
const LEGIBLE: f32 = 0.9;

/// Measuring the confusions takes time in proportion to the square of this.
const MOST_CHARACTERS: usize = 600;

/// Learns the recipe's characters in a font.
pub fn train_face(font: &Font, recipe: &Recipe, report: OnProgress) -> Result<Face, String> {
    let originals = Original::all(font, &recipe.alphabet())?;
    let (glyphs, drops): (Vec<Outline>, Vec<f32>) = originals.iter().map(|one| (one.centred(), one.drop())).unzip();
    let (count, generator) = (glyphs.len(), Generator::new(recipe));
    if count > MOST_CHARACTERS {
        return Err(format!("a two-step model holds at most {MOST_CHARACTERS} characters; `--syntactic` takes more"));
    }
    let learn = |category: usize| subspace(&generator.images(&glyphs[category]), recipe.dimensions);
    let subspaces = Subspaces::new(&each("subspaces", count, report, learn)?);

    let measure = |category: usize| confusions(&subspaces, category, &glyphs[category], &drops, recipe);
    let rates = each("confusions", count, report, measure)?;
    let groups = groups(&Vectors::from_fn(count, count, |read, shown| rates[shown][read]), recipe.threshold);
    let mut distinct: Vec<&Vec<usize>> = groups.iter().filter(|group| group.len() > 1).collect();
    distinct.sort();
    distinct.dedup();
    // On the paper's grid a group's images take hundreds of megabytes.
    let eigenspaces = each_in_turn("eigenspaces", distinct.len(), report, |group| {
        let members: Vec<&Outline> = distinct[group].iter().map(|&member| &glyphs[member]).collect();
        eigenspace(distinct[group].clone(), generator.images_of_group(&members), recipe.contribution)
    })?;

    let category = |index: usize| Category {
        character: originals[index].character,
        drop: drops[index],
        group: distinct.binary_search(&&groups[index]).ok(),
    };
    let space = Original::of(font, ' ');
    let outlines = originals.iter().chain([&space]).map(|one| (one.character, &one.ink, one.advance));
    Ok(Face {
        font: font.name(),
        filmed: false,
        side: recipe.side,
        categories: (0..count).map(category).collect(),
        subspaces,
        blurs: generator.blurs(),
        eigenspaces,
        templates: generated_templates(&originals, space.advance, recipe, report)?,
        typeface: Some(Typeface::new(font.name(), outlines)),
    })
}

/// ρ(g | c): how often step 1 reads one character as each category.
fn confusions(subspaces: &Subspaces, shown: usize, glyph: &Outline, drops: &[f32], recipe: &Recipe) -> Vec<f32> {
    let (mut random, mut counts) = (Random::seed_from_u64(shown as u64), vec![0.0; drops.len()]);
    for _ in 0..TRIALS {
        let similarity =
            subspaces.integrate(&Trial::within(recipe, &mut random).film(glyph, recipe.side, &mut random).frames);
        let possible = (0..drops.len()).filter(|&category| (drops[category] - drops[shown]).abs() < DROP_TOLERANCE);
        let read = possible.max_by(|&a, &b| similarity[a].total_cmp(&similarity[b])).unwrap_or(shown);
        counts[read] += f32::from(similarity[shown] > LEGIBLE);
    }
    counts.into_iter().map(|count| count / TRIALS as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::super::progress::ignore_progress;
    use super::*;
    use crate::generate::Camera;
    use crate::recognize::Steps;

    #[test]
    fn a_subspace_is_orthonormal_and_holds_its_own_images_best() {
        let recipe = Recipe::default();
        let images = ['A', 'B']
            .map(|character| Generator::new(&recipe).images(&Original::of(&Font::century(), character).centred()));
        let axes = images.each_ref().map(|images| subspace(images, 10));
        assert!((axes[0].transpose() * &axes[0]).is_identity(1e-4));
        let similarity = Subspaces::new(&axes).integrate(&images[0]);
        let [few, many] = [2, 9].map(|count| Subspaces::new(&axes).similarities(&images[0].columns(0, count).into()));
        assert!((few - many.rows(0, 2)).amax() < 1e-5);
        assert!(similarity[0] > 0.975 && similarity[1] < 0.8, "{similarity:?}");
    }

    #[test]
    fn step_two_corrects_confusions_that_step_one_makes() {
        let (font, mut recipe) = (Font::century(), Recipe::default());
        (recipe.characters, recipe.threshold) = ("Il1aes8".into(), 0.01);
        let face = train_face(&font, &recipe, &ignore_progress).unwrap();
        let (mut random, mut corrected, mut spoilt) = (Random::seed_from_u64(99), 0, 0);
        // Within the recipe's own range step 1 makes next to no mistakes, and leaves step 2 nothing to show.
        let violent = Trial { capital: 6.5, shake: 10.0, camera: Camera::default(), frames: 10 };
        for character in recipe.characters.chars().cycle().take(300) {
            let seen = violent.film(&Original::of(&font, character).centred(), recipe.side, &mut random);
            let right = |steps| face.classify(&seen, steps, |_| true).unwrap().character == character;
            let (first, second) = (right(Steps::First), right(Steps::Both));
            corrected += usize::from(second && !first);
            spoilt += usize::from(first && !second);
        }
        assert!(corrected > spoilt, "corrected {corrected}, spoilt {spoilt}");
    }
}
