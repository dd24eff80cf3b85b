//! The tracker thread: follows the text, hands rolling windows to the workers and settles what comes back.

use std::collections::VecDeque;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded, never, select_biased};

use super::capture::Captured;
use super::{Event, Place, Settings, Tracked};
use crate::picture::{Affine, Frame};
use crate::reader::{Canvas, Insight, Reader, Reading, Settler};
use crate::track::{Region, Tracker};

/// A window to read.
struct Job {
    reader: Reader,
    frames: Vec<Frame>,
    earlier: Arc<Insight>,
    number: u64,
    pose: Affine,
}

/// A window that has been read.
struct Done {
    /// The number of its last frame.
    number: u64,
    /// From the scene's first frame to that one.
    pose: Affine,
    insight: Arc<Insight>,
}

struct Tracking {
    settings: Settings,
    tracker: Tracker,
    settler: Settler,
    window: VecDeque<Frame>,
    last_read: Arc<Insight>,
    /// From the scene's first frame to the latest.
    pose: Affine,
    /// Frame numbers: the latest, the last whose window was handed out, and the first whose reading is still wanted.
    latest: u64,
    handed_out: u64,
    wanted_from: u64,
    /// One window is read at a time, by all the workers together, so readings come soonest and in order.
    busy: bool,
}

/// Runs until nobody is listening. After the source's end it stays, to read the last window with a new reader.
pub fn run(
    captured: &Receiver<Captured>,
    readers: &Receiver<Reader>,
    settings: Settings,
    announce: &dyn Fn(Event) -> bool,
) {
    let ((assign, jobs), (report, results)) = (bounded(1), bounded(1));
    // The reader waits for the worker pool, which this thread must never do.
    std::thread::spawn(move || jobs.into_iter().try_for_each(|job: Job| report.send(job.run())).ok());
    let (mut state, mut captured, mut end) = (Tracking::new(settings), captured.clone(), None);
    loop {
        let event = select_biased! {
            recv(readers) -> reader => {
                let Ok(reader) = reader else { return };
                state.change_reader(reader);
                None
            }
            recv(results) -> done => {
                let Ok(done) = done else { return };
                state.take_in(done)
            }
            recv(captured) -> item => match item {
                Ok(Captured::Frame(frame, place)) => Some(state.track(frame, place)),
                Ok(Captured::News(news @ Event::Ended(_))) => {
                    (captured, end) = (never(), Some(news));
                    None
                }
                Ok(Captured::News(news)) => Some(news),
                Err(_) => return,
            },
        };
        state.hand_out(&assign);
        if !event.into_iter().chain(end.take_if(|_| !state.busy)).all(announce) {
            return;
        }
    }
}

impl Job {
    fn run(self) -> Done {
        let insight = Arc::new(self.reader.inspect_after(&self.frames, &self.earlier));
        Done { number: self.number, pose: self.pose, insight }
    }
}

impl Tracking {
    fn new(settings: Settings) -> Self {
        let (tracker, settler, window) = (Tracker::default(), Settler::live(), VecDeque::new());
        Self {
            settings,
            tracker,
            settler,
            window,
            last_read: Arc::default(),
            pose: Affine::IDENTITY,
            latest: 0,
            handed_out: 0,
            wanted_from: 0,
            busy: false,
        }
    }

    fn change_reader(&mut self, reader: Reader) {
        self.last_read = Arc::default();
        self.latest += u64::from(!self.window.is_empty());
        (self.settings.reader, self.settler, self.wanted_from) = (reader, Settler::live(), self.latest);
    }

    fn track(&mut self, frame: Frame, place: Place) -> Event {
        self.latest += 1;
        let anchor = self.tracker.anchor().unwrap_or(frame.bounds().centre());
        let moved = self.tracker.step(&frame);
        if moved.is_none() {
            (self.settler, self.wanted_from) = (Settler::live(), self.latest);
            self.window.clear();
        }
        self.pose = moved.map_or(Affine::IDENTITY, |moved| moved * self.pose);
        self.window.push_back(frame.clone());
        if self.window.len() > self.settings.window {
            self.window.pop_front();
        }
        Event::Frame(Tracked { frame, place, moved, shift: moved.map(|moved| moved * anchor - anchor) })
    }

    /// Gives the newest window to the workers, if they are free.
    fn hand_out(&mut self, assign: &Sender<Job>) {
        if !self.busy && self.handed_out < self.latest {
            (self.busy, self.handed_out) = (true, self.latest);
            let (reader, frames, earlier) =
                (self.settings.reader.clone(), self.window.clone().into(), self.last_read.clone());
            assign.send(Job { reader, frames, earlier, number: self.latest, pose: self.pose }).ok();
        }
    }

    /// A window of an earlier scene is dropped.
    fn take_in(&mut self, Done { number, pose, insight }: Done) -> Option<Event> {
        self.busy = false;
        let age = (self.latest - number) as usize;
        if number < self.wanted_from {
            // Where no frame matches the last, as in the dark, every window is of an earlier scene.
            let nothing_anywhere = self.window.len() == 1 && insight.reading.lines.is_empty();
            return nothing_anywhere.then(|| Event::Reading { reading: Reading::default(), insight, age });
        }
        self.last_read = insight.clone();
        let since = self.pose * pose.inverse();
        self.tracker.focus(
            insight.canvases.first().map(Canvas::region).map(|region| Region { pose: since * region.pose, ..region }),
        );
        self.settler.add(&insight.reading);
        let lines = self.settler.lines().iter().map(|line| line.moved(since)).collect();
        Some(Event::Reading { reading: Reading::new(lines, insight.reading.frames.clone()), insight, age })
    }
}
