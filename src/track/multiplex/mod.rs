//! Completes a multiplexed display, which lights its digits in turn, so that each frame catches only some.
//!
//! Such frames can be neither followed nor read. So before anything else sees one, its dark digits are filled in from
//! the nearest frames in which they were lit.

mod digits;
mod flicker;
mod housing;

use std::collections::VecDeque;

use crate::picture::{Frame, Rect, clusters};
use digits::{Display, Patch};
use flicker::Flicker;

/// So many frames show whether a display is multiplexed.
const WINDOW: usize = 12;

/// Holds back frames, and gives them out with their displays complete.
pub struct Demultiplexer {
    /// How many frames are held back. Without any, a display is incomplete until it has flickered for a while.
    delay: usize,
    flicker: Flicker,
    /// The last frames as they came, and those that are held back as they will go.
    raw: VecDeque<Frame>,
    held: VecDeque<Held>,
    /// The displays that have proved to be multiplexed.
    known: Vec<Known>,
}

struct Held {
    frame: Frame,
    /// Where it has been completed.
    parts: Vec<Rect>,
}

#[derive(Clone, Copy)]
struct Known {
    part: Rect,
    /// For how many frames a digit stays dark at most.
    dark_frames: usize,
    /// How many frames ago that was last seen. While a value changes, the frames do not agree.
    age: usize,
}

impl Demultiplexer {
    /// For a camera: each frame comes back at once.
    pub fn live() -> Self {
        Self { delay: 0, flicker: Flicker::default(), raw: VecDeque::new(), held: VecDeque::new(), known: Vec::new() }
    }

    /// For a recording: frames come back later, and a display is complete from its first.
    pub fn recorded() -> Self {
        Self { delay: WINDOW - 1, ..Self::live() }
    }

    /// Takes in a frame, and gives out the one that has been held back for long enough.
    pub fn push(&mut self, frame: &Frame) -> Option<Frame> {
        if self.raw.back().is_some_and(|last| last.size() != frame.size()) {
            self.raw.clear();
            self.known.clear();
        }
        self.raw.push_back(frame.clone());
        self.raw.drain(..self.raw.len().saturating_sub(WINDOW));
        self.held.push_back(Held { frame: frame.clone(), parts: Vec::new() });
        let (before, raw) = (std::mem::take(&mut self.known), &*self.raw.make_contiguous());
        // Digits that happen to stay lit for a while are still part of their display.
        let parts = self.flicker.push(frame).into_iter().chain(before.iter().map(|known| known.part));
        for part in clusters(parts, |part| part) {
            let Some(display) = Display::within(raw, part) else { continue };
            let earlier = before.iter().find(|known| known.part.overlap(part).area() > 0.0 && known.age < WINDOW);
            let known = match (display.dark_frames(), earlier) {
                (Some(dark_frames), _) => Known { part: display.bounds(), dark_frames, age: 0 },
                (None, Some(known)) => Known { age: known.age + 1, ..*known },
                (None, None) => continue,
            };
            self.known.push(known);
            for (held, index) in self.held.iter_mut().rev().zip((0..raw.len()).rev()) {
                if held.parts.iter().all(|done| done.overlap(part).area() <= 0.0) {
                    held.frame = pasted(&held.frame, &display.missing_from(index, known.dark_frames));
                    held.parts.push(part);
                }
            }
        }
        (self.held.len() > self.delay).then(|| self.held.pop_front()).flatten().map(|held| held.frame)
    }

    /// The frames that are still held back.
    pub fn finish(&mut self) -> Vec<Frame> {
        self.held.drain(..).map(|held| held.frame).collect()
    }
}

/// The frames of a burst, with their displays complete.
pub fn demultiplexed(frames: &[Frame]) -> Vec<Frame> {
    if frames.len() < 2 {
        return frames.to_vec();
    }
    let mut demultiplexer = Demultiplexer::recorded();
    let early: Vec<Frame> = frames.iter().filter_map(|frame| demultiplexer.push(frame)).collect();
    early.into_iter().chain(demultiplexer.finish()).collect()
}

/// The frame with each patch laid over it, wherever that is the brighter.
fn pasted(frame: &Frame, patches: &[Patch]) -> Frame {
    if patches.is_empty() {
        return frame.clone();
    }
    let (width, height) = frame.size();
    let (mut grey, mut rgb) = (frame.level(0).clone(), frame.rgb().map(<[u8]>::to_vec));
    for Patch { frame: from, columns, rows, shift } in patches {
        for (x, y) in rows.clone().flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let to = (x.wrapping_add_signed(shift.0), y.wrapping_add_signed(shift.1));
            if to.0 < width && to.1 < height && from.level(0)[(x, y)] > grey[to] {
                grey[to] = from.level(0)[(x, y)];
                if let Some((rgb, from)) = rgb.as_mut().zip(from.rgb()) {
                    rgb[3 * (to.1 * width + to.0)..][..3].copy_from_slice(&from[3 * (y * width + x)..][..3]);
                }
            }
        }
    }
    Frame::new(grey, rgb)
}
