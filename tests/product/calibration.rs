//! The chart, and measuring a camera from it.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::ffi::OsStr;
use std::io::Write;
use std::path::Path;

use blurread::lab::source::DEMO_TEXT;
use blurread::lab::{
    Affine, Camera, Font, Frame, Hand, Lens, Point, Random, Sensor, Shoot, Trail, chart, fitted_only, simulated_profile,
};
use blurread::{Profile, Reader};
use rand::SeedableRng;

use crate::kit::{LABEL, Run, Scratch, blurread, calm, errors, film, fixture, jpeg, read};
use crate::streams::serve;

pub const DEFOCUSED: Lens = Lens { sigma: 0.6, defocus: 2.4 };

pub fn camera(lens: Lens) -> Camera {
    Camera { lens, exposure: 0.6, sensor: Sensor { sharpening: 0.0, gamma: 1.8, ..Camera::default().sensor } }
}

/// The chart in a 512×512 frame, placed by `view`, with so many frames at each speed of the hand.
pub fn chart_film(camera: Camera, view: Affine, speeds: &[(usize, f32)]) -> Vec<Frame> {
    chart::drawing().film(camera, view * Affine::scale(1.8), speeds)
}

fn calibrate(source: impl AsRef<OsStr>, output: &Path) -> Run {
    Run::of(blurread().args(["calibrate", "--json"]).arg(source).arg("--output").arg(output))
}

#[test]
fn the_lens_tone_noise_and_exposure_are_found_at_any_rotation_and_shaken_frames_left_out() {
    let scratch = Scratch::new();
    let soft = Lens { sigma: 1.2, defocus: 0.0 };
    for (lens, view) in [(soft, Affine::turn(3.3)), (DEFOCUSED, Affine::turn(1.5) * Affine::stretch(-1.0, 1.0))] {
        let clip = scratch.clip("clip", &chart_film(camera(lens), view, &[(10, 0.2), (20, 8.0)]));
        let found = calibrate(clip, &scratch.path("lens.ron")).json();
        let near = |value: &serde_json::Value, wanted: f32, within: f32| {
            (value.as_f64().unwrap() as f32 - wanted).abs() < within
        };
        let half = (0..500).map(|step| step as f32 / 1000.0).find(|&at| lens.transfer(at) < 0.5).unwrap();
        let summary =
            format!("{:?}", ["mtf50", "lens", "gamma", "noise", "exposure", "frames"].map(|name| &found[name]));
        assert!(near(&found["mtf50"], half, 0.04 * half) && near(&found["frames"], 10.0, 2.0), "{summary}");
        assert!(near(&found["gamma"], 1.8, 0.1) && near(&found["noise"], 0.012, 0.003), "{summary}");
        assert!(near(&found["exposure"], 0.6, 0.1), "{summary}");
        assert!(lens == soft || near(&found["lens"]["defocus"], lens.defocus, 0.15), "{summary}");
        Profile::load(scratch.path("lens.ron")).unwrap();
    }
}

#[test]
fn a_jump_between_two_frames_is_not_taken_for_a_short_exposure() {
    // Each change of hands is a jump, in the middle of a burst of ten.
    let speeds = [(15, 0.2), (20, 8.0), (10, 0.2), (10, 8.0), (5, 0.2)];
    let scratch = Scratch::new();
    let clip = scratch.clip("clip", &chart_film(camera(DEFOCUSED), Affine::IDENTITY, &speeds));
    let exposure = calibrate(clip, &scratch.path("lens.ron")).json()["exposure"].as_f64().unwrap();
    assert!((exposure - 0.6).abs() < 0.05, "{exposure}");
}

