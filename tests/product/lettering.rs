//! Lettering that is not black prose on paper: signs, displays, codes and more alphabets.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use blurread::lab::{Affine, Font, Outline, Plane, Point, Rect};

use crate::kit::{LABEL, NOTICE, Page, text_in};

pub fn at(x: f32, y: f32, capital: f32) -> Affine {
    Affine::shift(Point::new(x, y)) * Affine::scale(capital)
}

pub fn letters(font: &Font, text: &str, tracking: f32, features: &[&str]) -> Outline {
    let row = |(row, line): (usize, &str)| {
        let (glyphs, place) = (font.set_with(line, tracking, features).0, at(0.0, 1.9 * row as f32, 1.0));
        glyphs.into_iter().flat_map(move |glyph| glyph.outline.placed(place).0)
    };
    Outline(text.lines().enumerate().flat_map(row).collect())
}

fn read(font: &Font, text: &str, features: &[&str]) -> String {
    let mut page = Page::new(720, 130);
    letters(font, text, 0.0, features).placed(at(24.0, 44.0, 16.0)).paint(&mut page.0, 0.05);
    text_in(&page.photo(), &[])
}

#[track_caller]
pub fn assert_read(font: &Font, text: &str, features: &[&str]) {
    assert_eq!(read(font, text, features), text);
}

pub fn installed(name: &str) -> Font {
    Font::open(name.as_ref()).unwrap()
}

/// Seven-segment digits of height one, with the baseline at y = 0.
pub fn segments(text: &str) -> Outline {
    const LIT: [&str; 10] = ["abcdef", "bc", "abdeg", "abcdg", "bcfg", "acdfg", "acdefg", "abc", "abcdefg", "abcdfg"];
    let (mut bars, mut pen) = (Vec::new(), 0.0);
    for character in text.chars() {
        let lit = character.to_digit(10).map_or(if character == '-' { "g" } else { "." }, |digit| LIT[digit as usize]);
        for segment in lit.chars() {
            let (x, y, (half_width, half_height)) = match segment {
                'a' | 'g' | 'd' => (0.25, -0.5 * "dga".find(segment).unwrap() as f32, (0.19, 0.05)),
                'b' | 'c' => (0.5, if segment == 'b' { -0.75 } else { -0.25 }, (0.05, 0.2)),
                'f' | 'e' => (0.0, if segment == 'f' { -0.75 } else { -0.25 }, (0.05, 0.2)),
                _ => (-0.17, 0.0, (0.06, 0.06)),
            };
            let centre = Point::new(pen + x, y);
            bars.push(Rect { min: centre, max: centre }.grown(half_width, half_height).corners().to_vec());
        }
        pen += if character == '.' { 0.0 } else { 0.85 };
    }
    Outline(bars)
}

#[test]
fn outlined_shadowed_and_widely_spaced_signs_are_read() {
    let word = |tracking: f32| letters(&Font::century(), "HARBOUR", tracking, &[]).placed(at(40.0, 90.0, 30.0));
    let read = |layers: &[(Outline, f32)]| {
        let mut page = Page(Plane::from_fn(480, 150, |x, y| 0.45 + 0.06 * (0.3 * x as f32 + 0.1 * y as f32).sin()));
        layers.iter().for_each(|(outline, shade)| outline.paint(&mut page.0, *shade));
        text_in(&page.photo(), &[])
    };
    assert_eq!(read(&[(word(0.1).thickened(2.5), 0.03), (word(0.1).thickened(0.5), 1.0)]), "HARBOUR");
    assert_eq!(read(&[(word(0.0).placed(at(2.5, 2.5, 1.0)), 0.1), (word(0.0), 1.0)]), "HARBOUR");
    assert_eq!(read(&[(word(0.5), 1.0)]), "HARBOUR");
}

#[test]
fn the_rows_of_a_logo_are_read_though_they_nearly_touch() {
    let mut page = Page::new(480, 200);
    page.print("NORTHWIND", (40.0, 100.0), 36.0).print("BAKERS AND GROCERS", (44.0, 124.0), 18.0);
    assert_eq!(text_in(&page.photo(), &[]), "NORTHWIND\nBAKERS AND GROCERS");
}

#[test]
fn small_captions_above_large_figures_are_not_taken_for_columns() {
    let mut page = Page::new(420, 150);
    for (x, caption, figure) in [(40.0, "Floor", "4"), (170.0, "Room", "7"), (300.0, "Desk", "2")] {
        page.print(caption, (x, 50.0), 9.0).print(figure, (x + 6.0, 88.0), 28.0);
    }
    let read = text_in(&page.photo(), &[]);
    let mut words: Vec<&str> = read.split_whitespace().collect();
    words.sort_unstable();
    assert_eq!(words, ["2", "4", "7", "Desk", "Floor", "Room"]);
}

#[test]
fn a_receipts_rules_and_the_print_on_its_back_are_not_text() {
    let mut page = Page::new(420, 200);
    page.print("Two loaves of brown bread 4.80\n==================\nPaid by card on Monday", (30.0, 40.0), 14.0);
    page.print_with("Keep this receipt for returns", at(340.0, 122.0, 14.0) * Affine::stretch(-1.0, 1.0), 0.7);
    assert_eq!(text_in(&page.photo(), &[]), "Two loaves of brown bread 4.80\nPaid by card on Monday");
}

