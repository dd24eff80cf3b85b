//! Teaching from filmed print whose text is known: finds each character, and keeps its pictures.

use super::filmed::Samples;
use super::progress::{OnProgress, Progress};
use crate::fuse::Canvas;
use crate::layout::{Block, CAPITAL, Centreline, Knot, reading_order, survey};
use crate::optics::{Psf, to_linear};
use crate::picture::{Frame, Point, median};
use crate::recognize::{Mark, Model, marks};
use crate::track::{follow, posed, sharpest};
use crate::workers::on_workers;

/// Paper searched beyond a row's traced ends, in capitals: the detector may miss a character of a strange face.
const BEYOND: f32 = 2.5;

/// The widest gap within one character, in capitals.
const WIDEST_BREAK: f32 = 0.6;

/// A wider mark may be several characters.
const WIDEST_CHARACTER: f32 = 1.2;

pub struct Lesson {
    rows: Vec<String>,
    samples: Samples,
    /// Frames in which the text was found.
    pub frames: usize,
    /// What was seen instead, the last time that it was not.
    mismatch: Option<String>,
}

impl Lesson {
    /// More frames than this teach nothing new.
    pub const ENOUGH_FRAMES: usize = 300;

    /// `text` is what is in view, a line for each line.
    pub fn new(text: &str) -> Result<Self, String> {
        let rows: Vec<String> = text.lines().map(str::trim).filter(|row| !row.is_empty()).map(String::from).collect();
        if rows.is_empty() {
            return Err("the text of what is in view is empty".into());
        } else if rows.concat().contains(|character: char| character.is_control() && !character.is_whitespace()) {
            return Err("the text holds a control character".into());
        }
        Ok(Self { rows, samples: Samples::default(), frames: 0, mismatch: None })
    }

    /// Takes in consecutive frames, in which the print is about upright.
    pub fn add(&mut self, frames: &[Frame], psf: &Psf) {
        on_workers(|| {
            let reference = sharpest(frames);
            let blocks = frames.get(reference).map(survey).unwrap_or_default();
            let mut first_mismatch = None;
            for block in blocks.iter().take(3) {
                let found = posed(frames, &follow(frames, reference, &block.region()), block.pose);
                let place = found.partition_point(|it| it.number < reference);
                match self.add_canvas(&Canvas::fused(found, place, block.size, psf), block) {
                    Ok(()) => return self.mismatch = None,
                    Err(mismatch) => _ = first_mismatch.get_or_insert(mismatch),
                }
            }
            self.mismatch = first_mismatch.or(Some("no print is in view".into()));
        });
    }

    pub fn progress(&self) -> Progress {
        let stage = if self.mismatch.is_some() { "searching" } else { "filming" };
        Progress { stage, done: self.frames, total: Self::ENOUGH_FRAMES }
    }

    pub fn learn(&self, name: &str, report: OnProgress) -> Result<Model, String> {
        if self.rows.concat().chars().all(|character| character.is_whitespace() || self.samples.has(character)) {
            return self.samples.learn(name, report).map(Model::from);
        }
        let seen = self.mismatch.as_deref().unwrap_or("there were no frames");
        Err(format!("the text was not found: {seen}. Film it upright and alone, with its characters apart"))
    }

    fn add_canvas(&mut self, canvas: &Canvas, block: &Block) -> Result<(), String> {
        let lines = rows(&block.lines(&canvas.picture), canvas);
        if lines.len() != self.rows.len() {
            return Err(format!("{} lines are in view and the text has {}", lines.len(), self.rows.len()));
        }
        let divided: Vec<Vec<Mark>> =
            lines.iter().zip(&self.rows).map(|(line, text)| divided(canvas, line, text)).collect::<Result<_, _>>()?;
        let mut views = canvas.raw_views();
        // Reading meets fused pictures more than raw ones.
        views.extend(vec![canvas.picture.map(to_linear); views.len().div_ceil(2)]);
        for ((line, text), marks) in lines.iter().zip(&self.rows).zip(divided) {
            self.samples.add(text, &marks, &views.iter().map(|view| (view, line.strip(view))).collect::<Vec<_>>());
        }
        self.frames += canvas.aligned.len();
        Ok(())
    }
}

/// The pieces of each row as one straight line, all of one size.
fn rows(pieces: &[Centreline], canvas: &Canvas) -> Vec<Centreline> {
    let quad = |line: &Centreline| {
        let strip = line.strip(&canvas.picture);
        strip.quad(0.0, strip.pixels.width() as f32)
    };
    let capital = median(pieces.iter().flat_map(|line| &line.0).map(|knot| knot.capital));
    let straight = |row: Vec<usize>| {
        let points: Vec<Point> = row.iter().flat_map(|&piece| &pieces[piece].0).map(|knot| knot.at).collect();
        let centre = Point::mean(points.iter().copied());
        let moments = Point::mean(points.iter().map(|&at| (at - centre) * (at.x - centre.x)));
        let at = |x: f32| centre + Point::new(1.0, moments.y / (moments.x + CAPITAL)) * (x - centre.x);
        let ends = [points[0].x, points[points.len() - 1].x];
        Centreline(ends.map(|x| Knot { at: at(x), capital }).into()).extended(BEYOND, BEYOND)
    };
    reading_order(&pieces.iter().map(quad).collect::<Vec<_>>()).into_iter().map(straight).collect()
}

/// One mark for each character. Dots and segments are joined across the narrowest gaps first.
fn divided(canvas: &Canvas, line: &Centreline, text: &str) -> Result<Vec<Mark>, String> {
    let (strip, wanted) = (line.strip(&canvas.picture), text.split_whitespace().flat_map(str::chars).count());
    let gaps = (0..=(WIDEST_BREAK * CAPITAL) as usize).map(|columns| (columns as f32 + 0.5) / CAPITAL);
    let joinings: Vec<Vec<Mark>> = gaps.map(|gap| marks(&canvas.picture, &strip, gap)).collect();
    // What a person would count is what stays the same over the widest range of gaps.
    let runs = joinings.chunk_by(|a, b| a.len() == b.len()).rev();
    let steadiest = runs.clone().max_by_key(|run| run.len()).map_or(&[][..], |run| &run[0]);
    // If those are whole characters, a count that only one gap gives is of their broken parts.
    let are_characters = steadiest.iter().all(|mark| (mark.columns.len() as f32) < WIDEST_CHARACTER * CAPITAL);
    let (pieces, mut runs) = (steadiest.len(), runs.filter(|run| run[0].len() == wanted));
    let found = runs.rfind(|run| run.len() > 1 || wanted == pieces || !are_characters).map(|run| run[0].clone());
    found.ok_or_else(|| format!("the line {text:?} has {wanted} characters and {pieces} marks are in view"))
}
