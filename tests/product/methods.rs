//! The papers' readers, each alone.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use blurread::lab::{Affine, Blur, Camera, Font, Frame, Lens, Shoot, Trail};

use crate::kit::{LABEL, NOTICE, Page, Run, Scratch, blurread, calm, errors, film, read_clip, text_in};

#[test]
fn the_two_steps_alone_read_touching_print_and_its_spaces() {
    for shake in [1.0, 5.0] {
        let frames = film(Shoot { capital: 8.0, shake, ..calm() }, LABEL, 10);
        let read = read_clip(&frames, &["--reader", "two-step"]).out;
        assert!(errors(LABEL, &read) < 0.04 && read.split(' ').count() == LABEL.split(' ').count(), "{read}");
    }
}

#[test]
fn each_kind_of_blur_is_diagnosed() {
    let (scratch, mut page) = (Scratch::new(), Page::new(1200, 260));
    page.print(LABEL, (60.0, 100.0), 40.0);
    let blurs = [(0.0, 0.0, 0.0, "clear"), (2.5, 0.0, 0.0, "light-blur"), (5.5, 0.0, 0.0, "heavy-blur")];
    let motions = [(0.0, "motion-0"), (45.0, "motion-45"), (90.0, "motion-90"), (135.0, "motion-135")];
    for (defocus, extent, angle, level) in
        blurs.into_iter().chain(motions.map(|(angle, level)| (0.0, 13.0, angle, level)))
    {
        let picture = page.photo_through(Lens { sigma: 0.4, defocus }, &Trail::from(Blur::new(extent, angle)));
        let found = Run::of(blurread().args(["diagnose", "--json"]).arg(scratch.picture("page.png", &picture))).json();
        assert_eq!(found["level"], level, "{found}");
    }
    assert_eq!(
        Run::of(blurread().arg("diagnose").arg(scratch.picture("bare.png", &Page::new(99, 99).photo()))).status,
        1
    );
}

#[test]
fn the_syntactic_reader_reads_blurred_characters_that_stand_apart() {
    let mut page = Page::new(900, 140);
    page.print("K  E  7  R  4  M  b  5  G  A", (60.0, 90.0), 40.0);
    for (defocus, extent) in [(0.0, 0.0), (4.0, 0.0), (0.0, 11.0)] {
        let picture = page.photo_through(Lens { sigma: 0.4, defocus }, &Trail::from(Blur::new(extent, 90.0)));
        assert_eq!(text_in(&picture, &["--reader", "syntactic"]).replace(' ', ""), "KE7R4Mb5GA");
    }
}

#[test]
#[ignore = "needs the font WenQuanYi Zen Hei"]
fn a_row_of_blurred_chinese_is_read_with_a_model_of_an_installed_font() {
    let (scratch, text) = (Scratch::new(), "模糊的文字也可以认出来一二川");
    let model = scratch.path("chinese.model");
    let mut train = blurread();
    train.args(["train", "--syntactic", "--gb2312", "--font", "wenquanyi zen hei", "--output"]).arg(&model);
    assert!(Run::of(&mut train).out.contains("3755 characters"));
    let mut page = Page::new(900, 160);
    let place = Affine::shift([70.0, 90.0].into()) * Affine::turn(0.02) * Affine::scale(36.0);
    Font::open("WenQuanYi Zen Hei".as_ref()).unwrap().set(text, 0.0).paint(&mut page.0, place, 0.05);
    for (defocus, extent) in [(2.5, 0.0), (0.0, 10.0)] {
        let picture = page.photo_through(Lens { sigma: 0.4, defocus }, &Trail::from(Blur::new(extent, 45.0)));
        assert_eq!(text_in(&picture, &["--reader", "syntactic", "--model", model.to_str().unwrap()]), text);
    }
}

/// Tiny print in a shaking hand, on which step 1 makes mistakes.
fn tiny_clips(lens: Lens, text: &str) -> Vec<Vec<Frame>> {
    let camera = Camera { lens, ..Camera::default() };
    let shoot = Shoot { size: (256, 128), capital: 4.2, shake: 3.0, camera, ..calm() };
    (1..=6).map(|seed| shoot.film(&Font::century(), text, seed).0.take(10).collect()).collect()
}

fn total_errors(clips: &[Vec<Frame>], text: &str, reader: &str) -> f32 {
    clips.iter().map(|frames| errors(text, &read_clip(frames, &["--reader", reader]).out)).sum()
}

#[test]
fn step_two_corrects_the_network_in_touching_print() {
    let text = format!("{LABEL}\nSerial 8Rk3-e6Bs hc9m-5Sa0\nxe4c Hn8B r3ts 6Gem a5ku\n{NOTICE}");
    let clips = tiny_clips(Lens { sigma: 0.8, defocus: 0.0 }, &text);
    let [network, auto] = ["network", "auto"].map(|reader| total_errors(&clips, &text, reader));
    assert!(auto < 0.67 * network, "{auto} with step 2, {network} without");
}

#[test]
fn the_two_steps_alone_insert_no_thin_letters_in_tiny_print() {
    let text = "Common women summon a human\nmuseum manager on Monday noon";
    for frames in tiny_clips(Lens::WEBCAM, text) {
        let read = read_clip(&frames, &["--reader", "two-step"]).out;
        assert!(read.len() + 2 >= text.len() && read.matches(['l', 'i', 'I']).count() <= 1, "{read}");
    }
}
