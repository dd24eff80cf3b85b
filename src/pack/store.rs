//! The packs that the user has installed, a folder each, and which one a name or a path means.
//!
//! A download is held in memory until every file is checked. It is then written to a hidden folder, opened, and
//! renamed into place, so that neither a failure nor Ctrl-C leaves half a pack.

use std::ffi::OsStr;
use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use super::catalogue::{CATALOGUE, Listing};
use super::folder::visible_names;
use super::{Hub, Pack, network};
use crate::error::{About, Error, Result};
use crate::storage::write_whole;

/// How the names of folders on their way in or out begin.
const PARTIAL: &str = ".partial-";

/// One of them that is this old was left by a crash.
const ABANDONED: Duration = Duration::from_secs(3600);

/// Which pack reads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Choice {
    None,
    Installed(String),
    Folder(PathBuf),
}

#[derive(Clone, Debug)]
pub struct Store {
    /// `None` for a user without a home.
    pub folder: Option<PathBuf>,
    pub catalogue: &'static [Listing],
}

impl Store {
    /// The folder that `BLURREAD_PACKS` names, or else one in the user's data directory.
    pub fn usual() -> Self {
        let named = std::env::var_os("BLURREAD_PACKS").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let in_home =
            || directories::ProjectDirs::from("", "", "blurread").map(|all| all.data_local_dir().join("packs"));
        Self { folder: named.or_else(in_home), catalogue: CATALOGUE }
    }

    pub fn listing(&self, name: &str) -> Result<&'static Listing> {
        self.catalogue.iter().find(|listing| listing.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.catalogue.iter().map(|listing| listing.name).collect();
            Error::new(name, format_args!("no such pack can be downloaded; there is {}", names.join(", ")))
        })
    }

    /// The names of the installed packs: those of the catalogue first, then any that the user has put there.
    pub fn installed(&self) -> Vec<String> {
        let Some(folder) = &self.folder else { return Vec::new() };
        let packs = visible_names(folder).unwrap_or_default().into_iter().filter(|name| folder.join(name).is_dir());
        let mut names: Vec<String> = packs.filter_map(|name| name.to_str().map(String::from)).collect();
        names.sort_by_cached_key(|name| self.catalogue.iter().take_while(|listing| listing.name != name).count());
        names
    }

    /// The folder of an installed pack.
    pub fn folder_of(&self, name: &str) -> Result<PathBuf> {
        match &self.folder {
            Some(folder) if self.installed().iter().any(|installed| installed == name) => Ok(folder.join(name)),
            _ if self.listing(name).is_ok() => {
                Err(Error::new(name, format_args!("it is not installed; `blurread packs get {name}` downloads it")))
            }
            _ => Err(Error::new(name, "no pack of this name is installed; `blurread packs` lists them")),
        }
    }

    /// What is used when the user does not say: the first installed pack, if this build can run it.
    pub fn usual_choice(&self) -> Choice {
        self.installed().into_iter().find(|_| network::AVAILABLE.is_ok()).map_or(Choice::None, Choice::Installed)
    }

    /// What an argument means: `none`, else an installed pack, else a folder.
    pub fn choice(&self, argument: &OsStr) -> Choice {
        let is_awaited = |name: &str| self.listing(name).is_ok() && !Path::new(name).exists();
        match argument.to_str() {
            Some("none") => Choice::None,
            Some(name) if self.folder_of(name).is_ok() || is_awaited(name) => Choice::Installed(name.into()),
            _ => Choice::Folder(argument.into()),
        }
    }

    pub fn open(&self, choice: &Choice) -> Result<Option<Pack>> {
        match choice {
            Choice::None => Ok(None),
            Choice::Installed(name) => Pack::open(self.folder_of(name)?).map(Some),
            Choice::Folder(folder) if matches!(folder.try_exists(), Ok(false)) => {
                Err("there is no such folder or pack; `blurread packs` lists the packs").about(folder)
            }
            Choice::Folder(folder) => Pack::open(folder).map(Some),
        }
    }

    /// Downloads a pack, in place of any of its name.
    ///
    /// `report` hears how many of [`Listing::bytes`] have come, and says whether to go on.
    pub fn install(&self, listing: &Listing, hub: &Hub, mut report: impl FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        // A folder that cannot be written is better found before the download.
        drop(self.partial()?);
        let (mut contents, mut done) = (Vec::new(), 0);
        for file in listing.files {
            contents.push(hub.fetch(file, |count| report(done + count))?);
            done += file.bytes;
        }
        let (partial, store) = (self.partial()?, self.writable_folder()?);
        let (new, place) = (partial.path().join(listing.name), store.join(listing.name));
        for (file, bytes) in listing.files.iter().zip(contents) {
            fs::create_dir_all(new.join(file.folder)).about(store)?;
            write_whole(&new.join(file.folder).join(file.name), &bytes)?;
        }
        Pack::open(&new)?;
        if report(done).is_break() {
            return Err(Error::new(listing.name, "the download was cancelled"));
        }
        if place.is_dir() {
            self.remove(listing.name)?;
        }
        fs::rename(new, &place).about(&place)
    }

    /// Deletes an installed pack. If it is a link to a folder elsewhere, only the link goes.
    pub fn remove(&self, name: &str) -> Result<()> {
        let (place, partial) = (self.folder_of(name)?, self.partial()?);
        fs::rename(&place, partial.path().join(name)).and_then(|()| partial.close()).about(&place)
    }

    fn writable_folder(&self) -> Result<&Path> {
        let folder = self.folder.as_deref();
        let folder = folder.ok_or_else(|| Error::new("packs", "there is no home folder; set BLURREAD_PACKS"))?;
        fs::create_dir_all(folder).map(|()| folder).about(folder)
    }

    /// A hidden folder in the store, which is deleted when it is dropped.
    fn partial(&self) -> Result<TempDir> {
        let folder = self.writable_folder()?;
        for entry in fs::read_dir(folder).about(folder)?.flatten() {
            let age = entry.metadata().and_then(|about| about.modified()).ok().and_then(|time| time.elapsed().ok());
            if entry.file_name().to_string_lossy().starts_with(PARTIAL) && age > Some(ABANDONED) {
                fs::remove_dir_all(entry.path()).ok();
            }
        }
        tempfile::Builder::new().prefix(PARTIAL).tempdir_in(folder).about(folder)
    }
}
