//! Rejects a number that has lost its decimals. A missed point or last digit leaves a number that is read confidently
//! and is far off, and few displays ever drop their decimals.

use crate::picture::{Point, Quad, Rect};

/// A number without its decimals is accepted once it has persisted for this many frames.
const ACCEPT_AFTER_FRAMES: usize = 90;

#[derive(Default)]
pub struct Decimals {
    /// The last number that had decimals, and its bounding box.
    last: Option<(Shape, Rect)>,
    /// The frame since which the decimals have been missing.
    missing_since: Option<usize>,
}

#[derive(Clone, Copy)]
struct Shape {
    digits: usize,
    decimals: usize,
}

impl Decimals {
    /// Whether a value that was read in the frames before `end` seems to have lost decimals. A point that has only
    /// moved, as when a meter changes its range, loses no digit and is accepted.
    pub fn are_missing(&mut self, value: &str, quad: Quad, end: usize) -> bool {
        let digits = |text: &str| text.chars().filter(char::is_ascii_digit).count();
        let new =
            Shape { digits: digits(value), decimals: value.rfind(['.', ',']).map_or(0, |at| digits(&value[at..])) };
        let old = self.last.filter(|(_, place)| place.contains(Point::mean(quad)) && new.digits > 0);
        let is_poorer = old.is_some_and(|(old, _)| {
            new.decimals < old.decimals && (new.digits < old.digits || new.decimals == 0 && new.digits == old.digits)
        });
        if is_poorer && end < *self.missing_since.get_or_insert(end) + ACCEPT_AFTER_FRAMES {
            return true;
        } else if new.decimals > 0 || is_poorer {
            *self = Self { last: (new.decimals > 0).then(|| (new, Rect::around(quad))), missing_since: None };
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_display_is_believed_to_have_dropped_its_decimals_only_after_a_while() {
        let (mut decimals, quad) = (Decimals::default(), Rect::sized(9.0, 9.0).corners());
        let shown = "1000 9.998 9999 9.9 10.00 OL 9.99 1000 100 101 102 7".split(' ').zip((0..).step_by(30));
        let believed = shown.filter(|&(value, end)| !decimals.are_missing(value, quad, end)).map(|(value, _)| value);
        assert_eq!(believed.collect::<Vec<_>>(), ["1000", "9.998", "10.00", "OL", "9.99", "1000", "7"]);
    }
}
