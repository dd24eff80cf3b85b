//! Cameras on Linux. nokhwa's own backend needs libclang to build, and cannot time out.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use linuxvideo::controls::{Cid, ControlDesc, ControlFlags};
use linuxvideo::format::{FrameIntervals, FrameSizes, PixFormat, PixelFormat};
use linuxvideo::stream::ReadStream;
use linuxvideo::{BufType, CapabilityFlags, Device, Fract};
use nokhwa::Buffer;
use nokhwa::utils::CameraFormat;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::backend::Driver;
use super::failure::Failure;
use super::system::{Control, Knob, System};
use super::{formats, v4l2_query};
use crate::source::pixels::{Layout, Packing};
use crate::source::watchdog::{SLOWEST_START, STALL};

/// The size requested from a device that takes any size, or lists none.
const DEFAULT_WIDTH: u32 = 1280;
const DEFAULT_HEIGHT: u32 = 720;

/// The most queued frames that are skipped for a newer one. It is bounded, since a virtual camera may never pause.
const MOST_STALE: usize = 4;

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
    /// A device that we lack permission to open is listed too, so that opening it can explain the problem.
    fn list(&self) -> Vec<(u32, String)> {
        let describe = |device: Device| Ok((device.capabilities()?.device_capabilities(), v4l2_query::name(&device)?));
        let camera = |number: u32| match Device::open(node(number)).and_then(describe) {
            Ok((abilities, name)) => is_camera(abilities).then_some((number, name)),
            Err(error) => {
                (error.kind() == io::ErrorKind::PermissionDenied).then(|| (number, node(number).display().to_string()))
            }
        };
        (0..64).filter_map(camera).collect()
    }

    fn connect(&self, number: u32) -> Result<Box<dyn Driver>, Failure> {
        Device::open(node(number))?;
        Ok(Box::new(Kernel::new(number)))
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

/// A node that must be set up through the media controller gives a sensor's raw data. Intel's IPU6 has dozens.
fn is_camera(abilities: CapabilityFlags) -> bool {
    abilities.contains(CapabilityFlags::VIDEO_CAPTURE) && !abilities.contains(CapabilityFlags::IO_MC)
}

fn layout(code: PixelFormat) -> Option<Layout> {
    Layout::of_fourcc(code.as_fourcc())
}

struct Kernel {
    path: PathBuf,
    stream: Option<(ReadStream, Packing)>,
    patience: Duration,
}

#[derive(Clone, Copy)]
struct Mode {
    code: PixelFormat,
    format: CameraFormat,
    /// Seconds from frame to frame, if the device has a choice.
    interval: Option<Fract>,
}

impl Kernel {
    fn new(number: u32) -> Self {
        Self { path: node(number), stream: None, patience: SLOWEST_START }
    }

    /// Those in layouts that need no conversion come first.
    fn modes(&self) -> io::Result<Vec<Mode>> {
        let (device, mut modes) = (Device::open(&self.path)?, Vec::new());
        let codes = device.formats(BufType::VIDEO_CAPTURE).map_while(Result::ok).map(|about| about.pixel_format());
        let mut known: Vec<_> = codes.filter_map(|code| Some((layout(code)?, code))).collect();
        known.sort_by_key(|&(layout, _)| layout);
        for (layout, code) in known {
            let sizes = match device.frame_sizes(code) {
                Ok(FrameSizes::Discrete(sizes)) => sizes.iter().map(|size| (size.width(), size.height())).collect(),
                Ok(range) => vec![(range.max_width().min(DEFAULT_WIDTH), range.max_height().min(DEFAULT_HEIGHT))],
                Err(_) => vec![(DEFAULT_WIDTH, DEFAULT_HEIGHT)],
            };
            for (width, height) in sizes {
                let intervals = match device.frame_intervals(code, width, height) {
                    Ok(FrameIntervals::Discrete(times)) => times.iter().map(|time| Some(*time.fract())).collect(),
                    _ => vec![None],
                };
                modes.extend(intervals.into_iter().map(|interval| {
                    let rate = interval.map_or(0.0, |interval| interval.as_f32().recip());
                    Mode { code, format: formats::offer(layout, (width, height), rate.into()), interval }
                }));
            }
        }
        Ok(modes)
    }

    fn start_in(&mut self, Mode { code, format, interval }: Mode) -> Result<(), Failure> {
        let capture = Device::open(&self.path)?.video_capture(PixFormat::new(format.width(), format.height(), code))?;
        // A virtual camera gives what its program writes, whatever is asked for.
        let given = capture.format();
        let layout = layout(given.pixel_format());
        let layout = layout.ok_or_else(|| Failure::other(format!("it gives only {}", given.pixel_format())))?;
        let tight = Packing::tight(layout, (given.width() as usize, given.height() as usize));
        let is_full_range = v4l2_query::is_full_range(&capture).unwrap_or(false);
        let packing = Packing { stride: given.bytes_per_line() as usize, is_full_range, ..tight };
        // Many devices have one fixed rate and refuse to be asked.
        capture.set_frame_interval(interval.unwrap_or(Fract::new(1, format.frame_rate()))).ok();
        (self.stream, self.patience) = (Some((capture.into_stream()?, packing)), SLOWEST_START);
        Ok(())
    }
}

impl Driver for Kernel {
    fn formats(&mut self) -> Result<Vec<CameraFormat>, Failure> {
        Ok(self.modes()?.iter().map(|mode| mode.format).collect())
    }

    fn start(&mut self, wanted: CameraFormat) -> Result<(), Failure> {
        self.stop();
        let mode = self.modes()?.into_iter().find(|mode| mode.format == wanted);
        self.start_in(mode.ok_or_else(|| Failure::other(format!("it cannot give {}", formats::format_name(wanted))))?)
    }

    fn frame(&mut self) -> Result<Buffer, Failure> {
        let (stream, packing) = self.stream.as_mut().ok_or_else(|| Failure::other("it has not been started"))?;
        // The watchdog would report a silence anyway, but only this frees the device to be opened again.
        if !is_ready(stream, std::mem::replace(&mut self.patience, STALL))? {
            return Err(Failure::stalled());
        }
        let take = |stream: &mut ReadStream| {
            stream.dequeue(|buffer| Ok(formats::to_buffer(*packing, if buffer.is_error() { &[] } else { &buffer })))
        };
        // Only the newest of the queue is wanted, or the picture lags.
        let mut newest = take(stream)?;
        for _ in 0..MOST_STALE {
            if !is_ready(stream, Duration::ZERO)? {
                break;
            }
            newest = take(stream)?;
        }
        Ok(newest)
    }

    fn stop(&mut self) {
        self.stream = None;
    }
}

/// Waits for a frame or an error. The buffers' flags would not do: v4l2loopback never shows one as done.
fn is_ready(stream: &ReadStream, patience: Duration) -> io::Result<bool> {
    let patience = Timespec::try_from(patience).map_err(io::Error::other)?;
    Ok(rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(stream, PollFlags::IN)], Some(&patience)))? > 0)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::source::pixels::tests::RAW_CODES;
    use crate::source::{Address, Source};

    #[test]
    fn raw_sensor_and_metadata_nodes_are_not_cameras() {
        // As a USB camera's two nodes, an IPU6 node and v4l2loopback report themselves.
        let nodes = [0x0420_0001, 0x04A0_0000, 0x24A0_0001, 0x0520_8003].map(CapabilityFlags::from_bits_truncate);
        assert_eq!(nodes.map(is_camera), [true, false, false, true]);
    }

    #[test]
    #[ignore = "needs the vivid driver; scripts/vivid runs it"]
    fn vivid_gives_its_colour_bars_in_each_raw_format() {
        for code in RAW_CODES.map(|code| PixelFormat::from_fourcc(*code)) {
            let mut camera = Kernel::new(0);
            let wanted = formats::offer(layout(code).unwrap(), (320, 180), 5.0);
            let mode = camera.modes().unwrap().into_iter().find(|mode| (mode.code, mode.format) == (code, wanted));
            camera.start_in(mode.unwrap()).unwrap();
            let frame = formats::to_frame(&camera.frame().unwrap()).unwrap();
            assert_eq!((frame.width(), frame.height()), (320, 180), "{code}");
            // Eight bars, from white to black; the sixth is red.
            let bars: Vec<u8> = (0..8).map(|bar| frame.grey()[170 * 320 + 40 * bar + 20]).collect();
            assert!(bars.is_sorted_by(|left, right| left > right) && bars[7] < 20, "{code}: {bars:?}");
            let red = frame.rgb().map(|rgb| &rgb[3 * (170 * 320 + 220)..][..3]);
            assert!(
                layout(code) == Some(Layout::Grey) || matches!(red, Some([151..=255, 0..40, 0..40])),
                "{code}: {red:?}"
            );
        }
    }

    #[test]
    #[ignore = "needs the vivid driver; scripts/vivid runs it"]
    fn vivid_starts_in_the_format_that_is_chosen() {
        let wanted = formats::offer(Layout::Nv12, (320, 180), 5.0);
        let frame = Source::open(&Address::camera(0, Some(wanted))).unwrap().frames.next().unwrap().unwrap();
        assert_eq!((frame.width(), frame.height()), (320, 180));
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

    #[test]
    #[ignore = "needs the v4l2loopback driver; scripts/vivid runs it"]
    fn v4l2loopback_gives_what_a_program_writes_to_it() {
        for (number, code) in (10..).zip([b"YUYV", b"YU12", b"UYVY"].map(|code| PixelFormat::from_fourcc(*code))) {
            // As OBS and DroidCam feed it.
            let mut output = Device::open(node(number)).unwrap().video_output(PixFormat::new(64, 48, code)).unwrap();
            let bytes = vec![128; Packing::tight(layout(code).unwrap(), (64, 48)).length()];
            output.write_all(&bytes).unwrap();
            let (_running, stop) = crossbeam_channel::bounded::<()>(0);
            std::thread::spawn(move || {
                while stop.recv_timeout(Duration::from_millis(33)).is_err_and(|why| why.is_timeout()) {
                    output.write_all(&bytes).unwrap();
                }
            });
            for frame in Source::open(&Address::camera(number, None)).unwrap().frames.take(10) {
                let frame = frame.unwrap();
                assert_eq!((frame.width(), frame.height()), (64, 48), "{code}");
                assert!(frame.grey().iter().all(|grey| (129..=132).contains(grey)), "{code}");
            }
        }
    }
}
