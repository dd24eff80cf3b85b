//! The library's readers: [`Reader`] for frames that are all at hand, and [`LiveReader`] for frames as they come.

use std::num::NonZeroUsize;
use std::sync::Arc;

use crate::error::{Error, ErrorKind};
use crate::fields::{Field, Scenes};
use crate::layout::survey;
use crate::optics::{Profile, Psf};
use crate::pack::Pack;
use crate::picture::{Frame, Point, Rect};
use crate::pipeline::{Method, Options};
use crate::reading::{Line, Reading};
use crate::recognize::syntactic::Diagnosis;
use crate::recognize::{Allowed, Model, NetworkReader};
use crate::scene::{Inspection, ReadingMode};
use crate::track::{demultiplexed, sharpest};
use crate::train::Lesson;
use crate::workers::on_workers;

/// Reads text from frames. Making and cloning one are cheap: the embedded models are unpacked once, on first use.
#[derive(Clone, Default)]
pub struct Reader {
    pub(crate) options: Options,
    pub(crate) fields: Vec<Field>,
}

/// Reads a program's own camera: frames are pushed in as they come, and a steady reading comes back for each.
///
/// It follows the print, reads each line again every few frames, and pools those readings. Nothing runs between
/// calls. Most take a few milliseconds, and one that meets new print takes as long as [`Reader::read`].
///
/// ```
/// # let (camera, _) = blurread::lab::Shoot::default().film(&blurread::lab::Font::century(), "Best before March", 1);
/// let mut reader = blurread::LiveReader::new(&blurread::Reader::new());
/// let mut readings = camera.take(30).map(|frame| reader.push(&frame));
/// assert!(readings.any(|reading| reading.text == "Best before March"));
/// ```
pub struct LiveReader(pub(crate) Scenes);

impl LiveReader {
    /// Reads as `reader` does.
    pub fn new(reader: &Reader) -> Self {
        Self::with_frames(reader, 0)
    }

    /// Reads so many frames together, instead of ten. Zero means the usual.
    pub fn with_frames(reader: &Reader, frames: usize) -> Self {
        let window = NonZeroUsize::new(frames).map(NonZeroUsize::get);
        Self(Scenes::new(&reader.options, &reader.fields, ReadingMode::Live, window))
    }

    /// The text in the next frame, in that frame's pixels.
    pub fn push(&mut self, frame: &Frame) -> Reading {
        self.0.push(frame);
        self.0.work(self.0.end(), false);
        self.0.reading()
    }
}

impl Reader {
    /// A reader with the embedded models.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads by this method.
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// Adds a typeface for the two-step or the syntactic reader.
    #[must_use]
    pub fn with_model(mut self, model: Model) -> Self {
        self.options.models.push(Arc::new(model));
        self
    }

    /// Adds a pack, for hard lettering and for the scripts that it knows.
    #[must_use]
    pub fn with_pack(mut self, pack: Pack) -> Self {
        self.options.pack = Some(pack);
        self
    }

    /// Undoes the blur of a calibrated camera's lens, instead of that of a usual webcam.
    #[must_use]
    pub fn with_profile(mut self, profile: &Profile) -> Self {
        self.options.psfs.push((None, Psf::from(&profile.0)));
        self
    }

    /// Uses a profile's `psf` for frames of its own size, unless one has been chosen for all.
    pub(crate) fn with_remembered(mut self, profile: &Profile, psf: Psf) -> Self {
        self.options.psfs.insert(0, (Some(profile.0.size), psf));
        self
    }

    /// Reads every character as the likeliest of these. Spaces stay, and an empty set allows all.
    #[must_use]
    pub fn with_only(mut self, characters: &str) -> Self {
        self.options.allowed = Allowed(Some(characters.replace(' ', "")).filter(|set| !set.is_empty()));
        self
    }

    /// Reads only within a rectangle of the frames, in pixels.
    #[must_use]
    pub fn with_region(mut self, x: u32, y: u32, width: u32, height: u32) -> Self {
        let min = Point::new(x as f32, y as f32);
        self.options.region = Some(Rect { min, max: min + Point::new(width as f32, height as f32) });
        self
    }

