//! Finds the lit digits of a display in a few frames, and matches them across those frames.
//!
//! A multiplexed digit goes dark as a whole, and comes back as it was. Digits that count, and print that scrolls, do not.

use std::ops::Range;

use super::housing::glass;
use crate::picture::{Frame, Plane, Point, Rect, cosine, median, quantile};

/// A pixel is lit above this share of the way from the background level to the brightest.
const LIT: f32 = 0.45;

/// The least difference between the brightest level and the background, of 255.
const MIN_CONTRAST: f32 = 45.0;

/// A mark is a digit, and not a point, if it has at least this share of the display's digit height.
const MIN_DIGIT_HEIGHT: f32 = 0.6;
/// The least digit height, in pixels.
const MIN_PIXELS: f32 = 8.0;

/// From one frame to the next the display may move by this share of a digit's height.
const MAX_SHIFT: f32 = 0.3;

/// Two pictures of one digit have a cosine similarity above this.
const MIN_LIKENESS: f32 = 0.75;
/// In a multiplexed display, at least this share of the successive digits at one position must be alike.
const MIN_AGREEMENT: f32 = 0.8;

/// The least number of times that digits must go dark and come back.
const MIN_RETURNS: usize = 4;

/// A rectangle of one frame, to be pasted over another frame with a shift.
pub struct DigitPatch {
    pub frame: Frame,
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub shift: (isize, isize),
}

pub struct DigitDisplay<'a> {
    frames: &'a [Frame],
    /// For each frame, the bounding box of each run of lit columns.
    marks: Vec<Vec<Rect>>,
    /// For each frame, the display's shift since the first.
    offsets: Vec<Point>,
    ground: f32,
    height: f32,
}

impl<'a> DigitDisplay<'a> {
    /// `None` if that part of the frames has no bright marks on a dark background.
    pub fn within(frames: &'a [Frame], part: Rect) -> Option<Self> {
        let (start, size) = glass(frames, part, MIN_CONTRAST)?;
        let corner = Point::new(start.0 as f32, start.1 as f32);
        let crop = |frame: &Frame| frame.level(0).crop(start, size, |level| level);
        let crops: Vec<Plane<u8>> = frames.iter().map(crop).collect();
        let stride = (size.0 * size.1 / 500) | 1;
        let levels = || crops.iter().flat_map(|crop| crop.values().iter().step_by(stride)).map(|&it| f32::from(it));
        let (ground, brightest) = (median(levels()), quantile(levels(), 0.99));
        (brightest >= ground + MIN_CONTRAST.max(ground)).then_some(())?;
        let threshold = (ground + LIT * (brightest - ground)) as u8;
        let marks: Vec<Vec<Rect>> = crops.iter().map(|crop| marks(crop, threshold, corner)).collect();
        let height = quantile(marks.iter().flatten().map(|mark| mark.height()), 0.8);
        let mut display = Self { frames, marks, offsets: vec![Point::default()], ground, height };
        (height >= MIN_PIXELS).then_some(())?;
        for index in 1..frames.len() {
            display.offsets.push(display.offset(index));
        }
        Some(display)
    }

    /// The bounding box of all the marks, with a margin for movement.
    pub fn bounds(&self) -> Rect {
        let room = MAX_SHIFT * self.height;
        let marks = Rect::around(self.marks.iter().flatten().flat_map(|mark| mark.corners()));
        marks.grown(room, room).overlap(self.frames[0].bounds())
    }

    fn digits(&self, index: usize) -> impl Iterator<Item = Rect> + Clone {
        self.marks[index].iter().copied().filter(|mark| mark.height() >= MIN_DIGIT_HEIGHT * self.height)
    }

    /// The display's shift in a frame, from the digits shared with the nearest earlier frame. If none are shared, the
    /// previous shift is kept.
    fn offset(&self, index: usize) -> Point {
        let expected = self.offsets[index - 1];
        let by_frame = |earlier: usize| {
            let pairs = self.digits(earlier).flat_map(|old| self.digits(index).map(move |new| (old, new)));
            let offset = |(old, new): (Rect, Rect)| {
                let offset = self.offsets[earlier] + new.centre() - old.centre();
                let is_near = (offset - expected).length() < MAX_SHIFT * self.height;
                (is_near && self.are_alike((earlier, old), (index, new))).then_some(offset)
            };
            Some(pairs.filter_map(offset).collect::<Vec<_>>()).filter(|offsets| !offsets.is_empty())
        };
        (0..index).rev().find_map(by_frame).map_or(expected, Point::mean)
    }

