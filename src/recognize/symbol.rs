//! One character as a recogniser gives it.

/// One character of a strip.
#[derive(Clone, Copy, Debug)]
pub struct Symbol {
    pub character: char,
    /// The probability that it is right.
    pub confidence: f32,
    /// The confidence that the best character had before an allowed set ruled it out.
    pub unrestricted_confidence: f32,
    /// The next best character here.
    pub rival: Option<char>,
    /// The strip's column at its middle.
    pub column: f32,
}

impl Symbol {
    pub fn new(character: char, confidence: f32, column: f32) -> Self {
        Self { character, confidence, unrestricted_confidence: confidence, rival: None, column }
    }

    /// Whether an allowed set has ruled out the best character, and put this one in its place.
    pub fn is_forced(&self) -> bool {
        self.confidence != self.unrestricted_confidence
    }
}
