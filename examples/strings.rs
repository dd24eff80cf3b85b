//! Ishida's thesis, §4.5: what the spaces between characters add. It needs the font Liberation Sans.

mod report;

use std::collections::BTreeSet;

use blurread::lab::strings::{Graph, Ribbon, Scoring, SpaceMeasure};
use blurread::lab::{Centreline, Font, Knot, Plane, Point, Recipe, Shoot, ignore_progress, sheet, train_face};
use rayon::prelude::*;
use report::{Outcome, Report};

const WEIGHTS: [f32; 8] = [0.0, 0.0025, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1];
const WORDS: usize = 600;

fn main() -> Outcome {
    // The commonest words of the embedded list, every fifth with a capital.
    let common = include_str!("../models/words.txt").lines().filter_map(|line| line.split_once(' '));
    let common = common.filter(|(word, count)| *count >= "5" && word.bytes().all(|letter| letter.is_ascii_lowercase()));
    let capitalised = |(index, (word, _)): (usize, (&str, &str))| match index % 5 {
        0 => word[..1].to_uppercase() + &word[1..],
        _ => word.into(),
    };
    let words: Vec<String> = common.take(WORDS).enumerate().map(capitalised).collect();

    let mut rows = Vec::new();
    for (name, font) in [("Arial-like", Font::open("Liberation Sans".as_ref())?), ("Century", Font::century())] {
        let face = train_face(&font, &Recipe::of(sheet::ALPHANUMERIC), &ignore_progress)?;
        let graph =
            |(seed, word): (usize, &String)| Graph::new(&face.templates, &photographed(&font, word, seed), |_| true);
        let graphs: Vec<Graph> = words.par_iter().enumerate().map(graph).collect();
        for (way, measure) in [
            ("orthogonal subspaces", SpaceMeasure::OrthogonalSubspace),
            ("inner products", SpaceMeasure::InnerProducts),
        ] {
            let score = |k: f32| {
                let read = |graph: &Graph| {
                    graph
                        .best_path(Scoring { k, measure })
                        .0
                        .iter()
                        .map(|segment| face.categories[segment.category].character)
                        .collect()
                };
                let scores: Vec<f32> = graphs
                    .par_iter()
                    .zip(&words)
                    .map(|(graph, word)| f1(word.chars().collect(), read(graph)))
                    .collect();
                100.0 * scores.iter().sum::<f32>() / words.len() as f32
            };
            rows.push((format!("{name}, {way}"), WEIGHTS.map(score).into()));
        }
    }
    let columns = WEIGHTS.map(|k| k.to_string()).into();
    Report { name: "strings", title: "Macro F1 of words in one frame, %", varied: "k", columns, rows }.write()
}

/// One frame of a word with capitals 5.5 pixels high, cut out where it is known to be.
fn photographed(font: &Font, word: &str, seed: usize) -> Ribbon {
    let shoot = Shoot { size: (128, 32), capital: 5.5, shake: 0.5, roll: 0.0, ..Shoot::default() };
    let (mut frames, hand) = shoot.film(font, word, seed as u64);
    let pixels =
        frames.next().map(|frame| frame.grey().iter().map(|&grey| (f32::from(grey) / 255.0).powi(2)).collect());
    let picture = Plane::new(shoot.size.0, shoot.size.1, pixels.unwrap_or_default());
    let (centre, reach) =
        (Point::new(63.75, 15.75) + hand.at(0.0), (font.set(word, 0.0).width() / 2.0 + 0.5) * shoot.capital);
    let ends = [-reach, reach].map(|along| Knot { at: centre + Point::new(along, 0.0), capital: shoot.capital });
    Ribbon::new(&Centreline(ends.into()).strip(&picture))
}

/// Eqs. 4.28 to 4.30.
fn f1(printed: BTreeSet<char>, read: BTreeSet<char>) -> f32 {
    2.0 * printed.intersection(&read).count() as f32 / (printed.len() + read.len()) as f32
}
