//! A source as runs of consecutive frames, for the commands that measure or learn.

use super::console::complain;
use super::invitation;
use crate::error::{Error, Result};
use crate::picture::Frame;
use crate::scene::WINDOW_FRAMES;
use crate::source::{Address, Browser, Clock, Fault, Server, Source};

/// Frames that a camera is given to find its exposure and focus.
const WARM_UP: usize = 20;

/// Seconds that the user is given to aim a phone, which has just been pointed at the QR code.
const AIMING_TIME: f64 = 3.0;

/// Opens a source, and skips the first frames of a camera or a phone, which are unreliable.
pub fn open(address: &Address) -> Result<Source> {
    let server = invitation::serve(address)?;
    let mut source = Source::open(address)?;
    source.frames = match address {
        Address::Camera(_) => Box::new(source.frames.skip(WARM_UP)),
        Address::Browser(browser) => {
            Box::new(source.frames.skip_while(countdown(source.clock.clone(), browser.clone(), server)))
        }
        _ => source.frames,
    };
    Ok(source)
}

/// Returns a predicate that is true while the user is aiming, and shows the countdown on the page. It owns the server,
/// so that the port closes with the source.
fn countdown(clock: Clock, browser: Browser, server: Option<Server>) -> impl Fn(&Result<Frame, Fault>) -> bool {
    move |frame| {
        let _running = &server;
        let left = AIMING_TIME - clock.now().map_or(0.0, |shown| shown.start);
        let prompt = format!("Aim at the print. Reading in {}…", left.ceil());
        browser.show_prompt(if left > 0.0 { &prompt } else { "" });
        left > 0.0 && !matches!(frame, Err(Fault::Lost(_)))
    }
}

/// Calls `take` with one window of frames at a time, until it returns false or `most` frames have come.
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
