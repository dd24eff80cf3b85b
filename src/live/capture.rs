//! The capture thread: keeps a source open, and plays a recording at its own pace.

#[cfg(test)]
mod tests;

use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender, TrySendError, bounded};

use super::{Cue, Event, SourcePosition};
use crate::error::Error;
use crate::picture::Frame;
use crate::source::{Address, Fault, Moment, Pace, Source};

/// The first and the longest wait before a lost source is tried again.
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(4));

/// How often a browser that has not yet sent a frame is looked for.
const BROWSER_POLL: Duration = Duration::from_millis(20);

/// Frames that may wait for the tracker, to ride out a moment when every core is busy.
const WAITING: usize = 2;

pub enum Captured {
    Frame(Frame, SourcePosition),
    /// Anything else, which the tracker passes on in its turn.
    News(Event),
}

/// The sending end of the frame channel, which can also take back a stale frame.
pub struct Outlet {
    sender: Sender<Captured>,
    receiver: Receiver<Captured>,
    /// Whether all that waits in the channel is frames.
    only_frames: bool,
}

/// What to play.
pub struct Plan {
    pub address: Address,
    pub cue: Cue,
    /// Frames before the cue that are rushed through, to fill a window.
    pub run_up: usize,
    pub repeat: bool,
}

/// The listener has gone.
struct Stop;

/// Why a source stopped giving frames.
enum Halt {
    /// After this many.
    Finished(usize),
    Lost(Error),
    /// A live source was closed for a pause, which has ended.
    Resumed,
}

impl Outlet {
    pub fn new() -> Self {
        let (sender, receiver) = bounded(WAITING);
        Self { sender, receiver, only_frames: true }
    }

    pub fn inlet(&self) -> Receiver<Captured> {
        self.receiver.clone()
    }

    /// Never waits: the oldest frame gives way.
    fn offer(&mut self, frame: Captured) {
        self.only_frames |= self.sender.is_empty();
        if let Err(TrySendError::Full(frame)) = self.sender.try_send(frame)
            && self.only_frames
        {
            self.receiver.try_recv().ok();
            self.sender.try_send(frame).ok();
        }
    }
}

struct Capture {
    outlet: Outlet,
    pauses: Receiver<bool>,
    paused: bool,
    /// Whether the source has ever worked.
    opened: bool,
    /// Why it gives none now.
    loss: Option<Error>,
    length: Option<usize>,
    /// The frames that it has given, over all its openings.
    count: usize,
}

pub fn run(plan: &Plan, outlet: Outlet, pauses: Receiver<bool>) {
    Capture { outlet, pauses, paused: false, opened: false, loss: None, length: None, count: 0 }.keep_open(plan).ok();
}

impl Capture {
    fn keep_open(&mut self, plan: &Plan) -> Result<(), Stop> {
        let (address, mut cue, mut back_off) = (&plan.address, plan.cue, BACK_OFF.0);
        let repeat = plan.repeat && !matches!(address, Address::Input);
        loop {
            let (first, cue) = (cue.frame.saturating_sub(plan.run_up), std::mem::take(&mut cue));
            match Source::open_at(address, first)
                .map_or_else(|error| Ok(Halt::Lost(error)), |source| self.play(address, source, first, cue))?
            {
                Halt::Resumed => {}
                Halt::Finished(frames) if repeat && frames > 1 => self.length = Some(frames),
                Halt::Finished(_) => return self.tell(Event::Ended(None)),
                Halt::Lost(error) if !self.is_worth_waiting_for(address) => {
                    return self.tell(Event::Ended(Some(error)));
                }
                Halt::Lost(error) => {
                    if self.loss.is_none() {
                        back_off = BACK_OFF.0;
                    }
                    self.report_loss(error)?;
                    self.wait_until(Instant::now() + back_off)?;
                    self.wait_while_paused()?;
                    back_off = (back_off * 2).min(BACK_OFF.1);
                }
            }
        }
    }

