//! The interface that each operating system's camera code implements.

use std::io;
use std::ops::RangeInclusive;
use std::time::Duration;

use nokhwa::utils::CameraFormat;

use super::backend::Driver;
use super::failure::Failure;

/// On first use macOS asks the user for permission, and `cameras` waits two minutes for the answer. Every wait that
/// may include the question is this much longer.
pub const PERMISSION_WAIT: Duration = if cfg!(target_os = "macos") { Duration::from_secs(120) } else { Duration::ZERO };

/// The cameras of an operating system, or of a test.
pub trait System: Send + Sync {
    /// The number and name of each.
    fn list(&self) -> Vec<(u32, String)>;
    fn connect(&self, number: u32) -> Result<Box<dyn Driver>, Failure>;

    /// Lists a camera's formats without starting it.
    fn formats(&self, number: u32) -> Result<Vec<CameraFormat>, Failure> {
        self.connect(number)?.formats()
    }

    fn controls(&self, _number: u32) -> Vec<Control> {
        Vec::new()
    }

    fn adjust(&self, _number: u32, _: &Control) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux offers any"))]
pub enum Knob {
    /// In tenths of a millisecond.
    Exposure,
    Gain,
    Focus,
}

/// A knob's range and current value.
#[derive(Clone, Debug, PartialEq)]
pub struct Control {
    pub knob: Knob,
    pub range: RangeInclusive<i32>,
    pub step: i32,
    pub value: i32,
    /// Whether the camera chooses the value, if it is able to.
    pub automatic: Option<bool>,
}
