//! Fields: values in pictures, logs of displays that change, and serial numbers that pass.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use blurread::lab::{Camera, Font, Outline, Plane, Point, Random, Rect, Stage, Trail, instruments};
use blurread::{ErrorKind, Field, Frame, LiveReader, Reader};
use rand::SeedableRng;
use serde_json::Value;

use crate::kit::{LABEL, NOTICE, Page, Run, Scratch, blurread, calm, film, jpeg, photo, read};
use crate::streams::{Running, serve, stream};

const METERS: [&str; 2] = [r"--field=volts@36,72,184,60=\d\d?\.\d\d", "--field=amps@260,72,184,60=number"];

/// Films a scene for so many frames, moved by `shift`.
fn shot(scene: Plane, frames: usize, shift: (f32, f32)) -> Vec<Frame> {
    let (camera, mut random) = (Camera::default(), Random::seed_from_u64(frames as u64));
    let light = Stage::new(scene, false, camera.lens).expose(&Trail::along(|_| Point::new(shift.0, shift.1)));
    (0..frames).map(|_| camera.sensor.capture(&light, &mut random)).collect()
}

fn meters(volts: &str, amps: &str) -> Plane {
    instruments::panel(&Font::century(), [volts, amps])
}

fn still(scene: Plane, frames: usize) -> Vec<Frame> {
    shot(scene, frames, (0.0, 0.0))
}

/// The rows without their source.
fn rows(run: &Run) -> Vec<&str> {
    run.out.lines().map(|row| row.split_once(',').unwrap().1).collect()
}

/// Each value of a field that a live reader gives, once for as long as it lasts.
fn pushed(field: &str, frames: &[Frame]) -> Vec<String> {
    let mut reader = LiveReader::new(&Reader::new().with_fields([field.parse().unwrap()]).unwrap());
    let mut values: Vec<String> = frames.iter().flat_map(|it| reader.push(it).fields).map(|it| it.value).collect();
    values.dedup();
    values
}

#[test]
fn two_displays_give_a_row_for_each_change_with_its_time() {
    let states = [("9.98", "0.012"), ("10.03", "-0.012"), ("10.03", "-0.047"), ("9.98", "0.000")];
    let frames: Vec<Frame> = states.iter().flat_map(|(volts, amps)| still(meters(volts, amps), 30)).collect();
    let scratch = Scratch::new();
    let run = read(scratch.clip("bench", &frames), &[METERS[0], METERS[1], "--format=csv"]);
    let expected =
        ["time,volts,amps", "0.000,9.98,0.012", "1.000,10.03,-0.012", "2.000,10.03,-0.047", "3.000,9.98,0.000"];
    assert_eq!((run.status, rows(&run)), (0, expected.into()), "{}", run.messages);
    assert_eq!(read(scratch.path("bench"), &[METERS[0], "--once"]).out, "9.98\n10.03");
}

#[test]
fn a_finger_that_rests_on_a_sign_or_a_last_digit_gives_no_value() {
    for (left, right) in [(250.0, 341.0), (404.0, 470.0)] {
        let mut covered = meters("12.00", "-0.352");
        let finger = Rect { min: Point::new(left, 60.0), max: Point::new(right, 192.0) };
        Outline(vec![finger.corners().into()]).paint(&mut covered, 0.28);
        let frames = [still(meters("12.00", "-0.352"), 20), still(covered, 50), still(meters("12.00", "-0.417"), 30)];
        assert_eq!(pushed("amps@260,72,184,60=number", &frames.concat()), ["-0.352", "-0.417"], "from {left}");
    }
}

#[test]
fn the_middle_of_a_slow_change_is_no_value() {
    let (old, new) = (meters("12.30", "0.135"), meters("12.30", "0.174"));
    let blend = |step: usize| {
        let mut mixed = old.clone();
        mixed.update(&new, |old, new| old + (new - old) * step as f32 / 16.0);
        still(mixed, 1)
    };
    let frames = [still(old.clone(), 20), (1..16).flat_map(blend).collect(), still(new.clone(), 25)].concat();
    assert_eq!(pushed("amps@260,72,184,60=number", &frames), ["0.135", "0.174"]);
}

