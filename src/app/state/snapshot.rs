//! A reading with the frames that it was made from, and all that the window asks of them.
//!
//! A panel that wants the pictures of every stage has these frames read again as one window.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::error::Result;
use crate::live;
use crate::output::save_stages;
use crate::picture::{Frame, Plane};
use crate::reader::Reader;
use crate::reading::Reading;
use crate::recognize::{Explanation, Origin, Steps};
use crate::scene::{Inspection, advice};
use crate::sweep::Posed;
use crate::workers::on_workers;

/// Clones share it.
#[derive(Clone, Default)]
pub struct Snapshot(Arc<(live::Snapshot, OnceLock<Inspection>)>);

impl From<live::Snapshot> for Snapshot {
    fn from(snapshot: live::Snapshot) -> Self {
        Self(Arc::new((snapshot, OnceLock::new())))
    }
}

impl Snapshot {
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The text in the newest frame.
    pub fn reading(&self) -> &Reading {
        &self.0.0.reading
    }

    /// The oldest first. There are none before the first reading.
    pub fn frames(&self) -> &[Frame] {
        &self.0.0.frames
    }

    /// The newest frame in its shot's plane.
    pub fn posed(&self) -> Option<&Posed> {
        self.0.0.posed.as_ref()
    }

    /// These frames read by themselves. The first call waits for the workers.
    pub fn inspect(&self, reader: &Reader) -> &Inspection {
        self.0.1.get_or_init(|| Inspection::of(&reader.options, self.frames()))
    }

    /// How many frames the main block was fused from, and that block in the newest frame and fused.
    pub fn raw_and_fused(&self, reader: &Reader) -> Option<(usize, [Plane; 2])> {
        let canvas = &self.inspect(reader).blocks.first()?.canvas;
        let raw = canvas.latest().frame.view(canvas.latest().pose, canvas.size(), |value| value);
        Some((canvas.aligned.len(), [raw, canvas.picture.clone()]))
    }

    /// Why the text is missing or doubtful, if it is.
    pub fn hint(&self) -> Option<&'static str> {
        advice(self.frames().last()?, self.reading(), &self.0.0.sighted)
    }

    /// How the main block is degraded in the newest frame. This waits for the workers.
    pub fn diagnose(&self, reader: &Reader) -> Option<String> {
        let (syntactic, frame) = (reader.options.syntactic(), reader.options.cropped(self.frames().last()?)?);
        let block = self.0.0.sighted.block.as_ref()?;
        Some(on_workers(|| syntactic.diagnose(&frame, block))?.level().description_at(block.capital()))
    }

    fn origin(&self, line: usize, character: usize) -> Option<&Origin> {
        self.0.0.origins.get(line)?.get(character)?.as_ref()
    }

    /// Whether step 2 has weighed the rivals of a character's word.
    pub fn was_redrawn(&self, line: usize, character: usize) -> bool {
        self.origin(line, character).and_then(Origin::effect_of_second_step).is_some()
    }

    /// How a character of a line was read.
    pub fn explain(&self, reader: &Reader, line: usize, character: usize) -> Option<Explanation> {
        let (origin, options) = (self.origin(line, character)?, &reader.options);
        let two_step = options.two_step(Steps::Both);
        origin.explain(|| on_workers(|| two_step.faces()), &options.allowed)
    }

    /// The line and the character whose probability step 2 raised most, if it ran for any.
    pub fn most_changed_by_second_step(&self) -> Option<(usize, usize)> {
        let characters =
            self.0.0.origins.iter().zip(&self.reading().lines).enumerate().flat_map(|(row, (origins, line))| {
                let printed = origins.iter().enumerate().filter(|&(index, _)| line.characters[index].text != ' ');
                printed
                    .filter_map(move |(index, origin)| Some((origin.as_ref()?.effect_of_second_step()?, (row, index))))
            });
        characters.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, place)| place)
    }

    /// Writes what each stage saw to a new folder within `parent`, and returns that.
    pub fn save_stages(&self, reader: &Reader, parent: &Path) -> Result<PathBuf> {
        save_stages(parent, self.inspect(reader))
    }
}
