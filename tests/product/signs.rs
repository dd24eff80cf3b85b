//! Traffic signs.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use blurread::lab::road::{Drive, Parameters, Pictogram, develop};
use blurread::lab::signs::{Cropped, SignModel, SignRecipe, Spotter};
use blurread::lab::source::{Address, Source};
use blurread::lab::{Camera, Frame, Point, Random};
use image::{DynamicImage, Rgb, RgbImage};
use rand::SeedableRng;

use crate::kit::{Run, Scratch, blurread, fixture};

const RING: &str = r##"<circle r="87" fill="#fff" stroke="#c1121c" stroke-width="26"/>"##;
const CROSS: &str = r#"<path d="M-55 0H55M0-55V55" stroke="black" stroke-width="20"/>"#;
const SLASH: &str = r#"<path d="M-42 42L42-42" stroke="black" stroke-width="24"/>"#;

fn svg(shapes: &[&str]) -> String {
    format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="-105 -105 210 210">{}</svg>"#, shapes.concat())
}

fn built_in(label: &str) -> &'static Pictogram {
    Pictogram::built_in().iter().find(|pictogram| pictogram.label == label).unwrap()
}

fn crop(pictogram: &Pictogram, size: f32, blur: f32) -> Frame {
    let seen = Parameters { yaw: 15.0, roll: 3.0, blur, gap_x: 0.07, ..Parameters::ideal() };
    develop(&seen.light(pictogram, size, 0.2), &Camera::default().sensor, &mut Random::seed_from_u64(size as u64))
}

fn coloured(frame: &Frame) -> DynamicImage {
    RgbImage::from_raw(frame.width() as u32, frame.height() as u32, frame.rgb().unwrap().to_vec()).unwrap().into()
}

/// A picture of a plain colour, with a shape in other colours about its middle, where 1 is 20 px.
fn painted(colour: impl Fn(Point) -> [u8; 3]) -> Frame {
    let pixel = |x: u32, y: u32| Rgb(colour(Point::new(x as f32 - 60.0, y as f32 - 50.0) * 0.05));
    Frame::from_rgb(120, 100, image::imageops::blur(&RgbImage::from_fn(120, 100, pixel), 0.7).into_raw()).unwrap()
}

fn labels_in(frame: &Frame) -> Vec<String> {
    Spotter::new(SignModel::embedded()).step(frame).into_iter().map(|sign| sign.label).collect()
}

fn signs(source: impl AsRef<OsStr>, flags: &[&str]) -> Run {
    Run::of(blurread().arg("signs").args(flags).arg(source))
}

/// Trains on the scratch folder's `pictograms` by a small recipe, into its `own.model`.
fn train(scratch: &Scratch, flags: &[&str]) -> Run {
    let mut command = blurread();
    command.current_dir(scratch.path("")).args(["train", "--pictograms", "pictograms", "--output", "own.model"]);
    Run::of(command.arg("--recipe").arg(fixture("tests/formats/signs-recipe-v1.ron")).args(flags))
}

fn label_by(model: &Path, crop: PathBuf) -> String {
    let run = signs(crop, &["--cropped", "--json", "--model", model.to_str().unwrap()]);
    run.json()["signs"][0]["label"].as_str().unwrap().into()
}

#[test]
fn every_sign_of_a_drive_is_followed_as_one_and_named_from_15_pixels() {
    let (drive, mut random) = (Drive::new((320, 180)), Random::seed_from_u64(1));
    let (mut spotter, mut tracks) = (Spotter::new(SignModel::embedded()), BTreeMap::new());
    for index in 0..Drive::LAP {
        let nearest = drive.signs(index).pop().unwrap();
        if nearest.radius < 7.0 || nearest.centre.x + 1.5 * nearest.radius > 320.0 {
            continue;
        }
        let found = spotter.step(&drive.film(index, &Camera::default(), &mut random));
        if nearest.radius >= 7.5 {
            let sign = found.iter().find(|sign| (sign.centre - nearest.centre).length() < 1.5);
            let sign = sign.unwrap_or_else(|| panic!("{} is missed in frame {index}", nearest.pictogram.label));
            assert_eq!((&sign.label, found.len()), (&nearest.pictogram.label, 1), "frame {index}");
            assert!((sign.radius / nearest.radius - 1.0).abs() < 0.1);
            tracks.entry(sign.label.clone()).or_insert_with(BTreeSet::new).insert(sign.track);
        }
    }
    assert!(tracks.len() == 13 && tracks.values().all(|numbers| numbers.len() == 1), "{tracks:?}");
}

#[test]
fn the_demo_drive_is_a_source() {
    let frame = Source::open(&Address::parse("demo-drive".as_ref())).unwrap().frames.next().unwrap().unwrap();
    assert_eq!(labels_in(&frame), ["speed-limit-50", "no-overtaking"]);
}

