//! Which way up a block is. Its canvas has level lines, but they may be mirrored or upside down.

use rayon::prelude::*;

use crate::fuse::Canvas;
use crate::layout::{Centreline, Strip};
use crate::picture::Affine;
use crate::recognize::{Candidate, NetworkReader, Orientation, Recognizer, Scores};
use crate::sort::SortByFloat;

/// So much of the longest line is read in each view that is in question, in capitals.
const SAMPLE: f32 = 16.0;

/// Text is seldom mirrored, so the two other views begin with this many of the network's columns in their favour.
const UNMIRRORED_PRIOR: f32 = 2.0;
/// A line that is level in the frame is mostly upright, which begins with up to this many more.
const LEVEL_PRIOR: f32 = 4.0;

/// A view stays in question if it has this share of the leading one's columns.
const MIN_RIVAL_SHARE: f32 = 0.4;

/// When views are compared by how they read, the leading one's columns are worth this many characters.
const VERDICT_WEIGHT: f32 = 3.0;
/// This many columns of the prior are then worth one.
const COLUMNS_PER_CHARACTER: f32 = 3.0;

/// Reads the lines, first turning the canvas over if they prove not to be upright. Also gives the map that did it.
pub fn read_any_way_up(
    network: NetworkReader,
    canvas: Canvas,
    lines: &[Centreline],
) -> (Canvas, Affine, Vec<Candidate>) {
    let look = |line: &Centreline| {
        let strip = line.strip(&canvas.picture);
        (Scores::of(&strip), strip)
    };
    // The longest few lines settle it, and need not be read again if they are upright.
    let mut order: Vec<&Centreline> = lines.iter().collect();
    order.sort_descending(|line| line.length());
    let mut length = 0.0;
    let judges = order.iter().take_while(|line| {
        length += line.length() / line.capital();
        length - line.length() / line.capital() < 4.0 * SAMPLE
    });
    let (judges, rest) = order.split_at(judges.count());
    let first: Vec<(Scores, Strip)> = judges.par_iter().with_max_len(1).map(|line| look(line)).collect();
    let view = judges.first().map_or(Orientation::Upright, |longest| likeliest_view(network, &canvas, longest, &first));
    if view == Orientation::Upright {
        let looks = first.into_par_iter().chain(rest.par_iter().map(|line| look(line)));
        let read = |((scores, strip), line): ((Scores, Strip), &&Centreline)| {
            scores.candidate((*line).clone(), strip, network.0)
        };
        let candidates = looks.zip(&order).with_max_len(1).map(read).collect();
        return (canvas, Affine::IDENTITY, candidates);
    }
    let (flip, canvas) = (canvas.flip(view.flips()), canvas.flipped(view.flips()));
    let candidates = network.read(&canvas, &lines.iter().map(|line| line.flipped(flip)).collect::<Vec<_>>());
    (canvas, flip, candidates)
}

/// The network's own verdict if that is clear, and otherwise the view in which the longest line reads best.
fn likeliest_view(
    network: NetworkReader,
    canvas: &Canvas,
    longest: &Centreline,
    first: &[(Scores, Strip)],
) -> Orientation {
    let upright = UNMIRRORED_PRIOR + LEVEL_PRIOR * canvas.pose().across.unit().x.abs();
    let prior = [upright, 0.0, 0.0, UNMIRRORED_PRIOR];
    let columns = |view: Orientation| {
        prior[view as usize] + first.iter().map(|(scores, _)| scores.views[view as usize]).sum::<f32>()
    };
    let most = Orientation::ALL.into_iter().map(columns).fold(0.0, f32::max);
    let mut views: Vec<Orientation> =
        Orientation::ALL.into_iter().filter(|&view| columns(view) >= MIN_RIVAL_SHARE * most).collect();
    match views[..] {
        [Orientation::Upright] => return Orientation::Upright,
        _ if first.iter().all(|(scores, _)| !scores.is_text()) => return Orientation::Upright,
        [Orientation::Upright, ..] => {}
        // The network knows well that text is not upright, and less well what it is instead.
        _ => views = Orientation::ALL.into(),
    }
    let strip = longest.beginning(SAMPLE).strip(&canvas.picture);
    let legibility = |view: Orientation| {
        let (left_right, top_bottom) = view.flips();
        let mut turned = strip.clone();
        turned.pixels = strip.pixels.flipped(left_right, top_bottom);
        let score = network.read_strip(longest.clone(), turned).score();
        (score + VERDICT_WEIGHT * columns(view) / most + prior[view as usize] / COLUMNS_PER_CHARACTER, view)
    };
    views
        .into_par_iter()
        .map(legibility)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(Orientation::Upright, |(_, view)| view)
}
