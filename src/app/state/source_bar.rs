//! Choosing a source: by its address, from the recent streams, from the cameras, or from the files.

use std::sync::{Arc, OnceLock};

use eframe::egui::Context;

use super::dialog::Dialog;
use super::session::Session;
use crate::source::{Address, CameraEntry, CameraFormat, HIDDEN, cameras};

#[derive(Default)]
pub struct SourceBar {
    pub typed: String,
    /// Listed when the menu opens, and each one's formats when its own does.
    cameras: Query<Vec<ListedCamera>>,
}

pub struct ListedCamera {
    pub entry: CameraEntry,
    formats: Query<Vec<CameraFormat>>,
}

/// A query to the devices. It runs once, on its own thread, since a driver may take minutes to answer.
#[derive(Default)]
struct Query<T>(OnceLock<Arc<OnceLock<T>>>);

impl<T: Send + Sync + 'static> Query<T> {
    /// The answer, if it has come. The window is drawn again when it does.
    fn poll(&self, context: &Context, ask: impl FnOnce() -> T + Send + 'static) -> Option<&T> {
        let start = || {
            let (answer, context) = (Arc::new(OnceLock::new()), context.clone());
            let shared = answer.clone();
            std::thread::spawn(move || {
                shared.get_or_init(ask);
                context.request_repaint();
            });
            answer
        };
        self.0.get_or_init(start).get()
    }
}

impl ListedCamera {
    pub fn formats(&self, context: &Context) -> Option<&[CameraFormat]> {
        let entry = self.entry.clone();
        self.formats.poll(context, move || entry.formats().unwrap_or_default()).map(Vec::as_slice)
    }
}

impl SourceBar {
    pub fn cameras(&self, context: &Context) -> Option<&[ListedCamera]> {
        let list = || cameras().into_iter().map(|entry| ListedCamera { entry, formats: Query::default() }).collect();
        self.cameras.poll(context, list).map(Vec::as_slice)
    }

    pub fn forget_cameras(&mut self) {
        self.cameras = Query::default();
    }

    /// The field is cleared, so that a password does not stay on the screen.
    pub fn open_typed(&mut self, session: &mut Session) {
        if !self.typed.trim().is_empty() {
            session.open(Address::parse(std::mem::take(&mut self.typed).trim().as_ref()));
        }
    }

    /// An address whose password was left out goes into the field, to be completed.
    pub fn open_recent(&mut self, url: &str, session: &mut Session) {
        if url.contains(HIDDEN) {
            self.typed = url.into();
            session.report(Ok(format!("Passwords are not saved. Replace {HIDDEN} in the address, and press Enter.")));
        } else {
            session.open(Address::parse(url.as_ref()));
        }
    }
}

pub fn open_chosen(dialog: Dialog, session: &mut Session) {
    if let Some(path) = session.ask(dialog) {
        session.open(Address::Path(path));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_device_is_asked_once_and_never_waited_for() {
        let (query, context) = (Query::default(), Context::default());
        let (release, released) = crossbeam_channel::bounded(0);
        assert_eq!(query.poll(&context, move || released.recv().unwrap()), None);
        assert_eq!(query.poll(&context, || 0), None);
        release.send(7).unwrap();
        query.0.get().unwrap().wait();
        assert_eq!(query.poll(&context, || 0), Some(&7));
    }
}
