//! Reads many sources in order, and reports each text with its origin. `read` and `evaluate` are built on this.
//!
//! Each item is read on its own thread, which sends reports to the caller's thread. The next item starts before the
//! current one has ended, since one picture does not keep all the workers busy.

use std::io::IsTerminal;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use crossbeam_channel::{Receiver, Sender, bounded};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console::complain;
use super::damage::Damage;
use super::items::{Grouping, Input, Supplier, WorkItem};
use super::options::for_camera;
use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::film::{Film, Timed};
use crate::output::Record;
use crate::picture::Frame;
use crate::reader::Reader;
use crate::reading::Reading;
use crate::scene::{Inspection, Passage};
use crate::source::{Fault, Moment};
use crate::sweep::{Page, ReadPicture};

/// A picture with more pixels is not started early: it keeps the workers busy alone, and two would take much memory.
const MAX_EARLY_PIXELS: usize = 16_000_000;

pub struct Batch<'a> {
    pub reader: &'a Reader,
    pub grouping: Option<Grouping>,
    /// The number of frames to fuse, if the user has chosen one.
    pub window: Option<usize>,
    /// Whether each record is to be a page: a picture, with lines in its pixels.
    pub gives_pictures: bool,
    /// Called for each window that is read.
    pub observe: Option<&'a mut dyn FnMut(&Inspection)>,
}

/// A message from the thread that reads an item.
enum Report {
    Text(RecordParts),
    Window(Box<Inspection>),
    Warning(String),
    /// This source has failed. The others are still read.
    Failure(Error),
}

/// The parts of a [`Record`] that the reading thread knows.
struct RecordParts {
    reading: Reading,
    seconds: Option<Range<f64>>,
    time: Option<Moment>,
    size: (usize, usize),
    resolution: Option<f32>,
    picture: Option<Frame>,
}

/// The state that the reading threads share.
struct Shared<'a> {
    reader: &'a Reader,
    window: Option<usize>,
    gives_pictures: bool,
    is_observed: bool,
    /// Set when the caller has stopped taking reports.
    is_over: AtomicBool,
}

impl Batch<'_> {
    /// Calls `take` with each record and the index of its input. A bad source is reported, and the rest are read.
    pub fn read(mut self, inputs: &[Input], take: impl FnMut(usize, &Record) -> Result<()>) -> Result<Outcome> {
        let ((sender, items), (announce, begun)) = (bounded::<WorkItem>(0), bounded(0));
        let Self { reader, grouping, window, gives_pictures, .. } = self;
        let shared = &Shared {
            reader,
            window,
            gives_pictures,
            is_observed: self.observe.is_some(),
            is_over: AtomicBool::new(false),
        };
        std::thread::scope(|scope| {
            scope.spawn(move || Supplier { reader, grouping, window, items: sender }.supply(inputs));
            scope.spawn(move || {
                for item in items {
                    let ((reports, inbox), own) = (bounded(1), item.clone());
                    let mut begin = Some(move || _ = scope.spawn(move || shared.read(&own, &reports)));
                    begin.take_if(|_| item.pixels <= MAX_EARLY_PIXELS).into_iter().for_each(|begin| begin());
                    announce.send((item, inbox)).ok()?;
                    begin.into_iter().for_each(|begin| begin());
                }
                Some(())
            });
            let outcome = self.handle_reports(begun, take);
            shared.is_over.store(true, Ordering::Relaxed);
            outcome
        })
    }

    /// Handles the reports of each item in turn.
    fn handle_reports(
        &mut self,
        begun: Receiver<(WorkItem, Receiver<Report>)>,
        mut take: impl FnMut(usize, &Record) -> Result<()>,
    ) -> Result<Outcome> {
        let mut outcome = Outcome::Nothing;
        for (item, reports) in begun {
            let progress = progress_bar(&item);
            for report in reports {
                match report {
                    Report::Text(RecordParts { reading, seconds, time, size, resolution, picture }) => {
                        outcome = outcome.max(Outcome::of(&reading, self.reader));
                        let record = Record::new(&reading, &item.input.name, size);
                        let record =
                            Record { page: item.page, seconds, time, resolution, picture: picture.as_ref(), ..record };
                        progress.suspend(|| take(item.index, &record))?;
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
    fn read(&self, item: &WorkItem, reports: &Sender<Report>) {
        let report = |report: Report| _ = reports.send(report);
        if let Err(error) = self.read_frames(item, &report) {
            report(Report::Failure(error));
        }
    }

    fn read_frames(&self, item: &WorkItem, report: &dyn Fn(Report)) -> Result<()> {
        let address = &item.input.address;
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
        for (frame, time) in &item.frames {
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
                report(Report::Text(RecordParts {
                    reading,
                    seconds,
                    time,
                    size,
                    resolution: None,
                    picture: Some(picture),
                }));
                pages += 1;
            })?;
        }
        if pages == 0 {
            let resolution = seen.latest.as_ref().and_then(|frame| frame.metadata().resolution);
            let picture = seen.latest.clone().filter(|_| self.gives_pictures);
            report(Report::Text(RecordParts { reading, seconds, time, size: seen.size, resolution, picture }));
        }
        Ok(())
    }
}

/// A summary of an item's frames so far.
#[derive(Default)]
struct Seen {
    count: usize,
    /// The width and height that hold any of them.
    size: (usize, usize),
    latest: Option<Frame>,
    /// The time of the first frame, if the source is live.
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

/// The bar is shown only on a terminal, and is cleared when it is dropped.
fn progress_bar(item: &WorkItem) -> ProgressBar {
    let Some((done, count)) = item.progress.filter(|_| std::io::stderr().is_terminal()) else {
        return ProgressBar::hidden();
    };
    let style = ProgressStyle::with_template("{msg} {pos} of {len} {wide_bar}").expect("the template is fixed");
    let bar = ProgressBar::new(count as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    let bar = bar.with_message(if item.page.is_some() { "page" } else { "file" });
    bar.set_position(done as u64 + 1);
    bar
}
