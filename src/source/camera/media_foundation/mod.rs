//! Cameras on Windows, through a Media Foundation source reader.
//!
//! The reader is given one of the device's own media types, untouched, and converts nothing. nokhwa's backend drops
//! every type whose rate is not a whole number, such as 29.97, and keeps neither the row order nor the error's code.

#![expect(unsafe_code, reason = "every call to COM is unsafe, and no crate that wraps these keeps what is needed")]

mod library;
#[cfg(test)]
mod tests;

use nokhwa::Buffer;
use nokhwa::utils::CameraFormat;
use windows::Win32::Media::MediaFoundation::{self as mf, IMFActivate, IMFMediaType, IMFSample, IMFSourceReader};
use windows::Win32::System::Com::{COINIT_MULTITHREADED, CoInitializeEx, CoTaskMemFree, CoUninitialize};
use windows::core::{GUID, Interface};

use super::backend::Driver;
use super::failure::{Cause, Failure};
use super::{System, formats};
use crate::source::pixels::Packing;
use library::{Functions, functions};

const VIDEO: u32 = mf::MF_SOURCE_READER_FIRST_VIDEO_STREAM.0 as u32;

pub struct Native;

impl System for Native {
    fn list(&self) -> Vec<(u32, String)> {
        let Ok(runtime) = Runtime::start() else { return Vec::new() };
        let devices = runtime.devices().unwrap_or_default();
        let name = |device| text(device, &mf::MF_DEVSOURCE_ATTRIBUTE_FRIENDLY_NAME).unwrap_or_else(|_| "Camera".into());
        (0..).zip(devices.iter().map(name)).collect()
    }

    fn connect(&self, number: u32) -> Result<Box<dyn Driver>, Failure> {
        let open = move |runtime: &Runtime| {
            let device = runtime.devices()?.into_iter().nth(number as usize);
            let device = device.ok_or_else(|| Failure::new(Cause::Unplugged, "no such device"))?;
            let mut reader = None;
            // SAFETY: both calls take only live interfaces. The reader shuts the source down when it is released.
            unsafe {
                let source = device.ActivateObject::<mf::IMFMediaSource>()?;
                (runtime.functions.create_source_reader)(source.as_raw(), std::ptr::null_mut(), &mut reader).ok()?;
            }
            reader.ok_or_else(|| Failure::other("the system gave no reader"))
        };
        Ok(Box::new(Device { reader: None, open, runtime: Runtime::start()? }))
    }
}

/// COM and Media Foundation, started for this thread. It must outlive every interface made under it.
struct Runtime {
    functions: &'static Functions,
    /// COM refuses a thread that has started it in another mode, which serves as well.
    started_com: bool,
}

impl Runtime {
    fn start() -> Result<Self, Failure> {
        let functions = functions()?;
        // SAFETY: neither call takes a pointer, and each that succeeds is undone once, on this thread.
        unsafe {
            (functions.startup)(mf::MF_VERSION, mf::MFSTARTUP_LITE).ok()?;
            Ok(Self { functions, started_com: CoInitializeEx(None, COINIT_MULTITHREADED).is_ok() })
        }
    }

    /// This opens none of them.
    fn devices(&self) -> windows::core::Result<Vec<IMFActivate>> {
        let (mut wanted, mut found, mut count) = (None, std::ptr::null_mut(), 0);
        // SAFETY: the system fills `found` with `count` owned interfaces. Each is moved out before the array is freed.
        unsafe {
            (self.functions.create_attributes)(&mut wanted, 1).ok()?;
            let Some(wanted) = wanted else { return Ok(Vec::new()) };
            wanted.SetGUID(
                &mf::MF_DEVSOURCE_ATTRIBUTE_SOURCE_TYPE,
                &mf::MF_DEVSOURCE_ATTRIBUTE_SOURCE_TYPE_VIDCAP_GUID,
            )?;
            (self.functions.enum_device_sources)(wanted.as_raw(), &mut found, &mut count).ok()?;
            let devices = (0..count as usize).filter_map(|index| found.add(index).read()).collect();
            CoTaskMemFree(Some(found.cast()));
            Ok(devices)
        }
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // SAFETY: these undo `start`.
        unsafe {
            _ = (self.functions.shutdown)();
            if self.started_com {
                CoUninitialize();
            }
        }
    }
}

/// The fields drop in this order, the runtime last.
struct Device<Open> {
    reader: Option<IMFSourceReader>,
    /// A reader that has failed stays so, and each attempt needs a new one.
    open: Open,
    runtime: Runtime,
}

impl<Open: Fn(&Runtime) -> Result<IMFSourceReader, Failure>> Driver for Device<Open> {
    fn formats(&mut self) -> Result<Vec<CameraFormat>, Failure> {
        Ok(modes(&(self.open)(&self.runtime)?).map(|(format, _)| format).collect())
    }

