//! Cameras on macOS. `macos_devices` lists them, which needs no permission, and the `cameras` crate runs them.
//!
//! nokhwa cannot run them: it never matches a range of frame rates, which is what a MacBook's camera offers, and it
//! sets rates that many USB cameras answer with an exception. AVFoundation converts every format to BGRA for us.

use std::time::Duration;

use cameras::{Camera, Device, DeviceId, PixelFormat, Resolution, StreamConfig};
use nokhwa::Buffer;
use nokhwa::utils::CameraFormat;

use super::backend::Driver;
use super::failure::{Cause, Failure};
use super::macos_devices::{plugged_in, while_locked};
use super::{System, formats};
use crate::source::pixels::{Layout, Packing};
use crate::source::watchdog::{SLOWEST_START, STALL};

pub struct Native;

impl System for Native {
    fn list(&self) -> Vec<(u32, String)> {
        (0..).zip(plugged_in().into_iter().map(|camera| camera.name)).collect()
    }

    /// The first time, this waits while the user is asked for permission.
    fn connect(&self, number: u32) -> Result<Box<dyn Driver>, Failure> {
        let found = plugged_in().into_iter().nth(number as usize).zip(cameras::devices()?.pop());
        let (wanted, mut device) = found.ok_or_else(|| Failure::new(Cause::Unplugged, "no such device"))?;
        // `cameras` neither lists Desk View nor lets us make a `Device`, but it opens one by its identifier alone.
        device.id = DeviceId(wanted.unique_id);
        Ok(Box::new(Session { device, camera: None, patience: SLOWEST_START }))
    }
}

struct Session {
    device: Device,
    camera: Option<Camera>,
    patience: Duration,
}

impl Driver for Session {
    fn formats(&mut self) -> Result<Vec<CameraFormat>, Failure> {
        let modes = cameras::probe(&self.device)?.formats.into_iter();
        let sized = modes.map(|mode| ((mode.resolution.width, mode.resolution.height), mode.framerate_range.max));
        Ok(sized.map(|(size, rate)| formats::offer(Layout::Bgra, size, rate)).collect())
    }

    fn start(&mut self, format: CameraFormat) -> Result<(), Failure> {
        self.stop();
        let resolution = Resolution { width: format.width(), height: format.height() };
        let wanted = StreamConfig { resolution, framerate: format.frame_rate(), pixel_format: PixelFormat::Bgra8 };
        let camera = while_locked(&self.device.id.0, || cameras::open(&self.device, wanted))?;
        (self.camera, self.patience) = (Some(camera), SLOWEST_START);
        Ok(())
    }

    fn frame(&mut self) -> Result<Buffer, Failure> {
        let camera = self.camera.as_ref().ok_or_else(|| Failure::other("it has not been started"))?;
        let oldest = cameras::next_frame(camera, std::mem::replace(&mut self.patience, STALL))?;
        // Only the newest of the queue is wanted, or the picture lags.
        let frame = std::iter::from_fn(|| cameras::try_next_frame(camera)).last().unwrap_or(Ok(oldest))?;
        // The session may have chosen another size than the one asked for.
        let tight = Packing::tight(Layout::Bgra, (frame.width as usize, frame.height as usize));
        Ok(formats::to_buffer(Packing { stride: frame.stride as usize, ..tight }, &frame.plane_primary))
    }

    fn stop(&mut self) {
        self.camera = None;
    }
}

impl From<cameras::Error> for Failure {
    fn from(error: cameras::Error) -> Self {
        match error {
            cameras::Error::DeviceInUse => Self::new(Cause::Busy, error),
            cameras::Error::PermissionDenied => Self::new(Cause::Forbidden, error),
            cameras::Error::DeviceNotFound(_) | cameras::Error::StreamEnded => Self::new(Cause::Unplugged, error),
            cameras::Error::Timeout => Self::stalled(),
            other => Self::other(other),
        }
    }
}
