//! Records frames, without loss, to a folder that `read` can replay.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use crossbeam_channel::{Sender, bounded};

use super::{new_folder, save_png};
use crate::error::{Error, Result};
use crate::picture::Frame;

/// About a second of frames may wait for the disk.
const WAITING: usize = 32;

pub struct Recorder {
    folder: PathBuf,
    frames: Sender<Frame>,
    writer: JoinHandle<Result<usize>>,
    dropped: usize,
}

impl Recorder {
    /// Records into a new folder within `parent`.
    pub fn start(parent: &Path) -> Result<Self> {
        let (folder, (frames, waiting)) = (new_folder(parent, "recording")?, bounded::<Frame>(WAITING));
        let inside = folder.clone();
        let save = move |count: usize, frame: Frame| {
            save_png(&inside.join(format!("{:06}.png", count + 1)), &frame).map(|()| count + 1)
        };
        Ok(Self { folder, frames, writer: std::thread::spawn(move || waiting.iter().try_fold(0, save)), dropped: 0 })
    }

    /// Never waits: a frame that the disk has no time for is dropped and counted.
    pub fn add(&mut self, frame: &Frame) {
        self.dropped += usize::from(self.frames.try_send(frame.clone()).is_err());
    }

    /// Whether writing has stopped, which [`finish`](Self::finish) will explain.
    pub fn has_failed(&self) -> bool {
        self.writer.is_finished()
    }

    /// Says what was recorded.
    pub fn finish(self) -> Result<String> {
        drop(self.frames);
        let count =
            self.writer.join().map_err(|_| Error::new(self.folder.display(), "recording stopped unexpectedly"))??;
        let dropped = if self.dropped > 0 {
            format!("; {} were dropped because the disk was too slow", self.dropped)
        } else {
            String::new()
        };
        Ok(format!("Recorded {count} frames in {}{dropped}", self.folder.display()))
    }
}
