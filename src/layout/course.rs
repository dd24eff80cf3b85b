//! From noisy votes along a line to a smooth line: first its course, straight or an arc, and then its wavering.

use super::line::{CAPITAL, Centreline, Knot};
use crate::picture::{Point, Rect, median};

/// Directions that differ by less than this many radians are the detector's noise.
pub const WOBBLE: f32 = 0.15;

/// Capitals over which a line's path is smoothed.
const PATH_SMOOTHING: f32 = 2.5;
/// Capitals over which its height is smoothed.
const HEIGHT_SMOOTHING: f32 = 6.0;

/// From this many capitals on, a line's ends tell its direction better than the detector does.
const LONG: f32 = 6.5;

/// What the detector's cells at one place say of a line.
#[derive(Clone, Copy)]
pub struct Vote {
    pub knot: Knot,
    /// The line's angle here.
    pub heading: f32,
    pub weight: f32,
}

/// A straight line or an arc.
struct Course {
    /// Where it passes its middle, and its angle there.
    middle: Point,
    heading: f32,
    /// Radians for each pixel along it.
    curvature: f32,
}

/// The line that votes from left to right lie along.
pub fn smoothed(chain: &[Vote]) -> Centreline {
    let capital = median(chain.iter().map(|vote| vote.knot.capital));
    let course = Course::of(chain, capital);
    let straighten = |vote: &Vote| Vote { knot: Knot { at: course.straightened(vote.knot.at), ..vote.knot }, ..*vote };
    let chain: Vec<Vote> = chain.iter().map(straighten).collect();
    let extent = Rect::around(chain.iter().map(|vote| vote.knot.at)).grown(1.0, 0.0);
    let spans = (extent.width() / (capital * if course.curvature == 0.0 { 2.0 } else { 0.8 })).ceil();
    let knot = |index: usize| {
        let x = extent.min.x + extent.width() * index as f32 / spans;
        let weight = |vote: &Vote| vote.weight * bell((vote.knot.at.x - x) / (HEIGHT_SMOOTHING * capital));
        let height = chain.iter().map(|vote| weight(vote) * vote.knot.capital).sum::<f32>()
            / chain.iter().map(weight).sum::<f32>();
        Knot { at: course.bent(Point::new(x, local_fit(&chain, x, PATH_SMOOTHING * capital))), capital: height }
    };
    Centreline((0..=spans as usize).map(knot).collect())
}

impl Course {
    /// A short line is taken to be level, unless its cells agree that it is not.
    fn of(chain: &[Vote], capital: f32) -> Self {
        let (chord, third) = (chain[chain.len() - 1].knot.at - chain[0].knot.at, chain.len() / 3);
        let heading_of = |votes: &[Vote]| mean_of(votes, |vote| vote.heading);
        let centre_of =
            |votes: &[Vote]| Point::new(mean_of(votes, |vote| vote.knot.at.x), mean_of(votes, |vote| vote.knot.at.y));
        if chord.length() > 2.5 * capital && third >= 3 {
            let turn = heading_of(&chain[chain.len() - third..]) - heading_of(&chain[..third]);
            // The circle through the line's ends and its middle.
            let [a, b, c] = [&chain[..3], &chain[chain.len() / 2 - 2..][..5], &chain[chain.len() - 3..]].map(centre_of);
            let curvature = 2.0 * (b - a).unit().turned().dot((c - b).unit()) / (c - a).length();
            if turn.abs() > 1.5 * WOBBLE && curvature * turn.signum() > 1e-4 {
                let heading = (b - a).angle() + (0.5 * curvature * (b - a).length()).clamp(-1.0, 1.0).asin();
                return Self { middle: b, heading, curvature };
            }
        }
        let is_aslant = chord.length() > 1.5 * capital && heading_of(chain).abs() > 0.7 * WOBBLE;
        let heading =
            if chord.length() > LONG * capital { chord.angle() } else { heading_of(chain) * f32::from(is_aslant) };
        Self { middle: centre_of(chain), heading, curvature: 0.0 }
    }

    /// How far along the course a point is, and how far below it.
    fn straightened(&self, at: Point) -> Point {
        let along = Point::along(self.heading);
        let at = Point::new((at - self.middle).dot(along), (at - self.middle).dot(along.turned()));
        if self.curvature == 0.0 {
            return at;
        }
        let from_centre = Point::new(1.0 - at.y * self.curvature, at.x * self.curvature);
        Point::new(from_centre.angle(), 1.0 - from_centre.length()) * (1.0 / self.curvature)
    }

    /// The inverse of [`straightened`](Self::straightened).
    fn bent(&self, at: Point) -> Point {
        let along = Point::along(self.heading);
        if self.curvature == 0.0 {
            return self.middle + along * at.x + along.turned() * at.y;
        }
        let (radius, inwards) = (1.0 / self.curvature, Point::along(self.heading + at.x * self.curvature).turned());
        self.middle + along.turned() * radius - inwards * (radius - at.y)
    }
}

/// The y at `x` of a straight fit to the votes within about `width`. Few votes keep level.
fn local_fit(votes: &[Vote], x: f32, width: f32) -> f32 {
    let weights: Vec<f32> = votes.iter().map(|vote| vote.weight * bell((vote.knot.at.x - x) / width)).collect();
    let (total, weighted) = (weights.iter().sum::<f32>(), || votes.iter().map(|vote| vote.knot.at).zip(&weights));
    let centre = weighted().fold(Point::default(), |sum, (at, weight)| sum + at * (weight / total));
    let stiffness = Point::new(12.0 * CAPITAL * CAPITAL, 0.0);
    let moments = weighted().fold(stiffness, |sum, (at, weight)| sum + (at - centre) * (weight * (at.x - centre.x)));
    centre.y + (x - centre.x) * moments.y / moments.x
}

fn bell(distance: f32) -> f32 {
    (-0.5 * distance * distance).exp() + 1e-12
}

fn mean_of(votes: &[Vote], value: impl Fn(&Vote) -> f32) -> f32 {
    votes.iter().map(|vote| vote.weight * value(vote)).sum::<f32>() / votes.iter().map(|vote| vote.weight).sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_keeps_to_a_tight_arc_either_way_up() {
        for radius in [60.0, -60.0] {
            let vote = |step: i8| {
                let heading = 4.0 * f32::from(step) / radius;
                let at = Point::new(0.0, radius) - Point::along(heading).turned() * radius;
                Vote { knot: Knot { at, capital: CAPITAL }, heading, weight: 2.0 }
            };
            let line = smoothed(&(-18..=18).map(vote).collect::<Vec<_>>());
            assert!(line.0.iter().all(|knot| ((knot.at - Point::new(0.0, radius)).length() - 60.0).abs() < 0.3));
            assert!((line.length() - 146.0).abs() < 1.0 && line.first().at.x < 0.0);
        }
    }
}
