//! Why a camera failed: each system's error code goes in, and a message with advice comes out.

use std::{fmt, io};

use nokhwa::NokhwaError;
use serde::{Deserialize, Serialize};

/// The kinds of failure that the user can do something about.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cause {
    Busy,
    Forbidden,
    Unplugged,
    Other,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub cause: Cause,
    /// In the system's words, which may be in any language.
    said: String,
}

impl Cause {
    /// From a Unix error number.
    fn of_errno(number: i32) -> Self {
        match number {
            // EBUSY
            16 => Self::Busy,
            // EPERM, EACCES
            1 | 13 => Self::Forbidden,
            // ENOENT, ENXIO, ENODEV
            2 | 6 | 19 => Self::Unplugged,
            _ => Self::Other,
        }
    }

    /// From a Windows result code.
    #[cfg(any(windows, test))]
    pub fn of_hresult(code: u32) -> Self {
        match code {
            // MF_E_HW_MFT_FAILED_START_STREAMING, MF_E_VIDEO_RECORDING_DEVICE_PREEMPTED, MF_E_VIDEO_DEVICE_LOCKED,
            // ERROR_SHARING_VIOLATION, ERROR_BUSY
            0xC00D_3704 | 0xC00D_3EA3 | 0xC00D_4E24 | 0x8007_0020 | 0x8007_00AA => Self::Busy,
            // E_ACCESSDENIED
            0x8007_0005 => Self::Forbidden,
            // MF_E_VIDEO_RECORDING_DEVICE_INVALIDATED, MF_E_NO_CAPTURE_DEVICES_AVAILABLE, ERROR_DEVICE_NOT_CONNECTED
            0xC00D_3EA2 | 0xC00D_ABE0 | 0x8007_048F => Self::Unplugged,
            _ => Self::Other,
        }
    }

    /// `system` is named as in [`std::env::consts::OS`].
    fn advice(self, system: &str) -> &'static str {
        match (self, system) {
            (Self::Busy, _) => "; another program is using it",
            (Self::Forbidden, "windows") => "; let desktop apps use it, in Settings > Privacy & security > Camera",
            (Self::Forbidden, "macos") => {
                "; allow blurread, or the terminal that runs it, in System Settings > Privacy & Security > Camera"
            }
            (Self::Forbidden, _) => "; join the `video` group and log in again",
            (Self::Unplugged, _) => "; it seems to be unplugged",
            (Self::Other, _) => "",
        }
    }
}

impl Failure {
    pub fn new(cause: Cause, said: impl fmt::Display) -> Self {
        Self { cause, said: said.to_string() }
    }

    pub fn other(said: impl fmt::Display) -> Self {
        Self::new(Cause::Other, said)
    }

    #[cfg_attr(not(any(target_os = "linux", target_os = "macos")), allow(dead_code, reason = "it cannot time out"))]
    pub fn stalled() -> Self {
        Self::other("it has stopped sending frames")
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.said, self.cause.advice(std::env::consts::OS))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::new(error.raw_os_error().filter(|_| cfg!(unix)).map_or(Cause::Other, Cause::of_errno), error)
    }
}

/// nokhwa's errors hold only text, so a failure passes through it as its message.
impl From<Failure> for NokhwaError {
    fn from(failure: Failure) -> Self {
        Self::GeneralError(failure.to_string())
    }
}

pub fn message(error: &NokhwaError) -> String {
    match error {
        NokhwaError::GeneralError(message) => message.clone(),
        other => other.to_string(),
    }
}

pub fn is_busy(error: &NokhwaError) -> bool {
    message(error).ends_with(Cause::Busy.advice(std::env::consts::OS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_systems_codes_have_their_meaning() {
        let causes = [Cause::Busy, Cause::Forbidden, Cause::Unplugged, Cause::Other];
        assert_eq!([0xC00D_3704, 0x8007_0005, 0xC00D_3EA2, 0x8000_4005].map(Cause::of_hresult), causes);
        assert_eq!([16, 13, 19, 5].map(Cause::of_errno), causes);
    }

    #[test]
    fn the_advice_fits_the_system() {
        for (system, advice) in [("linux", "`video` group"), ("windows", "desktop apps"), ("macos", "terminal")] {
            assert!(Cause::Forbidden.advice(system).contains(advice));
        }
    }

    #[test]
    fn a_busy_camera_is_known_by_its_code_in_any_language() {
        assert!(is_busy(&Failure::new(Cause::of_hresult(0xC00D_3704), "Hardwareressourcen fehlen").into()));
        assert!(!is_busy(&Failure::other("the busybox driver failed").into()));
    }
}
