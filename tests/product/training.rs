//! Making models, and opening what earlier releases stored.

use std::path::Path;

use blurread::Model;
use blurread::lab::{Font, Original, Shoot, Steps, Trial};

use crate::calibration::{DEFOCUSED, camera};
use crate::kit::{Run, Scratch, blurread, calm, film, fixture, read, read_clip};

const FONT: &str = "assets/fonts/texgyreschola-regular.otf";

fn train(flags: &[&str], output: &Path) -> Run {
    Run::of(blurread().current_dir(fixture("")).arg("train").args(flags).arg("--output").arg(output))
}

fn sheet(rows: [&str; 2], model: &Path, flags: &[&str]) -> String {
    let text = rows.map(|row| row.chars().map(String::from).collect::<Vec<_>>().join(&" ".repeat(9))).join("\n\n");
    let frames = film(Shoot { size: (256, 128), capital: 10.0, shake: 3.0, ..calm() }, &text, 10);
    read_clip(&frames, &[&["--model", model.to_str().unwrap_or_default()], flags].concat()).out.replace(' ', "")
}

#[test]
fn a_trained_model_brings_new_characters_to_auto() {
    let scratch = Scratch::new();
    let run = train(&["--font", FONT, "--characters", "ÞÐŁΩΣ¶"], &scratch.path("new.model"));
    assert!(run.status == 0 && run.out.contains("6 characters"), "{}", run.messages);
    assert_eq!(sheet(["ÞÐŁΩ", "Σ¶ΩÐ"], &scratch.path("new.model"), &[]), "ÞÐŁΩ\nΣ¶ΩÐ");
}

#[test]
fn a_recipe_and_a_model_of_version_1_still_work() {
    let (scratch, stored) = (Scratch::new(), fixture("tests/formats/v1.model"));
    let run = train(&["--recipe", "tests/formats/recipe-v1.ron"], &scratch.path("again.model"));
    assert!(run.out.contains("4 characters, 16 images of each"), "{}{}", run.out, run.messages);
    assert_eq!(Model::load(&stored).unwrap().font(), "TeXGyreSchola-Regular");
    assert_eq!(sheet(["Ð1ÐÐ", "1ÐÐ1"], &stored, &["--reader", "two-step", "--only", "Ð1"]), "Ð1ÐÐ\n1ÐÐ1");
}

#[test]
fn a_model_of_version_2_still_reads_and_keeps_its_typeface() {
    let stored = fixture("tests/formats/v2.model");
    let model = Model::load(&stored).unwrap();
    assert!(model.face().unwrap().typeface.as_ref().unwrap().advance('Ð').is_some());
    assert_eq!(sheet(["Ð1ÐÐ", "1ÐÐ1"], &stored, &["--reader", "two-step", "--only", "Ð1"]), "Ð1ÐÐ\n1ÐÐ1");
}

#[test]
fn a_failed_training_names_the_cause_and_leaves_the_old_file() {
    let scratch = Scratch::new();
    let (old, recipe) =
        (scratch.file("my.model", "old"), std::fs::read_to_string(fixture("tests/formats/recipe-v1.ron")).unwrap());
    train(&["--font", FONT, "--characters", "a字"], &old).assert_refused(&["texgyreschola", "no glyph for: 字"]);
    train(&["--font", "No Such Face"], &old).assert_refused(&["No Such Face", "`blurread fonts`"]);
    train(&["--font", "Cargo.toml"], &old).assert_refused(&["Cargo.toml", "not a TrueType"]);
    for (right, wrong, cause) in
        [("angles", "angels", "line 9"), ("version: 1", "version: 7", "newer"), ("side: 12", "side: 9000", "`side`")]
    {
        let path = scratch.file("my.ron", recipe.replace(right, wrong));
        train(&["--recipe", path.to_str().unwrap()], &old).assert_refused(&["my.ron", cause]);
    }
    assert_eq!(std::fs::read_to_string(&old).unwrap(), "old");
    read("demo", &["--model", old.to_str().unwrap()]).assert_refused(&["my.model", "not a blurread model"]);
}

#[test]
fn a_model_learnt_through_a_profile_reads_that_cameras_print_better() {
    let (scratch, characters) = (Scratch::new(), "ÞÐŁΩΣ¶ĄĘ");
    let profile = ["--profile", "tests/formats/profile-v1.ron"];
    train(&[&["--font", FONT, "--characters", characters], &profile[..]].concat(), &scratch.path("own.model"));
    train(&["--font", FONT, "--characters", characters], &scratch.path("usual.model"));
    let trial = Trial { capital: 7.0, shake: 1.0, camera: camera(DEFOCUSED), frames: 10 };
    let seen = trial.film(&Original::of(&Font::century(), 'Σ').centred(), 20, &mut rand::SeedableRng::seed_from_u64(1));
    let [own, usual] = ["own.model", "usual.model"].map(|name| {
        Model::load(scratch.path(name)).unwrap().face().unwrap().classify(&seen, Steps::Both, |_| true).unwrap()
    });
    assert!(own.character == 'Σ' && own.similarity > usual.similarity, "{own:?} {usual:?}");
}

#[test]
fn a_syntactic_model_of_version_1_still_reads_and_is_not_taken_for_another_kind() {
    let (scratch, stored) = (Scratch::new(), fixture("tests/formats/syntactic-v1.model"));
    let run = train(&["--font", FONT, "--syntactic", "--characters", "ÐΩ"], &scratch.path("again.model"));
    assert!(run.out.contains("2 characters, at seven levels"), "{}{}", run.out, run.messages);
    for model in [&stored, &scratch.path("again.model")] {
        assert_eq!(sheet(["ÐΩÐÐ", "ΩÐÐΩ"], model, &["--reader", "syntactic"]), "ÐΩÐÐ\nΩÐÐΩ");
    }
    read("demo", &["--model", stored.to_str().unwrap()]).assert_refused(&["syntactic-v1.model", "--reader syntactic"]);
}
