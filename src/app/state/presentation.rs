//! Presentation mode: the window fills the screen, and everything in it is enlarged for the back row.

use eframe::egui::{Context, Vec2, ViewportCommand, vec2};

/// The window is zoomed until its size is about this many points, which every view fits in.
const STAGE: Vec2 = vec2(1120.0, 630.0);

/// The zoom changes in steps of this size, since each new zoom rasterises the fonts again.
const ZOOM_STEP: f32 = 0.05;

#[derive(Default)]
pub struct Presentation {
    /// While the mode is on: the zoom that the user had before, to go back to.
    zoom_before: Option<f32>,
    is_full_screen: bool,
}

impl Presentation {
    pub fn is_on(&self) -> bool {
        self.zoom_before.is_some()
    }

    pub fn toggle(&mut self, context: &Context) {
        match self.zoom_before.take() {
            Some(zoom) => context.set_zoom_factor(zoom),
            None => self.zoom_before = Some(context.zoom_factor()),
        }
    }

    /// Keeps the window's size and zoom in step with the mode. The calibration chart also needs the whole screen.
    pub fn fit(&mut self, context: &Context, shows_chart: bool) {
        let is_wanted = self.is_on() || shows_chart;
        if std::mem::replace(&mut self.is_full_screen, is_wanted) != is_wanted {
            context.send_viewport_cmd(ViewportCommand::Fullscreen(is_wanted));
        }
        if self.is_on() {
            context.set_zoom_factor(zoom_for(context.content_rect().size() * context.zoom_factor()));
        }
    }
}

/// `window` is the size in points without any zoom.
fn zoom_for(window: Vec2) -> f32 {
    (((window / STAGE).min_elem() / ZOOM_STEP).round() * ZOOM_STEP).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_zoom_suits_the_screens_shorter_side_and_never_shrinks_the_type() {
        let screens = [vec2(1920.0, 1080.0), vec2(3840.0, 2160.0), vec2(3440.0, 1080.0), vec2(800.0, 600.0)];
        assert_eq!(screens.map(|screen| (100.0 * zoom_for(screen)).round()), [170.0, 345.0, 170.0, 100.0]);
    }
}
