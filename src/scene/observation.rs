//! One recogniser's output for one line in some frames, kept so that it can judge spellings that are not its own.

use std::ops::Range;

use super::word::{Displacement, Word, characters, differing, lacks_a_point, mean_confidence, within};
use crate::picture::{Affine, Point, Rect};
use crate::pipeline::Piece;
use crate::reading::Character;
use crate::recognize::{Posteriors, Step, log_odds};

/// The pixels in a capital's square, summed over the frames, from which a reading is fully trusted.
const MIN_SAMPLES: f32 = 110.0;

/// And the number from which it is believed about a change that the pixels do not show. On real film the recogniser
/// errs surely, and alike in frame after frame, until the print is this large.
const MIN_SAMPLES_FOR_CHANGE: f32 = 200.0;

/// And the number beyond which more frames add nothing.
const MAX_SAMPLES: f32 = 1000.0;

/// A recogniser that is unsure of a line also errs surely in it, so the weight has this power of the mean confidence.
const LEGIBILITY_EXPONENT: i32 = 4;

/// The most that one observation holds against a spelling, in nats, so that a wild one cannot outvote several.
const MAX_PENALTY: f32 = 10.0;

/// The least that it holds against one that is not its own, in nats.
const MIN_PENALTY: f32 = 0.2;

/// The penalty, in nats, for characters that the observation has no posteriors for: it may only have missed them.
const UNSEEN_PENALTY: f32 = 4.0;

/// The most for a decimal point that it lacks.
const POINT_PENALTY: f32 = 2.5;

/// The penalty, in nats, for other spacing. The gaps in a number come and go with the blur.
const SPACING_PENALTY: f32 = 0.7;

/// How far from a character's middle its posteriors peak, in capitals.
const PEAK_REACH: f32 = 0.5;

/// The paper that must be in view round a word's core for the word to be whole, in capitals.
const WHOLE_MARGIN: Point = Point::new(0.9, 0.9);

/// What the observations of one job have in common.
#[derive(Clone)]
pub struct Conditions {
    pub frames: Range<usize>,
    /// How many different frames were fused.
    pub fused: usize,
    /// From line coordinates to the frame that the others were aligned to, and the bounds of that.
    pub to_frame: Affine,
    pub bounds: Rect,
    /// The places along the line at which the pixels have jumped since its text was last borne out.
    pub jumps: Vec<f32>,
}

/// All places are in line coordinates.
pub struct Observation {
    /// Its own best reading. Never empty.
    pub words: Vec<Word>,
    posteriors: Posteriors,
    /// The stretch of the line that it speaks for. Within it, no word means that there is none.
    pub reach: Range<f32>,
    pub conditions: Conditions,
    pub weight: f32,
}

impl Observation {
    /// `pieces` are in order along the line, and `to_line` maps them to line coordinates. Without a `reach`, it speaks
    /// only for what lies between its words.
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

    /// What it counts for as evidence of a change. A window has its neighbours' slips, so no more than one clear frame.
    pub fn credence(&self, have_pixels_jumped: bool) -> f32 {
        let samples = self.conditions.fused as f32 * self.capital().powi(2);
        self.weight.min(if have_pixels_jumped { 1.0 } else { (samples / MIN_SAMPLES_FOR_CHANGE).min(1.0).powi(2) })
    }

    /// The height of capitals in its frames.
    pub fn capital(&self) -> f32 {
        self.conditions.to_frame.magnification()
    }

    pub fn saw_jump(&self) -> bool {
        !self.conditions.jumps.is_empty()
    }

    pub fn saw_jump_in(&self, span: Rect) -> bool {
        self.conditions.jumps.iter().any(|x| (span.min.x - PEAK_REACH..span.max.x + PEAK_REACH).contains(x))
    }

    pub fn reaches(&self, span: Rect) -> bool {
        self.reach.start <= span.min.x && span.max.x <= self.reach.end
    }

    /// How far a span sticks out of the frame, in capitals.
    pub fn overhang(&self, span: Rect) -> f32 {
        let Conditions { to_frame, bounds, .. } = self.conditions;
        let needed = span.grown(WHOLE_MARGIN.x, WHOLE_MARGIN.y).mapped(to_frame);
        let (before, after) = (bounds.min - needed.min, needed.max - bounds.max);
        [before.x, before.y, after.x, after.y].into_iter().fold(0.0, f32::max) / to_frame.magnification()
    }

    /// How much less likely it finds `other` words in a span than its own, in nats.
    pub fn penalty(&self, span: Rect, other: &[Word]) -> f32 {
        let own: Vec<&Character> = characters(within(&self.words, span)).collect();
        let [own_text, other_text] =
            [own.iter().map(|it| it.text).collect(), characters(other).map(|it| it.text).collect::<Vec<_>>()];
        if own_text == other_text {
            return SPACING_PENALTY;
        }
        let columns = span.min.x - PEAK_REACH..span.max.x + PEAK_REACH;
        let steps = self.posteriors.0.iter().filter(|step| columns.contains(&step.column));
        let steps = Posteriors(steps.map(|step| step.without_space(step.column)).collect());
        // Each character needs a step of its own.
        let by_posteriors = (steps.0.len() > 2 * other_text.len().max(own_text.len()))
            .then(|| steps.log_likelihood(&own_text) - steps.log_likelihood(&other_text));
        // A confidence also knows what the word list, step 2 and a pack have said.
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

    /// The network's output along the line. There is none if the line turns back on itself, as a circle does.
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

    /// Moves it to the coordinates of a longer line, where it speaks only for its own words.
    pub fn move_by(&mut self, map: Affine) {
        self.words.iter_mut().for_each(|word| word.move_by(map));
        self.posteriors.0.iter_mut().for_each(|step| step.column = (map * Point::new(step.column, 0.0)).x);
        (self.reach, self.conditions.to_frame) = (extent(&self.words), self.conditions.to_frame * map.inverse());
    }
}

/// How many of so many fused frames add anything, for capitals of so many pixels.
pub fn useful_frames(fused: usize, capital: f32) -> f32 {
    (fused as f32).min((MAX_SAMPLES / (capital * capital)).max(1.0))
}

/// The stretch that a strip with these words showed.
fn extent(words: &[Word]) -> Range<f32> {
    let strip = Rect::around(characters(words).flat_map(|character| character.quad)).grown(PEAK_REACH, 0.0);
    strip.min.x..strip.max.x
}
