//! Reads the lines of one canvas, with either recogniser or with both.

use super::{Canvas, Character, Line, Method, Reader};
use crate::fuse::sharpened;
use crate::layout::{self, CAPITAL, Strip, trace};
use crate::picture::{Plane, Rect, median};
use crate::recognize::{Steps, Symbol};
use crate::timing::{Stage, timed};

/// Paper shown before and after a line, in capitals: the tracing may miss a full stop.
const LEAD: f32 = 0.7;

/// A line no longer than this, in capitals and with its paper, may be a single character.
pub(super) const LONE_LENGTH: f32 = 3.6;

/// Letters whose middles are more than this many capitals apart may belong to two columns.
const GUTTER: f32 = 2.1;

/// A block read with less confidence than this is tried again with its blur undone.
const DOUBTFUL_BLOCK: f32 = 0.88;

/// More frames will not change a character read with this confidence.
const BEYOND_DOUBT: f32 = 0.97;

/// A line as a recogniser left it.
#[derive(Clone)]
pub(super) struct Draft {
    pub line: layout::Line,
    pub strip: Strip,
    pub symbols: Vec<Symbol>,
    /// Whether it is surely print, however doubtful which characters.
    pub vouched: bool,
}

impl Reader {
    pub(super) fn read_canvas(&self, canvas: &mut Canvas) -> Vec<Line> {
        let traced = timed(Stage::Trace, || own_lines(&canvas.picture, &canvas.print));
        timed(Stage::Recognize, || self.read_lines(canvas, &traced))
    }

    fn read_lines(&self, canvas: &mut Canvas, traced: &[layout::Line]) -> Vec<Line> {
        let drafts = match self.method {
            Method::TwoStep => self.by_two_steps(canvas, traced, Steps::Both),
            Method::Subspace => self.by_two_steps(canvas, traced, Steps::First),
            Method::Syntactic => self.by_syntax(canvas, traced),
            Method::Network => self.by_network_any_way_up(canvas, traced),
            Method::Auto => self.by_network_or_own_models(canvas, traced),
        };
        self.finished(canvas, drafts)
    }

    /// Reads a canvas that shares its sharpest frame, and so its lines, with an `earlier` one.
    /// The lines that were read there beyond doubt are left alone.
    pub(super) fn reread_canvas(&self, canvas: &mut Canvas, earlier: &Canvas) -> Vec<Line> {
        let (mut drafts, doubtful): (Vec<Draft>, Vec<Draft>) =
            earlier.drafts.iter().cloned().partition(Draft::is_beyond_doubt);
        drafts.extend(self.by_network(
            canvas,
            &canvas.picture,
            &doubtful.into_iter().map(|draft| draft.line).collect::<Vec<_>>(),
        ));
        self.finished(canvas, drafts)
    }

    fn finished(&self, canvas: &mut Canvas, mut drafts: Vec<Draft>) -> Vec<Line> {
        if self.method.uses_network() && !drafts.iter().any(|draft| draft.vouched) {
            drafts = self.sharpened_if_better(canvas, drafts);
        }
        if self.method == Method::Auto {
            self.redecide_lone(canvas, &mut drafts);
            self.redecide_look_alikes(canvas, &mut drafts);
        }
        let company: f32 = drafts.iter().map(Draft::evidence).sum();
        let lines = drafts.iter().filter(|draft| draft.is_credible(company)).flat_map(Draft::pieces).collect();
        canvas.drafts = drafts;
        lines
    }

    /// Where much text is poorly read, undoes the blur that its picture suggests, and keeps that if it reads better.
    fn sharpened_if_better(&self, canvas: &mut Canvas, mut drafts: Vec<Draft>) -> Vec<Draft> {
        let evidence = |drafts: &[Draft]| drafts.iter().map(Draft::evidence).sum::<f32>();
        let confidences: Vec<f32> = drafts.iter().flat_map(Draft::confidences).collect();
        let room: f32 = canvas.print.iter().map(|part| part.width() / CAPITAL).sum();
        if room < 12.0 || confidences.iter().sum::<f32>() > DOUBTFUL_BLOCK * (confidences.len() as f32).max(0.5 * room)
        {
            return drafts;
        }
        for picture in sharpened(&canvas.picture) {
            let lines = own_lines(&picture, &canvas.print);
            if self.first_evidence(&picture, &lines) > 1.15 * evidence(&drafts) + 3.0 {
                drafts = self.by_network(canvas, &picture, &lines);
                canvas.picture = picture;
            }
        }
        drafts
    }
}

