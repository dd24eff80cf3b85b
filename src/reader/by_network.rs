//! Reading a canvas with the line network.

use std::ops::Range;

use rayon::prelude::*;

use super::lines::{Draft, LONE_LENGTH};
use super::{Canvas, Reader};
use crate::layout::{CAPITAL, Line, Strip};
use crate::picture::Plane;
use crate::recognize::{Scores, View};

/// A line with a character less sure than this is read again.
const DOUBTFUL: f32 = 0.85;

/// The mean confidence of a line that is poorly read as a whole.
const POOR: f32 = 0.9;
/// The width of an ordinary letter, in capitals. Print much narrower or wider is stretched to it.
const USUAL_WIDTH: f32 = 0.78;
const USUAL_STRETCH: Range<f32> = 0.75..1.22;
const READABLE_STRETCH: Range<f32> = 0.66..1.45;
/// Capitals at least this many of the camera's pixels high are legible in one sharp frame.
const CLEAR_CAPITAL: f32 = 5.8;

/// The height of small letters, in capitals.
const X_HEIGHT: f32 = 0.76;
/// The best of several tries looks better than it is, so it must beat the first by this much merit.
const RETRY_HANDICAP: f32 = 0.2;

impl Reader {
    /// Reads the lines, first turning the canvas over if its text proves mirrored or upside down.
    pub(super) fn by_network_any_way_up(&self, canvas: &mut Canvas, lines: &[Line]) -> Vec<Draft> {
        let look = |line: &Line| {
            let strip = line.strip(&canvas.picture);
            (Scores::of(&strip), strip)
        };
        let first: Vec<(Scores, Strip)> = lines.par_iter().with_max_len(1).map(look).collect();
        let view = self.likeliest_view(canvas, lines, &first);
        if view == View::Upright {
            let read = |((scores, strip), line): ((Scores, Strip), &Line)| {
                self.retried(canvas, &canvas.picture, line, self.draft(line, strip, &scores))
            };
            return first.into_par_iter().zip(lines).with_max_len(1).map(read).collect();
        }
        let flip = canvas.set_upright(view);
        self.by_network(canvas, &canvas.picture, &lines.iter().map(|line| line.flipped(flip)).collect::<Vec<_>>())
    }

    /// The network's own verdict if that is clear, and otherwise the view in which the longest line reads best.
    fn likeliest_view(&self, canvas: &Canvas, lines: &[Line], first: &[(Scores, Strip)]) -> View {
        // Text is seldom mirrored, and mostly upright.
        let prior = [2.0 + 4.0 * canvas.pose().across.unit().x.abs(), 0.0, 0.0, 2.0];
        let evidence = |view: View| {
            prior[view as usize] + first.iter().map(|(scores, _)| scores.views[view as usize]).sum::<f32>()
        };
        let most = View::ALL.into_iter().map(evidence).fold(0.0, f32::max);
        let mut views: Vec<View> = View::ALL.into_iter().filter(|&view| evidence(view) >= 0.4 * most).collect();
        // The network knows well that text is not upright, and less well what it is instead.
        if !views.contains(&View::Upright) {
            views = View::ALL[1..].to_vec();
        }
        let Some(longest) = lines.iter().max_by(|a, b| a.length().total_cmp(&b.length())).filter(|_| views.len() > 1)
        else {
            return View::Upright;
        };
        let legibility = |view: View| {
            let (picture, flip) = canvas.turned_over(view);
            (
                self.attempt(&picture, &longest.flipped(flip), 1.0).evidence()
                    + 3.0 * evidence(view) / most
                    + prior[view as usize] / 3.0,
                view,
            )
        };
        views.into_par_iter().map(legibility).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(View::Upright, |(_, view)| view)
    }

    pub(super) fn by_network(&self, canvas: &Canvas, picture: &Plane, lines: &[Line]) -> Vec<Draft> {
        lines.par_iter().map(|line| self.retried(canvas, picture, line, self.attempt(picture, line, 1.0))).collect()
    }

    /// How many characters one plain reading of the lines can be relied on for.
    pub(super) fn first_evidence(&self, picture: &Plane, lines: &[Line]) -> f32 {
        lines.par_iter().map(|line| self.attempt(picture, line, 1.0).evidence()).sum()
    }

    /// Reads a doubtful line again in other ways, and keeps the best reading.
    fn retried(&self, canvas: &Canvas, picture: &Plane, line: &Line, draft: Draft) -> Draft {
        // A character by itself reads as well at a wrong size, only as another.
        let alone = draft.symbols.len() < 2 || line.length() < LONE_LENGTH * line.capital();
        if alone {
            return draft;
        }
        let steps = draft.symbols.windows(2).filter(|pair| pair.iter().all(|symbol| symbol.character != ' '));
        let (width, count) = steps.fold((USUAL_WIDTH, 1.0), |(width, count), pair| {
            (width + (pair[1].column - pair[0].column) / CAPITAL, count + 1.0)
        });
        let stretch =
            Some((USUAL_WIDTH * count / width).clamp(0.6, 1.7)).filter(|stretch| !USUAL_STRETCH.contains(stretch));
        // Print of an extreme width may lose a character, and leave no doubt behind.
        let is_extreme = stretch.is_some_and(|stretch| !READABLE_STRETCH.contains(&stretch));
        if !is_extreme && draft.confidences().all(|confidence| confidence > DOUBTFUL) {
            return draft;
        }
        let mut ways: Vec<(&Plane, Line)> = stretch.iter().map(|_| (picture, line.clone())).collect();
        // Small print is doubtful in any case. Other print may have been traced at the wrong size, or fused badly.
        if line.capital() * canvas.pose().magnification() > CLEAR_CAPITAL && draft.confidence() > 0.6 {
            ways.extend([0.88, 1.12].map(|factor| (picture, line.resized(factor))));
            ways.extend(canvas.unfused().map(|unfused| (unfused, line.clone())));
        }
        // A line of capitals has no ascenders to show its size, and may have been traced as small letters.
        if draft.confidence() < POOR {
            ways.push((picture, line.lowered((1.0 - X_HEIGHT) / 2.0).resized(X_HEIGHT)));
        }
        let drafts: Vec<Draft> =
            ways.par_iter().map(|(picture, line)| self.attempt(picture, line, stretch.unwrap_or(1.0))).collect();
        drafts
            .into_iter()
            .max_by(|a, b| a.merit().total_cmp(&b.merit()))
            .filter(|best| best.merit() > draft.merit() + RETRY_HANDICAP)
            .map(|best| Draft { line: line.clone(), ..best })
            .unwrap_or(draft)
    }

    /// One reading of a line.
    fn attempt(&self, picture: &Plane, line: &Line, stretch: f32) -> Draft {
        let strip = line.stretched_strip(picture, stretch);
        let scores = Scores::of(&strip);
        self.draft(line, strip, &scores)
    }

    fn draft(&self, line: &Line, strip: Strip, scores: &Scores) -> Draft {
        Draft { line: line.clone(), strip, symbols: scores.symbols(&self.allowed), vouched: false }
    }
}