    fn start(&mut self, wanted: CameraFormat) -> Result<(), Failure> {
        self.stop();
        let reader = (self.open)(&self.runtime)?;
        let mode = modes(&reader).find(|(format, _)| *format == wanted);
        let (_, mode) =
            mode.ok_or_else(|| Failure::other(format!("it cannot give {}", formats::format_name(wanted))))?;
        // SAFETY: these take only live interfaces.
        unsafe {
            reader.SetStreamSelection(VIDEO, true)?;
            reader.SetCurrentMediaType(VIDEO, None, &mode)?;
        }
        // Only now does the camera start, and say that it is busy.
        next_sample(&reader)?;
        self.reader = Some(reader);
        Ok(())
    }

    fn frame(&mut self) -> Result<Buffer, Failure> {
        let reader = self.reader.as_ref().ok_or_else(|| Failure::other("it has not been started"))?;
        let sample = next_sample(reader)?;
        let (mut start, mut length) = (std::ptr::null_mut(), 0);
        // SAFETY: a locked buffer has `length` bytes at `start`, and they are copied before it is unlocked.
        unsafe {
            let packing = packing(&reader.GetCurrentMediaType(VIDEO)?);
            let packing = packing.ok_or_else(|| Failure::other("it has changed to an unknown format"))?;
            let memory = sample.ConvertToContiguousBuffer()?;
            memory.Lock(&mut start, None, Some(&mut length))?;
            let bytes = if start.is_null() { &[] } else { std::slice::from_raw_parts(start, length as usize) };
            let buffer = formats::to_buffer(packing, bytes);
            memory.Unlock()?;
            Ok(buffer)
        }
    }

    fn stop(&mut self) {
        self.reader = None;
    }
}

/// The device's media types in the layouts that are known.
fn modes(reader: &IMFSourceReader) -> impl Iterator<Item = (CameraFormat, IMFMediaType)> {
    // SAFETY: this takes only numbers.
    (0..).map_while(|index| unsafe { reader.GetNativeMediaType(VIDEO, index) }.ok()).filter_map(|mode| {
        let (frames, seconds) = pair(&mode, &mf::MF_MT_FRAME_RATE).unwrap_or_default();
        let (size, rate) = (pair(&mode, &mf::MF_MT_FRAME_SIZE)?, f64::from(frames) / f64::from(seconds));
        Some((formats::offer(packing(&mode)?.layout, size, rate), mode))
    })
}

fn packing(mode: &IMFMediaType) -> Option<Packing> {
    // SAFETY: the keys outlive the calls.
    let (subtype, stride) = unsafe { (mode.GetGUID(&mf::MF_MT_SUBTYPE), mode.GetUINT32(&mf::MF_MT_DEFAULT_STRIDE)) };
    // SAFETY: likewise.
    let range = unsafe { mode.GetUINT32(&mf::MF_MT_VIDEO_NOMINAL_RANGE) };
    let is_full_range = range.is_ok_and(|range| range.cast_signed() == mf::MFNominalRange_0_255.0);
    let size = pair(mode, &mf::MF_MT_FRAME_SIZE)?;
    let packing = formats::windows_packing(subtype.ok()?.data1, size, stride.ok().map(u32::cast_signed))?;
    Some(Packing { is_full_range, ..packing })
}

/// A size or a ratio.
fn pair(mode: &IMFMediaType, key: &GUID) -> Option<(u32, u32)> {
    // SAFETY: the key outlives the call.
    unsafe { mode.GetUINT64(key) }.ok().map(|both| ((both >> 32) as u32, both as u32))
}

fn text(device: &IMFActivate, key: &GUID) -> windows::core::Result<String> {
    // SAFETY: the key outlives the calls, and the second is told how much room there is.
    unsafe {
        let length = device.GetStringLength(key)? as usize;
        let mut units = vec![0; length + 1];
        device.GetString(key, &mut units, None)?;
        Ok(String::from_utf16_lossy(&units[..length]))
    }
}

/// Waits for it, through the gaps in the stream that come without one.
fn next_sample(reader: &IMFSourceReader) -> Result<IMFSample, Failure> {
    const ENDED: u32 = (mf::MF_SOURCE_READERF_ERROR.0 | mf::MF_SOURCE_READERF_ENDOFSTREAM.0) as u32;
    loop {
        let (mut flags, mut sample) = (0, None);
        // SAFETY: both places outlive the call, which is synchronous.
        unsafe { reader.ReadSample(VIDEO, 0, None, Some(&mut flags), None, Some(&mut sample))? };
        match sample {
            Some(sample) => return Ok(sample),
            None if flags & ENDED != 0 => return Err(Failure::new(Cause::Unplugged, "its stream has ended")),
            None => {}
        }
    }
}

impl From<windows::core::Error> for Failure {
    fn from(error: windows::core::Error) -> Self {
        Self::new(Cause::of_hresult(error.code().0.cast_unsigned()), error)
    }
}