#[test]
fn a_segment_display_is_read_with_its_sign_and_point() {
    // An LCD with its unlit segments showing, a slanted LED, and a dim LCD in a white case.
    for (case, glass, unlit, lit, slant) in
        [(0.6, 0.6, 0.54, 0.05, 0.0), (0.02, 0.02, 0.04, 0.9, 0.12), (0.9, 0.1, 0.1, 0.04, 0.0)]
    {
        let mut page = Page(Plane::filled(320, 160, case));
        let place = at(60.0, 100.0, 40.0) * Affine { down: Point::new(-slant, 1.0), ..Affine::IDENTITY };
        Outline::from(Rect::sized(240.0, 76.0)).placed(at(35.0, 42.0, 1.0)).paint(&mut page.0, glass);
        segments("88888").placed(place).paint(&mut page.0, unlit);
        segments("-25.39").placed(place).paint(&mut page.0, lit);
        assert_eq!(text_in(&page.photo(), &[]), "-25.39", "{glass}");
    }
}

#[test]
fn print_round_a_bottle_or_on_an_arc_is_read() {
    let read = |text: &str, bend: &dyn Fn(Point) -> Point| {
        let (mut page, outline) = (Page::new(480, 240), letters(&Font::century(), text, 0.0, &[]));
        let (middle, width) = (outline.bounds().centre().x, outline.bounds().width());
        // Two radians from end to end.
        let turned = outline.mapped(|at| bend(Point::new(at.x - middle, at.y) * (2.0 / width)));
        turned.placed(at(240.0, 80.0, 200.0)).paint(&mut page.0, 0.05);
        text_in(&page.photo(), &[])
    };
    assert_eq!(read(LABEL, &|at| Point::new(at.x.sin(), at.y + 0.2 * at.x.cos())), LABEL);
    let arc = |at: Point| Point::new(0.0, 0.9) - Point::new(-at.x.sin(), at.x.cos()) * (1.0 - at.y);
    assert_eq!(read("FRESH BREAD EVERY DAY", &arc), "FRESH BREAD EVERY DAY");
}

#[test]
fn a_screen_is_read_through_its_moire() {
    let mut page = Page::new(400, 120);
    page.print(NOTICE, (30.0, 50.0), 13.0);
    let beat = |x: f32, y: f32| 0.7 + 0.2 * (0.9 * x + 0.1 * y).sin() + 0.1 * (0.8 * y - 0.1 * x).sin();
    let screen = Plane::from_fn(400, 120, |x, y| page.0[(x, y)] * beat(x as f32, y as f32));
    assert_eq!(text_in(&Page(screen).photo(), &[]), NOTICE);
}

#[test]
fn lines_in_three_directions_are_each_read() {
    let (mut page, quarter) = (Page::new(480, 240), std::f32::consts::FRAC_PI_2);
    page.print("Keep this side up", (130.0, 120.0), 15.0);
    page.print_with("B253", at(45.0, 150.0, 15.0) * Affine::turn(-quarter), 0.05);
    page.print_with("Open here", at(420.0, 60.0, 15.0) * Affine::turn(quarter), 0.05);
    let read = text_in(&page.photo(), &[]);
    let mut lines: Vec<&str> = read.lines().collect();
    lines.sort_unstable();
    assert_eq!(lines, ["B253", "Keep this side up", "Open here"]);
}

#[test]
fn central_european_letters_keep_their_accents() {
    assert_read(&Font::century(), "Świeże mleko i masło są w lodówce\nČerstvý chléb, großer Käse, țară", &[]);
}

#[test]
fn addresses_and_old_style_figures_are_read_as_printed() {
    assert_read(&Font::century(), "user_name__2 --no-cache\nhttps://example.com/a_b?page=3", &[]);
    assert_read(&Font::century(), "Printed in 1902 and 2039 on page 160", &["onum"]);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn cyrillic_and_greek_words_are_each_in_one_script() {
    let text = "Магазин открыт до вечера\nΤο κατάστημα είναι ανοιχτό";
    // Most small Cyrillic letters have their capitals' shapes, and the first line has no ascender to show its size.
    assert_eq!(read(&installed("DejaVu Sans"), text, &[]).to_lowercase(), text.to_lowercase());
    assert_read(&installed("DejaVu Sans"), "Обед будет в 13:30", &[]);
}

#[test]
#[ignore = "needs the font OCR-B"]
fn a_passports_lines_are_read() {
    assert_read(&installed("OCR B"), "P<NLDVISSER<<ANNA<<<<<<<<<<<<<\nX4R72K915<NLD8504127F<<<<<<<06", &[]);
}

#[test]
#[ignore = "needs the DejaVu fonts"]
fn a_table_of_single_digits_keeps_its_zeros_and_its_rows() {
    const TABLE: &str = "4 0 1 7 0\n0 9 0 2 6\n1 1 8 0 3\n5 0 0 1 9";
    let bar = |x, y, width, height| Outline::from(Rect::sized(width, height)).placed(at(x, y, 1.0));
    for (font, is_ruled) in [(installed("DejaVu Sans"), false), (installed("DejaVu Serif"), true)] {
        let mut page = Page::new(520, 180);
        for (row, line) in TABLE.lines().enumerate() {
            for (column, digit) in line.split(' ').enumerate() {
                let (x, y) = (30.0 + 90.0 * column as f32, 30.0 + 28.0 * row as f32);
                letters(&font, digit, 0.0, &[]).placed(at(x + 68.0, y + 20.0, 13.0)).paint(&mut page.0, 0.05);
                let rules = [bar(x, y + 28.0, 90.0, 1.0), bar(x + 90.0, y, 1.0, 28.0)];
                rules.iter().filter(|_| is_ruled).for_each(|rule| rule.paint(&mut page.0, 0.4));
            }
        }
        assert_eq!(text_in(&page.photo(), &[]), TABLE);
    }
}