    /// An address that has never worked is probably mistyped, unless a camera is there and only busy or forbidden.
    fn is_worth_waiting_for(&self, address: &Address) -> bool {
        address.is_live() && (self.opened || address.camera_name().is_some())
    }

    /// Each cause is told once.
    fn report_loss(&mut self, error: Error) -> Result<(), Stop> {
        if self.loss.replace(error.clone()).as_ref() == Some(&error) { Ok(()) } else { self.tell(Event::Lost(error)) }
    }

    fn play(&mut self, address: &Address, mut source: Source, first: usize, cue: Cue) -> Result<Halt, Stop> {
        if let Some(browser) = address.as_browser() {
            // It may take any time to come, and a pause or a stop must be noticed meanwhile.
            while !browser.has_frame() {
                self.wait_until(Instant::now() + BROWSER_POLL)?;
                if self.paused {
                    return self.close_for_pause(source);
                }
            }
            self.opened = true;
        }
        if self.loss.is_none() && source.is_slow_to_start() {
            self.report_loss(Error::new(address, "no frame has come yet"))?;
        }
        let (mut due, mut number, mut damage) = (Instant::now(), first, None);
        loop {
            match source.frames.next() {
                None => return Ok(damage.filter(|_| number == 0).map_or(Halt::Finished(number), Halt::Lost)),
                Some(Err(Fault::Lost(error))) => return Ok(Halt::Lost(error)),
                Some(Err(Fault::Damaged(error))) => self.tell(Event::Skipped(damage.insert(error).clone()))?,
                Some(Ok(frame)) => {
                    self.opened = true;
                    if self.loss.take().is_some() {
                        self.tell(Event::Back)?;
                    }
                    let time = match source.clock.now() {
                        _ if address.is_endless() => Moment::Clock(SystemTime::now()),
                        Some(shown) => Moment::Seconds(shown.start),
                        None => Moment::of_frame(number),
                    };
                    let (running_number, length) = (self.count, self.length.or(source.length));
                    let frame = Captured::Frame(frame, SourcePosition { number, running_number, length, time });
                    match source.pace {
                        Pace::Live => self.outlet.offer(frame),
                        Pace::Recorded(rate) => {
                            self.deliver(frame)?;
                            let interval = if number < cue.frame { 0.0 } else { 1.0 / rate };
                            due = (due + Duration::from_secs_f32(interval)).max(Instant::now());
                        }
                    }
                    self.paused |= cue.paused && number == cue.frame;
                    (number, self.count) = (number + 1, self.count + 1);
                }
            }
            self.wait_until(due)?;
            if self.paused && source.pace == Pace::Live {
                return self.close_for_pause(source);
            }
            self.wait_while_paused()?;
        }
    }

    fn close_for_pause(&mut self, source: Source) -> Result<Halt, Stop> {
        drop(source);
        self.wait_while_paused().map(|()| Halt::Resumed)
    }

    fn tell(&mut self, news: Event) -> Result<(), Stop> {
        self.outlet.only_frames = false;
        self.deliver(Captured::News(news))
    }

    /// Waits for room in the channel.
    fn deliver(&mut self, mut item: Captured) -> Result<(), Stop> {
        // The outlet's own receiver keeps the channel connected, so the listener is asked after instead.
        while let Err(SendTimeoutError::Timeout(back)) =
            self.outlet.sender.send_timeout(item, Duration::from_millis(50))
        {
            item = back;
            self.wait_until(Instant::now())?;
        }
        Ok(())
    }

    fn wait_until(&mut self, deadline: Instant) -> Result<(), Stop> {
        loop {
            match self.pauses.recv_deadline(deadline) {
                Ok(paused) => self.paused = paused,
                Err(RecvTimeoutError::Timeout) => return Ok(()),
                Err(RecvTimeoutError::Disconnected) => return Err(Stop),
            }
        }
    }

    fn wait_while_paused(&mut self) -> Result<(), Stop> {
        while self.paused {
            self.paused = self.pauses.recv().map_err(|_| Stop)?;
        }
        Ok(())
    }
}
