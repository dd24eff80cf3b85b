//! The power spectrum of sharp print, in cycles per capital.
//!
//! It is nearly flat up to a knee at the frequency of the strokes, and then falls like that of any sharp edge. Strokes
//! of equal width also cancel at one frequency, which leaves a dip. The constants were fitted to one sentence in 16
//! common fonts.

/// The knee's frequency in regular type.
const KNEE: f32 = 3.0;
/// The standard deviation of the knee's log frequency, from bold to condensed type.
const KNEE_SPREAD: f32 = 0.29;

/// Below the knee, the power falls with this exponent of the frequency.
const LOW_SLOPE: f32 = 0.15;
/// Above the knee, the exponent is greater by this.
const STEEPENING: f32 = 3.05;

/// The dip's frequency, as a multiple of the knee's.
const DIP: f32 = 2.55;
/// The dip's standard deviation in log frequency.
const DIP_WIDTH: f32 = 0.22;

/// The dip's mean depth in log power.
const DEPTH: f32 = 1.5;
/// The standard deviation of that depth. Type with serifs and hairlines has a shallow dip.
const DEPTH_SPREAD: f32 = 0.75;

/// Eight frequencies of the knee, each with three depths of the dip.
pub const KINDS: usize = 24;

/// A kind of typeface, given by the z-scores of its knee's frequency and its dip's depth.
#[derive(Clone, Copy)]
pub struct TypefaceKind {
    knee: f32,
    depth: f32,
}

impl TypefaceKind {
    /// A grid over the kinds that are in use.
    pub fn all() -> [Self; KINDS] {
        std::array::from_fn(|kind| Self { knee: 0.5 * (kind / 3) as f32 - 2.0, depth: [-1.2, 0.0, 1.2][kind % 3] })
    }

    /// The prior's χ² for this kind.
    pub fn prior_chi_squared(self) -> f32 {
        self.knee.powi(2) + self.depth.powi(2)
    }

    pub fn power(self, frequency: f32) -> f32 {
        let past_knee = frequency / (KNEE * (self.knee * KNEE_SPREAD).exp());
        let dip = (DEPTH + self.depth * DEPTH_SPREAD) * (-0.5 * ((past_knee / DIP).ln() / DIP_WIDTH).powi(2)).exp();
        frequency.powf(-LOW_SLOPE) * (1.0 + past_knee.powi(8)).powf(-STEEPENING / 8.0) * (-dip).exp()
    }
}