#[test]
fn a_sign_is_found_in_gloom_haze_glare_and_coloured_light() {
    let clear = Drive::new((320, 180)).film(35, &Camera::default(), &mut Random::seed_from_u64(1));
    let lights =
        [([0.15; 3], 4.0), ([0.25; 3], 70.0), ([1.6; 3], 0.0), ([0.6, 0.75, 1.0], 0.0), ([1.0, 0.7, 0.6], 0.0)];
    for (gains, veil) in lights {
        let pixels = clear.rgb().unwrap().iter().zip(gains.iter().cycle());
        let pixels = pixels.map(|(&byte, gain)| (f32::from(byte) * gain + veil) as u8).collect();
        assert_eq!(labels_in(&Frame::from_rgb(320, 180, pixels).unwrap()), ["speed-limit-50"], "{gains:?}");
    }
}

#[test]
fn red_things_that_are_no_known_sign_are_not_named() {
    let (red, white, grey) = ([190, 25, 30], [235; 3], [90; 3]);
    let bordered = |reach: f32, hole: f32| [white, red, grey][usize::from(reach > hole) + usize::from(reach > 1.0)];
    assert_eq!(labels_in(&painted(|at| bordered(at.length(), 0.74))), ["no-vehicles"]);
    let others = [
        ("a lamp", painted(|at| bordered(at.length(), -1.0))),
        ("a spot on a red wall", painted(|at| if at.length() < 0.74 { white } else { red })),
        ("a square frame", painted(|at| bordered(at.x.abs().max(at.y.abs()), 0.74))),
        ("a triangle", painted(|at| bordered((0.87 * at.x.abs() + 0.5 * at.y).max(-at.y), 0.7))),
        ("another symbol", crop(&Pictogram::new("", svg(&[RING, CROSS]).as_bytes()).unwrap(), 40.0, 0.6)),
    ];
    for (name, frame) in others {
        assert_eq!(labels_in(&frame), [""; 0], "{name}");
    }
}

#[test]
fn ten_noisy_crops_are_right_more_often_than_one() {
    let (mut sensor, mut random) = (Camera::default().sensor, Random::seed_from_u64(1));
    sensor.noise = 0.2;
    let [one, ten] = [1, 10].map(|frames| {
        let is_right = |pictogram: &&Pictogram| {
            let light = Parameters { blur: 0.9, ..Parameters::ideal() }.light(pictogram, 14.0, 0.2);
            let mut cropped = Cropped::new(SignModel::embedded(), frames);
            (0..frames).for_each(|_| cropped.add(&develop(&light, &sensor, &mut random)));
            cropped.sign().is_some_and(|sign| sign.label == pictogram.label)
        };
        Pictogram::built_in().iter().filter(is_right).count()
    });
    assert!(ten >= 12 && one < ten, "{one} and {ten} of 13");
}

#[test]
fn the_command_reports_each_frame_as_json_and_each_sign_once_as_text() {
    let (scratch, drive) = (Scratch::new(), Drive::new((320, 180)));
    for index in 35..38 {
        let frame = drive.film(index, &Camera::default(), &mut Random::seed_from_u64(1));
        scratch.picture(&format!("drive/{index}.png"), &coloured(&frame));
    }
    scratch.file("drive/40.png", "not a picture");
    let text = signs(scratch.path("drive"), &[]);
    assert!(text.out.starts_with("speed-limit-50  frame 0") && !text.out.contains('\n'), "{}", text.out);
    assert!(text.status == 0 && text.messages.contains("1 of 4 frames skipped"));
    assert_eq!(signs(scratch.path("drive"), &["--json"]).out.lines().count(), 3);

    let sign = &signs(scratch.path("drive/35.png"), &["--json"]).json()["signs"][0];
    let (centre, truth): (Point, _) = (serde_json::from_value(sign["centre"].clone()).unwrap(), drive.signs(35).pop());
    assert!((centre - truth.unwrap().centre).length() < 1.0 && sign["confidence"].as_f64().unwrap() > 0.8);
}

#[test]
fn crops_of_different_sizes_give_one_sign_in_colour_or_grey() {
    let scratch = Scratch::new();
    for size in [15, 18, 27, 90] {
        let picture = coloured(&crop(built_in("speed-limit-80"), size as f32, 0.7));
        scratch.picture(&format!("colour/{size}.png"), &picture);
        scratch.picture(&format!("grey/{size}.png"), &picture.grayscale());
    }
    for folder in ["colour", "grey"] {
        let found = signs(scratch.path(folder), &["--cropped", "--json"]).json()["signs"].clone();
        assert_eq!((found.as_array().unwrap().len(), &found[0]["label"]), (1, &"speed-limit-80".into()));
    }
    assert!(signs(scratch.path("grey"), &[]).messages.contains("it is grey"));
}

