//! A reading with the frames that it was made from, and the window's queries on them.
//!
//! A panel that needs the pictures of every stage has these frames read again as one window.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::error::Result;
use crate::fields::FieldState;
use crate::live;
use crate::output::save_stages;
use crate::picture::{Frame, Plane};
use crate::pipeline::Options;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::recognize::{Explanation, Origin, Steps};
use crate::scene::{Inspection, ReadingMode, Scene, Sighted};
use crate::sweep::Posed;
use crate::workers::on_workers;

/// The index of a line in a snapshot's reading, and that of a character in the line.
pub type CharacterIndex = (usize, usize);

/// Clones share it.
#[derive(Clone, Default)]
pub struct Snapshot(Arc<(live::Snapshot, OnceLock<Inspection>)>);

impl From<live::Snapshot> for Snapshot {
    fn from(snapshot: live::Snapshot) -> Self {
        Self(Arc::new((snapshot, OnceLock::new())))
    }
}

impl Snapshot {
    /// Reads frames as one window, and keeps each character's origin. This blocks until the workers are done.
    pub fn of(options: &Options, frames: Vec<Frame>) -> Self {
        let mut scene = Scene::new(options, ReadingMode::Burst, Some(frames.len()));
        frames.iter().for_each(|frame| _ = scene.push(frame));
        scene.work(frames.len(), true, |_, _| ());
        let (reading, origins) = scene.reading_with_origins();
        live::Snapshot { reading, origins, frames, ..Default::default() }.into()
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The text in the newest frame.
    pub fn reading(&self) -> &Reading {
        &self.0.0.reading
    }

    /// The status of each of the reader's fields.
    pub fn fields(&self) -> &[FieldState] {
        &self.0.0.fields
    }

    /// The oldest first. There are none before the first reading.
    pub fn frames(&self) -> &[Frame] {
        &self.0.0.frames
    }

    /// The newest frame in its shot's plane.
    pub fn posed(&self) -> Option<&Posed> {
        self.0.0.posed.as_ref()
    }

    /// These frames read again as one window, with every stage's results. The first call blocks until that is done.
    pub fn inspect(&self, reader: &Reader) -> &Inspection {
        self.0.1.get_or_init(|| Inspection::of(&reader.options, self.frames()))
    }

    /// How many frames the main block was fused from, and that block in the newest frame and fused.
    pub fn raw_and_fused(&self, reader: &Reader) -> Option<(usize, [Plane; 2])> {
        let canvas = &self.inspect(reader).blocks.first()?.canvas;
        let raw = canvas.latest().frame.view(canvas.latest().pose, canvas.size(), |value| value);
        Some((canvas.aligned.len(), [raw, canvas.picture.clone()]))
    }

    /// What the scene has seen of the print, whether or not it could read it.
    pub fn sighted(&self) -> &Sighted {
        &self.0.0.sighted
    }

    fn origin(&self, (line, character): CharacterIndex) -> Option<&Origin> {
        self.0.0.origins.get(line)?.get(character)?.as_ref()
    }

    /// How far step 2 raised the probability of a character, if it weighed the rivals of its word.
    pub fn effect_of_second_step(&self, place: CharacterIndex) -> Option<f32> {
        self.origin(place)?.effect_of_second_step()
    }

    /// Whether step 2 put a character in place of another that step 1 had read.
    pub fn was_corrected(&self, place: CharacterIndex) -> bool {
        self.origin(place).is_some_and(Origin::was_corrected)
    }

    /// How a character was read.
    pub fn explain(&self, reader: &Reader, place: CharacterIndex) -> Option<Explanation> {
        let (origin, options) = (self.origin(place)?, &reader.options);
        let two_step = options.two_step(Steps::Both);
        origin.explain(|| on_workers(|| two_step.faces()), &options.allowed)
    }

    /// Writes what each stage saw to a new folder within `parent`, and returns that.
    pub fn save_stages(&self, reader: &Reader, parent: &Path) -> Result<PathBuf> {
        save_stages(parent, self.inspect(reader))
    }
}
