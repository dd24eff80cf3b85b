//! Print that no single frame shows: tiny, behind an unknown lens, shaken unseen, or in light that differs.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use blurread::lab::{
    Affine, Blur, Camera, Font, Hand, Lens, Plane, Point, Random, Rect, Shoot, Stage, Trail, measured_lenses, passages,
};
use blurread::{Frame, LiveReader, Reader};
use rand::SeedableRng;

use crate::kit::{Page, calm, errors, film};
use crate::lettering::segments;

const TEXT: &str = include_str!("../../assets/demo.txt").trim_ascii_end();
const SHARP: Lens = Lens { sigma: 0.35, defocus: 0.0 };
const DEFOCUSED: Lens = Lens { sigma: 0.5, defocus: 2.4 };

/// A camera that does not sharpen, so that its blur is the lens's.
fn through(lens: Lens, capital: f32) -> Shoot {
    let mut shoot = Shoot { size: (480, 240), capital, shake: 1.5, ..Shoot::default() };
    (shoot.camera.lens, shoot.camera.sensor.sharpening) = (lens, 0.0);
    shoot
}

fn wrong(frames: &[Frame]) -> f32 {
    errors(TEXT, &Reader::new().read(frames).text)
}

fn texts(frames: &[Frame]) -> Vec<String> {
    passages(frames).into_iter().map(|(text, _)| text).collect()
}

fn last_live(frames: &[Frame]) -> String {
    let mut reader = LiveReader::new(&Reader::new());
    frames.iter().map(|frame| reader.push(frame).text).last().unwrap()
}

fn assert_near(measured: Option<Lens>, lens: Lens) {
    // The page is drawn in squares of half a pixel, which blur it as a Gaussian of this variance would.
    let lens = Lens { sigma: (lens.sigma.powi(2) + 0.25 / 12.0).sqrt(), ..lens };
    let ratio = measured.unwrap().mtf50() / lens.mtf50();
    assert!((0.85..1.15).contains(&ratio), "{measured:?} for {lens:?}");
}

#[test]
fn capitals_of_three_pixels_are_read_in_a_burst_a_recording_and_live() {
    let frames = film(through(SHARP, 3.0), TEXT, 45);
    assert!(wrong(&frames[..1]) > 0.25);
    for read in [Reader::new().read(&frames[..10]).text, texts(&frames).join("\n"), last_live(&frames)] {
        assert!(errors(TEXT, &read) < 0.15, "{read}");
    }
}

#[test]
fn the_lens_is_measured_from_print() {
    for lens in [SHARP, Lens::WEBCAM, DEFOCUSED] {
        assert_near(*measured_lenses(&film(through(lens, 8.0), TEXT, 20)).last().unwrap(), lens);
    }
}

#[test]
fn a_focus_that_moves_is_followed() {
    let frames = [Lens::WEBCAM, DEFOCUSED].map(|lens| film(through(lens, 8.0), TEXT, 80));
    let lenses = measured_lenses(&[&frames[0][..40], &frames[1][40..]].concat());
    assert_near(lenses[39], Lens::WEBCAM);
    assert_near(lenses[79], DEFOCUSED);
}

#[test]
fn small_print_out_of_focus_is_read_without_a_profile() {
    assert!(wrong(&film(through(DEFOCUSED, 5.5), TEXT, 10)) < 0.1);
}

#[test]
fn photographs_that_lie_in_one_place_but_are_each_smeared_their_own_way_are_fused() {
    let (shoot, random) = (through(Lens::WEBCAM, 7.0), &mut Random::seed_from_u64(1));
    let stage = shoot.stage(&Font::century(), TEXT);
    let smears = [(4.0, 10.0), (9.0, 70.0), (7.0, 130.0), (11.0, 40.0), (6.0, 100.0), (9.0, 160.0), (8.0, 0.0)];
    let frames = smears
        .map(|(length, angle)| shoot.camera.sensor.capture(&stage.expose(&Blur::new(length, angle).into()), random));
    let alone = frames.chunks(1).map(wrong).fold(1.0, f32::min);
    assert!(wrong(&frames) <= alone.min(0.02), "{} against {alone}", wrong(&frames));
}

