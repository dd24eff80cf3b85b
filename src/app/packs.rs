//! The panel in which a pack is chosen, downloaded and removed.
//!
//! It owns its state. Downloading and opening run on a thread, and [`Packs::catch_up`] hands over what was chosen.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_channel::{Receiver, TryRecvError, bounded};
use eframe::egui::{Align, Context, Layout, ProgressBar, Ui};

use super::style;
use crate::error::{Error, Result};
use crate::pack::{Choice, Hub, Listing, Pack, Store};

pub struct Packs {
    store: Store,
    hub: Result<Hub>,
    /// The store's packs when it was last changed, so that drawing never waits for the disk.
    installed: Vec<String>,
    choice: Choice,
    task: Option<PackTask>,
    failure: Option<Error>,
}

/// A pack being opened, after its download if it needs one. Dropping the job cancels it.
struct PackTask {
    choice: Choice,
    download: Option<&'static Listing>,
    bytes: Arc<AtomicU64>,
    outcome: Receiver<Result<Option<Pack>>>,
}

impl Packs {
    /// `choice` is what the reader already uses.
    pub fn new(store: Store, hub: Result<Hub>, choice: Choice) -> Self {
        Self { installed: store.installed(), store, hub, choice, task: None, failure: None }
    }

    /// With the user's own store, starting from the pack that a reader has.
    pub fn usual(pack: Option<&Pack>) -> Self {
        let store = Store::usual();
        let choice = pack.map_or(Choice::None, |pack| {
            let is_it = |name: &String| store.folder_of(name).is_ok_and(|folder| folder == pack.folder());
            store.installed().into_iter().find(is_it).map_or(Choice::Folder(pack.folder().into()), Choice::Installed)
        });
        Self::new(store, Hub::usual(), choice)
    }

    /// Opens a pack as if the user had chosen it.
    pub fn choose(&mut self, context: &Context, choice: Choice) {
        self.start(context, choice, None);
    }

    /// A new choice and its pack, once that is open. Call it for every frame, whether the panel shows or not.
    pub fn catch_up(&mut self) -> Option<(Choice, Option<Pack>)> {
        let outcome = match self.task.as_ref()?.outcome.try_recv() {
            Ok(outcome) => outcome,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Err(Error::new("pack", "opening it stopped unexpectedly")),
        };
        let choice = self.task.take()?.choice;
        self.installed = self.store.installed();
        let pack = outcome.map_err(|error| self.failure = Some(error)).ok()?;
        self.choice = choice.clone();
        Some((choice, pack))
    }

    pub fn show(&mut self, ui: &mut Ui, ask_for_folder: impl FnOnce() -> Option<PathBuf>) {
        style::caption(ui, "A pack adds a large network, for hard lettering and for other scripts.");
        ui.add_enabled_ui(self.task.is_none(), |ui| {
            self.option(ui, Choice::None, "No pack");
            for name in self.installed.clone() {
                self.installed_pack(ui, &name);
            }
            if let Choice::Folder(folder) = self.choice.clone() {
                let name = folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy();
                ui.radio(true, name).on_hover_text(folder.to_string_lossy());
            }
            if let Some(folder) = ui.button("Use a pack's folder…").clicked().then(ask_for_folder).flatten() {
                self.choose(ui.ctx(), Choice::Folder(folder));
            }
            for listing in self.store.catalogue {
                if !self.installed.iter().any(|name| name == listing.name) {
                    self.offer(ui, listing);
                }
            }
        });
        self.progress(ui);
        if let Some(failure) = &self.failure {
            ui.colored_label(ui.visuals().error_fg_color, failure.to_string());
        }
    }

    fn option(&mut self, ui: &mut Ui, choice: Choice, label: &str) {
        if ui.radio(self.choice == choice, label).clicked() && self.choice != choice {
            self.choose(ui.ctx(), choice);
        }
    }

    fn installed_pack(&mut self, ui: &mut Ui, name: &str) {
        ui.horizontal(|ui| {
            self.option(ui, Choice::Installed(name.into()), name);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                // A menu, so that one stray click deletes nothing.
                ui.menu_button("Remove", |ui| {
                    if style::chosen(ui, &format!("Delete {name} from this computer")) {
                        self.remove(ui.ctx(), name);
                    }
                });
            });
        });
    }

    fn offer(&mut self, ui: &mut Ui, listing: &'static Listing) {
        ui.separator();
        if ui.button(format!("Download {}", listing.name)).clicked() {
            self.start(ui.ctx(), Choice::Installed(listing.name.into()), Some(listing));
        }
        style::caption(ui, format!("{}. {}, {}.", listing.description, listing.size(), listing.licence));
    }

    fn progress(&mut self, ui: &mut Ui) {
        let Some(task) = &self.task else { return };
        let Some(listing) = task.download else {
            ui.weak("Opening…");
            return;
        };
        let bytes = task.bytes.load(Ordering::Relaxed);
        ui.label(format!("Downloading: {} of {}", bytes.div_ceil(1_000_000), listing.size()));
        let bar = ProgressBar::new(bytes as f32 / listing.bytes() as f32).desired_height(6.0);
        style::describe(&ui.add(bar.fill(style::accent(ui))), "Progress of the download");
        if ui.button("Cancel").clicked() {
            (self.task, self.installed) = (None, self.store.installed());
        }
    }

    fn remove(&mut self, context: &Context, name: &str) {
        self.failure = self.store.remove(name).err();
        self.installed = self.store.installed();
        if self.failure.is_none() && self.choice == Choice::Installed(name.into()) {
            self.choose(context, Choice::None);
        }
    }

    fn start(&mut self, context: &Context, choice: Choice, download: Option<&'static Listing>) {
        let (bytes, (finish, outcome)) = (Arc::new(AtomicU64::new(0)), bounded(1));
        let (store, hub, wanted) = (self.store.clone(), self.hub.clone(), choice.clone());
        let (watched, context) = (Arc::downgrade(&bytes), context.clone());
        std::thread::spawn(move || {
            let report = |count| {
                let Some(shown) = watched.upgrade() else { return ControlFlow::Break(()) };
                shown.store(count, Ordering::Relaxed);
                context.request_repaint();
                ControlFlow::Continue(())
            };
            let installed = download.map_or(Ok(()), |listing| store.install(listing, &hub?, report));
            finish.send(installed.and_then(|()| store.open(&wanted))).ok();
            context.request_repaint();
        });
        (self.task, self.failure) = (Some(PackTask { choice, download, bytes, outcome }), None);
    }
}
