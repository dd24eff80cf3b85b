//! Scripted films, played to a scene one frame at a time.

use rand::SeedableRng;

use super::{ClipReader, ReadingMode, Scene};
use crate::generate::{Camera, Font, Hand, Random, Stage};
use crate::picture::{Affine, Frame, Plane, Point};
use crate::pipeline::Options;
use crate::reading::{Line, Reading};

const CAPITAL: f32 = 11.0;

/// Lines of text, each with where its baseline begins.
type Page<'a> = &'a [(&'a str, f32, f32)];

/// One hand films one page after another, each for so many frames.
fn film(script: &[(Page, usize)]) -> Vec<Frame> {
    let (random, camera) = (&mut Random::seed_from_u64(1), Camera::default());
    let (hand, mut frames) = (Hand::new(1.5, random), Vec::new());
    for &(page, count) in script {
        let mut paper = Plane::filled(384, 224, 1.0);
        for &(text, x, y) in page {
            Font::century().set(text, 0.0).paint(
                &mut paper,
                Affine::shift(Point::new(x, y)) * Affine::scale(CAPITAL),
                0.05,
            );
        }
        let stage = Stage::new(paper, false, camera.lens);
        frames.extend((frames.len()..frames.len() + count).map(|index| camera.film(&stage, &hand, index, random)));
    }
    frames
}

/// Each frame's reading, and how many blocks were read for it.
fn played(frames: &[Frame]) -> Vec<(Reading, usize)> {
    let mut scene = Scene::new(&Options::default(), ReadingMode::Live, None);
    let step = |frame: &Frame| {
        let mut blocks = 0;
        scene.push(frame);
        scene.work(scene.end(), false, |_, block| blocks += usize::from(block.is_some()));
        (scene.reading(), blocks)
    };
    frames.iter().map(step).collect()
}

/// Each text in turn, with the frame at which it came.
fn changes(frames: &[Frame]) -> Vec<(usize, String)> {
    let mut texts: Vec<_> = played(frames).into_iter().map(|(reading, _)| reading.text).enumerate().collect();
    texts.dedup_by(|later, earlier| later.1 == earlier.1);
    texts
}

fn transcript(frames: &[Frame]) -> Vec<(Reading, std::ops::Range<usize>)> {
    let mut clip = ClipReader::new(&Options::default(), None, None);
    let mut passages: Vec<_> = frames.iter().flat_map(|frame| clip.push(frame)).collect();
    passages.extend(clip.finish());
    passages.into_iter().map(|passage| (passage.reading, passage.frames)).collect()
}

const HEADING: (&str, f32, f32) = ("Thank you for your order", 40.0, 60.0);
const OLD_TOTAL: (&str, f32, f32) = ("The total comes to 418.60 today", 40.0, 82.0);
const NEW_TOTAL: (&str, f32, f32) = ("The total comes to 413.60 today", 40.0, 82.0);
const FOOTER: (&str, f32, f32) = ("Keep this receipt", 180.0, 180.0);

fn text(page: Page) -> String {
    page.iter().map(|line| line.0).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_changed_digit_is_shown_within_three_frames() {
    let (old, new): (Page, Page) = (&[HEADING, OLD_TOTAL], &[HEADING, NEW_TOTAL]);
    let changes = changes(&film(&[(old, 40), (new, 10)]));
    assert!(
        matches!(&changes[..], [(0, first), (40..43, second)] if *first == text(old) && *second == text(new)),
        "{changes:?}"
    );
}

#[test]
fn settled_print_is_read_several_times_a_second_and_its_boxes_move_with_each_frame() {
    let frames = film(&[(&[HEADING, OLD_TOTAL], 50)]);
    let played = played(&frames);
    let mut thirds = played[20..].chunks(10).map(|third| third.iter().filter(|(_, blocks)| *blocks > 0).count());
    assert!(thirds.all(|looks| (1..=3).contains(&looks)));
    let corner = |reading: &Reading| reading.lines[0].quad[0];
    let hand = Hand::new(1.5, &mut Random::seed_from_u64(1));
    let place = |frame: usize| hand.trail(frame, Camera::default().exposure).centre();
    for frame in 26..50 {
        let moved = corner(&played[frame].0) - corner(&played[25].0);
        assert!((moved - (place(frame) - place(25))).length() < 0.6, "frame {frame}");
    }
}

#[test]
fn a_line_that_leaves_goes_and_comes_back() {
    let (both, one): (Page, Page) = (&[HEADING, OLD_TOTAL], &[HEADING]);
    let changes = changes(&film(&[(both, 20), (one, 20), (both, 25)]));
    let texts: Vec<String> = changes.iter().map(|(_, text)| text.clone()).collect();
    assert_eq!(texts, [both, one, both].map(text));
    assert!(changes[1].0 < 26 && changes[2].0 < 55, "{changes:?}");
}

#[test]
fn a_block_is_lost_while_another_stays() {
    let (both, one): (Page, Page) = (&[HEADING, OLD_TOTAL, FOOTER], &[FOOTER]);
    let changes = changes(&film(&[(both, 20), (one, 20)]));
    assert!(
        matches!(&changes[..], [(0, first), (20..24, second)] if *first == text(both) && *second == text(one)),
        "{changes:?}"
    );
}

#[test]
fn a_value_that_returns_is_given_again_with_its_frames() {
    let (old, new): (Page, Page) = (&[HEADING, OLD_TOTAL], &[HEADING, NEW_TOTAL]);
    let passages = transcript(&film(&[(old, 17), (new, 14), (old, 9)]));
    let given: Vec<_> = passages.into_iter().map(|(reading, frames)| (reading.text, frames)).collect();
    assert_eq!(given, [(text(old), 0..17), (text(new), 17..31), (text(old), 31..40)]);
}

#[test]
fn a_change_right_after_a_reading_is_noticed() {
    let (old, new): (Page, Page) = (&[HEADING, OLD_TOTAL], &[HEADING, ("The total comes to 415.60 today", 40.0, 82.0)]);
    for frames in 10..13 {
        let passages = transcript(&film(&[(old, frames), (new, 14)]));
        assert_eq!(passages.into_iter().map(|(reading, _)| reading.text).collect::<Vec<_>>(), [old, new].map(text));
    }
}

#[test]
fn digits_that_differ_by_one_stroke_are_each_noticed() {
    let weights = [0, 6, 8, 3].map(|digit| format!("Net weight 12.4{digit} kg"));
    let pages = weights.each_ref().map(|weight| [(weight.as_str(), 40.0, 82.0)]);
    let passages = transcript(&film(&pages.each_ref().map(|page| (&page[..], 20))));
    assert_eq!(passages.into_iter().map(|(reading, _)| reading.text).collect::<Vec<_>>(), weights);
}

#[test]
fn values_that_follow_each_other_quickly_late_in_a_recording_are_each_given() {
    let counts = [418, 527, 639, 741, 852].map(|count| format!("The count comes to {count} today"));
    let pages = counts.each_ref().map(|count| [HEADING, (count.as_str(), 40.0, 82.0)]);
    let script: Vec<(Page, usize)> = pages.iter().map(|page| &page[..]).zip([47, 8, 4, 4, 12]).collect();
    let given: Vec<_> = transcript(&film(&script)).into_iter().map(|(reading, at)| (reading.text, at.start)).collect();
    assert_eq!(given, pages.iter().map(|page| text(page)).zip([0, 47, 55, 59, 63]).collect::<Vec<_>>());
}

#[test]
fn a_reading_that_comes_late_is_shown_in_the_latest_frame() {
    let (frames, mut scene) = (film(&[(&[HEADING], 9)]), Scene::new(&Options::default(), ReadingMode::Live, None));
    scene.push(&frames[0]);
    scene.jobs(1, false).into_iter().for_each(|search| _ = scene.apply(search.run()));
    let reads = scene.jobs(1, false);
    frames[1..].iter().for_each(|frame| _ = scene.push(frame));
    reads.into_iter().for_each(|read| _ = scene.apply(read.run()));
    assert_eq!(scene.reading().text, HEADING.0);
}

#[test]
fn a_line_that_no_look_bears_out_loses_its_confidence_and_then_goes() {
    let (frames, mut scene) = (film(&[(&[HEADING], 60)]), Scene::new(&Options::default(), ReadingMode::Live, None));
    let mut confidence_after = |frames: &[Frame], works: bool| {
        for frame in frames {
            scene.push(frame);
            if works {
                scene.work(scene.end(), false, |_, _| ());
            }
        }
        scene.reading().lines.first().map(Line::mean_confidence)
    };
    assert!(confidence_after(&frames[..10], true).is_some_and(|confidence| confidence > 0.95));
    assert!(confidence_after(&frames[10..38], false).is_some_and(|confidence| confidence < 0.7));
    assert_eq!(confidence_after(&frames[38..55], false), None);
    assert!(confidence_after(&frames[55..], true).is_some_and(|confidence| confidence > 0.95));
}

#[test]
fn a_time_lapse_gives_the_value_of_each_frame() {
    let counts = [418, 527, 639, 741].map(|count| format!("The count comes to {count} today"));
    let pages = counts.each_ref().map(|count| [HEADING, (count.as_str(), 40.0, 82.0)]);
    let mut clip = ClipReader::new(&Options::default(), None, None);
    clip.set_frame_time(0.5);
    let frames = film(&pages.each_ref().map(|page| (&page[..], 1)));
    let mut passages: Vec<_> = frames.iter().flat_map(|frame| clip.push(frame)).collect();
    passages.extend(clip.finish());
    assert_eq!(passages.into_iter().map(|it| it.reading.text).collect::<Vec<_>>(), pages.map(|page| text(&page)));
}

#[test]
fn a_film_reads_the_same_on_one_thread_as_on_two() {
    let frames = film(&[(&[HEADING, OLD_TOTAL, FOOTER], 15), (&[HEADING, NEW_TOTAL], 25), (&[FOOTER], 12)]);
    let on =
        |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| transcript(&frames));
    let alone = on(1);
    assert!(alone.len() > 1 && alone == on(2));
}

#[test]
fn a_repeated_frame_reads_as_it_does_alone() {
    let frames = film(&[(&[HEADING, OLD_TOTAL], 1)]);
    let copies: Vec<Frame> = (0..10).map(|_| Frame::new(frames[0].level(0).clone(), None)).collect();
    let confidences =
        |frames: &[Frame]| transcript(frames)[0].0.lines.iter().map(|line| line.confidence).collect::<Vec<_>>();
    let (repeated, alone) = (confidences(&copies), confidences(&frames));
    assert!(
        repeated.len() == 2 && repeated.iter().zip(&alone).all(|(a, b)| (a - b).abs() < 1e-4),
        "{repeated:?} {alone:?}"
    );
}

#[test]
fn print_that_a_slow_search_has_found_is_placed_in_the_newest_frames() {
    let frames = film(&[(&[("Best before March", 40.0, 100.0)], 24)]);
    let mut scene = Scene::new(&Options::default(), ReadingMode::Live, None);
    scene.push(&frames[0]);
    let search = scene.jobs(1, false);
    // More frames come than the scene keeps.
    frames[1..].iter().for_each(|frame| _ = scene.push(frame));
    search.into_iter().for_each(|job| _ = scene.apply(job.run()));
    let track = &scene.tracks[0];
    assert_eq!((track.found_at(23), track.found_at(5)), (Some(track.pose()), None));
    scene.work(24, false, |_, _| ());
    assert_eq!(scene.reading().text, "Best before March");
}
