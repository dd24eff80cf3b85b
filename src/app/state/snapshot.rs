//! A reading with the frames and pictures that it was made from, and all that the window asks of them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::Result;
use crate::optics;
use crate::output::save_stages;
use crate::picture::{Frame, Plane};
use crate::reader::{Diagnosis, Insight, Reader, advice};
use crate::reading::Reading;
use crate::recognize::Explanation;
use crate::recognize::syntactic::Level;
use crate::workers::on_workers;

/// Clones share it.
#[derive(Clone, Default)]
pub struct Snapshot(Arc<Insight>);

impl From<Arc<Insight>> for Snapshot {
    fn from(insight: Arc<Insight>) -> Self {
        Self(insight)
    }
}

impl Snapshot {
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// What these frames alone read as.
    pub fn reading(&self) -> &Reading {
        &self.0.reading
    }

    /// The oldest first. There are none before the first reading.
    pub fn frames(&self) -> &[Frame] {
        &self.0.frames
    }

    /// How many of the frames were fused.
    pub fn fused_frames(&self) -> usize {
        self.0.canvases.first().map_or(self.0.frames.len(), |canvas| canvas.sightings.len())
    }

    /// The main block of print in the newest frame, and fused.
    pub fn raw_and_fused(&self) -> Option<[Plane; 2]> {
        let canvas = self.0.canvases.first()?;
        let (newest, size) = (canvas.latest(), (canvas.picture.width(), canvas.picture.height()));
        Some([newest.frame.view(newest.pose, size, |value| value), canvas.picture.clone()])
    }

    /// How the print moved during the newest frame that was fused with others.
    pub fn newest_path(&self) -> Option<optics::Path> {
        self.0.canvases.first().filter(|canvas| canvas.sightings.len() > 1).map(|canvas| canvas.latest().path)
    }

    /// Why the text is missing or doubtful, if it is.
    pub fn hint(&self) -> Option<&'static str> {
        advice(&self.0)
    }

    /// How the sharpest frame's print is degraded. This waits for the workers.
    pub fn diagnose(&self, reader: &Reader) -> Option<Level> {
        reader.diagnose_insight(&self.0).map(Diagnosis::level)
    }

    /// How the two steps read a character of a line. This waits for the workers.
    pub fn explain(&self, reader: &Reader, line: usize, character: usize) -> Option<Explanation> {
        on_workers(|| reader.explain(&self.0, self.reading().lines.get(line)?, character))
    }

    /// Writes what each stage saw to a new folder within `parent`, and returns that.
    pub fn save_stages(&self, parent: &Path) -> Result<PathBuf> {
        save_stages(parent, &self.0)
    }
}
