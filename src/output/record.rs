//! A reading together with where and when it was read: one object of `read --json`.

use std::ops::Range;

use serde::Serialize;

use crate::picture::{Frame, Point, Quad, Rect};
use crate::reading::Reading;
use crate::source::Moment;

/// The share of a box's height that lies below the baseline.
pub(super) const DESCENT: f32 = 0.2;

#[derive(Clone, Debug, Serialize)]
pub struct Record<'a> {
    #[serde(flatten)]
    pub reading: &'a Reading,
    /// The file, camera or stream as the user named it, but never with a password.
    pub source: &'a str,
    /// From 1, in a file of several pages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page: Option<usize>,
    /// While the text was in view, in a video. In JSON these are `start` and `end`.
    #[serde(flatten)]
    pub seconds: Option<Range<f64>>,
    /// When it came into view, unless it is that of a picture.
    #[serde(skip)]
    pub time: Option<Moment>,
    /// The picture's width and height.
    #[serde(skip)]
    pub size: (usize, usize),
    /// Its pixels to the inch, if the file says.
    #[serde(skip)]
    pub resolution: Option<f32>,
    /// The picture itself, if it was asked for.
    #[serde(skip)]
    pub picture: Option<&'a Frame>,
}

impl<'a> Record<'a> {
    pub fn new(reading: &'a Reading, source: &'a str, size: (usize, usize)) -> Self {
        Self { reading, source, page: None, seconds: None, time: None, size, resolution: None, picture: None }
    }

    /// The left, top, right and bottom edges of the whole pixels that some corners span, within the picture.
    pub(super) fn edges(&self, corners: impl IntoIterator<Item = Point>) -> [usize; 4] {
        // Whole coordinates are pixel centres, so the edges lie half a pixel off.
        let Rect { min, max } = Rect::around(corners);
        let edge = |at: f32, size: usize| ((at + 0.5).round() as usize).min(size);
        [edge(min.x, self.size.0), edge(min.y, self.size.1), edge(max.x, self.size.0), edge(max.y, self.size.1)]
    }
}

/// The two ends of the baseline within a box of text.
pub(super) fn baseline([top_left, top_right, bottom_right, bottom_left]: Quad) -> [Point; 2] {
    [(top_left, bottom_left), (top_right, bottom_right)].map(|(top, bottom)| bottom + (top - bottom) * DESCENT)
}
