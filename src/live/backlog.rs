//! Takes a running source's events as they come, so that a slow consumer neither holds up the scene nor falls behind.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, select_biased};

/// The most items of each kind that wait.
const CAPACITY: usize = 16;

/// An update that has waited this long is skipped if there is a newer one.
const STALE: Duration = Duration::from_millis(200);

/// Two kinds of item: updates, each of which supersedes the last, and notices, which are all delivered.
pub struct Backlog<T> {
    updates: Receiver<(Instant, T)>,
    notices: Receiver<T>,
    /// A notice that waits for the updates before it.
    held: Option<T>,
}

pub struct Inlet<T> {
    updates: Sender<(Instant, T)>,
    oldest: Receiver<(Instant, T)>,
    notices: Sender<T>,
}

pub fn backlog<T>() -> (Inlet<T>, Backlog<T>) {
    let ((update, updates), (notice, notices)) = (bounded(CAPACITY), bounded(CAPACITY));
    (Inlet { updates: update, oldest: updates.clone(), notices: notice }, Backlog { updates, notices, held: None })
}

impl<T> Inlet<T> {
    /// The oldest update gives way, so this never waits.
    pub fn update(&self, made: Instant, item: T) {
        if self.updates.is_full() {
            self.oldest.try_recv().ok();
        }
        self.updates.try_send((made, item)).ok();
    }

    /// Waits for room, unless the backlog has been dropped.
    pub fn notify(&self, item: T) {
        self.notices.send(item).ok();
    }
}

impl<T> Backlog<T> {
    /// A notice comes after the updates that were made before it.
    pub fn next_within(&mut self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        let notice = match self.held.take() {
            Some(notice) => notice,
            None => select_biased! {
                recv(self.updates) -> update => match update {
                    Ok(update) => return Ok(self.freshened(update)),
                    Err(_) => self.notices.recv()?,
                },
                recv(self.notices) -> notice => notice?,
                default(timeout) => return Err(RecvTimeoutError::Timeout),
            },
        };
        // An update may have come between the looks at the two channels.
        let Ok(update) = self.updates.try_recv() else { return Ok(notice) };
        self.held = Some(notice);
        Ok(self.freshened(update))
    }

    fn freshened(&self, (made, item): (Instant, T)) -> T {
        let newest = (made.elapsed() > STALE).then(|| self.updates.try_iter().last()).flatten();
        newest.map_or(item, |(_, item)| item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn delivered(made: Instant, count: usize) -> Vec<usize> {
        let (inlet, mut backlog) = backlog();
        (1..=count).for_each(|number| inlet.update(made, number));
        inlet.notify(0);
        drop(inlet);
        std::iter::from_fn(|| backlog.next_within(Duration::MAX).ok()).collect()
    }

    #[test]
    fn a_prompt_consumer_gets_every_update_and_a_late_one_the_newest() {
        assert_eq!(delivered(Instant::now() + Duration::from_secs(3600), 3), [1, 2, 3, 0]);
        assert_eq!(delivered(Instant::now() - 2 * STALE, 100), [100, 0]);
    }
}
