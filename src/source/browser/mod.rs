//! A web browser as the camera: a page takes the frames, posts them as JPEG, and is answered with the reading.
//!
//! ```text
//! page ◀─▶ server ◀─▶ link ─▶ frames ─▶ the reader
//!                      ▲                    │
//!                      └────── text ────────┘
//! ```
//!
//! Whoever uses the source holds its [`Server`], and shows the user the address. The server outlasts a lost or
//! reopened [`Source`], so that the address stays the same.

#[cfg(not(feature = "browser"))]
mod absent;
mod frames;
mod invitation;
mod link;
#[cfg(feature = "browser")]
mod server;
mod settings;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::frames::Source;
use super::watchdog::Backlog;
use crate::error::{Error, ErrorKind, Result};
#[cfg(not(feature = "browser"))]
pub use absent::Server;
pub use invitation::{CERTIFICATE_ADVICE, LOCAL_ONLY, SLOW_LINK, qr_code};
use link::Link;
#[cfg(feature = "browser")]
pub use server::Server;
pub use settings::{Medium, Timeouts, listen_on};

/// The source, whether or not a browser has come yet. Clones share it.
#[derive(Clone)]
pub struct Browser {
    pub medium: Medium,
    link: Arc<Link>,
}

impl Browser {
    pub fn new(medium: Medium) -> Self {
        Self { medium, link: Arc::new(Link::new()) }
    }

    /// Listens until the server is dropped. The certificate is kept in `settings_folder`, if there is one.
    pub fn serve(&self, settings_folder: Option<&Path>) -> Result<Server> {
        self.serve_with(settings_folder, Timeouts::default())
    }

    pub fn serve_with(&self, settings_folder: Option<&Path>, timeouts: Timeouts) -> Result<Server> {
        Server::start(self.medium, &self.link, settings_folder, timeouts)
            .map_err(|cause| Error::new(self, cause).or_kind(ErrorKind::Unavailable))
    }

    /// The source waits for its first frame without limit, since a person must first scan the code.
    pub(super) fn open(&self, backlog: Backlog) -> Result<Source> {
        if !self.link.is_served() {
            return Err(Error::new(self, "its page is not being served"));
        }
        Ok(frames::open(self.to_string(), &self.link, backlog))
    }

    /// Whether an open source would give a frame without waiting.
    pub fn has_frame(&self) -> bool {
        self.link.has_picture()
    }

    /// The device and camera that last joined, as the page names them. A screen has no lens, and so no name.
    pub fn camera_name(&self) -> Option<String> {
        self.link.camera_name()
    }

    /// Whether the page has cut down its frames to suit the network.
    pub fn is_slow(&self) -> bool {
        self.link.is_slow()
    }

    /// Shows a reading on the page.
    pub fn show_text(&self, text: &str) {
        self.link.set_text(text);
    }

    /// Shows an instruction on the page.
    pub fn show_prompt(&self, prompt: &str) {
        self.link.set_prompt(prompt);
    }
}

impl fmt::Display for Browser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.medium {
            Medium::Camera => "browser",
            Medium::Screen => "screen",
        })
    }
}

impl fmt::Debug for Browser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
