//! Pictures, folders and videos, good and bad.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use blurread::lab::Frame;
use blurread::lab::source::{Address, Source};
use image::codecs::gif::GifEncoder;
use image::{DynamicImage, GrayImage, ImageFormat, RgbaImage};

use crate::kit::{LABEL, NOTICE, Run, Scratch, blurread, calm, encoded, film, image_of, jpeg, photo, read};

/// Has ffmpeg make `output`.
pub fn ffmpeg(input: &Path, options: &[&str], output: PathBuf) -> PathBuf {
    let mut command = Command::new("ffmpeg");
    let made = command.args(["-nostdin", "-v", "error", "-i"]).arg(input).args(options).arg(&output).output().unwrap();
    assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
    output
}

fn frames_in(path: PathBuf) -> Vec<Frame> {
    Source::open(&Address::Path(path)).unwrap().frames.map(Result::unwrap).collect()
}

#[track_caller]
fn assert_shows(frame: &Frame, picture: &GrayImage, what: impl std::fmt::Debug) {
    assert_eq!((frame.width() as u32, frame.height() as u32), picture.dimensions(), "{what:?}");
    let difference: usize = frame.grey().iter().zip(picture.as_raw()).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
    assert!(difference < 4 * picture.len(), "{what:?}: {} levels off", difference / picture.len());
}

/// Black and white, and unlike itself however it is turned or mirrored.
fn corner_mark() -> GrayImage {
    GrayImage::from_fn(32, 16, |x, y| [if x < 8 && y < 8 { 0 } else { 255 }].into())
}

fn with_orientation(picture: &DynamicImage, tag: u8) -> Vec<u8> {
    let mut bytes = encoded(picture, ImageFormat::Jpeg);
    let exif = b"\xFF\xE1\x00\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0";
    bytes.splice(2..2, [&exif[..], &[tag], &[0; 6]].concat());
    bytes
}

/// An uncompressed TIFF of the corner mark's size.
fn tiff(interpretation: u32, samples: u32, bits: u32, pixels: &[u8]) -> Vec<u8> {
    let length = pixels.len() as u32;
    let tags = [
        (256, 32),
        (257, 16),
        (258, bits),
        (259, 1),
        (262, interpretation),
        (273, 8),
        (277, samples),
        (278, 16),
        (279, length),
    ];
    let entries = tags.map(|(tag, value)| [tag | 3 << 16, 1, value].map(u32::to_le_bytes).concat()).concat();
    [b"II*\0", &(8 + length).to_le_bytes(), pixels, &[tags.len() as u8, 0], &entries, &[0; 4]].concat()
}

#[test]
fn all_eight_exif_orientations_are_undone() {
    let (scratch, mark) = (Scratch::new(), DynamicImage::from(corner_mark()));
    let stored = [
        mark.clone(),
        mark.fliph(),
        mark.rotate180(),
        mark.flipv(),
        mark.rotate90().fliph(),
        mark.rotate270(),
        mark.rotate270().fliph(),
        mark.rotate90(),
    ];
    for (tag, picture) in (1..).zip(&stored) {
        assert_shows(&frames_in(scratch.file("turned.jpg", with_orientation(picture, tag)))[0], &corner_mark(), tag);
    }
}

