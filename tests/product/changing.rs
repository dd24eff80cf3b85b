//! A film is never read worse than its frames: it gives each state that a still of it gives, and nothing that has gone.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::ops::Range;

use blurread::lab::{Affine, Camera, Font, Hand, Outline, Plane, Point, Random, Rect, Stage, Trail, passages};
use blurread::{Frame, LiveReader, Reader};
use rand::{RngExt, SeedableRng};

use crate::kit::{Page, Scratch, read};
use crate::lettering::segments;

/// `BLURREAD_SEEDS=1000` tries more.
const SEEDS: u64 = 12;

/// How a film shows its states.
#[derive(Clone, Copy, Debug)]
struct Show {
    size: (usize, usize),
    capital: f32,
    /// The face: seven segments, or the embedded font made wider, bolder and slanted by so much.
    is_display: bool,
    width: f32,
    boldness: f32,
    slant: f32,
    is_light_on_dark: bool,
    noise: f32,
    shake: f32,
    /// Each state's frames, the first `fade` of which are mixed with the state before.
    hold: usize,
    fade: usize,
    /// The frame at which a hand begins to sweep across.
    hand: Option<usize>,
}

const PLAIN: Show = Show {
    size: (320, 128),
    capital: 16.0,
    is_display: false,
    width: 1.0,
    boldness: 0.0,
    slant: 0.0,
    is_light_on_dark: false,
    noise: 0.012,
    shake: 0.0,
    hold: 20,
    fade: 0,
    hand: None,
};

/// The frames that the hand takes to cross.
const SWEEP: usize = 8;

impl Show {
    fn by_lot(random: &mut Random) -> Self {
        let (is_display, hold) = (random.random_bool(0.2), [10, 20, 30][random.random_range(0..3)]);
        Self {
            size: [(320, 128), (384, 160), (480, 270)][random.random_range(0..3)],
            capital: if is_display { random.random_range(24.0..44.0) } else { random.random_range(11.0..24.0) },
            is_display,
            width: random.random_range(0.85..1.1),
            boldness: random.random_range(0.0..0.03),
            slant: [0.0, 0.0, 0.15][random.random_range(0..3)],
            is_light_on_dark: random.random_bool(0.5),
            noise: random.random_range(0.0..0.03),
            shake: [0.0, 0.0, 0.5, 1.5][random.random_range(0..4)],
            hold,
            fade: [0, 0, 1, 3][random.random_range(0..4)],
            hand: (hold == 30 && random.random_bool(0.5)).then(|| hold * random.random_range(1..4) + 5),
        }
    }

    fn page(&self, text: &str) -> Plane {
        let (paper, ink) = if self.is_light_on_dark { (0.06, 0.9) } else { (0.9, 0.06) };
        let mut page = Plane::filled(self.size.0, self.size.1, paper);
        let face = Affine { down: Point::new(-self.slant, 1.0), ..Affine::stretch(self.width, 1.0) };
        for (row, line) in text.lines().enumerate() {
            let glyphs =
                || Font::century().set(line, 0.0).0.into_iter().flat_map(|it| it.outline.thickened(self.boldness).0);
            let outline = if self.is_display { segments(line) } else { Outline(glyphs().collect()) };
            let baseline = Point::new(36.0, 24.0 + self.capital * (1.0 + 1.9 * row as f32));
            outline.placed(Affine::shift(baseline) * Affine::scale(self.capital) * face).paint(&mut page, ink);
        }
        page
    }

    fn film(&self, texts: &[String], random: &mut Random) -> Vec<Frame> {
        let mut camera = Camera::default();
        camera.sensor.noise = self.noise;
        let (hand, pages) = (Hand::new(self.shake, random), texts.iter().map(|it| self.page(it)).collect::<Vec<_>>());
        let frame = |number: usize| {
            let (state, share) =
                (number / self.hold, ((number % self.hold + 1) as f32 / (self.fade + 1) as f32).min(1.0));
            let mut page = pages[state].clone();
            page.update(&pages[state.saturating_sub(1)], |now, before| before + share * (now - before));
            if let Some(step) = self.hand.and_then(|start| number.checked_sub(start)).filter(|&step| step < SWEEP) {
                let across = Point::new((self.size.0 * step / SWEEP) as f32, 0.0);
                Outline::from(Rect::sized(70.0, self.size.1 as f32).mapped(Affine::shift(across)))
                    .paint(&mut page, 0.4);
            }
            camera.film(&Stage::new(page, false, camera.lens), &hand, number, random)
        };
        (0..texts.len() * self.hold).map(frame).collect()
    }