#[test]
fn the_middle_of_a_long_cross_fade_is_no_value() {
    let boards =
        ["6131", "4327", "6267", "3387"].map(|train| Page::new(240, 80).print(train, (80.0, 48.0), 16.0).0.clone());
    let fade = |pair: &[Plane]| {
        let blend = |step: usize| {
            let mut mixed = pair[0].clone();
            mixed.update(&pair[1], |old, new| old + (new - old) * step as f32 / 40.0);
            still(mixed, 1)
        };
        [(1..40).flat_map(blend).collect(), still(pair[1].clone(), 20)].concat()
    };
    let frames = [still(boards[0].clone(), 20), boards.windows(2).flat_map(fade).collect()].concat();
    assert_eq!(pushed("train=number", &frames), ["6131", "4327", "6267", "3387"]);
}

#[test]
fn a_box_stays_on_its_display_when_the_camera_is_nudged() {
    let nudge = (1..=4).flat_map(|step| shot(meters("12.30", "0.135"), 1, (-6.0 * step as f32, 9.0 * step as f32)));
    let frames =
        [still(meters("12.30", "0.135"), 20), nudge.collect(), shot(meters("11.85", "0.135"), 30, (-24.0, 36.0))];
    assert_eq!(pushed("volts@36,72,184,60=number", &frames.concat()), ["12.30", "11.85"]);
}

#[test]
fn a_number_that_outgrows_its_box_is_never_cut_short() {
    let frames = [still(meters("9.98", "0.1"), 20), still(meters("280.03", "0.1"), 30)].concat();
    let values = pushed("volts@125,72,95,60=number", &frames);
    assert!(values == ["9.98"] || values == ["9.98", "280.03"], "{values:?}");
}

#[test]
fn serial_numbers_are_collected_once_each() {
    let label =
        |serial: &str| Page::new(320, 120).print(&format!("Model XR-200\n{serial}"), (40.0, 45.0), 15.0).0.clone();
    let serials = ["SN-4K7Q-0508", "SN-4K7Q-0509", "SN-4K7Q-0508", "SN-B20X-1180"];
    let frames: Vec<Frame> = serials.iter().flat_map(|serial| still(label(serial), 20)).collect();
    let run = read(Scratch::new().clip("shelf", &frames), &[r"--field=serial=SN-[A-HJ-NP-Z0-9]{4}-\d{4}", "--once"]);
    assert_eq!(run.out, "SN-4K7Q-0508\nSN-4K7Q-0509\nSN-B20X-1180");
}

#[test]
fn each_picture_gives_a_row_and_so_does_each_match() {
    let scratch = Scratch::new();
    let texts = ["Lot 4721 AB1204\nCD5538 and K7", "Nothing but AB12X4", "Lot 4721 again"];
    let pictures = (0..3).map(|number| scratch.picture(&format!("{number}.png"), &photo(texts[number])));
    let flags = ["read", "--format=csv", r"--field=lot=Lot (\d+)", r"--field=code=[A-Z]{2}\d{4}"];
    let run = Run::of(blurread().args(flags).args(pictures));
    assert_eq!(rows(&run), ["time,lot,code", ",4721,AB1204", ",4721,CD5538", ",,", ",4721,"]);
    assert_eq!(read(scratch.path("1.png"), &flags[1..]).status, 1);

    let json = read(scratch.path("2.png"), &["--json", "--field=lot@0,0,384,120=number"]).json();
    let (found, word) = (&json["fields"][0], &json["lines"][0]["words"][1]);
    assert_eq!((&found["name"], &found["value"], &found["quad"]), (&"lot".into(), &"4721".into(), &word["quad"]));
    assert_eq!(read(scratch.path("2.png"), &["--json"]).json()["fields"], Value::Array(Vec::new()));
    assert_eq!(rows(&read(scratch.path("2.png"), &["--format=csv"])), ["time,text", ",Lot 4721 again"]);
}

#[test]
fn a_pattern_tells_a_zero_from_an_o() {
    let frames = film(calm(), "Code 4O7-K0L", 10);
    let field = Field::new("code").and_then(|field| field.with_pattern(r"\d{3}-[A-Z]{3}")).unwrap();
    let values = Reader::new().with_fields([field]).unwrap().read(&frames).fields;
    assert_eq!(values.iter().map(|it| it.value.as_str()).collect::<Vec<_>>(), ["407-KOL"]);
}

