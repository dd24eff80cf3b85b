//! Layout: where text stands, which way up, and in what order.

use blurread::lab::{Affine, Font, Outline, Plane, Point, Random, Rect};
use image::{DynamicImage, RgbImage};
use rand::{RngExt, SeedableRng};

use crate::kit::{LABEL, NOTICE, Page, Scratch, photo, read, text_in};

fn fill(page: &mut Page, (left, top): (f32, f32), (width, height): (f32, f32), shade: f32) {
    Outline::from(Rect::sized(width, height).mapped(Affine::shift(Point::new(left, top)))).paint(&mut page.0, shade);
}

#[test]
fn any_turn_or_mirror_is_read() {
    let picture = photo(LABEL);
    for turned in [
        picture.rotate90(),
        picture.rotate180(),
        picture.rotate270(),
        picture.fliph(),
        picture.flipv(),
        picture.rotate90().fliph(),
    ] {
        assert_eq!(text_in(&turned, &[]), LABEL);
    }
    for degrees in [35.0_f32, 130.0, 200.0] {
        let place = Affine::shift(Point::new(200.0, 200.0))
            * Affine::turn(degrees.to_radians())
            * Affine::scale(13.0)
            * Affine::shift(Point::new(-11.0, 0.0));
        assert_eq!(text_in(&Page::new(400, 400).print_with(LABEL, place, 0.05).photo(), &[]), LABEL, "{degrees}");
    }
}

#[test]
fn curved_lines_are_followed() {
    let mut page = Page::new(400, 160);
    for (row, line) in NOTICE.lines().enumerate() {
        let bend = |at: Point| {
            Point::new(40.0 + 14.0 * at.x, 60.0 + 14.0 * (at.y + 1.9 * row as f32) + 0.25 * (at.x - 11.0).powi(2))
        };
        Font::century().set(line, 0.0).0.iter().for_each(|glyph| glyph.outline.mapped(bend).paint(&mut page.0, 0.05));
    }
    assert_eq!(text_in(&page.photo(), &[]), NOTICE);
}

#[test]
fn sizes_and_polarities_share_a_frame_with_a_code_and_rules() {
    let (mut page, random) = (Page::new(640, 400), &mut Random::seed_from_u64(1));
    fill(&mut page, (0.0, 140.0), (640.0, 60.0), 0.05);
    fill(&mut page, (20.0, 225.0), (600.0, 2.0), 0.05);
    for module in (0..625).filter(|_| random.random_bool(0.5)) {
        fill(&mut page, (480.0 + 5.0 * (module % 25) as f32, 250.0 + 5.0 * (module / 25) as f32), (5.0, 5.0), 0.05);
    }
    page.print("Harvest", (40.0, 110.0), 80.0).print(NOTICE, (40.0, 290.0), 9.0);
    page.print_with("Apple and pear juice", Affine::shift(Point::new(40.0, 180.0)) * Affine::scale(22.0), 1.0);
    assert_eq!(text_in(&page.photo(), &[]), format!("Harvest\nApple and pear juice\n{NOTICE}"));
}

#[test]
fn columns_are_read_in_turn_but_a_receipt_by_rows() {
    let (left, right) = (format!("{NOTICE}\nwhen the harvest is over"), format!("{LABEL}\nwith the box and the lid"));
    let columns = Page::new(640, 200)
        .print("The weekly news from the farm", (20.0, 50.0), 20.0)
        .print(&left, (20.0, 100.0), 11.0)
        .print(&right, (330.0, 100.0), 11.0)
        .photo();
    assert_eq!(text_in(&columns, &[]), format!("The weekly news from the farm\n{left}\n{right}"));
    // The gutter is measured from the longest line. From a shorter one, the columns would touch.
    let width = Font::century().set("in a cool dry place until June", 0.0).width() * 11.0;
    let narrow_gutter =
        Page::new(560, 120).print(&left, (20.0, 40.0), 11.0).print(&right, (20.0 + width + 20.0, 40.0), 11.0).photo();
    assert_eq!(text_in(&narrow_gutter, &[]), format!("{left}\n{right}"));
    let receipt = Page::new(320, 120)
        .print("Bread\nGreen tea\nButter", (20.0, 35.0), 13.0)
        .print("2.40\n3.75\n4.25", (240.0, 35.0), 13.0)
        .photo();
    assert_eq!(text_in(&receipt, &[]), "Bread 2.40\nGreen tea 3.75\nButter 4.25");
}

#[test]
fn a_tight_crop_and_a_character_that_fills_the_frame_are_read() {
    let width = Font::century().set("Keep away from heat", 0.0).width() * 15.0;
    assert_eq!(
        text_in(
            &Page::new(400, 60).print("Keep away from heat", (20.0, 30.0), 15.0).photo().crop_imm(
                20,
                14,
                width as u32,
                21
            ),
            &[]
        ),
        "Keep away from heat"
    );
    assert_eq!(text_in(&Page::new(320, 320).print("R", (40.0, 270.0), 220.0).photo(), &[]), "R");
}

#[test]
fn narrow_print_and_accents_are_read() {
    let narrow = Affine::shift(Point::new(20.0, 40.0)) * Affine::stretch(9.0, 16.0);
    assert_eq!(text_in(&Page::new(280, 110).print_with(NOTICE, narrow, 0.05).photo(), &[]), NOTICE);
    let accented = "Crème brûlée für 8 € at 25°C\nEl niño está en São Paulo, £4";
    assert_eq!(text_in(&photo(accented), &[]), accented);
}

#[test]
fn wide_print_and_small_capitals_keep_every_character() {
    let wide = Affine::shift(Point::new(20.0, 40.0)) * Affine::stretch(28.0, 14.0);
    assert_eq!(text_in(&Page::new(360, 70).print_with("(208) 555-0163", wide, 0.05).photo(), &[]), "(208) 555-0163");
    assert_eq!(
        text_in(&Page::new(160, 50).print("NEW SEASON OFFERS", (14.0, 28.0), 6.5).photo(), &[]),
        "NEW SEASON OFFERS"
    );
}

#[test]
fn print_of_the_same_brightness_as_its_ground_is_read_by_hue() {
    let mut page = Page::new(384, 120);
    page.print_with(NOTICE, Affine::shift(Point::new(30.0, 50.0)) * Affine::scale(14.0), 0.0);
    let mix = |x: u32, y: u32| {
        let paper = page.0[(x as usize, y as usize)];
        image::Rgb(
            [(220.0, 60.0), (70.0, 151.0), (70.0, 70.0)]
                .map(|(ink, ground): (f32, f32)| (ink + (ground - ink) * paper).round() as u8),
        )
    };
    assert_eq!(text_in(&DynamicImage::from(RgbImage::from_fn(384, 120, mix)), &[]), NOTICE);
}

#[test]
fn nothing_is_invented() {
    let (scratch, random) = (Scratch::new(), &mut Random::seed_from_u64(2));
    let mut clouds = |across: f32, down: f32| {
        Plane::from_fn(200, 200, |_, _| random.random_range(0.1..1.0)).warped(Affine::stretch(across, down), 320, 240)
    };
    let ruled = Plane::from_fn(320, 240, |x, y| if y % 16 == 0 || x % 50 == 0 { 0.2 } else { 1.0 });
    for scene in
        [Plane::filled(320, 240, 1.0), ruled, clouds(0.2, 0.2), clouds(0.02, 0.3), clouds(0.5, 0.4), clouds(0.06, 0.06)]
    {
        let run = read(scratch.picture("scene.png", &Page(scene).photo()), &[]);
        assert_eq!((run.status, run.out.as_str()), (1, ""));
    }
}
