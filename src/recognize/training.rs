//! Generative learning: from a font and a recipe to what the two-step recogniser needs.

use rand::SeedableRng;

use super::eigenspace::{Eigenspace, groups};
use super::face::Category;
use super::principal::Vectors;
use super::progress::{Report, each, each_in_turn};
use super::sample::Generator;
use super::strings::Templates;
use super::subspace::Subspaces;
use super::two_step::DROP_TOLERANCE;
use super::{Face, Original, Recipe, Trial};
use crate::generate::{Font, Outline, Random};

/// Simulated clips of each character from which step 1's confusions are measured.
const TRIALS: usize = 100;

/// Measuring the confusions takes time in proportion to the square of this.
const MOST_CHARACTERS: usize = 600;

impl Face {
    pub fn train(font: &Font, recipe: &Recipe, report: Report) -> Result<Self, String> {
        let originals = Original::all(font, &recipe.alphabet())?;
        let (glyphs, drops): (Vec<Outline>, Vec<f32>) = originals.iter().map(|one| (one.centred(), one.drop())).unzip();
        let (count, generator) = (glyphs.len(), Generator::new(recipe));
        if count > MOST_CHARACTERS {
            return Err(format!(
                "a two-step model holds at most {MOST_CHARACTERS} characters; `--syntactic` takes more"
            ));
        }
        let learn = |category: usize| Subspaces::learn(&generator.images(&glyphs[category]), recipe.dimensions);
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
            Eigenspace::learn(distinct[group].clone(), generator.images_of_group(&members), recipe.contribution)
        })?;

        let category = |index: usize| Category {
            character: originals[index].character,
            drop: drops[index],
            group: distinct.binary_search(&&groups[index]).ok(),
        };
        Ok(Self {
            font: font.name(),
            filmed: false,
            side: recipe.side,
            categories: (0..count).map(category).collect(),
            subspaces,
            blurs: generator.blurs(),
            eigenspaces,
            templates: Templates::generate(&originals, font.set(" ", 0.0).width(), recipe, report)?,
        })
    }
}

/// ρ(g | c): how often step 1 reads one character as each category.
fn confusions(subspaces: &Subspaces, shown: usize, glyph: &Outline, drops: &[f32], recipe: &Recipe) -> Vec<f32> {
    let (mut random, mut counts) = (Random::seed_from_u64(shown as u64), vec![0.0; drops.len()]);
    for _ in 0..TRIALS {
        let similarity =
            subspaces.integrate(&Trial::within(recipe, &mut random).film(glyph, recipe.side, &mut random).frames);
        let possible = (0..drops.len()).filter(|&category| (drops[category] - drops[shown]).abs() < DROP_TOLERANCE);
        counts[possible.max_by(|&a, &b| similarity[a].total_cmp(&similarity[b])).unwrap_or(shown)] += 1.0;
    }
    counts.into_iter().map(|count| count / TRIALS as f32).collect()
}
