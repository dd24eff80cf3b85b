//! Asking the user for a file or a folder.

use std::path::PathBuf;

/// What the user is asked to choose.
#[derive(Clone, Copy, Debug)]
pub enum Dialog {
    Open,
    Folder,
    /// A file to write, with the name to suggest.
    Save(&'static str),
}

/// Gives the path that was chosen, if any.
pub type Dialogs = Box<dyn Fn(Dialog) -> Option<PathBuf>>;

/// Asks through the desktop's own dialog.
pub fn native_dialog(dialog: Dialog) -> Option<PathBuf> {
    match dialog {
        Dialog::Open => rfd::FileDialog::new().pick_file(),
        Dialog::Folder => rfd::FileDialog::new().pick_folder(),
        Dialog::Save(name) => rfd::FileDialog::new().set_file_name(name).save_file(),
    }
}
