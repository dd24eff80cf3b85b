//! The server for a phone or a screen while it is the source, and which of its addresses is displayed.

use eframe::egui::{Context, OpenUrl};

use crate::source::{Medium, Server};

pub struct Invitation {
    pub server: Server,
    pub medium: Medium,
    shown: usize,
}

impl Invitation {
    pub fn new(server: Server, medium: Medium) -> Self {
        Self { server, medium, shown: 0 }
    }

    pub fn url(&self) -> &str {
        &self.server.urls()[self.shown]
    }

    /// The host and port of the address that would be shown next, if there are several.
    pub fn next_host(&self) -> Option<&str> {
        self.server.urls()[self.next()].split('/').nth(2).filter(|_| self.next() != self.shown)
    }

    pub fn show_next(&mut self) {
        self.shown = self.next();
    }

    /// Opens the page in this computer's browser.
    pub fn open_here(&self, context: &Context) {
        context.open_url(OpenUrl::new_tab(self.url()));
    }

    fn next(&self) -> usize {
        (self.shown + 1) % self.server.urls().len()
    }
}
