//! Detects occlusion of a display by a finger, a hand or glare. The visible part of a number would otherwise be read as
//! confidently as the whole.
//!
//! A **cover** is a patch on or beside the value that is thicker than any stroke, differs from the display's
//! background, and was absent when an earlier value was read. This rules out a bezel, which is always there, and a
//! changed digit, which is thin.

use crate::picture::{Frame, Plane, Point, Quad, median, quantile};

/// The resolution of the comparison, in samples per capital.
const SAMPLES: f32 = 8.0;

/// The side of the smallest patch, in samples.
const PATCH: usize = 6;
/// The share of a patch's samples that must be foreign: unlike both the background and the earlier view.
const MIN_FOREIGN_SHARE: f32 = 0.9;

/// A colour is foreign if it differs by this share of the print's contrast.
const MIN_DIFFERENCE: f32 = 0.15;

/// A patch may hide a character if it comes within this many capitals of the value's ends.
const REACH: f32 = 0.9;

/// The interval, in frames, at which an uncovered view is stored. A patch that stays this long without removing a
/// character is taken for a change of lighting.
const REFERENCE_INTERVAL: usize = 150;

/// A field's box, cropped from one frame.
#[derive(Clone)]
pub struct BoxCrop {
    pub number: usize,
    pub crop: Frame,
    /// The position of the box's corner in the crop.
    pub corner: Point,
}

#[derive(Default)]
pub struct Cover {
    /// Up to two uncovered views, oldest first. Comparing with the older one catches a finger that moves in slowly.
    clear: Vec<BoxCrop>,
    /// The number of characters in the last uncovered value.
    length: usize,
    /// The frame since which the value has been covered.
    since: Option<usize>,
}

type Colour = [f32; 3];

impl Cover {
    /// Whether a value of `length` characters, at `quad` in the view's crop, may be partly hidden. If its pattern
    /// `is_rigid`, no character can be missing at its ends.
    pub fn hides(&mut self, view: &BoxCrop, quad: Quad, length: usize, is_rigid: bool) -> bool {
        let reach = if is_rigid { 0.0 } else { REACH };
        if self.clear.first().is_some_and(|before| has_new_patch(before, view, quad, reach)) {
            if view.number < *self.since.get_or_insert(view.number) + REFERENCE_INTERVAL || length < self.length {
                return true;
            }
            self.clear.clear();
        }
        if self.clear.last().is_none_or(|newest| view.number >= newest.number + REFERENCE_INTERVAL) {
            self.clear.drain(..self.clear.len().saturating_sub(1));
            self.clear.push(view.clone());
        }
        (self.length, self.since) = (length, None);
        false
    }
}

