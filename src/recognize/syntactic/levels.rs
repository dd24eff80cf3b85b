//! The seven levels of degradation (Liu, §2).

/// How a character is degraded. Angles run from +x towards +y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Clear,
    LightBlur,
    HeavyBlur,
    Motion0,
    Motion45,
    Motion90,
    Motion135,
}

impl Level {
    pub const ALL: [Self; 7] =
        [Self::Clear, Self::LightBlur, Self::HeavyBlur, Self::Motion0, Self::Motion45, Self::Motion90, Self::Motion135];

    /// As in JSON.
    pub fn name(self) -> &'static str {
        ["clear", "light-blur", "heavy-blur", "motion-0", "motion-45", "motion-90", "motion-135"][self as usize]
    }

    pub fn description(self) -> String {
        self.angle().map_or_else(|| self.name().replace('-', " "), |angle| format!("motion blur at {angle}°"))
    }

    /// The same for capitals of so many pixels. Levels are relative to the print, and a sharp camera's own pixels blur
    /// small print that much.
    pub fn description_at(self, capital: f32) -> String {
        /// The heights of capitals below which even a lens in focus gives each level of blur.
        const LIGHT_BELOW: f32 = 32.0;
        const HEAVY_BELOW: f32 = 14.0;
        match self {
            Self::LightBlur if capital < LIGHT_BELOW => "sharp for its size".into(),
            Self::HeavyBlur if capital < HEAVY_BELOW => "too small to diagnose".into(),
            _ => self.description(),
        }
    }

    /// How many of the three tiers of its string are compared (§3.2).
    pub fn tiers(self) -> usize {
        (self as usize + 1).min(3)
    }

    /// The direction of its motion in degrees, if it has one.
    pub fn angle(self) -> Option<f32> {
        (self as usize).checked_sub(Self::Motion0 as usize).map(|eighths| 45.0 * eighths as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_print_that_is_large_enough_is_called_heavily_blurred() {
        assert_eq!(
            [9.0, 20.0].map(|capital| Level::HeavyBlur.description_at(capital)),
            ["too small to diagnose", "heavy blur"]
        );
    }
}
