//! One recogniser's output for one line in some frames. Its posteriors are kept, to score the spellings of other
//! observations.

use std::ops::Range;

use super::word::{Displacement, Word, bounding_box, characters, differing, lacks_a_point, mean_confidence, within};
use crate::picture::{Affine, Point, Rect};
use crate::pipeline::Piece;
use crate::reading::Character;
use crate::recognize::{Posteriors, Step, log_odds};

/// A reading's **samples** are the pixels in a capital's square, summed over its frames. Below this number, its weight
/// falls in proportion.
const MIN_SAMPLES: f32 = 110.0;

/// Samples needed for full weight as evidence of a change that the pixel test missed. With fewer, the recogniser makes
/// confident errors on real film, and repeats them from frame to frame.
const MIN_SAMPLES_FOR_CHANGE: f32 = 200.0;

/// Samples beyond which more frames add no weight.
const MAX_SAMPLES: f32 = 1000.0;

/// The exponent of the mean confidence in an observation's weight. In a doubtful line, even confident characters are
/// often wrong.
const LEGIBILITY_EXPONENT: i32 = 4;

/// Upper bound, in nats, on the penalty that an observation gives a spelling, so that one outlier cannot win a vote.
const MAX_PENALTY: f32 = 10.0;

/// Lower bound, in nats, on the penalty for a spelling other than the observation's own.
const MIN_PENALTY: f32 = 0.2;

/// The penalty, in nats, for characters that the observation has no posteriors for. It may just have missed them.
const UNSEEN_PENALTY: f32 = 4.0;

/// Upper bound on the penalty for a decimal point that the observation lacks.
const POINT_PENALTY: f32 = 2.5;

/// The penalty, in nats, for a spelling that differs only in spaces, which come and go with the blur.
const SPACING_PENALTY: f32 = 0.7;

/// The largest distance, in capitals, from a character's centre to the peak of its posteriors.
const MAX_PEAK_OFFSET: f32 = 0.5;

/// The margin around a word's core, in capitals, that must be in the frame for the word to count as complete.
const WHOLE_MARGIN: Point = Point::new(0.9, 0.9);

/// The circumstances in which an observation was made.
#[derive(Clone)]
pub struct Conditions {
    pub frames: Range<usize>,
    /// The number of distinct frames that were fused.
    pub fused: usize,
    /// The map from line coordinates to the reference frame, to which the others were aligned.
    pub to_frame: Affine,
    /// The bounds of the reference frame.
    pub bounds: Rect,
    /// The x positions along the line at which the pixels have jumped since its text was last confirmed.
    pub jumps: Vec<f32>,
}

/// All positions are in line coordinates.
pub struct Observation {
    /// The observation's own best reading. Never empty.
    pub words: Vec<Word>,
    posteriors: Posteriors,
    /// The x range that the observation covers. Within it, a missing word is evidence that there is none.
    pub reach: Range<f32>,
    pub conditions: Conditions,
    pub weight: f32,
}

impl Observation {
    /// `pieces` are in order along the line, and `to_line` maps them to line coordinates. If `reach` is `None`, the
    /// observation covers only the extent of its words.
    pub fn new(pieces: &[Piece], to_line: Affine, reach: Option<Range<f32>>, conditions: Conditions) -> Self {
        let mut words: Vec<Word> =
            pieces.iter().flat_map(|piece| Word::all_of(&piece.line, piece.origin.as_ref())).collect();
        words.iter_mut().for_each(|word| word.move_by(to_line));
        let steps = pieces.iter().flat_map(|piece| &piece.steps);
        let posteriors =
            Posteriors(steps.map(|(at, step)| Step { column: (to_line * *at).x, ..step.clone() }).collect());
        let (frames, capital) = (conditions.fused as f32, conditions.to_frame.magnification());
        let resolution = (frames * capital * capital / MIN_SAMPLES).min(1.0);
        let weight = useful_frames(conditions.fused, capital).sqrt()
            * resolution
            * mean_confidence(&words).powi(LEGIBILITY_EXPONENT)
            + f32::EPSILON;
        Self { reach: reach.unwrap_or_else(|| extent(&words)), words, posteriors, conditions, weight }
    }

    pub fn frames(&self) -> &Range<usize> {
        &self.conditions.frames
    }

    /// The number of characters expected to be right, less the number expected to be wrong.
    pub fn score(&self) -> f32 {
        crate::recognize::score(characters(&self.words).map(|character| character.confidence))
    }

    /// The observation's weight in change detection. Overlapping windows share their errors, so it is at most that of
    /// one clear frame.
    pub fn change_weight(&self, have_pixels_jumped: bool) -> f32 {
        let samples = self.conditions.fused as f32 * self.capital().powi(2);
        self.weight.min(if have_pixels_jumped { 1.0 } else { (samples / MIN_SAMPLES_FOR_CHANGE).min(1.0).powi(2) })
    }

