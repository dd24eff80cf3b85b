//! A read timeout that is long until the first picture, and short from then on.
//!
//! ureq fixes its read timeout when a request begins. With only the long one, a stalled connection would stay open
//! while we try to make the next, and many phones serve one client at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};

use crate::source::watchdog::{SLOWEST_START, STALL};

/// A little less than the watchdog allows, so that the message is the one that names the cause.
pub const FIRST_ANSWER: Duration = SLOWEST_START.saturating_sub(Duration::from_millis(500));

/// Clones are shortened together.
#[derive(Clone, Debug, Default)]
pub struct ReadTimeout(Arc<AtomicBool>);

impl ReadTimeout {
    pub fn shorten(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn limit(&self) -> Duration {
        if self.0.load(Ordering::Relaxed) { STALL } else { FIRST_ANSWER }
    }
}

impl<T: Transport> Connector<T> for ReadTimeout {
    type Out = Connection<T>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<T>) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(inner.map(|inner| Connection { inner, timeout: self.clone() }))
    }
}

#[derive(Debug)]
pub struct Connection<T> {
    inner: T,
    timeout: ReadTimeout,
}

impl<T: Transport> Transport for Connection<T> {
    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.inner.await_input(NextTimeout { per_read: Some(self.timeout.limit().into()), ..timeout })
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.inner.transmit_output(amount, timeout)
    }

    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }
}
