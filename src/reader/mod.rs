//! One window of frames in, one reading out. There are no threads of its own here, and no I/O.

mod advice;
mod arrange;
mod by_network;
mod by_strings;
mod by_syntax;
mod by_two_steps;
mod canvas;
mod clip;
mod lesson;
mod lines;
mod settle;

use std::sync::Arc;

use rayon::prelude::*;

use crate::layout::{Block, survey};
use crate::optics::{Lens, Profile};
use crate::picture::{Frame, Point, Rect, Tint};
pub use crate::reading::{Character, Line, Motion, Reading};
use crate::recognize::{Allowed, Model, Scores};
use crate::track::{aligned_mean, sharpest};
use crate::workers::on_workers;
pub use advice::advice;
use arrange::{in_order, without_repeats};
pub use by_syntax::Diagnosis;
pub use canvas::Canvas;
pub use clip::Clip;
pub use lesson::Lesson;
pub use settle::Settler;

/// The frames that are read together unless the user says otherwise, as in the papers.
pub const WINDOW_FRAMES: usize = 10;

/// Unless some line is read with this confidence, the mean of the frames is searched too.
const CLEAR: f32 = 0.9;
/// Unless every line is read with this confidence through a measured lens, the usual lens is tried too.
const SURE: f32 = 0.99;

/// Which recogniser reads the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The line network, and the two-step recogniser wherever one of its fonts fits the print.
    #[default]
    Auto,
    /// Ishida's recogniser alone, in the fonts that it has models of.
    TwoStep,
    /// Only the first of its two steps.
    Subspace,
    /// The line network alone.
    Network,
    /// Liu's reader, which suits itself to the blur that it diagnoses. It needs characters that do not touch.
    Syntactic,
}

impl Method {
    fn uses_network(self) -> bool {
        matches!(self, Self::Auto | Self::Network)
    }
}

/// Reads text from frames. Making and cloning one are cheap: the embedded models are unpacked once, on first use.
#[derive(Clone, Default)]
pub struct Reader {
    method: Method,
    models: Vec<Arc<Model>>,
    allowed: Allowed,
    region: Option<Rect>,
    /// Measured lenses, each for frames of one size or of any. The last that applies is used.
    lenses: Vec<(Option<(usize, usize)>, Lens)>,
}

/// A reading, and what it came from.
#[derive(Default)]
pub struct Insight {
    pub reading: Reading,
    pub frames: Vec<Frame>,
    /// The blocks that held text, the one with most first.
    pub canvases: Vec<Canvas>,
    /// The sharpest frame, and the blocks found in it.
    survey: Option<(Frame, Vec<Block>)>,
}

/// The frames being read, the sharpest among them, and their lens.
#[derive(Clone, Copy)]
struct Window<'a> {
    frames: &'a [Frame],
    reference: usize,
    lens: Lens,
}

impl Reader {
    /// A reader with the embedded models.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads by this method.
    #[must_use]
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Adds a typeface for the two-step or the syntactic reader.
    #[must_use]
    pub fn with_model(mut self, model: Model) -> Self {
        self.models.push(Arc::new(model));
        self
    }

    /// Undoes the blur of a calibrated camera's lens, instead of that of a usual webcam.
    #[must_use]
    pub fn with_profile(mut self, profile: &Profile) -> Self {
        self.lenses.push((None, profile.0.lens));
        self
    }

    /// Uses a profile for frames of its own size, unless one has been chosen for all.
    pub(crate) fn with_remembered(mut self, profile: &Profile) -> Self {
        self.lenses.insert(0, (Some(profile.0.size), profile.0.lens));
        self
    }

    /// The lens that a frame is taken to have come through.
    pub(crate) fn lens(&self, frame: &Frame) -> Lens {
        let applies = self.lenses.iter().rfind(|(size, _)| size.is_none_or(|size| size == frame.size()));
        applies.map_or(Lens::WEBCAM, |&(_, lens)| lens)
    }

