//! Reads a recording of any length. Frames go in one at a time, and passages come out a little after they have ended.
//!
//! It is read in rounds: while the workers do the jobs that are due, the next few frames are followed. The results are
//! taken in after a fixed number of frames, so they do not depend on the clock or on which is done first.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use super::entry::Entry;
use super::inspection::Inspection;
use super::job::Job;
use super::line::Status;
use super::schedule::{LOOK_INTERVAL, Pace, STEADY_FRAMES};
use super::state::Scene;
use super::stitcher::Stitcher;
use super::transcript::{Text, Transcript};
use crate::picture::Frame;
use crate::pipeline::{BlockReading, Options};
use crate::reading::{Line, Motion, Reading};
use crate::sweep::Sweep;
use crate::track::Demultiplexer;
use crate::workers::on_workers;

/// New text must hold for this many seconds, or for [`STEADY_FRAMES`] if that is sooner.
const STEADY_SECONDS: f64 = 0.2;

/// A text, and the numbers of the frames during which it was in view.
pub struct Passage {
    pub reading: Reading,
    pub frames: Range<usize>,
    /// The reading's lines in the shot's plane; see [`Scene::plane_at`].
    pub in_plane: Vec<Line>,
    /// Its frames stitched in that plane, if the clip is [`stitched`](Clip::stitched).
    pub sweep: Option<Sweep>,
}

pub struct Clip<'a> {
    scene: Scene,
    demultiplexer: Demultiplexer,
    /// Frames for the next round.
    waiting: VecDeque<Frame>,
    recorder: Recorder,
    /// The first frame that belongs to no earlier passage, and the motion in each from there on.
    first: usize,
    motions: Vec<Motion>,
    stitcher: Option<Stitcher>,
    observe: Option<&'a mut dyn FnMut(Inspection)>,
}

/// Keeps what each job leaves in the scene.
#[derive(Default)]
struct Recorder {
    transcript: Transcript,
    /// For each line, how many observations it had taken in when it was last noted.
    noted: HashMap<usize, usize>,
    /// The blocks with text that have been read from several frames or as a whole, if anyone is to see them.
    blocks: Option<Vec<BlockReading>>,
    has_other_script: bool,
}

impl<'a> Clip<'a> {
    /// `window` is how many frames to read together, if the user has chosen. `observe` sees each window that is read.
    pub fn new(options: &Options, window: Option<usize>, observe: Option<&'a mut dyn FnMut(Inspection)>) -> Self {
        let recorder = Recorder { blocks: observe.is_some().then(Vec::new), ..Recorder::default() };
        let scene = Scene::new(options, Pace::Recorded, window);
        Self {
            scene,
            demultiplexer: Demultiplexer::recorded(),
            waiting: VecDeque::new(),
            recorder,
            first: 0,
            motions: Vec::new(),
            stitcher: None,
            observe,
        }
    }

    /// Gives each passage a picture too.
    pub fn stitched(self) -> Self {
        Self { stitcher: Some(Stitcher::default()), ..self }
    }

    /// Says for how long the frames are shown. In a time-lapse, one frame is all that a value gets.
    pub fn set_frame_time(&mut self, seconds: f64) {
        self.scene.set_frame_time(seconds);
    }

    /// Whether any print has seemed to be in a script that only a pack could read.
    pub fn has_other_script(&self) -> bool {
        self.recorder.has_other_script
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
        let texts = self.recorder.transcript.advance(read, self.scene.schedule.steady);
        self.stitch();
        texts.into_iter().map(|text| self.passage(text, None)).collect()
    }

    /// The passages that remain. If the clip has no text at all, there is one without.
    pub fn finish(&mut self) -> Vec<Passage> {
        let mut passages: Vec<Passage> =
            self.demultiplexer.finish().into_iter().flat_map(|it| self.enqueue(it)).collect();
        while !self.waiting.is_empty() {
            self.round();
        }
        let end = self.scene.end();
        self.read(end, true);
        let mut texts = self.recorder.transcript.finish(end, self.scene.schedule.steady);
        self.stitch();
        let last = texts.pop().unwrap_or(Text { lines: Vec::new(), in_plane: Vec::new(), frames: self.first..end });
        passages.extend(texts.into_iter().map(|text| self.passage(text, None)));
        passages.push(self.passage(last, Some(end)));
        passages
    }