    /// How the film of some states is read worse than their stills, from a file or live.
    fn faults(&self, texts: &[String], random: &mut Random) -> Vec<String> {
        let (frames, mut faults) = (self.film(texts, random), Vec::new());
        let plain = |text: &str| text.split_whitespace().collect::<String>();
        let (given, mut reader) = (passages(&frames), LiveReader::new(&Reader::new()));
        let live: Vec<String> = frames.iter().map(|frame| plain(&reader.push(frame).text)).collect();
        let last = |state: usize| (state + 1) * self.hold - 1;
        let stills: Vec<String> =
            (0..texts.len()).map(|it| plain(&Reader::new().read(&frames[last(it)..][..1]).text)).collect();
        for (state, truth) in
            texts.iter().map(|it| plain(it)).enumerate().filter(|(state, truth)| stills[*state] == *truth)
        {
            let late = last(state) - self.hold / 4;
            let from_file = given.iter().find(|it| it.1.contains(&late)).map(|it| plain(&it.0)).unwrap_or_default();
            faults.extend((from_file != truth).then(|| format!("{truth} is read as {from_file:?}")));
            faults.extend((live[last(state)] != truth).then(|| format!("{truth} is shown as {:?}", live[last(state)])));
        }
        for (text, Range { start, end }) in given.iter().filter(|it| !it.0.is_empty()) {
            let is_true = |state: usize| [&texts[state], &stills[state]].iter().any(|it| plain(it) == plain(text));
            faults.extend(
                (!(start / self.hold..end.div_ceil(self.hold)).any(is_true)).then(|| format!("{text:?} is false")),
            );
        }
        faults
    }
}

/// Values that each differ from the last by one edit of a kind drawn by lot.
fn edited(is_display: bool, random: &mut Random) -> Vec<String> {
    let caption = if is_display { "" } else { ["Load ", "Tank\n", "Flow rate\n", ""][random.random_range(0..4)] };
    let (mut digits, mut point, mut sign): (Vec<u32>, usize, bool) =
        ((0..3).map(|_| random.random_range(1..10)).collect(), 2, false);
    let mut texts: Vec<String> = Vec::new();
    while texts.len() < 5 {
        let kind = random.random_range(0..7);
        match kind {
            0 => sign = !sign,
            1 => point = 3 - point,
            2 => digits.iter_mut().for_each(|digit| *digit = random.random_range(1..10)),
            _ => digits[random.random_range(0..3)] = random.random_range(1..10),
        }
        let mut value: String = digits.iter().map(u32::to_string).collect();
        value.insert(point, '.');
        let value =
            if kind == 6 && !is_display { "FAULT".into() } else { format!("{}{value}", if sign { "-" } else { "" }) };
        texts.push(format!("{caption}{value}"));
        texts.dedup();
    }
    texts
}

#[track_caller]
fn assert_read(show: Show, texts: &[&str]) {
    let frames = show.film(&texts.iter().map(|&it| it.into()).collect::<Vec<_>>(), &mut Random::seed_from_u64(1));
    assert_eq!(passages(&frames).into_iter().map(|it| it.0).collect::<Vec<_>>(), texts);
    let mut reader = LiveReader::new(&Reader::new());
    let live: Vec<String> = frames.iter().map(|frame| reader.push(frame).text).collect();
    assert_eq!(live.iter().skip(show.hold - 1).step_by(show.hold).collect::<Vec<_>>(), texts);
}

#[test]
fn films_drawn_by_lot_are_read_as_well_as_their_stills() {
    let seeds = std::env::var("BLURREAD_SEEDS").map_or(SEEDS, |count| count.parse().unwrap());
    let failure = |seed: u64| {
        let random = &mut Random::seed_from_u64(seed);
        let show = Show::by_lot(random);
        let faults = show.faults(&edited(show.is_display, random), random);
        (!faults.is_empty()).then(|| format!("seed {seed}: {faults:?} in {show:?}"))
    };
    let failures: Vec<String> = (0..seeds).filter_map(failure).collect();
    assert!(failures.is_empty(), "{} of {seeds} films:\n{}", failures.len(), failures.join("\n"));
}

#[test]
fn a_display_gives_each_of_its_values() {
    let show = Show { is_display: true, is_light_on_dark: true, capital: 40.0, fade: 1, ..PLAIN };
    assert_read(show, &["12.40", "12.46", "12.48", "13.05", "12.98", "12.46"]);
}

#[test]
fn a_sign_or_a_point_that_changes_is_a_new_value() {
    assert_read(PLAIN, &["Temp -41.7", "Temp 41.7", "Temp 4.17", "Temp -4.17", "Temp 4.17"]);
}

#[test]
fn the_middle_of_a_cross_fade_is_no_text() {
    let boards = ["Platform 3\nTrain 6267", "Platform 8\nTrain 4327", "Platform 5\nTrain 9140"];
    assert_read(Show { hold: 70, fade: 30, ..PLAIN }, &boards);
}

