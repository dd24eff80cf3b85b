//! Reads a photograph or a burst in one go, as `Reader::read` does, and keeps the intermediate results for display.

use super::schedule::ReadingMode;
use super::state::Scene;
use crate::optics::Lens;
use crate::picture::Frame;
use crate::pipeline::{BlockReading, Options};
use crate::reading::Reading;
use crate::sort::SortByFloat;
use crate::track::demultiplexed;

#[derive(Default)]
pub struct Inspection {
    pub reading: Reading,
    /// The part of each frame that was read.
    pub frames: Vec<Frame>,
    /// The blocks that held text, highest score first.
    pub blocks: Vec<BlockReading>,
    /// The lens estimated from the print, if there is enough of it.
    pub measured_lens: Option<Lens>,
}

impl Inspection {
    /// Reads frames as one window.
    pub fn of(options: &Options, frames: &[Frame]) -> Self {
        let (mut scene, mut blocks) = (Scene::new(options, ReadingMode::Burst, Some(frames.len())), Vec::new());
        demultiplexed(frames).iter().for_each(|frame| _ = scene.push(frame));
        scene.work(frames.len(), true, |_, block| blocks.extend(block.filter(|block| !block.pieces.is_empty())));
        Self::after(&scene, frames.len(), blocks)
    }

    /// Inspects the scene's window that ends before frame `end`, in which `blocks` have just been read.
    pub(super) fn after(scene: &Scene, end: usize, mut blocks: Vec<BlockReading>) -> Self {
        let score = |block: &BlockReading| block.pieces.iter().map(|piece| piece.line.score()).sum::<f32>();
        blocks.sort_descending(score);
        let (reading, frames) = (scene.reading_of(scene.window_before(end)), scene.frames(scene.window_before(end)));
        Self { reading, frames, blocks, measured_lens: scene.measured_lens() }
    }
}
