//! The keyboard's shortcuts, and files that are dropped on the window.

use eframe::egui::{Key, Popup, Ui};

use super::state::State;
use super::state::preferences::Tab;
use crate::picture::Point;
use crate::source::Address;

const ZOOM_STEP: f32 = 1.25;

/// The keys, as they are listed, and what each does.
pub const SHORTCUTS: [(&str, &str); 10] = [
    ("C", "Copy the text, or the fields' values"),
    ("Space", "Pause or play"),
    ("O", "Show or hide the reading on the picture"),
    ("P", "Present: full screen, with large type; Esc leaves it"),
    ("M", "Mirror the picture"),
    ("R", "Rotate the picture"),
    ("Wheel, + and -", "Zoom; 0 shows the whole picture"),
    ("Drag", "Read only a region; Esc reads everything again"),
    ("Right drag", "Move the zoomed picture"),
    ("Click", "See how a character is recognised"),
];

pub fn handle(ui: &Ui, state: &mut State) {
    let session = &mut state.session;
    if let Some(path) = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
        session.open(Address::Path(path));
    }
    if ui.ctx().text_edit_focused() {
        return;
    }
    let pressed = |key: Key| ui.input(|input| input.key_pressed(key) && !input.modifiers.command);
    // Space also presses whichever control has the keyboard.
    if pressed(Key::Space) && ui.memory(|memory| memory.focused().is_none()) {
        session.player.toggle_pause();
    }
    if pressed(Key::C) && session.preferences.tab == Tab::Fields {
        state.fields.copy(session);
    } else if pressed(Key::C) {
        state.text.copy(session);
    }
    // Esc undoes one thing at a time: an open menu, the region, and then the presentation.
    let escapes = pressed(Key::Escape) && !Popup::is_any_open(ui.ctx());
    if pressed(Key::P) || escapes && session.region().is_none() && state.presentation.is_on() {
        state.presentation.toggle(ui.ctx());
    } else if escapes {
        session.set_region(None);
    }
    session.preferences.overlay ^= pressed(Key::O);
    session.preferences.mirrored ^= pressed(Key::M);
    if pressed(Key::R) {
        session.preferences.rotate();
    }
    for (key, factor) in
        [(Key::Plus, ZOOM_STEP), (Key::Equals, ZOOM_STEP), (Key::Minus, 1.0 / ZOOM_STEP), (Key::Num0, 0.0)]
    {
        if pressed(key) {
            state.viewer.zoom_by(factor, Point::default());
        }
    }
}
