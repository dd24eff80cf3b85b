//! Crops each frame to a field's box, so that a scene of its own can read it.

use super::cover::BoxCrop;
use crate::picture::{Frame, Point, Rect};

/// The margin around a box, as shares of its shorter side: x along the text, y across it. The wide x margin reveals a
/// number that outgrows the box.
const MARGIN: Point = Point::new(0.5, 0.125);

/// The crop moves only when its box has moved by this share of its shorter side. The scene tracks smaller movements.
const SLACK: f32 = 0.1;

/// The number of crops kept: about as many as the scene keeps frames, whose pixels they share.
const VIEWS: usize = 16;

/// A box that ends within this many pixels of the frame's edge is taken to reach it.
const AT_EDGE: f32 = 2.0;

pub struct Aperture {
    /// The box as the user gave it.
    pub region: Rect,
    /// The box in the latest frame.
    pub place: Rect,
    /// The box with its margin, in whole pixels and within the frame.
    pub crop: Rect,
    frame_size: Point,
    /// The recent crops, oldest first.
    views: Vec<BoxCrop>,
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
        // The crop keeps its size at the frame's edge, since a scene treats a new size as a cut.
        let size = Point::new(wanted.width().min(whole.max.x), wanted.height().min(whole.max.y));
        let (start, room) = (place.min + wanted.min, whole.max - size);
        let corner = Point::new(start.x.round().clamp(0.0, room.x), start.y.round().clamp(0.0, room.y));
        if self.frame_size != whole.max || (corner - self.crop.min).length() > SLACK * side {
            self.crop = Rect { min: corner, max: corner + size };
        }
        (self.place, self.frame_size) = (place, whole.max);
        let crop = cropped(frame, self.crop);
        self.views.drain(..(self.views.len() + 1).saturating_sub(VIEWS));
        self.views.push(BoxCrop { number, crop: crop.clone(), corner: place.min - self.crop.min });
        crop
    }

    /// The crop of frame `number`, or else the oldest one that is kept.
    pub fn view(&self, number: usize) -> Option<&BoxCrop> {
        self.views.iter().find(|view| view.number >= number)
    }

    /// Whether a point of the latest crop is in the box itself, and not in its margin.
    pub fn holds(&self, point: Point) -> bool {
        self.place.contains(point + self.crop.min)
    }

    /// The part of the crop within which text is known to be complete. Text may touch the frame's edge where the box
    /// was drawn up to that edge, and anywhere in a single picture.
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

/// A crop of a frame, whose colours are computed lazily.
fn cropped(frame: &Frame, part: Rect) -> Frame {
    let (corner, size) = ((part.min.x as isize, part.min.y as isize), (part.width() as usize, part.height() as usize));
    let (grey, whole) = (frame.level(0).crop(corner, size, |byte| byte), frame.clone());
    let colours = move || whole.cropped(part).and_then(|crop| crop.rgb().map(Vec::from)).unwrap_or_default();
    if frame.has_colour() { Frame::with_late_colour(grey, colours) } else { Frame::new(grey, None) }
}
