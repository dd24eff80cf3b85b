//! Learning from filmed print.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::path::Path;

use blurread::lab::{Affine, Camera, Frame, Hand, Outline, Plane, Point, Random, Rect, Shoot, Stage};
use rand::SeedableRng;

use crate::kit::{Run, Scratch, blurread, calm, errors, film, read_clip};

/// A seven-segment display, which no embedded model knows: the segments of each digit, clockwise from the top.
pub fn display(text: &str, capital: f32, frames: usize) -> Vec<Frame> {
    const LIT: [&str; 10] = ["abcdef", "bc", "abdeg", "abcdg", "bcfg", "acdfg", "acdefg", "abc", "abcdefg", "abcdfg"];
    let bar = |segment: char| {
        let [left, top, right, bottom] = match segment {
            'a' | 'g' | 'd' => [0.14, 0.0, 0.46, 0.12],
            'b' | 'c' => [0.48, 0.1, 0.6, 0.46],
            _ => [0.0, 0.1, 0.12, 0.46],
        };
        let down = 0.44 * (f32::from("gce".contains(segment)) + 2.0 * f32::from(segment == 'd'));
        Outline::from(Rect { min: Point::new(left, top + down), max: Point::new(right, bottom + down) })
    };
    let (mut scene, camera) = (Plane::filled(640, 240, 0.9), Camera::default());
    for (row, line) in text.lines().enumerate() {
        for (column, digit) in line.chars().enumerate().filter_map(|(at, c)| Some((at, c.to_digit(10)?))) {
            let start = Point::new(2.5 + 0.95 * column as f32, 2.5 + 1.9 * row as f32);
            let place = Affine::turn(0.02) * Affine::scale(2.0 * capital) * Affine::shift(start);
            LIT[digit as usize].chars().for_each(|segment| bar(segment).placed(place).paint(&mut scene, 0.1));
        }
    }
    let (stage, mut random) = (Stage::new(scene, true, camera.lens), Random::seed_from_u64(capital as u64));
    let hand = Hand::new(1.5, &mut random);
    (0..frames).map(|index| camera.film(&stage, &hand, index, &mut random)).collect()
}

fn learn(clip: &Path, flags: &[&str], model: &Path) -> Run {
    Run::of(blurread().args(["train", "--filmed"]).arg(clip).args(flags).arg("--output").arg(model))
}

#[test]
fn a_seven_segment_display_is_read_once_it_has_been_filmed() {
    let (scratch, shown) = (Scratch::new(), "7105 92648 3170\n8052 46931 5768");
    let (clip, model) =
        (scratch.clip("lesson", &display("0123456789 84\n9876543210 27", 14.0, 30)), scratch.path("lcd.model"));
    let run = learn(&clip, &["--text", "0123456789 84", "--text", "9876543210 27"], &model);
    assert!(run.out.starts_with("lcd: 10 characters, from 30 frames"), "{}{}", run.out, run.messages);
    let frames = display(shown, 10.0, 10);
    // The network reads segments by itself, so only the two steps show what the model adds.
    assert!(errors(shown, &read_clip(&frames, &["--reader", "two-step"]).out) > 0.1);
    assert_eq!(read_clip(&frames, &["--reader", "two-step", "--model", model.to_str().unwrap()]).out, shown);
    assert_eq!(read_clip(&frames, &["--model", model.to_str().unwrap()]).out, shown);
}

#[test]
fn the_products_own_sheet_is_learnt_from_a_film_of_it() {
    let (scratch, characters) = (Scratch::new(), ["--characters", "ABEKNRabekn2357ÞΩ"]);
    let font = crate::kit::fixture("assets/fonts/texgyreschola-regular.otf");
    let sheet =
        Run::of(blurread().arg("sheet").arg(scratch.path("sheet.png")).arg("--font").arg(font).args(characters));
    assert_eq!(sheet.out, "25AENaenΩ\n37BKRbkÞ");
    let small = image::open(scratch.path("sheet.png")).unwrap().thumbnail_exact(768, 576).to_luma32f();
    let (camera, mut random) = (Camera::default(), Random::seed_from_u64(1));
    let stage = Stage::new(Plane::new(768, 576, small.into_raw()).map(|grey| 0.07 + 0.9 * grey), true, camera.lens);
    let hand = Hand::new(1.0, &mut random);
    let frames: Vec<Frame> = (0..20).map(|index| camera.film(&stage, &hand, index, &mut random)).collect();
    let run = learn(&scratch.clip("film", &frames), &characters, &scratch.path("sheet.model"));
    assert_eq!(run.status, 0, "{}", run.messages);
    let frames = film(Shoot { capital: 12.0, ..calm() }, "BakeΩ 357 KenÞ Rank", 10);
    assert_eq!(
        read_clip(&frames, &["--model", scratch.path("sheet.model").to_str().unwrap()]).out,
        "BakeΩ 357 KenÞ Rank"
    );
}

#[test]
fn a_film_of_other_text_is_refused_with_what_was_seen() {
    let scratch = Scratch::new();
    let (clip, old) = (scratch.clip("lesson", &display("0123456789", 14.0, 10)), scratch.file("old.model", "old"));
    learn(&clip, &["--text", "01234567890123"], &old).assert_refused(&["lesson", "14 characters and 10 marks"]);
    learn(&clip, &["--text", "01234", "--text", "56789"], &old).assert_refused(&["the text has 2"]);
    assert_eq!(std::fs::read_to_string(old).unwrap(), "old");
}
