//! Runs a panel's extra work on the newest snapshot in a background thread, so that neither drawing nor reading waits.

use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::session::Session;
use super::snapshot::Snapshot;
use crate::reader::Reader;

/// The pause after each snapshot, which leaves the workers free for reading.
const REST: Duration = Duration::from_millis(250);

/// Computes an answer `A` for a snapshot and a question `Q`, one at a time. Dropping it ends the thread.
pub struct Analysis<Q, A> {
    requests: Sender<(Reader, Snapshot, Q)>,
    answers: Receiver<Option<A>>,
    asked: Option<(Snapshot, Q)>,
    busy: bool,
    answer: Option<A>,
}

impl<Q: Clone + PartialEq + Send + 'static, A: Send + 'static> Analysis<Q, A> {
    pub fn start(session: &Session, work: fn(&Reader, Snapshot, Q) -> Option<A>) -> Self {
        let ((requests, inbox), (outbox, answers)) = (bounded::<(Reader, Snapshot, Q)>(1), bounded(1));
        let context = session.context.clone();
        std::thread::spawn(move || {
            for (reader, snapshot, question) in inbox {
                outbox.send(work(&reader, snapshot, question)).ok();
                context.request_repaint();
                std::thread::sleep(REST);
            }
        });
        Self { requests, answers, asked: None, busy: false, answer: None }
    }

    /// The newest answer, which may be about an earlier snapshot.
    pub fn answer(&self) -> Option<&A> {
        self.answer.as_ref()
    }

    /// The newest answer, if it has not been taken already.
    pub fn take(&mut self) -> Option<A> {
        self.receive();
        self.answer.take()
    }

    /// Collects any finished answer. If the thread is idle, sends it the newest snapshot, unless that was asked
    /// already.
    pub fn ask(&mut self, session: &Session, question: Q) {
        self.receive();
        let snapshot = &session.player.snapshot;
        let repeated = self.asked.as_ref().is_some_and(|(about, asked)| about.is(snapshot) && *asked == question);
        if !repeated && !self.busy && !snapshot.frames().is_empty() {
            self.busy = self.requests.try_send((session.reader(), snapshot.clone(), question.clone())).is_ok();
            self.asked = Some((snapshot.clone(), question));
        }
    }

    fn receive(&mut self) {
        if let Ok(answer) = self.answers.try_recv() {
            (self.answer, self.busy) = (answer.filter(|_| self.asked.is_some()), false);
        }
    }

    /// Discards the answer, and any that is still being computed.
    pub fn clear(&mut self) {
        (self.asked, self.answer) = (None, None);
    }
}
