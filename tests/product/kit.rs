//! What the tests share: making pictures, and running the binary.

#![allow(clippy::unwrap_used, reason = "in a test, a failure should panic")]

use std::ffi::OsStr;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use blurread::lab::{Affine, Camera, Font, Frame, Lens, Plane, Point, Random, Shoot, Stage, Trail};
use image::{DynamicImage, GrayImage, ImageFormat};
use rand::SeedableRng;
use serde_json::Value;

pub const LABEL: &str = "Parcel 5284-7736 left the depot\non Monday and weighs 3.25 kg";
pub const NOTICE: &str = "Keep this side up and store\nin a cool dry place until June";

/// How a run of the binary ended.
pub struct Run {
    pub status: i32,
    pub out: String,
    pub messages: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, messages] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), out: out.trim_end().into(), messages }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, causes: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (2, ""), "{}", self.messages);
        assert!(causes.iter().all(|cause| self.messages.contains(cause)), "{}", self.messages);
    }
}

pub fn blurread() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_blurread"));
    // A pack that is installed on this computer must not change what is read.
    command.stdin(Stdio::null()).env("BLURREAD_PACKS", Path::new(env!("CARGO_TARGET_TMPDIR")).join("no-packs"));
    command
}

pub fn read(source: impl AsRef<OsStr>, flags: &[&str]) -> Run {
    Run::of(blurread().arg("read").args(flags).arg(source))
}

/// A fresh folder that goes when the test ends, unless `BLURREAD_KEEP_INPUTS` is set.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(
            tempfile::Builder::new()
                .disable_cleanup(std::env::var_os("BLURREAD_KEEP_INPUTS").is_some())
                .tempdir()
                .unwrap(),
        )
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn picture(&self, name: &str, picture: &DynamicImage) -> PathBuf {
        self.file(name, encoded(picture, ImageFormat::from_path(name).unwrap()))
    }

    /// A folder of frames, numbered without padding.
    pub fn clip(&self, name: &str, frames: &[Frame]) -> PathBuf {
        for (number, frame) in (1..).zip(frames) {
            self.picture(&format!("{name}/frame{number}.png"), &image_of(frame));
        }
        self.path(name)
    }
}

/// What the binary reads in one picture.
pub fn text_in(picture: &DynamicImage, flags: &[&str]) -> String {
    read(Scratch::new().picture("picture.png", picture), flags).out
}

/// What the binary reads in a clip.
pub fn read_clip(frames: &[Frame], flags: &[&str]) -> Run {
    read(Scratch::new().clip("clip", frames), flags)
}

pub fn encoded(picture: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

pub fn image_of(frame: &Frame) -> DynamicImage {
    GrayImage::from_raw(frame.width() as u32, frame.height() as u32, frame.grey().to_vec()).unwrap().into()
}

pub fn jpeg(frame: &Frame) -> Vec<u8> {
    encoded(&image_of(frame), ImageFormat::Jpeg)
}

/// Easy conditions: clear print in a calm hand.
pub fn calm() -> Shoot {
    Shoot { size: (320, 120), capital: 11.0, shake: 1.0, ..Shoot::default() }
}

pub fn film(shoot: Shoot, text: &str, frames: usize) -> Vec<Frame> {
    shoot.film(&Font::century(), text, 1).0.take(frames).collect()
}

pub fn photo(text: &str) -> DynamicImage {
    image_of(&film(Shoot { size: (384, 120), capital: 14.0, shake: 0.0, roll: 0.0, ..calm() }, text, 1)[0])
}

/// White paper to print on.
pub struct Page(pub Plane);

impl Page {
    pub fn new(width: usize, height: usize) -> Self {
        Self(Plane::filled(width, height, 1.0))
    }

    /// Prints lines in black, the first baseline starting at `(x, y)`.
    pub fn print(&mut self, text: &str, (x, y): (f32, f32), capital: f32) -> &mut Self {
        self.print_with(text, Affine::shift(Point::new(x, y)) * Affine::scale(capital), 0.05)
    }

    pub fn print_with(&mut self, text: &str, place: Affine, ink: f32) -> &mut Self {
        for (row, line) in text.lines().enumerate() {
            Font::century().set(line, 0.0).paint(
                &mut self.0,
                place * Affine::shift(Point::new(0.0, 1.9 * row as f32)),
                ink,
            );
        }
        self
    }

    pub fn photo(&self) -> DynamicImage {
        self.photo_through(Lens::WEBCAM, &Trail::along(|_| Point::default()))
    }

    pub fn photo_through(&self, lens: Lens, trail: &Trail) -> DynamicImage {
        let light = Stage::new(self.0.clone(), false, lens).expose(trail);
        image_of(&Camera::default().sensor.capture(&light, &mut Random::seed_from_u64(1)))
    }
}

/// The share of characters wrong.
pub fn errors(truth: &str, read: &str) -> f32 {
    strsim::levenshtein(truth, read) as f32 / truth.chars().count() as f32
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}
