//! Cameras on macOS and Windows, through nokhwa's own backends.

use std::io;

use nokhwa::pixel_format::RgbFormat;
use nokhwa::utils::{ApiBackend, CameraIndex, RequestedFormat, RequestedFormatType};
use nokhwa::{Camera, NokhwaError};

use super::{Control, System};
use crate::source::watchdog::SLOWEST_START;

pub struct Native;

impl System for Native {
    fn list(&self) -> Vec<(u32, String)> {
        let found = nokhwa::query(ApiBackend::Auto).unwrap_or_default();
        (0..)
            .zip(&found)
            .map(|(place, camera)| (camera.index().as_index().unwrap_or(place), camera.human_name()))
            .collect()
    }

    fn connect(&self, number: u32) -> Result<Camera, NokhwaError> {
        // macOS asks the user first; elsewhere the answer comes at once.
        let (answer, answered) = crossbeam_channel::bounded(1);
        nokhwa::nokhwa_initialize(move |granted| _ = answer.try_send(granted));
        if answered.recv_timeout(SLOWEST_START) != Ok(true) {
            return Err(NokhwaError::GeneralError("permission denied".into()));
        }
        Camera::new(CameraIndex::Index(number), RequestedFormat::new::<RgbFormat>(RequestedFormatType::None))
    }

    /// On Windows nokhwa cannot leave automatic exposure or focus, and on macOS it sets them with a message that
    /// AVFoundation does not have.
    fn controls(&self, _: u32) -> Vec<Control> {
        Vec::new()
    }

    fn adjust(&self, _: u32, _: &Control) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
