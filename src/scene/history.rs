//! Reduced copies of a recording's last frames, for two questions that the recogniser cannot answer: whether print
//! appeared or vanished, rather than only becoming legible or illegible, and whether a text was the middle of a
//! cross-fade.

use std::collections::VecDeque;
use std::ops::Range;

use super::recent::NumberedFrame;
use crate::picture::{Affine, Frame, Plane, Rect, dot};

/// The number of frames kept.
const CAPACITY: usize = 96;
/// Each frame is reduced to at most this many pixels.
const MAX_PIXELS: usize = 240_000;

/// Print has appeared or vanished if the variance of its pixels changes by this factor.
const MIN_VARIANCE_RATIO: f32 = 4.0;

/// That test needs the print to have moved by less than this share of its height, since blur also lowers the variance.
const MAX_MOVEMENT: f32 = 0.4;

/// A picture is a blend of two others if the best blend's squared residual is below this share of its squared distance
/// to the nearer one.
const MAX_BLEND_RESIDUAL: f32 = 0.25;

/// Each of the two pictures must also have at least this share in the blend.
const MIN_BLEND_SHARE: f32 = 0.1;

struct ReducedFrame {
    number: usize,
    shot: usize,
    frame: Frame,
    /// The map from the shot's plane to the reduced frame.
    plane_to_frame: Affine,
}

#[derive(Default)]
pub struct FrameHistory(VecDeque<ReducedFrame>);

impl FrameHistory {
    pub fn push(&mut self, NumberedFrame { number, frame, plane_to_frame, .. }: &NumberedFrame, shot: usize) {
        let level = (0..).find(|level| (frame.width() * frame.height()) >> (2 * level) <= MAX_PIXELS).unwrap_or(0);
        let (frame, plane_to_frame) =
            (Frame::new(frame.level(level).clone(), None), Frame::from_level(level).inverse() * *plane_to_frame);
        self.0.drain(..(self.0.len() + 1).saturating_sub(CAPACITY));
        self.0.push_back(ReducedFrame { number: *number, shot, frame, plane_to_frame });
    }

    /// Whether a rectangle of the shot's plane was in view in frame `number`.
    pub fn shows(&self, place: Rect, number: usize) -> bool {
        self.get(number).is_some_and(|it| place.mapped(it.plane_to_frame).overlap(it.frame.bounds()).area() > 0.0)
    }

    /// Whether a rectangle of the plane, at rest and in view, has print in frame `with` and none in frame `without`.
    pub fn has_print_only_in(&self, place: Rect, with: usize, without: usize) -> bool {
        let Some((with, without)) = self.get(with).zip(self.get(without)).filter(|(a, b)| a.shot == b.shot) else {
            return false;
        };
        let [here, there] = [with, without].map(|it| place.mapped(it.plane_to_frame));
        let variance =
            |it: &ReducedFrame| it.detail(with, place).map_or(f32::NAN, |detail| dot(detail.values(), detail.values()));
        (here.centre() - there.centre()).length() < MAX_MOVEMENT * here.height().min(here.width())
            && variance(with) > MIN_VARIANCE_RATIO * variance(without)
    }

    /// Whether some rectangles of the plane were, in the middle of `frames`, a blend of what they showed before and
    /// after.
    pub fn is_blend(&self, areas: &[Rect], frames: Range<usize>) -> bool {
        let step = frames.len().div_ceil(2);
        let numbers = [frames.start.saturating_sub(step), frames.start.midpoint(frames.end - 1), frames.end - 1 + step];
        let [Some(before), Some(middle), Some(after)] = numbers.map(|number| self.get(number)) else { return false };
        let pixels = |it: &ReducedFrame| -> Option<Vec<f32>> {
            Some(
                areas
                    .iter()
                    .map(|&place| it.detail(middle, place).map(Plane::into_values))
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            )
        };
        let [Some(before), Some(middle), Some(after)] = [before, middle, after].map(pixels) else { return false };
        let from_middle = |end: &[f32]| end.iter().zip(&middle).map(|(end, middle)| end - middle).collect::<Vec<_>>();
        let (back, on) = (from_middle(&before), from_middle(&after));
        let (back_squared, on_squared, product) = (dot(&back, &back), dot(&on, &on), dot(&back, &on));
        // Project the middle picture onto the line through the other two.
        let share = (back_squared - product) / (back_squared + on_squared - 2.0 * product);
        let residual = back_squared - share * (back_squared - product);
        (MIN_BLEND_SHARE..1.0 - MIN_BLEND_SHARE).contains(&share)
            && residual < MAX_BLEND_RESIDUAL * back_squared.min(on_squared)
    }

    fn get(&self, number: usize) -> Option<&ReducedFrame> {
        self.0.get(number.checked_sub(self.0.front()?.number)?)
    }
}

impl ReducedFrame {
    /// A rectangle of the plane, high-pass filtered and sampled on the pixels of `grid`. `None` if its centre is out of
    /// view.
    fn detail(&self, grid: &Self, place: Rect) -> Option<Plane> {
        let part = place.mapped(grid.plane_to_frame).overlap(grid.frame.bounds());
        let from_grid = self.plane_to_frame * grid.plane_to_frame.inverse();
        (part.area() >= 16.0 && self.frame.bounds().contains(from_grid * part.centre())).then_some(())?;
        let size = (part.width().ceil() as usize, part.height().ceil() as usize);
        let view = self.frame.view(from_grid * Affine::shift(part.min), size, |value| value);
        Some(view.blurred(0.8).detail(size.0.min(size.1).max(4)))
    }
}
