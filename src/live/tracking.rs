//! The tracker thread: gives each frame to the scene, reports its reading, and has the workers do the scene's jobs.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded, never, select_biased, unbounded};
use rayon::prelude::*;

use super::capture::Captured;
use super::{Event, Settings, Snapshot, SourceFrame};
use crate::fields::{Job, JobResult, Scenes};
use crate::picture::Frame;
use crate::reader::Reader;
use crate::reading::FieldValue;
use crate::scene::ReadingMode;
use crate::workers::{in_background, on_workers};

/// After so long without a frame the source has paused, and no reading waits for more.
const PAUSE: Duration = Duration::from_millis(200);

struct Tracking {
    settings: Settings,
    scenes: Scenes,
    /// The last frames, whole.
    window: VecDeque<Frame>,
    /// For the urgent jobs, and for the pack's.
    lanes: [Lane; 2],
    /// Whether frames have stopped coming.
    is_still: bool,
    /// The text and the fields' values that were last reported.
    text: Option<String>,
    values: Vec<FieldValue>,
}

/// A thread that waits for the workers, which the tracker thread must never do.
struct Lane {
    batches: Sender<Vec<Job>>,
    /// The jobs that it has, and how many of those are for an earlier scene.
    running: usize,
    stale: usize,
}

impl Lane {
    /// `on_pool` runs work on the workers that are to do it.
    fn start(
        number: usize,
        report: Sender<(usize, Option<JobResult>)>,
        on_pool: fn(&mut (dyn FnMut() + Send)),
    ) -> Self {
        let (batches, inbox) = bounded::<Vec<Job>>(1);
        std::thread::spawn(move || {
            for mut jobs in inbox {
                // A job that panics gives nothing, and that ends the reading.
                let run = |job: Job| _ = report.send((number, catch_unwind(AssertUnwindSafe(|| job.run())).ok()));
                on_pool(&mut || jobs.par_drain(..).with_max_len(1).for_each(run));
            }
        });
        Self { batches, running: 0, stale: 0 }
    }

    /// Gives it the next jobs, if it is free.
    fn supply(&mut self, jobs: impl FnOnce() -> Vec<Job>) {
        if let Some(jobs) = (self.running == 0).then(jobs).filter(|jobs| !jobs.is_empty()) {
            self.running = jobs.len();
            self.batches.send(jobs).ok();
        }
    }
}

/// Runs until nobody is listening. After the source's end it stays, to read the last window with a new reader.
pub fn run(
    captured: &Receiver<Captured>,
    readers: &Receiver<Reader>,
    settings: Settings,
    announce: &dyn Fn(Event) -> bool,
) {
    let (report, results) = unbounded();
    let lanes =
        [Lane::start(0, report.clone(), |work| on_workers(work)), Lane::start(1, report, |work| in_background(work))];
    let (mut state, mut captured, mut end) = (Tracking::new(settings, lanes), captured.clone(), None);
    loop {
        let mut events = Vec::new();
        select_biased! {
            recv(readers) -> reader => {
                let Ok(reader) = reader else { return };
                state.change_reader(reader);
            }
            recv(results) -> done => {
                let Ok((lane, Some(done))) = done else { return };
                events.extend(state.apply(lane, done));
            }
            recv(captured) -> item => match item {
                Ok(Captured::Frame(frame, place)) => {
                    state.push(&frame);
                    events.extend([Event::Frame(SourceFrame { frame, place }), state.report()]);
                }
                Ok(Captured::News(news @ Event::Ended(_))) => (captured, end, state.is_still) = (never(), Some(news), true),
                Ok(Captured::News(news)) => events.push(news),
                Err(_) => return,
            },
            default(PAUSE) => state.is_still = true,
        }
        state.hand_out();
        events.extend(state.final_values());
        if !events.into_iter().chain(end.take_if(|_| state.lanes.iter().all(|lane| lane.running == 0))).all(announce) {
            return;
        }
    }
}

impl Tracking {
    fn new(settings: Settings, lanes: [Lane; 2]) -> Self {
        let scenes =
            Scenes::new(&settings.reader.options, &settings.reader.fields, ReadingMode::Live, Some(settings.window));
        Self { settings, scenes, window: VecDeque::new(), lanes, is_still: false, text: None, values: Vec::new() }
    }

    /// Starts a new scene from the last window.
    fn change_reader(&mut self, reader: Reader) {
        self.scenes = Scenes::new(&reader.options, &reader.fields, ReadingMode::Live, Some(self.settings.window))
            .continuing(&self.scenes);
        self.window.iter().for_each(|frame| _ = self.scenes.push(frame));
        self.lanes.iter_mut().for_each(|lane| lane.stale = lane.running);
        (self.settings.reader, self.text) = (reader, None);
    }

    fn push(&mut self, frame: &Frame) {
        if self.scenes.push(frame) {
            self.window.clear();
        }
        self.window.drain(..(self.window.len() + 1).saturating_sub(self.settings.window).min(self.window.len()));
        self.window.push_back(frame.clone());
        self.is_still = false;
    }

    fn hand_out(&mut self) {
        let ([urgent, background], end) = (&mut self.lanes, self.scenes.end());
        urgent.supply(|| self.scenes.jobs(end, self.is_still));
        if urgent.running == 0 {
            background.supply(|| self.scenes.background_jobs(end, self.is_still));
        }
    }

    /// New text is reported at once, without waiting for a frame.
    fn apply(&mut self, lane: usize, done: JobResult) -> Option<Event> {
        let lane = &mut self.lanes[lane];
        lane.running -= 1;
        if lane.stale > 0 {
            lane.stale -= 1;
            return None;
        }
        self.scenes.apply(done);
        let is_news = lane.running == 0 && (self.is_still || self.text.as_ref() != Some(&self.scenes.reading().text));
        is_news.then(|| self.report())
    }

    /// When frames stop, a value may be accepted with no further look, and so with no job whose end would report it.
    fn final_values(&mut self) -> Option<Event> {
        let is_settled = self.is_still && self.lanes[0].running == 0 && !self.settings.reader.fields.is_empty();
        (is_settled && self.values != self.scenes.reading().fields).then(|| self.report())
    }

    fn report(&mut self) -> Event {
        let (reading, origins) = self.scenes.reading_with_origins();
        (self.text, self.values) = (Some(reading.text.clone()), reading.fields.clone());
        Event::Reading(Box::new(Snapshot {
            reading,
            origins,
            frames: self.window.clone().into(),
            sighted: self.scenes.whole().sighted(),
            fields: self.scenes.states(),
            posed: self.scenes.whole().posed(self.scenes.end().saturating_sub(1)),
        }))
    }
}
