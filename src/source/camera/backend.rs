//! A nokhwa backend made from a plain driver.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;

use nokhwa::camera_traits::CaptureBackendTrait;
use nokhwa::utils::{
    ApiBackend, CameraControl, CameraFormat, CameraIndex, CameraInfo, ControlValueSetter, FrameFormat,
    KnownCameraControl, Resolution,
};
use nokhwa::{Buffer, Camera, NokhwaError};

type Outcome<T> = Result<T, NokhwaError>;

pub fn failed(error: io::Error) -> NokhwaError {
    NokhwaError::GeneralError(error.to_string())
}

/// The little that a backend needs of a device, so that tests can script one.
pub trait Driver {
    fn formats(&self) -> Vec<CameraFormat>;
    /// Returns the format that the device settled on.
    fn start(&mut self, format: CameraFormat) -> io::Result<CameraFormat>;
    fn frame(&mut self) -> io::Result<Vec<u8>>;
    fn stop(&mut self);
}

/// Presents a driver to nokhwa.
pub struct Backend<D> {
    driver: D,
    info: CameraInfo,
    format: CameraFormat,
    streaming: bool,
}

impl<D: Driver + 'static> Backend<D> {
    pub fn camera(index: CameraIndex, driver: D) -> Camera {
        let info = CameraInfo::new("Video4Linux", "", "", index.clone());
        Camera::with_custom(
            index,
            ApiBackend::Video4Linux,
            Box::new(Self { driver, info, format: CameraFormat::default(), streaming: false }),
        )
    }
}

fn unsupported<T>() -> Outcome<T> {
    Err(NokhwaError::UnsupportedOperationError(ApiBackend::Video4Linux))
}

impl<D: Driver> CaptureBackendTrait for Backend<D> {
    fn backend(&self) -> ApiBackend {
        ApiBackend::Video4Linux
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
        Ok(self.driver.formats())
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
        self.format = self.driver.start(self.format).map_err(failed)?;
        self.streaming = true;
        Ok(())
    }

    fn is_stream_open(&self) -> bool {
        self.streaming
    }

    fn frame(&mut self) -> Outcome<Buffer> {
        Ok(Buffer::new(self.resolution(), &self.driver.frame().map_err(failed)?, self.frame_format()))
    }

    fn frame_raw(&mut self) -> Outcome<Cow<'_, [u8]>> {
        self.driver.frame().map(Cow::Owned).map_err(failed)
    }

    fn stop_stream(&mut self) -> Outcome<()> {
        self.driver.stop();
        self.streaming = false;
        Ok(())
    }
}