#[test]
fn the_verdict_holds_for_other_print_before_the_true_camera() {
    let (scratch, camera) = (Scratch::new(), camera(DEFOCUSED));
    let clip = scratch.clip("clip", &chart_film(camera, Affine::IDENTITY, &[(10, 0.2)]));
    let verdict = calibrate(&clip, &scratch.path("lens.ron")).json()["verdict"].take();
    let with_profile = Reader::new().with_profile(&Profile::load(scratch.path("lens.ron")).unwrap());
    let sizes = ["without_profile", "with_profile"].map(|name| verdict[name].as_f64().unwrap() as f32);
    for (reader, size) in [Reader::new(), with_profile].into_iter().zip(sizes) {
        let wrong =
            |capital: f32| errors(LABEL, &reader.read(&film(Shoot { capital, camera, ..calm() }, LABEL, 10)).text);
        let [larger, smaller] = [1.1 * size, 0.75 * size].map(wrong);
        assert!(larger < 0.04 && smaller > 0.04, "{verdict}: {larger} and {smaller} wrong about {size} px");
    }
    let printed = Run::of(blurread().arg("calibrate").arg(clip).arg("--output").arg(scratch.path("lens.ron"))).out;
    assert!(printed.contains(&format!("{} px without the profile, {} px with it", sizes[0], sizes[1])), "{printed}");
    assert_eq!(printed.contains("No gain"), sizes[1] >= sizes[0], "{printed}");
}

/// A page of print through a soft lens, whose MTF50 is 0.156.
pub fn soft_page(frames: usize) -> Vec<Frame> {
    let camera = camera(Lens { sigma: 1.2, defocus: 0.0 });
    film(Shoot { size: (384, 192), capital: 9.0, camera, ..calm() }, DEMO_TEXT, frames)
}

#[test]
fn a_page_gives_a_rough_profile_and_the_chart_takes_its_place() {
    let scratch = Scratch::new();
    let found = calibrate(scratch.clip("page", &soft_page(30)), &scratch.path("lens.ron")).json();
    let figure = |name: &str| found[name].as_f64().unwrap();
    assert!((figure("mtf50") / 0.156 - 1.0).abs() < 0.15 && (figure("noise") - 0.012).abs() < 0.004, "{found}");
    assert!(found["exposure"].is_null() && found["psf"] == serde_json::json!([]), "{found}");
    assert!(found["verdict"]["with_profile"].is_number(), "{found}");
    let reader = Reader::new().with_profile(&Profile::load(scratch.path("lens.ron")).unwrap());
    assert_eq!(reader.read(&soft_page(10)).text, DEMO_TEXT);

    let page = film(Shoot { size: (512, 512), ..calm() }, DEMO_TEXT, 10);
    let both = [page, chart_film(camera(DEFOCUSED), Affine::IDENTITY, &[(6, 0.2)])].concat();
    let found = calibrate(scratch.clip("both", &both), &scratch.path("lens.ron")).json();
    assert!(found["frames"] == 6 && (found["lens"]["defocus"].as_f64().unwrap() - 2.4).abs() < 0.15, "{found}");
}

#[test]
fn a_profile_of_version_1_opens_and_reads_what_its_lens_blurs() {
    let profile = Profile::load(fixture("tests/formats/profile-v1.ron")).unwrap();
    let clips = |capital: f32| {
        let shoot = Shoot { capital, camera: camera(DEFOCUSED), ..calm() };
        (1..=8).map(move |seed| shoot.film(&Font::century(), LABEL, seed).0.take(10).collect::<Vec<Frame>>())
    };
    let reader = Reader::new().with_profile(&profile);
    // Without a profile a disk's width is guessed from the print, so the text shows no gain: only that the profile is
    // used. A lens that cannot be guessed shows one, in the next test.
    for frames in clips(8.0) {
        let reading = reader.read(&frames);
        assert_eq!(reading.text, LABEL);
        assert_ne!(reading.lines, Reader::new().read(&frames).lines);
    }
    let marginal: f32 = clips(5.6).map(|frames| errors(LABEL, &reader.read(&frames).text)).sum();
    assert!(marginal / 8.0 < 0.05, "{marginal}");
}

#[test]
fn the_measured_psf_undoes_a_lopsided_lens_that_no_round_one_fits() {
    // A bright head with a faint tail 6 px long.
    let comet = Trail::along(|time| Point::new(5.2, 3.0) * ((time + 0.5).powi(2) - 1.0 / 3.0));
    let shoot = Shoot { capital: 6.0, ..calm() };
    let (profile, stage) =
        (simulated_profile(shoot.camera, &comet).unwrap(), shoot.stage(&Font::century(), LABEL).flared(&comet));
    let clip = |seed: u64| -> Vec<Frame> {
        let random = &mut Random::seed_from_u64(seed);
        let hand = Hand::new(shoot.shake, random);
        (0..10).map(|index| shoot.camera.film(&stage, &hand, index, random)).collect()
    };
    let [fitted, measured] = [fitted_only(&profile), profile].map(|profile| {
        let reader = Reader::new().with_profile(&profile);
        (0..4).map(|seed| errors(LABEL, &reader.read(&clip(seed)).text)).sum::<f32>()
    });
    assert!(measured < 0.5 * fitted, "{measured} with the PSF, {fitted} with its fit");
}