#[test]
fn a_shorter_line_replaces_a_longer_and_the_last_text_is_kept() {
    assert_read(Show { hold: 12, ..PLAIN }, &["Results\nSales rose in the north", "Results\nCosts fell", "Thank you"]);
}

#[test]
fn a_word_that_gains_or_loses_its_beginning_is_a_new_text() {
    assert_read(Show { hold: 30, ..PLAIN }, &["Door is locked", "Door is unlocked", "Door is locked"]);
}

#[test]
fn the_word_after_a_number_that_grows_is_never_shown_twice() {
    let texts = ["Temp 23.5 C", "Temp 23.56 C", "Temp 1023.56 C"];
    let mut reader = LiveReader::new(&Reader::new());
    for text in texts {
        let photo = Page::new(400, 120).print(text, (30.0, 70.0), 20.0).photo();
        // Each frame differs a little, or it would count as a repeat.
        let frame = |step: i32| Frame::from_image(photo.brighten(step % 3)).unwrap();
        let shown: Vec<String> = (0..23).map(|step| reader.push(&frame(step)).text).collect();
        assert!(shown.iter().all(|it| texts.contains(&it.as_str())) && shown[22] == text, "{shown:?}");
    }
}

#[test]
fn a_short_line_that_comes_for_a_moment_is_given() {
    let texts = ["Pump one", "Pump one\n\nALARM", "Pump one"].map(String::from);
    let given = passages(&Show { hold: 43, ..PLAIN }.film(&texts, &mut Random::seed_from_u64(1)));
    assert_eq!(given.into_iter().map(|it| it.0).collect::<Vec<_>>(), texts.map(|it| it.replace("\n\n", "\n")));
}

#[test]
fn a_hand_that_passes_changes_nothing() {
    assert_read(Show { hold: 40, hand: Some(50), ..PLAIN }, &["Total 4185.60", "Total 4135.60"]);
}

#[test]
fn a_caption_that_comes_and_goes_under_a_heading_has_its_own_time() {
    let texts = ["Channel four", "Channel four\nRoad closed", "Channel four"].map(String::from);
    let given = passages(&Show { hold: 45, ..PLAIN }.film(&texts, &mut Random::seed_from_u64(1)));
    assert_eq!(given.iter().map(|it| &it.0).collect::<Vec<_>>(), texts.each_ref());
    assert!(given[1].1.start.abs_diff(45) <= 5 && given[1].1.end.abs_diff(90) <= 5, "{given:?}");
}

/// A film that sweeps down a receipt must give its rows.
#[track_caller]
fn assert_swept(price: impl Fn(&str) -> String) {
    let names = [
        "MILK", "BREAD", "EGGS", "EGGS", "RICE", "COFFEE", "APPLES", "PASTA", "BUTTER", "HONEY", "SOAP", "BREAD",
        "FLOUR", "TUNA",
    ];
    let mut paper = Page::new(320, 720);
    for (row, name) in (0_u8..).zip(names) {
        let y = 110.0 + 34.0 * f32::from(row);
        paper.print(name, (30.0, y), 15.0).print(&price(name), (230.0, y), 15.0);
    }
    let (camera, random) = (Camera::default(), &mut Random::seed_from_u64(1));
    let frame = |step: u8| {
        let view = paper.0.warped(Affine::shift(Point::new(0.0, 3.5 * f32::from(step))), 320, 192);
        camera.sensor.capture(
            &Stage::new(view, false, camera.lens).expose(&Trail::along(|time| Point::new(0.0, 2.0 * time))),
            random,
        )
    };
    let given = passages(&(0..140).map(frame).collect::<Vec<_>>());
    let rows = names.map(|name| format!("{name} {}", price(name)));
    assert_eq!(given.into_iter().map(|it| it.0).collect::<Vec<_>>(), [rows.join("\n")]);
}

#[test]
fn a_swept_receipt_gives_each_row_once_with_its_own_price() {
    assert_swept(|name| format!("{}.{}", name.len(), 10 + name.as_bytes()[0] % 87));
}

#[test]
fn a_price_that_many_rows_have_is_given_in_each() {
    assert_swept(|_| "1.29".into());
}

#[test]
fn a_folder_of_labels_that_are_mostly_their_numbers_loses_none() {
    let (scratch, serials) = (Scratch::new(), ["SN 482913", "SN 750264", "SN 139875", "SN 604428"].map(String::from));
    let frames = Show { hold: 1, shake: 2.0, capital: 22.0, ..PLAIN }.film(&serials, &mut Random::seed_from_u64(1));
    assert_eq!(read(scratch.clip("labels", &frames), &[]).out, serials.join("\n"));
}
