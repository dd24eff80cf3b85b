//! Ishida et al. (2008), Tables 1 and 2: the groups, and what the second step adds.

mod report;

use blurread::lab::{
    Camera, Cutouts, Face, Font, Original, Random, Recipe, Sensor, Steps, Trial, ignore_progress, sheet, train_face,
};
use rand::SeedableRng;
use rayon::prelude::*;
use report::{Outcome, Report, write_text};

/// At 0 all characters share one eigenspace, and above 1 there is no second step.
const THRESHOLDS: [(&str, f32); 7] = [
    ("0 (eigenspace)", 0.0),
    ("0.01", 0.01),
    ("0.02", 0.02),
    ("0.05", 0.05),
    ("0.1", 0.1),
    ("0.2", 0.2),
    ("> 1 (subspace)", 2.0),
];

/// Each condition's name, the height of capitals and the hand's speed. The paper's characters average 11 pixels.
const CONDITIONS: [(&str, f32, f32); 7] = [
    ("11 px, tripod", 12.0, 0.03),
    ("11 px, still hand", 12.0, 1.2),
    ("11 px, shaking hand", 12.0, 5.5),
    ("5 px, tripod", 5.4, 0.03),
    ("5 px, still hand", 5.4, 1.2),
    ("5 px, shaking hand", 5.4, 5.5),
    ("7 px, violent hand", 7.6, 10.0),
];

const CLIPS: usize = 30;

fn main() -> Outcome {
    let (font, mut recipe) = (Font::century(), Recipe::of(sheet::ALPHANUMERIC));
    let (mut faces, mut groups) = (Vec::new(), "Groups\n\n| τ | Read as: re-decided among |\n|---|---|\n".to_string());
    for (name, threshold) in THRESHOLDS {
        recipe.threshold = threshold;
        let face = train_face(&font, &recipe, &ignore_progress)?;
        if threshold > 0.0 && threshold < 1.0 {
            let listed: Vec<String> = face.groups().map(|(read, group)| format!("{read}: {group}")).collect();
            groups += &format!("| {name} | {} |\n", listed.join(", "));
        }
        faces.push(face);
    }
    write_text("groups", &groups)?;

    let camera =
        Camera { sensor: Sensor { noise: 0.02, quality: Some(80), ..Camera::default().sensor }, ..Camera::default() };
    let (originals, mut rows) = (Original::all(&font, &recipe.alphabet())?, Vec::new());
    for (name, capital, shake) in CONDITIONS {
        let film = |index: usize| {
            let (original, mut random) =
                (&originals[index % originals.len()], Random::seed_from_u64(1000 + index as u64));
            (
                original.character,
                Trial { capital, shake, camera, frames: 10 }.film(&original.centred(), recipe.side, &mut random),
            )
        };
        let mut clips: Vec<(char, Cutouts)> = (0..CLIPS * originals.len()).into_par_iter().map(film).collect();
        rows.push((name.to_string(), faces.iter().map(|face| rate(face, &clips)).collect()));
        if shake > 2.0 {
            clips.iter_mut().for_each(|(_, seen)| seen.slack = f32::MAX);
            rows.push((format!("{name}, any blur allowed"), faces.iter().map(|face| rate(face, &clips)).collect()));
        }
    }
    let columns = THRESHOLDS.map(|(name, _)| name.to_string()).into();
    Report { name: "two-steps", title: "Characters right, %", varied: "Grouping threshold τ", columns, rows }.write()
}

fn rate(face: &Face, clips: &[(char, Cutouts)]) -> f32 {
    let is_right = |(shown, seen): &&(char, Cutouts)| {
        face.classify(seen, Steps::Both, |_| true).is_some_and(|verdict| verdict.character == *shown)
    };
    100.0 * clips.par_iter().filter(is_right).count() as f32 / clips.len() as f32
}