    /// Reads every character as the likeliest of these. Spaces stay, and an empty set allows all.
    #[must_use]
    pub fn with_only(self, characters: &str) -> Self {
        Self { allowed: Allowed(Some(characters.replace(' ', "")).filter(|set| !set.is_empty())), ..self }
    }

    /// Reads only within a rectangle of the frames, in pixels.
    #[must_use]
    pub fn with_region(self, x: u32, y: u32, width: u32, height: u32) -> Self {
        let min = Point::new(x as f32, y as f32);
        Self { region: Some(Rect { min, max: min + Point::new(width as f32, height as f32) }), ..self }
    }

    /// Reads only the whole pixels that a rectangle touches.
    pub(crate) fn within(self, part: Rect) -> Self {
        let (left, top) = (part.min.x as u32, part.min.y as u32);
        self.with_region(left, top, (part.max.x as u32).saturating_sub(left), (part.max.y as u32).saturating_sub(top))
    }

    /// Reads consecutive frames of one scene. One frame will do; ten read much smaller print.
    ///
    /// Frames in which the text cannot be found again are left out. All cores are used.
    pub fn read(&self, frames: &[Frame]) -> Reading {
        self.inspect(frames).reading
    }

    pub(crate) fn inspect(&self, frames: &[Frame]) -> Insight {
        self.inspect_after(frames, &Insight::default())
    }

    /// Like [`inspect`](Self::inspect), but quicker if this reader's `earlier` window had the same sharpest frame.
    pub(crate) fn inspect_after(&self, frames: &[Frame], earlier: &Insight) -> Insight {
        let (cropped, corner) = self.cropped(frames);
        if cropped.is_empty() {
            return Insight {
                reading: Reading::new(Vec::new(), vec![Motion::default(); frames.len()]),
                frames: frames.to_vec(),
                ..Insight::default()
            };
        }
        if self.method == Method::Syntactic {
            // The built-in model must be made before the workers ask for it.
            self.syntax();
        }
        let lens = self.lens(&frames[0]);
        let (survey, mut blocks) = on_workers(|| {
            if self.method.uses_network() {
                // An idle worker does this while the frame is surveyed.
                rayon::spawn(Scores::prepare);
            }
            let reference = sharpest(&cropped);
            let window = Window { frames: &cropped, reference, lens };
            let known = earlier.survey.clone().filter(|(frame, _)| frame.is(&cropped[reference]));
            let again = known.as_ref().and_then(|_| self.read_again(window, earlier));
            let survey = known.unwrap_or_else(|| (cropped[reference].clone(), survey(&cropped[reference])));
            let blocks = again.unwrap_or_else(|| self.read_everywhere(window, &survey.1));
            (Some(survey), blocks)
        });
        blocks.iter_mut().for_each(|(canvas, _)| canvas.uncrop(frames, corner));
        let lines = in_order(&without_repeats(&blocks));

        blocks.sort_by(|a, b| evidence(&b.1).total_cmp(&evidence(&a.1)));
        let canvases: Vec<Canvas> = blocks.into_iter().map(|(canvas, _)| canvas).collect();
        let motions =
            (0..frames.len()).map(|frame| canvases.first().map(|canvas| canvas.motion(frame)).unwrap_or_default());
        Insight { reading: Reading::new(lines, motions.collect()), frames: frames.to_vec(), canvases, survey }
    }

    /// Whether any model or the network can read this character.
    pub(crate) fn knows(&self, character: char) -> bool {
        crate::recognize::ALPHABET.contains(character)
            || self.models.iter().any(|model| model.characters().contains(&character))
    }

    /// A region that misses the frame is a mistake worth telling, not just an empty reading.
    pub(crate) fn check_region(&self, frame: &Frame) -> Result<(), String> {
        match self.region {
            Some(region) if !frame.bounds().contains(region.min) => {
                Err(format!("the region lies outside the {}×{} picture", frame.width(), frame.height()))
            }
            _ => Ok(()),
        }
    }

