//! A camera's exposure, gain and focus: chosen on any thread, and set on the camera's own between frames.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::system::{Control, Knob, System};

/// Clones share the controls.
#[derive(Clone, Default)]
pub struct Controls(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    shown: Vec<Control>,
    /// What the user has set, in order. It is set again whenever the camera is opened.
    chosen: Vec<Control>,
    /// The number of entries at the end of `chosen` that have not been sent to the camera yet.
    waiting: usize,
    refusal: Option<String>,
}

impl Controls {
    /// Those that the camera has. There are none until it has been opened.
    pub fn list(&self) -> Vec<Control> {
        self.state().shown.clone()
    }

    /// Never waits for the camera.
    pub fn set(&self, control: Control) {
        let state = &mut *self.state();
        state.shown.iter_mut().filter(|shown| shown.knob == control.knob).for_each(|shown| *shown = control.clone());
        state.chosen.retain(|chosen| chosen.knob != control.knob);
        state.chosen.push(control);
        state.waiting = state.chosen.len().min(state.waiting + 1);
    }

    /// Why the camera rejected the last change.
    pub fn refusal(&self) -> Option<String> {
        self.state().refusal.clone()
    }

    pub(super) fn attach(&self, system: Arc<dyn System>, number: u32) -> Attached {
        let found = system.controls(number);
        let state = &mut *self.state();
        (state.shown, state.waiting) = (found.clone(), state.chosen.len());
        Attached { controls: self.clone(), system, number, found }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The controls of an open camera. Dropping this restores their original values, or the next program would inherit
/// ours.
pub(super) struct Attached {
    controls: Controls,
    system: Arc<dyn System>,
    number: u32,
    found: Vec<Control>,
}

impl Attached {
    pub fn apply_changes(&mut self) {
        // The lock is not held while the camera is spoken to, since that may block.
        let changes = {
            let state = &mut *self.controls.state();
            state.chosen[state.chosen.len() - std::mem::take(&mut state.waiting)..].to_vec()
        };
        if changes.is_empty() {
            return;
        }
        let outcomes: Vec<_> = changes.iter().map(|change| self.system.adjust(self.number, change)).collect();
        let refusal = outcomes.into_iter().find_map(Result::err);
        let actual = self.system.controls(self.number);
        let state = &mut *self.controls.state();
        if state.waiting == 0 {
            (state.shown, state.refusal) = (actual, refusal.map(|error| error.to_string()));
        }
    }
}

impl Drop for Attached {
    fn drop(&mut self) {
        let chosen: Vec<Knob> = self.controls.state().chosen.iter().map(|control| control.knob).collect();
        // Last first, since a gain may be settable only while the exposure is manual.
        for control in self.found.iter().rev().filter(|control| chosen.contains(&control.knob)) {
            self.system.adjust(self.number, control).ok();
        }
    }
}
