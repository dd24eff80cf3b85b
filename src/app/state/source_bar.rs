//! Choosing a source: by its address, from the cameras, or from the files.

use super::dialog::Dialog;
use super::session::Session;
use crate::source::{Address, CameraEntry, CameraFormat, cameras};

#[derive(Default)]
pub struct SourceBar {
    pub typed: String,
    /// Listed when the menu opens, since asking the devices takes time.
    cameras: Option<Vec<(CameraEntry, Vec<CameraFormat>)>>,
}

impl SourceBar {
    pub fn cameras(&mut self) -> &[(CameraEntry, Vec<CameraFormat>)] {
        let with_formats = |camera: CameraEntry| (camera.clone(), camera.formats().unwrap_or_default());
        self.cameras.get_or_insert_with(|| cameras().into_iter().map(with_formats).collect())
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
