//! Input past each stated limit is refused, by a process that has too little memory to take it in.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use image::{DynamicImage, GrayImage, ImageFormat};

use crate::documents::{Sheet, pdf, tiff};
use crate::kit::{LABEL, Run, Scratch, blurread, encoded, fixture, photo};
use crate::streams::serve;

/// Megabytes of data that the process may map. The least of the inputs here would take 768.
const CAP: usize = 700;

fn capped(arguments: &[&str], last: impl AsRef<OsStr>) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!(r#"ulimit -d {} && exec "$@""#, CAP << 10), "sh"]).arg(blurread().get_program());
    // Each thread's stack counts towards the cap.
    Run::of(shell.args(arguments).arg(last).env("RAYON_NUM_THREADS", "2").stdin(Stdio::null()))
}

/// Two gigabytes that take no room on the disk.
fn vast_file(scratch: &Scratch, name: &str, start: &[u8]) -> PathBuf {
    let path = scratch.file(name, start);
    std::fs::File::options().write(true).open(&path).unwrap().set_len(2 << 30).unwrap();
    path
}

/// A small picture with `claim` written over its header, `offset` bytes from the start of `landmark`.
fn claiming(format: ImageFormat, landmark: &[u8], offset: usize, claim: &[u8]) -> Vec<u8> {
    let mut bytes = encoded(&DynamicImage::new_rgb8(8, 8), format);
    let at = bytes.windows(landmark.len()).position(|bytes| bytes == landmark).unwrap() + offset;
    bytes[at..at + claim.len()].copy_from_slice(claim);
    bytes
}

#[test]
fn the_cap_leaves_room_for_ordinary_work() {
    assert_eq!(capped(&["read"], Scratch::new().picture("label.png", &photo(LABEL))).out, LABEL);
}

