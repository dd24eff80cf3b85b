//! Delays a value that is only a prefix or a suffix of the previous one. An occluder with the display's own shade
//! leaves just that, and `cover` cannot see it in the pixels.

use crate::picture::{Point, Quad, Rect};

/// Such a value is accepted once it has persisted for this many frames, which is longer than a hand takes to pass.
const ACCEPT_AFTER_FRAMES: usize = 45;

#[derive(Default)]
pub struct Remnant {
    /// The last value that was accepted, and its bounding box.
    last: Option<(String, Rect)>,
    /// The frame since which only parts of it have been read.
    since: Option<usize>,
}

impl Remnant {
    /// Whether a value that was read in the frames before `end` may be the visible part of an occluded one.
    pub fn may_be(&mut self, value: &str, quad: Quad, end: usize) -> bool {
        let is_part = self.last.as_ref().is_some_and(|(last, place)| {
            last != value && (last.starts_with(value) || last.ends_with(value)) && place.contains(Point::mean(quad))
        });
        if is_part && end < *self.since.get_or_insert(end) + ACCEPT_AFTER_FRAMES {
            return true;
        }
        *self = Self { last: Some((value.into(), Rect::around(quad))), since: None };
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_left_of_a_value_is_believed_only_after_a_while() {
        let (mut remnant, quad) = (Remnant::default(), Rect::sized(9.0, 9.0).corners());
        let shown = "147.2 47.2 7.2 147.2 -305.1 305.1 305.1 305.1 305.1 -305.1".split(' ').zip((0..).step_by(20));
        let believed = shown.filter(|&(value, end)| !remnant.may_be(value, quad, end)).map(|(value, _)| value);
        assert_eq!(believed.collect::<Vec<_>>(), ["147.2", "147.2", "-305.1", "305.1", "-305.1"]);
    }
}
