//! The stitched pixels, which grow with the film up to a limit, and the finished picture that is made from them.

use std::io::{self, Read, Write};

use rayon::prelude::*;

use super::lighting;
use crate::picture::{Affine, Frame, Plane, Point, Rect};
use crate::track::PosedFrame;

/// The limits of a surface. It takes four bytes for each pixel, and twice that for a moment when it grows.
const MOST_PIXELS: f32 = 32e6;
const LONGEST_SIDE: f32 = 12_000.0;

/// A frame is enlarged to about this many pixels, but at most twice, which leaves room for what fusion recovers.
const USUAL_PIXELS: f32 = 2e6;

/// The side, in pixels, of a cell: the unit in which parts replace each other.
pub const CELL: usize = 16;

/// Rows of the finished picture that are made at once.
const BAND: usize = 64;

/// Red, green, blue, and 255 if a frame has shown the place.
pub type Pixel = [u8; 4];

const UNSEEN: Pixel = [255, 255, 255, 0];

pub struct Surface {
    pub(super) pixels: Plane<Pixel>,
    /// Each cell's merit in the part that it came from. Zero if no part has covered it.
    pub(super) merits: Plane,
    /// The map from the plane to the pixels.
    pub(super) from_plane: Affine,
    pub(super) has_colour: bool,
}

/// A level and evenly lit picture of a surface. What no frame showed is white.
pub struct Stitched {
    pub picture: Frame,
    /// From the plane to the picture.
    pub from_plane: Affine,
}

/// The ideal number of surface pixels per frame pixel.
fn wanted_zoom(frame: &Frame) -> f32 {
    let (bounds, longest) = (frame.bounds(), frame.width().max(frame.height()) as f32);
    let most = (0.5 * MOST_PIXELS / bounds.area()).sqrt().min(0.5 * LONGEST_SIDE / longest);
    (USUAL_PIXELS / bounds.area()).sqrt().clamp(1.0, 2.0).min(most)
}

pub fn brightness([red, green, blue, _]: Pixel) -> f32 {
    (0.299 * f32::from(red) + 0.587 * f32::from(green) + 0.114 * f32::from(blue)) / 255.0
}

impl Surface {
    /// An empty surface whose rows run as a frame's do.
    pub(super) fn for_view(view: &PosedFrame) -> Self {
        let from_plane = Affine::from_binned(wanted_zoom(&view.frame)) * view.pose;
        Self { pixels: Plane::default(), merits: Plane::default(), from_plane, has_colour: false }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.merits.values().iter().all(|&merit| merit == 0.0)
    }

