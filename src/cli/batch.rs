//! Reads many sources in order, and gives each text with where it came from. `read` and `evaluate` are built on this.

use std::io::IsTerminal;
use std::ops::Range;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Outcome;
use super::arguments::for_camera;
use super::console::complain;
use super::damage::Damage;
use super::jobs::{Grouping, Input, Job, Supplier};
use crate::error::{Error, Result};
use crate::output::Record;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::scene::{Clip, Inspection};
use crate::source::Fault;

pub struct Batch<'a> {
    pub reader: &'a Reader,
    pub grouping: Option<Grouping>,
    /// How many frames are read together, if the user has chosen.
    pub window: Option<usize>,
    /// Sees each window.
    pub observe: Option<&'a mut dyn FnMut(&Inspection)>,
}

/// Why a job was not finished.
enum Failure {
    /// Its source is bad; the others may do.
    Source(Error),
    /// There is no use in going on.
    Output(Error),
}

impl Batch<'_> {
    /// Gives `take` each record with the index of its input. A bad source is named, and the rest are read.
    pub fn read(mut self, inputs: &[Input], mut take: impl FnMut(usize, &Record) -> Result<()>) -> Result<Outcome> {
        let (sender, jobs) = crossbeam_channel::bounded(0);
        let supplier = Supplier { reader: self.reader, grouping: self.grouping, window: self.window, jobs: sender };
        std::thread::scope(|scope| {
            scope.spawn(|| supplier.supply(inputs));
            let mut outcome = Outcome::Nothing;
            for job in jobs {
                let progress = progress_bar(&job);
                let result = self.job(&job, &progress, &mut |record| {
                    outcome =
                        outcome.max(if record.reading.lines.is_empty() { Outcome::Nothing } else { Outcome::Found });
                    progress.suspend(|| take(job.index, record))
                });
                drop(progress);
                match result {
                    Ok(()) => {}
                    Err(Failure::Output(error)) => return Err(error),
                    Err(Failure::Source(error)) => {
                        complain(&error);
                        outcome = Outcome::Failed;
                    }
                }
            }
            Ok(outcome)
        })
    }

    fn job(
        &mut self,
        job: &Job,
        progress: &ProgressBar,
        take: &mut dyn FnMut(&Record) -> Result<()>,
    ) -> Result<(), Failure> {
        let Input { name, address } = &job.input;
        let reader = for_camera(self.reader.clone(), address);
        let mut clip =
            Clip::new(&reader.options, self.window, self.observe.as_mut().map(|observe| &mut **observe as _));
        let mut has_text = false;
        let mut give = |reading: &Reading, frames: Range<usize>, seen: &Seen| {
            has_text |= !reading.lines.is_empty();
            let record =
                Record { page: job.page, seconds: seen.seconds(frames), ..Record::new(reading, name, seen.size) };
            take(&record).map_err(Failure::Output)
        };
        let (mut seen, mut damage, mut loss) = (Seen::default(), Damage::default(), None);
        for (frame, time) in &job.frames {
            match frame {
                Ok(frame) => {
                    reader.check_region(&frame).map_err(|cause| Failure::Source(Error::new(address, cause)))?;
                    seen.add(frame.size(), time);
                    clip.push(&frame)
                        .into_iter()
                        .try_for_each(|passage| give(&passage.reading, passage.frames, &seen))?;
                }
                Err(Fault::Damaged(error)) => damage.note(error),
                Err(Fault::Lost(error)) => loss = Some(error),
            }
        }
        if seen.count == 0 {
            return Err(Failure::Source(loss.unwrap_or_else(|| damage.into_cause(address))));
        }
        clip.finish().into_iter().try_for_each(|passage| give(&passage.reading, passage.frames, &seen))?;
        progress.suspend(|| damage.report(seen.count));
        if clip.has_other_script && !has_text {
            let hint = "the print may be in another script, which a pack would read; see `blurread packs`";
            progress.suspend(|| complain(&Error::new(address, hint)));
        }
        loss.map_or(Ok(()), |error| Err(Failure::Source(error)))
    }
}

/// The frames of a job so far.
#[derive(Default)]
struct Seen {
    count: usize,
    /// The width and height that hold any of them.
    size: (usize, usize),
    /// In a video, when each is shown, and then when the latest ends.
    times: Vec<f64>,
}

impl Seen {
    fn add(&mut self, (width, height): (usize, usize), time: Option<Range<f64>>) {
        self.size = (self.size.0.max(width), self.size.1.max(height));
        if let Some(time) = time {
            // A frame stays until the next comes.
            self.times.truncate(self.count);
            self.times.extend([time.start, time.end]);
        }
        self.count += 1;
    }

    /// To the millisecond. A single frame is a picture, whatever decoded it.
    fn seconds(&self, frames: Range<usize>) -> Option<Range<f64>> {
        let at = |frame: usize| self.times.get(frame).map(|seconds| (1e3 * seconds).round() / 1e3);
        (self.count > 1).then_some(at(frames.start)?..at(frames.end)?)
    }
}

/// Shows only on a terminal, and goes when it is dropped.
fn progress_bar(job: &Job) -> ProgressBar {
    let Some((done, count)) = job.progress.filter(|_| std::io::stderr().is_terminal()) else {
        return ProgressBar::hidden();
    };
    let style = ProgressStyle::with_template("{msg} {pos} of {len} {wide_bar}").expect("the template is fixed");
    let bar = ProgressBar::new(count as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    let bar = bar.with_message(if job.page.is_some() { "page" } else { "file" });
    bar.set_position(done as u64 + 1);
    bar
}
