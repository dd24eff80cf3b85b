//! A cheap test, run on every frame, that finds the regions which light up repeatedly.

use std::ops::Range;

use crate::picture::{Frame, Plane, Point, Rect, clusters};
use crate::sort::SortByFloat;

/// Frames are compared at about this width, reduced four to eight times. Each reduced pixel is a **bin**.
const WIDTH: f32 = 160.0;

/// A bin has lit up if it exceeds all its neighbours in the previous frame by this many levels, and by half.
const MIN_STEP: u8 = 20;

/// If more than this share of the bins flicker, the cause is camera motion.
const MAX_SHARE: f32 = 0.3;

/// The widest gap within a display, as a multiple of its height: that before a 1.
const MAX_GAP: f32 = 1.2;

/// The range of a display's aspect ratio.
const ASPECT_RATIOS: Range<f32> = 1.0..12.0;
/// The least number of recent frames in which some part of a display has lit up.
const MIN_RISES: u32 = 4;

/// The most regions that are returned, largest first.
const MAX_REGIONS: usize = 4;

#[derive(Default)]
pub struct Flicker(Option<RiseHistory>);

struct RiseHistory {
    last: Plane<u8>,
    /// For each bin, a bit for each of the last frames: whether it lit up there.
    rises: Plane<u16>,
}

impl Flicker {
    /// Adds a frame, and returns the regions that have lit up repeatedly in the last frames.
    pub fn push(&mut self, frame: &Frame) -> Vec<Rect> {
        let level = Frame::level_for(frame.width() as f32 / WIDTH).clamp(2, 3);
        let now = frame.level(level);
        let before = self.0.take().filter(|history| history.last.bounds() == now.bounds());
        let RiseHistory { last, mut rises } =
            before.unwrap_or(RiseHistory { last: now.clone(), rises: now.map(|_| 0) });
        let (thresholds, mut bins) = (last.map(|was| was.saturating_add(MIN_STEP.max(was / 2))), Vec::new());
        rises.values_mut().iter_mut().for_each(|rises| *rises = (*rises << 1) & ((1 << super::WINDOW) - 1));
        for y in 0..now.height() {
            let row = now.row(y).iter().zip(thresholds.row(y)).zip(rises.row_mut(y));
            for (x, ((&level, &threshold), rises)) in row.enumerate() {
                if level >= threshold {
                    // Compare with the neighbours too, since a shaking edge lights the bins next to it.
                    let columns = x.saturating_sub(1)..(x + 2).min(now.width());
                    let mut around =
                        (-1..=1).flat_map(|down| &thresholds.nearest_row(y as isize + down)[columns.clone()]);
                    *rises |= u16::from(around.all(|&threshold| level >= threshold));
                }
                if *rises != 0 {
                    bins.push((Point::new(x as f32, y as f32), *rises));
                }
            }
        }
        self.0 = Some(RiseHistory { last: now.clone(), rises });
        if bins.len() as f32 > MAX_SHARE * now.values().len() as f32 {
            return Vec::new();
        }
        let boxes = bins.iter().map(|&(at, _)| Rect::around([at]).grown(0.5, 0.5));
        let mut parts = clusters(boxes, |part| part.grown(1.0 + MAX_GAP * part.height(), 1.5));
        let rises = |part: &Rect| bins.iter().filter(|bin| part.contains(bin.0)).fold(0, |all, bin| all | bin.1);
        parts.retain(|part| {
            ASPECT_RATIOS.contains(&(part.width() / part.height())) && rises(part).count_ones() >= MIN_RISES
        });
        parts.sort_descending(|part| part.area());
        let in_frame = |part: Rect| part.grown(2.0, 1.5).mapped(Frame::from_level(level)).overlap(frame.bounds());
        parts.into_iter().take(MAX_REGIONS).map(in_frame).collect()
    }
}
