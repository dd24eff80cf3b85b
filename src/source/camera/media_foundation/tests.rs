//! The driver against a scripted source reader. The media types and buffers are the system's own.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;

use windows::Win32::Foundation::{E_ACCESSDENIED, E_NOTIMPL};
use windows::Win32::System::Com::StructuredStorage::PROPVARIANT;
use windows::core::{BOOL, HRESULT, OutRef, Ref, Result, implement};

use super::*;

/// A camera with an H.264 mode and one other, of 1×2 pixels at 29.97 frames a second.
#[implement(IMFSourceReader)]
struct Reader {
    modes: [IMFMediaType; 2],
    current: RefCell<Option<IMFMediaType>>,
    frame: Result<&'static [u8]>,
    reads: Cell<usize>,
}

fn device(subtype: GUID, frame: std::result::Result<&'static [u8], HRESULT>) -> impl Driver {
    let mode = |subtype| unsafe {
        let mode = mf::MFCreateMediaType().unwrap();
        mode.SetGUID(&mf::MF_MT_SUBTYPE, &subtype).unwrap();
        mode.SetUINT64(&mf::MF_MT_FRAME_SIZE, 1 << 32 | 2).unwrap();
        mode.SetUINT64(&mf::MF_MT_FRAME_RATE, 30000 << 32 | 1001).unwrap();
        mode
    };
    let open = move |_: &Runtime| {
        let (modes, frame) = ([mf::MFVideoFormat_H264, subtype].map(mode), frame.map_err(Into::into));
        Ok(Reader { modes, current: None.into(), frame, reads: 0.into() }.into())
    };
    Device { reader: None, open, runtime: Runtime::start().unwrap() }
}

impl mf::IMFSourceReader_Impl for Reader_Impl {
    fn GetNativeMediaType(&self, _: u32, index: u32) -> Result<IMFMediaType> {
        self.modes.get(index as usize).cloned().ok_or(mf::MF_E_NO_MORE_TYPES.into())
    }

    fn GetCurrentMediaType(&self, _: u32) -> Result<IMFMediaType> {
        self.current.borrow().clone().ok_or(mf::MF_E_NOT_INITIALIZED.into())
    }

    fn SetCurrentMediaType(&self, _: u32, _: *const u32, mode: Ref<IMFMediaType>) -> Result<()> {
        let own = self.modes.iter().find(|&own| Some(own) == mode.as_ref()).ok_or(mf::MF_E_INVALIDMEDIATYPE)?;
        self.current.replace(Some(own.clone()));
        Ok(())
    }

    /// Every other answer is a gap in the stream.
    fn ReadSample(&self, _: u32, _: u32, _: *mut u32, _: *mut u32, _: *mut i64, out: OutRef<IMFSample>) -> Result<()> {
        let bytes = self.frame.clone()?;
        if self.reads.replace(self.reads.get() + 1).is_multiple_of(2) {
            return out.write(None);
        }
        unsafe {
            let (sample, memory, mut start) =
                (mf::MFCreateSample()?, mf::MFCreateMemoryBuffer(64)?, std::ptr::null_mut());
            memory.Lock(&mut start, None, None)?;
            start.copy_from(bytes.as_ptr(), bytes.len());
            memory.Unlock()?;
            memory.SetCurrentLength(bytes.len() as u32)?;
            sample.AddBuffer(&memory)?;
            out.write(Some(sample))
        }
    }

    fn SetStreamSelection(&self, _: u32, _: BOOL) -> Result<()> {
        Ok(())
    }

    fn GetStreamSelection(&self, _: u32) -> Result<BOOL> {
        Err(E_NOTIMPL.into())
    }

    fn SetCurrentPosition(&self, _: *const GUID, _: *const PROPVARIANT) -> Result<()> {
        Err(E_NOTIMPL.into())
    }

    fn Flush(&self, _: u32) -> Result<()> {
        Err(E_NOTIMPL.into())
    }

    fn GetServiceForStream(&self, _: u32, _: *const GUID, _: *const GUID, _: *mut *mut c_void) -> Result<()> {
        Err(E_NOTIMPL.into())
    }

    fn GetPresentationAttribute(&self, _: u32, _: *const GUID) -> Result<PROPVARIANT> {
        Err(E_NOTIMPL.into())
    }
}

#[test]
fn a_camera_with_only_a_fractional_rate_gives_upright_frames_in_grey_or_rgb() {
    for (subtype, bytes, name) in [
        (mf::MFVideoFormat_L8, &[9, 200][..], "1x2 GRAY 30/s"),
        (mf::MFVideoFormat_RGB24, &[200, 200, 200, 0, 9, 9, 9, 0], "1x2 RAWBGR 30/s"),
        (mf::MFVideoFormat_RGB32, &[200, 200, 200, 0, 9, 9, 9, 0], "1x2 RAWRGB 30/s"),
    ] {
        let mut device = device(subtype, Ok(bytes));
        let [format] = device.formats().unwrap()[..] else { panic!("only one of its modes is known") };
        assert_eq!(formats::format_name(format), name);
        device.start(format).unwrap();
        assert_eq!(formats::to_frame(&device.frame().unwrap()).unwrap().grey(), [9, 200], "{name}");
    }
}

#[test]
fn yuv_has_the_full_range_only_if_its_media_type_says_so() {
    let _runtime = Runtime::start().unwrap();
    let is_full_range = |range: Option<mf::MFNominalRange>| unsafe {
        let mode = mf::MFCreateMediaType().unwrap();
        mode.SetGUID(&mf::MF_MT_SUBTYPE, &mf::MFVideoFormat_NV12).unwrap();
        mode.SetUINT64(&mf::MF_MT_FRAME_SIZE, 2 << 32 | 2).unwrap();
        range.inspect(|range| mode.SetUINT32(&mf::MF_MT_VIDEO_NOMINAL_RANGE, range.0.cast_unsigned()).unwrap());
        packing(&mode).unwrap().is_full_range
    };
    let ranges = [Some(mf::MFNominalRange_0_255), Some(mf::MFNominalRange_16_235), None];
    assert_eq!(ranges.map(is_full_range), [true, false, false]);
}

#[test]
fn a_busy_or_forbidden_camera_is_known_as_it_starts() {
    for (code, cause) in [(mf::MF_E_HW_MFT_FAILED_START_STREAMING, Cause::Busy), (E_ACCESSDENIED, Cause::Forbidden)] {
        let mut device = device(mf::MFVideoFormat_YUY2, Err(code));
        let format = device.formats().unwrap()[0];
        assert_eq!(device.start(format).unwrap_err().cause, cause);
    }
}

#[test]
fn the_number_after_the_last_camera_is_not_opened() {
    assert!(Native.formats(Native.list().len() as u32).is_err());
}
