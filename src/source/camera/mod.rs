//! Cameras, through nokhwa.

#[cfg(any(target_os = "linux", test))]
mod backend;
mod controls;
#[cfg(not(target_os = "linux"))]
mod native;
#[cfg(test)]
pub(crate) mod scripted;
#[cfg(target_os = "linux")]
mod v4l2;

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{fmt, io};

use nokhwa::utils::{CameraFormat, FrameFormat, Resolution};
use nokhwa::{Buffer, Camera, NokhwaError};

use super::watchdog::{Backlog, watch};
use super::{Fault, Source, pixels};
use crate::error::{Error, Result};
use crate::picture::Frame;
pub use controls::{Control, Controls, Knob};
#[cfg(not(target_os = "linux"))]
use native::Native;
#[cfg(target_os = "linux")]
use v4l2::Native;

/// More pixels than this cost frames a second on most cameras, and frames are worth more.
const IDEAL_PIXELS: u32 = 1280 * 720;

/// A camera whose frames are all damaged for this long is opened again, since its format may have changed.
const LONGEST_DAMAGE: Duration = Duration::from_millis(1500);

/// A camera that we have just closed stays busy until its last frame has come.
const HANDOVER: Duration = Duration::from_millis(700);

/// The cameras of an operating system, or of a test.
trait System: Send + Sync {
    /// The number and name of each.
    fn list(&self) -> Vec<(u32, String)>;
    fn connect(&self, number: u32) -> Result<Camera, NokhwaError>;
    fn controls(&self, number: u32) -> Vec<Control>;
    fn adjust(&self, number: u32, control: &Control) -> io::Result<()>;
}

/// A camera that is plugged in.
#[derive(Clone, Debug, PartialEq)]
pub struct CameraEntry {
    pub number: u32,
    pub name: String,
}

/// The cameras, or none if the system will not say.
pub fn cameras() -> Vec<CameraEntry> {
    entries(&Native)
}

fn entries(system: &dyn System) -> Vec<CameraEntry> {
    let entry = |(number, name): (u32, String)| CameraEntry { number, name: name.replace(char::is_control, " ") };
    system.list().into_iter().map(entry).collect()
}

impl CameraEntry {
    pub fn is_named(&self, wanted: &str) -> bool {
        match wanted.parse::<u32>() {
            Ok(number) => number == self.number,
            Err(_) => !wanted.is_empty() && self.name.to_lowercase().contains(&wanted.to_lowercase()),
        }
    }

    /// Its formats, the one that would be tried first at the head.
    pub fn formats(&self) -> Result<Vec<CameraFormat>> {
        Ok(ladder(&mut Native.connect(self.number).map_err(|error| explained(&self.name, &error))?))
    }
}

pub fn format_name(format: CameraFormat) -> String {
    format!("{}x{} {} {}/s", format.width(), format.height(), format.format(), format.frame_rate())
}

/// The camera that the user has asked for. Clones share its controls.
#[derive(Clone)]
pub struct ChosenCamera {
    system: Arc<dyn System>,
    /// Its number or part of its name.
    wanted: String,
    /// The format to try first.
    format: Option<CameraFormat>,
    /// The camera that answered to that when it was first opened.
    known: Arc<OnceLock<CameraEntry>>,
    pub controls: Controls,
}

impl ChosenCamera {
    pub fn new(wanted: &str, format: Option<CameraFormat>) -> Self {
        let (known, controls) = Default::default();
        Self { system: Arc::new(Native), wanted: wanted.into(), format, known, controls }
    }

    /// Once opened it is found by name: plugged in again it may have another number, and another camera may have its.
    pub fn find(&self) -> Option<CameraEntry> {
        let mut entries = entries(&*self.system).into_iter();
        match self.known.get() {
            Some(known) => entries.filter(|entry| entry.name == known.name).min_by_key(|entry| entry != known),
            None => entries.find(|entry| entry.is_named(&self.wanted)),
        }
    }

