//! Choosing a source: by its address, from the cameras, or from the files.

use super::dialog::Dialog;
use super::session::Session;
use crate::source::{Address, CameraEntry, CameraFormat, cameras};

#[derive(Default)]
pub struct SourceBar {
    pub typed: String,
    /// Listed when the menu opens, and each one's formats when its own does, since asking the devices takes time.
    cameras: Option<Vec<(CameraEntry, Option<Vec<CameraFormat>>)>>,
}

impl SourceBar {
    pub fn cameras(&mut self) -> &mut [(CameraEntry, Option<Vec<CameraFormat>>)] {
        self.cameras.get_or_insert_with(|| cameras().into_iter().map(|camera| (camera, None)).collect())
    }

    pub fn forget_cameras(&mut self) {
        self.cameras = None;
    }

    /// The field is cleared, so that a password does not stay on the screen.
    pub fn open_typed(&mut self, session: &mut Session) {
        if !self.typed.trim().is_empty() {
            session.open(Address::parse(std::mem::take(&mut self.typed).trim().as_ref()));
        }
    }
}

pub fn open_chosen(dialog: Dialog, session: &mut Session) {
    if let Some(path) = session.ask(dialog) {
        session.open(Address::Path(path));
    }
}
