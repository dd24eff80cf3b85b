//! Cameras, through nokhwa.

use nokhwa::utils::{CameraFormat, CameraIndex, FrameFormat};
use nokhwa::{Camera, NokhwaError};

#[cfg(target_os = "linux")]
use super::v4l2 as system;
use super::{Fault, Pace, Source, pixels};
use crate::error::{Error, Result};

/// More pixels than this cost frames a second on most cameras, and frames are worth more.
const IDEAL_PIXELS: u32 = 1280 * 720;

/// A camera that is plugged in.
#[derive(Clone, Debug, PartialEq)]
pub struct CameraEntry {
    pub number: u32,
    pub name: String,
}

/// The cameras, or none if the system will not say.
pub fn cameras() -> Vec<CameraEntry> {
    let entry = |(number, name): (u32, String)| CameraEntry { number, name: name.replace(char::is_control, " ") };
    system::list().into_iter().map(entry).collect()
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
        Ok(ladder(&mut self.connect()?))
    }

    fn connect(&self) -> Result<Camera> {
        system::connect(CameraIndex::Index(self.number)).map_err(|error| explained(&self.name, &error))
    }
}

pub fn format_name(format: CameraFormat) -> String {
    format!("{}x{} {} {}/s", format.width(), format.height(), format.format(), format.frame_rate())
}

pub fn open(wanted: &str, format: Option<CameraFormat>) -> Result<Source> {
    let entry = cameras().into_iter().find(|camera| camera.is_named(wanted));
    let advice = "no such camera; `blurread cameras` lists them, and `demo` needs none";
    let entry = entry.ok_or_else(|| Error::new(format!("camera {wanted}"), advice))?;
    start(entry.connect()?, entry.name, format)
}

fn start(mut camera: Camera, name: String, preferred: Option<CameraFormat>) -> Result<Source> {
    let mut outcome = Err(NokhwaError::GeneralError("it offers no format that blurread knows".into()));
    for format in preferred.into_iter().chain(ladder(&mut camera)).take(8) {
        #[expect(deprecated, reason = "its successor trusts the list of formats, which macOS gets wrong")]
        let chosen = camera.set_camera_format(format);
        outcome = chosen.and_then(|()| camera.open_stream());
        if outcome.is_ok() {
            break;
        }
    }
    outcome.map_err(|error| explained(&name, &error))?;
    let next = move || {
        let buffer = camera.frame().map_err(|error| Fault::Lost(explained(&name, &error)))?;
        let size = (buffer.resolution().width() as usize, buffer.resolution().height() as usize);
        pixels::from_camera(buffer.source_frame_format(), size, buffer.buffer())
            .map_err(|cause| Fault::Damaged(Error::new(&name, cause)))
    };
    Ok(Source::new(Pace::Live, std::iter::repeat_with(next)))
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
    let said = error.to_string();
    let advice = match said.to_lowercase() {
        text if text.contains("busy") => "; another program is using it",
        text if text.contains("permission") && cfg!(target_os = "linux") => "; join the `video` group and log in again",
        text if text.contains("permission") => "; allow camera access in the system's privacy settings",
        text if text.contains("no such device") => "; it seems to be unplugged",
        _ => "",
    };
    Error::new(name, format!("{said}{advice}"))
}

#[cfg(not(target_os = "linux"))]
mod system {
    use nokhwa::pixel_format::RgbFormat;
    use nokhwa::utils::{ApiBackend, CameraIndex, RequestedFormat, RequestedFormatType};
    use nokhwa::{Camera, NokhwaError};

    pub fn list() -> Vec<(u32, String)> {
        let found = nokhwa::query(ApiBackend::Auto).unwrap_or_default();
        (0..)
            .zip(&found)
            .map(|(place, camera)| (camera.index().as_index().unwrap_or(place), camera.human_name()))
            .collect()
    }

    pub fn connect(index: CameraIndex) -> Result<Camera, NokhwaError> {
        // macOS asks the user first; elsewhere the answer comes at once.
        let (answer, answered) = crossbeam_channel::bounded(1);
        nokhwa::nokhwa_initialize(move |granted| _ = answer.try_send(granted));
        if answered.recv_timeout(std::time::Duration::from_secs(120)) != Ok(true) {
            return Err(NokhwaError::GeneralError("permission denied".into()));
        }
        Camera::new(index, RequestedFormat::new::<RgbFormat>(RequestedFormatType::None))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::io;

    use super::super::v4l2::{Backend, Driver};
    use super::*;

    /// A camera that refuses MJPEG and gives one good frame, one short one, and then is unplugged.
    struct Scripted(Vec<io::Result<Vec<u8>>>);

    impl Driver for Scripted {
        fn formats(&self) -> Vec<CameraFormat> {
            let offers = [
                (4000, 3000, FrameFormat::YUYV, 1),
                (1280, 720, FrameFormat::MJPEG, 30),
                (2, 1, FrameFormat::GRAY, 30),
            ];
            offers.map(|(width, height, format, rate)| CameraFormat::new_from(width, height, format, rate)).into()
        }

        fn start(&mut self, format: CameraFormat) -> io::Result<CameraFormat> {
            if self.0.is_empty() || format.format() == FrameFormat::MJPEG {
                Err(io::Error::from_raw_os_error(16))
            } else {
                Ok(format)
            }
        }

        fn frame(&mut self) -> io::Result<Vec<u8>> {
            self.0.remove(0)
        }

        fn stop(&mut self) {}
    }

    fn started(script: Vec<io::Result<Vec<u8>>>) -> Result<Source> {
        start(Backend::camera(CameraIndex::Index(0), Scripted(script)), "Test camera".into(), None)
    }

    #[test]
    fn the_ladder_finds_a_working_format_and_faults_are_told_apart() {
        let mut frames =
            started(vec![Ok(vec![9, 200]), Ok(vec![9]), Err(io::Error::from_raw_os_error(19))]).unwrap().frames;
        assert_eq!(frames.next().unwrap().unwrap().grey(), [9, 200]);
        assert!(matches!(frames.next(), Some(Err(Fault::Damaged(_)))));
        assert!(matches!(frames.next(), Some(Err(Fault::Lost(error))) if error.to_string().contains("unplugged")));
    }

    #[test]
    fn a_busy_camera_is_explained() {
        let message = started(Vec::new()).err().unwrap().to_string();
        assert!(message.starts_with("Test camera") && message.contains("another program"), "{message}");
    }
}