    /// Adds fields, whose values each [`Reading`] then has. If all of them have regions, only those are read.
    ///
    /// It fails if two have one name.
    pub fn with_fields(mut self, fields: impl IntoIterator<Item = Field>) -> Result<Self, Error> {
        for field in fields {
            if self.fields.iter().any(|other| other.name() == field.name()) {
                return Err(field.error("there are two of this name").or_kind(ErrorKind::Invalid));
            }
            self.fields.push(field);
        }
        Ok(self)
    }

    /// Fails if a choice could have no effect: a model that the method cannot use, or an allowed character that no
    /// model knows. Reading passes over both.
    pub fn check(&self) -> Result<(), Error> {
        let Options { method, models, allowed, .. } = &self.options;
        let unused = models.iter().find(|model| model.syntax().is_some() != (*method == Method::Syntactic));
        let unknown = allowed.0.iter().flat_map(|set| set.chars()).find(|&character| !self.knows(character));
        let error = match (unused, unknown) {
            (Some(model), _) => {
                let users = if model.syntax().is_some() {
                    "only the syntactic reader can"
                } else {
                    "the syntactic reader cannot"
                };
                Error::new(format_args!("the model of {}", model.font()), format_args!("{users} use it"))
            }
            (None, Some(character)) => Error::new(format_args!("{character:?}"), "no model knows this character"),
            (None, None) => return Ok(()),
        };
        Err(error.or_kind(ErrorKind::Invalid))
    }

    /// Fails if the region, or that of a field, lies outside a frame. Reading would only find nothing there.
    pub fn check_frame(&self, frame: &Frame) -> Result<(), Error> {
        self.check_region(frame).map_err(|cause| Error::new("frame", cause).or_kind(ErrorKind::Invalid))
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
        if self.fields.is_empty() {
            return Inspection::of(&self.options, frames).reading;
        }
        let mut scenes = Scenes::new(&self.options, &self.fields, ReadingMode::Burst, Some(frames.len()));
        demultiplexed(frames).iter().for_each(|frame| _ = scenes.push(frame));
        scenes.work(frames.len(), true);
        scenes.window_reading()
    }

    /// The lines in a stitched picture. It is of the region already, and has had the lens undone.
    pub(crate) fn read_stitched(&self, picture: &Frame) -> Vec<Line> {
        let options = Options { region: None, psfs: Vec::new(), ..self.options.clone() };
        Inspection::of(&options, std::slice::from_ref(picture)).reading.lines
    }

    /// How the largest block of print in the sharpest of some frames is degraded, if there is any.
    pub(crate) fn diagnose(&self, frames: &[Frame]) -> Option<Diagnosis> {
        let (reader, frames) = (self.options.syntactic(), self.cropped(frames));
        on_workers(|| {
            let frame = frames.get(sharpest(&frames))?;
            reader.diagnose(frame, survey(frame).first()?)
        })
    }

    /// Adds consecutive frames to a lesson, as this reader would see them.
    pub(crate) fn teach(&self, lesson: &mut Lesson, frames: &[Frame]) {
        lesson.add(&self.cropped(frames), &frames.first().map_or(Psf::USUAL, |frame| self.options.psf(frame)));
    }

    /// Whether any model or the network can read this character.
    pub(crate) fn knows(&self, character: char) -> bool {
        NetworkReader::knows(character)
            || self.options.models.iter().any(|model| model.characters().contains(&character))
            || self.options.pack.as_ref().is_some_and(|pack| pack.recognizer().knows(character))
    }

    /// A region that misses the frame is a mistake worth telling, not just an empty reading.
    pub(crate) fn check_region(&self, frame: &Frame) -> Result<(), String> {
        let is_outside = |region: Option<Rect>| region.is_some_and(|region| !frame.bounds().contains(region.min));
        let culprit = match self.fields.iter().find(|field| is_outside(field.region())) {
            Some(field) => format!("the region of field `{}`", field.name()),
            None if is_outside(self.options.region) => "the region".into(),
            None => return Ok(()),
        };
        Err(format!("{culprit} lies outside the {}×{} picture", frame.width(), frame.height()))
    }

    fn cropped(&self, frames: &[Frame]) -> Vec<Frame> {
        frames.iter().filter_map(|frame| self.options.cropped(frame)).collect()
    }
}

impl std::fmt::Debug for LiveReader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LiveReader").field("frames", &self.0.end()).finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader")
            .field("method", &self.options.method)
            .field("models", &self.options.models)
            .field("fields", &self.fields)
            .finish_non_exhaustive()
    }
}
