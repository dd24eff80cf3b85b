//! A source as runs of consecutive frames, for the commands that measure or learn.

use super::console::complain;
use crate::error::{Error, Result};
use crate::picture::Frame;
use crate::scene::WINDOW_FRAMES;
use crate::source::{Address, Fault, Source};

/// Frames that a camera is given to find its exposure and focus.
const WARM_UP: usize = 20;

/// A source whose frames begin when they can be relied on.
pub fn open(address: &Address) -> Result<Source> {
    let mut source = Source::open(address)?;
    source.frames = Box::new(source.frames.skip(if matches!(address, Address::Camera(..)) { WARM_UP } else { 0 }));
    Ok(source)
}

/// Gives `take` a window's frames at a time, until it returns false or `most` frames have come.
pub fn for_each(address: &Address, most: usize, mut take: impl FnMut(&[Frame]) -> bool) -> Result<()> {
    let (mut burst, mut count, mut damage) = (Vec::new(), 0, None);
    for frame in open(address)?.frames.take(most) {
        match frame {
            Ok(frame) => burst.push(frame),
            Err(Fault::Damaged(error)) => _ = damage.get_or_insert(error),
            Err(Fault::Lost(error)) => return Err(error),
        }
        if burst.len() == WINDOW_FRAMES {
            count += burst.len();
            if !take(&std::mem::take(&mut burst)) {
                break;
            }
        }
    }
    if count + burst.len() == 0 {
        return Err(damage.unwrap_or_else(|| Error::new(address, "it has no frames")));
    } else if !burst.is_empty() {
        take(&burst);
    }
    damage.iter().for_each(|error| complain(&format!("{error}; damaged frames were skipped")));
    Ok(())
}
