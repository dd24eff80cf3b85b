//! The command line's contract: flags, JSON, exit status and messages.

use std::io::Write;

use crate::kit::{LABEL, NOTICE, Page, Run, Scratch, blurread, calm, film, photo, read, text_in};

#[test]
fn json_places_each_line_and_character_in_the_sources_pixels() {
    let scratch = Scratch::new();
    let path = scratch.picture("page.png", &Page::new(400, 200).print("Keep dry", (150.0, 120.0), 20.0).photo());
    for flags in [&["--json"][..], &["--json", "--region", "100,60,250,100"]] {
        let json = read(&path, flags).json();
        let line = &json["lines"][0];
        assert_eq!(
            (&json["text"], &line["text"], &line["characters"][5]["text"]),
            (&"Keep dry".into(), &"Keep dry".into(), &"d".into())
        );
        let corner = |corner: usize| [0, 1].map(|axis| line["quad"][corner][axis].as_f64().unwrap());
        assert!(
            (corner(0)[0] - 150.0).abs() < 8.0
                && (corner(0)[1] - 96.0).abs() < 5.0
                && (corner(2)[1] - 126.0).abs() < 5.0,
            "{line}"
        );
        assert!(line["confidence"].as_f64().unwrap() > 0.9);
        assert_eq!(json["frames"], serde_json::json!([{"shift": null, "blur": null}]));
    }
}

#[test]
fn a_region_limits_the_reading_and_must_meet_the_picture() {
    let picture =
        Page::new(320, 200).print("Upper shelf", (30.0, 50.0), 16.0).print("Lower shelf", (30.0, 150.0), 16.0).photo();
    assert_eq!(text_in(&picture, &["--region", "0,100,999,999"]), "Lower shelf");
    read(Scratch::new().picture("a.png", &picture), &["--region", "400,0,10,10"])
        .assert_refused(&["a.png", "outside the 320×200"]);
    read("demo", &["--region", "1,2,3"]).assert_refused(&["four whole numbers"]);
}

#[test]
fn only_chooses_within_the_set_and_drops_nothing() {
    let read = text_in(&photo("Room 2O4 at 58"), &["--only", "0123456789"]);
    assert!(
        read.chars().all(|c| c.is_ascii_digit() || c == ' ') && read.ends_with(" 58") && read.contains(" 204 "),
        "{read}"
    );
    assert_eq!(read.split(' ').map(str::len).collect::<Vec<_>>(), [4, 3, 2, 2]);
    crate::kit::read("demo", &["--only", "12字"]).assert_refused(&["--only", "字"]);
}

#[test]
fn a_bad_input_is_named_and_the_rest_are_read() {
    let scratch = Scratch::new();
    let inputs = [
        scratch.picture("a.png", &photo(LABEL)),
        scratch.path("gone\u{1b}[2J.png"),
        scratch.picture("b.png", &photo(NOTICE)),
    ];
    let run = Run::of(blurread().arg("read").args(inputs));
    assert_eq!((run.status, run.out), (2, format!("{LABEL}\n{NOTICE}")));
    assert!(run.messages.contains("gone") && !run.messages.contains('\u{1b}'));
}

#[test]
fn the_demo_is_read_like_any_source() {
    assert!(crate::kit::errors(include_str!("../../assets/demo.txt").trim(), &read("demo", &[]).out) < 0.02);
}

#[test]
fn stages_are_saved_and_their_frames_replay() {
    let scratch = Scratch::new();
    let (clip, stages) = (scratch.clip("clip", &film(calm(), LABEL, 4)), scratch.path("stages"));
    assert_eq!(read(&clip, &["--stages", stages.to_str().unwrap()]).status, 0);
    for name in ["block1-fused.png", "block1-lines.png", "block1-strip02.png"] {
        assert!(image::open(stages.join("window-0001").join(name)).unwrap().width() > 200);
    }
    let saved = std::fs::read_to_string(stages.join("window-0001/reading.json")).unwrap();
    let mut replayed = read(stages.join("window-0001/frames"), &["--json"]).json();
    replayed.as_object_mut().unwrap().remove("source");
    assert_eq!(replayed, saved.parse::<serde_json::Value>().unwrap());
}

#[test]
fn watch_plays_a_recording_to_its_end() {
    let scratch = Scratch::new();
    let run = Run::of(blurread().arg("watch").arg(scratch.clip("clip", &film(calm(), LABEL, 12))));
    assert!(run.status == 0 && run.out.ends_with(LABEL), "{}", run.out);
    Run::of(blurread().arg("watch").arg(scratch.path("none.mp4"))).assert_refused(&["none.mp4"]);
}

#[test]
fn a_missing_camera_is_explained() {
    read("9999", &[]).assert_refused(&["camera 9999", "blurread cameras", "demo"]);
}

#[cfg(all(target_os = "linux", feature = "gui"))]
#[test]
fn a_missing_display_is_explained() {
    Run::of(blurread().arg("demo").env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY"))
        .assert_refused(&["no display", "blurread read"]);
}

#[test]
fn timings_name_each_stage_and_leave_the_text_alone() {
    let run = crate::kit::read_clip(&film(calm(), LABEL, 3), &["--timings"]);
    assert_eq!(run.out, LABEL);
    for stage in ["load", "decode", "survey", "trace", "recognize"] {
        assert!(
            run.messages.lines().any(|line| line.contains(stage) && !line.ends_with(" 0.0 ms")),
            "{}",
            run.messages
        );
    }
}

#[test]
fn the_library_watches_a_recording_to_its_end_and_names_a_missing_one() {
    let (scratch, reader) = (Scratch::new(), blurread::Reader::new());
    let readings = blurread::Watch::open(scratch.clip("clip", &film(calm(), LABEL, 12)), reader.clone());
    assert_eq!(readings.last().unwrap().unwrap().text, LABEL);
    let failures: Vec<_> = blurread::Watch::open(scratch.path("gone.mp4"), reader).collect();
    assert!(matches!(&failures[..], [Err(error)] if error.to_string().contains("gone.mp4")));
}

#[test]
fn a_stream_is_named_without_its_password_and_a_dead_one_is_unavailable() {
    let picture = crate::kit::encoded(&photo(LABEL), image::ImageFormat::Jpeg);
    let server = crate::streams::serve(move |_, _, client| {
        client.write_all(b"HTTP/1.0 200 OK\r\nContent-Type: image/jpeg\r\n\r\n")?;
        client.write_all(&picture)
    });
    let json = read(format!("http://ann:hunter2@{server}/shot.jpg"), &["--json", "--frames", "1"]).json();
    let source = json["source"].as_str().unwrap();
    assert!(source.contains(&server) && !source.contains("hunter2"), "{source}");

    let server = crate::streams::serve(|_, _, client| client.write_all(b"HTTP/1.0 503 Busy\r\n\r\n"));
    let failure = blurread::Watch::open(format!("http://{server}/video"), blurread::Reader::new()).next().unwrap();
    assert_eq!(failure.unwrap_err().kind(), blurread::ErrorKind::Unavailable);
}

#[test]
fn a_flag_before_the_command_is_told_where_to_go() {
    let run = Run::of(blurread().args(["--only", "01", "read", "label.png"]));
    run.assert_refused(&["flags go after the command: `blurread read"]);
}

#[test]
fn a_misspelt_command_or_flag_is_told_the_right_one() {
    Run::of(blurread().args(["reed", "label.png"])).assert_refused(&["`blurread read"]);
    Run::of(blurread().args(["--jsn", "read", "label.png"])).assert_refused(&["read --json"]);
}
