//! Whether the pixels bear out a frame's pose. One wrong pose would put its print on the page a second time.

use crate::picture::{Affine, Frame, Plane, Point, cosine};
use crate::track::PosedFrame;

/// Frames are compared at no more than this many pixels a side, in blocks of so many.
const SIDE: f32 = 480.0;
const BLOCK: usize = 24;

/// A block has print if the root mean square of its detail is above this share of full brightness.
const BLANK: f32 = 0.01;

/// The correlation from which a block matches.
const LEAST_CORRELATION: f32 = 0.6;

/// Of the blocks that both frames show and that have print in either, the share that match. `None` if there are none.
pub fn agreement(earlier: &PosedFrame, later: &PosedFrame) -> Option<f32> {
    let (to_later, size) = reduction(&later.frame);
    let to_earlier = earlier.pose * later.pose.inverse() * to_later;
    let details = [detail(&earlier.frame, to_earlier, size), detail(&later.frame, to_later, size)];
    let is_shared = |&(x, y): &(usize, usize)| {
        let corners =
            [(x, y), (x + BLOCK - 1, y + BLOCK - 1)].map(|(x, y)| to_earlier * Point::new(x as f32, y as f32));
        corners.into_iter().all(|corner| earlier.frame.bounds().contains(corner))
    };
    let pairs = corners(size).filter(is_shared).map(|corner| details.each_ref().map(|detail| block(detail, corner)));
    let printed = pairs.filter(|pair| pair.iter().any(has_print));
    let matches: Vec<bool> = printed.map(|[a, b]| cosine(a.values(), b.values()) > LEAST_CORRELATION).collect();
    (!matches.is_empty()).then(|| matches.iter().filter(|&&it| it).count() as f32 / matches.len() as f32)
}

pub fn is_blank(frame: &Frame) -> bool {
    let (to_frame, size) = reduction(frame);
    let detail = detail(frame, to_frame, size);
    !corners(size).any(|corner| has_print(&block(&detail, corner)))
}

/// The map from a frame's reduced picture to it, and that picture's size.
fn reduction(frame: &Frame) -> (Affine, (usize, usize)) {
    let step = (frame.width().max(frame.height()) as f32 / SIDE).max(1.0);
    let [width, height] = [frame.width(), frame.height()].map(|side| (side as f32 / step).max(1.0) as usize);
    (Affine::from_binned(step), (width, height))
}

fn detail(frame: &Frame, source: Affine, size: (usize, usize)) -> Plane {
    frame.view(source, size, |value| value).blurred(1.0).detail(6)
}

fn corners((width, height): (usize, usize)) -> impl Iterator<Item = (usize, usize)> {
    (0..height / BLOCK).flat_map(move |y| (0..width / BLOCK).map(move |x| (BLOCK * x, BLOCK * y)))
}

fn block(detail: &Plane, (x, y): (usize, usize)) -> Plane {
    detail.crop((x as isize, y as isize), (BLOCK, BLOCK), |value| value)
}

fn has_print(block: &Plane) -> bool {
    block.map(|value| value * value).mean() > BLANK * BLANK
}
