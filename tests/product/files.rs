//! Pictures, folders and videos, good and bad.

use std::process::Command;

use image::codecs::gif::GifEncoder;
use image::{DynamicImage, ImageFormat, RgbaImage};

use crate::kit::{LABEL, NOTICE, Run, Scratch, blurread, calm, encoded, film, image_of, jpeg, photo, read};

#[test]
fn each_picture_format_is_read_whatever_its_name() {
    let (scratch, picture) = (Scratch::new(), photo(LABEL));
    let deep = DynamicImage::from(picture.to_rgb16());
    let formats = [ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Tiff, ImageFormat::WebP, ImageFormat::Pnm];
    for bytes in formats.map(|format| encoded(&picture, format)).into_iter().chain([encoded(&deep, ImageFormat::Png)]) {
        assert_eq!(read(scratch.file("picture.dat", bytes), &[]).out, LABEL);
    }
    let input = std::fs::File::open(scratch.path("picture.dat")).unwrap();
    assert_eq!(Run::of(blurread().args(["read", "-"]).stdin(input)).out, LABEL);
}

#[test]
fn print_of_either_shade_shows_on_a_transparent_ground() {
    let (scratch, grey) = (Scratch::new(), photo(LABEL).into_luma8());
    for ink in [0, 255] {
        let clear = RgbaImage::from_fn(grey.width(), grey.height(), |x, y| {
            image::Rgba([ink, ink, ink, 205_u8.saturating_sub(grey[(x, y)][0])])
        });
        assert_eq!(read(scratch.picture("clear.png", &clear.into()), &[]).out, LABEL);
    }
}

#[test]
fn places_follow_the_exif_orientation() {
    let mut bytes = encoded(&photo(LABEL).rotate270(), ImageFormat::Jpeg);
    bytes.splice(2..2, *b"\xFF\xE1\x00\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0");
    let quad = &read(Scratch::new().file("turned.jpg", bytes), &["--json"]).json()["lines"][0]["quad"];
    assert!(quad[1][0].as_f64().unwrap() > quad[0][0].as_f64().unwrap() + 250.0, "{quad}");
}

#[test]
fn gif_and_mjpeg_need_no_ffmpeg_and_other_videos_say_that_they_do() {
    let (scratch, frames, mut gif) = (Scratch::new(), film(calm(), LABEL, 6), Vec::new());
    GifEncoder::new(&mut gif)
        .encode_frames(frames.iter().map(|frame| image::Frame::new(image_of(frame).into_rgba8())))
        .unwrap();
    let without_ffmpeg = |name: &str, bytes: Vec<u8>| {
        Run::of(blurread().args(["read", "--json"]).arg(scratch.file(name, bytes)).env("PATH", scratch.path("")))
    };
    for run in [without_ffmpeg("clip.gif", gif), without_ffmpeg("clip.mjpeg", frames.iter().flat_map(jpeg).collect())] {
        assert_eq!(
            (run.json()["text"].as_str(), run.json()["frames"].as_array().map(Vec::len)),
            (Some(LABEL), Some(6))
        );
    }
    without_ffmpeg("clip.mp4", b"\0\0\0\x18ftypmp42".to_vec()).assert_refused(&["clip.mp4", "ffmpeg", "install"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_goes_through_ffmpeg_whatever_its_name() {
    let scratch = Scratch::new();
    let frames = scratch.clip("clip", &film(calm(), LABEL, 8)).join("frame%d.png");
    let made = Command::new("ffmpeg")
        .args(["-v", "error", "-i"])
        .arg(frames)
        .args(["-q:v", "2"])
        .arg(scratch.path("made.avi"))
        .status();
    assert!(made.unwrap().success());
    std::fs::rename(scratch.path("made.avi"), scratch.path("-i concat,x.avi")).unwrap();
    let json =
        Run::of(blurread().current_dir(scratch.path("")).args(["read", "--json", "--", "-i concat,x.avi"])).json();
    assert_eq!((json["text"].as_str(), json["frames"].as_array().map(Vec::len)), (Some(LABEL), Some(8)));
    read(scratch.file("noise.mp4", [0, 1, 2, 3].repeat(500)), &[])
        .assert_refused(&["noise.mp4", "not a picture or a video"]);
}

#[test]
fn a_folders_damaged_frames_and_other_files_are_passed_over() {
    let (scratch, frames) = (Scratch::new(), film(calm(), LABEL, 5));
    let folder = scratch.clip("clip", &frames);
    scratch.file("clip/frame6.jpg", &jpeg(&frames[0])[..900]);
    scratch.file("clip/Thumbs.db", [0; 64]);
    let run = read(folder, &[]);
    assert_eq!((run.status, run.out.as_str()), (0, LABEL));
    assert!(run.messages.contains("frame6.jpg") && run.messages.contains("1 of 6 frames skipped"), "{}", run.messages);
}

#[test]
fn unrelated_photographs_in_a_folder_are_read_apart() {
    let scratch = Scratch::new();
    for (name, text) in [("album/p2.png", ""), ("album/p9.png", NOTICE), ("album/p10.png", LABEL)] {
        scratch.picture(name, &photo(text));
    }
    assert_eq!(read(scratch.path("album"), &[]).out, format!("{NOTICE}\n{LABEL}"));
}

#[test]
fn what_is_no_picture_is_refused_with_its_name_and_the_cause() {
    let (scratch, png) = (Scratch::new(), encoded(&photo(LABEL), ImageFormat::Png));
    let cases: [(&str, &[u8], &str); 5] = [
        ("empty.png", b"", "empty"),
        ("page.jpg", b"<html>Not found</html>", "not a picture"),
        ("cut.jpg", &encoded(&photo(LABEL), ImageFormat::Jpeg)[..2000], "cut off"),
        ("cut.png", &png[..2000], "cannot be decoded"),
        ("huge.pgm", b"P5 100000 100000 255 ", "megapixels"),
    ];
    for (name, bytes, cause) in cases {
        read(scratch.file(name, bytes), &[]).assert_refused(&[name, cause]);
    }
    read(scratch.file("notes/a.txt", "a").parent().unwrap(), &[]).assert_refused(&["notes", "no pictures"]);
}
