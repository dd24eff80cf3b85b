//! Cameras: a number or a name goes in, and a source of frames comes out.
//!
//! Each system has a small driver, which `backend` presents to nokhwa. The choice of format and the meaning of error
//! codes are kept out of the drivers, in `formats` and `failure`. The command and the window run the driver in a
//! process of its own, through `isolated`; a program that uses the library runs it on a thread.

mod backend;
mod controls;
mod failure;
mod formats;
mod isolated;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(target_os = "macos")]
mod macos_devices;
#[cfg(windows)]
mod media_foundation;
#[cfg(test)]
pub(crate) mod scripted;
mod system;
#[cfg(test)]
mod tests;
#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
mod unsupported;
#[cfg(target_os = "linux")]
mod v4l2;
#[cfg(target_os = "linux")]
mod v4l2_query;

use std::fmt;
use std::process::Command;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use nokhwa::utils::{CameraFormat, FrameFormat, Resolution};
use nokhwa::{Buffer, Camera, NokhwaError};

use super::frames::{Fault, Source};
use super::watchdog::{Backlog, SLOWEST_START, watch_from_start};
use crate::error::{Error, Result};
use crate::picture::Frame;
use backend::Backend;
pub use controls::Controls;
use failure::{Failure, is_busy, message};
pub use formats::format_name;
use formats::ladder;
use isolated::Isolated;
#[cfg(target_os = "macos")]
use macos::Native;
#[cfg(windows)]
use media_foundation::Native;
pub use system::{Control, Knob};
use system::{PERMISSION_WAIT, System};
#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
use unsupported::Native;
#[cfg(target_os = "linux")]
use v4l2::Native;

/// The argument that makes this program a camera's process.
const CAMERA_PROCESS: &str = "--camera-process";

/// Formats that are tried before a camera is given up.
const MOST_TRIES: usize = 8;

/// A camera whose frames are all damaged for this long is opened again, since its format may have changed.
const LONGEST_DAMAGE: Duration = Duration::from_millis(1500);

/// A camera that we have just closed stays busy until its last frame has come.
const HANDOVER: Duration = Duration::from_millis(700);

static SYSTEM: OnceLock<Arc<dyn System>> = OnceLock::new();

fn system() -> Arc<dyn System> {
    SYSTEM.get_or_init(|| Arc::new(Native)).clone()
}

/// From now on, runs each camera in a second copy of this program. It must be the first thing that the program does:
/// in such a copy, it serves the camera and never returns.
pub fn isolate_cameras() {
    if std::env::args_os().skip(1).eq([CAMERA_PROCESS]) {
        isolated::serve(&Native);
    }
    let Ok(program) = std::env::current_exe() else { return };
    let command = move || {
        let mut command = Command::new(&program);
        command.arg(CAMERA_PROCESS);
        command
    };
    SYSTEM.get_or_init(|| Arc::new(Isolated { command: Box::new(command), direct: Arc::new(Native) }));
}

/// A camera that is plugged in.
#[derive(Clone, Debug, PartialEq)]
pub struct CameraEntry {
    pub number: u32,
    pub name: String,
}

/// The cameras, or none if the system will not say.
pub fn cameras() -> Vec<CameraEntry> {
    entries(&*system())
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

    /// The camera's formats, in the order in which they would be tried.
    pub fn formats(&self) -> Result<Vec<CameraFormat>> {
        system().formats(self.number).map(ladder).map_err(|failure| Error::new(&self.name, failure))
    }
}

/// The camera that the user has asked for. Clones share its controls.
#[derive(Clone)]
pub struct ChosenCamera {
    system: Arc<dyn System>,
    /// Its number or part of its name.
    wanted: String,
    /// The format to try first.
    format: Option<CameraFormat>,
    /// The camera that matched `wanted` when it was first opened.
    known: Arc<OnceLock<CameraEntry>>,
    pub controls: Controls,
}

impl ChosenCamera {
    pub fn new(wanted: &str, format: Option<CameraFormat>) -> Self {
        let (known, controls) = Default::default();
        Self { system: system(), wanted: wanted.into(), format, known, controls }
    }

    /// Finds the camera. Once it has been opened it is found by name, since its number may change when it is plugged in
    /// again.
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
            let driver = chosen.system.connect(entry.number).map_err(|failure| Error::new(&entry.name, failure))?;
            let camera = start(Backend::camera(entry.number, driver), chosen.format);
            let mut camera = camera.map_err(|error| Error::new(&entry.name, message(&error)))?;
            chosen.known.get_or_init(|| entry.clone());
            let mut controls = chosen.controls.attach(chosen.system, entry.number);
            Ok(move || {
                controls.apply_changes();
                camera.frame().map_err(|error| Error::new(&entry.name, message(&error)))
            })
        };
        Ok(watch_from_start(name, backlog, PERMISSION_WAIT + SLOWEST_START, open, move |buffer| {
            decoder.decode(&buffer)
        }))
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
    let none = "it offers no format that blurread knows; a virtual camera has none until its program starts it";
    let mut outcome = Err(Failure::other(none).into());
    for format in preferred.into_iter().chain(ladder(camera.compatible_camera_formats()?)).take(MOST_TRIES) {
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
    #[expect(deprecated, reason = "its successor asks the device for all its formats again")]
    camera.set_camera_format(format)?;
    camera.open_stream()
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
            _ => formats::to_frame(buffer),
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
