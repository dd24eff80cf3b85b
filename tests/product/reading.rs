//! From shaken frames to text: tracking, fusion and the two recognisers.

use blurread::lab::{
    Affine, Blur, Camera, Font, Hand, Lens, Outline, Plane, Point, Random, Rect, Sensor, Shoot, Stage, Trail,
};
use blurread::{Frame, Reader};
use rand::{RngExt, SeedableRng};

use crate::kit::{LABEL, NOTICE, Page, calm, errors, film, image_of, read_clip, text_in};

const SHEET: &str = "V          v          O          o          W\nw          S          s          8          b\nh          1          C          c          Z";

fn sheet_frames(capital: f32, shake: f32) -> Vec<Frame> {
    film(Shoot { size: (256, 128), capital, shake, ..calm() }, &SHEET.replace('\n', "\n\n"), 10)
}

fn letters(text: &str) -> String {
    text.split_whitespace().collect()
}

#[test]
fn ten_frames_read_what_single_frames_cannot() {
    let (reader, frames) = (Reader::new(), film(Shoot { capital: 5.5, shake: 9.0, ..calm() }, LABEL, 10));
    let alone = frames.chunks(1).map(|frame| errors(LABEL, &reader.read(frame).text)).sum::<f32>() / 10.0;
    assert!(alone > 0.15, "{alone}");
    assert_eq!(read_clip(&frames, &[]).out, LABEL);
}

#[test]
fn shifts_and_blurs_are_those_of_the_hand() {
    let shoot = Shoot { size: (384, 160), shake: 7.0, ..calm() };
    let (frames, hand) = shoot.film(&Font::century(), LABEL, 3);
    let reading = Reader::new().read(&frames.take(10).collect::<Vec<_>>());
    assert_eq!((reading.frames.len(), reading.frames[0].shift), (10, None));
    let (exposure, place) =
        (f64::from(shoot.camera.exposure), |frame| hand.trail(frame, shoot.camera.exposure).centre());
    for (frame, motion) in reading.frames.iter().enumerate().skip(1) {
        assert!((motion.shift.unwrap() - (place(frame) - place(frame - 1))).length() < 0.2);
        let smear = hand.at(frame as f64 + exposure / 2.0) - hand.at(frame as f64 - exposure / 2.0);
        let (blur, angle) = (motion.blur.unwrap(), smear.y.atan2(smear.x).to_degrees());
        assert!((blur.extent - smear.length()).abs() < 1.3, "{blur:?} for {smear:?}");
        assert!(smear.length() < 4.0 || (blur.angle - angle).to_radians().sin().abs() < 0.2, "{blur:?} for {smear:?}");
    }
}

#[test]
fn a_card_is_followed_before_a_still_room() {
    let (random, camera) = (&mut Random::seed_from_u64(1), Camera::default());
    let room = Plane::from_fn(50, 30, |_, _| random.random_range(0.05..0.9)).warped(Affine::scale(0.125), 384, 224);
    let card = Plane::from_fn(384, 224, |x, y| f32::from((80..300).contains(&x) && (80..140).contains(&y)));
    let mut page = Page(card.clone());
    page.print(LABEL, (100.0, 105.0), 7.5);
    let (stages, hand) = ([page.0, card].map(|plane| Stage::new(plane, false, camera.lens)), Hand::new(5.0, random));
    let frame = |index| {
        let [print, cover] = stages.each_ref().map(|stage| stage.expose(&hand.trail(index, camera.exposure)));
        camera
            .sensor
            .capture(&Plane::from_fn(384, 224, |x, y| print[(x, y)] + (1.0 - cover[(x, y)]) * room[(x, y)]), random)
    };
    let reading = Reader::new().read(&(0..10).map(frame).collect::<Vec<_>>());
    assert_eq!(reading.text, LABEL);
    let moved = hand.trail(5, camera.exposure).centre() - hand.trail(4, camera.exposure).centre();
    assert!((reading.frames[5].shift.unwrap() - moved).length() < 0.3);
}

#[test]
fn print_too_faint_for_one_frame_is_found_in_many() {
    let (random, mut page) = (&mut Random::seed_from_u64(1), Page::new(384, 120));
    page.print_with(NOTICE, Affine::shift(Point::new(30.0, 50.0)) * Affine::scale(14.0), 0.93);
    let camera =
        Camera { sensor: Sensor { noise: 0.06, sharpening: 0.0, ..Camera::default().sensor }, ..Camera::default() };
    let (stage, hand) = (Stage::new(page.0, false, camera.lens), Hand::new(0.5, random));
    let frames: Vec<Frame> = (0..24).map(|index| camera.film(&stage, &hand, index, random)).collect();
    assert!(errors(NOTICE, &text_in(&image_of(&frames[0]), &[])) > 0.5);
    let read = read_clip(&frames, &[]).out;
    assert!(errors(NOTICE, &read) < 0.05, "{read}");
}

