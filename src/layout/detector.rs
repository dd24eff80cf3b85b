//! The learned detector: for each small cell, whether a line of text runs through it, and how.

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::network::Network;
use crate::picture::{Plane, Point, Rect, quantile};

/// Pixels along each side of a cell.
pub const CELL: usize = 4;

/// The network halves its grid until one step is this many pixels.
const STRIDE: usize = 16;

/// Large pictures go through in tiles of this size, which bounds the memory.
const TILE_WIDTH: usize = 768;
const TILE_HEIGHT: usize = 512;

/// How much of its surroundings a cell needs to see, in pixels.
const CONTEXT: usize = 32;

/// Cells less likely than this are not reported.
const LEAST_SCORE: f32 = 0.35;

pub struct Detector(Network);

/// A cell that a line of text runs through.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub column: usize,
    pub row: usize,
    /// The probability that it is text.
    pub score: f32,
    /// The nearest point on the middle of the line.
    pub middle: Point,
    pub capital: f32,
    /// Points along twice the line's angle, and is short when the direction is unclear.
    pub doubled_direction: Point,
}

impl Cell {
    pub fn centre(&self) -> Point {
        Point::new(centre_of(self.column), centre_of(self.row))
    }
}

fn centre_of(cell: usize) -> f32 {
    (cell * CELL) as f32 + (CELL - 1) as f32 / 2.0
}

/// What the detector is shown: detail at a contrast of about one, whatever the lighting.
pub fn detector_input(picture: Plane) -> Plane {
    /// Below this contrast lies a camera's noise, which is left faint.
    const FAINT: f32 = 0.02;
    let mut detail = picture.detail(STRIDE);
    detail.level_contrast(STRIDE, FAINT);
    detail
}

impl Detector {
    pub fn embedded() -> &'static Self {
        static DETECTOR: LazyLock<Detector> =
            LazyLock::new(|| Detector(Network::embedded(include_bytes!("../../models/detector.onnx"))));
        &DETECTOR
    }

    /// The text cells of a picture, whose values `tone` maps to the range from 0 to 1.
    pub fn cells<T: Copy + Sync>(&self, picture: &Plane<T>, tone: impl Fn(T) -> f32 + Sync) -> Vec<Cell> {
        let spans = |length: usize, tile: usize| {
            let step = length.div_ceil(length.div_ceil(tile)).next_multiple_of(STRIDE);
            (0..length).step_by(step).map(move |start| start..(start + step).min(length))
        };
        // A picture that would be one tile is shared between two workers, if that pays for the overlap.
        let is_shared = picture.width() <= TILE_WIDTH && picture.height() > 6 * CONTEXT;
        let tile_height = if is_shared { picture.height().div_ceil(2).min(TILE_HEIGHT) } else { TILE_HEIGHT };
        let tiles: Vec<_> = spans(picture.height(), tile_height)
            .flat_map(|y| spans(picture.width(), TILE_WIDTH).map(move |x| (x, y.clone())))
            .collect();
        let cells = tiles.into_par_iter().flat_map_iter(|(columns, rows)| {
            let (left, top) = (columns.start.saturating_sub(CONTEXT), rows.start.saturating_sub(CONTEXT));
            let size =
                ((columns.end + CONTEXT).min(picture.width()) - left, (rows.end + CONTEXT).min(picture.height()) - top);
            let mut cells = self.tile_cells(&picture.crop((left as isize, top as isize), size, &tone), (left, top));
            cells.retain(|cell| columns.contains(&(cell.column * CELL)) && rows.contains(&(cell.row * CELL)));
            cells
        });
        cells.collect()
    }

    fn tile_cells(&self, tile: &Plane, corner: (usize, usize)) -> Vec<Cell> {
        let Some(busy) = busy_part(tile) else { return Vec::new() };
        let (left, top) = (busy.min.x as usize * STRIDE, busy.min.y as usize * STRIDE);
        let (width, height) = ((busy.width() as usize + 1) * STRIDE, (busy.height() as usize + 1) * STRIDE);
        let shown = (width.min(tile.width() - left), height.min(tile.height() - top));
        let input = detector_input(tile.crop((left as isize, top as isize), shown, |value| value));
        let maps = self.0.run(&input.padded(width, height));

        let (mut cells, least) = (Vec::new(), (LEAST_SCORE / (1.0 - LEAST_SCORE)).ln());
        for y in 0..shown.1.div_ceil(CELL) {
            for x in (0..shown.0.div_ceil(CELL)).filter(|&x| maps.at(x, y, 0..1).any(|logit| logit > least)) {
                let mut numbers = maps.at(x, y, 0..6);
                let [logit, down, height, cosine, sine, right] = [(); 6].map(|()| numbers.next().unwrap_or_default());
                let (column, row) = (x + (corner.0 + left) / CELL, y + (corner.1 + top) / CELL);
                let (score, capital) = (1.0 / (1.0 + (-logit).exp()), 10.0 * height.clamp(-1.5, 1.6).exp2());
                let middle = Point::new(centre_of(column), centre_of(row)) + Point::new(right, down) * capital;
                cells.push(Cell { column, row, score, middle, capital, doubled_direction: Point::new(cosine, sine) });
            }
        }
        cells
    }
}

/// The range of [`STRIDE`]-sized bins that hold more than bare paper, with a margin.
fn busy_part(tile: &Plane) -> Option<Rect> {
    let mut spread = tile.binned(STRIDE, |value| value * value);
    spread.update(&tile.binned(STRIDE, |value| value), |square, mean| (square - mean * mean).max(0.0).sqrt());
    let noise = quantile(spread.values().iter().copied(), 0.2);
    let threshold = (1.5 * noise + 0.003).min(0.015);
    let busy = spread.bounds_where(|spread| spread > threshold);
    let all = Rect::sized(spread.width() as f32 - 1.0, spread.height() as f32 - 1.0);
    (busy.width() >= 0.0).then(|| busy.grown(1.0, 1.0).overlap(all))
}
