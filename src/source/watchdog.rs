//! Runs a live source on a thread of its own and watches it from outside, since a driver may block for ever.

use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use super::{Fault, Pace, Source};
use crate::error::{Error, Result};
use crate::picture::Frame;

/// The silence after which a source counts as lost.
pub const STALL: Duration = Duration::from_millis(2500);

/// The wait for a first frame: a camera may have to wake, and a stream to reach a key frame.
pub const SLOWEST_START: Duration = Duration::from_secs(15);

/// Long enough for a working camera to be free for the next user.
const CLOSING: Duration = Duration::from_millis(150);

/// Undecoded frames that can wait, and how many of them are mere jitter and not yet a backlog.
pub const ROOM: usize = 8;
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
    has_started: bool,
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
    let frames = Watched { arrivals, decode, _thread: Closing(closed), name, backlog, has_started: false, loss: None };
    Source { started: Some(started), ..Source::new(Pace::Live, frames) }
}

impl<T, D> Watched<T, D> {
    fn receive(&mut self) -> Result<T> {
        // A loss is the last to arrive, so it is never passed over.
        while self.backlog == Backlog::Dropped && self.arrivals.len() > JITTER {
            self.arrivals.try_recv().ok();
        }
        let (patience, silence) = match std::mem::replace(&mut self.has_started, true) {
            true => (STALL, "it has stopped sending frames"),
            false => (SLOWEST_START, "it sends no frames"),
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
    fn a_slow_reader_gets_the_newest_frames_unless_it_wants_all() {
        assert!(matches!(given_late(Backlog::Dropped)[..], [5, 6] | [6]));
        assert_eq!(given_late(Backlog::Kept), [1, 2, 3, 4, 5, 6]);
    }
}
