//! How the page is served: what it captures, where the server listens, and how long it waits.

use std::net::SocketAddr;
use std::sync::OnceLock;
use std::time::Duration;

use crate::source::watchdog::STALL;

pub static LISTEN_ADDRESS: OnceLock<SocketAddr> = OnceLock::new();

/// From now on, phones are served at this address, instead of on every network.
pub fn listen_on(address: SocketAddr) {
    LISTEN_ADDRESS.get_or_init(|| address);
}

/// What the page captures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    /// A camera, on any device in the network. The page is served over HTTPS.
    Camera,
    /// This computer's screen. The page is served on the loopback address, where browsers need no certificate.
    Screen,
}

/// How long the server waits.
#[derive(Clone, Copy, Debug)]
pub struct Timeouts {
    /// For a connection to complete its next request, from the handshake to the body's last byte.
    pub request: Duration,
    /// For a silent browser, before another may take its place.
    pub takeover: Duration,
    /// For a frame that a later one has overtaken.
    pub reorder: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self { request: Duration::from_secs(10), takeover: STALL, reorder: Duration::from_millis(100) }
    }
}
