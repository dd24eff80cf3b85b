//! Reads many sources in order, and gives each text with where it came from. `read` and `evaluate` are built on this.
//!
//! Each job is read on a thread of its own, which reports to the caller's. The next job begins before the present one
//! has ended, since one picture does not keep all the workers busy.

use std::io::IsTerminal;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use crossbeam_channel::{Receiver, Sender, bounded};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Outcome;
use super::arguments::for_camera;
use super::console::complain;
use super::damage::Damage;
use super::jobs::{Grouping, Input, Job, Supplier};
use crate::error::{Error, Result};
use crate::film::{Film, Timed};
use crate::output::Record;
use crate::picture::Frame;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::scene::{Inspection, Passage};
use crate::source::{Fault, Moment};
use crate::sweep::{Page, ReadPicture};

/// A larger picture keeps the workers busy by itself, and waits for its turn so that memory holds only one.
const MOST_PIXELS_EARLY: usize = 16_000_000;

pub struct Batch<'a> {
    pub reader: &'a Reader,
    pub grouping: Option<Grouping>,
    /// How many frames are read together, if the user has chosen.
    pub window: Option<usize>,
    /// Whether each record is to be a page: a picture, with lines in its pixels.
    pub gives_pictures: bool,
    /// Sees each window.
    pub observe: Option<&'a mut dyn FnMut(&Inspection)>,
}

/// What the thread that reads a job has to say.
enum Report {
    Text(Text),
    Window(Box<Inspection>),
    Warning(String),
    /// The source is bad; the others may do.
    Failure(Error),
}

/// The parts of a [`Record`] that the thread knows.
struct Text {
    reading: Reading,
    seconds: Option<Range<f64>>,
    time: Option<Moment>,
    size: (usize, usize),
    resolution: Option<f32>,
    picture: Option<Frame>,
}

/// What those threads share.
struct Shared<'a> {
    reader: &'a Reader,
    window: Option<usize>,
    gives_pictures: bool,
    is_observed: bool,
    /// Set when nobody takes reports any more.
    is_over: AtomicBool,
}

impl Batch<'_> {
    /// Gives `take` each record with the index of its input. A bad source is named, and the rest are read.
    pub fn read(mut self, inputs: &[Input], take: impl FnMut(usize, &Record) -> Result<()>) -> Result<Outcome> {
        let ((sender, jobs), (announce, begun)) = (bounded::<Job>(0), bounded(0));
        let Self { reader, grouping, window, gives_pictures, .. } = self;
        let shared = &Shared {
            reader,
            window,
            gives_pictures,
            is_observed: self.observe.is_some(),
            is_over: AtomicBool::new(false),
        };
        std::thread::scope(|scope| {
            scope.spawn(move || Supplier { reader, grouping, window, jobs: sender }.supply(inputs));
            scope.spawn(move || {
                for job in jobs {
                    let ((reports, inbox), own) = (bounded(1), job.clone());
                    let mut begin = Some(move || _ = scope.spawn(move || shared.read(&own, &reports)));
                    begin.take_if(|_| job.pixels <= MOST_PIXELS_EARLY).into_iter().for_each(|begin| begin());
                    announce.send((job, inbox)).ok()?;
                    begin.into_iter().for_each(|begin| begin());
                }
                Some(())
            });
            let outcome = self.hear(begun, take);
            shared.is_over.store(true, Ordering::Relaxed);
            outcome
        })
    }

    /// Acts on all the reports of one job after another.
    fn hear(
        &mut self,
        begun: Receiver<(Job, Receiver<Report>)>,
        mut take: impl FnMut(usize, &Record) -> Result<()>,
    ) -> Result<Outcome> {
        let mut outcome = Outcome::Nothing;
        for (job, reports) in begun {
            let progress = progress_bar(&job);
            for report in reports {
                match report {
                    Report::Text(Text { reading, seconds, time, size, resolution, picture }) => {
                        outcome = outcome.max(Outcome::of(&reading, self.reader));
                        let record = Record::new(&reading, &job.input.name, size);
                        let record =
                            Record { page: job.page, seconds, time, resolution, picture: picture.as_ref(), ..record };
                        progress.suspend(|| take(job.index, &record))?;
                    }
                    Report::Window(window) => self.observe.iter_mut().for_each(|observe| observe(&window)),
                    Report::Warning(warning) => progress.suspend(|| complain(&warning)),
                    Report::Failure(error) => {
                        progress.suspend(|| complain(&error));
                        outcome = Outcome::Failed;
                    }
                }
            }
        }
        Ok(outcome)
    }
}

