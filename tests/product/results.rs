//! Where and when each text was read, in each format; photographs told from frames; and `evaluate`.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::path::Path;

use blurread::Frame;
use blurread::lab::Shoot;
use image::codecs::gif::GifEncoder;
use image::{Delay, ImageFormat};
use serde_json::{Value, json};

use crate::files::ffmpeg;
use crate::kit::{LABEL, NOTICE, Page, Run, Scratch, blurread, calm, encoded, film, image_of, photo, read, read_clip};

pub fn records(run: &Run) -> Vec<Value> {
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn field(records: &[Value], name: &str) -> Vec<Value> {
    records.iter().map(|record| record[name].clone()).collect()
}

#[test]
fn each_format_names_the_source_and_places_the_words() {
    let scratch = Scratch::new();
    let paths = [("a&b.png", "Keep dry"), ("blank.png", ""), ("c.png", "Fragile")]
        .map(|(name, text)| scratch.picture(name, &Page::new(400, 200).print(text, (150.0, 120.0), 20.0).photo()));
    let printed = |format: &str| Run::of(blurread().args(["read", "--format", format]).args(&paths));

    let records = records(&printed("json"));
    assert_eq!(field(&records, "source"), paths.each_ref().map(|path| path.to_str().unwrap()));
    assert!(["page", "start", "end"].iter().all(|name| records[0].get(name).is_none()));
    let (line, words) = (&records[0]["lines"][0], records[0]["lines"][0]["words"].as_array().unwrap());
    assert_eq!(field(words, "text"), ["Keep", "dry"]);
    assert_eq!((&words[1]["quad"][0], &words[1]["quad"][2]), (&line["characters"][5]["quad"][0], &line["quad"][2]));

    let table = printed("tsv").out;
    let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split('\t').collect()).collect();
    let words: Vec<_> = rows.iter().filter(|row| row[0] == "5").map(|row| (row[1], row[11])).collect();
    assert!(rows.iter().all(|row| row.len() == 12) && words == [("1", "Keep"), ("1", "dry"), ("3", "Fragile")]);

    let hocr = printed("hocr").out;
    let counts = ["<html", "class=\"ocr_page\"", "class=\"ocrx_word\"", "a&amp;b.png", "</html>"];
    assert_eq!(counts.map(|part| hocr.matches(part).count()), [1, 3, 3, 1, 1]);
    printed("srt").assert_refused(&["srt", "one source"]);
}