    pub(super) fn could_hold<'a>(&self, views: impl Iterator<Item = &'a PosedFrame>) -> bool {
        is_within_limits(self.bounds_with(views))
    }

    fn bounds_with<'a>(&self, views: impl Iterator<Item = &'a PosedFrame>) -> Rect {
        views.map(|view| view.bounds(self.from_plane)).fold(self.pixels.bounds(), Rect::union)
    }

    /// Whether most of a frame's detail would be lost, because the camera has come close and the surface is large.
    pub(super) fn is_far_coarser_than(&self, view: &PosedFrame) -> bool {
        self.zoom(view) < 0.3 * wanted_zoom(&view.frame)
    }

    /// The actual number of surface pixels per frame pixel.
    fn zoom(&self, view: &PosedFrame) -> f32 {
        (self.from_plane * view.pose.inverse()).magnification()
    }

    /// Doubles the resolution if the camera has come so close that detail would be lost, and there is room.
    pub(super) fn refine_for<'a>(&mut self, view: &PosedFrame, waiting: impl Iterator<Item = &'a PosedFrame>) {
        let (zoom, doubling) = (self.zoom(view), Affine::from_binned(2.0));
        let is_coarse = zoom < 0.6 * wanted_zoom(&view.frame).max(1.3);
        if !is_coarse || self.is_empty() || !is_within_limits(self.bounds_with(waiting).mapped(doubling)) {
            return;
        }
        let Self { pixels, merits, .. } = &*self;
        let doubled = |x: usize, y: usize| {
            let beside = |at: usize, length: usize| (at / 2 + 2 * (at % 2)).clamp(1, length) - 1;
            let (far_x, far_y, near) = (beside(x, pixels.width()), beside(y, pixels.height()), pixels[(x / 2, y / 2)]);
            let others =
                [pixels[(far_x, y / 2)], pixels[(x / 2, far_y)]].map(|it| if it[3] == near[3] { it } else { near });
            [0, 1, 2, 3]
                .map(|at| ((2 * u16::from(near[at]) + u16::from(others[0][at]) + u16::from(others[1][at])) / 4) as u8)
        };
        // Gradients are half as steep now, and merit is proportional to their square.
        let merits = Plane::from_fn(2 * merits.width(), 2 * merits.height(), |x, y| merits[(x / 2, y / 2)] / 4.0);
        self.pixels = Plane::from_fn(2 * pixels.width(), 2 * pixels.height(), doubled);
        (self.merits, self.from_plane) = (merits, doubling * self.from_plane);
    }

    /// Grows by whole cells until it holds a frame.
    pub(super) fn extend_to(&mut self, view: &PosedFrame) {
        let Rect { min, max } = self.bounds_with([view].into_iter());
        let cells = |pixels: f32| (pixels.round() as usize).div_ceil(CELL);
        let (left, top) = (cells(-0.5 - min.x), cells(-0.5 - min.y));
        let size = (left + cells(max.x + 0.5).max(1), top + cells(max.y + 0.5).max(1));
        if size != (self.merits.width(), self.merits.height()) {
            self.merits = framed(&self.merits, (left, top), size, 0.0);
            self.pixels = framed(&self.pixels, (CELL * left, CELL * top), (CELL * size.0, CELL * size.1), UNSEEN);
            self.from_plane = Affine::shift(Point::new(left as f32, top as f32) * CELL as f32) * self.from_plane;
        }
    }

    /// The number of points, on a coarse grid over a frame, that the surface does not cover.
    pub(super) fn unseen_area(&self, view: &PosedFrame) -> usize {
        const STEPS: usize = 48;
        let (size, to_plane) = (view.frame.bounds(), view.pose.inverse());
        let to_plane = to_plane * Affine::stretch(size.width() / STEPS as f32, size.height() / STEPS as f32);
        let places = (0..STEPS * STEPS).map(|at| Point::new((at % STEPS) as f32 + 0.5, (at / STEPS) as f32 + 0.5));
        places.filter(|&place| self.merit_at(to_plane * place) == 0.0).count()
    }

    /// The merit at a point of the plane. It falls to zero towards the edges of the covered area.
    pub fn merit_at(&self, place: Point) -> f32 {
        let cell = Affine::from_binned(CELL as f32).inverse() * self.from_plane * place;
        let is_inside = self.merits.bounds().grown(-0.001, -0.001).contains(cell);
        if is_inside { self.merits[(cell.x.round() as usize, cell.y.round() as usize)] } else { 0.0 }
    }

    /// Whether any frame has shown a place in the plane.
    pub fn shows(&self, place: Point) -> bool {
        let at = self.from_plane * place;
        let is_inside = self.pixels.bounds().grown(-0.01, -0.01).contains(at);
        is_inside && self.pixels[(at.x.round() as usize, at.y.round() as usize)][3] != 0
    }

    /// A copy of at most `side` pixels each way, and the map to it from the plane. What is missing is transparent.
    pub fn preview(&self, side: usize) -> (Plane<Pixel>, Affine) {
        let (width, height) = (self.pixels.width(), self.pixels.height());
        let step = width.max(height).div_ceil(side).max(1);
        let mean = |x: usize, y: usize| {
            let square = (y * step..(y + 1) * step).flat_map(|y| &self.pixels.row(y)[x * step..][..step]);
            let sums = square.fold([0; 4], |sums, pixel| [0, 1, 2, 3].map(|at| sums[at] + usize::from(pixel[at])));
            sums.map(|sum| (sum / (step * step)) as u8)
        };
        (
            Plane::from_fn(width / step, height / step, mean),
            Affine::from_binned(step as f32).inverse() * self.from_plane,
        )
    }

    /// The finished picture, turned so that the plane's direction `across` runs to the right.
    ///
    /// `trim` gets the map from the plane to the untrimmed picture and that picture's bounds, and returns the area to
    /// keep.
    pub fn stitched(&self, across: Option<Point>, trim: impl FnOnce(Affine, Rect) -> Rect) -> Stitched {
        let turn = Affine::turn(-across.map_or(0.0, |across| self.from_plane.vector(across).angle()));
        let ends = |y: usize| {
            let (row, is_seen) = (self.pixels.row(y), |pixel: &Pixel| pixel[3] != 0);
            let columns = [row.iter().position(is_seen), row.iter().rposition(is_seen)];
            columns.into_iter().flatten().map(move |x| turn * Point::new(x as f32, y as f32))
        };
        let kept = trim(turn * self.from_plane, Rect::around((0..self.pixels.height()).flat_map(ends)));
        let to_picture = Affine::shift(-Point::new(kept.min.x.round(), kept.min.y.round())) * turn;
        let [width, height] = [kept.width(), kept.height()].map(|side| side.min(1.3 * LONGEST_SIDE) as usize + 1);

        let (gains, channels) = (lighting::gains(&self.pixels), if self.has_colour { 3 } else { 1 });
        let mut bytes = vec![0; width * height * channels];
        bytes.par_chunks_mut(BAND * width * channels).enumerate().for_each(|(band, bytes)| {
            let rows = bytes.len() / (width * channels);
            // Squares keep the source's crop small however the picture is turned.
            for left in (0..width).step_by(BAND) {
                let source = to_picture.inverse() * Affine::shift(Point::new(left as f32, (band * BAND) as f32));
                let planes = self.lit_view(source, (BAND.min(width - left), rows), &gains, channels);
                for (channel, plane) in planes.iter().enumerate() {
                    for y in 0..rows {
                        let row = bytes[(y * width + left) * channels + channel..].iter_mut().step_by(channels);
                        row.zip(plane.row(y)).for_each(|(byte, value)| *byte = (value + 0.5) as u8);
                    }
                }
            }
        });
        let picture = if self.has_colour { Frame::from_rgb } else { Frame::from_grey }(width, height, bytes);
        Stitched {
            picture: picture.expect("a surface is within a frame's limits"),
            from_plane: to_picture * self.from_plane,
        }
    }

    /// Each channel under even light, from 0 to 255: pixel `p` is the surface at `source * p`.
    fn lit_view(&self, source: Affine, size: (usize, usize), gains: &lighting::Gains, channels: usize) -> Vec<Plane> {
        let part = Rect::sized(size.0 as f32, size.1 as f32).mapped(source).grown(3.0, 3.0);
        let corner = Point::new(part.min.x.floor(), part.min.y.floor());
        let lit = Plane::from_fn(part.width() as usize + 2, part.height() as usize + 2, |x, y| {
            let at = corner + Point::new(x as f32, y as f32);
            let pixel =
                if self.pixels.bounds().contains(at) { self.pixels[(at.x as usize, at.y as usize)] } else { UNSEEN };
            let gain = if pixel[3] == 0 { 1.0 } else { gains.at(at) };
            pixel.map(|value| f32::from(value) * gain)
        });
        let source = Affine::shift(-corner) * source;
        (0..channels).map(|channel| lit.map(|pixel| pixel[channel]).warped(source, size.0, size.1)).collect()
    }

    /// Moves the pixels to a file. Afterwards only [`merit_at`](Self::merit_at) and [`restored`](Self::restored) work.
    pub fn spill(&mut self, file: &mut impl Write) -> io::Result<()> {
        file.write_all(std::mem::take(&mut self.pixels).values().as_flattened())
    }

    /// A copy with the pixels read back from the file that [`spill`](Self::spill) wrote.
    pub fn restored(&self, file: &mut impl Read) -> io::Result<Self> {
        let mut pixels = Plane::filled(CELL * self.merits.width(), CELL * self.merits.height(), UNSEEN);
        file.read_exact(pixels.values_mut().as_flattened_mut())?;
        Ok(Self { pixels, merits: self.merits.clone(), ..*self })
    }
}

fn is_within_limits(bounds: Rect) -> bool {
    bounds.area() <= MOST_PIXELS && bounds.width().max(bounds.height()) <= LONGEST_SIDE
}

/// A plane of `size` that has `inner` at `(left, top)`, and `fill` around it.
fn framed<T: Copy>(inner: &Plane<T>, (left, top): (usize, usize), size: (usize, usize), fill: T) -> Plane<T> {
    let mut outer = Plane::filled(size.0, size.1, fill);
    (0..inner.height()).for_each(|y| outer.row_mut(top + y)[left..][..inner.width()].copy_from_slice(inner.row(y)));
    outer
}
