//! Reads a recording of any length. Frames go in one at a time, and passages come out a little after they have ended.
//!
//! It works in rounds: while the workers run the jobs that are due, the next few frames are tracked. The results are
//! applied after a fixed number of frames, so they depend on neither the clock nor which job finishes first.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use super::entry::Entry;
use super::inspection::Inspection;
use super::job::Job;
use super::line::Status;
use super::schedule::{LOOK_INTERVAL, ReadingMode};
use super::state::Scene;
use super::stitcher::Stitcher;
use super::transcript::{PassageText, Transcript};
use crate::picture::Frame;
use crate::pipeline::{BlockReading, Options};
use crate::reading::{Line, Motion, Reading};
use crate::sweep::Sweep;
use crate::track::Demultiplexer;
use crate::workers::on_workers;

/// A text, and the numbers of the frames during which it was in view.
pub struct Passage {
    pub reading: Reading,
    pub frames: Range<usize>,
    /// The reading's lines in the shot's plane; see [`Scene::plane_at`].
    pub in_plane: Vec<Line>,
    /// The passage's frames stitched in that plane, if the clip is [`stitched`](ClipReader::stitched).
    pub sweep: Option<Sweep>,
}

pub struct ClipReader<'a> {
    scene: Scene,
    demultiplexer: Demultiplexer,
    /// Frames for the next round.
    waiting: VecDeque<Frame>,
    writer: TranscriptWriter,
    /// The first frame that belongs to no earlier passage.
    first: usize,
    /// The motion in each frame from `first` on.
    motions: Vec<Motion>,
    stitcher: Option<Stitcher>,
    observe: Option<&'a mut dyn FnMut(Inspection)>,
}

/// Copies the scene's confirmed lines into the transcript after each job.
#[derive(Default)]
struct TranscriptWriter {
    transcript: Transcript,
    /// Each line's `revision` when it was last copied, by the line's id.
    noted: HashMap<usize, usize>,
    /// The blocks in which text was read since the last inspection. `None` if there is no observer.
    blocks: Option<Vec<BlockReading>>,
    has_other_script: bool,
}

impl<'a> ClipReader<'a> {
    /// `window` is the number of frames to fuse, if the user has chosen one. `observe` is called for each window that
    /// is read.
    pub fn new(options: &Options, window: Option<usize>, observe: Option<&'a mut dyn FnMut(Inspection)>) -> Self {
        let writer = TranscriptWriter { blocks: observe.is_some().then(Vec::new), ..TranscriptWriter::default() };
        let scene = Scene::new(options, ReadingMode::Recorded, window);
        Self {
            scene,
            demultiplexer: Demultiplexer::recorded(),
            waiting: VecDeque::new(),
            writer,
            first: 0,
            motions: Vec::new(),
            stitcher: None,
            observe,
        }
    }

    /// Also stitches each passage's frames into a picture.
    pub fn stitched(self) -> Self {
        Self { stitcher: Some(Stitcher::default()), ..self }
    }

    /// Sets the time between frames. In a time-lapse, new text is accepted from a single frame.
    pub fn set_frame_time(&mut self, seconds: f64) {
        self.scene.set_frame_time(seconds);
    }

    /// Whether any print has seemed to be in a script that only a pack could read.
    pub fn has_other_script(&self) -> bool {
        self.writer.has_other_script
    }

    pub fn push(&mut self, frame: &Frame) -> Vec<Passage> {
        self.demultiplexer.push(frame).map_or_else(Vec::new, |frame| self.enqueue(frame))
    }

    fn enqueue(&mut self, frame: Frame) -> Vec<Passage> {
        self.waiting.push_back(frame);
        if self.waiting.len() < self.frames_to_a_round() {
            return Vec::new();
        }
        let read = self.round();
        let texts = self.writer.transcript.advance(read, self.scene.schedule.persistence);
        self.stitch();
        texts.into_iter().map(|text| self.passage(text, None)).collect()
    }

    /// Returns the remaining passages. A clip with no text gives one empty passage.
    pub fn finish(&mut self) -> Vec<Passage> {
        let mut passages: Vec<Passage> =
            self.demultiplexer.finish().into_iter().flat_map(|it| self.enqueue(it)).collect();
        while !self.waiting.is_empty() {
            self.round();
        }
        let end = self.scene.end();
        self.read(end, true);
        let mut texts = self.writer.transcript.finish(end, self.scene.schedule.persistence);
        self.stitch();
        let last =
            texts.pop().unwrap_or(PassageText { lines: Vec::new(), in_plane: Vec::new(), frames: self.first..end });
        passages.extend(texts.into_iter().map(|text| self.passage(text, None)));
        passages.push(self.passage(last, Some(end)));
        passages
    }

    /// Limits how far tracking runs ahead of the looks, so that their frames are still kept.
    fn frames_to_a_round(&self) -> usize {
        LOOK_INTERVAL - self.scene.end() % LOOK_INTERVAL
    }

