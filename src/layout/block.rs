//! A block: print of about one size and direction, and the canvas that it is read on.

use super::line::{CAPITAL, Centreline, Knot};
use super::trace::trace;
use crate::picture::{Affine, Plane, Point, Rect, fast_length};
use crate::timing::{Stage, timed};
use crate::track::Region;

/// Room round the text on the canvas, in capitals: for blur, and for what the first look missed.
const MARGIN: Point = Point::new(2.2, 2.0);

/// The finest detail worth tracking, in capitals.
const GRAIN: f32 = 1.0 / 7.0;

/// Paper shown before and after a line, in capitals: the tracing may miss a full stop.
const LEAD: f32 = 0.7;

/// Length in capitals from which a line that runs off the canvas widens it.
const LONG: f32 = 8.0;
/// The capitals of room that such a line is then given.
const WIDENING: f32 = 6.0;

#[derive(Clone, Debug)]
pub struct Block {
    /// From the canvas, where the lines are level and capitals [`CAPITAL`] high, to the frame.
    pub pose: Affine,
    pub size: (usize, usize),
    /// Where on the canvas the print lies.
    pub print: Vec<Rect>,
    /// Whether that is one straight line, which need not be traced.
    pub is_line: bool,
    /// The detector's mean probability that it is print.
    pub certainty: f32,
}

impl Block {
    /// The block whose canvas just holds `print`. That is at the canvas's scale, and `pose` maps it to the frame.
    pub fn around(print: &[Rect], pose: Affine) -> Self {
        let whole = Rect::around(print.iter().flat_map(|part| [part.min, part.max]));
        let whole = whole.grown(MARGIN.x * CAPITAL, MARGIN.y * CAPITAL);
        let size = (fast_length(whole.width() as usize), fast_length(whole.height() as usize));
        let to_canvas = Affine::shift(Point::new(size.0 as f32, size.1 as f32) * 0.5 - whole.centre());
        Self {
            pose: pose * to_canvas.inverse(),
            size,
            print: print.iter().map(|part| part.mapped(to_canvas)).collect(),
            is_line: false,
            certainty: 1.0,
        }
    }

    /// The height of capitals in the frame's pixels.
    pub fn capital(&self) -> f32 {
        CAPITAL * self.pose.magnification()
    }

    /// How many capitals long the print is, all told.
    pub fn length(&self) -> f32 {
        self.print.iter().map(|part| part.width() / CAPITAL).sum()
    }

    /// The print, for a tracker to follow.
    pub fn region(&self) -> Region {
        let parts = self.print.iter().map(|part| part.grown(0.4 * CAPITAL, 0.4 * CAPITAL)).collect();
        Region { pose: self.pose, parts, grain: GRAIN * self.capital() }
    }

    /// Whether a point of the frame lies on the print.
    pub fn covers(&self, point: Point) -> bool {
        let at = self.pose.inverse() * point;
        self.print.iter().any(|part| part.grown(0.6 * CAPITAL, 0.3 * CAPITAL).contains(at))
    }

    /// The block with room for those of its long lines that run off the canvas, if any does.
    pub fn widened_for(&self, lines: &[Centreline]) -> Option<Self> {
        let long = lines.iter().filter(|line| line.length() > LONG * CAPITAL && self.holds(line));
        let ends = long.flat_map(|line| [(line.first().at, -1.0), (line.last().at, 1.0)]);
        let cut = ends.filter(|(end, _)| !self.is_line && !(0.0..self.size.0 as f32).contains(&end.x));
        let beyond = |(end, outwards): (Point, f32)| {
            Rect::around([end, end + Point::new(outwards * WIDENING * CAPITAL, 0.0)]).grown(0.0, CAPITAL / 2.0)
        };
        let print: Vec<Rect> = self.print.iter().copied().chain(cut.map(beyond)).collect();
        (print.len() > self.print.len()).then(|| Self { certainty: self.certainty, ..Self::around(&print, self.pose) })
    }

    /// Whether a line on the canvas runs through the print.
    pub fn holds(&self, line: &Centreline) -> bool {
        line.0.iter().any(|knot| self.print.iter().any(|part| part.grown(CAPITAL / 2.0, 2.0).contains(knot.at)))
    }

    /// The lines in a picture of the canvas, with some paper at their ends.
    pub fn lines(&self, picture: &Plane) -> Vec<Centreline> {
        if self.is_line {
            let knot = |x: f32| Knot { at: Point::new(x, self.print[0].centre().y), capital: CAPITAL };
            return vec![Centreline(vec![knot(self.print[0].min.x), knot(self.print[0].max.x)])];
        }
        let inner = picture.bounds().grown(-0.7 * CAPITAL, -0.7 * CAPITAL);
        // A neighbouring block's line may reach into the margin, and is that block's to read.
        let is_own = |line: &Centreline| self.holds(line) || line.0.iter().all(|knot| inner.contains(knot.at));
        let traced = timed(Stage::Trace, || trace(picture));
        traced.into_iter().filter(is_own).map(|line| line.extended(LEAD, LEAD)).collect()
    }
}
