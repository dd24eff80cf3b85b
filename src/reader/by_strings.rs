//! Reading whole lines with the two-step recogniser: the hypothesis graph, and then step 2.

use rayon::prelude::*;

use super::lines::Draft;
use super::{Canvas, Reader};
use crate::layout::Line;
use crate::optics::to_linear;
use crate::picture::{Plane, median};
use crate::recognize::strings::{Graph, Piece, Ribbon, Scoring};
use crate::recognize::{ALPHABET, Face, Mark, Steps, Symbol, TwoStep};

/// How much of the longest line decides the font and its size, in capitals.
const SAMPLE: f32 = 16.0;

/// The median similarity from which a line is surely print in this face.
const GOOD_FIT: f32 = 0.9;

/// The share of a similarity that comes from the raw frames. The rest comes from the fused picture,
/// since a smeared frame mixes each character with its neighbours.
const RAW_SHARE: f32 = 0.2;

/// Step 2 is asked about characters less sure than the first, and overrules from the second.
const DOUBT: f32 = 0.8;
const SURE: f32 = 0.8;

/// The network's confidence below which a user's own model is believed instead.
const NETWORK_DOUBT: f32 = 0.9;

/// A face, and how the traced lines must be corrected to suit it.
#[derive(Clone, Copy)]
struct Setting<'a> {
    face: &'a Face,
    scale: f32,
    /// In capitals.
    drop: f32,
}

impl Setting<'_> {
    fn applied(self, line: &Line) -> Line {
        line.resized(self.scale).lowered(self.drop)
    }

    /// The face and size that explain most of a line.
    fn best<'a>(faces: &[&'a Face], picture: &Plane, line: &Line) -> Option<Setting<'a>> {
        let sample = line.beginning(SAMPLE);
        let ranked = |settings: Vec<Setting<'a>>| {
            let explained = |setting: Setting<'a>| {
                let ribbon = Ribbon::new(&setting.applied(&sample).strip(picture));
                (Graph::new(&setting.face.templates, &ribbon, |_| true).best_path(Scoring::default()).1, setting)
            };
            let mut tried: Vec<(f32, Setting)> = settings.into_par_iter().map(explained).collect();
            tried.sort_by(|a, b| b.0.total_cmp(&a.0));
            tried.into_iter().map(|(_, setting)| setting)
        };
        let sizes = |&face| [0.88, 0.94, 1.0, 1.07].map(|scale| Setting { face, scale, drop: 0.0 });
        // At a size that is a little off, the right face may come second.
        let rough = ranked(faces.iter().flat_map(sizes).collect()).take(3);
        let placed = ranked(rough.flat_map(|rough| [-0.05, 0.0, 0.05].map(|drop| Setting { drop, ..rough })).collect())
            .next()?;
        ranked([0.96, 0.98, 1.0, 1.02, 1.04].map(|change| Setting { scale: placed.scale * change, ..placed }).into())
            .next()
    }
}

impl Reader {
    /// A draft of each line in the face that fits best. It is vouched for if that face fits it well.
    pub(super) fn by_strings<'a>(
        &self,
        canvas: &Canvas,
        lines: &[Line],
        faces: &[&'a Face],
        steps: Steps,
    ) -> Option<(&'a Face, Vec<Draft>)> {
        let longest = lines.iter().max_by(|a, b| a.length().total_cmp(&b.length())).filter(|_| !faces.is_empty())?;
        let fused = canvas.picture.map(to_linear);
        // Lines of one block mostly share their size, which together they tell better than each alone.
        let usual = median(lines.iter().map(Line::capital));
        let evened = |line: &Line| {
            if (line.capital() / usual - 1.0).abs() < 0.12 { line.with_capital(usual) } else { line.clone() }
        };
        let setting = Setting::best(faces, &fused, &evened(longest))?;
        let frames = if canvas.sightings.len() > 1 { canvas.raw_views() } else { Vec::new() };

        let read = |line: &Line| {
            let (face, line) = (setting.face, setting.applied(&evened(line)));
            let strip = line.strip(&fused);
            let allowed = |category: usize| self.allowed.has(face.categories[category].character);
            let mut graph = Graph::new(&face.templates, &Ribbon::new(&strip), allowed);
            if !frames.is_empty() {
                graph.integrate(
                    &frames.iter().map(|frame| Ribbon::new(&line.strip(frame))).collect::<Vec<_>>(),
                    RAW_SHARE,
                );
            }
            let (pieces, _) = graph.best_path(Scoring::default());
            let vouched = median(pieces.iter().map(|piece| piece.similarity)) > GOOD_FIT;
            let mut draft = Draft { line, strip, symbols: Vec::new(), vouched };
            for (index, piece) in pieces.iter().enumerate() {
                let gap = || (pieces[index - 1].columns.end + piece.columns.start) as f32 / 2.0;
                let symbol = symbol(face, canvas, &draft, piece, steps);
                draft
                    .symbols
                    .extend(piece.follows_space.then(|| Symbol::new(' ', 1.0, gap())).into_iter().chain([symbol]));
            }
            draft
        };
        Some((setting.face, lines.par_iter().map(read).collect()))
    }

    /// The network's drafts, but for the lines that one of the user's own models knows better.
    pub(super) fn by_network_or_own_models(&self, canvas: &mut Canvas, lines: &[Line]) -> Vec<Draft> {
        let own = self.by_strings(canvas, lines, &self.own_faces().collect::<Vec<_>>(), Steps::Both);
        let Some((face, own)) = own.filter(|(_, drafts)| drafts.iter().any(|draft| draft.vouched)) else {
            return self.by_network_any_way_up(canvas, lines);
        };
        let better = |(own, network): (Draft, Draft)| {
            let is_foreign = own.symbols.iter().any(|symbol| !ALPHABET.contains(symbol.character));
            let is_whole = own.symbols.len() + 1 >= network.symbols.len();
            // A character that stands alone is better read from its mark, which comes later.
            let is_doubtful = network.confidence() < NETWORK_DOUBT && network.confidences().count() > 1;
            let knows_better = face.filmed || is_whole && (is_foreign || is_doubtful);
            if own.vouched && knows_better { own } else { Draft { vouched: false, ..network } }
        };
        own.into_iter().zip(self.by_network(canvas, &canvas.picture, lines)).map(better).collect()
    }
}

/// Step 2 chooses between a doubtful character and its rival, if they are look-alikes.
fn symbol(face: &Face, canvas: &Canvas, draft: &Draft, piece: &Piece, steps: Steps) -> Symbol {
    let columns = piece.columns.start as f32..piece.columns.end as f32 - 1.0;
    let rival = piece.rival.filter(|_| steps == Steps::Both && piece.confidence < DOUBT);
    let second = rival.and_then(|rival| {
        let mark = Mark::between(&canvas.picture, &draft.strip, columns.clone());
        TwoStep::at_size(face).choose(&mark, &canvas.sightings, [piece.category, rival])
    });
    let overruling =
        second.filter(|&(category, confidence)| category != piece.category && confidence > piece.confidence.max(SURE));
    let (category, confidence) = overruling.map_or((piece.category, piece.confidence), |(category, _)| (category, 0.5));
    // A poor match is doubtful even without a rival.
    let fit = (piece.similarity / GOOD_FIT).min(1.0).powi(3);
    Symbol::new(face.categories[category].character, confidence * fit, (columns.start + columns.end) / 2.0)
}
