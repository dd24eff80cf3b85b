//! What the window remembers from one run to the next. It holds no password.

use std::path::{Path, PathBuf};

use eframe::egui::ThemePreference;
use serde::{Deserialize, Serialize};

use crate::error::{About, Result};
use crate::fields::Stored;
use crate::pack::Choice;
use crate::source::Address;
use crate::storage;

/// Version 1 has no `pack`, and versions 1 and 2 have no `recent`, `fields`, `once` or `sound`.
const VERSION: u32 = 3;

const MAX_RECENT: usize = 8;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preferences {
    version: u32,
    /// The name of the camera used last.
    pub camera: Option<String>,
    /// The characters to read; all, if it is empty.
    pub only: String,
    pub mirrored: bool,
    /// Clockwise quarter turns of the picture.
    pub turns: u8,
    pub overlay: bool,
    pub plots: bool,
    pub tab: Tab,
    pub theme: Theme,
    /// The pack that was last chosen in the window, if one ever was.
    pub pack: Option<Choice>,
    /// The URLs of streams that have worked, without their passwords, the latest first.
    pub recent: Vec<String>,
    /// The set as it was last edited in the window.
    pub fields: Vec<Stored>,
    /// Whether each of their values is taken only once, and whether taking one makes a sound.
    pub once: bool,
    pub sound: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Tab {
    Read,
    Compare,
    TwoSteps,
    Calibrate,
    Teach,
    Signs,
    Sweep,
    Fields,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Theme {
    System,
    Light,
    Dark,
}

impl Default for Preferences {
    fn default() -> Self {
        let (tab, theme) = (Tab::Read, Theme::System);
        Self {
            version: VERSION,
            camera: None,
            only: String::new(),
            mirrored: false,
            turns: 0,
            overlay: true,
            plots: true,
            tab,
            theme,
            pack: None,
            recent: Vec::new(),
            fields: Vec::new(),
            once: false,
            sound: false,
        }
    }
}

impl Preferences {
    pub fn usual_path() -> Option<PathBuf> {
        storage::settings_folder().map(|folder| folder.join("settings.ron"))
    }

    pub fn load(path: &Path) -> Result<Self> {
        let stored = if path.exists() { storage::read_ron(path, VERSION)? } else { Self::default() };
        Ok(Self { version: VERSION, ..stored })
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        path.parent().map_or(Ok(()), std::fs::create_dir_all).about(path)?;
        storage::write_whole(
            path,
            ron::ser::to_string_pretty(self, ron::ser::PrettyConfig::new()).about(path)?.as_bytes(),
        )
    }

    pub fn remember_stream(&mut self, address: &Address) {
        if let Some(url) = address.saveable_url() {
            self.recent.retain(|known| *known != url);
            self.recent.insert(0, url);
            self.recent.truncate(MAX_RECENT);
        }
    }

    pub fn wants_signs(&self) -> bool {
        self.tab == Tab::Signs
    }

    pub fn shows_plots(&self) -> bool {
        self.plots && matches!(self.tab, Tab::Read | Tab::Compare)
    }

    pub fn rotate(&mut self) {
        self.turns = (self.turns % 4 + 1) % 4;
    }
}

impl From<Theme> for ThemePreference {
    fn from(theme: Theme) -> Self {
        match theme {
            Theme::System => Self::System,
            Theme::Light => Self::Light,
            Theme::Dark => Self::Dark,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_of_each_version_open_whole() {
        let pack = Some(Choice::Folder("packs/korean".into()));
        let recent = ["rtsp://me:***@192.168.1.9/live", "http://192.168.1.20:8080/video"].map(String::from).into();
        for (version, pack, recent) in [(1, None, vec![]), (2, pack.clone(), vec![]), (3, pack, recent)] {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/formats/settings-v{version}.ron"));
            let (camera, only, tab, theme) =
                (Some("Desk camera".into()), "0123456789".into(), Tab::Compare, Theme::Dark);
            let (mirrored, turns, overlay, plots) = (true, 3, false, false);
            let field = Stored { name: "kg".into(), region: Some([10, 20, 300, 80]), pattern: Some("number".into()) };
            let expected = Preferences {
                version: VERSION,
                camera,
                only,
                mirrored,
                turns,
                overlay,
                plots,
                tab,
                theme,
                pack,
                recent,
                fields: Vec::from_iter((version == 3).then_some(field)),
                once: version == 3,
                sound: version == 3,
            };
            assert_eq!(Preferences::load(&path).unwrap(), expected);
        }
    }
}
