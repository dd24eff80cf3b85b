//! What the `cameras` crate leaves undone in AVFoundation: listing every camera without asking for permission, and
//! keeping a device's format as it starts.

#![expect(unsafe_code, reason = "every call to AVFoundation is unsafe")]

use objc2_av_foundation::{self as av, AVCaptureDevice, AVCaptureDeviceDiscoverySession, AVCaptureDevicePosition};
use objc2_foundation::{NSArray, NSString};

pub struct Listed {
    pub unique_id: String,
    pub name: String,
}

/// Desk View, which looks down at the paper on a desk, comes last, so that it does not change the others' numbers.
pub fn plugged_in() -> Vec<Listed> {
    // SAFETY: these constants exist from macOS 14, and the calls take only live objects.
    unsafe {
        let usual = [av::AVCaptureDeviceTypeBuiltInWideAngleCamera, av::AVCaptureDeviceTypeExternal];
        let discover = |types: &[&NSString]| {
            let session = AVCaptureDeviceDiscoverySession::discoverySessionWithDeviceTypes_mediaType_position(
                &NSArray::from_slice(types),
                av::AVMediaTypeVideo,
                AVCaptureDevicePosition::Unspecified,
            );
            session.devices().to_vec()
        };
        let devices = discover(&usual).into_iter().chain(discover(&[av::AVCaptureDeviceTypeDeskViewCamera]));
        devices
            .map(|it| Listed { unique_id: it.uniqueID().to_string(), name: it.localizedName().to_string() })
            .collect()
    }
}

/// Runs `start` with the device locked for configuration, if it can be. A session that starts on an unlocked device
/// replaces the chosen format with its own preset, and `cameras` releases its lock before it starts the session.
pub fn while_locked<T>(unique_id: &str, start: impl FnOnce() -> T) -> T {
    // SAFETY: the calls take only live objects, and only a lock that was taken is released.
    let device = unsafe { AVCaptureDevice::deviceWithUniqueID(&NSString::from_str(unique_id)) };
    let locked = device.filter(|device| unsafe { device.lockForConfiguration() }.is_ok());
    let started = start();
    if let Some(device) = locked {
        unsafe { device.unlockForConfiguration() };
    }
    started
}
