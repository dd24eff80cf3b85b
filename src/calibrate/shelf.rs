//! Where profiles are kept, to be used again for their camera.

use std::path::{Path, PathBuf};

use crate::error::{About, Result};
use crate::optics::{Measured, Profile};
use crate::source::Address;

/// A folder with one file for each camera and size of frame.
#[derive(Clone, Debug)]
pub struct Shelf(PathBuf);

/// What a profile knows a camera by. A stream is known by its server alone, since a path may hold a secret.
/// A phone is known only once its page has joined.
pub fn camera_name(address: &Address) -> Option<String> {
    if let Some(browser) = address.as_browser() {
        return browser.camera_name();
    }
    let server = || Some(address.to_string().split_once("://")?.1.split(['/', '?']).next()?.to_lowercase());
    address.camera_name().or_else(|| server().filter(|_| address.is_live()))
}

impl Shelf {
    pub fn within(settings_folder: &Path) -> Self {
        Self(settings_folder.join("profiles"))
    }

    pub fn usual() -> Option<Self> {
        crate::storage::settings_folder().as_deref().map(Self::within)
    }

    /// Returns the file's path, unless the profile is of no known camera.
    pub fn put(&self, profile: &Profile) -> Result<Option<PathBuf>> {
        let Some(camera) = &profile.0.camera else { return Ok(None) };
        let path = self.0.join(format!("{}{}x{}.ron", prefix(camera), profile.0.size.0, profile.0.size.1));
        std::fs::create_dir_all(&self.0).about(&self.0)?;
        profile.save(&path).map(|()| Some(path))
    }

    /// The profiles of the camera at an address, or why each could not be opened.
    pub fn profiles(&self, address: &Address) -> Vec<Result<Profile>> {
        let Some(prefix) = camera_name(address).as_deref().map(prefix) else { return Vec::new() };
        let entries = std::fs::read_dir(&self.0).into_iter().flatten().flatten();
        let is_own = |name: &str| name.starts_with(&prefix) && name.ends_with(".ron");
        let mut profiles: Vec<_> = entries
            .filter(|entry| is_own(&entry.file_name().to_string_lossy()))
            .map(|entry| Profile::load(entry.path()))
            .collect();
        if address.as_browser().is_some() {
            let is_measured = |size| profiles.iter().flatten().any(|profile: &Profile| profile.0.size == size);
            let turned: Vec<_> = profiles.iter().flatten().map(turned).filter(|it| !is_measured(it.0.size)).collect();
            profiles.extend(turned.into_iter().map(Ok));
        }
        profiles
    }
}

/// The profile of a phone that is held the other way. The direction of the turn is unknown, so only the round lens
/// that fits the measured PSF is kept.
fn turned(Profile(measured): &Profile) -> Profile {
    Profile(Measured { size: (measured.size.1, measured.size.0), psf: Vec::new(), ..measured.clone() })
}

fn prefix(camera: &str) -> String {
    camera.replace(|character: char| !character.is_alphanumeric(), "-") + "_"
}