#[test]
fn a_streams_profile_is_kept_without_its_password_and_found_again() {
    let (scratch, frames) = (Scratch::new(), chart_film(camera(DEFOCUSED), Affine::IDENTITY, &[(30, 0.1), (40, 8.0)]));
    let frames: Vec<u8> = frames.iter().cycle().take(300).flat_map(jpeg).collect();
    let server = serve(move |_, _, client| client.write_all(&[b"HTTP/1.0 200 OK\r\n\r\n", &frames[..]].concat()));
    let run = |command: &str| {
        let (home, url) = (scratch.path("home"), format!("http://me:hunter2@{server}/hunter2"));
        Run::of(blurread().env("HOME", &home).env("XDG_CONFIG_HOME", &home).args([command, &url]))
    };
    let messages = run("calibrate").messages;
    let kept = messages.lines().find_map(|line| line.split_once("kept for this camera as ")).expect(&messages).1;
    assert!(!(std::fs::read_to_string(kept).unwrap() + kept).contains("hunter2"));
    std::fs::write(kept, "(version: 9)").unwrap();
    assert!(run("read").messages.contains("512x512.ron: it is in version 9"));
}

#[test]
fn each_hindrance_is_named_and_the_old_profile_left() {
    let scratch = Scratch::new();
    let (old, usual) = (scratch.file("old.ron", "old"), camera(Lens::WEBCAM));
    let lit = |light: f32| Camera { sensor: Sensor { light, ..usual.sensor }, ..usual };
    for (frames, cause) in [
        (film(calm(), "", 3), "No chart in view"),
        (chart_film(lit(1.4), Affine::IDENTITY, &[(3, 0.1)]), "clipped"),
        (chart_film(lit(0.02), Affine::IDENTITY, &[(3, 0.1)]), "too dark"),
        (chart_film(usual, Affine::scale(0.5), &[(3, 0.1)]), "move closer"),
        (chart_film(usual, Affine::IDENTITY, &[(3, 6.0)]), "hold still"),
    ] {
        calibrate(scratch.clip("clip", &frames), &old).assert_refused(&["clip", cause]);
    }
    assert_eq!(std::fs::read_to_string(&old).unwrap(), "old");
    let stored = std::fs::read_to_string(fixture("tests/formats/profile-v1.ron")).unwrap();
    for (text, cause) in [(stored[..300].into(), "line "), (stored.replace("version: 1", "version: 2"), "newer")] {
        read("demo", &["--profile", scratch.file("bad.ron", text).to_str().unwrap()])
            .assert_refused(&["bad.ron", cause]);
    }
}

#[test]
fn the_chart_is_written_for_a_screen_and_for_either_paper() {
    let scratch = Scratch::new();
    let chart = |name: &str, flags: &[&str]| Run::of(blurread().arg("chart").arg(scratch.path(name)).args(flags));
    for (paper, size) in [("a4", "841.8"), ("letter", "792")] {
        assert_eq!(chart("chart.pdf", &["--paper", paper]).status, 0);
        let pdf = String::from_utf8_lossy(&std::fs::read(scratch.path("chart.pdf")).unwrap()).into_owned();
        assert!(pdf.starts_with("%PDF") && pdf.contains(&format!("/MediaBox [0 0 {size}")), "{}", &pdf[..400]);
    }
    chart("chart.txt", &[]).assert_refused(&["chart.txt", ".png or .pdf"]);
    chart("chart.png", &[]);
    let printed = read(scratch.path("chart.png"), &["--region", "500,1580,1880,560"]).out;
    assert_eq!(printed, chart::LINES.map(|(text, _)| text).join("\n"));
}
