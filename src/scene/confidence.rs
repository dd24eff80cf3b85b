//! The probability that a character is right, from the observations that agree with it and those that do not.
//!
//! It is a logistic model, and one observation alone keeps the recogniser's own calibrated confidence.
//! `cargo run --release --example confidence` fits the coefficients on simulated films, and shows how well they hold.

use crate::recognize::{log_odds, probability};

/// The coefficients of [`Support::repetition`] and [`Support::dissent`].
///
/// They are more cautious than the fitted 1.8 and -4: the frames of a real film repeat a misreading more often than
/// simulated ones, so their agreement proves less.
pub const COEFFICIENTS: [f32; 2] = [0.5, -5.0];

/// The features of one character, from the observations of its span.
#[derive(Clone, Copy, Debug)]
pub struct Support {
    /// The weighted mean log-odds of the observations that agree.
    pub log_odds: f32,
    /// The logarithm of their total weight divided by their greatest weight.
    pub repetition: f32,
    /// The share of the total weight that disagrees.
    pub dissent: f32,
}

impl Support {
    /// `agreeing` has each agreeing observation's weight and confidence. `dissenting` is the total weight of the
    /// others.
    pub fn of(agreeing: &[(f32, f32)], dissenting: f32) -> Self {
        let (sum, greatest) = agreeing.iter().fold((0.0, 0.0_f32), |(sum, most), it| (sum + it.0, most.max(it.0)));
        Self {
            log_odds: agreeing.iter().map(|&(weight, confidence)| weight / sum * log_odds(confidence)).sum(),
            repetition: (sum / greatest).ln(),
            dissent: dissenting / (sum + dissenting),
        }
    }

    pub fn confidence(self, [repetition, dissent]: [f32; 2]) -> f32 {
        probability(self.log_odds + repetition * self.repetition + dissent * self.dissent)
    }
}
