//! Completes a multiplexed display, which lights its digits in turn, so that each frame catches only some.
//!
//! Such frames can be neither tracked nor read. So before any other stage sees a frame, its dark digits are copied in
//! from the nearest frames in which they were lit.

mod digits;
mod flicker;
mod housing;

use std::collections::VecDeque;

use crate::picture::{Frame, Rect, clusters};
use digits::{DigitDisplay, DigitPatch};
use flicker::Flicker;

/// The number of frames that are examined to decide whether a display is multiplexed.
const WINDOW: usize = 12;

/// Delays frames, and returns them with their multiplexed displays completed.
pub struct Demultiplexer {
    /// The delay in frames. With none, a display stays incomplete until it has flickered for a while.
    delay: usize,
    flicker: Flicker,
    /// The last [`WINDOW`] frames, unchanged.
    raw: VecDeque<Frame>,
    /// The frames that have not been returned yet, completed so far.
    held: VecDeque<DelayedFrame>,
    /// The displays that have proved to be multiplexed.
    known: Vec<KnownDisplay>,
}

struct DelayedFrame {
    frame: Frame,
    /// The regions that have been completed.
    parts: Vec<Rect>,
}

#[derive(Clone, Copy)]
struct KnownDisplay {
    part: Rect,
    /// The longest run of frames for which a digit stays dark.
    dark_frames: usize,
    /// Frames since the multiplexing was last confirmed. It cannot be while the displayed value changes.
    age: usize,
}

impl Demultiplexer {
    /// For a camera: each frame is returned at once.
    pub fn live() -> Self {
        Self { delay: 0, flicker: Flicker::default(), raw: VecDeque::new(), held: VecDeque::new(), known: Vec::new() }
    }

    /// For a recording: frames are delayed, so that a display is complete from its first frame.
    pub fn recorded() -> Self {
        Self { delay: WINDOW - 1, ..Self::live() }
    }

    /// Adds a frame, and returns the oldest one once its delay has passed.
    pub fn push(&mut self, frame: &Frame) -> Option<Frame> {
        if self.raw.back().is_some_and(|last| last.size() != frame.size()) {
            self.raw.clear();
            self.known.clear();
        }
        self.raw.push_back(frame.clone());
        self.raw.drain(..self.raw.len().saturating_sub(WINDOW));
        self.held.push_back(DelayedFrame { frame: frame.clone(), parts: Vec::new() });
        let (before, raw) = (std::mem::take(&mut self.known), &*self.raw.make_contiguous());
        // Digits that happen to stay lit for a while are still part of their display.
        let parts = self.flicker.push(frame).into_iter().chain(before.iter().map(|known| known.part));
        for part in clusters(parts, |part| part) {
            let Some(display) = DigitDisplay::within(raw, part) else { continue };
            let earlier = before.iter().find(|known| known.part.overlap(part).area() > 0.0 && known.age < WINDOW);
            let known = match (display.dark_frames(), earlier) {
                (Some(dark_frames), _) => KnownDisplay { part: display.bounds(), dark_frames, age: 0 },
                (None, Some(known)) => KnownDisplay { age: known.age + 1, ..*known },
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
fn pasted(frame: &Frame, patches: &[DigitPatch]) -> Frame {
    if patches.is_empty() {
        return frame.clone();
    }
    let (width, height) = frame.size();
    let (mut grey, mut rgb) = (frame.level(0).clone(), frame.rgb().map(<[u8]>::to_vec));
    for DigitPatch { frame: from, columns, rows, shift } in patches {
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
