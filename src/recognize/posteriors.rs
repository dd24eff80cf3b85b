//! What a CTC network makes of each step along a line, kept so that it can judge readings that are not its own.

use super::alphabet::shape_of;

/// No network's word is taken that a character is less likely than this.
pub const LEAST_POSTERIOR: f32 = 1e-4;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Posteriors(pub Vec<Step>);

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// Its middle in the picture of the line.
    pub column: f32,
    pub blank: f32,
    /// The characters that are likelier than [`LEAST_POSTERIOR`].
    pub likely: Vec<(char, f32)>,
}

impl Step {
    /// `probabilities` begins with the blank's. `character` names the other classes.
    pub fn new(column: f32, probabilities: &[f32], character: impl Fn(usize) -> Option<char>) -> Self {
        const AT_ONCE: usize = 16;
        let mut likely = Vec::new();
        for (first, shares) in (1..).step_by(AT_ONCE).zip(probabilities[1..].chunks(AT_ONCE)) {
            // Most runs of classes have none, which a test without branches finds in vectors.
            if shares.iter().fold(false, |any, &share| any | (share > LEAST_POSTERIOR)) {
                let classes = (first..).zip(shares).filter(|&(_, &share)| share > LEAST_POSTERIOR);
                likely.extend(classes.filter_map(|(class, &share)| Some((character(class)?, share))));
            }
        }
        Self { column, blank: probabilities[0].max(LEAST_POSTERIOR), likely }
    }

    /// The same with a space counted as a blank, for comparing spellings whatever their spacing.
    pub fn without_space(&self, column: f32) -> Self {
        let space: f32 = self.likely.iter().filter(|likely| likely.0 == ' ').map(|likely| likely.1).sum();
        let likely = self.likely.iter().copied().filter(|likely| likely.0 != ' ').collect();
        Self { column, blank: self.blank + space, likely }
    }
}

impl Posteriors {
    /// The logarithm of a text's probability, summed over all the ways to lay it along the steps.
    pub fn log_likelihood(&self, text: &[char]) -> f32 {
        // For each number of characters so far, the paths that end in a blank and those that end in the last of them.
        let mut paths = vec![(0.0_f64, 0.0_f64); text.len() + 1];
        paths[0].0 = 1.0;
        // A network may have one class for all the letters of a shape.
        let shapes: Vec<char> = text.iter().map(|&character| shape_of(character).unwrap_or(character)).collect();
        let mut probabilities = vec![0.0; text.len()];
        for step in &self.0 {
            probabilities.fill(LEAST_POSTERIOR);
            for &(class, share) in &step.likely {
                for (probability, (&character, &shape)) in probabilities.iter_mut().zip(text.iter().zip(&shapes)) {
                    let share = if (class == character) | (class == shape) { share } else { 0.0 };
                    *probability = if share > *probability { share } else { *probability };
                }
            }
            for count in (1..=text.len()).rev() {
                let ((closed, open), before) = (paths[count], paths[count - 1]);
                // The same character again is a new one only after a blank.
                let is_repeat = count > 1 && text[count - 1] == text[count - 2];
                let arriving = open + before.0 + if is_repeat { 0.0 } else { before.1 };
                let probability = probabilities[count - 1];
                paths[count] = ((closed + open) * f64::from(step.blank), arriving * f64::from(probability));
            }
            paths[0].0 *= f64::from(step.blank);
        }
        let (closed, open) = paths[text.len()];
        (closed + open).max(f64::MIN_POSITIVE).ln() as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_is_as_likely_as_the_shape_that_it_shares() {
        let posteriors = Posteriors(vec![Step::new(0.0, &[0.1, 0.9], |_| Some('B'))]);
        assert!((posteriors.log_likelihood(&['В']) - 0.9_f32.ln()).abs() < 1e-6);
    }

    #[test]
    fn a_text_has_the_sum_of_the_paths_that_spell_it() {
        let rows = [[0.5, 0.3, 0.2], [0.1, 0.6, 0.3], [0.4, 0.4, 0.2], [0.2, 0.1, 0.7]];
        let letter = |class: usize| ['a', 'b'].get(class.checked_sub(1)?).copied();
        let posteriors = Posteriors(rows.iter().map(|row| Step::new(0.0, row, letter)).collect());
        for text in ["", "a", "aa", "ab", "bab"].map(|text| text.chars().collect::<Vec<_>>()) {
            let paths = (0..81).map(|number| [1, 3, 9, 27].map(|place| number / place % 3));
            let spells =
                |path: &[usize; 4]| path.chunk_by(|a, b| a == b).filter_map(|run| letter(run[0])).eq(text.clone());
            let sum: f32 = paths.filter(spells).map(|path| (0..4).map(|at| rows[at][path[at]]).product::<f32>()).sum();
            assert!((posteriors.log_likelihood(&text) - sum.ln()).abs() < 1e-4, "{text:?}");
        }
    }
}