#[test]
fn a_single_photograph_has_its_defocus_or_motion_undone() {
    let (mut page, text) = (Page::new(640, 240), format!("{NOTICE}\n{LABEL}"));
    page.print(&text, (50.0, 60.0), 22.0);
    let defocused = page.photo_through(Lens { sigma: 0.5, defocus: 9.0 }, &Trail::from(Blur::default()));
    let swept = page.photo_through(Lens::WEBCAM, &Trail::from(Blur::new(26.0, 10.0)));
    for picture in [defocused, swept] {
        let read = text_in(&picture, &[]);
        assert!(errors(&text, &read) < 0.06, "{read}");
    }
}

#[test]
fn both_steps_and_auto_read_a_small_shaken_sheet() {
    for reader in ["two-step", "subspace", "auto"] {
        assert_eq!(letters(&read_clip(&sheet_frames(8.0, 4.0), &["--reader", reader]).out), letters(SHEET), "{reader}");
    }
}

#[test]
fn a_code_that_is_nearly_a_word_stays_as_printed() {
    let codes = "Key: hovse-tabie-7 wlndow and TAX1\nRef MORN1NG for b4ttery";
    assert_eq!(read_clip(&film(calm(), codes, 10), &[]).out, codes);
}

#[test]
fn sure_characters_are_right_and_illegible_ones_are_not_sure() {
    let shares = |capital: f32| {
        let reading = Reader::new().read(&film(Shoot { capital, ..calm() }, LABEL, 1));
        let sure =
            reading.lines.iter().flat_map(|line| &line.characters).filter(|character| character.confidence >= 0.9);
        (sure.count() as f32 / LABEL.len() as f32, 1.0 - errors(LABEL, &reading.text))
    };
    let ((clear_sure, _), (tiny_sure, tiny_right)) = (shares(11.0), shares(3.4));
    assert!(clear_sure > 0.9 && tiny_sure < 0.4 && tiny_sure <= tiny_right, "{clear_sure} {tiny_sure} {tiny_right}");
}

#[test]
fn another_page_with_the_same_lines_is_another_scene() {
    let frames = [film(calm(), LABEL, 5), film(calm(), NOTICE, 5)].concat();
    assert_eq!(read_clip(&frames, &[]).out, format!("{LABEL}\n{NOTICE}"));
}

#[test]
fn a_long_clip_gives_each_text_in_turn_and_every_frames_motion() {
    let frames = [(LABEL, 45), ("", 3), (LABEL, 4), (NOTICE, 12), (LABEL, 10)]
        .map(|(text, count)| film(calm(), text, count))
        .concat();
    let records: Vec<serde_json::Value> =
        read_clip(&frames, &["--json"]).out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        records.iter().map(|record| record["text"].as_str().unwrap()).collect::<Vec<_>>(),
        [LABEL, NOTICE, LABEL]
    );
    assert_eq!(records.iter().map(|record| record["frames"].as_array().unwrap().len()).sum::<usize>(), frames.len());
}

#[test]
fn labels_that_differ_only_in_a_number_are_each_given() {
    let labels = ["1", "7", "10", "7"].map(|lot| format!("Keep cool and dry\nPacked in lot {lot}"));
    let frames: Vec<Frame> = labels.iter().flat_map(|label| film(calm(), label, 35)).collect();
    assert_eq!(read_clip(&frames, &[]).out, labels.join("\n"));
}

#[test]
fn any_frames_at_all_can_be_given() {
    let (reader, random) = (Reader::new(), &mut Random::seed_from_u64(1));
    assert_eq!(reader.read(&[]).text, "");
    for _ in 0..60 {
        let sides = [1, 2, 3, 7, 16, 33, 150];
        let mut frame = || {
            let [width, height] = [0; 2].map(|_| sides[random.random_range(0..sides.len())]);
            Frame::from_grey(width, height, (0..width * height).map(|_| random.random_range(0..4) * 85).collect())
                .unwrap()
        };
        let (first, other) = (frame(), frame());
        assert_eq!(reader.read(&[first.clone(), first.clone(), other, first]).frames.len(), 4);
    }
    let mut mixed = film(calm(), LABEL, 4);
    mixed.insert(2, Frame::from_grey(1, 1, vec![0]).unwrap());
    assert_eq!(reader.read(&mixed).text, LABEL);
}

#[test]
fn a_sign_that_the_camera_walks_past_is_read_as_in_one_frame() {
    let (random, camera) = (&mut Random::seed_from_u64(1), Camera::default());
    let street = Plane::from_fn(90, 30, |_, _| random.random_range(0.1..0.9));
    let frame = |step: u8| {
        let step = f32::from(step);
        let mut page = Page(street.warped(Affine::scale(0.1) * Affine::shift(Point::new(25.0 * step, 0.0)), 480, 240));
        let place = Affine::shift(Point::new(320.0 - 30.0 * step, 120.0))
            * Affine::turn(0.02 * step)
            * Affine::stretch(18.0 * (1.0 - 0.04 * step), 18.0 * (1.0 + 0.02 * step));
        Outline::from(Rect::sized(7.4, 0.0).grown(1.0, 1.6)).placed(place).paint(&mut page.0, 0.95);
        page.print_with("HARBOUR", place, 0.05);
        camera.sensor.capture(&Stage::new(page.0, false, camera.lens).expose(&Trail::from(Blur::default())), random)
    };
    assert_eq!(Reader::new().read(&(0..10).map(frame).collect::<Vec<_>>()).text, "HARBOUR");
}
