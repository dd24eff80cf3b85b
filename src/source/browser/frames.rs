//! Turns the pictures that a browser has posted into a source of frames. They are decoded on the caller's thread.

use std::io::Cursor;

use image::{ImageFormat, ImageReader};

use super::link::{Inbox, Link, Picture};
use crate::error::Error;
use crate::picture::Frame;
use crate::source::clock::{Clock, USUAL_RATE};
use crate::source::frames::{Fault, Pace, Source};
use crate::source::still;
use crate::source::watchdog::{Backlog, JITTER, STALL};

/// Twice a 4K screen. Without it, a small JPEG could claim a size that takes a gigabyte to decode.
const MAX_MEGAPIXELS: u64 = 17;

struct Frames {
    name: String,
    inbox: Inbox,
    backlog: Backlog,
    clock: Clock,
    /// The first picture's capture time, from which the clock counts.
    origin: Option<u64>,
    is_lost: bool,
}

pub fn open(name: String, link: &Link, backlog: Backlog) -> Source {
    let clock = Clock::default();
    let frames = Frames { name, inbox: link.inbox(), backlog, clock: clock.clone(), origin: None, is_lost: false };
    Source { clock, ..Source::new(Pace::Live, frames) }
}

impl Frames {
    fn receive(&self) -> Option<Picture> {
        let pictures = &self.inbox.pictures;
        while self.backlog == Backlog::Dropped && pictures.len() > JITTER {
            pictures.try_recv().ok();
        }
        if self.origin.is_none() { pictures.recv().ok() } else { pictures.recv_timeout(STALL).ok() }
    }
}

impl Iterator for Frames {
    type Item = Result<Frame, Fault>;

    /// A loss is repeated, so that skipping frames cannot hide it.
    fn next(&mut self) -> Option<Self::Item> {
        let Some(picture) = (!self.is_lost).then(|| self.receive()).flatten() else {
            self.is_lost = true;
            return Some(Err(Fault::Lost(Error::new(&self.name, "the page has stopped sending frames"))));
        };
        let elapsed = picture.time.checked_sub(*self.origin.get_or_insert(picture.time));
        self.clock.tick(elapsed.map(|milliseconds| milliseconds as f64 / 1e3), f64::from(USUAL_RATE).recip());
        Some(decode(&picture.jpeg).map_err(|cause| Fault::Damaged(Error::new(&self.name, cause))))
    }
}

fn decode(jpeg: &[u8]) -> Result<Frame, String> {
    let size = ImageReader::with_format(still::Input::new(&mut Cursor::new(jpeg)), ImageFormat::Jpeg).into_dimensions();
    let (width, height) = size.map_err(|_| "a frame is not a JPEG picture")?;
    if u64::from(width) * u64::from(height) > MAX_MEGAPIXELS * 1_000_000 {
        return Err(format!("a frame is larger than the limit of {MAX_MEGAPIXELS} megapixels"));
    }
    still::read(jpeg)
}