#[test]
fn cmyk_one_bit_and_sixteen_bit_pictures_keep_their_shades() {
    let (scratch, mark) = (Scratch::new(), corner_mark());
    let inks: Vec<u8> = mark.iter().flat_map(|shade| [0, 0, 0, 255 - shade]).collect();
    let [white_bits, black_bits] =
        [0, 255].map(|flip| mark.iter().step_by(8).map(|shade| shade ^ flip).collect::<Vec<u8>>());
    let deep = DynamicImage::from(DynamicImage::from(mark.clone()).into_luma16());
    for (name, bytes) in [
        ("cmyk.tif", tiff(5, 4, 8, &inks)),
        ("white-is-zero.tif", tiff(0, 1, 1, &black_bits)),
        ("black-is-zero.tif", tiff(1, 1, 1, &white_bits)),
        ("bits.pbm", [b"P4 32 16\n", &black_bits[..]].concat()),
        ("deep.tif", encoded(&deep, ImageFormat::Tiff)),
        ("deep.png", encoded(&deep, ImageFormat::Png)),
    ] {
        assert_shows(&frames_in(scratch.file(name, bytes))[0], &mark, name);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn unusual_tiffs_go_through_ffmpeg() {
    let (scratch, mark) = (Scratch::new(), corner_mark());
    let nibbles: Vec<u8> = mark.iter().step_by(2).copied().collect();
    let clear: Vec<u8> = mark.iter().flat_map(|shade| [0, 255 - shade]).collect();
    for (name, bytes) in [("four-bit.tif", tiff(1, 1, 4, &nibbles)), ("grey-and-alpha.tif", tiff(1, 2, 8, &clear))] {
        assert_shows(&frames_in(scratch.file(name, bytes))[0], &mark, name);
    }
}

#[test]
fn a_photographs_preview_is_no_frame_and_a_damaged_second_frame_ends_no_clip() {
    let (scratch, mark) = (Scratch::new(), DynamicImage::from(corner_mark()));
    let [whole, preview] = [&mark, &mark.thumbnail(8, 8)].map(|picture| encoded(picture, ImageFormat::Jpeg));
    assert_eq!(frames_in(scratch.file("photo.jpg", [&whole[..], &preview, &preview].concat())).len(), 1);
    let clip = scratch.file("clip.mjpeg", [&whole, &whole[..whole.len() - 4], &whole, &whole].concat());
    let usable: Vec<bool> = Source::open(&Address::Path(clip)).unwrap().frames.map(|frame| frame.is_ok()).collect();
    assert_eq!(usable, [true, false, true, true]);
}

/// A JPEG with one more segment at its start.
fn with_segment(picture: &DynamicImage, marker: u8, contents: &[u8]) -> Vec<u8> {
    let mut bytes = encoded(picture, ImageFormat::Jpeg);
    bytes.splice(2..2, [&[0xFF, marker], &(contents.len() as u16 + 2).to_be_bytes(), contents].concat());
    bytes
}

#[test]
fn a_gain_map_or_a_second_view_of_full_size_is_no_frame() {
    let (scratch, mark) = (Scratch::new(), DynamicImage::from(corner_mark()));
    let (plain, other) = (encoded(&mark, ImageFormat::Jpeg), encoded(&mark.fliph(), ImageFormat::Jpeg));
    let big_endian = with_segment(&mark, 0xE2, b"MPF\0MM\0*\0\0\0\x08\0\x01\xB0\x01\0\x04\0\0\0\x01\0\0\0\x02");
    let little_endian = with_segment(&mark, 0xE2, b"MPF\0II*\0\x08\0\0\0\x01\0\x01\xB0\x04\0\x01\0\0\0\x03\0\0\0");
    let gain_map = with_segment(&mark.fliph(), 0xE1, b"http://ns.adobe.com/xap/1.0/\0<x hdrgm:GainMapMax='2'/>");
    for (parts, photographs) in [
        (vec![&big_endian[..], &other], 1),
        (vec![&little_endian, &other, &other], 1),
        (vec![&plain, &gain_map], 1),
        (vec![&big_endian, &other, &big_endian, &other, &plain], 3),
        (vec![&big_endian, &big_endian], 2),
    ] {
        let frames = frames_in(scratch.file("photo.jpg", parts.concat()));
        assert_eq!(frames.len(), photographs);
        frames.iter().for_each(|frame| assert_shows(frame, &corner_mark(), photographs));
    }
}

#[test]
fn a_faxs_oblong_pixels_are_made_square_in_each_format_that_states_them() {
    use image::codecs::jpeg::{JpegEncoder, PixelDensity, PixelDensityUnit};
    use tiff::encoder::{Rational, TiffEncoder, colortype::Gray8};
    use tiff::tags::{ResolutionUnit, Tag};

    let (scratch, whole) = (Scratch::new(), photo(LABEL));
    let fax = whole.resize_exact(whole.width(), whole.height() / 2, image::imageops::Triangle).into_luma8();
    let tiff = |picture: &GrayImage, [across, down]: [u32; 2], orientation: u16| {
        let mut bytes = std::io::Cursor::new(Vec::new());
        let mut file = TiffEncoder::new(&mut bytes).unwrap();
        let mut page = file.new_image::<Gray8>(picture.width(), picture.height()).unwrap();
        page.resolution_unit(ResolutionUnit::Inch);
        page.x_resolution(Rational { n: across, d: 1 });
        page.y_resolution(Rational { n: down, d: 1 });
        page.encoder().write_tag(Tag::Orientation, orientation).unwrap();
        page.write_data(picture).unwrap();
        bytes.into_inner()
    };
    let (mut jpeg, mut png) = (Vec::new(), encoded(&fax.clone().into(), ImageFormat::Png));
    let mut encoder = JpegEncoder::new_with_quality(&mut jpeg, 95);
    encoder.set_pixel_density(PixelDensity { density: (200, 100), unit: PixelDensityUnit::Inches });
    encoder.encode_image(&fax).unwrap();
    let chunk = [&b"pHYs"[..], &7874_u32.to_be_bytes(), &3937_u32.to_be_bytes(), &[1]].concat();
    png.splice(33..33, [&9_u32.to_be_bytes(), &chunk[..], &crc32fast::hash(&chunk).to_be_bytes()].concat());

    let turned = tiff(&image::imageops::rotate270(&fax), [100, 200], 6);
    for (name, bytes) in [("a.tif", tiff(&fax, [200, 100], 1)), ("turned.tif", turned), ("a.jpg", jpeg), ("a.png", png)]
    {
        let hocr = read(scratch.file(name, bytes), &["--format", "hocr"]).out;
        let expected = ["bbox 0 0 384 120;", "scan_res 200 200", ">5284-7736<"];
        assert!(expected.iter().all(|part| hocr.contains(part)), "{name}: {hocr}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_anamorphic_video_has_the_shape_in_which_it_is_shown() {
    let (scratch, filmed) = (Scratch::new(), film(calm(), LABEL, 3));
    let frames = scratch.clip("clip", &filmed).join("frame%d.png");
    for (name, filter) in [("narrow.mp4", "scale=240:120,setsar=4/3"), ("low.mkv", "scale=320:90,setsar=3/4")] {
        let video = ffmpeg(&frames, &["-vf", filter, "-crf", "4", "-pix_fmt", "yuv420p"], scratch.path(name));
        assert_shows(&frames_in(video)[0], &image_of(&filmed[0]).into(), name);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_that_is_cut_off_is_read_as_far_as_it_goes_and_says_so() {
    let scratch = Scratch::new();
    let frames = scratch.clip("clip", &film(calm(), LABEL, 24)).join("frame%d.png");
    for (name, options) in [
        ("a.mkv", "-crf 12"),
        ("a.mp4", "-crf 12 -movflags faststart"),
        ("fragments.mp4", "-crf 12 -g 4 -movflags frag_keyframe+empty_moov"),
        ("a.avi", "-q:v 2"),
        ("a.flv", "-q:v 2"),
        ("a.wmv", "-q:v 2"),
        ("a.ogv", "-q:v 10 -g 1"),
        ("a.mpg", "-q:v 2"),
    ] {
        let options: Vec<&str> = options.split(' ').chain(["-pix_fmt", "yuv420p"]).collect();
        let whole = std::fs::read(ffmpeg(&frames, &options, scratch.path(name))).unwrap();
        let cut = scratch.file(&format!("cut-{name}"), &whole[..whole.len() * 2 / 3]);
        let piped = |path: &Path| Run::of(blurread().args(["read", "-"]).stdin(File::open(path).unwrap()));
        for run in [read(scratch.path(name), &[]), piped(&scratch.path(name))] {
            assert_eq!((run.status, run.out.as_str(), run.messages.as_str()), (0, LABEL, ""), "{name}");
        }
        let run = read(&cut, &[]);
        assert_eq!((run.status, run.out.as_str()), (2, LABEL), "{name}");
        assert!(run.messages.contains(&format!("cut-{name}: the video is cut off after 0.")), "{}", run.messages);
        // Ogg says only at its end whether it is whole, and that is not kept of a pipe.
        assert!(name == "a.ogv" || piped(&cut).messages.contains("cut off"), "{name}");
    }
    let whole = std::fs::read(ffmpeg(&frames, &[], scratch.path("index-last.mp4"))).unwrap();
    read(scratch.file("phone.mp4", &whole[..whole.len() / 2]), &[]).assert_refused(&["phone.mp4", "cut off"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_fields_of_a_turned_video_come_apart_in_their_order() {
    let scratch = Scratch::new();
    let shades: Vec<Frame> = (1..=6).map(|step| Frame::from_grey(64, 32, vec![35 * step; 2048]).unwrap()).collect();
    let options = ["-vf", "tinterlace=interleave_top,setfield=tff", "-flags", "+ildct+ilme", "-pix_fmt", "yuv420p"];
    let level = ffmpeg(&scratch.clip("clip", &shades).join("frame%d.png"), &options, scratch.path("level.mp4"));
    for matrix in [[0, 1, 0, -1, 0], [0, -1, 0, 1, 0], [-1, 0, 0, 0, -1]] {
        let frames = frames_in(scratch.file("turned.mp4", with_matrix(std::fs::read(&level).unwrap(), matrix)));
        assert_eq!(frames.len(), shades.len());
        for (frame, shade) in frames.iter().zip(&shades) {
            assert!(frame.grey().iter().all(|grey| grey.abs_diff(shade.grey()[0]) < 10), "{matrix:?}");
        }
    }
}

/// An MP4 with the first five entries of its display matrix replaced. ffmpeg's option for that differs between versions.
fn with_matrix(mut video: Vec<u8>, entries: [i32; 5]) -> Vec<u8> {
    let matrix = video.windows(4).rposition(|name| name == b"tkhd").unwrap() + 44;
    video.splice(matrix..matrix + 20, entries.map(|entry| (entry << 16).to_be_bytes()).concat());
    video
}

#[test]
fn each_picture_format_is_read_whatever_its_name() {
    let (scratch, picture) = (Scratch::new(), photo(LABEL));
    let deep = DynamicImage::from(picture.to_rgb16());
    let formats = [ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Tiff, ImageFormat::WebP, ImageFormat::Pnm];
    for bytes in formats.map(|format| encoded(&picture, format)).into_iter().chain([encoded(&deep, ImageFormat::Png)]) {
        assert_eq!(read(scratch.file("picture.dat", bytes), &[]).out, LABEL);
    }
    let input = File::open(scratch.path("picture.dat")).unwrap();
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
    let bytes = with_orientation(&photo(LABEL).rotate270(), 6);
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
    ffmpeg(&frames, &["-q:v", "2"], scratch.path("made.avi"));
    std::fs::rename(scratch.path("made.avi"), scratch.path("-i concat,x.avi")).unwrap();
    let json =
        Run::of(blurread().current_dir(scratch.path("")).args(["read", "--json", "--", "-i concat,x.avi"])).json();
    assert_eq!((json["text"].as_str(), json["frames"].as_array().map(Vec::len)), (Some(LABEL), Some(8)));
    read(scratch.file("noise.mp4", [0, 1, 2, 3].repeat(500)), &[])
        .assert_refused(&["noise.mp4", "not a picture or a video"]);
}

#[cfg(unix)]
#[test]
fn an_ffmpeg_that_refuses_the_newer_options_is_given_the_older() {
    use std::os::unix::fs::PermissionsExt;

    let (scratch, picture) = (Scratch::new(), photo(LABEL).into_luma8());
    let (width, height) = picture.dimensions();
    let header = format!("YUV4MPEG2 W{width} H{height} XCOLORRANGE=FULL\nFRAME\n");
    let colour = vec![128; 2 * (width.div_ceil(2) * height.div_ceil(2)) as usize];
    scratch.file("frames", [header.as_bytes(), picture.as_raw(), &colour].concat());
    let script = "#!/bin/sh\ncase \"$*\" in *-fps_mode*) exit 1;; *-vsync*) /bin/cat \"$PATH/frames\";; esac\n";
    std::fs::set_permissions(scratch.file("ffmpeg", script), PermissionsExt::from_mode(0o755)).unwrap();
    let video = scratch.file("clip.mp4", b"\0\0\0\x18ftypmp42");
    assert_eq!(Run::of(blurread().arg("read").arg(video).env("PATH", scratch.path(""))).out, LABEL);
}

#[cfg(unix)]
#[test]
fn an_older_ffmpeg_gives_the_frames_times_too() {
    use std::os::unix::fs::PermissionsExt;

    let (scratch, picture) = (Scratch::new(), photo(LABEL).into_luma8());
    let frame = [b"FRAME\n", &picture.as_raw()[..], &vec![128; picture.len() / 2]].concat();
    let header = format!("YUV4MPEG2 W{} H{} XCOLORRANGE=FULL\n", picture.width(), picture.height());
    scratch.file("frames", [header.as_bytes(), &frame, &frame].concat());
    let script = r#"#!/bin/sh
case "$*" in *-fps_mode*|*checksum*) exit 1;; *showinfo*) ;; *) exec /bin/cat "$PATH/frames";; esac
printf '[Parsed_showinfo_0 @ 0x1] [info] n: 0 pts_time:%s pos: 9\n' 0 7.5 >&2
/bin/cat "$PATH/frames"
"#;
    std::fs::set_permissions(scratch.file("ffmpeg", script), PermissionsExt::from_mode(0o755)).unwrap();
    let video = scratch.file("clip.mp4", b"\0\0\0\x0Cftypmp42");
    let run = Run::of(blurread().args(["read", "--json"]).arg(video).env("PATH", scratch.path("")));
    assert!(run.json()["end"].as_f64().unwrap() > 7.5, "{}", run.out);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_phones_video_gives_each_frame_once_and_upright() {
    let (scratch, filmed) = (Scratch::new(), film(calm(), LABEL, 8));
    let frames = scratch.clip("clip", &filmed).join("frame%d.png");
    let made = |name: &str, options: &str| ffmpeg(&frames, &options.split(' ').collect::<Vec<_>>(), scratch.path(name));

    let sideways = std::fs::read(made("sideways.mp4", "-vf transpose=cclock -crf 8 -pix_fmt yuv420p")).unwrap();
    for video in [
        scratch.file("turned.mp4", with_matrix(sideways, [0, 1, 0, -1, 0])),
        made("hevc.mov", "-c:v libx265 -crf 8 -pix_fmt yuv420p -tag:v hvc1"),
        made("ten-bit.mov", "-c:v libx265 -crf 8 -pix_fmt yuv420p10le"),
        made("uneven.mp4", "-vf setpts=N*N -fps_mode passthrough -crf 8 -pix_fmt yuv420p"),
    ] {
        let given = frames_in(video.clone());
        assert_eq!(given.len(), filmed.len(), "{video:?}");
        given.iter().zip(&filmed).for_each(|(given, filmed)| assert_shows(given, &image_of(filmed).into(), &video));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_opens_at_any_frame() {
    let scratch = Scratch::new();
    let numbered: Vec<Frame> =
        (0..20).map(|number| Frame::from_grey(16, 16, vec![10 * number; 256]).unwrap()).collect();
    let frames = scratch.clip("clip", &numbered).join("frame%d.png");
    let video = Address::Path(ffmpeg(&frames, &["-c:v", "ffv1"], scratch.path("clip.mkv")));
    for first in [0, 7, 19] {
        let mut source = Source::open_at(&video, first).unwrap();
        assert_eq!(source.length, Some(20));
        assert_shows(&source.frames.next().unwrap().unwrap(), &image_of(&numbered[first]).into(), first);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn videos_are_read_from_standard_input_and_leave_no_copy() {
    let scratch = Scratch::new();
    let frames = scratch.clip("clip", &film(calm(), LABEL, 8)).join("frame%d.png");
    std::fs::create_dir(scratch.path("temporary")).unwrap();
    for (name, options) in [
        ("index-last.mp4", &["-crf", "1"][..]),
        ("index-first.mp4", &["-crf", "1", "-movflags", "faststart"]),
        ("clip.mkv", &["-crf", "1"]),
        ("clip.y4m", &[]),
    ] {
        let video = File::open(ffmpeg(&frames, options, scratch.path(name))).unwrap();
        let run =
            Run::of(blurread().args(["read", "--json", "-"]).stdin(video).env("TMPDIR", scratch.path("temporary")));
        assert_eq!(
            (&run.json()["text"], run.json()["frames"].as_array().map(Vec::len)),
            (&LABEL.into(), Some(8)),
            "{name}"
        );
    }
    assert_eq!(std::fs::read_dir(scratch.path("temporary")).unwrap().count(), 0);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_heic_picture_that_ffmpeg_cannot_read_gets_advice() {
    let scratch = Scratch::new();
    let picture = scratch.file("album/IMG_1.HEIC", b"\0\0\0\x18ftypheic\0\0\0\0mif1heic");
    for source in [picture, scratch.path("album")] {
        read(source, &[]).assert_refused(&["IMG_1.HEIC", "convert it to JPEG"]);
    }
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
    let cases: [(&str, &[u8], &str); 7] = [
        ("empty.png", b"", "empty"),
        ("page.jpg", b"<html>Not found</html>", "not a picture"),
        ("list.mp4", b"ffconcat version 1.0\nfile cut.png\n", "this is text"),
        ("scan.pdf", b"%PDF-1.7\n\0", "the PDF is damaged"),
        ("cut.jpg", &encoded(&photo(LABEL), ImageFormat::Jpeg)[..2000], "cut off"),
        ("cut.png", &png[..2000], "cannot be decoded"),
        ("huge.pgm", b"P5 100000 100000 255 ", "megapixels"),
    ];
    for (name, bytes, cause) in cases {
        read(scratch.file(name, bytes), &[]).assert_refused(&[name, cause]);
    }
    read(scratch.file("notes/a.txt", "a").parent().unwrap(), &[]).assert_refused(&["notes", "no pictures"]);
}