    pub(super) fn open(&self, backlog: Backlog) -> Result<Source> {
        let entry = self.find().ok_or_else(|| match self.known.get() {
            Some(known) => Error::new(&known.name, "it seems to be unplugged"),
            None => Error::new(self, "no such camera; `blurread cameras` lists them, and `demo` needs none"),
        })?;
        let (chosen, name) = (self.clone(), entry.name.clone());
        let mut decoder = Decoder { name: name.clone(), layout: None, damaged_since: None };
        // A nokhwa camera must stay on the thread that made it.
        let open = move || {
            let camera = chosen.system.connect(entry.number).and_then(|camera| start(camera, chosen.format));
            let mut camera = camera.map_err(|error| explained(&entry.name, &error))?;
            chosen.known.get_or_init(|| entry.clone());
            let mut controls = chosen.controls.attach(chosen.system, entry.number);
            Ok(move || {
                controls.apply_changes();
                camera.frame().map_err(|error| explained(&entry.name, &error))
            })
        };
        Ok(watch(name, backlog, open, move |buffer| decoder.decode(&buffer)))
    }
}

impl fmt::Display for ChosenCamera {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "camera {}", self.wanted)
    }
}

impl fmt::Debug for ChosenCamera {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn start(mut camera: Camera, preferred: Option<CameraFormat>) -> Result<Camera, NokhwaError> {
    let mut outcome = Err(NokhwaError::GeneralError("it offers no format that blurread knows".into()));
    for format in preferred.into_iter().chain(ladder(&mut camera)).take(8) {
        let began = Instant::now();
        outcome = start_in(&mut camera, format);
        while outcome.as_ref().is_err_and(is_busy) && began.elapsed() < HANDOVER {
            std::thread::sleep(HANDOVER / 10);
            outcome = start_in(&mut camera, format);
        }
        if outcome.as_ref().err().is_none_or(is_busy) {
            break;
        }
    }
    outcome.map(|()| camera)
}

fn start_in(camera: &mut Camera, format: CameraFormat) -> Result<(), NokhwaError> {
    #[expect(deprecated, reason = "its successor trusts the list of formats, which macOS gets wrong")]
    camera.set_camera_format(format)?;
    camera.open_stream()
}

fn is_busy(error: &NokhwaError) -> bool {
    error.to_string().to_lowercase().contains("busy")
}

struct Decoder {
    name: String,
    /// The stated size and the length of the last good buffer, unless it was compressed.
    layout: Option<(Resolution, usize)>,
    damaged_since: Option<Instant>,
}

impl Decoder {
    fn decode(&mut self, buffer: &Buffer) -> Result<Frame, Fault> {
        let (format, size, bytes) = (buffer.source_frame_format(), buffer.resolution(), buffer.buffer());
        let frame = match self.layout {
            _ if bytes.is_empty() => Err("a frame came incomplete".into()),
            // A larger picture would pass for one with padded rows.
            Some((stated, length)) if stated == size && length != bytes.len() => {
                Err("the frames' size has changed".into())
            }
            _ => pixels::from_camera(format, (size.width() as usize, size.height() as usize), bytes),
        };
        if frame.is_ok() {
            (self.layout, self.damaged_since) = ((format != FrameFormat::MJPEG).then_some((size, bytes.len())), None);
        }
        frame.map_err(|cause| {
            let is_lasting = self.damaged_since.get_or_insert_with(Instant::now).elapsed() > LONGEST_DAMAGE;
            (if is_lasting { Fault::Lost } else { Fault::Damaged })(Error::new(&self.name, cause))
        })
    }
}

/// Formats to try, best first: a full frame rate, then a size near the ideal, then no compression.
fn ladder(camera: &mut Camera) -> Vec<CameraFormat> {
    let mut formats = camera.compatible_camera_formats().unwrap_or_default();
    formats.sort_by_key(|format| {
        let pixels = format.width().saturating_mul(format.height());
        (
            24_u32.saturating_sub(format.frame_rate()),
            pixels.abs_diff(IDEAL_PIXELS),
            format.frame_rate().abs_diff(30),
            format.format() == FrameFormat::MJPEG,
        )
    });
    if formats.is_empty() {
        formats.extend(
            [(1280, 720), (640, 480)]
                .map(|(width, height)| CameraFormat::new_from(width, height, FrameFormat::YUYV, 30)),
        );
    }
    formats
}

fn explained(name: &str, error: &NokhwaError) -> Error {
    let said = match error {
        NokhwaError::GeneralError(said) => said.clone(),
        other => other.to_string(),
    };
    let advice = match said.to_lowercase() {
        _ if is_busy(error) => "; another program is using it",
        text if text.contains("permission") && cfg!(target_os = "linux") => "; join the `video` group and log in again",
        text if text.contains("permission") => "; allow camera access in the system's privacy settings",
        text if text.contains("no such device") => "; it seems to be unplugged",
        _ => "",
    };
    Error::new(name, format!("{said}{advice}"))
}