#[test]
fn pictures_of_any_shape_without_a_sign_give_none() {
    for (width, height) in [(1, 1), (2, 300), (300, 2), (11, 13), (40, 40)] {
        let scratch = Scratch::new();
        let picture = scratch.picture("red.png", &RgbImage::from_pixel(width, height, Rgb([200, 20, 20])).into());
        for flags in [&["--json"][..], &["--json", "--cropped"]] {
            let run = signs(&picture, flags);
            assert_eq!((run.status, run.out.as_str()), (1, r#"{"frame":0,"signs":[]}"#), "{}", run.messages);
        }
    }
}

#[test]
fn own_pictograms_are_learnt_and_fitted_to_own_crops() {
    let (scratch, cross) = (Scratch::new(), svg(&[RING, CROSS]));
    let [cross_sign, slash_sign] =
        [CROSS, SLASH].map(|shape| Pictogram::new("", svg(&[RING, shape]).as_bytes()).unwrap());
    scratch.file("pictograms/cross.svg", cross);
    scratch.picture("pictograms/slash.png", &coloured(&Parameters::ideal().image(&slash_sign, 200.0)));
    for size in 15..20 {
        scratch.picture(&format!("crops/cross/{size}.png"), &coloured(&crop(&cross_sign, size as f32, 1.2)));
    }
    let run = train(&scratch, &["--crops", "crops", "--save-recipe", "own.ron"]);
    assert!(run.out.starts_with("5 of 5 crops"), "{}{}", run.out, run.messages);
    let blur = SignRecipe::load(&scratch.path("own.ron")).unwrap().distribution.mean.blur;
    assert!((0.9..1.5).contains(&blur), "{blur}");
    for (label, sign) in [("cross", cross_sign), ("slash", slash_sign)] {
        let seen = scratch.picture("seen.png", &coloured(&crop(&sign, 16.0, 1.2)));
        assert_eq!(label_by(&scratch.path("own.model"), seen), label);
    }
}

#[test]
fn bad_pictograms_and_crops_are_named() {
    let ring = svg(&[RING]);
    let cases = [
        ("notes.txt", "", "no SVG drawings"),
        ("cut.svg", &ring[..60], "cut.svg: not an SVG"),
        ("black.svg", &svg(&[CROSS]), "black.svg: it shows no round red"),
        #[cfg(unix)]
        ("a\u{1b}[2J.svg", &ring, "a [2J.svg: its name"),
    ];
    for (name, contents, cause) in cases {
        let scratch = Scratch::new();
        scratch.file(&format!("pictograms/{name}"), contents);
        train(&scratch, &[]).assert_refused(&[cause]);
    }
    let scratch = Scratch::new();
    scratch.file("pictograms/ring.svg", ring);
    scratch.file("crops/rign/1.png", "");
    train(&scratch, &["--crops", "crops"]).assert_refused(&["rign", "no pictogram"]);
    train(&scratch, &["--crops", "pictograms"]).assert_refused(&["0 of 0 crops"]);
    assert!(!scratch.path("own.model").exists());
}

#[test]
fn a_version_1_model_opens_and_a_spoilt_one_is_refused() {
    let (scratch, path) = (Scratch::new(), fixture("tests/formats/signs-v1.model"));
    let seen = scratch.picture("seen.png", &coloured(&crop(built_in("no-trucks"), 18.0, 0.6)));
    assert_eq!(label_by(&path, seen.clone()), "no-trucks");

    let bytes = std::fs::read(path).unwrap();
    for (at, cause) in [(0, "not a model of signs"), (15, "newer blurread"), (200, "damaged")] {
        let mut spoilt = bytes.clone();
        spoilt[at] ^= 2;
        let spoilt = scratch.file("spoilt.model", spoilt);
        signs(&seen, &["--model", spoilt.to_str().unwrap()]).assert_refused(&["spoilt.model", cause]);
    }
}

#[test]
fn the_embedded_model_is_what_its_recipe_makes() {
    let (pictogram, embedded) = (built_in("speed-limit-60"), SignModel::embedded());
    let drawn: Vec<_> = Pictogram::load_all(&fixture("assets/signs")).unwrap().into_iter().map(|p| p.label).collect();
    assert_eq!(embedded.labels(), drawn);

    let mut recipe = SignRecipe::default();
    recipe.sizes.truncate(1);
    let [fresh, stored] = [SignModel::train(Pictogram::built_in(), &recipe), embedded].map(|model| {
        let mut cropped = Cropped::new(model, 1);
        cropped.add(&crop(pictogram, 15.0, 1.1));
        cropped.sign().unwrap()
    });
    assert!(fresh.label == stored.label && (fresh.confidence - stored.confidence).abs() < 0.02, "{fresh:?} {stored:?}");
}