impl Shared<'_> {
    fn read(&self, job: &Job, reports: &Sender<Report>) {
        let report = |report: Report| _ = reports.send(report);
        if let Err(error) = self.read_frames(job, &report) {
            report(Report::Failure(error));
        }
    }

    fn read_frames(&self, job: &Job, report: &dyn Fn(Report)) -> Result<()> {
        let address = &job.input.address;
        let reader = for_camera(self.reader.clone(), address);
        let mut observe = |window: Inspection| report(Report::Window(Box::new(window)));
        let mut film = Film::new(&reader, self.window, self.is_observed.then_some(&mut observe), self.gives_pictures);
        let mut has_text = false;
        let mut give = |passage: Timed, seen: &Seen| {
            has_text |= !passage.0.reading.lines.is_empty();
            let failed =
                |error| Error::new(address, format_args!("its pages could not be kept in a temporary file: {error}"));
            self.give(passage, seen, report).map_err(failed)
        };
        let (mut seen, mut damage, mut loss) = (Seen::default(), Damage::default(), None);
        for (frame, time) in &job.frames {
            match frame {
                _ if self.is_over.load(Ordering::Relaxed) => return Ok(()),
                Ok(frame) => {
                    reader.check_region(&frame).map_err(|cause| Error::new(address, cause))?;
                    for omission in &frame.metadata().omissions {
                        report(Report::Warning(Error::new(address, omission).to_string()));
                    }
                    seen.add(&frame, address.is_endless());
                    film.push(&frame, time).into_iter().try_for_each(|passage| give(passage, &seen))?;
                }
                Err(Fault::Damaged(error)) => damage.note(error),
                Err(Fault::Lost(error)) => loss = Some(error),
            }
        }
        if seen.count == 0 {
            return Err(loss.unwrap_or_else(|| damage.into_cause(address)));
        }
        film.finish().into_iter().try_for_each(|passage| give(passage, &seen))?;
        damage.warning(seen.count).into_iter().for_each(|warning| report(Report::Warning(warning)));
        if film.has_other_script() && !has_text {
            let hint = "the print may be in another script, which a pack would read; see `blurread packs`";
            report(Report::Warning(Error::new(address, hint).to_string()));
        }
        loss.map_or(Ok(()), Err)
    }

    /// Reports a passage, or each of its stitched pages. A single picture, or a film without text, is its own page.
    fn give(&self, (passage, seconds): Timed, seen: &Seen, report: &dyn Fn(Report)) -> std::io::Result<()> {
        let Passage { reading, frames, in_plane, sweep } = passage;
        let in_film = || seconds.as_ref().map_or(Moment::of_frame(frames.start), |it| Moment::Seconds(it.start));
        let (time, mut pages) = (seen.live_since.map(Moment::Clock).or((seen.count > 1).then(in_film)), 0);
        if let Some(mut sweep) = sweep.filter(|_| seen.count > 1) {
            let read: ReadPicture = &|picture| self.reader.read_stitched(picture);
            sweep.pages(&in_plane, (!sweep.is_continuous()).then_some(read), |Page { picture, lines }| {
                let (reading, seconds, size) = (Reading::new(lines, Vec::new()), seconds.clone(), picture.size());
                report(Report::Text(Text { reading, seconds, time, size, resolution: None, picture: Some(picture) }));
                pages += 1;
            })?;
        }
        if pages == 0 {
            let resolution = seen.latest.as_ref().and_then(|frame| frame.metadata().resolution);
            let picture = seen.latest.clone().filter(|_| self.gives_pictures);
            report(Report::Text(Text { reading, seconds, time, size: seen.size, resolution, picture }));
        }
        Ok(())
    }
}

/// The frames of a job so far.
#[derive(Default)]
struct Seen {
    count: usize,
    /// The width and height that hold any of them.
    size: (usize, usize),
    latest: Option<Frame>,
    /// When the first came, if they come from a live source.
    live_since: Option<SystemTime>,
}

impl Seen {
    fn add(&mut self, frame: &Frame, is_live: bool) {
        self.size = (self.size.0.max(frame.width()), self.size.1.max(frame.height()));
        self.latest = Some(frame.clone());
        self.live_since = self.live_since.or_else(|| is_live.then(SystemTime::now));
        self.count += 1;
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