fn has_new_patch(before: &BoxCrop, now: &BoxCrop, quad: Quad, reach: f32) -> bool {
    // A character's box is one and a half capitals high.
    let (start, end) = ((quad[0] + quad[3]) * 0.5, (quad[1] + quad[2]) * 0.5);
    let step = ((quad[3] - quad[0]).length() / 1.5 / SAMPLES).max(1.0);
    let across = (end - start).unit() * step;
    // The grid holds every patch that has two samples on the value or within reach of it.
    let margin = ((reach * SAMPLES) as usize + PATCH - 2, PATCH - 2);
    let inner = (((end - start).length() / step) as usize + 1, SAMPLES as usize);
    let (width, height) = (inner.0 + 2 * margin.0, inner.1 + 2 * margin.1);
    let place = |x: usize, y: usize| {
        start + across * (x as f32 - margin.0 as f32) + across.turned() * (y as f32 - (height - 1) as f32 / 2.0)
    };
    let sampled = |view: &BoxCrop| {
        Plane::from_fn(width, height, |x, y| colour(&view.crop, place(x, y) + view.corner - now.corner))
    };
    let (old, new) = (sampled(before), sampled(now));

    // Most of the value's own box is background, so the median gives its colour.
    let own = || (0..inner.0 * inner.1).map(|at| (margin.0 + at % inner.0, margin.1 + at / inner.0));
    let ground = |colours: &Plane<Option<Colour>>| -> Colour {
        [0, 1, 2].map(|channel| median(own().filter_map(|at| Some(colours[at]?[channel]))))
    };
    let (old_ground, new_ground) = (ground(&old), ground(&new));
    let offset = |colour: Colour, ground: Colour| [0, 1, 2].map(|channel| colour[channel] - ground[channel]);
    let size = |offset: Colour| offset.into_iter().map(f32::abs).fold(0.0, f32::max);
    let contrast = quantile(own().filter_map(|at| Some(size(offset(new[at]?, new_ground)))), 0.9);
    let is_foreign = |at: (usize, usize)| {
        old[at].zip(new[at]).is_some_and(|(old, new)| {
            let (old, new) = (offset(old, old_ground), offset(new, new_ground));
            size(new).min(size(offset(new, old))) > MIN_DIFFERENCE * contrast
        })
    };
    let foreign = Plane::from_fn(width, height, |x, y| u8::from(is_foreign((x, y))));
    let count = |x: usize, y: usize| (y..y + PATCH).flat_map(|y| &foreign.row(y)[x..x + PATCH]).sum::<u8>();
    let needed = (MIN_FOREIGN_SHARE * (PATCH * PATCH) as f32) as u8;
    (0..=height - PATCH).any(|y| (0..=width - PATCH).any(|x| count(x, y) >= needed))
}

/// The colour of the nearest pixel, if it is in the frame. Grey would not do: skin may be as bright as the display.
fn colour(frame: &Frame, at: Point) -> Option<Colour> {
    frame.bounds().grown(-0.01, -0.01).contains(at).then_some(())?;
    let index = at.y.round() as usize * frame.width() + at.x.round() as usize;
    let bytes = match frame.rgb() {
        Some(rgb) => *rgb.as_chunks::<3>().0.get(index)?,
        None => [*frame.grey().get(index)?; 3],
    };
    Some(bytes.map(f32::from))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Rect;

    /// Strokes 16 pixels high from x = 60 to 100, a bezel after them, and a finger that reaches to `finger`.
    fn view(number: usize, phase: usize, finger: usize) -> BoxCrop {
        let shade = |x: usize, y: usize| match (x, y) {
            _ if x < finger => 130,
            (104.., _) => 60,
            (60..100, 22..38) if (x + phase) % 8 < 3 => 30,
            _ => 200,
        };
        BoxCrop { number, crop: Frame::new(Plane::from_fn(130, 60, shade), None), corner: Point::default() }
    }

    fn hides(cover: &mut Cover, view: &BoxCrop, length: usize) -> bool {
        cover.hides(view, Rect { min: Point::new(60.0, 18.0), max: Point::new(100.0, 42.0) }.corners(), length, false)
    }

    #[test]
    fn a_finger_beside_a_value_is_a_cover_and_a_bezel_or_a_new_digit_is_not() {
        let mut cover = Cover::default();
        assert!(!hides(&mut cover, &view(0, 0, 0), 5) && !hides(&mut cover, &view(10, 4, 20), 5));
        assert!(hides(&mut cover, &view(20, 4, 57), 4) && hides(&mut cover, &view(2000, 4, 57), 4));
        assert!(!hides(&mut cover, &view(2010, 4, 0), 4));
    }

    #[test]
    fn a_shadow_that_hides_nothing_is_soon_accepted() {
        let mut cover = Cover::default();
        assert!(!hides(&mut cover, &view(0, 0, 0), 5) && hides(&mut cover, &view(10, 0, 57), 5));
        assert!(
            !hides(&mut cover, &view(10 + REFERENCE_INTERVAL, 0, 57), 5)
                && !hides(&mut cover, &view(20 + REFERENCE_INTERVAL, 0, 57), 5)
        );
    }
}