    /// Following is kept from running further ahead of the looks than there are frames kept for it.
    fn frames_to_a_round(&self) -> usize {
        LOOK_INTERVAL - self.scene.end() % LOOK_INTERVAL
    }

    /// Follows the next frames, as far as a cut, while those before are read. Returns the number after the last read.
    fn round(&mut self) -> usize {
        let (first, count) = (self.scene.end(), self.frames_to_a_round());
        // A short clip is read when its end is known, so nothing is begun that its last frames might undo.
        let jobs = if self.scene.schedule.is_hurried(first) { self.scene.jobs(first, false) } else { Vec::new() };
        let mut frames = std::iter::from_fn(|| self.waiting.pop_front()).take(count);
        let (is_cut, results) =
            on_workers(|| rayon::join(|| frames.any(|it| self.scene.push(&it)), || Job::run_all(jobs)));
        let end = self.scene.end();
        self.motions.extend(self.scene.motions(first..end));
        for numbered in self.scene.recent.within(first..end) {
            self.recorder.transcript.witness.push(numbered, self.scene.schedule.shot_start(numbered.number + 1));
        }
        if let Some(stitcher) = &mut self.stitcher {
            (first..end)
                .filter_map(|it| self.scene.posed(it))
                .for_each(|it| stitcher.push(it, self.scene.optics.psf()));
        }
        for done in results {
            let reading = self.scene.take_in(done);
            self.recorder.note(&self.scene, reading);
        }
        let read = if is_cut { end - 1 } else { first };
        self.read(read, is_cut);
        read
    }

    /// Does all the work that is due on the frames before `end`, which may be the `last` of their shot.
    fn read(&mut self, end: usize, last: bool) {
        let Self { scene, recorder, .. } = self;
        scene.work(end, last, |scene, reading| recorder.note(scene, reading));
        let span = scene.span(end);
        if last && (!scene.schedule.is_hurried(end) || scene.schedule.steady == 1) {
            recorder.note_final(scene, span.clone());
        }
        let open = span.start.max(self.first)..end;
        for (kept, motion) in self.motions.iter_mut().skip(open.start - self.first).zip(scene.motions(open)) {
            *kept = Motion { shift: motion.shift.or(kept.shift), blur: motion.blur.or(kept.blur) };
        }
        let is_wanted = |blocks: &&mut Vec<_>| last || !blocks.is_empty() && end.is_multiple_of(scene.schedule.window);
        if let Some((observe, blocks)) = self.observe.as_mut().zip(recorder.blocks.as_mut().filter(is_wanted)) {
            observe(Inspection::after(scene, end, std::mem::take(blocks)));
        }
    }

    fn stitch(&mut self) {
        let findings = std::mem::take(&mut self.recorder.transcript.findings);
        if let Some(stitcher) = &mut self.stitcher {
            findings.into_iter().for_each(|finding| stitcher.take_in(finding));
        }
    }

    /// It takes the motions up to its own end, or up to another.
    fn passage(&mut self, Text { lines, in_plane, frames }: Text, until: Option<usize>) -> Passage {
        let count = until.unwrap_or(frames.end).saturating_sub(self.first);
        self.first += count;
        let sweep = self.stitcher.as_mut().and_then(|stitcher| stitcher.take(&frames));
        Passage { reading: Reading::new(lines, self.motions.drain(..count).collect()), frames, in_plane, sweep }
    }
}

impl Scene {
    /// Says for how long a recording's frames are shown.
    pub fn set_frame_time(&mut self, seconds: f64) {
        self.schedule.steady = ((STEADY_SECONDS / seconds).ceil() as usize).clamp(1, STEADY_FRAMES);
    }

    /// For how many frames new text must hold.
    pub fn steady(&self) -> usize {
        self.schedule.steady
    }

    /// Whether the frames so far are few enough to be read as one window.
    pub fn is_short(&self) -> bool {
        !self.schedule.is_hurried(self.end())
    }
}

impl Recorder {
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

    /// Notes the lines that a short shot ends with.
    fn note_final(&mut self, scene: &Scene, frames: Range<usize>) {
        for track in scene.tracks.iter().filter(|track| track.found_within(frames.clone()).next().is_some()) {
            let shown = track.lines.iter().filter(|line| !line.is_gone() && line.frames.end > frames.start);
            let entries = shown.filter_map(|line| Entry::of(scene, track, line));
            entries.for_each(|entry| self.transcript.note(Entry { is_final: true, ..entry }));
        }
    }
}
