//! Kinds of lettering that users of other readers report as failing.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use blurread::lab::{Affine, Font, Outline, Plane, Rect};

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

#[test]
#[ignore = "needs the DejaVu fonts"]
fn a_short_outlined_subtitle_keeps_its_last_mark() {
    for text in ["Oh.", "Run!", "Why?"] {
        let hills = |x: usize, y: usize| if y as f32 > 62.0 + 9.0 * (0.04 * x as f32).sin() { 0.12 } else { 0.6 };
        let mut page = Page(Plane::from_fn(320, 140, hills));
        let word = letters(&installed("DejaVu Sans Bold"), text, 0.0, &[]).placed(at(130.0, 70.0, 16.0));
        word.thickened(1.5).paint(&mut page.0, 0.01);
        word.paint(&mut page.0, 1.0);
        assert_eq!(text_in(&page.photo(), &[]), text);
    }
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn a_display_keeps_a_faint_point_and_its_unit_is_no_digit() {
    for (value, unit) in [("0.007", "A"), ("23.18", "V")] {
        let (mut page, place) = (Page(Plane::filled(340, 160, 0.5)), at(60.0, 100.0, 40.0));
        segments(value).placed(place).paint(&mut page.0, 0.25);
        segments(&value.replace('.', "")).placed(place).paint(&mut page.0, 0.05);
        letters(&installed("DejaVu Sans Bold"), unit, 0.0, &[]).placed(at(200.0, 102.0, 19.0)).paint(&mut page.0, 0.05);
        assert_eq!(text_in(&page.photo(), &[]).trim_end_matches(unit).trim_end(), value);
    }
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn letters_in_bare_metal_are_read_by_their_shading() {
    const SERIAL: &str = "MX82 4417 B9";
    let mut height = Plane::filled(420, 140, 0.0);
    letters(&installed("DejaVu Sans"), SERIAL, 0.05, &[]).placed(at(40.0, 85.0, 30.0)).paint(&mut height, 1.0);
    let height = height.blurred(1.0);
    for depth in [1.0, -1.0] {
        let slope = |x: usize, y: usize| height[(x + 1, y + 2)] - height[(x, y)];
        let metal = Plane::from_fn(416, 136, |x, y| 0.35 * (depth * slope(x, y)).exp());
        assert_eq!(text_in(&Page(metal).photo(), &[]), SERIAL, "{depth}");
    }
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
fn a_counters_wheels_are_read_when_partly_turned() {
    let font = installed("DejaVu Sans");
    for (drum, ink) in [(0.03, 0.9), (0.9, 0.03)] {
        let mut page = Page(Plane::filled(320, 150, 0.4));
        for (place, (digit, turn)) in [(0, 0.0), (2, 0.0), (7, 0.04), (4, -0.1), (3, 0.27)].into_iter().enumerate() {
            let x = 80.0 + 36.0 * place as f32;
            bar(x - 15.0, 50.0, 30.0, 50.0).paint(&mut page.0, drum);
            for next in [0, 1] {
                let place = at(x, 75.0 + 40.0 * (next as f32 - turn), 28.0);
                centred(&font, char::from(b'0' + digit + next)).placed(place).paint(&mut page.0, ink);
            }
        }
        [0.0, 100.0].into_iter().for_each(|top| bar(0.0, top, 320.0, 50.0).paint(&mut page.0, 0.4));
        assert_eq!(text_in(&page.photo(), &[]), "02743", "{drum}");
    }
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn signs_that_look_like_letters_stay_signs() {
    assert_read(&installed("DejaVu Sans"), "Home | News | 40 × 60 cm | 3 * 7", &[]);
    assert_read(&installed("DejaVu Sans"), "Їжак біжить додому", &[]);
    assert_read(&installed("DejaVu Sans Mono"), "total = sum(items[2]) + len(name)", &[]);
}