#[test]
fn a_steady_sweep_with_a_short_exposure_is_not_taken_for_a_blur() {
    let (shoot, random) = (through(SHARP, 4.5), &mut Random::seed_from_u64(1));
    let stage = shoot.stage(&Font::century(), TEXT);
    let frame = |index: usize| {
        let trail = Trail::along(|time| Point::new(2.3, 0.4) * (index as f32 + 0.1 * time));
        shoot.camera.sensor.capture(&stage.expose(&trail), random)
    };
    assert!(wrong(&(0..10).map(frame).collect::<Vec<_>>()) < 0.03);
}

#[test]
fn bands_that_roll_down_the_frame_hide_nothing() {
    let text = "Batch 4471-0382 was packed\non Tuesday at 14:05";
    let banded = |(index, frame): (usize, &Frame)| {
        let shade = |y: usize| 0.65 + 0.35 * (3.0 * (0.17 * y as f32 - 0.8 * index as f32).sin()).tanh();
        let rows = frame.grey().chunks(frame.width()).enumerate();
        let pixels = rows.flat_map(|(y, row)| row.iter().map(move |&level| (f32::from(level) * shade(y)) as u8));
        Frame::from_grey(frame.width(), frame.height(), pixels.collect()).unwrap()
    };
    let frames: Vec<Frame> = film(calm(), text, 45).iter().enumerate().map(banded).collect();
    assert_eq!(texts(&frames), [text]);
    assert_eq!(Reader::new().read(&frames[..1]).text, text);
}

#[test]
fn white_print_on_dark_bars_is_not_taken_for_bands() {
    let mut page = Page(Plane::from_fn(360, 200, |_, y| if y / 40 % 2 == 1 { 0.1 } else { 0.9 }));
    for (text, y) in [("Arrivals", 67.0), ("Departures", 147.0)] {
        page.print_with(text, Affine::shift(Point::new(30.0, y)) * Affine::scale(15.0), 1.0);
    }
    assert_eq!(crate::kit::text_in(&page.photo(), &[]), "Arrivals\nDepartures");
}

/// A hand-held film of four digits in a bright housing, 40 frames of each value. `is_lit` is asked for each frame and digit.
fn display(values: &[&str], is_lit: impl Fn(usize, usize) -> bool) -> Vec<Frame> {
    let (camera, random) = (Camera::default(), &mut Random::seed_from_u64(1));
    let hand = Hand::new(0.8, random);
    let frame = |index: usize| {
        let glass = Rect { min: Point::new(44.0, 22.0), max: Point::new(174.0, 80.0) };
        let mut panel =
            Plane::from_fn(240, 100, |x, y| if glass.contains(Point::new(x as f32, y as f32)) { 0.01 } else { 0.6 });
        for (place, digit) in values[index / 40].chars().enumerate().filter(|&(place, _)| is_lit(index, place)) {
            let start = Affine::shift(Point::new(55.0 + 30.0 * place as f32, 68.0));
            segments(&digit.to_string()).placed(start * Affine::scale(35.0)).paint(&mut panel, 0.9);
        }
        camera.film(&Stage::new(panel, false, camera.lens), &hand, index, random)
    };
    (0..40 * values.len()).map(frame).collect()
}

#[test]
fn a_display_that_lights_half_its_digits_in_each_frame_gives_each_value_whole() {
    let values = ["5209", "5264"];
    let frames = display(&values, |frame, place| (place + 4 * frame / 5) % 4 < 2);
    assert_eq!(texts(&frames), values);
    assert_eq!(last_live(&frames), values[1]);
    assert_eq!(Reader::new().read(&frames[..12]).text, values[0]);
}