#[test]
fn a_mistake_in_a_field_is_refused_by_its_name() {
    let scratch = Scratch::new();
    let picture = scratch.picture("label.png", &photo(LABEL));
    for (flags, causes) in [
        (&[r"--field=lot=(\d"][..], &["field `lot`", "unclosed group"][..]),
        (&[r"--field=lot=(\w{500}){500}"], &["field `lot`", "too large"]),
        (&["--field=lot@500,0,9,9"], &["label.png", "field `lot`", "outside the 384×120 picture"]),
        (&["--field=lot", "--field=lot=number"], &["field `lot`", "two of this name"]),
        (&["--field=lot", "--format=hocr"], &["--format hocr", "no place for fields"]),
        (&["--once"], &["--once", "needs a field"]),
        (&["--fields=missing.ron"], &["missing.ron"]),
    ] {
        read(&picture, flags).assert_refused(causes);
    }
    Run::of(blurread().args(["watch", "--format=pdf", "demo"])).assert_refused(&["cannot be streamed"]);
    let twice = Reader::new().with_fields(["a".parse().unwrap(), "a=url".parse().unwrap()]);
    assert_eq!(twice.unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_saved_set_is_read_with() {
    let (scratch, fields) = (Scratch::new(), METERS.map(|flag| flag[8..].parse().unwrap()));
    Field::save_all(&fields, scratch.path("set.ron")).unwrap();
    let flag = format!("--fields={}", scratch.path("set.ron").display());
    assert_eq!(read(scratch.clip("bench", &still(meters("5.07", "-1.250"), 5)), &[&flag]).out, "5.07\t-1.250");
}

#[test]
fn a_log_goes_on_when_its_stream_returns_and_survives_a_kill() {
    let (scratch, (go_on, goes_on)) = (Scratch::new(), std::sync::mpsc::channel::<()>());
    let url = serve(move |_, number, client| match number {
        // The connection drops once the first value has been read.
        0 => crate::streams::stream_while(client, 0, || goes_on.try_recv().is_err()),
        _ => stream(client, 1, usize::MAX),
    });
    let log = scratch.file("log.csv", "source,time,word\nearlier,,May\n");
    let mut command = blurread();
    command.args(["watch", "--format=csv", "--field=word=Monday|June", &url, "--log"]).arg(&log);
    let mut process = Running(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let (header, first) = (lines.next().unwrap(), lines.next().unwrap());
    go_on.send(()).unwrap();
    let second = lines.next().unwrap();
    drop(process);

    assert!(first.ends_with("Z,Monday") && second.ends_with("Z,June"), "{first} {second}");
    assert!(humantime::parse_rfc3339(first.split(',').nth(1).unwrap()).is_ok());
    assert_eq!(std::fs::read_to_string(log).unwrap(), format!("{header}\nearlier,,May\n{first}\n{second}\n"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    let mut command = blurread();
    command.args(["watch", "demo-meters", METERS[0], "--format=csv"]);
    Run::of(command.stdout(std::fs::File::create("/dev/full").unwrap()))
        .assert_refused(&["standard output", "No space"]);
    Run::of(blurread().args(["watch", "demo-meters", METERS[0], "--log=/dev/full"])).assert_refused(&["No space"]);
}

#[test]
fn watch_streams_each_format_with_a_recordings_own_times() {
    let scratch = Scratch::new();
    let video = scratch.file("label.mjpeg", film(calm(), LABEL, 20).iter().flat_map(jpeg).collect::<Vec<u8>>());
    let watched = |flags: &[&str]| Run::of(blurread().arg("watch").args(flags).arg(&video)).out;
    let last: Value =
        serde_json::from_str(watched(&["--json", r"--field=kg=(\S+) kg"]).lines().last().unwrap()).unwrap();
    assert_eq!(
        (&last["frame"], &last["time"], &last["fields"][0]["value"]),
        (&19.into(), &0.633.into(), &"3.25".into())
    );
    assert!(watched(&["--format=srt"]).ends_with(&format!("--> 00:00:00,633\n{LABEL}")));
    assert!(watched(&["--format=tsv"]).lines().any(|row| row.starts_with("5\t") && row.ends_with("\tParcel")));
}

#[test]
fn the_library_gives_a_films_passages_with_their_times() {
    let (scratch, frames) = (Scratch::new(), [film(calm(), LABEL, 45), film(calm(), NOTICE, 45)].concat());
    let video = scratch.file("two.mjpeg", frames.iter().flat_map(jpeg).collect::<Vec<u8>>());
    let passages: Vec<_> = Reader::new().passages(&video).unwrap().map(Result::unwrap).collect();
    let timed: Vec<_> = passages.iter().map(|it| (it.reading.text.as_str(), it.seconds.clone().unwrap())).collect();
    assert_eq!(timed, [(LABEL, 0.0..1.5), (NOTICE, 1.5..3.0)]);
    assert_eq!((passages[1].frames.clone(), passages[1].page), (45..90, None));
    assert_eq!(Reader::new().passages(scratch.path("missing.mp4")).err().unwrap().kind(), ErrorKind::NotFound);
}
