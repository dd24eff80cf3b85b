//! Generative learning: from a font and a recipe to a two-step model.

use std::sync::atomic::{AtomicUsize, Ordering};

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::eigenspace::{Eigenspace, groups};
use super::model::{Category, Parts};
use super::principal::Vectors;
use super::sample::{Generator, WINDOW, normalise, window};
use super::subspace::Subspaces;
use super::two_step::DROP_TOLERANCE;
use super::{Model, Recipe};
use crate::generate::{Font, Hand, Outline, Random, Sensor, Stage};
use crate::optics::{Blur, Lens, to_linear};
use crate::picture::{Affine, Plane, Point, fast_length};

/// Simulated clips of each character from which step 1's confusions are measured.
const TRIALS: usize = 100;

/// Frames in such a clip, as in the paper.
const FRAMES: usize = 10;

/// How far training has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub stage: &'static str,
    pub done: usize,
    pub total: usize,
}

/// Trains a model. The error says which characters the font lacks.
pub fn train(font: &Font, recipe: &Recipe, report: &(dyn Fn(Progress) + Sync)) -> Result<Model, String> {
    let alphabet = recipe.alphabet();
    let (glyphs, drops): (Vec<Outline>, Vec<f32>) =
        alphabet.iter().map(|&character| centred_glyph(font, character)).unzip();
    let missing: String = alphabet
        .iter()
        .zip(&glyphs)
        .filter(|&(&c, glyph)| !font.has(c) || glyph.0.is_empty())
        .map(|(c, _)| c)
        .collect();
    if !missing.is_empty() {
        return Err(format!("the font has no glyph for: {missing}"));
    } else if alphabet.is_empty() {
        return Err("no characters were asked for".into());
    }

    let generator = Generator::new(recipe);
    let learn = |category: usize| Subspaces::learn(&generator.images(&glyphs[category]), recipe.dimensions);
    let subspaces = Subspaces::new(&each("subspaces", glyphs.len(), report, learn));

    let rates = each("confusions", glyphs.len(), report, |category| {
        confusions(&subspaces, category, &glyphs[category], &drops, recipe)
    });
    let groups =
        groups(&Vectors::from_fn(glyphs.len(), glyphs.len(), |read, shown| rates[shown][read]), recipe.threshold);
    let mut distinct: Vec<&Vec<usize>> = groups.iter().filter(|group| group.len() > 1).collect();
    distinct.sort();
    distinct.dedup();
    let eigenspaces = each("eigenspaces", distinct.len(), report, |group| {
        let (members, count) = (distinct[group], recipe.images_per_character());
        let mut images = Vectors::zeros(recipe.side * recipe.side, members.len() * count);
        for (place, &member) in members.iter().enumerate() {
            images.columns_mut(place * count, count).copy_from(&generator.images(&glyphs[member]));
        }
        Eigenspace::learn(members.clone(), images, recipe.contribution)
    });

    let category = |index: usize| Category {
        character: alphabet[index],
        drop: drops[index],
        group: distinct.binary_search(&&groups[index]).ok(),
    };
    let categories = (0..alphabet.len()).map(category).collect();
    Ok(Model(Parts {
        font: font.name(),
        side: recipe.side,
        categories,
        subspaces,
        blurs: generator.blurs(),
        eigenspaces,
    }))
}

/// A character's outline about the centre of its ink, and how far that lies below the line's middle.
pub(super) fn centred_glyph(font: &Font, character: char) -> (Outline, f32) {
    let ink = Outline(font.set(&character.to_string(), 0.0).0.into_iter().flat_map(|glyph| glyph.outline.0).collect());
    let centre = ink.mass().1;
    (ink.placed(Affine::shift(-centre)), centre.y + 0.5)
}

fn each<T: Send>(
    stage: &'static str,
    total: usize,
    report: &(dyn Fn(Progress) + Sync),
    work: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let done = AtomicUsize::new(0);
    let counted = |index: usize| {
        let result = work(index);
        report(Progress { stage, done: done.fetch_add(1, Ordering::Relaxed) + 1, total });
        result
    };
    (0..total).into_par_iter().map(counted).collect()
}

/// ρ(g | c): how often step 1 reads one character as each category.
fn confusions(subspaces: &Subspaces, shown: usize, glyph: &Outline, drops: &[f32], recipe: &Recipe) -> Vec<f32> {
    let (mut random, mut counts) = (Random::seed_from_u64(shown as u64), vec![0.0; drops.len()]);
    for _ in 0..TRIALS {
        let similarity = subspaces.integrate(&filmed(glyph, recipe, &mut random).0);
        let possible = (0..drops.len()).filter(|&category| (drops[category] - drops[shown]).abs() < DROP_TOLERANCE);
        counts[possible.max_by(|&a, &b| similarity[a].total_cmp(&similarity[b])).unwrap_or(shown)] += 1.0;
    }
    counts.into_iter().map(|count| count / TRIALS as f32).collect()
}

/// A clip of one glyph from the simulated camera, which has what the grid lacks: noise, aliasing,
/// curved blur, and errors of size and place. Each frame comes with its blur in capitals.
pub(super) fn filmed(glyph: &Outline, recipe: &Recipe, random: &mut Random) -> (Vectors, Vec<Blur>) {
    let resolution = recipe.resolutions[random.random_range(0..recipe.resolutions.len())].clamp(0.5, 2.0);
    let capital = (recipe.capital / resolution * random.random_range(0.6..1.1)).max(4.0);
    let side = fast_length((2.0 * WINDOW * capital) as usize);
    let centre = Point::new(side as f32, side as f32) * 0.5;
    let mut scene = Plane::filled(2 * side, 2 * side, 1.0);
    glyph.placed(Affine::shift(centre * 2.0) * Affine::scale(2.0 * capital)).paint(&mut scene, 0.1);
    let lens = Lens { sigma: recipe.lens.sigma * random.random_range(0.7..1.2), ..recipe.lens };
    let stage = Stage::new(scene, true, lens);
    let sensor = Sensor {
        noise: 0.018,
        quality: Some(75),
        sharpening: random.random_range(0.0..0.7),
        gamma: random.random_range(1.7..2.3),
        light: 0.6,
    };
    let hand = Hand::new(random.random_range(0.0..0.8_f32).powi(2) * capital * recipe.longest_blur().min(0.8), random);

    let error = Point::new(random.random_range(-0.04..0.04), random.random_range(-0.04..0.04)) * capital;
    let assumed = capital * random.random_range(0.96..1.04);
    let (mut numbers, mut blurs) = (Vec::new(), Vec::new());
    for frame in 0..FRAMES {
        let trail = hand.trail(frame, 1.0);
        let at = Point::new(trail.centre().x.fract(), trail.centre().y.fract());
        let picture = sensor.capture(&stage.expose(&trail.mapped(|point| point - trail.centre() + at)), random);
        let mut image =
            picture.view(window(recipe.side, centre + at + error, assumed), (recipe.side, recipe.side), |value| {
                -to_linear(value)
            });
        normalise(image.values_mut());
        numbers.extend(image.values());
        let step = hand.at(frame as f64 + 0.5) - hand.at(frame as f64 - 0.5);
        blurs.push(Blur::from_displacement(step * (1.0 / capital)));
    }
    (Vectors::from_vec(recipe.side * recipe.side, FRAMES, numbers), blurs)
}
