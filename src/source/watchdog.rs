//! Runs a live source on its own thread with a timeout, since a driver may block for ever.

use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use super::frames::{Fault, Pace, Source};
use crate::error::{Error, Result};
use crate::picture::Frame;

/// The silence after which a source counts as lost.
pub const STALL: Duration = Duration::from_millis(2500);

/// The wait for a first frame: a camera may have to wake, and a stream to reach a key frame.
pub const SLOWEST_START: Duration = Duration::from_secs(15);

/// How long to wait for the thread to close its source, so that a working camera is free for the next user.
const CLOSING: Duration = Duration::from_millis(150);

/// The capacity of the queue of undecoded frames.
pub const ROOM: usize = 8;
/// The number of queued frames that count as jitter and not yet as a backlog.
pub const JITTER: usize = 2;

/// What becomes of frames that arrive faster than they are asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backlog {
    Kept,
    /// They are passed over without being decoded.
    Dropped,
}

/// The fields drop in this order: the first two tell the thread to end, and the third waits for it.
struct Watched<T, D> {
    arrivals: Receiver<Result<T>>,
    decode: D,
    _thread: Closing,
    name: String,
    backlog: Backlog,
    /// The wait for the first frame, until that has begun.
    first_wait: Option<Duration>,
    loss: Option<Error>,
}

/// Disconnects when the thread has closed its source.
struct Closing(Receiver<()>);

/// Calls `open`, and then the function that it returns for each frame, on a new thread. A failure of either is the
/// source's loss. `decode` runs on the caller's thread.
pub fn watch<T: Send + 'static, Next: FnMut() -> Result<T>>(
    name: String,
    backlog: Backlog,
    open: impl FnOnce() -> Result<Next> + Send + 'static,
    decode: impl FnMut(T) -> Result<Frame, Fault> + 'static,
) -> Source {
    watch_from_start(name, backlog, SLOWEST_START, open, decode)
}

/// Like [`watch`], for a source whose first frame may take `first_wait`.
pub fn watch_from_start<T: Send + 'static, Next: FnMut() -> Result<T>>(
    name: String,
    backlog: Backlog,
    first_wait: Duration,
    open: impl FnOnce() -> Result<Next> + Send + 'static,
    decode: impl FnMut(T) -> Result<Frame, Fault> + 'static,
) -> Source {
    let ((arrive, arrivals), (start, started), (running, closed)) = (bounded(ROOM), bounded(1), bounded(0));
    std::thread::spawn(move || {
        let outcome = open().and_then(|mut next| {
            while arrive.send(Ok(next()?)).is_ok() {
                start.try_send(()).ok();
            }
            Ok(())
        });
        outcome.or_else(|loss| arrive.send(Err(loss))).ok();
        drop(running);
    });
    let frames =
        Watched { arrivals, decode, _thread: Closing(closed), name, backlog, first_wait: Some(first_wait), loss: None };
    Source { started: Some(started), ..Source::new(Pace::Live, frames) }
}

impl Source {
    /// Waits up to [`STALL`] for a live source's first frame, and returns whether none came.
    pub fn is_slow_to_start(&self) -> bool {
        self.started.as_ref().is_some_and(|first| first.recv_timeout(STALL) == Err(RecvTimeoutError::Timeout))
    }
}

impl<T, D> Watched<T, D> {
    fn receive(&mut self) -> Result<T> {
        // A loss is always the last item in the queue, so it is never dropped.
        while self.backlog == Backlog::Dropped && self.arrivals.len() > JITTER {
            self.arrivals.try_recv().ok();
        }
        let (patience, silence) = match self.first_wait.take() {
            None => (STALL, "it has stopped sending frames"),
            Some(wait) => (wait, "it sends no frames"),
        };
        self.arrivals.recv_timeout(patience).map_err(|failure| match failure {
            RecvTimeoutError::Timeout => Error::new(&self.name, silence),
            RecvTimeoutError::Disconnected => Error::new(&self.name, "its driver has crashed"),
        })?
    }
}

impl<T, D: FnMut(T) -> Result<Frame, Fault>> Iterator for Watched<T, D> {
    type Item = Result<Frame, Fault>;

    /// A loss is repeated, so that skipping frames cannot hide it.
    fn next(&mut self) -> Option<Self::Item> {
        let arrival = self.loss.take().map_or_else(|| self.receive(), Err);
        let frame = arrival.map_err(Fault::Lost).and_then(&mut self.decode);
        if let Err(Fault::Lost(loss)) = &frame {
            self.loss = Some(loss.clone());
        }
        Some(frame)
    }
}

impl Drop for Closing {
    fn drop(&mut self) {
        self.0.recv_timeout(CLOSING).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frames given, by number, when six have arrived before the first is asked for.
    fn given_late(backlog: Backlog) -> Vec<u8> {
        let ((all_sent, sent), mut numbers) = (bounded(1), 1..=6);
        let next = move || {
            numbers.next().ok_or_else(|| {
                all_sent.send(()).unwrap();
                Error::new("test", "the end")
            })
        };
        let decode = |number| Ok(Frame::from_grey(1, 1, vec![number]).unwrap());
        let mut frames = watch("test".into(), backlog, || Ok(next), decode).frames;
        sent.recv().unwrap();
        let given = frames.by_ref().map_while(Result::ok).map(|frame| frame.grey()[0]).collect();
        assert!(matches!(frames.nth(20), Some(Err(Fault::Lost(loss))) if loss.to_string() == "test: the end"));
        given
    }

    #[test]
    fn a_source_that_is_still_opening_is_given_its_own_time() {
        let first_frame = |first_wait, answer: Receiver<()>| {
            let open = move || Ok(answer.recv()).map(|_| || Ok(()));
            let decode = |()| Ok(Frame::from_grey(1, 1, vec![0]).unwrap());
            watch_from_start("test".into(), Backlog::Kept, first_wait, open, decode).frames.next().unwrap()
        };
        let (user, unanswered) = bounded(0);
        let loss = first_frame(Duration::ZERO, unanswered.clone()).unwrap_err().into_error();
        assert_eq!(loss.to_string(), "test: it sends no frames");
        std::thread::spawn(move || {
            std::thread::sleep(SLOWEST_START + STALL);
            drop(user);
        });
        assert!(first_frame(Duration::from_secs(600), unanswered).is_ok());
    }

    #[test]
    fn a_slow_reader_gets_the_newest_frames_unless_it_wants_all() {
        assert!(matches!(given_late(Backlog::Dropped)[..], [5, 6] | [6]));
        assert_eq!(given_late(Backlog::Kept), [1, 2, 3, 4, 5, 6]);
    }
}
