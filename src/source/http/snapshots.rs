//! Drops the repeated pictures from a snapshot address, which would otherwise count as new evidence.

use std::time::{Duration, Instant};

/// The longest time for which repeats are dropped. Any longer, and a slow camera would count as lost.
const LONGEST_QUIET: Duration = Duration::from_millis(1500);

#[derive(Default)]
pub struct Snapshots {
    last: Vec<u8>,
    /// When the current run of dropped repeats began.
    since: Option<Instant>,
    has_changed: bool,
}

impl Snapshots {
    /// Whether to pass on a picture, given when the `next` can be expected. A picture that has never changed is a still
    /// one: after the first wait all its repeats pass, so that reading it comes to an end.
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
