//! A nokhwa backend made from a plain driver.

use std::borrow::Cow;
use std::collections::HashMap;

use nokhwa::camera_traits::CaptureBackendTrait;
use nokhwa::utils::{
    ApiBackend, CameraControl, CameraFormat, CameraIndex, CameraInfo, ControlValueSetter, FrameFormat,
    KnownCameraControl, Resolution,
};
use nokhwa::{Buffer, Camera, NokhwaError};

use super::failure::Failure;

type Outcome<T> = Result<T, NokhwaError>;

/// What a backend needs from a device. Each operating system has an implementation, and the tests have a scripted one.
pub trait Driver {
    /// Its modes, each as [`super::formats::offer`] gives it.
    fn formats(&mut self) -> Result<Vec<CameraFormat>, Failure>;
    fn start(&mut self, format: CameraFormat) -> Result<(), Failure>;
    /// Waits for the next frame. It has its own size and layout, since a device may not use those that were asked for.
    fn frame(&mut self) -> Result<Buffer, Failure>;
    fn stop(&mut self);
}

/// Presents a driver to nokhwa.
pub struct Backend {
    driver: Box<dyn Driver>,
    info: CameraInfo,
    format: CameraFormat,
    streaming: bool,
}

impl Backend {
    pub fn camera(number: u32, driver: Box<dyn Driver>) -> Camera {
        let index = CameraIndex::Index(number);
        let info = CameraInfo::new("blurread", "", "", index.clone());
        let backend = Self { driver, info, format: CameraFormat::default(), streaming: false };
        Camera::with_custom(index, ApiBackend::Auto, Box::new(backend))
    }
}

fn unsupported<T>() -> Outcome<T> {
    Err(NokhwaError::UnsupportedOperationError(ApiBackend::Auto))
}

impl CaptureBackendTrait for Backend {
    fn backend(&self) -> ApiBackend {
        ApiBackend::Auto
    }

    fn camera_info(&self) -> &CameraInfo {
        &self.info
    }

    fn refresh_camera_format(&mut self) -> Outcome<()> {
        Ok(())
    }

    fn camera_format(&self) -> CameraFormat {
        self.format
    }

    fn set_camera_format(&mut self, format: CameraFormat) -> Outcome<()> {
        self.format = format;
        if self.streaming { self.open_stream() } else { Ok(()) }
    }

    fn compatible_camera_formats(&mut self) -> Outcome<Vec<CameraFormat>> {
        Ok(self.driver.formats()?)
    }

    fn compatible_list_by_resolution(&mut self, _: FrameFormat) -> Outcome<HashMap<Resolution, Vec<u32>>> {
        unsupported()
    }

    fn compatible_fourcc(&mut self) -> Outcome<Vec<FrameFormat>> {
        unsupported()
    }

    fn resolution(&self) -> Resolution {
        self.format.resolution()
    }

    fn set_resolution(&mut self, resolution: Resolution) -> Outcome<()> {
        self.set_camera_format(CameraFormat::new(resolution, self.frame_format(), self.frame_rate()))
    }

    fn frame_rate(&self) -> u32 {
        self.format.frame_rate()
    }

    fn set_frame_rate(&mut self, rate: u32) -> Outcome<()> {
        self.set_camera_format(CameraFormat::new(self.resolution(), self.frame_format(), rate))
    }

    fn frame_format(&self) -> FrameFormat {
        self.format.format()
    }

    fn set_frame_format(&mut self, format: FrameFormat) -> Outcome<()> {
        self.set_camera_format(CameraFormat::new(self.resolution(), format, self.frame_rate()))
    }

    fn camera_control(&self, _: KnownCameraControl) -> Outcome<CameraControl> {
        unsupported()
    }

    fn camera_controls(&self) -> Outcome<Vec<CameraControl>> {
        unsupported()
    }

    fn set_camera_control(&mut self, _: KnownCameraControl, _: ControlValueSetter) -> Outcome<()> {
        unsupported()
    }

    fn open_stream(&mut self) -> Outcome<()> {
        self.streaming = false;
        self.driver.start(self.format)?;
        self.streaming = true;
        Ok(())
    }

    fn is_stream_open(&self) -> bool {
        self.streaming
    }

    fn frame(&mut self) -> Outcome<Buffer> {
        Ok(self.driver.frame()?)
    }

    fn frame_raw(&mut self) -> Outcome<Cow<'_, [u8]>> {
        Ok(Cow::Owned(self.driver.frame()?.buffer().to_vec()))
    }

    fn stop_stream(&mut self) -> Outcome<()> {
        self.driver.stop();
        self.streaming = false;
        Ok(())
    }
}
