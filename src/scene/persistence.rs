//! For how long new text must be seen before it is accepted. A briefer text may be flicker or a transition.

/// At a video's rate, this many frames are enough.
const MOST_FRAMES: usize = 3;
/// At a lower rate, as many as take this long.
const SECONDS: f64 = 0.2;

#[derive(Clone, Copy, Debug)]
pub struct Persistence {
    pub frames: usize,
}

impl Persistence {
    pub const VIDEO: Self = Self { frames: MOST_FRAMES };

    /// For frames that are so many seconds apart.
    pub fn at_frame_time(seconds: f64) -> Self {
        Self { frames: ((SECONDS / seconds).ceil() as usize).clamp(1, MOST_FRAMES) }
    }

    /// Whether the frames are so far apart that each may show new text, and is read by itself.
    pub fn is_time_lapse(self) -> bool {
        self.frames == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_frames_a_second_or_fewer_are_a_time_lapse() {
        let persistences = [60.0, 30.0, 8.0, 5.0, 0.1].map(|rate| Persistence::at_frame_time(1.0 / rate));
        assert_eq!(persistences.map(|it| it.frames), [3, 3, 2, 1, 1]);
        assert_eq!(persistences.map(Persistence::is_time_lapse), [false, false, false, true, true]);
    }
}