    /// Tracks the next frames, up to a cut, while the earlier ones are read. Returns one past the last frame that was
    /// read.
    fn round(&mut self) -> usize {
        let (first, count) = (self.scene.end(), self.frames_to_a_round());
        // While the clip may still prove short, no job runs beside the tracking; `read` runs them afterwards.
        let jobs = if self.scene.schedule.is_long_or_live(first) { self.scene.jobs(first, false) } else { Vec::new() };
        let mut frames = std::iter::from_fn(|| self.waiting.pop_front()).take(count);
        let (is_cut, results) = on_workers(|| {
            self.scene.load_models();
            rayon::join(|| frames.any(|it| self.scene.push(&it)), || Job::run_all(jobs))
        });
        let end = self.scene.end();
        self.motions.extend(self.scene.motions(first..end));
        for numbered in self.scene.recent.within(first..end) {
            self.writer.transcript.history.push(numbered, self.scene.schedule.shot_start(numbered.number + 1));
        }
        if let Some(stitcher) = &mut self.stitcher {
            (first..end)
                .filter_map(|it| self.scene.posed(it))
                .for_each(|it| stitcher.push(it, self.scene.optics.psf()));
        }
        for done in results {
            let reading = self.scene.apply(done);
            self.writer.note(&self.scene, reading);
        }
        let read = if is_cut { end - 1 } else { first };
        self.read(read, is_cut);
        read
    }

    /// Runs all the jobs that are due for the frames before `end`. `last` says that the shot ends there.
    fn read(&mut self, end: usize, last: bool) {
        let Self { scene, writer, .. } = self;
        scene.work(end, last, |scene, reading| writer.note(scene, reading));
        let window = scene.window_before(end);
        if last && (!scene.schedule.is_long_or_live(end) || scene.schedule.persistence.is_time_lapse()) {
            writer.note_final(scene, window.clone());
        }
        let open = window.start.max(self.first)..end;
        for (kept, motion) in self.motions.iter_mut().skip(open.start - self.first).zip(scene.motions(open)) {
            *kept = Motion { shift: motion.shift.or(kept.shift), blur: motion.blur.or(kept.blur) };
        }
        let is_wanted = |blocks: &&mut Vec<_>| last || !blocks.is_empty() && end.is_multiple_of(scene.schedule.window);
        if let Some((observe, blocks)) = self.observe.as_mut().zip(writer.blocks.as_mut().filter(is_wanted)) {
            observe(Inspection::after(scene, end, std::mem::take(blocks)));
        }
    }

    fn stitch(&mut self) {
        let events = std::mem::take(&mut self.writer.transcript.events);
        if let Some(stitcher) = &mut self.stitcher {
            events.into_iter().for_each(|event| stitcher.apply(event));
        }
    }

    /// Makes a passage, which takes the motions up to frame `until`, or else up to its own end.
    fn passage(&mut self, PassageText { lines, in_plane, frames }: PassageText, until: Option<usize>) -> Passage {
        let count = until.unwrap_or(frames.end).saturating_sub(self.first);
        self.first += count;
        let sweep = self.stitcher.as_mut().and_then(|stitcher| stitcher.take(&frames));
        Passage { reading: Reading::new(lines, self.motions.drain(..count).collect()), frames, in_plane, sweep }
    }
}

impl TranscriptWriter {
    fn note(&mut self, scene: &Scene, reading: Option<BlockReading>) {
        let Some(reading) = reading else { return };
        self.has_other_script |= reading.has_other_script && scene.options.pack().is_none();
        self.blocks
            .iter_mut()
            .zip([reading])
            .filter(|(_, it)| !it.pieces.is_empty())
            .for_each(|(blocks, it)| blocks.push(it));
        let noted = std::mem::take(&mut self.noted);
        for (track, line) in scene.tracks.iter().flat_map(|track| track.lines.iter().map(move |line| (track, line))) {
            if line.status == Status::Confirmed && noted.get(&line.id) != Some(&line.revision) {
                Entry::of(scene, track, line).into_iter().for_each(|entry| self.transcript.note(entry));
            }
            self.noted.insert(line.id, line.revision);
        }
    }

    /// Copies the lines that are in view at the end of a short clip's or a time-lapse's shot, even if they are unconfirmed.
    fn note_final(&mut self, scene: &Scene, frames: Range<usize>) {
        for track in scene.tracks.iter().filter(|track| track.found_within(frames.clone()).next().is_some()) {
            let shown = track.lines.iter().filter(|line| !line.is_gone() && line.frames.end > frames.start);
            let entries = shown.filter_map(|line| Entry::of(scene, track, line));
            entries.for_each(|entry| self.transcript.note(Entry { is_final: true, ..entry }));
        }
    }
}
