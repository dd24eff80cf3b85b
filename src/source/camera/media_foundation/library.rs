//! Media Foundation's functions, looked up on first use. The N editions of Windows lack its libraries, and a program
//! that imported from them would not start there, even to read a file.

use std::ffi::c_void;
use std::sync::LazyLock;

use libloading::os::windows::{LOAD_LIBRARY_SEARCH_SYSTEM32, Library};
use windows::Win32::Media::MediaFoundation::{IMFActivate, IMFAttributes, IMFSourceReader};
use windows::core::HRESULT;

use crate::source::camera::failure::Failure;

/// An interface that the callee does not take over, or null.
type Borrowed = *mut c_void;

pub struct Functions {
    pub startup: unsafe extern "system" fn(version: u32, flags: u32) -> HRESULT,
    pub shutdown: unsafe extern "system" fn() -> HRESULT,
    pub create_attributes: unsafe extern "system" fn(*mut Option<IMFAttributes>, capacity: u32) -> HRESULT,
    pub enum_device_sources: unsafe extern "system" fn(Borrowed, *mut *mut Option<IMFActivate>, *mut u32) -> HRESULT,
    pub create_source_reader: unsafe extern "system" fn(Borrowed, Borrowed, *mut Option<IMFSourceReader>) -> HRESULT,
}

pub fn functions() -> Result<&'static Functions, Failure> {
    static FUNCTIONS: LazyLock<Option<Functions>> = LazyLock::new(|| {
        // SAFETY: each field has the documented signature of the function that is named.
        unsafe {
            Some(Functions {
                startup: function("mfplat.dll", "MFStartup")?,
                shutdown: function("mfplat.dll", "MFShutdown")?,
                create_attributes: function("mfplat.dll", "MFCreateAttributes")?,
                enum_device_sources: function("mf.dll", "MFEnumDeviceSources")?,
                create_source_reader: function("mfreadwrite.dll", "MFCreateSourceReaderFromMediaSource")?,
            })
        }
    });
    FUNCTIONS.as_ref().ok_or_else(|| Failure::other("this Windows has no Media Foundation; add the Media Feature Pack"))
}

/// A function of one of the system's libraries. The library is never unloaded, so the pointer stays valid.
///
/// # Safety
///
/// `T` must be the function's type.
unsafe fn function<T: Copy>(library: &str, name: &str) -> Option<T> {
    // SAFETY: only the system's own folder is searched, and the caller vouches for the type.
    unsafe {
        let library =
            std::mem::ManuallyDrop::new(Library::load_with_flags(library, LOAD_LIBRARY_SEARCH_SYSTEM32).ok()?);
        library.get::<T>(name.as_bytes()).ok().map(|symbol| *symbol)
    }
}

#[test]
fn a_missing_library_or_function_is_no_crash() {
    // SAFETY: neither is found, so nothing is called.
    let found = unsafe { [function::<fn()>("no-such.dll", "MFStartup"), function("kernel32.dll", "MFStartup")] };
    assert!(found.iter().all(Option::is_none));
}
