//! Kinds of lettering that users of other readers report as failing.
//!
//! A known failure has its right value, and is expected to panic until it is mended.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use blurread::lab::{Affine, Font, Outline, Plane, Rect};
use image::{Rgb, RgbImage};

use crate::kit::{Page, text_in};
use crate::lettering::{assert_read, at, installed, letters, segments};

fn bar(left: f32, top: f32, width: f32, height: f32) -> Outline {
    Outline::from(Rect::sized(width, height)).placed(at(left, top, 1.0))
}

/// One character, with its middle at the origin.
fn centred(font: &Font, character: char) -> Outline {
    let outline = letters(font, &character.to_string(), 0.0, &[]);
    outline.placed(Affine::shift(-outline.bounds().centre()))
}

/// An outlined subtitle across the edge of a hill.
fn assert_subtitle_read(text: &str) {
    let hills = |x: usize, y: usize| if y as f32 > 62.0 + 9.0 * (0.04 * x as f32).sin() { 0.12 } else { 0.6 };
    let mut page = Page(Plane::from_fn(320, 140, hills));
    let word = letters(&installed("DejaVu Sans Bold"), text, 0.0, &[]).placed(at(130.0, 70.0, 16.0));
    word.thickened(1.5).paint(&mut page.0, 0.01);
    word.paint(&mut page.0, 1.0);
    assert_eq!(text_in(&page.photo(), &[]), text);
}

/// A display whose point is fainter than its digits, with a unit beside them.
fn assert_display_read(value: &str, unit: &str) {
    let (mut page, place) = (Page(Plane::filled(340, 160, 0.5)), at(60.0, 100.0, 40.0));
    segments(value).placed(place).paint(&mut page.0, 0.25);
    segments(&value.replace('.', "")).placed(place).paint(&mut page.0, 0.05);
    letters(&installed("DejaVu Sans Bold"), unit, 0.0, &[]).placed(at(200.0, 102.0, 19.0)).paint(&mut page.0, 0.05);
    assert_eq!(text_in(&page.photo(), &[]).trim_end_matches(unit).trim_end(), value);
}

/// Letters in bare metal, which only their shading shows. The sign of `depth` says which of their sides is lit.
fn assert_relief_read(depth: f32) {
    const SERIAL: &str = "MX82 4417 B9";
    let mut height = Plane::filled(420, 140, 0.0);
    letters(&installed("DejaVu Sans"), SERIAL, 0.05, &[]).placed(at(40.0, 85.0, 30.0)).paint(&mut height, 1.0);
    let height = height.blurred(1.0);
    let slope = |x: usize, y: usize| height[(x + 1, y + 2)] - height[(x, y)];
    let metal = Plane::from_fn(416, 136, |x, y| 0.35 * (depth * slope(x, y)).exp());
    assert_eq!(text_in(&Page(metal).photo(), &[]), SERIAL);
}

/// A counter whose wheels are partly turned, in these shades.
fn assert_counter_read(drum: f32, ink: f32) {
    let (font, mut page) = (installed("DejaVu Sans"), Page(Plane::filled(320, 150, 0.4)));
    for (place, (digit, turn)) in [(0, 0.0), (2, 0.0), (7, 0.04), (4, -0.1), (3, 0.27)].into_iter().enumerate() {
        let x = 80.0 + 36.0 * place as f32;
        bar(x - 15.0, 50.0, 30.0, 50.0).paint(&mut page.0, drum);
        for next in [0, 1] {
            let place = at(x, 75.0 + 40.0 * (next as f32 - turn), 28.0);
            centred(&font, char::from(b'0' + digit + next)).placed(place).paint(&mut page.0, ink);
        }
    }
    [0.0, 100.0].into_iter().for_each(|top| bar(0.0, top, 320.0, 50.0).paint(&mut page.0, 0.4));
    assert_eq!(text_in(&page.photo(), &[]), "02743");
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn a_short_outlined_subtitle_keeps_its_last_mark() {
    ["Run!", "Why?"].into_iter().for_each(assert_subtitle_read);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
#[should_panic(expected = "Oh.")]
fn known_failure_a_subtitle_of_two_letters_is_found() {
    assert_subtitle_read("Oh.");
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn a_displays_unit_is_no_digit() {
    assert_display_read("23.18", "V");
}

#[test]
#[ignore = "needs the DejaVu fonts"]
#[should_panic(expected = "0.007")]
fn known_failure_a_faint_point_between_zeros_is_kept() {
    assert_display_read("0.007", "A");
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn letters_in_bare_metal_are_read_by_their_shading() {
    assert_relief_read(-1.0);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
#[should_panic(expected = "MX82")]
fn known_failure_letters_in_bare_metal_are_read_when_lit_from_the_other_side() {
    assert_relief_read(1.0);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn a_counters_light_wheels_are_read_when_partly_turned() {
    assert_counter_read(0.9, 0.03);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
#[should_panic(expected = "02743")]
fn known_failure_a_counters_dark_wheels_are_read_when_partly_turned() {
    assert_counter_read(0.03, 0.9);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn upright_letters_in_a_column_are_one_word() {
    let mut page = Page(Plane::filled(200, 260, 0.1));
    for (row, letter) in "GARDEN".chars().enumerate() {
        let place = at(100.0, 50.0 + 32.0 * row as f32, 25.0);
        centred(&installed("DejaVu Sans Bold"), letter).placed(place).paint(&mut page.0, 0.9);
    }
    assert_eq!(text_in(&page.photo(), &[]), "GARDEN");
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn signs_that_look_like_letters_stay_signs() {
    assert_read(&installed("DejaVu Sans"), "Home | News | 40 × 60 cm", &[]);
    assert_read(&installed("DejaVu Sans Mono"), "total = sum(items[2]) + len(name)", &[]);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
#[should_panic(expected = "3 * 7")]
fn known_failure_a_star_keeps_its_spaces() {
    assert_read(&installed("DejaVu Sans"), "Home | News | 40 × 60 cm | 3 * 7", &[]);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
#[should_panic(expected = "додому")]
fn known_failure_small_cyrillic_letters_stay_small() {
    assert_read(&installed("DejaVu Sans"), "Їжак біжить додому", &[]);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn coloured_letters_are_told_from_their_shadows_by_hue() {
    let word = letters(&installed("DejaVu Sans Bold"), "BAKERY", 0.02, &[]);
    let cover = |x: f32, y: f32| {
        let mut plane = Plane::filled(220, 64, 0.0);
        word.placed(at(x, y, 36.0)).paint(&mut plane, 1.0);
        plane.blurred(0.7)
    };
    let (paint, shadow) = (cover(6.0, 47.0), cover(13.0, 54.0));
    let pixel = |x: u32, y: u32| {
        let (paint, wall) = (paint[(x as usize, y as usize)], 115.0 - 85.0 * shadow[(x as usize, y as usize)]);
        Rgb([185.0, 70.0, 70.0].map(|red: f32| (wall + (red - wall) * paint) as u8))
    };
    assert_eq!(text_in(&RgbImage::from_fn(220, 64, pixel).into(), &[]), "BAKERY");
}