    fn are_alike(&self, a: (usize, Rect), b: (usize, Rect)) -> bool {
        const GRID: usize = 10;
        let (width, height) = (a.1.width().max(b.1.width()), a.1.height().max(b.1.height()));
        let sampled = |(index, mark): (usize, Rect)| {
            let step = |at: usize, count: usize| (at as f32 + 0.5) / count as f32 - 0.5;
            let at = |x, y| mark.centre() + Point::new(step(x, GRID) * width, step(y, 2 * GRID) * height);
            Plane::from_fn(GRID, 2 * GRID, |x, y| self.frames[index].level(0).linear_at(at(x, y)) - self.ground)
        };
        cosine(sampled(a).values(), sampled(b).values()) > MIN_LIKENESS
    }

    /// Whether two marks, each with its frame's index, overlap horizontally on the display.
    fn meet(&self, a: (usize, Rect), b: (usize, Rect)) -> bool {
        let shift = (self.offsets[b.0] - self.offsets[a.0]).x;
        let shared = (a.1.max.x + shift).min(b.1.max.x) - (a.1.min.x + shift).max(b.1.min.x);
        shared > 0.25 * a.1.width().min(b.1.width())
    }

    /// The longest run of frames for which a digit stays dark. `None` if the display is not multiplexed.
    pub fn dark_frames(&self) -> Option<usize> {
        // Pairs each digit with the next one lit at its position: the frames between them, and whether they are alike.
        let next = |own: (usize, Rect)| {
            let mut later = (own.0 + 1..self.frames.len()).flat_map(|it| self.digits(it).map(move |mark| (it, mark)));
            later.find(|&other| self.meet(own, other)).map(|other| (other.0 - own.0 - 1, self.are_alike(own, other)))
        };
        let digits = (0..self.frames.len()).flat_map(|index| self.digits(index).map(move |mark| (index, mark)));
        let pairs: Vec<(usize, bool)> = digits.filter_map(next).collect();
        let gaps: Vec<usize> = pairs.iter().filter(|pair| pair.1).map(|pair| pair.0).collect();
        let is_multiplexed = gaps.len() as f32 >= MIN_AGREEMENT * pairs.len() as f32
            && gaps.iter().filter(|&&gap| gap > 0).count() >= MIN_RETURNS;
        gaps.into_iter().max().filter(|_| is_multiplexed)
    }

    /// The marks that frame `index` lacks, each taken from the nearest frame within `reach` that has it.
    pub fn missing_from(&self, index: usize, reach: usize) -> Vec<DigitPatch> {
        let mut lit: Vec<(usize, Rect)> = self.marks[index].iter().map(|&mark| (index, mark)).collect();
        let own = lit.len();
        let others = (index.saturating_sub(reach)..index).rev();
        // Later frames are used only if there are too few earlier ones.
        let others = others.chain((index + 1..self.frames.len()).take(if index < reach { reach } else { 0 }));
        for mark in others.flat_map(|other| self.marks[other].iter().map(move |&mark| (other, mark))) {
            // A point may share its columns with a slanted digit.
            let is_rival = |taken: &(usize, Rect)| taken.1.height() > 0.5 * mark.1.height() && self.meet(mark, *taken);
            if !lit.iter().any(is_rival) {
                lit.push(mark);
            }
        }
        let patch = |&(other, mark): &(usize, Rect)| {
            let (frame, shift) = (self.frames[other].clone(), self.offsets[index] - self.offsets[other]);
            let part = mark.grown(2.0, 2.0).overlap(frame.bounds().grown(-0.5, -0.5));
            let [columns, rows] = [(part.min.x, part.max.x), (part.min.y, part.max.y)]
                .map(|(first, last)| first as usize..last as usize + 1);
            DigitPatch { frame, columns, rows, shift: (shift.x.round() as isize, shift.y.round() as isize) }
        };
        lit[own..].iter().map(patch).collect()
    }
}

/// The bounding box of each run of columns that have a lit pixel. `corner` is the crop's position in the frame.
fn marks(crop: &Plane<u8>, threshold: u8, corner: Point) -> Vec<Rect> {
    let column = |x: usize| {
        let mut lit = (0..crop.height()).filter(|&y| crop[(x, y)] > threshold);
        let ends = [lit.next(), lit.next_back()].into_iter().flatten();
        Some(Rect::around(ends.map(|y| corner + Point::new(x as f32, y as f32))).grown(0.5, 0.5))
            .filter(|column| column.height() > 0.0)
    };
    let mut marks: Vec<Rect> = Vec::new();
    for column in (0..crop.width()).filter_map(column) {
        // The segments of one digit may have a hairline between them.
        match marks.last_mut().filter(|mark| column.min.x - mark.max.x < 0.04 * crop.height() as f32) {
            Some(mark) => *mark = mark.union(column),
            None => marks.push(column),
        }
    }
    marks
}
