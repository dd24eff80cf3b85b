//! Reading whole lines with the two-step recogniser: the hypothesis graph, and then step 2.

use rayon::prelude::*;

use super::alphabet::Allowed;
use super::candidate::{Basis, Candidate, Hypothesis, Kind, Steps};
use super::face::Face;
use super::redraw::redecide_strings;
use super::strings::{Graph, Ribbon, Scoring};
use super::symbol::Symbol;
use crate::fuse::Canvas;
use crate::layout::Centreline;
use crate::optics::to_linear;
use crate::picture::{Plane, median};
use crate::sort::SortByFloat;

/// How much of the longest line decides the font and its size, in capitals.
const SAMPLE: f32 = 16.0;

/// The median similarity from which a line is surely print in this face.
const GOOD_FIT: f32 = 0.9;

/// A face, and how the traced lines must be corrected to suit it.
#[derive(Clone, Copy)]
struct Setting<'a> {
    face: &'a Face,
    scale: f32,
    /// In capitals.
    drop: f32,
}

impl Setting<'_> {
    fn applied(self, line: &Centreline) -> Centreline {
        line.resized(self.scale).lowered(self.drop)
    }

    /// The face and size that explain most of a line.
    fn best<'a>(faces: &[&'a Face], picture: &Plane, line: &Centreline) -> Option<Setting<'a>> {
        let sample = line.beginning(SAMPLE);
        let ranked = |settings: Vec<Setting<'a>>| {
            let explained = |setting: Setting<'a>| {
                let ribbon = Ribbon::new(&setting.applied(&sample).strip(picture));
                (Graph::new(&setting.face.templates, &ribbon, |_| true).best_path(Scoring::default()).1, setting)
            };
            let mut tried: Vec<(f32, Setting)> = settings.into_par_iter().map(explained).collect();
            tried.sort_descending(|it| it.0);
            tried.into_iter().map(|(_, setting)| setting)
        };
        // Blur makes tiny print look larger than it is.
        let sizes = |&face| [0.82, 0.88, 0.94, 1.0, 1.07].map(|scale| Setting { face, scale, drop: 0.0 });
        // At a size that is a little off, the right face may come second.
        let rough = ranked(faces.iter().flat_map(sizes).collect()).take(3);
        let placed = ranked(rough.flat_map(|rough| [-0.05, 0.0, 0.05].map(|drop| Setting { drop, ..rough })).collect())
            .next()?;
        ranked([0.96, 0.98, 1.0, 1.02, 1.04].map(|change| Setting { scale: placed.scale * change, ..placed }).into())
            .next()
    }
}

/// The face that fits best, and a candidate for each line in it.
pub fn read_strings<'a>(
    canvas: &Canvas,
    lines: &[Centreline],
    faces: &[&'a Face],
    steps: Steps,
    allowed: &Allowed,
) -> Option<(&'a Face, Vec<Candidate>)> {
    let longest = lines.iter().max_by(|a, b| a.length().total_cmp(&b.length())).filter(|_| !faces.is_empty())?;
    let fused = canvas.picture.map(to_linear);
    // Lines of one block mostly share their size, which together they tell better than each alone.
    let usual = median(lines.iter().map(Centreline::capital));
    let evened = |line: &Centreline| {
        if (line.capital() / usual - 1.0).abs() < 0.12 { line.with_capital(usual) } else { line.clone() }
    };
    let setting = Setting::best(faces, &fused, &evened(longest))?;

    let read = |line: &Centreline| {
        let (face, line) = (setting.face, setting.applied(&evened(line)));
        let strip = line.strip(&fused);
        let allowed = |category: usize| allowed.has(face.categories[category].character);
        let graph = Graph::new(&face.templates, &Ribbon::new(&strip), allowed);
        let (pieces, _) = graph.best_path(Scoring::default());
        let fits = median(pieces.iter().map(|piece| piece.similarity)) > GOOD_FIT;
        let kind = if fits { Kind::ModelledFont } else { Kind::Unknown };
        let character = |category: usize| face.categories[category].character;
        let hypothesis =
            |(category, column, similarity)| Hypothesis { character: character(category), column, similarity };
        let basis =
            Basis::Strings { font: face.font.clone(), hypotheses: graph.hypotheses().map(hypothesis).collect() };
        let mut symbols: Vec<Symbol> = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            let gap = || (pieces[index - 1].columns.end + piece.columns.start) as f32 / 2.0;
            symbols.extend(piece.follows_space.then(|| Symbol::new(' ', 1.0, gap())));
            // A poor match is doubtful even without a rival.
            let confidence = piece.confidence * (piece.similarity / GOOD_FIT).min(1.0).powi(3);
            let middle = (piece.columns.start + piece.columns.end - 1) as f32 / 2.0;
            symbols.push(Symbol::new(character(piece.category), confidence, middle));
        }
        Candidate::new(line, strip, symbols, kind, basis)
    };
    let mut candidates: Vec<Candidate> = lines.par_iter().map(read).collect();
    if let Some(typeface) = setting.face.typeface.as_ref().filter(|_| steps == Steps::Both) {
        redecide_strings(canvas, &mut candidates, typeface);
    }
    Some((setting.face, candidates))
}
