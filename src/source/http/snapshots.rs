//! Tells a snapshot address's new pictures from its repeats, which would pass for more evidence.

use std::time::{Duration, Instant};

/// The longest that repeats are held back. Much longer, and a slow camera would count as lost.
const LONGEST_QUIET: Duration = Duration::from_millis(1500);

#[derive(Default)]
pub struct Snapshots {
    last: Vec<u8>,
    /// When the present quiet began.
    since: Option<Instant>,
    has_changed: bool,
}

impl Snapshots {
    /// Whether to pass on a picture, given when the next can be expected. One that has never changed is a still
    /// picture: after the first wait it flows freely, so that reading it comes to an end.
    pub fn admit(&mut self, picture: &[u8], now: Instant, next: Instant) -> bool {
        match self.since {
            Some(since) if picture == self.last => {
                let is_due = next.duration_since(since) > LONGEST_QUIET;
                self.since = Some(if is_due && self.has_changed { now } else { since });
                is_due
            }
            earlier => {
                *self = Self { last: picture.into(), since: Some(now), has_changed: earlier.is_some() };
                true
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which of some pictures are passed on, if one comes every 0.4 s.
    fn passed(pictures: &str) -> String {
        let (mut snapshots, start) = (Snapshots::default(), Instant::now());
        let time = |number: u32| start + Duration::from_millis(400) * number;
        let admit = |(number, picture)| snapshots.admit(&[picture], time(number), time(number + 1)).then_some(picture);
        (0..).zip(pictures.bytes()).map(admit).map(|picture| char::from(picture.unwrap_or(b'.'))).collect()
    }

    #[test]
    fn repeats_are_held_back_but_a_slow_camera_or_a_still_picture_never_falls_silent() {
        assert_eq!(passed("aabbbca"), "a.b..ca");
        assert_eq!(passed("abbbbbbbb"), "ab..b..b.");
        assert_eq!(passed("aaaaaa"), "a..aaa");
    }
}
