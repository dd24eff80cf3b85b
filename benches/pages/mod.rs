//! Simulated films of pages of any size.

use blurread::lab::{Font, Frame, Shoot};

const PROSE: &str = include_str!("../../assets/demo.txt");

/// Ten shaken frames of `lines` lines of about `length` characters, with capitals 8 pixels high.
pub fn film(size: (usize, usize), lines: usize, length: usize) -> Vec<Frame> {
    let mut words = PROSE.split_whitespace().cycle();
    let line = |_| {
        let mut line = String::new();
        while line.len() < length {
            line = line + words.next().unwrap_or_default() + " ";
        }
        line
    };
    let text = (0..lines).map(line).collect::<Vec<_>>().join("\n");
    Shoot { size, capital: 8.0, shake: 4.0, ..Shoot::default() }.film(&Font::century(), &text, 1).0.take(10).collect()
}

/// The same pixels, without the pyramids that reading leaves in a frame.
pub fn fresh(frames: &[Frame]) -> Vec<Frame> {
    frames.iter().map(|frame| Frame::new(frame.level(0).clone(), None)).collect()
}