#[test]
fn a_picture_of_too_many_pixels_is_refused_in_each_format() {
    let (scratch, side) = (Scratch::new(), 16_200_u32);
    let mut png = claiming(ImageFormat::Png, b"IHDR", 4, &side.to_be_bytes().repeat(2));
    let checksum = crc32fast::hash(&png[12..29]);
    png[29..33].copy_from_slice(&checksum.to_be_bytes());
    for (name, bytes) in [
        ("huge.png", png),
        ("huge.jpg", claiming(ImageFormat::Jpeg, b"\xFF\xC0", 5, &side.to_be_bytes()[2..].repeat(2))),
        ("huge.gif", claiming(ImageFormat::Gif, b"GIF", 6, &side.to_le_bytes()[..2].repeat(2))),
        ("huge.bmp", claiming(ImageFormat::Bmp, b"BM", 18, &side.to_le_bytes().repeat(2))),
        ("huge.webp", claiming(ImageFormat::WebP, b"VP8L", 9, &(side << 14 | side).to_le_bytes())),
        ("huge.ppm", format!("P6 {side} {side} 255 ").into_bytes()),
    ] {
        capped(&["read"], scratch.file(name, bytes)).assert_refused(&[name, "250 megapixels"]);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_of_too_many_pixels_is_refused() {
    let scratch = Scratch::new();
    let video = vast_file(&scratch, "huge.y4m", b"YUV4MPEG2 W16000 H16000 F30:1 Cmono\nFRAME\n");
    capped(&["read"], video).assert_refused(&["huge.y4m", "250 megapixels"]);
}

#[test]
fn a_file_that_is_too_long_is_refused_unread() {
    let scratch = Scratch::new();
    let png = vast_file(&scratch, "album/vast.png", b"\x89PNG\r\n\x1A\n");
    for source in [png, scratch.path("album")] {
        capped(&["read"], source).assert_refused(&["vast.png", "limit of 1 GB"]);
    }
    capped(&["read"], vast_file(&scratch, "vast.jpg", b"\xFF\xD8\xFF\xDA\0\x02"))
        .assert_refused(&["vast.jpg", "limit of 128 MB"]);
    capped(&["read", "demo", "--model"], vast_file(&scratch, "vast.model", b"blurread model\n"))
        .assert_refused(&["vast.model", "limit of 256 MB"]);
}

#[test]
fn a_document_of_too_many_pages_pixels_or_bytes_is_refused() {
    let (scratch, dot) = (Scratch::new(), GrayImage::new(1, 1));
    for (path, cause) in [
        (scratch.file("long.pdf", pdf(&vec![Sheet::Type(""); 10_001])), "limit of 10000 pages"),
        (scratch.file("long.tif", tiff(&vec![(&dot, 0); 10_001])), "limit of 10000 pages"),
        (scratch.file("huge.pdf", pdf(&[Sheet::Broken(16_200, 16_200)])), "250 megapixels"),
        (vast_file(&scratch, "vast.pdf", b"%PDF-1.7\n"), "limit of 1 GB"),
        (vast_file(&scratch, "vast.tif", b"II*\0"), "limit of 1 GB"),
    ] {
        capped(&["read"], &path).assert_refused(&[path.to_str().unwrap(), cause]);
    }
}

/// The most megabytes that the process has held by the time it has printed so many pages.
fn peak_after(document: PathBuf, pages: usize) -> usize {
    // Standard input, as a second source, keeps it waiting.
    let mut command = blurread();
    command.args(["read", "--json"]).arg(document).arg("-").stdin(Stdio::piped()).stderr(Stdio::null());
    // What the allocator keeps for later varies by 15 MB from run to run.
    command.envs([("MIMALLOC_PURGE_DELAY", "0"), ("MIMALLOC_ALLOW_THP", "0")]);
    let mut process = command.env("RAYON_NUM_THREADS", "2").stdout(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(process.stdout.as_mut().unwrap()).lines().take(pages).count(), pages);
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap();
    process.wait().unwrap();
    status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse::<usize>().unwrap() >> 10
}

#[test]
fn a_long_document_is_not_held_in_memory() {
    // The further pages are 45 MB.
    let (scratch, page) = (Scratch::new(), GrayImage::from_pixel(500, 500, [255].into()));
    let as_pdf = |pages| peak_after(scratch.file("scan.pdf", pdf(&vec![Sheet::Scan(&page, 100.0); pages])), pages);
    let as_tiff = |pages| peak_after(scratch.file("scan.tif", tiff(&vec![(&page, 0); pages])), pages);
    for [short, long] in [[20, 200].map(as_pdf), [20, 200].map(as_tiff)] {
        assert!(long < short + 15, "{short} MB, then {long} MB");
    }
}

#[test]
fn a_recipe_or_font_that_asks_too_much_is_refused() {
    let scratch = Scratch::new();
    let output = scratch.path("new.model");
    let train = |flag: &str, path: PathBuf| capped(&["train", "--output", output.to_str().unwrap(), flag], path);
    train("--font", vast_file(&scratch, "vast.otf", b"OTTO")).assert_refused(&["vast.otf", "limit of 256 MB"]);
    train("--recipe", vast_file(&scratch, "vast.ron", b"Recipe(")).assert_refused(&["vast.ron", "limit of 4 MB"]);
    let recipe = std::fs::read_to_string(fixture("tests/formats/recipe-v1.ron")).unwrap();
    let grid = recipe.replace("gaps: [0.0]", &format!("gaps: {:?}", [0.0; 2000]));
    train("--recipe", scratch.file("grid.ron", grid)).assert_refused(&["grid.ron", "the grid has", "limit"]);
}

#[test]
fn a_stream_without_end_to_its_header_gap_or_picture_is_refused() {
    for (start, cause) in [
        (&b"HTTP/1.0 200 OK\r\nServer: "[..], "limit of 64 kB"),
        (b"HTTP/1.0 200 OK\r\n\r\n--frame\r\nComment: ", "no JPEG picture in a megabyte"),
        (b"HTTP/1.0 200 OK\r\n\r\n\xFF\xD8\xFF\xDA\0\x02", "limit of 128 MB"),
    ] {
        let server = serve(move |_, _, client| {
            client.write_all(start)?;
            let megabyte = vec![b'x'; 1 << 20];
            (0..2 * CAP).try_for_each(|_| client.write_all(&megabyte))
        });
        capped(&["read"], format!("http://{server}/video")).assert_refused(&[&server, cause]);
    }
}
