//! Cameras on Linux. nokhwa's own backend needs libclang to build, and cannot time out.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use linuxvideo::controls::{Cid, ControlDesc, ControlFlags};
use linuxvideo::format::{FrameIntervals, FrameSizes, PixFormat, PixelFormat};
use linuxvideo::stream::ReadStream;
use linuxvideo::{CapabilityFlags, Device, Fract};
use nokhwa::utils::{CameraFormat, CameraIndex, FrameFormat};
use nokhwa::{Camera, NokhwaError};

use super::backend::{Backend, Driver, failed};
use super::{Control, Knob, System};
use crate::source::pixels;
use crate::source::watchdog::{SLOWEST_START, STALL};

const FORMATS: [(FrameFormat, [u8; 4]); 6] = [
    (FrameFormat::MJPEG, *b"MJPG"),
    (FrameFormat::YUYV, *b"YUYV"),
    (FrameFormat::NV12, *b"NV12"),
    (FrameFormat::GRAY, *b"GREY"),
    (FrameFormat::RAWRGB, *b"RGB3"),
    (FrameFormat::RAWBGR, *b"BGR3"),
];

/// Half a second, in tenths of a millisecond. A much longer exposure would pass for a stall.
const LONGEST_EXPOSURE: i32 = 5000;

/// A knob's two controls, and the values of its switch that mean automatic and manual.
struct Wiring {
    value: Cid,
    switch: Cid,
    automatic: &'static [i32],
    manual: i32,
}

fn wiring(knob: Knob) -> Wiring {
    let (value, switch, automatic, manual) = match knob {
        // Most webcams have "aperture priority", 3, in place of the fully automatic 0.
        Knob::Exposure => (Cid::EXPOSURE_ABSOLUTE, Cid::EXPOSURE_AUTO, &[3, 0][..], 1),
        Knob::Gain => (Cid::GAIN, Cid::AUTOGAIN, &[1][..], 0),
        Knob::Focus => (Cid::FOCUS_ABSOLUTE, Cid::FOCUS_AUTO, &[1][..], 0),
    };
    Wiring { value, switch, automatic, manual }
}

pub struct Native;

impl System for Native {
    /// One that may not be opened is listed, to be explained later.
    fn list(&self) -> Vec<(u32, String)> {
        let camera = |number: u32| match Device::open(node(number)).and_then(|device| device.capabilities()) {
            Ok(about) => about
                .device_capabilities()
                .contains(CapabilityFlags::VIDEO_CAPTURE)
                .then(|| (number, about.card().into())),
            Err(error) => {
                (error.kind() == io::ErrorKind::PermissionDenied).then(|| (number, node(number).display().to_string()))
            }
        };
        (0..64).filter_map(camera).collect()
    }

    fn connect(&self, number: u32) -> Result<Camera, NokhwaError> {
        Device::open(node(number)).map_err(failed)?;
        let kernel = Kernel { path: node(number), stream: None, length: None, patience: SLOWEST_START };
        Ok(Backend::camera(CameraIndex::Index(number), kernel))
    }

    fn controls(&self, number: u32) -> Vec<Control> {
        let Ok(device) = Device::open(node(number)) else { return Vec::new() };
        let writable = |about: &ControlDesc| !about.flags().contains(ControlFlags::READ_ONLY);
        let offered: Vec<ControlDesc> = device.controls().map_while(Result::ok).filter(writable).collect();
        let control = |knob| {
            let wiring = wiring(knob);
            let about = offered.iter().find(|about| about.id() == wiring.value)?;
            let most = if knob == Knob::Exposure { about.maximum().min(LONGEST_EXPOSURE) } else { about.maximum() };
            Some(Control {
                knob,
                range: about.minimum()..=most.max(about.minimum()),
                step: about.step().max(1),
                value: device.read_control_raw(wiring.value).unwrap_or(about.default_value()),
                automatic: device.read_control_raw(wiring.switch).ok().map(|mode| wiring.automatic.contains(&mode)),
            })
        };
        [Knob::Exposure, Knob::Gain, Knob::Focus].into_iter().filter_map(control).collect()
    }

