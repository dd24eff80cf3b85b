//! The state that the server and the reader share: the queue of pictures, the connected browser, and the text sent to
//! it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TrySendError, bounded};
use serde::Serialize;

use crate::source::watchdog::ROOM;

/// A frame as it was posted.
pub struct Picture {
    pub jpeg: Vec<u8>,
    /// When it was captured, in milliseconds on the browser's clock.
    pub time: u64,
}

/// The answer to each request of the browser that is the camera.
#[derive(Serialize)]
pub struct Feedback {
    text: String,
    prompt: String,
    /// While this is set no frames are wanted.
    paused: bool,
}

/// The request is not from the browser that is the camera.
pub struct NotTheCamera;

pub struct Link {
    queue: (Sender<Picture>, Receiver<Picture>),
    /// Each open source holds a clone, so the count tells whether there is one.
    readers: Arc<()>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    is_served: bool,
    client: Option<Client>,
    /// Kept after the client has gone, so that frames which are still being read find their profile.
    camera_name: Option<String>,
    text: String,
    prompt: String,
}

/// The browser that is the camera.
struct Client {
    /// A number that the page chooses at random as it loads.
    id: u64,
    last_heard: Instant,
    last_frame: Option<u64>,
    is_slow: bool,
}

/// An open source's end of the queue.
pub struct Inbox {
    pub pictures: Receiver<Picture>,
    _reader: Arc<()>,
}

impl Link {
    pub fn new() -> Self {
        Self { queue: bounded(ROOM), readers: Arc::default(), state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Pictures that an earlier source left behind are discarded.
    pub fn inbox(&self) -> Inbox {
        self.queue.1.try_iter().take(ROOM).for_each(drop);
        Inbox { pictures: self.queue.1.clone(), _reader: self.readers.clone() }
    }

    pub fn has_picture(&self) -> bool {
        !self.queue.1.is_empty()
    }

    pub fn is_served(&self) -> bool {
        self.state().is_served
    }

    pub fn set_served(&self, is_served: bool) {
        self.state().is_served = is_served;
    }

    pub fn camera_name(&self) -> Option<String> {
        self.state().camera_name.clone()
    }

    pub fn is_slow(&self) -> bool {
        self.state().client.as_ref().is_some_and(|client| client.is_slow)
    }

    pub fn set_text(&self, text: &str) {
        text.clone_into(&mut self.state().text);
    }

    pub fn set_prompt(&self, prompt: &str) {
        prompt.clone_into(&mut self.state().prompt);
    }

    /// Whether the browser that is the camera has been heard from within `period`.
    pub fn is_active(&self, period: Duration) -> bool {
        self.state().client.as_ref().is_some_and(|client| client.last_heard.elapsed() < period)
    }

    /// Makes a browser the camera, unless another is, and has been heard from within `takeover`.
    pub fn join(&self, id: u64, camera_name: Option<String>, takeover: Duration) -> Result<Feedback, NotTheCamera> {
        let mut state = self.state();
        match &mut state.client {
            Some(client) if client.id == id => client.last_heard = Instant::now(),
            Some(other) if other.last_heard.elapsed() < takeover => return Err(NotTheCamera),
            _ => {
                state.client = Some(Client { id, last_heard: Instant::now(), last_frame: None, is_slow: false });
                state.text.clear();
            }
        }
        state.camera_name = camera_name;
        Ok(self.feedback(&state))
    }

    pub fn leave(&self, id: u64) {
        self.state().client.take_if(|client| client.id == id);
    }

    /// Whether frame `number` is next in order, so that no earlier one is still expected.
    pub fn is_due(&self, id: u64, number: u64) -> Result<bool, NotTheCamera> {
        Ok(self.state().client(id)?.last_frame.is_none_or(|last| number.saturating_sub(last) <= 1))
    }

    /// Queues a picture, unless a later one has been queued. If the queue is full, the oldest is dropped.
    pub fn deliver(&self, id: u64, number: u64, picture: Picture, is_slow: bool) -> Result<Feedback, NotTheCamera> {
        let mut state = self.state();
        let client = state.client(id)?;
        (client.last_heard, client.is_slow) = (Instant::now(), is_slow);
        if client.last_frame.is_none_or(|last| number > last) {
            client.last_frame = Some(number);
            if let Err(TrySendError::Full(picture)) = self.queue.0.try_send(picture) {
                self.queue.1.try_recv().ok();
                self.queue.0.try_send(picture).ok();
            }
        }
        Ok(self.feedback(&state))
    }

    fn feedback(&self, state: &State) -> Feedback {
        let paused = Arc::strong_count(&self.readers) == 1;
        Feedback { text: state.text.clone(), prompt: state.prompt.clone(), paused }
    }
}

impl State {
    fn client(&mut self, id: u64) -> Result<&mut Client, NotTheCamera> {
        self.client.as_mut().filter(|client| client.id == id).ok_or(NotTheCamera)
    }
}
