//! The power spectrum of sharp print, in cycles per capital.
//!
//! It is nearly level up to the frequency at which strokes follow each other, and then falls as that of any sharp edge
//! does. Strokes of one width also cancel at one frequency, which leaves a dip. The constants were fitted to one
//! sentence in 16 common fonts.

/// The knee's frequency in usual type, and the standard deviation of its logarithm from bold to condensed.
const KNEE: f32 = 3.0;
const KNEE_SPREAD: f32 = 0.29;

/// The exponent of the power below the knee, and by how much it is steeper above.
const LOW_SLOPE: f32 = 0.15;
const STEEPENING: f32 = 3.05;

/// The dip's frequency as a multiple of the knee's, and its width in nats of frequency.
const DIP: f32 = 2.55;
const DIP_WIDTH: f32 = 0.22;

/// Its depth in nats, and the standard deviation of that: strokes with serifs and hairlines leave little.
const DEPTH: f32 = 1.5;
const DEPTH_SPREAD: f32 = 0.75;

/// A kind of type, by how many standard deviations its knee and its dip are from the usual.
#[derive(Clone, Copy)]
pub struct Type {
    knee: f32,
    depth: f32,
}

impl Type {
    /// A grid over the kinds that are in use.
    pub fn all() -> impl Iterator<Item = Self> {
        (-4..=3).flat_map(|step| [-1.2, 0.0, 1.2].map(|depth| Self { knee: 0.5 * step as f32, depth }))
    }

    /// Its χ² before any print is seen.
    pub fn rarity(self) -> f32 {
        self.knee.powi(2) + self.depth.powi(2)
    }

    pub fn power(self, frequency: f32) -> f32 {
        let past_knee = frequency / (KNEE * (self.knee * KNEE_SPREAD).exp());
        let dip = (DEPTH + self.depth * DEPTH_SPREAD) * (-0.5 * ((past_knee / DIP).ln() / DIP_WIDTH).powi(2)).exp();
        frequency.powf(-LOW_SLOPE) * (1.0 + past_knee.powi(8)).powf(-STEEPENING / 8.0) * (-dip).exp()
    }
}