    /// The height of a capital, in frame pixels.
    pub fn capital(&self) -> f32 {
        self.conditions.to_frame.magnification()
    }

    pub fn saw_jump(&self) -> bool {
        !self.conditions.jumps.is_empty()
    }

    pub fn saw_jump_in(&self, span: Rect) -> bool {
        self.conditions.jumps.iter().any(|x| (span.min.x - MAX_PEAK_OFFSET..span.max.x + MAX_PEAK_OFFSET).contains(x))
    }

    pub fn reaches(&self, span: Rect) -> bool {
        self.reach.start <= span.min.x && span.max.x <= self.reach.end
    }

    /// How far a span and its margin extend beyond the frame, in capitals.
    pub fn overhang(&self, span: Rect) -> f32 {
        let Conditions { to_frame, bounds, .. } = self.conditions;
        let needed = span.grown(WHOLE_MARGIN.x, WHOLE_MARGIN.y).mapped(to_frame);
        let (before, after) = (bounds.min - needed.min, needed.max - bounds.max);
        [before.x, before.y, after.x, after.y].into_iter().fold(0.0, f32::max) / to_frame.magnification()
    }

    /// Returns the function that gives the log-likelihood ratio, in nats, of the observation's own words in a span to
    /// other words.
    pub fn penalty(&self, span: Rect) -> impl Fn(&[Word]) -> f32 {
        let own: Vec<&Character> = characters(within(&self.words, span)).collect();
        let own_text: Vec<char> = own.iter().map(|it| it.text).collect();
        let columns = span.min.x - MAX_PEAK_OFFSET..span.max.x + MAX_PEAK_OFFSET;
        let steps = self.posteriors.0.iter().filter(|step| columns.contains(&step.column));
        let steps = Posteriors(steps.map(|step| step.without_space(step.column)).collect());
        let own_likelihood = steps.log_likelihood(&own_text);
        move |other| {
            let other_text: Vec<char> = characters(other).map(|it| it.text).collect();
            if own_text == other_text {
                return SPACING_PENALTY;
            }
            // CTC needs enough steps for each character and a blank after it.
            let by_posteriors = (steps.0.len() > 2 * other_text.len().max(own_text.len()))
                .then(|| own_likelihood - steps.log_likelihood(&other_text));
            // Unlike the posteriors, the confidences also reflect the word list, step 2 and the pack.
            let [disputed, _] = differing(&own_text, &other_text, char::eq);
            let by_confidence = own[disputed].iter().map(|it| log_odds(it.confidence)).reduce(f32::min);
            let penalty = by_posteriors.into_iter().chain(by_confidence).reduce(f32::max).unwrap_or(UNSEEN_PENALTY);
            let most = match within(&self.words, span) {
                [] => UNSEEN_PENALTY,
                words if lacks_a_point(words, other) => POINT_PENALTY,
                _ => MAX_PENALTY,
            };
            penalty.clamp(MIN_PENALTY, most)
        }
    }

    /// The network's posteriors along the line. Empty if the line turns back on itself, as a circle does.
    pub fn steps(&self) -> &[Step] {
        if self.posteriors.0.is_sorted_by_key(|step| step.column) { &self.posteriors.0 } else { &[] }
    }

    pub fn displace(&mut self, displacement: &Displacement) {
        let moved = |x: f32| x + displacement.at(x).x;
        let middle = displacement.at(self.words[self.words.len() / 2].core().min.x);
        self.conditions.to_frame = self.conditions.to_frame * Affine::shift(-middle);
        self.reach = moved(self.reach.start)..moved(self.reach.end);
        self.posteriors.0.iter_mut().for_each(|step| step.column = moved(step.column));
        displacement.apply(&mut self.words);
    }

    /// Maps the observation to the coordinates of a merged line. It then covers only its own words.
    pub fn move_by(&mut self, map: Affine) {
        self.words.iter_mut().for_each(|word| word.move_by(map));
        self.posteriors.0.iter_mut().for_each(|step| step.column = (map * Point::new(step.column, 0.0)).x);
        self.conditions.to_frame = self.conditions.to_frame * map.inverse();
        self.limit_reach_to_words();
    }

    /// From now on, a word that lies beyond its own does not count as one that it found absent.
    pub fn limit_reach_to_words(&mut self) {
        self.reach = extent(&self.words);
    }
}

/// The number of the `fused` frames that add information, for capitals that are `capital` pixels high.
pub fn useful_frames(fused: usize, capital: f32) -> f32 {
    (fused as f32).min((MAX_SAMPLES / (capital * capital)).max(1.0))
}

/// The x range of the strip that these words were read from.
fn extent(words: &[Word]) -> Range<f32> {
    let strip = bounding_box(words).grown(MAX_PEAK_OFFSET, 0.0);
    strip.min.x..strip.max.x
}