    fn adjust(&self, number: u32, control: &Control) -> io::Result<()> {
        let (mut device, wiring) = (Device::open(node(number))?, wiring(control.knob));
        if control.automatic == Some(true) {
            let refused = Err(io::ErrorKind::Unsupported.into());
            let or_mode =
                |outcome: io::Result<()>, &mode| outcome.or_else(|_| device.write_control_raw(wiring.switch, mode));
            return wiring.automatic.iter().fold(refused, or_mode);
        }
        if control.automatic.is_some() {
            device.write_control_raw(wiring.switch, wiring.manual)?;
        }
        device.write_control_raw(wiring.value, control.value)
    }
}

fn node(number: u32) -> PathBuf {
    format!("/dev/video{number}").into()
}

struct Kernel {
    path: PathBuf,
    stream: Option<ReadStream>,
    /// The bytes in a frame's padded rows, unless it is compressed.
    length: Option<usize>,
    patience: Duration,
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
        self.length = pixels::rows(wanted.format(), given.height() as usize)
            .map(|rows| rows * given.bytes_per_line() as usize)
            .filter(|&length| length > 0);
        self.patience = SLOWEST_START;
        // Many devices have one fixed rate and refuse to be asked.
        capture.set_frame_interval(Fract::new(1, wanted.frame_rate().max(1))).ok();
        self.stream = Some(capture.into_stream()?);
        Ok(settled)
    }

    fn frame(&mut self) -> io::Result<Vec<u8>> {
        let (stream, asked) = (self.stream.as_mut().ok_or(io::ErrorKind::NotConnected)?, Instant::now());
        // The watchdog would report a silence anyway, but only this frees the device to be opened again.
        let patience = std::mem::replace(&mut self.patience, STALL);
        while stream.will_block()? {
            if asked.elapsed() > patience {
                return Err(io::Error::new(io::ErrorKind::TimedOut, "it has stopped sending frames"));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        // Only the newest of the queue is wanted, or the picture lags.
        loop {
            let bytes = stream.dequeue(|buffer| {
                let whole = buffer.get(..self.length.unwrap_or(buffer.len())).filter(|_| !buffer.is_error());
                Ok(whole.unwrap_or_default().to_vec())
            })?;
            if stream.will_block()? {
                return Ok(bytes);
            }
        }
    }

    fn stop(&mut self) {
        self.stream = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{Address, Source};

    #[test]
    #[ignore = "needs the vivid driver; scripts/vivid runs it"]
    fn vivid_gives_its_colour_bars_in_each_raw_format() {
        for format in FORMATS.map(|(format, _)| format).into_iter().filter(|&format| format != FrameFormat::MJPEG) {
            let mut camera = Native.connect(0).unwrap();
            let wanted = CameraFormat::new_from(320, 180, format, 5);
            assert!(camera.compatible_camera_formats().unwrap().contains(&wanted), "{format}");
            let frame = Source::open(&Address::camera(0, Some(wanted))).unwrap().frames.next().unwrap().unwrap();
            assert_eq!((frame.width(), frame.height()), (320, 180), "{format}");
            // Eight bars, from white to black; the sixth is red.
            let bars: Vec<u8> = (0..8).map(|bar| frame.grey()[170 * 320 + 40 * bar + 20]).collect();
            assert!(bars.is_sorted_by(|left, right| left > right) && bars[7] < 20, "{format}: {bars:?}");
            let red = &frame.rgb().unwrap()[3 * (170 * 320 + 220)..][..3];
            assert!(format == FrameFormat::GRAY || red[0] > 150 && red[1] < 40 && red[2] < 40, "{format}: {red:?}");
        }
    }

    #[test]
    #[ignore = "needs the vivid driver; scripts/vivid runs it"]
    fn vivid_has_a_gain_that_can_be_set_and_made_automatic() {
        let [gain] = &Native.controls(0)[..] else { panic!("vivid has a gain, and no exposure or focus") };
        assert_eq!((gain.knob, gain.automatic), (Knob::Gain, Some(true)));
        let manual = Control { value: 77, automatic: Some(false), ..gain.clone() };
        Native.adjust(0, &manual).unwrap();
        assert_eq!(Native.controls(0), [manual]);
        Native.adjust(0, gain).unwrap();
        assert_eq!(Native.controls(0)[0].automatic, Some(true));
    }
}