#[test]
fn an_animations_texts_have_its_own_times() {
    let (scratch, mut gif) = (Scratch::new(), Vec::new());
    let frames = [(LABEL, 500), (NOTICE, 2000)].map(|(text, milliseconds)| {
        image::Frame::from_parts(photo(text).into_rgba8(), 0, 0, Delay::from_numer_denom_ms(milliseconds, 1))
    });
    GifEncoder::new(&mut gif).encode_frames(frames).unwrap();
    assert_eq!(
        read(scratch.file("signs.gif", gif), &["--format", "srt"]).out,
        format!("1\n00:00:00,000 --> 00:00:00,500\n{LABEL}\n\n2\n00:00:00,500 --> 00:00:02,500\n{NOTICE}")
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_of_uneven_rate_has_its_true_times() {
    let scratch = Scratch::new();
    let frames = scratch.clip("clip", &[film(calm(), LABEL, 5), film(calm(), NOTICE, 5)].concat()).join("frame%d.png");
    // At 25 to the second, frame N is shown at N²/25 seconds.
    let options = ["-vf", "setpts=N*N", "-fps_mode", "passthrough", "-c:v", "ffv1"];
    let records = records(&read(ffmpeg(&frames, &options, scratch.path("uneven.mkv")), &["--json"]));
    assert_eq!(field(&records, "text"), [LABEL, NOTICE]);
    assert_eq!((field(&records, "start"), &records[0]["end"]), (vec![json!(0.0), json!(1.0)], &json!(1.0)));
    assert!(records[1]["end"].as_f64().unwrap() > 3.24);
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_interlaced_video_gives_each_field_as_a_frame_in_its_order() {
    let scratch = Scratch::new();
    let page = |step: usize| Page::new(440, 120).print(LABEL, (20.0 + 5.0 * step as f32, 50.0), 12.0).photo();
    let fields: Vec<Frame> = (0..12).map(|step| Frame::from_image(page(step)).unwrap()).collect();
    let frames = scratch.clip("clip", &fields).join("frame%d.png");
    for (name, filter) in [
        ("top.mp4", "tinterlace=interleave_top,setfield=tff"),
        ("bottom.mp4", "tinterlace=interleave_bottom,setfield=bff"),
    ] {
        let options = ["-vf", filter, "-flags", "+ildct+ilme", "-pix_fmt", "yuv420p", "-crf", "10"];
        let json = read(ffmpeg(&frames, &options, scratch.path(name)), &["--json"]).json();
        assert_eq!((json["text"].as_str(), json["end"].as_f64()), (Some(LABEL), Some(0.48)), "{name}");
        let shifts = field(&json["frames"].as_array().unwrap()[1..], "shift");
        let is_true = |shift: &Value| (shift[0].as_f64().unwrap() - 5.0).hypot(shift[1].as_f64().unwrap()) < 0.5;
        assert!(shifts.len() == 11 && shifts.iter().all(is_true), "{name}: {shifts:?}");
    }
}

#[test]
fn photographs_of_like_labels_are_read_apart_unless_they_are_called_frames() {
    let (scratch, labels) =
        (Scratch::new(), ["5", "6", "8"].map(|digit| format!("Keep cool and dry\nBatch 7740{digit}")));
    let shot =
        |(number, label): (usize, &String)| film(Shoot { capital: 15.0, ..calm() }, label, number + 1).remove(number);
    let album = scratch.clip("album", &labels.iter().enumerate().map(shot).collect::<Vec<_>>());
    let apart = records(&read(&album, &["--json"]));
    assert_eq!(field(&apart, "text"), labels);
    assert_eq!(apart[2]["source"], album.join("frame3.png").to_str().unwrap());
    let together = records(&read(&album, &["--json", "--as", "frames"]));
    assert!(!together.is_empty() && together.iter().all(|record| record["source"] == album.to_str().unwrap()));
}

#[test]
fn shaken_frames_are_one_film_unless_they_are_called_photographs() {
    for (capital, shake) in [(11.0, 0.0), (14.0, 12.0), (6.0, 5.0)] {
        let json = read_clip(&film(Shoot { capital, shake, ..calm() }, LABEL, 6), &["--json"]);
        assert!(records(&json).iter().all(|record| record["source"].as_str().unwrap().ends_with("clip")), "{shake}");
    }
    // Each frame of so much small print has some confident misreading of its own.
    let (shoot, page) = (Shoot { size: (320, 200), capital: 7.0, shake: 6.0, ..calm() }, [LABEL, NOTICE].join("\n"));
    assert!(read_clip(&film(shoot, &page, 10), &["--json"]).json()["source"].as_str().unwrap().ends_with("clip"));
    assert_eq!(read_clip(&film(calm(), LABEL, 3), &["--as", "photographs"]).out, [LABEL; 3].join("\n"));
}

#[test]
fn a_thing_that_moves_before_the_print_makes_no_photographs() {
    let frame = |step: usize| {
        let mut page = Page::new(400, 200);
        page.print(LABEL, (30.0, 40.0), 14.0).print("Taxi", (30.0 + 60.0 * step as f32, 160.0), 20.0);
        Frame::from_image(page.photo()).unwrap()
    };
    let records = records(&read_clip(&[0, 1, 2, 3].map(frame), &["--json"]));
    assert!(!records.is_empty() && records.iter().all(|record| record["source"].as_str().unwrap().ends_with("clip")));
}

#[test]
fn pictures_taken_seconds_apart_are_photographs_and_a_burst_is_a_film() {
    for (seconds, texts) in [([10, 14, 19], 3), ([10, 10, 11], 1)] {
        let scratch = Scratch::new();
        for (number, frame) in film(calm(), LABEL, 3).iter().enumerate() {
            let mut jpeg = encoded(&image_of(frame), ImageFormat::Jpeg);
            let exif = b"\xFF\xE1\x00\x36Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x32\0\x02\0\0\0\x14\0\0\0\x1A\0\0\0\0";
            jpeg.splice(2..2, [&exif[..], format!("2024:05:17 09:30:{}\0", seconds[number]).as_bytes()].concat());
            scratch.file(&format!("album/{number}.jpg"), jpeg);
        }
        assert_eq!(read(scratch.path("album"), &[]).out, vec![LABEL; texts].join("\n"));
    }
}

fn evaluate(scratch: &Scratch, flags: &[&str]) -> Run {
    Run::of(blurread().arg("evaluate").arg(scratch.path("set")).args(flags))
}

#[test]
fn evaluate_counts_errors_against_the_text_files_and_shows_the_worst() {
    let scratch = Scratch::new();
    scratch.picture("set/unlabelled.png", &photo(NOTICE));
    evaluate(&scratch, &[]).assert_refused(&["set", "no labels"]);
    scratch.picture("set/notice.png", &photo(NOTICE));
    scratch.file("set/notice.txt", NOTICE.replace("June", "July"));
    scratch.clip("set/parcel", &film(calm(), LABEL, 4));
    scratch.file("set/parcel.txt", format!("# from the packing list\n{LABEL}\n"));

    let (json, run) = (evaluate(&scratch, &["--json"]).json(), evaluate(&scratch, &[]));
    let totals = ["characters", "errors", "strings", "exact"].map(|name| json[name].clone());
    assert_eq!(totals, [LABEL.len() + NOTICE.len(), 2, 2, 1]);
    assert_eq!(field(json["cases"].as_array().unwrap(), "text"), [NOTICE, LABEL]);
    let shown = ["50.0%  (1 of 2)", "notice.png: 2 of", "until July", "until June"];
    assert!(run.status == 0 && shown.iter().all(|part| run.out.contains(part)) && !run.out.contains("parcel"));
}

#[test]
fn evaluate_takes_a_label_with_combining_accents_and_any_line_ends() {
    let (scratch, printed) = (Scratch::new(), "Café crème\nand green tea");
    scratch.picture("set/menu.png", &photo(printed));
    for end in ["\r", "\r\n", "\n"] {
        scratch.file("set/menu.txt", ["# typed", "Cafe\u{301} cre\u{300}me", "and green tea", ""].join(end));
        let totals =
            |flags| ["characters", "errors", "strings"].map(|name| evaluate(&scratch, flags).json()[name].clone());
        assert_eq!([totals(&["--json"]), totals(&["--json", "--partial"])], [[24, 0, 1], [23, 0, 2]], "{end:?}");
    }
}

#[test]
fn an_output_file_has_the_format_of_its_name_and_is_written_whole_or_not_at_all() {
    let scratch = Scratch::new();
    let (picture, bad) = (scratch.picture("label.png", &photo(LABEL)), scratch.file("bad.png", ""));
    let write = |source: &Path, name: &str, flags: &[&str]| {
        Run::of(blurread().arg("read").args(flags).arg(source).arg("--output").arg(scratch.path(name)))
    };
    let contents = |name: &str| String::from_utf8_lossy(&std::fs::read(scratch.path(name)).unwrap()).into_owned();
    for (name, flags, start) in
        [("a.txt", &[][..], LABEL), ("a.TSV", &[], "level\t"), ("a.pdf", &[], "%PDF"), ("b.pdf", &["--json"], "{")]
    {
        let run = write(&picture, name, flags);
        assert!(run.status == 0 && run.out.is_empty() && contents(name).starts_with(start), "{name}: {}", run.messages);
    }
    write(&bad, "a.txt", &[]).assert_refused(&["bad.png"]);
    write(&picture, "label.png", &[]).assert_refused(&["label.png", "also a source"]);
    write(&scratch.path(""), "label.png", &[]).assert_refused(&["label.png", "also a source"]);
    write(&picture, "nowhere/a.txt", &[]).assert_refused(&["a.txt", "folder does not exist"]);
    write(&picture, "", &[]).assert_refused(&["it is a folder"]);
    assert_eq!((contents("a.txt").trim_end(), std::fs::read_dir(scratch.path("")).unwrap().count()), (LABEL, 6));

    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(scratch.path("b.pdf"), scratch.path("link")).unwrap();
        assert_eq!(write(&picture, "link", &[]).status, 0);
        assert!(scratch.path("link").is_symlink() && contents("b.pdf").starts_with(LABEL));
        assert!(std::process::Command::new("mkfifo").arg(scratch.path("pipe")).status().unwrap().success());
        std::thread::scope(|scope| {
            scope.spawn(|| write(&picture, "pipe", &[]));
            assert!(contents("pipe").starts_with(LABEL) && !scratch.path("pipe").is_file());
        });
    }
}

#[test]
fn evaluate_takes_a_list_of_labels_and_counts_a_missing_picture_as_unread() {
    let (scratch, quad) = (Scratch::new(), [[0, 0]; 4]);
    scratch.picture("set/scene.png", &photo(LABEL));
    let items = ["PARCEL", "###", "depot", "Sunday"].map(|text| json!({"text": text, "quad": quad}));
    let list = [json!({"image": "scene.png", "items": items}), json!({"image": "gone.png", "text": "Exit"})];
    scratch.file("set/labels.jsonl", format!("{}\n{}\n", list[0], list[1]));
    let run = evaluate(&scratch, &["--json", "--loose"]);
    assert_eq!(["errors", "strings", "exact"].map(|name| run.json()[name].clone()), [2 + 4, 4, 2]);
    assert!(run.status == 2 && run.messages.contains("gone.png"));
    scratch.file("set/labels.jsonl", format!("{}\n{{\"image\": \"scene.png\"}}", list[0]));
    evaluate(&scratch, &[]).assert_refused(&["labels.jsonl", "line 2"]);
}
