//! Takes the server's place in a build without the `browser` feature.

use std::path::Path;
use std::sync::Arc;

use super::link::Link;
use super::settings::{Medium, Timeouts};

pub enum Server {}

impl Server {
    pub(super) fn start(_: Medium, _: &Arc<Link>, _: Option<&Path>, _: Timeouts) -> Result<Self, String> {
        Err("this build has no server; build with the `browser` feature".into())
    }

    pub fn urls(&self) -> &[String] {
        match *self {}
    }

    pub fn is_local_only(&self) -> bool {
        match *self {}
    }
}