/// The lines of a canvas's picture, with some paper at their ends. `print` is where the survey saw any.
pub(super) fn own_lines(picture: &Plane, print: &[Rect]) -> Vec<layout::Line> {
    let inner = picture.bounds().grown(-0.7 * CAPITAL, -0.7 * CAPITAL);
    // A neighbouring block's line may reach into the margin, and is that block's to read.
    let is_own = |line: &layout::Line| {
        let seen_before =
            line.0.iter().any(|knot| print.iter().any(|part| part.grown(CAPITAL / 2.0, 2.0).contains(knot.at)));
        seen_before || line.0.iter().all(|knot| inner.contains(knot.at))
    };
    trace(picture).into_iter().filter(is_own).map(|line| line.extended(LEAD, LEAD)).collect()
}

impl Draft {
    pub fn confidences(&self) -> impl Iterator<Item = f32> {
        self.symbols.iter().filter(|symbol| symbol.character != ' ').map(|symbol| symbol.legibility)
    }

    pub fn confidence(&self) -> f32 {
        self.confidences().sum::<f32>() / self.confidences().count().max(1) as f32
    }

    fn is_beyond_doubt(&self) -> bool {
        !self.symbols.is_empty() && self.symbols.iter().all(|symbol| symbol.legibility > BEYOND_DOUBT)
    }

    /// About how many of its characters can be relied on.
    pub fn evidence(&self) -> f32 {
        self.confidences().map(|confidence| confidence.powi(3)).sum()
    }

    /// Greater for the better of two readings of one line: a doubtful character counts against it.
    pub fn merit(&self) -> f32 {
        self.confidences().map(|confidence| 0.3 + confidence.max(0.05).ln()).sum()
    }

    /// Any speck looks like some character, so the shorter a line and the less text keeps it
    /// `company` in its block, the surer it must be.
    fn is_credible(&self, company: f32) -> bool {
        let length = self.confidences().count() as f32;
        let needed = 0.5 + 0.2 / length.sqrt() + 0.25 / (1.0 + company / 8.0);
        let has_letters = self.symbols.iter().any(|symbol| symbol.character.is_alphanumeric());
        self.vouched || self.confidence() > if has_letters { needed } else { 0.9 } && (has_letters || company > 8.0)
    }

    /// The line, broken at gaps wide enough to be gutters. The reading order joins again what is one row.
    fn pieces(&self) -> Vec<Line> {
        let step = median(self.symbols.windows(2).map(|pair| pair[1].column - pair[0].column));
        let is_gutter = |around: &[Symbol]| {
            around[1].character == ' ' && around[2].column - around[0].column > (GUTTER * CAPITAL).max(3.2 * step)
        };
        let gutters =
            self.symbols.windows(3).enumerate().filter(|(_, around)| is_gutter(around)).map(|(index, _)| index + 1);
        let mut start = 0;
        let piece = |end: usize| self.placed(&self.symbols[std::mem::replace(&mut start, end + 1)..end]);
        gutters.chain([self.symbols.len()]).filter_map(piece).collect()
    }

    /// Gives each character its box, from half-way to one neighbour to half-way to the other.
    fn placed(&self, symbols: &[Symbol]) -> Option<Line> {
        let character = |index: usize| {
            let Symbol { character, confidence, column, .. } = symbols[index];
            let edge = |neighbour: usize, outwards: f32| {
                symbols.get(neighbour).map_or(column + outwards * CAPITAL, |other| (column + other.column) / 2.0)
            };
            Character {
                text: character,
                confidence,
                quad: self.strip.quad(edge(index.wrapping_sub(1), -0.45), edge(index + 1, 0.45)),
            }
        };
        Line::new((0..symbols.len()).map(character).collect())
    }
}
