//! A cheap first test, for every frame: where does light keep coming and going?

use std::ops::Range;

use crate::picture::{Frame, Plane, Point, Rect, clusters};

/// Frames are compared at about this width, and at no less than a quarter of their own.
const WIDTH: f32 = 160.0;

/// A bin has lit up if it is brighter by this many levels, and by half, than any about it was.
const MIN_STEP: u8 = 20;

/// With more than this share of its bins flickering, it is the picture that moves.
const MAX_SHARE: f32 = 0.3;

/// The widest gap within a display, as a multiple of its height: that before a 1.
const MAX_GAP: f32 = 1.2;

/// A display's width over its height, and in how many of the last frames some of it must have lit up.
const SHAPES: Range<f32> = 1.0..12.0;
const MIN_RISES: u32 = 4;

/// Only so many places are looked at closely, the largest first.
const MAX_PLACES: usize = 4;

#[derive(Default)]
pub struct Flicker(Option<History>);

struct History {
    last: Plane<u8>,
    /// For each bin, a bit for each of the last frames: whether it lit up there.
    rises: Plane<u16>,
}

impl Flicker {
    /// The parts of the frame that have lit up again and again in the last frames.
    pub fn push(&mut self, frame: &Frame) -> Vec<Rect> {
        let level = Frame::level_for(frame.width() as f32 / WIDTH).clamp(2, 3);
        let now = frame.level(level);
        let before = self.0.take().filter(|history| history.last.bounds() == now.bounds());
        let History { last, mut rises } = before.unwrap_or(History { last: now.clone(), rises: now.map(|_| 0) });
        let mut bins = Vec::new();
        for (x, y) in (0..now.height()).flat_map(|y| (0..now.width()).map(move |x| (x, y))) {
            let is_above = |was: u8| now[(x, y)] >= was.saturating_add(MIN_STEP.max(was / 2));
            // An edge that shakes only lights the bins next to it.
            let around = || {
                (-1..=1).flat_map(|down| {
                    &last.nearest_row(y as isize + down)[x.saturating_sub(1)..(x + 2).min(now.width())]
                })
            };
            let has_risen = is_above(last[(x, y)]) && around().all(|&was| is_above(was));
            rises[(x, y)] = (rises[(x, y)] << 1 | u16::from(has_risen)) & ((1 << super::WINDOW) - 1);
            if rises[(x, y)] != 0 {
                bins.push((Point::new(x as f32, y as f32), rises[(x, y)]));
            }
        }
        self.0 = Some(History { last: now.clone(), rises });
        if bins.len() as f32 > MAX_SHARE * now.values().len() as f32 {
            return Vec::new();
        }
        let boxes = bins.iter().map(|&(at, _)| Rect::around([at]).grown(0.5, 0.5));
        let mut parts = clusters(boxes, |part| part.grown(1.0 + MAX_GAP * part.height(), 1.5));
        let rises = |part: &Rect| bins.iter().filter(|bin| part.contains(bin.0)).fold(0, |all, bin| all | bin.1);
        parts.retain(|part| SHAPES.contains(&(part.width() / part.height())) && rises(part).count_ones() >= MIN_RISES);
        parts.sort_by(|a, b| b.area().total_cmp(&a.area()));
        let in_frame = |part: Rect| part.grown(2.0, 1.5).mapped(Frame::from_level(level)).overlap(frame.bounds());
        parts.into_iter().take(MAX_PLACES).map(in_frame).collect()
    }
}