    /// The frames within the region, or none if it lies outside one, and the region's corner.
    fn cropped(&self, frames: &[Frame]) -> (Vec<Frame>, Point) {
        let Some(region) = self.region else { return (frames.to_vec(), Point::default()) };
        (frames.iter().map(|frame| frame.cropped(region)).collect::<Option<_>>().unwrap_or_default(), region.min)
    }

    /// Follows and fuses the `earlier` window's blocks anew, if that can stand for a full reading.
    fn read_again(&self, window: Window, earlier: &Insight) -> Option<Vec<(Canvas, Vec<Line>)>> {
        let Window { frames, reference, lens } = window;
        let comparable = earlier.frames.len() >= frames.len() && !earlier.canvases.is_empty() && self.models.is_empty();
        let read = |before: &Canvas| {
            let mut canvas = Canvas::fused(frames, reference, &before.block(), lens);
            let lines = self.reread_canvas(&mut canvas, before);
            (!lines.is_empty()).then_some((canvas, lines))
        };
        let plain = comparable && self.method.uses_network() && Tint::revealing(&frames[reference]).is_none();
        plain.then(|| earlier.canvases.par_iter().filter_map(read).collect())
    }

    /// Reads the blocks found in the sharpest frame, and any that only hue or the frames' mean reveals.
    fn read_everywhere(&self, window: Window, blocks: &[Block]) -> Vec<(Canvas, Vec<Line>)> {
        let Window { frames, reference, .. } = window;
        let mut read = self.read_blocks(window, blocks);
        if let Some(tint) = Tint::revealing(&frames[reference]) {
            let tinted: Vec<Frame> = frames.par_iter().map(|frame| tint.apply(frame)).collect();
            read.extend(self.read_blocks(Window { frames: &tinted, ..window }, &survey(&tinted[reference])));
        }
        if !read.iter().flat_map(|(_, lines)| lines).any(|line| line.confidence > CLEAR)
            && let Some(mean) = aligned_mean(frames, reference)
        {
            read.extend(self.read_blocks(window, &survey(&mean)));
        }
        read
    }

    /// Each block that has text, with its lines in the canvas's pixels.
    fn read_blocks(&self, window: Window, blocks: &[Block]) -> Vec<(Canvas, Vec<Line>)> {
        let read_through = |block: &Block, lens: Lens| {
            let mut canvas = Canvas::fused(window.frames, window.reference, block, lens);
            let lines = self.read_canvas(&mut canvas);
            (canvas, lines)
        };
        let read = |block| {
            let first = read_through(block, window.lens);
            let is_sure = !first.1.is_empty() && first.1.iter().all(|line| line.confidence > SURE);
            // Undoing a measured lens raises the noise, and the print may not be where the chart was.
            let plain = (window.lens != Lens::WEBCAM && !is_sure).then(|| read_through(block, Lens::WEBCAM));
            plain.filter(|plain| evidence(&plain.1) > evidence(&first.1)).unwrap_or(first)
        };
        blocks.par_iter().map(read).filter(|(_, lines)| !lines.is_empty()).collect()
    }
}

fn evidence(lines: &[Line]) -> f32 {
    lines.iter().map(Line::evidence).sum()
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader").field("method", &self.method).field("models", &self.models).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::{Font, Shoot};
    use crate::source::DEMO_TEXT;

    #[test]
    fn a_window_read_after_its_neighbour_reads_as_it_does_alone() {
        let shoot = Shoot { roll: 178.0, shake: 3.0, ..Shoot::default() };
        let frames: Vec<Frame> = shoot.film(&Font::century(), DEMO_TEXT, 1).0.take(14).collect();
        let (reader, mut earlier) = (Reader::new(), Insight::default());
        for window in frames.windows(WINDOW_FRAMES) {
            earlier = reader.inspect_after(window, &earlier);
            let alone = reader.read(window);
            assert_eq!((earlier.reading.text.as_str(), alone.text.as_str()), (DEMO_TEXT, DEMO_TEXT));
            assert!((earlier.reading.lines[0].centre() - alone.lines[0].centre()).length() < 1.0);
        }
    }
}
