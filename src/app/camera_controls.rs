//! A camera's exposure and focus.

pub fn show(_: &mut eframe::egui::Ui, _: &mut super::session::Session) {}
