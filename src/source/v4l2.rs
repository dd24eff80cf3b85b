//! A nokhwa backend for Linux. nokhwa's own needs libclang to build, and cannot time out.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use linuxvideo::format::{FrameIntervals, FrameSizes, PixFormat, PixelFormat};
use linuxvideo::stream::ReadStream;
use linuxvideo::{CapabilityFlags, Device, Fract};
use nokhwa::camera_traits::CaptureBackendTrait;
use nokhwa::utils::{
    ApiBackend, CameraControl, CameraFormat, CameraIndex, CameraInfo, ControlValueSetter, FrameFormat,
    KnownCameraControl, Resolution,
};
use nokhwa::{Buffer, Camera, NokhwaError};

/// The silence after which a camera counts as stalled.
const STALL: Duration = Duration::from_millis(2500);

const FORMATS: [(FrameFormat, [u8; 4]); 6] = [
    (FrameFormat::MJPEG, *b"MJPG"),
    (FrameFormat::YUYV, *b"YUYV"),
    (FrameFormat::NV12, *b"NV12"),
    (FrameFormat::GRAY, *b"GREY"),
    (FrameFormat::RAWRGB, *b"RGB3"),
    (FrameFormat::RAWBGR, *b"BGR3"),
];

type Outcome<T> = Result<T, NokhwaError>;

/// The number and name of each capture device. One that may not be opened is listed, to be explained later.
pub fn list() -> Vec<(u32, String)> {
    let camera = |number: u32| match Device::open(node(number)).and_then(|device| device.capabilities()) {
        Ok(about) => {
            about.device_capabilities().contains(CapabilityFlags::VIDEO_CAPTURE).then(|| (number, about.card().into()))
        }
        Err(error) => {
            (error.kind() == io::ErrorKind::PermissionDenied).then(|| (number, node(number).display().to_string()))
        }
    };
    (0..64).filter_map(camera).collect()
}

pub fn connect(index: CameraIndex) -> Outcome<Camera> {
    let path = node(index.as_index()?);
    Device::open(&path).map_err(failed)?;
    Ok(Backend::camera(index, Kernel { path, stream: None }))
}

fn node(number: u32) -> PathBuf {
    format!("/dev/video{number}").into()
}

fn failed(error: io::Error) -> NokhwaError {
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

struct Kernel {
    path: PathBuf,
    stream: Option<ReadStream>,
}

impl Driver for Kernel {
    fn formats(&self) -> Vec<CameraFormat> {
        let (Ok(device), mut formats) = (Device::open(&self.path), Vec::new()) else { return Vec::new() };
        for (format, code) in FORMATS.map(|(format, code)| (format, PixelFormat::from_fourcc(code))) {
            let sizes = match device.frame_sizes(code) {
                Ok(FrameSizes::Discrete(sizes)) => sizes.iter().map(|size| (size.width(), size.height())).collect(),
                Ok(range) => vec![(range.max_width().min(1280), range.max_height().min(720))],
                Err(_) => Vec::new(),
            };
            for (width, height) in sizes {
                let rates = match device.frame_intervals(code, width, height) {
                    Ok(FrameIntervals::Discrete(times)) => {
                        times.iter().map(|time| time.fract().as_f32().recip().round() as u32).collect()
                    }
                    _ => vec![30],
                };
                formats.extend(rates.into_iter().map(|rate| CameraFormat::new_from(width, height, format, rate)));
            }
        }
        formats
    }

    fn start(&mut self, wanted: CameraFormat) -> io::Result<CameraFormat> {
        self.stop();
        let code = FORMATS
            .iter()
            .find(|(format, _)| *format == wanted.format())
            .map(|&(_, code)| PixelFormat::from_fourcc(code));
        let code = code.ok_or(io::ErrorKind::Unsupported)?;
        let capture = Device::open(&self.path)?.video_capture(PixFormat::new(wanted.width(), wanted.height(), code))?;
        let given = capture.format();
        if given.pixel_format() != code {
            return Err(io::Error::other(format!("it cannot give {}", wanted.format())));
        }
        let settled = CameraFormat::new_from(given.width(), given.height(), wanted.format(), wanted.frame_rate());
        // Many devices have one fixed rate and refuse to be asked.
        capture.set_frame_interval(Fract::new(1, wanted.frame_rate().max(1))).ok();
        self.stream = Some(capture.into_stream()?);
        Ok(settled)
    }

    fn frame(&mut self) -> io::Result<Vec<u8>> {
        let (stream, asked) = (self.stream.as_mut().ok_or(io::ErrorKind::NotConnected)?, Instant::now());
        while stream.will_block()? {
            if asked.elapsed() > STALL {
                return Err(io::Error::new(io::ErrorKind::TimedOut, "it has stopped sending frames"));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        // Only the newest of the queue is wanted, or the picture lags.
        loop {
            let bytes = stream.dequeue(|buffer| Ok(if buffer.is_error() { Vec::new() } else { buffer.to_vec() }))?;
            if stream.will_block()? {
                return Ok(bytes);
            }
        }
    }

    fn stop(&mut self) {
        self.stream = None;
    }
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
