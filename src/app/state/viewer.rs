//! How the picture is placed in its view, and what is being dragged there.

use std::f32::consts::FRAC_PI_2;

use super::preferences::{Preferences, Tab};
use super::session::Session;
use crate::picture::{Affine, Point, Rect};

pub const MOST_ZOOM: f32 = 16.0;

/// A dragged region with a shorter side, in pixels, is ignored as accidental.
const LEAST_REGION: f32 = 8.0;

pub struct Viewer {
    pub zoom: f32,
    /// How far the picture's centre is from the view's, in points.
    pub pan: Point,
    /// Where in the frame a drag began.
    pub drag_start: Option<Point>,
    /// A box that has been drawn, until the Fields view takes it.
    pub drawn: Option<Rect>,
    /// The frame that the position slider is being dragged to.
    pub scrubbing: Option<usize>,
}

impl Default for Viewer {
    fn default() -> Self {
        Self { zoom: 1.0, pan: Point::default(), drag_start: None, drawn: None, scrubbing: None }
    }
}

impl Viewer {
    /// Zooms about a place, given from the view's centre.
    pub fn zoom_by(&mut self, factor: f32, about: Point) {
        let zoom = (self.zoom * factor).clamp(1.0, MOST_ZOOM);
        self.pan = if zoom == 1.0 { Point::default() } else { about + (self.pan - about) * (zoom / self.zoom) };
        self.zoom = zoom;
    }

    /// The map from the frame's pixels to the screen.
    pub fn placement(&self, frame: Rect, view: Rect, preferences: &Preferences) -> Affine {
        let mirror = Affine::stretch(if preferences.mirrored { -1.0 } else { 1.0 }, 1.0);
        let turned = mirror * Affine::turn(FRAC_PI_2 * f32::from(preferences.turns)) * Affine::shift(-frame.centre());
        let fit = (view.width() / frame.mapped(turned).width()).min(view.height() / frame.mapped(turned).height());
        Affine::shift(view.centre() + self.pan) * Affine::scale(fit * self.zoom) * turned
    }

    /// Ends a drag, and reads only the region that it covered, or in the Fields view makes a box of it.
    pub fn finish_drag(&mut self, region: Rect, session: &mut Session) {
        self.drag_start = None;
        let region = Some(region).filter(|region| region.width().min(region.height()) >= LEAST_REGION);
        if session.preferences.tab == Tab::Fields {
            self.drawn = region;
        } else {
            session.set_region(region);
        }
    }
}
