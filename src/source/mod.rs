//! Where frames come from: cameras, browsers, network streams, videos, folders, pictures, documents and the demo.

mod address;
mod browser;
mod camera;
mod clock;
mod demo;
mod ffmpeg;
mod file;
pub mod folder;
mod frames;
mod http;
mod jpeg;
mod open;
mod pages;
mod pdf;
mod pixels;
mod still;
mod tiff;
mod url;
mod watchdog;
mod ycbcr;

pub use address::Address;
#[cfg(feature = "lab")]
pub use browser::Timeouts;
pub use browser::{Browser, CERTIFICATE_ADVICE, LOCAL_ONLY, Medium, SLOW_LINK, Server, listen_on, qr_code};
#[cfg(test)]
pub(crate) use camera::scripted;
pub use camera::{CameraEntry, Control, Controls, Knob, cameras, format_name, isolate_cameras};
pub use clock::{Clock, Moment};
pub use demo::{DEMO_TEXT, Demo, Subject};
pub use ffmpeg::accept_any_certificate;
pub use frames::{Fault, Pace, Source};
#[cfg(feature = "lab")]
pub use jpeg::{Part, Splitter};
pub use nokhwa::utils::CameraFormat;
pub use url::HIDDEN;
