//! The part of each frame that is cut out for a box, to be read by a scene of its own.

use super::cover::View;
use crate::picture::{Frame, Point, Rect};

/// What is read around a box, as shares of its shorter side: along the text, so that a number which outgrows the box is
/// seen to, and across it.
const MARGIN: Point = Point::new(0.5, 0.125);

/// A crop stays where it is until its box has moved by this share of its shorter side. The scene follows less itself.
const SLACK: f32 = 0.1;

/// Views that are kept: about as many as the scene keeps frames, whose pixels they share.
const VIEWS: usize = 16;

/// A box this many pixels from the frame's edge is meant to reach it.
const AT_EDGE: f32 = 2.0;

pub struct Aperture {
    /// The box as it was given, and where it is now.
    pub region: Rect,
    pub place: Rect,
    /// The box with its margin, in whole pixels and within the frame.
    pub crop: Rect,
    frame_size: Point,
    /// The latest last.
    views: Vec<View>,
}

impl Aperture {
    pub fn new(region: Rect) -> Self {
        Self { region, place: region, crop: Rect::default(), frame_size: Point::default(), views: Vec::new() }
    }

    /// The crop of frame `number`, in which the box is at `place`.
    pub fn cut(&mut self, frame: &Frame, number: usize, place: Rect) -> Frame {
        let side = place.width().min(place.height());
        // If the camera lies on its side, text runs down a box that is much taller than wide.
        let margin = if place.height() > 2.0 * place.width() { Point::new(MARGIN.y, MARGIN.x) } else { MARGIN } * side;
        let whole = Rect::sized(frame.width() as f32, frame.height() as f32);
        let wanted = Rect::sized(self.region.width(), self.region.height()).grown(margin.x.round(), margin.y.round());
        // The crop keeps its size at the frame's edge, since a scene takes a new size for a cut.
        let size = Point::new(wanted.width().min(whole.max.x), wanted.height().min(whole.max.y));
        let (start, room) = (place.min + wanted.min, whole.max - size);
        let corner = Point::new(start.x.round().clamp(0.0, room.x), start.y.round().clamp(0.0, room.y));
        if self.frame_size != whole.max || (corner - self.crop.min).length() > SLACK * side {
            self.crop = Rect { min: corner, max: corner + size };
        }
        (self.place, self.frame_size) = (place, whole.max);
        let crop = cropped(frame, self.crop);
        self.views.drain(..(self.views.len() + 1).saturating_sub(VIEWS));
        self.views.push(View { number, crop: crop.clone(), corner: place.min - self.crop.min });
        crop
    }

    /// That of a frame, or else the oldest that is kept.
    pub fn view(&self, number: usize) -> Option<&View> {
        self.views.iter().find(|view| view.number >= number)
    }

    /// Whether a point of the latest crop is in the box itself, and not in its margin.
    pub fn holds(&self, point: Point) -> bool {
        self.place.contains(point + self.crop.min)
    }

    /// The part of the crop in which text is known to be whole. Text may touch the frame's edge where the box was drawn
    /// up to that, and anywhere in a single picture.
    pub fn bounds(&self, is_picture: bool) -> Rect {
        let reach = if is_picture { self.crop } else { self.region }.grown(AT_EDGE, AT_EDGE);
        let side = |is_open: bool, outwards: f32, at: f32| if is_open { outwards * f32::MAX } else { at };
        Rect {
            min: Point::new(side(reach.min.x <= 0.0, -1.0, 0.0), side(reach.min.y <= 0.0, -1.0, 0.0)),
            max: Point::new(
                side(reach.max.x >= self.frame_size.x, 1.0, self.crop.width()),
                side(reach.max.y >= self.frame_size.y, 1.0, self.crop.height()),
            ),
        }
    }
}

/// A part of a frame, whose colours are worked out only if they are asked for.
fn cropped(frame: &Frame, part: Rect) -> Frame {
    let (corner, size) = ((part.min.x as isize, part.min.y as isize), (part.width() as usize, part.height() as usize));
    let (grey, whole) = (frame.level(0).crop(corner, size, |byte| byte), frame.clone());
    let colours = move || whole.cropped(part).and_then(|crop| crop.rgb().map(Vec::from)).unwrap_or_default();
    if frame.has_colour() { Frame::with_late_colour(grey, colours) } else { Frame::new(grey, None) }
}
